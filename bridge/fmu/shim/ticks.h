/* The passing of time. */
#ifndef TICKS_H
#define TICKS_H

#include "instance.h"

INTERNAL bool ticks_set_span(struct instance *instance, double start, bool stop_defined, double stop);

/* Leaves Initialization Mode. */
INTERNAL bool ticks_begin(struct instance *instance);

/* Advances from time by step, or only as far as the next tick where the importer allows an early return. */
INTERNAL bool ticks_advance(struct instance *instance, double time, double step, bool *returned_early);

/* Moves the time, as Model Exchange does, and runs no tick. */
INTERNAL bool ticks_set_time(struct instance *instance, double time);

/* Whether the present time is that of a tick that has not run. */
INTERNAL bool ticks_due(const struct instance *instance);

/* Sets the outputs to what the coming tick would give at the present inputs, and changes nothing else. */
INTERNAL bool ticks_preview(struct instance *instance);

INTERNAL bool ticks_run_due(struct instance *instance);

/* The time of the first tick after the present. */
INTERNAL double ticks_next_time(const struct instance *instance);

#endif
