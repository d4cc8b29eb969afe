#include "signals.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double NO_LIMIT = 1e9; /* and beyond, as in a problem file */

static bool is_finite_group(struct instance *instance, enum group group, const char *noun, double time) {
    struct span span = instance->groups[group];
    bool may_be_missing = group == MEASUREMENTS && instance->groups[ESTIMATES].count > 0;
    for (size_t i = 0; i < span.count; i++) {
        if (fabs(span.values[i]) < INFINITY || (may_be_missing && span.values[i] != span.values[i])) continue;
        size_t index = (size_t)(instance->groups[group == LAST_APPLIED ? APPLIED : group].values - instance->reals) + i;
        return instance_fail(instance, "at time %.9g, %s %u (value reference %u) is %g, not a finite number", time, noun,
                             (unsigned)i + 1, instance_reference(instance, index), span.values[i]);
    }
    return true;
}

/* The library has refused something. An input that is not finite is named as the importer knows it. */
static bool explain(struct instance *instance, int result, double time) {
    return is_finite_group(instance, MEASUREMENTS, instance->groups[ESTIMATES].count ? "measurement" : "state", time) &&
           is_finite_group(instance, SETPOINTS, "setpoint", time) && is_finite_group(instance, DISTURBANCES, "disturbance", time) &&
           is_finite_group(instance, SCHEDULE, "scheduling parameter", time) && is_finite_group(instance, LIMITS, "moving limit", time) &&
           (!(instance->now.flags & USES_APPLIED) || is_finite_group(instance, LAST_APPLIED, "applied input", time)) &&
           is_finite_group(instance, FIRST_MOVES, "start value", time) && instance_check(instance, result);
}

static int give(struct instance *instance, int (*set)(pwq_handle, const double *, size_t), enum group group) {
    struct span span = instance->groups[group];
    return span.count ? set(instance->controller, span.values, span.count) : PWQ_OK;
}

static int kind_of(enum group group) { return group == SETPOINTS ? PWQ_SETPOINTS : group == DISTURBANCES ? PWQ_DISTURBANCES : PWQ_LIMITS; }

bool signals_measure(struct instance *instance, struct fault *fault) {
    static const enum group given[] = {SETPOINTS, DISTURBANCES, LIMITS};
    size_t most = 1;
    if (!(instance->lengths = calloc(instance->real_count, sizeof(size_t)))) return fault_set(fault, "out of memory");
    for (size_t i = 0; i < instance->real_count; i++) instance->lengths[i] = 1;
    for (size_t g = 0; g < sizeof given / sizeof *given; g++) {
        struct span *span = &instance->groups[given[g]];
        size_t *lengths = instance->lengths + (span->values - instance->reals), width = 0;
        for (size_t at = 0, steps; at < span->count; at += steps + 1) {
            if (instance->pwq.preview_steps(instance->controller, kind_of(given[g]), width++, &steps) < 0 || steps >= span->count - at) {
                return fault_set(fault, "the FMU's variables are not those of its controller");
            }
            for (size_t k = 0; k <= steps; k++) lengths[at + k] = k == 0 ? steps + 1 : 0;
            if (steps > 0) span->steps = steps;
        }
        if (width * (span->steps + 1) > most) most = width * (span->steps + 1);
    }
    return (instance->rows_scratch = calloc(most, sizeof(double))) || fault_set(fault, "out of memory");
}

static int give_rows(struct instance *instance, enum group group) {
    struct span span = instance->groups[group];
    const size_t *lengths = instance->lengths + (span.values - instance->reals);
    size_t width = 0;
    for (size_t at = 0; at < span.count; at += lengths[at]) width++;
    for (size_t at = 0, j = 0; at < span.count; at += lengths[at], j++) {
        for (size_t k = 0; k <= span.steps; k++) instance->rows_scratch[k * width + j] = span.values[lengths[at] > 1 ? at + k : at];
    }
    return instance->pwq.set_preview(instance->controller, kind_of(group), instance->rows_scratch, span.steps + 1, width);
}

