/* The MEX gateway behind PwqController. It keeps nothing between calls, so "clear mex" loses nothing.
 *
 *   [handle, measurements, inputs, sampleTime] = pwq_mex('init', bytes)
 *   [u, status] = pwq_mex('step', handle, x)      a column of x for each step
 *   value = pwq_mex('value', handle, x)
 *   names = pwq_mex('names', handle, kind)        a cell of UTF-8 bytes for each signal of a kind in pwq.h
 *   pwq_mex('setpoint', handle, r)                and so 'disturbance', 'schedule', 'applied' and 'estimate'
 *   pwq_mex('preview', handle, kind, values)      a column for each sample
 *   steps = pwq_mex('ahead', handle)              the most samples of a preview beyond the first
 *   pwq_mex('limits', handle, low, high)
 *   r = pwq_mex('target', handle)                 and so 'estimate', 'margins' and 'gaps'
 *   bytes = pwq_mex('state', handle)
 *   pwq_mex('state', handle, bytes)
 *   pwq_mex('option', handle, option, value)
 *   pwq_mex('reset', handle)
 *   pwq_mex('terminate', handle)
 */
#include "pwq_load.h"

#include "mex.h"

static void require(int condition, const char *message) {
    if (!condition) mexErrMsgIdAndTxt("pwq:argument", "%s", message);
}

static void check(int result) {
    static const char *const identifiers[] = {"pwq:argument", "pwq:handle", "pwq:file", "pwq:forked"};
    if (result < 0)
        mexErrMsgIdAndTxt(result >= PWQ_ERROR_FORKED ? identifiers[-result - 1] : "pwq:internal", "%s",
                          pwq.last_error());
}

static int is_plain(const mxArray *array, mxClassID kind) {
    return mxGetClassID(array) == kind && !mxIsComplex(array) && !mxIsSparse(array) &&
           mxGetNumberOfDimensions(array) == 2;
}

static int is_scalar(const mxArray *array, mxClassID kind) {
    return is_plain(array, kind) && mxGetNumberOfElements(array) == 1;
}

static int whole_number(const mxArray *array) {
    double value = is_scalar(array, mxDOUBLE_CLASS) ? mxGetScalar(array) : 0.5;
    require(value > -1e9 && value < 1e9 && value == (int)value, "an option and its value are whole numbers");
    return (int)value;
}

/* An empty array has no data, and the library takes no NULL. */
static void *data_of(const mxArray *array) {
    static double nothing;
    return mxIsEmpty(array) ? &nothing : mxGetData(array);
}

static const double *states_of(const mxArray *x) {
    require(is_plain(x, mxDOUBLE_CLASS), "x must be a real, full matrix of doubles");
    return (const double *)data_of(x);
}

static const double *vector_of(const mxArray *v) {
    require(is_plain(v, mxDOUBLE_CLASS) && (mxGetM(v) <= 1 || mxGetN(v) <= 1), "expected a real, full vector of doubles");
    return (const double *)data_of(v);
}

static mxArray *bytes_of(const void *content, size_t length) {
    mxArray *bytes = mxCreateNumericMatrix(1, (mwSize)length, mxUINT8_CLASS, mxREAL);
    memcpy(data_of(bytes), content, length);
    return bytes;
}

static void init(mxArray *out[], const mxArray *bytes) {
    pwq_handle *h;
    size_t nx, nu;
    double seconds;
    require(is_plain(bytes, mxUINT8_CLASS), "the controller's text must be uint8");
    out[0] = mxCreateNumericMatrix(1, 1, mxUINT64_CLASS, mxREAL);
    h = (pwq_handle *)mxGetData(out[0]);
    check(pwq.init_text((const char *)data_of(bytes), mxGetNumberOfElements(bytes), h));
    check(pwq.sizes(*h, &nx, &nu));
    check(pwq.sample_time(*h, &seconds));
    out[1] = mxCreateDoubleScalar((double)nx);
    out[2] = mxCreateDoubleScalar((double)nu);
    out[3] = mxCreateDoubleScalar(seconds);
}

static void step(mxArray *out[], pwq_handle h, const mxArray *x) {
    const double *states = states_of(x);
    size_t nx, nu, count = mxGetN(x);
    check(pwq.sizes(h, &nx, &nu));
    out[0] = mxCreateDoubleMatrix((mwSize)nu, (mwSize)count, mxREAL);
    out[1] = mxCreateNumericMatrix(1, (mwSize)count, mxINT32_CLASS, mxREAL);
    check(pwq.step_batch(h, count, states, mxGetM(x), (double *)data_of(out[0]), nu, (int *)data_of(out[1])));
}

static void value(mxArray *out[], pwq_handle h, const mxArray *x) {
    const double *states = states_of(x);
    size_t k, nx = mxGetM(x), count = mxGetN(x);
    out[0] = mxCreateDoubleMatrix(1, (mwSize)count, mxREAL);
    for (k = 0; k < count; k++) check(pwq.value(h, states + k * nx, nx, (double *)mxGetData(out[0]) + k));
}

static void names(mxArray *out[], pwq_handle h, int kind) {
    size_t i, count;
    const char *name;
    check(pwq.count(h, kind, &count));
    out[0] = mxCreateCellMatrix((mwSize)count, 1);
    for (i = 0; i < count; i++) {
        check(pwq.name(h, kind, i, &name));
        mxSetCell(out[0], (mwIndex)i, bytes_of(name, strlen(name)));
    }
}

