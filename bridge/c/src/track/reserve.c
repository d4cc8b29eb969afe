/* ---- Reserves from a limit that cannot be kept ----
 *
 * A preview's last row holds for ever. Where the plant would then pass a hard limit, all that is left is to pass it late. So the
 * last target keeps a reserve from that limit. It is a multiple of what the target passes the limit by,
 * or of how far its drift takes it in ctl_drift_steps. */

#define CTL_RESERVE_FACTOR 20

/* Follows ctl_find for the same signals, and returns whether it has moved the target. Takes each signal that passes a limit back by its
 * reserve, or for a stage that the plant is only passing, at most to the setpoint's value. An unstable plant's target stays. */
static int ctl_push_back(ctl_tracker *t, const ctl_real *unbound, int passing) {
    ctl_real before[CTL_HARD], slope[CTL_INPUTS];
    int moved = 0;
    if (!t->gave_way || CTL_GROWS) {
        return 0;
    }
    ctl_copy(before, t->signals, CTL_HARD);
    for (int row = CTL_ON_INPUTS; row < CTL_HARD; row++) {
        const ctl_real value = before[row], way = ctl_clamp(unbound[row], t->least[row], t->most[row]) - value;
        const ctl_real reserve = CTL_RESERVE_FACTOR * (ctl_clamp(value, t->least[row], t->most[row]) - value);
        const ctl_real back = passing && ctl_abs(way) < ctl_abs(reserve) ? way : reserve, lack = value + back - t->signals[row];
        if (ctl_abs(back) > CTL_LEAST_MARGIN * ctl_rule_spans[row] && lack * back > 0 && !ctl_rule_fixed[row]) {
            for (int j = 0; j < CTL_INPUTS; j++) {
                slope[j] = ctl_row(ctl_rule_slopes, row, CTL_INPUTS)[j * CTL_PANEL];
            }
            const ctl_real length = lack / ctl_dot(slope, slope, CTL_INPUTS);
            ctl_add_scaled(t->correction, length, slope, CTL_INPUTS);
            for (int i = 0; i < CTL_LIMITS; i++) {
                t->signals[i] += length * ctl_rule_effect(&ctl_steady_rule, i, slope);
            }
            t->binds = moved = 1;
        }
    }
    return moved;
}

/* Follows the search for the last target. If that drifts, finds one that keeps the reserves as far as the other limits allow. One that
 * does not drift is as far from the limit as the inputs can hold it, so only a course takes it further. */
static void ctl_back_off(ctl_tracker *t) {
    t->backs_off = 0;
#if CTL_MODES
    if (t->drifts) {
        ctl_clear(t->reserves, CTL_HARD);
        for (int i = CTL_DRIFT_HARD; i < CTL_HARD; i++) {
            const int row = ctl_drift_rows[i];
            const ctl_real travel = ctl_drift_steps * ctl_drift_effect(row, CTL_MODES, t->correction + CTL_INPUTS);
            if (ctl_abs(travel) > CTL_LEAST_MARGIN * ctl_rule_spans[row] && ctl_is_finite(travel > 0 ? t->most[row] : t->least[row])) {
                t->reserves[row] = CTL_RESERVE_FACTOR * travel;
                t->backs_off = 1;
            }
        }
    }
    if (t->backs_off) {
        t->keeps_reserves = 1;
        ctl_centre(t, t->unbound);
        ctl_correct(t, t->unbound);
        ctl_choose_velocity(t);
        t->keeps_reserves = 0;
    }
#endif
    if (t->on_course && ctl_push_back(t, t->unbound, 0)) {
        ctl_make_room(t);
        t->backs_off = 1;
    }
}
