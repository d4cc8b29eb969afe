/* Reading and writing by value reference. */
#ifndef VARIABLES_H
#define VARIABLES_H

#include "instance.h"

enum type { REAL, INTEGER, BOOLEAN, OTHER_TYPE };

/* Whether the variables all have the type, and values has room for one each. */
bool variables_check(struct instance *instance, enum type type, const unsigned references[], size_t count,
                     const void *values, size_t value_count);

/* These take references that have passed variables_check. */
bool variables_is_output(const struct instance *instance, unsigned reference);
bool variables_get_reals(struct instance *instance, const unsigned references[], size_t count, double values[]);
bool variables_set_reals(struct instance *instance, const unsigned references[], size_t count, const double values[]);
bool variables_get_integers(struct instance *instance, const unsigned references[], size_t count, int values[]);
bool variables_set_integers(struct instance *instance, size_t count);
bool variables_get_boolean(const struct instance *instance, unsigned reference);
bool variables_set_boolean(struct instance *instance, unsigned reference, bool on);

#endif
