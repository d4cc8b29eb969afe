/* Making, resetting and freeing an instance. */
#ifndef LIFE_H
#define LIFE_H

#include "instance.h"

/* Returns a component, or NULL after logging why not. */
void *life_begin(struct logger logger, const char *token, const char *location);
bool life_reset(struct instance *instance);
void life_end(void *component);

#endif
