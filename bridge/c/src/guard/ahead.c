/* ---- The guard's step along a course ---- */

/* The network knows of no course, so the move is the exact solver's. Writes what that adds to the unconstrained optimum's. While
 * the solver is at work, its result is CTL_PENDING, and the offset is what the last plan added to its own. */
static int ctl_step_ahead(ctl_controller *c, ctl_real *offset) {
    static const ctl_real origin[CTL_ORDER] = {0};
    ctl_guard *g = &c->guard;
    ctl_exact *e = &g->exact;
    const ctl_real budget = g->started || CTL_BOUNDS_FIRST_STEP ? ctl_max_work : CTL_INFINITY;
    if (g->planned) {
        ctl_exact_shift(e);
    }
    ctl_exact_allow(e, budget, budget * CTL_ROUND_SHARE);
    e->memory.conflict.least = 0; /* it knows of no course */
    g->result = ctl_exact_plan(e, &c->bounds, origin, c->margins.in_force ? c->margins.values : NULL);
    e->memory.conflict.least = 0;
    if (g->result == CTL_ROUGH && !ctl_exact_keeps_limits(e, &c->bounds)) {
        g->result = CTL_PENDING;
    } else if (g->result != CTL_PENDING && e->course.outpaced) {
        g->result = CTL_NO_PLAN;
    }
    g->started = g->planned = 1;
    g->recovering = 0;
    ctl_ledger_forget(&g->ledger);
    memset(&g->watch, 0, sizeof g->watch);

    if (g->result == CTL_PENDING) {
        const ctl_plan *plan = ctl_kept(&g->witness);
        for (int j = 0; j < CTL_INPUTS; j++) {
            offset[j] = plan->steps > 0 ? plan->offsets[j] : 0;
        }
        ctl_move_on(&g->witness);
        g->witness.grade = CTL_UNCHECKED;
        return CTL_UNVERIFIED;
    }
    ctl_exact_offset(e, 0, offset);
    ctl_copy_plan(&g->witness, e);
    ctl_adopt(&g->witness, &c->bounds, CTL_UNCHECKED);
    if (g->result == CTL_OPTIMAL || g->result == CTL_LASTING) {
        return g->result == CTL_OPTIMAL && e->horizon == 0 ? CTL_OK : CTL_FALLBACK;
    }
    return g->result == CTL_NO_PLAN ? CTL_INFEASIBLE : CTL_UNVERIFIED;
}
