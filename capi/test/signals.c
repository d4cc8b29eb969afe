/* The calls between steps, and the signals' names. Usage: signals REGULATOR OVEN, the latter of oven.toml. */
#include <math.h>

#include "fixture.h"

static const char *oven_path;

struct oven {
    pwq_handle h;
    double element, air, ambient, power;
};

static struct oven at_rest(void) {
    struct oven oven = {0, 60, 60, 20, 20};
    CHECK(pwq_init(oven_path, &oven.h) == PWQ_OK);
    return oven;
}

static void run(struct oven *o, int steps) {
    for (int k = 0; k < steps; k++) {
        double last = o->power, element = o->element;
        CHECK(pwq_step(o->h, &o->air, 1, &o->power, 1) >= PWQ_OK);
        CHECK(o->power >= 0 && o->power <= 100 && o->power >= last - 10 && o->power <= last + 10);
        o->element = 0.8 * element + 0.1 * o->air + 0.1 * o->ambient + 0.2 * o->power;
        o->air = 0.2 * element + 0.8 * o->air;
    }
}

static double target(pwq_handle h) {
    double r;
    CHECK(pwq_get_target(h, &r, 1) == PWQ_OK);
    return r;
}

static void every_kind_has_its_count_names_and_units(void) {
    static const struct {
        size_t count;
        const char *last_name, *last_unit;
    } kinds[] = {
        [PWQ_MEASUREMENTS] = {1, "T", "\302\260C"}, [PWQ_INPUTS] = {1, "power", "%"}, [PWQ_STATES] = {2, "air", ""},
        [PWQ_SETPOINTS] = {1, "T", "\302\260C"},    [PWQ_DISTURBANCES] = {1, "ambient", ""},
    };
    pwq_handle first = at_rest().h, h = at_rest().h;
    const char *name, *unit;
    size_t count, nu;
    for (int kind = 0; kind < 5; kind++) {
        CHECK(pwq_count(h, kind, &count) == PWQ_OK && count == kinds[kind].count);
        CHECK(pwq_name(h, kind, count - 1, &name) == PWQ_OK && strcmp(name, kinds[kind].last_name) == 0);
        CHECK(pwq_unit(h, kind, count - 1, &unit) == PWQ_OK && strcmp(unit, kinds[kind].last_unit) == 0);
        FAILS(pwq_name(h, kind, count, &name), PWQ_ERROR_ARGUMENT, "counted from 0");
    }
    CHECK(pwq_sizes(h, &count, &nu) == PWQ_OK && count == 1 && nu == 1);
    CHECK(pwq_count(h, PWQ_SCHEDULE, &count) == PWQ_OK && count == 0);
    FAILS(pwq_set_schedule(h, 1), PWQ_ERROR_ARGUMENT, "has no schedule");
    FAILS(pwq_count(h, 99, &count), PWQ_ERROR_ARGUMENT, "no kind of signal 99");
    FAILS(pwq_unit(h, -1, 0, &unit), PWQ_ERROR_ARGUMENT, "no kind of signal -1");
    FAILS(pwq_count(h, 0, NULL), PWQ_ERROR_ARGUMENT, "count is NULL");
    FAILS(pwq_name(h, 0, 0, NULL), PWQ_ERROR_ARGUMENT, "name is NULL");
    CHECK(pwq_terminate(first) == PWQ_OK && strcmp(name, "ambient") == 0 && pwq_terminate(h) == PWQ_OK);
}

static void the_setpoint_holds_and_is_clamped(void) {
    struct oven o = at_rest();
    double x[2], value;
    run(&o, 3);
    CHECK(fabs(target(o.h) - 60) < 1e-9 && fabs(o.power - 20) < 1e-9);
    CHECK(pwq_set_setpoint(o.h, (double[]){1e300}, 1) == PWQ_OK && pwq_reset(o.h) == PWQ_OK);
    run(&o, 300);
    CHECK(fabs(target(o.h) - 150) < 1e-6 && fabs(o.air - 150) < 1e-6);
    CHECK(pwq_get_estimate(o.h, x, 2) == PWQ_OK && fabs(x[0] - o.element) < 1e-6);
    CHECK(pwq_value(o.h, x, 2, &value) == PWQ_OK && value < 1e-6);
    CHECK(pwq_terminate(o.h) == PWQ_OK);
}

static void a_measured_disturbance_is_met_before_it_shows(void) {
    struct oven o = at_rest();
    run(&o, 3);
    o.ambient = 0;
    CHECK(pwq_set_disturbance(o.h, &o.ambient, 1) == PWQ_OK);
    run(&o, 1);
    CHECK(o.power > 21);
    run(&o, 300);
    CHECK(fabs(o.air - 60) < 1e-6 && pwq_terminate(o.h) == PWQ_OK);
}

