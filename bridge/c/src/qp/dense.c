/* ---- Quadratic programs in the inputs ----
 *
 * Minimise u'Hu/2 + g'u over a box and further rows, by the dual active-set method of Goldfarb and Idnani. With
 * H = LDL', a row's normal n becomes a = inverse(L) n, and such vectors are measured in the metric of inverse(D).
 * The active ones are kept as QR, with Q orthogonal and R unit triangular, so that no square root is needed. */

/* A violation below this share of a row's scale is ignored, where the row depends on rows that hold. */
#define CTL_QP_TOLERATED CTL_BY_PRECISION(1e-11, 1e-5)
/* The share of a normal outside the active ones that counts as rounding. */
#define CTL_QP_DEPENDENT CTL_BY_PRECISION(1e-11, 5e-6)
/* A move of more than this many times a row's scale lands beside the row, by its own rounding. */
#define CTL_QP_LONG_MOVE CTL_BY_PRECISION(1e3, 4)
/* A pivot lost to rounding is replaced by the size of that rounding, this share of its diagonal entry. */
#define CTL_LEAST_PIVOT CTL_BY_PRECISION(1e-16, 6e-8)

typedef struct {
    ctl_real hessian[CTL_INPUTS][CTL_INPUTS], linear[CTL_INPUTS];
} ctl_quadratic;

/* L below the diagonal, and inverse(D). */
typedef struct {
    ctl_real lower[CTL_INPUTS][CTL_INPUTS], weights[CTL_INPUTS];
} ctl_factors;

/* Each scale is the size against which a violation counts as rounding. */
typedef struct {
    const ctl_real *box_low, *box_high, *box_scales; /* NULL for no box */
    const ctl_real *normals;                         /* the last CTL_INPUTS columns of a matrix */
    const ctl_real *low, *high, *scales;
    int count, columns; /* of that matrix */
    int fixed;          /* the rows ignore this many leading variables */
} ctl_region;

/* A row's name counts the box first. Its side is 1 for the upper bound and -1 for the lower. */
typedef struct {
    int name;
    ctl_real side, multiplier, length; /* the length of the normal, squared */
    ctl_real normal[CTL_INPUTS];       /* a, pointing outwards */
    ctl_real across[CTL_INPUTS];       /* its column of Q */
    ctl_real along[CTL_INPUTS];        /* its column of R */
    ctl_real square, inverse;          /* the squared length of across, and 1 over that */
} ctl_qp_row;

typedef struct {
    ctl_factors factors;
    ctl_qp_row rows[CTL_INPUTS + 1]; /* the active ones, then the one on its way in */
    int count;
} ctl_qp;

enum { CTL_QP_ENFORCED, CTL_QP_IGNORED, CTL_QP_CONFLICT };

static CTL_KERNEL void ctl_factorise(ctl_factors *f, const ctl_quadratic *q) {
    CTL_UNROLLED_INPUTS
    for (int i = 0; i < CTL_INPUTS; i++) {
        ctl_real scaled[CTL_INPUTS] = {0}, pivot = q->hessian[i][i];
        CTL_UNROLLED_INPUTS
        for (int j = 0; j < i; j++) {
            scaled[j] = q->hessian[i][j] - ctl_dot(scaled, f->lower[j], j);
            f->lower[i][j] = scaled[j] * f->weights[j];
            pivot -= scaled[j] * f->lower[i][j];
        }
        f->weights[i] = 1 / ctl_max(CTL_LEAST_PIVOT * q->hessian[i][i], pivot);
    }
}

/* v = inverse(L) v */
static CTL_KERNEL void ctl_substitute_forward(const ctl_factors *f, ctl_real *v) {
    CTL_UNROLLED_INPUTS
    for (int i = 1; i < CTL_INPUTS; i++) {
        v[i] -= ctl_dot(f->lower[i], v, i);
    }
}

/* u -= inverse(DL') v */
static CTL_KERNEL void ctl_substitute_back(const ctl_factors *f, const ctl_real *v, ctl_real *u) {
    ctl_real step[CTL_INPUTS] = {0};
    CTL_UNROLLED_INPUTS
    for (int i = CTL_INPUTS - 1; i >= 0; i--) {
        ctl_real sum = v[i] * f->weights[i];
        CTL_UNROLLED_INPUTS
        for (int j = CTL_INPUTS - 1; j > i; j--) {
            sum -= f->lower[j][i] * step[j];
        }
        step[i] = sum;
        u[i] -= sum;
    }
}

static CTL_KERNEL void ctl_free_minimiser(ctl_factors *f, const ctl_quadratic *q, ctl_real *u) {
    ctl_real v[CTL_INPUTS];
    ctl_factorise(f, q);
    ctl_copy(v, q->linear, CTL_INPUTS);
    ctl_substitute_forward(f, v);
    ctl_clear(u, CTL_INPUTS);
    ctl_substitute_back(f, v, u);
}

