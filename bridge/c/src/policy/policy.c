/* ---- The network's policy ----
 *
 * At a state x it minimises the stage cost plus J(Ax + Bu), with u within its limits and Ax + Bu in the successor
 * set, for J(x) = x'Px + h(x). Up to a constant that is (u + Kx)'H(u + Kx) + h(Ax + Bu), plus the penalties of the
 * soft limits, which are squared hinges like the network's units. */

/* Limits on [x u] besides the box: those on the inputs, those on both, then the successor set. */
typedef struct {
    const ctl_real *normals, *low, *high, *scales;
    int count, sparse;
} ctl_rows;

/* Returns x'Px. */
static ctl_real ctl_baseline(const ctl_real *x) {
    return ctl_form(ctl_riccati, x, CTL_ORDER);
}

/* Returns h(x). The soft limits that share the network's last panel have no slope there, and add nothing. */
static ctl_real ctl_excess(const ctl_real *offsets, const ctl_real *x) {
    ctl_real levels[CTL_HINGES];
    ctl_affine(levels, ctl_network, x, offsets, CTL_UNITS, CTL_ORDER);
    return ctl_positive_squares(levels, CTL_UNITS);
}

static CTL_KERNEL ctl_real *ctl_move_of(ctl_policy *w) {
    return w->point + CTL_ORDER;
}

static CTL_KERNEL void ctl_find_lqr(ctl_policy *w) {
    ctl_apply(w->lqr, ctl_lqr_gain, w->point, CTL_INPUTS, CTL_ORDER);
}

/* Takes the other products that depend on the state alone. */
static CTL_KERNEL void ctl_prepare(ctl_policy *w, const ctl_bounds *b) {
    ctl_affine(w->offsets, ctl_hinge_on_state, w->point, b->offsets, CTL_HINGES, CTL_ORDER);
    if (CTL_GUARDED && w->inset > 0) { /* the optimal cost for a share s of every limit is s^2 J(x / s) */
        ctl_add_scaled(w->offsets, -w->inset, b->offsets, CTL_HINGES);
    }
    ctl_box_at(b, w->point, w->low, w->high);
}

static CTL_KERNEL ctl_hinges ctl_hinges_of(ctl_policy *w, const ctl_real *linear, int pieces) {
    const ctl_hinges h = {ctl_move_weight, linear, ctl_hinge_slopes, w->offsets, w->levels, CTL_HINGES, pieces, 0};
    return h;
}

/* Minimises over the box and some rows, given their values at u = 0. All but those on the inputs are widened by a
 * share of their bounds. */
static int ctl_solve_widened(ctl_policy *w, const ctl_bounds *b, ctl_hinges *h, const ctl_rows *rows, const ctl_real *values,
                             ctl_real slack) {
    ctl_real low[CTL_MOST_POLICY_ROWS], high[CTL_MOST_POLICY_ROWS], *u = ctl_move_of(w);
    const ctl_region region = {w->low, w->high, ctl_box_scales, rows->normals + (rows->count > 0 ? CTL_ORDER * CTL_PANEL : 0),
                               low,    high,    rows->scales,   rows->count, CTL_POINT, 0};
    for (int i = 0; i < rows->count; i++) {
        const ctl_real widen = i < CTL_ON_INPUTS - CTL_BOXED ? 1 : 1 + slack;
        low[i] = rows->low[i] * widen - values[i];
        high[i] = rows->high[i] * widen - values[i];
    }
    if (!ctl_all_finite(u, CTL_INPUTS)) {
        ctl_clear(u, CTL_INPUTS);
    }
#if !CTL_LIGHT
    h->pieces = CTL_MOST_PIECES;
#endif
    if (!ctl_minimise(h, &region, CTL_FULL_STEPS, u) || !ctl_all_finite(u, CTL_INPUTS)) {
        return 0;
    }
    w->stalled |= h->stalled;
    ctl_confine(b, u, w->point);
    return 1;
}

/* At the edge of the recoverable set the feasible input is a single point, which rounding can lose. Widening no more
 * than it takes keeps the next step feasible too. */
static int ctl_solve_over_rows(ctl_policy *w, const ctl_bounds *b, const ctl_real *linear, const ctl_rows *rows) {
    ctl_hinges h = ctl_hinges_of(w, linear, CTL_MOST_PIECES);
    ctl_real values[CTL_MOST_POLICY_ROWS] = {0}, narrow = 0, wide = CTL_REAL(0.9) * CTL_TOLERANCE;
    for (int i = 0; i < rows->count; i++) {
        values[i] = ctl_row_times(0, ctl_row(rows->normals, i, CTL_POINT), w->point, CTL_ORDER);
    }
    if (ctl_solve_widened(w, b, &h, rows, values, 0)) {
        return 1;
    }
    if (!ctl_solve_widened(w, b, &h, rows, values, wide)) {
        return 0;
    }
    for (int halving = 0; halving < CTL_MOST_HALVINGS; halving++) {
        const ctl_real middle = (narrow + wide) / 2;
        if (ctl_solve_widened(w, b, &h, rows, values, middle)) {
            wide = middle;
        } else {
            narrow = middle;
        }
    }
    return ctl_solve_widened(w, b, &h, rows, values, wide);
}

