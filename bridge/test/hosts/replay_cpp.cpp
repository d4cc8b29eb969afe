#include <pwq.hpp>
#include <span>

#include "replay.h"

static pwq::Controller controller;

static void host_open(const char *path, int guard) {
    controller = pwq::Controller(path);
    controller.set_guard(guard);
}

static std::span<double> span_of(int signal) { return {value[signal], width[signal]}; }

static int host_step(int) {
    if (AHEAD) {
        controller.set_preview(pwq::Signal::setpoints, span_of(R));
        controller.set_preview(pwq::Signal::disturbances, span_of(D));
        controller.set_preview(pwq::Signal::limits, span_of(L));
    } else {
        if (width[R]) controller.set_setpoint(span_of(R));
        if (width[D]) controller.set_disturbance(span_of(D));
    }
    if (width[P]) controller.set_schedule(value[P][0]);
    if (width[LAST_U]) controller.set_applied(span_of(LAST_U));
    if (width[LOW]) controller.set_input_limits(span_of(LOW), span_of(HIGH));
    const pwq::Status status = controller.step(span_of(Y), span_of(U));
    if (width[AIM]) controller.target(span_of(AIM));
    if (width[X]) controller.estimate(span_of(X));
    controller.margins(span_of(M));
    if (width[G]) controller.gaps(span_of(G));
    return static_cast<int>(status);
}

static void host_close() { controller = {}; }
