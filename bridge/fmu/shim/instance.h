/* One instance of the controller FMU, in terms common to FMI 2 and 3. fmi2.c and fmi3.c translate.
 *
 * Each entry point starts with instance_enter. A function here that returns false has logged why and has
 * put the instance into the mode FAILED. */
#ifndef INSTANCE_H
#define INSTANCE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "log.h"
#include "runtime.h"

/* The state machine's states, as bits so that sets of them can be named. Saved states hold these numbers. */
enum mode {
    INSTANTIATED = 1,
    INITIALIZING = 2,
    STEPPING = 4,
    IN_EVENT = 8,
    TERMINATED = 16,
    FAILED = 32,
    CONTINUOUS = 64,

    RUNNING = STEPPING | IN_EVENT | CONTINUOUS,
    SETTABLE = INSTANTIATED | INITIALIZING | RUNNING,
    ANY_MODE = SETTABLE | TERMINATED | FAILED,
};

/* The real variables lie in one array, group after group. Saved states hold it in this order, and those of
 * earlier releases a part from its start, so a new group goes just before MARGINS. A signal with a preview has
 * one value after another for its samples. */
enum group {
    MEASUREMENTS,
    MOVES,
    SETPOINTS,
    DISTURBANCES,
    TARGETS,
    ESTIMATES,
    LOWS,
    HIGHS,
    APPLIED,
    LAST_APPLIED, /* what APPLIED was before the coming tick; no variable has its value references */
    FIRST_MOVES,  /* what the moves are during initialisation */
    SCHEDULE,     /* a schedule's one parameter, or none */
    LIMITS,       /* those that move */
    MARGINS,      /* this and the next are asked of the controller when they are read, and are in no saved state */
    GAPS,
    GROUPS,
};

/* Value references count the measurements and the moves from 0, then these, then the other groups. */
enum own_variable { STATUS, GUARD, TICKS, TIME, USE_APPLIED, OWN_VARIABLES };

struct span {
    double *values;
    size_t count;
    size_t steps; /* of its preview, if any of its signals has one */
};

/* Saved states hold these numbers. */
enum flag { GUARDED = 1, USES_APPLIED = 2, NEW_LIMITS = 4 /* LOWS or HIGHS have changed since the last tick */ };

/* What changes during a run, apart from the reals and the controller. Saved states hold it byte for byte. */
struct progress {
    double start, stop; /* stop is infinite where the importer gave none */
    double time;
    double slack;   /* how far apart a time and a tick may be and still count as the same */
    uint64_t ticks; /* run so far; the next is at start + ticks × sample time */
    uint32_t mode;
    int32_t status; /* of the controller's step, beside the moves */
    int32_t logged; /* the status of the last tick, which the importer has been told of */
    uint32_t flags;
};

struct instance {
    struct progress now;
    double *reals;
    bool outputs_fresh; /* they are those of the coming tick at the present inputs */

    struct span groups[GROUPS];
    size_t real_count;
    size_t first_own; /* the value reference of STATUS */
    double *starts, *limits_scratch, *rows_scratch;
    size_t *lengths; /* for each real, of the signal that starts there; 0 within a preview */
    bool arrays;     /* a preview is one variable, as in FMI 3 */

    struct runtime pwq;
    pwq_handle controller;
    double sample_time;
    bool delayed; /* the controller was designed with an input delay */
    size_t state_capacity, first_state_length;
    void *first_state, *state_scratch;
    uint64_t identity; /* of the exported FMU */

    bool exchange; /* it was made for Model Exchange */
    bool event_mode_used, early_return_allowed;
    const char *function; /* the entry point that is running */
    struct logger logger;
    char *name;
    struct snapshot *snapshots;
};

/* The value reference of reals[index]. */
static inline unsigned instance_reference(const struct instance *instance, size_t index) {
    return (unsigned)(index < instance->first_own ? index : index + OWN_VARIABLES);
}

/* The instance, if the component is alive and in one of the modes; otherwise NULL. */
INTERNAL struct instance *instance_enter(void *component, unsigned modes, const char *function);

PRINTF_LIKE(2) INTERNAL bool instance_fail(struct instance *instance, const char *format, ...);
INTERNAL bool instance_check(struct instance *instance, int pwq_result);
INTERNAL bool instance_need(struct instance *instance, const void *argument);
INTERNAL bool instance_set_logging(struct instance *instance, bool on, size_t count, const char *const names[]);

/* Answers a call to a function that this FMU does not provide. */
INTERNAL void instance_refuse(void *component, const char *function);

#endif
