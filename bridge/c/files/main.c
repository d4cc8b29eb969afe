/* Closes the loop on the controller's own model, and prints it as CSV. On your target, measure() reads the sensors
 * and advance() writes to the actuators, once in every CTL_SAMPLE_TIME seconds. */
#include <stdio.h>

#include "ctl.h"
#include "example-tables.h"

static double state[CTL_STATES];                 /* as a deviation from the operating point */
static double sent[EXAMPLE_LAGS][CTL_INPUTS];    /* so are the last inputs, the newest first */
static ctl_controller controller;

/* Returns row i of a matrix times a vector. */
static double times(const double *matrix, int i, const double *vector, int count) {
    double sum = 0;
    for (int j = 0; j < count; j++) {
        sum += matrix[i * count + j] * vector[j];
    }
    return sum;
}

static void measure(ctl_real *y) {
    for (int i = 0; i < CTL_MEASUREMENTS; i++) {
        y[i] = (ctl_real)(example_y[i] + times(example_c, i, state, CTL_STATES));
#if EXAMPLE_FEEDTHROUGH
        for (int lag = 0; lag < EXAMPLE_LAGS; lag++) {
            y[i] += (ctl_real)times(example_d, lag * CTL_MEASUREMENTS + i, sent[lag], CTL_INPUTS);
        }
#endif
    }
}

static void advance(const ctl_real *u) {
    double next[CTL_STATES];
    for (int j = 0; j < CTL_INPUTS; j++) {
        for (int lag = EXAMPLE_LAGS - 1; lag > 0; lag--) {
            sent[lag][j] = sent[lag - 1][j];
        }
        sent[0][j] = (double)u[j] - example_u[j];
    }
    for (int i = 0; i < CTL_STATES; i++) {
        next[i] = times(example_a, i, state, CTL_STATES);
        for (int lag = 0; lag < EXAMPLE_LAGS; lag++) {
            next[i] += times(example_b, lag * CTL_STATES + i, sent[lag], CTL_INPUTS);
        }
    }
    for (int i = 0; i < CTL_STATES; i++) {
        state[i] = next[i];
    }
}

static void print(const ctl_real *values, int count) {
    for (int i = 0; i < count; i++) {
        printf("%.9g,", (double)values[i]);
    }
}

int main(void) {
    for (int i = 0; i < CTL_STATES; i++) {
        state[i] = example_start[i];
    }
    ctl_init(&controller);
#if CTL_SETPOINTS
    ctl_set_setpoint(&controller, example_setpoint);
#endif
    puts(example_columns);
    for (int step = 0; step < EXAMPLE_STEPS; step++) {
        ctl_real y[CTL_MEASUREMENTS], u[CTL_INPUTS];
        measure(y);
#if CTL_SCHEDULED
        ctl_set_schedule(&controller, example_schedule[0]); /* the model above is that of the first point */
#endif
        const int status = ctl_step(&controller, y, u);
        if (status < 0) { /* a measurement is not finite, and u is as it was */
            return 1;
        }
        advance(u);
        printf("%.9g,", step * CTL_SAMPLE_TIME);
        print(y, CTL_MEASUREMENTS);
        print(u, CTL_INPUTS);
        printf("%d\n", status);
    }
    return 0;
}