#if CTL_INPUTS == 1
/* With one input the rows leave an interval, which depends on the state alone. Narrows the box to it, and returns
 * whether it has points. Where rounding has lost its only one, the box is left with the nearest. */
static CTL_KERNEL int ctl_narrow(const ctl_real *x, const ctl_rows *rows, ctl_real *low, ctl_real *high) {
    ctl_real from[CTL_PANEL] = {*low, *low, *low, *low}, to[CTL_PANEL] = {*high, *high, *high, *high};
    for (int first = 0; first < rows->count; first += CTL_PANEL) {
        CTL_ROLLED
        for (int i = 0; i < CTL_PANEL; i++) {
            const ctl_real *normal = rows->normals + first * CTL_POINT + i;
            const ctl_real value = ctl_row_times(0, normal, x, CTL_ORDER), over = 1 / normal[CTL_ORDER * CTL_PANEL];
            const ctl_real one = (rows->low[first + i] - value) * over, other = (rows->high[first + i] - value) * over;
            from[i] = ctl_max(ctl_min(one, other), from[i]); /* a row with no slope gives all or nothing */
            to[i] = ctl_min(ctl_max(one, other), to[i]);
        }
    }
    const ctl_real least = ctl_max(ctl_max(from[0], from[2]), ctl_max(from[1], from[3]));
    const ctl_real most = ctl_min(ctl_min(to[0], to[2]), ctl_min(to[1], to[3]));
    *low = ctl_min(least, *high);
    *high = ctl_max(most, *low);
    return least <= most;
}
#endif

/* The rows seldom bind, so the minimiser over the box is tried against them first. Returns whether it is the move. */
static CTL_KERNEL int ctl_solve_over_box(ctl_policy *w, const ctl_real *linear, const ctl_rows *rows) {
    ctl_hinges h = ctl_hinges_of(w, linear, CTL_MOST_PIECES);
    ctl_real u[CTL_INPUTS];
#if CTL_INPUTS == 1
    ctl_real low[1] = {w->low[0]}, high[1] = {w->high[0]};
    const int within_rows = ctl_narrow(w->point, rows, low, high);
#else
    const ctl_real *low = w->low, *high = w->high;
    const int within_rows = 0;
#endif
    CTL_WRITTEN_OUT
    for (int j = 0; j < CTL_INPUTS; j++) {
        u[j] = ctl_clamp(w->lqr[j], low[j], high[j]);
    }
    const int reached = ctl_minimise_over_box(&h, low, high, u) && ctl_all_finite(u, CTL_INPUTS);
    ctl_copy(ctl_move_of(w), u, CTL_INPUTS);
    return reached && (within_rows || ctl_sparse_keeps(rows->normals, rows->sparse, w->point, rows->low, rows->high, CTL_ROUNDING, rows->count, CTL_POINT));
}

static CTL_KERNEL ctl_real ctl_input_dot(const ctl_real *a, const ctl_real *b) {
    ctl_real sum = 0;
    CTL_WRITTEN_OUT
    for (int j = 0; j < CTL_INPUTS; j++) {
        sum += a[j] * b[j];
    }
    return sum;
}

static CTL_KERNEL void ctl_find_linear(const ctl_policy *w, ctl_real *linear) {
    CTL_WRITTEN_OUT
    for (int j = 0; j < CTL_INPUTS; j++) {
        linear[j] = -ctl_input_dot(ctl_move_weight + j * CTL_INPUTS, w->lqr);
    }
}

/* Minimises within some rows. Their bounds, but for those on the inputs, are shrunk by an inset. */
static CTL_KERNEL int ctl_solve_within(ctl_policy *w, const ctl_bounds *b, const ctl_real *linear, ctl_rows rows, ctl_real inset) {
    ctl_real low[CTL_PAD(CTL_MOST_POLICY_ROWS)], high[CTL_PAD(CTL_MOST_POLICY_ROWS)];
    if (CTL_GUARDED && inset > 0) {
        for (int i = 0; i < CTL_PAD(rows.count); i++) {
            const ctl_real share = i < CTL_ON_INPUTS - CTL_BOXED ? 1 : 1 - inset;
            low[i] = share * rows.low[i];
            high[i] = share * rows.high[i];
        }
        rows.low = low;
        rows.high = high;
    }
    return ctl_solve_over_box(w, linear, &rows) || ctl_solve_over_rows(w, b, linear, &rows);
}

/* Sets the move, after ctl_find_lqr and ctl_prepare. Returns 0, with the move undefined, where no input within its
 * limits leads into the successor set, shrunk by an inset. */
