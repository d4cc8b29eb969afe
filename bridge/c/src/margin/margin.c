/* ---- The margins that the loop learns ----
 *
 * For the error e in the prediction of each measurement the loop keeps
 *
 *     q += ((e - s)^2 - q) / M                          the variance of its noise
 *     s += (e - s) / N                                  smoothed
 *     b = max((1 - 1/M) b, |s| - 2 sqrt(q / (2N - 1)))  the part that lasts
 *
 * and a limit's margin is the effect of errors of that size under LQR. On the model e is 0, and so is every margin. */

/* An error below this, in the units of the weights, is none. */
#define CTL_MARGIN_ROUNDING CTL_BY_PRECISION(1e-5, 1e-3)

static void ctl_reset_margins(ctl_margins *m) {
    memset(m, 0, sizeof *m);
}

static void ctl_update_margins(ctl_margins *m) {
    ctl_real of_lasting[CTL_HARD], of_square[CTL_HARD];
    const ctl_real least = CTL_MARGIN_ROUNDING * ctl_margin_forgetting;
    m->in_force = m->matters = m->wait = 0;
    for (int i = 0; i < CTL_MEASUREMENTS; i++) {
        if (ctl_margin_weights[i] * ctl_margin_weights[i] * (m->square[i] + m->lasting[i] * m->lasting[i]) < least * least) {
            m->smoothed[i] = m->square[i] = m->lasting[i] = 0;
        } else {
            m->in_force = 1;
        }
    }
    m->age = m->in_force ? m->age : 0;
    ctl_product(of_lasting, ctl_margin_of_lasting, m->lasting, CTL_HARD, CTL_MEASUREMENTS);
    ctl_product(of_square, ctl_margin_of_square, m->square, CTL_HARD, CTL_MEASUREMENTS);
    for (int i = 0; i < CTL_HARD; i++) {
        const ctl_real margin = of_lasting[i] + ctl_sqrt(of_square[i]);
        m->values[i] = ctl_min(margin, ctl_margin_caps[i]);
        m->surplus[i] = margin - CTL_REAL(0.75) * ctl_margin_caps[i];
        m->matters |= CTL_RESERVES && m->surplus[i] > 0;
    }
}

/* Takes a measurement and by how much its prediction missed. Returns whether the margins have changed. */
static int ctl_learn(ctl_margins *m, const ctl_real *y, const ctl_real *errors) {
    ctl_real miss = 0, size = 0;
    int grown = 0;
    for (int i = 0; i < CTL_MEASUREMENTS; i++) {
        miss += ctl_margin_weights[i] * ctl_abs(errors[i]);
        size += ctl_margin_weights[i] * ctl_abs(y[i]);
    }
    if (!m->in_force && miss < CTL_MARGIN_ROUNDING) {
        return 0;
    }
    if (!(miss < 1 || miss < size / 2)) { /* a jump as large as the state itself is a new start, not an error to allow for */
        ctl_reset_margins(m);
        return 1;
    }
    /* The variance starts with a shorter memory, or the first noise would pass for an error that lasts. */
    const ctl_real forgetting = ctl_max(1 / (ctl_margin_shortest + m->age), ctl_margin_forgetting);
    m->age += CTL_REAL(forgetting > ctl_margin_forgetting);
    for (int i = 0; i < CTL_MEASUREMENTS; i++) {
        const ctl_real change = errors[i] - m->smoothed[i];
        m->smoothed[i] += change * ctl_margin_smoothing;
        m->square[i] += (change * change - m->square[i]) * forgetting;
        m->lasting[i] -= m->lasting[i] * ctl_margin_forgetting;
        const ctl_real rise = ctl_abs(m->smoothed[i]) - m->lasting[i], noise = ctl_margin_noise_share * m->square[i];
        if (rise * ctl_abs(rise) > noise) {
            const ctl_real lasting = ctl_abs(m->smoothed[i]) - ctl_sqrt(noise);
            grown |= lasting > ctl_max(CTL_REAL(1.25) * m->lasting[i], ctl_margin_notable[i]);
            m->lasting[i] = lasting;
        }
    }
    if (!grown && m->wait < CTL_MARGIN_PERIOD) {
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
        share = ctl_max(m->surplus[i] / ctl_min(-b->low[i], b->high[i]), share);
    }
    return 1 / (1 - ctl_min(share, CTL_REAL(1.0 / 3)));
}