static void taking_over_from_another_input_gives_no_bump(void) {
    struct oven o = at_rest();
    o.element = o.air = 120;
    o.power = 50;
    CHECK(pwq_set_setpoint(o.h, &o.air, 1) == PWQ_OK && pwq_set_applied(o.h, &o.power, 1) == PWQ_OK);
    run(&o, 1);
    CHECK(fabs(o.power - 50) < 1e-6 && pwq_terminate(o.h) == PWQ_OK);
}

static void narrowed_limits_move_the_target(void) {
    struct oven o = at_rest();
    CHECK(pwq_set_setpoint(o.h, (double[]){150}, 1) == PWQ_OK);
    CHECK(pwq_set_input_limits(o.h, (double[]){0}, (double[]){40}, 1) == PWQ_OK);
    for (int k = 0; k < 300; k++) {
        run(&o, 1);
        CHECK(o.power <= 40);
    }
    CHECK(fabs(o.air - target(o.h)) < 1e-6 && o.air > 99.5 && pwq_terminate(o.h) == PWQ_OK);
}

static void a_saved_state_holds_all_that_was_set(void) {
    struct oven o = at_rest(), twin = o;
    twin.h = at_rest().h;
    CHECK(pwq_set_setpoint(o.h, (double[]){90}, 1) == PWQ_OK && pwq_set_disturbance(o.h, (double[]){25}, 1) == PWQ_OK);
    CHECK(pwq_set_input_limits(o.h, (double[]){5}, (double[]){45}, 1) == PWQ_OK);
    CHECK(pwq_set_estimate(o.h, (double[]){70, 61}, 2) == PWQ_OK && pwq_set_applied(o.h, (double[]){19}, 1) == PWQ_OK);
    o.power = twin.power = 19;
    size_t size;
    CHECK(pwq_state_size(o.h, &size) == PWQ_OK);
    char *saved = malloc(size);
    CHECK(pwq_get_state(o.h, saved, size, &size) == PWQ_OK && pwq_set_state(twin.h, saved, size) == PWQ_OK);
    free(saved);
    for (int k = 0; k < 30; k++) {
        run(&o, 1);
        run(&twin, 1);
        CHECK(o.power == twin.power);
    }
    CHECK(pwq_terminate(o.h) == PWQ_OK && pwq_terminate(twin.h) == PWQ_OK);
}

static void the_same_setpoint_can_be_set_again_after_a_restore(void) {
    static char saved[1 << 16];
    struct oven o = at_rest();
    size_t size;
    CHECK(pwq_set_setpoint(o.h, (double[]){70}, 1) == PWQ_OK && pwq_get_state(o.h, saved, sizeof saved, &size) == PWQ_OK);
    for (int k = 0; k < 2; k++) {
        CHECK(pwq_set_setpoint(o.h, (double[]){90}, 1) == PWQ_OK && fabs(target(o.h) - 90) < 1e-9);
        CHECK(pwq_set_state(o.h, saved, size) == PWQ_OK && fabs(target(o.h) - 70) < 1e-9);
    }
    CHECK(pwq_terminate(o.h) == PWQ_OK);
}

static double gap(pwq_handle h) {
    double steps = -1;
    CHECK(pwq_get_gaps(h, &steps, 1) == PWQ_OK);
    return steps;
}

static void an_observer_goes_on_without_a_reading(void) {
    struct oven o = at_rest();
    double rows[3] = {NAN, -NAN, INFINITY}, u[3];
    run(&o, 3);
    CHECK(gap(o.h) == 0 && pwq_step(o.h, rows, 1, u, 1) == PWQ_OK && fabs(u[0] - 20) < 1e-9 && gap(o.h) == 1);
    FAILS(pwq_step(o.h, &rows[2], 1, u, 1), PWQ_ERROR_ARGUMENT, "x[0] is not finite");
    FAILS(pwq_step_batch(o.h, 3, rows, 1, u, 1, NULL), PWQ_ERROR_ARGUMENT, "x[2][0] is not finite");
    CHECK(pwq_step_batch(o.h, 2, rows, 1, u, 1, NULL) == PWQ_OK && gap(o.h) == 3);
    for (int k = 0; k < 1000; k++) CHECK(pwq_step(o.h, rows, 1, u, 1) >= PWQ_OK);
    CHECK(pwq_step(o.h, rows, 1, u, 1) == PWQ_UNVERIFIED);
    run(&o, 1);
    FAILS(pwq_get_gaps(o.h, u, 2), PWQ_ERROR_ARGUMENT, "1 measurement");
    CHECK(gap(o.h) == 0 && pwq_terminate(o.h) == PWQ_OK);
}

