#define CTL_KNOWN (CTL_DISTURBANCES + CTL_SETPOINTS)  /* [d r] */
#define CTL_CAUSES (CTL_KNOWN + CTL_CORRECTIONS)      /* of a target: those and the correction */
#define CTL_JOINTS (CTL_INPUTS + CTL_JOINT_ROWS)
#define CTL_PATH ((CTL_COURSE_STAGES + 1) * CTL_CAUSES)

/* The rows to come. The tracker aims at the last, which holds for ever, and those before it make a course. */
typedef struct {
    /* What is left of the rows of the setpoints, the measured disturbances and the moving limits, in absolute values. */
    ctl_real rows[(CTL_PREVIEW_STEPS + 1) * (CTL_KNOWN + CTL_MOVING_LIMITS)];
    int last[3]; /* the index of each kind's last row, which differs from the one before */
    int used[3]; /* a step has taken the first */
    ctl_real given[2][CTL_JOINTS];           /* the limits on the inputs, as ctl_set_input_limits has left them, and on G */
    ctl_real path[CTL_PATH], kept[CTL_PATH]; /* the causes of each stage and of the one after: now, and at the last plan */
    int kept_length, waited;                 /* the steps since that plan */
    ctl_real costates[CTL_COURSE_STAGES / CTL_BLOCK][CTL_ORDER]; /* after each block */
    ctl_real steady[CTL_INPUTS];                                 /* the first stage's target for the inputs */
} ctl_ahead;
