/* ---- The rows of a preview, and the limits that move ---- */

enum { CTL_OF_SETPOINTS, CTL_OF_DISTURBANCES, CTL_OF_LIMITS, CTL_KINDS };
#define CTL_LAST_ROW CTL_PREVIEW_STEPS

static CTL_KERNEL int ctl_width(int kind) {
    return kind == CTL_OF_SETPOINTS ? CTL_SETPOINTS : kind == CTL_OF_DISTURBANCES ? CTL_DISTURBANCES : CTL_MOVING_LIMITS;
}

/* Returns how many signals there are of the kinds before one. */
static CTL_KERNEL int ctl_signals_before(int kind) {
    return kind == CTL_OF_SETPOINTS ? 0 : kind == CTL_OF_DISTURBANCES ? CTL_SETPOINTS : CTL_KNOWN;
}

static CTL_KERNEL ctl_real *ctl_row_at(ctl_ahead *a, int kind, int k) {
    return a->rows + (CTL_PREVIEW_STEPS + 1) * ctl_signals_before(kind) + (k < a->last[kind] ? k : a->last[kind]) * ctl_width(kind);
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

/* Follows a change of the tracker's input limits. */
static void ctl_take_input_limits(ctl_ahead *a, ctl_tracker *t) {
    ctl_copy(a->given[0], t->u_min, CTL_INPUTS);
    ctl_copy(a->given[1], t->u_max, CTL_INPUTS);
    ctl_narrow_target(a, t, CTL_LAST_ROW, CTL_LAST_ROW);
}

#if CTL_MOVES_INPUTS
static void ctl_enforce_limits(ctl_tracker *t, const ctl_real *low, const ctl_real *high) {
    ctl_copy(t->u_min, low, CTL_INPUTS);
    ctl_copy(t->u_max, high, CTL_INPUTS);
#if CTL_JOINT_ROWS
    ctl_copy(t->joint_min, low + CTL_INPUTS, CTL_JOINT_ROWS);
    ctl_copy(t->joint_max, high + CTL_INPUTS, CTL_JOINT_ROWS);
#endif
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
#endif

/* Returns whether rows of limits lie within the design's, in order, and leave some input. */
static int ctl_check_moving(const ctl_ahead *a, const ctl_real *rows, int count) {
    int good = 1;
    for (int k = 0; k < count; k++) {
        CTL_UNROLLED
        for (int j = 0; j < CTL_MOVING_LIMITS; j++) {
            const ctl_real value = ctl_given_value(rows, CTL_OF_LIMITS, k, j);
            const int other = ctl_moving_sides[j] ? -1 : ctl_moving_opposites[j];
            good &= (value >= ctl_moving_least[j]) & (value <= ctl_moving_most[j]);
            good &= other < 0 || value <= ctl_given_value(rows, CTL_OF_LIMITS, k, other);
        }
    }
#if CTL_MOVES_INPUTS && CTL_JOINT_ROWS
    for (int k = 0; good && k < count; k++) {
        ctl_real limits[2][CTL_JOINTS];
        ctl_joint_limits(a, rows, k, limits);
        good = ctl_leaves_an_input(limits[0], limits[1], limits[0] + CTL_INPUTS, limits[1] + CTL_INPUTS);
    }
#else
    (void)a;
#endif
    return good;
}

/* Takes one or more rows of a kind, from the present sample on. */
static CTL_KERNEL void ctl_keep_rows(ctl_ahead *a, ctl_tracker *t, int kind, const ctl_real *rows, int count) {
    const int width = ctl_width(kind);
    ctl_real *values = ctl_row_at(a, kind, 0);
    int last = count - 1;
    for (int k = 0; k < count; k++) {
        for (int j = 0; j < width; j++) {
            values[k * width + j] = ctl_given_value(rows, kind, k, j);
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

/* Returns whether the last row's limits differ from the design's. */
static int ctl_is_narrowed(ctl_ahead *a) {
    return !ctl_equal(ctl_row_at(a, CTL_OF_LIMITS, CTL_LAST_ROW), ctl_moving_widest, CTL_MOVING_LIMITS);
}

/* Makes the tracker aim at a row. */
static void ctl_aim_at_row(ctl_ahead *a, ctl_tracker *t, int k) {
    ctl_scale_row(a, t->memory + CTL_AT_D, k);
    ctl_narrow_target(a, t, k, k);
}
