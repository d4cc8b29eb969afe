#include "ctl.h"

#include <math.h>
#include <string.h>

#include "points.c"
#include "real.c"
#include "tables.h"

/* ---- The schedule ----
 * The two points around the parameter each take a step, and the input is the weighted mean of their moves. The one
 * estimate is the weighted mean of theirs. When the weights change, both are shifted so that the mean stays.
 */

#include "requests.h"
#include "servers.h"

enum { CTL_BELIEFS = 2 * CTL_STATES + CTL_INPUTS + 4 * CTL_MEASUREMENTS, CTL_GATHERED = CTL_BELIEFS + CTL_SETPOINTS + CTL_MARGINS };

static ctl_place ctl_locate(ctl_real value) {
    ctl_place place = {0, 0};
    while (place.lower + 1 < CTL_POINTS && value >= ctl_values[place.lower + 1]) {
        place.lower++;
    }
    if (place.lower + 1 < CTL_POINTS && value > ctl_values[place.lower]) {
        place.share = (value - ctl_values[place.lower]) / (ctl_values[place.lower + 1] - ctl_values[place.lower]);
    }
    if (!(place.share < 1)) {
        place.lower++;
        place.share = 0;
    }
    return place;
}

/* Returns the last point that has a weight. */
static int ctl_upper(ctl_place place) {
    return place.lower + (place.share > 0);
}

/* Returns the number at a share of the way from a to b. No rounding takes it past either. */
static ctl_real ctl_between(ctl_real a, ctl_real b, ctl_real share) {
    return share > 0 ? ctl_clamp((1 - share) * a + share * b, ctl_min(a, b), ctl_max(a, b)) : a;
}

/* Returns the weighted mean of the points' limits on an input. */
static ctl_real ctl_mean_limit(const ctl_real *table, ctl_place at, int j) {
    return ctl_between(table[at.lower * CTL_INPUTS + j], table[ctl_upper(at) * CTL_INPUTS + j], at.share);
}

static int ctl_ask(ctl_controller *c, int point, int request, const ctl_real *given, ctl_real *found) {
    return ctl_serve(point, point % 2 ? (void *)&c->odd : (void *)&c->even, request, given, found);
}

static int ctl_ask_active(ctl_controller *c, int request, const ctl_real *given) {
    for (int i = c->at.lower; i <= ctl_upper(c->at); i++) {
        ctl_ask(c, i, request, given, NULL);
    }
    return CTL_OK;
}

/* Writes the weighted mean of what the active points give, and returns the least of their results. */
static int ctl_gather(ctl_controller *c, int request, const ctl_real *given, ctl_real *mean, int count) {
    ctl_real own[2][CTL_GATHERED] = {{0}};
    int least = 1;
    for (int i = c->at.lower; i <= ctl_upper(c->at); i++) {
        const int result = ctl_ask(c, i, request, given, own[i - c->at.lower]);
        least = result < least ? result : least;
    }
    for (int i = 0; i < count; i++) {
        mean[i] = ctl_between(own[0][i], own[1][i], c->at.share);
    }
    return least;
}

/* Starts a point anew, with all that the caller has set. */
static void ctl_wake(ctl_controller *c, int point) {
    const ctl_real on = c->unguarded ? 0 : 1;
    ctl_ask(c, point, CTL_ASK_INIT, NULL, NULL);
    ctl_ask(c, point, CTL_ASK_NARROW, c->limits, NULL);
    ctl_ask(c, point, CTL_ASK_SET_GUARD, &on, NULL);
    ctl_ask(c, point, CTL_ASK_SET_SETPOINT, c->setpoint, NULL);
    ctl_ask(c, point, CTL_ASK_SET_DISTURBANCE, c->disturbance, NULL);
    if (c->applied) {
        ctl_ask(c, point, CTL_ASK_SET_APPLIED, c->past, NULL);
    }
    if (c->imposed) {
        ctl_ask(c, point, CTL_ASK_SET_ESTIMATE, c->estimate, NULL);
    }
}

/* Gives the points the last input. Where that lies within the mean of their limits but past one point's own, that point
 * is told its limit and the other the rest, as each would otherwise turn back. */
