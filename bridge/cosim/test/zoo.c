/* The plants of equations.h as an FMU of the version FMI, for model exchange and co-simulation, with the habits
 * of real tools' FMUs. It checks its master's calling sequence, and is linked without the libm that it needs.
 *
 * The token is the plant's name, its habits, a colon, the number of states, and all start values:
 *   (always)  a co-simulation takes one Euler step in a call, each step is logged, and outputs are stale once
 *             the derivatives have been read
 *   fixed     it takes steps of 0.02 s, as many as fit
 *   deaf      it ignores the start values of its states
 *   liar      its directional derivatives are wrong
 *   touchy    a negative first state is an error */
#include <stdio.h>
#include <stdlib.h>

#include "equations.h"

#pragma GCC diagnostic ignored "-Wunused-parameter"

static const int OK = 0, WARNING = 1, ERROR = 3;
enum { X, DX, U, Y, P, TIME, SIZE }; /* a value reference is CAPACITY times one of these, plus an index */
enum { INSTANTIATED = 1, CONFIGURING = 2, INITIALIZING = 4, EVENT = 8, CONTINUOUS = 16, STEPPING = 32, FAILED = 64 };

static struct Zoo {
    Values v;
    Equations *equations;
    char token[2000];
    double start[CAPACITY], asked, floor_time;
    int exchange, mode, dirty, chatty, kicked, stopped, rounds;
} zoo;

static void say(int status, const char *text);
static int has(const char *habit) { return strstr(zoo.token, habit) != NULL; }

static int fail(const char *reason) {
    say(ERROR, reason);
    zoo.mode = FAILED;
    return ERROR;
}

static int pass(int from, int to) {
    if (!(zoo.mode & from)) return fail("a call in the wrong mode");
    if (to) zoo.mode = to;
    return OK;
}

static void *instantiate(const char *token, int exchange) {
    memset(&zoo, 0, sizeof zoo);
    strncpy(zoo.token, token, sizeof zoo.token - 1);
    char *next = strchr(zoo.token, ':') + 1;
    zoo.v.n = strtoul(next, &next, 10);
    double *groups[] = {zoo.v.x, zoo.v.u, zoo.v.p};
    for (int i = 0; i < 3 * CAPACITY; i++) groups[i / CAPACITY][i % CAPACITY] = strtod(next, &next);
    memcpy(zoo.start, zoo.v.x, sizeof zoo.start);
    zoo.equations = equations_for(token);
    zoo.exchange = exchange;
    zoo.mode = INSTANTIATED;
    zoo.dirty = zoo.chatty = 1;
    return &zoo;
}

static int evaluate(int outputs_too) {
    if (!zoo.dirty) return OK;
    if (has("touchy") && zoo.v.x[0] < 0) return fail("the level is negative");
    Values old = zoo.v;
    zoo.equations(&zoo.v);
    if (!outputs_too) memcpy(zoo.v.y, old.y, sizeof old.y);
    zoo.dirty = 0;
    return OK;
}

static double *place(Values *v, unsigned reference) {
    double *groups[] = {v->x, v->dx, v->u, v->y, v->p, &v->time};
    return groups[reference / CAPACITY] + reference % CAPACITY;
}

static int get(unsigned reference, double *values, size_t count) {
    if (pass(~FAILED, 0) || evaluate(1)) return ERROR;
    memcpy(values, place(&zoo.v, reference), count * sizeof *values);
    return OK;
}

static int set(unsigned reference, const double *values, size_t count) {
    if (count != 1 && count != zoo.v.n) return fail("the wrong number of values");
    memcpy(place(&zoo.v, reference), values, count * sizeof *values);
    zoo.dirty = 1;
    return pass(reference / CAPACITY == U ? INITIALIZING | EVENT | CONTINUOUS | STEPPING : INSTANTIATED, 0);
}

static int enter_initialization(double start) {
    zoo.v.time = zoo.asked = zoo.floor_time = start;
    return pass(INSTANTIATED, INITIALIZING);
}

static int exit_initialization(void) {
    if (has("deaf")) memcpy(zoo.v.x, zoo.start, sizeof zoo.start);
    zoo.equations(&zoo.v);
    zoo.v.above = zoo.v.z > 0;
    zoo.dirty = 1;
    return pass(INITIALIZING, zoo.exchange ? EVENT : STEPPING);
}

/* An event takes two rounds. The ball loses half its speed in a bounce, is kicked upwards at the time p[0], and
 * asks for a step event, which only counts, once it is past the time p[1]. */
static int update(int *again, int *timed, double *next) {
    Values *v = &zoo.v;
    zoo.dirty = 1;
    if (pass(EVENT, 0) || evaluate(1)) return ERROR;
    if ((*again = zoo.rounds++ % 2 == 0)) return OK;
    if (has("ball")) {
        if (v->z <= 0 && v->x[1] < 0) v->x[1] *= -0.5, v->events += 1;
        if (!zoo.kicked && v->time > v->p[0] + 1e-12) return fail("a time event was missed");
        if (!zoo.kicked && v->time >= v->p[0]) zoo.kicked = 1, v->x[1] += 1, v->events += 10;
        if (zoo.stopped == 1) zoo.stopped = 2, v->events += 100;
        *timed = !zoo.kicked;
        *next = v->p[0];
    }
    v->above = v->z > 0;
    zoo.dirty = 1;
    zoo.floor_time = v->time;
    return OK;
}

