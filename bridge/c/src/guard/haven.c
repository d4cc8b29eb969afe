/* ---- Havens: sets that are known to be recoverable ---- */

#if CTL_HELD_ROWS
/* Returns whether the inputs can bring back the unstable modes of the next state. The set shrinks with their box. */
static CTL_KERNEL int ctl_holds_modes(const ctl_bounds *b, const ctl_real *point) {
    ctl_real share = 1;
    for (int j = 0; b->moved && j < CTL_INPUTS; j++) {
        share = ctl_min(b->low[j] / ctl_limit_low[j], ctl_min(b->high[j] / ctl_limit_high[j], share));
    }
    return ctl_keeps(ctl_held_rows, point, ctl_held_low, ctl_held_high, share - 1, CTL_HELD_ROWS, CTL_POINT);
}
#endif

/* Returns whether the policy's step [x u] leads to a recoverable state, though only the exact solver would know how. */
static CTL_KERNEL int ctl_haven_holds(const ctl_bounds *b, const ctl_real *point) {
    const int everywhere = CTL_EVERYWHERE && !(CTL_RECOVERABLE && b->moved);
#if CTL_HELD_ROWS
    return everywhere || ctl_holds_modes(b, point);
#else
    (void)point;
    return everywhere;
#endif
}

/* Returns whether a gentler law than LQR keeps every hard limit from the state after [x u] on. */
static int ctl_haven_admits(const ctl_bounds *b, const ctl_real *point) {
#if CTL_GENTLE
    const ctl_invariant set = {CTL_POINT, CTL_HARD, ctl_haven_form, ctl_haven_form_is_sparse, ctl_haven_reach,
                               ctl_haven_rows, ctl_haven_low, ctl_haven_high, ctl_haven_thresholds, CTL_HAVEN_PANELS,
                               ctl_haven_futures, ctl_haven_future_thresholds, ctl_haven_starts, ctl_haven_reaches,
                               ctl_gentle_gain, CTL_HAVEN_STEPS, CTL_HAVEN_SETTLES};
    return ctl_contains(&set, b, point);
#else
    (void)b;
    (void)point;
    return 0;
#endif
}

/* Writes the gentle law's move at a point's state, within the input limits, and returns whether there is such a law. */
static int ctl_haven_law(const ctl_bounds *b, ctl_real *point) {
#if CTL_GENTLE
    ctl_product(point + CTL_ORDER, ctl_gentle_gain, point, CTL_INPUTS, CTL_ORDER);
    ctl_confine(b, point + CTL_ORDER, point);
#else
    (void)b;
    (void)point;
#endif
    return CTL_GENTLE;
}
