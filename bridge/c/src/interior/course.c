/* ---- The interior-point method along a course, whose plans start from the state 0 ---- */

/* Gives the sides the bounds of the course's stages. */
static void ctl_interior_take_course(ctl_interior *s, const ctl_course *c) {
    s->course_stages = c->stages;
    ctl_copy(s->jump, c->unbound + CTL_COURSE_ROWS, CTL_ORDER);
    for (int k = 0; k < c->stages; k++) {
        for (int j = 0; j < s->side_count; j++) {
            const ctl_interior_side *side = &s->sides[j];
            s->course_bounds[k][j] = side->sign * (side->sign > 0 ? c->above : c->below)[k * CTL_LIMITS + side->row];
        }
    }
}

/* Adds the jump to the state that follows a stage, if that is the course's last. */
static void ctl_interior_leave(const ctl_interior *s, int stage, ctl_real *state) {
    if (stage + 1 == s->course_stages) {
        ctl_add_scaled(state, 1, s->jump, CTL_ORDER);
    }
}

/* Makes the iterate's outputs those of its z along the course. */
static void ctl_interior_retrace(ctl_interior *s) {
    ctl_real record[CTL_STAGE_RECORD] = {0};
    for (int k = 0; k < s->horizon; k++) {
        ctl_exact_advance(record, record, s->stages[k].values + CTL_LIMITS);
        ctl_copy(s->stages[k].values, record + CTL_ORDER, CTL_LIMITS);
        ctl_interior_leave(s, k, record);
    }
    ctl_copy(s->end, record, CTL_ORDER);
}
