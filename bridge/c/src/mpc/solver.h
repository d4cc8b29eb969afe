/* ---- The exact solver's workspace ---- */

#define CTL_STAGE_OUTPUTS (CTL_LIMITS + CTL_INPUTS)
#define CTL_STAGE_HEIGHT CTL_PAD(CTL_ORDER + CTL_STAGE_OUTPUTS)
#define CTL_STAGE_RECORD CTL_PAD(CTL_ORDER + CTL_LIMITS)
#define CTL_BASIS_SIZE (CTL_SHORT_HORIZON * CTL_INPUTS)

/* The working set of the active-set method. The normals of its members are kept as QR. */
typedef struct {
    ctl_real z[CTL_BASIS_SIZE];
    ctl_real multipliers[CTL_BASIS_CAPACITY], softness[CTL_BASIS_CAPACITY];
    ctl_real q[CTL_BASIS_CAPACITY * CTL_BASIS_SIZE];               /* by columns */
    ctl_real r[CTL_BASIS_CAPACITY * (CTL_BASIS_CAPACITY + 1) / 2]; /* by columns, packed */
    ctl_real along[CTL_BASIS_CAPACITY];                            /* Q'a, for a normal a */
    ctl_real shares[CTL_BASIS_CAPACITY];                           /* inv(R) Q'a */
    ctl_real residual[CTL_BASIS_SIZE];                             /* a - QQ'a */
    ctl_real violations[CTL_BASIS_CAPACITY];                       /* of the members, by rounding */
    int members[CTL_BASIS_CAPACITY];
    int lengths[CTL_BASIS_CAPACITY]; /* of the columns of Q */
    int count, moves;                /* the members; the additions and removals */
    int used;                        /* z and the residual count as zero from here on */
    int soft;                        /* some member is, or was */
} ctl_basis;

/* One finite bound of a limit: sign y <= bound, which is above 0. At the first stage it is first. */
typedef struct {
    ctl_real sign, first, bound;
    ctl_real size, span; /* the scales of its tolerance and of its slack */
    ctl_real softness;
    int row;
    int contestable; /* hard, and able to conflict with others; it gets a trace of softness */
} ctl_interior_side;

/* One stage of the interior-point method. Its outputs are the limits' rows and then z. */
typedef struct {
    ctl_real slacks[2 * CTL_LIMITS], multipliers[2 * CTL_LIMITS];
    ctl_real corrections[2 * CTL_LIMITS]; /* to the products of the two, which the next step aims at */
    ctl_real values[CTL_STAGE_OUTPUTS], steps[CTL_STAGE_OUTPUTS];
    /* Each input is -feedforward - gains [x, the inputs before it]. */
    ctl_real gains[CTL_INPUTS * (CTL_POINT - 1)], feedforward[CTL_INPUTS], inverse_pivots[CTL_INPUTS];
} ctl_interior_stage;

typedef struct {
    ctl_interior_stage stages[CTL_SOFT_HORIZON];
    ctl_interior_side sides[2 * CTL_LIMITS];
    ctl_real columns[CTL_POINT * CTL_STAGE_HEIGHT]; /* of the stage that is being factorised */
    ctl_real root[CTL_ORDER * CTL_ORDER];           /* U of the cost to go U'DU */
    ctl_real goal[CTL_ORDER], missing[CTL_ORDER]; /* the first state, and how far the iterate's own is from it */
    ctl_real end[CTL_ORDER];                      /* the state after the last stage */
    ctl_real cost, gap;
    ctl_real remaining; /* the share of the start's residuals that is left */
    ctl_real scale;     /* a cost that the optimum is likely to reach */
    ctl_real trace;
    int side_count, horizon, iterations;
#if CTL_AHEAD
    /* The first stages may have bounds of their own, after which the state jumps. */
    ctl_real course_bounds[CTL_COURSE_STAGES][2 * CTL_LIMITS], jump[CTL_ORDER];
    int course_stages;
#endif
} ctl_interior;

