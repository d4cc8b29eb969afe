/* ---- The course of a preview ----
 *
 * A stage's target is linear in what causes it: the row's measured disturbances and setpoints, and the rule's correction. The state's
 * deviation from the target is pushed by how that moves. Without limits the optimum is LQR plus a feedforward (Tomizuka, IEEE Trans.
 * Automatic Control 20(3), 1975), which takes a pass backwards for the costate and one forwards. Both take a block of stages at a time. */

enum { CTL_BLOCK_CAUSES = (CTL_BLOCK + 1) * CTL_CAUSES }; /* of its stages and of the next */
enum { CTL_STEADY_CAUSES = CTL_KNOWN + CTL_INPUTS };      /* the causes of a target that does not drift */

/* Writes the causes of the tracker's target. */
static void ctl_last_cause(const ctl_tracker *t, ctl_real *cause) {
    ctl_copy(cause, t->memory + CTL_AT_D, CTL_KNOWN);
    for (int j = 0; j < CTL_CORRECTIONS; j++) {
        cause[CTL_KNOWN + j] = t->binds ? t->correction[j] : 0;
    }
}

/* Writes a stage's bounds about its target. One on the next state belongs to the stage before. */
static CTL_KERNEL void ctl_write_bounds(ctl_course *c, int k, const ctl_real *low, const ctl_real *high) {
    CTL_UNROLLED
    for (int i = 0; i < CTL_LIMITS; i++) {
        if (k < CTL_COURSE_STAGES || ctl_ahead_places[i] < CTL_LIMITS) {
            c->bounds[0][k * CTL_LIMITS + ctl_ahead_places[i]] = low[i];
            c->bounds[1][k * CTL_LIMITS + ctl_ahead_places[i]] = high[i];
        }
    }
}

/* Gives a stage the true limits about a tracker's target, even those that have made room for it. */
static void ctl_place_bounds(ctl_course *c, int k, const ctl_tracker *t) {
    ctl_real low[CTL_LIMITS], high[CTL_LIMITS];
    for (int i = 0; i < CTL_LIMITS; i++) { /* the inputs' bounds are hard in every plan, and so need an interior */
        low[i] = t->least[i] - t->signals[i];
        high[i] = ctl_max(t->most[i], t->least[i] + (i < CTL_ON_INPUTS ? CTL_LEAST_MARGIN * ctl_rule_spans[i] : 0)) - t->signals[i];
    }
    for (int j = 0; CTL_RATES && j < CTL_INPUTS; j++) { /* which is not the input's to use on its way down */
        const ctl_real least = t->least[CTL_RATES * CTL_INPUTS + j], added = t->least[j] + CTL_LEAST_MARGIN * ctl_rule_spans[j] - t->most[j];
        low[CTL_RATES * CTL_INPUTS + j] = ctl_min(least + ctl_max(added, 0), least / 2) - t->signals[CTL_RATES * CTL_INPUTS + j];
    }
    ctl_write_bounds(c, k, low, high);
}

/* Gives the stages from one on the last target, and the bounds about it. */
static CTL_KERNEL void ctl_repeat_last(ctl_course *c, const ctl_tracker *t, const ctl_real *last, int from) {
    for (int k = from; k <= CTL_COURSE_STAGES; k++) {
        ctl_copy(c->causes + k * CTL_CAUSES, last, CTL_CAUSES);
        ctl_write_bounds(c, k, t->low, t->high);
    }
}

/* Returns the distance from its limits at which a target surely needs no correction for a signal's sake. */
static CTL_KERNEL ctl_real ctl_clearance(const ctl_tracker *t, int i) {
    return ctl_max(CTL_TARGET_MARGIN * ctl_rule_spans[i], ctl_min(t->learned[i], CTL_MOST_MARGIN * ctl_rule_spans[i]));
}

