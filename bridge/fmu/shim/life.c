#include "life.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "signals.h"
#include "snapshot.h"

static void destroy(struct instance *instance) {
    if (!instance) return;
    if (instance->controller) instance->pwq.terminate(instance->controller);
    snapshot_free_all(instance);
    free(instance->reals);
    free(instance->starts);
    free(instance->limits_scratch);
    free(instance->first_state);
    free(instance->state_scratch);
    free(instance->name);
    free(instance);
}

static bool load_controller(struct instance *instance, const struct resources *resources, struct fault *fault) {
    const struct runtime *pwq = &instance->pwq;
    size_t size;
    char *text = resources_read(resources, "controller.pwq", &size, fault);
    if (!text) return false;
    int result = pwq->init_text(text, size, &instance->controller);
    free(text);
    if (result < 0 || pwq->sample_time(instance->controller, &instance->sample_time) < 0 ||
        pwq->state_size(instance->controller, &instance->state_capacity) < 0) {
        return fault_set(fault, "%s", pwq->last_error());
    }
    instance->first_state = malloc(instance->state_capacity);
    instance->state_scratch = malloc(instance->state_capacity);
    if (!instance->first_state || !instance->state_scratch) return fault_set(fault, "out of memory");
    return pwq->get_state(instance->controller, instance->first_state, instance->state_capacity, &instance->first_state_length) >= 0 ||
           fault_set(fault, "%s", pwq->last_error());
}

/* The library checks the lengths that it is given. This checks those that only the shim relies on. */
static bool read_counts(struct instance *instance, const struct resources *resources, struct fault *fault) {
    enum { MOST_IN_A_GROUP = 1 << 16 };
    uint64_t counts[GROUPS], delayed;
    if (!resources_numbers(resources, "counts", counts, LAST_APPLIED, fault)) return false;
    if (!resources_numbers(resources, "delayed", &delayed, 1, fault)) return false;
    counts[LAST_APPLIED] = counts[APPLIED];
    uint64_t moves = counts[MOVES];
    bool fit = moves > 0 && counts[LOWS] == moves && counts[HIGHS] == moves && (counts[APPLIED] == moves || !counts[APPLIED]);
    for (int group = 0; group < GROUPS; group++) {
        fit = fit && counts[group] <= MOST_IN_A_GROUP;
        instance->real_count += instance->groups[group].count = (size_t)counts[group];
    }
    instance->first_own = (size_t)(counts[MEASUREMENTS] + moves);
    instance->delayed = delayed && counts[APPLIED];
    return fit || fault_set(fault, "manifest.txt in %s has no valid counts", resources->folder);
}

static bool reserve(struct instance *instance, const struct resources *resources, struct fault *fault) {
    size_t count = instance->real_count;
    uint64_t *bits = calloc(count, sizeof *bits);
    instance->reals = calloc(count, sizeof(double));
    instance->starts = calloc(count, sizeof(double));
    instance->limits_scratch = calloc(2 * instance->groups[MOVES].count, sizeof(double));
    bool done = bits && instance->reals && instance->starts && instance->limits_scratch
                    ? resources_numbers(resources, "start", bits, count - instance->groups[LAST_APPLIED].count, fault)
                    : fault_set(fault, "out of memory");
    if (done) memcpy(instance->starts, bits, count * sizeof *bits);
    free(bits);
    for (size_t group = 0, first = 0; done && group < GROUPS; first += instance->groups[group++].count) {
        instance->groups[group].values = instance->reals + first;
    }
    return done;
}

static void rewind_run(struct instance *instance) {
    instance->now = (struct progress){.stop = INFINITY, .mode = INSTANTIATED, .flags = GUARDED};
    instance->outputs_fresh = false;
    memcpy(instance->reals, instance->starts, instance->real_count * sizeof(double));
    signals_latch_applied(instance);
}

static bool set_up(struct instance *instance, const char *token, const char *location, struct fault *fault) {
    const char *name = instance->logger.instance_name;
    if (!name || !name[strspn(name, " \t\r\n")]) return fault_set(fault, "the instance has no name");
    if (!token) return fault_set(fault, "the GUID or instantiation token is missing");
    instance->name = malloc(strlen(name) + 1);
    if (!instance->name) return fault_set(fault, "out of memory");
    instance->logger.instance_name = strcpy(instance->name, name);
    instance->identity = content_hash(token, strlen(token));

    struct resources resources;
    if (!resources_open(&resources, location, token, fault)) return false;
    bool done = runtime_bind(&instance->pwq, &resources, fault) && load_controller(instance, &resources, fault) &&
                read_counts(instance, &resources, fault) && reserve(instance, &resources, fault);
    resources_close(&resources);
    if (done) rewind_run(instance);
    return done;
}

void *life_begin(struct logger logger, const char *token, const char *location) {
    struct fault fault = {"out of memory"};
    struct instance *instance = calloc(1, sizeof *instance);
    if (instance) instance->logger = logger;
    if (instance && set_up(instance, token, location, &fault)) {
        void *component = instance_register(instance, &fault);
        if (component) return component;
    }
    destroy(instance);
    logger.enabled = LOG_ERRORS; /* both standards ask for the reason, whatever the importer has turned on */
    log_message(&logger, LOG_ERRORS, "cannot instantiate: %s", fault.text);
    return NULL;
}

bool life_reset(struct instance *instance) {
    rewind_run(instance);
    return instance_check(instance, instance->pwq.set_state(instance->controller, instance->first_state, instance->first_state_length));
}

void life_end(void *component) { destroy(instance_unregister(component)); }