static CTL_KERNEL ctl_real ctl_qp_inner(const ctl_qp *qp, const ctl_real *a, const ctl_real *b) {
    ctl_real sum = 0;
    CTL_UNROLLED_INPUTS
    for (int j = 0; j < CTL_INPUTS; j++) {
        sum += a[j] * qp->factors.weights[j] * b[j];
    }
    return sum;
}

/* Splits a row's normal along and across the first count active rows. Where most of it cancels, a second pass
 * restores orthogonality. */
static void ctl_qp_project(const ctl_qp *qp, ctl_qp_row *row, int count) {
    ctl_real across[CTL_INPUTS], square = row->length;
    ctl_copy(across, row->normal, CTL_INPUTS);
    ctl_clear(row->along, CTL_INPUTS);
    for (int pass = 0; pass < 2 && count > 0 && (pass == 0 || square < row->length / 64); pass++) {
        for (int k = 0; k < count; k++) {
            const ctl_real share = ctl_qp_inner(qp, qp->rows[k].across, across) * qp->rows[k].inverse;
            ctl_add_scaled(across, -share, qp->rows[k].across, CTL_INPUTS);
            row->along[k] += share;
        }
        square = ctl_qp_inner(qp, across, across);
    }
    ctl_copy(row->across, across, CTL_INPUTS);
    row->square = square;
    row->inverse = square > 0 ? 1 / square : 0;
}

static void ctl_qp_release(ctl_qp *qp, int member) {
    for (int k = member; k < qp->count; k++) {
        qp->rows[k] = qp->rows[k + 1];
        ctl_qp_project(qp, &qp->rows[k], k);
    }
    qp->count--;
}

static CTL_KERNEL int ctl_qp_is_independent(const ctl_qp *qp) {
    const ctl_qp_row *row = &qp->rows[qp->count];
    return qp->count < CTL_INPUTS && row->square > CTL_QP_DEPENDENT * CTL_QP_DEPENDENT * row->length;
}

/* Writes the incoming normal as a combination of the active ones. Returns the member whose multiplier first falls
 * to 0 within a step, which it shortens to that point, or -1. */
static CTL_KERNEL int ctl_qp_find_blocking(const ctl_qp *qp, ctl_real *shares, ctl_real *step) {
    const ctl_qp_row *row = &qp->rows[qp->count];
    int blocking = -1;
    ctl_copy(shares, row->along, CTL_INPUTS);
    for (int k = qp->count - 1; k >= 0; k--) {
        const ctl_qp_row *member = &qp->rows[k];
        const ctl_real share = shares[k];
        for (int j = 0; j < k; j++) {
            shares[j] -= share * member->along[j];
        }
        if (share > 0 && member->multiplier < *step * share &&
            share * share * member->length > CTL_QP_DEPENDENT * CTL_QP_DEPENDENT * row->length) {
            *step = member->multiplier / share;
            blocking = k;
        }
    }
    return blocking;
}

/* Makes the incoming row hold with equality, and releases the members that stop binding on the way. */
static CTL_KERNEL int ctl_qp_enforce(ctl_qp *qp, ctl_real violation, ctl_real allowance, ctl_real *u) {
    ctl_real move[CTL_INPUTS] = {0};
    ctl_qp_project(qp, &qp->rows[qp->count], qp->count);
    if (!ctl_qp_is_independent(qp) && violation <= allowance) {
        return CTL_QP_IGNORED;
    }
    for (;;) { /* every pass but the last releases a member */
        ctl_qp_row *row = &qp->rows[qp->count];
        const int independent = ctl_qp_is_independent(qp);
        ctl_real shares[CTL_INPUTS], step = independent ? violation * row->inverse : CTL_INFINITY;
        const int blocking = ctl_qp_find_blocking(qp, shares, &step);
        if (!(step < CTL_INFINITY)) {
            return CTL_QP_CONFLICT;
        }
        for (int k = 0; k < qp->count; k++) {
            qp->rows[k].multiplier = ctl_max(0, qp->rows[k].multiplier - step * shares[k]);
        }
        row->multiplier += step;
        if (independent) {
            ctl_add_scaled(move, step, row->across, CTL_INPUTS);
            violation -= step * row->square;
        }
        if (blocking < 0) {
            qp->count++;
            ctl_substitute_back(&qp->factors, move, u);
            return CTL_QP_ENFORCED;
        }
        ctl_qp_release(qp, blocking);
    }
}

static CTL_KERNEL ctl_real ctl_region_scale(const ctl_region *r, int name) {
    return name < CTL_INPUTS ? r->box_scales[name] : r->scales[name - CTL_INPUTS];
}

