/* pwq: the C ABI, for C99 and C++. The manual is docs/c-abi.md.
 *
 * All signals are absolute, in the units and the order of the problem file. A result below 0 is an
 * error: pwq_last_error() says why, and the outputs and the controller are as they were. Different handles
 * work from different threads at once; one handle serves one call at a time. */
#ifndef PWQ_H
#define PWQ_H

#include <stddef.h>
#include <stdint.h>

#ifndef PWQ_API
#define PWQ_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define PWQ_ABI_VERSION 1

/* Statuses. After a step with any of these, u is finite and within the input limits. */
#define PWQ_OK 0         /* the network's move, or the LQR move where that is optimal */
#define PWQ_FALLBACK 1   /* the guard turned that move down: u starts an optimal or verified plan */
#define PWQ_INFEASIBLE 2 /* the best plan passes a hard limit */
#define PWQ_UNVERIFIED 3 /* no plan is known to keep the limits, the solver is still at work on one,
                            or a reading has been missing for long */

/* Errors. */
#define PWQ_ERROR_ARGUMENT (-1) /* a null pointer, a wrong length, a value that is not finite */
#define PWQ_ERROR_HANDLE (-2)   /* never issued, already terminated, or in use by another thread */
#define PWQ_ERROR_FILE (-3)     /* an unreadable or invalid controller */
#define PWQ_ERROR_FORKED (-4)   /* called in a child after fork */
#define PWQ_ERROR_INTERNAL (-5) /* a fault in the library; the controller has been reset */

/* Options. */
#define PWQ_OPTION_GUARD 1     /* 1, the default, or 0 for the network's policy alone */
#define PWQ_OPTION_ALGORITHM 2 /* 2, the default, or 1 */

/* Kinds of signal. */
#define PWQ_MEASUREMENTS 0 /* what a step takes: the states or, with an observer, the measured outputs */
#define PWQ_INPUTS 1
#define PWQ_STATES 2
#define PWQ_SETPOINTS 3    /* the tracked outputs */
#define PWQ_DISTURBANCES 4 /* those that are measured */
#define PWQ_SCHEDULE 5     /* a schedule's one parameter, or none */
#define PWQ_MARGINS 6      /* the signals with a hard limit */
#define PWQ_LIMITS 7       /* those that move, in the order of limits.moving */

typedef uint64_t pwq_handle; /* 0 is never valid */

/* Loads the controller file at path, in UTF-8, and reserves all that a step needs. On failure *out is 0. */
PWQ_API int pwq_init(const char *path, pwq_handle *out);

/* The same, from the content of a controller file. The text needs no final NUL and is not kept. */
PWQ_API int pwq_init_text(const char *text, size_t length, pwq_handle *out);

/* Computes the input u for the measurement x and returns a status. x and u may overlap. With an observer,
 * NaN in x is a missing reading. */
PWQ_API int pwq_step(pwq_handle h, const double *x, size_t nx, double *u, size_t nu);

/* Takes count steps in a row, in one call: x is count rows of nx and u is count rows of nu. status is NULL
 * or receives count statuses. Returns the largest. Every row is checked before the first step. u may be x
 * itself where nu <= nx; with more than one row, the arrays may not overlap in any other way. */
PWQ_API int pwq_step_batch(pwq_handle h, size_t count, const double *x, size_t nx, double *u, size_t nu,
                           int *status);

/* Frees the controller. While another thread is in a call on h, this fails and h stays valid. */
PWQ_API int pwq_terminate(pwq_handle h);

/* Forgets the estimate, the last inputs, the margins and the guard's plan. The options, the setpoint, the
 * disturbance, their preview, the schedule's parameter and the limits stay. */
PWQ_API int pwq_reset(pwq_handle h);

/* The numbers of measurements and inputs, the sample time, and the number of signals of one kind. These three
 * work during another thread's step. */
PWQ_API int pwq_sizes(pwq_handle h, size_t *nx, size_t *nu);
PWQ_API int pwq_sample_time(pwq_handle h, double *seconds);
PWQ_API int pwq_count(pwq_handle h, int kind, size_t *count);

