/* ---- Reserves from a limit that cannot be kept ----
 *
 * A preview's last row holds for ever. Where the plant would then pass a hard limit, all that is left is to pass it late. So the
 * targets keep a reserve from that limit. It is a multiple of what the last target passes the limit by,
 * or of how far its drift takes it in ctl_drift_steps. */

#define CTL_RESERVE_FACTOR 20

/* Takes how far a signal goes upwards, or below 0 downwards, where it cannot be stopped. */
static void ctl_reserve(ctl_tracker *t, int row, ctl_real excess) {
    if (ctl_abs(excess) > CTL_LEAST_MARGIN * ctl_rule_spans[row] && ctl_is_finite(excess > 0 ? t->most[row] : t->least[row])) {
        t->reserves[row] += CTL_RESERVE_FACTOR * excess;
        t->backs_off = 1;
    }
}

/* Follows the search for the target. Finds the reserves, and if the target drifts, finds one that keeps them as far as the
 * other limits allow. One that does not drift is as far from the limit as it can be already. */
static void ctl_back_off(ctl_tracker *t) {
    t->backs_off = 0;
    if (!t->binds && !t->gave_way) {
        return;
    }
    ctl_clear(t->reserves, CTL_HARD);
#if CTL_MODES
    for (int i = CTL_DRIFT_HARD; i < CTL_HARD; i++) {
        ctl_reserve(t, ctl_drift_rows[i], ctl_drift_steps * ctl_drift_effect(ctl_drift_rows[i], CTL_MODES, t->correction + CTL_INPUTS));
    }
    if (t->backs_off) {
        t->keeps_reserves = 1;
        ctl_centre(t, t->unbound);
        ctl_correct(t, t->unbound);
        ctl_choose_velocity(t);
        t->keeps_reserves = 0;
    }
#endif
    for (int row = CTL_ON_INPUTS; row < CTL_HARD; row++) {
        ctl_reserve(t, row, t->signals[row] - ctl_clamp(t->signals[row], t->least[row], t->most[row]));
    }
}

/* Follows ctl_find for the same signals, and takes the target of a stage that the plant only passes to its reserves. That may be
 * beyond other limits, which the plan keeps by itself. A nearer target would lose against the pull of the last one. */
static void ctl_push_back(ctl_tracker *t, const ctl_real *unbound) {
    for (int row = 0; t->backs_off && row < CTL_HARD; row++) {
        const ctl_real reserve = t->reserves[row], *slopes = ctl_row(ctl_rule_slopes, row, CTL_INPUTS);
        const ctl_real lack = reserve < 0 ? ctl_max(t->least[row] - reserve - t->signals[row], 0) : ctl_min(t->most[row] - reserve - t->signals[row], 0);
        ctl_real slope[CTL_INPUTS];
        for (int j = 0; j < CTL_INPUTS; j++) {
            slope[j] = slopes[j * CTL_PANEL];
        }
        if (reserve != 0 && !ctl_rule_fixed[row]) {
            ctl_add_scaled(t->correction, lack / ctl_dot(slope, slope, CTL_INPUTS), slope, CTL_INPUTS);
            for (int i = 0; i < CTL_LIMITS; i++) {
                t->signals[i] = unbound[i] + ctl_rule_effect(&ctl_steady_rule, i, t->correction);
            }
        }
    }
}
