/* ---- The approach to a new setpoint ----
 *
 * It is brought in no faster than the guard can vouch for it, as a reference governor does. A witness leads to the target of
 * the setpoint that is held, and so stays good whatever the caller asks for. Each step tries a share of the way from there. */

/* Writes the setpoint whose target LQR reaches at the least cost. */
static void ctl_find_nearest(const ctl_tracker *t, ctl_real *r) {
    ctl_product(r, ctl_nearest_setpoint, t->memory + CTL_AT_X, CTL_SETPOINTS, CTL_AT_R - CTL_AT_X);
    for (int i = 0; i < CTL_SETPOINTS; i++) {
        r[i] = ctl_bounded_setpoint(i, ctl_setpoint_origin[i] + ctl_setpoint_scale[i] * r[i]);
    }
}

/* Starts an approach from where the plant is. */
static void ctl_hold_nearest(ctl_tracker *t) {
    ctl_find_nearest(t, t->held);
    t->share = 1;
    t->waited = 0;
    t->underway = 1;
}

/* Puts the setpoint at a share of the way into the memory. */
static void ctl_aim_at(ctl_tracker *t, ctl_real share) {
    for (int i = 0; i < CTL_SETPOINTS; i++) {
        t->memory[CTL_AT_R + i] = share < 1 ? t->held[i] + share * (t->wanted[i] - t->held[i]) : t->wanted[i];
    }
}

/* Counts a step in which even the held setpoint has no witness, and returns whether it is still worth waiting for one. */
static int ctl_waits(ctl_tracker *t) {
    t->waited += t->waited <= CTL_HORIZON;
    if (t->waited > CTL_HORIZON) {
        t->share = 1;
    }
    return t->waited <= CTL_HORIZON;
}

/* Ends a step. The setpoint that it has aimed at is the one to hold. */
static void ctl_arrive(ctl_tracker *t) {
    const ctl_real *r = t->memory + CTL_AT_R;
    if (!ctl_equal(r, t->held, CTL_SETPOINTS)) {
        t->share = ctl_min(2 * t->share, 1);
        t->waited = 0;
    }
    ctl_copy(t->held, r, CTL_SETPOINTS);
    t->underway = !ctl_equal(r, t->wanted, CTL_SETPOINTS);
    if (!t->underway) {
        t->share = 1;
        t->waited = 0;
    }
    ctl_aim_at(t, 1);
}
