/* ---- A step through the tracker and the guard ---- */

/* Finds the target, and gives the regulator the state's deviation from it and the bounds about it. */
static void ctl_pose(ctl_controller *c) {
    ctl_tracker *t = &c->tracker;
    ctl_aim(t, c->policy.point);
    if (t->moved && (!CTL_STAYS_PUT || t->narrowed)) {
        ctl_real theta[CTL_PARAMETERS + 1] = {0};
        ctl_find_parameters(t, theta);
        ctl_set_bounds(&c->bounds, t->low, t->high, theta);
    } else if (t->moved && c->bounds.moved) {
        ctl_set_bounds(&c->bounds, NULL, NULL, NULL);
    }
    t->moved = 0;
#if CTL_RATES
    ctl_reach_limits(t, c->policy.point);
#endif
}

#if CTL_GUARDED
/* Returns whether the guard is on, and so the loop learns its margins. */
static CTL_KERNEL int ctl_learns(const ctl_controller *c) {
#if CTL_EXACT
    return !c->guard.off;
#else
    (void)c;
    return 1;
#endif
}

static void ctl_give_margins(ctl_controller *c) {
    if (!CTL_STAYS_PUT) {
        ctl_set_target_margins(&c->tracker, c->margins.values);
    }
}

static CTL_KERNEL void ctl_learn_margins(ctl_controller *c) {
    if (ctl_learns(c) && ctl_learn(&c->margins, c->tracker.memory, c->tracker.innovations)) {
        ctl_give_margins(c);
    }
}

#if CTL_APPROACHES
/* Poses this step's problem again, for the setpoint in the tracker's memory. */
static void ctl_pose_again(ctl_controller *c) {
    ctl_pose(c);
    ctl_find_lqr(&c->policy);
    ctl_prepare(&c->policy, &c->bounds);
}

/* Tries for a new witness towards the nearest setpoint. Without one it leaves the old one. */
static int ctl_stops(ctl_controller *c) {
    ctl_witness *s = &c->guard.witness;
    const int length = s->length, coast = s->coast, grade = s->grade;
    c->tracker.underway = 1;
    ctl_find_nearest(&c->tracker, c->tracker.memory + CTL_AT_R);
    ctl_pose_again(c);
    s->length = s->coast = 0;
    s->grade = CTL_UNCHECKED;
    if (ctl_follow(c)) {
        return 1;
    }
    s->length = length;
    s->coast = coast;
    s->grade = grade;
    return 0;
}

/* Ends a step in which the guard can vouch for no move towards the setpoint. The loop follows the last witness to the one that it held.
 * Where that has failed too and the solver has no plan, the nearest setpoint is the likeliest to have a witness. With none there either,
 * the loop waits for one at the setpoint that it held. */
static int ctl_retreat(ctl_controller *c) {
    ctl_tracker *t = &c->tracker;
    const int planned = ctl_has_plan(&c->guard);
    if (t->underway) {
        ctl_aim_at(t, 0);
        ctl_pose_again(c);
    }
    const int followed = (t->underway && ctl_follow(c)) || (!planned && ctl_stops(c));
    const int stays = followed || (!planned && ctl_waits(t));
    if (!followed) {
        ctl_aim_at(t, stays ? 0 : t->share);
        ctl_pose_again(c);
    }
    t->share = stays ? ctl_max(t->share / 2, CTL_REAL(1e-6)) : t->share;
    if (!followed) {
        return ctl_resort(c);
    }
    ctl_ledger_forget(&c->guard.ledger);
    ctl_remember(c);
    return CTL_FALLBACK;
}
#endif
#endif

/* Leaves the move at the policy's state in its point. */
static CTL_KERNEL int ctl_regulate(ctl_controller *c) {
#if CTL_GUARDED
    c->guard.inflation = ctl_inflation(&c->margins, &c->bounds);
#if CTL_EXACT
    if (c->guard.off && !ctl_goes_on_recovering(&c->guard, c->policy.point)) {
        return ctl_step_unguarded(c);
    }
#endif
    const int status = ctl_takes_lqr(c) ? CTL_OK : ctl_decide(c);
#if CTL_APPROACHES
    if (status == CTL_UNVERIFIED && ctl_learns(c)) {
        return ctl_retreat(c);
    }
#endif
    return status == CTL_UNVERIFIED ? ctl_resort(c) : status;
#else
    return ctl_step_unguarded(c);
#endif
}

/* Takes the measurement through the observer, the target and the margins to the regulator's problem. Returns 0 where there is
 * none yet. The target has the margins from the next step on. */
static CTL_KERNEL int ctl_track(ctl_controller *c, const ctl_real *y) {
    ctl_tracker *t = &c->tracker;
    if (!ctl_ask(t, y)) {
        return 0;
    }
    ctl_pose(c);
#if CTL_GUARDED
    ctl_learn_margins(c);
#endif
    return 1;
}

/* Ends a step whose input is delivered, and adds what the tracker knows to its status. A step that has not aimed at the setpoint
 * keeps the one that it holds. */
static CTL_KERNEL int ctl_conclude(ctl_tracker *t, int status, int aimed) {
#if CTL_APPROACHES
    if (t->underway && aimed) {
        ctl_arrive(t);
    }
#else
    (void)aimed;
#endif
#if !CTL_WHOLE_STATE
    if (t->gapped && status < CTL_INFEASIBLE && ctl_longest_gap(t) > CTL_SETTLING) {
        status = CTL_UNVERIFIED;
    }
#endif
    return t->gave_way ? CTL_INFEASIBLE : status;
}

/* Ends a step through the tracker, given the regulator's status. */
static CTL_KERNEL int ctl_finish(ctl_controller *c, int status, ctl_real *u) {
    ctl_deliver(&c->tracker, ctl_move_of(&c->policy), u);
    return ctl_conclude(&c->tracker, status, 1);
}
