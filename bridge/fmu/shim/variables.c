/* The value references, as description.go gives them out: the states from 0, then the plant's inputs, then
 * those below. */
#include "variables.h"

#include "ticks.h"

enum { STATUS, GUARD, TICKS, TIME };

static size_t first_extra(const struct instance *instance) { return instance->nx + instance->nu; }

static bool has_type(const struct instance *instance, unsigned reference, enum type type) {
    if (reference < first_extra(instance)) return type == REAL;
    switch (reference - first_extra(instance)) {
    case STATUS:
    case TICKS: return type == INTEGER;
    case GUARD: return type == BOOLEAN;
    case TIME: return type == REAL;
    default: return false;
    }
}

bool variables_check(struct instance *instance, enum type type, const unsigned references[], size_t count,
                     const void *values, size_t value_count) {
    if (count > 0 && !(instance_need(instance, references) && instance_need(instance, values))) return false;
    if (value_count != count) {
        return instance_fail(instance, "%lu values for %lu scalar variables", (unsigned long)value_count, (unsigned long)count);
    }
    for (size_t i = 0; i < count; i++) {
        if (!has_type(instance, references[i], type)) {
            return instance_fail(instance, "no variable of this type has the value reference %u", references[i]);
        }
    }
    return true;
}

bool variables_is_output(const struct instance *instance, unsigned reference) {
    return reference >= instance->nx && reference <= first_extra(instance) + STATUS;
}

/* Outputs follow the inputs at once until the first step, and in Event Mode at a tick. Otherwise they hold. */
static bool update_outputs(struct instance *instance) {
    bool feedthrough = instance->now.mode & (INSTANTIATED | INITIALIZING) ||
                       (instance->now.mode == IN_EVENT && ticks_due(instance));
    return !feedthrough || ticks_preview(instance);
}

bool variables_get_reals(struct instance *instance, const unsigned references[], size_t count, double values[]) {
    for (size_t i = 0; i < count; i++) {
        if (references[i] < instance->nx) {
            values[i] = instance->x[references[i]];
        } else if (references[i] < first_extra(instance)) {
            if (!update_outputs(instance)) return false;
            values[i] = instance->u[references[i] - instance->nx];
        } else {
            values[i] = instance->now.time;
        }
    }
    return true;
}

bool variables_set_reals(struct instance *instance, const unsigned references[], size_t count, const double values[]) {
    instance->outputs_fresh = false;
    for (size_t i = 0; i < count; i++) {
        if (references[i] >= instance->nx) {
            return instance_fail(instance, "the variable with the value reference %u is no input", references[i]);
        }
        instance->x[references[i]] = values[i];
    }
    return true;
}

bool variables_get_integers(struct instance *instance, const unsigned references[], size_t count, int values[]) {
    for (size_t i = 0; i < count; i++) {
        if (references[i] == first_extra(instance) + TICKS) {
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

bool variables_set_guard(struct instance *instance, bool on) {
    if (!instance_check(instance, instance->pwq.set_option(instance->controller, PWQ_OPTION_GUARD, on))) return false;
    instance->now.guard = on;
    instance->outputs_fresh = false;
    return true;
}
