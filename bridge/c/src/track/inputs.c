/* ---- The input that leaves the tracker, in absolute values ---- */

#if CTL_JOINT_ROWS
/* The lower and the upper limits on G that are in force. */
#if CTL_MOVES_INPUTS
#define CTL_JOINT_LIMITS(t) (t)->joint_min, (t)->joint_max
#else
#define CTL_JOINT_LIMITS(t) ctl_joint_min, ctl_joint_max
#endif

static ctl_real ctl_joint_value(int row, const ctl_real *u) {
    return ctl_dot(ctl_joint_rows + row * CTL_INPUTS, u, CTL_INPUTS);
}

/* Returns whether u keeps g_min <= Gu <= g_max. */
static int ctl_keeps_joint_rows(const ctl_real *u, const ctl_real *g_min, const ctl_real *g_max) {
    for (int i = 0; i < CTL_JOINT_ROWS; i++) {
        const ctl_real value = ctl_joint_value(i, u);
        if (!(value >= g_min[i] && value <= g_max[i])) {
            return 0;
        }
    }
    return 1;
}

/* Moves u to the nearest point of a box that keeps those rows with a margin for rounding, if there is one. */
static int ctl_project_input(ctl_real *u, const ctl_real *least, const ctl_real *most, const ctl_real *g_min, const ctl_real *g_max) {
    ctl_real box_low[CTL_INPUTS], box_high[CTL_INPUTS], low[CTL_JOINT_ROWS], high[CTL_JOINT_ROWS], change[CTL_INPUTS];
    const ctl_region region = {box_low, box_high, ctl_joint_box_scales, ctl_joint_slopes,
                               low,     high,     ctl_joint_scales,     CTL_JOINT_ROWS, CTL_INPUTS, 0};
    ctl_quadratic distance;
    memset(&distance, 0, sizeof distance);
    for (int j = 0; j < CTL_INPUTS; j++) {
        distance.hessian[j][j] = 1;
        box_low[j] = (least[j] - u[j]) / ctl_input_scale[j];
        box_high[j] = (most[j] - u[j]) / ctl_input_scale[j];
    }
    for (int attempt = 0; attempt < 2; attempt++) {
        for (int i = 0; i < CTL_JOINT_ROWS; i++) {
            ctl_real margin = ctl_joint_scales[i];
            for (int j = 0; j < CTL_INPUTS; j++) {
                margin += ctl_abs(ctl_joint_rows[i * CTL_INPUTS + j] * u[j]) * CTL_BY_PRECISION(0.01, 0.1);
            }
            margin *= attempt == 0 ? CTL_BY_PRECISION(1e-12, 3e-6) : 0;
            low[i] = g_min[i] - ctl_joint_value(i, u) + margin;
            high[i] = g_max[i] - ctl_joint_value(i, u) - margin;
        }
        if (ctl_qp_solve(&distance, &region, change)) {
            for (int j = 0; j < CTL_INPUTS; j++) {
                u[j] = ctl_clamp(u[j] + ctl_input_scale[j] * change[j], least[j], most[j]);
            }
            return 1;
        }
    }
    return 0;
}

/* Moves u into those rows. Where the rate limits do not allow that, they are doubled until they do. */
static void ctl_enter_joint_rows(const ctl_tracker *t, ctl_real *u) {
#if CTL_RATES
    ctl_real least[CTL_INPUTS], most[CTL_INPUTS], factor = 1;
    for (int doubling = 0; doubling < 20; doubling++, factor *= 2) {
        for (int j = 0; j < CTL_INPUTS; j++) {
            least[j] = ctl_clamp(ctl_step_from(t->last[j], factor * ctl_rate_min[j]), t->u_min[j], t->u_max[j]);
            most[j] = ctl_clamp(ctl_step_from(t->last[j], factor * ctl_rate_max[j]), t->u_min[j], t->u_max[j]);
        }
        if (ctl_project_input(u, least, most, CTL_JOINT_LIMITS(t))) {
            return;
        }
    }
#endif
    ctl_project_input(u, t->u_min, t->u_max, CTL_JOINT_LIMITS(t));
}

