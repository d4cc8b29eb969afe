/* What the entry points share: the checks of a vector, and the way into Go. */
#ifndef PWQ_ENTRY_H
#define PWQ_ENTRY_H

#include "slots.h"

#include <string.h>

/* Go code assumes round-to-nearest, no flushing to zero and no traps, and a host may have set others. */
#ifdef __x86_64__
#include <xmmintrin.h>
enum { DEFAULT_CSR = 0x1F80, CSR_FLAGS = 0x3F };
#define IN_GO(statement)                                      \
    do {                                                      \
        unsigned csr = _mm_getcsr();                          \
        bool foreign = (csr & ~CSR_FLAGS) != DEFAULT_CSR;     \
        if (__builtin_expect(foreign, 0)) _mm_setcsr(DEFAULT_CSR); \
        statement;                                            \
        if (__builtin_expect(foreign, 0)) _mm_setcsr(csr);    \
    } while (0)
#else
#define IN_GO(statement) statement
#endif

static inline int refuse_null(const char *name) { return process_fail(PWQ_ERROR_ARGUMENT, "%s is NULL", name); }

/* What one signal of a kind is called in a message. */
static inline const char *noun(const struct facts *facts, int kind) {
    static const char *const nouns[KINDS] = {"measurement", "input", "state", "setpoint", "measured disturbance",
                                             "scheduling parameter", "margin", "moving limit"};
    return nouns[kind == PWQ_MEASUREMENTS && !facts->observed ? PWQ_STATES : kind];
}

static inline int check_vector(const struct slot *slot, int kind, const char *name, const double *v, size_t length) {
    size_t expected = slot->facts.counts[kind];
    if (!v && expected > 0) return refuse_null(name);
    if (length != expected)
        return process_fail(PWQ_ERROR_ARGUMENT, "%s has length %llu, but the controller has %llu %s%s", name,
                            (unsigned long long)length, (unsigned long long)expected, noun(&slot->facts, kind),
                            expected == 1 ? "" : "s");
    return PWQ_OK;
}

/* The index of the first NaN or infinity, or length. It looks at the bits, which raises no trap. */
static inline size_t first_not_finite(const double *v, size_t length) {
    const uint64_t exponent = (uint64_t)0x7FF << 52;
    size_t i = 0;
    for (; i < length; i++) {
        uint64_t bits;
        memcpy(&bits, &v[i], sizeof bits);
        if ((bits & exponent) == exponent) break;
    }
    return i;
}

/* The same for measurements, of which an observer takes NaN for a missing one. */
static inline size_t first_unreadable(const struct facts *facts, const double *x, size_t length) {
    size_t i = first_not_finite(x, length);
    for (; i < length && facts->observed; i += 1 + first_not_finite(x + i + 1, length - i - 1)) {
        uint64_t bits;
        memcpy(&bits, &x[i], sizeof bits);
        if (bits << 12 == 0) break; /* an infinity has no fraction */
    }
    return i;
}

static inline int check_finite(const struct slot *slot, int kind, const char *name, const double *v, size_t length) {
    int result = check_vector(slot, kind, name, v, length);
    if (result != PWQ_OK) return result;
    size_t bad = kind == PWQ_MEASUREMENTS ? first_unreadable(&slot->facts, v, length) : first_not_finite(v, length);
    if (bad < length)
        return process_fail(PWQ_ERROR_ARGUMENT, "%s[%llu] is not finite", name, (unsigned long long)bad);
    return PWQ_OK;
}

#endif
