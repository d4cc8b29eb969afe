/* Drives the S-function that has the kiln built in. bridge/test/hosts compares its moves with the library's. */
#include "oven_sfunction.c"

#include <math.h>

static void the_controller_gives_the_ports_and_no_file_is_named(void) {
    SimStruct S;
    engine_place(&S, NULL, 1);
    CHECK(engine_compile(&S) && S.expected == 1 && S.period == 0.3 && S.inputs == 3 && S.outputs == 2);
    engine_options(&S, "estimate");
    CHECK(engine_compile(&S) && S.expected == 2 && S.outputs == 3 && S.output[2].width == 4);
    engine_place(&S, NULL, 2);
    CHECK(!engine_compile(&S) && strstr(S.error, "1 or 0"));
}

static void an_operating_point_repeats_the_run_and_a_foreign_one_is_refused(void) {
    SimStruct S, later;
    double u[2], again[2];
    int32_T status;
    engine_place(&S, NULL, 1);
    engine_place(&later, NULL, 1);
    CHECK(engine_compile(&S) && engine_start(&S) && engine_compile(&later) && engine_start(&later));
    CHECK(engine_outputs(&S, (double[]){7.4, 5, 3}, u, &status) && engine_update(&S));
    mxArray *point = engine_save(&S);
    const double y[] = {7.3, 5.1, 3};
    CHECK(engine_outputs(&S, y, u, &status) && engine_outputs(&later, y, again, &status) && u[0] != again[0]);
    CHECK(engine_restore(&later, point) && engine_outputs(&later, y, again, &status) && memcmp(u, again, sizeof u) == 0);
    ++*(uint8_t *)point->data;
    CHECK(!engine_restore(&later, point) && strstr(later.error, "another controller"));
    CHECK(!engine_outputs(&S, (double[]){7, INFINITY, 3}, u, &status) && strstr(S.error, "measurement is not finite"));
    free(point);
    engine_terminate(&S);
    engine_terminate(&later);
}

int main(void) {
    RUN(the_controller_gives_the_ports_and_no_file_is_named);
    RUN(an_operating_point_repeats_the_run_and_a_foreign_one_is_refused);
}
