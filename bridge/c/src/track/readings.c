/* ---- Readings that are missing or absurd ----
 *
 * A reading is left out if it is NaN, or further from its prediction than the signal's whole range. A first reading has only
 * the operating point to be held against, and more leeway. */

#define CTL_ABSURD 1
#define CTL_ABSURD_AT_FIRST 100
/* The number of absurd readings in a row from which the plant is taken to have moved there. */
#define CTL_BELIEVED 4

/* Returns whether a scaled reading counts, given whether it is near its prediction. Once absurd ones are believed, they are so
 * until one is near again. */
static int ctl_takes_reading(ctl_tracker *t, int i, ctl_real reading, int is_near) {
    const int tame = ctl_abs(reading) <= CTL_WILD;
    t->doubts[i] = is_near ? 0 : t->doubts[i] + (tame && t->doubts[i] <= CTL_BELIEVED);
    if (is_near || (tame && t->doubts[i] >= CTL_BELIEVED)) {
        t->gaps[i] = 0;
        return 1;
    }
    t->gaps[i] += t->gaps[i] < 1073741824;
    return 0;
}

/* Returns whether the last reading of some sensor was left out or absurd. */
static int ctl_is_wary(const ctl_tracker *t) {
    int wary = 0;
    for (int i = 0; i < CTL_MEASUREMENTS; i++) {
        wary |= t->gaps[i] > 0 || t->doubts[i] > 0;
    }
    return wary;
}

/* Returns whether every innovation is a number within its signal's range. */
static CTL_KERNEL int ctl_is_plausible(const ctl_real *innovations) {
    int plausible = 1;
    for (int i = 0; i < CTL_MEASUREMENTS; i++) {
        plausible &= ctl_abs(innovations[i]) <= CTL_ABSURD;
    }
    return plausible;
}

/* Keeps each reading's innovation, or 0 if it is left out. It leaves the predictions in place of the readings, unless an
 * absurd one has just been believed. It then returns 1, and keeps those that count. */
static int ctl_sift(ctl_tracker *t) {
    ctl_real observed[CTL_ESTIMATES + CTL_MEASUREMENTS], *y = t->memory;
    int moved = 0;
    ctl_copy(t->innovations, y, CTL_MEASUREMENTS);
    ctl_clear(y, CTL_MEASUREMENTS);
    ctl_product(observed, ctl_observer, t->memory, CTL_ESTIMATES + CTL_MEASUREMENTS, CTL_AT_D);
    for (int i = 0; i < CTL_MEASUREMENTS; i++) {
        y[i] = -observed[CTL_ESTIMATES + i];
        const ctl_real reading = t->innovations[i], error = reading - y[i];
        const int is_near = ctl_abs(error) <= CTL_ABSURD, taken = ctl_takes_reading(t, i, reading, is_near);
        t->innovations[i] = taken ? error : 0;
        moved |= taken && t->doubts[i] == CTL_BELIEVED;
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
        if (!ctl_takes_reading(t, i, t->memory[i], ctl_abs(t->memory[i]) <= CTL_ABSURD_AT_FIRST)) {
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
