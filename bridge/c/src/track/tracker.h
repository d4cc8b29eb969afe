#define CTL_ESTIMATES (CTL_STATES + CTL_INTEGRATORS) /* [x p] */
#define CTL_APPROACHES (CTL_GUARDED && CTL_SETPOINTS > 0)

/* What lies between the caller's signals and the regulator: the observer, the target and the input limits. */
typedef struct {
    /* [y, last d, x, p, past u, d, r] in scaled deviations, with p the integrating disturbances */
    ctl_real memory[CTL_MEMORY];
    ctl_real last[CTL_INPUTS], u_min[CTL_INPUTS], u_max[CTL_INPUTS]; /* the last input and the limits in force, absolute */
    ctl_real least[CTL_LIMITS], most[CTL_LIMITS];                    /* all limits in force, scaled */
    ctl_real inner_low[CTL_LIMITS], inner_high[CTL_LIMITS];          /* the same less their margins */
    ctl_real unbound[CTL_LIMITS], signals[CTL_LIMITS]; /* the limited signals at the best target, and at the best within limits */
    ctl_real correction[CTL_CORRECTIONS];              /* from one to the other */
    ctl_real low[CTL_LIMITS], high[CTL_LIMITS];        /* the limits about the target */
    ctl_real learned[CTL_LIMITS];                      /* the margins that the loop has learned */
    /* By how much the prediction of the last measurement missed. With a preview, the revisions of the forecasts follow. */
    ctl_real innovations[CTL_MEASUREMENTS + CTL_AHEAD * CTL_DISTURBANCES];
#if !CTL_WHOLE_STATE
    ctl_real covariance[CTL_ESTIMATES * CTL_ESTIMATES]; /* what gaps have added to the estimate's */
    int gaps[CTL_MEASUREMENTS];                         /* the steps since each reading was last taken */
    int doubts[CTL_MEASUREMENTS];                       /* and the absurd readings that are still to be left out */
    ctl_real jump;                                      /* the last step's largest innovation in ranges, or 0 if that was no jump */
    int jumper;                                         /* its sensor */
    ctl_real without[CTL_ESTIMATES];                    /* the estimate without that step's readings */
    int gapped;                                         /* the covariance is not 0 */
#endif
#if CTL_APPROACHES
    ctl_real held[CTL_SETPOINTS], wanted[CTL_SETPOINTS]; /* scaled; between steps the memory has the wanted setpoint */
    ctl_real share;                                      /* of the way from one to the other, that the next step tries */
    int waited;                                          /* the steps at the held setpoint without a witness */
    int underway;                                        /* the two differ */
#endif
#if CTL_AHEAD
    ctl_real measured[CTL_DISTURBANCES + 1]; /* the present disturbances; the memory has the last row's */
    ctl_real reserves[CTL_HARD];             /* from the upper limit, or below 0 from the lower */
    int backs_off, keeps_reserves;           /* the target keeps a reserve; ctl_correct does */
    int on_course;                           /* the plan of this step is along one */
#endif
#if CTL_MOVES_INPUTS && CTL_JOINT_ROWS
    ctl_real joint_min[CTL_JOINT_ROWS], joint_max[CTL_JOINT_ROWS]; /* the limits on G in force during a step */
#endif
#if CTL_MODES
    ctl_real drift_low[CTL_DRIFT_HARD], drift_high[CTL_DRIFT_HARD]; /* the limits that the velocities keep */
    int drifts;                                                     /* the velocity is not 0 */
#endif
    int binds;    /* the correction is in use */
    int gave_way; /* no target keeps the hard limits */
    int stale;    /* the target was found under other limits */
    int moved;    /* the regulator has yet to learn low and high */
    int narrowed; /* the input limits are not the design's */
    int started;  /* there has been a step */
    int applied;  /* before the first step, the caller has given the last input */
    int imposed;  /* the caller has given x for the next measurement */
    int guessed;  /* the loads are those of a start at rest, which no measurement has yet borne out */
    int glitched; /* the last measurement was wild */
} ctl_tracker;
