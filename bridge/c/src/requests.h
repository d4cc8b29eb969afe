/* What a schedule asks of a point. Each takes one vector and gives one, as far as it needs them. */
enum {
    CTL_ASK_INIT,
    CTL_ASK_SET_GUARD,
    CTL_ASK_SET_SETPOINT,
    CTL_ASK_SET_DISTURBANCE,
    CTL_ASK_SET_APPLIED,
    CTL_ASK_SET_ESTIMATE,
    CTL_ASK_NARROW, /* to [low high]; without a controller, it only tries them */
    CTL_ASK_ESTIMATE,
    CTL_ASK_TARGET,
    CTL_ASK_VALUE,
    CTL_ASK_MARGINS,
    CTL_ASK_GAPS,
    CTL_ASK_OBSERVE,
    CTL_ASK_LEARN,
    CTL_ASK_MOVE,
    CTL_ASK_LAST_INPUT,
    CTL_ASK_JOIN,
    CTL_ASK_INHERIT,
    CTL_ASK_BELIEF,
    CTL_ASK_SHIFT,
    CTL_ASK_RECONSIDER
};
