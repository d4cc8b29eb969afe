/* ---- The model and the limits in force ---- */

/* Takes [x u] to the next state, followed by LQR's move there. */
static void ctl_advance(ctl_real *next, const ctl_real *point) {
    ctl_apply(next, ctl_model, point, CTL_POINT, CTL_POINT);
}

/* Writes the hinges' offsets under the network's parameters theta, which may be NULL. */
static void ctl_find_offsets(ctl_real *offsets, const ctl_real *theta) {
    if (theta != NULL && CTL_PARAMETERS > 0) {
        ctl_affine(offsets, ctl_hinge_on_parameters, theta, ctl_hinge_offsets, CTL_HINGES, CTL_PARAMETERS);
    } else {
        ctl_copy(offsets, ctl_hinge_offsets, CTL_HINGES);
    }
}

/* Puts other bounds and parameters in force. NULL restores the design's. */
static void ctl_set_bounds(ctl_bounds *b, const ctl_real *low, const ctl_real *high, const ctl_real *theta) {
    b->moved = low != NULL;
    ctl_copy(b->low, low != NULL ? low : ctl_limit_low, CTL_LIMITS);
    ctl_copy(b->high, high != NULL ? high : ctl_limit_high, CTL_LIMITS);
    ctl_find_offsets(b->offsets, theta);
#if CTL_SOFT_SIDES
    for (int i = 0; i < CTL_SOFT_SIDES; i++) {
        const int row = ctl_soft_sides[i] / 2;
        b->offsets[CTL_UNITS + i] = ctl_soft_sides[i] % 2 == 0 ? -b->high[row] : b->low[row];
    }
#endif
}

/* Writes the bounds that each input's own limits and its rate put on it at the state x. Where the two conflict, the
 * rate gives way. */
static CTL_KERNEL void ctl_box_at(const ctl_bounds *b, const ctl_real *x, ctl_real *low, ctl_real *high) {
#if CTL_RATES
    const ctl_real *last = x + CTL_ORDER - CTL_INPUTS;
    for (int j = 0; j < CTL_INPUTS; j++) {
        low[j] = ctl_clamp(last[j] + b->low[CTL_INPUTS + j], b->low[j], b->high[j]);
        high[j] = ctl_clamp(last[j] + b->high[CTL_INPUTS + j], b->low[j], b->high[j]);
    }
#else
    (void)x;
    ctl_copy(low, b->low, CTL_INPUTS);
    ctl_copy(high, b->high, CTL_INPUTS);
#endif
}

/* An input within rounding of a bound is put exactly on it. */
static CTL_KERNEL void ctl_snap(ctl_real *u, const ctl_real *low, const ctl_real *high) {
    for (int j = 0; j < CTL_INPUTS; j++) {
        if (u[j] <= low[j] + CTL_ROUNDING * ctl_abs(low[j])) {
            u[j] = low[j];
        } else if (u[j] >= high[j] - CTL_ROUNDING * ctl_abs(high[j])) {
            u[j] = high[j];
        }
    }
}

/* Moves a u that is finite into the input limits at the state x: onto the box, then towards 0 as far as the rates allow. */
static void ctl_confine(const ctl_bounds *b, ctl_real *u, const ctl_real *x) {
    ctl_real low[CTL_INPUTS], high[CTL_INPUTS];
    ctl_box_at(b, x, low, high);
    ctl_snap(u, low, high);
#if CTL_ON_INPUTS > CTL_BOXED
    ctl_real gauge = 1;
    for (int i = CTL_BOXED; i < CTL_ON_INPUTS; i++) {
        const ctl_real value = ctl_row_times(0, ctl_row(ctl_input_rows, i - CTL_BOXED, CTL_INPUTS), u, CTL_INPUTS);
        gauge = ctl_max(gauge, ctl_max(value / b->high[i], value / b->low[i]));
    }
    if (gauge > 1) {
        for (int j = 0; j < CTL_INPUTS; j++) {
            u[j] /= gauge;
        }
        ctl_snap(u, low, high);
    }
#endif
}

static CTL_KERNEL int ctl_within_box(const ctl_bounds *b, const ctl_real *u) {
    int within = 1;
    for (int j = 0; j < CTL_INPUTS && (within || CTL_HAS_VECTORS); j++) {
        within &= (u[j] >= b->low[j]) & (u[j] <= b->high[j]);
    }
    return within;
}
