/* ---- Plans along a course, from a table ----
 *
 * Along a course few limits bind, and from step to step mostly the same. With z the sum of those rows' normals times some factors,
 *
 *     (G + softness) factors = bounds - unbound signals,   for G the normals' products with each other,
 *
 * and the plan adds the same sum of G's columns to all signals. With G in a table, a step that adds and drops no row is one small
 * LDL' and that sum. Other steps follow the dual active-set method of Arnstrom, Bemporad and Axehill (IEEE Trans. Automatic Control
 * 67(8), 2022). G squares the rows' condition, and has no rows beyond the course. So a plan counts only once it is seen to keep every
 * limit and to end in O-infinity, and whatever else happens is left to the other methods. The members are the memory's guesses. */

#define CTL_TABLE_STRIDE CTL_PAD(CTL_COURSE_ROWS + CTL_ORDER)
#define CTL_TABLE_SUMS 32
#define CTL_TABLE_PIVOT CTL_REAL(1e-7) /* as a share of its row's G; below it the row counts as dependent */

/* Returns by how much a signal of the course passes its bounds and its slack. */
static CTL_KERNEL ctl_real ctl_table_excess(ctl_real y, const ctl_real *low, const ctl_real *high, int at) {
    return ctl_max(y - high[at], low[at] - y) - CTL_SHORT_ACCURACY * ctl_exact_course_spans[at];
}

/* Returns whether the unconstrained optimum keeps the bounds. */
static CTL_KERNEL int ctl_table_is_clear(const ctl_course *c, const ctl_real *low, const ctl_real *high) {
    long long passed = 0;
    for (int at = 0; at < CTL_COURSE_ROWS; at++) {
        passed += ctl_table_excess(c->unbound[at], low, high, at) > 0;
    }
    return passed == 0;
}

/* Reports whether the plan ends in O-infinity. */
static int ctl_table_ends_well(ctl_exact *e, const ctl_bounds *b) {
    ctl_real *end = e->trajectory + CTL_COURSE_STAGES * CTL_STAGE_RECORD;
    for (int i = 0; i < CTL_ORDER; i++) {
        end[i] = e->course.unbound[CTL_COURSE_ROWS + i] + e->course.added[CTL_COURSE_ROWS + i];
    }
    e->slack = CTL_SHORT_ACCURACY;
    return ctl_exact_is_safe(e, b, end) || ctl_exact_coasts(e, b, end);
}

#if CTL_TABLE_MEMBERS
/* Returns roughly the time of a round with so many members, and of factoring them anew. */
static inline ctl_real ctl_table_time(int members) {
    return CTL_REAL(20 + CTL_TABLE_STRIDE * (members + 4) / 16 + members * members * (members + 12) / 12);
}

/* Finds the entry of L in a member's row and an earlier member's column, and takes that one's part off its pivot and its right side. */
static CTL_KERNEL void ctl_table_eliminate(ctl_working_set *w, ctl_real *row, int i, ctl_real product, ctl_real *pivot, ctl_real *gap) {
    CTL_UNROLLED
    for (int k = 0; k < i; k++) {
        product -= w->lower[i * (i - 1) / 2 + k] * w->scaled[k];
    }
    const ctl_real entry = product * w->inverse_pivots[i];
    *pivot -= entry * product;
    *gap -= entry * w->reduced[i];
    w->scaled[i] = product;
    row[i] = entry;
}

/* Adds a member to LDL'. One that depends on the earlier ones gets the least pivot. Its factor is then so large that the way there
 * ends where another member stops binding. */
static void ctl_table_factor(ctl_exact *e, int j, const ctl_real *low, const ctl_real *high) {
    enum { FEW = CTL_TABLE_MEMBERS < 12 ? CTL_TABLE_MEMBERS : 12 }; /* whose loops are too short to pay for */
    ctl_working_set *w = &e->method.working;
    const int *members = e->memory.guesses.names, at = members[j] >> 1;
    const ctl_real *column = ctl_exact_table + at * CTL_TABLE_STRIDE, square = column[at] + e->softness[at % CTL_LIMITS];
    ctl_real *row = w->lower + j * (j - 1) / 2, pivot = square, gap = (members[j] & 1 ? low : high)[at] - e->course.unbound[at];
    CTL_UNROLLED
    for (int i = 0; i < FEW; i++) {
        if (i == j) {
            break;
        }
        ctl_table_eliminate(w, row, i, column[members[i] >> 1], &pivot, &gap);
    }
    for (int i = FEW; i < j; i++) {
        ctl_table_eliminate(w, row, i, column[members[i] >> 1], &pivot, &gap);
    }
    w->dependent = !(pivot > CTL_TABLE_PIVOT * square);
    w->inverse_pivots[j] = 1 / (w->dependent ? CTL_TABLE_PIVOT * CTL_TABLE_PIVOT * square : pivot);
    w->reduced[j] = gap;
}

