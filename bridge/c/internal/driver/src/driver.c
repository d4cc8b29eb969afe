/* Serves the calls of a generated controller on standard input and output. A request is a letter and the call's
 * vector. Only the calls that give something back are answered: with the status, then the vector, on one line. */
#include <stdio.h>
#include <stdlib.h>

#include "ctl.h"

static ctl_controller controller;
static ctl_real given[CTL_MEASUREMENTS + CTL_STATES + CTL_SETPOINTS + CTL_DISTURBANCES + 2 * CTL_INPUTS + 3 +
                      (CTL_PREVIEW_STEPS + 1) * (CTL_SETPOINTS + CTL_DISTURBANCES + CTL_MOVING_LIMITS)];
static ctl_real found[CTL_STATES + CTL_SETPOINTS + CTL_INPUTS + CTL_MEASUREMENTS + CTL_MARGINS];

static const ctl_real *take(int count) {
    for (int i = 0; i < count; i++) {
        double value;
        if (scanf("%lf", &value) != 1) {
            exit(EXIT_FAILURE);
        }
        given[i] = (ctl_real)value;
    }
    return given;
}

static void answer(int status, int count) {
    printf("%d", status);
    for (int i = 0; i < count; i++) {
        printf(" %.17g", (double)found[i]);
    }
    printf("\n");
    fflush(stdout);
}

int main(void) {
    ctl_controller *c = &controller;
    char request;
    ctl_init(c);
    while (scanf(" %c", &request) == 1) {
        switch (request) {
        case 'I': ctl_init(c); break;
        case 'R': ctl_reset(c); break;
        case 'r': ctl_set_setpoint(c, take(CTL_SETPOINTS)); break;
        case 'd': ctl_set_disturbance(c, take(CTL_DISTURBANCES)); break;
#if CTL_SCHEDULED
        case 'p': ctl_set_schedule(c, *take(1)); break;
#endif
#if CTL_AHEAD
        case 'P': { /* the kind, counted from 0, the rows, their values, and then those */
            const int kinds[] = {CTL_KIND_SETPOINTS, CTL_KIND_DISTURBANCES, CTL_KIND_LIMITS}, kind = kinds[(int)*take(3)];
            const size_t count = (size_t)given[1];
            answer(ctl_set_preview(c, kind, take((int)given[2]), count), 0);
            break;
        }
#endif
        case 'u': ctl_set_applied(c, take(CTL_INPUTS)); break;
        case 'x': ctl_set_estimate(c, take(CTL_STATES)); break;
        case 'g': ctl_set_guard(c, *take(1) > 0); break;
        case 'L': answer(ctl_set_input_limits(c, take(2 * CTL_INPUTS), given + CTL_INPUTS), 0); break;
        case 'S': answer(ctl_step(c, take(CTL_MEASUREMENTS), found), CTL_INPUTS); break;
        case 'T': answer(ctl_get_target(c, found), CTL_SETPOINTS); break;
        case 'X': answer(ctl_get_estimate(c, found), CTL_STATES); break;
        case 'M': answer(ctl_get_margins(c, found), CTL_MARGINS); break;
        case 'G': answer(ctl_get_gaps(c, found), CTL_MEASUREMENTS); break;
        case 'V': answer(ctl_value(c, take(CTL_STATES), found), 1); break;
        default: return EXIT_FAILURE;
        }
    }
    return EXIT_SUCCESS;
}
