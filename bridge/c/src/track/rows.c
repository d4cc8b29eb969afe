/* ---- The rows of a preview, and the limits that move ---- */

enum { CTL_OF_SETPOINTS, CTL_OF_DISTURBANCES, CTL_OF_LIMITS, CTL_KINDS };
#define CTL_LAST_ROW CTL_PREVIEW_STEPS

/* Copies numbers to another place, or to an earlier one among themselves. For so few that is quicker than a call of memmove. */
static CTL_KERNEL void ctl_slide(ctl_real *to, const ctl_real *from, int count) {
    CTL_UNROLLED
    for (int at = 0; at < count - count % CTL_PANEL; at += CTL_PANEL) {
        ctl_real panel[CTL_PANEL];
        ctl_copy(panel, from + at, CTL_PANEL);
        ctl_copy(to + at, panel, CTL_PANEL);
    }
    for (int at = count - count % CTL_PANEL; at < count; at++) {
        to[at] = from[at];
    }
}

static CTL_KERNEL int ctl_width(int kind) {
    return kind == CTL_OF_SETPOINTS ? CTL_SETPOINTS : kind == CTL_OF_DISTURBANCES ? CTL_DISTURBANCES : CTL_MOVING_LIMITS;
}

/* Returns how many signals there are of the kinds before one. */
static CTL_KERNEL int ctl_signals_before(int kind) {
    return kind == CTL_OF_SETPOINTS ? 0 : kind == CTL_OF_DISTURBANCES ? CTL_SETPOINTS : CTL_KNOWN;
}

static CTL_KERNEL ctl_real *ctl_row_at(ctl_ahead *a, int kind, int k) {
    return a->rows + (CTL_PREVIEW_STEPS + 1) * ctl_signals_before(kind) + (k < CTL_LAST_ROW ? k : CTL_LAST_ROW) * ctl_width(kind);
}

/* Returns a signal's value in a row that the caller has given. One that is not known ahead has the first row's. */
static CTL_KERNEL ctl_real ctl_given_value(const ctl_real *rows, int kind, int k, int j) {
    return rows[ctl_previewed[ctl_signals_before(kind) + j] ? k * ctl_width(kind) + j : j];
}

/* Writes a row's [d r]. */
static CTL_KERNEL void ctl_scale_row(ctl_ahead *a, ctl_real *cause, int k) {
    const ctl_real *d = ctl_row_at(a, CTL_OF_DISTURBANCES, k), *r = ctl_row_at(a, CTL_OF_SETPOINTS, k);
    for (int i = 0; i < CTL_DISTURBANCES; i++) {
        cause[i] = ctl_clamp((d[i] - ctl_disturbance_origin[i]) / ctl_disturbance_scale[i], -CTL_WILD, CTL_WILD);
    }
    for (int i = 0; i < CTL_SETPOINTS; i++) {
        cause[CTL_DISTURBANCES + i] = ctl_bounded_setpoint(i, r[i]);
    }
}

/* Returns a moving limit's value, as far as the limits of ctl_set_input_limits allow. */
static CTL_KERNEL ctl_real ctl_allowed(const ctl_ahead *a, int j, ctl_real value) {
    const int joint = ctl_moving_joints[j];
    return joint < 0 ? value : ctl_clamp(value, a->given[0][joint], a->given[1][joint]);
}

/* Writes into the bounds of the limited signals the moving limits on the inputs of one row and the others of another. Returns
 * whether that changes them. */
static CTL_KERNEL int ctl_move_bounds(ctl_ahead *a, ctl_real *least, ctl_real *most, int of_inputs, int of_others) {
    int changed = 0;
    CTL_UNROLLED
    for (int j = 0; j < CTL_MOVING_LIMITS; j++) {
        const ctl_real value = ctl_row_at(a, CTL_OF_LIMITS, ctl_moving_joints[j] < 0 ? of_others : of_inputs)[j];
        const ctl_real scaled = (ctl_allowed(a, j, value) - ctl_moving_origin[j]) * ctl_moving_over_scale[j];
        ctl_real *bound = (ctl_moving_sides[j] ? most : least) + ctl_moving_rows[j];
        changed |= *bound != scaled;
        *bound = scaled;
    }
    return changed;
}