/* Finds the causes and the bounds of the stages before the final one. A copy of the tracker finds the corrections. */
static void ctl_find_targets(ctl_ahead *a, const ctl_tracker *t, ctl_course *c, int final) {
    ctl_real clearance[CTL_LIMITS], least[CTL_LIMITS], most[CTL_LIMITS];
    ctl_tracker probe = *t;
    int solved = -2; /* the last stage for which it has */
    for (int i = 0; i < CTL_LIMITS; i++) {
        clearance[i] = ctl_clearance(t, i);
        least[i] = t->least[i];
        most[i] = t->most[i];
    }
    for (int k = 0; k < final; k++) {
        ctl_real *cause = c->causes + k * CTL_CAUSES, unbound[CTL_LIMITS], low[CTL_LIMITS], high[CTL_LIMITS];
        int clear = 1;
        ctl_scale_row(a, cause, k + CTL_DELAY);
        ctl_clear(cause + CTL_KNOWN, CTL_CORRECTIONS);
        ctl_move_bounds(a, least, most, k, k + CTL_DELAY);
        CTL_UNROLLED
        for (int i = 0; i < CTL_LIMITS; i++) {
            unbound[i] = a->base[i] + ctl_dot(ctl_ahead_slopes + i * CTL_CAUSES, cause, CTL_KNOWN);
            low[i] = least[i] - unbound[i];
            high[i] = most[i] - unbound[i];
            clear &= (-low[i] >= clearance[i]) & (high[i] >= clearance[i]);
        }
        if (clear) {
            ctl_write_bounds(c, k, low, high);
            continue;
        }
        if (ctl_narrow_target(a, &probe, k, k + CTL_DELAY) || solved != k - 1 || !ctl_equal(cause, cause - CTL_CAUSES, CTL_KNOWN)) {
            ctl_find(&probe, unbound);
            ctl_push_back(&probe, unbound, 1);
        }
        solved = k;
        ctl_copy(cause + CTL_KNOWN, probe.correction, CTL_INPUTS);
        ctl_place_bounds(c, k, &probe);
    }
}

/* Writes the course's start, on which the disturbances act during the delay. z is about the last target. */
static CTL_KERNEL void ctl_locate_start(ctl_ahead *a, ctl_real *start, const ctl_real *last, const ctl_real *z) {
    for (int i = 0; i < CTL_ORDER; i++) {
        start[i] = ctl_row_times(z[i], ctl_row(ctl_ahead_target, i, CTL_CAUSES), last, CTL_CAUSES);
    }
#if CTL_DELAY && CTL_DISTURBANCES
    for (int k = 0; k < CTL_DELAY && k < a->last[CTL_OF_DISTURBANCES]; k++) {
        ctl_real row[CTL_KNOWN];
        ctl_scale_row(a, row, k);
        for (int j = 0; j < CTL_DISTURBANCES; j++) {
            ctl_add_scaled(start, row[j] - last[j], ctl_ahead_arriving + (k * CTL_DISTURBANCES + j) * CTL_ORDER, CTL_ORDER);
        }
    }
#else
    (void)a;
#endif
}

/* Finds the costate after each block of a course's causes, and writes the first stage's costate and feedforward. */
static void ctl_pass_backwards(ctl_ahead *a, const ctl_real *causes, ctl_real *costate) {
    ctl_clear(costate, CTL_PAD(CTL_POINT));
    for (int block = CTL_COURSE_STAGES / CTL_BLOCK - 1; block >= 0; block--) {
        ctl_real point[CTL_ORDER + CTL_BLOCK_CAUSES];
        ctl_copy(a->costates[block], costate, CTL_ORDER);
        ctl_copy(point, costate, CTL_ORDER);
        ctl_copy(point + CTL_ORDER, causes + block * CTL_BLOCK * CTL_CAUSES, CTL_BLOCK_CAUSES);
        ctl_apply(costate, ctl_ahead_backward, point, CTL_POINT, CTL_ORDER + CTL_BLOCK_CAUSES);
    }
}

