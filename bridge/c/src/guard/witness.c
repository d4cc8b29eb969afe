/* ---- Witnesses ----
 *
 * A witness shows that a move leads to a recoverable state. It is a plan that starts with the move, keeps every hard limit
 * on the model, and ends in O-infinity, the proved set or the gentle law's haven. Each search for one writes a draft,
 * which counts only once it is adopted. */

enum { CTL_UNCHECKED, CTL_CHECKED, CTL_BEST };

/* The steps within which a witness for the network's move may end in the haven. The gentle law is slow, so where the solver
 * could do better, most of the longest plan is left for the way on from there. */
#define CTL_SHELTER (CTL_EXACT ? CTL_HORIZON / 4 : CTL_PLAN_STEPS)

static CTL_KERNEL ctl_plan *ctl_kept(ctl_witness *s) {
    return &s->plans[s->kept];
}

static CTL_KERNEL ctl_plan *ctl_draft(ctl_witness *s) {
    return &s->plans[1 - s->kept];
}

static CTL_KERNEL void ctl_witness_forget(ctl_witness *s) {
    ctl_kept(s)->steps = 0;
    s->grade = CTL_UNCHECKED;
}

static void ctl_adopt(ctl_witness *s, const ctl_bounds *b, int grade) {
    s->kept = 1 - s->kept;
    s->grade = grade;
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

/* Appends to the draft a step that takes some work, with the move u where LQR would take lqr. Returns 0 where the budget
 * is spent, or the draft has as many steps as it may. */
static CTL_KERNEL int ctl_extend(ctl_witness *s, const ctl_real *u, const ctl_real *lqr, ctl_real inflation, ctl_real work, int steps) {
    ctl_plan *draft = ctl_draft(s);
    s->budget -= work;
    if (s->budget < work || draft->steps + 2 > steps) {
        return 0;
    }
    for (int j = 0; j < CTL_INPUTS; j++) {
        draft->offsets[draft->steps * CTL_INPUTS + j] = (u[j] - lqr[j]) / inflation;
    }
    draft->steps++;
    return 1;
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

/* Drafts the plan that takes the step [x u], which keeps the limits, then the witness's offsets, and after them LQR, all
 * clipped to the box. Returns whether that is a witness, which may end in the haven within the steps of shelter. */
static int ctl_replay(ctl_witness *s, const ctl_bounds *b, const ctl_real *start, ctl_real inflation, int shelter) {
    const ctl_real *offsets = ctl_kept(s)->offsets + CTL_INPUTS;
    const int count = ctl_kept(s)->steps - 1;
    ctl_real point[CTL_POINT], next[CTL_PAD(CTL_POINT)], low[CTL_INPUTS], high[CTL_INPUTS];
    const ctl_real *lqr = next + CTL_ORDER;
    ctl_copy(point, start, CTL_POINT);
    ctl_draft(s)->steps = 0;
    for (int step = 1, due = 1;; step++) {
        ctl_advance(next, point);
        if (step == 1 ? ctl_is_lost(b, next) : !ctl_keeps_state_limits(b, next, CTL_TOLERANCE)) {
            return 0;
        }
        const int tests = step >= due || step == count || step >= CTL_PLAN_STEPS - 1;
        due = step == count ? step + 1 : tests ? ctl_next_test(step) : due;
        if (tests && step > count && (ctl_allows_lqr(b, next, lqr) || (ctl_has_proof(b) && ctl_is_proved(b, next)))) {
            return 1;
        }
        ctl_copy(point, next, CTL_ORDER);
        ctl_box_at(b, point, low, high);
        for (int j = 0; j < CTL_INPUTS; j++) {
            point[CTL_ORDER + j] = ctl_clamp(lqr[j] + (step <= count ? inflation * offsets[(step - 1) * CTL_INPUTS + j] : 0), low[j], high[j]);
        }
        if (!ctl_extend(s, point + CTL_ORDER, lqr, inflation, ctl_replay_work, CTL_PLAN_STEPS) ||
            (CTL_DIRECT > CTL_BOXED && !ctl_keeps_hard_limits(b, point))) {
            return 0;
        }
        if (tests && step <= shelter && ctl_haven_admits(b, point)) {
            return ctl_keeps_hard_limits(b, point);
        }
    }
}

#if CTL_EXACT
/* Drafts the policy's own trajectory after the step [x u], which keeps the limits, and returns whether that is a witness. */
static int ctl_roll_out(ctl_witness *s, const ctl_bounds *b, const ctl_real *point, ctl_real inflation, ctl_policy *w) {
    ctl_real next[CTL_PAD(CTL_POINT)];
    ctl_copy(w->point, point, CTL_POINT);
    ctl_draft(s)->steps = 0;
    for (int step = 1, due = 1;; step++) {
        const int tests = step == due || step >= CTL_HORIZON - 1;
        due = tests ? ctl_next_test(step) : due;
        ctl_advance(next, w->point);
        if (step == 1 && ctl_is_lost(b, next)) {
            return 0;
        }
        if (tests && ctl_allows_lqr(b, next, next + CTL_ORDER)) {
            return 1;
        }
        ctl_copy(w->point, next, CTL_ORDER);
        ctl_copy(w->lqr, next + CTL_ORDER, CTL_INPUTS);
        ctl_prepare(w, b);
        if (!ctl_solve(w, b) || !ctl_extend(s, ctl_move_of(w), w->lqr, inflation, ctl_roll_out_work, CTL_HORIZON) ||
            (!CTL_CONFINED && !ctl_keeps_hard_limits(b, w->point))) {
            return 0;
        }
        if (ctl_lands_proved(w, b, 1) || (tests && step <= CTL_SHELTER && ctl_haven_admits(b, w->point))) {
            return 1;
        }
    }
}

/* Drafts the exact solver's plan as it is. */
static void ctl_copy_plan(ctl_witness *s, const ctl_exact *e) {
    ctl_plan *draft = ctl_draft(s);
    for (draft->steps = 0; draft->steps + 1 < e->horizon; draft->steps++) {
        ctl_exact_offset(e, draft->steps + 1, draft->offsets + draft->steps * CTL_INPUTS);
    }
}
#endif

/* Leaves the witness's move in a prepared policy. That is clipped LQR's where it has no steps. */
static void ctl_first_move(ctl_witness *s, const ctl_bounds *b, ctl_policy *w) {
    ctl_copy(ctl_move_of(w), w->lqr, CTL_INPUTS);
    if (ctl_kept(s)->steps > 0) {
        ctl_add_scaled(ctl_move_of(w), 1, ctl_kept(s)->offsets, CTL_INPUTS);
    }
    ctl_confine(b, ctl_move_of(w), w->point);
}

/* Drops the witness's first step. */
static void ctl_move_on(ctl_witness *s) {
    ctl_plan *plan = ctl_kept(s);
    plan->steps -= plan->steps > 0;
    memmove(plan->offsets, plan->offsets + CTL_INPUTS, (size_t)plan->steps * CTL_INPUTS * sizeof *plan->offsets);
}

/* Drafts the witness itself from the policy's state, or else the gentle law, and leaves the move in the policy. In the haven
 * only the law may end in the haven again, since other moves could circle there for ever. */
static int ctl_witness_follow(ctl_witness *s, const ctl_bounds *b, ctl_policy *w) {
    ctl_first_move(s, b, w);
    const int kept = ctl_keeps_hard_limits(b, w->point);
    if (kept && ctl_replay(s, b, w->point, 1, 0)) {
        return 1;
    }
    ctl_draft(s)->steps = 0;
    if (ctl_haven_law(b, w->point) && ctl_keeps_hard_limits(b, w->point) && ctl_haven_admits(b, w->point)) {
        return 1;
    }
    ctl_first_move(s, b, w);
    return kept && (ctl_haven_admits(b, w->point) || ctl_replay(s, b, w->point, 1, CTL_PLAN_STEPS));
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
