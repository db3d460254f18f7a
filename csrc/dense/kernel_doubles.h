/* Primes too large for kernel_words.h, in doubles that hold integers of at most 2^53, so that
 * nothing is rounded. Entries are taken within p/2 of zero, and cut into limbs within X/2 of zero.
 *
 *   p below      limbs of a, b   X      planes   depth   a sum is at most
 *   11,800,000   1, 1                   1        256     2^8 (p/2)^2
 *   2^31         2, 1            2^15   2        256     2^8 2^15 2^30
 *   2^46         2, 2            2^23   3        128     2^7 (2 * 2^22)^2
 *   2^63         3, 3            2^21   5        128     2^7 (7 * 2^20)^2
 *
 * The limbs are the coefficients of a polynomial in X. A plane holds its values at one of the
 * points 0, infinity, 1, -1, 2, and the product is interpolated modulo p (Toom and Cook). */

enum {
    ONE_PLANE_LIMIT = 11800000,
    MAX_PLANES = 5,
    DOUBLE_STRIDE = 256 + 8, /* between rows of A */
    LEFT_PLANE = TILE_ROWS * DOUBLE_STRIDE,
    TILE_DOUBLES = TILE_VECTORS * LANES64,
    HEADER_BYTES = 4, /* for each row of B, so that a group of rows has a cache line */
    HALF_BITS = 26
};

/* Adding this to a number below 2^51 in size rounds it, and leaves the integer in the low bits. */
#define ROUNDER ((f64v){0} + 0x1.8p52)

INLINE f64v to_double(u64v x) { return (f64v)(x + (u64v)ROUNDER) - ROUNDER; }
INLINE u64v to_integer(f64v x) { return (u64v)(x + ROUNDER) - (u64v)ROUNDER; }
INLINE f64v rounded_product(f64v x, double y) {
    return multiply_add(x, (f64v){0} + y, ROUNDER) - ROUNDER;
}

/* x minus the nearest multiple of `unit`. */
INLINE f64v remainder_of(f64v x, double unit, double inverse) {
    return multiply_add(rounded_product(x, inverse), (f64v){0} - unit, x);
}

INLINE int limb_bits(int planes) { return planes == 2 ? 15 : planes == 3 ? 23 : 21; }

/* Write the planes of a vector of entries, `step` doubles apart. */
INLINE void evaluate(double *out, int64_t step, u64v x, uint64_t p, int planes) {
    int limbs = planes / 2 + 1, bits = limb_bits(planes);
    f64v limb[2] = {0};
    x = lift(x - (p + 1) / 2, p) - p / 2;
    for (int t = 0; t < limbs - 1; t++) {
        u64v high = (u64v)((i64v)(x + ((uint64_t)1 << (bits - 1))) >> bits);
        limb[t] = to_double(x - (high << bits));
        x = high;
    }
    f64v top = to_double(x);
    *(f64v *)out = limbs == 1 ? top : limb[0];
    if (limbs > 1) *(f64v *)(out + step) = top;
    if (planes == 3) *(f64v *)(out + 2 * step) = limb[0] + top;
    if (limbs < 3) return;
    *(f64v *)(out + 2 * step) = limb[0] + top + limb[1];
    *(f64v *)(out + 3 * step) = limb[0] + top - limb[1];
    *(f64v *)(out + 4 * step) = limb[0] + 2 * limb[1] + 4 * top;
}

/* Make the width and the number of planes constants in a call of an inline function. */
#define FOR_FIELD(k, call, ...)                                                                    \
    (VECTOR == 16 && (k)->width == 16 ? call(__VA_ARGS__, 16, 1)                                   \
     : (k)->planes == 1               ? call(__VA_ARGS__, 32, 1)                                   \
     : (k)->planes == 2               ? call(__VA_ARGS__, 32, 2)                                   \
     : (k)->planes == 3               ? call(__VA_ARGS__, (k)->width, 3)                           \
                                      : call(__VA_ARGS__, 64, 5))