/* Follows the unconstrained optimum. */
static void ctl_pass_forwards(const ctl_ahead *a, ctl_course *c) {
    ctl_real first[CTL_PAD(CTL_ORDER)];
    const ctl_real *state = first;
    ctl_course_first(c, first, 0);
    for (int block = 0; block < CTL_COURSE_STAGES / CTL_BLOCK; block++) {
        ctl_real point[2 * CTL_ORDER + CTL_BLOCK_CAUSES];
        ctl_copy(point, state, CTL_ORDER);
        ctl_copy(point + CTL_ORDER, a->costates[block], CTL_ORDER);
        ctl_copy(point + 2 * CTL_ORDER, c->causes + block * CTL_BLOCK * CTL_CAUSES, CTL_BLOCK_CAUSES);
        ctl_apply(c->unbound + block * CTL_BLOCK_ROWS, ctl_ahead_forward, point, CTL_BLOCK_ROWS + CTL_ORDER, 2 * CTL_ORDER + CTL_BLOCK_CAUSES);
        state = c->unbound + (block + 1) * CTL_BLOCK_ROWS;
    }
}

/* Finds every stage's target, and the unconstrained optimum by a pass backwards and one forwards. */
static void ctl_lay_anew(ctl_ahead *a, const ctl_tracker *t, ctl_course *c, const ctl_real *last, int final) {
    ctl_real costate[CTL_PAD(CTL_POINT)];
    ctl_find_targets(a, t, c, final);
    ctl_repeat_last(c, t, last, final);
    ctl_place_bounds(c, final, t);
    ctl_pass_backwards(a, c->causes, costate);
    ctl_pass_forwards(a, c);
}

/* Puts the bounds about the targets of another estimate. Fails where a limit holds a target back, or may now. */
static int ctl_shift_bounds(const ctl_ahead *a, const ctl_tracker *t, ctl_course *c, const ctl_real *base) {
    int clear = !t->binds;
    for (int k = 0; k <= CTL_COURSE_STAGES; k++) {
        for (int j = 0; j < CTL_INPUTS; j++) {
            clear &= c->causes[k * CTL_CAUSES + CTL_KNOWN + j] == 0;
        }
    }
    for (int i = 0; clear && i < CTL_LIMITS; i++) {
        const ctl_real shift = base[i] - a->base[i], clearance = ctl_clearance(t, i);
        for (int at = ctl_ahead_places[i] + CTL_LIMITS; at < CTL_LIMITS + CTL_COURSE_ROWS; at += CTL_LIMITS) {
            c->bounds[0][at] -= shift;
            c->bounds[1][at] -= shift;
            clear &= (-c->bounds[0][at] >= clearance) & (c->bounds[1][at] >= clearance);
        }
    }
    return clear;
}

/* Makes the last step's course this one's. The unconstrained optimum is linear in its first state and in the causes, and its rest is
 * optimal a step later. So it takes one more stage of LQR, and a correction for how far the state is from where that optimum went,
 * and for the newest row. Fails where that is large, since the rounding of a glitch would stay in the course after the glitch had gone. */
static CTL_KERNEL int ctl_go_on(ctl_ahead *a, const ctl_tracker *t, ctl_course *c, const ctl_real *last, const ctl_real *start, int news) {
    enum { POINT = 2 * CTL_ORDER + CTL_STEADY_CAUSES + 2 * CTL_INPUTS, CHANGES = CTL_ORDER + CTL_STEADY_CAUSES, SIGNALS = CTL_COURSE_ROWS + CTL_ORDER };
    ctl_real point[POINT], onward[CTL_PAD(CTL_LIMITS + 3 * CTL_ORDER)], change[CHANGES] = {0}, miss = 0;
    const ctl_real *expected = onward + CTL_LIMITS + CTL_ORDER, *planned = expected + CTL_ORDER;
    ctl_copy(point, c->start, CTL_ORDER);
    ctl_copy(point + CTL_ORDER, c->unbound + CTL_COURSE_ROWS, CTL_ORDER);
    ctl_copy(point + 2 * CTL_ORDER, c->causes, CTL_STEADY_CAUSES);
    ctl_copy(point + POINT - 2 * CTL_INPUTS, c->unbound, CTL_INPUTS);
    ctl_copy(point + POINT - CTL_INPUTS, a->offset, CTL_INPUTS);
    ctl_apply(onward, ctl_ahead_onward, point, CTL_LIMITS + 3 * CTL_ORDER, POINT);
    ctl_copy(c->unbound + CTL_COURSE_ROWS, onward, CTL_LIMITS + CTL_ORDER);
    for (int i = 0; i < CTL_ORDER; i++) {
        change[i] = start[i] - expected[i];
        miss += (start[i] - planned[i]) * (start[i] - planned[i]);
    }
    for (int j = 0; news && j < CTL_STEADY_CAUSES; j++) {
        change[CTL_ORDER + j] = last[j] - c->causes[CTL_COURSE_STAGES * CTL_CAUSES + j];
    }
    if (!(ctl_dot(change, change, CHANGES) <= 100)) {
        return 0;
    }
    c->foreseen = !news && miss <= CTL_BY_PRECISION(1e-24, 1e-13);
    ctl_slide(c->causes, c->causes + CTL_CAUSES, CTL_COURSE_STAGES * CTL_CAUSES);
    ctl_slide(c->bounds[0], c->bounds[0] + CTL_LIMITS, CTL_COURSE_ROWS);
    ctl_slide(c->bounds[1], c->bounds[1] + CTL_LIMITS, CTL_COURSE_ROWS);
    if (news) {
        ctl_repeat_last(c, t, last, CTL_NEWEST);
    }
    for (int first = 0; first < SIGNALS; first += CTL_PANEL) {
        ctl_real panel[CTL_PANEL];
        ctl_affine(panel, ctl_ahead_correct + first * CHANGES, change, c->unbound + CTL_LIMITS + first, CTL_PANEL, CHANGES);
        ctl_copy(c->unbound + first, panel, CTL_PANEL);
    }
    return 1;
}

