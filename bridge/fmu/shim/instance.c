#include "instance.h"

#include "component.h"

static const char *describe(enum mode mode) {
    switch (mode) {
    case INSTANTIATED: return "before Initialization Mode";
    case INITIALIZING: return "in Initialization Mode";
    case STEPPING: return "in Step Mode";
    case IN_EVENT: return "in Event Mode";
    case CONTINUOUS: return "in Continuous-Time Mode";
    case TERMINATED: return "after termination";
    default: return "after an error; reset the instance or restore a saved state";
    }
}

struct instance *instance_enter(void *component, unsigned modes, const char *function) {
    struct instance *instance = component_instance(component);
    if (!instance) return NULL;
    instance->function = function;
    if (instance->now.mode & modes) return instance;
    instance_fail(instance, "not allowed %s", describe(instance->now.mode));
    return NULL;
}

bool instance_fail(struct instance *instance, const char *format, ...) {
    struct fault fault;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fault.text, sizeof fault.text, format, arguments);
    va_end(arguments);
    instance->now.mode = FAILED;
    log_message(&instance->logger, LOG_ERRORS, "%s: %s", instance->function, fault.text);
    return false;
}

bool instance_check(struct instance *instance, int pwq_result) {
    return pwq_result >= 0 || instance_fail(instance, "%s", instance->pwq.last_error());
}

bool instance_need(struct instance *instance, const void *argument) {
    return argument || instance_fail(instance, "an argument is a null pointer");
}

bool instance_set_logging(struct instance *instance, bool on, size_t count, const char *const names[]) {
    unsigned chosen = count == 0 ? LOG_ALL : 0;
    if (count > 0 && !instance_need(instance, names)) return false;
    for (size_t i = 0; i < count; i++) {
        unsigned categories = log_categories_named(names[i]);
        if (!categories) return instance_fail(instance, "there is no log category %s", names[i] ? names[i] : "NULL");
        chosen |= categories;
    }
    instance->logger.enabled = on ? instance->logger.enabled | chosen : instance->logger.enabled & ~chosen;
    return true;
}

void instance_refuse(void *component, const char *function) {
    struct instance *instance = instance_enter(component, ANY_MODE, function);
    if (instance) instance_fail(instance, "this FMU does not support the function");
}
