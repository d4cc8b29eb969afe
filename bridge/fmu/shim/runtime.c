#include "runtime.h"

#include <inttypes.h>
#include <stdlib.h>

#include "system.h"

/* The build defines PLATFORM as a string such as "linux-amd64". */
static const char runtime_file[] = PLATFORM ".bin";

static void *find_or_load(const struct resources *resources, struct fault *fault) {
    uint64_t hash;
    if (!resources_numbers(resources, runtime_file, &hash, 1, fault)) return NULL;
    char name[40];
    snprintf(name, sizeof name, "pwq-runtime-%016" PRIx64, hash);

    int lock = system_lock();
    void *library = system_find(name);
    if (!library) {
        size_t size;
        char *content = resources_read(resources, runtime_file, &size, fault);
        if (content) library = system_load(name, content, size, fault);
        free(content);
    }
    system_unlock(lock);
    return library;
}

bool runtime_bind(struct runtime *runtime, const struct resources *resources, struct fault *fault) {
    void *library = find_or_load(resources, fault);
    if (!library) return false;
#define BIND(name) (runtime->name = (__typeof__(runtime->name))system_symbol(library, "pwq_" #name))
    if (BIND(init_text) && BIND(step) && BIND(terminate) && BIND(set_setpoint) && BIND(set_disturbance) &&
        BIND(set_applied) && BIND(set_input_limits) && BIND(get_target) && BIND(get_estimate) && BIND(sample_time) &&
        BIND(set_option) && BIND(state_size) && BIND(get_state) && BIND(set_state) && BIND(last_error)) {
        return true;
    }
    return fault_set(fault, "%s in %s lacks functions of libpwq", runtime_file, resources->folder);
}
