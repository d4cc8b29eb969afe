#include "guard/bounds.c"
#include "guard/haven.c"
#include "guard/ledger.c"
#include "guard/stall.c"
#include "guard/witness.c"

/* ---- The guard ----
 *
 * A step takes
 *
 * 1. LQR's move, in O-infinity;
 * 2. the network's move, if it makes progress and leads to a recoverable state;
 * 3. the first move of the exact solver's plan, on which it works for as long as the step's budget lasts;
 * 4. until there is such a plan, the move of the last witness, of the gentle law or of clipped LQR, unless the network's
 *    does less harm.
 *
 * Off the model the loop has margins. The solver's plans keep each of them. The first two steps shrink all limits by one
 * factor, or, which is the same, inflate the state by it. The network aims to keep all of that, and its move stands while it
 * keeps half. */

static CTL_KERNEL int ctl_is_busy(const ctl_guard *g) {
#if CTL_AHEAD
    return g->busy;
#else
    (void)g;
    return 0;
#endif
}

static CTL_KERNEL void ctl_forget_plans(ctl_guard *g) {
#if CTL_EXACT
    if (g->planned && !ctl_is_busy(g)) {
        ctl_exact_forget(&g->exact);
        g->planned = 0;
    }
    g->recovering = 0;
#endif
    ctl_witness_forget(&g->witness);
}

static CTL_KERNEL void ctl_forget(ctl_guard *g) {
    ctl_forget_plans(g);
    ctl_ledger_forget(&g->ledger);
    memset(&g->watch, 0, sizeof g->watch);
}

static void ctl_reset_guard(ctl_guard *g) {
    ctl_forget(g);
    ctl_clear(g->previous, CTL_POINT);
    g->started = 0;
}

/* Returns how far x is from what the model made of the last step, as a share of its size. */
static ctl_real ctl_prediction_error(const ctl_guard *g, const ctl_real *x) {
    ctl_real predicted[CTL_PAD(CTL_POINT)], miss = 0, size = 0;
    ctl_advance(predicted, g->previous);
    for (int i = 0; i < CTL_ORDER; i++) {
        miss += ctl_abs(x[i] - predicted[i]);
        size += ctl_abs(x[i]);
    }
    return miss / size;
}

/* Keeps the step that is being made, for the next one's prediction error. */
static CTL_KERNEL void ctl_remember(ctl_controller *c) {
    ctl_copy(c->guard.previous, c->policy.point, CTL_POINT);
}

/* Returns the ledger as it would be after the policy's move, given h(Ax + Bu). The terms in x'Px cancel from
 * J(Ax + Bu) - J(x), and h(x) only lowers it, so most moves need neither. */
static ctl_ledger ctl_review(const ctl_controller *c, ctl_real excess) {
    const ctl_policy *w = &c->policy;
    const ctl_ledger *l = &c->guard.ledger, clean = {0, 0, 0, 0};
    const ctl_real rise = ctl_price(w) + excess, stage = ctl_sparse_form(ctl_stage_cost, ctl_stage_cost_is_sparse, w->point, CTL_POINT) + ctl_penalty(w);
    if (ctl_ledger_clears(l, rise, stage)) {
        return clean;
    }
    const ctl_real here = ctl_present_excess(w, &c->bounds);
    return ctl_ledger_clears(l, rise - here, stage) ? clean : ctl_ledger_review(l, ctl_baseline(w->point) + here, rise - here, stage);
}

/* Returns a state or a step as the margins make it count, given room for that. */
static CTL_KERNEL const ctl_real *ctl_inflated(ctl_real *room, ctl_real inflation, const ctl_real *point, int count) {
    if (inflation == 1) {
        return point;
    }
    ctl_multiply(room, inflation, point, count);
    return room;
}

/* Returns whether the policy's move leads into a haven or has a witness, which it keeps. */
static CTL_KERNEL int ctl_stays_recoverable(ctl_controller *c, ctl_real inflation, int rolls_out) {
    ctl_witness *s = &c->guard.witness;
    const ctl_bounds *b = &c->bounds;
    ctl_real inflated[CTL_POINT];
    const ctl_real *point = ctl_inflated(inflated, inflation, c->policy.point, CTL_POINT);
    if (!CTL_CONFINED && !ctl_keeps_hard_limits(b, point)) {
        return 0;
    }
    if (ctl_haven_holds(b, point)) {
        ctl_witness_forget(s);
        return 1;
    }
    int found = ctl_witness_holds(s, b, point, inflation, CTL_SHELTER);
#if CTL_EXACT
    found = found || (rolls_out && ctl_roll_out(s, b, point, inflation, &c->guard.lookahead));
#else
    (void)rolls_out;
#endif
    if (found && ctl_witness_steps(s) > 0) {
        ctl_set_grade(s, b, CTL_CHECKED);
    }
    return found;
}

