/* ---- Long plans, by the interior-point method ---- */

/* Duality gaps, as shares of the cost. The first may show that the horizon is too short, the second is aimed at,
 * and the third is accepted where rounding allows no better. */
#define CTL_LONG_ROUGH_GAP CTL_REAL(0.3)
#define CTL_LONG_FINE_GAP CTL_BY_PRECISION(1e-11, 1e-10)
#define CTL_LONG_FAIR_GAP CTL_BY_PRECISION(1e-8, 1e-5)

/* When the budget runs out, a solve over several steps will do if it is exact to this share of how far the state has strayed. */
#define CTL_LONG_BLUR_SHARE CTL_REAL(0.01)
/* The distance, as a share of the state's size, within which a plan for another state is a start. */
#define CTL_LONG_NEARBY CTL_REAL(0.3)

/* The softness of the hard state limits. The first absorbs a conflict of the size of rounding. Where the cost grows
 * without bound towards the edge of the recoverable set it would give way too far, and the second is needed. */
#define CTL_LONG_FIRST_TRACE CTL_BY_PRECISION(1e-13, 1e-7)
#define CTL_LONG_SECOND_TRACE CTL_BY_PRECISION(1e-20, 1e-10)

/* The share of an input limit that a plan leaves unused, so that replaying it has a margin to correct its own rounding. */
#define CTL_LONG_INPUT_MARGIN CTL_BY_PRECISION(1e-10, 5e-6)

static void ctl_long_list_sides(ctl_exact *e) {
    ctl_interior *s = &e->method.interior;
    const int later = 2 * CTL_LIMITS * (ctl_exact_course(e) + 1);
    s->side_count = 0;
    for (int name = 0; name < 2 * CTL_LIMITS; name++) {
        if (ctl_is_finite(ctl_exact_bound(e, name + later))) {
            ctl_interior_side *side = &s->sides[s->side_count++];
            side->row = name / 2;
            side->sign = ctl_exact_sign_of(name);
            side->size = ctl_exact_size(e, name);
            const ctl_real margin = side->row < CTL_ON_INPUTS ? CTL_LONG_INPUT_MARGIN * side->size : 0;
            side->first = ctl_abs(ctl_exact_bound(e, name)) - margin;
            side->bound = ctl_abs(ctl_exact_bound(e, name + later)) - margin;
            side->span = ctl_exact_spans[side->row];
            side->softness = e->softness[side->row];
            side->contestable = side->row >= CTL_ON_INPUTS && side->softness == 0;
        }
    }
#if CTL_AHEAD
    ctl_interior_take_course(s, &e->course);
#endif
}

/* Starts from the last long plan, if the state is near where that began or has come to by now, and reports whether
 * it is. */
static int ctl_long_resume(ctl_exact *e) {
    const ctl_exact_memory *m = &e->memory;
    const ctl_real *x = ctl_exact_state(e, 0);
    ctl_real record[CTL_STAGE_RECORD];
    if (m->stages == 0) {
        return 0;
    }
#if CTL_AHEAD
    if (e->course.stages > 0) { /* a fixed miss stands for how far a course has changed in one step */
        const int stages = m->stages - m->age > e->course.stages ? m->stages - m->age : e->course.stages;
        ctl_interior_resume(&e->method.interior, x, ctl_exact_shorter(stages * 9 / 8 + 16, e->longest), CTL_REAL(0.01), x, m, m->age);
        return 1;
    }
#endif
    ctl_copy(record, m->from, CTL_ORDER);
    for (int k = 0; k < m->age; k++) {
        ctl_exact_advance(record, record, m->z + k * CTL_INPUTS);
    }
    const int age = ctl_distance(m->from, x) < ctl_distance(record, x) ? 0 : m->age;
    const ctl_real *from = age > 0 ? record : m->from;
    const ctl_real miss = ctl_distance(from, x) / ctl_sqrt(ctl_dot(x, x, CTL_ORDER));
    if (!(miss <= CTL_LONG_NEARBY)) {
        return 0;
    }
    const int horizon = m->arrives ? (m->stages - age) * 9 / 8 + 16 : m->stages;
    ctl_interior_resume(&e->method.interior, x, ctl_exact_shorter(horizon, e->longest), miss, from, m, age);
    return 1;
}

