/* ---- The working set of a dual active-set method ----
 *
 *     minimise |z|^2 / 2   subject to   a_i z <= b_i
 *
 * At every stage z = -sum multiplier_i a_i over the members, which hold with equality, and no multiplier is
 * negative. A normal may be shorter than z, and is zero beyond its end. A soft row has one more coordinate of its
 * own, which is not stored: with D the roots of the softnesses, that part of Q is -D inv(R). */

/* The length below which the part of a unit normal outside the basis counts as rounding. */
#define CTL_BASIS_DEPENDENT CTL_BY_PRECISION(1e-11, 3e-6)
/* The squared length below which a guessed row is not worth the risk. */
#define CTL_BASIS_DOUBTFUL CTL_BY_PRECISION(1e-14, 1e-8)

enum {
    CTL_BASIS_ENFORCED,
    CTL_BASIS_TOLERATED, /* the row depends on the members, and its violation is within the allowance */
    CTL_BASIS_CONFLICT,  /* the row contradicts the members whose shares are negative */
    CTL_BASIS_FULL
};

/* A row whose unit normal is factor times normal. */
typedef struct {
    const ctl_real *normal;
    ctl_real factor, softness;
    int name, length;
} ctl_basis_row;

/* ctl_dot for long vectors, in four sums that do not wait for each other. */
static ctl_real ctl_basis_dot(const ctl_real *a, const ctl_real *b, int count) {
    ctl_real sums[4] = {0, 0, 0, 0};
    int i = 0;
    for (; i + 4 <= count; i += 4) {
        CTL_UNROLLED
        for (int lane = 0; lane < 4; lane++) {
            sums[lane] += a[i + lane] * b[i + lane];
        }
    }
    return (sums[0] + sums[2]) + (sums[1] + sums[3]) + ctl_dot(a + i, b + i, count - i);
}

/* ctl_add_scaled for long vectors. */
static void ctl_basis_add(ctl_real *CTL_RESTRICT y, ctl_real factor, const ctl_real *CTL_RESTRICT x, int count) {
    int i = 0;
    for (; i + 4 <= count; i += 4) {
        CTL_UNROLLED
        for (int lane = 0; lane < 4; lane++) {
            y[i + lane] += factor * x[i + lane];
        }
    }
    ctl_add_scaled(y + i, factor, x + i, count - i);
}

static inline ctl_real *ctl_basis_column(ctl_basis *s, int j) {
    return s->q + j * CTL_BASIS_SIZE;
}

static inline ctl_real *ctl_basis_triangle(ctl_basis *s, int j) {
    return s->r + j * (j + 1) / 2;
}

static void ctl_basis_reset(ctl_basis *s) {
    s->count = s->moves = s->used = s->soft = 0;
}

/* v = inv(R) v */
static void ctl_basis_solve(ctl_basis *s, ctl_real *v) {
    for (int j = s->count - 1; j >= 0; j--) {
        const ctl_real *column = ctl_basis_triangle(s, j);
        v[j] /= column[j];
        ctl_basis_add(v, -v[j], column, j);
    }
}

/* v = inv(R') v */
static void ctl_basis_solve_transposed(ctl_basis *s, ctl_real *v) {
    for (int j = 0; j < s->count; j++) {
        const ctl_real *column = ctl_basis_triangle(s, j);
        v[j] = (v[j] - ctl_basis_dot(column, v, j)) / column[j];
    }
}

/* Sets the shares, and returns the squared length of the residual in the members' own coordinates. */
static ctl_real ctl_basis_share(ctl_basis *s) {
    ctl_real square = 0;
    ctl_copy(s->shares, s->along, s->count);
    ctl_basis_solve(s, s->shares);
    for (int j = 0; s->soft && j < s->count; j++) {
        square += s->softness[j] * s->shares[j] * s->shares[j];
    }
    return square;
}

/* Takes the members' part out of the residual, which is zero beyond its support, and adds it to along. The
 * shares bring the part that lies in the members' own coordinates. */
