/* What the loop has learned of its prediction errors. */
typedef struct {
    ctl_real smoothed[CTL_ERRORS], square[CTL_ERRORS], lasting[CTL_ERRORS];
    ctl_real bar[CTL_ERRORS]; /* a notable share of a cap beyond this, the margins are out of date */
    ctl_real values[CTL_HARD];      /* the margin of each hard limit */
    ctl_real surplus[CTL_HARD];     /* what the network's move heeds of each */
    ctl_real age;                   /* the steps in which there have been errors, up to M */
    int wait;                       /* the steps since those were brought up to date */
    int in_force;                   /* the loop has met errors, and not yet forgotten them */
    int matters;                    /* that move heeds some margin */
} ctl_margins;
