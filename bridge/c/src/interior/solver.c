/* ---- The interior-point method: Mehrotra's predictor-corrector (SIAM J. Optim. 2(4), 1992) ----
 *
 *     minimise the sum of |z|^2 / 2   subject to   sign y - softness multiplier + slack = bound
 *
 * for each side at each stage, with neither slack nor multiplier negative. Whatever can be worked out again from
 * those is not stored, since the stages take most of the controller's memory. */

enum { CTL_INTERIOR_GOING, CTL_INTERIOR_CONVERGED, CTL_INTERIOR_INFEASIBLE, CTL_INTERIOR_STALLED };

typedef struct {
    ctl_real slack, multiplier;
} ctl_interior_pair;

/* Returns the step of a side, given those of the outputs. */
static inline ctl_interior_pair ctl_interior_pair_step(const ctl_interior *s, const ctl_interior_stage *stage, int j) {
    const ctl_interior_side *side = &s->sides[j];
    const ctl_real multiplier = stage->multipliers[j];
    const ctl_real over = ctl_riccati_over(s, stage, j) - side->softness * multiplier + side->sign * stage->steps[side->row];
    const ctl_real excess = stage->slacks[j] * multiplier + stage->corrections[j];
    ctl_interior_pair step;
    step.multiplier = (multiplier * over - excess) / ctl_riccati_hard_slack(side, stage, j);
    step.slack = side->softness * step.multiplier - over;
    return step;
}

/* Returns the sum of the products of the sides' steps, and writes the largest fall of a variable as a share of
 * itself. The predictor's products are kept as the corrections. */
static ctl_real ctl_interior_complete(ctl_interior *s, int predicts, ctl_real *fall) {
    ctl_real sum = 0, most = 0;
    for (int k = 0; k < s->horizon; k++) {
        ctl_interior_stage *stage = &s->stages[k];
        for (int j = 0; j < s->side_count; j++) {
            const ctl_interior_pair step = ctl_interior_pair_step(s, stage, j);
            if (-step.slack > most * stage->slacks[j]) {
                most = -step.slack / stage->slacks[j];
            }
            if (-step.multiplier > most * stage->multipliers[j]) {
                most = -step.multiplier / stage->multipliers[j];
            }
            sum += step.slack * step.multiplier;
            if (predicts) {
                stage->corrections[j] = step.slack * step.multiplier;
            }
        }
    }
    *fall = most;
    return sum;
}

/* Makes the corrector aim at the point of the central path that has the given gap. */
static void ctl_interior_aim(ctl_interior *s, ctl_real gap) {
    const ctl_real centre = gap / CTL_REAL(s->horizon * s->side_count);
    for (int k = 0; k < s->horizon; k++) {
        for (int j = 0; j < s->side_count; j++) {
            s->stages[k].corrections[j] -= centre;
        }
    }
}

/* Goes some length along the step, whose last state is given. */
static void ctl_interior_go(ctl_interior *s, ctl_real length, const ctl_real *end) {
    for (int k = 0; k < s->horizon; k++) {
        ctl_interior_stage *stage = &s->stages[k];
        for (int j = 0; j < s->side_count; j++) {
            const ctl_interior_pair step = ctl_interior_pair_step(s, stage, j);
            stage->slacks[j] += length * step.slack;
            stage->multipliers[j] += length * step.multiplier;
        }
        ctl_add_scaled(stage->values, length, stage->steps, CTL_STAGE_OUTPUTS);
    }
    ctl_add_scaled(s->end, length, end, CTL_ORDER);
    for (int i = 0; i < CTL_ORDER; i++) {
        s->missing[i] *= 1 - length;
    }
    s->remaining *= 1 - length;
}

/* Sets the cost and the duality gap, and prepares the predictor. A contestable side gives way by the trace times
 * its size, where its multiplier times its size is the whole cost. */
