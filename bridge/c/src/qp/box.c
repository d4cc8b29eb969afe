/* ---- Quadratic programs over a box alone, the commonest limits ---- */

#if CTL_INPUTS == 1
static CTL_KERNEL int ctl_box_solve(const ctl_quadratic *q, const ctl_real *low, const ctl_real *high, ctl_real *u) {
    u[0] = ctl_clamp(-q->linear[0] / q->hessian[0][0], low[0], high[0]);
    return 1;
}
#endif
#if CTL_INPUTS == 2
/* With the second input minimised out, the cost is convex in the first, so clamping its minimiser is exact. */
static CTL_KERNEL int ctl_box_solve(const ctl_quadratic *q, const ctl_real *low, const ctl_real *high, ctl_real *u) {
    const ctl_real h00 = q->hessian[0][0], h01 = q->hessian[1][0], h11 = q->hessian[1][1];
    const ctl_real g0 = q->linear[0], g1 = q->linear[1], over00 = 1 / h00, over11 = 1 / h11;
    const ctl_real second = ctl_clamp((h01 * g0 - h00 * g1) / (h00 * h11 - h01 * h01), low[1], high[1]);
    u[0] = ctl_clamp(-(g0 + h01 * second) * over00, low[0], high[0]);
    u[1] = ctl_clamp(-(g1 + h01 * u[0]) * over11, low[1], high[1]);
    return 1;
}
#endif
#if CTL_INPUTS > 2
/* Minimises over the inputs whose side is 0 by Gauss-Jordan elimination, with the others held at u. Each result is
 * minus the value of an input that is free, or the cost's slope in one that is held. */
static CTL_KERNEL void ctl_box_eliminate(const ctl_quadratic *q, const int *sides, const ctl_real *u, ctl_real *results) {
    ctl_real rows[CTL_INPUTS][CTL_INPUTS + 1], held[CTL_INPUTS];
    CTL_UNROLLED_INPUTS
    for (int i = 0; i < CTL_INPUTS; i++) {
        held[i] = CTL_REAL(sides[i] != 0) * u[i];
    }
    CTL_UNROLLED_INPUTS
    for (int i = 0; i < CTL_INPUTS; i++) {
        rows[i][CTL_INPUTS] = q->linear[i];
        CTL_UNROLLED_INPUTS
        for (int j = 0; j < CTL_INPUTS; j++) {
            rows[i][j] = q->hessian[i][j];
            rows[i][CTL_INPUTS] += rows[i][j] * held[j];
        }
    }
    CTL_UNROLLED_INPUTS
    for (int k = 0; k < CTL_INPUTS; k++) {
        if (sides[k] == 0) {
            const ctl_real inverse = 1 / ctl_max(CTL_LEAST_PIVOT * q->hessian[k][k], rows[k][k]);
            CTL_UNROLLED_INPUTS
            for (int j = k + 1; j <= CTL_INPUTS; j++) {
                const ctl_real factor = rows[k][j] * inverse;
                CTL_UNROLLED_INPUTS
                for (int i = 0; i < CTL_INPUTS; i++) {
                    rows[i][j] = i == k ? factor : rows[i][j] - factor * rows[i][k];
                }
            }
        }
    }
    CTL_UNROLLED_INPUTS
    for (int i = 0; i < CTL_INPUTS; i++) {
        results[i] = rows[i][CTL_INPUTS];
    }
}

/* u is in the box, and its entries at their bounds are the first guess of those that bind. Every wrong guess is swapped at once,
 * which nearly always ends in a pass or two but may cycle; this then gives up and returns 0. */
static CTL_KERNEL int ctl_box_solve(const ctl_quadratic *q, const ctl_real *low, const ctl_real *high, ctl_real *u) {
    int sides[CTL_INPUTS];
    CTL_UNROLLED_INPUTS
    for (int i = 0; i < CTL_INPUTS; i++) {
        sides[i] = (u[i] >= high[i]) - (u[i] <= low[i]);
    }
    for (int pass = 0; pass < 10; pass++) {
        ctl_real results[CTL_INPUTS];
        int swapped = 0;
        ctl_box_eliminate(q, sides, u, results);
        CTL_UNROLLED_INPUTS
        for (int i = 0; i < CTL_INPUTS; i++) {
            if (sides[i] == 0) {
                u[i] = ctl_clamp(-results[i], low[i], high[i]);
                sides[i] = (-results[i] > u[i]) - (-results[i] < u[i]);
                swapped |= sides[i];
            } else {
                const int released = CTL_REAL(sides[i]) * results[i] > 0;
                sides[i] *= 1 - released;
                swapped |= released;
            }
        }
        if (!swapped) {
            return 1;
        }
    }
    return 0;
}
#endif
