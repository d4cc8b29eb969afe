/* ---- The guard's step along a course ---- */

/* Writes the witness's next offset, and moves on. */
static CTL_KERNEL void ctl_take_offset(ctl_witness *s, ctl_real *offset) {
    for (int j = 0; j < CTL_INPUTS; j++) {
        offset[j] = ctl_offset_at(s->offsets, s->length, 0, j);
    }
    ctl_move_on(s);
}

/* The network knows of no course, so the plan is the exact solver's, and after it the given bounds hold. Writes the offset that the
 * plan adds to the unconstrained optimum's first move. While the solver has no plan, planned is 0. The offset is then the next of the
 * last plan if the caller keeps to that, and otherwise a usual step must follow. */
static int ctl_step_ahead(ctl_controller *c, const ctl_real *low, const ctl_real *high, int keeps, ctl_real *offset, int *planned) {
    ctl_guard *g = &c->guard;
    ctl_exact *e = &g->exact;
    if (g->planned) {
        ctl_exact_shift(e);
    }
    /* The tail of an optimal plan is optimal, which spares a loop on the model the solve. */
    *planned = e->course.foreseen && g->witness.grade == CTL_BEST && !c->margins.in_force;
    if (*planned) {
        const int status = g->witness.length > 0 ? CTL_FALLBACK : CTL_OK;
        ctl_take_offset(&g->witness, offset);
        return status;
    }
    const ctl_real budget = g->started || CTL_BOUNDS_FIRST_STEP ? ctl_max_work : CTL_INFINITY;
    c->bounds.moved = 1; /* the network learns them once it is needed */
    ctl_copy(c->bounds.low, low, CTL_LIMITS);
    ctl_copy(c->bounds.high, high, CTL_LIMITS);
    ctl_exact_allow(e, keeps ? budget : budget * CTL_SOLVING_SHARE, budget * CTL_ROUND_SHARE);
    g->result = ctl_exact_plan_ahead(e, &c->bounds, c->margins.in_force ? c->margins.values : NULL);
    g->started = g->planned = 1;
    g->recovering = 0;
    *planned = ctl_has_plan(g) || g->result == CTL_OPTIMAL || g->result == CTL_LASTING;
    if (!*planned && !keeps) {
        g->witness.grade = g->witness.grade == CTL_BEST ? CTL_CHECKED : g->witness.grade;
        g->witness.budget = e->budget;
        return CTL_UNVERIFIED;
    }
    ctl_ledger_forget(&g->ledger);
    memset(&g->watch, 0, sizeof g->watch);
    if (!*planned) {
        g->witness.grade = CTL_UNCHECKED;
        ctl_take_offset(&g->witness, offset);
        return CTL_UNVERIFIED;
    }
    ctl_exact_offset(e, 0, offset);
    ctl_copy_plan(&g->witness, e);
    ctl_set_grade(&g->witness, &c->bounds, g->result == CTL_OPTIMAL ? CTL_BEST : CTL_UNCHECKED);
    if (g->result == CTL_OPTIMAL || g->result == CTL_LASTING) {
        return g->result == CTL_OPTIMAL && e->horizon == 0 ? CTL_OK : CTL_FALLBACK;
    }
    return g->result == CTL_NO_PLAN ? CTL_INFEASIBLE : CTL_UNVERIFIED;
}
