/* The calls of the pwq library that a host uses, on the generated C of one controller: ctl_pwq_step stands for
 * pwq_step, and so on. Everything here is static, so any number of controllers can share a process or a file. */
#ifndef CTL_PWQ_H
#define CTL_PWQ_H

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "ctl.c"

/* A handle is the address of this, and a saved state is a copy of it. */
typedef struct {
    uint64_t fingerprint; /* of the generated code, which fixes the layout */
    ctl_controller controller;
} ctl_pwq_instance;

enum { CTL_PWQ_NO_MEMORY = -5 };

/* C99 has no thread-local storage. Of two threads that fail at once, one may be given the other's reason. */
static const char *volatile ctl_pwq_reason = "";

static inline const char *ctl_pwq_last_error(void) { return ctl_pwq_reason; }

/* Passes a result on, and notes the reason if it is an error. */
static inline int ctl_pwq_explain(int result, const char *reason) {
    if (result < 0) ctl_pwq_reason = reason;
    return result;
}

static inline int ctl_pwq_refuse(const char *reason) { return ctl_pwq_explain(CTL_ERROR_ARGUMENT, reason); }
static inline int ctl_pwq_refuse_length(void) { return ctl_pwq_refuse("a signal has another length than the controller's"); }

static inline ctl_pwq_instance *ctl_pwq_instance_of(uint64_t h) { return (ctl_pwq_instance *)(uintptr_t)h; }
static inline ctl_controller *ctl_pwq_controller(uint64_t h) { return &ctl_pwq_instance_of(h)->controller; }

/* The controller is built in, so no file is read. */
static inline int ctl_pwq_init(const char *path, uint64_t *out) {
    ctl_pwq_instance *instance = (ctl_pwq_instance *)calloc(1, sizeof *instance);
    (void)path;
    *out = (uintptr_t)instance;
    if (!instance) return ctl_pwq_explain(CTL_PWQ_NO_MEMORY, "out of memory");
    instance->fingerprint = CTL_PWQ_FINGERPRINT;
    ctl_init(&instance->controller);
    return CTL_OK;
}

static inline int ctl_pwq_terminate(uint64_t h) {
    free(ctl_pwq_instance_of(h));
    return CTL_OK;
}

static inline int ctl_pwq_reset(uint64_t h) {
    ctl_reset(ctl_pwq_controller(h));
    return CTL_OK;
}

static inline int ctl_pwq_sample_time(uint64_t h, double *seconds) {
    (void)h;
    *seconds = CTL_SAMPLE_TIME;
    return CTL_OK;
}

static inline int ctl_pwq_count(uint64_t h, int kind, size_t *count) {
    const size_t counts[] = {CTL_MEASUREMENTS, CTL_INPUTS, CTL_STATES, CTL_SETPOINTS, CTL_DISTURBANCES, CTL_SCHEDULED, CTL_MARGINS,
                             CTL_MOVING_LIMITS};
    (void)h;
    if ((size_t)kind >= sizeof counts / sizeof *counts) return ctl_pwq_refuse("there is no such kind of signal");
    *count = counts[kind];
    return CTL_OK;
}

static inline int ctl_pwq_set_option(uint64_t h, int option, int value) {
    enum { GUARD_OPTION = 1 };
    if (option != GUARD_OPTION) return ctl_pwq_refuse("the guard is the only option of a controller that is built in");
    return ctl_pwq_explain(ctl_set_guard(ctl_pwq_controller(h), value), "the guard option is 0 or 1");
}

static inline int ctl_pwq_step(uint64_t h, const double *x, size_t nx, double *u, size_t nu) {
    if (nx != CTL_MEASUREMENTS || nu != CTL_INPUTS) return ctl_pwq_refuse_length();
    return ctl_pwq_explain(ctl_step(ctl_pwq_controller(h), x, u), "a measurement is not finite");
}

static inline int ctl_pwq_set_setpoint(uint64_t h, const double *r, size_t nr) {
    if (nr != CTL_SETPOINTS) return ctl_pwq_refuse_length();
    return ctl_pwq_explain(ctl_set_setpoint(ctl_pwq_controller(h), r), "a setpoint is not finite");
}

static inline int ctl_pwq_set_disturbance(uint64_t h, const double *d, size_t nd) {
    if (nd != CTL_DISTURBANCES) return ctl_pwq_refuse_length();
    return ctl_pwq_explain(ctl_set_disturbance(ctl_pwq_controller(h), d), "a disturbance is not finite");
}

