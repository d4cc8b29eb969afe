#ifndef PWQ_FACTS_H
#define PWQ_FACTS_H

#include <stdbool.h>
#include <stddef.h>

enum { KINDS = 8 }; /* of signal, from PWQ_MEASUREMENTS on */

/* What never changes about a loaded controller. Go fills it in. */
struct facts {
    size_t counts[KINDS], state_size;
    double sample_time;
    bool observed; /* a step takes outputs, not the state */

    /* Where a signal that the caller sets waits for the next entry into Go, so that setting it needs none. */
    double *inbox[KINDS];
    unsigned *waiting; /* a bit for each kind */
};

#endif
