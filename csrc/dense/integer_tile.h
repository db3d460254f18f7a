/* What the two integer kernels share: a tile of sums in 32 bits, each reduced once.
 *
 * A lane of B holds four, two or one of a column's terms, and a row of A has 32 bits to match.
 * Over GF(p^k) there is a plane of B, and of sums, for each digit of the result. */

enum {
    TERMS = 256,             /* in a sum */
    LEFT_WORDS = TERMS + 16, /* between rows of A, in 32 bits */
    FACTORS = TERMS / 4,     /* where the factors of scaled bytes begin in a row of A */
    PREFETCH_AHEAD = 512,    /* bytes of B */
    SHORT_LIMIT = 23,
    ONE_LIMB_LIMIT = 5749
};

typedef enum { BYTES, SHORT_SUMS, SCALED_BYTES, WORDS } dot_product;

INLINE dot_product dot_product_for(uint64_t p) {
    return p >= 256            ? WORDS
           : HAS_GFNI_AND_VNNI ? BYTES
           : p <= SHORT_LIMIT  ? SHORT_SUMS
                               : SCALED_BYTES;
}

INLINE int lane_terms(uint64_t p) { return p < 256 ? 4 : p <= ONE_LIMB_LIMIT ? 2 : 1; }

/* Terms run through the entries, once for each digit. */
INLINE int terms_per_digit(int64_t depth, int digits) {
    return (int)bd_dense_round_up(depth, digits == 1 ? 4 : BD_DENSE_GROUP);
}

/* An integer less than 7/8 from x / p, if |x| / p < 2^21: three roundings err by 2^-24 each. */
INLINE u32v nearest_quotient(u32v x, float inverse) {
    f32v shift = (f32v){0} + 0x1.8p23f;
    return (u32v)(__builtin_convertvector((i32v)x, f32v) * inverse + shift) - (u32v)shift;
}

INLINE u32v residue32(u32v x, uint32_t p, float inverse) {
    return lift32(x - nearest_quotient(x, inverse) * p, p);
}

/* Remove and return the lowest digit. */
INLINE u32v take_digit(u32v *x, uint32_t p, float inverse) {
    u32v digit = residue32(*x, p, inverse);
    *x = nearest_quotient(*x - digit, inverse);
    return digit;
}

INLINE u32v centred32(u32v x, uint32_t p) { return x - ((u32v)((i32v)x > (int32_t)(p / 2)) & p); }

/* A vector of entries of x^power B, zero below its last row. */
INLINE u32v load_multiple(const bd_dense *b, int64_t i, int j, int power, int width) {
    if (i >= b->rows) return (u32v){0};
    u32v x = load32((const char *)bd_dense_row(b, i) + j * (width / 8), width);
    for (int t = 0; power && t < LANES32; t++)
        x[t] = x[t] ? b->field->exp[b->field->log[x[t]] + power] : 0;
    return x;
}

/* Make the commonest fields' parameters constants in a call of an inline function. */
#define FOR_DIGITS(k, call, ...)                                                                   \
    ((k)->planes > 1   ? call(__VA_ARGS__, (k)->width, (k)->planes)                                \
     : (k)->width == 8 ? call(__VA_ARGS__, 8, 1)                                                   \
                       : call(__VA_ARGS__, 16, 1))

/* Scaled bytes need one more register, which a processor with 16 does not have. */
INLINE int rows_of_sums(dot_product kind) {
    return TILE_ROWS - (kind == SCALED_BYTES && VECTOR < 64);
}

INLINE void multiply_integers(u32v (*out)[TILE_VECTORS], const char *a, const u32v *b, int steps,
                              dot_product kind) {
    u32v sums[TILE_ROWS][TILE_VECTORS], ones = (u32v){0} + 0x10001;
    u16v short_sums[TILE_ROWS][TILE_VECTORS];
    int rows = rows_of_sums(kind);
    UNROLL for (int i = 0; i < rows; i++) UNROLL for (int v = 0; v < TILE_VECTORS; v++) {
        sums[i][v] = (u32v){0};
        short_sums[i][v] = (u16v){0};
    }
    const char *end = a + 4 * steps;
    do {
        UNROLL for (int v = 0; v < TILE_VECTORS * VECTOR; v += 64)
            __builtin_prefetch((const char *)b + PREFETCH_AHEAD + v);
        UNROLL for (int i = 0; i < rows; i++) {
            u32v terms = (u32v){0} + (uint32_t)load_scalar(a, i * LEFT_WORDS, 4);
            u32v factors = (u32v){0} + (uint32_t)load_scalar(a, i * LEFT_WORDS + FACTORS, 4);
            UNROLL for (int v = 0; v < TILE_VECTORS; v++) {
                u16v pairs = dot_bytes(b[v], terms);
                if (kind == SHORT_SUMS) {
                    short_sums[i][v] += pairs;
                    PIN(short_sums[i][v]);
                }
#if HAS_GFNI_AND_VNNI
                if (kind == BYTES) sums[i][v] = add_dot_bytes(sums[i][v], b[v], terms);
#endif
                if (kind == WORDS) sums[i][v] = add_dot_words(sums[i][v], b[v], terms);
                if (kind == SCALED_BYTES) sums[i][v] += dot_words((u32v)pairs, factors);
                if (kind != SHORT_SUMS) PIN(sums[i][v]);
            }
        }
        b += TILE_VECTORS;
    } while ((a += 4) < end);
    UNROLL for (int i = 0; i < rows; i++) UNROLL for (int v = 0; v < TILE_VECTORS; v++) {
        out[i][v] = kind == SHORT_SUMS ? dot_words((u32v)short_sums[i][v], ones) : sums[i][v];
    }
}

