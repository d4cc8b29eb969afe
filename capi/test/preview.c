/* Previews and moving limits. Usage: preview OVENS OVEN TANK, of ovens.toml, oven.toml and tank.toml. */
#include <math.h>

#include "fixture.h"

static const char *plain_path, *tank_path;
static const double widest[4] = {1.6, -1, 1, 1};

static double move(pwq_handle h) {
    double u[2];
    CHECK(pwq_step(h, (double[]){0, 0}, 2, u, 2) >= PWQ_OK);
    return u[0];
}

static double target(pwq_handle h) {
    double r[2];
    CHECK(pwq_get_target(h, r, 2) == PWQ_OK);
    return r[0];
}

static void the_limits_have_names_and_each_signal_its_steps(void) {
    pwq_handle h = fresh();
    const char *text;
    size_t count;
    CHECK(pwq_count(h, PWQ_LIMITS, &count) == PWQ_OK && count == 4);
    CHECK(pwq_name(h, PWQ_LIMITS, 1, &text) == PWQ_OK && strcmp(text, "left_min") == 0);
    CHECK(pwq_unit(h, PWQ_LIMITS, 1, &text) == PWQ_OK && strcmp(text, "K") == 0);
    CHECK(pwq_preview_steps(h, PWQ_SETPOINTS, 0, &count) == PWQ_OK && count == 9);
    CHECK(pwq_preview_steps(h, PWQ_SETPOINTS, 1, &count) == PWQ_OK && count == 0);
    CHECK(pwq_preview_steps(h, PWQ_STATES, 0, &count) == PWQ_OK && count == 0);
    FAILS(pwq_preview_steps(h, PWQ_LIMITS, 4, &count), PWQ_ERROR_ARGUMENT, "no moving limit 4");
    FAILS(pwq_preview_steps(h, PWQ_LIMITS, 0, NULL), PWQ_ERROR_ARGUMENT, "steps is NULL");
    CHECK(pwq_terminate(h) == PWQ_OK);
}

static void each_step_moves_on_by_a_row_until_the_next_call(void) {
    const double rows[4][2] = {{0, 0}, {0, 0}, {0.2, 0}, {0.3, 0}};
    pwq_handle h = fresh();
    CHECK(pwq_set_setpoint(h, rows[0], 2) == PWQ_OK && pwq_set_preview(h, PWQ_SETPOINTS, rows[0], 4, 2) == PWQ_OK);
    for (int k = 0; k < 6; k++) CHECK(move(h) != 0 && fabs(target(h) - rows[k < 3 ? k : 3][0]) < 1e-9);
    CHECK(pwq_set_setpoint(h, rows[0], 2) == PWQ_OK && fabs(target(h)) < 1e-9);
    CHECK(pwq_set_limits(h, (double[]){1.6, 0.1, 1, 1}, 4) == PWQ_OK && target(h) > 0.1 - 1e-9);
    CHECK(pwq_terminate(h) == PWQ_OK);
}

static void wrong_arguments_change_nothing(void) {
    const double rows[3][2] = {{0, 0}, {0.1, 0}, {0.2, 0}};
    pwq_handle h = fresh(), undisturbed = fresh();
    CHECK(pwq_set_preview(h, PWQ_SETPOINTS, rows[0], 3, 2) == PWQ_OK);
    CHECK(pwq_set_preview(undisturbed, PWQ_SETPOINTS, rows[0], 3, 2) == PWQ_OK);
    for (int k = 0; k < 3; k++) {
        FAILS(pwq_set_preview(h, PWQ_INPUTS, rows[0], 3, 2), PWQ_ERROR_ARGUMENT, "not of kind 1");
        FAILS(pwq_set_preview(h, PWQ_SETPOINTS, NULL, 3, 2), PWQ_ERROR_ARGUMENT, "rows is NULL");
        FAILS(pwq_set_preview(h, PWQ_SETPOINTS, rows[0], 0, 2), PWQ_ERROR_ARGUMENT, "count is 0");
        FAILS(pwq_set_preview(h, PWQ_SETPOINTS, rows[0], 2, 3), PWQ_ERROR_ARGUMENT, "has 2 setpoints");
        FAILS(pwq_set_preview(h, PWQ_DISTURBANCES, (double[]){0.3, NAN}, 2, 1), PWQ_ERROR_ARGUMENT, "draught is NaN in row 1");
        FAILS(pwq_set_limits(h, widest, 3), PWQ_ERROR_ARGUMENT, "has 4 moving limits");
        FAILS(pwq_set_limits(h, (double[]){1.7, -1, 1, 1}, 4), PWQ_ERROR_ARGUMENT, "g1_max is 1.7, which is outside");
        FAILS(pwq_set_limits(h, (double[]){1.6, 0.5, 0.4, 1}, 4), PWQ_ERROR_ARGUMENT, "above left_max");
        CHECK(move(h) == move(undisturbed));
    }
    CHECK(pwq_terminate(h) == PWQ_OK && pwq_terminate(undisturbed) == PWQ_OK);
}

