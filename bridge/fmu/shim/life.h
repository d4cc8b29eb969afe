/* Making, resetting and freeing an instance. */
#ifndef LIFE_H
#define LIFE_H

#include "instance.h"

/* Returns a component, or NULL after logging why not. */
INTERNAL void *life_begin(struct logger logger, bool exchange, const char *token, const char *location);
INTERNAL bool life_reset(struct instance *instance);
INTERNAL void life_end(void *component);

#endif
