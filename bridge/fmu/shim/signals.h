/* The exchange of signals with the controller, around its step. */
#ifndef SIGNALS_H
#define SIGNALS_H

#include "fault.h"
#include "instance.h"

/* Finds the signals that have a preview. */
INTERNAL bool signals_measure(struct instance *instance, struct fault *fault);

/* Sets every real variable to its start. */
INTERNAL void signals_start(struct instance *instance);

/* Gives the controller the inputs, takes its step for the given time, and sets the outputs and the status. */
INTERNAL bool signals_step(struct instance *instance, double time);

/* Shows on the outputs the input that acts before the controller's first move does. */
INTERNAL void signals_show_earlier_move(struct instance *instance);

/* Makes the applied input count as that of the last sample. At a tick in Event Mode it does not yet: there
 * it follows the new move. */
INTERNAL void signals_latch_applied(struct instance *instance);

/* Brings MARGINS or GAPS up to the last tick. */
INTERNAL bool signals_ask(struct instance *instance, enum group group);

#endif
