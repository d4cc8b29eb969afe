#include "qp/basis.c"
#include "lq/modes.c"
#include "mpc/budget.c"
#include "mpc/plan.c"
#include "mpc/short.c"
#if CTL_AHEAD
#include "mpc/table.c"
#include "mpc/course.c"
#endif
#include "interior/riccati.c"
#if CTL_AHEAD
#include "interior/course.c"
#endif
#include "interior/conflict.c"
#include "interior/solver.c"
#include "interior/carry.c"
#include "mpc/long.c"
#include "mpc/memory.c"

/* ---- The exact solver ----
 *
 * With u = -Kx + Lz and L'HL = I, a plan costs x'Px + |z|^2, so the optimum is the point of a polyhedron nearest
 * to 0. An active-set method enforces one violated row at a time, and z is zero after the last stage that has an
 * active row: the horizon finds itself. That method's work grows with the cube of the rows that bind. Where they
 * are many, an interior-point method takes over, whose work is linear in the horizon. */

/* Poses the problem with the limits as they are. */
static void ctl_exact_pose(ctl_exact *e, const ctl_bounds *b, int soft) {
    if (soft != e->soft) {
        e->memory.pending = e->memory.carried = 0;
    }
    e->soft = soft;
    e->longest = ctl_exact_shorter(soft ? CTL_SOFT_HORIZON : CTL_HORIZON, e->affordable);
    e->inflation = 1;
    e->iterations = 0;
    for (int i = 0; i < CTL_LIMITS; i++) {
        e->first_low[i] = e->low[i] = b->low[i];
        e->first_high[i] = e->high[i] = b->high[i];
        e->softness[i] = CTL_REAL(i >= CTL_HARD);
    }
}

static int ctl_exact_solve(ctl_exact *e, const ctl_bounds *b, const ctl_real *x, const ctl_real *margins) {
    ctl_copy(e->trajectory, x, CTL_ORDER);
    e->lasts = 0;
#if CTL_AHEAD
    e->by_table = e->course.stages > 0 && ctl_course_solve(e, b, margins);
    if (e->by_table) {
        e->is_long = e->memory.carried = e->memory.pending = 0;
        e->solved = 1;
        return CTL_OPTIMAL;
    }
#else
    (void)margins;
#endif
    int result = ctl_long_carry(e) ? CTL_EXACT_TOO_LONG : ctl_short_solve(e, b);
    if (result == CTL_EXACT_TOO_LONG) {
        const int excluded = !e->soft && ctl_conflict_excludes(&e->memory.conflict, x, e->low, e->high);
        result = excluded ? CTL_NO_PLAN : ctl_long_solve(e, b);
    }
    e->solved = result == CTL_OPTIMAL;
    e->memory.pending = result == CTL_PENDING;
    if (!e->soft && result != CTL_NO_PLAN && result != CTL_PENDING) {
        e->memory.conflict.least = 0;
    }
    return result;
}

#include "mpc/soft.c"
