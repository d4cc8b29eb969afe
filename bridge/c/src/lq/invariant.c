/* ---- Invariant sets ----
 *
 * The states x from which a linear law keeps the limits for ever, or the steps [x u] that lead to one, within an
 * ellipsoid that the law never leaves. The limits are pulled back through the closed loop, and such a row cannot be
 * violated where the ellipsoid's form is below the row's threshold. The likeliest rows are stored, in order of
 * threshold. A point that needs more of them is simulated instead, which gives the same answer without the memory. */

typedef struct {
    int columns, limits;
    const ctl_real *form;
    int sparse;
    ctl_real reach;

    /* For the bounds as designed. Each panel of rows has a threshold, and one more stands for all that are left out. */
    const ctl_real *rows, *low, *high, *thresholds;
    int panels;

    /* For moved bounds, the same for one limit after another. starts has the index of each one's first panel. */
    const ctl_real *futures, *future_thresholds;
    const int *starts;
    const ctl_real *reaches; /* of each limit, for a bound of 1 */

    const ctl_real *gain; /* of the law */
    int steps;            /* the most to simulate */
    int settles;          /* no point within reach meets a limit after those */
} ctl_invariant;

/* Returns the step of a trajectory at which to test a set again, after a test at some step has failed. A later test loses
 * nothing, since the trajectory stays inside once it is. */
static inline int ctl_next_test(int step) {
    return step + 1 + step / 2;
}

/* Returns whether a point is so small that the law meets no limit from it. */
static int ctl_is_deep(const ctl_invariant *s, const ctl_bounds *b, const ctl_real *point) {
    ctl_real size = 0;
    for (int i = 0; i < s->columns; i++) {
        ctl_real product;
        ctl_product(&product, ctl_form_panel(s->form, i - i % CTL_PANEL) + i % CTL_PANEL, point, 1, i + 1);
        size += product * point[i];
    }
    for (int i = 0; i < s->limits; i++) {
        const ctl_real bound = ctl_min(-b->low[i], b->high[i]);
        if (!(size < s->future_thresholds[s->starts[i] + i] * bound * bound)) {
            return 0;
        }
    }
    return 1;
}

static int ctl_simulation_keeps(ctl_invariant s, const ctl_bounds *b, const ctl_real *start) {
    ctl_real point[CTL_PAD(CTL_POINT)], next[CTL_PAD(CTL_POINT)], signals[CTL_PAD(CTL_LIMITS)];
    if (s.columns == CTL_POINT) {
        ctl_advance(next, start);
    } else {
        ctl_copy(next, start, CTL_ORDER);
    }
    for (int step = 0; step < s.steps; step++) {
        ctl_copy(point, next, CTL_ORDER);
        ctl_product(point + CTL_ORDER, s.gain, next, CTL_INPUTS, CTL_ORDER);
        ctl_apply(signals, ctl_limit_rows, point, CTL_LIMITS, CTL_POINT);
        for (int i = 0; i < s.limits; i++) {
            if (!(signals[i] >= b->low[i] && signals[i] <= b->high[i])) {
                return 0;
            }
        }
        if (step % 4 == 3 && ctl_is_deep(&s, b, point)) {
            return 1;
        }
        ctl_advance(next, point);
    }
    return s.settles;
}

enum { CTL_OUTSIDE, CTL_INSIDE, CTL_UNDECIDED };

/* Tests a point against the stored rows that matter at the form's size there. */
static CTL_KERNEL int ctl_locate_designed(const ctl_invariant *s, const ctl_real *point, ctl_real size) {
    for (int panel = 0; !(size < s->thresholds[panel]); panel++) {
        const int first = panel * CTL_PANEL;
        if (panel == s->panels) {
            return CTL_UNDECIDED;
        }
        if (!ctl_keeps(s->rows + first * s->columns, point, s->low + first, s->high + first, 0, CTL_PANEL, s->columns)) {
            return CTL_OUTSIDE;
        }
    }
    return CTL_INSIDE;
}

/* The same for moved bounds. */
static CTL_KERNEL int ctl_locate_moved(const ctl_invariant *s, const ctl_bounds *b, const ctl_real *point, ctl_real size) {
    int place = CTL_INSIDE;
    for (int i = 0; i < s->limits; i++) {
        const ctl_real bound = ctl_min(-b->low[i], b->high[i]), square = bound * bound;
        if (!(size < s->reaches[i] * square)) {
            return CTL_OUTSIDE;
        }
        for (int panel = s->starts[i]; !(size < s->future_thresholds[panel + i] * square); panel++) {
            const ctl_real low[CTL_PANEL] = {b->low[i], b->low[i], b->low[i], b->low[i]};
            const ctl_real high[CTL_PANEL] = {b->high[i], b->high[i], b->high[i], b->high[i]};
            if (CTL_STAYS_PUT || panel == s->starts[i + 1]) { /* where only the caller moves the bounds, no rows are stored */
                place = CTL_UNDECIDED;
                break;
            }
            if (!ctl_keeps(s->futures + panel * CTL_PANEL * s->columns, point, low, high, 0, CTL_PANEL, s->columns)) {
                return CTL_OUTSIDE;
            }
        }
    }
    return place;
}

static CTL_KERNEL int ctl_contains(const ctl_invariant *s, const ctl_bounds *b, const ctl_real *point) {
    const ctl_real size = ctl_sparse_form(s->form, s->sparse, point, s->columns);
    int place = CTL_OUTSIDE;
    if (!CTL_STAYS_PUT || b->moved) {
        place = ctl_locate_moved(s, b, point, size);
    } else if (size <= s->reach) {
        place = ctl_locate_designed(s, point, size);
    }
    return place == CTL_UNDECIDED ? ctl_simulation_keeps(*s, b, point) : place == CTL_INSIDE;
}

/* Returns whether x is in O-infinity, where LQR keeps every limit and so is optimal. */
static int ctl_is_safe(const ctl_bounds *b, const ctl_real *x) {
    const ctl_invariant set = {CTL_ORDER, CTL_LIMITS, ctl_safe_form, 0, ctl_safe_reach,
                               ctl_safe_rows, ctl_safe_low, ctl_safe_high, ctl_safe_thresholds, CTL_SAFE_PANELS,
                               ctl_safe_futures, ctl_safe_future_thresholds, ctl_safe_starts, ctl_safe_reaches,
                               ctl_lqr_gain, CTL_SAFE_STEPS, CTL_SAFE_SETTLES};
    return ctl_contains(&set, b, x);
}