static CTL_KERNEL int ctl_has_network(const ctl_controller *c) {
    const ctl_guard *g = &c->guard;
#if CTL_AHEAD
    if (g->untrained || CTL_EXACT_PLANS) {
        return 0;
    }
#endif
    return !g->watch.stalled && !ctl_extrapolates(&c->policy, &c->bounds);
}

/* Returns whether the network has a move that makes progress and leads to a state that is recoverable when inflated. If
 * so, books the move. */
static int ctl_trusts_network(ctl_controller *c, ctl_real inflation, int rolls_out) {
    ctl_guard *g = &c->guard;
    ctl_policy *w = &c->policy;
    const ctl_bounds *b = &c->bounds;
    if (!ctl_has_network(c) || !(ctl_solve(w, b, w->inset) || (inflation < g->inflation && ctl_solve(w, b, 1 - 1 / inflation))) || !ctl_reached(w)) {
        return 0;
    }
    if (ctl_lands_proved(w, b, g->inflation)) {
        ctl_forget_plans(g);
        ctl_ledger_forget(&g->ledger);
        return 1;
    }
    const ctl_ledger entry = ctl_review(c, ctl_successor_excess(w));
    if (entry.refusing || !ctl_stays_recoverable(c, inflation, rolls_out)) {
        return 0;
    }
    g->ledger = entry;
    return 1;
}

#include "guard/fallback.c"
#if CTL_AHEAD
#include "guard/ahead.c"
#endif

/* Ends a step in O-infinity, and returns whether the state is there. */
static CTL_KERNEL int ctl_takes_lqr(ctl_controller *c) {
    ctl_policy *w = &c->policy;
    ctl_real x[CTL_ORDER];
    ctl_find_lqr(w);
    if (!ctl_within_box(&c->bounds, w->lqr)) {
        return 0;
    }
    if (!ctl_is_safe(&c->bounds, ctl_inflated(x, c->guard.inflation, w->point, CTL_ORDER))) {
        return 0;
    }
    ctl_copy(ctl_move_of(w), w->lqr, CTL_INPUTS);
    c->guard.started = 1;
    ctl_forget(&c->guard);
    return 1;
}

/* Looks for a move outside O-infinity that is known to lead to a recoverable state. Without one it returns CTL_UNVERIFIED
 * and leaves the last witness as it was, and ctl_follow or ctl_resort must end the step. */
static int ctl_decide(ctl_controller *c) {
    ctl_guard *g = &c->guard;
    const ctl_real budget = g->started || CTL_BOUNDS_FIRST_STEP ? ctl_max_work : CTL_INFINITY;
    int status = CTL_OK, rolls_out = CTL_EXACT;
    g->started = 1;
    g->witness.budget = ctl_is_busy(g) ? g->witness.budget : budget * CTL_SOLVING_SHARE;
    c->policy.inset = g->inflation > 1 ? 1 - 1 / g->inflation : 0;
    ctl_prepare(&c->policy, &c->bounds);
    ctl_stall_count(&g->watch, c->policy.point);
#if CTL_EXACT
    g->result = CTL_PENDING;
    if (g->planned && !ctl_is_busy(g)) {
        ctl_exact_shift(&g->exact);
    }
    /* A roll-out can take the whole budget, so it takes turns with an unfinished solve. */
    rolls_out = !(g->planned && g->exact.memory.pending) || g->watch.steps % 2 == 0;
#endif
    if (!ctl_trusts_network(c, 1 + ctl_standing * (g->inflation - 1), rolls_out)) {
        if (!ctl_fall_back(c, budget)) {
            return CTL_UNVERIFIED;
        }
        /* Fallbacks that raise J could otherwise take turns for ever with moves of the network that lower it. */
        g->ledger = ctl_review(c, ctl_excess_after(&c->policy));
        status = CTL_FALLBACK;
    }
    ctl_remember(c);
    return status;
}
