/* Callers on many threads. Usage: threads CONTROLLER */
#define _GNU_SOURCE
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#include "fixture.h"

enum { THREADS = 64 };

static struct answers expected;
static pthread_barrier_t start;
static pwq_handle common;
static atomic_int successes;

static void together(int count, void *(*work)(void *)) {
    pthread_t threads[THREADS];
    successes = 0;
    pthread_barrier_init(&start, NULL, (unsigned)count);
    for (intptr_t i = 0; i < count; i++) CHECK(pthread_create(&threads[i], NULL, work, (void *)i) == 0);
    for (int i = 0; i < count; i++) pthread_join(threads[i], NULL);
    pthread_barrier_destroy(&start);
}

static void *own_handle(void *number) {
    char words[32];
    double u;
    pthread_barrier_wait(&start);
    for (int round = 0; round < 3; round++) {
        pwq_handle h = fresh();
        CHECK(round > 0 || strcmp(pwq_last_error(), "") == 0);
        size_t wrong = 100 + (size_t)number;
        CHECK(pwq_step(h, states[0], wrong, &u, 1) == PWQ_ERROR_ARGUMENT);
        CHECK(same(replay(h), expected) && pwq_terminate(h) == PWQ_OK);
        snprintf(words, sizeof words, "length %zu,", wrong);
        CHECK(strstr(pwq_last_error(), words));
    }
    successes++;
    return NULL;
}

static void each_thread_gets_the_same_answers_and_its_own_errors(void) {
    together(THREADS, own_handle);
    CHECK(successes == THREADS);
}

/* The guard learns from the order of the states, which here is by chance, so it is off. */
static struct answers unguarded;

static void *shared_handle(void *unused) {
    (void)unused;
    pthread_barrier_wait(&start);
    for (int k = 0; k < 20 * ROWS; k++) {
        double u = 42, off;
        int status = pwq_step(common, states[k % ROWS], 2, &u, 1);
        if (status < 0) {
            FAILS(status, PWQ_ERROR_HANDLE, "in use by another thread");
            CHECK(u == 42);
        } else if (status == PWQ_OK && unguarded.status[k % ROWS] == PWQ_OK) {
            off = u - unguarded.u[k % ROWS];
            CHECK(off * off < 1e-12);
            successes++;
        }
    }
    return NULL;
}

static void one_handle_from_many_threads_is_never_corrupted(void) {
    common = fresh();
    CHECK(pwq_set_option(common, PWQ_OPTION_GUARD, 0) == PWQ_OK);
    unguarded = replay(common);
    together(8, shared_handle);
    CHECK(pwq_set_option(common, PWQ_OPTION_GUARD, 1) == PWQ_OK);
    CHECK(successes > 0 && pwq_reset(common) == PWQ_OK && same(replay(common), expected));
    CHECK(pwq_terminate(common) == PWQ_OK);
}

static void *terminate_common(void *unused) {
    (void)unused;
    pthread_barrier_wait(&start);
    int result = pwq_terminate(common);
    CHECK(result == PWQ_OK || result == PWQ_ERROR_HANDLE);
    successes += result == PWQ_OK;
    return NULL;
}

static void only_one_of_many_terminates_succeeds(void) {
    pwq_handle keeper = fresh();
    for (int round = 0; round < 50; round++) {
        common = fresh();
        together(4, terminate_common);
        CHECK(successes == 1);
    }
    CHECK(pwq_terminate(keeper) == PWQ_OK);
}

/* Steps in long batches until the handle is gone. */
static void *step_until_terminated(void *unused) {
    (void)unused;
    static double x[50][ROWS][2], u[50 * ROWS];
    for (int i = 0; i < 50; i++) memcpy(x[i], states, sizeof states);
    size_t nx, nu;
    while (pwq_sizes(common, &nx, &nu) == PWQ_OK) {
        int result = pwq_step_batch(common, 50 * ROWS, x[0][0], 2, u, 1, NULL);
        CHECK(result == PWQ_INFEASIBLE || result == PWQ_ERROR_HANDLE);
        sched_yield();
    }
    return NULL;
}

static void terminate_during_a_step_fails_and_leaves_the_handle_valid(void) {
    int refusals = 0;
    for (int round = 0; round < 100 && refusals == 0; round++) {
        common = fresh();
        pthread_t stepper;
        CHECK(pthread_create(&stepper, NULL, step_until_terminated, NULL) == 0);
        while (pwq_reset(common) == PWQ_OK) sched_yield(); /* until a batch is under way */
        int result;
        while ((result = pwq_terminate(common)) != PWQ_OK) {
            FAILS(result, PWQ_ERROR_HANDLE, "in use by another thread");
            size_t nx, nu;
            CHECK(pwq_sizes(common, &nx, &nu) == PWQ_OK && nx == 2);
            refusals++;
            sched_yield();
        }
        pthread_join(stepper, NULL);
    }
    CHECK(refusals > 0);
}

static void ten_thousand_handles_live_at_once(void) {
    enum { COUNT = 10000 };
    static pwq_handle handles[COUNT];
    for (int i = 0; i < COUNT; i++) handles[i] = fresh();
    for (int i = 0; i < COUNT; i++) {
        double u;
        CHECK(pwq_step(handles[i], states[0], 2, &u, 1) == expected.status[0] && u == expected.u[0]);
        CHECK(pwq_terminate(handles[i]) == PWQ_OK);
    }
}

int main(int argc, char **argv) {
    CHECK(argc == 2);
    set_up(argv[1]);
    pwq_handle h = fresh();
    expected = replay(h);
    CHECK(pwq_terminate(h) == PWQ_OK);
    RUN(each_thread_gets_the_same_answers_and_its_own_errors);
    RUN(one_handle_from_many_threads_is_never_corrupted);
    RUN(only_one_of_many_terminates_succeeds);
    RUN(terminate_during_a_step_fails_and_leaves_the_handle_valid);
    RUN(ten_thousand_handles_live_at_once);
}
