/* ---- The running loop's problem ----
 *
 * A loop that can predict a signal only to a margin m cannot hold it to a limit more exactly either. So each limit is drawn
 * in by its margin, and a drawn-in limit on the state is soft, by as much as lets a plan give way by a share of m. The
 * limits on the inputs stay hard, and the first move has their whole range. */

/* What is left of a limit's stiffness where a mode is beyond the inputs, so that it does not hold back the push against that. */
#define CTL_SET_ASIDE CTL_REAL(1e-6)

/* Moves a limit's bounds inwards, as far as keeps a share of each. */
static void ctl_exact_draw_in(ctl_exact *e, int i, ctl_real low, ctl_real high, ctl_real kept) {
    low = ctl_max(ctl_min(low, kept * e->low[i]), e->low[i]);
    high = ctl_min(ctl_max(high, kept * e->high[i]), e->high[i]);
    e->inflation = ctl_max(e->low[i] / low, ctl_max(e->high[i] / high, e->inflation));
    e->low[i] = low;
    e->high[i] = high;
}

/* Leaves the rates a way from any first move into the limit. */
static void ctl_exact_draw_in_input(ctl_exact *e, int i, ctl_real margin, ctl_real kept, const ctl_real *x) {
    ctl_real low = e->low[i] + margin, high = e->high[i] - margin;
#if CTL_RATES
    if (i >= CTL_BOXED) {
        return;
    }
    if (i < CTL_INPUTS) {
        low = ctl_min(low, x[CTL_ORDER - CTL_INPUTS + i]);
        high = ctl_max(high, x[CTL_ORDER - CTL_INPUTS + i]);
    }
#else
    (void)x;
#endif
    ctl_exact_draw_in(e, i, low, high, kept);
}

static void ctl_exact_soften(ctl_exact *e, const ctl_bounds *b, const ctl_real *x, const ctl_real *margins) {
    /* The inputs' room is what the unstable modes leave of them. */
    const ctl_real size = ctl_sqrt(ctl_exact_extent(e, x)), room = ctl_max(1 - ctl_overload(b, x), 0);
    ctl_exact_pose(e, b, 1);
    if (room == 0) { /* no plan recovers x, and one that lets its mode grow by a half pushes back as hard as any longer one */
        e->longest = (int)ctl_min(CTL_REAL(e->longest), 1 + CTL_REAL(0.4) / ctl_max(ctl_exact_growth, CTL_REAL(1e-9)));
    }
    for (int i = 0; i < CTL_ON_INPUTS; i++) {
        ctl_real margin = margins ? margins[i] : 0;
        const ctl_real share = ctl_exact_reserve_of(e, &margin, i, room);
        ctl_exact_draw_in_input(e, i, margin, 1 - share, x);
    }
    for (int i = CTL_ON_INPUTS; i < CTL_HARD; i++) {
        const ctl_real span = ctl_exact_spans[i], margin = ctl_max(margins ? margins[i] : 0, CTL_LEAST_SOFT_MARGIN * span);
        const ctl_real stiffness = ctl_exact_course(e) > 0 ? ctl_exact_stiffest : ctl_exact_stiffness[i];
        e->softness[i] = margin * span / ((room == 0 ? CTL_SET_ASIDE : 1) * stiffness * size * (size + ctl_exact_efforts[i]));
        ctl_exact_draw_in(e, i, e->low[i] + margin, e->high[i] - margin, 1 - CTL_MOST_ROOM);
        e->first_low[i] = e->low[i];
        e->first_high[i] = e->high[i];
    }
}

/* Reports whether the plan keeps the hard limits on the state as they are before any margin. */
static int ctl_exact_keeps_limits(const ctl_exact *e, const ctl_bounds *b) {
#if CTL_AHEAD
    if (!ctl_course_keeps_limits(e)) {
        return 0;
    }
#endif
    for (int k = ctl_exact_course(e); k < e->horizon; k++) {
        const ctl_real *y = ctl_exact_outputs(e, k);
        for (int i = CTL_ON_INPUTS; i < CTL_HARD; i++) {
            if (!(y[i] >= b->low[i] && y[i] <= b->high[i])) {
                return 0;
            }
        }
    }
    return 1;
}

static int ctl_exact_lasting(const ctl_exact *e, int result) {
    return e->lasts ? CTL_LASTING : result;
}

/* Plans from x, starting from the last plan. The margins are NULL where the loop has met no error, and the limits are then
 * soft only if no plan keeps them. After any result but CTL_PENDING, ctl_exact_move gives the best first move found. */
static int ctl_exact_plan(ctl_exact *e, const ctl_bounds *b, const ctl_real *x, const ctl_real *margins) {
    if (margins == NULL && !(e->memory.pending && e->soft)) {
        ctl_exact_pose(e, b, 0);
        const int result = ctl_exact_lasting(e, ctl_exact_solve(e, b, x, margins));
        if ((result != CTL_NO_PLAN && result != CTL_CAPPED) || CTL_HARD == CTL_ON_INPUTS) {
            ctl_exact_keep(e);
            e->memory.passes = 0;
            return result;
        }
        e->memory.passes = result == CTL_NO_PLAN;
    }
    ctl_exact_soften(e, b, x, margins);
    const int result = ctl_exact_lasting(e, ctl_exact_solve(e, b, x, margins));
    ctl_exact_keep(e);
    if (result == CTL_PENDING) {
        return result;
    }
    e->memory.passes = !ctl_exact_keeps_limits(e, b);
    return e->memory.passes ? CTL_NO_PLAN : result;
}

#if CTL_AHEAD
/* Is ctl_exact_plan along the course. ctl_exact_offset gives what the plan adds to the unconstrained optimum's moves. */
static int ctl_exact_plan_ahead(ctl_exact *e, const ctl_bounds *b, const ctl_real *margins) {
    static const ctl_real origin[CTL_ORDER] = {0};
    e->course.stages = CTL_COURSE_STAGES;
    e->memory.conflict.least = 0; /* it knows of no course */
    int result = ctl_exact_plan(e, b, origin, margins);
    if (result == CTL_ROUGH && !ctl_exact_keeps_limits(e, b)) {
        result = CTL_PENDING;
    } else if (result != CTL_PENDING && e->course.outpaced) {
        result = CTL_NO_PLAN;
    }
    e->memory.conflict.least = 0;
    e->course.stages = 0;
    return result;
}
#endif
