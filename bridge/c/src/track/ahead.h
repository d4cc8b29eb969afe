#define CTL_JOINTS (CTL_INPUTS + CTL_JOINT_ROWS)

/* The rows to come. The tracker aims at the last, which holds for ever, and those before it make a course. */
typedef struct {
    /* A whole preview of the setpoints, of the measured disturbances and of the moving limits, in absolute values. */
    ctl_real rows[(CTL_PREVIEW_STEPS + 1) * (CTL_KNOWN + CTL_MOVING_LIMITS)];
    int last[3]; /* each kind's row that all later ones repeat, which differs from the one before */
    int used[3]; /* a step has taken the first */
    int revised; /* since the last step they have changed, in more than the row that has come into view */
    int told, foretold; /* the rows of measured disturbances that the caller has given for this step, and those that the last step had */
    ctl_real revisions[CTL_DISTURBANCES + 1]; /* of their forecasts, since the last step */
    ctl_real given[2][CTL_JOINTS]; /* the limits on the inputs, as ctl_set_input_limits has left them, and on G */

    int reusable, continues;      /* the next step may go on from the course; this step may */
    int age;                      /* the steps since it was laid anew */
    ctl_real base[CTL_LIMITS];    /* the signals at a target whose causes are 0, for the estimate that the bounds were laid for */
    ctl_real learned[CTL_LIMITS]; /* the margins that they were laid for */
    ctl_real offset[CTL_INPUTS];  /* of the last step */
    ctl_real costates[CTL_COURSE_STAGES / CTL_BLOCK][CTL_ORDER]; /* after each block */

    ctl_real kept[CTL_ALL_CAUSES]; /* the causes of the last course that had a plan */
    int left;                      /* the steps until its stages are over */
} ctl_ahead;
