/* The entry points of FMI 3.0. */
#include "exchange.h"
#include "fmi3_types.h"
#include "life.h"
#include "snapshot.h"
#include "ticks.h"
#include "variables.h"

/* The standard fixes the parameters, and many mean nothing to this FMU. */
#ifdef __GNUC__
#pragma GCC diagnostic ignored "-Wunused-parameter"
#endif

static fmi3Status status_of(bool done) { return done ? fmi3OK : fmi3Error; }

static void deliver(const struct logger *logger, int status, const char *category, const char *message) {
    ((fmi3LogMessageCallback)logger->callback)(logger->environment, (fmi3Status)status, category, message);
}

static struct logger logger_for(const char *name, unsigned enabled, void *environment, fmi3LogMessageCallback log) {
    return (struct logger){deliver, (void (*)(void))log, environment, name, enabled};
}

/* An importer may pass NULL for a result that it does not want. */
static void answer(bool *result, bool value) {
    if (result) *result = value;
}

EXPORT const char *fmi3GetVersion(void) { return "3.0"; }

EXPORT void *fmi3InstantiateCoSimulation(const char *name, const char *token, const char *path, bool visible,
                                         bool logging, bool event_mode_used, bool early_return_allowed,
                                         const uint32_t intermediates[], size_t intermediate_count, void *environment,
                                         fmi3LogMessageCallback log, fmi3IntermediateUpdateCallback update) {
    void *component = life_begin(logger_for(name, logging ? LOG_ALL : 0, environment, log), false, token, path);
    struct instance *instance = instance_enter(component, INSTANTIATED, __func__);
    if (instance) {
        instance->arrays = true;
        instance->event_mode_used = event_mode_used;
        instance->early_return_allowed = early_return_allowed;
    }
    return component;
}

EXPORT void *fmi3InstantiateModelExchange(const char *name, const char *token, const char *path, bool visible,
                                          bool logging, void *environment, fmi3LogMessageCallback log) {
    void *component = life_begin(logger_for(name, logging ? LOG_ALL : 0, environment, log), true, token, path);
    struct instance *instance = instance_enter(component, INSTANTIATED, __func__);
    if (instance) instance->arrays = true;
    return component;
}

EXPORT void fmi3FreeInstance(void *c) { life_end(c); }

EXPORT fmi3Status fmi3SetDebugLogging(void *c, bool on, size_t count, const char *const categories[]) {
    struct instance *instance = instance_enter(c, ANY_MODE, __func__);
    return status_of(instance && instance_set_logging(instance, on, count, categories));
}

EXPORT fmi3Status fmi3EnterInitializationMode(void *c, bool tolerance_defined, double tolerance, double start,
                                              bool stop_defined, double stop) {
    struct instance *instance = instance_enter(c, INSTANTIATED, __func__);
    if (instance) instance->now.mode = INITIALIZING;
    return status_of(instance && ticks_set_span(instance, start, stop_defined, stop));
}

EXPORT fmi3Status fmi3ExitInitializationMode(void *c) {
    struct instance *instance = instance_enter(c, INITIALIZING, __func__);
    return status_of(instance && ticks_begin(instance));
}

EXPORT fmi3Status fmi3DoStep(void *c, double time, double step, bool no_rollback, bool *event_needed,
                             bool *terminate, bool *early_return, double *time_reached) {
    struct instance *instance = instance_enter(c, STEPPING, __func__);
    bool returned_early;
    if (!instance || !ticks_advance(instance, time, step, &returned_early)) return fmi3Error;
    answer(event_needed, instance->event_mode_used && ticks_due(instance));
    answer(terminate, false);
    answer(early_return, returned_early);
    if (time_reached) *time_reached = instance->now.time;
    return fmi3OK;
}

EXPORT fmi3Status fmi3Terminate(void *c) {
    struct instance *instance = instance_enter(c, RUNNING, __func__);
    if (instance) instance->now.mode = TERMINATED;
    return status_of(instance);
}

