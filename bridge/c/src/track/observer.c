/* ---- The observer ---- */

enum { CTL_FIRST = CTL_AT_X + CTL_INPUTS }; /* [y d u], from which a first estimate is made */

/* Returns the measured disturbances of the present sample. */
static CTL_KERNEL const ctl_real *ctl_present_disturbances(const ctl_tracker *t) {
#if CTL_AHEAD
    return t->measured;
#else
    return t->memory + CTL_AT_D;
#endif
}

static void ctl_gather_first(const ctl_tracker *t, ctl_real *first) {
    ctl_copy(first, t->memory, CTL_MEASUREMENTS);
    ctl_copy(first + CTL_AT_BEFORE, ctl_present_disturbances(t), CTL_DISTURBANCES);
    ctl_copy(first + CTL_AT_X, t->memory + CTL_AT_PAST, CTL_INPUTS);
}

/* Takes the estimate from the present measurement alone. */
static void ctl_restart_estimate(ctl_tracker *t, int resting) {
    ctl_real *estimate = t->memory + CTL_AT_X;
    ctl_clear(estimate, CTL_ESTIMATES);
    t->guessed = resting && CTL_WHOLE_STATE;
#if !CTL_WHOLE_STATE || CTL_INTEGRATORS
    ctl_real first[CTL_FIRST], found[CTL_PAD(CTL_ESTIMATES)];
    ctl_gather_first(t, first);
    if (resting) {
        ctl_product(found, ctl_first_resting, first, CTL_ESTIMATES, CTL_FIRST);
        ctl_copy(estimate, found, CTL_ESTIMATES);
    } else {
        ctl_product(found, ctl_first_moving, first, CTL_STATES, CTL_FIRST);
        ctl_copy(estimate, found, CTL_STATES);
    }
#endif
#if CTL_WHOLE_STATE
    ctl_copy(estimate, t->memory, CTL_STATES);
#endif
}

#if CTL_RESTS
/* Returns whether y is further off the nearest steady measurement than noise or an error in the model would put it.
 * The motion in one step cannot tell, since a large input or a fast mode hides a speed in it. */
static int ctl_plainly_moves(const ctl_real *y, const ctl_real *off) {
    const ctl_real noise = CTL_REAL(0.01), model_error = CTL_REAL(0.1);
    for (int i = 0; i < CTL_MEASUREMENTS; i++) {
        if (ctl_abs(off[i]) > noise + model_error * ctl_abs(y[i] - off[i])) {
            return 1;
        }
    }
    return 0;
}
#endif

/* Returns whether some constant input accounts for the measurement, and for all but a tenth of a measured state's motion.
 * An observer's would be a guess, made of noise. Where the last input is unknown, that one is taken. */
static int ctl_find_rest(ctl_tracker *t) {
    if (!t->applied) {
        ctl_assume_input(t, ctl_input_origin);
    }
#if CTL_RESTS
    ctl_real first[CTL_FIRST], motion[CTL_PAD(2 * CTL_STATES + CTL_INPUTS + CTL_MEASUREMENTS)];
    ctl_real *unstoppable = motion + CTL_STATES, *change = unstoppable + CTL_STATES;
    ctl_gather_first(t, first);
    ctl_product(motion, ctl_first_unrest, first, 2 * CTL_STATES + CTL_INPUTS + CTL_MEASUREMENTS, CTL_FIRST);
    if ((CTL_WHOLE_STATE && ctl_dot(unstoppable, unstoppable, CTL_STATES) > CTL_REAL(0.01) * ctl_dot(motion, motion, CTL_STATES)) ||
        ctl_plainly_moves(first, change + CTL_INPUTS)) {
        return 0;
    }
    for (int j = 0; t->applied && j < CTL_INPUTS; j++) {
        if (ctl_abs(change[j]) > ctl_rule_spans[j] / 2) { /* no load takes so much of an input */
            return 0;
        }
    }
    if (!t->applied) {
        ctl_add_scaled(change, 1, first + CTL_AT_X, CTL_INPUTS);
        ctl_unscale(change, change, ctl_input_origin, ctl_input_scale, CTL_INPUTS);
        ctl_assume_input(t, change);
    }
#endif
    return CTL_RESTS;
}

#if !CTL_WHOLE_STATE
/* Gives a first estimate a wide covariance along what each missing reading would have changed. Its first value then corrects
 * that, and is not taken for a motion. */
static void ctl_doubt_missing(ctl_tracker *t, int resting) {
    for (int i = 0; i < CTL_MEASUREMENTS; i++) {
        if (t->gaps[i] == 0) {
            continue;
        }
        t->memory[i] = 100; /* against innovations of 1 */
        ctl_restart_estimate(t, resting);
        ctl_copy(t->without, t->memory + CTL_AT_X, CTL_ESTIMATES);
        t->memory[i] = 0;
        ctl_restart_estimate(t, resting);
        ctl_add_scaled(t->without, -1, t->memory + CTL_AT_X, CTL_ESTIMATES);
        for (int j = 0; j < CTL_ESTIMATES; j++) {
            ctl_add_scaled(t->covariance + j * CTL_ESTIMATES, t->without[j], t->without, CTL_ESTIMATES);
        }
    }
}
#endif

/* Takes the first measurement, or the first after the caller has set the estimate. Where the plant seems to be at
 * rest, the estimate is made a steady state, so that a setpoint at the measurement leaves the input as it is. */
