/* The bounds in force on every limit, as rows on [x u], with 0 strictly inside. In order: each input, each input's
 * rate, the other limits on inputs, the hard limits on [x u], those on the next state, and the soft limits. */
typedef struct {
    ctl_real low[CTL_PAD(CTL_LIMITS) + CTL_PANEL], high[CTL_PAD(CTL_LIMITS) + CTL_PANEL];
    ctl_real offsets[CTL_HINGES]; /* of the hinges, which move along */
    int moved;                    /* they are not the design's */
} ctl_bounds;

/* The policy at one state. */
typedef struct {
    ctl_real point[CTL_PAD(CTL_POINT)]; /* [x u]; u is the move, after a solve */
    ctl_real lqr[CTL_PAD(CTL_INPUTS)];  /* -Kx */
    ctl_real low[CTL_INPUTS], high[CTL_INPUTS];
    ctl_real offsets[CTL_HINGES], levels[CTL_HINGES]; /* the hinges at u = 0 and at u */
    ctl_real inset;                                   /* the share by which all limits but the present input's are shrunk */
    int stalled;                                      /* the solve ran out of steps before the minimiser */
} ctl_policy;
