/* The functions of libpwq, from the one copy of it that all FMUs of a release share in a process. */
#ifndef RUNTIME_H
#define RUNTIME_H

#include "pwq.h"
#include "resources.h"

struct runtime {
    __typeof__(pwq_init_text) *init_text;
    __typeof__(pwq_step) *step;
    __typeof__(pwq_terminate) *terminate;
    __typeof__(pwq_set_setpoint) *set_setpoint;
    __typeof__(pwq_set_disturbance) *set_disturbance;
    __typeof__(pwq_set_applied) *set_applied;
    __typeof__(pwq_set_input_limits) *set_input_limits;
    __typeof__(pwq_get_target) *get_target;
    __typeof__(pwq_get_estimate) *get_estimate;
    __typeof__(pwq_sample_time) *sample_time;
    __typeof__(pwq_set_option) *set_option;
    __typeof__(pwq_state_size) *state_size;
    __typeof__(pwq_get_state) *get_state;
    __typeof__(pwq_set_state) *set_state;
    __typeof__(pwq_last_error) *last_error;
};

/* Finds the runtime that the resources name, and loads it if this process has not yet. */
bool runtime_bind(struct runtime *runtime, const struct resources *resources, struct fault *fault);

#endif
