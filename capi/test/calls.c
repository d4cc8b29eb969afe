/* Each call, used rightly and wrongly from one thread. Usage: calls CONTROLLER OTHER_CONTROLLER FOLDER */
#define _GNU_SOURCE
#include <fenv.h>
#include <math.h>

#include "fixture.h"

static const char *other_path, *folder;
static struct answers expected;

static const char *write_file(const char *name, const char *text, size_t length) {
    static char path[4096];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, "wb");
    CHECK(file && fwrite(text, 1, length, file) == length && fclose(file) == 0);
    return path;
}

static void facts_and_the_papers_cost(void) {
    CHECK(pwq_abi_version() == 1 && strcmp(pwq_last_error(), "") == 0);
    pwq_handle h = fresh();
    size_t nx, nu;
    double seconds, value, x[2] = {2, -2}, u, cost = 0;
    CHECK(pwq_sizes(h, &nx, &nu) == PWQ_OK && nx == 2 && nu == 1);
    CHECK(pwq_sample_time(h, &seconds) == PWQ_OK && seconds == 1);
    CHECK(pwq_value(h, x, 2, &value) == PWQ_OK && fabs(value / 9.956 - 1) < 0.05);
    for (int k = 0; k < 100; k++) {
        CHECK(pwq_step(h, x, 2, &u, 1) == PWQ_OK);
        cost += x[0] * x[0] + x[1] * x[1] + 0.1 * u * u;
        x[0] += x[1] + 0.4 * u;
        x[1] += 0.6 * u;
    }
    CHECK(fabs(cost - 9.956) < 1e-3);
    CHECK(pwq_step(h, (double[]){3, 3}, 2, &u, 1) == PWQ_INFEASIBLE && u == -2);
    CHECK(pwq_step(h, (double[]){-1e150, -1e150}, 2, &u, 1) == PWQ_INFEASIBLE && fabs(u) <= 2);
    CHECK(pwq_reset(h) == PWQ_OK);
    expected = replay(h);
    CHECK(pwq_terminate(h) == PWQ_OK);
}

static void text_and_odd_paths_load_alike(void) {
    size_t length;
    char *text = read_file(controller_path, &length);
    pwq_handle from_text, from_path;
    CHECK(pwq_init(write_file("r\xC3\xA9gulateur 1.pwq", text, length), &from_path) == PWQ_OK);
    CHECK(same(replay(from_path), expected) && pwq_terminate(from_path) == PWQ_OK);
    text[length] = '['; /* no final NUL */
    CHECK(pwq_init_text(text, length, &from_text) == PWQ_OK);
    memset(text, 0, length);
    free(text);
    CHECK(same(replay(from_text), expected) && pwq_terminate(from_text) == PWQ_OK);
}

static void bad_files_are_refused(void) {
    size_t length;
    char *text = read_file(controller_path, &length);
    pwq_handle h = 7;
    FAILS(pwq_init("no such.pwq", &h), PWQ_ERROR_FILE, "no such.pwq");
    CHECK(h == 0);
    FAILS(pwq_init(folder, &h), PWQ_ERROR_FILE, folder);
    FAILS(pwq_init(write_file("cut.pwq", text, length / 2), &h), PWQ_ERROR_FILE, "cut.pwq");
    FAILS(pwq_init_text(text, 0, &h), PWQ_ERROR_FILE, "controller text");
    FAILS(pwq_init_text(text, SIZE_MAX, &h), PWQ_ERROR_FILE, "64 MB");
    char *digit = strpbrk(strstr(strstr(text, "[network]"), "W = "), "12345678");
    ++*digit;
    FAILS(pwq_init_text(text, length, &h), PWQ_ERROR_FILE, "pwq certify");
    free(text);

    /* A message too long to keep whole ends on a whole character. */
    for (int shift = 0; shift < 2; shift++) {
        static char path[20002];
        strcpy(path, shift ? "a" : "");
        for (int i = 0; i < 10000; i++) strcat(path, "\xC3\xA9");
        FAILS(pwq_init(path, &h), PWQ_ERROR_FILE, "\xC3\xA9");
        CHECK(pwq_last_error()[strlen(pwq_last_error()) - 1] != '\xC3');
    }
}

