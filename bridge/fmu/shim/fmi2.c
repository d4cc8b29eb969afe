/* The entry points of FMI 2.0. */
#include <string.h>

#include "exchange.h"
#include "fmi2_types.h"
#include "life.h"
#include "snapshot.h"
#include "ticks.h"
#include "variables.h"

/* The standard fixes the parameters, and many mean nothing to this FMU. */
#ifdef __GNUC__
#pragma GCC diagnostic ignored "-Wunused-parameter"
#endif

static fmi2Status status_of(bool done) { return done ? fmi2OK : fmi2Error; }

/* The logger takes a printf format. Some importers show it unexpanded, so it is the message itself where that
 * is safe. */
static void deliver(const struct logger *logger, int status, const char *category, const char *message) {
    const char *name = logger->instance_name ? logger->instance_name : "";
    const char *format = strchr(message, '%') ? "%s" : message;
    ((fmi2CallbackLogger)logger->callback)(logger->environment, name, (fmi2Status)status, category, format, message);
}

EXPORT const char *fmi2GetTypesPlatform(void) { return "default"; }
EXPORT const char *fmi2GetVersion(void) { return "2.0"; }

EXPORT void *fmi2Instantiate(const char *name, fmi2Type type, const char *guid, const char *location,
                             const fmi2CallbackFunctions *callbacks, int visible, int logging) {
    /* FMI 2 expects a message with every error (2.1.3), so only fmi2SetDebugLogging turns those off. */
    struct logger logger = {.deliver = deliver, .instance_name = name, .enabled = logging ? LOG_ALL : LOG_ERRORS};
    if (callbacks) {
        logger.callback = (void (*)(void))callbacks->logger;
        logger.environment = callbacks->componentEnvironment;
    }
    return life_begin(logger, type != fmi2CoSimulation, guid, location);
}

EXPORT void fmi2FreeInstance(void *c) { life_end(c); }

EXPORT fmi2Status fmi2SetDebugLogging(void *c, int on, size_t count, const char *const categories[]) {
    struct instance *instance = instance_enter(c, ANY_MODE, __func__);
    return status_of(instance && instance_set_logging(instance, on, count, categories));
}

EXPORT fmi2Status fmi2SetupExperiment(void *c, int tolerance_defined, double tolerance, double start,
                                      int stop_defined, double stop) {
    struct instance *instance = instance_enter(c, INSTANTIATED, __func__);
    return status_of(instance && ticks_set_span(instance, start, stop_defined, stop));
}

EXPORT fmi2Status fmi2EnterInitializationMode(void *c) {
    struct instance *instance = instance_enter(c, INSTANTIATED, __func__);
    if (instance) instance->now.mode = INITIALIZING;
    return status_of(instance);
}

EXPORT fmi2Status fmi2ExitInitializationMode(void *c) {
    struct instance *instance = instance_enter(c, INITIALIZING, __func__);
    return status_of(instance && ticks_begin(instance));
}

EXPORT fmi2Status fmi2DoStep(void *c, double time, double step, int no_rollback) {
    struct instance *instance = instance_enter(c, STEPPING, __func__);
    bool returned_early;
    return status_of(instance && ticks_advance(instance, time, step, &returned_early));
}

EXPORT fmi2Status fmi2Terminate(void *c) {
    struct instance *instance = instance_enter(c, RUNNING, __func__);
    if (instance) instance->now.mode = TERMINATED;
    return status_of(instance);
}

EXPORT fmi2Status fmi2Reset(void *c) {
    struct instance *instance = instance_enter(c, ANY_MODE, __func__);
    return status_of(instance && life_reset(instance));
}

/* Model Exchange. A tick runs at the first update of its event, as a sampled block's does. */

EXPORT fmi2Status fmi2SetTime(void *c, double time) {
    struct instance *instance = exchange_enter(c, RUNNING, __func__);
    return status_of(instance && ticks_set_time(instance, time));
}

