/* One controller's observer and target from its generated C, without the regulator, as a library that the replay loads. */
#include "ctl.c"

#include "../tracker.h"

static ctl_controller controller;
static double z[CTL_ORDER];

static void reset(void) { ctl_reset(&controller); }

static void ask(const double *given) {
    ctl_tracker *t = &controller.tracker;
    ctl_keep_setpoint(t, given);
    ctl_ask(t, given + CTL_SETPOINTS);
    ctl_aim(t, z);
#if CTL_RATES
    ctl_reach_limits(t, z);
#endif
}

static void deliver(const double *move, const double *applied) {
    static volatile double actuators[CTL_INPUTS];
    ctl_tracker *t = &controller.tracker;
    double u[CTL_INPUTS];
    ctl_deliver(t, move, u);
    for (int j = 0; j < CTL_INPUTS; j++) actuators[j] = u[j];
    ctl_copy(t->last, applied, CTL_INPUTS);
    ctl_fill_past(t, 1);
}

__attribute__((visibility("default"))) tracker tracker_open(void) {
    ctl_init(&controller);
    return (tracker){reset, ask, deliver, z, controller.tracker.low, controller.tracker.high};
}
