/* ---- The margins that the loop learns ----
 *
 * For the error e in the prediction of each measurement, and in each forecast of a measured disturbance, the loop keeps
 *
 *     q += ((e - s)^2 - q) / M                          the variance of its noise
 *     s += (e - s) / N                                  smoothed
 *     b = max((1 - 1/M) b, |s| - 2 sqrt(q / (2N - 1)))  the part that lasts
 *
 * and a limit's margin is the effect of errors of that size under LQR. On the model e is 0, and so is every margin. */

/* An error below this, in the units of the weights, is none. */
#define CTL_MARGIN_ROUNDING CTL_BY_PRECISION(1e-5, 1e-3)

/* Returns about the largest share of a cap that one sensor's errors make, given the deviation of its noise. */
static CTL_KERNEL ctl_real ctl_share_of_cap(const ctl_margins *m, int i, ctl_real noise) {
    return ctl_margin_lasting_shares[i] * m->lasting[i] + ctl_margin_noise_shares[i] * noise;
}

static void ctl_reset_margins(ctl_margins *m) {
    memset(m, 0, sizeof *m);
}

static void ctl_update_margins(ctl_margins *m) {
    ctl_real of_lasting[CTL_PAD(CTL_HARD)], of_square[CTL_PAD(CTL_HARD)];
    const ctl_real least = CTL_MARGIN_ROUNDING / ctl_margin_longest;
    m->in_force = m->matters = m->wait = 0;
    for (int i = 0; i < CTL_ERRORS; i++) {
        if (ctl_margin_weights[i] * ctl_margin_weights[i] * (m->square[i] + m->lasting[i] * m->lasting[i]) < least * least) {
            m->smoothed[i] = m->square[i] = m->lasting[i] = 0;
        } else {
            m->in_force = 1;
        }
        m->bar[i] = CTL_REAL(1.25) * ctl_share_of_cap(m, i, ctl_sqrt(ctl_abs(m->square[i])));
    }
    m->age = m->in_force ? m->age : 0;
    ctl_apply(of_lasting, ctl_margin_of_lasting, m->lasting, CTL_HARD, CTL_ERRORS);
    ctl_apply(of_square, ctl_margin_of_square, m->square, CTL_HARD, CTL_ERRORS);
    for (int i = 0; i < CTL_HARD; i++) {
        const ctl_real margin = of_lasting[i] + ctl_sqrt(ctl_abs(of_square[i]));
        m->values[i] = ctl_min(margin, ctl_margin_caps[i]);
        m->surplus[i] = ctl_min(margin - ctl_margin_ignored[i], ctl_margin_caps[i]);
        m->matters |= CTL_RESERVES && m->surplus[i] > 0;
    }
}

static CTL_KERNEL ctl_real ctl_weighted_size(const ctl_real *v, int count) {
    ctl_real size = 0;
    CTL_WRITTEN_OUT
    for (int i = 0; i < count; i++) {
        size += ctl_margin_weights[i] * ctl_abs(v[i]);
    }
    return size;
}

/* Takes a measurement and by how much its prediction and then the forecasts missed. Returns whether the margins have changed. */
static int ctl_learn(ctl_margins *m, const ctl_real *y, const ctl_real *errors) {
    const ctl_real miss = ctl_weighted_size(errors, CTL_MEASUREMENTS);
    CTL_BITS grown = 0; /* in its sign */
    if (!m->in_force && (CTL_AHEAD ? ctl_weighted_size(errors, CTL_ERRORS) : miss) < CTL_MARGIN_ROUNDING) {
        return 0;
    }
    /* A jump as large as the state itself is a new start, not an error to allow for. */
    if (!(miss < 1 || miss < ctl_weighted_size(y, CTL_MEASUREMENTS) / 2)) {
        ctl_reset_margins(m);
        return 1;
    }
    m->age = ctl_min(m->age + 1, ctl_margin_longest);
    const ctl_real forgetting = 1 / m->age;
    CTL_WRITTEN_OUT
    for (int i = 0; i < CTL_ERRORS; i++) {
        const ctl_real change = errors[i] - m->smoothed[i];
        m->smoothed[i] += change * ctl_margin_smoothing;
        m->square[i] += (change * change - m->square[i]) * forgetting;
        const ctl_real noise = ctl_sqrt(ctl_abs(m->square[i])); /* the size spares a test for errno */
        m->lasting[i] = ctl_max((1 - 1 / ctl_margin_longest) * m->lasting[i], ctl_abs(m->smoothed[i]) - ctl_margin_noise_share * noise);
        grown |= ctl_bits_of(m->bar[i] + CTL_REAL(1.0 / 16) - ctl_share_of_cap(m, i, noise));
    }
    if (grown >= 0 && m->wait < CTL_MARGIN_PERIOD) {
        m->in_force = 1;
        m->wait++;
        return 0;
    }
    ctl_update_margins(m);
    return 1;
}

/* Returns the factor by which the limits about the target exceed those that are drawn in by the margins. A target may
 * itself be only a margin from a limit, so no more than a third of the way there counts. */
static CTL_KERNEL ctl_real ctl_inflation(const ctl_margins *m, const ctl_bounds *b) {
    ctl_real share = 0;
    if (!m->matters) {
        return 1;
    }
    for (int i = 0; i < CTL_HARD; i++) {
        if (m->surplus[i] > 0) {
            share = ctl_max(m->surplus[i] / ctl_min(-b->low[i], b->high[i]), share);
        }
    }
    return 1 / (1 - ctl_min(share, CTL_REAL(1.0 / 3)));
}
