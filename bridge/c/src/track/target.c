/* ---- The target, and the regulator's problem about it ---- */

enum {
    CTL_GIVEN = CTL_MEMORY - CTL_AT_X,        /* [x p past d r], on which the target depends */
    CTL_AIMED = CTL_LIMITS + CTL_ORDER,       /* the limited signals at the target, then the deviation from it */
    CTL_REPORTED = CTL_SETPOINTS + CTL_STATES /* the target's tracked outputs, then its state */
};

/* Writes the state's deviation from the target, given what is aimed at without the correction. */
static void ctl_deviate(const ctl_tracker *t, const ctl_real *aimed, ctl_real *z) {
    ctl_copy(z, aimed + CTL_LIMITS, CTL_ORDER);
    for (int i = 0; t->binds && i < CTL_ORDER; i++) {
        z[i] += ctl_row_times(0, ctl_row(ctl_aim_correction, CTL_LIMITS + i, CTL_CORRECTIONS), t->correction, CTL_CORRECTIONS);
    }
}

static CTL_KERNEL int ctl_is_on_course(const ctl_tracker *t) {
#if CTL_AHEAD
    return t->on_course;
#else
    (void)t;
    return 0;
#endif
}

/* Returns whether the target must not be drawn to the plant. Along a course there is still time to get away from a limit. */
static CTL_KERNEL int ctl_stays_back(const ctl_tracker *t) {
#if CTL_AHEAD
    return t->backs_off && t->on_course;
#else
    (void)t;
    return 0;
#endif
}

/* Finds the target for the present estimate, setpoint and limits, and writes the state's deviation z from it. */
static void ctl_aim(ctl_tracker *t, ctl_real *z) {
    ctl_real aimed[CTL_PAD(CTL_AIMED)];
#if CTL_IDLE /* without limits the target is the operating point */
    ctl_clear(aimed, CTL_LIMITS);
    ctl_copy(aimed + CTL_LIMITS, t->memory + CTL_AT_X, CTL_ORDER);
#else
    ctl_apply(aimed, ctl_aim_unbound, t->memory + CTL_AT_X, CTL_AIMED, CTL_GIVEN);
#endif
    if (t->stale || !ctl_equal(aimed, t->unbound, CTL_LIMITS)) {
        ctl_copy(t->unbound, aimed, CTL_LIMITS);
        ctl_find(t, aimed);
#if CTL_MODES
        ctl_choose_velocity(t);
#endif
#if CTL_AHEAD
        ctl_back_off(t);
#endif
        t->stale = 0;
        t->moved = 1;
    }
    ctl_deviate(t, aimed, z);
#if CTL_MODES
    if (t->started && !ctl_stays_back(t) && !ctl_is_near(t, z) && ctl_choose_lead(t, z)) {
        ctl_deviate(t, aimed, z);
        t->stale = t->moved = 1;
    }
    t->gave_way |= t->started && t->drifts && ctl_threatens(t);
#endif
}

/* Writes the network's parameters: the target's value of some limited signals. */
static void ctl_find_parameters(const ctl_tracker *t, ctl_real *theta) {
    for (int k = 0; k < CTL_PARAMETERS; k++) {
        const int row = ctl_parameter_rows[k];
        theta[k] = (ctl_clamp(t->signals[row], ctl_rule_low[row], ctl_rule_high[row]) - ctl_parameter_origin[k]) / ctl_parameter_scale[k];
    }
}

/* Is ctl_aim, and writes the CTL_REPORTED values of the target too. */
static void ctl_report_target(ctl_tracker *t, ctl_real *z, ctl_real *values) {
    ctl_aim(t, z);
#if CTL_IDLE
    ctl_clear(values, CTL_REPORTED); /* the operating point */
#else
    ctl_product(values, ctl_report_unbound, t->memory + CTL_AT_X, CTL_REPORTED, CTL_GIVEN);
#endif
    if (t->binds) {
        ctl_real corrected[CTL_REPORTED];
        ctl_product(corrected, ctl_report_correction, t->correction, CTL_REPORTED, CTL_CORRECTIONS);
        ctl_add_scaled(values, 1, corrected, CTL_REPORTED);
    }
}

#if CTL_RATES
/* Sees to it that the regulator has a move. Where the last input is more than one step away from the input limits,
 * it is told of a nearer one. */
static void ctl_reach_limits(const ctl_tracker *t, ctl_real *z) {
    ctl_real *last = z + CTL_ORDER - CTL_INPUTS;
    for (int j = 0; j < CTL_INPUTS; j++) {
        last[j] = ctl_clamp(last[j], t->low[j] - CTL_REAL(0.999) * t->high[CTL_INPUTS + j],
                            t->high[j] - CTL_REAL(0.999) * t->low[CTL_INPUTS + j]);
    }
}
#endif