static int ctl_solve(ctl_policy *w, const ctl_bounds *b, ctl_real inset) {
    ctl_real linear[CTL_INPUTS];
    ctl_find_linear(w, linear);
    w->stalled = 0;
#if CTL_FIXED_ROWS
    if (!b->moved) { /* the recoverable set does not move, and then gives way to the state limits */
        const ctl_rows fixed = {ctl_fixed_rows, ctl_fixed_low, ctl_fixed_high, ctl_fixed_scales, CTL_FIXED_ROWS, 0};
        return ctl_solve_within(w, b, linear, fixed, inset);
    }
#endif
    const ctl_rows rows = {ctl_policy_rows, b->low + CTL_BOXED, b->high + CTL_BOXED, ctl_policy_scales, CTL_POLICY_ROWS, ctl_policy_rows_is_sparse};
    return ctl_solve_within(w, b, linear, rows, inset);
}

/* Sets the move where ctl_solve has found none: the policy's, with only the limits on the inputs. */
static int ctl_solve_regardless(ctl_policy *w, const ctl_bounds *b) {
    const ctl_rows rows = {ctl_policy_rows, b->low + CTL_BOXED, b->high + CTL_BOXED, ctl_policy_scales, CTL_ON_INPUTS - CTL_BOXED, 0};
    ctl_real linear[CTL_INPUTS], values[CTL_MOST_POLICY_ROWS] = {0};
    ctl_find_linear(w, linear);
    ctl_hinges h = ctl_hinges_of(w, linear, CTL_MOST_PIECES);
    if (!ctl_solve_widened(w, b, &h, &rows, values, 0)) {
        ctl_copy(ctl_move_of(w), w->lqr, CTL_INPUTS);
        ctl_confine(b, ctl_move_of(w), w->point);
    }
    return CTL_HARD > CTL_ON_INPUTS ? CTL_INFEASIBLE : CTL_UNVERIFIED;
}

/* Returns whether the last solve, which succeeded, is known to have reached the minimiser. It is not where the
 * algorithm ran out of steps, or ended at a hinge so steep that rounding can stop it short. With one input it can only
 * where it decides whether the hinge is active. */
static CTL_KERNEL int ctl_reached(const ctl_policy *w) {
#if CTL_STEEP
    for (int k = 0; k < CTL_STEEP; k++) {
        const int i = ctl_steep_hinges[k];
        const ctl_real depth = CTL_INPUTS == 1 ? ctl_abs(w->levels[i]) : -w->levels[i];
        if (!(depth > CTL_TOLERANCE * ctl_abs(w->offsets[i]))) {
            return 0;
        }
    }
#endif
    return !w->stalled;
}

/* Returns v'Hv for the move, with v = u + Kx. */
static CTL_KERNEL ctl_real ctl_price(const ctl_policy *w) {
    ctl_real offset[CTL_INPUTS], cost = 0;
    CTL_WRITTEN_OUT
    for (int j = 0; j < CTL_INPUTS; j++) {
        offset[j] = w->point[CTL_ORDER + j] - w->lqr[j];
    }
    CTL_WRITTEN_OUT
    for (int j = 0; j < CTL_INPUTS; j++) {
        cost += offset[j] * ctl_input_dot(ctl_move_weight + j * CTL_INPUTS, offset);
    }
    return cost;
}

/* Returns h at the policy's own state, with its inset. */
static CTL_KERNEL ctl_real ctl_present_excess(const ctl_policy *w, const ctl_bounds *b) {
    ctl_real x[CTL_ORDER];
    if (!(w->inset > 0)) {
        return ctl_excess(b->offsets, w->point);
    }
    ctl_multiply(x, 1 / (1 - w->inset), w->point, CTL_ORDER);
    return (1 - w->inset) * (1 - w->inset) * ctl_excess(b->offsets, x);
}

/* Returns whether the network is further off at the target, where the optimal cost is 0, than x'Px amounts to at the state. The target
 * is then far from those that it was trained for. */
static CTL_KERNEL int ctl_extrapolates(const ctl_policy *w, const ctl_bounds *b) {
    const ctl_real miss = CTL_PARAMETERS > 0 ? ctl_positive_squares(b->offsets, CTL_UNITS) : 0;
    return miss > 0 && miss > ctl_baseline(w->point);
}

/* Returns h(Ax + Bu) plus what the soft limits cost, after a solve that succeeded. */
static CTL_KERNEL ctl_real ctl_successor_excess(const ctl_policy *w) {
    return ctl_positive_squares(w->levels, CTL_HINGES);
}

/* Returns the same for any move, after ctl_prepare. */
static ctl_real ctl_excess_after(ctl_policy *w) {
    ctl_affine(w->levels, ctl_hinge_slopes, ctl_move_of(w), w->offsets, CTL_HINGES, CTL_INPUTS);
    return ctl_successor_excess(w);
}

/* Returns the soft limits' part of either. */
static CTL_KERNEL ctl_real ctl_penalty(const ctl_policy *w) {
    ctl_real sum = 0;
    for (int i = CTL_UNITS; i < CTL_UNITS + CTL_SOFT_SIDES; i++) {
        const ctl_real violation = ctl_max(0, w->levels[i]);
        sum += violation * violation;
    }
    return sum;
}