static void margins_come_with_errors_and_go_with_a_reset(void) {
    struct oven o = at_rest();
    double margins[8], u;
    const char *name, *unit;
    size_t count;
    CHECK(pwq_count(o.h, PWQ_MARGINS, &count) == PWQ_OK && count >= 2 && count < 8);
    CHECK(pwq_name(o.h, PWQ_MARGINS, 1, &name) == PWQ_OK && strcmp(name, "power_rate") == 0);
    CHECK(pwq_unit(o.h, PWQ_MARGINS, 0, &unit) == PWQ_OK && strcmp(unit, "%") == 0);
    run(&o, 20);
    CHECK(pwq_get_margins(o.h, margins, count) == PWQ_OK && margins[0] == 0);
    for (int k = 0; k < 20; k++) CHECK(pwq_step(o.h, (double[]){60 + k % 2}, 1, &u, 1) >= PWQ_OK);
    CHECK(pwq_get_margins(o.h, margins, count) == PWQ_OK && margins[0] > 0 && margins[0] < 50);
    FAILS(pwq_get_margins(o.h, margins, count + 1), PWQ_ERROR_ARGUMENT, " margins");
    CHECK(pwq_reset(o.h) == PWQ_OK && pwq_get_margins(o.h, margins, count) == PWQ_OK && margins[0] == 0);
    CHECK(pwq_terminate(o.h) == PWQ_OK);
}

enum { CALLS = 13, STATE_BYTES = 1 << 16 };

/* Makes one of the calls, with arguments drawn from the seed, and writes what it gives to out. */
static int any_call(pwq_handle h, int call, uint64_t seed, char *saved, size_t *size, double out[2]) {
    const double v[2] = {60 + 40 * uniform(&seed), 60 + 40 * uniform(&seed)}, share = v[0] / 2;
    switch (call) {
    case 0: return pwq_set_setpoint(h, v, 1);
    case 1: return pwq_set_disturbance(h, &share, 1);
    case 2: return pwq_set_applied(h, &share, 1);
    case 3: return pwq_set_estimate(h, v, 2);
    case 4: return pwq_step(h, v, 1, out, 1);
    case 5: return pwq_step_batch(h, 2, v, 1, out, 1, NULL);
    case 6: return pwq_get_target(h, out, 1);
    case 7: return pwq_get_estimate(h, out, 2);
    case 8: return pwq_value(h, v, 2, out);
    case 9: return pwq_set_input_limits(h, (double[]){0}, v, 1);
    case 10: return pwq_reset(h);
    case 11: return pwq_get_state(h, saved, STATE_BYTES, size);
    default: return pwq_set_state(h, saved, *size);
    }
}

/* A signal waits in C for the next entry into Go. Setting an option is one, and changes nothing else. */
static void a_signal_acts_as_if_it_were_handed_over_at_once(void) {
    static char saved[2][STATE_BYTES];
    pwq_handle h[2] = {at_rest().h, at_rest().h};
    size_t size[2];
    uint64_t seed = 1;
    for (int i = 0; i < 2; i++) CHECK(pwq_get_state(h[i], saved[i], STATE_BYTES, &size[i]) == PWQ_OK);
    for (int k = 0; k < 2000; k++) {
        const int call = (int)((uniform(&seed) + 1) / 2 * CALLS);
        double out[2][2] = {{0}};
        int result[2];
        for (int i = 0; i < 2; i++) result[i] = any_call(h[i], call, seed, saved[i], &size[i], out[i]);
        CHECK(pwq_set_option(h[1], PWQ_OPTION_GUARD, 1) == PWQ_OK);
        CHECK(result[0] >= 0 && result[0] == result[1] && memcmp(out[0], out[1], sizeof *out) == 0);
        CHECK(size[0] == size[1] && memcmp(saved[0], saved[1], size[0]) == 0);
    }
    CHECK(pwq_terminate(h[0]) == PWQ_OK && pwq_terminate(h[1]) == PWQ_OK);
}

