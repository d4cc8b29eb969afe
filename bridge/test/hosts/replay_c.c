#include <pwq.h>

#include "check.h"
#include "replay.h"

static pwq_handle handle;

static void host_open(const char *path, int guard) {
    CHECK(pwq_init(path, &handle) == PWQ_OK && pwq_set_option(handle, PWQ_OPTION_GUARD, guard) == PWQ_OK);
}

static int host_step(int tick) {
    (void)tick;
    const int kinds[] = {[R] = PWQ_SETPOINTS, [D] = PWQ_DISTURBANCES, [L] = PWQ_LIMITS};
    for (int s = R; AHEAD && s <= L; s++)
        if (width[s]) CHECK(pwq_set_preview(handle, kinds[s], value[s], ROWS, width[s] / ROWS) == PWQ_OK);
    if (width[R] && !AHEAD) CHECK(pwq_set_setpoint(handle, value[R], width[R]) == PWQ_OK);
    if (width[D] && !AHEAD) CHECK(pwq_set_disturbance(handle, value[D], width[D]) == PWQ_OK);
    if (width[P]) CHECK(pwq_set_schedule(handle, value[P][0]) == PWQ_OK);
    if (width[LAST_U]) CHECK(pwq_set_applied(handle, value[LAST_U], width[LAST_U]) == PWQ_OK);
    if (width[LOW]) CHECK(pwq_set_input_limits(handle, value[LOW], value[HIGH], width[LOW]) == PWQ_OK);
    int status = pwq_step(handle, value[Y], width[Y], value[U], width[U]);
    if (width[AIM]) CHECK(pwq_get_target(handle, value[AIM], width[AIM]) == PWQ_OK);
    if (width[X]) CHECK(pwq_get_estimate(handle, value[X], width[X]) == PWQ_OK);
    CHECK(pwq_get_margins(handle, value[M], width[M]) == PWQ_OK);
    if (width[G]) CHECK(pwq_get_gaps(handle, value[G], width[G]) == PWQ_OK);
    return status;
}

static void host_close(void) { CHECK(pwq_terminate(handle) == PWQ_OK); }
