/* ---- Plans of the exact solver ---- */

enum {
    CTL_OPTIMAL,
    CTL_NO_PLAN,       /* none keeps the state limits from the next state on */
    CTL_CAPPED,        /* none within the longest horizon was found to reach the set where LQR is safe */
    CTL_PENDING,       /* the budget has run out */
    CTL_ROUGH,         /* the solve has gone on over several steps, and is only as exact as the state was foreseen */
    CTL_LASTING,       /* the plan is capped, but keeps the limits for the longest horizon, and no mode grows */
    CTL_EXACT_TOO_LONG /* for the active-set method */
};

#define CTL_LEAST_SOFT_MARGIN CTL_REAL(1e-3) /* as a share of the span */
#define CTL_MOST_RESERVE CTL_REAL(0.75)      /* the share of the room that the unstable modes leave an input which its margin may take */
#define CTL_MOST_ROOM CTL_REAL(0.6)          /* the same of the room within a limit on the state */

/* Returns whether a plan of the longest horizon is as good as one that reaches O-infinity. */
static CTL_KERNEL int ctl_exact_outlasts(const ctl_exact *e) {
    return !CTL_OVERLOAD_MODES && e->longest >= CTL_HORIZON;
}

/* Returns the stages of the plan's course, or 0. */
static CTL_KERNEL int ctl_exact_course(const ctl_exact *e) {
#if CTL_AHEAD
    return e->course.stages;
#else
    (void)e;
    return 0;
#endif
}

#if CTL_AHEAD
/* Writes the course's first state less the target of a stage, in whole panels. */
static void ctl_course_first(const ctl_course *c, ctl_real *first, int stage) {
    ctl_apply(first, ctl_ahead_target, c->causes + stage * CTL_CAUSES, CTL_ORDER, CTL_CAUSES);
    for (int i = 0; i < CTL_ORDER; i++) {
        first[i] = c->start[i] - first[i];
    }
}

/* Returns an x'Px that stands for how far the target moves. */
static ctl_real ctl_course_travel(const ctl_course *c) {
    ctl_real furthest[CTL_CAUSES] = {0}, size = 0;
    for (int k = 1; k <= CTL_COURSE_STAGES; k++) {
        CTL_UNROLLED
        for (int j = 0; j < CTL_CAUSES; j++) {
            furthest[j] = ctl_max(furthest[j], ctl_abs(c->causes[k * CTL_CAUSES + j] - c->causes[j]));
        }
    }
    for (int j = 0; j < CTL_CAUSES; j++) {
        size += ctl_ahead_weights[j] * furthest[j] * furthest[j];
    }
    return size;
}
#endif

/* Returns the x'Px that stands for a plan's first state. */
static CTL_KERNEL ctl_real ctl_exact_extent(const ctl_exact *e, const ctl_real *x) {
#if CTL_AHEAD
    if (e->course.stages > 0) {
        ctl_real first[CTL_PAD(CTL_ORDER)];
        ctl_course_first(&e->course, first, 0);
        return ctl_baseline(first) + ctl_course_travel(&e->course) + ctl_exact_least_extent;
    }
#endif
    (void)e;
    return ctl_baseline(x);
}

static inline int ctl_exact_stage_of(int name) {
    return name / 2 / CTL_LIMITS;
}

static inline int ctl_exact_limit_of(int name) {
    return name / 2 % CTL_LIMITS;
}

static inline ctl_real ctl_exact_sign_of(int name) {
    return CTL_REAL(1 - 2 * (name % 2));
}

static inline ctl_real ctl_exact_bound(const ctl_exact *e, int name) {
#if CTL_AHEAD
    if (name < 2 * CTL_LIMITS * e->course.stages) {
        return (name % 2 ? e->course.below : e->course.above)[name / 2];
    }
#endif
    if (name < 2 * CTL_LIMITS) {
        return (name % 2 ? e->first_low : e->first_high)[name / 2];
    }
    return (name % 2 ? e->low : e->high)[ctl_exact_limit_of(name)];
}

/* Returns the scale of a row's tolerances: the distance of its bound, before or after it moved. */
static ctl_real ctl_exact_size(const ctl_exact *e, int name) {
    if (name < 2 * CTL_LIMITS * ctl_exact_course(e)) {
        return ctl_exact_spans[ctl_exact_limit_of(name)];
    }
    ctl_real size = ctl_abs(ctl_exact_bound(e, name));
#if CTL_SINGLE
    if (ctl_exact_limit_of(name) < CTL_ON_INPUTS) { /* an input's bound next to the target is below its rounding */
        size = ctl_max(size, ctl_exact_spans[ctl_exact_limit_of(name)]);
    }
#endif
    const ctl_real designed = ctl_abs((name % 2 ? ctl_limit_low : ctl_limit_high)[ctl_exact_limit_of(name)]);
    return designed > size && designed < CTL_INFINITY ? designed : size;
}

