/* cart.toml's plant as an FMU of the version FMI, which checks its master and can be told to misbehave.
 * Its descriptions are in ../internal/description/testdata. */
#define _POSIX_C_SOURCE 200809L
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#pragma GCC diagnostic ignored "-Wunused-parameter"

static const int OK = 0, WARNING = 1, DISCARD = 2, ERROR = 3, FATAL = 4;
enum { POSITION, VELOCITY, FORCE, MASS, FAULT_TIME, REALS };
enum { STATE = 10, FORCES, SMALL, FAULT, LOUD };

static struct Rig {
    double real[REALS], time;
    char fault[32];
    int small, loud;
    enum { INSTANTIATED, INITIALIZING, STEPPING, UNREADABLE, FAILED } mode;
} rig;

static const struct Rig FRESH = {.real = {2, 1.4, 0, 1, 0.45}};

static void say(int status, const char *text);

static int fail(const char *reason) {
    say(ERROR, reason);
    rig.mode = FAILED;
    return ERROR;
}

static int is(const char *fault) { return strcmp(rig.fault, fault) == 0; }

static int get(unsigned reference, double *value) {
    int blind = is("blink") && reference == POSITION && fabs(rig.time - 0.7) < 0.25;
    *value = blind ? NAN : rig.real[reference];
    return rig.mode == UNREADABLE ? fail("a read between a write and a step") : OK;
}

static int set(unsigned reference, double value) {
    rig.real[reference] = value;
    if (reference == FORCE ? rig.mode == INSTANTIATED : rig.mode != INSTANTIATED) return fail("a write in the wrong mode");
    if (rig.mode == STEPPING) rig.mode = UNREADABLE;
    return OK;
}

static int initialize(void) {
    if (rig.loud) printf("small is %d and fault is %s\n", rig.small, rig.fault);
    rig.mode = STEPPING;
    return is("start") ? fail("no steady state") : OK;
}

static int step(double time, double size) {
    if (!(fabs(time - rig.time) <= 1e-9)) return fail("a step from the wrong time");
    if (rig.loud) printf("step %.6f %.6f\n", time, size);
    if (time >= rig.real[FAULT_TIME]) {
        if (is("error")) return fail("the wheel came off");
        if (is("fatal")) return FATAL;
        if (is("discard") || is("end")) return DISCARD;
        if (is("warn")) say(WARNING, "it rattles\033[2J");
        if (is("abort")) abort();
        if (is("exit")) exit(0);
        if (is("segfault")) *(volatile int *)(size_t)rig.small = 0;
        if (is("nan")) rig.real[VELOCITY] = NAN;
        if (is("hang")) fprintf(stderr, "stuck in the process\n%d\n", (int)getpid());
        while (is("hang")) pause();
    }
    rig.real[POSITION] += size * (rig.real[VELOCITY] + size * rig.real[FORCE] / rig.real[MASS] / 2);
    rig.real[VELOCITY] += size * rig.real[FORCE] / rig.real[MASS];
    rig.time = time + size;
    rig.mode = STEPPING;
    return OK;
}

static int terminate(void) {
    if (rig.mode == FAILED || is("fatal")) return fail("a forbidden call");
    if (is("shutdown")) abort();
    say(OK, "terminated");
    return OK;
}

#if FMI == 2

#include "fmi2Functions.h"

static const fmi2CallbackFunctions *callbacks;

static void say(int status, const char *text) {
    callbacks->logger(NULL, "rig", status, "log", "%s at %.2f (%d of %s, %g%%)", text, rig.time, -3, "many", 0.5);
    if (is("doubles")) {
        callbacks->logger(NULL, "rig", WARNING, "log", "%g %g %g %g %g %g %g %g %g %g %g %g %g %g %g %g %g %g %g %g %s", 1., 2., 3., 4., 5., 6.,
                          7., 8., 9., 10., 11., 12., 13., 14., 15., 16., 17., 18., 19., 20., "doubles");
    }
    if (is("stray")) callbacks->logger(NULL, "rig", ERROR, "log", "50% done %s", (char *)8);
}

void *fmi2Instantiate(const char *name, fmi2Type type, const char *guid, const char *location,
                      const fmi2CallbackFunctions *functions, int visible, int logging) {
    rig = FRESH;
    callbacks = functions;
    functions->freeMemory(functions->allocateMemory(1, 100));
    return strcmp(guid, "{rig}") == 0 && strncmp(location, "file:///", 8) == 0 && !strchr(location, ' ') ? &rig : NULL;
}