static int take(struct instance *instance, int (*get)(pwq_handle, double *, size_t), enum group group) {
    struct span span = instance->groups[group];
    return span.count ? get(instance->controller, span.values, span.count) : PWQ_OK;
}

static int give_limits(struct instance *instance) {
    size_t count = instance->groups[LOWS].count;
    double *low = instance->limits_scratch, *high = low + count;
    for (size_t i = 0; i < count; i++) {
        low[i] = instance->groups[LOWS].values[i] <= -NO_LIMIT ? -INFINITY : instance->groups[LOWS].values[i];
        high[i] = instance->groups[HIGHS].values[i] >= NO_LIMIT ? INFINITY : instance->groups[HIGHS].values[i];
    }
    return instance->pwq.set_input_limits(instance->controller, low, high, count);
}

/* A tracking controller takes over from start values that the importer has changed. */
static bool knows_earlier_input(const struct instance *instance) {
    if (instance->now.flags & USES_APPLIED) return true;
    struct span first = instance->groups[FIRST_MOVES];
    return instance->now.ticks == 0 && instance->groups[APPLIED].count > 0 &&
           memcmp(first.values, instance->starts + (first.values - instance->reals), first.count * sizeof(double)) != 0;
}

static enum group earlier_input(const struct instance *instance) { return instance->now.flags & USES_APPLIED ? LAST_APPLIED : FIRST_MOVES; }

static int give_inputs(struct instance *instance) {
    const struct span *groups = instance->groups;
    int result = groups[SETPOINTS].steps ? give_rows(instance, SETPOINTS) : give(instance, instance->pwq.set_setpoint, SETPOINTS);
    if (result >= 0) {
        result = groups[DISTURBANCES].steps ? give_rows(instance, DISTURBANCES) : give(instance, instance->pwq.set_disturbance, DISTURBANCES);
    }
    struct span parameter = instance->groups[SCHEDULE];
    if (result >= 0 && parameter.count) result = instance->pwq.set_schedule(instance->controller, parameter.values[0]);
    if (result >= 0 && knows_earlier_input(instance)) result = give(instance, instance->pwq.set_applied, earlier_input(instance));
    if (result >= 0 && instance->now.flags & NEW_LIMITS) result = give_limits(instance);
    if (result >= 0 && groups[LIMITS].count) result = give_rows(instance, LIMITS);
    return result;
}

void signals_start(struct instance *instance) {
    memcpy(instance->reals, instance->starts, instance->real_count * sizeof(double));
}

bool signals_step(struct instance *instance, double time) {
    struct span y = instance->groups[MEASUREMENTS], u = instance->groups[MOVES];
    int status = give_inputs(instance);
    if (status >= 0) status = instance->pwq.step(instance->controller, y.values, y.count, u.values, u.count);
    if (status < 0) return explain(instance, status, time);
    instance->now.status = status;
    return instance_check(instance, take(instance, instance->pwq.get_target, TARGETS)) &&
           instance_check(instance, take(instance, instance->pwq.get_estimate, ESTIMATES));
}

bool signals_ask(struct instance *instance, enum group group) {
    return instance_check(instance, take(instance, group == MARGINS ? instance->pwq.get_margins : instance->pwq.get_gaps, group));
}

void signals_show_earlier_move(struct instance *instance) {
    struct span u = instance->groups[MOVES];
    const double *earlier = instance->groups[instance->delayed ? earlier_input(instance) : FIRST_MOVES].values;
    for (size_t i = 0; i < u.count; i++) {
        double low = instance->groups[LOWS].values[i], high = instance->groups[HIGHS].values[i];
        u.values[i] = earlier[i] < low ? low : earlier[i] > high ? high : earlier[i];
    }
}

void signals_latch_applied(struct instance *instance) {
    struct span applied = instance->groups[APPLIED];
    for (size_t i = 0; i < applied.count; i++) instance->groups[LAST_APPLIED].values[i] = applied.values[i];
}
