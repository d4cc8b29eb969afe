/* ---- The bounds in force, and the sets that follow them ---- */

/* Returns whether [x u] keeps the hard limits besides the inputs' box. */
static int ctl_keeps_hard_limits(const ctl_bounds *b, const ctl_real *point) {
    return ctl_keeps(CTL_CONFINED ? ctl_policy_rows : ctl_hard_rows, point, b->low + CTL_BOXED, b->high + CTL_BOXED, CTL_TOLERANCE,
                     CTL_HARD - CTL_BOXED, CTL_POINT);
}

/* Returns whether x keeps the limits on the state, widened by a share of themselves. */
static CTL_KERNEL int ctl_keeps_state_limits(const ctl_bounds *b, const ctl_real *x, ctl_real slack) {
    return ctl_keeps(ctl_state_rows, x, b->low + CTL_DIRECT, b->high + CTL_DIRECT, slack, CTL_HARD - CTL_DIRECT, CTL_ORDER);
}

/* Returns whether x is in O-infinity. LQR's move there decides most cases cheaply. */
static CTL_KERNEL int ctl_allows_lqr(const ctl_bounds *b, const ctl_real *x, const ctl_real *lqr) {
    return ctl_within_box(b, lqr) && ctl_is_safe(b, x);
}

/* The proof knows only the bounds as designed. */
static CTL_KERNEL int ctl_has_proof(const ctl_bounds *b) {
    return CTL_PROVED && !b->moved;
}

/* Returns whether an x within the limits is in the proved set. */
static int ctl_is_proved(const ctl_bounds *b, const ctl_real *x) {
    const ctl_real baseline = ctl_baseline(x);
    return baseline <= ctl_proved_level && baseline + ctl_excess(b->offsets, x) <= ctl_proved_level &&
           ctl_keeps(ctl_successor_rows, x, ctl_successor_low, ctl_successor_high, 0, CTL_SUCCESSOR_ROWS, CTL_ORDER);
}

/* Returns whether the move that a policy has just found leads into the proved set, when inflated. */
static CTL_KERNEL int ctl_lands_proved(const ctl_policy *w, const ctl_bounds *b, ctl_real inflation) {
    if (!ctl_has_proof(b) || ctl_proved_level == CTL_INFINITY) {
        return ctl_has_proof(b);
    }
    const ctl_real excess = ctl_successor_excess(w), level = ctl_proved_level / (inflation * inflation);
    return excess <= level && excess + ctl_form(ctl_next_riccati, w->point, CTL_POINT) <= level;
}