static int complete(int *event) {
    if (zoo.chatty) say(OK, "a step");
    *event = has("ball") && !zoo.stopped && zoo.v.time > zoo.v.p[1];
    zoo.stopped += *event;
    zoo.floor_time = zoo.v.time;
    return pass(CONTINUOUS, 0);
}

static int set_time(double time) {
    zoo.v.time = time;
    zoo.dirty = 1;
    return time < zoo.floor_time ? fail("a step back in time") : pass(CONTINUOUS, 0);
}

static int set_states(const double *x, size_t n) {
    if (n != zoo.v.n) return fail("the wrong number of states");
    memcpy(zoo.v.x, x, n * sizeof *x);
    zoo.dirty = 1;
    return pass(CONTINUOUS, 0);
}

static int give(double *to, const double *from, size_t n) {
    if (pass(EVENT | CONTINUOUS, 0) || evaluate(0)) return ERROR;
    memcpy(to, from, n * sizeof *to);
    return OK;
}

static int nominals(double *values, size_t n) {
    while (n) values[--n] = 1;
    return OK;
}

static void euler(double size) {
    zoo.equations(&zoo.v);
    for (size_t i = 0; i < zoo.v.n; i++) zoo.v.x[i] += size * zoo.v.dx[i];
    zoo.v.time += size;
    zoo.dirty = 1;
}

static int step(double time, double size) {
    if (!(fabs(time - zoo.asked) <= 1e-9)) return fail("a step from the wrong time");
    if (zoo.chatty) say(OK, "a step");
    zoo.asked = time + size;
    while (has("fixed") && zoo.v.time + 0.02 < zoo.asked + 1e-9) euler(0.02);
    if (!has("fixed")) euler(size);
    return pass(STEPPING, 0);
}

static int derivative(unsigned of, unsigned by, double seed, double *slope) {
    Values high = zoo.v, low = zoo.v;
    double reach = 1e-6 * (1 + fabs(*place(&high, by)));
    *place(&high, by) += reach;
    *place(&low, by) -= reach;
    zoo.equations(&high);
    zoo.equations(&low);
    *slope = seed * (*place(&high, of) - *place(&low, of)) / (2 * reach) * (has("liar") ? 2 : 1);
    return pass(CONTINUOUS | STEPPING, 0);
}

static int set_logging(int on, size_t count, const char *const categories[]) {
    zoo.chatty = on && count == 0;
    for (size_t i = 0; i < count; i++) say(WARNING, categories[i]);
    return OK;
}

#if FMI == 2

#include "fmi2Functions.h"

static const fmi2CallbackFunctions *callbacks;
static void say(int status, const char *text) { callbacks->logger(NULL, "zoo", status, "log", "%s", text); }

void *fmi2Instantiate(const char *name, fmi2Type type, const char *guid, const char *location,
                      const fmi2CallbackFunctions *functions, int visible, int logging) {
    callbacks = functions;
    return instantiate(guid, type == fmi2ModelExchange);
}

fmi2Status fmi2NewDiscreteStates(void *c, fmi2EventInfo *info) {
    return update(&info->newDiscreteStatesNeeded, &info->nextEventTimeDefined, &info->nextEventTime);
}

fmi2Status fmi2GetDirectionalDerivative(void *c, const unsigned of[], size_t m, const unsigned by[], size_t n, const double seed[], double slope[]) {
    return derivative(*of, *by, *seed, slope);
}

fmi2Status fmi2SetDebugLogging(void *c, int on, size_t n, const char *const names[]) { return set_logging(on, n, names); }
fmi2Status fmi2SetupExperiment(void *c, int has_tolerance, double tolerance, double start, int has_stop, double stop) { return zoo.asked = start, OK; }
fmi2Status fmi2EnterInitializationMode(void *c) { return enter_initialization(zoo.asked); }
fmi2Status fmi2ExitInitializationMode(void *c) { return exit_initialization(); }
fmi2Status fmi2EnterEventMode(void *c) { return pass(CONTINUOUS, EVENT); }
fmi2Status fmi2EnterContinuousTimeMode(void *c) { return pass(zoo.rounds % 2 ? 0 : EVENT, CONTINUOUS); }
fmi2Status fmi2CompletedIntegratorStep(void *c, int no_rollback, int *event, int *end) { return complete(event); }
fmi2Status fmi2SetTime(void *c, double time) { return set_time(time); }
fmi2Status fmi2SetContinuousStates(void *c, const double x[], size_t n) { return set_states(x, n); }
fmi2Status fmi2GetContinuousStates(void *c, double x[], size_t n) { return give(x, zoo.v.x, n); }
fmi2Status fmi2GetDerivatives(void *c, double dx[], size_t n) { return give(dx, zoo.v.dx, n); }
fmi2Status fmi2GetEventIndicators(void *c, double z[], size_t n) { return give(z, &zoo.v.z, n); }
fmi2Status fmi2GetNominalsOfContinuousStates(void *c, double x[], size_t n) { return nominals(x, n); }
fmi2Status fmi2DoStep(void *c, double time, double size, int no_rollback) { return step(time, size); }
fmi2Status fmi2GetReal(void *c, const unsigned r[], size_t n, double v[]) { return get(*r, v, n); }
fmi2Status fmi2SetReal(void *c, const unsigned r[], size_t n, const double v[]) { return set(*r, v, n); }
fmi2Status fmi2Terminate(void *c) { return pass(EVENT | CONTINUOUS | STEPPING, 0); }
void fmi2FreeInstance(void *c) {}