static void ctl_tell(ctl_controller *c) {
    const int a = c->at.lower * CTL_INPUTS, b = ctl_upper(c->at) * CTL_INPUTS;
    const ctl_real share = c->at.share;
    for (int j = 0; j < CTL_INPUTS; j++) {
        const ctl_real last = c->past[j];
        const ctl_real within = ctl_clamp(last, ctl_mean_limit(ctl_input_min, c->at, j), ctl_mean_limit(ctl_input_max, c->at, j));
        const ctl_real past_a = within - ctl_clamp(within, ctl_input_min[a + j], ctl_input_max[a + j]);
        const ctl_real past_b = within - ctl_clamp(within, ctl_input_min[b + j], ctl_input_max[b + j]);
        c->told[0][j] = past_a != 0 ? last - past_a : last + past_b * share / (1 - share);
        c->told[1][j] = past_a != 0 ? last + past_a * (1 - share) / share : last - past_b;
    }
    for (int i = c->at.lower; i <= ctl_upper(c->at); i++) {
        ctl_ask(c, i, CTL_ASK_SET_APPLIED, c->told[i - c->at.lower], NULL);
    }
}

/* Takes the last input that the points have assumed, if the caller has given none. */
static void ctl_begin(ctl_controller *c) {
    if (!c->applied) {
        ctl_gather(c, CTL_ASK_LAST_INPUT, NULL, c->past, CTL_INPUTS);
    }
    for (int i = CTL_INPUTS; i < CTL_LAGS * CTL_INPUTS; i++) {
        c->past[i] = c->past[i - CTL_INPUTS];
    }
    c->started = 1;
    c->applied = c->imposed = 0;
    if (c->at.share > 0) {
        ctl_tell(c);
        ctl_ask_active(c, CTL_ASK_RECONSIDER, NULL);
    }
}

/* Replaces a belief by what it lacks of the mean. */
static void ctl_lack(ctl_real *belief, const ctl_real *mean) {
    for (int i = 0; i < CTL_BELIEFS; i++) {
        belief[i] = mean[i] - belief[i];
    }
}

/* Changes the weights, and keeps the mean of the beliefs. */
static void ctl_travel(ctl_controller *c) {
    ctl_real mean[CTL_BELIEFS], change[CTL_BELIEFS];
    const ctl_place from = c->at;
    ctl_gather(c, CTL_ASK_BELIEF, NULL, mean, CTL_BELIEFS);
    c->at = c->wanted;
    for (int i = c->at.lower; i <= ctl_upper(c->at); i++) {
        if (i < from.lower || i > ctl_upper(from)) {
            ctl_wake(c, i);
            ctl_ask(c, i, CTL_ASK_JOIN, c->past, NULL);
            ctl_ask(c, i, CTL_ASK_BELIEF, NULL, change);
            ctl_lack(change, mean);
            ctl_ask(c, i, CTL_ASK_SHIFT, change, NULL);
            ctl_ask(c, i, CTL_ASK_INHERIT, mean, NULL);
        }
    }
    ctl_gather(c, CTL_ASK_BELIEF, NULL, change, CTL_BELIEFS);
    ctl_lack(change, mean);
    ctl_tell(c);
    ctl_ask_active(c, CTL_ASK_SHIFT, change);
    ctl_ask_active(c, CTL_ASK_RECONSIDER, NULL);
}

/* Blends two moves of an input, so that no rounding takes it past a limit or a rate limit. */
static ctl_real ctl_blend(const ctl_controller *c, int j, ctl_real a, ctl_real b) {
    ctl_real value = ctl_between(a, b, c->at.share);
    if (c->started && c->told[0][j] != c->told[1][j]) {
        value = ctl_step_from(c->past[j], ctl_between(a - c->told[0][j], b - c->told[1][j], c->at.share));
    }
    value = ctl_clamp(ctl_clamp(value, -CTL_LARGEST, CTL_LARGEST), c->limits[j], c->limits[CTL_INPUTS + j]);
    return ctl_clamp(value, ctl_mean_limit(ctl_input_min, c->at, j), ctl_mean_limit(ctl_input_max, c->at, j));
}