/* The name and the unit of a signal, counted from 0, in UTF-8. A unit may be "". Both last until terminate. */
PWQ_API int pwq_name(pwq_handle h, int kind, size_t index, const char **name);
PWQ_API int pwq_unit(pwq_handle h, int kind, size_t index, const char **unit);

/* These hold until they are changed, and are at first the operating point. A setpoint outside the file's range
 * is clamped. Here and below, a vector of which the controller has no entries takes length 0, and may be NULL. */
PWQ_API int pwq_set_setpoint(pwq_handle h, const double *r, size_t nr);
PWQ_API int pwq_set_disturbance(pwq_handle h, const double *d, size_t nd);

/* Gives the moving limits until they are changed. They are at first the file's. A value outside those, or a minimum above
 * its maximum, is an error. */
PWQ_API int pwq_set_limits(pwq_handle h, const double *values, size_t count);

/* Gives PWQ_SETPOINTS, PWQ_DISTURBANCES or PWQ_LIMITS ahead of time, as count rows of width values. Row 0 is the present
 * sample, each step moves on by a row, and the last row holds for ever. The three calls above give one row. */
PWQ_API int pwq_set_preview(pwq_handle h, int kind, const double *rows, size_t count, size_t width);

/* How many samples beyond the present one the controller takes of a signal: preview.steps, or 0. It ignores later rows. */
PWQ_API int pwq_preview_steps(pwq_handle h, int kind, size_t index, size_t *steps);

/* Gives a schedule's parameter until it is changed. It starts at the first point, and is clamped to the points' range.
 * For a controller without a schedule, this is an error. */
PWQ_API int pwq_set_schedule(pwq_handle h, double value);

/* Tells the next step, and only that, which input was really applied last, if it was not this controller's. */
PWQ_API int pwq_set_applied(pwq_handle h, const double *u, size_t nu);

/* Narrows the input limits until they are changed. They must lie within the file's, and may be infinite where
 * those are. */
PWQ_API int pwq_set_input_limits(pwq_handle h, const double *low, const double *high, size_t nu);

/* Set the estimate of the plant's state for the next measurement, and get the estimate at the last one. nx is
 * the count of PWQ_STATES. */
PWQ_API int pwq_set_estimate(pwq_handle h, const double *x, size_t nx);
PWQ_API int pwq_get_estimate(pwq_handle h, double *x, size_t nx);

/* The setpoint really aimed at: the nearest that the limits allow. */
PWQ_API int pwq_get_target(pwq_handle h, double *r, size_t nr);

/* How far the loop stays inside the limits of each signal of PWQ_MARGINS, because of the errors that it has met. */
PWQ_API int pwq_get_margins(pwq_handle h, double *margins, size_t count);

/* For each measurement, the number of steps in a row at which its reading was left out, as missing or absurd. */
PWQ_API int pwq_get_gaps(pwq_handle h, double *steps, size_t nx);

/* The network's estimate of the cost to go from the plant's state x. It has no effect on later steps. */
PWQ_API int pwq_value(pwq_handle h, const double *x, size_t nx, double *value);

PWQ_API int pwq_set_option(pwq_handle h, int option, int value);

/* A saved state holds all that was set and all that pwq_reset forgets, so that the steps after
 * pwq_set_state repeat those after pwq_get_state. It fits any handle of the same controller. pwq_state_size
 * gives the capacity that pwq_get_state needs, which never changes; *length is the part that it used. */
PWQ_API int pwq_state_size(pwq_handle h, size_t *size);
PWQ_API int pwq_get_state(pwq_handle h, void *buffer, size_t capacity, size_t *length);
PWQ_API int pwq_set_state(pwq_handle h, const void *buffer, size_t length);

/* The PWQ_ABI_VERSION of the loaded library. */
PWQ_API int pwq_abi_version(void);

/* Why this thread's last failed call failed, in UTF-8; "" if none has. Never NULL. The text lasts until
 * this thread's next failure or its end. */
PWQ_API const char *pwq_last_error(void);

#ifdef __cplusplus
}
#endif

#endif