/* Lays the course for the rows, given the state's deviation z from the last target. The final stage is the first that has the last
 * row's target and limits, and all later ones repeat it. Only after it may a limit give way, where the plant could not come to rest.
 * If the last target then keeps a reserve, it waits for the newest row.
 * The regulator works CTL_DELAY samples ahead, so a stage has the row of that later sample, but for the inputs' limits. */
static CTL_KERNEL void ctl_lay(ctl_ahead *a, const ctl_tracker *t, ctl_course *c, const ctl_real *z) {
    ctl_real last[CTL_CAUSES], base[CTL_LIMITS], start[CTL_ORDER];
    int final = CTL_MOVES_INPUTS ? a->last[CTL_OF_LIMITS] : 0;
    int ordinary = 1; /* the last target is what its row would have at any stage: it does not drift, and no limit has made room */
    int moved = 0;    /* the estimate or the margins have moved the targets by more than rounding */
    for (int kind = 0; kind < CTL_KINDS; kind++) {
        final = a->last[kind] - CTL_DELAY > final ? a->last[kind] - CTL_DELAY : final;
    }
    if (t->backs_off && final < CTL_NEWEST) {
        final = CTL_NEWEST;
    }
    ctl_last_cause(t, last);
    ctl_locate_start(a, start, last, z);
    CTL_UNROLLED
    for (int i = 0; i < CTL_LIMITS; i++) {
        base[i] = t->unbound[i] - ctl_dot(ctl_ahead_slopes + i * CTL_CAUSES, last, CTL_KNOWN);
        ordinary &= (t->low[i] == t->least[i] - t->signals[i]) & (t->high[i] == t->most[i] - t->signals[i]);
        moved |= !(ctl_abs(base[i] - a->base[i]) <= CTL_BY_PRECISION(1e-12, 1e-6) * ctl_rule_spans[i]) || t->learned[i] != a->learned[i];
    }
    for (int j = CTL_STEADY_CAUSES; j < CTL_CAUSES; j++) {
        ordinary &= last[j] == 0;
    }
    const int goes_on = a->continues && a->age < CTL_OLDEST && ordinary && final <= CTL_NEWEST && (!moved || ctl_shift_bounds(a, t, c, base)) &&
                        ctl_go_on(a, t, c, last, start, final == CTL_NEWEST);
    c->foreseen &= goes_on && !moved;
    if (moved || !goes_on) {
        ctl_copy(a->base, base, CTL_LIMITS);
        ctl_copy(a->learned, t->learned, CTL_LIMITS);
    }
    ctl_copy(c->start, start, CTL_ORDER);
    if (!goes_on) {
        ctl_lay_anew(a, t, c, last, final);
    }
    a->age = goes_on ? a->age + 1 : 0;
    a->reusable = ordinary;
}
