/* The stages of a plan during which the target or the limits still change. Each stage has its own target, and the last one's
 * holds for ever. Without limits the optimum is LQR plus a feedforward. The offsets from those moves solve the usual problem from
 * the state 0, with bounds that differ from stage to stage. */
#define CTL_COURSE_ROWS (CTL_COURSE_STAGES * CTL_LIMITS)
#define CTL_BLOCK_ROWS (CTL_BLOCK * CTL_LIMITS)

typedef struct {
    int stages;                                /* in whole blocks; 0 between steps */
    ctl_real first[CTL_ORDER], end[CTL_ORDER]; /* the unconstrained optimum's first state and its last, each less its target */
    ctl_real size;                             /* an x'Px that stands for the state and for how far the target moves */
    ctl_real unbound[CTL_COURSE_ROWS + CTL_ORDER + CTL_PANEL]; /* the limited signals under that optimum, about each stage's target */
    ctl_real bounds[2][CTL_LIMITS + CTL_COURSE_ROWS];          /* their lower and upper bounds, after a spare stage */
    ctl_real below[CTL_COURSE_ROWS], above[CTL_COURSE_ROWS];   /* those on what z adds */
    ctl_real added[CTL_COURSE_ROWS + CTL_ORDER + CTL_PANEL];
    int outpaced; /* a rate limit has given way */
} ctl_course;