/* The same for the target. */
static int ctl_narrow_target(ctl_ahead *a, ctl_tracker *t, int of_inputs, int of_others) {
    const int changed = ctl_move_bounds(a, t->least, t->most, of_inputs, of_others);
    t->stale |= changed;
    return changed;
}

/* Writes the lower and the upper limits on the inputs and on G in one of some rows. */
static void ctl_joint_limits(const ctl_ahead *a, const ctl_real *rows, int k, ctl_real limits[2][CTL_JOINTS]) {
    memcpy(limits, a->given, sizeof a->given);
    for (int j = 0; j < CTL_MOVING_LIMITS; j++) {
        if (ctl_moving_joints[j] >= 0) {
            limits[ctl_moving_sides[j]][ctl_moving_joints[j]] = ctl_allowed(a, j, ctl_given_value(rows, CTL_OF_LIMITS, k, j));
        }
    }
}

/* Gives the tracker the present row's limits on the inputs. */
static void ctl_confine_inputs(ctl_ahead *a, ctl_tracker *t) {
    ctl_real limits[2][CTL_JOINTS];
    ctl_joint_limits(a, ctl_row_at(a, CTL_OF_LIMITS, 0), 0, limits);
    ctl_copy(t->u_min, limits[0], CTL_INPUTS);
    ctl_copy(t->u_max, limits[1], CTL_INPUTS);
#if CTL_MOVES_INPUTS && CTL_JOINT_ROWS
    ctl_copy(t->joint_min, limits[0] + CTL_INPUTS, CTL_JOINT_ROWS);
    ctl_copy(t->joint_max, limits[1] + CTL_INPUTS, CTL_JOINT_ROWS);
#endif
}

/* Takes the limits of ctl_set_input_limits. The moving ones hold within them. */
static void ctl_give_input_limits(ctl_ahead *a, ctl_tracker *t, const ctl_real *least, const ctl_real *most) {
    for (int j = 0; j < CTL_INPUTS; j++) {
        if (a->given[0][j] != least[j] || a->given[1][j] != most[j]) {
            a->given[0][j] = least[j];
            a->given[1][j] = most[j];
            t->least[j] = ctl_min((least[j] - ctl_input_origin[j]) / ctl_input_scale[j], CTL_FAR);
            t->most[j] = ctl_max((most[j] - ctl_input_origin[j]) / ctl_input_scale[j], -CTL_FAR);
            t->stale = a->revised = 1;
        }
    }
    ctl_narrow_target(a, t, CTL_LAST_ROW, CTL_LAST_ROW);
    ctl_confine_inputs(a, t);
}

/* Returns whether rows of limits, from one on, lie within the design's, in order, and leave some input. */
static CTL_KERNEL int ctl_check_moving(const ctl_ahead *a, const ctl_real *rows, int from, int count) {
    int good = 1;
    for (int k = from; k < count; k++) {
        CTL_UNROLLED
        for (int j = 0; j < CTL_MOVING_LIMITS; j++) {
            const ctl_real value = ctl_given_value(rows, CTL_OF_LIMITS, k, j);
            const int other = ctl_moving_sides[j] ? -1 : ctl_moving_opposites[j];
            good &= (value >= ctl_moving_least[j]) & (value <= ctl_moving_most[j]);
            good &= other < 0 || value <= ctl_given_value(rows, CTL_OF_LIMITS, k, other);
        }
    }
#if CTL_MOVES_INPUTS && CTL_JOINT_ROWS
    for (int k = from; good && k < count; k++) {
        ctl_real limits[2][CTL_JOINTS];
        ctl_joint_limits(a, rows, k, limits);
        good = ctl_leaves_an_input(limits[0], limits[1], limits[0] + CTL_INPUTS, limits[1] + CTL_INPUTS);
    }
#else
    (void)a;
#endif
    return good;
}

static CTL_KERNEL void ctl_drop_used(ctl_ahead *a, int kind) {
    if (a->used[kind] && a->last[kind] > 0) {
        ctl_slide(ctl_row_at(a, kind, 0), ctl_row_at(a, kind, 1), CTL_PREVIEW_STEPS * ctl_width(kind));
        a->last[kind]--;
    }
    a->used[kind] = 0;
}

