#include "life.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "snapshot.h"
#include "variables.h"

static void destroy(struct instance *instance) {
    if (!instance) return;
    if (instance->controller) instance->pwq.terminate(instance->controller);
    snapshot_free_all(instance);
    free(instance->x);
    free(instance->u);
    free(instance->x_start);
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
    if (result < 0 || pwq->sizes(instance->controller, &instance->nx, &instance->nu) < 0 ||
        pwq->sample_time(instance->controller, &instance->sample_time) < 0 ||
        pwq->state_size(instance->controller, &instance->state_capacity) < 0) {
        return fault_set(fault, "%s", pwq->last_error());
    }
    return true;
}

static bool reserve(struct instance *instance, const struct resources *resources, struct fault *fault) {
    uint64_t *bits = calloc(instance->nx, sizeof *bits);
    instance->x = calloc(instance->nx, sizeof *instance->x);
    instance->x_start = calloc(instance->nx, sizeof *instance->x_start);
    instance->u = calloc(instance->nu, sizeof *instance->u);
    instance->state_scratch = malloc(instance->state_capacity);
    bool done = bits && instance->x && instance->x_start && instance->u && instance->state_scratch
                    ? resources_numbers(resources, "start", bits, instance->nx, fault)
                    : fault_set(fault, "out of memory");
    if (done) memcpy(instance->x_start, bits, instance->nx * sizeof *bits);
    free(bits);
    return done;
}

static void rewind_run(struct instance *instance) {
    instance->now = (struct progress){.stop = INFINITY, .mode = INSTANTIATED, .guard = true};
    instance->outputs_fresh = false;
    memcpy(instance->x, instance->x_start, instance->nx * sizeof *instance->x);
    memset(instance->u, 0, instance->nu * sizeof *instance->u);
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
                reserve(instance, &resources, fault);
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
    return instance_check(instance, instance->pwq.reset(instance->controller)) && variables_set_guard(instance, true);
}

void life_end(void *component) { destroy(instance_unregister(component)); }