static int ctl_accepts(const ctl_controller *c, const ctl_real *values, int count) {
    int accepted = c != NULL && (count == 0 || values != NULL);
    for (int i = 0; accepted && i < count; i++) {
        accepted = ctl_is_finite(values[i]);
    }
    return accepted;
}

/* Keeps a signal for the points that join later, and gives it to the active ones. */
static int ctl_keep(ctl_controller *c, int request, ctl_real *kept, const ctl_real *values, int count) {
    for (int i = 0; i < count; i++) {
        kept[i] = values[i];
    }
    return ctl_ask_active(c, request, kept);
}

/* ---- The public calls ---- */

/* The points of the last step observe, since their models held until now, and those of this step move. */
int ctl_step(ctl_controller *c, const ctl_real *x, ctl_real *u) {
    ctl_real moves[2][CTL_INPUTS] = {{0}}, errors[CTL_MEASUREMENTS];
    int status = CTL_OK;
    if (c == NULL || x == NULL || u == NULL) {
        return CTL_ERROR_ARGUMENT;
    }
    for (int i = 0; i < CTL_MEASUREMENTS; i++) { /* with an observer, NaN stands for a missing reading */
        if (CTL_WHOLE_STATE ? !ctl_is_finite(x[i]) : ctl_abs(x[i]) == CTL_INFINITY) {
            return CTL_ERROR_ARGUMENT;
        }
    }
    const int ready = ctl_gather(c, CTL_ASK_OBSERVE, x, errors, CTL_MEASUREMENTS);
    if (c->started) {
        ctl_ask_active(c, CTL_ASK_LEARN, errors);
    } else if (ready) {
        ctl_begin(c);
    }
    if (c->wanted.lower != c->at.lower || c->wanted.share != c->at.share) {
        ctl_travel(c);
    }
    for (int i = c->at.lower; i <= ctl_upper(c->at); i++) {
        const int own = ctl_ask(c, i, CTL_ASK_MOVE, NULL, moves[i - c->at.lower]);
        status = own > status ? own : status;
    }
    for (int j = 0; j < CTL_INPUTS; j++) {
        u[j] = ctl_blend(c, j, moves[0][j], moves[1][j]);
    }
    if (c->started) {
        for (int i = CTL_LAGS * CTL_INPUTS - 1; i >= 0; i--) {
            c->past[i] = i < CTL_INPUTS ? u[i] : c->past[i - CTL_INPUTS];
        }
        ctl_tell(c);
    }
    return status;
}

void ctl_reset(ctl_controller *c) {
    if (c == NULL) {
        return;
    }
    c->at = c->wanted;
    c->started = c->applied = c->imposed = 0;
    for (int i = c->at.lower; i <= ctl_upper(c->at); i++) {
        ctl_wake(c, i);
    }
}

void ctl_init(ctl_controller *c) {
    if (c == NULL) {
        return;
    }
    memset(c, 0, sizeof *c);
    memcpy(c->setpoint, ctl_setpoint_origin, sizeof(ctl_real) * CTL_SETPOINTS);
    memcpy(c->disturbance, ctl_disturbance_origin, sizeof(ctl_real) * CTL_DISTURBANCES);
    memcpy(c->limits, ctl_widest_min, sizeof(ctl_real) * CTL_INPUTS);
    memcpy(c->limits + CTL_INPUTS, ctl_widest_max, sizeof(ctl_real) * CTL_INPUTS);
    ctl_reset(c);
}

int ctl_set_schedule(ctl_controller *c, ctl_real value) {
    if (!ctl_accepts(c, &value, 1)) {
        return CTL_ERROR_ARGUMENT;
    }
    c->wanted = ctl_locate(value);
    if (!c->started) {
        const ctl_place from = c->at;
        c->at = c->wanted;
        for (int i = c->at.lower; i <= ctl_upper(c->at); i++) {
            if (i < from.lower || i > ctl_upper(from)) {
                ctl_wake(c, i);
            }
        }
    }
    return CTL_OK;
}

int ctl_set_setpoint(ctl_controller *c, const ctl_real *r) {
    return ctl_accepts(c, r, CTL_SETPOINTS) ? ctl_keep(c, CTL_ASK_SET_SETPOINT, c->setpoint, r, CTL_SETPOINTS) : CTL_ERROR_ARGUMENT;
}

