/* The binary FMU reads its controller from its resources, and runs it in the one copy of libpwq that all FMUs of a
 * release share in a process. */
#include "origin.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "resources.h"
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

static bool load_controller(struct instance *instance, const struct resources *resources, struct fault *fault) {
    void *library = find_or_load(resources, fault);
    if (!library) return false;
#define SYMBOL(name) (__typeof__(&name))system_symbol(library, #name)
#define BIND(result, name, arguments) (instance->pwq.name = SYMBOL(pwq_##name)) &&
    __typeof__(pwq_init_text) *init_text = SYMBOL(pwq_init_text);
    if (!(RUNTIME_FUNCTIONS(BIND) init_text)) {
        return fault_set(fault, "%s in %s lacks functions of libpwq", runtime_file, resources->folder);
    }
    size_t size;
    char *text = resources_read(resources, "controller.pwq", &size, fault);
    if (!text) return false;
    int result = init_text(text, size, &instance->controller);
    free(text);
    return result >= 0 || fault_set(fault, "%s", instance->pwq.last_error());
}

/* The library checks the lengths that it is given. This checks those that only the shim relies on. */
static bool read_counts(struct instance *instance, const struct resources *resources, struct fault *fault) {
    enum { MOST_IN_A_GROUP = 1 << 20 };
    uint64_t counts[GROUPS], delayed;
    if (!resources_numbers(resources, "counts", counts, GROUPS, fault)) return false;
    if (!resources_numbers(resources, "delayed", &delayed, 1, fault)) return false;
    uint64_t moves = counts[MOVES];
    bool fit = moves > 0 && counts[LOWS] == moves && counts[HIGHS] == moves && counts[FIRST_MOVES] == moves &&
               (counts[APPLIED] == moves || !counts[APPLIED]) && counts[LAST_APPLIED] == counts[APPLIED];
    for (int group = 0; group < GROUPS; group++) {
        fit = fit && counts[group] <= MOST_IN_A_GROUP;
        instance->groups[group].count = (size_t)counts[group];
    }
    instance->delayed = delayed && counts[APPLIED];
    return fit || fault_set(fault, "manifest.txt in %s has no valid counts", resources->folder);
}

static bool read_starts(struct instance *instance, const struct resources *resources, struct fault *fault) {
    size_t count = 0;
    for (int group = 0; group < GROUPS; group++) count += instance->groups[group].count;
    uint64_t *bits = calloc(count, sizeof *bits);
    instance->starts = calloc(count, sizeof(double));
    bool done = bits && instance->starts ? resources_numbers(resources, "start", bits, count, fault) : fault_set(fault, "out of memory");
    if (done) memcpy(instance->starts, bits, count * sizeof *bits);
    free(bits);
    return done;
}

bool origin_load(struct instance *instance, const char *token, const char *location, struct fault *fault) {
    struct resources resources;
    if (!resources_open(&resources, location, token, fault)) return false;
    bool done = load_controller(instance, &resources, fault) && read_counts(instance, &resources, fault) &&
                read_starts(instance, &resources, fault);
    resources_close(&resources);
    return done;
}
