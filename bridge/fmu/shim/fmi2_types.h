/* The types of FMI 2.0 that have no plain C spelling. The tests compare them with the standard's headers,
 * and compile fmi2.c with those in place of this. */
#ifndef fmi2FunctionTypes_h
#define fmi2FunctionTypes_h

#include <stddef.h>

typedef enum { fmi2OK = 0, fmi2Discard = 2, fmi2Error = 3 } fmi2Status;
typedef enum { fmi2CoSimulation = 1 } fmi2Type;
typedef enum { fmi2LastSuccessfulTime = 2, fmi2Terminated = 3 } fmi2StatusKind;

typedef void (*fmi2CallbackLogger)(void *environment, const char *instance, fmi2Status status,
                                   const char *category, const char *format, ...);

typedef struct {
    fmi2CallbackLogger logger;
    void (*unused[3])(void);
    void *componentEnvironment;
} fmi2CallbackFunctions;

typedef struct {
    int unused[4];
    int nextEventTimeDefined;
    double nextEventTime;
} fmi2EventInfo;

#endif
