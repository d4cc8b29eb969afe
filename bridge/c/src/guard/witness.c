/* ---- Witnesses ----
 *
 * A witness shows that a move leads to a recoverable state. It is a plan that starts with the move, keeps every hard limit
 * on the model, and ends in O-infinity, the proved set or the gentle law's haven. */

enum { CTL_UNCHECKED, CTL_CHECKED, CTL_BEST };

/* The steps within which a witness for the network's move may end in the haven, or -1 where it may not. The gentle law is slow, so
 * where the solver could do better, most of the longest plan is left for the way on from there. */
#define CTL_SHELTER (!CTL_EXACT ? CTL_WITNESS_STEPS : CTL_STRICT ? -1 : CTL_HORIZON / 4)

static CTL_KERNEL void ctl_witness_forget(ctl_witness *s) {
    s->length = s->coast = 0;
    s->grade = CTL_UNCHECKED;
#if CTL_EXACT
    s->strayed = 0;
#endif
}

static CTL_KERNEL int ctl_witness_steps(const ctl_witness *s) {
    return s->length + s->coast;
}

/* Returns an input's offset at a step, of some that have offsets. */
static CTL_KERNEL ctl_real ctl_offset_at(const ctl_real *offsets, int length, int step, int input) {
    return CTL_EXACT && step < length ? offsets[step * CTL_INPUTS + input] : 0;
}

/* Returns the witness's offsets from a step on. The light guard has none. */
static CTL_KERNEL const ctl_real *ctl_offsets_from(const ctl_witness *s, int step) {
#if CTL_EXACT
    return s->offsets + step * CTL_INPUTS;
#else
    (void)s;
    (void)step;
    return NULL;
#endif
}

/* Grades the witness, for the bounds in force. */
static void ctl_set_grade(ctl_witness *s, const ctl_bounds *b, int grade) {
    s->grade = grade;
#if CTL_EXACT
    s->strayed = 0;
#endif
    ctl_copy(s->low, b->low, CTL_LIMITS);
    ctl_copy(s->high, b->high, CTL_LIMITS);
}

/* Returns whether the witness has at least some grade under the bounds in force, if the state is the predicted one. */
static int ctl_stands(const ctl_witness *s, const ctl_bounds *b, int least) {
    int stands = s->grade >= least;
    for (int i = 0; stands && i < CTL_LIMITS; i++) {
        stands = !(ctl_abs(s->low[i] - b->low[i]) > CTL_BY_PRECISION(1e-12, 1e-6) || ctl_abs(s->high[i] - b->high[i]) > CTL_BY_PRECISION(1e-12, 1e-6));
    }
    return stands;
}

/* Takes a step's work from the budget, and returns whether there is enough for another. */
static CTL_KERNEL int ctl_witness_spend(ctl_witness *s, ctl_real work) {
    s->budget -= work;
    return s->budget >= work;
}

/* Returns whether an unstable mode is beyond the inputs at x. That leaves the budget to the solver. */
static CTL_KERNEL int ctl_is_lost(const ctl_bounds *b, const ctl_real *x) {
#if CTL_EXACT
    return ctl_overload(b, x) > 1;
#else
    (void)b;
    (void)x;
    return 0;
#endif
}

/* Drops the witness's first step. */
static void ctl_move_on(ctl_witness *s) {
    s->coast -= s->length == 0 && s->coast > 0;
#if CTL_EXACT
    s->length -= s->length > 0;
    memmove(s->offsets, s->offsets + CTL_INPUTS, (size_t)s->length * CTL_INPUTS * sizeof *s->offsets);
#endif
}

/* Gives the witness some steps. */
static void ctl_end_after(ctl_witness *s, int steps) {
    s->length = s->length < steps ? s->length : steps;
    s->coast = steps - s->length;
    s->grade = CTL_UNCHECKED;
}

/* Takes the step [x u], which keeps the limits, then a length of offsets, and after them LQR, all clipped to the box. If that is
 * a witness it returns its further steps, and else -1. It expects about end of them, and may end in the haven within the steps
 * of shelter. */