/* Makes members of the guessed rows that lie on the course and do not depend on each other. */
static void ctl_table_factor_guesses(ctl_exact *e, const ctl_real *low, const ctl_real *high) {
    ctl_working_set *w = &e->method.working;
    ctl_exact_rows *guesses = &e->memory.guesses;
    int count = 0;
    for (int j = 0; j < guesses->count; j++) {
        if (guesses->names[j] < 2 * CTL_COURSE_ROWS) {
            guesses->names[count] = guesses->names[j];
            w->factors[count] = 0;
            ctl_table_factor(e, count, low, high);
            count += !w->dependent && ctl_is_finite(w->reduced[count]);
        }
    }
    guesses->count = count;
    w->dependent = 0;
}

/* Moves the factors towards where all members hold with equality. Stops where one's multiplier reaches 0 and returns that one, or
 * else -1. */
static int ctl_table_approach(ctl_working_set *w, const ctl_exact_rows *members) {
    ctl_real share = 1;
    int blocking = -1;
    for (int j = members->count - 1; j >= 0; j--) {
        ctl_real value = w->reduced[j] * w->inverse_pivots[j];
        for (int i = members->count - 1; i > j; i--) {
            value -= w->lower[i * (i - 1) / 2 + j] * w->aimed[i];
        }
        w->aimed[j] = value;
        if ((members->names[j] & 1 ? -value : value) > 0 && w->factors[j] / (w->factors[j] - value) < share) {
            share = w->factors[j] / (w->factors[j] - value);
            blocking = j;
        }
    }
    for (int j = 0; j < members->count; j++) {
        w->factors[j] = blocking < 0 ? w->aimed[j] : w->factors[j] + share * (w->aimed[j] - w->factors[j]);
    }
    w->dependent &= blocking < 0;
    return blocking;
}

/* Sets some of what the plan adds. So few sums stay in registers. */
static CTL_KERNEL void ctl_table_gather(ctl_exact *e, int first, int count) {
    ctl_real sums[CTL_TABLE_SUMS] = {0};
    for (int j = 0; j < e->memory.guesses.count; j++) {
        const ctl_real *column = ctl_exact_table + (e->memory.guesses.names[j] >> 1) * CTL_TABLE_STRIDE + first;
        const ctl_real factor = e->method.working.factors[j];
        CTL_UNROLLED
        for (int panel = 0; panel < count; panel += CTL_PANEL) {
            CTL_ROLLED
            for (int i = 0; i < CTL_PANEL; i++) {
                sums[panel + i] += factor * column[panel + i];
            }
        }
    }
    ctl_copy(e->course.added + first, sums, count);
}

/* Finds what the plan adds to the signals, and returns the row that is furthest from holding, or -1. */
static int ctl_table_worst_row(ctl_exact *e, const ctl_real *low, const ctl_real *high) {
    ctl_course *c = &e->course;
    const ctl_exact_rows *members = &e->memory.guesses;
    const ctl_real *added = c->added;
    ctl_real excesses[CTL_COURSE_ROWS], furthest = 0;
    long long passed = 0;
    int worst = -1;
    for (int first = 0; first < CTL_TABLE_STRIDE - CTL_TABLE_STRIDE % CTL_TABLE_SUMS; first += CTL_TABLE_SUMS) {
        ctl_table_gather(e, first, CTL_TABLE_SUMS);
    }
    ctl_table_gather(e, CTL_TABLE_STRIDE - CTL_TABLE_STRIDE % CTL_TABLE_SUMS, CTL_TABLE_STRIDE % CTL_TABLE_SUMS);
    for (int at = 0; at < CTL_COURSE_ROWS; at++) {
        excesses[at] = ctl_table_excess(c->unbound[at] + added[at], low, high, at);
        passed += excesses[at] > 0;
    }
    for (int j = 0; j < members->count; j++) {
        passed -= excesses[members->names[j] >> 1] > 0;
        excesses[members->names[j] >> 1] = 0;
    }
    for (int at = 0; passed > 0; at++) {
        const ctl_real distance = excesses[at] * (ctl_exact_inverse_lengths[at] > 0 ? ctl_exact_inverse_lengths[at] : CTL_REAL(1e30));
        if (distance > furthest) {
            furthest = distance;
            worst = 2 * at + (c->unbound[at] + added[at] < low[at]);
        }
        passed -= excesses[at] > 0;
    }
    return worst;
}