/* A host gives rows only to a controller that looks ahead. */
static inline int ctl_pwq_set_preview(uint64_t h, int kind, const double *rows, size_t count, size_t width) {
    size_t expected;
    if (ctl_pwq_count(h, kind, &expected) < 0 || width != expected) return ctl_pwq_refuse_length();
#if CTL_AHEAD
    return ctl_pwq_explain(ctl_set_preview(ctl_pwq_controller(h), kind, rows, count),
                           kind == CTL_KIND_LIMITS ? "a moving limit is outside the problem's limits, or a minimum is above its maximum"
                                                   : "a setpoint or a disturbance is not finite");
#else
    (void)rows;
    (void)count;
    return ctl_pwq_refuse("the controller has no preview and no moving limits");
#endif
}

static inline int ctl_pwq_preview_steps(uint64_t h, int kind, size_t index, size_t *steps) {
    size_t count;
    if (ctl_pwq_count(h, kind, &count) < 0 || index >= count) return ctl_pwq_refuse("there is no such signal");
    *steps = 0;
#if CTL_AHEAD
    if (kind == CTL_KIND_SETPOINTS || kind == CTL_KIND_DISTURBANCES || kind == CTL_KIND_LIMITS) {
        index += kind == CTL_KIND_SETPOINTS ? 0 : kind == CTL_KIND_DISTURBANCES ? CTL_SETPOINTS : CTL_KNOWN;
        *steps = ctl_previewed[index] ? CTL_PREVIEW_STEPS : 0;
    }
#endif
    return CTL_OK;
}

static inline int ctl_pwq_set_schedule(uint64_t h, double value) {
#if CTL_SCHEDULED
    return ctl_pwq_explain(ctl_set_schedule(ctl_pwq_controller(h), value), "the schedule's parameter is not finite");
#else
    (void)h;
    (void)value;
    return ctl_pwq_refuse("the controller has no schedule");
#endif
}

static inline int ctl_pwq_set_applied(uint64_t h, const double *u, size_t nu) {
    if (nu != CTL_INPUTS) return ctl_pwq_refuse_length();
    return ctl_pwq_explain(ctl_set_applied(ctl_pwq_controller(h), u), "an applied input is not finite");
}

static inline int ctl_pwq_set_input_limits(uint64_t h, const double *low, const double *high, size_t nu) {
    if (nu != CTL_INPUTS) return ctl_pwq_refuse_length();
    return ctl_pwq_explain(ctl_set_input_limits(ctl_pwq_controller(h), low, high),
                           "the input limits are not within those of the problem, or leave no input");
}

static inline int ctl_pwq_set_estimate(uint64_t h, const double *x, size_t nx) {
    if (nx != CTL_STATES) return ctl_pwq_refuse_length();
    return ctl_pwq_explain(ctl_set_estimate(ctl_pwq_controller(h), x), "an estimate is not finite");
}

static inline int ctl_pwq_get_estimate(uint64_t h, double *x, size_t nx) {
    return nx == CTL_STATES ? ctl_get_estimate(ctl_pwq_controller(h), x) : ctl_pwq_refuse_length();
}

static inline int ctl_pwq_get_target(uint64_t h, double *r, size_t nr) {
    return nr == CTL_SETPOINTS ? ctl_get_target(ctl_pwq_controller(h), r) : ctl_pwq_refuse_length();
}

static inline int ctl_pwq_get_margins(uint64_t h, double *margins, size_t count) {
    return count == CTL_MARGINS ? ctl_get_margins(ctl_pwq_controller(h), margins) : ctl_pwq_refuse_length();
}

static inline int ctl_pwq_get_gaps(uint64_t h, double *steps, size_t nx) {
    return nx == CTL_MEASUREMENTS ? ctl_get_gaps(ctl_pwq_controller(h), steps) : ctl_pwq_refuse_length();
}

static inline int ctl_pwq_state_size(uint64_t h, size_t *size) {
    (void)h;
    *size = sizeof(ctl_pwq_instance);
    return CTL_OK;
}

static inline int ctl_pwq_get_state(uint64_t h, void *buffer, size_t capacity, size_t *length) {
    if (capacity < sizeof(ctl_pwq_instance)) return ctl_pwq_refuse("the buffer is too small for a saved state");
    *length = sizeof(ctl_pwq_instance);
    memcpy(buffer, ctl_pwq_instance_of(h), *length);
    return CTL_OK;
}

static inline int ctl_pwq_set_state(uint64_t h, const void *buffer, size_t length) {
    ctl_pwq_instance *instance = ctl_pwq_instance_of(h);
    if (length != sizeof *instance || memcmp(buffer, &instance->fingerprint, sizeof instance->fingerprint) != 0) {
        return ctl_pwq_refuse("the saved state is that of another controller, export or platform");
    }
    memcpy(instance, buffer, length);
    return CTL_OK;
}

#endif
