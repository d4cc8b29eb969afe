/* A pwq controller as a Level-2 C S-function, for R2019a or later.
 *
 *   parameters  the controller's file, as a character vector; the guard, 1 or 0; optionally, words that add ports
 *   inputs      the measurement; the setpoint; the disturbance; the moving limits; a schedule's parameter; the applied
 *               input; the lower and upper input limits
 *   outputs     u, the plant's input; status, an int32 as in pwq.h; the target; the estimate; the margins; the gaps
 *
 * pwq_ports.h says which of them a block has. A block with PWQ_BUILT_IN has no parameter for the file.
 */
#define S_FUNCTION_LEVEL 2

#ifdef PWQ_BUILT_IN
enum { GUARD_PARAMETER, OPTIONS_PARAMETER };
#else
#define S_FUNCTION_NAME pwq_sfunction
#include "pwq_load.h"
#define PWQ(name) pwq.name
enum { FILE_PARAMETER, GUARD_PARAMETER, OPTIONS_PARAMETER };
#endif

#include <stdio.h>
#include <stdlib.h>

#include "pwq_ports.h"
#include "simstruc.h"

/* What the parameters say. */
typedef struct {
    unsigned options;
    double seconds;
    Side in, out;
} Facts;

/* Simulink may ask for the outputs several times in one sample, as in an algebraic loop. So each step starts
 * from the controller's state as saved by the last mdlUpdate. */
typedef struct {
    pwq_handle handle;
    Facts facts;
    int stepped; /* the controller has moved on from the saved state */
    size_t capacity, length;
    void *saved;
    double *rows; /* of a preview */
} Block;

static Block *block_of(SimStruct *S) { return (Block *)ssGetPWorkValue(S, 0); }

/* Simulink reads the message after the callback has returned. */
static int fail(SimStruct *S, const char *reason) {
    static char message[8300];
    snprintf(message, sizeof message, "pwq: %s", reason);
    ssSetErrorStatus(S, message);
    return 0;
}

static int succeeded(SimStruct *S, int result) { return result >= 0 || fail(S, PWQ(last_error)()); }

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
    return known ? NULL
                 : "the last parameter must be in single quotes, with any of the words setpoint, disturbance, schedule, "
                   "applied, limits, target, estimate, margins, gaps and inherited";
}

/* These two return NULL, or why they could not open the controller. */
static const char *load_controller(SimStruct *S, pwq_handle *handle) {
#ifdef PWQ_BUILT_IN
    int result = PWQ(init)(NULL, handle);
    (void)S;
#else
    const mxArray *file = ssGetSFcnParam(S, FILE_PARAMETER);
    const char *failure = pwq_load();
    char *path;
    int result;
    if (failure) return failure;
    if (!mxIsChar(file) || !(path = mxArrayToUTF8String(file)))
        return "the first parameter must be the controller's file, in single quotes";
    result = PWQ(init)(path, handle);
    mxFree(path);
#endif
    return result < 0 ? PWQ(last_error)() : NULL;
}

static const char *open_controller(SimStruct *S, pwq_handle *handle) {
    const mxArray *guard = ssGetSFcnParam(S, GUARD_PARAMETER);
    const char *failure;
    if (!(mxIsNumeric(guard) || mxIsLogical(guard)) || mxGetNumberOfElements(guard) != 1 ||
        (mxGetScalar(guard) != 0 && mxGetScalar(guard) != 1))
        return "the parameter for the guard must be 1 or 0";
    if (!(failure = load_controller(S, handle))) PWQ(set_option)(*handle, PWQ_OPTION_GUARD, mxGetScalar(guard) == 1);
    return failure;
}

/* Opens the controller, which the caller closes, and fills in facts as far as it gets. Returns NULL, or why it
 * stopped. */
