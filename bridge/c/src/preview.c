/* ---- A step with a preview or moving limits. Once the rows no longer change it is the usual one. ---- */

static int ctl_look_ahead(ctl_controller *c, const ctl_real *y, ctl_real *u) {
    ctl_ahead *a = &c->ahead;
    ctl_tracker *t = &c->tracker;
    ctl_course *course = &c->guard.exact.course;
    const int changes = ctl_next_row(a, t);
    int status = CTL_UNVERIFIED;
    if (!ctl_ask_ahead(a, t, y)) {
        ctl_hold(t, u);
    } else if (changes) {
        ctl_learn_margins(c);
        ctl_lay(a, t, course);
        c->bounds.moved = 1; /* the network learns them once it is needed */
        ctl_copy(c->bounds.low, t->low, CTL_LIMITS);
        ctl_copy(c->bounds.high, t->high, CTL_LIMITS);
        status = ctl_step_ahead(c, ctl_move_of(&c->policy));
        ctl_leave_course(a, t, course, ctl_move_of(&c->policy), c->guard.result != CTL_PENDING);
        status = ctl_finish(c, status, u);
        ctl_clear(ctl_move_of(&c->policy), CTL_INPUTS);
    } else {
        ctl_pose(c);
        ctl_learn_margins(c);
        c->guard.untrained = ctl_is_narrowed(a);
        status = ctl_regulate_finitely(c);
        a->kept_length = 1;
        a->waited = 0;
        ctl_last_cause(t, a->kept);
        status = ctl_finish(c, status, u);
    }
#if CTL_MOVES_INPUTS
    ctl_enforce_limits(t, a->given[0], a->given[1]);
#endif
    return status;
}

/* Is ctl_set_preview for one of the kinds here. */
static CTL_KERNEL int ctl_take_rows(ctl_controller *c, int kind, const ctl_real *rows, int count) {
    if (!ctl_accepts(c, rows, count * ctl_width(kind)) || (kind == CTL_OF_LIMITS && !ctl_check_moving(&c->ahead, rows, count))) {
        return CTL_ERROR_ARGUMENT;
    }
    ctl_keep_rows(&c->ahead, &c->tracker, kind, rows, count);
    return CTL_OK;
}