static void ctl_interior_measure(ctl_interior *s) {
    ctl_real squares = 0, gap = 0;
    for (int j = 0; j < s->side_count; j++) {
        ctl_interior_side *side = &s->sides[j];
        if (side->contestable) {
            side->softness = s->trace * side->size * side->size / ctl_max(s->scale, s->cost);
        }
    }
    for (int k = 0; k < s->horizon; k++) {
        ctl_interior_stage *stage = &s->stages[k];
        squares += ctl_dot(stage->values + CTL_LIMITS, stage->values + CTL_LIMITS, CTL_INPUTS);
        for (int j = 0; j < s->side_count; j++) {
            squares += s->sides[j].softness * stage->multipliers[j] * stage->multipliers[j];
            gap += stage->slacks[j] * stage->multipliers[j];
            stage->corrections[j] = 0;
        }
    }
    s->cost = squares / 2;
    s->gap = gap;
}

/* Reports whether the duality gap is below a share of the cost, and the residuals have fallen as far. */
static inline int ctl_interior_within(const ctl_interior *s, ctl_real share) {
    return s->gap <= share * s->cost && s->remaining <= share;
}

static inline int ctl_interior_binds(const ctl_interior *s, int k, int j) {
    return s->stages[k].slacks[j] < CTL_BY_PRECISION(1e-5, 1e-3) * s->sides[j].span;
}

/* Takes one iteration. It looks for a conflict only if it is given one to fill in. */
static int ctl_interior_step(ctl_interior *s, ctl_real accuracy, ctl_exact_conflict *conflict) {
    ctl_real end[CTL_ORDER], fall;
    s->iterations++;
    ctl_riccati_factorise(s);
    ctl_riccati_solve(s, end);
    const ctl_real second = ctl_interior_complete(s, 1, &fall), predicted = 1 / ctl_max(1, fall);
    const ctl_real share = ctl_max(0, 1 - predicted + predicted * predicted * second / s->gap); /* of the gap, that it would leave */

    const ctl_real aimed = ctl_max(share * share * share * s->gap, CTL_REAL(0.1) * accuracy * s->cost * ctl_min(1, share));
    ctl_interior_aim(s, aimed);
    ctl_riccati_solve(s, end);
    const ctl_real bend = ctl_interior_complete(s, 0, &fall), slope = s->gap + second - aimed;
    ctl_real length = ctl_min(1, ctl_max(CTL_REAL(0.99), 1 - ctl_max(share, CTL_BY_PRECISION(1e-4, 1e-3))) / fall);
    /* The gap is a parabola along the step. Going far past its lowest point can make the iterations cycle. */
    if (s->remaining < CTL_REAL(1e-2) && slope > 0 && bend > 0) {
        length = ctl_min(length, CTL_REAL(0.7) * slope / bend);
    }
    if (!ctl_is_finite(bend * length)) { /* rounding has spoilt the factors, but not yet the iterate */
        return CTL_INTERIOR_STALLED;
    }
    ctl_interior_go(s, length, end);
    ctl_interior_measure(s);

    if (!(s->gap + s->cost < CTL_INFINITY)) {
        return CTL_INTERIOR_STALLED;
    }
    if (ctl_interior_within(s, accuracy)) {
        return CTL_INTERIOR_CONVERGED;
    }
    if (conflict && length < CTL_REAL(0.5) && s->remaining > CTL_BY_PRECISION(1e-9, 1e-5) && ctl_conflict_find(conflict, s)) {
        return CTL_INTERIOR_INFEASIBLE;
    }
    return CTL_INTERIOR_GOING;
}

/* The scale is a cost that the optimum is likely to reach. */
static void ctl_interior_begin(ctl_interior *s, const ctl_real *x, int horizon, ctl_real scale) {
    s->horizon = horizon;
    s->iterations = 0;
    s->cost = 0;
    s->scale = scale;
    s->remaining = 1;
    ctl_copy(s->goal, x, CTL_ORDER);
    ctl_copy(s->missing, x, CTL_ORDER);
    for (int j = 0; j < s->side_count; j++) {
        if (s->sides[j].contestable) {
            s->sides[j].softness = 0;
        }
    }
}

