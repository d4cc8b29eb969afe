/* Model Exchange. There are no continuous states and no event indicators: each tick is a time event. */
#ifndef EXCHANGE_H
#define EXCHANGE_H

#include "instance.h"

/* As instance_enter, for a function that only Model Exchange has. */
INTERNAL struct instance *exchange_enter(void *component, unsigned modes, const char *function);

/* Answers a call that gets or sets a vector of states or indicators, which must be empty. */
INTERNAL bool exchange_no_values(void *component, const char *function, size_t count);

#endif
