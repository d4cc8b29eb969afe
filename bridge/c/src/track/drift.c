/* ---- The target along its modes: the plant's integrators, as a rule ----
 *
 * Where no steady state keeps the hard limits, the target moves along those modes at the least velocity that keeps
 * them. And it is shifted along them so that it leads the state by no more than the plant can travel in ctl_drift_steps.
 * The rule's rows are the hard limits in the order of ctl_drift_rows, with those that change along the modes last. */

/* The share of what it would have been passed by that a drift stays inside a limit on the state, up to the margin. */
#define CTL_DRIFT_INSET CTL_REAL(0.01)

static const ctl_rule ctl_drift_rule = {ctl_drift_slopes, ctl_drift_sides, ctl_drift_spans, ctl_drift_fixed, ctl_drift_levels,
                                        1, CTL_HARD, CTL_DRIFT_ON_INPUTS, CTL_DRIFT_HARD, 0};

/* Returns what a velocity, or with `first` at CTL_MODES a lead, adds to a limited signal. */
static ctl_real ctl_drift_effect(int row, int first, const ctl_real *values) {
    return ctl_row_times(0, ctl_row(ctl_drift_signals, row, 2 * CTL_MODES) + first * CTL_PANEL, values, CTL_MODES);
}

/* Returns the fastest that a signal may move towards a limit for ever. */
static ctl_real ctl_towards(ctl_real limit) {
    return ctl_is_finite(limit) ? 0 : limit;
}

/* Sets the limits that the velocities keep, for the signals of a steady state. */
static void ctl_find_drift_limits(ctl_tracker *t) {
    for (int i = 0; i < CTL_DRIFT_HARD; i++) {
        const int row = ctl_drift_rows[i];
        const ctl_real value = t->signals[row];
        ctl_real low = t->least[row], high = t->most[row];
        if (i >= CTL_DRIFT_ON_INPUTS) {
            low = ctl_min(low + CTL_DRIFT_INSET * ctl_max(low - value, 0), t->inner_low[row]);
            high = ctl_max(high - CTL_DRIFT_INSET * ctl_max(value - high, 0), t->inner_high[row]);
        } else if (CTL_GROWS) {
            low = t->inner_low[row];
            high = t->inner_high[row];
        }
        t->drift_low[i] = low;
        t->drift_high[i] = high;
    }
}

/* Follows the steady states' ctl_find, for the same signals. */
static void ctl_choose_velocity(ctl_tracker *t) {
    ctl_real *velocity = t->correction + CTL_INPUTS, found[CTL_INPUTS], signals[CTL_LIMITS];
    ctl_leeway l;
    ctl_clear(velocity, 2 * CTL_MODES);
    t->drifts = t->gave_way;
    if (!t->drifts) {
        return;
    }
    ctl_find_drift_limits(t);
    for (int i = 0; i < CTL_HARD; i++) {
        const int row = ctl_drift_rows[i];
        l.low[i] = i < CTL_DRIFT_HARD ? t->drift_low[i] - t->signals[row] : ctl_towards(t->least[row]);
        l.high[i] = i < CTL_DRIFT_HARD ? t->drift_high[i] - t->signals[row] : ctl_towards(t->most[row]);
    }
    ctl_solve_levels(&ctl_drift_rule, &l, &l, found);
    ctl_copy(velocity, found, CTL_MODES);
    for (int i = 0; i < CTL_LIMITS; i++) {
        signals[i] = t->unbound[i] + ctl_drift_effect(i, 0, velocity);
    }
    ctl_find(t, signals);
    t->binds = 1;
}

/* Returns whether the velocity that would take a state at z to its target in ctl_drift_steps is well within the limits. */
static CTL_KERNEL int ctl_is_near(const ctl_tracker *t, const ctl_real *z) {
    ctl_real changes[CTL_PAD(CTL_DRIFT_HARD)];
    int near = 1;
    ctl_apply(changes, ctl_drift_travel, z, CTL_DRIFT_HARD, CTL_ORDER);
    for (int i = 0; i < CTL_DRIFT_HARD; i++) {
        const int row = ctl_drift_rows[i];
        const ctl_real value = t->signals[row] + changes[i];
        near &= (value >= t->inner_low[row]) & (value <= t->inner_high[row]);
    }
    return near;
}

/* Shifts the target for a state at z from it, and returns whether it has. */
static int ctl_choose_lead(ctl_tracker *t, const ctl_real *z) {
    ctl_real *lead = t->correction + CTL_INPUTS + CTL_MODES, wanted[CTL_MODES], shortfall[CTL_INPUTS], steps = ctl_drift_steps;
    ctl_leeway l;
    int beyond = 0;
    if (!t->drifts) {
        ctl_find_drift_limits(t);
    }
    ctl_product(wanted, ctl_drift_position, z, CTL_MODES, CTL_ORDER);
    for (int j = 0; j < CTL_MODES; j++) {
        wanted[j] /= -ctl_drift_steps;
    }
    for (int i = 0; i < CTL_DRIFT_HARD; i++) {
        const int row = ctl_drift_rows[i];
        const ctl_real change = ctl_drift_effect(row, 0, wanted);
        l.low[i] = ctl_min(t->drift_low[i] - t->signals[row], 0) - change;
        l.high[i] = ctl_max(t->drift_high[i] - t->signals[row], 0) - change;
        beyond |= l.low[i] > 0 || l.high[i] < 0;
    }
    if (!beyond) {
        return 0;
    }
    for (int i = CTL_DRIFT_HARD; i < CTL_HARD; i++) {
        l.low[i] = -CTL_INFINITY;
        l.high[i] = CTL_INFINITY;
    }
    ctl_solve_levels(&ctl_drift_rule, &l, &l, shortfall);
    for (int i = CTL_DRIFT_HARD; i < CTL_HARD; i++) { /* the target itself stays within the limits */
        const int row = ctl_drift_rows[i];
        const ctl_real change = ctl_drift_effect(row, CTL_MODES, shortfall);
        if (change != 0) {
            steps = ctl_min(steps, (change > 0 ? t->high[row] : t->low[row]) / change);
        }
    }
    if (!(steps > 0 && ctl_dot(shortfall, shortfall, CTL_MODES) < CTL_FAR)) {
        return 0;
    }
    ctl_add_scaled(lead, steps, shortfall, CTL_MODES);
    for (int i = 0; i < CTL_LIMITS; i++) {
        t->signals[i] += ctl_drift_effect(i, CTL_MODES, lead);
    }
    ctl_make_room(t);
    t->binds = 1;
    return 1;
}

/* Returns whether the drift takes the target past a hard limit within ctl_drift_steps. */
static int ctl_threatens(const ctl_tracker *t) {
    for (int i = CTL_DRIFT_HARD; i < CTL_HARD; i++) {
        const int row = ctl_drift_rows[i];
        const ctl_real travel = ctl_drift_steps * ctl_drift_effect(row, CTL_MODES, t->correction + CTL_INPUTS);
        if (travel < t->low[row] || travel > t->high[row]) {
            return 1;
        }
    }
    return 0;
}
