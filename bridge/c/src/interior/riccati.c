/* ---- The Newton step of the interior-point method ----
 *
 * It minimises the sum over the stages of y' diag(weights) y / 2 + slopes' y, over the trajectories y of the
 * outputs, by a Riccati recursion (Rao, Wright and Rawlings, J. Optim. Theory Appl. 99(3), 1998). The cost to go is
 * kept as U'DU and updated by weighted Gram-Schmidt, as in Thornton's filter, so that it stays positive in single
 * precision under the huge weights of the limits that bind. */

/* Returns a side's bound at a stage. */
static inline ctl_real ctl_side_at(const ctl_interior *s, const ctl_interior_stage *stage, int j) {
#if CTL_AHEAD
    if (stage < s->stages + s->course_stages) {
        return s->course_bounds[stage - s->stages][j];
    }
#endif
    return stage != s->stages ? s->sides[j].bound : s->sides[j].first;
}

/* Returns how far a side is from sign y + slack = bound. Its softness makes up for a part of that. */
static inline ctl_real ctl_riccati_over(const ctl_interior *s, const ctl_interior_stage *stage, int j) {
    const ctl_interior_side *side = &s->sides[j];
    return stage->slacks[j] - ctl_side_at(s, stage, j) + side->sign * stage->values[side->row];
}

/* Returns the slack that a side would have if it were hard. */
static inline ctl_real ctl_riccati_hard_slack(const ctl_interior_side *side, const ctl_interior_stage *stage, int j) {
    return stage->slacks[j] + side->softness * stage->multipliers[j];
}

static void ctl_riccati_weights(const ctl_interior *s, const ctl_interior_stage *stage, ctl_real *weights) {
    for (int i = 0; i < CTL_STAGE_OUTPUTS; i++) {
        weights[i] = CTL_REAL(i >= CTL_LIMITS);
    }
    for (int j = 0; j < s->side_count; j++) {
        weights[s->sides[j].row] += stage->multipliers[j] / ctl_riccati_hard_slack(&s->sides[j], stage, j);
    }
}

static void ctl_riccati_slopes(const ctl_interior *s, const ctl_interior_stage *stage, ctl_real *slopes) {
    ctl_clear(slopes, CTL_LIMITS);
    ctl_copy(slopes + CTL_LIMITS, stage->values + CTL_LIMITS, CTL_INPUTS);
    for (int j = 0; j < s->side_count; j++) {
        const ctl_interior_side *side = &s->sides[j];
        const ctl_real pull = stage->multipliers[j] * ctl_riccati_over(s, stage, j) - stage->corrections[j];
        slopes[side->row] += side->sign * pull / ctl_riccati_hard_slack(side, stage, j);
    }
}