static void wrong_arguments_change_nothing(void) {
    struct oven o = at_rest(), undisturbed = at_rest();
    pwq_handle h = o.h;
    double two[2] = {42, 42}, zero = 0, fifty = 50, not_finite[] = {NAN, INFINITY, -INFINITY};
    CHECK(pwq_set_setpoint(h, (double[]){140}, 1) == PWQ_OK);
    CHECK(pwq_set_setpoint(undisturbed.h, (double[]){140}, 1) == PWQ_OK);
    for (int k = 0; k < 12; k++) {
        const double *bad = &not_finite[k % 3];
        FAILS(pwq_step(h, two, 2, two, 1), PWQ_ERROR_ARGUMENT, "has 1 measurement");
        FAILS(pwq_value(h, two, 1, two), PWQ_ERROR_ARGUMENT, "has 2 states");
        FAILS(pwq_set_setpoint(h, two, 2), PWQ_ERROR_ARGUMENT, "r has length 2, but the controller has 1 setpoint");
        FAILS(pwq_set_setpoint(h, NULL, 1), PWQ_ERROR_ARGUMENT, "r is NULL");
        FAILS(pwq_set_setpoint(h, bad, 1), PWQ_ERROR_ARGUMENT, "r[0] is not finite");
        FAILS(pwq_set_disturbance(h, two, 0), PWQ_ERROR_ARGUMENT, "1 measured disturbance");
        FAILS(pwq_set_disturbance(h, bad, 1), PWQ_ERROR_ARGUMENT, "d[0] is not finite");
        FAILS(pwq_set_applied(h, bad, 1), PWQ_ERROR_ARGUMENT, "u[0] is not finite");
        FAILS(pwq_set_estimate(h, (double[]){0, *bad}, 2), PWQ_ERROR_ARGUMENT, "x[1] is not finite");
        FAILS(pwq_get_estimate(h, two, 1), PWQ_ERROR_ARGUMENT, "2 states");
        FAILS(pwq_get_target(h, NULL, 1), PWQ_ERROR_ARGUMENT, "r is NULL");
        FAILS(pwq_set_input_limits(h, NULL, &fifty, 1), PWQ_ERROR_ARGUMENT, "low is NULL");
        FAILS(pwq_set_input_limits(h, &zero, NULL, 1), PWQ_ERROR_ARGUMENT, "high is NULL");
        FAILS(pwq_set_input_limits(h, two, two, 2), PWQ_ERROR_ARGUMENT, "1 input");
        CHECK(pwq_set_input_limits(h, &fifty, &zero, 1) == PWQ_ERROR_ARGUMENT);
        CHECK(pwq_set_input_limits(h, bad, &fifty, 1) == PWQ_ERROR_ARGUMENT);
        CHECK(pwq_set_input_limits(h, &zero, bad, 1) == PWQ_ERROR_ARGUMENT);
        run(&o, 1);
        run(&undisturbed, 1);
        CHECK(o.power == undisturbed.power && two[0] == 42 && two[1] == 42);
    }
    CHECK(pwq_terminate(h) == PWQ_OK && pwq_terminate(undisturbed.h) == PWQ_OK);
}

static void a_regulator_takes_the_calls_that_apply_to_it(void) {
    pwq_handle h = fresh();
    double x[2] = {2, -2}, u, estimate[2];
    size_t count;
    const char *name;
    CHECK(pwq_count(h, PWQ_SETPOINTS, &count) == PWQ_OK && count == 0);
    CHECK(pwq_name(h, PWQ_MEASUREMENTS, 1, &name) == PWQ_OK && strcmp(name, "velocity") == 0);
    CHECK(pwq_set_setpoint(h, NULL, 0) == PWQ_OK && pwq_set_disturbance(h, x, 0) == PWQ_OK);
    CHECK(pwq_get_target(h, NULL, 0) == PWQ_OK && pwq_set_applied(h, x, 1) == PWQ_OK);
    FAILS(pwq_set_setpoint(h, x, 1), PWQ_ERROR_ARGUMENT, "has 0 setpoints");
    CHECK(pwq_set_input_limits(h, (double[]){-1}, (double[]){1.5}, 1) == PWQ_OK);
    CHECK(pwq_step(h, x, 2, &u, 1) >= PWQ_OK && u > 1.49 && u <= 1.5);
    CHECK(pwq_get_estimate(h, estimate, 2) == PWQ_OK && memcmp(estimate, x, sizeof x) == 0);
    CHECK(pwq_get_gaps(h, x, 2) == PWQ_OK && x[0] == 0 && x[1] == 0);
    CHECK(pwq_terminate(h) == PWQ_OK);
}

int main(int argc, char **argv) {
    CHECK(argc == 3);
    set_up(argv[1]);
    oven_path = argv[2];
    RUN(every_kind_has_its_count_names_and_units);
    RUN(the_setpoint_holds_and_is_clamped);
    RUN(a_measured_disturbance_is_met_before_it_shows);
    RUN(taking_over_from_another_input_gives_no_bump);
    RUN(narrowed_limits_move_the_target);
    RUN(a_saved_state_holds_all_that_was_set);
    RUN(the_same_setpoint_can_be_set_again_after_a_restore);
    RUN(an_observer_goes_on_without_a_reading);
    RUN(margins_come_with_errors_and_go_with_a_reset);
    RUN(a_signal_acts_as_if_it_were_handed_over_at_once);
    RUN(wrong_arguments_change_nothing);
    RUN(a_regulator_takes_the_calls_that_apply_to_it);
}
