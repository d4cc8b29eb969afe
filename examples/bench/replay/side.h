/* What is measured, and on what. */
#ifndef SIDE_H
#define SIDE_H

#include "matrix.h"

/* A plant and the runs recorded on it. States and inputs are absolute; the matrices act on deviations.
 * For a tracking controller the plant is its core, a state is [z low high], the deviation from the target with the
 * bounds of each limit about it, and only B, K and the origins are given. */
typedef struct {
    matrix A, B, Q, R, P, K, x_op, u_op;
    matrix limits, low, high; /* on the state and the input */
    matrix lengths;           /* one row: the steps of each run */
    matrix states;            /* one row a step, run after run */
    matrix signals[2];        /* for tracking, [setpoint measurement] at each step, with the guard off and on.
                                 With a preview, its rows of setpoints, disturbances and limits come first. */
    matrix commanded;         /* for tracking, [setpoint measurement input] at each step, with the guard on.
                                 With a preview, the one [input state] at which the plant has rested. */
    int n, m;
} recording;

typedef struct side side;
struct side {
    void (*reset)(side *);
    /* Takes steps in a row. Each status is one of the C ABI's. */
    void (*steps)(side *, int count, const double *x, double *u, int *status);
    const matrix *given; /* x, one row a step */
    int exact;           /* where LQR keeps every limit for ever, the side is known to give its moves */
};

side *new_pwq(const recording *, const char *controller, int guard, int batched);
side *new_generated(const recording *, const char *library);
/* Given a library of generated/tracker.c, the side is a whole controller. Its moves are still those of the core. */
side *new_daqp(const recording *, const char *program, int shifted, const char *tracker_library);

void *find_symbol(const char *library, const char *name);

/* Each of these prints one JSON object a side. */
void time_sides(const recording *, side **, int count, double seconds);
void time_tails(const recording *, side **, int count);
void soak(const recording *, side *, double steps);
void print_moves(const recording *, side *);
void close_loops(const recording *, side *, int until_lost);

#endif