static int ctl_simulate(ctl_witness *s, const ctl_bounds *b, const ctl_real *start, const ctl_real *offsets, int length, int end,
                        ctl_real inflation, int shelter) {
    ctl_real point[CTL_POINT], next[CTL_PAD(CTL_POINT)], low[CTL_INPUTS], high[CTL_INPUTS];
    const ctl_real *lqr = next + CTL_ORDER;
    ctl_copy(point, start, CTL_POINT);
    for (int step = 1, due = 1;; step++) {
        ctl_advance(next, point);
        if (step == 1 ? ctl_is_lost(b, next) : !ctl_keeps_state_limits(b, next, CTL_TOLERANCE)) {
            return -1;
        }
        const int tests = step == due || step == end || step == end + 1 || step >= CTL_WITNESS_STEPS - 1;
        due = step == due ? ctl_next_test(step) : due;
        if (tests && step > length && (ctl_allows_lqr(b, next, lqr) || (ctl_has_proof(b) && ctl_is_proved(b, next)))) {
            return step - 1;
        }
        ctl_copy(point, next, CTL_ORDER);
        ctl_box_at(b, point, low, high);
        for (int j = 0; j < CTL_INPUTS; j++) {
            point[CTL_ORDER + j] = ctl_clamp(lqr[j] + inflation * ctl_offset_at(offsets, length, step - 1, j), low[j], high[j]);
        }
        if (!ctl_witness_spend(s, ctl_replay_work) || step >= CTL_WITNESS_STEPS || (CTL_DIRECT > CTL_BOXED && !ctl_keeps_hard_limits(b, point))) {
            return -1;
        }
        if (tests && step <= shelter && ctl_haven_admits(b, point) && ctl_keeps_hard_limits(b, point)) {
            return step;
        }
    }
}

/* Tries the witness's further steps after the step [x u]. If they make a witness, it is the new one. */
static int ctl_replay(ctl_witness *s, const ctl_bounds *b, const ctl_real *point, ctl_real inflation, int shelter) {
    const int steps = ctl_simulate(s, b, point, ctl_offsets_from(s, 1), s->length - 1, ctl_witness_steps(s) - 1, inflation, shelter);
    if (steps >= 0) {
        ctl_move_on(s);
        ctl_end_after(s, steps);
    }
    return steps >= 0;
}

#if CTL_EXACT
/* Tries the policy's own trajectory after the step [x u], which keeps the limits. If that is a witness, it is the new one. */
static int ctl_roll_out(ctl_witness *s, const ctl_bounds *b, const ctl_real *point, ctl_real inflation, ctl_policy *w) {
    ctl_real next[CTL_PAD(CTL_POINT)];
    int length = 0;
    ctl_copy(w->point, point, CTL_POINT);
    for (int step = 1, due = 1;; step++) {
        const int tests = step == due || step >= CTL_HORIZON - 1;
        due = tests ? ctl_next_test(step) : due;
        ctl_advance(next, w->point);
        if (step == 1 && ctl_is_lost(b, next)) {
            return 0;
        }
        if (tests && ctl_allows_lqr(b, next, next + CTL_ORDER)) {
            break;
        }
        ctl_copy(w->point, next, CTL_ORDER);
        ctl_copy(w->lqr, next + CTL_ORDER, CTL_INPUTS);
        ctl_prepare(w, b);
        if (!ctl_solve(w, b, 0) || !ctl_witness_spend(s, ctl_roll_out_work) || step >= CTL_HORIZON ||
            (!CTL_CONFINED && !ctl_keeps_hard_limits(b, w->point))) {
            return 0;
        }
        for (int j = 0; j < CTL_INPUTS; j++) {
            s->draft[length * CTL_INPUTS + j] = (ctl_move_of(w)[j] - w->lqr[j]) / inflation;
        }
        length++;
        if (ctl_lands_proved(w, b, 1) || (tests && step <= CTL_SHELTER && ctl_haven_admits(b, w->point))) {
            break;
        }
    }
    ctl_copy(s->offsets, s->draft, length * CTL_INPUTS);
    s->length = length;
    s->coast = 0;
    return 1;
}

/* Writes the offsets of the exact solver's plan from its second step on, up to a length, and returns how many steps they are. */
static int ctl_plan_offsets(const ctl_exact *e, ctl_real *offsets, int most) {
    int length = 0;
    for (; length + 1 < e->horizon && length < most; length++) {
        ctl_exact_offset(e, length + 1, offsets + length * CTL_INPUTS);
    }
    return length;
}

