/* ---- Vectors and matrices ----
 *
 * A matrix is stored in panels of CTL_PANEL rows, each one column after another. A product reads it once, in
 * order, and the rows of a panel fill one vector register. */

/* The two do not overlap. */
static CTL_KERNEL void ctl_copy(ctl_real *to, const ctl_real *from, int count) {
    memcpy(to, from, (size_t)count * sizeof *to);
}

static CTL_KERNEL void ctl_clear(ctl_real *v, int count) {
    for (int i = 0; i < count; i++) {
        v[i] = 0;
    }
}

static CTL_KERNEL int ctl_all_finite(const ctl_real *v, int count) {
    ctl_real zero = 0;
    CTL_UNROLLED
    for (int i = 0; i < count; i++) {
        zero += 0 * v[i];
    }
    return zero == 0;
}

static CTL_KERNEL int ctl_equal(const ctl_real *a, const ctl_real *b, int count) {
    for (int i = 0; i < count; i++) {
        if (a[i] != b[i]) {
            return 0;
        }
    }
    return 1;
}

static CTL_KERNEL ctl_real ctl_dot(const ctl_real *a, const ctl_real *b, int count) {
    ctl_real sum = 0;
    for (int i = 0; i < count; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

/* y = factor x */
static CTL_KERNEL void ctl_multiply(ctl_real *CTL_RESTRICT y, ctl_real factor, const ctl_real *CTL_RESTRICT x, int count) {
    for (int i = 0; i < count; i++) {
        y[i] = factor * x[i];
    }
}

/* y += factor x */
static CTL_KERNEL void ctl_add_scaled(ctl_real *CTL_RESTRICT y, ctl_real factor, const ctl_real *CTL_RESTRICT x, int count) {
    for (int i = 0; i < count; i++) {
        y[i] += factor * x[i];
    }
}

/* Returns where a row of a matrix starts. Its entries are CTL_PANEL apart. */
static CTL_KERNEL const ctl_real *ctl_row(const ctl_real *matrix, int row, int columns) {
    const int lane = row & (CTL_PANEL - 1);
    return matrix + (row - lane) * columns + lane;
}

/* Returns sum + row x. */
static CTL_KERNEL ctl_real ctl_row_times(ctl_real sum, const ctl_real *row, const ctl_real *x, int columns) {
    CTL_UNROLLED
    for (int j = 0; j < columns; j++) {
        sum += row[j * CTL_PANEL] * x[j];
    }
    return sum;
}

/* y = Mx. y has CTL_PAD(rows) entries. */
static CTL_KERNEL void ctl_apply(ctl_real *CTL_RESTRICT y, const ctl_real *CTL_RESTRICT matrix, const ctl_real *CTL_RESTRICT x,
                                 int rows, int columns) {
    for (int first = 0; first < rows; first += CTL_PANEL) {
        CTL_ROLLED
        for (int i = 0; i < CTL_PANEL; i++) {
            y[first + i] = ctl_row_times(0, matrix + first * columns + i, x, columns);
        }
    }
}

/* y = Mx + offsets. Both have CTL_PAD(rows) entries. */
static CTL_KERNEL void ctl_affine(ctl_real *CTL_RESTRICT y, const ctl_real *CTL_RESTRICT matrix, const ctl_real *CTL_RESTRICT x,
                                  const ctl_real *CTL_RESTRICT offsets, int rows, int columns) {
    for (int first = 0; first < rows; first += CTL_PANEL) {
        CTL_LANES
        for (int i = 0; i < CTL_PANEL; i++) {
            y[first + i] = ctl_row_times(offsets[first + i], matrix + first * columns + i, x, columns);
        }
    }
}

/* Adds up the sums that the rows of each panel have kept apart. */
static CTL_KERNEL ctl_real ctl_lane_sum(const ctl_real *sums) {
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

/* A quadratic form's matrix is lower triangular, and each panel has only the columns up to its own. Returns where one starts. */
static CTL_KERNEL const ctl_real *ctl_form_panel(const ctl_real *matrix, int first) {
    return matrix + first * (first + CTL_PANEL) / 2;
}

/* Returns x'Mx, for an x no longer than [x u]. */
static CTL_KERNEL ctl_real ctl_form(const ctl_real *matrix, const ctl_real *x, int size) {
    ctl_real product[CTL_PAD(CTL_POINT)];
    CTL_UNROLLED
    for (int first = 0; first < size; first += CTL_PANEL) {
        ctl_apply(product + first, ctl_form_panel(matrix, first), x, CTL_PANEL, first + CTL_PANEL < size ? first + CTL_PANEL : size);
    }
    ctl_real sums[CTL_PANEL] = {0};
    CTL_UNROLLED
    for (int i = 0; i < size; i++) {
        sums[i % CTL_PANEL] += product[i] * x[i];
    }
    return ctl_lane_sum(sums);
}

/* Returns the sum of max(0, v)^2 over whole panels. */
static CTL_KERNEL ctl_real ctl_positive_squares(const ctl_real *v, int count) {
    ctl_real sums[CTL_PANEL] = {0};
    for (int first = 0; first < count; first += CTL_PANEL) {
        CTL_LANES
        for (int i = 0; i < CTL_PANEL; i++) {
            const ctl_real twice = v[first + i] + ctl_abs(v[first + i]);
            sums[i] += twice * twice;
        }
    }
    return ctl_lane_sum(sums) / 4;
}

/* Returns whether (1 + slack) low <= Mx <= (1 + slack) high, over whole panels. An x that is not finite fails. */
static CTL_KERNEL int ctl_keeps(const ctl_real *matrix, const ctl_real *x, const ctl_real *low, const ctl_real *high,
                                ctl_real slack, int rows, int columns) {
    ctl_real faults[CTL_PANEL] = {0};
    for (int first = 0; first < rows; first += CTL_PANEL) {
        CTL_ROLLED
        for (int i = 0; i < CTL_PANEL; i++) {
            const ctl_real value = ctl_row_times(0, matrix + first * columns + i, x, columns) * (1 / (1 + slack));
            faults[i] += ctl_abs(value - ctl_clamp(value, low[first + i], high[first + i]));
        }
    }
    return ctl_lane_sum(faults) == 0;
}

/* Returns a row of a table times an x that is finite. Written out, its zeros cost nothing. */
static CTL_KERNEL ctl_real ctl_sparse_row_times(const ctl_real *matrix, int row, const ctl_real *x, int columns) {
    ctl_real sum = -CTL_REAL(0);
    CTL_UNROLLED
    for (int j = 0; j < columns; j++) {
        const ctl_real entry = ctl_row(matrix, row, columns)[j * CTL_PANEL];
        sum = entry != 0 ? sum + entry * x[j] : sum;
    }
    return sum;
}

/* These three are ctl_apply, ctl_form and ctl_keeps for a table that may be mostly zeros. */
static CTL_KERNEL void ctl_sparse_apply(ctl_real *CTL_RESTRICT y, const ctl_real *matrix, int sparse, const ctl_real *CTL_RESTRICT x, int rows, int columns) {
    if (!(sparse && CTL_WRITES_OUT)) {
        ctl_apply(y, matrix, x, rows, columns);
        return;
    }
    CTL_UNROLLED
    for (int i = 0; i < rows; i++) {
        y[i] = ctl_sparse_row_times(matrix, i, x, columns);
    }
}

static CTL_KERNEL ctl_real ctl_sparse_form(const ctl_real *matrix, int sparse, const ctl_real *x, int size) {
    ctl_real sum = 0;
    if (!(sparse && CTL_WRITES_OUT)) {
        return ctl_form(matrix, x, size);
    }
    CTL_UNROLLED
    for (int i = 0; i < size; i++) {
        sum += x[i] * ctl_sparse_row_times(ctl_form_panel(matrix, i - i % CTL_PANEL), i % CTL_PANEL, x, i + 1);
    }
    return sum;
}

static CTL_KERNEL int ctl_sparse_keeps(const ctl_real *matrix, int sparse, const ctl_real *x, const ctl_real *low, const ctl_real *high, ctl_real slack,
                                       int rows, int columns) {
    if (!(sparse && CTL_WRITES_OUT)) {
        return ctl_keeps(matrix, x, low, high, slack, rows, columns);
    }
    CTL_BITS outside = 0;
    CTL_UNROLLED
    for (int i = 0; i < rows; i++) {
        const ctl_real value = ctl_sparse_row_times(matrix, i, x, columns) * (1 / (1 + slack));
        outside |= ctl_bits_of(value - low[i]) | ctl_bits_of(high[i] - value);
    }
    return outside >= 0;
}

/* ctl_apply in less code, for a product that is seldom taken. */
static void ctl_product(ctl_real *y, const ctl_real *matrix, const ctl_real *x, int rows, int columns) {
    for (int i = 0; i < rows; i++) {
        const ctl_real *row = ctl_row(matrix, i, columns);
        ctl_real sum = 0;
        for (int j = 0; j < columns; j++) {
            sum += row[j * CTL_PANEL] * x[j];
        }
        y[i] = sum;
    }
}