/* Makes the iterate the plan. */
static void ctl_long_adopt(ctl_exact *e) {
    const ctl_interior *s = &e->method.interior;
    e->horizon = e->stages = s->horizon;
    e->is_long = 1;
    for (int k = 0; k < s->horizon; k++) {
        ctl_copy(e->z + k * CTL_INPUTS, s->stages[k].values + CTL_LIMITS, CTL_INPUTS);
    }
    ctl_exact_simulate(e, e->z, e->stages, e->horizon);
#if CTL_SINGLE
    /* Where an input saturates, -Kx and Lz cancel, and the limits' values are better known from the iterate. */
    for (int k = 0; k < s->horizon && s->remaining < CTL_ROUNDING; k++) {
        ctl_real *outputs = e->trajectory + (k + 1) * CTL_STAGE_RECORD + CTL_ORDER;
#if CTL_AHEAD
        outputs = k < e->course.stages ? e->course.added + k * CTL_LIMITS : outputs;
#endif
        ctl_copy(outputs, s->stages[k].values, CTL_LIMITS);
    }
#endif
}

/* Returns whether the plan rests or cruises from its first quarter on, with its limited signals standing still. It could then go on
 * so for ever. An iterate's states are known to the root of its gap. */
static int ctl_long_is_steady(ctl_exact *e, ctl_real gap) {
    const int quarter = (e->horizon - ctl_exact_course(e)) / 4, first = ctl_exact_course(e) + quarter;
    ctl_real bend = 0;
    if (quarter <= 0) {
        return 0;
    }
    const ctl_real *x = ctl_exact_state(e, 0), *middle = ctl_exact_state(e, first + quarter);
    for (int i = 0; i < CTL_ORDER; i++) {
        bend = ctl_max(bend, ctl_abs(ctl_exact_state(e, first)[i] - 2 * middle[i] + ctl_exact_state(e, first + 2 * quarter)[i]));
    }
    for (int i = 0; i < CTL_LIMITS; i++) {
        bend = ctl_max(bend, ctl_abs(ctl_exact_outputs(e, first + quarter - 1)[i] - ctl_exact_outputs(e, first - 1)[i]));
    }
    return bend < ctl_sqrt(gap * ctl_max(ctl_dot(x, x, CTL_ORDER), ctl_dot(middle, middle, CTL_ORDER))) + CTL_REAL(quarter) * CTL_TOLERANCE;
}

/* Returns whether an iterate that does not reach O-infinity is to be lengthened, given the time of an iteration. A longer plan
 * changes a steady one's first move little, which is worth having where the budget allows, and not worth waiting for. */
static int ctl_long_needs_longer(ctl_exact *e, int outcome, ctl_real time) {
    const ctl_interior *s = &e->method.interior;
    const ctl_real gap = outcome == CTL_INTERIOR_GOING ? s->gap / s->cost : CTL_LONG_FINE_GAP;
    return (ctl_exact_affords(e, CTL_LONG_ITERATIONS * time) && ctl_baseline(s->end) > ctl_exact_least_extent) || !ctl_long_is_steady(e, gap);
}

/* Returns the x'Px that the barrier alone can leave at a plan's end, in stages' shares of the gap. It draws every
 * output to the middle of its limits, which matters the more, the further that is from 0. */
static ctl_real ctl_long_bias(const ctl_exact *e) {
    ctl_real lopsided = 0;
    for (int i = 0; i < CTL_LIMITS; i++) {
        const ctl_real share = ctl_abs(e->high[i] + e->low[i]) / (e->high[i] - e->low[i]);
        if (share > lopsided) {
            lopsided = share;
        } else if (ctl_is_finite(e->low[i]) != ctl_is_finite(e->high[i])) {
            lopsided = 1;
        }
    }
    return CTL_REAL(0.3) + 100 * lopsided * lopsided;
}

/* Runs the method over its horizon, for as long as the budget lasts. As soon as it is plain that LQR will not be safe at the
 * plan's end, it writes a longer horizon, if one is worth trying. */
