/* ---- Unstable modes ---- */

#if CTL_OVERLOAD_MODES
/* Returns the ratio of one mode at x to what the inputs' box can hold. With the eigenvalue p and its left
 * eigenvector w, a bounded trajectory needs w'x = -sum over k of w'B u(k) / p^(k + 1). */
static ctl_real ctl_overload_of(int mode, const ctl_bounds *b, const ctl_real *x) {
    const ctl_real *on_state = ctl_overload_state + 2 * mode * CTL_ORDER, *on_input = ctl_overload_input + 2 * mode * CTL_INPUTS;
    const ctl_real *back = ctl_overload_inverse + 2 * mode;
    ctl_real re = ctl_dot(on_state, x, CTL_ORDER), im = ctl_dot(on_state + CTL_ORDER, x, CTL_ORDER), reach = 0;
    const ctl_real size = CTL_MATH(hypot)(re, im);
    if (size == 0) {
        return 0;
    }
    re /= -size;
    im /= size;
    for (int k = 0; k < ctl_overload_terms[mode] && reach < CTL_INFINITY; k++) {
        const ctl_real turned = re * back[0] - im * back[1];
        im = re * back[1] + im * back[0];
        re = turned;
        for (int j = 0; j < CTL_INPUTS; j++) {
            const ctl_real rate = re * on_input[j] - im * on_input[CTL_INPUTS + j];
            if (rate != 0) {
                reach += rate * (rate > 0 ? b->high[j] : b->low[j]);
            }
        }
    }
    if (ctl_overload_terms[mode] == 1) { /* the sum is geometric */
        reach *= 1 + ctl_overload_tail[mode];
    }
    for (int j = 0; ctl_overload_terms[mode] > 1 && j < CTL_INPUTS; j++) {
        const ctl_real effect = CTL_MATH(hypot)(on_input[j], on_input[CTL_INPUTS + j]);
        if (effect > 0) {
            reach += ctl_overload_tail[mode] * CTL_MATH(hypot)(re, im) * effect * ctl_max(-b->low[j], b->high[j]);
        }
    }
    return size / (reach * (1 + CTL_BY_PRECISION(1e-7, 1e-4)) + CTL_REAL(1e-12));
}

/* Returns the largest such ratio. Above 1 the state is unrecoverable. */
static ctl_real ctl_overload(const ctl_bounds *b, const ctl_real *x) {
    ctl_real ratio = 0;
    for (int mode = 0; mode < CTL_OVERLOAD_MODES; mode++) {
        ratio = ctl_max(ratio, ctl_overload_of(mode, b, x));
    }
    return ratio;
}
#else
/* The plant has none that the inputs could fail to hold. */
static inline ctl_real ctl_overload(const ctl_bounds *b, const ctl_real *x) {
    (void)b;
    (void)x;
    return 0;
}
#endif
