/* A pwq controller as a Level-2 C S-function, for R2019a or later.
 *
 *   parameters  the controller's file, as a character vector; the guard, 1 or 0; optionally, words from
 *               pwq_options.h
 *   input       x, the state
 *   outputs     u, the plant's input; status, an int32 as in pwq.h
 */
#define S_FUNCTION_NAME pwq_sfunction
#define S_FUNCTION_LEVEL 2

#include "pwq_load.h"

#include <stdlib.h>

#include "pwq_options.h"
#include "simstruc.h"

enum { FILE_PARAMETER, GUARD_PARAMETER, OPTIONS_PARAMETER };
enum { X_PORT };
enum { U_PORT, STATUS_PORT };

/* Simulink may ask for the outputs several times in one sample, as in an algebraic loop. So each step starts
 * from the controller's state as saved by the last mdlUpdate. */
typedef struct {
    pwq_handle handle;
    size_t nx, nu;
    int stepped; /* the controller has moved on from the saved state */
    size_t capacity, length;
    void *saved;
} Block;

static Block *block_of(SimStruct *S) { return (Block *)ssGetPWorkValue(S, 0); }

/* Simulink reads the message after the callback has returned. */
static int fail(SimStruct *S, const char *reason) {
    static char message[8300];
    snprintf(message, sizeof message, "pwq: %s", reason);
    ssSetErrorStatus(S, message);
    return 0;
}

static int succeeded(SimStruct *S, int result) { return result >= 0 || fail(S, pwq.last_error()); }

/* Returns NULL, or what is wrong with them. */
static const char *read_options(SimStruct *S, unsigned *options) {
    const mxArray *words = ssGetSFcnParamsCount(S) > OPTIONS_PARAMETER ? ssGetSFcnParam(S, OPTIONS_PARAMETER) : NULL;
    char *text;
    int known;
    *options = 0;
    if (!words || mxGetNumberOfElements(words) == 0) return NULL;
    text = mxIsChar(words) ? mxArrayToUTF8String(words) : NULL;
    known = text && parse_options(text, options);
    if (text) mxFree(text);
    return known ? NULL : "the third parameter must be 'inherited'";
}

/* Opens the controller that the parameters describe. Returns NULL, or why it could not. */
static const char *open_controller(SimStruct *S, pwq_handle *handle) {
    const mxArray *file = ssGetSFcnParam(S, FILE_PARAMETER), *guard = ssGetSFcnParam(S, GUARD_PARAMETER);
    const char *failure = pwq_load();
    char *path;
    int result;
    if (failure) return failure;
    if (!(mxIsNumeric(guard) || mxIsLogical(guard)) || mxGetNumberOfElements(guard) != 1 ||
        (mxGetScalar(guard) != 0 && mxGetScalar(guard) != 1))
        return "the second parameter, the guard, must be 1 or 0";
    if (!mxIsChar(file) || !(path = mxArrayToUTF8String(file)))
        return "the first parameter must be the controller's file, in single quotes";
    result = pwq.init(path, handle);
    mxFree(path);
    if (result < 0) return pwq.last_error();
    pwq.set_option(*handle, PWQ_OPTION_GUARD, mxGetScalar(guard) == 1);
    return NULL;
}

static int read_facts(SimStruct *S, unsigned *options, size_t *nx, size_t *nu, double *seconds) {
    pwq_handle handle = 0;
    const char *failure = read_options(S, options);
    if (!failure) failure = open_controller(S, &handle);
    /* While the model is being edited the parameters may be unfinished, and the ports must stay. */
    if (failure) return ssGetSimMode(S) == SS_SIMMODE_SIZES_CALL_ONLY || fail(S, failure);
    pwq.sizes(handle, nx, nu);
    pwq.sample_time(handle, seconds);
    return succeeded(S, pwq.terminate(handle));
}

static void mdlInitializeSizes(SimStruct *S) {
    size_t nx = 1, nu = 1;
    double seconds;
    unsigned options;
    int_T i, parameters = ssGetSFcnParamsCount(S) > OPTIONS_PARAMETER ? OPTIONS_PARAMETER + 1 : OPTIONS_PARAMETER;
    ssSetNumSFcnParams(S, parameters);
    if (ssGetSFcnParamsCount(S) != parameters) return; /* Simulink reports this itself */
    for (i = 0; i < parameters; i++) ssSetSFcnParamTunable(S, i, SS_PRM_NOT_TUNABLE);
    if (!read_facts(S, &options, &nx, &nu, &seconds)) return;

    if (!ssSetNumInputPorts(S, 1)) return;
    ssSetInputPortWidth(S, X_PORT, (int_T)nx);
    ssSetInputPortDirectFeedThrough(S, X_PORT, 1);
    ssSetInputPortRequiredContiguous(S, X_PORT, 1);

    if (!ssSetNumOutputPorts(S, 2)) return;
    ssSetOutputPortWidth(S, U_PORT, (int_T)nu);
    ssSetOutputPortWidth(S, STATUS_PORT, 1);
    ssSetOutputPortDataType(S, STATUS_PORT, SS_INT32);

    ssSetNumSampleTimes(S, 1);
    ssSetNumPWork(S, 1);
    ssSetOperatingPointCompliance(S, USE_CUSTOM_OPERATING_POINT);
    ssSupportsMultipleExecInstances(S, 1);
}

