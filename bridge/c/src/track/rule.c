/* ---- The rule that picks the target ----
 *
 * The steady states are the best one without limits plus a correction, which comes in levels, one for each aim in
 * order of priority. The rule shortens one level after another, with every limited signal a margin inside its
 * limits. Where no correction will do, these give way in turn, each by the least sum of squares: the soft limits, the
 * margins, the hard limits on states that no correction keeps, the other hard limits on states, and the limits on inputs. */

/* Shares of a limit's span: the one by which the target stays inside it, and the least that the regulator is given.
 * At rest on a hard limit of the state, its room is what that limit may be passed by, so it is as small as can be. */
#define CTL_TARGET_MARGIN CTL_REAL(1e-3)
#define CTL_LEAST_MARGIN CTL_REAL(1e-5)
#define CTL_REST_MARGIN CTL_BY_PRECISION(1e-9, 1e-5)
#define CTL_ERROR_SHARE CTL_REAL(0.4)   /* of a learned margin, that is the errors' own effect */
#define CTL_MOST_MARGIN CTL_REAL(0.075) /* that it takes of a learned one */

/* The weights that tie a variable to its last value where the cost at hand does not depend on it, as in the proximal
 * point method. Each pass shrinks the error that they cause by about as much. */
#define CTL_PROXIMAL_LEVEL CTL_BY_PRECISION(1e-8, 1e-4)
#define CTL_PROXIMAL_VIOLATION CTL_BY_PRECISION(1e-9, 1e-5)
#define CTL_PROXIMAL_PASSES 6

typedef struct {
    const ctl_real *slopes, *sides, *spans;
    const int *fixed, *levels;
    int level_count, count, on_inputs, hard;
    int unstable; /* the inputs' margins give way as their limits do */
} ctl_rule;

static const ctl_rule ctl_steady_rule = {ctl_rule_slopes, ctl_rule_sides, ctl_rule_spans, ctl_rule_fixed, ctl_rule_levels,
                                         CTL_LEVELS, CTL_LIMITS, CTL_ON_INPUTS, CTL_HARD, CTL_GROWS};

/* The bounds on what the correction adds to each limited signal. */
typedef struct {
    ctl_real low[CTL_LIMITS], high[CTL_LIMITS];
} ctl_leeway;

static ctl_real ctl_rule_effect(const ctl_rule *r, int row, const ctl_real *correction) {
    return ctl_row_times(0, ctl_row(r->slopes, row, CTL_INPUTS), correction, CTL_INPUTS);
}

static ctl_region ctl_rule_region(const ctl_rule *r, const ctl_leeway *l, int fixed) {
    const ctl_region region = {NULL, NULL, NULL, r->slopes, l->low, l->high, r->spans, r->count, CTL_INPUTS, fixed};
    return region;
}

/* Tries the commonest case: one limit binds, and the correction is the shortest step onto it. */
static int ctl_project_once(const ctl_leeway *l, int binding, ctl_real *correction) {
    for (int j = 0; j < CTL_INPUTS; j++) {
        correction[j] = ctl_row(ctl_rule_slopes, binding, CTL_INPUTS)[j * CTL_PANEL];
    }
    const ctl_real square = ctl_dot(correction, correction, CTL_INPUTS);
    if (!(square > 0)) {
        return 0;
    }
    const ctl_real factor = ctl_clamp(0, l->low[binding], l->high[binding]) / square;
    for (int j = 0; j < CTL_INPUTS; j++) {
        correction[j] *= factor;
    }
    for (int i = 0; i < CTL_LIMITS; i++) {
        const ctl_real value = ctl_rule_effect(&ctl_steady_rule, i, correction);
        if (i != binding && !(value >= l->low[i] && value <= l->high[i])) {
            return 0;
        }
    }
    return ctl_is_finite(factor);
}

/* Shortens one level of the correction as far as the later ones can make up for. Where it fails, the correction
 * still keeps the bounds if it did before. */
