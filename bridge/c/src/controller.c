/* ---- The public calls ---- */

/* A plain regulator bypasses the tracker until its input limits are narrowed. */
static CTL_KERNEL int ctl_tracks(const ctl_controller *c) {
    return !CTL_IDLE || c->tracker.narrowed;
}

static CTL_KERNEL int ctl_accepts(const ctl_controller *c, const ctl_real *values, int count) {
    return c != NULL && (count == 0 || (values != NULL && ctl_all_finite(values, count)));
}

/* Returns whether a step takes a measurement. With an observer it may have NaN. */
static CTL_KERNEL int ctl_accepts_readings(const ctl_controller *c, const ctl_real *x) {
#if CTL_WHOLE_STATE
    return ctl_accepts(c, x, CTL_MEASUREMENTS);
#else
    int accepts = c != NULL && x != NULL;
    for (int i = 0; accepts && i < CTL_MEASUREMENTS; i++) {
        accepts = ctl_abs(x[i]) != CTL_INFINITY;
    }
    return accepts;
#endif
}

#if CTL_IDLE
/* A bound on a scaled state, so that no product with it overflows. */
#define CTL_FARTHEST CTL_BY_PRECISION(1e200, 1e15)

/* Writes a state that is beyond CTL_FARTHEST, drawn in along its own direction. */
static void ctl_draw_in(ctl_real *scaled, const ctl_real *x) {
    ctl_real largest = 0;
    for (int i = 0; i < CTL_ORDER; i++) {
        scaled[i] = (x[i] / CTL_FARTHEST - ctl_core_origin[i] / CTL_FARTHEST) * ctl_core_over_scale[i];
        largest = ctl_max(largest, ctl_abs(scaled[i]));
    }
    for (int i = 0; i < CTL_ORDER; i++) {
        scaled[i] = scaled[i] / largest * CTL_FARTHEST;
    }
}

/* Writes x in scaled deviations. */
static CTL_KERNEL void ctl_deviation(ctl_real *CTL_RESTRICT scaled, const ctl_real *CTL_RESTRICT x) {
    ctl_real size = 0;
    CTL_WRITTEN_OUT
    for (int i = 0; i < CTL_ORDER; i++) {
        scaled[i] = (x[i] - ctl_core_origin[i]) * ctl_core_over_scale[i];
        size += ctl_abs(scaled[i]);
    }
    if (size > CTL_FARTHEST) {
        ctl_draw_in(scaled, x);
    }
}

/* Takes the measurement of a plain regulator, which learns its margins from the model's miss of the state. */
static CTL_KERNEL void ctl_take_state(ctl_controller *c, const ctl_real *x) {
#if CTL_GUARDED
    ctl_real errors[CTL_PAD(CTL_ORDER)] = {0};
    if (c->predicts) {
        ctl_sparse_apply(errors, ctl_model, ctl_model_is_sparse, c->policy.point, CTL_ORDER, CTL_POINT);
    }
#endif
    ctl_deviation(c->policy.point, x);
#if CTL_GUARDED
    if (c->predicts) {
        CTL_WRITTEN_OUT
        for (int i = 0; i < CTL_ORDER; i++) {
            errors[i] = c->policy.point[i] - errors[i];
        }
        ctl_learn(&c->margins, c->policy.point, errors);
    }
    c->predicts = ctl_learns(c);
#endif
}
#endif

/* Is ctl_regulate, and leaves a move that is finite. */
static CTL_KERNEL int ctl_regulate_finitely(ctl_controller *c) {
    const int status = ctl_regulate(c);
    ctl_real *move = ctl_move_of(&c->policy);
    CTL_WRITTEN_OUT
    for (int j = 0; j < CTL_INPUTS; j++) {
        if (!ctl_is_finite(move[j])) {
            move[j] = 0;
        }
    }
    return status;
}

#if CTL_AHEAD
#include "preview.c"
#endif