static const char *learn(SimStruct *S, pwq_handle *handle, Facts *facts) {
    size_t counts[KINDS] = {0}, steps[KINDS] = {0}, i;
    int kind;
    const char *failure = read_options(S, &facts->options);
    facts->seconds = 1;
    if (!failure) failure = open_controller(S, handle);
    if (!failure) {
        for (kind = 0; kind < KINDS; kind++) {
            PWQ(count)(*handle, kind, &counts[kind]);
            for (i = 0; i < counts[kind] && !steps[kind]; i++) PWQ(preview_steps)(*handle, kind, i, &steps[kind]);
        }
        PWQ(sample_time)(*handle, &facts->seconds);
        failure = fit_options(&facts->options, counts);
    }
    for (kind = 0; failure && kind < KINDS; kind++) counts[kind] = 1;
    facts->in = lay_out(input_rules, MOST_INPUTS, facts->options, counts, failure ? NULL : steps);
    facts->out = lay_out(output_rules, MOST_OUTPUTS, facts->options, counts, NULL);
    return failure;
}

/* Returns the width of one of a rule's input ports. */
static int input_width(pwq_handle handle, const Side *in, int rule, int index) {
    size_t steps = 0;
    if (!in->steps[rule]) return in->width[rule];
    PWQ(preview_steps)(handle, input_rules[rule].kind, (size_t)index, &steps);
    return (int)steps + 1;
}

static int declare_ports(SimStruct *S, pwq_handle handle, const Side *in, const Side *out) {
    int i, j;
    if (!ssSetNumInputPorts(S, in->count)) return 0;
    for (i = 0; i < MOST_INPUTS; i++) {
        for (j = 0; j < ports_of(in, i); j++) {
            ssSetInputPortWidth(S, in->port[i] + j, input_width(handle, in, i, j));
            ssSetInputPortDirectFeedThrough(S, in->port[i] + j, 1);
            ssSetInputPortRequiredContiguous(S, in->port[i] + j, 1);
        }
    }
    if (!ssSetNumOutputPorts(S, out->count)) return 0;
    for (i = 0; i < MOST_OUTPUTS; i++)
        if (out->port[i] >= 0) ssSetOutputPortWidth(S, out->port[i], out->width[i]);
    ssSetOutputPortDataType(S, out->port[STATUS_OUT], SS_INT32);
    return 1;
}

static int read_facts(SimStruct *S, Facts *facts, int declare) {
    pwq_handle handle = 0;
    const char *failure = learn(S, &handle, facts);
    /* While the model is being edited the parameters may be unfinished, and the ports must stay. */
    int done = !failure || ssGetSimMode(S) == SS_SIMMODE_SIZES_CALL_ONLY || fail(S, failure);
    if (done && declare) done = declare_ports(S, handle, &facts->in, &facts->out);
    if (handle) PWQ(terminate)(handle);
    return done;
}

static void mdlInitializeSizes(SimStruct *S) {
    Facts facts;
    int_T i, parameters = ssGetSFcnParamsCount(S) > OPTIONS_PARAMETER ? OPTIONS_PARAMETER + 1 : OPTIONS_PARAMETER;
    ssSetNumSFcnParams(S, parameters);
    if (ssGetSFcnParamsCount(S) != parameters) return; /* Simulink reports this itself */
    for (i = 0; i < parameters; i++) ssSetSFcnParamTunable(S, i, SS_PRM_NOT_TUNABLE);
    if (!read_facts(S, &facts, 1)) return;

    ssSetNumSampleTimes(S, 1);
    ssSetNumPWork(S, 1);
    ssSetOperatingPointCompliance(S, USE_CUSTOM_OPERATING_POINT);
    ssSupportsMultipleExecInstances(S, 1);
}

static void mdlInitializeSampleTimes(SimStruct *S) {
    Facts facts;
    if (!read_facts(S, &facts, 0)) return;
    ssSetSampleTime(S, 0, facts.options & INHERITED ? INHERITED_SAMPLE_TIME : facts.seconds);
    ssSetOffsetTime(S, 0, 0.0);
    if (facts.options & INHERITED) ssSetModelReferenceSampleTimeDefaultInheritance(S);
}

