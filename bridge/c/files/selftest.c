/* Replays steps that pwq's library has recorded, to show that this compiler and this processor give the same moves.
 * To call it from a program of your own, define CTL_NO_MAIN, which also leaves out <stdio.h>. */
#include "ctl.h"
#include "recorded-steps.h"

/* Returns 0 if all is well, or else the number of the first step that differs, counted from 1. It overwrites *c. */
int ctl_selftest(ctl_controller *c);

/* Where the parts of a recorded step start. The first is 1 where a run begins. */
enum {
    AT_SETPOINT = 1,
    AT_DISTURBANCE = AT_SETPOINT + (CTL_PREVIEW_STEPS + 1) * CTL_SETPOINTS,
    AT_LIMITS = AT_DISTURBANCE + (CTL_PREVIEW_STEPS + 1) * CTL_DISTURBANCES,
    AT_SCHEDULE = AT_LIMITS + (CTL_PREVIEW_STEPS + 1) * CTL_MOVING_LIMITS,
    AT_MEASUREMENT = AT_SCHEDULE + CTL_SCHEDULED,
    AT_INPUT = AT_MEASUREMENT + CTL_MEASUREMENTS,
    AT_STATUS = AT_INPUT + CTL_INPUTS
};

static int has_recorded_move(const ctl_real *u, const ctl_real *step) {
    for (int j = 0; j < CTL_INPUTS; j++) {
        if (!(u[j] >= step[AT_INPUT + j] - tolerances[j] && u[j] <= step[AT_INPUT + j] + tolerances[j])) {
            return 0;
        }
    }
    return 1;
}

int ctl_selftest(ctl_controller *c) {
    for (int k = 0; k < RECORDED_STEPS; k++) {
        const ctl_real *step = recording + k * (AT_STATUS + 1);
        ctl_real u[CTL_INPUTS];
        if (step[0] > 0) {
            ctl_init(c);
        }
#if CTL_AHEAD
        ctl_set_preview(c, CTL_KIND_SETPOINTS, step + AT_SETPOINT, CTL_PREVIEW_STEPS + 1);
        ctl_set_preview(c, CTL_KIND_DISTURBANCES, step + AT_DISTURBANCE, CTL_PREVIEW_STEPS + 1);
        ctl_set_preview(c, CTL_KIND_LIMITS, step + AT_LIMITS, CTL_PREVIEW_STEPS + 1);
#else
        ctl_set_setpoint(c, step + AT_SETPOINT);
        ctl_set_disturbance(c, step + AT_DISTURBANCE);
#endif
#if CTL_SCHEDULED
        ctl_set_schedule(c, step[AT_SCHEDULE]);
#endif
        const int status = ctl_step(c, step + AT_MEASUREMENT, u);
        if (status != (int)step[AT_STATUS] || !has_recorded_move(u, step)) {
            return k + 1;
        }
        ctl_set_applied(c, step + AT_INPUT);
    }
    return 0;
}

#ifndef CTL_NO_MAIN
#include <stdio.h>

int main(void) {
    static ctl_controller controller;
    const int step = ctl_selftest(&controller);
    if (step != 0) {
        printf("ctl FAILED its self-test at step %d of %d\n", step, RECORDED_STEPS);
        return 1;
    }
    printf("ctl passed its self-test of %d steps\n", RECORDED_STEPS);
    return 0;
}
#endif
