/* Compiled together with one controller's generated C, into a library that the replay loads. */
#include "ctl.h"

#define EXPORTED __attribute__((visibility("default")))

static ctl_controller controller;

EXPORTED int generated_open(void) {
    ctl_init(&controller);
    return CTL_SETPOINTS;
}

/* A plant with a preview has rested at some [input state]. */
EXPORTED void generated_reset(const double *rest) {
    ctl_reset(&controller);
    if (CTL_AHEAD) {
        ctl_set_applied(&controller, rest);
        ctl_set_estimate(&controller, rest + CTL_INPUTS);
    }
}

EXPORTED void generated_steps(int count, const double *given, double *u, int *status) {
#if CTL_AHEAD
    enum { ROWS = CTL_PREVIEW_STEPS + 1 };
    for (int k = 0; k < count; k++, given += CTL_MEASUREMENTS, u += CTL_INPUTS) {
        ctl_set_preview(&controller, CTL_KIND_SETPOINTS, given, ROWS);
        given += ROWS * CTL_SETPOINTS;
        if (CTL_DISTURBANCES > 0) ctl_set_preview(&controller, CTL_KIND_DISTURBANCES, given, ROWS);
        given += ROWS * CTL_DISTURBANCES;
        if (CTL_MOVING_LIMITS > 0) ctl_set_preview(&controller, CTL_KIND_LIMITS, given, ROWS);
        given += ROWS * CTL_MOVING_LIMITS;
        status[k] = ctl_step(&controller, given, u);
    }
#else
    for (int k = 0; k < count; k++, given += CTL_SETPOINTS + CTL_MEASUREMENTS, u += CTL_INPUTS) {
        if (CTL_SETPOINTS > 0) ctl_set_setpoint(&controller, given);
        status[k] = ctl_step(&controller, given + CTL_SETPOINTS, u);
    }
#endif
}