/* Begins at rest at the origin, which is inside every limit, and lets the iterations carry the first state to x. */
static void ctl_interior_start(ctl_interior *s, const ctl_real *x, int horizon, ctl_real scale) {
    const ctl_real centre = 10 * scale / CTL_REAL(horizon);
    ctl_interior_stage *first = &s->stages[0];
    ctl_interior_begin(s, x, horizon, scale);
    for (int j = 0; j < s->side_count; j++) {
        const ctl_real distance = ctl_max(s->sides[j].bound, s->sides[j].span);
        first->slacks[j] = distance / 2 + ctl_sqrt(distance * distance / 4 + s->sides[j].softness * centre);
        first->multipliers[j] = centre / first->slacks[j];
    }
    ctl_clear(first->values, CTL_STAGE_OUTPUTS);
    for (int k = 1; k < horizon; k++) {
        s->stages[k] = *first;
    }
    ctl_clear(s->end, CTL_ORDER);
#if CTL_AHEAD
    if (s->course_stages > 0) {
        ctl_interior_retrace(s);
    }
#endif
    ctl_interior_measure(s);
}

/* Raises the product of a slack and its multiplier to a centre, by the slack as far as some room. From an iterate that hugs its bounds,
 * the steps towards another state would be tiny. */
static void ctl_interior_loosen(ctl_interior_stage *stage, int j, ctl_real centre, ctl_real room) {
    stage->slacks[j] = ctl_max(stage->slacks[j], ctl_min(centre / stage->multipliers[j], room));
    stage->multipliers[j] = ctl_max(stage->multipliers[j], centre / stage->slacks[j]);
}

/* Begins from a remembered plan, which has come to a state near x at the given age. The plan is first moved
 * inside every limit, the further the larger the miss: the distance between the two, as a share of their size. */
static void ctl_interior_resume(ctl_interior *s, const ctl_real *x, int horizon, ctl_real miss, const ctl_real *from,
                                const ctl_exact_memory *plan, int age) {
    const ctl_real centre = ctl_clamp(5 * miss, CTL_BY_PRECISION(1e-5, 1e-3), 1) * plan->cost / CTL_REAL(horizon);
    const ctl_real inset = ctl_clamp(5 * miss, CTL_REAL(1e-3), CTL_REAL(0.5));
    ctl_real record[CTL_STAGE_RECORD];
    ctl_interior_begin(s, x, horizon, plan->cost);
    ctl_add_scaled(s->missing, -1, from, CTL_ORDER);
    ctl_copy(record, from, CTL_ORDER);
    for (int k = 0; k < horizon; k++) {
        ctl_interior_stage *stage = &s->stages[k];
        const ctl_real *z = ctl_exact_z_at(plan->z, plan->stages, age + k);
        ctl_exact_advance(record, record, z);
#if CTL_AHEAD
        ctl_interior_leave(s, k, record);
#endif
        ctl_copy(stage->values, record + CTL_ORDER, CTL_LIMITS);
        for (int j = 0; j < CTL_INPUTS; j++) {
            stage->values[CTL_LIMITS + j] = z ? z[j] : 0;
        }
        for (int j = 0; j < s->side_count; j++) {
            const ctl_interior_side *side = &s->sides[j];
            const ctl_real multiplier = z ? ctl_max(side->sign * plan->multipliers[(age + k) * CTL_LIMITS + side->row], 0) : 0;
            stage->slacks[j] = ctl_side_at(s, stage, j) - side->sign * stage->values[side->row] + side->softness * multiplier;
            stage->multipliers[j] = multiplier;
            ctl_interior_loosen(stage, j, centre, inset * side->span);
        }
    }
    ctl_copy(s->end, record, CTL_ORDER);
    ctl_interior_measure(s);
}
