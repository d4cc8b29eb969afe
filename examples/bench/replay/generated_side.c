/* The side of the generated C, with its guard: a library of generated/steps.c. */
#include <dlfcn.h>

#include "side.h"

typedef struct {
    side base;
    const double *rest;
    void (*reset)(const double *rest);
    void (*steps)(int count, const double *given, double *u, int *status);
} generated_side;

static void reset(side *base) { ((generated_side *)base)->reset(((generated_side *)base)->rest); }

static void steps(side *base, int count, const double *given, double *u, int *status) {
    ((generated_side *)base)->steps(count, given, u, status);
}

void *find_symbol(const char *path, const char *name) {
    void *library = dlopen(path, RTLD_NOW), *function = library ? dlsym(library, name) : NULL;
    if (!function) fail(name, dlerror());
    return function;
}

side *new_generated(const recording *r, const char *path) {
    int (*open)(void) = find_symbol(path, "generated_open");
    const int setpoints = open();
    generated_side *s = reserve(1, sizeof *s);
    s->base = (side){reset, steps, setpoints ? &r->signals[1] : &r->states, 0};
    s->rest = r->commanded.at;
    s->reset = find_symbol(path, "generated_reset");
    s->steps = find_symbol(path, "generated_steps");
    return &s->base;
}