static int ctl_long_iterate(ctl_exact *e, const ctl_bounds *b, int *longer) {
    ctl_interior *s = &e->method.interior;
    const ctl_real bias = ctl_long_bias(e), time = CTL_REAL(s->horizon) * ctl_interior_stage_time;
    int outcome = CTL_INTERIOR_GOING;
    e->adopted = *longer = 0;
    while (outcome == CTL_INTERIOR_GOING && ctl_exact_affords(e, time)) {
        outcome = ctl_interior_step(s, CTL_LONG_FINE_GAP, e->soft ? NULL : &e->memory.conflict);
        e->iterations++;
        ctl_exact_spend(e, time);
        const int astray = e->memory.warm && s->iterations >= CTL_LONG_WARM_ITERATIONS && !ctl_interior_within(s, CTL_REAL(1e-2));
        if (outcome == CTL_INTERIOR_GOING && (astray || s->iterations >= CTL_LONG_ITERATIONS || e->moves + e->iterations >= CTL_EXACT_EFFORT)) {
            outcome = CTL_INTERIOR_STALLED;
        }
        const int fair = ctl_interior_within(s, ctl_max(CTL_LONG_FAIR_GAP, CTL_LONG_BLUR_SHARE * e->memory.blur));
        if (fair && (outcome == CTL_INTERIOR_STALLED || (outcome == CTL_INTERIOR_GOING && !ctl_exact_affords(e, time)))) {
            outcome = CTL_INTERIOR_CONVERGED;
        }
        const int telling = outcome == CTL_INTERIOR_GOING && ctl_interior_within(s, CTL_LONG_ROUGH_GAP) &&
                            ctl_baseline(s->end) * CTL_REAL(s->horizon) > bias * s->gap;
        if ((telling || outcome == CTL_INTERIOR_CONVERGED) && !ctl_exact_is_admissible(e, b, s->end)) {
            *longer = ctl_exact_shorter(2 * s->horizon, ctl_exact_worth_planning(e, b, s->horizon, s->end));
            if (*longer > s->horizon) {
                ctl_long_adopt(e); /* in case the longer plan fails */
                if (ctl_long_needs_longer(e, outcome, time)) {
                    break;
                }
                *longer = 0;
            }
        }
    }
    return outcome;
}

/* Holds the plan against the hard limits. Beyond rounding, only the trace of softness in the state limits can let
 * one be passed, which it does where nothing keeps them. */
static int ctl_long_judge(const ctl_exact *e) {
    const ctl_interior *s = &e->method.interior;
    int result = CTL_OPTIMAL;
    for (int k = 0; k < e->horizon; k++) {
        for (int j = 0; j < s->side_count; j++) {
            const ctl_interior_side *side = &s->sides[j];
            const ctl_real y = side->sign * ctl_exact_outputs(e, k)[side->row], bound = ctl_side_at(s, &s->stages[k], j);
            if (e->softness[side->row] > 0 || y <= bound + CTL_TOLERANCE * side->size) {
                continue;
            }
            if (side->contestable) {
                return CTL_NO_PLAN;
            }
            if (!(y <= bound + 100 * CTL_TOLERANCE * side->size)) {
                result = CTL_CAPPED;
            }
        }
    }
    return result;
}

/* Returns the stage from which the plan is LQR: the one after the last limit that binds, unless rounding hides
 * one, and then the first at which LQR is known to be safe, or the plan's end. */
static int ctl_long_arrival(ctl_exact *e, const ctl_bounds *b) {
    const ctl_interior *s = &e->method.interior;
    int bound = ctl_exact_course(e), outside = bound - 1, inside = e->horizon;
    for (int k = bound; k < e->horizon; k++) {
        for (int j = 0; j < s->side_count; j++) {
            bound = ctl_interior_binds(s, k, j) ? k + 1 : bound;
        }
    }
    if (ctl_exact_is_admissible(e, b, ctl_exact_state(e, bound))) {
        return bound;
    }
    while (inside - outside > 1) {
        const int middle = (outside + inside) / 2;
        if (ctl_exact_is_safe(e, b, ctl_exact_state(e, middle))) {
            inside = middle;
        } else {
            outside = middle;
        }
    }
    return inside;
}

/* Judges the plan on which the method has converged. */
static int ctl_long_finish(ctl_exact *e, const ctl_bounds *b) {
    ctl_long_adopt(e);
    e->adopted = 1;
    if (!ctl_interior_within(&e->method.interior, CTL_LONG_FAIR_GAP)) {
        return CTL_ROUGH;
    }
    const int result = ctl_long_judge(e);
    if (result != CTL_OPTIMAL) {
        return result;
    }
    if (!ctl_exact_is_admissible(e, b, ctl_exact_state(e, e->horizon))) {
        e->lasts = ctl_exact_outlasts(e) || ctl_long_is_steady(e, CTL_LONG_FINE_GAP);
        return CTL_CAPPED;
    }
    e->horizon = e->stages = ctl_long_arrival(e, b);
    return CTL_OPTIMAL;
}

