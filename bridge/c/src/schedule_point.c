/* ---- This controller as a point of a schedule ---- */

#include "requests.h"

/* A belief is absolute: the state, the loads that the integrating disturbances stand for, and then for each measurement the
 * deviation of its noise, its lasting error and its gap. */
enum { CTL_LOADS = CTL_INPUTS + CTL_STATES + CTL_MEASUREMENTS, CTL_AT_SENSORS = CTL_STATES + CTL_LOADS };

/* Puts in force as much of some limits as lies within this point's own. */
static int ctl_narrow_point(ctl_controller *c, const ctl_real *limits) {
    ctl_real low[CTL_INPUTS], high[CTL_INPUTS], least[CTL_INPUTS], most[CTL_INPUTS];
    for (int j = 0; j < CTL_INPUTS; j++) {
        low[j] = ctl_clamp(limits[j], ctl_input_min[j], ctl_input_max[j]);
        high[j] = ctl_clamp(limits[CTL_INPUTS + j], ctl_input_min[j], ctl_input_max[j]);
    }
    if (c == NULL) {
        return ctl_check_input_limits(low, high, least, most) ? CTL_OK : CTL_ERROR_ARGUMENT;
    }
    return ctl_set_input_limits(c, low, high);
}

/* Makes a new controller go on as if it had just observed, after the given inputs. */
static void ctl_join(ctl_tracker *t, const ctl_real *past) {
    t->started = 1;
    ctl_copy(t->last, past, CTL_INPUTS);
    for (int lag = 0; lag < CTL_LAGS; lag++) {
        ctl_scale(t->memory + CTL_AT_PAST + lag * CTL_INPUTS, past + lag * CTL_INPUTS, ctl_input_origin, ctl_input_scale, CTL_WILD, CTL_INPUTS);
    }
    ctl_copy(t->memory + CTL_AT_BEFORE, t->memory + CTL_AT_D, CTL_DISTURBANCES);
}

static void ctl_believe(const ctl_controller *c, ctl_real *belief) {
    ctl_get_estimate(c, belief);
    for (int i = 0; i < CTL_LOADS; i++) {
        belief[CTL_STATES + i] = ctl_dot(ctl_point_loads + i * CTL_INTEGRATORS, c->tracker.memory + CTL_AT_P, CTL_INTEGRATORS);
    }
    ctl_real *sensors = belief + CTL_AT_SENSORS;
    ctl_clear(sensors, 2 * CTL_MEASUREMENTS);
#if CTL_GUARDED
    for (int i = 0; i < CTL_MEASUREMENTS; i++) {
        sensors[i] = ctl_sqrt(c->margins.square[i]) * ctl_measurement_scale[i];
        sensors[CTL_MEASUREMENTS + i] = c->margins.lasting[i] * ctl_measurement_scale[i];
    }
#endif
    ctl_get_gaps(c, sensors + 2 * CTL_MEASUREMENTS);
}

/* Gives a point that has joined, and has its estimate, what the others know of the sensors. Its first step has a budget. */
static void ctl_inherit(ctl_controller *c, const ctl_real *sensors) {
    (void)c;
    (void)sensors;
#if !CTL_WHOLE_STATE
    for (int i = 0; i < CTL_MEASUREMENTS; i++) {
        c->tracker.gaps[i] = (int)(sensors[2 * CTL_MEASUREMENTS + i] + CTL_REAL(0.5));
    }
    c->tracker.gapped = ctl_is_wary(&c->tracker);
#endif
#if CTL_APPROACHES
    ctl_hold_nearest(&c->tracker);
#endif
#if CTL_GUARDED
    for (int i = 0; i < CTL_MEASUREMENTS; i++) {
        const ctl_real deviation = sensors[i] / ctl_measurement_scale[i];
        c->margins.square[i] = deviation * deviation;
        c->margins.lasting[i] = sensors[CTL_MEASUREMENTS + i] / ctl_measurement_scale[i];
    }
    c->margins.age = ctl_margin_longest;
    ctl_update_margins(&c->margins);
    ctl_give_margins(c);
    c->guard.started = 1;
#endif
}