static void ctl_begin_estimate(ctl_tracker *t, int whole) {
    const int resting = !t->started && (ctl_find_rest(t) || (t->applied && !CTL_WHOLE_STATE));
    if (!t->imposed) {
        ctl_restart_estimate(t, resting);
#if !CTL_WHOLE_STATE
        ctl_doubt_missing(t, resting);
#endif
        return;
    }
#if CTL_WHOLE_STATE
    (void)whole;
    ctl_copy(t->memory + CTL_AT_X, t->memory, CTL_STATES);
#else
    if (whole) {
        ctl_real change[CTL_ESTIMATES];
        ctl_product(change, ctl_observer_correction, t->memory, CTL_ESTIMATES, CTL_AT_D);
        ctl_add_scaled(t->memory + CTL_AT_X, 1, change, CTL_ESTIMATES);
    }
#endif
}

/* Takes a measurement from which the filter cannot simply go on, and returns whether there is an estimate. */
static int ctl_start_estimate(ctl_tracker *t, int glitch) {
#if CTL_WHOLE_STATE
    const int missing = 0;
#else
    const int missing = t->glitched ? 0 : ctl_sift_first(t);
    ctl_clear(t->covariance, CTL_ESTIMATES * CTL_ESTIMATES);
#endif
    if (glitch || t->glitched) {
        ctl_restart_estimate(t, 0);
    } else if (missing < CTL_MEASUREMENTS || t->imposed) {
        ctl_begin_estimate(t, missing == 0);
    } else {
        return 0;
    }
    ctl_clear(t->innovations, CTL_MEASUREMENTS);
#if !CTL_WHOLE_STATE
    t->jump = 0;
    t->gapped = ctl_is_wary(t);
#endif
    t->started = 1;
    t->applied = t->imposed = 0;
    t->glitched = glitch;
    return 1;
}

#if !CTL_WHOLE_STATE
/* Is ctl_update_estimate where a reading jumps or is left out, or lately was. */
static int ctl_update_gapped(ctl_tracker *t) {
    ctl_real predicted[CTL_ESTIMATES];
    t->glitched = ctl_sift(t);
    if (t->glitched) {
        return 0;
    }
    ctl_product(predicted, ctl_observer, t->memory, CTL_ESTIMATES, CTL_AT_D);
    ctl_note_jump(t, predicted);
    ctl_correct_gapped(t, predicted);
    ctl_copy(t->memory + CTL_AT_X, predicted, CTL_ESTIMATES);
    return 1;
}
#endif

#if CTL_WHOLE_STATE && CTL_INTEGRATORS
/* Drops the loads of a start at rest, if the second measurement shows that the plant has moved as it would without them. */
static void ctl_test_rest(ctl_tracker *t) {
    ctl_real guess[CTL_INTEGRATORS], next[CTL_OBSERVED + CTL_MEASUREMENTS], misses[2];
    ctl_copy(guess, t->memory + CTL_AT_P, CTL_INTEGRATORS);
    for (int k = 0; k < 2; k++) {
        ctl_product(next, ctl_observer, t->memory, CTL_OBSERVED + CTL_MEASUREMENTS, CTL_AT_D);
        misses[k] = ctl_dot(next + CTL_OBSERVED, next + CTL_OBSERVED, CTL_MEASUREMENTS);
        ctl_clear(t->memory + CTL_AT_P, CTL_INTEGRATORS);
    }
    t->guessed = 0;
    if (!(misses[1] < CTL_JUMP_BACK * CTL_JUMP_BACK * misses[0])) {
        ctl_copy(t->memory + CTL_AT_P, guess, CTL_INTEGRATORS);
    }
}
#endif

/* The steady Kalman filter's prediction and correction in one product. Returns 0 where the estimate must start anew. */
static CTL_KERNEL int ctl_update_estimate(ctl_tracker *t) {
#if CTL_WHOLE_STATE && CTL_INTEGRATORS
    if (t->guessed) {
        ctl_test_rest(t);
    }
#endif
#if CTL_IDLE /* the memory has the regulator's own [x u], which spares a table */
    ctl_real next[CTL_PAD(CTL_POINT)];
    ctl_advance(next, t->memory + CTL_AT_X);
    for (int i = 0; i < CTL_STATES; i++) {
        next[i] = t->memory[i] - next[i];
    }
#else
    ctl_real next[CTL_PAD(CTL_OBSERVED + CTL_MEASUREMENTS)];
    ctl_apply(next, ctl_observer, t->memory, CTL_OBSERVED + CTL_MEASUREMENTS, CTL_AT_D);
#endif
#if CTL_WHOLE_STATE
#if CTL_INTEGRATORS
    if (ctl_misses_by(next + CTL_OBSERVED, CTL_ABSURD)) { /* no load does that in a step */
        return 0;
    }
#endif
    ctl_copy(t->memory + CTL_AT_X, t->memory, CTL_STATES);
#else
    if (t->gapped || ctl_misses_by(next + CTL_OBSERVED, CTL_LEAST_JUMP)) {
        return ctl_update_gapped(t);
    }
#endif
    ctl_copy(t->memory + CTL_AT_PAST - CTL_OBSERVED, next, CTL_OBSERVED);
    ctl_copy(t->innovations, next + CTL_OBSERVED, CTL_MEASUREMENTS);
    return 1;
}

/* Takes y into the memory, and returns whether it is wild. */
static CTL_KERNEL int ctl_measure(ctl_tracker *t, const ctl_real *y) {
    ctl_real size = 0;
    ctl_scale(t->memory, y, ctl_measurement_origin, ctl_measurement_scale, CTL_FAR, CTL_MEASUREMENTS);
    for (int i = 0; i < CTL_MEASUREMENTS; i++) {
        size += ctl_abs(t->memory[i]);
    }
    return !(size <= CTL_WILD);
}
