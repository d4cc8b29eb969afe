/* ---- Short plans, by the dual active-set method of Goldfarb and Idnani (Math. Programming 27, 1983) ---- */

/* Violations below this share of a limit are not looked at. */
#define CTL_SHORT_ACCURACY CTL_BY_PRECISION(1e-11, 2e-6)
/* Far enough out, rounding in z swamps the limits, and no plan can be told to keep them. In single precision that
 * happens so soon that the interior-point method, which works in u, takes over. */
#define CTL_SHORT_MOST_DRIFT CTL_BY_PRECISION(1e-7, 2e-4)

/* The row that is furthest from holding. With none its name is -1, and admissible tells whether LQR is safe at the
 * plan's end. It is -2 where the plan's numbers are not finite. */
typedef struct {
    ctl_real violation;
    int name, admissible;
} ctl_short_finding;

/* Returns a row as the basis takes it. The factor is 0 for a hard row that the inputs cannot move. */
static ctl_basis_row ctl_short_row(const ctl_exact *e, int name) {
    const int limit = ctl_exact_limit_of(name);
    const ctl_real softness = e->softness[limit];
    ctl_real factor = ctl_exact_inverse_lengths[name / 2];
    if (softness > 0 && !(factor > 0 && factor * factor * softness < 1)) {
        factor = 1 / ctl_sqrt(softness);
    }
    ctl_basis_row row;
    row.name = name;
    row.length = (ctl_exact_stage_of(name) + 1) * CTL_INPUTS;
    row.normal = ctl_exact_responses + ((limit + 1) * CTL_BASIS_SIZE - row.length);
    row.factor = ctl_exact_sign_of(name) * factor;
    row.softness = softness * factor * factor;
    return row;
}

/* Notes how far each member is from equality, and returns the most, as a share of the limit. */
static ctl_real ctl_short_drift(ctl_exact *e) {
    ctl_basis *s = &e->method.basis;
    ctl_real largest = 0;
    for (int j = 0; j < s->count; j++) {
        const int name = s->members[j];
        const ctl_basis_row row = ctl_short_row(e, name);
        const ctl_real give = row.softness * s->multipliers[j] / row.factor;
        const ctl_real gap = ctl_exact_outputs(e, ctl_exact_stage_of(name))[ctl_exact_limit_of(name)] - ctl_exact_bound(e, name) - give;
        s->violations[j] = gap * row.factor;
        largest = ctl_max(largest, ctl_abs(gap) / (ctl_exact_size(e, name) + ctl_abs(give)));
    }
    return largest;
}

static void ctl_short_sort(ctl_exact_rows *rows) {
    for (int i = 1; i < rows->count; i++) {
        const int name = rows->names[i];
        int at = i;
        for (; at > 0 && rows->names[at - 1] > name; at--) {
            rows->names[at] = rows->names[at - 1];
        }
        rows->names[at] = name;
    }
}

/* Returns roughly the time that it takes to make so many guessed rows active, in the library's units. */
static ctl_real ctl_short_warm_start_time(int rows, int horizon) {
    return CTL_REAL(rows * rows) * CTL_REAL(20 + horizon * CTL_INPUTS / 6);
}

/* Makes the guessed rows active where they bind, and returns the stages that they span. */
static int ctl_short_warm_start(ctl_exact *e) {
    ctl_basis *s = &e->method.basis;
    ctl_exact_rows *guesses = &e->memory.guesses;
    int horizon = 0;
    ctl_short_sort(guesses);
    for (int j = 0; j < guesses->count; j++) {
        const int name = guesses->names[j], stage = ctl_exact_stage_of(name);
        if (stage >= ctl_exact_shorter(CTL_SHORT_HORIZON, e->longest) || !ctl_is_finite(ctl_exact_bound(e, name))) {
            continue;
        }
        if (!ctl_exact_affords(e, ctl_short_warm_start_time(s->count + 1, stage + 1))) {
            break;
        }
        const ctl_basis_row row = ctl_short_row(e, name);
        if (row.factor != 0 && ctl_basis_guess(s, &row)) {
            horizon = stage + 1;
        }
    }
    ctl_exact_spend(e, ctl_short_warm_start_time(s->count, horizon));
    ctl_exact_simulate(e, s->z, ctl_exact_course(e) > 0 ? 0 : s->used / CTL_INPUTS, horizon); /* z is still 0 */
    ctl_short_drift(e);
    ctl_basis_settle(s);
    return horizon;
}

static int ctl_short_is_member(const ctl_basis *s, int name) {
    for (int j = 0; j < s->count; j++) {
        if (s->members[j] == name) {
            return 1;
        }
    }
    return 0;
}

