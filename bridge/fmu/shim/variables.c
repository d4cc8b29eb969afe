#include "variables.h"

#include "signals.h"
#include "ticks.h"

/* The switch or counter that a reference stands for; OWN_VARIABLES or more for any other. */
static size_t own_of(const struct instance *instance, unsigned reference) { return reference - instance->first_own; }

static size_t index_of(const struct instance *instance, unsigned reference) {
    return reference < instance->first_own ? reference : reference - OWN_VARIABLES;
}

/* LAST_APPLIED, which has no variables, for a reference that is in no group. */
static enum group group_of(const struct instance *instance, unsigned reference) {
    if (own_of(instance, reference) < OWN_VARIABLES) return LAST_APPLIED;
    size_t index = index_of(instance, reference);
    enum group group = MEASUREMENTS;
    while (group < GROUPS && index >= instance->groups[group].count) index -= instance->groups[group++].count;
    return group < GROUPS ? group : LAST_APPLIED;
}

/* The number of values of a real variable: 0 for a reference that lies within an array. */
static size_t length_of(const struct instance *instance, unsigned reference) {
    return instance->arrays && own_of(instance, reference) >= OWN_VARIABLES ? instance->lengths[index_of(instance, reference)] : 1;
}

static bool has_type(const struct instance *instance, unsigned reference, enum type type) {
    switch (own_of(instance, reference)) {
    case STATUS:
    case TICKS: return type == INTEGER;
    case GUARD: return type == BOOLEAN;
    case USE_APPLIED: return type == BOOLEAN && instance->groups[APPLIED].count > 0;
    case TIME: return type == REAL;
    default: return type == REAL && group_of(instance, reference) != LAST_APPLIED && length_of(instance, reference) > 0;
    }
}

bool variables_check(struct instance *instance, enum type type, const value_reference references[], size_t count,
                     const void *values, size_t value_count) {
    if (count > 0 && !(instance_need(instance, references) && instance_need(instance, values))) return false;
    size_t expected = 0;
    for (size_t i = 0; i < count; i++) {
        if (!has_type(instance, references[i], type)) {
            return instance_fail(instance, "no variable of this type has the value reference %u", (unsigned)references[i]);
        }
        expected += length_of(instance, references[i]);
    }
    return value_count == expected || instance_fail(instance, "%lu values for %lu scalar variables or elements of arrays",
                                                    (unsigned long)value_count, (unsigned long)expected);
}

bool variables_is_output(const struct instance *instance, unsigned reference) {
    enum group group = group_of(instance, reference);
    return group == MOVES || group == TARGETS || group == ESTIMATES || own_of(instance, reference) == STATUS;
}

/* During initialisation no measurement shows on the outputs, or a plant that starts from der(x) = 0 would come to
 * rest under the first move. They follow the inputs at once only at a tick in a co-simulation's Event Mode. */
static bool update_outputs(struct instance *instance) {
    bool starting = instance->exchange ? instance->now.ticks == 0 : instance->now.mode & (INSTANTIATED | INITIALIZING);
    if (starting) signals_show_earlier_move(instance);
    bool feedthrough = instance->now.mode == IN_EVENT && !instance->exchange && ticks_due(instance);
    return !feedthrough || ticks_preview(instance);
}

bool variables_get_reals(struct instance *instance, const value_reference references[], size_t count, double values[]) {
    for (size_t i = 0; i < count; i++) {
        if (variables_is_output(instance, references[i]) && !update_outputs(instance)) return false;
        enum group group = group_of(instance, references[i]);
        if (group >= MARGINS && !signals_ask(instance, group)) return false;
        const double *value = own_of(instance, references[i]) == TIME ? &instance->now.time : &instance->reals[index_of(instance, references[i])];
        for (size_t left = length_of(instance, references[i]); left > 0; left--) *values++ = *value++;
    }
    return true;
}

bool variables_set_reals(struct instance *instance, const value_reference references[], size_t count, const double values[]) {
    instance->outputs_fresh = false;
    for (size_t i = 0; i < count; i++) {
        enum group group = group_of(instance, references[i]);
        if (group == MOVES || group == TARGETS || group == ESTIMATES || group == LAST_APPLIED || group >= MARGINS) {
            return instance_fail(instance, "the variable with the value reference %u is no input", (unsigned)references[i]);
        }
        double *value = &instance->reals[index_of(instance, references[i])];
        if ((group == LOWS || group == HIGHS) && *value != *values) instance->now.flags |= NEW_LIMITS;
        for (size_t left = length_of(instance, references[i]); left > 0; left--) *value++ = *values++;
    }
    if (instance->now.mode != IN_EVENT || !ticks_due(instance)) signals_latch_applied(instance);
    return true;
}

bool variables_get_integers(struct instance *instance, const value_reference references[], size_t count, integer_value values[]) {
    for (size_t i = 0; i < count; i++) {
        if (own_of(instance, references[i]) == TICKS) {
            values[i] = (int)(instance->now.ticks & INT32_MAX);
        } else {
            if (!update_outputs(instance)) return false;
            values[i] = instance->now.status;
        }
    }
    return true;
}

bool variables_set_integers(struct instance *instance, size_t count) {
    return count == 0 || instance_fail(instance, "no integer variable can be set");
}

static uint32_t flag_of(const struct instance *instance, unsigned reference) {
    return own_of(instance, reference) == GUARD ? GUARDED : USES_APPLIED;
}

bool variables_get_boolean(const struct instance *instance, unsigned reference) {
    return instance->now.flags & flag_of(instance, reference);
}

bool variables_set_boolean(struct instance *instance, unsigned reference, bool on) {
    uint32_t flag = flag_of(instance, reference);
    if (flag == GUARDED && !instance_check(instance, instance->pwq.set_option(instance->controller, PWQ_OPTION_GUARD, on))) return false;
    instance->now.flags = on ? instance->now.flags | flag : instance->now.flags & ~flag;
    instance->outputs_fresh = false;
    return true;
}
