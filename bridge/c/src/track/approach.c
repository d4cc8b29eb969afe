/* ---- The approach to a new setpoint ----
 *
 * It is brought in no faster than the guard can vouch for it, as a reference governor does. A witness leads to the target of
 * the setpoint that is held, and so stays good whatever the caller asks for. Each step tries a share of the way from there. */

static void ctl_hold_nearest(ctl_tracker *t) {
    ctl_product(t->held, ctl_nearest_setpoint, t->memory + CTL_AT_X, CTL_SETPOINTS, CTL_AT_R - CTL_AT_X);
    for (int i = 0; i < CTL_SETPOINTS; i++) {
        t->held[i] = ctl_bounded_setpoint(i, ctl_setpoint_origin[i] + ctl_setpoint_scale[i] * t->held[i]);
    }
    t->underway = 1;
}

/* Starts an approach from where the plant is. */
static void ctl_set_out(ctl_tracker *t) {
    ctl_hold_nearest(t);
    t->share = 1;
    t->waited = 0;
}

/* Puts the setpoint at a share of the way into the memory. */
static void ctl_aim_at(ctl_tracker *t, ctl_real share) {
    for (int i = 0; i < CTL_SETPOINTS; i++) {
        t->memory[CTL_AT_R + i] = share < 1 ? t->held[i] + share * (t->wanted[i] - t->held[i]) : t->wanted[i];
    }
}

/* Holds the nearest setpoint, and returns whether it has. After many steps in a row without a witness it is no longer worth waiting
 * for one, and the loop goes all the way. */
static int ctl_stop(ctl_tracker *t) {
    if (t->waited >= CTL_HORIZON) {
        t->share = 1;
        return 0;
    }
    ctl_hold_nearest(t);
    return 1;
}

/* Ends a step. The setpoint that it has aimed at is the one to hold. */
static void ctl_arrive(ctl_tracker *t) {
    const ctl_real *r = t->memory + CTL_AT_R;
    if (!ctl_equal(r, t->held, CTL_SETPOINTS)) {
        t->share = ctl_min(2 * t->share, 1);
    }
    ctl_copy(t->held, r, CTL_SETPOINTS);
    t->underway = !ctl_equal(r, t->wanted, CTL_SETPOINTS);
    t->share = t->underway ? t->share : 1;
    ctl_aim_at(t, 1);
}