EXPORT fmi3Status fmi3Reset(void *c) {
    struct instance *instance = instance_enter(c, ANY_MODE, __func__);
    return status_of(instance && life_reset(instance));
}

/* Event Mode. In co-simulation the outputs follow the inputs through any number of iterations at a tick, and the
 * tick counts once, with the inputs that stand when the importer leaves the mode. In Model Exchange it runs at the
 * first update of its event, as a sampled block's does. */

EXPORT fmi3Status fmi3EnterEventMode(void *c) {
    struct instance *instance = instance_enter(c, STEPPING | CONTINUOUS, __func__);
    if (!instance) return fmi3Error;
    instance->now.mode = IN_EVENT;
    return status_of(instance->exchange || instance->event_mode_used || instance_fail(instance, "the instance was made without eventModeUsed"));
}

EXPORT fmi3Status fmi3EvaluateDiscreteStates(void *c) { return status_of(instance_enter(c, IN_EVENT, __func__)); }

EXPORT fmi3Status fmi3UpdateDiscreteStates(void *c, bool *again, bool *terminate, bool *nominals_changed,
                                           bool *states_changed, bool *next_time_defined, double *next_time) {
    struct instance *instance = instance_enter(c, IN_EVENT, __func__);
    if (!instance) return fmi3Error;
    if (ticks_due(instance) && !(instance->exchange ? ticks_run_due(instance) : ticks_preview(instance))) return fmi3Error;
    answer(again, false);
    answer(terminate, false);
    answer(nominals_changed, false);
    answer(states_changed, false);
    answer(next_time_defined, true);
    if (next_time) *next_time = ticks_next_time(instance);
    return fmi3OK;
}

EXPORT fmi3Status fmi3EnterStepMode(void *c) {
    struct instance *instance = instance_enter(c, IN_EVENT, __func__);
    if (!instance) return fmi3Error;
    instance->now.mode = STEPPING;
    return status_of(instance->exchange ? instance_fail(instance, "the instance was made for Model Exchange") : ticks_run_due(instance));
}

/* Model Exchange */

EXPORT fmi3Status fmi3EnterContinuousTimeMode(void *c) {
    struct instance *instance = exchange_enter(c, IN_EVENT, __func__);
    if (instance) instance->now.mode = CONTINUOUS;
    return status_of(instance);
}

EXPORT fmi3Status fmi3SetTime(void *c, double time) {
    struct instance *instance = exchange_enter(c, RUNNING, __func__);
    return status_of(instance && ticks_set_time(instance, time));
}

EXPORT fmi3Status fmi3CompletedIntegratorStep(void *c, bool no_rollback, bool *event, bool *terminate) {
    if (!exchange_enter(c, CONTINUOUS, __func__)) return fmi3Error;
    answer(event, false);
    answer(terminate, false);
    return fmi3OK;
}

static fmi3Status count_none(void *c, const char *function, size_t *count) {
    struct instance *instance = exchange_enter(c, ANY_MODE, function);
    if (!instance || !instance_need(instance, count)) return fmi3Error;
    *count = 0;
    return fmi3OK;
}

EXPORT fmi3Status fmi3GetNumberOfContinuousStates(void *c, size_t *count) { return count_none(c, __func__, count); }
EXPORT fmi3Status fmi3GetNumberOfEventIndicators(void *c, size_t *count) { return count_none(c, __func__, count); }

#define NO_VALUES(name, type) \
    EXPORT fmi3Status name(void *c, type values[], size_t count) { return status_of(exchange_no_values(c, __func__, count)); }

NO_VALUES(fmi3SetContinuousStates, const double)
NO_VALUES(fmi3GetContinuousStates, double)
NO_VALUES(fmi3GetNominalsOfContinuousStates, double)
NO_VALUES(fmi3GetContinuousStateDerivatives, double)
NO_VALUES(fmi3GetEventIndicators, double)

/* Variables */