/* Takes the exact solver's plan as it is. */
static void ctl_copy_plan(ctl_witness *s, const ctl_exact *e) {
    s->length = ctl_plan_offsets(e, s->offsets, CTL_PLAN_STEPS);
    s->coast = 0;
}

/* Tries a plan that the exact solver cannot vouch for, and leaves its move in the policy. If that is a witness, it is the new one. */
static int ctl_try_plan(ctl_witness *s, const ctl_bounds *b, ctl_policy *w, const ctl_exact *e) {
    ctl_exact_move(e, b, ctl_move_of(w));
    if (!ctl_keeps_hard_limits(b, w->point)) {
        return 0;
    }
    const int length = ctl_plan_offsets(e, s->draft, CTL_HORIZON);
    const int steps = ctl_simulate(s, b, w->point, s->draft, length, length, 1, CTL_WITNESS_STEPS);
    if (steps >= 0) {
        ctl_copy(s->offsets, s->draft, length * CTL_INPUTS);
        s->length = length;
        ctl_end_after(s, steps);
    }
    return steps >= 0;
}
#endif

/* Leaves the witness's move in a prepared policy. That is clipped LQR's where it has no offsets. */
static void ctl_first_move(const ctl_witness *s, const ctl_bounds *b, ctl_policy *w) {
    for (int j = 0; j < CTL_INPUTS; j++) {
        ctl_move_of(w)[j] = w->lqr[j] + ctl_offset_at(ctl_offsets_from(s, 0), s->length, 0, j);
    }
    ctl_confine(b, ctl_move_of(w), w->point);
}

/* Returns whether the step [x u], which keeps the limits, leads into the haven or can be replayed from. */
static int ctl_witness_holds(ctl_witness *s, const ctl_bounds *b, const ctl_real *point, ctl_real inflation, int shelter) {
    if (shelter >= 0 && ctl_haven_admits(b, point)) {
        ctl_witness_forget(s);
        return 1;
    }
    return ctl_replay(s, b, point, inflation, shelter);
}

/* Tries the witness itself from the policy's state, or else the gentle law, and leaves the move in the policy. In the haven
 * only the law may end in the haven again, since other moves could circle there for ever.
 *
 * The light guard's witness is clipped LQR, which may take an unstable mode to the very edge. There the gentle law comes first. */
static int ctl_witness_follow(ctl_witness *s, const ctl_bounds *b, ctl_policy *w) {
    ctl_first_move(s, b, w);
    const int kept = ctl_keeps_hard_limits(b, w->point);
    if (kept && !(CTL_LIGHT && CTL_GROWS) && ctl_replay(s, b, w->point, 1, 0)) {
        return 1;
    }
    if (ctl_haven_law(b, w->point) && ctl_keeps_hard_limits(b, w->point) && ctl_haven_admits(b, w->point)) {
        ctl_witness_forget(s);
        return 1;
    }
    ctl_first_move(s, b, w);
    return kept && ctl_witness_holds(s, b, w->point, 1, CTL_WITNESS_STEPS);
}

/* Returns the sum of the squares by which the state passes its limits, if the gentle law follows the step [x u]. */
static ctl_real ctl_harm(const ctl_bounds *b, const ctl_real *start) {
    ctl_real point[CTL_POINT], next[CTL_PAD(CTL_POINT)], signals[CTL_HARD], sum = 0;
    ctl_copy(point, start, CTL_POINT);
    for (int step = 0, due = 0; step < CTL_HARM_STEPS; step++) {
        if (step == due) {
            if (ctl_haven_admits(b, point)) {
                break;
            }
            due = ctl_next_test(step);
        }
        ctl_product(signals, ctl_limit_rows, point, CTL_HARD, CTL_POINT);
        for (int i = CTL_ON_INPUTS; i < CTL_HARD; i++) {
            const ctl_real excess = signals[i] - ctl_clamp(signals[i], b->low[i], b->high[i]);
            sum += excess * excess;
        }
        ctl_advance(next, point);
        ctl_copy(point, next, CTL_ORDER);
        ctl_haven_law(b, point);
    }
    return sum;
}