/* C leaves rows in the inbox without asking Go, and then checks only the newest of rows that have moved on by one. */
static void rows_that_wait_for_a_step_are_checked_at_once(void) {
    double rows[6][2] = {{-1, 1}, {-0.9, 1}, {-0.8, 0.9}, {0, 0.5}, {0.1, 0.5}, {0.1, 0.5}}, u, want;
    const double wrong[][2] = {{-1.1, 1}, {-1, 1.1}, {0.5, 0.4}, {-0.4, -0.5}, {5e-324, 0}, {NAN, 1}};
    pwq_handle h, told_once;
    CHECK(pwq_init(tank_path, &h) == PWQ_OK && pwq_init(tank_path, &told_once) == PWQ_OK);
    CHECK(pwq_set_preview(h, PWQ_LIMITS, rows[0], 4, 2) == PWQ_OK);
    for (size_t i = 0; i < sizeof wrong / sizeof *wrong; i++) {
        for (int k = 1; k <= 4; k += 3) {
            double spoilt[6][2];
            memcpy(spoilt, rows, sizeof rows);
            memcpy(spoilt[k], wrong[i], sizeof *wrong);
            FAILS(pwq_set_preview(h, PWQ_LIMITS, spoilt[1], 4, 2), PWQ_ERROR_ARGUMENT, k == 1 ? "in row 0" : "in row 3");
        }
    }
    CHECK(pwq_set_preview(h, PWQ_LIMITS, rows[1], 4, 2) == PWQ_OK && pwq_set_preview(told_once, PWQ_LIMITS, rows[1], 5, 2) == PWQ_OK);
    memset(rows, 0, sizeof rows);
    CHECK(pwq_step(h, (double[]){0}, 1, &u, 1) == PWQ_FALLBACK && pwq_step(told_once, (double[]){0}, 1, &want, 1) == PWQ_FALLBACK);
    CHECK(u == want && u > 0.1);
    CHECK(pwq_terminate(h) == PWQ_OK && pwq_terminate(told_once) == PWQ_OK);
}

static void a_controller_without_a_preview_takes_the_first_row(void) {
    pwq_handle h;
    double r;
    CHECK(pwq_init(plain_path, &h) == PWQ_OK && pwq_set_limits(h, NULL, 0) == PWQ_OK);
    FAILS(pwq_set_limits(h, widest, 1), PWQ_ERROR_ARGUMENT, "has 0 moving limits");
    CHECK(pwq_set_preview(h, PWQ_SETPOINTS, (double[]){65, NAN}, SIZE_MAX, 1) == PWQ_OK);
    CHECK(pwq_get_target(h, &r, 1) == PWQ_OK && fabs(r - 65) < 1e-9 && pwq_terminate(h) == PWQ_OK);
}

int main(int argc, char **argv) {
    CHECK(argc == 4);
    set_up(argv[1]);
    plain_path = argv[2];
    tank_path = argv[3];
    RUN(the_limits_have_names_and_each_signal_its_steps);
    RUN(each_step_moves_on_by_a_row_until_the_next_call);
    RUN(wrong_arguments_change_nothing);
    RUN(rows_that_wait_for_a_step_are_checked_at_once);
    RUN(a_controller_without_a_preview_takes_the_first_row);
}