/* Writes the margins in the schedule's order, and leaves those of the limits that this point lacks. */
static void ctl_spread_margins(const ctl_controller *c, ctl_real *all) {
    ctl_real own[CTL_MARGINS + 1] = {0};
    ctl_get_margins(c, own);
    for (int i = 0; i < CTL_MARGINS; i++) {
        all[ctl_point_places[i]] = own[i];
    }
}

/* The first half of a step. Writes by how much the prediction missed, and returns whether there is an estimate. */
static int ctl_observe_point(ctl_controller *c, const ctl_real *y, ctl_real *errors) {
    if (!ctl_ask(&c->tracker, y)) {
        return 0;
    }
    ctl_pose(c);
    for (int i = 0; i < CTL_MEASUREMENTS; i++) {
        errors[i] = c->tracker.innovations[i] * ctl_measurement_scale[i];
    }
    return 1;
}

/* Takes by how much the loop's one estimate has missed. Under rate limits the other point cannot make up in time for this
 * one's own miss, so there that counts instead. */
static void ctl_learn_point(ctl_controller *c, const ctl_real *errors) {
#if CTL_GUARDED
    ctl_real scaled[CTL_MEASUREMENTS];
    for (int i = 0; i < CTL_MEASUREMENTS; i++) {
        scaled[i] = CTL_RATES ? c->tracker.innovations[i] : errors[i] / ctl_measurement_scale[i];
    }
    if (ctl_learns(c) && ctl_learn(&c->margins, c->tracker.memory, scaled)) {
        ctl_give_margins(c);
    }
#else
    (void)c;
    (void)errors;
#endif
}

/* The second half of a step. */
static int ctl_move(ctl_controller *c, ctl_real *u) {
    if (!c->tracker.started) {
        ctl_hold(&c->tracker, u);
        return CTL_UNVERIFIED;
    }
    return ctl_finish(c, ctl_regulate_finitely(c), u);
}

/* Adds the difference of two beliefs to the estimate. */
static void ctl_shift_belief(ctl_tracker *t, const ctl_real *change) {
    for (int i = 0; i < CTL_STATES; i++) {
        t->memory[CTL_AT_X + i] += change[i] / ctl_state_scale[i];
    }
    for (int k = 0; k < CTL_INTEGRATORS; k++) {
        t->memory[CTL_AT_P + k] += ctl_dot(ctl_point_explain + k * CTL_LOADS, change + CTL_STATES, CTL_LOADS);
    }
}

int ctl_serve(void *point, int request, const ctl_real *given, ctl_real *found) {
    ctl_controller *c = (ctl_controller *)point;
    switch (request) {
    case CTL_ASK_INIT: ctl_init(c); break;
    case CTL_ASK_SET_GUARD: return ctl_set_guard(c, given[0] > 0);
    case CTL_ASK_SET_SETPOINT: return ctl_set_setpoint(c, given);
    case CTL_ASK_SET_DISTURBANCE: return ctl_set_disturbance(c, given);
    case CTL_ASK_SET_APPLIED: return ctl_set_applied(c, given);
    case CTL_ASK_SET_ESTIMATE: return ctl_set_estimate(c, given);
    case CTL_ASK_NARROW: return ctl_narrow_point(c, given);
    case CTL_ASK_ESTIMATE: return ctl_get_estimate(c, found);
    case CTL_ASK_TARGET: return ctl_get_target(c, found);
    case CTL_ASK_VALUE: return ctl_value(c, given, found);
    case CTL_ASK_MARGINS: ctl_spread_margins(c, found); break;
    case CTL_ASK_GAPS: return ctl_get_gaps(c, found);
    case CTL_ASK_OBSERVE: return ctl_observe_point(c, given, found);
    case CTL_ASK_LEARN: ctl_learn_point(c, given); break;
    case CTL_ASK_MOVE: return ctl_move(c, found);
    case CTL_ASK_LAST_INPUT: ctl_copy(found, c->tracker.last, CTL_INPUTS); break;
    case CTL_ASK_JOIN: ctl_join(&c->tracker, given); break;
    case CTL_ASK_INHERIT: ctl_inherit(c, given + CTL_AT_SENSORS); break;
    case CTL_ASK_BELIEF: ctl_believe(c, found); break;
    case CTL_ASK_SHIFT: ctl_shift_belief(&c->tracker, given); break;
    default: ctl_pose(c); break;
    }
    return CTL_OK;
}
