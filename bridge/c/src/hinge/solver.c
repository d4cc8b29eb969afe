/* ---- A quadratic plus squared hinges ----
 *
 * Minimise u'Hu/2 + g'u + sum max(0, a + Du)^2 / 2 by Algorithm 2 of He, Shi, van den Boom and De Schutter: solve
 * the quadratic piece that the active hinges define, until that set repeats. */

typedef struct {
    const ctl_real *hessian, *linear; /* H, row after row, and g */
    const ctl_real *slopes, *offsets; /* the matrix D, and a */
    ctl_real *levels;                 /* a + Du */
    int count;                        /* whole panels */
    int pieces;                       /* how many more may be solved */
    int stalled;                      /* they ran out before the minimiser */
} ctl_hinges;

/* Full steps to a piece's minimiser can cycle. Every cycle outlasts this count, and a line search then takes over. */
#define CTL_FULL_STEPS 8
#define CTL_RESOLUTION CTL_BY_PRECISION(1e-15, 5e-7)

static CTL_KERNEL void ctl_set_levels(const ctl_hinges *h, const ctl_real *u) {
    ctl_affine(h->levels, h->slopes, u, h->offsets, h->count, CTL_INPUTS);
}

/* Sets the levels, and returns whether any has changed its sign. */
static CTL_KERNEL int ctl_levels_switch(ctl_real *CTL_RESTRICT levels, const ctl_real *CTL_RESTRICT slopes,
                                        const ctl_real *CTL_RESTRICT offsets, const ctl_real *CTL_RESTRICT u, int count) {
    CTL_BITS switched[CTL_PANEL] = {0};
    for (int first = 0; first < count; first += CTL_PANEL) {
        CTL_LANES
        for (int i = 0; i < CTL_PANEL; i++) {
            const ctl_real level = ctl_row_times(offsets[first + i], slopes + first * CTL_INPUTS + i, u, CTL_INPUTS);
            switched[i] |= ctl_bits_of(level) ^ ctl_bits_of(levels[first + i]);
            levels[first + i] = level;
        }
    }
    return ((switched[0] | switched[2]) | (switched[1] | switched[3])) < 0;
}

static CTL_KERNEL int ctl_hinges_switch(const ctl_hinges *h, const ctl_real *u) {
    return ctl_levels_switch(h->levels, h->slopes, h->offsets, u, h->count);
}

/* Adds the hinges whose levels are not negative to the lower triangle of a quadratic. */
static CTL_KERNEL void ctl_add_active(const ctl_hinges *h, ctl_quadratic *CTL_RESTRICT q) {
    for (int first = 0; first < h->count; first += CTL_PANEL) {
        CTL_WRITTEN_OUT
        for (int i = 0; i < CTL_PANEL; i++) {
            const ctl_real *slope = h->slopes + first * CTL_INPUTS + i;
            if (ctl_bits_of(h->levels[first + i]) < 0) {
                continue;
            }
            CTL_UNROLLED_INPUTS
            for (int j = 0; j < CTL_INPUTS; j++) {
                q->linear[j] += h->offsets[first + i] * slope[j * CTL_PANEL];
                CTL_UNROLLED_INPUTS
                for (int k = 0; k <= j; k++) {
                    q->hessian[j][k] += slope[j * CTL_PANEL] * slope[k * CTL_PANEL];
                }
            }
        }
    }
}

#if CTL_INPUTS < 5
/* The same without a branch, which is faster where the sums fit vector registers. */
static CTL_KERNEL void ctl_add_active_in_lanes(const ctl_hinges *h, ctl_quadratic *CTL_RESTRICT q) {
    ctl_real linear[CTL_INPUTS][CTL_PANEL] = {{0}}, hessian[CTL_INPUTS * (CTL_INPUTS + 1) / 2][CTL_PANEL] = {{0}};
    for (int first = 0; first < h->count; first += CTL_PANEL) {
        CTL_ROLLED
        for (int i = 0; i < CTL_PANEL; i++) {
            const ctl_real *slope = h->slopes + first * CTL_INPUTS + i;
            const ctl_real active = ctl_unit_step(h->levels[first + i]);
            CTL_UNROLLED
            for (int j = 0; j < CTL_INPUTS; j++) {
                const ctl_real factor = active * slope[j * CTL_PANEL];
                linear[j][i] += factor * h->offsets[first + i];
                CTL_UNROLLED
                for (int k = 0; k <= j; k++) {
                    hessian[j * (j + 1) / 2 + k][i] += factor * slope[k * CTL_PANEL];
                }
            }
        }
    }
    CTL_UNROLLED
    for (int j = 0; j < CTL_INPUTS; j++) {
        q->linear[j] += ctl_lane_sum(linear[j]);
        CTL_UNROLLED
        for (int k = 0; k <= j; k++) {
            q->hessian[j][k] += ctl_lane_sum(hessian[j * (j + 1) / 2 + k]);
        }
    }
}
#endif

