/* The entry points for what goes in and out between steps, and for the counts and names of the signals. */
#include "entry.h"

#include "_cgo_export.h"

/* For what is quicker where the kind of signal is a constant. */
#define ALWAYS_INLINE inline __attribute__((always_inline))

static bool is_kind(int kind) { return kind >= 0 && kind < KINDS; }

static int refuse_kind(int kind) { return process_fail(PWQ_ERROR_ARGUMENT, "there is no kind of signal %d", kind); }

int pwq_count(pwq_handle h, int kind, size_t *count) {
    struct facts facts;
    int result = slot_facts(h, &facts);
    if (result != PWQ_OK) return result;
    if (!count) return refuse_null("count");
    if (!is_kind(kind)) return refuse_kind(kind);
    *count = facts.counts[kind];
    return PWQ_OK;
}

static int check_index(const struct slot *slot, int kind, size_t index) {
    if (!is_kind(kind)) return refuse_kind(kind);
    if (index < slot->facts.counts[kind]) return PWQ_OK;
    return process_fail(PWQ_ERROR_ARGUMENT, "there is no %s %llu: the controller has %llu, counted from 0",
                        noun(&slot->facts, kind), (unsigned long long)index,
                        (unsigned long long)slot->facts.counts[kind]);
}

static int get_label(pwq_handle h, int kind, size_t index, bool is_unit, const char **label) {
    struct slot *slot = slot_take(h);
    if (!slot) return slot_refuse(h);
    int result = label ? check_index(slot, kind, index) : refuse_null(is_unit ? "unit" : "name");
    if (result == PWQ_OK) IN_GO(*label = goLabel(slot->instance, kind, index, is_unit));
    slot_release(slot, h);
    return result;
}

int pwq_name(pwq_handle h, int kind, size_t index, const char **name) {
    return get_label(h, kind, index, false, name);
}

int pwq_unit(pwq_handle h, int kind, size_t index, const char **unit) {
    return get_label(h, kind, index, true, unit);
}

static bool same(const double *a, const double *b, size_t length) {
    for (size_t i = 0; i < length; i++)
        if (memcmp(&a[i], &b[i], sizeof *a) != 0) return false;
    return true;
}

/* A setpoint stays in the inbox after it is collected, so that setting it again at every step costs the step nothing. */
static ALWAYS_INLINE int post(const struct slot *slot, int kind, const double *v, size_t length) {
    int result = PWQ_OK;
    if (kind == PWQ_SETPOINTS && same(slot->facts.inbox[kind], v, length)) return result;
    /* The controller must see every value: a setpoint that has gone and come back has still moved. */
    if (*slot->facts.waiting & 1u << kind) IN_GO(result = goCollect(slot->instance));
    for (size_t i = 0; i < length; i++) memcpy(&slot->facts.inbox[kind][i], &v[i], sizeof *v);
    *slot->facts.waiting |= 1u << kind;
    return result;
}

/* Returns a number that is in the order of a finite value. Unlike a comparison of values, it heeds no mode that a host has set. */
static int64_t rank(const double *value) {
    int64_t bits;
    memcpy(&bits, value, sizeof bits);
    return bits < 0 ? INT64_MIN - bits : bits;
}

/* Returns whether the controller is sure to take some rows. Those that the last call had a sample later are known to be good. */
static bool are_good(const struct facts *facts, int kind, const double *rows, size_t count) {
    const size_t width = facts->counts[kind];
    if (count <= facts->rows[kind] && memcmp(rows, facts->inbox[kind] + width, (count - 1) * width * sizeof *rows) == 0) {
        rows += (count - 1) * width;
        count = 1;
    }
    bool good = first_not_finite(rows, count * width) == count * width && (kind != PWQ_LIMITS || facts->moving);
    for (; good && kind == PWQ_LIMITS && count > 0; count--, rows += width) {
        for (size_t j = 0; j < width; j++) {
            const struct moving_limit *limit = &facts->moving[j];
            const int64_t value = rank(&rows[j]);
            good &= value >= rank(&limit->least) && value <= rank(&limit->most) && value >= rank(&rows[limit->lower]);
        }
    }
    return good;
}

/* Is post for rows that are good. */
static int post_rows(const struct slot *slot, int kind, const double *rows, size_t count) {
    int result = PWQ_OK;
    if (*slot->facts.waiting & 1u << kind) IN_GO(result = goCollect(slot->instance));
    memcpy(slot->facts.inbox[kind], rows, count * slot->facts.counts[kind] * sizeof *rows);
    slot->facts.rows[kind] = count;
    *slot->facts.waiting |= 1u << kind;
    return result;
}

static ALWAYS_INLINE int set_vector(pwq_handle h, int kind, const char *name, const double *v, size_t length) {
    struct slot *slot = slot_take(h);
    if (!slot) return slot_refuse(h);
    int result = check_finite(slot, kind, name, v, length);
    const bool is_row = (kind == PWQ_SETPOINTS || kind == PWQ_DISTURBANCES) && slot->facts.most_rows > 0;
    if (result == PWQ_OK && length > 0) result = is_row ? post_rows(slot, kind, v, 1) : post(slot, kind, v, length);
    slot_release(slot, h);
    return result;
}

