/* ---- The course of a preview ----
 *
 * Stage k has a target that is linear in its causes [d r correction]. The state's deviation from it is pushed by how that moves.
 * Without limits the optimum is LQR plus a feedforward (Tomizuka, IEEE Trans. Automatic Control 20(3), 1975), which takes a pass
 * backwards for the costate and one forwards. Both take a block of stages at a time. */

enum { CTL_BLOCK_CAUSES = (CTL_BLOCK + 1) * CTL_CAUSES }; /* of its stages and of the next */

/* Writes the causes of the tracker's target. */
static void ctl_last_cause(const ctl_tracker *t, ctl_real *cause) {
    ctl_copy(cause, t->memory + CTL_AT_D, CTL_KNOWN);
    for (int j = 0; j < CTL_CORRECTIONS; j++) {
        cause[CTL_KNOWN + j] = t->binds ? t->correction[j] : 0;
    }
}

/* Writes a stage's bounds about its target. One on the next state belongs to the stage before. */
static CTL_KERNEL void ctl_place_bounds(ctl_course *c, int k, const ctl_real *low, const ctl_real *high) {
    CTL_UNROLLED
    for (int i = 0; i < CTL_LIMITS; i++) {
        c->bounds[0][k * CTL_LIMITS + ctl_ahead_places[i]] = low[i];
        c->bounds[1][k * CTL_LIMITS + ctl_ahead_places[i]] = high[i];
    }
}

/* Finds the correction of a stage at which a limit may bind, unless the tracker has it from the stage before. */
static void ctl_correct_target(ctl_ahead *a, ctl_tracker *t, int k, int follows, const ctl_real *unbound, ctl_real *low, ctl_real *high) {
    ctl_real *cause = a->path + k * CTL_CAUSES;
    if (ctl_narrow_target(a, t, k, k + CTL_DELAY) || !follows || !ctl_equal(cause, cause - CTL_CAUSES, CTL_KNOWN)) {
        ctl_find(t, unbound);
    }
    t->stale = 1;
    ctl_copy(cause + CTL_KNOWN, t->correction, CTL_INPUTS);
    for (int i = 0; i < CTL_LIMITS; i++) { /* the inputs' bounds are hard in every plan, and so need an interior */
        low[i] = t->least[i] - t->signals[i];
        high[i] = ctl_max(t->most[i], t->least[i] + (i < CTL_ON_INPUTS ? CTL_LEAST_MARGIN * ctl_rule_spans[i] : 0)) - t->signals[i];
    }
    if (k == 0) {
        ctl_copy(a->steady, t->signals, CTL_INPUTS);
    }
}

/* Finds the causes and the bounds of the stages before the final one, and returns whether that has taken the tracker's target.
 * Unlike the last target's, these bounds never give way: the plant need not come to rest there. */
static int ctl_find_targets(ctl_ahead *a, ctl_tracker *t, ctl_course *c, int final) {
    ctl_real base[CTL_LIMITS], clearance[CTL_LIMITS], least[CTL_LIMITS], most[CTL_LIMITS];
    int corrected = -2; /* the last stage that was */
    for (int i = 0; i < CTL_LIMITS; i++) {
        base[i] = t->unbound[i] - ctl_dot(ctl_ahead_slopes + i * CTL_KNOWN, t->memory + CTL_AT_D, CTL_KNOWN);
        clearance[i] = ctl_max(CTL_TARGET_MARGIN * ctl_rule_spans[i], ctl_min(t->learned[i], CTL_MOST_MARGIN * ctl_rule_spans[i]));
        least[i] = t->least[i];
        most[i] = t->most[i];
    }
    for (int k = 0; k < final; k++) {
        ctl_real *cause = a->path + k * CTL_CAUSES, unbound[CTL_LIMITS], low[CTL_LIMITS], high[CTL_LIMITS];
        int clear = 1;
        ctl_scale_row(a, cause, k + CTL_DELAY);
        ctl_clear(cause + CTL_KNOWN, CTL_CORRECTIONS);
        ctl_move_bounds(a, least, most, k, k + CTL_DELAY);
        CTL_UNROLLED
        for (int i = 0; i < CTL_LIMITS; i++) {
            unbound[i] = base[i] + ctl_dot(ctl_ahead_slopes + i * CTL_KNOWN, cause, CTL_KNOWN);
            low[i] = least[i] - unbound[i];
            high[i] = most[i] - unbound[i];
            clear &= (-low[i] >= clearance[i]) & (high[i] >= clearance[i]);
        }
        if (k == 0) {
            ctl_copy(a->steady, unbound, CTL_INPUTS);
        }
        if (!clear) {
            ctl_correct_target(a, t, k, corrected == k - 1, unbound, low, high);
            corrected = k;
        }
        ctl_place_bounds(c, k, low, high);
    }
    return corrected >= 0;
}

