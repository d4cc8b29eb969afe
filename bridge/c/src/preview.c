/* ---- A step with a preview or moving limits ----
 *
 * While the rows change, the stages to come each have their own target and limits. They make a course, and the move is the first of
 * the exact plan along it. Once the rows hold, the step is the usual one. */

/* The usual step, for the present row. */
static int ctl_step_for_present(ctl_controller *c, ctl_real *u) {
    c->guard.untrained = ctl_is_narrowed(&c->ahead);
    return ctl_finish(c, ctl_regulate_finitely(c), u);
}

/* Ends a step in which the solver has no plan for the course, and no older one is left. */
static int ctl_look_at_present(ctl_controller *c, ctl_real *u) {
    ctl_ahead *a = &c->ahead;
    ctl_tracker *t = &c->tracker;
    ctl_aim_at_row(a, t, 0);
    t->on_course = 0;
#if CTL_APPROACHES
    ctl_aim_at(t, t->share);
#endif
    ctl_pose(c);
    c->guard.busy = 1;
    const int status = ctl_step_for_present(c, u);
    c->guard.busy = 0;
    ctl_aim_at_row(a, t, CTL_LAST_ROW);
    return status < CTL_INFEASIBLE && (a->last[CTL_OF_LIMITS] > 0 || a->last[CTL_OF_DISTURBANCES] > 0) ? CTL_UNVERIFIED : status;
}

static int ctl_look_ahead(ctl_controller *c, const ctl_real *y, ctl_real *u) {
    ctl_ahead *a = &c->ahead;
    ctl_tracker *t = &c->tracker;
    ctl_course *course = &c->guard.exact.course;
    ctl_real z[CTL_ORDER], offset[CTL_INPUTS];
    int planned;
    const int changes = ctl_next_row(a, t);
    if (!ctl_ask(t, y)) {
        ctl_hold(t, u);
        return CTL_UNVERIFIED;
    }
    ctl_take_revisions(a, t);
    if (!changes) {
        a->left = 0;
        ctl_pose(c);
        ctl_learn_margins(c);
        return ctl_step_for_present(c, u);
    }
    ctl_aim(t, z);
    ctl_lay(a, t, course, z);
    ctl_learn_margins(c);
    const int status = ctl_step_ahead(c, t->low, t->high, a->left > 0, offset, &planned);
    if (!planned && a->left == 0) {
        return ctl_look_at_present(c, u);
    }
    ctl_deliver_ahead(a, t, course, offset, planned, u);
    return ctl_conclude(t, status, planned);
}

/* Is ctl_set_preview for one of the kinds here. */
static CTL_KERNEL int ctl_take_rows(ctl_controller *c, int kind, const ctl_real *rows, int count) {
    if (c == NULL || (rows == NULL && ctl_width(kind) > 0)) {
        return CTL_ERROR_ARGUMENT;
    }
    return ctl_width(kind) == 0 || ctl_set_rows(&c->ahead, &c->tracker, kind, rows, count) ? CTL_OK : CTL_ERROR_ARGUMENT;
}
