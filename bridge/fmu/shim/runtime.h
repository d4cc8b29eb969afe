/* The calls that reach the controller: those of libpwq, or in the source FMU those of the generated C. */
#ifndef RUNTIME_H
#define RUNTIME_H

#include "pwq.h"

#define RUNTIME_FUNCTIONS(F)                                                       \
    F(int, step, (pwq_handle, const double *, size_t, double *, size_t))           \
    F(int, terminate, (pwq_handle))                                                \
    F(int, set_setpoint, (pwq_handle, const double *, size_t))                     \
    F(int, set_disturbance, (pwq_handle, const double *, size_t))                  \
    F(int, set_preview, (pwq_handle, int, const double *, size_t, size_t))         \
    F(int, preview_steps, (pwq_handle, int, size_t, size_t *))                     \
    F(int, set_schedule, (pwq_handle, double))                                     \
    F(int, set_applied, (pwq_handle, const double *, size_t))                      \
    F(int, set_input_limits, (pwq_handle, const double *, const double *, size_t)) \
    F(int, get_target, (pwq_handle, double *, size_t))                             \
    F(int, get_estimate, (pwq_handle, double *, size_t))                           \
    F(int, get_margins, (pwq_handle, double *, size_t))                            \
    F(int, get_gaps, (pwq_handle, double *, size_t))                               \
    F(int, sample_time, (pwq_handle, double *))                                    \
    F(int, set_option, (pwq_handle, int, int))                                     \
    F(int, state_size, (pwq_handle, size_t *))                                     \
    F(int, get_state, (pwq_handle, void *, size_t, size_t *))                      \
    F(int, set_state, (pwq_handle, const void *, size_t))                          \
    F(const char *, last_error, (void))

#define RUNTIME_MEMBER(result, name, arguments) result(*name) arguments;
struct runtime {
    RUNTIME_FUNCTIONS(RUNTIME_MEMBER)
};

#endif
