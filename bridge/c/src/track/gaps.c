/* ---- The filter from a gap on ----
 *
 * The steady gain suits a reading at every step, and with fewer the estimate of an unstable plant can diverge. So from a gap
 * on, the filter is the time-varying Kalman filter of the model for which that gain is exact. Its covariance is 0 for as long
 * as no reading is left out, and returns there after a gap. */

/* Shares of what a step with no reading adds to the covariance's trace: the least that matters, and the most that is kept. */
#define CTL_LEAST_DOUBT CTL_REAL(1e-4)
#define CTL_MOST_DOUBT CTL_BY_PRECISION(1e6, 1e4)

enum { CTL_JOINT = CTL_ESTIMATES + CTL_MEASUREMENTS }; /* [x p y] */

/* Adds to a predicted estimate what the readings that count tell, one after another. */
static void ctl_correct_gapped(ctl_tracker *t, ctl_real *estimate) {
    ctl_real joint[CTL_JOINT * CTL_JOINT], correction[CTL_JOINT] = {0}, trace = 0;
    for (int i = 0; i < CTL_JOINT; i++) {
        ctl_real product[CTL_ESTIMATES] = {0};
        for (int k = 0; k < CTL_ESTIMATES; k++) {
            ctl_add_scaled(product, ctl_gap_motion[i * CTL_ESTIMATES + k], t->covariance + k * CTL_ESTIMATES, CTL_ESTIMATES);
        }
        for (int j = 0; j <= i; j++) {
            joint[i * CTL_JOINT + j] = ctl_dot(product, ctl_gap_motion + j * CTL_ESTIMATES, CTL_ESTIMATES) + ctl_gap_noise[i * CTL_JOINT + j];
            joint[j * CTL_JOINT + i] = joint[i * CTL_JOINT + j];
        }
    }
    for (int at = CTL_JOINT - 1; at >= CTL_ESTIMATES; at--) {
        const ctl_real *row = joint + at * CTL_JOINT, variance = ctl_max(row[at], 1);
        if (t->gaps[at - CTL_ESTIMATES] > 0) {
            continue;
        }
        ctl_add_scaled(correction, (t->innovations[at - CTL_ESTIMATES] - correction[at]) / variance, row, at + 1);
        for (int j = 0; j < at; j++) {
            ctl_add_scaled(joint + j * CTL_JOINT, -row[j] / variance, row, at + 1);
        }
    }
    ctl_add_scaled(estimate, 1, correction, CTL_ESTIMATES);
    for (int j = 0; j < CTL_ESTIMATES; j++) {
        trace += joint[j * CTL_JOINT + j];
    }
    t->gapped = trace > CTL_LEAST_DOUBT * ctl_gap_doubt || ctl_is_wary(t);
    for (int j = 0; j < CTL_ESTIMATES; j++) {
        const ctl_real most = CTL_MOST_DOUBT * ctl_gap_doubt;
        ctl_multiply(t->covariance + j * CTL_ESTIMATES, t->gapped ? most / ctl_max(trace, most) : 0, joint + j * CTL_JOINT, CTL_ESTIMATES);
    }
}
