/* The main program of each compiled host. Usage: PROGRAM CONTROLLER GUARD WIDTH... < SAMPLES
 *
 * There is a width for each signal below, 0 for one that is not used. Each line of SAMPLES has the signals up to
 * HIGH. For each, the program prints the status and the other signals. */
#include <stdio.h>
#include <stdlib.h>

/* R is the setpoint, D the disturbance, L the moving limits, P a schedule's parameter, LAST_U the applied input, AIM the
 * target, X the estimate, M the margins and G the gaps. With AHEAD, the first three are ROWS rows each. */
enum { Y, R, D, L, P, LAST_U, LOW, HIGH, U, AIM, X, M, G, SIGNALS };

static size_t width[SIGNALS];
static double value[SIGNALS][64];

#define AHEAD (width[L] > 0)
enum { ROWS = 10 };

static void host_open(const char *path, int guard);
static int host_step(int tick);
static void host_close(void);

static int read_sample(void) {
    for (int signal = 0; signal < U; signal++)
        for (size_t i = 0; i < width[signal]; i++)
            if (scanf("%lf", &value[signal][i]) != 1) return 0;
    return 1;
}

int main(int argc, char **argv) {
    if (argc != 3 + SIGNALS) return 2;
    for (int signal = 0; signal < SIGNALS; signal++) width[signal] = (size_t)atoi(argv[3 + signal]);
    host_open(argv[1], atoi(argv[2]));
    for (int tick = 0; read_sample(); tick++) {
        printf("%d", host_step(tick));
        for (int signal = U; signal < SIGNALS; signal++)
            for (size_t i = 0; i < width[signal]; i++) printf(" %.17g", value[signal][i]);
        printf("\n");
    }
    host_close();
}