static struct instance *accessing(void *c, unsigned modes, const char *function, enum type type,
                                  const uint32_t references[], size_t count, const void *values, size_t size) {
    struct instance *instance = instance_enter(c, modes, function);
    return instance && variables_check(instance, type, references, count, values, size) ? instance : NULL;
}

EXPORT fmi3Status fmi3GetFloat64(void *c, const uint32_t references[], size_t count, double values[], size_t size) {
    struct instance *instance = accessing(c, ANY_MODE, __func__, REAL, references, count, values, size);
    return status_of(instance && variables_get_reals(instance, references, count, values));
}

EXPORT fmi3Status fmi3SetFloat64(void *c, const uint32_t references[], size_t count, const double values[], size_t size) {
    struct instance *instance = accessing(c, SETTABLE, __func__, REAL, references, count, values, size);
    return status_of(instance && variables_set_reals(instance, references, count, values));
}

EXPORT fmi3Status fmi3GetInt32(void *c, const uint32_t references[], size_t count, int32_t values[], size_t size) {
    struct instance *instance = accessing(c, ANY_MODE, __func__, INTEGER, references, count, values, size);
    return status_of(instance && variables_get_integers(instance, references, count, values));
}

EXPORT fmi3Status fmi3SetInt32(void *c, const uint32_t references[], size_t count, const int32_t values[], size_t size) {
    struct instance *instance = accessing(c, SETTABLE, __func__, INTEGER, references, count, values, size);
    return status_of(instance && variables_set_integers(instance, count));
}

EXPORT fmi3Status fmi3GetBoolean(void *c, const uint32_t references[], size_t count, bool values[], size_t size) {
    struct instance *instance = accessing(c, ANY_MODE, __func__, BOOLEAN, references, count, values, size);
    for (size_t i = 0; instance && i < count; i++) values[i] = variables_get_boolean(instance, references[i]);
    return status_of(instance);
}

EXPORT fmi3Status fmi3SetBoolean(void *c, const uint32_t references[], size_t count, const bool values[], size_t size) {
    struct instance *instance = accessing(c, SETTABLE, __func__, BOOLEAN, references, count, values, size);
    bool done = instance;
    for (size_t i = 0; done && i < count; i++) done = variables_set_boolean(instance, references[i], values[i]);
    return status_of(done);
}

/* The FMU has no variables of the other types, so only an empty list of references is valid. */

#define NO_VARIABLES(name, modes, ...)                                                            \
    EXPORT fmi3Status name(void *c, const uint32_t references[], size_t count, __VA_ARGS__) {     \
        return status_of(accessing(c, modes, __func__, OTHER_TYPE, references, count, values, count)); \
    }
