/* The C side of a source package is included before this file, and has its own names. */
#ifndef GLUE
#include "pwq_modelica.c"
#define GLUE(name) pwq_modelica_##name
#endif

#include "replay.h"

static const double period = 0.3;
static void *instance;

void ModelicaError(const char *message) {
    fprintf(stderr, "%s\n", message);
    exit(1);
}

static void host_open(const char *path, int guard) { instance = GLUE(open)(path, guard, period); }

static int evaluate(double time) {
    const int kinds[] = {[R] = 3, [D] = 4, [L] = 7};
    for (int s = R; AHEAD && s <= L; s++) GLUE(set_preview)(instance, time, kinds[s], value[s], ROWS, width[s] / ROWS);
    if (width[R] && !AHEAD) GLUE(set_setpoint)(instance, time, value[R], width[R]);
    if (width[D] && !AHEAD) GLUE(set_disturbance)(instance, time, value[D], width[D]);
    if (width[P]) GLUE(set_schedule)(instance, time, value[P][0]);
    if (width[LAST_U]) GLUE(set_applied)(instance, time, value[LAST_U], width[LAST_U]);
    if (width[LOW]) GLUE(set_input_limits)(instance, time, value[LOW], value[HIGH], width[LOW]);
    int status = GLUE(step)(instance, time, value[Y], width[Y], value[U], width[U]);
    if (width[AIM]) GLUE(get_target)(instance, value[AIM], width[AIM]);
    if (width[X]) GLUE(get_estimate)(instance, value[X], width[X]);
    GLUE(get_margins)(instance, value[M], width[M]);
    if (width[G]) GLUE(get_gaps)(instance, value[G], width[G]);
    return status;
}

static int host_step(int tick) {
    if (tick % 2) evaluate(tick * period);
    return evaluate(tick * period);
}

static void host_close(void) { GLUE(close)(instance); }