int ctl_step(ctl_controller *c, const ctl_real *x, ctl_real *u) {
    if (!ctl_accepts_readings(c, x) || u == NULL) {
        return CTL_ERROR_ARGUMENT;
    }
#if CTL_AHEAD
    return ctl_look_ahead(c, x, u);
#else
#if CTL_IDLE
    if (!ctl_tracks(c)) {
        ctl_take_state(c, x);
    }
#endif
    if (ctl_tracks(c) && !ctl_track(c, x)) {
        ctl_hold(&c->tracker, u);
        return CTL_UNVERIFIED;
    }
    const int status = ctl_regulate_finitely(c);
#if CTL_IDLE
    if (!ctl_tracks(c)) {
        CTL_WRITTEN_OUT
        for (int j = 0; j < CTL_INPUTS; j++) {
            u[j] = ctl_clamp(ctl_core_input_origin[j] + ctl_core_input_scale[j] * ctl_move_of(&c->policy)[j], ctl_input_min[j], ctl_input_max[j]);
        }
        return status;
    }
#endif
    return ctl_finish(c, status, u);
#endif
}

#if CTL_GUARDED
static void ctl_forget_margins(ctl_controller *c) {
    c->predicts = 0;
    if (c->margins.in_force) {
        ctl_reset_margins(&c->margins);
        ctl_give_margins(c);
    }
}
#endif

void ctl_init(ctl_controller *c) {
    if (c == NULL) {
        return;
    }
    ctl_tracker *t = &c->tracker;
    memset(c, 0, sizeof *c);
    ctl_set_bounds(&c->bounds, NULL, NULL, NULL);
    ctl_copy(t->u_min, ctl_input_min, CTL_INPUTS);
    ctl_copy(t->u_max, ctl_input_max, CTL_INPUTS);
    ctl_copy(t->least, ctl_rule_low, CTL_LIMITS);
    ctl_copy(t->most, ctl_rule_high, CTL_LIMITS);
    t->stale = 1;
    ctl_keep_setpoint(t, ctl_setpoint_origin);
    ctl_reset_tracker(t);
#if CTL_AHEAD
    ctl_init_ahead(&c->ahead, t);
#endif
}

void ctl_reset(ctl_controller *c) {
    if (c == NULL) {
        return;
    }
    ctl_clear(c->policy.point, CTL_POINT);
#if CTL_AHEAD
    ctl_reset_ahead(&c->ahead);
#endif
#if CTL_GUARDED
    ctl_reset_guard(&c->guard);
    ctl_forget_margins(c);
#endif
    if (ctl_tracks(c)) {
        ctl_reset_tracker(&c->tracker);
    }
}

#if CTL_AHEAD
int ctl_set_preview(ctl_controller *c, int kind, const ctl_real *rows, size_t count) {
    const int taken = count > CTL_PREVIEW_STEPS ? CTL_PREVIEW_STEPS + 1 : (int)count;
    switch (taken > 0 ? kind : 0) {
    case CTL_KIND_SETPOINTS: return ctl_take_rows(c, CTL_OF_SETPOINTS, rows, taken);
    case CTL_KIND_DISTURBANCES: return ctl_take_rows(c, CTL_OF_DISTURBANCES, rows, taken);
    case CTL_KIND_LIMITS: return ctl_take_rows(c, CTL_OF_LIMITS, rows, taken);
    default: return CTL_ERROR_ARGUMENT;
    }
}

int ctl_set_setpoint(ctl_controller *c, const ctl_real *r) {
    return ctl_set_preview(c, CTL_KIND_SETPOINTS, r, 1);
}

int ctl_set_disturbance(ctl_controller *c, const ctl_real *d) {
    return ctl_set_preview(c, CTL_KIND_DISTURBANCES, d, 1);
}

