#include "sizes.h"
#include "points.h"

/* A value of the parameter: the last point that is not above it, and the share of the way to the next. */
typedef struct {
    int lower;
    ctl_real share;
} ctl_place;

/* All that changes from step to step. The caller owns it. It holds no pointers, so a copy is a saved state. */
typedef struct {
    ctl_even even; /* only two neighbouring points run at a time */
    ctl_odd odd;
    ctl_place at, wanted; /* of the last step, and of the next */
    ctl_real setpoint[CTL_SETPOINTS + 1], disturbance[CTL_DISTURBANCES + 1], limits[2 * CTL_INPUTS];
    ctl_real past[CTL_LAGS * CTL_INPUTS]; /* the inputs, with the newest first */
    ctl_real told[2][CTL_INPUTS];         /* what the lower and the upper point take for the last of them */
    ctl_real estimate[CTL_STATES];
    int unguarded;
    int started;          /* there has been a step */
    int applied, imposed; /* before it, the caller has given the last input, or the estimate */
} ctl_controller;