/* Returns whether some input keeps both a box and limits on G. */
static int ctl_leaves_an_input(const ctl_real *least, const ctl_real *most, const ctl_real *g_min, const ctl_real *g_max) {
    ctl_real trial[CTL_INPUTS];
    for (int j = 0; j < CTL_INPUTS; j++) {
        trial[j] = ctl_clamp(ctl_input_origin[j], least[j], most[j]);
    }
    return ctl_keeps_joint_rows(trial, g_min, g_max) || ctl_project_input(trial, least, most, g_min, g_max);
}
#endif

/* Brings an absolute input within the limits, and remembers it. */
static CTL_KERNEL void ctl_send(ctl_tracker *t, ctl_real *u) {
    for (int j = 0; j < CTL_INPUTS; j++) {
        ctl_real value = u[j];
#if CTL_RATES
        if (!(value - t->last[j] >= ctl_rate_min[j] && value - t->last[j] <= ctl_rate_max[j])) {
            value = ctl_clamp(value, ctl_step_from(t->last[j], ctl_rate_min[j]), ctl_step_from(t->last[j], ctl_rate_max[j]));
        }
#endif
        u[j] = ctl_clamp(ctl_clamp(value, -CTL_LARGEST, CTL_LARGEST), t->u_min[j], t->u_max[j]);
    }
#if CTL_JOINT_ROWS
    if (!ctl_keeps_joint_rows(u, CTL_JOINT_LIMITS(t))) {
        ctl_enter_joint_rows(t, u);
    }
#endif
#if CTL_LAGS > 1
    memmove(t->memory + CTL_AT_PAST + CTL_INPUTS, t->memory + CTL_AT_PAST, (CTL_LAGS - 1) * CTL_INPUTS * sizeof *u);
#endif
    ctl_copy(t->last, u, CTL_INPUTS);
    ctl_fill_past(t, 1);
}

/* Turns the regulator's move into the absolute input u, and remembers it. u keeps the input limits and the rate
 * limits whatever the move is. Where it cannot keep both, the rate limits give way, by no more than they must. */
static void ctl_deliver(ctl_tracker *t, const ctl_real *move, ctl_real *u) {
    for (int j = 0; j < CTL_INPUTS; j++) {
        ctl_real value = ctl_input_origin[j] + ctl_input_scale[j] * (t->signals[j] + move[j]);
        if (move[j] <= t->low[j] && !t->gave_way) {
            value = t->u_min[j];
        } else if (move[j] >= t->high[j] && !t->gave_way) {
            value = t->u_max[j];
        }
        u[j] = value;
    }
    ctl_send(t, u);
}

/* Writes the input limits that a caller asks for, and returns whether they lie within the design's and leave some input. */
static int ctl_check_input_limits(const ctl_real *low, const ctl_real *high, ctl_real *least, ctl_real *most) {
    for (int j = 0; j < CTL_INPUTS; j++) {
        if (!ctl_is_within(low[j], high[j], ctl_input_min[j], ctl_input_max[j])) {
            return 0;
        }
        least[j] = ctl_clamp(low[j], ctl_input_min[j], ctl_input_max[j]);
        most[j] = ctl_clamp(high[j], ctl_input_min[j], ctl_input_max[j]);
    }
#if CTL_JOINT_ROWS
    return ctl_leaves_an_input(least, most, ctl_joint_min, ctl_joint_max);
#else
    return 1;
#endif
}

static void ctl_narrow_inputs(ctl_tracker *t, const ctl_real *least, const ctl_real *most) {
    for (int j = 0; j < CTL_INPUTS; j++) {
        if (t->u_min[j] != least[j] || t->u_max[j] != most[j]) {
            t->u_min[j] = least[j];
            t->u_max[j] = most[j];
            t->least[j] = ctl_min((least[j] - ctl_input_origin[j]) / ctl_input_scale[j], CTL_FAR);
            t->most[j] = ctl_max((most[j] - ctl_input_origin[j]) / ctl_input_scale[j], -CTL_FAR);
            t->stale = 1;
        }
    }
    t->narrowed = !ctl_equal(least, ctl_input_min, CTL_INPUTS) || !ctl_equal(most, ctl_input_max, CTL_INPUTS);
}