#define UNUSED_TYPE(Name, type)                                       \
    NO_VARIABLES(fmi3Get##Name, ANY_MODE, type values[], size_t size) \
    NO_VARIABLES(fmi3Set##Name, SETTABLE, type const values[], size_t size)

UNUSED_TYPE(Float32, float)
UNUSED_TYPE(Int8, int8_t)
UNUSED_TYPE(UInt8, uint8_t)
UNUSED_TYPE(Int16, int16_t)
UNUSED_TYPE(UInt16, uint16_t)
UNUSED_TYPE(UInt32, uint32_t)
UNUSED_TYPE(Int64, int64_t)
UNUSED_TYPE(UInt64, uint64_t)
UNUSED_TYPE(String, const char *)
NO_VARIABLES(fmi3GetBinary, ANY_MODE, size_t sizes[], const uint8_t *values[], size_t size)
NO_VARIABLES(fmi3SetBinary, SETTABLE, const size_t sizes[], const uint8_t *const values[], size_t size)
NO_VARIABLES(fmi3GetClock, ANY_MODE, bool values[])
NO_VARIABLES(fmi3SetClock, SETTABLE, const bool values[])

/* Saved states */

EXPORT fmi3Status fmi3GetFMUState(void *c, void **state) { return status_of(snapshot_take(c, __func__, state)); }
EXPORT fmi3Status fmi3SetFMUState(void *c, void *state) { return status_of(snapshot_restore(c, __func__, state)); }
EXPORT fmi3Status fmi3FreeFMUState(void *c, void **state) { return status_of(snapshot_free(c, __func__, state)); }

EXPORT fmi3Status fmi3SerializedFMUStateSize(void *c, void *state, size_t *size) {
    return status_of(snapshot_size(c, __func__, state, size));
}

EXPORT fmi3Status fmi3SerializeFMUState(void *c, void *state, uint8_t bytes[], size_t size) {
    return status_of(snapshot_serialize(c, __func__, state, bytes, size));
}

EXPORT fmi3Status fmi3DeserializeFMUState(void *c, const uint8_t bytes[], size_t size, void **state) {
    return status_of(snapshot_deserialize(c, __func__, bytes, size, state));
}

/* The rest of the standard, which an FMU must export whether it supports it or not. */

EXPORT void *fmi3InstantiateScheduledExecution(const char *name, const char *token, const char *path, bool visible,
                                               bool logging, void *environment, fmi3LogMessageCallback log,
                                               fmi3ClockUpdateCallback update, fmi3LockPreemptionCallback lock,
                                               fmi3UnlockPreemptionCallback unlock) {
    struct logger logger = logger_for(name, LOG_ERRORS, environment, log);
    log_message(&logger, LOG_ERRORS, "cannot instantiate: this FMU is not for scheduled execution");
    return NULL;
}

#define UNSUPPORTED(name, ...)            \
    EXPORT fmi3Status name(__VA_ARGS__) { \
        instance_refuse(c, __func__);     \
        return fmi3Error;                 \
    }
#define UNSUPPORTED_FOR_VARIABLES(name, ...) UNSUPPORTED(name, void *c, const uint32_t references[], size_t count, __VA_ARGS__)

UNSUPPORTED(fmi3EnterConfigurationMode, void *c)
UNSUPPORTED(fmi3ExitConfigurationMode, void *c)
UNSUPPORTED(fmi3GetNumberOfVariableDependencies, void *c, uint32_t reference, size_t *count)
UNSUPPORTED(fmi3GetVariableDependencies, void *c, uint32_t dependent, size_t dependent_indices[],
            uint32_t independents[], size_t independent_indices[], fmi3DependencyKind kinds[], size_t count)
UNSUPPORTED_FOR_VARIABLES(fmi3GetDirectionalDerivative, const uint32_t knowns[], size_t known_count,
                          const double seed[], size_t seed_size, double sensitivity[], size_t size)
UNSUPPORTED_FOR_VARIABLES(fmi3GetAdjointDerivative, const uint32_t knowns[], size_t known_count,
                          const double seed[], size_t seed_size, double sensitivity[], size_t size)
UNSUPPORTED_FOR_VARIABLES(fmi3GetOutputDerivatives, const int32_t orders[], double values[], size_t size)
UNSUPPORTED_FOR_VARIABLES(fmi3GetIntervalDecimal, double intervals[], fmi3IntervalQualifier qualifiers[])
UNSUPPORTED_FOR_VARIABLES(fmi3GetIntervalFraction, uint64_t counters[], uint64_t resolutions[],
                          fmi3IntervalQualifier qualifiers[])
UNSUPPORTED_FOR_VARIABLES(fmi3GetShiftDecimal, double shifts[])
UNSUPPORTED_FOR_VARIABLES(fmi3GetShiftFraction, uint64_t counters[], uint64_t resolutions[])
UNSUPPORTED_FOR_VARIABLES(fmi3SetIntervalDecimal, const double intervals[])
UNSUPPORTED_FOR_VARIABLES(fmi3SetIntervalFraction, const uint64_t counters[], const uint64_t resolutions[])
UNSUPPORTED_FOR_VARIABLES(fmi3SetShiftDecimal, const double shifts[])
UNSUPPORTED_FOR_VARIABLES(fmi3SetShiftFraction, const uint64_t counters[], const uint64_t resolutions[])
UNSUPPORTED(fmi3ActivateModelPartition, void *c, uint32_t clock, double time)
