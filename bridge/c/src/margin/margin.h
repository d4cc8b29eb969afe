/* What the loop has learned of its prediction errors. */
typedef struct {
    ctl_real smoothed[CTL_MEASUREMENTS], square[CTL_MEASUREMENTS], lasting[CTL_MEASUREMENTS];
    ctl_real bar[CTL_MEASUREMENTS]; /* a notable share of a cap beyond this, the margins are out of date */
    ctl_real values[CTL_HARD];      /* the margin of each hard limit */
    ctl_real surplus[CTL_HARD];     /* what the network's move heeds of each, before the cap */
    ctl_real age;                   /* the steps in which there have been errors, up to M */
    int wait;                       /* the steps since those were brought up to date */
    int in_force;                   /* the loop has met errors, and not yet forgotten them */
    int matters;                    /* that move heeds some margin */
} ctl_margins;
