/* Calls the package's C side as a tool would. Usage: glue_test CONTROLLER_OF_THE_TANKS */
#include <math.h>
#include <setjmp.h>
#include <string.h>

#include "check.h"
#include "pwq.h" /* the declarations in the next file must agree with it */
#include "pwq_modelica.c"
#include "pwq_modelica.c" /* a tool may include it once for each function */

static const char *path;
static jmp_buf escape;
static char error[256];

void ModelicaError(const char *message) {
    snprintf(error, sizeof error, "%s", message);
    longjmp(escape, 1);
}

#define RAISES(call, words)               \
    do {                                  \
        if (setjmp(escape) == 0) {        \
            call;                         \
            CHECK(!"an error");           \
        }                                 \
        CHECK(strstr(error, words));      \
    } while (0)

static int same_memory(pwq_handle a, pwq_handle b) {
    static char first[1 << 18], second[1 << 18];
    size_t length, other;
    CHECK(pwq_get_state(a, first, sizeof first, &length) == 0 && pwq_get_state(b, second, sizeof second, &other) == 0);
    return length == other && memcmp(first, second, length) == 0;
}

static void an_event_is_one_step_however_often_it_is_evaluated(void) {
    for (int guard = 0; guard < 2; guard++) {
        pwq_modelica *object = pwq_modelica_open(path, guard, 0.3);
        pwq_handle plain;
        uint64_t seed = 1;
        CHECK(pwq_init(path, &plain) == PWQ_OK && pwq_set_option(plain, PWQ_OPTION_GUARD, guard) == PWQ_OK);
        for (int k = 0; k < 100; k++) {
            double x[3], trial[3], expected[2], u[2];
            for (int i = 0; i < 3; i++) {
                x[i] = 0.8 + 0.8 * uniform(&seed);
                trial[i] = 2 * uniform(&seed);
            }
            int status = pwq_step(plain, x, 3, expected, 2);
            for (int evaluation = 0; evaluation <= k % 4; evaluation++) {
                if ((k + evaluation) % 3 == 1) {
                    pwq_modelica_set_input_limits(object, 0.3 * k, (double[]){0, 0}, (double[]){0.5, 0.5}, 2);
                    pwq_modelica_step(object, 0.3 * k, trial, 3, u, 2);
                }
                CHECK(pwq_modelica_step(object, 0.3 * k, x, 3, u, 2) == status);
                CHECK(memcmp(u, expected, sizeof u) == 0 && same_memory(object->handle, plain));
            }
        }
        pwq_handle handle = object->handle;
        pwq_modelica_close(object);
        CHECK(pwq_reset(handle) == PWQ_ERROR_HANDLE && pwq_terminate(plain) == PWQ_OK);
    }
}

static void errors_go_through_modelica_error(void) {
    double u[2];
    RAISES(pwq_modelica_open("no such %s.pwq", 1, 0.3), "no such %s.pwq");
    RAISES(pwq_modelica_open(path, 1, 0.2), "sample time");
    void *volatile object = pwq_modelica_open(path, 1, 0.3);
    RAISES(pwq_modelica_step(object, 0, (double[]){1, NAN, 1}, 3, u, 2), "x[1] is not finite");
    RAISES(pwq_modelica_step(object, 0, (double[]){1, 1}, 2, u, 2), "3 states");
    CHECK(pwq_modelica_step(object, 0, (double[]){1, 0.8, 0.6}, 3, u, 2) == PWQ_OK && u[0] == 0.2);
    RAISES(pwq_modelica_set_setpoint(object, 0, u, 1), "setpoint");
    RAISES(pwq_modelica_set_input_limits(object, 0, (double[]){-1e60, 0}, (double[]){1, 0.7}, 2), "-Inf");
    pwq_modelica_close(object);
    pwq_modelica_close(NULL);
}

int main(int argc, char **argv) {
    CHECK(argc == 2);
    path = argv[1];
    if (setjmp(escape)) CHECK(!"no error");
    RUN(an_event_is_one_step_however_often_it_is_evaluated);
    RUN(errors_go_through_modelica_error);
}
