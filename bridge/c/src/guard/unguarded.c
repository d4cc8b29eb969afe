#if CTL_EXACT
/* ---- The guard turned off ---- */

/* The policy alone, until the state is seen to be lost: the policy has no move, or the state is past a limit and has no
 * plan. The guard then takes the loop into O-infinity or the proved set, since the policy would lose the first
 * recoverable state again. */
static int ctl_step_unguarded(ctl_controller *c) {
    ctl_policy *w = &c->policy;
    const ctl_bounds *b = &c->bounds;
    w->inset = 0;
    ctl_find_lqr(w);
    ctl_prepare(w, b);
    const int trusted = ctl_solve(w, b, 0) && ctl_reached(w);
    if (trusted && ((CTL_RECOVERABLE && !b->moved) || ctl_keeps_state_limits(b, w->point, 10 * CTL_TOLERANCE))) {
        return CTL_OK;
    }
    ctl_forget(&c->guard);
    const int status = ctl_decide(c);
    if (status == CTL_UNVERIFIED) {
        c->guard.recovering = 1;
        return ctl_resort(c);
    }
    return trusted && status == CTL_FALLBACK && ctl_solve(w, b, w->inset) ? CTL_OK : status;
}

/* Returns whether this step goes on with a recovery. At any other state the move depends on that state alone. */
static int ctl_goes_on_recovering(ctl_guard *g, const ctl_real *x) {
    g->recovering = g->recovering && ctl_prediction_error(g, x) < CTL_REAL(0.15);
    return g->recovering;
}
#endif

#if !CTL_GUARDED
/* ---- The policy without a guard ---- */

static int ctl_step_unguarded(ctl_controller *c) {
    ctl_policy *w = &c->policy;
    ctl_find_lqr(w);
    ctl_prepare(w, &c->bounds);
    if (!ctl_solve(w, &c->bounds, 0)) {
        return ctl_solve_regardless(w, &c->bounds);
    }
    return ctl_reached(w) ? CTL_OK : CTL_UNVERIFIED;
}
#endif