/* Finds the course's first state, on which the disturbances act during the delay, and its size. z is about the last target. */
static void ctl_find_first(ctl_ahead *a, ctl_course *c, const ctl_real *z) {
    const ctl_real *final = a->path + c->stages * CTL_CAUSES;
    ctl_real difference[CTL_CAUSES], push[CTL_PAD(CTL_ORDER)], furthest[CTL_CAUSES] = {0};
    for (int j = 0; j < CTL_CAUSES; j++) {
        difference[j] = final[j] - a->path[j];
    }
    ctl_apply(push, ctl_ahead_target, difference, CTL_ORDER, CTL_CAUSES);
    for (int i = 0; i < CTL_ORDER; i++) {
        c->first[i] = push[i] + z[i];
    }
#if CTL_DELAY && CTL_DISTURBANCES
    for (int k = 0; k < CTL_DELAY && k < a->last[CTL_OF_DISTURBANCES]; k++) {
        ctl_scale_row(a, difference, k);
        for (int j = 0; j < CTL_DISTURBANCES; j++) {
            ctl_add_scaled(c->first, difference[j] - final[j], ctl_ahead_arriving + (k * CTL_DISTURBANCES + j) * CTL_ORDER, CTL_ORDER);
        }
    }
#endif
    for (int k = 1; k <= c->stages; k++) {
        CTL_UNROLLED
        for (int j = 0; j < CTL_CAUSES; j++) {
            furthest[j] = ctl_max(furthest[j], ctl_abs(a->path[k * CTL_CAUSES + j] - a->path[j]));
        }
    }
    c->size = ctl_baseline(c->first) + ctl_ahead_least_size;
    for (int j = 0; j < CTL_CAUSES; j++) {
        c->size += ctl_ahead_weights[j] * furthest[j] * furthest[j];
    }
}

/* Finds the costate after each block of a path of some stages, and writes the first stage's costate and feedforward. */
static void ctl_pass_backwards(ctl_ahead *a, const ctl_real *path, int stages, ctl_real *costate) {
    ctl_clear(costate, CTL_PAD(CTL_POINT));
    for (int block = stages / CTL_BLOCK - 1; block >= 0; block--) {
        ctl_real point[CTL_ORDER + CTL_BLOCK_CAUSES];
        ctl_copy(a->costates[block], costate, CTL_ORDER);
        ctl_copy(point, costate, CTL_ORDER);
        ctl_copy(point + CTL_ORDER, path + block * CTL_BLOCK * CTL_CAUSES, CTL_BLOCK_CAUSES);
        ctl_apply(costate, ctl_ahead_backward, point, CTL_POINT, CTL_ORDER + CTL_BLOCK_CAUSES);
    }
}

/* Follows the unconstrained optimum. */
static void ctl_pass_forwards(const ctl_ahead *a, ctl_course *c) {
    const ctl_real *state = c->first;
    for (int block = 0; block < c->stages / CTL_BLOCK; block++) {
        ctl_real point[2 * CTL_ORDER + CTL_BLOCK_CAUSES];
        ctl_copy(point, state, CTL_ORDER);
        ctl_copy(point + CTL_ORDER, a->costates[block], CTL_ORDER);
        ctl_copy(point + 2 * CTL_ORDER, a->path + block * CTL_BLOCK * CTL_CAUSES, CTL_BLOCK_CAUSES);
        ctl_apply(c->unbound + block * CTL_BLOCK_ROWS, ctl_ahead_forward, point, CTL_BLOCK_ROWS + CTL_ORDER, 2 * CTL_ORDER + CTL_BLOCK_CAUSES);
        state = c->unbound + (block + 1) * CTL_BLOCK_ROWS;
    }
    ctl_copy(c->end, state, CTL_ORDER);
}

/* Fills in the course. Its final stage is the first that has the last row's target and limits, and more such stages fill its last
 * block. The regulator works CTL_DELAY samples ahead, so a stage has the row of that later sample, but for the inputs' limits. */
static void ctl_lay(ctl_ahead *a, ctl_tracker *t, ctl_course *c) {
    ctl_real z[CTL_ORDER], costate[CTL_PAD(CTL_POINT)];
    int final = CTL_MOVES_INPUTS ? a->last[CTL_OF_LIMITS] : 0;
    for (int kind = 0; kind < CTL_KINDS; kind++) {
        final = a->last[kind] - CTL_DELAY > final ? a->last[kind] - CTL_DELAY : final;
    }
    c->stages = (final / CTL_BLOCK + 1) * CTL_BLOCK;
    ctl_aim(t, z);
    if (ctl_find_targets(a, t, c, final)) {
        ctl_narrow_target(a, t, CTL_LAST_ROW, CTL_LAST_ROW);
        ctl_aim(t, z);
    }
    for (int k = final; k <= c->stages; k++) {
        ctl_last_cause(t, a->path + k * CTL_CAUSES);
    }
    ctl_place_bounds(c, final, t->low, t->high);
    for (int k = final; k < c->stages; k++) {
        ctl_copy(c->bounds[0] + (k + 1) * CTL_LIMITS, t->low, CTL_LIMITS);
        ctl_copy(c->bounds[1] + (k + 1) * CTL_LIMITS, t->high, CTL_LIMITS);
    }
    if (final == 0) {
        ctl_copy(a->steady, t->signals, CTL_INPUTS);
    }
    ctl_find_first(a, c, z);
    ctl_pass_backwards(a, a->path, c->stages, costate);
    ctl_pass_forwards(a, c);
}