static int has_its_ports(SimStruct *S, pwq_handle handle, const Side *in, const Side *out) {
    int i, j, same = ssGetNumInputPorts(S) == in->count && ssGetNumOutputPorts(S) == out->count;
    for (i = 0; i < MOST_INPUTS; i++)
        for (j = 0; same && j < ports_of(in, i); j++) same = ssGetInputPortWidth(S, in->port[i] + j) == input_width(handle, in, i, j);
    for (i = 0; same && i < MOST_OUTPUTS; i++)
        same = out->port[i] < 0 || ssGetOutputPortWidth(S, out->port[i]) == out->width[i];
    return same || fail(S, "the controller's file has changed size since the model was compiled");
}

/* Simulink feeds zeros to a port that has no line. The controller keeps its own value for such a signal. */
static int drop_open_inputs(SimStruct *S, Side *in) {
    int i, j, connected;
    for (i = SETPOINT_IN; i < MOST_INPUTS; i++) {
        for (j = connected = 0; j < ports_of(in, i); j++) connected += ssGetInputPortConnected(S, in->port[i] + j) != 0;
        if (connected == 0) in->port[i] = -1;
        if (connected < ports_of(in, i))
            return fail(S, "connect all the ports for the setpoints, or none, and so for the disturbances and the moving limits");
    }
    return (in->port[LOW_IN] < 0) == (in->port[HIGH_IN] < 0) || fail(S, "connect both ports for the input limits, or neither");
}

/* A block that a trigger calls has no period to check: its sample time is still the inherited one. */
static int has_its_sample_time(SimStruct *S, double seconds) {
    char reason[200];
    double given = ssGetSampleTime(S, 0);
    if (given == INHERITED_SAMPLE_TIME || (given > seconds * (1 - 1e-9) && given < seconds * (1 + 1e-9))) return 1;
    snprintf(reason, sizeof reason, "the block has a sample time of %g s, but the controller was designed for %g s", given,
             seconds);
    return fail(S, reason);
}

static void save_state(SimStruct *S, Block *block) {
    if (succeeded(S, PWQ(get_state)(block->handle, block->saved, block->capacity, &block->length)))
        block->stepped = 0;
}

#define MDL_START
static void mdlStart(SimStruct *S) {
    Block *block = (Block *)calloc(1, sizeof *block);
    const char *failure = block ? learn(S, &block->handle, &block->facts) : "out of memory";
    size_t values = 1;
    int i;
    ssSetPWorkValue(S, 0, block); /* mdlTerminate frees it, after an error too */
    if (failure) {
        fail(S, failure);
        return;
    }
    if (!has_its_ports(S, block->handle, &block->facts.in, &block->facts.out) || !drop_open_inputs(S, &block->facts.in) ||
        !has_its_sample_time(S, block->facts.seconds))
        return;
    PWQ(state_size)(block->handle, &block->capacity);
    for (i = 0; i < MOST_INPUTS; i++) values += (size_t)block->facts.in.width[i] * (size_t)(block->facts.in.steps[i] + 1);
    if ((block->saved = malloc(block->capacity)) && (block->rows = (double *)malloc(values * sizeof(double))))
        save_state(S, block);
    else
        fail(S, "out of memory");
}

/* Also called when an enabled subsystem resets its states. */
#define MDL_INITIALIZE_CONDITIONS
static void mdlInitializeConditions(SimStruct *S) {
    Block *block = block_of(S);
    if (block && succeeded(S, PWQ(reset)(block->handle))) save_state(S, block);
}