static void a_changed_file_is_another_controller(void) {
    size_t length, nx, nu;
    pwq_handle before, after;
    char *text = read_file(controller_path, &length);
    CHECK(pwq_init(write_file("changing.pwq", text, length), &before) == PWQ_OK);
    free(text);
    text = read_file(other_path, &length);
    CHECK(pwq_init(write_file("changing.pwq", text, length), &after) == PWQ_OK);
    free(text);
    CHECK(pwq_sizes(after, &nx, &nu) == PWQ_OK && nx == 3 && nu == 2);
    CHECK(same(replay(before), expected));
    CHECK(pwq_terminate(before) == PWQ_OK && pwq_terminate(after) == PWQ_OK);
}

static void wrong_arguments_change_nothing(void) {
    pwq_handle h = fresh(), none;
    double x[3] = {1, 1, 1}, u[2] = {42, 42}, not_finite[][2] = {{0, NAN}, {0, INFINITY}, {0, -INFINITY}};
    size_t size;
    char buffer[1];
    for (int k = 0; k < ROWS; k++) {
        FAILS(pwq_step(h, NULL, 2, u, 1), PWQ_ERROR_ARGUMENT, "x is NULL");
        FAILS(pwq_step(h, x, 2, NULL, 1), PWQ_ERROR_ARGUMENT, "u is NULL");
        FAILS(pwq_step(h, x, 3, u, 1), PWQ_ERROR_ARGUMENT, "length 3, but the controller has 2 states");
        FAILS(pwq_step(h, x, SIZE_MAX, u, 1), PWQ_ERROR_ARGUMENT, "2 states");
        FAILS(pwq_step(h, x, 2, u, 0), PWQ_ERROR_ARGUMENT, "has 1 input");
        FAILS(pwq_step(h, not_finite[k % 3], 2, u, 1), PWQ_ERROR_ARGUMENT, "x[1] is not finite");
        FAILS(pwq_value(h, not_finite[k % 3], 2, u), PWQ_ERROR_ARGUMENT, "x[1] is not finite");
        FAILS(pwq_step_batch(h, 2, (double[]){1, 1, NAN, 1}, 2, u, 1, NULL), PWQ_ERROR_ARGUMENT, "x[1][0]");
        FAILS(pwq_set_option(h, PWQ_OPTION_GUARD, 2), PWQ_ERROR_ARGUMENT, "0 or 1");
        FAILS(pwq_set_option(h, PWQ_OPTION_ALGORITHM, 3), PWQ_ERROR_ARGUMENT, "3");
        FAILS(pwq_set_option(h, 99, 1), PWQ_ERROR_ARGUMENT, "no option 99");
        CHECK(pwq_set_state(h, "junk", 4) == PWQ_ERROR_ARGUMENT);
        CHECK(u[0] == 42 && u[1] == 42);
        double move;
        CHECK(pwq_value(h, x, 2, &move) == PWQ_OK);
        CHECK(pwq_step(h, states[k], 2, &move, 1) == expected.status[k] && move == expected.u[k]);
    }
    FAILS(pwq_init(NULL, &none), PWQ_ERROR_ARGUMENT, "path is NULL");
    FAILS(pwq_init(controller_path, NULL), PWQ_ERROR_ARGUMENT, "out is NULL");
    FAILS(pwq_init_text(NULL, 0, &none), PWQ_ERROR_ARGUMENT, "text is NULL");
    FAILS(pwq_sizes(h, NULL, &size), PWQ_ERROR_ARGUMENT, "nx is NULL");
    FAILS(pwq_sizes(h, &size, NULL), PWQ_ERROR_ARGUMENT, "nu is NULL");
    FAILS(pwq_sample_time(h, NULL), PWQ_ERROR_ARGUMENT, "seconds is NULL");
    FAILS(pwq_value(h, x, 2, NULL), PWQ_ERROR_ARGUMENT, "value is NULL");
    FAILS(pwq_state_size(h, NULL), PWQ_ERROR_ARGUMENT, "size is NULL");
    FAILS(pwq_get_state(h, NULL, SIZE_MAX, &size), PWQ_ERROR_ARGUMENT, "buffer is NULL");
    FAILS(pwq_get_state(h, buffer, 1, NULL), PWQ_ERROR_ARGUMENT, "length is NULL");
    FAILS(pwq_get_state(h, buffer, 1, &size), PWQ_ERROR_ARGUMENT, "holds 1 bytes");
    FAILS(pwq_set_state(h, NULL, 0), PWQ_ERROR_ARGUMENT, "buffer is NULL");
    FAILS(pwq_set_state(h, buffer, SIZE_MAX), PWQ_ERROR_ARGUMENT, "at most");
    FAILS(pwq_step_batch(h, SIZE_MAX / 2, x, 2, u, 1, NULL), PWQ_ERROR_ARGUMENT, "count");
    FAILS(pwq_step_batch(h, 1, x, 2, u, 2, NULL), PWQ_ERROR_ARGUMENT, "1 input");
    CHECK(pwq_terminate(h) == PWQ_OK);
}

