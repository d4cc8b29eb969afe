/* A stand-in for Simulink's header, written from MathWorks' reference pages: the macros that the S-function
 * uses, with their documented signatures. Each checks that it is called where its page allows. */
#ifndef SIMSTRUC_H
#define SIMSTRUC_H

#include <stdbool.h>
#include <string.h>

#include "check.h"

typedef int int_T, DTypeId;
typedef int32_t int32_T;
typedef double real_T, time_T;
typedef bool boolean_T;
typedef size_t mwSize;

typedef enum { mxCHAR_CLASS, mxLOGICAL_CLASS, mxDOUBLE_CLASS, mxUINT8_CLASS } mxClassID;
typedef enum { mxREAL } mxComplexity;
typedef struct {
    mxClassID kind;
    size_t count;
    void *data;
} mxArray;

static inline bool mxIsChar(const mxArray *a) { return a->kind == mxCHAR_CLASS; }
static inline bool mxIsLogical(const mxArray *a) { return a->kind == mxLOGICAL_CLASS; }
static inline bool mxIsUint8(const mxArray *a) { return a->kind == mxUINT8_CLASS; }
static inline bool mxIsNumeric(const mxArray *a) { return a->kind == mxDOUBLE_CLASS || mxIsUint8(a); }
static inline size_t mxGetNumberOfElements(const mxArray *a) { return a->count; }
static inline void *mxGetData(const mxArray *a) { return a->data; }
static inline void mxFree(void *memory) { free(memory); }

static inline double mxGetScalar(const mxArray *a) {
    CHECK(a->count > 0);
    return a->kind == mxDOUBLE_CLASS ? *(double *)a->data : *(uint8_t *)a->data;
}

static inline char *mxArrayToUTF8String(const mxArray *a) {
    return mxIsChar(a) ? memcpy(calloc(a->count + 1, 1), a->data, a->count) : NULL;
}

static inline mxArray *mxCreateNumericMatrix(mwSize rows, mwSize columns, mxClassID kind, mxComplexity real) {
    CHECK(kind == mxUINT8_CLASS && real == mxREAL);
    mxArray *a = calloc(1, sizeof *a + rows * columns);
    *a = (mxArray){kind, rows * columns, a + 1};
    return a;
}

typedef enum { SS_SIMMODE_NORMAL, SS_SIMMODE_SIZES_CALL_ONLY } SS_SimMode;
enum { SS_DOUBLE = 0, SS_INT32 = 6 };
enum { SS_PRM_NOT_TUNABLE, SS_PRM_TUNABLE };
enum { OPERATING_POINT_COMPLIANCE_UNKNOWN, USE_CUSTOM_OPERATING_POINT };

#define INHERITED_SAMPLE_TIME (-1.0)

typedef enum { SIZES, SAMPLE_TIMES, START, OUTPUTS, OTHER } Callback;

typedef struct {
    int width, type;
    bool feedthrough, contiguous;
    void *signal; /* NULL where the port has no line */
} Port;

typedef struct {
    Callback in;
    SS_SimMode mode;
    const char *error;
    mxArray parameters[4];
    double guard;
    int given, expected, fixed_parameters;
    int inputs, outputs;
    Port input[16], output[6];
    int sample_times, compliance, pointers;
    bool multiple_instances, inheritance_rule;
    double period, offset;
    void **work; /* NULL until the simulation starts */
} SimStruct;

static inline SimStruct *in_sizes(SimStruct *S) {
    CHECK(S->in == SIZES);
    return S;
}

static inline Port *input_port(SimStruct *S, int_T port) {
    CHECK(port >= 0 && port < S->inputs);
    return &S->input[port];
}

static inline Port *output_port(SimStruct *S, int_T port) {
    CHECK(port >= 0 && port < S->outputs);
    return &S->output[port];
}

static inline void ssSetErrorStatus(SimStruct *S, const char *message) { S->error = message; }
static inline SS_SimMode ssGetSimMode(SimStruct *S) { return S->mode; }
static inline int_T ssSetNumSFcnParams(SimStruct *S, int_T n) { return in_sizes(S)->expected = n; }
static inline int_T ssGetSFcnParamsCount(SimStruct *S) { return S->given; }
static inline int_T ssSetNumSampleTimes(SimStruct *S, int_T n) { return in_sizes(S)->sample_times = n; }
static inline int_T ssSetNumPWork(SimStruct *S, int_T n) { return in_sizes(S)->pointers = n; }
static inline void ssSetOperatingPointCompliance(SimStruct *S, int setting) { in_sizes(S)->compliance = setting; }

