/* A plan from its second step on. It holds offsets from LQR, v = u + Kx, so that replaying it from a slightly
 * different state pulls back towards it. Clipped LQR follows the last offset, and takes no memory. */
typedef struct {
#if CTL_EXACT
    ctl_real offsets[CTL_PLAN_STEPS * CTL_INPUTS];
    ctl_real draft[CTL_HORIZON * CTL_INPUTS]; /* those of a plan on trial */
    ctl_real strayed;                         /* the sum of the prediction errors since it was graded */
#endif
    int length; /* the steps that have offsets */
    int coast;  /* the steps of clipped LQR after those */
    int grade;
    ctl_real low[CTL_LIMITS], high[CTL_LIMITS]; /* the bounds for which it has that grade */
    ctl_real budget;                            /* the work that is left in this step */
} ctl_witness;

typedef struct {
    ctl_real debt;
    ctl_real goal;     /* while refusing, the J below which moves are accepted again */
    ctl_real expected; /* and J on the model */
    int refusing;
} ctl_ledger;

typedef struct {
    ctl_real first; /* x'Px at the start of this stretch; 0 in the first, which is not judged */
    int steps, stalled;
} ctl_stall_watch;

typedef struct {
    ctl_witness witness;
    ctl_ledger ledger;
    ctl_stall_watch watch;
    ctl_real inflation;
    ctl_real previous[CTL_POINT]; /* the last step's [x u] */
    int started;                  /* there has been a step */
#if CTL_EXACT
    ctl_policy lookahead;
    ctl_exact exact;
    int planned;   /* the exact solver may remember a plan */
    int result;    /* its result in this step */
    int off;       /* the caller has turned the guard off */
    int recovering; /* it acts all the same, until the loop has recovered */
#if CTL_AHEAD
    int untrained; /* the limits are others than the network was trained for, and exact plans take its place */
    int busy;      /* the solver is at work on a course, and this step has the rest of the budget */
#endif
#endif
} ctl_guard;