#if CTL_AHEAD
/* Is ctl_short_worst_row for the stages of the course. Returns that row's distance, which is infinite if it must be taken at once. */
static ctl_real ctl_short_worst_on_course(ctl_exact *e, ctl_short_finding *worst) {
    const ctl_basis *s = &e->method.basis;
    const ctl_course *c = &e->course;
    ctl_real furthest = 0;
    ctl_course_simulate(e, s->z, s->count > 0 ? s->used / CTL_INPUTS : 0);
    for (int at = 0, rows = ctl_exact_shorter(c->stages, e->longest) * CTL_LIMITS; at < rows; at++) {
        const ctl_real y = c->added[at];
        if (y <= c->above[at] && y >= c->below[at]) {
            continue;
        }
        const int below = y < c->below[at];
        const ctl_short_finding row = {below ? c->below[at] - y : y - c->above[at], 2 * at + below, 0};
        const ctl_real distance = at < CTL_SHORT_HORIZON * CTL_LIMITS ? row.violation * ctl_exact_inverse_lengths[at] : 0;
        if (!(row.violation < CTL_INFINITY)) {
            worst->name = -2;
            return CTL_INFINITY;
        }
        if (row.violation <= e->slack * ctl_exact_spans[at % CTL_LIMITS] || (distance > 0 && distance <= furthest) || ctl_short_is_member(s, row.name)) {
            continue;
        }
        *worst = row;
        furthest = distance;
        if (distance == 0) {
            return CTL_INFINITY;
        }
    }
    return furthest;
}

/* Reports whether a plan keeps the limits that lie beyond the longest one, on a course that is longer still. */
static int ctl_short_keeps_rest(ctl_exact *e, const ctl_bounds *b) {
    const ctl_course *c = &e->course;
    for (int at = e->longest * CTL_LIMITS; at < CTL_COURSE_ROWS; at++) {
        if (!(c->added[at] >= c->below[at] && c->added[at] <= c->above[at])) {
            return 0;
        }
    }
    return ctl_exact_coasts(e, b, ctl_exact_state(e, CTL_COURSE_STAGES));
}
#endif

/* Simulates the plan and returns its worst row. It looks past the horizon only until it finds one. */
static ctl_short_finding ctl_short_worst_row(ctl_exact *e, const ctl_bounds *b, int horizon) {
    const ctl_basis *s = &e->method.basis;
    ctl_short_finding worst = {0, -1, 1};
    ctl_real furthest = 0;
#if CTL_AHEAD
    if (e->course.stages > 0) {
        furthest = ctl_short_worst_on_course(e, &worst);
        if (furthest == CTL_INFINITY) {
            return worst;
        }
        if (e->longest < e->course.stages) {
            worst.admissible = worst.name < 0 && ctl_short_keeps_rest(e, b);
            return worst;
        }
        horizon = horizon > e->course.stages ? horizon : e->course.stages;
    }
#endif
    for (int k = ctl_exact_course(e), due = 0; k < e->longest; k++) {
        if (k >= horizon && (worst.name >= 0 || (k == horizon + due && ctl_exact_is_safe(e, b, ctl_exact_state(e, k))))) {
            return worst;
        }
        due = k == horizon + due ? ctl_next_test(due) : due;
        ctl_exact_simulate_stage(e, s->z, s->used / CTL_INPUTS, k);
        const ctl_real *y = ctl_exact_outputs(e, k), *low = k > 0 ? e->low : e->first_low, *high = k > 0 ? e->high : e->first_high;
        for (int i = 0; i < CTL_LIMITS; i++) {
            if (ctl_exact_within(e, low[i], y[i], high[i])) {
                continue;
            }
            const int below = y[i] < 0;
            const ctl_short_finding row = {below ? low[i] - y[i] : y[i] - high[i], 2 * (k * CTL_LIMITS + i) + below, 0};
            const ctl_real distance = k < CTL_SHORT_HORIZON ? row.violation * ctl_exact_inverse_lengths[row.name / 2] : 0;
            if ((distance > 0 && distance <= furthest) || ctl_short_is_member(s, row.name)) {
                continue;
            }
            if (distance == 0) {
                return row;
            }
            worst = row;
            furthest = distance;
            if (!(distance < CTL_INFINITY)) {
                worst.name = -2;
                return worst;
            }
        }
    }
    worst.admissible = worst.name < 0 && ctl_exact_is_admissible(e, b, ctl_exact_state(e, e->longest));
    return worst;
}

static int ctl_short_enforce(ctl_exact *e, int name, ctl_real violation) {
    const ctl_basis_row row = ctl_short_row(e, name);
    const ctl_real allowance = CTL_TOLERANCE * ctl_exact_size(e, name), scale = ctl_abs(row.factor);
    if (scale > 0) {
        return ctl_basis_enforce(&e->method.basis, &row, violation * scale, allowance * scale);
    }
    return violation <= allowance ? CTL_BASIS_TOLERATED : CTL_BASIS_CONFLICT;
}

static inline int ctl_short_limits_state(const ctl_exact *e, int name) {
    return ctl_exact_limit_of(name) >= CTL_ON_INPUTS && e->softness[ctl_exact_limit_of(name)] == 0;
}

/* Reports whether a row's conflict involves a hard limit on the state. */
static int ctl_short_blames_state(const ctl_exact *e, int name) {
    const ctl_basis *s = &e->method.basis;
    int blames = ctl_short_limits_state(e, name);
    for (int j = 0; !blames && j < s->count; j++) {
        blames = s->shares[j] < -CTL_BY_PRECISION(1e-9, 1e-4) && ctl_short_limits_state(e, s->members[j]);
    }
    return blames;
}

