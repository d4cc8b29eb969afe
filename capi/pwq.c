/* The entry points. Handles and arguments are checked here, so that Go is entered once, for a valid call. */
#include "entry.h"

#include "_cgo_export.h"

static bool overlap(const void *a, size_t a_size, const void *b, size_t b_size) {
    return (uintptr_t)a < (uintptr_t)b + b_size && (uintptr_t)b < (uintptr_t)a + a_size;
}

static int check_batch(const struct slot *slot, size_t count, const double *x, size_t nx, const double *u,
                       size_t nu, const int *status) {
    int result = check_vector(slot, PWQ_MEASUREMENTS, "x", x, nx);
    if (result == PWQ_OK) result = check_vector(slot, PWQ_INPUTS, "u", u, nu);
    if (result != PWQ_OK) return result;
    if (count > PTRDIFF_MAX / sizeof *x / (nx + nu))
        return process_fail(PWQ_ERROR_ARGUMENT, "count is %llu, more than memory can hold",
                            (unsigned long long)count);
    size_t x_size = count * nx * sizeof *x, u_size = count * nu * sizeof *u;
    if (count > 1 && overlap(x, x_size, u, u_size) && !(x == u && nu <= nx))
        return process_fail(PWQ_ERROR_ARGUMENT, "u overlaps x, so a step would overwrite a later state");
    size_t status_size = count * sizeof *status;
    if (status && (overlap(status, status_size, x, x_size) || overlap(status, status_size, u, u_size)))
        return process_fail(PWQ_ERROR_ARGUMENT, "status overlaps x or u");
    size_t bad = first_unreadable(&slot->facts, x, count * nx);
    if (bad < count * nx)
        return process_fail(PWQ_ERROR_ARGUMENT, "x[%llu][%llu] is not finite", (unsigned long long)(bad / nx),
                            (unsigned long long)(bad % nx));
    return PWQ_OK;
}

static int open_controller(const char *source, bool is_path, size_t length, pwq_handle *out) {
    if (out) *out = 0;
    if (process_forked) return slot_refuse(0);
    if (!source) return refuse_null(is_path ? "path" : "text");
    if (!out) return refuse_null("out");
    uintptr_t instance;
    struct facts facts;
    int result;
    IN_GO(result = goOpen((char *)source, length, is_path, &instance, &facts));
    if (result != PWQ_OK) return result;
    *out = slot_open((void *)instance, &facts);
    if (*out) return PWQ_OK;
    IN_GO(goClose((void *)instance));
    return process_fail(PWQ_ERROR_INTERNAL, "too many handles: the limit is %d", SLOT_LIMIT);
}

int pwq_init(const char *path, pwq_handle *out) {
    return open_controller(path, true, path ? strlen(path) : 0, out);
}

int pwq_init_text(const char *text, size_t length, pwq_handle *out) {
    return open_controller(text, false, length, out);
}

int pwq_step(pwq_handle h, const double *x, size_t nx, double *u, size_t nu) {
    struct slot *slot = slot_take(h);
    if (!slot) return slot_refuse(h);
    int result = check_finite(slot, PWQ_MEASUREMENTS, "x", x, nx);
    if (result == PWQ_OK) result = check_vector(slot, PWQ_INPUTS, "u", u, nu);
    if (result == PWQ_OK) IN_GO(result = goStep(slot->instance, (double *)x, u));
    slot_release(slot, h);
    return result;
}

int pwq_step_batch(pwq_handle h, size_t count, const double *x, size_t nx, double *u, size_t nu,
                   int *status) {
    struct slot *slot = slot_take(h);
    if (!slot) return slot_refuse(h);
    int result = check_batch(slot, count, x, nx, u, nu, status);
    if (result == PWQ_OK) IN_GO(result = goStepBatch(slot->instance, count, (double *)x, u, status));
    slot_release(slot, h);
    return result;
}

int pwq_terminate(pwq_handle h) {
    struct slot *slot = slot_take(h);
    if (!slot) return slot_refuse(h);
    void *instance = slot->instance;
    slot_close(slot);
    int result;
    IN_GO(result = goClose(instance));
    return result;
}

int pwq_reset(pwq_handle h) {
    struct slot *slot = slot_take(h);
    if (!slot) return slot_refuse(h);
    int result;
    IN_GO(result = goReset(slot->instance));
    slot_release(slot, h);
    return result;
}

int pwq_sizes(pwq_handle h, size_t *nx, size_t *nu) {
    struct facts facts;
    int result = slot_facts(h, &facts);
    if (result != PWQ_OK) return result;
    if (!nx || !nu) return refuse_null(nx ? "nu" : "nx");
    *nx = facts.counts[PWQ_MEASUREMENTS];
    *nu = facts.counts[PWQ_INPUTS];
    return PWQ_OK;
}

int pwq_sample_time(pwq_handle h, double *seconds) {
    struct facts facts;
    int result = slot_facts(h, &facts);
    if (result != PWQ_OK) return result;
    if (!seconds) return refuse_null("seconds");
    *seconds = facts.sample_time;
    return PWQ_OK;
}

int pwq_value(pwq_handle h, const double *x, size_t nx, double *value) {
    struct slot *slot = slot_take(h);
    if (!slot) return slot_refuse(h);
    int result = value ? check_finite(slot, PWQ_STATES, "x", x, nx) : refuse_null("value");
    if (result == PWQ_OK) IN_GO(result = goValue(slot->instance, (double *)x, value));
    slot_release(slot, h);
    return result;
}

int pwq_set_option(pwq_handle h, int option, int value) {
    struct slot *slot = slot_take(h);
    if (!slot) return slot_refuse(h);
    int result;
    IN_GO(result = goSetOption(slot->instance, option, value));
    slot_release(slot, h);
    return result;
}

int pwq_state_size(pwq_handle h, size_t *size) {
    struct facts facts;
    int result = slot_facts(h, &facts);
    if (result != PWQ_OK) return result;
    if (!size) return refuse_null("size");
    *size = facts.state_size;
    return PWQ_OK;
}

int pwq_get_state(pwq_handle h, void *buffer, size_t capacity, size_t *length) {
    struct slot *slot = slot_take(h);
    if (!slot) return slot_refuse(h);
    int result;
    if (!buffer || !length)
        result = refuse_null(buffer ? "length" : "buffer");
    else if (capacity < slot->facts.state_size)
        result = process_fail(PWQ_ERROR_ARGUMENT, "the buffer holds %llu bytes, but a saved state needs %llu",
                              (unsigned long long)capacity, (unsigned long long)slot->facts.state_size);
    else
        IN_GO(result = goSaveState(slot->instance, buffer, length));
    slot_release(slot, h);
    return result;
}

int pwq_set_state(pwq_handle h, const void *buffer, size_t length) {
    struct slot *slot = slot_take(h);
    if (!slot) return slot_refuse(h);
    int result;
    if (!buffer)
        result = refuse_null("buffer");
    else if (length > slot->facts.state_size)
        result = process_fail(PWQ_ERROR_ARGUMENT, "a saved state of this controller has at most %llu bytes, not %llu",
                              (unsigned long long)slot->facts.state_size, (unsigned long long)length);
    else
        IN_GO(result = goRestoreState(slot->instance, (void *)buffer, length));
    slot_release(slot, h);
    return result;
}

int pwq_abi_version(void) { return PWQ_ABI_VERSION; }

const char *pwq_last_error(void) { return process_last_error(); }