INLINE void split_left(double *out, bd_dense a, int width, int planes) {
    uint64_t p = a.field->p;
    for (int64_t i = 0; i < a.rows; i++, out += DOUBLE_STRIDE)
        for (int j = 0; j < a.columns; j += LANES64) {
            const char *entries = (const char *)bd_dense_row(&a, i) + j * (width / 8);
            evaluate(out + j, LEFT_PLANE, load64(entries, width), p, planes);
        }
}

static void doubles_pack_left(const bd_dense_kernel *k, void *left, const bd_dense *a) {
    FOR_FIELD(k, split_left, left, *a);
}

/* Only the rows of B's tile that are not zero are laid out, since a reduced form is often sparse.
 * A header gives their number, and then which they are. */
INLINE int header_doubles(int64_t depth) {
    return (int)bd_dense_round_up(depth, BD_DENSE_GROUP) * HEADER_BYTES / 8;
}

INLINE void split_right(void *right, bd_dense b, int width, int planes) {
    uint64_t p = b.field->p;
    uint16_t *header = right;
    double *out = (double *)right + header_doubles(b.rows);
    header[0] = 0;
    for (int64_t i = 0; i < b.rows; i++) {
        if (bd_dense_is_zero(bd_dense_row(&b, i), bd_dense_words(width, b.columns))) continue;
        for (int j = 0; j < TILE_DOUBLES; j += LANES64) {
            const char *entries = (const char *)bd_dense_row(&b, i) + j * (width / 8);
            u64v x = j < b.columns ? load64(entries, width) : (u64v){0};
            evaluate(out + j, b.rows * TILE_DOUBLES, x, p, planes > 2 ? planes : 1);
        }
        out += TILE_DOUBLES;
        header[++header[0]] = (uint16_t)i;
    }
}

static void doubles_pack_right(const bd_dense_kernel *k, void *right, const bd_dense *b) {
    FOR_FIELD(k, split_right, right, *b);
}

INLINE void multiply_doubles(f64v (*out)[TILE_VECTORS], const double *a, const f64v *b,
                             const uint16_t *header, bool every_row) {
    f64v sums[TILE_ROWS][TILE_VECTORS];
    UNROLL for (int i = 0; i < TILE_ROWS; i++) UNROLL for (int v = 0; v < TILE_VECTORS; v++)
        sums[i][v] = (f64v){0};
    for (int64_t t = 0, count = header[0]; t < count; t++, b += TILE_VECTORS) {
        const double *column = a + (every_row ? t : header[t + 1]);
        UNROLL for (int i = 0; i < TILE_ROWS; i++) {
            f64v entry = column[i * DOUBLE_STRIDE] - (f64v){0};
            UNROLL for (int v = 0; v < TILE_VECTORS; v++) {
                sums[i][v] = multiply_add(entry, b[v], sums[i][v]);
            }
        }
    }
    UNROLL for (int i = 0; i < TILE_ROWS; i++) UNROLL for (int v = 0; v < TILE_VECTORS; v++)
        out[i][v] = sums[i][v];
}

/* The weighted sum of the planes, in about -p/2..p/2. It is found modulo 2^64, less a multiple of
 * p that doubles estimate to within 2^-15, because each sum is first cut in halves. */
INLINE u64v interpolate(const bd_dense_kernel *k, const f64v *sums) {
    u64v total = {0};
    f64v quotient = {0};
    for (int t = 0; t < k->planes; t++, sums += TILE_ROWS * TILE_VECTORS) {
        f64v high = rounded_product(*sums, 1.0 / (1 << HALF_BITS));
        f64v halves[2] = {multiply_add(high, (f64v){0} - (1 << HALF_BITS), *sums), high};
        UNROLL for (int h = 0; h < 2; h++) {
            total += to_integer(halves[h]) * k->weights[2 * t + h];
            quotient = multiply_add(halves[h], k->weights_over_p[2 * t + h] - (f64v){0}, quotient);
        }
    }
    return total - to_integer(quotient) * k->field->p;
}