static inline void ssSupportsMultipleExecInstances(SimStruct *S, boolean_T on) { in_sizes(S)->multiple_instances = on; }

static inline const mxArray *ssGetSFcnParam(SimStruct *S, int_T index) {
    CHECK(index >= 0 && index < S->given);
    return &S->parameters[index];
}

static inline void ssSetSFcnParamTunable(SimStruct *S, int_T index, int_T tunable) {
    CHECK(index >= 0 && index < S->given);
    in_sizes(S)->fixed_parameters |= (tunable == SS_PRM_NOT_TUNABLE) << index;
}

static inline boolean_T ssSetNumInputPorts(SimStruct *S, int_T n) { return (in_sizes(S)->inputs = n) <= 16; }
static inline boolean_T ssSetNumOutputPorts(SimStruct *S, int_T n) { return (in_sizes(S)->outputs = n) <= 6; }

static inline int_T ssGetNumInputPorts(SimStruct *S) {
    CHECK(S->in != SIZES);
    return S->inputs;
}

static inline int_T ssGetNumOutputPorts(SimStruct *S) {
    CHECK(S->in != SIZES);
    return S->outputs;
}

static inline int_T ssGetInputPortConnected(SimStruct *S, int_T port) {
    CHECK(S->in != SIZES);
    return input_port(S, port)->signal != NULL;
}

static inline void ssSetInputPortWidth(SimStruct *S, int_T port, int_T width) {
    CHECK(width > 0);
    input_port(in_sizes(S), port)->width = width;
}

static inline void ssSetOutputPortWidth(SimStruct *S, int_T port, int_T width) {
    CHECK(width > 0);
    output_port(in_sizes(S), port)->width = width;
}

static inline void ssSetInputPortDirectFeedThrough(SimStruct *S, int_T port, int_T on) {
    input_port(in_sizes(S), port)->feedthrough = on;
}

static inline void ssSetInputPortRequiredContiguous(SimStruct *S, int_T port, int_T on) {
    input_port(in_sizes(S), port)->contiguous = on;
}

static inline DTypeId ssSetOutputPortDataType(SimStruct *S, int_T port, DTypeId type) {
    return output_port(in_sizes(S), port)->type = type;
}

static inline int_T ssGetInputPortWidth(SimStruct *S, int_T port) {
    CHECK(S->in != SIZES);
    return input_port(S, port)->width;
}

static inline int_T ssGetOutputPortWidth(SimStruct *S, int_T port) {
    CHECK(S->in != SIZES);
    return output_port(S, port)->width;
}

static inline time_T ssSetSampleTime(SimStruct *S, int_T index, time_T period) {
    CHECK(S->in <= SAMPLE_TIMES && index == 0 && S->sample_times == 1);
    return S->period = period;
}

static inline time_T ssSetOffsetTime(SimStruct *S, int_T index, time_T offset) {
    CHECK(S->in <= SAMPLE_TIMES && index == 0 && (S->period > 0 || S->period == INHERITED_SAMPLE_TIME));
    return S->offset = offset;
}

static inline time_T ssGetSampleTime(SimStruct *S, int_T index) {
    CHECK(S->in >= START && index == 0);
    return S->period;
}

static inline void ssSetModelReferenceSampleTimeDefaultInheritance(SimStruct *S) {
    CHECK(S->in <= SAMPLE_TIMES && S->period == INHERITED_SAMPLE_TIME);
    S->inheritance_rule = true;
}

static inline void **ssGetPWork(SimStruct *S) { return S->work; }

static inline void *ssGetPWorkValue(SimStruct *S, int_T index) {
    CHECK(S->work && index >= 0 && index < S->pointers);
    return S->work[index];
}

static inline void *ssSetPWorkValue(SimStruct *S, int_T index, void *pointer) {
    ssGetPWorkValue(S, index);
    return S->work[index] = pointer;
}

static inline const real_T *ssGetInputPortRealSignal(SimStruct *S, int_T port) {
    CHECK(S->in >= START && input_port(S, port)->contiguous);
    CHECK(S->in != OUTPUTS || input_port(S, port)->feedthrough);
    return input_port(S, port)->signal;
}

static inline void *ssGetOutputPortSignal(SimStruct *S, int_T port) {
    CHECK(S->in >= START);
    return output_port(S, port)->signal;
}

static inline real_T *ssGetOutputPortRealSignal(SimStruct *S, int_T port) {
    CHECK(output_port(S, port)->type == SS_DOUBLE);
    return ssGetOutputPortSignal(S, port);
}

#endif