/* Makes the members' plan the solver's, and reports whether it holds them on their bounds and ends in O-infinity. */
static int ctl_table_take(ctl_exact *e, const ctl_bounds *b, const ctl_real *low, const ctl_real *high) {
    const ctl_course *c = &e->course;
    const ctl_exact_rows *members = &e->memory.guesses;
    const ctl_real *factors = e->method.working.factors;
    ctl_real z[CTL_TABLE_SPAN] = {0};
    e->horizon = 0;
    for (int j = 0; j < members->count; j++) {
        const int at = members->names[j] >> 1, stage = at / CTL_LIMITS, limit = at % CTL_LIMITS;
        const ctl_real gap = c->unbound[at] + c->added[at] - (members->names[j] & 1 ? low : high)[at] + e->softness[limit] * factors[j];
        if (!(ctl_abs(gap) <= CTL_SHORT_ACCURACY * ctl_exact_spans[limit])) {
            return 0;
        }
        e->horizon = stage < e->horizon ? e->horizon : stage + 1;
        ctl_add_scaled(z, factors[j], ctl_exact_table_normals + limit * 2 * CTL_TABLE_SPAN + (CTL_COURSE_STAGES - 1 - stage) * CTL_INPUTS, CTL_TABLE_SPAN);
    }
    ctl_copy(e->z, z, CTL_COURSE_STAGES * CTL_INPUTS);
    e->stages = e->horizon;
    return ctl_table_ends_well(e, b);
}

/* Starts from the guesses, and reports whether it has found the optimum. */
static int ctl_table_search(ctl_exact *e, const ctl_bounds *b, const ctl_real *low, const ctl_real *high) {
    ctl_working_set *w = &e->method.working;
    ctl_exact_rows *members = &e->memory.guesses;
    ctl_table_factor_guesses(e, low, high);
    for (int round = 0;; round++) {
        ctl_exact_spend(e, ctl_table_time(members->count));
        int first = ctl_table_approach(w, members); /* that must be factored anew */
        if (first >= 0) {
            members->count--;
            for (int j = first; j < members->count; j++) {
                members->names[j] = members->names[j + 1];
                w->factors[j] = w->factors[j + 1];
            }
        } else if (w->dependent) {
            return 0;
        } else {
            const int name = ctl_table_worst_row(e, low, high);
            if (name < 0) {
                return ctl_table_take(e, b, low, high);
            }
            if (members->count == CTL_TABLE_MEMBERS || (ctl_exact_inverse_lengths[name / 2] == 0 && e->softness[ctl_exact_limit_of(name)] == 0)) {
                return 0;
            }
            first = members->count++;
            members->names[first] = name;
            w->factors[first] = 0;
        }
        for (int j = first; j < members->count; j++) {
            ctl_table_factor(e, j, low, high);
        }
        if (round > 4 * CTL_TABLE_MEMBERS || !ctl_exact_affords(e, ctl_table_time(members->count))) {
            return 0;
        }
    }
}
#endif

/* Looks for the optimum within some bounds on the course's signals, and reports whether it has found it. Without a table, where a
 * plan is under way by another method, or where the budget is short, it tries only the unconstrained optimum. */
static int ctl_table_solve(ctl_exact *e, const ctl_bounds *b, const ctl_real *low, const ctl_real *high) {
    ctl_exact_memory *m = &e->memory;
#if CTL_TABLE_MEMBERS
    const int tries = !m->pending && m->stages == 0 && m->guesses.count < CTL_TABLE_MEMBERS && ctl_exact_affords(e, ctl_table_time(m->guesses.count + 1));
    if (tries && (m->guesses.count > 0 || !ctl_table_is_clear(&e->course, low, high))) {
        return ctl_table_search(e, b, low, high);
    }
#else
    const int tries = 0;
#endif
    ctl_clear(e->course.added + CTL_COURSE_ROWS, CTL_ORDER);
    if (!(tries || ctl_table_is_clear(&e->course, low, high)) || !ctl_table_ends_well(e, b)) {
        return 0;
    }
    e->stages = e->horizon = m->guesses.count = 0;
    return 1;
}
