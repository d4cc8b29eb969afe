/* ---- The guard's fallback ---- */

/* Shares of a step's budget: what is kept for checking a plan after the solver has had its turn, what is kept for weighing
 * two moves in ctl_resort, and the most that one round of the solver may take. */
#define CTL_FOLLOWING_SHARE CTL_REAL(0.2)
#define CTL_HARM_SHARE CTL_REAL(0.1)
#define CTL_ROUND_SHARE CTL_REAL(0.5)
#define CTL_SOLVING_SHARE (1 - CTL_FOLLOWING_SHARE - CTL_HARM_SHARE)

/* How far the loop may stray from a plan, as a share of the state, and still follow it unchecked. */
#define CTL_MOST_STRAYED CTL_REAL(0.3)

/* Takes the next move of a witness that needs no new check, since the loop is where it was expected. */
static int ctl_goes_on(ctl_controller *c, int least) {
    ctl_witness *s = &c->guard.witness;
    if (!ctl_stands(s, &c->bounds, least) || ctl_witness_steps(s) == 0 ||
        !(ctl_prediction_error(&c->guard, c->policy.point) < CTL_BY_PRECISION(1e-10, 2e-6))) {
        return 0;
    }
    ctl_first_move(s, &c->bounds, &c->policy);
    if (!ctl_keeps_hard_limits(&c->bounds, c->policy.point)) {
        return 0;
    }
    ctl_move_on(s);
    return 1;
}

/* Takes the move of the last witness or of the gentle law, if that is good at the policy's state. */
static int ctl_follow(ctl_controller *c) {
    if (ctl_goes_on(c, CTL_CHECKED)) {
        return 1;
    }
    if (!ctl_witness_follow(&c->guard.witness, &c->bounds, &c->policy)) {
        return 0;
    }
    ctl_set_grade(&c->guard.witness, &c->bounds, CTL_CHECKED);
    return 1;
}

#if CTL_EXACT
static void ctl_take_plan(ctl_controller *c, int grade) {
    ctl_exact_move(&c->guard.exact, &c->bounds, ctl_move_of(&c->policy));
    ctl_copy_plan(&c->guard.witness, &c->guard.exact);
    ctl_set_grade(&c->guard.witness, &c->bounds, grade);
}
#endif

/* Replaces the network's move by one that has a witness, if it finds one. */
static int ctl_fall_back(ctl_controller *c, ctl_real budget) {
    ctl_guard *g = &c->guard;
#if CTL_EXACT
    if (ctl_goes_on(c, CTL_BEST)) { /* the tail of an optimal plan is optimal, which spares a loop on the model the solve */
        return 1;
    }
    if (!ctl_is_busy(g)) {
        ctl_exact_allow(&g->exact, g->witness.budget, budget * CTL_ROUND_SHARE);
        g->result = ctl_exact_plan(&g->exact, &c->bounds, c->policy.point, c->margins.in_force ? c->margins.values : NULL);
        g->planned = 1;
        g->witness.budget = g->exact.budget;
    }
    g->witness.budget += budget * CTL_FOLLOWING_SHARE;
    if (g->result == CTL_OPTIMAL || g->result == CTL_LASTING) {
        ctl_take_plan(c, g->result == CTL_OPTIMAL ? CTL_BEST : CTL_UNCHECKED);
        return 1;
    }
    if ((g->result == CTL_ROUGH || g->result == CTL_CAPPED) && ctl_try_plan(&g->witness, &c->bounds, &c->policy, &g->exact)) {
        ctl_set_grade(&g->witness, &c->bounds, CTL_CHECKED);
        return 1;
    }
    if ((g->result == CTL_PENDING || g->result == CTL_ROUGH) && g->inflation > 1 && ctl_trusts_network(c, 1, 1)) {
        return 1;
    }
#else
    g->witness.budget += budget * CTL_FOLLOWING_SHARE;
#endif
    return ctl_follow(c);
}

/* Returns whether the solver has left a whole plan in this step, though not one that it can vouch for. */
static CTL_KERNEL int ctl_has_plan(const ctl_guard *g) {
#if CTL_EXACT
    return g->result != CTL_PENDING && !ctl_exact_curtailed(&g->exact);
#else
    (void)g;
    return 0;
#endif
}

/* Ends a step in which no move has a witness. It takes the solver's plan, or while there is none the one before, or else
 * the gentle law or LQR, clipped to the input limits. The network's move replaces those if it does less harm. */
static int ctl_resort(ctl_controller *c) {
    ctl_witness *s = &c->guard.witness;
    const int planned = ctl_has_plan(&c->guard);
    int lost = 0;
#if CTL_EXACT
    lost = c->guard.result == CTL_NO_PLAN;
    if (s->length > 0) {
        s->strayed += ctl_prediction_error(&c->guard, c->policy.point);
    }
    if (!(s->strayed < CTL_MOST_STRAYED)) {
        ctl_witness_forget(s);
    }
    if (planned) {
        ctl_take_plan(c, CTL_UNCHECKED);
    }
#endif
    if (!planned && (ctl_witness_steps(s) > 0 || !ctl_haven_law(&c->bounds, c->policy.point))) {
        ctl_first_move(s, &c->bounds, &c->policy);
        ctl_move_on(s);
    }
    if (CTL_HARM_STEPS > 0 && !planned && ctl_has_network(c)) {
        ctl_remember(c);
        ctl_solve_regardless(&c->policy, &c->bounds);
        if (!(ctl_harm(&c->bounds, c->policy.point) < ctl_harm(&c->bounds, c->guard.previous))) {
            ctl_copy(c->policy.point, c->guard.previous, CTL_POINT);
        }
    }
    s->grade = CTL_UNCHECKED;
    ctl_ledger_forget(&c->guard.ledger);
    ctl_remember(c);
    return lost || !ctl_keeps_hard_limits(&c->bounds, c->policy.point) ? CTL_INFEASIBLE : CTL_UNVERIFIED;
}