int ctl_set_limits(ctl_controller *c, const ctl_real *values) {
    return ctl_set_preview(c, CTL_KIND_LIMITS, values, 1);
}
#else
int ctl_set_setpoint(ctl_controller *c, const ctl_real *r) {
    if (!ctl_accepts(c, r, CTL_SETPOINTS)) {
        return CTL_ERROR_ARGUMENT;
    }
    ctl_keep_setpoint(&c->tracker, r);
    return CTL_OK;
}

int ctl_set_disturbance(ctl_controller *c, const ctl_real *d) {
    if (!ctl_accepts(c, d, CTL_DISTURBANCES)) {
        return CTL_ERROR_ARGUMENT;
    }
#if CTL_DISTURBANCES
    ctl_scale(c->tracker.memory + CTL_AT_D, d, ctl_disturbance_origin, ctl_disturbance_scale, CTL_WILD, CTL_DISTURBANCES);
#endif
    return CTL_OK;
}
#endif

int ctl_set_applied(ctl_controller *c, const ctl_real *u) {
    if (!ctl_accepts(c, u, CTL_INPUTS)) {
        return CTL_ERROR_ARGUMENT;
    }
    if (ctl_tracks(c)) { /* before the first step it stands for all past inputs */
        ctl_tracker *t = &c->tracker;
        ctl_copy(t->last, u, CTL_INPUTS);
        ctl_fill_past(t, t->started ? 1 : CTL_LAGS);
        t->applied = !t->started;
    }
#if CTL_IDLE
    for (int j = 0; !ctl_tracks(c) && j < CTL_INPUTS; j++) {
        ctl_move_of(&c->policy)[j] = (u[j] - ctl_core_input_origin[j]) / ctl_core_input_scale[j];
    }
#endif
    return CTL_OK;
}

int ctl_set_estimate(ctl_controller *c, const ctl_real *x) {
    if (!ctl_accepts(c, x, CTL_STATES)) {
        return CTL_ERROR_ARGUMENT;
    }
#if CTL_IDLE
    if (!ctl_tracks(c)) {
        ctl_deviation(c->policy.point, x);
#if CTL_GUARDED
        c->predicts = 0;
#endif
        return CTL_OK;
    }
#endif
    ctl_scale(c->tracker.memory + CTL_AT_X, x, ctl_state_origin, ctl_state_scale, CTL_WILD, CTL_STATES);
    c->tracker.imposed = 1;
    c->tracker.glitched = 0;
    return CTL_OK;
}

int ctl_get_estimate(const ctl_controller *c, ctl_real *x) {
    if (c == NULL || x == NULL) {
        return CTL_ERROR_ARGUMENT;
    }
#if CTL_IDLE
    if (!ctl_tracks(c)) {
        for (int i = 0; i < CTL_STATES; i++) {
            x[i] = ctl_core_origin[i] + c->policy.point[i] / ctl_core_over_scale[i];
        }
        return CTL_OK;
    }
#endif
    ctl_unscale(x, c->tracker.memory + CTL_AT_X, ctl_state_origin, ctl_state_scale, CTL_STATES);
    return CTL_OK;
}

int ctl_set_input_limits(ctl_controller *c, const ctl_real *low, const ctl_real *high) {
    ctl_real least[CTL_INPUTS], most[CTL_INPUTS];
    if (c == NULL || low == NULL || high == NULL || !ctl_check_input_limits(low, high, least, most)) {
        return CTL_ERROR_ARGUMENT;
    }
#if CTL_IDLE
    ctl_real estimate[CTL_STATES];
    const int tracked = ctl_tracks(c);
    ctl_get_estimate(c, estimate);
    ctl_narrow_inputs(&c->tracker, least, most);
    if (tracked != ctl_tracks(c)) {
        if (tracked) {
            ctl_set_bounds(&c->bounds, NULL, NULL, NULL);
        }
        ctl_reset_tracker(&c->tracker);
        ctl_set_estimate(c, estimate);
    }
#else
#if CTL_AHEAD
    ctl_give_input_limits(&c->ahead, &c->tracker, least, most);
#else
    ctl_narrow_inputs(&c->tracker, least, most);
#endif
#endif
    return CTL_OK;
}

