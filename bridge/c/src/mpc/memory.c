/* ---- The exact solver's warm starts ---- */

static inline void ctl_exact_forget_long(ctl_exact_memory *m) {
    m->stages = m->age = 0;
}

/* Forgets all earlier plans. */
static void ctl_exact_forget(ctl_exact *e) {
    ctl_exact_memory *m = &e->memory;
    m->guesses.count = m->pending = m->carried = m->passes = 0;
    m->conflict.least = 0;
    ctl_exact_forget_long(m);
}

/* Remembers a long plan, lists as many of the rows that bind in it as fit, and returns how many bind. */
static int ctl_exact_keep_long(ctl_exact *e, ctl_exact_rows *guesses) {
    const ctl_interior *s = &e->method.interior;
    ctl_exact_memory *m = &e->memory;
    int rows = 0;
    ctl_copy(m->from, ctl_exact_state(e, 0), CTL_ORDER);
    ctl_copy(m->z, e->z, e->horizon * CTL_INPUTS);
    ctl_clear(m->multipliers, e->horizon * CTL_LIMITS);
    m->stages = e->horizon;
    m->age = 0;
    m->spent = 0;
    m->cost = s->cost;
    m->arrives = e->solved;
    for (int k = 0; k < e->horizon; k++) {
        for (int j = 0; j < s->side_count; j++) {
            if (ctl_interior_binds(s, k, j)) {
                const int row = k * CTL_LIMITS + s->sides[j].row;
                m->multipliers[row] = s->sides[j].sign * s->stages[k].multipliers[j];
                if (rows < CTL_BASIS_CAPACITY) {
                    guesses->names[rows] = 2 * row + (s->sides[j].sign < 0);
                }
                rows++;
            }
        }
    }
    return rows;
}

/* Makes the plan that has just been found the guess for the next solve, from the same stage on. */
static void ctl_exact_keep(ctl_exact *e) {
    ctl_exact_memory *m = &e->memory;
    ctl_exact_rows *guesses = &m->guesses;
#if CTL_AHEAD
    if (e->by_table) {
        ctl_exact_forget_long(m);
        return;
    }
#endif
    guesses->count = 0;
    if (!e->is_long) {
        guesses->count = e->binding.count;
        memcpy(guesses->names, e->binding.names, (size_t)guesses->count * sizeof *guesses->names);
        if (!m->pending) {
            ctl_exact_forget_long(m);
        }
    } else if (e->adopted) {
        /* Where few rows bind, the active-set method starts from them for less than one iteration would cost. */
        const int rows = ctl_exact_keep_long(e, guesses);
        const ctl_real most = ctl_min(ctl_short_budget(e->horizon, 0), CTL_REAL(e->affordable) * ctl_interior_stage_time) / 2;
        if (rows <= CTL_BASIS_CAPACITY && e->horizon <= CTL_SHORT_HORIZON && ctl_short_warm_start_time(rows, e->horizon) < most) {
            guesses->count = rows;
            ctl_exact_forget_long(m);
        }
    }
}

/* Moves the guess one step on in time. */
static void ctl_exact_shift(ctl_exact *e) {
    ctl_exact_memory *m = &e->memory;
    int kept = 0;
    for (int j = 0; j < m->guesses.count; j++) {
        if (ctl_exact_stage_of(m->guesses.names[j]) > 0) {
            m->guesses.names[kept++] = m->guesses.names[j] - 2 * CTL_LIMITS;
        }
    }
    m->guesses.count = kept;
    e->solved = 0;
    if (++m->age >= m->stages) {
        ctl_exact_forget_long(m);
    }
}
