/* Which ports the S-function has. That follows from the controller and from the words of its last parameter. */
#ifndef PWQ_PORTS_H
#define PWQ_PORTS_H

#include <string.h>

#include "pwq.h"

enum { SETPOINT = 1, DISTURBANCE = 2, APPLIED = 4, LIMITS = 8, TARGET = 16, ESTIMATE = 32, INHERITED = 64 };
enum { MARGINS = 128, GAPS = 256, SCHEDULE = 512, MOVING = 1024 /* has no word */ };

/* In the order of their bits. */
static const char *const option_words[] = {"setpoint", "disturbance", "applied",   "limits",
                                           "target",   "estimate",    "inherited", "margins", "gaps", "schedule", NULL};

enum { KINDS = PWQ_LIMITS + 1, ONE_INT32 = -1 };

typedef struct {
    unsigned option; /* that brings the port; 0 if it is always there */
    int kind;        /* of its signals */
} PortRule;

enum { Y_IN, SETPOINT_IN, DISTURBANCE_IN, MOVING_IN, SCHEDULE_IN, APPLIED_IN, LOW_IN, HIGH_IN, MOST_INPUTS };
static const PortRule input_rules[MOST_INPUTS] = {{0, PWQ_MEASUREMENTS}, {SETPOINT, PWQ_SETPOINTS},
                                                  {DISTURBANCE, PWQ_DISTURBANCES}, {MOVING, PWQ_LIMITS},
                                                  {SCHEDULE, PWQ_SCHEDULE},
                                                  {APPLIED, PWQ_INPUTS}, {LIMITS, PWQ_INPUTS}, {LIMITS, PWQ_INPUTS}};

enum { U_OUT, STATUS_OUT, TARGET_OUT, ESTIMATE_OUT, MARGINS_OUT, GAPS_OUT, MOST_OUTPUTS };
static const PortRule output_rules[MOST_OUTPUTS] = {
    {0, PWQ_INPUTS}, {0, ONE_INT32}, {TARGET, PWQ_SETPOINTS}, {ESTIMATE, PWQ_STATES},
    {MARGINS, PWQ_MARGINS}, {GAPS, PWQ_MEASUREMENTS}};

/* The ports of one side: each rule's first port, or -1, and the number of its signals. They share one port, unless
 * some are known for a number of steps ahead. Then each has its own. */
typedef struct {
    int count, port[MOST_INPUTS], width[MOST_INPUTS], steps[MOST_INPUTS];
} Side;

static int ports_of(const Side *side, int rule) { return side->port[rule] < 0 ? 0 : side->steps[rule] ? side->width[rule] : 1; }

/* steps is NULL for the outputs. */
static Side lay_out(const PortRule *rules, int rule_count, unsigned options, const size_t counts[KINDS], const size_t *steps) {
    Side side = {0, {0}, {0}, {0}};
    int i;
    for (i = 0; i < rule_count; i++) {
        side.port[i] = !rules[i].option || options & rules[i].option ? side.count : -1;
        side.width[i] = rules[i].kind == ONE_INT32 ? 1 : (int)counts[rules[i].kind];
        side.steps[i] = steps ? (int)steps[rules[i].kind] : 0;
        side.count += ports_of(&side, i);
    }
    return side;
}

static unsigned option_named(const char *word, size_t length) {
    int bit;
    for (bit = 0; option_words[bit]; bit++)
        if (strlen(option_words[bit]) == length && strncmp(option_words[bit], word, length) == 0) return 1u << bit;
    return 0;
}

/* Adds the options that text names, with spaces or commas between them. Returns whether it knew every word. */
static int parse_options(const char *text, unsigned *options) {
    int known = 1;
    while (*(text += strspn(text, " ,"))) {
        size_t length = strcspn(text, " ,");
        unsigned option = option_named(text, length);
        known = known && option;
        *options |= option;
        text += length;
    }
    return known;
}

/* Adds the ports that a controller always has. Returns NULL, or which it cannot have. */
static const char *fit_options(unsigned *options, const size_t counts[KINDS]) {
    if (*options & (SETPOINT | TARGET) && !counts[PWQ_SETPOINTS])
        return "the last parameter asks for a setpoint or a target, but the controller's problem has no [setpoint]";
    if (*options & DISTURBANCE && !counts[PWQ_DISTURBANCES])
        return "the last parameter asks for a disturbance, but the controller's plant has no E";
    if (*options & MARGINS && !counts[PWQ_MARGINS])
        return "the last parameter asks for margins, but the controller's problem has no hard limit";
    if (*options & SCHEDULE && !counts[PWQ_SCHEDULE])
        return "the last parameter asks for a schedule, but the controller's problem has no [schedule]";
    if (counts[PWQ_SCHEDULE]) *options |= SCHEDULE;
    if (counts[PWQ_LIMITS]) *options |= MOVING;
    if (counts[PWQ_SETPOINTS]) *options |= SETPOINT;
    if (counts[PWQ_DISTURBANCES]) *options |= DISTURBANCE;
    return NULL;
}

#endif
