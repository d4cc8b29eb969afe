#include "exchange.h"

struct instance *exchange_enter(void *component, unsigned modes, const char *function) {
    struct instance *instance = instance_enter(component, modes, function);
    if (!instance || instance->exchange) return instance;
    instance_fail(instance, "the instance was made for co-simulation");
    return NULL;
}

bool exchange_no_values(void *component, const char *function, size_t count) {
    struct instance *instance = exchange_enter(component, ANY_MODE, function);
    return instance && (count == 0 || instance_fail(instance, "the FMU has no continuous states and no event indicators"));
}