/* Returns how many of some rows tell nothing new. That is all of them, all but the row that has come into view, or none. */
static CTL_KERNEL int ctl_repeats(ctl_ahead *a, int kind, const ctl_real *rows, int count) {
    const int width = ctl_width(kind), old = count > CTL_PREVIEW_STEPS ? CTL_PREVIEW_STEPS : count;
    if (memcmp(rows, ctl_row_at(a, kind, a->used[kind]), (size_t)(old * width) * sizeof *rows) != 0 || a->last[kind] - a->used[kind] >= count) {
        return 0;
    }
    return old == count || ctl_equal(rows + old * width, ctl_row_at(a, kind, CTL_LAST_ROW), width) ? count : old;
}

/* Adds to each measured disturbance's revision a multiple of its mean over the rows that the last step was given too. A row counts the
 * less, the more time LQR has to meet it, and the last holds for ever. */
static void ctl_add_forecast(ctl_ahead *a, ctl_real factor) {
    for (int j = 0; j < CTL_DISTURBANCES; j++) {
        ctl_real mean = 0, share = 1;
        for (int k = a->foretold - 1; k >= 0 && ctl_previewed[CTL_SETPOINTS + j]; k--) {
            const ctl_real value = (ctl_row_at(a, CTL_OF_DISTURBANCES, k)[j] - ctl_disturbance_origin[j]) / ctl_disturbance_scale[j];
            mean += share * (ctl_clamp(value, -CTL_WILD, CTL_WILD) - mean);
            share = ctl_ahead_urgency;
        }
        a->revisions[j] += factor * mean;
    }
}

/* Takes rows that are new from one on, and tells the tracker the last. */
static CTL_KERNEL void ctl_keep_rows(ctl_ahead *a, ctl_tracker *t, int kind, const ctl_real *rows, int from, int count) {
    const int width = ctl_width(kind);
    ctl_real *values = ctl_row_at(a, kind, 0);
    int last = count - 1;
    if (from > 0) {
        ctl_slide(values, rows, CTL_PREVIEW_STEPS * width);
    }
    for (int k = from; k <= CTL_PREVIEW_STEPS; k++) {
        for (int j = 0; j < width; j++) {
            values[k * width + j] = ctl_given_value(rows, kind, k < last ? k : last, j);
        }
    }
    while (last > 0 && ctl_equal(values + last * width, values + (last - 1) * width, width)) {
        last--;
    }
    a->last[kind] = last;
    a->used[kind] = 0;
    if (kind == CTL_OF_SETPOINTS) {
        ctl_keep_setpoint(t, values + last * width);
    } else if (kind == CTL_OF_DISTURBANCES) {
        ctl_scale(t->memory + CTL_AT_D, values + last * width, ctl_disturbance_origin, ctl_disturbance_scale, CTL_WILD, CTL_DISTURBANCES);
    } else {
        ctl_narrow_target(a, t, CTL_LAST_ROW, CTL_LAST_ROW);
    }
}

/* Takes one or more rows of a kind, from the present sample on, unless they are not finite or are limits that cannot be. */
static CTL_KERNEL int ctl_set_rows(ctl_ahead *a, ctl_tracker *t, int kind, const ctl_real *rows, int count) {
    const int width = ctl_width(kind), repeated = ctl_repeats(a, kind, rows, count);
    if (repeated == count) {
        ctl_drop_used(a, kind);
    } else if (!ctl_all_finite(rows + repeated * width, (count - repeated) * width) ||
               (kind == CTL_OF_LIMITS && !ctl_check_moving(a, rows, repeated, count))) {
        return 0;
    } else if (kind == CTL_OF_DISTURBANCES && repeated == 0) {
        a->revised = 1;
        ctl_drop_used(a, kind);
        ctl_add_forecast(a, -1);
        ctl_keep_rows(a, t, kind, rows, 0, count);
        ctl_add_forecast(a, 1);
    } else {
        a->revised |= repeated == 0;
        ctl_keep_rows(a, t, kind, rows, repeated, count);
    }
    a->told = kind == CTL_OF_DISTURBANCES ? count : a->told;
    if (kind == CTL_OF_LIMITS && CTL_MOVES_INPUTS) {
        ctl_confine_inputs(a, t);
    }
    return 1;
}

/* Returns whether the present row's limits differ from the design's. */
static int ctl_is_narrowed(ctl_ahead *a) {
    return !ctl_equal(ctl_row_at(a, CTL_OF_LIMITS, 0), ctl_moving_widest, CTL_MOVING_LIMITS);
}