int ctl_set_disturbance(ctl_controller *c, const ctl_real *d) {
    return ctl_accepts(c, d, CTL_DISTURBANCES) ? ctl_keep(c, CTL_ASK_SET_DISTURBANCE, c->disturbance, d, CTL_DISTURBANCES) : CTL_ERROR_ARGUMENT;
}

int ctl_set_applied(ctl_controller *c, const ctl_real *u) {
    if (!ctl_accepts(c, u, CTL_INPUTS)) {
        return CTL_ERROR_ARGUMENT;
    }
    memcpy(c->past, u, sizeof(ctl_real) * CTL_INPUTS);
    c->applied = !c->started;
    ctl_tell(c);
    return CTL_OK;
}

int ctl_set_estimate(ctl_controller *c, const ctl_real *x) {
    if (!ctl_accepts(c, x, CTL_STATES)) {
        return CTL_ERROR_ARGUMENT;
    }
    c->imposed = !c->started;
    return ctl_keep(c, CTL_ASK_SET_ESTIMATE, c->estimate, x, CTL_STATES);
}

int ctl_set_input_limits(ctl_controller *c, const ctl_real *low, const ctl_real *high) {
    ctl_real limits[2 * CTL_INPUTS];
    if (c == NULL || low == NULL || high == NULL) {
        return CTL_ERROR_ARGUMENT;
    }
    for (int j = 0; j < CTL_INPUTS; j++) {
        if (!ctl_is_within(low[j], high[j], ctl_widest_min[j], ctl_widest_max[j])) {
            return CTL_ERROR_ARGUMENT;
        }
        limits[j] = low[j];
        limits[CTL_INPUTS + j] = high[j];
    }
    for (int i = 0; i < CTL_POINTS; i++) {
        if (ctl_serve(i, NULL, CTL_ASK_NARROW, limits, NULL) < 0) {
            return CTL_ERROR_ARGUMENT;
        }
    }
    return ctl_keep(c, CTL_ASK_NARROW, c->limits, limits, 2 * CTL_INPUTS);
}

/* Is ctl_gather for a request that changes nothing. */
static int ctl_read(const ctl_controller *c, int request, ctl_real *mean, int count) {
    union {
        const ctl_controller *given;
        ctl_controller *asked;
    } same;
    same.given = c;
    return c != NULL && mean != NULL ? ctl_gather(same.asked, request, NULL, mean, count) : CTL_ERROR_ARGUMENT;
}

int ctl_get_estimate(const ctl_controller *c, ctl_real *x) {
    return ctl_read(c, CTL_ASK_ESTIMATE, x, CTL_STATES);
}

int ctl_get_margins(const ctl_controller *c, ctl_real *margins) {
    return ctl_read(c, CTL_ASK_MARGINS, margins, CTL_MARGINS);
}

int ctl_get_gaps(const ctl_controller *c, ctl_real *steps) {
    const int result = ctl_read(c, CTL_ASK_GAPS, steps, CTL_MEASUREMENTS);
    for (int i = 0; result == CTL_OK && i < CTL_MEASUREMENTS; i++) {
        steps[i] = CTL_MATH(ceil)(steps[i]);
    }
    return result;
}

int ctl_get_target(ctl_controller *c, ctl_real *r) {
    return c != NULL && (r != NULL || CTL_SETPOINTS == 0) ? ctl_gather(c, CTL_ASK_TARGET, NULL, r, CTL_SETPOINTS) : CTL_ERROR_ARGUMENT;
}

int ctl_value(ctl_controller *c, const ctl_real *x, ctl_real *value) {
    return ctl_accepts(c, x, CTL_STATES) && value != NULL ? ctl_gather(c, CTL_ASK_VALUE, x, value, 1) : CTL_ERROR_ARGUMENT;
}

int ctl_set_guard(ctl_controller *c, int on) {
    const ctl_real flag = on ? 1 : 0;
    if (c == NULL || (on != 0 && on != 1) || (!CTL_EXACT && on != CTL_GUARDED)) {
        return CTL_ERROR_ARGUMENT;
    }
    c->unguarded = !on;
    return ctl_ask_active(c, CTL_ASK_SET_GUARD, &flag);
}
