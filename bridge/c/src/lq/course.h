/* The first stages of a plan with a preview. Each stage has a target and bounds of its own, and the last one's hold for ever.
 * Without limits the optimum is LQR plus a feedforward. The offsets from those moves solve the usual problem from the state 0,
 * with bounds that differ from stage to stage. */
#define CTL_COURSE_ROWS (CTL_COURSE_STAGES * CTL_LIMITS)
#define CTL_BLOCK_ROWS (CTL_BLOCK * CTL_LIMITS)
#define CTL_KNOWN (CTL_DISTURBANCES + CTL_SETPOINTS) /* [d r] */
#define CTL_CAUSES (CTL_KNOWN + CTL_CORRECTIONS)     /* that a target is linear in: those and the correction */
#define CTL_ALL_CAUSES ((CTL_COURSE_STAGES + 1) * CTL_CAUSES)

typedef struct {
    int foreseen; /* this is the rest of the last step's course, and the state is where that step's offset was to lead */
    /* The unconstrained optimum's first state, less the target whose causes are 0. Then its limited signals followed by its last
     * state, each about its stage's target. */
    ctl_real start[CTL_ORDER], unbound[CTL_COURSE_ROWS + CTL_LIMITS + CTL_ORDER + CTL_PANEL];
    ctl_real bounds[2][CTL_LIMITS + CTL_COURSE_ROWS]; /* the signals' lower and upper bounds, after a spare stage */
    ctl_real causes[CTL_ALL_CAUSES];                  /* of each stage's target, and of one more */

    /* The solver's part. */
    int stages;                                              /* 0 between its plans */
    ctl_real below[CTL_COURSE_ROWS], above[CTL_COURSE_ROWS]; /* the bounds on what z adds */
    ctl_real added[CTL_COURSE_ROWS + CTL_ORDER + CTL_PANEL];
    int outpaced; /* a rate limit has given way */
} ctl_course;