static int ctl_solve_level(const ctl_rule *r, const ctl_leeway *l, int level, ctl_real *correction) {
    const int from = r->levels[level], to = r->levels[level + 1];
    const ctl_region region = ctl_rule_region(r, l, from);
    ctl_quadratic q;
    memset(&q, 0, sizeof q);
    for (int pass = 0; pass < CTL_PROXIMAL_PASSES; pass++) {
        ctl_real trial[CTL_INPUTS], change = 0, size = 0;
        for (int j = 0; j < CTL_INPUTS; j++) {
            q.hessian[j][j] = j < to ? 1 : CTL_PROXIMAL_LEVEL;
            q.linear[j] = j < to ? 0 : -CTL_PROXIMAL_LEVEL * correction[j];
        }
        if (!ctl_qp_solve(&q, &region, trial)) {
            return pass > 0;
        }
        for (int j = from; j < CTL_INPUTS; j++) {
            change += j < to ? ctl_abs(trial[j] - correction[j]) : 0;
            size += j < to ? ctl_abs(trial[j]) : 0;
            correction[j] = trial[j];
        }
        if (to == CTL_INPUTS || size < CTL_ROUNDING || (pass > 0 && change < CTL_ROUNDING * (1 + size))) {
            break;
        }
    }
    return 1;
}

#if CTL_LEVELS > 1
/* Solves a later level with the earlier ones fixed. Against rounding, the bounds are widened to hold the present correction. */
static void ctl_solve_later_level(const ctl_rule *r, const ctl_leeway *l, int level, ctl_real *correction) {
    ctl_real earlier[CTL_INPUTS], later[CTL_INPUTS];
    ctl_leeway left;
    for (int j = 0; j < CTL_INPUTS; j++) {
        earlier[j] = j < r->levels[level] ? correction[j] : 0;
        later[j] = correction[j] - earlier[j];
    }
    for (int i = 0; i < r->count; i++) {
        const ctl_real fixed = ctl_rule_effect(r, i, earlier), present = ctl_rule_effect(r, i, later);
        left.low[i] = ctl_min(l->low[i] - fixed, present);
        left.high[i] = ctl_max(l->high[i] - fixed, present);
    }
    ctl_solve_level(r, &left, level, correction);
}
#endif

/* Moves the correction, within the rows, to the least violation of the bounds that are asked for. Closes the rows as
 * far towards those as still holds the correction. */
static void ctl_give_way(const ctl_rule *r, ctl_leeway *l, const ctl_leeway *asked, ctl_real *correction) {
    ctl_real offsets[CTL_PAD(2 * CTL_LIMITS)], levels[CTL_PAD(2 * CTL_LIMITS)];
    ctl_real hessian[CTL_INPUTS * CTL_INPUTS] = {0}, linear[CTL_INPUTS], trial[CTL_INPUTS];
    ctl_hinges h = {hessian, linear, r->sides, offsets, levels, CTL_PAD(2 * r->count), 0, 0};
    const ctl_region rows = ctl_rule_region(r, l, 0);
    int violated = 0;
    for (int i = 0; i < CTL_PAD(2 * CTL_LIMITS); i++) {
        offsets[i] = -CTL_FAR;
    }
    for (int i = 0; i < r->count; i++) {
        const ctl_real value = ctl_rule_effect(r, i, correction);
        offsets[2 * i] = ctl_max(-asked->high[i] / r->spans[i], -CTL_FAR);
        offsets[2 * i + 1] = ctl_max(asked->low[i] / r->spans[i], -CTL_FAR);
        violated |= !r->fixed[i] && (value < asked->low[i] || value > asked->high[i]);
    }
    for (int pass = 0; violated && pass < CTL_PROXIMAL_PASSES; pass++) {
        for (int j = 0; j < CTL_INPUTS; j++) {
            hessian[j * CTL_INPUTS + j] = CTL_PROXIMAL_VIOLATION;
            linear[j] = -CTL_PROXIMAL_VIOLATION * correction[j];
            trial[j] = correction[j];
        }
        h.pieces = CTL_MOST_PIECES;
        if (!ctl_minimise(&h, &rows, CTL_FULL_STEPS, trial) || !(ctl_dot(trial, trial, CTL_INPUTS) < CTL_FAR) ||
            ctl_equal(trial, correction, CTL_INPUTS)) {
            break;
        }
        ctl_copy(correction, trial, CTL_INPUTS);
    }
    for (int i = 0; i < r->count; i++) {
        const ctl_real value = ctl_rule_effect(r, i, correction);
        const ctl_real slack = CTL_BY_PRECISION(1e-12, 2e-6) * (r->spans[i] + ctl_abs(value));
        l->low[i] = ctl_max(l->low[i], ctl_min(asked->low[i], value - slack));
        l->high[i] = ctl_min(l->high[i], ctl_max(asked->high[i], value + slack));
    }
}

