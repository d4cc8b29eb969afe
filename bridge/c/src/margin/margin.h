/* What the loop has learned of its prediction errors. */
typedef struct {
    ctl_real smoothed[CTL_MEASUREMENTS], square[CTL_MEASUREMENTS], lasting[CTL_MEASUREMENTS];
    ctl_real values[CTL_HARD];  /* the margin of each hard limit */
    ctl_real surplus[CTL_HARD]; /* what each has beyond a negligible one, before its cap */
    ctl_real age;               /* the steps in which there have been errors, up to M */
    int wait;                   /* the steps since those were brought up to date */
    int in_force;               /* the loop has met errors, and not yet forgotten them */
    int matters;                /* some margin is not negligible */
} ctl_margins;
