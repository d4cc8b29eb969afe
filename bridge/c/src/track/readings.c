/* ---- Readings that are missing or absurd ----
 *
 * A reading is left out if it is NaN, or further from its prediction than the signal's whole range. A first reading has only
 * the operating point to be held against, and more leeway. */

#define CTL_ABSURD 1
#define CTL_ABSURD_AT_FIRST 100
/* The plant is taken to have moved to absurd readings once they have lasted for so many steps for each range by which one of
 * them missed. Later misses do not put that off, since an estimate with no readings may be running away. */
#define CTL_READING_PATIENCE 4
#define CTL_BELIEVED (-1) /* in place of the count of doubts */

/* A reading that jumps by less than that counts at once, since it cannot be told from a push. The next one can: if it is
 * back within a share of the jump, the jump is undone. */
#define CTL_LEAST_JUMP CTL_REAL(0.1)
#define CTL_JUMP_BACK CTL_REAL(0.25)

/* Returns whether some innovation is no number, or beyond a share of its signal's range. */
static CTL_KERNEL int ctl_misses_by(const ctl_real *innovations, ctl_real share) {
    int near = 1;
    for (int i = 0; i < CTL_MEASUREMENTS; i++) {
        near &= ctl_abs(innovations[i]) <= share * ctl_measurement_range[i];
    }
    return !near;
}

#if !CTL_WHOLE_STATE
enum { CTL_LEFT_OUT, CTL_TAKEN, CTL_MOVED };

/* Returns whether a reading counts, given its scaled miss, or is the first of some absurd ones to be believed. They are then
 * believed until one is near again. */
static int ctl_takes_reading(ctl_tracker *t, int i, ctl_real miss, ctl_real most) {
    int verdict = CTL_LEFT_OUT;
    miss = ctl_abs(miss) / ctl_measurement_range[i];
    if (miss <= most) {
        t->doubts[i] = 0;
        verdict = CTL_TAKEN;
    } else if (miss <= CTL_WILD && t->doubts[i] == CTL_BELIEVED) {
        verdict = CTL_TAKEN;
    } else if (miss <= CTL_WILD && t->doubts[i] == 1) {
        t->doubts[i] = CTL_BELIEVED;
        verdict = CTL_MOVED;
    } else if (miss <= CTL_WILD) {
        const ctl_real wait = CTL_READING_PATIENCE * miss;
        const int steps = (int)wait + (CTL_REAL((int)wait) < wait);
        t->doubts[i] = (t->doubts[i] > 0 && t->doubts[i] < steps ? t->doubts[i] : steps) - 1;
    }
    t->gaps[i] = verdict == CTL_LEFT_OUT ? t->gaps[i] + (t->gaps[i] < 1073741824) : 0;
    return verdict;
}

/* Returns whether the last reading of some sensor was left out, absurd or a jump. */
static int ctl_is_wary(const ctl_tracker *t) {
    int wary = t->jump > 0;
    for (int i = 0; i < CTL_MEASUREMENTS; i++) {
        wary |= t->gaps[i] > 0 || t->doubts[i] == CTL_BELIEVED;
    }
    return wary;
}

/* Goes back to the estimate without the last step's readings, if the present one bears that out. The measurement in the memory
 * is 0, and the innovations are the readings. */
static void ctl_undo_jump(ctl_tracker *t) {
    ctl_real memory[CTL_AT_D];
    const int i = t->jumper;
    ctl_copy(memory, t->memory, CTL_AT_D);
    ctl_copy(memory + CTL_AT_X, t->without, CTL_ESTIMATES);
    const ctl_real miss = ctl_row_times(t->innovations[i], ctl_row(ctl_observer, CTL_ESTIMATES + i, CTL_AT_D), memory, CTL_AT_D);
    if (ctl_abs(miss) < CTL_JUMP_BACK * t->jump * ctl_measurement_range[i]) {
        ctl_copy(t->memory + CTL_AT_X, t->without, CTL_ESTIMATES);
    }
}

/* Follows ctl_sift, and takes the predicted estimate. */
static void ctl_note_jump(ctl_tracker *t, const ctl_real *predicted) {
    t->jump = 0;
    for (int i = 0; i < CTL_MEASUREMENTS; i++) {
        const ctl_real size = ctl_abs(t->innovations[i]) / ctl_measurement_range[i];
        if (size > ctl_max(t->jump, CTL_LEAST_JUMP)) {
            t->jump = size;
            t->jumper = i;
        }
    }
    ctl_copy(t->without, predicted, CTL_ESTIMATES);
}

/* Keeps each reading's innovation, or 0 if it is left out. It leaves the predictions in place of the readings, unless an
 * absurd one has just been believed. It then returns 1, and keeps those that count. */
static int ctl_sift(ctl_tracker *t) {
    ctl_real observed[CTL_ESTIMATES + CTL_MEASUREMENTS], *y = t->memory;
    int moved = 0;
    ctl_copy(t->innovations, y, CTL_MEASUREMENTS);
    ctl_clear(y, CTL_MEASUREMENTS);
    if (t->jump > 0) {
        ctl_undo_jump(t);
    }
    ctl_product(observed, ctl_observer, t->memory, CTL_ESTIMATES + CTL_MEASUREMENTS, CTL_AT_D);
    for (int i = 0; i < CTL_MEASUREMENTS; i++) {
        y[i] = -observed[CTL_ESTIMATES + i];
        const ctl_real error = t->innovations[i] - y[i];
        const int verdict = ctl_takes_reading(t, i, error, CTL_ABSURD);
        t->innovations[i] = verdict == CTL_LEFT_OUT ? 0 : error;
        moved |= verdict == CTL_MOVED;
    }
    if (moved) {
        ctl_add_scaled(y, 1, t->innovations, CTL_MEASUREMENTS);
    }
    return moved;
}

/* Puts the operating point in place of the first readings that are left out, and returns how many those are. */
static int ctl_sift_first(ctl_tracker *t) {
    int missing = 0;
    for (int i = 0; i < CTL_MEASUREMENTS; i++) {
        if (ctl_takes_reading(t, i, t->memory[i], CTL_ABSURD_AT_FIRST) == CTL_LEFT_OUT) {
            t->memory[i] = 0;
            missing++;
        }
    }
    return missing;
}

/* Returns the most steps for which some reading has been left out. */
static int ctl_longest_gap(const ctl_tracker *t) {
    int steps = 0;
    for (int i = 0; i < CTL_MEASUREMENTS; i++) {
        steps = t->gaps[i] > steps ? t->gaps[i] : steps;
    }
    return steps;
}
#endif