/* Returns whether some correction within the rows keeps the limits of one that is still open. */
static int ctl_can_keep(const ctl_rule *r, ctl_leeway *l, int i, const ctl_leeway *limits) {
    ctl_real trial[CTL_INPUTS] = {0};
    l->low[i] = limits->low[i] - CTL_LEAST_MARGIN * r->spans[i];
    l->high[i] = limits->high[i] + CTL_LEAST_MARGIN * r->spans[i];
    const int kept = ctl_solve_level(r, l, 0, trial);
    l->low[i] = -CTL_INFINITY;
    l->high[i] = CTL_INFINITY;
    return kept;
}

/* The ranks of what gives way, from the last to do so to the first. */
enum { CTL_RANK_INPUTS, CTL_RANK_KEEPABLE, CTL_RANK_HARD, CTL_RANK_MARGINS, CTL_RANK_SOFT, CTL_RANKS };

/* Writes rows that some correction keeps. It opens them all, and then closes them rank by rank. */
static void ctl_relax(const ctl_rule *r, ctl_leeway *l, const ctl_leeway *limits, const ctl_leeway *inner, ctl_real *correction) {
    ctl_clear(correction, CTL_INPUTS);
    for (int i = 0; i < r->count; i++) {
        l->low[i] = -CTL_INFINITY;
        l->high[i] = CTL_INFINITY;
    }
    for (int rank = 0; rank < CTL_RANKS; rank++) {
        const ctl_leeway *bounds = rank >= CTL_RANK_MARGINS || (rank == CTL_RANK_INPUTS && r->unstable) ? inner : limits;
        ctl_leeway asked;
        for (int i = 0; i < r->count; i++) {
            const int own = i < r->on_inputs ? CTL_RANK_INPUTS : i < r->hard ? CTL_RANK_HARD : CTL_RANK_SOFT;
            const int asks = rank == own || (rank == CTL_RANK_MARGINS && i < r->hard) ||
                             (rank == CTL_RANK_KEEPABLE && own == CTL_RANK_HARD && r->hard - r->on_inputs > 1 && ctl_can_keep(r, l, i, limits));
            asked.low[i] = asks ? bounds->low[i] : -CTL_INFINITY;
            asked.high[i] = asks ? bounds->high[i] : CTL_INFINITY;
        }
        ctl_give_way(r, l, &asked, correction);
    }
}

/* Finds the correction in any case, given the limits and the same less their margins. */
static void ctl_solve_levels(const ctl_rule *r, const ctl_leeway *limits, const ctl_leeway *inner, ctl_real *correction) {
    ctl_leeway relaxed;
    const ctl_leeway *l = inner;
    ctl_clear(correction, CTL_INPUTS);
    if (!ctl_solve_level(r, l, 0, correction)) {
        ctl_relax(r, &relaxed, limits, inner, correction);
        l = &relaxed;
        ctl_solve_level(r, l, 0, correction);
    }
#if CTL_LEVELS > 1
    for (int level = 1; level < r->level_count; level++) {
        ctl_solve_later_level(r, l, level, correction);
    }
#endif
}

/* Returns by how much the target stays inside a limit, if it can. What an input takes to hold an unstable mode against the
 * errors is no less within narrowed limits. */
static CTL_KERNEL ctl_real ctl_target_margin(const ctl_tracker *t, int row) {
    const ctl_real span = ctl_min(ctl_rule_spans[row], t->most[row] - t->least[row]);
    const ctl_real most = row < CTL_ON_INPUTS ? ctl_min(CTL_MOST_MARGIN * ctl_rule_spans[row], span / 4) : CTL_MOST_MARGIN * span;
    return ctl_max(CTL_TARGET_MARGIN * span, ctl_min(t->learned[row], most));
}

/* Puts 0 strictly inside the limits about the target, and returns whether a hard one has given way. Such a limit is put
 * a margin beyond the target. A target may rest on a limit, and the regulator then has the least room, or off the
 * model as much as errors move the signal by. Less would only rectify the noise.
 *
 * Where a limit on the state has given way, an input or a row of G that the rule could not take off its limit is all that
 * slows the violation. It is held there, or the regulator would use it to hurry to the target. */