static void ctl_basis_sweep(ctl_basis *s, int support) {
    for (int j = 0; j < s->count; j++) {
        const int length = support < s->lengths[j] ? support : s->lengths[j];
        s->shares[j] += ctl_basis_dot(ctl_basis_column(s, j), s->residual, length);
    }
    for (int j = 0; j < s->count; j++) {
        s->along[j] += s->shares[j];
        ctl_basis_add(s->residual, -s->shares[j], ctl_basis_column(s, j), s->lengths[j]);
    }
}

/* Splits a row's normal along and across the basis, and returns the residual's squared length. */
static ctl_real ctl_basis_project(ctl_basis *s, const ctl_basis_row *row) {
    if (row->length > s->used) {
        ctl_clear(s->z + s->used, row->length - s->used);
        s->used = row->length;
    }
    ctl_clear(s->residual, s->used);
    ctl_clear(s->along, s->count);
    ctl_clear(s->shares, s->count);
    ctl_basis_add(s->residual, row->factor, row->normal, row->length);
    ctl_basis_sweep(s, row->length);
    const ctl_real square = ctl_basis_dot(s->residual, s->residual, s->used);
    if (square > CTL_REAL(0.1)) {
        return square;
    }
    /* Most of it has cancelled, so a second pass restores orthogonality. */
    if (s->soft) {
        ctl_basis_share(s);
        for (int j = 0; j < s->count; j++) {
            s->shares[j] *= -s->softness[j];
        }
        ctl_basis_solve_transposed(s, s->shares);
    } else {
        ctl_clear(s->shares, s->count);
    }
    ctl_basis_sweep(s, s->used);
    return ctl_basis_dot(s->residual, s->residual, s->used);
}

/* Makes the row that was last projected a member. */
static void ctl_basis_push(ctl_basis *s, const ctl_basis_row *row, ctl_real multiplier, ctl_real square) {
    const int j = s->count;
    const ctl_real norm = ctl_sqrt(square), inverse = 1 / norm;
    ctl_real *column = ctl_basis_column(s, j), *triangle = ctl_basis_triangle(s, j);
    for (int i = 0; i < s->used; i++) {
        column[i] = s->residual[i] * inverse;
    }
    ctl_copy(triangle, s->along, j);
    triangle[j] = norm;
    s->lengths[j] = s->used;
    s->members[j] = row->name;
    s->multipliers[j] = multiplier;
    s->softness[j] = row->softness;
    s->soft = s->soft || row->softness > 0;
    s->count++;
    s->moves++;
}

static inline void ctl_basis_rotate(ctl_real *a, ctl_real *b, ctl_real cosine, ctl_real sine) {
    const ctl_real first = *a, second = *b;
    *a = cosine * first + sine * second;
    *b = cosine * second - sine * first;
}

/* Deletes a member and rotates R back to a triangle, Q and along with it. The direction that Q loses is left in
 * the column after the last. */
static void ctl_basis_remove(ctl_basis *s, int member) {
    for (int j = member; j < s->count - 1; j++) {
        ctl_real *next = ctl_basis_triangle(s, j + 1), *left = ctl_basis_column(s, j), *right = ctl_basis_column(s, j + 1);
        const ctl_real norm = ctl_sqrt(next[j] * next[j] + next[j + 1] * next[j + 1]);
        const ctl_real cosine = next[j] / norm, sine = next[j + 1] / norm;
        next[j] = norm;
        ctl_copy(ctl_basis_triangle(s, j), next, j + 1);
        for (int k = j + 2; k < s->count; k++) {
            ctl_real *later = ctl_basis_triangle(s, k) + j;
            ctl_basis_rotate(later, later + 1, cosine, sine);
        }
        ctl_basis_rotate(s->along + j, s->along + j + 1, cosine, sine);
        /* Lengths never fall from one column to the next. */
        ctl_clear(left + s->lengths[j], s->lengths[j + 1] - s->lengths[j]);
        s->lengths[j] = s->lengths[j + 1];
        for (int i = 0; i < s->lengths[j]; i++) {
            ctl_basis_rotate(left + i, right + i, cosine, sine);
        }
        s->members[j] = s->members[j + 1];
        s->multipliers[j] = s->multipliers[j + 1];
        s->softness[j] = s->softness[j + 1];
    }
    s->count--;
    s->moves++;
}

