/* ---- The tracker's memory ---- */

/* Where its parts start. The measurement is first. */
enum {
    CTL_AT_BEFORE = CTL_MEASUREMENTS,
    CTL_AT_X = CTL_AT_BEFORE + CTL_DISTURBANCES,
    CTL_AT_P = CTL_AT_X + CTL_STATES,
    CTL_AT_PAST = CTL_AT_P + CTL_INTEGRATORS,
    CTL_AT_D = CTL_AT_PAST + CTL_LAGS * CTL_INPUTS,
    CTL_AT_R = CTL_AT_D + CTL_DISTURBANCES
};

/* The scaled size beyond which a measurement is a glitch that the estimate must not remember. Other signals are cut to it. */
#define CTL_WILD CTL_REAL(1e6)
/* A bound on a scaled measurement, so that no product with it overflows. */
#define CTL_FAR CTL_BY_PRECISION(1e100, 1e12)

/* Writes absolute values as scaled deviations no larger than a bound. */
static void ctl_scale(ctl_real *scaled, const ctl_real *absolute, const ctl_real *origin, const ctl_real *scale, ctl_real bound,
                      int count) {
    for (int i = 0; i < count; i++) {
        scaled[i] = ctl_clamp((absolute[i] - origin[i]) / scale[i], -bound, bound);
    }
}

static void ctl_unscale(ctl_real *absolute, const ctl_real *scaled, const ctl_real *origin, const ctl_real *scale, int count) {
    for (int i = 0; i < count; i++) {
        absolute[i] = ctl_clamp(origin[i] + scale[i] * scaled[i], -CTL_LARGEST, CTL_LARGEST);
    }
}

/* Takes the last input for the newest few of the past ones. */
static void ctl_fill_past(ctl_tracker *t, int lags) {
    for (int lag = 0; lag < lags; lag++) {
        ctl_scale(t->memory + CTL_AT_PAST + lag * CTL_INPUTS, t->last, ctl_input_origin, ctl_input_scale, CTL_WILD, CTL_INPUTS);
    }
}

/* Stands in for past inputs that nobody has told. */
static void ctl_assume_input(ctl_tracker *t, const ctl_real *u) {
    for (int j = 0; j < CTL_INPUTS; j++) {
        t->last[j] = ctl_clamp(u[j], t->u_min[j], t->u_max[j]);
    }
    ctl_fill_past(t, CTL_LAGS);
}

/* Scales a setpoint after clamping it to the design's range. */
static CTL_KERNEL ctl_real ctl_bounded_setpoint(int i, ctl_real value) {
    return (ctl_clamp(value, ctl_setpoint_min[i], ctl_setpoint_max[i]) - ctl_setpoint_origin[i]) / ctl_setpoint_scale[i];
}