#else

#include "fmi3Functions.h"

static fmi3LogMessageCallback logger;
static void say(int status, const char *text) { logger(NULL, status, "log", text); }

void *fmi3InstantiateModelExchange(const char *name, const char *token, const char *path, bool visible, bool logging,
                                   void *environment, fmi3LogMessageCallback log_message) {
    logger = log_message;
    return instantiate(token, 1);
}

void *fmi3InstantiateCoSimulation(const char *name, const char *token, const char *path, bool visible, bool logging,
                                  bool events, bool early, const uint32_t required[], size_t count, void *environment,
                                  fmi3LogMessageCallback log_message, fmi3IntermediateUpdateCallback intermediate) {
    logger = log_message;
    return instantiate(token, 0);
}

fmi3Status fmi3UpdateDiscreteStates(void *c, bool *again, bool *end, bool *new_nominals, bool *new_values, bool *timed, double *next) {
    int more = 0, defined = 0, status = update(&more, &defined, next);
    *again = more, *timed = defined, *new_values = true, *end = *new_nominals = false;
    return status;
}

fmi3Status fmi3CompletedIntegratorStep(void *c, bool no_rollback, bool *event, bool *end) {
    int wanted, status = complete(&wanted);
    *event = wanted, *end = false;
    return status;
}

fmi3Status fmi3DoStep(void *c, double time, double size, bool no_rollback, bool *event, bool *end, bool *early, double *reached) {
    int status = step(time, size);
    *reached = zoo.v.time;
    return status;
}

fmi3Status fmi3GetDirectionalDerivative(void *c, const uint32_t of[], size_t m, const uint32_t by[], size_t n,
                                        const double seed[], size_t seeds, double slope[], size_t slopes) {
    return derivative(*of, *by, *seed, slope);
}

fmi3Status fmi3SetDebugLogging(void *c, bool on, size_t n, const char *const names[]) { return set_logging(on, n, names); }
fmi3Status fmi3EnterConfigurationMode(void *c) { return pass(INSTANTIATED, CONFIGURING); }
fmi3Status fmi3ExitConfigurationMode(void *c) { return pass(CONFIGURING, INSTANTIATED); }
fmi3Status fmi3SetUInt64(void *c, const uint32_t r[], size_t n, const uint64_t v[], size_t size) { return zoo.v.n = *v, pass(CONFIGURING, 0); }
fmi3Status fmi3EnterInitializationMode(void *c, bool has_tolerance, double tolerance, double start, bool has_stop, double stop) { return enter_initialization(start); }
fmi3Status fmi3ExitInitializationMode(void *c) { return exit_initialization(); }
fmi3Status fmi3EnterEventMode(void *c) { return pass(CONTINUOUS, EVENT); }
fmi3Status fmi3EnterContinuousTimeMode(void *c) { return pass(zoo.rounds % 2 ? 0 : EVENT, CONTINUOUS); }
fmi3Status fmi3SetTime(void *c, double time) { return set_time(time); }
fmi3Status fmi3SetContinuousStates(void *c, const double x[], size_t n) { return set_states(x, n); }
fmi3Status fmi3GetContinuousStates(void *c, double x[], size_t n) { return give(x, zoo.v.x, n); }
fmi3Status fmi3GetContinuousStateDerivatives(void *c, double dx[], size_t n) { return give(dx, zoo.v.dx, n); }
fmi3Status fmi3GetEventIndicators(void *c, double z[], size_t n) { return give(z, &zoo.v.z, n); }
fmi3Status fmi3GetNominalsOfContinuousStates(void *c, double x[], size_t n) { return nominals(x, n); }
fmi3Status fmi3GetFloat64(void *c, const uint32_t r[], size_t n, double v[], size_t size) { return get(*r, v, size); }
fmi3Status fmi3SetFloat64(void *c, const uint32_t r[], size_t n, const double v[], size_t size) { return set(*r, v, size); }
fmi3Status fmi3Terminate(void *c) { return pass(EVENT | CONTINUOUS | STEPPING, 0); }
void fmi3FreeInstance(void *c) {}

#endif