static void mdlInitializeSampleTimes(SimStruct *S) {
    size_t nx, nu;
    double seconds = 1;
    unsigned options;
    if (!read_facts(S, &options, &nx, &nu, &seconds)) return;
    ssSetSampleTime(S, 0, options & INHERITED ? INHERITED_SAMPLE_TIME : seconds);
    ssSetOffsetTime(S, 0, 0.0);
    if (options & INHERITED) ssSetModelReferenceSampleTimeDefaultInheritance(S);
}

/* A block that a trigger calls has no period to check: its sample time is still the inherited one. */
static int has_its_sample_time(SimStruct *S, const Block *block) {
    char reason[200];
    double seconds, given = ssGetSampleTime(S, 0);
    pwq.sample_time(block->handle, &seconds);
    if (given == INHERITED_SAMPLE_TIME || (given > seconds * (1 - 1e-9) && given < seconds * (1 + 1e-9))) return 1;
    snprintf(reason, sizeof reason, "the block has a sample time of %g s, but the controller was designed for %g s", given,
             seconds);
    return fail(S, reason);
}

static void save_state(SimStruct *S, Block *block) {
    if (succeeded(S, pwq.get_state(block->handle, block->saved, block->capacity, &block->length)))
        block->stepped = 0;
}

#define MDL_START
static void mdlStart(SimStruct *S) {
    Block *block = (Block *)calloc(1, sizeof *block);
    const char *failure = block ? open_controller(S, &block->handle) : "out of memory";
    ssSetPWorkValue(S, 0, block); /* mdlTerminate frees it, after an error too */
    if (failure) {
        fail(S, failure);
        return;
    }
    pwq.sizes(block->handle, &block->nx, &block->nu);
    pwq.state_size(block->handle, &block->capacity);
    if ((int_T)block->nx != ssGetInputPortWidth(S, X_PORT) || (int_T)block->nu != ssGetOutputPortWidth(S, U_PORT))
        fail(S, "the controller's file has changed size since the model was compiled");
    else if (!(block->saved = malloc(block->capacity)))
        fail(S, "out of memory");
    else if (has_its_sample_time(S, block))
        save_state(S, block);
}

/* Also called when an enabled subsystem resets its states. */
#define MDL_INITIALIZE_CONDITIONS
static void mdlInitializeConditions(SimStruct *S) {
    Block *block = block_of(S);
    if (block && succeeded(S, pwq.reset(block->handle))) save_state(S, block);
}

static void mdlOutputs(SimStruct *S, int_T tid) {
    Block *block = block_of(S);
    int status;
    (void)tid;
    if (block->stepped && !succeeded(S, pwq.set_state(block->handle, block->saved, block->length))) return;
    block->stepped = 1;
    status = pwq.step(block->handle, ssGetInputPortRealSignal(S, X_PORT), block->nx,
                      ssGetOutputPortRealSignal(S, U_PORT), block->nu);
    if (succeeded(S, status)) *(int32_T *)ssGetOutputPortSignal(S, STATUS_PORT) = status;
}

#define MDL_UPDATE
static void mdlUpdate(SimStruct *S, int_T tid) {
    (void)tid;
    save_state(S, block_of(S));
}

/* For fast restart, stepping back and saved operating points. */
#define MDL_OPERATING_POINT
static mxArray *mdlGetOperatingPoint(SimStruct *S) {
    const Block *block = block_of(S);
    mxArray *point = mxCreateNumericMatrix(1, (mwSize)block->length, mxUINT8_CLASS, mxREAL);
    memcpy(mxGetData(point), block->saved, block->length);
    return point;
}

static void mdlSetOperatingPoint(SimStruct *S, const mxArray *point) {
    Block *block = block_of(S);
    if (!mxIsUint8(point))
        fail(S, "the operating point was not saved by this block");
    else if (succeeded(S, pwq.set_state(block->handle, mxGetData(point), mxGetNumberOfElements(point))))
        save_state(S, block);
}

static void mdlTerminate(SimStruct *S) {
    Block *block = ssGetPWork(S) ? block_of(S) : NULL;
    if (!block) return;
    if (block->handle) pwq.terminate(block->handle);
    free(block->saved);
    free(block);
    ssSetPWorkValue(S, 0, NULL);
}

#ifdef MATLAB_MEX_FILE
#include "simulink.c"
#else
#error "pwq_sfunction is for simulation; deployed code calls the C ABI in pwq.h"
#endif
