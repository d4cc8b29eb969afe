/* The controller ticks at the start time plus multiples of its sample time, whatever steps the importer
 * takes. Ticks are counted, never summed, so that rounding cannot lose or repeat one. */
#include "ticks.h"

#include <float.h>
#include <math.h>

#include "signals.h"

static const double TOLERANCE = 1e-3; /* of a sample time */
static const double MOST_TICKS_IN_A_STEP = 1e9;

static double larger(double a, double b) { return a > b ? a : b; }
static bool is_finite(double value) { return fabs(value) <= DBL_MAX; }

static double time_of(const struct instance *instance, uint64_t tick) {
    return instance->now.start + (double)tick * instance->sample_time;
}

static double slack_at(const struct instance *instance, double time) {
    return larger(TOLERANCE * instance->sample_time, 2 * DBL_EPSILON * fabs(time));
}

static bool step_controller(struct instance *instance) { return signals_step(instance, time_of(instance, instance->now.ticks)); }

/* The FMI call itself still returns OK: OMSimulator, for one, ends the run at any other result of a step. */
static void log_status(const struct instance *instance) {
    static const char *const texts[] = {
        [PWQ_OK] = "OK",
        [PWQ_FALLBACK] = "FALLBACK: the guard has replaced the network's move",
        [PWQ_INFEASIBLE] = "INFEASIBLE: the best plan passes a hard limit",
        [PWQ_UNVERIFIED] = "UNVERIFIED: no plan is known to keep the limits, the solver is still at work on one, or a reading has been missing for long",
    };
    int status = instance->now.status;
    log_message(&instance->logger, status >= PWQ_INFEASIBLE ? LOG_WARNINGS : LOG_EVENTS, "from time %.9g the status is %s",
                time_of(instance, instance->now.ticks), texts[status]);
}

static bool tick(struct instance *instance) {
    if (!step_controller(instance)) return false;
    if (instance->now.status != instance->now.logged) log_status(instance);
    instance->now.logged = instance->now.status;
    instance->now.ticks++;
    instance->now.flags &= ~(uint32_t)NEW_LIMITS;
    signals_latch_applied(instance);
    instance->outputs_fresh = false;
    return true;
}

bool ticks_set_span(struct instance *instance, double start, bool stop_defined, double stop) {
    if (!is_finite(start)) return instance_fail(instance, "the start time is %g", start);
    if (stop_defined && !(stop >= start)) return instance_fail(instance, "the stop time %g is not after the start time %g", stop, start);
    instance->now.start = instance->now.time = start;
    instance->now.stop = stop_defined ? stop : INFINITY;
    return true;
}

static bool check_step(struct instance *instance, double time, double step) {
    const struct progress *now = &instance->now;
    if (!(step > 0 && step <= MOST_TICKS_IN_A_STEP * instance->sample_time)) {
        return instance_fail(instance, "the step size is %g; it must be above 0 and at most %g sample times", step, MOST_TICKS_IN_A_STEP);
    }
    double tolerance = TOLERANCE * larger(instance->sample_time, step) + 4 * DBL_EPSILON * fabs(now->time);
    if (!(fabs(time - now->time) <= tolerance)) {
        return instance_fail(instance, "the step starts at time %.15g, but the FMU is at %.15g", time, now->time);
    }
    if (time + step > now->stop + tolerance) {
        return instance_fail(instance, "the step ends at time %.15g, after the stop time %.15g", time + step, now->stop);
    }
    if (time + instance->sample_time == time) {
        return instance_fail(instance, "at time %g the sample time %g is lost in rounding", time, instance->sample_time);
    }
    return true;
}

bool ticks_advance(struct instance *instance, double time, double step, bool *returned_early) {
    struct progress *now = &instance->now;
    *returned_early = false;
    if (!check_step(instance, time, step)) return false;

    /* A tick at the step's end belongs to the next step, which brings the state measured then. */
    double end = time + step, slack = slack_at(instance, end);
    now->slack = slack < step / 2 ? slack : step / 2;
    for (double next; (next = time_of(instance, now->ticks)) < end - now->slack;) {
        if (instance->event_mode_used && instance->early_return_allowed && next > time + now->slack) {
            *returned_early = true;
            end = next;
            break;
        }
        if (!tick(instance)) return false;
    }
    now->time = end;
    return true;
}

bool ticks_set_time(struct instance *instance, double time) {
    double ahead = (time - time_of(instance, instance->now.ticks)) / instance->sample_time;
    if (!is_finite(time) || ahead > MOST_TICKS_IN_A_STEP || time + instance->sample_time == time) {
        return instance_fail(instance, "the time %g is out of reach at the sample time %g", time, instance->sample_time);
    }
    instance->now.time = time;
    instance->now.slack = slack_at(instance, time);
    return true;
}

bool ticks_due(const struct instance *instance) {
    return time_of(instance, instance->now.ticks) <= instance->now.time + instance->now.slack;
}

bool ticks_begin(struct instance *instance) {
    instance->now.mode = instance->exchange || instance->event_mode_used ? IN_EVENT : STEPPING;
    signals_show_earlier_move(instance);
    /* A parallel master gives the plant these outputs for the first step, when no delayed move has reached it yet. */
    return instance->exchange || (instance->delayed && !instance->event_mode_used) || ticks_preview(instance);
}

bool ticks_preview(struct instance *instance) {
    if (instance->outputs_fresh) return true;
    const struct runtime *pwq = &instance->pwq;
    void *saved = instance->state_scratch;
    size_t length;
    instance->outputs_fresh =
        instance_check(instance, pwq->get_state(instance->controller, saved, instance->state_capacity, &length)) &&
        step_controller(instance) && instance_check(instance, pwq->set_state(instance->controller, saved, length));
    return instance->outputs_fresh;
}

bool ticks_run_due(struct instance *instance) {
    while (ticks_due(instance)) {
        if (!tick(instance)) return false;
    }
    return true;
}

double ticks_next_time(const struct instance *instance) {
    return time_of(instance, instance->now.ticks + ticks_due(instance));
}