static void refused_everywhere(pwq_handle h, const char *why) {
    double x[2] = {0, 0}, u = 42;
    size_t size;
    FAILS(pwq_step(h, x, 2, &u, 1), PWQ_ERROR_HANDLE, why);
    FAILS(pwq_step_batch(h, 1, x, 2, &u, 1, NULL), PWQ_ERROR_HANDLE, why);
    FAILS(pwq_value(h, x, 2, &u), PWQ_ERROR_HANDLE, why);
    FAILS(pwq_reset(h), PWQ_ERROR_HANDLE, why);
    FAILS(pwq_sizes(h, &size, &size), PWQ_ERROR_HANDLE, why);
    FAILS(pwq_sample_time(h, &u), PWQ_ERROR_HANDLE, why);
    FAILS(pwq_set_option(h, PWQ_OPTION_GUARD, 0), PWQ_ERROR_HANDLE, why);
    FAILS(pwq_state_size(h, &size), PWQ_ERROR_HANDLE, why);
    FAILS(pwq_get_state(h, x, sizeof x, &size), PWQ_ERROR_HANDLE, why);
    FAILS(pwq_set_state(h, x, sizeof x), PWQ_ERROR_HANDLE, why);
    const char *label;
    FAILS(pwq_count(h, PWQ_STATES, &size), PWQ_ERROR_HANDLE, why);
    FAILS(pwq_name(h, PWQ_STATES, 0, &label), PWQ_ERROR_HANDLE, why);
    FAILS(pwq_unit(h, PWQ_STATES, 0, &label), PWQ_ERROR_HANDLE, why);
    FAILS(pwq_set_setpoint(h, x, 0), PWQ_ERROR_HANDLE, why);
    FAILS(pwq_set_disturbance(h, x, 0), PWQ_ERROR_HANDLE, why);
    FAILS(pwq_set_applied(h, x, 1), PWQ_ERROR_HANDLE, why);
    FAILS(pwq_set_input_limits(h, x, x, 1), PWQ_ERROR_HANDLE, why);
    FAILS(pwq_set_estimate(h, x, 2), PWQ_ERROR_HANDLE, why);
    FAILS(pwq_get_estimate(h, x, 2), PWQ_ERROR_HANDLE, why);
    FAILS(pwq_get_target(h, x, 0), PWQ_ERROR_HANDLE, why);
    FAILS(pwq_terminate(h), PWQ_ERROR_HANDLE, why);
    CHECK(u == 42);
}

static void stale_and_made_up_handles_are_refused(void) {
    pwq_handle stale = fresh();
    CHECK(pwq_terminate(stale) == PWQ_OK);
    refused_everywhere(stale, "already terminated");
    pwq_handle heir = fresh(); /* takes the same slot */
    refused_everywhere(stale, "already terminated");
    pwq_handle made_up[] = {0, 1, 12345, heir + ((pwq_handle)1 << 40), heir | (pwq_handle)1 << 63, UINT64_MAX};
    for (size_t i = 0; i < sizeof made_up / sizeof *made_up; i++) refused_everywhere(made_up[i], "never issued");
    CHECK(same(replay(heir), expected) && pwq_terminate(heir) == PWQ_OK);
}