EXPORT fmi2Status fmi2CompletedIntegratorStep(void *c, int no_rollback, int *event, int *terminate) {
    struct instance *instance = exchange_enter(c, CONTINUOUS, __func__);
    if (!instance || !instance_need(instance, event) || !instance_need(instance, terminate)) return fmi2Error;
    *event = *terminate = false;
    return fmi2OK;
}

EXPORT fmi2Status fmi2EnterEventMode(void *c) {
    struct instance *instance = exchange_enter(c, RUNNING, __func__);
    if (instance) instance->now.mode = IN_EVENT;
    return status_of(instance);
}

EXPORT fmi2Status fmi2NewDiscreteStates(void *c, fmi2EventInfo *info) {
    struct instance *instance = exchange_enter(c, IN_EVENT, __func__);
    if (!instance || !instance_need(instance, info) || !ticks_run_due(instance)) return fmi2Error;
    *info = (fmi2EventInfo){.nextEventTimeDefined = true, .nextEventTime = ticks_next_time(instance)};
    return fmi2OK;
}

EXPORT fmi2Status fmi2EnterContinuousTimeMode(void *c) {
    struct instance *instance = exchange_enter(c, IN_EVENT, __func__);
    if (instance) instance->now.mode = CONTINUOUS;
    return status_of(instance);
}

#define NO_VALUES(name, type) \
    EXPORT fmi2Status name(void *c, type values[], size_t count) { return status_of(exchange_no_values(c, __func__, count)); }

NO_VALUES(fmi2SetContinuousStates, const double)
NO_VALUES(fmi2GetContinuousStates, double)
NO_VALUES(fmi2GetNominalsOfContinuousStates, double)
NO_VALUES(fmi2GetDerivatives, double)
NO_VALUES(fmi2GetEventIndicators, double)

/* Variables. Before Initialization Mode the standard allows no reading, but importers do read start values
 * there, so only outputs are refused. */

static struct instance *reading(void *c, const char *function, enum type type, const unsigned references[],
                                size_t count, const void *values) {
    struct instance *instance = instance_enter(c, ANY_MODE, function);
    if (!instance || !variables_check(instance, type, references, count, values, count)) return NULL;
    for (size_t i = 0; instance->now.mode == INSTANTIATED && i < count; i++) {
        if (variables_is_output(instance, references[i])) return instance_enter(c, ANY_MODE & ~INSTANTIATED, function);
    }
    return instance;
}

static struct instance *writing(void *c, const char *function, enum type type, const unsigned references[],
                                size_t count, const void *values) {
    struct instance *instance = instance_enter(c, SETTABLE, function);
    return instance && variables_check(instance, type, references, count, values, count) ? instance : NULL;
}

EXPORT fmi2Status fmi2GetReal(void *c, const unsigned references[], size_t count, double values[]) {
    struct instance *instance = reading(c, __func__, REAL, references, count, values);
    return status_of(instance && variables_get_reals(instance, references, count, values));
}

EXPORT fmi2Status fmi2SetReal(void *c, const unsigned references[], size_t count, const double values[]) {
    struct instance *instance = writing(c, __func__, REAL, references, count, values);
    return status_of(instance && variables_set_reals(instance, references, count, values));
}

EXPORT fmi2Status fmi2GetInteger(void *c, const unsigned references[], size_t count, int values[]) {
    struct instance *instance = reading(c, __func__, INTEGER, references, count, values);
    return status_of(instance && variables_get_integers(instance, references, count, values));
}

EXPORT fmi2Status fmi2SetInteger(void *c, const unsigned references[], size_t count, const int values[]) {
    struct instance *instance = writing(c, __func__, INTEGER, references, count, values);
    return status_of(instance && variables_set_integers(instance, count));
}

EXPORT fmi2Status fmi2GetBoolean(void *c, const unsigned references[], size_t count, int values[]) {
    struct instance *instance = reading(c, __func__, BOOLEAN, references, count, values);
    for (size_t i = 0; instance && i < count; i++) values[i] = variables_get_boolean(instance, references[i]);
    return status_of(instance);
}