/* Returns roughly the time that it takes to find and enforce one more row. */
static ctl_real ctl_short_move_time(int members, int horizon) {
    return CTL_REAL(horizon) * ctl_exact_advance_time + CTL_REAL(members * (40 + horizon * CTL_INPUTS / 3 + members / 4));
}

/* Returns the time that the method may spend, a fair share of what the interior-point method would. Where the last
 * plan was long, a brief try still finds a conflict in the first stages, or that the plan has become short. */
static ctl_real ctl_short_budget(int horizon, int brief) {
    return CTL_REAL(brief ? 100 : 12 * (horizon > 64 ? horizon : 64)) * ctl_interior_stage_time;
}

/* Enforces one row after another. The horizon grows to the stages that it has looked into. */
static int ctl_short_search(ctl_exact *e, const ctl_bounds *b, int *horizon) {
    ctl_basis *s = &e->method.basis;
    int polished = 0, worth = e->longest, checked = 0;
    const int brief = e->memory.stages > 0;
    ctl_real time = e->memory.spent;
    while (s->moves + e->iterations < CTL_EXACT_EFFORT) {
        if (!ctl_exact_affords(e, ctl_short_move_time(s->count, *horizon + 1))) {
            /* The warm start counts, or a solve whose budget goes on that would never be handed over. */
            e->memory.spent = time + ctl_short_warm_start_time(s->count, *horizon);
            return e->memory.spent > ctl_short_budget(*horizon, brief) ? CTL_EXACT_TOO_LONG : CTL_PENDING;
        }
        const ctl_short_finding worst = ctl_short_worst_row(e, b, *horizon);
        if (worst.name == -2) {
            return CTL_CAPPED;
        }
        if (worst.name < 0) {
            const ctl_real drift = ctl_short_drift(e);
            if (drift > e->slack && polished++ < 3) {
                ctl_basis_settle(s);
                ctl_exact_spend(e, ctl_short_move_time(s->count, *horizon));
                continue;
            }
            if (!(drift <= CTL_SHORT_MOST_DRIFT)) {
                return CTL_SINGLE && worst.admissible ? CTL_EXACT_TOO_LONG : CTL_CAPPED;
            }
            e->lasts = !worst.admissible && ctl_exact_outlasts(e);
            return worst.admissible ? CTL_OPTIMAL : CTL_CAPPED;
        }
        const int stage = ctl_exact_stage_of(worst.name);
        if (stage >= *horizon) {
            if (stage > 0 && (stage >= worth || stage >= checked + 1 + checked / 4)) {
                worth = ctl_exact_worth_planning(e, b, stage, ctl_exact_state(e, stage));
                checked = stage;
                if (worth <= stage) {
                    return CTL_CAPPED;
                }
            }
            *horizon = stage + 1;
        }
        time += ctl_short_move_time(s->count, *horizon);
        ctl_exact_spend(e, ctl_short_move_time(s->count, *horizon) - CTL_REAL(*horizon) * ctl_exact_advance_time);
        if (*horizon > CTL_SHORT_HORIZON || time > ctl_short_budget(*horizon, brief)) {
            return CTL_EXACT_TOO_LONG;
        }
        const int outcome = ctl_short_enforce(e, worst.name, worst.violation);
        if (outcome == CTL_BASIS_TOLERATED) {
            const ctl_real scale = stage < ctl_exact_course(e) ? ctl_exact_size(e, worst.name) : ctl_abs(ctl_exact_bound(e, worst.name));
            e->slack = CTL_REAL(1.01) * ctl_max(e->slack, worst.violation / scale);
        } else if (outcome != CTL_BASIS_ENFORCED) {
            /* Input limits never contradict each other; they seem to after a long stretch of saturation. */
            return outcome == CTL_BASIS_CONFLICT && ctl_short_blames_state(e, worst.name) ? CTL_NO_PLAN : CTL_EXACT_TOO_LONG;
        }
    }
    return CTL_CAPPED;
}

/* Makes the best plan that the method finds the plan. */
static int ctl_short_solve(ctl_exact *e, const ctl_bounds *b) {
    ctl_basis *s = &e->method.basis;
    ctl_basis_reset(s);
    e->slack = CTL_SHORT_ACCURACY;
    e->memory.spent = e->memory.pending ? e->memory.spent : 0;
    e->reached = ctl_short_warm_start(e);
    const int result = ctl_short_search(e, b, &e->reached);

    ctl_copy(e->z, s->z, s->used);
    e->stages = s->used / CTL_INPUTS;
    e->moves = s->moves;
    e->is_long = e->horizon = 0;
    e->binding.count = s->count;
    for (int j = 0; j < s->count; j++) {
        e->binding.names[j] = s->members[j];
        if (ctl_exact_stage_of(s->members[j]) >= e->horizon) {
            e->horizon = ctl_exact_stage_of(s->members[j]) + 1;
        }
    }
    return result;
}
