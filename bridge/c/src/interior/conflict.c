/* ---- Proofs that no plan exists ----
 *
 * The hard sides, summed with their multipliers, give one row g z <= -margin that every feasible plan satisfies,
 * so that |z| is at least margin / |g|. The margin is linear in the first state and in the bounds, so a conflict
 * can serve again at later steps. */

static inline int ctl_conflict_known(const ctl_exact_conflict *c) {
    return c->least > 0;
}

static int ctl_conflict_excludes(const ctl_exact_conflict *c, const ctl_real *x, const ctl_real *low, const ctl_real *high) {
    if (!ctl_conflict_known(c)) {
        return 0;
    }
    ctl_real margin = ctl_dot(c->normal, x, CTL_ORDER);
    for (int i = 0; i < 2 * CTL_LIMITS; i++) {
        if (c->prices[i] > 0) {
            margin -= c->prices[i] * (i % 2 ? -low[i / 2] : high[i / 2]);
        }
    }
    return margin > c->least;
}

/* Carries the normal back through a stage whose limits have the given prices, and returns that stage's part of |g|^2. */
static ctl_real ctl_conflict_pull_back(ctl_exact_conflict *c, const ctl_real *prices) {
    ctl_real point[CTL_POINT] = {0};
    for (int i = 0; i < CTL_ORDER + CTL_LIMITS; i++) {
        const ctl_real *row = ctl_row(ctl_exact_stage, i, CTL_POINT), price = i < CTL_ORDER ? c->normal[i] : prices[i - CTL_ORDER];
        for (int j = 0; j < CTL_POINT; j++) {
            point[j] += price * row[j * CTL_PANEL];
        }
    }
    ctl_copy(c->normal, point, CTL_ORDER);
    return ctl_dot(point + CTL_ORDER, point + CTL_ORDER, CTL_INPUTS);
}

/* Reports whether the present multipliers show that any plan would cost far more than the iterate, and keeps the
 * conflict if they do. */
static int ctl_conflict_find(ctl_exact_conflict *c, const ctl_interior *s) {
    ctl_real margin = 0, square = 0;
    ctl_clear(c->normal, CTL_ORDER);
    ctl_clear(c->prices, 2 * CTL_LIMITS);
    for (int k = s->horizon - 1; k >= 0; k--) {
        ctl_real prices[CTL_LIMITS] = {0};
#if CTL_AHEAD
        margin += k + 1 == s->course_stages ? ctl_dot(c->normal, s->jump, CTL_ORDER) : 0;
#endif
        for (int j = 0; j < s->side_count; j++) {
            const ctl_interior_side *side = &s->sides[j];
            const ctl_real multiplier = s->stages[k].multipliers[j];
            if (side->contestable || side->softness == 0) {
                prices[side->row] += side->sign * multiplier;
                c->prices[2 * side->row + (side->sign < 0)] += multiplier;
                margin -= ctl_side_at(s, &s->stages[k], j) * multiplier;
            }
        }
        square += ctl_conflict_pull_back(c, prices);
    }
    const ctl_real reached = ctl_max(1 - s->remaining, CTL_REAL(1e-3)), size = ctl_sqrt(2 * ctl_max(s->cost, s->scale));
    c->least = ctl_max(CTL_BY_PRECISION(1e-300, 1e-30), CTL_BY_PRECISION(1e3, 1e2) * ctl_sqrt(square) * size / reached);
    if (!(margin + ctl_dot(c->normal, s->goal, CTL_ORDER) > c->least)) {
        c->least = 0;
    }
    return ctl_conflict_known(c);
}