INLINE void subtract_digits(const bd_dense_kernel *k, bd_dense_tile c, const u32v *sums, int width,
                            int digits) {
    uint32_t p = (uint32_t)k->field->p;
    float inverse = 1.0f / (float)p;
    for (int i = 0; i < c.count; i++, sums += TILE_VECTORS) {
        char *entries = tile_entry(&c, i, 0, width);
        for (int v = 0; v < TILE_VECTORS && v * LANES32 < c.columns; v++) {
            u32v x = load32(entries + v * LANES32 * width / 8, width), result = {0};
            for (uint32_t d = 0, place = 1; d < (uint32_t)digits; d++, place *= p) {
                u32v digit = digits == 1 ? x : take_digit(&x, p, inverse);
                digit -= sums[d * TILE_ROWS * TILE_VECTORS + v];
                result += residue32(digit, p, inverse) * place;
            }
            store32(entries + v * LANES32 * width / 8, result, width);
        }
    }
}

static void integers_subtract(const bd_dense_kernel *k, const bd_dense_tile *c, const void *left,
                              const void *right, int depth, void *scratch) {
    u32v(*sums)[TILE_ROWS][TILE_VECTORS] = scratch;
    uint64_t p = k->field->p;
    int steps = k->planes * terms_per_digit(depth, k->planes) / 4 * (4 / lane_terms(p));
    prefetch_tile(c, k->width);
    for (int d = 0; d < k->planes; d++) {
        const u32v *plane = (const u32v *)right + d * steps * TILE_VECTORS;
        if (dot_product_for(p) == BYTES)
            multiply_integers(sums[d], left, plane, steps, BYTES);
        else if (dot_product_for(p) == SHORT_SUMS)
            multiply_integers(sums[d], left, plane, steps, SHORT_SUMS);
        else if (dot_product_for(p) == SCALED_BYTES)
            multiply_integers(sums[d], left, plane, steps, SCALED_BYTES);
        else
            multiply_integers(sums[d], left, plane, steps, WORDS);
    }
    FOR_DIGITS(k, subtract_digits, k, *c, scratch);
}

/* Over a prime field. A product has one factor within p/2 of zero, so it is below 2^31 - p. */
INLINE void pivot_residues(bd_dense m, int64_t r, int64_t column, uint32_t scale, int width) {
    uint32_t p = (uint32_t)m.field->p;
    float inverse = 1.0f / (float)p;
    u32v pivot_row[8 * BD_DENSE_LEAF_WORDS / LANES32];
    char *row = (char *)bd_dense_row(&m, r);
    for (int j = 0; j < m.columns; j += LANES32) {
        u32v x = residue32(centred32(load32(row + j * width / 8, width), p) * scale, p, inverse);
        store32(row + j * width / 8, x, width);
        pivot_row[j / LANES32] = centred32(x, p);
    }
    for (int64_t i = 0; i < m.rows; i++) {
        row = (char *)bd_dense_row(&m, i);
        uint32_t a = (uint32_t)load_scalar(row, column, width / 8);
        for (int j = 0; i != r && j < m.columns; j += LANES32) {
            u32v x = load32(row + j * width / 8, width) - pivot_row[j / LANES32] * a;
            store32(row + j * width / 8, residue32(x, p, inverse), width);
        }
    }
}

static void integers_pivot(const bd_dense *m, int64_t r, int64_t column, uint64_t scale) {
    if (m->width == 8)
        pivot_residues(*m, r, column, (uint32_t)scale, 8);
    else
        pivot_residues(*m, r, column, (uint32_t)scale, 16);
}

static void integers_plan(bd_dense_kernel *k, const bd_dense *m) {
    k->planes = k->field->degree;
    k->depth = TERMS / k->planes / BD_DENSE_GROUP * BD_DENSE_GROUP;
    k->tile_rows = rows_of_sums(dot_product_for(k->field->p));
    k->tile_columns = TILE_VECTORS * LANES32;
    k->scratch_bytes = (size_t)k->planes * TILE_ROWS * TILE_VECTORS * VECTOR;
    k->left_bytes = 4 * LEFT_WORDS;
    k->right_bytes =
        (size_t)(k->planes * k->planes * TILE_VECTORS * VECTOR / lane_terms(k->field->p));
    k->subtract = integers_subtract;
    if (k->planes == 1 && m->columns > BD_DENSE_NARROW) k->pivot = integers_pivot;
}