static inline const ctl_real *ctl_exact_state(const ctl_exact *e, int k) {
    return e->trajectory + k * CTL_STAGE_RECORD;
}

/* Returns the limits' values at a stage. */
static inline const ctl_real *ctl_exact_outputs(const ctl_exact *e, int k) {
#if CTL_AHEAD
    if (k < e->course.stages) {
        return e->course.added + k * CTL_LIMITS;
    }
#endif
    return ctl_exact_state(e, k + 1) + CTL_ORDER;
}

/* Returns a stage of a z that has some number of them, or NULL after those. */
static inline const ctl_real *ctl_exact_z_at(const ctl_real *z, int stages, int k) {
    return k < stages ? z + k * CTL_INPUTS : NULL;
}

/* Writes the record that follows x, which it may overlap. A z that is NULL stands for LQR. */
static void ctl_exact_advance(ctl_real *record, const ctl_real *x, const ctl_real *z) {
    ctl_real point[CTL_POINT];
    CTL_UNROLLED
    for (int i = 0; i < CTL_ORDER; i++) {
        point[i] = x[i];
    }
    CTL_UNROLLED
    for (int j = 0; j < CTL_INPUTS; j++) {
        point[CTL_ORDER + j] = z ? z[j] : 0;
    }
    ctl_apply(record, ctl_exact_stage, point, CTL_ORDER + CTL_LIMITS, CTL_POINT);
}

static inline void ctl_exact_simulate_stage(ctl_exact *e, const ctl_real *z, int stages, int k) {
    ctl_exact_advance(e->trajectory + (k + 1) * CTL_STAGE_RECORD, ctl_exact_state(e, k), ctl_exact_z_at(z, stages, k));
    e->budget -= CTL_STAGE_WORK;
}

#if CTL_AHEAD
/* Is ctl_exact_simulate for the stages of the course, a block at a time. It leaves no state but the one after them. */
static void ctl_course_simulate(ctl_exact *e, const ctl_real *z, int stages) {
    ctl_course *c = &e->course;
    ctl_real point[CTL_ORDER + CTL_BLOCK * CTL_INPUTS] = {0}, *end = e->trajectory + c->stages * CTL_STAGE_RECORD;
    ctl_copy(end, c->unbound + CTL_COURSE_ROWS, CTL_ORDER);
    if (stages == 0) {
        ctl_clear(c->added, c->stages * CTL_LIMITS);
        return;
    }
    for (int k = 0; k < c->stages; k += CTL_BLOCK) {
        for (int j = 0; j < CTL_BLOCK * CTL_INPUTS; j++) {
            point[CTL_ORDER + j] = k * CTL_INPUTS + j < stages * CTL_INPUTS ? z[k * CTL_INPUTS + j] : 0;
        }
        ctl_apply(c->added + k * CTL_LIMITS, ctl_exact_block, point, CTL_BLOCK_ROWS + CTL_ORDER, CTL_ORDER + CTL_BLOCK * CTL_INPUTS);
        ctl_copy(point, c->added + k * CTL_LIMITS + CTL_BLOCK_ROWS, CTL_ORDER);
    }
    ctl_add_scaled(end, 1, point, CTL_ORDER);
    e->budget -= CTL_REAL(c->stages) * CTL_STAGE_WORK;
}
#endif

static void ctl_exact_simulate(ctl_exact *e, const ctl_real *z, int stages, int horizon) {
#if CTL_AHEAD
    if (e->course.stages > 0) {
        ctl_course_simulate(e, z, stages);
    }
#endif
    for (int k = ctl_exact_course(e); k < horizon; k++) {
        ctl_exact_simulate_stage(e, z, stages, k);
    }
}

static inline int ctl_exact_within(const ctl_exact *e, ctl_real low, ctl_real y, ctl_real high) {
    return y <= high * (1 + e->slack) && y >= low * (1 + e->slack);
}

/* Reports whether x is in the known part of O-infinity. */
static int ctl_exact_is_safe(const ctl_exact *e, const ctl_bounds *b, const ctl_real *x) {
    ctl_real inflated[CTL_ORDER];
    ctl_multiply(inflated, e->inflation, x, CTL_ORDER);
    return ctl_is_safe(b, inflated);
}

