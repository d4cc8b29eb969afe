#ifndef PWQ_FACTS_H
#define PWQ_FACTS_H

#include <stdbool.h>
#include <stddef.h>

enum { KINDS = 8 }; /* of signal, from PWQ_MEASUREMENTS on */

/* What a value of a moving limit must keep. */
struct moving_limit {
    double least, most;
    size_t lower; /* the limit that it may not be below, which may be itself */
};

/* What never changes about a loaded controller. Go fills it in. */
struct facts {
    size_t counts[KINDS], state_size;
    double sample_time;
    bool observed; /* a step takes outputs, not the state */

    /* Where a signal that the caller sets waits for the next entry into Go, so that setting it needs none. */
    double *inbox[KINDS];
    unsigned *waiting; /* a bit for each kind */

    /* A controller that looks ahead has rows there. They stay after Go has taken them. */
    size_t most_rows;                  /* that count; 0 for any other controller */
    size_t *rows;                      /* for each kind */
    const struct moving_limit *moving; /* NULL where only Go can tell whether they leave an input */
};

#endif
