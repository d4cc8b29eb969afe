#include "track/preview.c"
#include "track/course.c"

/* ---- A step of the tracker with the rows to come ---- */

static void ctl_init_ahead(ctl_ahead *a, ctl_tracker *t) {
    ctl_copy(ctl_row_at(a, CTL_OF_SETPOINTS, 0), ctl_setpoint_origin, CTL_SETPOINTS);
    ctl_copy(ctl_row_at(a, CTL_OF_DISTURBANCES, 0), ctl_disturbance_origin, CTL_DISTURBANCES);
    ctl_copy(ctl_row_at(a, CTL_OF_LIMITS, 0), ctl_moving_widest, CTL_MOVING_LIMITS);
    ctl_copy(a->given[0] + CTL_INPUTS, ctl_joint_min, CTL_JOINT_ROWS);
    ctl_copy(a->given[1] + CTL_INPUTS, ctl_joint_max, CTL_JOINT_ROWS);
    ctl_take_input_limits(a, t);
}

/* Moves on by a row, and puts its limits on the inputs in force. Returns whether the step needs a course: the rows still change, or
 * an input is more than a step away from its limits. */
static int ctl_next_row(ctl_ahead *a, ctl_tracker *t) {
    int changes = 0;
    for (int kind = 0; kind < CTL_KINDS; kind++) {
        if (a->used[kind] && a->last[kind] > 0) {
            ctl_real *rows = ctl_row_at(a, kind, 0);
            memmove(rows, rows + ctl_width(kind), (size_t)(a->last[kind]-- * ctl_width(kind)) * sizeof *rows);
        }
        a->used[kind] = 1;
        changes |= a->last[kind] > 0;
    }
#if CTL_MOVES_INPUTS
    ctl_real limits[2][CTL_JOINTS];
    ctl_joint_limits(a, ctl_row_at(a, CTL_OF_LIMITS, 0), 0, limits);
    ctl_enforce_limits(t, limits[0], limits[1]);
    for (int j = 0; CTL_RATES && t->started && j < CTL_INPUTS; j++) {
        const ctl_real slack = CTL_TOLERANCE * ctl_input_scale[j] * ctl_rule_spans[j];
        changes |= t->last[j] + ctl_rate_max[j] < t->u_min[j] - slack || t->last[j] + ctl_rate_min[j] > t->u_max[j] + slack;
    }
#endif
#if CTL_APPROACHES
    t->share = changes ? 1 : t->share;
#endif
    (void)t;
    return changes;
}

/* Is ctl_ask with the present row's disturbances. */
static int ctl_ask_ahead(ctl_ahead *a, ctl_tracker *t, const ctl_real *y) {
    ctl_real last[CTL_KNOWN + 1], present[CTL_KNOWN + 1];
    ctl_scale_row(a, present, 0);
    ctl_copy(last, t->memory + CTL_AT_D, CTL_DISTURBANCES);
    ctl_copy(t->memory + CTL_AT_D, present, CTL_DISTURBANCES);
    const int started = t->started && !t->imposed && !t->glitched, asked = ctl_ask(t, y);
    ctl_copy(t->memory + CTL_AT_D, last, CTL_DISTURBANCES);
    if (asked) {
        ctl_copy(t->memory + CTL_AT_BEFORE, present, CTL_DISTURBANCES);
    }
#if CTL_APPROACHES
    if (asked && !started) {
        ctl_hold_nearest(t);
    }
#endif
    (void)started;
    return asked;
}

/* Adds to a move a multiple of the first u + Kz of a path's unconstrained optimum. */
static void ctl_add_bias(ctl_ahead *a, ctl_real *move, ctl_real factor, const ctl_real *path, int stages) {
    ctl_real costate[CTL_PAD(CTL_POINT)];
    ctl_pass_backwards(a, path, stages, costate);
    for (int j = 0; j < CTL_INPUTS; j++) {
        move[j] += factor * (costate[CTL_ORDER + j] + ctl_dot(ctl_ahead_bias + j * CTL_CAUSES, path, CTL_CAUSES));
    }
}

/* Turns an offset from the unconstrained optimum's move into a move for ctl_deliver. Unless it is planned for this course, it belongs
 * to the last one that had a plan. The loop then keeps to that course, whose plan is known to be good, for at most some steps. */
static void ctl_leave_course(ctl_ahead *a, ctl_tracker *t, ctl_course *c, ctl_real *move, int planned) {
    if (planned) {
        a->kept_length = c->stages + 1;
        a->waited = 0;
        ctl_copy(a->kept, a->path, a->kept_length * CTL_CAUSES);
    } else if (++a->waited > CTL_HORIZON) {
        a->kept_length = a->waited = 0;
    } else if (a->kept_length > 0) {
        memmove(a->kept, a->kept + CTL_CAUSES, (size_t)(a->kept_length - 1) * CTL_CAUSES * sizeof *a->kept);
        ctl_add_bias(a, move, -1, a->path, c->stages);
        ctl_add_bias(a, move, 1, a->kept, a->kept_length - 1);
    }
    for (int j = 0; j < CTL_INPUTS; j++) { /* a move on its bound gives exactly the limit */
        const ctl_real value = move[j] + c->unbound[j], slack = CTL_BY_PRECISION(1e-12, 1e-6) * ctl_rule_spans[j];
        move[j] = value >= c->bounds[1][CTL_LIMITS + j] - slack ? CTL_FAR : value <= c->bounds[0][CTL_LIMITS + j] + slack ? -CTL_FAR : value;
        move[j] = ctl_is_finite(move[j]) ? move[j] : 0;
        t->signals[j] = a->steady[j];
        t->low[j] = -CTL_INFINITY;
        t->high[j] = CTL_INFINITY;
    }
    t->stale = 1;
    c->stages = 0;
}