INLINE void subtract_sums(const bd_dense_kernel *k, bd_dense_tile c, const f64v *sums, int width,
                          int planes) {
    uint64_t p = k->field->p;
    double unit = (double)(int64_t)p, inverse = 1 / unit, base = 1 << limb_bits(2);
    for (int i = 0; i < c.count; i++, sums += TILE_VECTORS) {
        char *entries = tile_entry(&c, i, 0, width);
        for (int v = 0; v * LANES64 < c.columns; v++, entries += LANES64 * width / 8) {
            f64v sum = sums[v];
            if (planes == 2)
                sum += remainder_of(sums[TILE_ROWS * TILE_VECTORS + v], unit, inverse) * base;
            u64v product = planes > 2 ? interpolate(k, sums + v)
                                      : to_integer(remainder_of(sum, unit, inverse));
            store64(entries, lift(load64(entries, width) - lift(product, p), p), width);
        }
    }
}

static void doubles_subtract(const bd_dense_kernel *k, const bd_dense_tile *c, const void *left,
                             const void *right, int depth, void *scratch) {
    f64v(*sums)[TILE_ROWS][TILE_VECTORS] = scratch;
    prefetch_tile(c, k->width);
    const uint16_t *header = right;
    for (int t = 0; t < k->planes; t++) {
        const double *a = (const double *)left + t * LEFT_PLANE;
        const f64v *b = (const f64v *)((const double *)right + header_doubles(depth)) +
                        (k->planes > 2 ? t * depth * TILE_VECTORS : 0);
        if (header[0] == depth)
            multiply_doubles(sums[t], a, b, header, true);
        else
            multiply_doubles(sums[t], a, b, header, false);
    }
    FOR_FIELD(k, subtract_sums, k, *c, scratch);
}

/* Lagrange's weights for the value at X. That of infinity vanishes at every finite point. */
static void choose_weights(bd_dense_kernel *k) {
    const bd_field *f = k->field;
    uint64_t points[MAX_PLANES] = {0, 0, 1, f->p - 1, 2}, x = (uint64_t)1 << limb_bits(k->planes);
    for (int t = 0; t < k->planes; t++) {
        uint64_t above = 1, below = 1;
        for (int u = 0; u < k->planes; u++) {
            if (u == t || u == 1) continue;
            above = bd_mul(f, above, bd_sub(f, x, points[u]));
            if (t != 1) below = bd_mul(f, below, bd_sub(f, points[t], points[u]));
        }
        k->weights[2 * t] = bd_mul(f, above, bd_inv(f, below));
        k->weights[2 * t + 1] = bd_mul(f, k->weights[2 * t], 1 << HALF_BITS);
    }
    for (int t = 0; t < 2 * k->planes; t++)
        k->weights_over_p[t] = (double)k->weights[t] / (double)f->p;
}

static void doubles_plan(bd_dense_kernel *k) {
    uint64_t p = k->field->p;
    k->planes = p < ONE_PLANE_LIMIT ? 1 : !(p >> 31) ? 2 : !(p >> 46) ? 3 : 5;
    k->depth = k->planes > 2 ? 128 : 256;
    k->tile_columns = TILE_DOUBLES;
    k->scratch_bytes = (size_t)k->planes * TILE_ROWS * TILE_VECTORS * VECTOR;
    k->left_bytes = (size_t)k->planes * DOUBLE_STRIDE * sizeof(double);
    k->right_bytes = (size_t)(k->planes > 2 ? k->planes : 1) * TILE_VECTORS * VECTOR + HEADER_BYTES;
    k->pack_left = doubles_pack_left;
    k->pack_right = doubles_pack_right;
    k->subtract = doubles_subtract;
    if (k->planes > 2) choose_weights(k);
}
