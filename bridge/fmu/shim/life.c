#include "life.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "component.h"
#include "hash.h"
#include "origin.h"
#include "signals.h"
#include "snapshot.h"

static void destroy(struct instance *instance) {
    if (!instance) return;
    if (instance->controller) instance->pwq.terminate(instance->controller);
    snapshot_free_all(instance);
    free(instance->reals);
    free(instance->starts);
    free(instance->limits_scratch);
    free(instance->rows_scratch);
    free(instance->lengths);
    free(instance->first_state);
    free(instance->state_scratch);
    free(instance->name);
    free(instance);
}

static bool keep_first_state(struct instance *instance, struct fault *fault) {
    const struct runtime *pwq = &instance->pwq;
    if (pwq->sample_time(instance->controller, &instance->sample_time) < 0 ||
        pwq->state_size(instance->controller, &instance->state_capacity) < 0) {
        return fault_set(fault, "%s", pwq->last_error());
    }
    instance->first_state = malloc(instance->state_capacity);
    instance->state_scratch = malloc(instance->state_capacity);
    if (!instance->first_state || !instance->state_scratch) return fault_set(fault, "out of memory");
    return pwq->get_state(instance->controller, instance->first_state, instance->state_capacity, &instance->first_state_length) >= 0 ||
           fault_set(fault, "%s", pwq->last_error());
}

static bool lay_out_reals(struct instance *instance, struct fault *fault) {
    struct span *groups = instance->groups;
    for (int group = 0; group < GROUPS; group++) instance->real_count += groups[group].count;
    instance->first_own = groups[MEASUREMENTS].count + groups[MOVES].count;
    instance->reals = calloc(instance->real_count, sizeof(double));
    instance->limits_scratch = calloc(2 * groups[MOVES].count, sizeof(double));
    if (!instance->reals || !instance->limits_scratch) return fault_set(fault, "out of memory");
    for (size_t group = 0, first = 0; group < GROUPS; first += groups[group++].count) groups[group].values = instance->reals + first;
    return true;
}

static void rewind_run(struct instance *instance) {
    instance->now = (struct progress){.stop = INFINITY, .mode = INSTANTIATED, .flags = GUARDED};
    instance->outputs_fresh = false;
    signals_start(instance);
}

static bool set_up(struct instance *instance, const char *token, const char *location, struct fault *fault) {
    const char *name = instance->logger.instance_name;
    if (!name || !name[strspn(name, " \t\r\n")]) return fault_set(fault, "the instance has no name");
    if (!token) return fault_set(fault, "the GUID or instantiation token is missing");
    instance->name = malloc(strlen(name) + 1);
    if (!instance->name) return fault_set(fault, "out of memory");
    instance->logger.instance_name = strcpy(instance->name, name);
    instance->identity = content_hash(token, strlen(token));

    bool done = origin_load(instance, token, location, fault) && keep_first_state(instance, fault) && lay_out_reals(instance, fault) &&
                signals_measure(instance, fault);
    if (done) rewind_run(instance);
    return done;
}

void *life_begin(struct logger logger, bool exchange, const char *token, const char *location) {
    struct fault fault = {"out of memory"};
    struct instance *instance = calloc(1, sizeof *instance);
    if (instance) *instance = (struct instance){.logger = logger, .exchange = exchange};
    if (instance && set_up(instance, token, location, &fault)) {
        void *component = component_open(instance, &fault);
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

void life_end(void *component) { destroy(component_close(component)); }