/* Returns by how much u is past one side of a row. */
static ctl_real ctl_region_gap(const ctl_region *r, const ctl_qp_row *row, const ctl_real *u) {
    const int i = row->name - CTL_INPUTS;
    if (i < 0) {
        return row->side > 0 ? u[row->name] - r->box_high[row->name] : r->box_low[row->name] - u[row->name];
    }
    const ctl_real value = ctl_row_times(0, ctl_row(r->normals, i, r->columns), u, CTL_INPUTS);
    return row->side > 0 ? value - r->high[i] : r->low[i] - value;
}

/* Brings u back onto the active rows. Returns whether it was off them. */
static int ctl_qp_tighten(const ctl_qp *qp, const ctl_region *r, ctl_real *u) {
    ctl_real gaps[CTL_INPUTS] = {0}, move[CTL_INPUTS] = {0};
    int loose = 0;
    for (int k = 0; k < qp->count; k++) {
        const ctl_qp_row *member = &qp->rows[k];
        const ctl_real gap = ctl_region_gap(r, member, u);
        loose |= ctl_abs(gap) > CTL_ROUNDING * ctl_region_scale(r, member->name);
        gaps[k] = gap - ctl_dot(member->along, gaps, CTL_INPUTS);
        ctl_add_scaled(move, gaps[k] * member->inverse, member->across, CTL_INPUTS);
    }
    if (loose) {
        ctl_substitute_back(&qp->factors, move, u);
    }
    return loose;
}

/* Returns the name of the row that u violates most for its scale, if by more than a share of it, or else -1. The
 * excess is how far u is above its upper bound or, negative, below its lower. */
static CTL_KERNEL int ctl_most_violated(const ctl_region *r, const ctl_real *u, ctl_real share, ctl_real *excess) {
    int worst = -1;
    for (int j = 0; r->box_low != NULL && j < CTL_INPUTS; j++) {
        const ctl_real over = u[j] - ctl_clamp(u[j], r->box_low[j], r->box_high[j]);
        if (ctl_abs(over) > share * r->box_scales[j]) {
            worst = j;
            *excess = over;
            share = ctl_abs(over) / r->box_scales[j];
        }
    }
    for (int i = 0; i < r->count; i++) {
        const ctl_real value = ctl_row_times(0, ctl_row(r->normals, i, r->columns), u, CTL_INPUTS);
        if (value >= r->low[i] && value <= r->high[i]) {
            continue;
        }
        const ctl_real over = value - ctl_clamp(value, r->low[i], r->high[i]);
        if (ctl_abs(over) > share * r->scales[i]) {
            worst = CTL_INPUTS + i;
            *excess = over;
            share = ctl_abs(over) / r->scales[i];
        }
    }
    return worst;
}

/* Makes one side of a row the incoming one. */
static CTL_KERNEL void ctl_qp_admit(ctl_qp *qp, const ctl_region *r, int name, ctl_real side) {
    ctl_qp_row *row = &qp->rows[qp->count];
    ctl_real normal[CTL_INPUTS];
    CTL_UNROLLED_INPUTS
    for (int j = 0; j < CTL_INPUTS; j++) {
        if (name < CTL_INPUTS) {
            normal[j] = j == name ? side : 0;
        } else {
            normal[j] = j < r->fixed ? 0 : side * ctl_row(r->normals, name - CTL_INPUTS, r->columns)[j * CTL_PANEL];
        }
    }
    ctl_substitute_forward(&qp->factors, normal);
    ctl_copy(row->normal, normal, CTL_INPUTS);
    row->name = name;
    row->side = side;
    row->multiplier = 0;
    row->length = ctl_qp_inner(qp, normal, normal);
}

/* Writes the minimiser to u. Returns 0 where the region is empty. */
static int ctl_qp_solve(const ctl_quadratic *q, const ctl_region *r, ctl_real *u) {
    ctl_qp qp;
    ctl_real ignored = CTL_ROUNDING;
    qp.count = 0;
    ctl_free_minimiser(&qp.factors, q, u);
    for (int added = 0; added < CTL_MOST_ROWS; added++) {
        ctl_real excess = 0;
        const int worst = ctl_most_violated(r, u, ignored, &excess);
        if (worst < 0) {
            return 1;
        }
        const ctl_real violation = ctl_abs(excess), scale = ctl_region_scale(r, worst);
        ctl_qp_admit(&qp, r, worst, excess > 0 ? CTL_REAL(1) : CTL_REAL(-1));
        const int outcome = ctl_qp_enforce(&qp, violation, CTL_QP_TOLERATED * scale, u);
        if (outcome == CTL_QP_CONFLICT) {
            return 0;
        }
        if (outcome == CTL_QP_IGNORED) {
            ignored = CTL_REAL(1.5) * violation / scale;
        }
        for (int pass = 0; violation > CTL_QP_LONG_MOVE * scale && pass < 12; pass++) {
            if (!ctl_qp_tighten(&qp, r, u)) {
                break;
            }
        }
    }
    return 0;
}