int ctl_get_target(ctl_controller *c, ctl_real *r) {
    if (c == NULL || (r == NULL && CTL_SETPOINTS > 0)) {
        return CTL_ERROR_ARGUMENT;
    }
#if CTL_SETPOINTS
    ctl_real z[CTL_ORDER], target[CTL_REPORTED];
#if CTL_AHEAD
    ctl_tracker probe = c->tracker;
    ctl_aim_at_row(&c->ahead, &probe, 0);
    probe.on_course = 0;
    ctl_report_target(&probe, z, target);
#else
    ctl_report_target(&c->tracker, z, target);
#endif
    ctl_unscale(r, target, ctl_setpoint_origin, ctl_setpoint_scale, CTL_SETPOINTS);
#endif
    return CTL_OK;
}

int ctl_get_margins(const ctl_controller *c, ctl_real *margins) {
    if (c == NULL || margins == NULL) {
        return CTL_ERROR_ARGUMENT;
    }
    for (int i = 0; i < CTL_MARGINS; i++) {
#if CTL_GUARDED
        margins[i] = c->margins.values[ctl_margin_rows[i]] * ctl_margin_units[i];
#else
        margins[i] = 0;
#endif
    }
    return CTL_OK;
}

int ctl_get_gaps(const ctl_controller *c, ctl_real *steps) {
    if (c == NULL || steps == NULL) {
        return CTL_ERROR_ARGUMENT;
    }
    for (int i = 0; i < CTL_MEASUREMENTS; i++) {
#if CTL_WHOLE_STATE
        steps[i] = 0;
#else
        steps[i] = CTL_REAL(c->tracker.gaps[i]);
#endif
    }
    return CTL_OK;
}

/* Returns J about the present target, with the last inputs. */
static ctl_real ctl_tracked_value(ctl_tracker *t, const ctl_real *x) {
    ctl_real z[CTL_ORDER], target[CTL_REPORTED], theta[CTL_PARAMETERS + 1] = {0}, offsets[CTL_HINGES];
    ctl_report_target(t, z, target);
    ctl_scale(z, x, ctl_state_origin, ctl_state_scale, CTL_FAR, CTL_STATES);
    ctl_add_scaled(z, -1, target + CTL_SETPOINTS, CTL_STATES);
    ctl_find_parameters(t, theta);
    ctl_find_offsets(offsets, theta);
    return ctl_baseline(z) + ctl_excess(offsets, z);
}

int ctl_value(ctl_controller *c, const ctl_real *x, ctl_real *value) {
    if (!ctl_accepts(c, x, CTL_STATES) || value == NULL) {
        return CTL_ERROR_ARGUMENT;
    }
#if CTL_IDLE
    ctl_real z[CTL_ORDER];
    ctl_deviation(z, x);
    const ctl_real found = ctl_tracks(c) ? ctl_tracked_value(&c->tracker, x) : ctl_baseline(z) + ctl_excess(ctl_hinge_offsets, z);
#else
    const ctl_real found = ctl_tracked_value(&c->tracker, x);
#endif
    *value = ctl_is_finite(found) ? found : CTL_INFINITY;
    return CTL_OK;
}

int ctl_set_guard(ctl_controller *c, int on) {
#if CTL_EXACT
    if (c == NULL || (on != 0 && on != 1)) {
        return CTL_ERROR_ARGUMENT;
    }
    if (c->guard.off == on) {
        c->guard.off = !on;
        ctl_forget(&c->guard);
    }
    if (!on) {
        ctl_forget_margins(c);
    }
    return CTL_OK;
#else
    return c != NULL && on == CTL_GUARDED ? CTL_OK : CTL_ERROR_ARGUMENT;
#endif
}