EXPORT fmi2Status fmi2SetBoolean(void *c, const unsigned references[], size_t count, const int values[]) {
    struct instance *instance = writing(c, __func__, BOOLEAN, references, count, values);
    bool done = instance;
    for (size_t i = 0; done && i < count; i++) done = variables_set_boolean(instance, references[i], values[i]);
    return status_of(done);
}

EXPORT fmi2Status fmi2GetString(void *c, const unsigned references[], size_t count, const char *values[]) {
    return status_of(reading(c, __func__, OTHER_TYPE, references, count, values));
}

EXPORT fmi2Status fmi2SetString(void *c, const unsigned references[], size_t count, const char *const values[]) {
    return status_of(writing(c, __func__, OTHER_TYPE, references, count, values));
}

/* Saved states */

EXPORT fmi2Status fmi2GetFMUstate(void *c, void **state) { return status_of(snapshot_take(c, __func__, state)); }
EXPORT fmi2Status fmi2SetFMUstate(void *c, void *state) { return status_of(snapshot_restore(c, __func__, state)); }
EXPORT fmi2Status fmi2FreeFMUstate(void *c, void **state) { return status_of(snapshot_free(c, __func__, state)); }

EXPORT fmi2Status fmi2SerializedFMUstateSize(void *c, void *state, size_t *size) {
    return status_of(snapshot_size(c, __func__, state, size));
}

EXPORT fmi2Status fmi2SerializeFMUstate(void *c, void *state, char bytes[], size_t size) {
    return status_of(snapshot_serialize(c, __func__, state, bytes, size));
}

EXPORT fmi2Status fmi2DeSerializeFMUstate(void *c, const char bytes[], size_t size, void **state) {
    return status_of(snapshot_deserialize(c, __func__, bytes, size, state));
}

/* Status queries. What the FMU cannot tell is a discard, not an error. */

static fmi2Status query(void *c, const char *function, const void *value, bool known, struct instance **instance) {
    *instance = instance_enter(c, STEPPING | TERMINATED, function);
    if (!*instance || !instance_need(*instance, value)) return fmi2Error;
    return known ? fmi2OK : fmi2Discard;
}

EXPORT fmi2Status fmi2GetRealStatus(void *c, const fmi2StatusKind kind, double *value) {
    struct instance *instance;
    fmi2Status status = query(c, __func__, value, kind == fmi2LastSuccessfulTime, &instance);
    if (status == fmi2OK) *value = instance->now.time;
    return status;
}

EXPORT fmi2Status fmi2GetBooleanStatus(void *c, const fmi2StatusKind kind, int *value) {
    struct instance *instance;
    fmi2Status status = query(c, __func__, value, kind == fmi2Terminated, &instance);
    if (status == fmi2OK) *value = false;
    return status;
}

EXPORT fmi2Status fmi2GetStatus(void *c, const fmi2StatusKind kind, fmi2Status *value) {
    return query(c, __func__, value, false, &(struct instance *){NULL});
}

EXPORT fmi2Status fmi2GetIntegerStatus(void *c, const fmi2StatusKind kind, int *value) {
    return query(c, __func__, value, false, &(struct instance *){NULL});
}

EXPORT fmi2Status fmi2GetStringStatus(void *c, const fmi2StatusKind kind, const char **value) {
    return query(c, __func__, value, false, &(struct instance *){NULL});
}

/* The rest of the standard, since some importers load every function. */

#define UNSUPPORTED(name, ...)                     \
    EXPORT fmi2Status name(__VA_ARGS__) {          \
        instance_refuse(c, __func__);              \
        return fmi2Error;                          \
    }

UNSUPPORTED(fmi2CancelStep, void *c)
UNSUPPORTED(fmi2GetDirectionalDerivative, void *c, const unsigned unknowns[], size_t unknown_count,
            const unsigned knowns[], size_t known_count, const double seed[], double sensitivity[])
UNSUPPORTED(fmi2SetRealInputDerivatives, void *c, const unsigned references[], size_t count, const int orders[],
            const double values[])
UNSUPPORTED(fmi2GetRealOutputDerivatives, void *c, const unsigned references[], size_t count, const int orders[],
            double values[])
