/* ---- A step with a preview or moving limits ----
 *
 * While the rows change, the stages to come each have their own target and limits. They make a course, and the move is the first of
 * the exact plan along it. Once the rows hold, the step is the usual one. */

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
        c->guard.untrained = ctl_is_narrowed(a);
        ctl_pose(c);
        ctl_learn_margins(c);
        const int status = ctl_regulate_finitely(c);
        ctl_rest(a, t);
        return ctl_finish(c, status, u);
    }
    ctl_aim(t, z);
    ctl_lay(a, t, course, z);
    ctl_learn_margins(c);
    const int status = ctl_step_ahead(c, t->low, t->high, offset, &planned);
    ctl_deliver_ahead(a, t, course, offset, planned, u);
    return ctl_conclude(t, status);
}

/* Is ctl_set_preview for one of the kinds here. */
static CTL_KERNEL int ctl_take_rows(ctl_controller *c, int kind, const ctl_real *rows, int count) {
    if (c == NULL || (rows == NULL && ctl_width(kind) > 0)) {
        return CTL_ERROR_ARGUMENT;
    }
    return ctl_width(kind) == 0 || ctl_set_rows(&c->ahead, &c->tracker, kind, rows, count) ? CTL_OK : CTL_ERROR_ARGUMENT;
}