/* Shortens a step to where the first multiplier reaches 0, and returns that member, or -1. */
static int ctl_basis_blocking(const ctl_basis *s, ctl_real *step) {
    int blocking = -1;
    for (int j = 0; j < s->count; j++) {
        if (s->shares[j] > CTL_BASIS_DEPENDENT && s->multipliers[j] < *step * s->shares[j]) {
            *step = s->multipliers[j] / s->shares[j];
            blocking = j;
        }
    }
    return blocking;
}

/* Makes a row that is violated by some distance hold with equality, and releases the members that stop binding
 * on the way. Every pass but the last releases one. */
static int ctl_basis_enforce(ctl_basis *s, const ctl_basis_row *row, ctl_real violation, ctl_real allowance) {
    const ctl_real rounding = CTL_BASIS_DEPENDENT * CTL_BASIS_DEPENDENT;
    ctl_real across = ctl_basis_project(s, row), multiplier = 0;
    if (across + row->softness <= rounding && violation <= allowance) {
        return CTL_BASIS_TOLERATED;
    }
    for (;;) {
        const ctl_real square = across + row->softness + ctl_basis_share(s);
        const int independent = square > rounding;
        ctl_real step = independent ? violation / square : CTL_INFINITY;
        const int blocking = ctl_basis_blocking(s, &step);
        if (!(step < CTL_INFINITY)) {
            return CTL_BASIS_CONFLICT;
        }
        for (int j = 0; j < s->count; j++) {
            s->multipliers[j] = ctl_max(0, s->multipliers[j] - step * s->shares[j]);
        }
        multiplier += step;
        if (independent) {
            ctl_basis_add(s->z, -step, s->residual, s->used);
            violation -= step * square;
        }
        if (blocking < 0) {
            if (s->count == CTL_BASIS_CAPACITY) {
                return CTL_BASIS_FULL;
            }
            ctl_basis_push(s, row, multiplier, square);
            return CTL_BASIS_ENFORCED;
        }
        ctl_basis_remove(s, blocking);
        ctl_basis_add(s->residual, s->along[s->count], ctl_basis_column(s, s->count), s->lengths[s->count]);
        across = ctl_basis_dot(s->residual, s->residual, s->used);
    }
}

/* Adds a row without moving z, unless it nearly depends on the members. ctl_basis_settle must follow. */
static int ctl_basis_guess(ctl_basis *s, const ctl_basis_row *row) {
    ctl_real square = ctl_basis_project(s, row) + row->softness;
    if (s->soft) {
        square += ctl_basis_share(s);
    }
    if (square < CTL_BASIS_DOUBTFUL || s->count == CTL_BASIS_CAPACITY) {
        return 0;
    }
    ctl_basis_push(s, row, 0, square);
    return 1;
}

/* Sets the multipliers from along, and returns the member with the most negative one, or -1. */
static int ctl_basis_loosest(ctl_basis *s) {
    int loosest = -1;
    ctl_real least = 0;
    ctl_copy(s->multipliers, s->along, s->count);
    ctl_basis_solve(s, s->multipliers);
    for (int j = 0; j < s->count; j++) {
        if (s->multipliers[j] < least) {
            least = s->multipliers[j];
            loosest = j;
        }
    }
    return loosest;
}

/* Moves z so that the members' violations vanish, and then releases members until no multiplier is negative. */
static void ctl_basis_settle(ctl_basis *s) {
    ctl_basis_solve_transposed(s, s->violations);
    for (int j = 0; j < s->count; j++) {
        ctl_basis_add(s->z, -s->violations[j], ctl_basis_column(s, j), s->lengths[j]);
    }
    /* From here on along is -Q'z, which is R times the multipliers. */
    for (int j = 0; j < s->count; j++) {
        if (s->soft) {
            s->along[j] = s->violations[j];
            ctl_basis_add(s->along, s->multipliers[j], ctl_basis_triangle(s, j), j + 1);
        } else {
            s->along[j] = -ctl_basis_dot(ctl_basis_column(s, j), s->z, s->lengths[j]);
        }
    }
    for (int loosest = ctl_basis_loosest(s); loosest >= 0; loosest = ctl_basis_loosest(s)) {
        ctl_basis_remove(s, loosest);
        ctl_basis_add(s->z, s->along[s->count], ctl_basis_column(s, s->count), s->lengths[s->count]);
    }
}
