/* The origin and the components of the source FMU, which reads no file and keeps no table of its instances. The unit
 * that includes this has defined PWQ(name) as the controller's call of that name, and the model's constants. */
#include <stdlib.h>
#include <string.h>

#include "component.h"
#include "origin.h"

void *component_open(struct instance *instance, struct fault *fault) {
    (void)fault;
    return instance;
}

struct instance *component_instance(void *component) { return component; }
struct instance *component_close(void *component) { return component; }

bool origin_load(struct instance *instance, const char *token, const char *location, struct fault *fault) {
    (void)location;
    if (strcmp(token, model_token) != 0) return fault_set(fault, "the GUID or instantiation token %s is not that of this FMU", token);
#define BIND(result, name, arguments) instance->pwq.name = PWQ(name);
    RUNTIME_FUNCTIONS(BIND)
    for (int group = 0; group < GROUPS; group++) instance->groups[group].count = model_counts[group];
    instance->delayed = model_delayed;
    instance->starts = malloc(sizeof model_starts);
    if (!instance->starts) return fault_set(fault, "out of memory");
    memcpy(instance->starts, model_starts, sizeof model_starts);
    return PWQ(init)(NULL, &instance->controller) >= 0 || fault_set(fault, "%s", PWQ(last_error)());
}
