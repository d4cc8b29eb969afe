/* ---- Numbers ---- */

#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "The controller relies on infinities and NaN: compile it without -ffast-math and -ffinite-math-only."
#endif

#define CTL_REAL(value) ((ctl_real)(value))
#define CTL_INFINITY CTL_REAL(INFINITY)

/* CTL_MATH(sqrt) is the function of <math.h> for ctl_real. */
#if CTL_SINGLE
#define CTL_MATH(name) name##f
#define CTL_BY_PRECISION(in_double, in_single) CTL_REAL(in_single)
#define CTL_BITS int32_t
#else
#define CTL_MATH(name) name
#define CTL_BY_PRECISION(in_double, in_single) CTL_REAL(in_double)
#define CTL_BITS int64_t
#endif

#define CTL_LARGEST CTL_BY_PRECISION(1.7976931348623157e308, 3.40282346e38)

/* How far a limit may be passed, as a share of its distance from the target. */
#define CTL_TOLERANCE CTL_BY_PRECISION(1e-9, 2e-5)
/* The share by which a row may be passed without being looked at. */
#define CTL_ROUNDING CTL_BY_PRECISION(1e-13, 1e-6)

/* Hints that change no result. Inlining makes a kernel's sizes constants, so that it unrolls and vectorises. */
#if defined(__GNUC__) && !defined(__OPTIMIZE_SIZE__) && (defined(__clang__) || __GNUC__ >= 8)
#define CTL_KERNEL inline __attribute__((always_inline))
#else
#define CTL_KERNEL inline
#endif
#if defined(__SSE2__) || defined(__aarch64__) || defined(_M_X64) || defined(_M_ARM64)
#define CTL_HAS_VECTORS 1
#else
#define CTL_HAS_VECTORS 0
#endif
#if defined(__GNUC__) && !defined(__OPTIMIZE_SIZE__) && !defined(__clang__) && __GNUC__ >= 8
#define CTL_UNROLLS 1
#define CTL_UNROLLED _Pragma("GCC unroll 32")
#define CTL_ROLLED _Pragma("GCC unroll 1")
#else
#define CTL_UNROLLS 0
#define CTL_UNROLLED
#define CTL_ROLLED
#endif
/* Without vectors, the loops of the usual step are written out. That takes flash, of which the light guard has none to spare. */
#if CTL_LIGHT
#define CTL_WRITES_OUT 0
#define CTL_WRITTEN_OUT
#define CTL_LANES CTL_ROLLED
#else
#define CTL_WRITES_OUT (CTL_UNROLLS && !CTL_HAS_VECTORS)
#if CTL_HAS_VECTORS
#define CTL_WRITTEN_OUT
#define CTL_LANES CTL_ROLLED /* over the rows of a panel */
#else
#define CTL_WRITTEN_OUT CTL_UNROLLED
#define CTL_LANES CTL_UNROLLED
#endif
#endif
#if CTL_INPUTS < 7
#define CTL_UNROLLED_INPUTS CTL_UNROLLED
#else
#define CTL_UNROLLED_INPUTS
#endif
#if defined(__GNUC__) || defined(_MSC_VER)
#define CTL_RESTRICT __restrict
#else
#define CTL_RESTRICT
#endif

static inline ctl_real ctl_abs(ctl_real value) {
    return CTL_MATH(fabs)(value);
}

static inline ctl_real ctl_sqrt(ctl_real value) {
    return CTL_MATH(sqrt)(value);
}

static inline ctl_real ctl_min(ctl_real a, ctl_real b) {
    return a < b ? a : b;
}

static inline ctl_real ctl_max(ctl_real a, ctl_real b) {
    return a > b ? a : b;
}

/* A NaN stays one. */
static inline ctl_real ctl_clamp(ctl_real value, ctl_real low, ctl_real high) {
    return ctl_min(high, ctl_max(low, value));
}

/* Returns 0 for a negative value and 1 for any other, without a branch. */
static inline ctl_real ctl_unit_step(ctl_real value) {
    return CTL_REAL(0.5) + CTL_MATH(copysign)(CTL_REAL(0.5), value);
}

/* Returns an integer of a value's sign. */
static inline CTL_BITS ctl_bits_of(ctl_real value) {
    CTL_BITS bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline int ctl_is_finite(ctl_real value) {
    return ctl_abs(value) < CTL_INFINITY;
}

/* Returns last + step, rounded so that its difference from last is no larger than the step. */
static ctl_real ctl_step_from(ctl_real last, ctl_real step) {
    ctl_real next = last + step;
    for (int ulps = 0; ulps < 4 && ctl_abs(next - last) > ctl_abs(step); ulps++) {
        next = CTL_MATH(nextafter)(next, last);
    }
    return next;
}

/* Returns whether a caller's limits leave some value, and lie within the design's. */
static int ctl_is_within(ctl_real low, ctl_real high, ctl_real lowest, ctl_real highest) {
#if CTL_SINGLE
    /* The design's limits were rounded inwards, and the caller's copy of them to the nearest. */
    lowest = nextafterf(lowest, -CTL_INFINITY);
    highest = nextafterf(highest, CTL_INFINITY);
#endif
    return lowest <= low && low <= high && high <= highest && low < CTL_INFINITY && high > -CTL_INFINITY;
}