#if CTL_TABLE_MEMBERS
/* The factors of the rows that bind in a plan from the table. */
typedef struct {
    ctl_real lower[CTL_TABLE_MEMBERS * CTL_TABLE_MEMBERS / 2 + 1]; /* the rows of L, without the diagonal */
    ctl_real inverse_pivots[CTL_TABLE_MEMBERS];
    ctl_real reduced[CTL_TABLE_MEMBERS];                           /* inv(L) times the right side */
    ctl_real scaled[CTL_TABLE_MEMBERS];                            /* a row of LD */
    ctl_real factors[CTL_TABLE_MEMBERS], aimed[CTL_TABLE_MEMBERS]; /* now, and where all members hold with equality */
    int dependent;                                                 /* the last member is */
} ctl_working_set;
#endif

/* The methods run one after the other. */
typedef union {
    ctl_basis basis;
    ctl_interior interior;
#if CTL_TABLE_MEMBERS
    ctl_working_set working;
#endif
} ctl_exact_method;

/* A plane beyond which no plan keeps the hard limits. */
typedef struct {
    ctl_real normal[CTL_ORDER];
    ctl_real prices[2 * CTL_LIMITS]; /* of each limit's upper and lower bound */
    ctl_real least;                  /* the margin that excludes a state; 0 where there is no plane */
} ctl_exact_conflict;

/* A row's name is 2 (stage CTL_LIMITS + limit), plus 1 for its lower bound. */
typedef struct {
    int names[CTL_BASIS_CAPACITY];
    int count;
} ctl_exact_rows;

/* What one solve leaves for the next to start from. */
typedef struct {
    ctl_exact_rows guesses; /* the rows that bound in a short plan */
    ctl_exact_conflict conflict;
    /* A solve that ran out of budget is pending. The interior-point method's is carried, with its iterate, and may have had
     * a warm start. The active-set method's goes on from the guesses, having spent some time. */
    int pending, carried, warm;
    int passes; /* the last plan passes a hard limit */
    ctl_real spent;
    ctl_real blur; /* how far the state has moved off a carried iterate, as a share of its size */
    /* The last long plan: its first state, its z, its rows' multipliers, its stages and the steps since. */
    ctl_real from[CTL_ORDER];
    ctl_real z[CTL_SOFT_HORIZON * CTL_INPUTS], multipliers[CTL_SOFT_HORIZON * CTL_LIMITS];
    ctl_real cost;
    int stages, age, arrives;
} ctl_exact_memory;

typedef struct {
    /* The problem in hand. Bounds that are drawn in shrink O-infinity by no more than the inflation. */
    ctl_real first_low[CTL_LIMITS], first_high[CTL_LIMITS], low[CTL_LIMITS], high[CTL_LIMITS], softness[CTL_LIMITS];
    ctl_real inflation;
    ctl_real slack;  /* the accuracy in force */
    ctl_real budget; /* the work that is left */
    int soft;        /* the hard limits on the state are */
    int longest, affordable;

    /* The plan. Each record is a state, and then the limits' values at the stage that leads to it. */
    ctl_real z[CTL_SOFT_HORIZON * CTL_INPUTS];
    ctl_real trajectory[(CTL_SOFT_HORIZON + 1) * CTL_STAGE_RECORD];
    ctl_exact_rows binding; /* in a short plan */
    int stages;             /* of z, which is zero after them */
    int horizon;            /* from which the plan is LQR */
    int is_long, adopted;   /* it is an iterate of the interior-point method; the one that has converged */
    int lasts;              /* it does not reach O-infinity, but is CTL_LASTING */
    int reached;            /* the stages that the active-set method has looked into */
    int solved, moves, iterations;

    ctl_exact_memory memory;
    ctl_exact_method method;
#if CTL_AHEAD
    ctl_course course;
    int by_table; /* the rows that bind in the plan are the memory's guesses */
#endif
} ctl_exact;
