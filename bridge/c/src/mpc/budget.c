/* ---- The exact solver's budget ----
 *
 * Work is counted in multiplications, with an allowance for the loops around them. A solve goes in rounds that cannot be
 * cut short: one row enforced, or one interior-point iteration. The horizon is kept to what lets a round fit the budget. */

/* Converts the estimates of time, by which the two methods are compared, to work. */
#define CTL_WORK_PER_TIME 8
#define CTL_STAGE_WORK (CTL_WORK_PER_TIME * ctl_exact_advance_time)

static inline int ctl_exact_shorter(int a, int b) {
    return a < b ? a : b;
}

/* Gives the next plan its budget, and the most work that a round may take. Both may be infinite. */
static void ctl_exact_allow(ctl_exact *e, ctl_real budget, ctl_real round) {
    e->budget = budget;
    e->affordable = (int)ctl_clamp(round / (CTL_REAL(1.5) * CTL_WORK_PER_TIME * ctl_interior_stage_time + 3 * CTL_STAGE_WORK), 1, CTL_REAL(1e9));
}

/* Returns whether the last plan ends where the budget made it end. It then knows nothing of the limits beyond. */
static inline int ctl_exact_curtailed(const ctl_exact *e) {
    return e->affordable < CTL_WHOLE_HORIZON && e->horizon >= e->affordable;
}

static inline void ctl_exact_spend(ctl_exact *e, ctl_real time) {
    e->budget -= CTL_WORK_PER_TIME * time;
}

/* Returns the time of starting the interior-point method, or of carrying its solve on. */
static inline ctl_real ctl_exact_start_time(int horizon) {
    return CTL_REAL(horizon) * ctl_interior_stage_time / 4;
}

/* Returns the most steps of LQR that are checked after a plan, on the way into the known part of O-infinity. */
static inline int ctl_exact_coast(const ctl_exact *e) {
    return ctl_exact_shorter(CTL_EXACT_COAST, e->affordable);
}

/* Returns whether the budget covers a round that takes some time, with the simulations and the new start that may follow. */
static int ctl_exact_affords(const ctl_exact *e, ctl_real time) {
    return e->budget >= CTL_WORK_PER_TIME * (time + ctl_exact_start_time(e->longest)) + CTL_REAL(e->longest + 2 * ctl_exact_coast(e)) * CTL_STAGE_WORK;
}
