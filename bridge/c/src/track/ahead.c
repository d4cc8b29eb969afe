#include "track/rows.c"
#include "track/course.c"

/* ---- A step of the tracker with the rows to come ---- */

static void ctl_init_ahead(ctl_ahead *a, ctl_tracker *t) {
    for (int k = 0; k <= CTL_PREVIEW_STEPS; k++) {
        ctl_copy(ctl_row_at(a, CTL_OF_SETPOINTS, k), ctl_setpoint_origin, CTL_SETPOINTS);
        ctl_copy(ctl_row_at(a, CTL_OF_DISTURBANCES, k), ctl_disturbance_origin, CTL_DISTURBANCES);
        ctl_copy(ctl_row_at(a, CTL_OF_LIMITS, k), ctl_moving_widest, CTL_MOVING_LIMITS);
    }
    ctl_copy(a->given[0] + CTL_INPUTS, ctl_joint_min, CTL_JOINT_ROWS);
    ctl_copy(a->given[1] + CTL_INPUTS, ctl_joint_max, CTL_JOINT_ROWS);
    ctl_give_input_limits(a, t, ctl_input_min, ctl_input_max);
}

/* Forgets the last course and its plan. The rows stay. */
static void ctl_reset_ahead(ctl_ahead *a) {
    a->left = a->reusable = a->foretold = 0;
    ctl_clear(a->revisions, CTL_DISTURBANCES);
}

/* Puts the revisions after the innovations, for the margins to learn from. None counts for more than about its range. */
static CTL_KERNEL void ctl_take_revisions(ctl_ahead *a, ctl_tracker *t) {
    for (int j = 0; j < CTL_DISTURBANCES; j++) {
        t->innovations[CTL_MEASUREMENTS + j] = ctl_clamp(a->revisions[j], -1, 1);
        a->revisions[j] = 0;
    }
    a->told -= a->told > 0;
    a->foretold = a->told;
}

/* Goes to the next row, and gives the tracker its disturbances and input limits. Returns whether the step needs a course: the rows
 * still change, or an input is more than a step away from its limits. */
static CTL_KERNEL int ctl_next_row(ctl_ahead *a, ctl_tracker *t) {
    int changes = 0;
    CTL_UNROLLED
    for (int kind = 0; kind < CTL_KINDS; kind++) {
        ctl_drop_used(a, kind);
        a->used[kind] = 1;
        changes |= a->last[kind] > 0;
    }
    ctl_scale(t->measured, ctl_row_at(a, CTL_OF_DISTURBANCES, 0), ctl_disturbance_origin, ctl_disturbance_scale, CTL_WILD, CTL_DISTURBANCES);
#if CTL_MOVES_INPUTS
    ctl_confine_inputs(a, t);
    for (int j = 0; CTL_RATES && t->started && j < CTL_INPUTS; j++) {
        const ctl_real slack = CTL_TOLERANCE * ctl_input_scale[j] * ctl_rule_spans[j];
        changes |= t->last[j] + ctl_rate_max[j] < t->u_min[j] - slack || t->last[j] + ctl_rate_min[j] > t->u_max[j] + slack;
    }
#endif
    t->stale |= t->gave_way && changes != t->on_course;
    t->on_course = changes;
    a->continues = a->reusable && !a->revised;
    a->reusable = a->revised = 0;
    return changes;
}

/* Adds to a move a multiple of the first u + Kz of the unconstrained optimum for a course's causes. */
static void ctl_add_bias(ctl_ahead *a, ctl_real *move, ctl_real factor, const ctl_real *causes) {
    ctl_real costate[CTL_PAD(CTL_POINT)];
    ctl_pass_backwards(a, causes, costate);
    for (int j = 0; j < CTL_INPUTS; j++) {
        move[j] += factor * (costate[CTL_ORDER + j] + ctl_dot(ctl_ahead_bias + j * CTL_CAUSES, causes, CTL_CAUSES));
    }
}

/* Is ctl_deliver for a scaled input that is about no target. One within rounding of a limit gives exactly the limit. */
static CTL_KERNEL void ctl_deliver_input(ctl_tracker *t, const ctl_real *scaled, ctl_real *u) {
    for (int j = 0; j < CTL_INPUTS; j++) {
        const ctl_real slack = CTL_BY_PRECISION(1e-12, 1e-6) * ctl_rule_spans[j];
        if (!ctl_is_finite(scaled[j])) {
            u[j] = t->last[j];
        } else if (scaled[j] >= (t->u_max[j] - ctl_input_origin[j]) / ctl_input_scale[j] - slack) {
            u[j] = t->u_max[j];
        } else if (scaled[j] <= (t->u_min[j] - ctl_input_origin[j]) / ctl_input_scale[j] + slack) {
            u[j] = t->u_min[j];
        } else {
            u[j] = ctl_input_origin[j] + ctl_input_scale[j] * scaled[j];
        }
    }
    ctl_send(t, u);
}

/* Writes the input for an offset from the unconstrained optimum's move. Unless it is planned for this course, the offset belongs to
 * the last one that had a plan. The loop then keeps to that course, whose plan is known to be good. */
static CTL_KERNEL void ctl_deliver_ahead(ctl_ahead *a, ctl_tracker *t, const ctl_course *c, const ctl_real *offset, int planned, ctl_real *u) {
    ctl_real move[CTL_INPUTS];
    for (int j = 0; j < CTL_INPUTS; j++) {
        move[j] = a->base[j] + ctl_dot(ctl_ahead_slopes + j * CTL_CAUSES, c->causes, CTL_CAUSES) + c->unbound[j] + offset[j];
        a->offset[j] = offset[j];
    }
    if (planned) {
        a->left = CTL_COURSE_STAGES;
        ctl_slide(a->kept, c->causes, CTL_ALL_CAUSES);
    } else {
        a->left--;
        memmove(a->kept, a->kept + CTL_CAUSES, CTL_COURSE_STAGES * CTL_CAUSES * sizeof *a->kept);
        ctl_add_bias(a, move, -1, c->causes);
        ctl_add_bias(a, move, 1, a->kept);
    }
    ctl_deliver_input(t, move, u);
}

/* Tells a tracker one row as the one that holds. */
static void ctl_aim_at_row(ctl_ahead *a, ctl_tracker *t, int row) {
    ctl_scale_row(a, t->memory + CTL_AT_D, row);
    ctl_keep_setpoint(t, ctl_row_at(a, CTL_OF_SETPOINTS, row));
    ctl_narrow_target(a, t, row, row);
    t->stale = 1;
}
