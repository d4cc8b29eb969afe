/* ---- The full guard's fallback: the exact solver ---- */

/* An optimal plan is so only under the bounds that it was made for. */
static void ctl_note_bounds(ctl_guard *g, const ctl_bounds *b, const ctl_real *low, const ctl_real *high) {
    for (int i = 0; i < CTL_LIMITS && ctl_witness(g)->optimal; i++) {
        if (ctl_abs(low[i] - b->low[i]) > CTL_BY_PRECISION(1e-12, 1e-6) || ctl_abs(high[i] - b->high[i]) > CTL_BY_PRECISION(1e-12, 1e-6)) {
            ctl_witness(g)->optimal = 0;
        }
    }
}

/* Runs the exact solver, unless it is known to find no plan. */
static int ctl_find_optimum(ctl_controller *c, int feasible) {
    ctl_guard *g = &c->guard;
    const int overloaded = ctl_overload(&c->bounds, c->policy.point) > 1;
    if (CTL_HARD > CTL_ON_INPUTS && (!feasible || (overloaded && g->lost))) {
        return CTL_NO_PLAN;
    }
    if (CTL_HARD == CTL_ON_INPUTS && (!feasible || overloaded)) {
        return CTL_CAPPED;
    }
    const int result = ctl_exact_solve(&g->exact, &c->bounds, c->policy.point);
    ctl_exact_keep(&g->exact);
    g->planned = 1;
    return result;
}

static void ctl_draft_optimum(ctl_guard *g) {
    ctl_plan *draft = ctl_begin_draft(g);
    draft->optimal = 1;
    for (; draft->steps + 1 < ctl_exact_horizon(&g->exact); draft->steps++) {
        ctl_exact_offset(&g->exact, draft->steps + 1, draft->offsets[draft->steps]);
    }
}

/* Follows the best plan with the hard state limits made soft, after a solve that found none, or in a loop that
 * optimal plans do not serve. */
static int ctl_recover(ctl_controller *c, int result) {
    ctl_guard *g = &c->guard;
    ctl_exact_recover(&g->exact, &c->bounds, c->policy.point);
    ctl_exact_keep(&g->exact);
    ctl_exact_move(&g->exact, &c->bounds, ctl_move_of(&c->policy));
#if CTL_RESERVE
    /* The reserve stands back for a loop that is overdue, which it might be holding up. */
    if (!ctl_exact_overdue(&g->exact) && !ctl_exact_keeps_limits(&g->exact, &c->bounds)) {
        ctl_keep_reserve(&c->bounds, c->policy.point);
    }
#endif
    ctl_copy(g->previous, c->policy.point, CTL_POINT);
    memset(&g->ledger, 0, sizeof g->ledger);
    ctl_witness(g)->known = 0;
    g->planned = 1;
    g->lost = result == CTL_NO_PLAN;
    if (g->lost) {
        return CTL_INFEASIBLE;
    }
    return result == CTL_OPTIMAL && ctl_exact_keeps_limits(&g->exact, &c->bounds) ? CTL_FALLBACK : CTL_UNVERIFIED;
}

/* Replaces the network's move, which exists if feasible is true. */
static int ctl_fall_back(ctl_controller *c, int feasible) {
    ctl_guard *g = &c->guard;
    const ctl_plan *plan = ctl_witness(g);
    /* The tail of an optimal plan is optimal, which spares a simulation on the model the solve. */
    if (plan->known && plan->optimal && ctl_prediction_error(g, c->policy.point) < CTL_BY_PRECISION(1e-12, 2e-6) &&
        ctl_follow_witness(c, CTL_IN_SAFE_SET)) {
        ctl_draft(g)->optimal = 1;
        return ctl_fall_on_draft(c);
    }
    if (ctl_brakes(c)) {
        return CTL_INFEASIBLE;
    }
    const int result = ctl_find_optimum(c, feasible);
    if (result == CTL_OPTIMAL && ctl_prediction_error(g, c->policy.point) > CTL_BY_PRECISION(1e-6, 1e-5) && ctl_exact_yields(&g->exact)) {
        return ctl_recover(c, result);
    }
    if (result == CTL_OPTIMAL) {
        ctl_exact_move(&g->exact, &c->bounds, ctl_move_of(&c->policy));
        ctl_draft_optimum(g);
        return ctl_fall_on_draft(c);
    }
    /* The last witness may lead where the optimal plan is longer than the cap. It is still good itself. In the haven
     * only the law may end in the haven again, since other moves could circle there for ever. */
    if (plan->known && (ctl_follow_witness(c, CTL_IN_SAFE_SET) || ctl_follow_law(c) || ctl_follow_witness(c, CTL_IN_HAVEN))) {
        return ctl_fall_on_draft(c);
    }
    /* A plan that keeps the hard limits may only be too short for a target that drifts. The plant may have next to no
     * speed to spare for that, so no horizon would do, and softer limits would be passed for it. */
    if (CTL_MODES && !CTL_GROWS && result == CTL_CAPPED && g->exact.is_long && g->exact.adopted && !g->exact.relaxed &&
        ctl_long_judge(&g->exact) == CTL_OPTIMAL) {
        ctl_exact_move(&g->exact, &c->bounds, ctl_move_of(&c->policy));
        ctl_copy(g->previous, c->policy.point, CTL_POINT);
        memset(&g->ledger, 0, sizeof g->ledger);
        ctl_witness(g)->known = g->lost = 0;
        return CTL_FALLBACK;
    }
    return ctl_recover(c, result);
}
