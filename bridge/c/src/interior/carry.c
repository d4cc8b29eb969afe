/* ---- An interior-point solve over several steps ---- */

static ctl_real ctl_distance(const ctl_real *a, const ctl_real *b) {
    ctl_real sum = 0;
    for (int i = 0; i < CTL_ORDER; i++) {
        sum += (a[i] - b[i]) * (a[i] - b[i]);
    }
    return ctl_sqrt(sum);
}

/* Drops the first stage, and adds one of LQR with the slacks and multipliers of the last. */
static void ctl_interior_shift(ctl_interior *s) {
    ctl_interior_stage *last = &s->stages[s->horizon - 1];
    ctl_real record[CTL_STAGE_RECORD];
    memmove(s->stages, s->stages + 1, (size_t)(s->horizon - 1) * sizeof *last);
    ctl_exact_advance(record, s->end, NULL);
    ctl_copy(s->end, record, CTL_ORDER);
    ctl_copy(last->values, record + CTL_ORDER, CTL_LIMITS);
    ctl_clear(last->values + CTL_LIMITS, CTL_INPUTS);
}

/* Takes an unfinished solve on to a later step, with the state x and the present sides. It moves on by a stage, unless x
 * is nearer to the state that it was for. Returns how far x is from where it was expected, as a share of x's size. */
static ctl_real ctl_interior_carry(ctl_interior *s, const ctl_real *x) {
    const ctl_real *z = s->stages[0].values + CTL_LIMITS;
    ctl_real record[CTL_STAGE_RECORD];
    ctl_exact_advance(record, s->goal, z);
    const ctl_real still = ctl_distance(s->goal, x), onward = ctl_distance(record, x);
    const ctl_real miss = ctl_min(still, onward) / ctl_sqrt(ctl_dot(x, x, CTL_ORDER));
    for (int i = 0; i < CTL_ORDER; i++) {
        record[i] = s->goal[i] - s->missing[i]; /* the iterate's own first state */
    }
    if (onward < still) {
        ctl_exact_advance(record, record, z);
        ctl_interior_shift(s);
    }
    for (int i = 0; i < CTL_ORDER; i++) {
        s->missing[i] = x[i] - record[i];
        s->goal[i] = x[i];
    }
    s->remaining = ctl_max(s->remaining, miss);
    for (int k = 0; k < s->horizon; k++) {
        for (int j = 0; j < s->side_count; j++) {
            ctl_interior_loosen(&s->stages[k], j, miss * s->cost / CTL_REAL(s->horizon), miss * s->sides[j].span);
        }
    }
    ctl_interior_measure(s);
    return miss;
}

#if CTL_AHEAD
/* The same along a course. Returns the largest residual, as a share of its side's span. */
static ctl_real ctl_interior_carry_on_course(ctl_interior *s) {
    ctl_real miss = 0;
    ctl_interior_shift(s);
    ctl_clear(s->goal, CTL_ORDER);
    ctl_clear(s->missing, CTL_ORDER);
    ctl_interior_retrace(s);
    ctl_interior_measure(s);
    for (int k = 0; k < s->horizon; k++) {
        for (int j = 0; j < s->side_count; j++) {
            const ctl_real residual = ctl_riccati_over(s, &s->stages[k], j) - s->sides[j].softness * s->stages[k].multipliers[j];
            miss = ctl_max(miss, ctl_abs(residual) / s->sides[j].span);
        }
    }
    s->remaining = ctl_min(miss, 1);
    return miss;
}
#endif
