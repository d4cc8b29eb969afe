/* Loads the pwq library from the lib folder beside this MEX file, so that building needs no linker flags and
 * running needs no search path. The library is never unloaded, because the Go runtime in it cannot be: it and
 * its handles outlive "clear mex". Include this file first. */
#ifndef PWQ_LOAD_H
#define PWQ_LOAD_H

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <windows.h>
#else
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <dlfcn.h>
#endif

#include <stdio.h>
#include <string.h>

#include "pwq.h"

#define PWQ_FUNCTIONS(F)                                                                \
    F(int, init, (const char *, pwq_handle *))                                          \
    F(int, init_text, (const char *, size_t, pwq_handle *))                             \
    F(int, step, (pwq_handle, const double *, size_t, double *, size_t))                \
    F(int, step_batch, (pwq_handle, size_t, const double *, size_t, double *, size_t, int *)) \
    F(int, terminate, (pwq_handle))                                                     \
    F(int, reset, (pwq_handle))                                                         \
    F(int, sizes, (pwq_handle, size_t *, size_t *))                                     \
    F(int, sample_time, (pwq_handle, double *))                                         \
    F(int, count, (pwq_handle, int, size_t *))                                          \
    F(int, name, (pwq_handle, int, size_t, const char **))                              \
    F(int, set_setpoint, (pwq_handle, const double *, size_t))                          \
    F(int, set_disturbance, (pwq_handle, const double *, size_t))                       \
    F(int, set_preview, (pwq_handle, int, const double *, size_t, size_t))              \
    F(int, preview_steps, (pwq_handle, int, size_t, size_t *))                          \
    F(int, set_schedule, (pwq_handle, double))                                          \
    F(int, set_applied, (pwq_handle, const double *, size_t))                           \
    F(int, set_input_limits, (pwq_handle, const double *, const double *, size_t))      \
    F(int, set_estimate, (pwq_handle, const double *, size_t))                          \
    F(int, get_estimate, (pwq_handle, double *, size_t))                                \
    F(int, get_target, (pwq_handle, double *, size_t))                                  \
    F(int, get_margins, (pwq_handle, double *, size_t))                                 \
    F(int, get_gaps, (pwq_handle, double *, size_t))                                    \
    F(int, value, (pwq_handle, const double *, size_t, double *))                       \
    F(int, set_option, (pwq_handle, int, int))                                          \
    F(int, state_size, (pwq_handle, size_t *))                                          \
    F(int, get_state, (pwq_handle, void *, size_t, size_t *))                           \
    F(int, set_state, (pwq_handle, const void *, size_t))                               \
    F(const char *, last_error, (void))

/* After pwq_load, pwq.step is pwq_step, and so on. */
#define PWQ_MEMBER(result, name, arguments) result(*name) arguments;
static struct {
    PWQ_FUNCTIONS(PWQ_MEMBER)
    int loaded;
} pwq;

static char pwq_load_error[4400];

/* Each takes a library that the process already has, so that all exports share one Go runtime. */
#ifdef _WIN32

#define pwq_symbol(library, name) GetProcAddress((HMODULE)(library), name)

static void *pwq_open_library(void) {
    static const wchar_t beside[] = L"\\lib\\windows-amd64\\pwq.dll";
    static wchar_t path[4096 + sizeof beside];
    HMODULE self, library = GetModuleHandleW(L"pwq.dll");
    if (!library &&
        GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT,
                           (LPCWSTR)(void *)&pwq, &self) &&
        GetModuleFileNameW(self, path, 4096) && wcsrchr(path, L'\\')) {
        memcpy(wcsrchr(path, L'\\'), beside, sizeof beside);
        library = LoadLibraryW(path);
    }
    if (!library)
        snprintf(pwq_load_error, sizeof pwq_load_error,
                 "cannot load lib\\windows-amd64\\pwq.dll beside the MEX file (Windows error %lu); an export "
                 "has it after ./build.sh cross",
                 GetLastError());
    return library;
}

#else

#define pwq_symbol dlsym
#ifdef __aarch64__
#define PWQ_PLATFORM "linux-arm64"
#else
#define PWQ_PLATFORM "linux-amd64"
#endif

static void *pwq_open_library(void) {
    void *library = dlopen("libpwq.so", RTLD_NOW | RTLD_NOLOAD);
    if (!library) {
        char path[4200];
        Dl_info self;
        const char *file = dladdr(&pwq, &self) ? self.dli_fname : "";
        const char *slash = strrchr(file, '/');
        snprintf(path, sizeof path, "%.*slib/" PWQ_PLATFORM "/libpwq.so", slash ? (int)(slash - file + 1) : 0, file);
        library = dlopen(path, RTLD_NOW);
    }
    if (!library) snprintf(pwq_load_error, sizeof pwq_load_error, "cannot load the pwq library: %s", dlerror());
    return library;
}

#endif

/* Returns NULL, or why the library cannot be used. */
static const char *pwq_load(void) {
    void *library;
    if (pwq.loaded) return NULL;
    if (!(library = pwq_open_library())) return pwq_load_error;
#define PWQ_BIND(result, name, arguments)                                               \
    if (!(pwq.name = (result(*) arguments)(uintptr_t)pwq_symbol(library, "pwq_" #name))) \
        return "the pwq library in this process has no pwq_" #name "; restart MATLAB if an older release was in use";
    PWQ_FUNCTIONS(PWQ_BIND)
    pwq.loaded = 1;
    return NULL;
}

#endif