static void give(pwq_handle h, int (*set)(pwq_handle, const double *, size_t), const mxArray *v) {
    check(set(h, vector_of(v), mxGetNumberOfElements(v)));
}

static void preview(pwq_handle h, int kind, const mxArray *values) {
    require(is_plain(values, mxDOUBLE_CLASS), "expected a real, full matrix of doubles");
    check(pwq.set_preview(h, kind, (const double *)data_of(values), mxGetN(values), mxGetM(values)));
}

static void ahead(mxArray *out[], pwq_handle h) {
    size_t i, count, steps = 0;
    int kind;
    for (kind = PWQ_SETPOINTS; kind <= PWQ_LIMITS; kind++) {
        check(pwq.count(h, kind, &count));
        for (i = 0; i < count && steps == 0; i++) check(pwq.preview_steps(h, kind, i, &steps));
    }
    out[0] = mxCreateDoubleScalar((double)steps);
}

static void schedule(pwq_handle h, const mxArray *value) {
    require(is_scalar(value, mxDOUBLE_CLASS), "the schedule's parameter is one real number");
    check(pwq.set_schedule(h, mxGetScalar(value)));
}

static void take(mxArray *out[], pwq_handle h, int (*get)(pwq_handle, double *, size_t), int kind) {
    size_t count;
    check(pwq.count(h, kind, &count));
    out[0] = mxCreateDoubleMatrix((mwSize)count, 1, mxREAL);
    check(get(h, (double *)data_of(out[0]), count));
}

static void limits(pwq_handle h, const mxArray *low, const mxArray *high) {
    require(mxGetNumberOfElements(low) == mxGetNumberOfElements(high), "the lower and upper limits differ in length");
    check(pwq.set_input_limits(h, vector_of(low), vector_of(high), mxGetNumberOfElements(low)));
}

static void get_state(mxArray *out[], pwq_handle h) {
    size_t capacity, length;
    void *buffer;
    check(pwq.state_size(h, &capacity));
    buffer = mxMalloc(capacity);
    check(pwq.get_state(h, buffer, capacity, &length));
    out[0] = bytes_of(buffer, length);
    mxFree(buffer);
}

static void set_state(pwq_handle h, const mxArray *bytes) {
    require(is_plain(bytes, mxUINT8_CLASS), "a saved state must be uint8");
    check(pwq.set_state(h, data_of(bytes), mxGetNumberOfElements(bytes)));
}

/* Runs a command on a controller, with the count arguments that follow the handle. */
static void run(mxArray *out[], const char *command, pwq_handle h, int count, const mxArray *in[]) {
#define IS(name, arguments) (count == (arguments) && strcmp(command, name) == 0)
    if (IS("step", 1)) step(out, h, in[0]);
    else if (IS("setpoint", 1)) give(h, pwq.set_setpoint, in[0]);
    else if (IS("disturbance", 1)) give(h, pwq.set_disturbance, in[0]);
    else if (IS("preview", 2)) preview(h, whole_number(in[0]), in[1]);
    else if (IS("ahead", 0)) ahead(out, h);
    else if (IS("schedule", 1)) schedule(h, in[0]);
    else if (IS("applied", 1)) give(h, pwq.set_applied, in[0]);
    else if (IS("limits", 2)) limits(h, in[0], in[1]);
    else if (IS("target", 0)) take(out, h, pwq.get_target, PWQ_SETPOINTS);
    else if (IS("estimate", 0)) take(out, h, pwq.get_estimate, PWQ_STATES);
    else if (IS("estimate", 1)) give(h, pwq.set_estimate, in[0]);
    else if (IS("margins", 0)) take(out, h, pwq.get_margins, PWQ_MARGINS);
    else if (IS("gaps", 0)) take(out, h, pwq.get_gaps, PWQ_MEASUREMENTS);
    else if (IS("value", 1)) value(out, h, in[0]);
    else if (IS("names", 1)) names(out, h, whole_number(in[0]));
    else if (IS("state", 0)) get_state(out, h);
    else if (IS("state", 1)) set_state(h, in[0]);
    else if (IS("option", 2)) check(pwq.set_option(h, whole_number(in[0]), whole_number(in[1])));
    else if (IS("reset", 0)) check(pwq.reset(h));
    else if (IS("terminate", 0)) check(pwq.terminate(h));
    else require(0, "pwq_mex has no such command with that many arguments");
}

void mexFunction(int nlhs, mxArray *plhs[], int nrhs, const mxArray *prhs[]) {
    mxArray *out[4] = {NULL, NULL, NULL, NULL};
    char command[16];
    int i;
    const char *failure = pwq_load();
    if (failure) mexErrMsgIdAndTxt("pwq:library", "%s", failure);
    require(nrhs >= 2 && mxIsChar(prhs[0]) && mxGetString(prhs[0], command, sizeof command) == 0,
            "pwq_mex takes a command and its arguments; use PwqController");

    if (strcmp(command, "init") == 0 && nrhs == 2) {
        init(out, prhs[1]);
    } else {
        require(is_scalar(prhs[1], mxUINT64_CLASS), "a handle is one uint64");
        run(out, command, *(const pwq_handle *)mxGetData(prhs[1]), nrhs - 2, prhs + 2);
    }

    /* One result may be given even where none is asked for. */
    for (i = 0; i < 4 && out[i]; i++) {
        if (i == 0 || i < nlhs)
            plhs[i] = out[i];
        else
            mxDestroyArray(out[i]);
    }
}
