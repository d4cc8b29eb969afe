/* ---- The ledger ----
 *
 * It keeps the debt D' = max(0, D + J(Ax + Bu) - J(x) + alpha l(x, u)), and accepts a move while
 * D' <= kappa J(Ax + Bu). Then J - D falls by alpha l at each step, so the loop converges. Once a move is refused, so
 * is every move until the guard's plans have halved that. */

#define CTL_LEAST_DECREASE CTL_REAL(1.0 / 3) /* alpha */
#define CTL_MOST_DEBT CTL_REAL(0.5)          /* kappa */

static CTL_KERNEL void ctl_ledger_forget(ctl_ledger *l) {
    memset(l, 0, sizeof *l);
}

/* Returns whether a move leaves no debt, given at least its rise J(Ax + Bu) - J(x) + l, and l. */
static CTL_KERNEL int ctl_ledger_clears(const ctl_ledger *l, ctl_real rise, ctl_real stage) {
    return !l->refusing && l->debt + rise <= (1 - CTL_LEAST_DECREASE) * stage;
}

/* Returns the ledger after a move, given J(x), the rise and l. */
static ctl_ledger ctl_ledger_review(const ctl_ledger *l, ctl_real value, ctl_real rise, ctl_real stage) {
    const ctl_real owed = rise - (1 - CTL_LEAST_DECREASE) * stage, next = value + rise - stage;
    const ctl_real debt = ctl_min(l->debt, CTL_MOST_DEBT * value);
    ctl_ledger entry = {0, l->goal, next, 1};
    /* A push or a new setpoint that doubles J starts the account afresh. */
    if (l->refusing && !(value < l->goal) && !(value > 2 * l->expected)) {
        return entry;
    }
    entry.refusing = !(debt + owed <= ctl_max(CTL_MOST_DEBT * next, 0));
    entry.debt = entry.refusing ? 0 : ctl_max(debt + owed, 0);
    entry.goal = (value - debt) / 2;
    return entry;
}