int pwq_set_setpoint(pwq_handle h, const double *r, size_t nr) { return set_vector(h, PWQ_SETPOINTS, "r", r, nr); }

int pwq_set_disturbance(pwq_handle h, const double *d, size_t nd) {
    return set_vector(h, PWQ_DISTURBANCES, "d", d, nd);
}

static int set_rows(pwq_handle h, int kind, const char *name, const double *rows, size_t count, size_t width) {
    struct slot *slot = slot_take(h);
    if (!slot) return slot_refuse(h);
    int result;
    if (kind != PWQ_SETPOINTS && kind != PWQ_DISTURBANCES && kind != PWQ_LIMITS)
        result = process_fail(PWQ_ERROR_ARGUMENT, "a preview is of PWQ_SETPOINTS, PWQ_DISTURBANCES or PWQ_LIMITS, not of kind %d", kind);
    else if (count == 0)
        result = process_fail(PWQ_ERROR_ARGUMENT, "count is 0, but a preview needs a row for the present sample");
    else
        result = check_vector(slot, kind, name, rows, width);
    if (result == PWQ_OK && width > 0) {
        const size_t taken = count < slot->facts.most_rows ? count : slot->facts.most_rows;
        if (taken > 0 && are_good(&slot->facts, kind, rows, taken))
            result = post_rows(slot, kind, rows, taken);
        else /* Go has the last word, and names the cause of an error */
            IN_GO(result = goSetPreview(slot->instance, kind, (double *)rows, count, width));
    }
    slot_release(slot, h);
    return result;
}

int pwq_set_limits(pwq_handle h, const double *values, size_t count) { return set_rows(h, PWQ_LIMITS, "values", values, 1, count); }

int pwq_set_preview(pwq_handle h, int kind, const double *rows, size_t count, size_t width) {
    return set_rows(h, kind, rows ? "a row" : "rows", rows, count, width);
}

int pwq_preview_steps(pwq_handle h, int kind, size_t index, size_t *steps) {
    struct slot *slot = slot_take(h);
    if (!slot) return slot_refuse(h);
    int result = steps ? check_index(slot, kind, index) : refuse_null("steps");
    if (result == PWQ_OK) IN_GO(*steps = goPreviewSteps(slot->instance, kind, index));
    slot_release(slot, h);
    return result;
}

int pwq_set_schedule(pwq_handle h, double value) {
    struct slot *slot = slot_take(h);
    if (!slot) return slot_refuse(h);
    int result;
    if (slot->facts.counts[PWQ_SCHEDULE] == 0)
        result = process_fail(PWQ_ERROR_ARGUMENT, "the controller has no schedule");
    else if (first_not_finite(&value, 1) == 0)
        result = process_fail(PWQ_ERROR_ARGUMENT, "the schedule's parameter is not finite");
    else
        result = post(slot, PWQ_SCHEDULE, &value, 1);
    slot_release(slot, h);
    return result;
}

int pwq_set_applied(pwq_handle h, const double *u, size_t nu) { return set_vector(h, PWQ_INPUTS, "u", u, nu); }

int pwq_set_estimate(pwq_handle h, const double *x, size_t nx) { return set_vector(h, PWQ_STATES, "x", x, nx); }

static int get_vector(pwq_handle h, int kind, const char *name, double *v, size_t length) {
    struct slot *slot = slot_take(h);
    if (!slot) return slot_refuse(h);
    int result = check_vector(slot, kind, name, v, length);
    if (result == PWQ_OK && length > 0) IN_GO(result = goGet(slot->instance, kind, v));
    slot_release(slot, h);
    return result;
}

int pwq_get_estimate(pwq_handle h, double *x, size_t nx) { return get_vector(h, PWQ_STATES, "x", x, nx); }

int pwq_get_target(pwq_handle h, double *r, size_t nr) { return get_vector(h, PWQ_SETPOINTS, "r", r, nr); }

int pwq_get_margins(pwq_handle h, double *margins, size_t count) {
    return get_vector(h, PWQ_MARGINS, "margins", margins, count);
}

int pwq_get_gaps(pwq_handle h, double *steps, size_t nx) { return get_vector(h, PWQ_MEASUREMENTS, "steps", steps, nx); }

int pwq_set_input_limits(pwq_handle h, const double *low, const double *high, size_t nu) {
    struct slot *slot = slot_take(h);
    if (!slot) return slot_refuse(h);
    int result = high ? check_vector(slot, PWQ_INPUTS, "low", low, nu) : refuse_null("high");
    if (result == PWQ_OK) IN_GO(result = goSetInputLimits(slot->instance, (double *)low, (double *)high));
    slot_release(slot, h);
    return result;
}
