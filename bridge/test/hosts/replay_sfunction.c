#ifndef SFUNCTION
#define SFUNCTION "pwq_sfunction.c"
#endif
#include SFUNCTION

#include "replay.h"

static SimStruct block;
static double columns[SIGNALS][8][ROWS];

static int is_preview(int signal) { return AHEAD && signal <= L; }

static void host_open(const char *path, int guard) {
    static char words[64];
    snprintf(words, sizeof words, "%s %s %s %s margins %s", width[LAST_U] ? "applied" : "", width[LOW] ? "limits" : "",
             width[AIM] ? "target" : "", width[X] ? "estimate" : "", width[G] ? "gaps" : "");
    engine_place(&block, path, guard);
    engine_options(&block, words);
    CHECK(engine_compile(&block));
    for (int signal = R, port = 1; signal < U; signal++) {
        for (size_t j = 0; is_preview(signal) && j < width[signal] / ROWS; j++) block.input[port++].signal = columns[signal][j];
        if (width[signal] && !is_preview(signal)) block.input[port++].signal = value[signal];
    }
    for (int signal = AIM, port = 2; signal < SIGNALS; signal++)
        if (width[signal]) block.output[port++].signal = value[signal];
    CHECK(engine_start(&block));
}

static int host_step(int tick) {
    int32_T status;
    for (int signal = R; is_preview(signal); signal++)
        for (size_t i = 0, count = width[signal] / ROWS; i < width[signal]; i++) columns[signal][i % count][i / count] = value[signal][i];
    for (int pass = 0; pass <= tick % 2; pass++) CHECK(engine_outputs(&block, value[Y], value[U], &status));
    CHECK(engine_update(&block));
    return status;
}

static void host_close(void) { engine_terminate(&block); }