static int ctl_make_room(ctl_tracker *t) {
    int gave_way = 0, passed = 0;
    for (int i = 0; i < CTL_LIMITS; i++) {
        const ctl_real low = t->least[i] - t->signals[i], high = t->most[i] - t->signals[i];
        const int on_state = i >= CTL_ON_INPUTS && i < CTL_HARD;
        ctl_real room = CTL_LEAST_MARGIN * ctl_rule_spans[i];
        if (!(low < room && high > -room)) {
            room = CTL_TARGET_MARGIN * ctl_rule_spans[i];
            gave_way |= i < CTL_HARD;
            passed |= on_state;
        } else if (on_state) {
            /* Only limits that move can come so close that this is more than the target keeps. */
            const ctl_real error = CTL_ERROR_SHARE * t->learned[i], most = CTL_MOST_MARGIN * (t->most[i] - t->least[i]);
            room = ctl_max(CTL_REST_MARGIN * ctl_rule_spans[i], CTL_AHEAD ? ctl_min(error, most) : error);
        }
        t->low[i] = ctl_min(low, -room);
        t->high[i] = ctl_max(high, room);
    }
    for (int j = 0; passed && j < CTL_ON_INPUTS; j++) {
        const ctl_real span = ctl_rule_spans[j];
        if (!ctl_rule_fixed[j] && ctl_min(-t->low[j], t->high[j]) <= CTL_LEAST_MARGIN * span) {
            t->low[j] = ctl_max(t->low[j], -CTL_TARGET_MARGIN * span);
            t->high[j] = ctl_min(t->high[j], CTL_TARGET_MARGIN * span);
        }
    }
    return gave_way;
}

/* Puts the target at the given signals and sets the limits about it, and returns whether it is clear of them all. */
static CTL_KERNEL int ctl_centre(ctl_tracker *CTL_RESTRICT t, const ctl_real *CTL_RESTRICT signals) {
    ctl_real lacking = 0;
    for (int i = 0; i < CTL_LIMITS; i++) {
        const ctl_real margin = ctl_target_margin(t, i), low = t->least[i] - signals[i], high = t->most[i] - signals[i];
        t->inner_low[i] = t->least[i] + margin;
        t->inner_high[i] = t->most[i] - margin;
        t->signals[i] = signals[i];
        t->low[i] = low;
        t->high[i] = high;
        lacking += ctl_max(0, ctl_max(margin, CTL_LEAST_MARGIN * ctl_rule_spans[i]) - ctl_min(-low, high));
    }
    return lacking == 0;
}

/* Is ctl_find where some signal needs care. */
static void ctl_correct(ctl_tracker *t, const ctl_real *unbound) {
    ctl_leeway limits, inner;
    int binding = -1;
    for (int i = CTL_LIMITS - 1; i >= 0; i--) {
        limits.low[i] = t->low[i];
        limits.high[i] = t->high[i];
        inner.low[i] = t->inner_low[i] - unbound[i];
        inner.high[i] = t->inner_high[i] - unbound[i];
#if CTL_AHEAD
        if (t->keeps_reserves && i < CTL_HARD && t->reserves[i] > 0) {
            inner.high[i] = ctl_max(inner.high[i] - t->reserves[i], inner.low[i]);
        } else if (t->keeps_reserves && i < CTL_HARD) {
            inner.low[i] = ctl_min(inner.low[i] - t->reserves[i], inner.high[i]);
        }
#endif
        if (inner.low[i] > 0 || inner.high[i] < 0) {
            binding = i;
        }
    }
    ctl_clear(t->correction, CTL_INPUTS);
    t->binds = binding >= 0;
    const int projected = t->binds && CTL_LEVELS == 1 && ctl_project_once(&inner, binding, t->correction);
    if (t->binds && !projected) {
        ctl_solve_levels(&ctl_steady_rule, &limits, &inner, t->correction);
    }
    for (int i = 0; i < CTL_LIMITS; i++) {
        t->signals[i] = t->binds ? unbound[i] + ctl_rule_effect(&ctl_steady_rule, i, t->correction) : unbound[i];
    }
    t->gave_way = ctl_make_room(t);
}

/* Finds the correction for the given signals, and the signals and the limits about the target that it gives. */
static CTL_KERNEL void ctl_find(ctl_tracker *t, const ctl_real *unbound) {
    ctl_clear(t->correction, CTL_INPUTS);
    t->binds = t->gave_way = 0;
    if (!ctl_centre(t, unbound)) {
        ctl_correct(t, unbound);
    }
}