/* Reports whether LQR keeps every limit from x on. */
static int ctl_exact_coasts(ctl_exact *e, const ctl_bounds *b, const ctl_real *x) {
    ctl_real record[CTL_STAGE_RECORD];
    ctl_copy(record, x, CTL_ORDER);
    for (int step = 0, due = 0; step < ctl_exact_coast(e); step++) {
        if (step == due && ctl_exact_is_safe(e, b, record)) {
            return 1;
        }
        due = step == due ? ctl_next_test(step) : due;
        ctl_exact_advance(record, record, NULL);
        e->budget -= CTL_STAGE_WORK;
        for (int i = 0; i < CTL_LIMITS; i++) {
            if (!ctl_exact_within(e, e->low[i], record[CTL_ORDER + i], e->high[i])) {
                return 0;
            }
        }
    }
    return 0;
}

/* The same from a plan's end on, which must not lie on its course. */
static inline int ctl_exact_is_admissible(ctl_exact *e, const ctl_bounds *b, const ctl_real *x) {
    return e->longest >= ctl_exact_course(e) && ctl_exact_coasts(e, b, x);
}

/* Returns the horizon up to which planning is worth going on, given a plan that is optimal for a shorter one, and
 * its end. Where an unstable mode runs away, a longer plan only tells the same with larger numbers. */
static int ctl_exact_worth_planning(const ctl_exact *e, const ctl_bounds *b, int horizon, const ctl_real *end) {
#if CTL_OVERLOAD_MODES
    if (horizon < ctl_exact_course(e)) {
        return e->longest;
    }
    const ctl_real rise = ctl_sqrt(ctl_baseline(end) / ctl_exact_extent(e, ctl_exact_state(e, 0))), overload = ctl_overload(b, end);
    /* How far the mode has come on the way to running away, judged by its own size and by the cost. */
    const ctl_real share = ctl_max(ctl_min(overload / 1000, rise / 30), rise / CTL_BY_PRECISION(1e7, 1e4));
    if (!(share < 1)) {
        return horizon;
    }
    if (overload > 1) {
        return (int)ctl_min(CTL_REAL(horizon + 1) + CTL_MATH(log)(3 / share) / ctl_exact_growth, CTL_REAL(e->longest));
    }
#else
    (void)b;
    (void)horizon;
    (void)end;
#endif
    return e->longest;
}

/* Writes u + Kx at a step of the last plan. */
static void ctl_exact_offset(const ctl_exact *e, int k, ctl_real *v) {
    const ctl_real *z = ctl_exact_z_at(e->z, e->stages, k);
    for (int j = 0; j < CTL_INPUTS; j++) {
        v[j] = z ? ctl_dot(ctl_exact_mixing + j * CTL_INPUTS, z, CTL_INPUTS) : 0;
    }
}

/* Writes the last plan's first move, which is finite and within the input limits whatever the result was. */
static void ctl_exact_move(const ctl_exact *e, const ctl_bounds *b, ctl_real *u) {
    ctl_real record[CTL_STAGE_RECORD];
    ctl_exact_advance(record, ctl_exact_state(e, 0), ctl_exact_z_at(e->z, e->stages, 0));
    const ctl_real *inputs = e->is_long && e->stages > 0 ? ctl_exact_outputs(e, 0) : record + CTL_ORDER;
    for (int j = 0; j < CTL_INPUTS; j++) {
        u[j] = ctl_is_finite(inputs[j]) ? inputs[j] : 0;
    }
    /* Far from the origin that sum cancels badly, but an active bound is known exactly. */
    for (int j = 0; e->is_long && e->soft && j < CTL_INPUTS; j++) {
        if (u[j] > e->first_high[j] * (1 - CTL_TOLERANCE)) {
            u[j] = e->first_high[j];
        } else if (u[j] < e->first_low[j] * (1 - CTL_TOLERANCE)) {
            u[j] = e->first_low[j];
        }
    }
    for (int j = 0; !e->is_long && j < e->binding.count; j++) {
        const int name = e->binding.names[j];
        if (name / 2 < CTL_INPUTS) {
            u[name / 2] = ctl_exact_bound(e, name);
        }
    }
    ctl_confine(b, u, ctl_exact_state(e, 0));
}

/* Returns the share of an input's bounds that its margin may take, given the room that the unstable modes leave. A plan that must
 * pass a limit would take such a mode to the very edge to pass it less, so there the margin becomes a reserve. Once errors
 * have taken the mode half way into that, it is there to be spent. It must be sure of the room, since a plan that the reserve
 * leaves too little gives up one mode for another. */
static ctl_real ctl_exact_reserve_of(const ctl_exact *e, ctl_real *margin, int i, ctl_real room) {
    const ctl_real sure = 1 - ctl_exact_coupling * (1 - room);
    if (e->memory.passes && ctl_exact_growth > 0 && sure >= ctl_exact_reserve / 2) {
        *margin = ctl_exact_spans[i];
        return ctl_min(ctl_exact_reserve, sure);
    }
    return CTL_MOST_RESERVE * room;
}