/* Builds the quadratic piece that the levels define. */
static CTL_KERNEL void ctl_assemble(const ctl_hinges *h, ctl_quadratic *CTL_RESTRICT q) {
    CTL_UNROLLED_INPUTS
    for (int j = 0; j < CTL_INPUTS; j++) {
        q->linear[j] = h->linear[j];
        CTL_UNROLLED_INPUTS
        for (int k = 0; k <= j; k++) {
            q->hessian[j][k] = h->hessian[j * CTL_INPUTS + k];
        }
    }
#if CTL_INPUTS < 5
    if (CTL_HAS_VECTORS) {
        ctl_add_active_in_lanes(h, q);
    } else {
        ctl_add_active(h, q);
    }
#else
    ctl_add_active(h, q);
#endif
    CTL_UNROLLED_INPUTS
    for (int j = 0; j < CTL_INPUTS; j++) {
        CTL_UNROLLED_INPUTS
        for (int k = 0; k < j; k++) {
            q->hessian[k][j] = q->hessian[j][k];
        }
    }
}

/* Returns the t in [0, 1] that minimises the cost at end - (1 - t) direction, with the levels at end. The derivative
 * is piecewise linear and rising: Newton's method finds its zero, inside a bracket. */
static ctl_real ctl_line_search(const ctl_hinges *h, const ctl_real *end, const ctl_real *direction) {
    ctl_real end_slope = 0, base_curvature = 0, t = 1, low = 0, high = 1;
    for (int j = 0; j < CTL_INPUTS; j++) {
        end_slope += direction[j] * (h->linear[j] + ctl_dot(h->hessian + j * CTL_INPUTS, end, CTL_INPUTS));
        base_curvature += direction[j] * ctl_dot(h->hessian + j * CTL_INPUTS, direction, CTL_INPUTS);
    }
    for (int trial = 0; trial < CTL_MOST_TRIALS; trial++) {
        ctl_real slope = end_slope + (t - 1) * base_curvature, curvature = base_curvature;
        for (int i = 0; i < h->count; i++) {
            const ctl_real rate = ctl_row_times(0, ctl_row(h->slopes, i, CTL_INPUTS), direction, CTL_INPUTS);
            const ctl_real level = h->levels[i] + (t - 1) * rate;
            if (level > 0) {
                slope += level * rate;
                curvature += rate * rate;
            }
        }
        if (slope > 0) {
            high = t;
        } else {
            low = t;
        }
        const ctl_real next = t - slope / curvature;
        if (ctl_abs(next - t) <= CTL_RESOLUTION || high - low <= CTL_RESOLUTION) {
            break;
        }
        t = next > low && next < high ? next : (low + high) / 2;
    }
    return t;
}

/* Draws u back towards start, to the least cost between the two. Returns whether that is still a move. */
static int ctl_shorten_step(const ctl_hinges *h, const ctl_real *start, ctl_real *u) {
    ctl_real direction[CTL_INPUTS], moved = 0, size = 0;
    for (int j = 0; j < CTL_INPUTS; j++) {
        direction[j] = u[j] - start[j];
    }
    const ctl_real t = ctl_line_search(h, u, direction);
    if (t >= 1) {
        return 1;
    }
    for (int j = 0; j < CTL_INPUTS; j++) {
        u[j] = start[j] + t * direction[j];
        moved = ctl_max(moved, ctl_abs(u[j] - start[j]));
        size = ctl_max(size, ctl_abs(start[j]));
    }
    ctl_set_levels(h, u);
    return moved > CTL_RESOLUTION * size;
}

/* Minimises over a region from the warm start in u, which need not lie in it. Returns 0 where it is empty. */
static int ctl_minimise(ctl_hinges *h, const ctl_region *r, int full_steps, ctl_real *u) {
    ctl_set_levels(h, u);
    for (int step = 0; step == 0 || h->pieces > 0; step++) {
        ctl_quadratic q;
        ctl_real start[CTL_INPUTS];
        ctl_copy(start, u, CTL_INPUTS);
        ctl_assemble(h, &q);
        h->pieces--;
        if (!ctl_qp_solve(&q, r, u)) {
            return 0;
        }
        if (!ctl_hinges_switch(h, u) || (step >= full_steps && !ctl_shorten_step(h, start, u))) {
            return 1;
        }
    }
    h->stalled = 1;
    return 1;
}

/* The full steps of ctl_minimise over a box. Returns whether they have reached the minimiser. */
static CTL_KERNEL int ctl_minimise_over_box(ctl_hinges *h, const ctl_real *low, const ctl_real *high, ctl_real *u) {
    ctl_set_levels(h, u);
    for (int step = 0; step < CTL_FULL_STEPS; step++) {
        ctl_quadratic q;
        ctl_assemble(h, &q);
        h->pieces--;
        if (!ctl_box_solve(&q, low, high, u)) {
            return 0;
        }
        if (!ctl_hinges_switch(h, u)) {
            return 1;
        }
    }
    return 0;
}
