#ifndef CTL_H_INCLUDED
#define CTL_H_INCLUDED

#include "signals.h"
#if CTL_AHEAD
#include <stddef.h>
#endif

/* What a call returns. At 0 or above, a step's u is finite and within the input limits. */
#define CTL_OK 0                /* the network's move, or LQR's where that is optimal */
#define CTL_FALLBACK 1          /* the guard turned that move down; u starts an optimal or verified plan */
#define CTL_INFEASIBLE 2        /* the best plan passes a hard limit */
#define CTL_UNVERIFIED 3        /* no plan is known to keep them, or a reading has been missing for long */
#define CTL_ERROR_ARGUMENT (-1) /* a null pointer or a value that is not finite; nothing has changed */

#if CTL_AHEAD
/* The kinds of signal that can be known ahead. */
#define CTL_KIND_SETPOINTS 3
#define CTL_KIND_DISTURBANCES 4
#define CTL_KIND_LIMITS 7

#endif
#if CTL_SINGLE
typedef float ctl_real;
#else
typedef double ctl_real;
#endif

/* ---- Private from here to ctl_controller ---- */

#define CTL_PANEL 4
#define CTL_PAD(count) (((count) + CTL_PANEL - 1) / CTL_PANEL * CTL_PANEL)
#if CTL_SCHEDULED
#include "schedule.h"
#else
#include "sizes.h"
#define CTL_POINT (CTL_ORDER + CTL_INPUTS)
#include "policy/policy.h"
#include "track/tracker.h"
#if CTL_AHEAD
#include "lq/course.h"
#include "track/ahead.h"
#endif
#if CTL_EXACT
#include "mpc/solver.h"
#endif
#if CTL_GUARDED
#include "margin/margin.h"
#include "guard/guard.h"
#endif

/* All that changes from step to step. The caller owns it. It holds no pointers, so a copy is a saved state. */
typedef struct {
    ctl_bounds bounds;
    ctl_policy policy;
    ctl_tracker tracker;
#if CTL_AHEAD
    ctl_ahead ahead;
#endif
#if CTL_GUARDED
    ctl_margins margins;
    ctl_guard guard;
    int predicts; /* without the tracker, the policy's point is the last step's */
#endif
} ctl_controller;
#endif

#if !CTL_IS_POINT
#ifdef __cplusplus
extern "C" {
#endif

/* Every value is absolute, in the units of the problem file. A vector that has no entries may be NULL. */

/* Comes before any other call. */
void ctl_init(ctl_controller *c);

/* Writes to u the CTL_INPUTS inputs for the CTL_MEASUREMENTS measurements in x. The two may overlap. With an
 * observer, NaN stands for a missing reading. */
int ctl_step(ctl_controller *c, const ctl_real *x, ctl_real *u);

/* Forgets the estimate, the last inputs, the margins and the guard's plans. The setpoint, the disturbance and the
 * input limits stay. */
void ctl_reset(ctl_controller *c);

/* These hold until they are changed, and are at first the operating point. A setpoint outside its range is clamped. */
int ctl_set_setpoint(ctl_controller *c, const ctl_real *r);
int ctl_set_disturbance(ctl_controller *c, const ctl_real *d);

#if CTL_SCHEDULED
/* Gives the schedule's parameter until it is changed. It starts at the first point, and is clamped to the points' range. */
int ctl_set_schedule(ctl_controller *c, ctl_real value);

#endif
#if CTL_AHEAD
/* Gives the CTL_MOVING_LIMITS limits that move, which are at first the design's. A value outside those, or a minimum above its
 * maximum, is an error. */
int ctl_set_limits(ctl_controller *c, const ctl_real *values);

/* Gives the signals of a CTL_KIND_ for count samples, row after row, from the present one on. Each step moves on by a row, the
 * last holds for ever, and those more than CTL_PREVIEW_STEPS ahead are ignored. */
int ctl_set_preview(ctl_controller *c, int kind, const ctl_real *rows, size_t count);

#endif
/* Tells the next step which input was really applied last, if it was not this controller's. */
int ctl_set_applied(ctl_controller *c, const ctl_real *u);

/* Narrows the input limits until they are changed. Limits that are not within the design's, or that leave no input,
 * are an error. They may be infinite where the design's are. */
int ctl_set_input_limits(ctl_controller *c, const ctl_real *low, const ctl_real *high);

/* Set the estimate of the plant's CTL_STATES states for the next measurement, and get that at the last one. */
int ctl_set_estimate(ctl_controller *c, const ctl_real *x);
int ctl_get_estimate(const ctl_controller *c, ctl_real *x);

/* Writes the setpoint really aimed at: the nearest that the limits allow. */
int ctl_get_target(ctl_controller *c, ctl_real *r);

/* Writes how far the loop stays from each limit, because of the errors that it has met: CTL_MARGINS values, in the order of
 * the list at the top of this file. */
int ctl_get_margins(const ctl_controller *c, ctl_real *margins);

/* Writes, for each measurement, the number of steps in a row at which its reading has been left out. */
int ctl_get_gaps(const ctl_controller *c, ctl_real *steps);

/* Writes the network's estimate of the cost to go from the plant's state x. It has no effect on later steps. */
int ctl_value(ctl_controller *c, const ctl_real *x, ctl_real *value);

#if CTL_EXACT
/* Turns the guard off (0) or on again (1). Off, a step is the network's policy alone until the state is seen to be lost. */
#else
/* Only the full guard can be switched at run time, so any value of on but CTL_GUARDED is an error. */
#endif
int ctl_set_guard(ctl_controller *c, int on);

#ifdef __cplusplus
}
#endif
#endif

#endif
