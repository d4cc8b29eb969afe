/* Takes the place of the guarded step: the exact optimum at every step, as the library's rival "mpc". */
static int ctl_regulate(ctl_controller *c) {
    ctl_exact *e = &c->guard.exact;
    c->guard.off = 1; /* so that it learns no margins */
    ctl_exact_shift(e);
    ctl_exact_allow(e, CTL_INFINITY, CTL_INFINITY);
    const int result = ctl_exact_plan(e, &c->bounds, c->policy.point, NULL);
    ctl_exact_move(e, &c->bounds, ctl_move_of(&c->policy));
    return result == CTL_OPTIMAL ? CTL_OK : result == CTL_LASTING ? CTL_FALLBACK : result == CTL_NO_PLAN ? CTL_INFEASIBLE : CTL_UNVERIFIED;
}
