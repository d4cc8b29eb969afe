#include "track/frame.c"
#if !CTL_WHOLE_STATE || CTL_INTEGRATORS
#include "track/readings.c"
#endif
#if !CTL_WHOLE_STATE
#include "track/gaps.c"
#endif
#include "track/observer.c"
#include "track/rule.c"
#if CTL_MODES
#include "track/drift.c"
#endif
#if CTL_AHEAD
#include "track/reserve.c"
#endif
#include "track/target.c"
#if CTL_APPROACHES
#include "track/approach.c"
#endif
#include "track/inputs.c"

/* ---- The tracker: all between the caller's signals and the regulator ---- */

/* Forgets the estimate and the past inputs. */
static void ctl_reset_tracker(ctl_tracker *t) {
    t->started = t->applied = t->imposed = t->guessed = t->glitched = 0;
    t->moved = 1;
    ctl_clear(t->memory, CTL_AT_D);
#if !CTL_WHOLE_STATE
    memset(t->gaps, 0, sizeof t->gaps);
    memset(t->doubts, 0, sizeof t->doubts);
    t->jump = 0;
#endif
#if CTL_APPROACHES
    t->share = 1;
#endif
    ctl_assume_input(t, ctl_input_origin);
}

/* Clamps a setpoint to the design's range, and keeps it. */
static void ctl_keep_setpoint(ctl_tracker *t, const ctl_real *r) {
    for (int i = 0; i < CTL_SETPOINTS; i++) {
        t->memory[CTL_AT_R + i] = ctl_bounded_setpoint(i, r[i]);
#if CTL_APPROACHES
        t->underway |= t->wanted[i] != t->memory[CTL_AT_R + i];
        t->wanted[i] = t->memory[CTL_AT_R + i];
#endif
    }
}

/* Brings the estimate up to the measurement y. Returns 0 while there has been no reading to start it from. */
static CTL_KERNEL int ctl_ask(ctl_tracker *t, const ctl_real *y) {
    const int glitch = ctl_measure(t, y) && CTL_WHOLE_STATE, running = t->started && !t->imposed && !t->glitched;
    if (glitch || !running || !ctl_update_estimate(t)) {
        if (!ctl_start_estimate(t, glitch || (running && CTL_WHOLE_STATE))) {
            return 0;
        }
#if CTL_APPROACHES
        ctl_hold_nearest(t);
#endif
    }
#if CTL_APPROACHES
    if (t->share < 1 && !ctl_is_on_course(t)) { /* a course brings in the whole setpoint */
        ctl_aim_at(t, t->share);
    }
#endif
    ctl_copy(t->memory + CTL_AT_BEFORE, ctl_present_disturbances(t), CTL_DISTURBANCES);
    return 1;
}

/* Writes the last input, for a step that has no estimate. */
static void ctl_hold(const ctl_tracker *t, ctl_real *u) {
    for (int j = 0; j < CTL_INPUTS; j++) {
        u[j] = ctl_clamp(t->last[j], t->u_min[j], t->u_max[j]);
    }
#if CTL_JOINT_ROWS
    if (!ctl_keeps_joint_rows(u, CTL_JOINT_LIMITS(t))) {
        ctl_enter_joint_rows(t, u);
    }
#endif
}

/* Draws the target's hard limits in. The inputs' margins are a reserve against a mode that grows, so without one a target may
 * use all of the inputs. */
static void ctl_set_target_margins(ctl_tracker *t, const ctl_real *margins) {
    for (int i = CTL_GROWS ? 0 : CTL_ON_INPUTS; i < CTL_HARD; i++) {
        t->learned[i] = margins[i];
        t->stale = 1;
    }
}