static void x_and_u_may_overlap(void) {
    pwq_handle h = fresh();
    for (int k = 0; k < ROWS; k++) {
        double x[2] = {states[k][0], states[k][1]};
        CHECK(pwq_step(h, x, 2, &x[k % 2], 1) == expected.status[k] && x[k % 2] == expected.u[k]);
    }
    CHECK(pwq_terminate(h) == PWQ_OK);
}

static void a_batch_equals_its_steps(void) {
    pwq_handle h = fresh();
    struct answers got;
    double in_place[2 * ROWS];
    CHECK(pwq_step_batch(h, 0, states[0], 2, got.u, 1, got.status) == PWQ_OK);
    CHECK(pwq_step_batch(h, ROWS, states[0], 2, got.u, 1, got.status) == PWQ_INFEASIBLE);
    CHECK(same(got, expected) && pwq_reset(h) == PWQ_OK);
    memcpy(in_place, states, sizeof states);
    FAILS(pwq_step_batch(h, ROWS, in_place, 2, in_place + 3, 1, NULL), PWQ_ERROR_ARGUMENT, "u overlaps x");
    FAILS(pwq_step_batch(h, 2, in_place, 2, got.u, 1, (void *)in_place), PWQ_ERROR_ARGUMENT, "status overlaps");
    CHECK(pwq_step_batch(h, ROWS, in_place, 2, in_place, 1, NULL) == PWQ_INFEASIBLE);
    CHECK(memcmp(in_place, expected.u, sizeof expected.u) == 0 && pwq_terminate(h) == PWQ_OK);
}

static void options_and_state_move_between_handles(void) {
    pwq_handle h = fresh(), twin = fresh(), other;
    CHECK(pwq_set_option(h, PWQ_OPTION_GUARD, 0) == PWQ_OK);
    struct answers second = replay(h);
    CHECK(pwq_set_option(h, PWQ_OPTION_ALGORITHM, 1) == PWQ_OK);
    struct answers first = replay(h);
    for (int k = 0; k < ROWS; k++) CHECK(first.status[k] != PWQ_OK || fabs(first.u[k] - second.u[k]) < 1e-6);

    size_t size, length;
    CHECK(pwq_state_size(h, &size) == PWQ_OK);
    char *saved = malloc(size);
    CHECK(pwq_get_state(h, saved, size, &length) == PWQ_OK && length <= size);
    CHECK(pwq_set_state(twin, saved, length - 1) == PWQ_ERROR_ARGUMENT);
    CHECK(pwq_set_state(twin, saved, length) == PWQ_OK);
    struct answers next = replay(h);
    CHECK(same(replay(twin), next) && !same(next, expected));
    CHECK(pwq_init(other_path, &other) == PWQ_OK && pwq_set_state(other, saved, length) == PWQ_ERROR_ARGUMENT);
    free(saved);
    CHECK(pwq_terminate(h) == PWQ_OK && pwq_terminate(twin) == PWQ_OK && pwq_terminate(other) == PWQ_OK);
}

#ifdef __x86_64__
static void the_hosts_floating_point_mode_is_its_own(void) {
    const int traps = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW;
    fesetround(FE_UPWARD);
    feenableexcept(traps);
    pwq_handle h = fresh();
    struct answers got = replay(h);
    double u;
    CHECK(pwq_step(h, (double[]){1e300, 1e300}, 2, &u, 1) == PWQ_INFEASIBLE);
    volatile double one = 1, tiny = 1e-30;
    CHECK(one + tiny > 1);
    fedisableexcept(traps);
    fesetround(FE_TONEAREST);
    CHECK(same(got, expected) && pwq_terminate(h) == PWQ_OK);
}
#endif

int main(int argc, char **argv) {
    CHECK(argc == 4);
    set_up(argv[1]);
    other_path = argv[2];
    folder = argv[3];
    RUN(facts_and_the_papers_cost);
    RUN(text_and_odd_paths_load_alike);
    RUN(bad_files_are_refused);
    RUN(a_changed_file_is_another_controller);
    RUN(wrong_arguments_change_nothing);
    RUN(stale_and_made_up_handles_are_refused);
    RUN(x_and_u_may_overlap);
    RUN(a_batch_equals_its_steps);
    RUN(options_and_state_move_between_handles);
#ifdef __x86_64__
    RUN(the_hosts_floating_point_mode_is_its_own);
#endif
}
