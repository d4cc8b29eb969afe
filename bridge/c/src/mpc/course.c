/* ---- Plans along a course ----
 *
 * The trajectory is what z adds to the unconstrained optimum, until it joins the true deviation after the course's last stage. */

/* The share of a rate's span that leaves the plans an interior where an input must move as fast as it can. */
#define CTL_PACE_SLACK CTL_BY_PRECISION(1e-6, 1e-4)

/* Is ctl_exact_soften for each stage. */
static void ctl_course_draw_in(ctl_course *c, const ctl_bounds *b, const ctl_real *margins) {
    const ctl_real room = ctl_max(1 - ctl_overload(b, c->first), 0);
    for (int i = 0; i < CTL_HARD; i++) {
        const int on_state = i >= CTL_ON_INPUTS;
        const ctl_real margin = ctl_max(margins ? margins[i] : 0, on_state ? CTL_LEAST_SOFT_MARGIN * ctl_exact_spans[i] : 0);
        const ctl_real share = on_state ? CTL_MOST_ROOM : CTL_MOST_ROOM * room;
        if (CTL_RATES && i >= CTL_BOXED && !on_state) {
            continue;
        }
        for (int at = on_state ? i : CTL_LIMITS + i; at < c->stages * CTL_LIMITS; at += CTL_LIMITS) {
            if (c->below[at] < 0 && c->above[at] > 0) {
                c->below[at] += ctl_min(margin, -share * c->below[at]);
                c->above[at] -= ctl_min(margin, share * c->above[at]);
            }
        }
    }
}

#if CTL_RATES
/* Follows how far an input can get at its rate, upwards for the sign 1 and downwards for -1. Where its opposite bound lies beyond
 * that, the bound's margin gives way, and then the rate, by no more than it must. The slack goes to the rate of the stage at which
 * such a run begins, so that a move which keeps the true rate is never behind the plan. */
static CTL_KERNEL void ctl_course_keep_pace(ctl_exact *e, int input, ctl_real sign) {
    ctl_course *c = &e->course;
    ctl_real *ahead = sign > 0 ? c->above : c->below, *behind = sign > 0 ? c->below : c->above, *tail = sign > 0 ? e->low : e->high;
    const ctl_real *fastest = c->bounds[sign > 0] + CTL_LIMITS, *limit = c->bounds[sign < 0] + CTL_LIMITS;
    const ctl_real span = ctl_exact_spans[CTL_INPUTS + input], slack = CTL_PACE_SLACK * span;
    ctl_real reach = 0;
    int begin = input + CTL_INPUTS, at = input;
    for (; at < c->stages * CTL_LIMITS; at += CTL_LIMITS) {
        const int rate = at + CTL_INPUTS;
        reach += sign * ahead[rate];
        if (sign * behind[at] > reach - slack) {
            behind[at] = sign * ctl_max(reach - slack, sign * (limit[at] - c->unbound[at]));
            const ctl_real shortfall = sign * behind[at] - reach;
            if (shortfall > 0) {
                ahead[rate] += sign * shortfall;
                reach += shortfall;
                c->outpaced |= sign * (ahead[rate] + c->unbound[rate] - fastest[rate]) > CTL_TOLERANCE * span;
            }
            const ctl_real lack = sign * behind[at] + slack - reach;
            ahead[begin] += sign * lack;
            reach += lack;
        }
        if (sign * ahead[at] < reach) {
            reach = sign * ahead[at];
            begin = rate + CTL_LIMITS;
        }
    }
    if (e->soft) {
        at -= CTL_LIMITS;
        tail[input] = sign * ctl_min(sign * tail[input], sign * (behind[at] + c->unbound[at]));
    }
}
#endif

/* Fills in the bounds on what z adds, and returns whether the unconstrained optimum is known to keep all limits. */
static int ctl_course_lay(ctl_exact *e, const ctl_bounds *b, const ctl_real *margins) {
    ctl_course *c = &e->course;
    const int rows = c->stages * CTL_LIMITS;
    int clear = 1;
    ctl_copy(c->below, c->bounds[0] + CTL_LIMITS, rows);
    ctl_copy(c->above, c->bounds[1] + CTL_LIMITS, rows);
    if (e->soft) {
        ctl_course_draw_in(c, b, margins);
    }
    for (int at = 0; at < rows; at++) {
        c->below[at] -= c->unbound[at];
        c->above[at] -= c->unbound[at];
        clear &= (c->below[at] <= 0) & (c->above[at] >= 0);
    }
    c->outpaced = 0;
#if CTL_RATES
    for (int j = 0; !clear && j < CTL_INPUTS; j++) {
        ctl_course_keep_pace(e, j, 1);
        ctl_course_keep_pace(e, j, -1);
    }
#endif
    return clear && ctl_exact_is_safe(e, b, c->end);
}

/* Is ctl_exact_keeps_limits for the stages of the course. */
static int ctl_course_keeps_limits(const ctl_exact *e) {
    const ctl_course *c = &e->course;
    for (int k = 0; k < c->stages && k < e->horizon; k++) {
        for (int i = CTL_ON_INPUTS; i < CTL_HARD; i++) {
            const int at = k * CTL_LIMITS + i;
            const ctl_real y = c->unbound[at] + c->added[at], slack = CTL_TOLERANCE * ctl_exact_spans[i];
            if (!(y >= c->bounds[0][CTL_LIMITS + at] - slack && y <= c->bounds[1][CTL_LIMITS + at] + slack)) {
                return 0;
            }
        }
    }
    return 1;
}