/* Returns the product of two columns of the map. */
static ctl_real ctl_riccati_dot(const ctl_real *a, const ctl_real *b) {
    ctl_real sums[CTL_PANEL] = {0};
    CTL_UNROLLED
    for (int first = 0; first < CTL_STAGE_HEIGHT; first += CTL_PANEL) {
        CTL_UNROLLED
        for (int i = 0; i < CTL_PANEL; i++) {
            sums[i] += a[first + i] * b[first + i];
        }
    }
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

/* Adds a multiple of one such column to another. */
static void ctl_riccati_add(ctl_real *CTL_RESTRICT y, ctl_real factor, const ctl_real *CTL_RESTRICT x) {
    CTL_UNROLLED
    for (int i = 0; i < CTL_STAGE_HEIGHT; i++) {
        y[i] += factor * x[i];
    }
}

/* Writes the matrix on [x u] whose rows' weighted squares are a stage's cost: U [A B], and then the outputs. */
static void ctl_riccati_stack(ctl_interior *s) {
    ctl_copy(s->columns, ctl_interior_map, CTL_POINT * CTL_STAGE_HEIGHT);
    for (int j = 0; j < CTL_POINT; j++) {
        for (int i = 1; i < CTL_ORDER; i++) {
            s->columns[j * CTL_STAGE_HEIGHT + i] += ctl_dot(s->root + i * CTL_ORDER, ctl_interior_map + j * CTL_STAGE_HEIGHT, i);
        }
    }
}

/* Makes the columns before the last orthogonal to it under the weights. It writes the multiples of the last that
 * they lose, and returns its pivot. */
static ctl_real ctl_riccati_eliminate(ctl_interior *s, const ctl_real *weights, int last, ctl_real *multiples) {
    const ctl_real *column = s->columns + last * CTL_STAGE_HEIGHT;
    ctl_real weighted[CTL_STAGE_HEIGHT];
    for (int i = 0; i < CTL_STAGE_HEIGHT; i++) {
        weighted[i] = weights[i] * column[i];
    }
    const ctl_real pivot = ctl_riccati_dot(weighted, column);
    for (int j = 0; j < last; j++) {
        ctl_real *earlier = s->columns + j * CTL_STAGE_HEIGHT;
        multiples[j] = pivot > 0 ? ctl_riccati_dot(weighted, earlier) / pivot : 0;
        ctl_riccati_add(earlier, -multiples[j], column);
    }
    return pivot;
}

static void ctl_riccati_factorise(ctl_interior *s) {
    ctl_real weights[CTL_STAGE_HEIGHT] = {0}, pivots[CTL_ORDER] = {0};
    ctl_clear(s->root, CTL_ORDER * CTL_ORDER);
    for (int k = s->horizon - 1; k >= 0; k--) {
        ctl_interior_stage *stage = &s->stages[k];
        ctl_copy(weights, pivots, CTL_ORDER);
        ctl_riccati_weights(s, stage, weights + CTL_ORDER);
        ctl_riccati_stack(s);
        for (int j = CTL_INPUTS - 1; j >= 0; j--) {
            stage->inverse_pivots[j] = 1 / ctl_riccati_eliminate(s, weights, CTL_ORDER + j, stage->gains + j * (CTL_POINT - 1));
        }
        for (int i = CTL_ORDER - 1; i >= 0; i--) {
            pivots[i] = ctl_riccati_eliminate(s, weights, i, s->root + i * CTL_ORDER);
        }
    }
}

/* Carries the costate back from the last stage, and sets the feedforward terms. */
static void ctl_riccati_backward(ctl_interior *s) {
    ctl_real point[CTL_POINT] = {0}, slopes[CTL_STAGE_HEIGHT] = {0};
    for (int k = s->horizon - 1; k >= 0; k--) {
        ctl_interior_stage *stage = &s->stages[k];
        ctl_copy(slopes, point, CTL_ORDER);
        ctl_riccati_slopes(s, stage, slopes + CTL_ORDER);
        for (int j = 0; j < CTL_POINT; j++) {
            point[j] = ctl_riccati_dot(ctl_interior_map + j * CTL_STAGE_HEIGHT, slopes);
        }
        for (int j = CTL_INPUTS - 1; j >= 0; j--) {
            const ctl_real slope = point[CTL_ORDER + j];
            stage->feedforward[j] = slope * stage->inverse_pivots[j];
            ctl_add_scaled(point, -slope, stage->gains + j * (CTL_POINT - 1), CTL_ORDER + j);
        }
    }
}

/* Sets the steps of the outputs, and writes that of the last state. */
static void ctl_riccati_solve(ctl_interior *s, ctl_real *state) {
    ctl_riccati_backward(s);
    ctl_copy(state, s->missing, CTL_ORDER);
    for (int k = 0; k < s->horizon; k++) {
        ctl_interior_stage *stage = &s->stages[k];
        ctl_real point[CTL_POINT], image[CTL_STAGE_HEIGHT] = {0};
        ctl_copy(point, state, CTL_ORDER);
        for (int j = 0; j < CTL_INPUTS; j++) {
            point[CTL_ORDER + j] = -stage->feedforward[j] - ctl_dot(stage->gains + j * (CTL_POINT - 1), point, CTL_ORDER + j);
        }
        for (int j = 0; j < CTL_POINT; j++) {
            ctl_riccati_add(image, point[j], ctl_interior_map + j * CTL_STAGE_HEIGHT);
        }
        ctl_copy(state, image, CTL_ORDER);
        ctl_copy(stage->steps, image + CTL_ORDER, CTL_STAGE_OUTPUTS);
    }
}
