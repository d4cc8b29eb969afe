/* The C side of a pwq package for Modelica. A tool includes this file, perhaps several times, so all of it is
 * static. It is C89, but a controller that is built in needs C99. */
#ifndef PWQ_MODELICA_C
#define PWQ_MODELICA_C

#include <math.h>
#include <stdlib.h>

#include "ModelicaUtilities.h"

#ifdef __GNUC__
#define PWQ_MODELICA_ENTRY static __attribute__((unused))
#else
#define PWQ_MODELICA_ENTRY static
#endif

enum { PWQ_MODELICA_OPTION_GUARD = 1 };

#ifdef PWQ_BUILT_IN
typedef uint64_t pwq_modelica_handle;
#else
/* What is used of pwq.h, which is C99. C89 has no 64-bit integer for a handle, but size_t is one on every
 * platform that the library runs on. */
typedef char pwq_modelica_needs_64_bits[sizeof(size_t) == 8 ? 1 : -1];
typedef size_t pwq_modelica_handle;
#ifdef __cplusplus
extern "C" {
#endif
int pwq_init(const char *path, size_t *handle);
int pwq_terminate(size_t handle);
int pwq_set_option(size_t handle, int option, int value);
int pwq_sample_time(size_t handle, double *seconds);
int pwq_step(size_t handle, const double *x, size_t nx, double *u, size_t nu);
int pwq_set_setpoint(size_t handle, const double *r, size_t nr);
int pwq_set_disturbance(size_t handle, const double *d, size_t nd);
int pwq_set_preview(size_t handle, int kind, const double *rows, size_t count, size_t width);
int pwq_set_schedule(size_t handle, double value);
int pwq_set_applied(size_t handle, const double *u, size_t nu);
int pwq_set_input_limits(size_t handle, const double *low, const double *high, size_t nu);
int pwq_set_estimate(size_t handle, const double *x, size_t nx);
int pwq_get_estimate(size_t handle, double *x, size_t nx);
int pwq_get_target(size_t handle, double *r, size_t nr);
int pwq_get_margins(size_t handle, double *margins, size_t count);
int pwq_get_gaps(size_t handle, double *steps, size_t nx);
int pwq_state_size(size_t handle, size_t *size);
int pwq_get_state(size_t handle, void *buffer, size_t capacity, size_t *length);
int pwq_set_state(size_t handle, const void *buffer, size_t length);
const char *pwq_last_error(void);
#ifdef __cplusplus
}
#endif
#endif

/* A tool evaluates a when-statement as often as it needs during an event, with other inputs if they are part
 * of the iteration. So every evaluation for one instant starts from the state saved before the first. */
typedef struct {
    pwq_modelica_handle handle;
    int begun, stepped; /* the state is saved for the instant; a step has followed */
    double instant;
    size_t capacity, length;
    void *saved;
} pwq_modelica;

PWQ_MODELICA_ENTRY void pwq_modelica_close(void *object) {
    pwq_modelica *self = (pwq_modelica *)object;
    if (!self) return;
    if (self->handle) pwq_terminate(self->handle);
    free(self->saved);
    free(self);
}

/* Returns NULL, or why it failed. */
static const char *pwq_modelica_load(pwq_modelica *self, const char *path, int guard, double period) {
    double seconds;
    if (pwq_init(path, &self->handle) < 0 || pwq_set_option(self->handle, PWQ_MODELICA_OPTION_GUARD, guard != 0) < 0 ||
        pwq_sample_time(self->handle, &seconds) < 0 || pwq_state_size(self->handle, &self->capacity) < 0)
        return pwq_last_error();
    if (!(period > seconds * (1 - 1e-9) && period < seconds * (1 + 1e-9)))
        return "pwq: the controller's file has another sample time than the block; export it again";
    self->saved = malloc(self->capacity);
    return self->saved ? NULL : "pwq: out of memory";
}

PWQ_MODELICA_ENTRY void *pwq_modelica_open(const char *path, int guard, double period) {
    pwq_modelica *self = (pwq_modelica *)calloc(1, sizeof *self);
    const char *failure = self ? pwq_modelica_load(self, path, guard, period) : "pwq: out of memory";
    if (failure) {
        pwq_modelica_close(self); /* ModelicaError does not return, and no destructor follows */
        self = NULL;
        ModelicaError(failure);
    }
    return self;
}