fmi2Status fmi2SetupExperiment(void *c, int has_tolerance, double tolerance, double start, int has_stop, double stop) {
    rig.time = start;
    return OK;
}

fmi2Status fmi2EnterInitializationMode(void *c) { return rig.mode = INITIALIZING, OK; }
fmi2Status fmi2ExitInitializationMode(void *c) { return initialize(); }
fmi2Status fmi2DoStep(void *c, double time, double size, int no_rollback) { return step(time, size); }
fmi2Status fmi2GetBooleanStatus(void *c, fmi2StatusKind kind, int *value) { return *value = kind == fmi2Terminated && is("end"), OK; }
fmi2Status fmi2Terminate(void *c) { return terminate(); }
fmi2Status fmi2GetReal(void *c, const unsigned r[], size_t n, double v[]) { return get(*r, v); }
fmi2Status fmi2SetReal(void *c, const unsigned r[], size_t n, const double v[]) { return set(*r, *v); }
fmi2Status fmi2SetInteger(void *c, const unsigned r[], size_t n, const int v[]) { return rig.small = *v, OK; }
fmi2Status fmi2SetBoolean(void *c, const unsigned r[], size_t n, const int v[]) { return rig.loud = *v, OK; }
fmi2Status fmi2SetString(void *c, const unsigned r[], size_t n, const char *const v[]) { return strncpy(rig.fault, *v, 31), OK; }
void fmi2FreeInstance(void *c) {}

#else

#include "fmi3Functions.h"

static fmi3LogMessageCallback logger;
static void say(int status, const char *text) { logger(NULL, status, "log", text); }

void *fmi3InstantiateCoSimulation(const char *name, const char *token, const char *path, bool visible, bool logging,
                                  bool events, bool early, const uint32_t required[], size_t count, void *environment,
                                  fmi3LogMessageCallback log, fmi3IntermediateUpdateCallback update) {
    rig = FRESH;
    logger = log;
    return strcmp(token, "{rig}") == 0 && strstr(path, "/resources/") && !events && !early && !count ? &rig : NULL;
}

fmi3Status fmi3EnterInitializationMode(void *c, bool has_tolerance, double tolerance, double start, bool has_stop, double stop) {
    rig.time = start;
    rig.mode = INITIALIZING;
    return OK;
}

fmi3Status fmi3DoStep(void *c, double time, double size, bool no_rollback, bool *event, bool *end, bool *early, double *reached) {
    int status = step(time, size);
    *end = status == DISCARD && is("end");
    return *end ? OK : status;
}

/* The array of forces is a spare entry, which must keep its start value, and then the force. */
fmi3Status fmi3GetFloat64(void *c, const uint32_t r[], size_t n, double v[], size_t size) {
    if (size != (*r >= STATE ? 2 : 1)) return fail("the wrong number of values");
    if (*r == FORCES) return v[0] = 7, get(FORCE, v + 1);
    return *r == STATE ? get(POSITION, v) | get(VELOCITY, v + 1) : get(*r, v);
}

fmi3Status fmi3SetFloat64(void *c, const uint32_t r[], size_t n, const double v[], size_t size) {
    if (*r == FORCES) return size == 2 && v[0] == 7 ? set(FORCE, v[1]) : fail("the spare entry was changed");
    return *r == STATE ? set(POSITION, v[0]) | set(VELOCITY, v[1]) : set(*r, *v);
}

fmi3Status fmi3ExitInitializationMode(void *c) { return initialize(); }
fmi3Status fmi3Terminate(void *c) { return terminate(); }
fmi3Status fmi3GetFloat32(void *c, const uint32_t r[], size_t n, float v[], size_t size) { return *v = (float)rig.real[POSITION], OK; }
fmi3Status fmi3GetInt8(void *c, const uint32_t r[], size_t n, int8_t v[], size_t size) { return *v = (int8_t)rig.small, OK; }
fmi3Status fmi3SetInt8(void *c, const uint32_t r[], size_t n, const int8_t v[], size_t size) { return rig.small = *v, OK; }
fmi3Status fmi3SetBoolean(void *c, const uint32_t r[], size_t n, const bool v[], size_t size) { return rig.loud = *v, OK; }
fmi3Status fmi3SetString(void *c, const uint32_t r[], size_t n, const char *const v[], size_t size) { return strncpy(rig.fault, *v, 31), OK; }
void fmi3FreeInstance(void *c) {}

#endif