static int give_preview(SimStruct *S, const Block *block, int input) {
    const Side *in = &block->facts.in;
    const int width = in->width[input], count = in->steps[input] + 1;
    int j, k;
    for (j = 0; j < width; j++) {
        const double *values = ssGetInputPortRealSignal(S, in->port[input] + j);
        const int stride = ssGetInputPortWidth(S, in->port[input] + j) > 1;
        for (k = 0; k < count; k++) block->rows[k * width + j] = values[k * stride];
    }
    return succeeded(S, PWQ(set_preview)(block->handle, input_rules[input].kind, block->rows, (size_t)count, (size_t)width));
}

static int give(SimStruct *S, const Block *block, int input, int (*set)(pwq_handle, const double *, size_t)) {
    const Side *in = &block->facts.in;
    if (in->port[input] < 0) return 1;
    if (in->steps[input]) return give_preview(S, block, input);
    return succeeded(S, set(block->handle, ssGetInputPortRealSignal(S, in->port[input]), (size_t)in->width[input]));
}

static int set_moving(pwq_handle handle, const double *values, size_t count) {
    return PWQ(set_preview)(handle, PWQ_LIMITS, values, 1, count);
}

static int give_schedule(SimStruct *S, const Block *block) {
    const int port = block->facts.in.port[SCHEDULE_IN];
    return port < 0 || succeeded(S, PWQ(set_schedule)(block->handle, *ssGetInputPortRealSignal(S, port)));
}

static int give_limits(SimStruct *S, const Block *block) {
    const Side *in = &block->facts.in;
    return in->port[LOW_IN] < 0 ||
           succeeded(S, PWQ(set_input_limits)(block->handle, ssGetInputPortRealSignal(S, in->port[LOW_IN]),
                                             ssGetInputPortRealSignal(S, in->port[HIGH_IN]), (size_t)in->width[LOW_IN]));
}

static int take(SimStruct *S, const Block *block, int output, int (*get)(pwq_handle, double *, size_t)) {
    const Side *out = &block->facts.out;
    return out->port[output] < 0 ||
           succeeded(S, get(block->handle, ssGetOutputPortRealSignal(S, out->port[output]), (size_t)out->width[output]));
}

static void mdlOutputs(SimStruct *S, int_T tid) {
    Block *block = block_of(S);
    int status;
    (void)tid;
    if (block->stepped && !succeeded(S, PWQ(set_state)(block->handle, block->saved, block->length))) return;
    block->stepped = 1;
    if (!give(S, block, SETPOINT_IN, PWQ(set_setpoint)) || !give(S, block, DISTURBANCE_IN, PWQ(set_disturbance)) ||
        !give_schedule(S, block) || !give(S, block, APPLIED_IN, PWQ(set_applied)) || !give_limits(S, block) ||
        !give(S, block, MOVING_IN, set_moving))
        return;
    status = PWQ(step)(block->handle, ssGetInputPortRealSignal(S, Y_IN), (size_t)block->facts.in.width[Y_IN],
                      ssGetOutputPortRealSignal(S, U_OUT), (size_t)block->facts.out.width[U_OUT]);
    if (succeeded(S, status) && take(S, block, TARGET_OUT, PWQ(get_target)) && take(S, block, ESTIMATE_OUT, PWQ(get_estimate)) &&
        take(S, block, MARGINS_OUT, PWQ(get_margins)) && take(S, block, GAPS_OUT, PWQ(get_gaps)))
        *(int32_T *)ssGetOutputPortSignal(S, STATUS_OUT) = status;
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
    else if (succeeded(S, PWQ(set_state)(block->handle, mxGetData(point), mxGetNumberOfElements(point))))
        save_state(S, block);
}

static void mdlTerminate(SimStruct *S) {
    Block *block = ssGetPWork(S) ? block_of(S) : NULL;
    if (!block) return;
    if (block->handle) PWQ(terminate)(block->handle);
    free(block->saved);
    free(block->rows);
    free(block);
    ssSetPWorkValue(S, 0, NULL);
}

#ifdef MATLAB_MEX_FILE
#include "simulink.c"
#else
#error "this S-function is for simulation; for deployed code, see pwq export c"
#endif