static int pwq_modelica_check(int result) {
    if (result < 0) ModelicaError(pwq_last_error());
    return result;
}

/* Returns the handle, with any step that was taken for this instant undone. */
static pwq_modelica_handle pwq_modelica_before_step(void *object, double instant) {
    pwq_modelica *self = (pwq_modelica *)object;
    if (!self->begun || instant != self->instant)
        pwq_modelica_check(pwq_get_state(self->handle, self->saved, self->capacity, &self->length));
    else if (self->stepped)
        pwq_modelica_check(pwq_set_state(self->handle, self->saved, self->length));
    self->begun = 1;
    self->stepped = 0;
    self->instant = instant;
    return self->handle;
}

PWQ_MODELICA_ENTRY void pwq_modelica_set_setpoint(void *object, double instant, const double *r, size_t nr) {
    pwq_modelica_check(pwq_set_setpoint(pwq_modelica_before_step(object, instant), r, nr));
}

PWQ_MODELICA_ENTRY void pwq_modelica_set_disturbance(void *object, double instant, const double *d, size_t nd) {
    pwq_modelica_check(pwq_set_disturbance(pwq_modelica_before_step(object, instant), d, nd));
}

PWQ_MODELICA_ENTRY void pwq_modelica_set_preview(void *object, double instant, int kind, const double *rows,
                                                 size_t count, size_t width) {
    pwq_modelica_check(pwq_set_preview(pwq_modelica_before_step(object, instant), kind, rows, count, width));
}

PWQ_MODELICA_ENTRY void pwq_modelica_set_schedule(void *object, double instant, double value) {
    pwq_modelica_check(pwq_set_schedule(pwq_modelica_before_step(object, instant), value));
}

PWQ_MODELICA_ENTRY void pwq_modelica_set_applied(void *object, double instant, const double *u, size_t nu) {
    pwq_modelica_check(pwq_set_applied(pwq_modelica_before_step(object, instant), u, nu));
}

PWQ_MODELICA_ENTRY void pwq_modelica_set_estimate(void *object, double instant, const double *x, size_t nx) {
    pwq_modelica_check(pwq_set_estimate(pwq_modelica_before_step(object, instant), x, nx));
}

/* Modelica has no infinity. As in a problem file, a size of 1e9 or more is no limit. */
PWQ_MODELICA_ENTRY void pwq_modelica_set_input_limits(void *object, double instant, const double *low,
                                                      const double *high, size_t nu) {
    size_t i;
    pwq_modelica_handle handle = pwq_modelica_before_step(object, instant);
    double *limits = (double *)malloc(2 * nu * sizeof *limits);
    int result;
    if (!limits) ModelicaError("pwq: out of memory");
    for (i = 0; i < nu; i++) {
        limits[i] = low[i] <= -1e9 ? -HUGE_VAL : low[i];
        limits[nu + i] = high[i] >= 1e9 ? HUGE_VAL : high[i];
    }
    result = pwq_set_input_limits(handle, limits, limits + nu, nu);
    free(limits);
    pwq_modelica_check(result);
}

PWQ_MODELICA_ENTRY int pwq_modelica_step(void *object, double instant, const double *x, size_t nx, double *u,
                                         size_t nu) {
    pwq_modelica_handle handle = pwq_modelica_before_step(object, instant);
    ((pwq_modelica *)object)->stepped = 1;
    return pwq_modelica_check(pwq_step(handle, x, nx, u, nu));
}

PWQ_MODELICA_ENTRY void pwq_modelica_get_target(void *object, double *r, size_t nr) {
    pwq_modelica_check(pwq_get_target(((pwq_modelica *)object)->handle, r, nr));
}

PWQ_MODELICA_ENTRY void pwq_modelica_get_estimate(void *object, double *x, size_t nx) {
    pwq_modelica_check(pwq_get_estimate(((pwq_modelica *)object)->handle, x, nx));
}

PWQ_MODELICA_ENTRY void pwq_modelica_get_margins(void *object, double *margins, size_t count) {
    pwq_modelica_check(pwq_get_margins(((pwq_modelica *)object)->handle, margins, count));
}

PWQ_MODELICA_ENTRY void pwq_modelica_get_gaps(void *object, double *steps, size_t nx) {
    pwq_modelica_check(pwq_get_gaps(((pwq_modelica *)object)->handle, steps, nx));
}

#endif
