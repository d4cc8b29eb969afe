/* Our side: the shared library, as any C caller meets it. */
#include <pwq.h>

#include "side.h"

typedef struct {
    side base;
    pwq_handle handle;
    size_t n, m, setpoints, steps, widths[3];
    const double *rest; /* [input state] */
} pwq_side;

static const int kinds[] = {PWQ_SETPOINTS, PWQ_DISTURBANCES, PWQ_LIMITS};

static int checked(int result) {
    if (result < 0) fail("libpwq", pwq_last_error());
    return result;
}

static void reset(side *base) { checked(pwq_reset(((pwq_side *)base)->handle)); }

static void reset_at_rest(side *base) {
    const pwq_side *s = (pwq_side *)base;
    reset(base);
    checked(pwq_set_applied(s->handle, s->rest, s->m));
    checked(pwq_set_estimate(s->handle, s->rest + s->m, s->n));
}

static void one_by_one(side *base, int count, const double *x, double *u, int *status) {
    const pwq_side *s = (pwq_side *)base;
    for (int k = 0; k < count; k++, x += s->n, u += s->m)
        status[k] = checked(pwq_step(s->handle, x, s->n, u, s->m));
}

static void with_setpoints(side *base, int count, const double *given, double *u, int *status) {
    const pwq_side *s = (pwq_side *)base;
    for (int k = 0; k < count; k++, given += s->setpoints + s->n, u += s->m) {
        checked(pwq_set_setpoint(s->handle, given, s->setpoints));
        status[k] = checked(pwq_step(s->handle, given + s->setpoints, s->n, u, s->m));
    }
}

static void with_previews(side *base, int count, const double *given, double *u, int *status) {
    const pwq_side *s = (pwq_side *)base;
    for (int k = 0; k < count; k++, given += s->n, u += s->m) {
        for (int i = 0; i < 3; given += (s->steps + 1) * s->widths[i++])
            if (s->widths[i]) checked(pwq_set_preview(s->handle, kinds[i], given, s->steps + 1, s->widths[i]));
        status[k] = checked(pwq_step(s->handle, given, s->n, u, s->m));
    }
}

static void in_one_call(side *base, int count, const double *x, double *u, int *status) {
    const pwq_side *s = (pwq_side *)base;
    checked(pwq_step_batch(s->handle, (size_t)count, x, s->n, u, s->m, status));
}

side *new_pwq(const recording *r, const char *controller, int guard, int batched) {
    pwq_side *s = reserve(1, sizeof *s);
    checked(pwq_init(controller, &s->handle));
    checked(pwq_sizes(s->handle, &s->n, &s->m));
    checked(pwq_count(s->handle, PWQ_SETPOINTS, &s->setpoints));
    s->base = s->setpoints ? (side){reset, with_setpoints, &r->signals[guard], 0}
                           : (side){reset, batched ? in_one_call : one_by_one, &r->states, 0};
    size_t told = s->setpoints;
    if (s->setpoints) checked(pwq_preview_steps(s->handle, PWQ_SETPOINTS, 0, &s->steps));
    if (s->steps) {
        for (int i = 0; i < 3; i++) checked(pwq_count(s->handle, kinds[i], &s->widths[i]));
        told = (s->steps + 1) * (s->widths[0] + s->widths[1] + s->widths[2]);
        s->base.reset = reset_at_rest;
        s->base.steps = with_previews;
        s->rest = r->commanded.at;
    }
    if ((size_t)s->base.given->columns != told + s->n) fail(controller, "does not fit the recording");
    checked(pwq_set_option(s->handle, PWQ_OPTION_GUARD, guard));
    return &s->base;
}