static void ctl_long_begin(ctl_exact *e) {
    ctl_interior *s = &e->method.interior;
    const ctl_real *x = ctl_exact_state(e, 0);
    /* Every plan so far has been a relaxation, and so gives a lower bound on the cost. */
    ctl_real scale = ctl_max(ctl_dot(e->z, e->z, e->stages * CTL_INPUTS), CTL_REAL(1e-6) * ctl_exact_extent(e, x));
    for (int i = CTL_ON_INPUTS; e->soft && i < CTL_HARD; i++) {
        scale = ctl_max(scale, 10 * ctl_exact_spans[i] * ctl_exact_spans[i] / e->softness[i]);
    }
    ctl_long_list_sides(e);
    s->trace = CTL_LONG_FIRST_TRACE;
    /* A soft plan is no start for showing that the limits still cannot be kept. */
    e->memory.warm = (e->soft || !ctl_conflict_known(&e->memory.conflict)) && ctl_long_resume(e);
    if (!e->memory.warm) {
        const int least = ctl_exact_course(e) + 32;
        ctl_interior_start(s, x, ctl_exact_shorter(2 * e->reached > least ? 2 * e->reached : least, e->longest), scale);
    }
    ctl_exact_spend(e, ctl_exact_start_time(s->horizon));
}

/* Moves an unfinished solve on to the present state and bounds. Reports whether there is one, and the state is still near it. */
static int ctl_long_carry(ctl_exact *e) {
    ctl_interior *s = &e->method.interior;
    ctl_exact_memory *m = &e->memory;
    m->blur = 0;
    if (m->carried) {
        const int sides = s->side_count;
        ctl_long_list_sides(e);
        ctl_real blur = sides == s->side_count && ctl_exact_course(e) == 0 ? ctl_interior_carry(s, ctl_exact_state(e, 0)) : 1;
#if CTL_AHEAD
        if (sides == s->side_count && e->course.stages > 0) {
            blur = ctl_min(ctl_interior_carry_on_course(s), CTL_LONG_NEARBY);
        }
#endif
        m->carried = blur <= CTL_LONG_NEARBY && s->horizon <= e->longest && s->horizon >= ctl_exact_shorter(ctl_exact_course(e), e->longest);
        m->blur = m->carried ? blur : 0;
        e->moves = e->stages = e->horizon = 0;
        ctl_exact_spend(e, ctl_exact_start_time(s->horizon));
    }
    return m->carried;
}

/* Lengthens the horizon, from the stages that the active-set method has reached, until LQR is safe at the plan's end. */
static int ctl_long_solve(ctl_exact *e, const ctl_bounds *b) {
    ctl_interior *s = &e->method.interior;
    ctl_exact_memory *m = &e->memory;
    e->slack = CTL_TOLERANCE / 2;
    if (!m->carried) {
        ctl_long_begin(e);
    }
    for (m->carried = 0;; m->warm = 0) {
        int longer, horizon = s->horizon;
        const int outcome = ctl_long_iterate(e, b, &longer);
        ctl_real scale = ctl_max(s->scale, s->cost);
        if (longer > horizon) {
            horizon = longer;
        } else if (outcome == CTL_INTERIOR_GOING) {
            m->carried = e->is_long = 1;
            return CTL_PENDING;
        } else if (outcome == CTL_INTERIOR_CONVERGED) {
            const int result = ctl_long_finish(e, b);
            if (result != CTL_NO_PLAN || s->trace < CTL_LONG_FIRST_TRACE / 2) {
                return result;
            }
            s->trace = CTL_LONG_SECOND_TRACE;
        } else if (outcome == CTL_INTERIOR_STALLED && !m->warm && m->blur > 0) { /* the problem has moved under it, so it has shown nothing */
            e->is_long = 1;
            return CTL_PENDING;
        } else if (outcome == CTL_INTERIOR_INFEASIBLE || !m->warm) {
            return outcome == CTL_INTERIOR_INFEASIBLE && CTL_HARD > CTL_ON_INPUTS ? CTL_NO_PLAN : CTL_CAPPED;
        } else {
            scale = s->scale;
        }
        ctl_interior_start(s, ctl_exact_state(e, 0), horizon, scale);
        ctl_exact_spend(e, ctl_exact_start_time(horizon));
    }
}
