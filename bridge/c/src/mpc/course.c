/* ---- Plans along a course ----
 *
 * The trajectory is what z adds to the unconstrained optimum, until it joins the true deviation after the course's last stage. */

/* The share of a rate's span that leaves the plans an interior where an input must move as fast as it can. */
#define CTL_PACE_SLACK CTL_BY_PRECISION(1e-6, 1e-4)

/* Is ctl_exact_soften for each stage. */
static void ctl_course_draw_in(ctl_exact *e, const ctl_bounds *b, const ctl_real *margins) {
    ctl_course *c = &e->course;
    ctl_real first[CTL_PAD(CTL_ORDER)];
    ctl_course_first(c, first, CTL_COURSE_STAGES); /* the modes must be held under the last limits too */
    const ctl_real room = ctl_max(1 - ctl_overload(b, first), 0);
    for (int i = 0; i < CTL_HARD; i++) {
        const int on_state = i >= CTL_ON_INPUTS;
        ctl_real margin = ctl_max(margins ? margins[i] : 0, on_state ? CTL_LEAST_SOFT_MARGIN * ctl_exact_spans[i] : 0);
        const ctl_real share = on_state ? CTL_MOST_ROOM : ctl_exact_reserve_of(e, &margin, i, room);
        ctl_real on_low = margin, on_high = margin;
        if (CTL_RATES && i >= CTL_BOXED && !on_state) {
            continue;
        }
        if (CTL_RATES && i < CTL_INPUTS) { /* as in ctl_exact_draw_in_input */
            const ctl_real last = c->unbound[i] - c->unbound[CTL_INPUTS + i];
            on_low = ctl_clamp(last - c->below[i], 0, margin);
            on_high = ctl_clamp(c->above[i] - last, 0, margin);
        }
        for (int at = on_state ? i : CTL_LIMITS + i; at < CTL_COURSE_ROWS; at += CTL_LIMITS) {
            if (c->below[at] < 0 && c->above[at] > 0) {
                c->below[at] += ctl_min(on_low, -share * c->below[at]);
                c->above[at] -= ctl_min(on_high, share * c->above[at]);
            } else if (on_state) {
                const ctl_real inset = ctl_min(margin, share * (c->above[at] - c->below[at]) / 2);
                c->below[at] += inset;
                c->above[at] -= inset;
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
    for (; at < CTL_COURSE_ROWS; at += CTL_LIMITS) {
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

/* Tries the table, and reports whether that has found the optimum. If not, it poses the course for the other methods. */
static int ctl_course_solve(ctl_exact *e, const ctl_bounds *b, const ctl_real *margins) {
    ctl_course *c = &e->course;
    const ctl_real *low = c->bounds[0] + CTL_LIMITS, *high = c->bounds[1] + CTL_LIMITS;
    if (e->soft) {
        ctl_copy(c->below, low, CTL_COURSE_ROWS);
        ctl_copy(c->above, high, CTL_COURSE_ROWS);
        ctl_course_draw_in(e, b, margins);
        low = c->below;
        high = c->above;
    }
    c->outpaced = 0;
    if (ctl_table_solve(e, b, low, high)) {
        return 1;
    }
    for (int at = 0; at < CTL_COURSE_ROWS; at++) {
        c->below[at] = low[at] - c->unbound[at];
        c->above[at] = high[at] - c->unbound[at];
    }
#if CTL_RATES
    for (int j = 0; j < CTL_INPUTS; j++) {
        ctl_course_keep_pace(e, j, 1);
        ctl_course_keep_pace(e, j, -1);
    }
#endif
    return 0;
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
