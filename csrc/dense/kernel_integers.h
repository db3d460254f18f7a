/* Primes from 5 to INTEGER_LIMIT, and GF(p^k) for odd p, by integer dot products of pairs.
 *
 * A sum has at most 256 terms and is reduced once. Up to p = 13 its factors are bytes, 0..p-1 and
 * within p/2 of zero, and it fits 16 bits: 256 * 12 * 6 < 2^15. Above, both are 16 bits and
 * within p/2 of zero, and it fits 32: 256 * (5749 / 2)^2 < 2^31 - 2^24.
 *
 * Over GF(p^k), digit d of ab is the sum over j of (digit j of a) * (digit d of x^j b). So an
 * entry of A is k terms of the sum, and there is a plane of B for each d. */

enum {
    INTEGER_LIMIT = 5749,
    BYTE_LIMIT = 13,
    TERMS = 256,
    PAIR_STRIDE = TERMS / 2 + 16, /* between rows of A, in pairs */
};

/* The integer nearest x / p, or next to it at a near tie. Needs |x| / p < 2^19. */
INLINE u32v nearest_quotient(u32v x, float inverse) {
    f32v shift = (f32v){0} + 0x1.8p23f;
    return (u32v)(__builtin_convertvector((i32v)x, f32v) * inverse + shift) - (u32v)shift;
}

INLINE u32v residue32(u32v x, uint32_t p, float inverse) {
    u32v r = x - nearest_quotient(x, inverse) * p;
    return r + ((u32v)((i32v)r >> 31) & p);
}

/* Remove and return the lowest digit. */
INLINE u32v take_digit(u32v *x, uint32_t p, float inverse) {
    u32v digit = residue32(*x, p, inverse);
    *x = nearest_quotient(*x - digit, inverse);
    return digit;
}

INLINE u32v centred32(u32v x, uint32_t p) { return x - ((u32v)((i32v)x > (int32_t)(p / 2)) & p); }

/* Terms run through the entries, a whole group at a time, once for each digit. */
INLINE int terms_per_digit(int64_t depth, int digits) {
    return (int)bd_dense_round_up(depth, digits == 1 ? 2 : BD_DENSE_GROUP);
}

/* Make the commonest fields' parameters constants in a call of an inline function. */
#define FOR_DIGITS(k, call, ...)                                                                   \
    ((k)->planes > 1 ? call(__VA_ARGS__, (k)->width, (k)->planes, (k)->field->p <= BYTE_LIMIT)     \
     : (k)->field->p <= BYTE_LIMIT ? call(__VA_ARGS__, 8, 1, true)                                 \
     : (k)->width == 8             ? call(__VA_ARGS__, 8, 1, false)                                \
                                   : call(__VA_ARGS__, 16, 1, false))

INLINE void pair_left(char *out, bd_dense a, int width, int digits, bool bytes) {
    uint32_t p = (uint32_t)a.field->p;
    int terms = terms_per_digit(a.columns, digits);
    float inverse = 1.0f / (float)p;
    for (int64_t i = 0; i < a.rows; i++, out += 4 * PAIR_STRIDE)
        for (int j = 0; j < terms; j += LANES32) {
            u32v x = load32((const char *)bd_dense_row(&a, i) + j * (width / 8), width);
            for (int d = 0; d < digits; d++) {
                u32v digit = centred32(digits == 1 ? x : take_digit(&x, p, inverse), p);
                if (bytes) { /* each pair twice, since only 32 bits broadcast for free */
                    u64v pair = ((u64v)digit & 0xff) | ((u64v)digit >> 24 & 0xff00);
                    digit = (u32v)(pair | pair << 32);
                }
                store32(out + 2 * (d * terms + j), digit & 0xffff, 16);
            }
        }
}

static void integers_pack_left(const bd_dense_kernel *k, void *left, const bd_dense *a) {
    FOR_DIGITS(k, pair_left, left, *a);
}

/* A vector of entries of x^power B, zero below its last row. */
INLINE u32v load_multiple(const bd_dense *b, int64_t i, int j, int power, int width) {
    if (i >= b->rows) return (u32v){0};
    u32v x = load32((const char *)bd_dense_row(b, i) + j * (width / 8), width);
    for (int t = 0; power && t < LANES32; t++)
        x[t] = x[t] ? b->field->exp[b->field->log[x[t]] + power] : 0;
    return x;
}

INLINE void pair_right(char *out, bd_dense b, int width, int digits, bool bytes) {
    uint32_t p = (uint32_t)b.field->p;
    int terms = terms_per_digit(b.rows, digits), plane = digits * terms / 2 * TILE_VECTORS * VECTOR;
    float inverse = 1.0f / (float)p;
    for (int power = 0; power < digits; power++)
        for (int i = 0; i < terms; i += 2, out += TILE_VECTORS * VECTOR)
            for (int j = 0; j < b.columns; j += LANES32) {
                u32v x = load_multiple(&b, i, j, power, width);
                u32v y = load_multiple(&b, i + 1, j, power, width);
                for (int d = 0; d < digits; d++) {
                    u32v low = digits == 1 ? x : take_digit(&x, p, inverse);
                    u32v high = digits == 1 ? y : take_digit(&y, p, inverse);
                    if (bytes)
                        store32(out + d * plane + 2 * j, low | high << 8, 16);
                    else
                        store(out + d * plane + 4 * j,
                              (u64v)((centred32(low, p) & 0xffff) | centred32(high, p) << 16));
                }
            }
}

static void integers_pack_right(const bd_dense_kernel *k, void *right, const bd_dense *b) {
    FOR_DIGITS(k, pair_right, right, *b);
}

INLINE void multiply_pairs(u32v (*out)[TILE_VECTORS], const char *a, const u32v *b, int pairs,
                           bool bytes) {
    u32v sums[TILE_ROWS][TILE_VECTORS];
    UNROLL for (int i = 0; i < TILE_ROWS; i++) UNROLL for (int v = 0; v < TILE_VECTORS; v++)
        sums[i][v] = (u32v){0};
    for (int t = 0; t < pairs; t++, a += 4, b += TILE_VECTORS) {
        UNROLL for (int i = 0; i < TILE_ROWS; i++) {
            u32v pair = (u32v){0} + (uint32_t)load_scalar(a, i * PAIR_STRIDE, 4);
            UNROLL for (int v = 0; v < TILE_VECTORS; v++) {
                if (bytes) sums[i][v] = (u32v)((u16v)sums[i][v] + dot_bytes(b[v], pair));
                if (!bytes) sums[i][v] += dot_words(b[v], pair);
            }
        }
    }
    UNROLL for (int i = 0; i < TILE_ROWS; i++) UNROLL for (int v = 0; v < TILE_VECTORS; v++)
        out[i][v] = sums[i][v];
}

INLINE void subtract_digits(const bd_dense_kernel *k, bd_dense_tile c, const u32v *sums, int width,
                            int digits, bool bytes) {
    uint32_t p = (uint32_t)k->field->p;
    float inverse = 1.0f / (float)p;
    for (int i = 0; i < c.count; i++, sums += TILE_VECTORS) {
        char *entries = tile_entry(&c, i, 0, width);
        for (int v = 0; v * LANES32 < c.columns; v++, entries += LANES32 * width / 8) {
            u32v x = load32(entries, width), result = {0};
            for (uint32_t d = 0, place = 1; d < (uint32_t)digits; d++, place *= p) {
                const u32v *plane = sums + d * TILE_ROWS * TILE_VECTORS;
                i32v sum = (i32v)plane[bytes ? 0 : v];
                if (bytes)
                    sum = (i32v)(load32((const char *)plane + v * VECTOR / 2, 16) << 16) >> 16;
                u32v digit = digits == 1 ? x : take_digit(&x, p, inverse);
                result += residue32(digit - (u32v)sum, p, inverse) * place;
            }
            store32(entries, result, width);
        }
    }
}

static void integers_subtract(const bd_dense_kernel *k, const bd_dense_tile *c, const void *left,
                              const void *right, int depth, void *scratch) {
    u32v(*sums)[TILE_ROWS][TILE_VECTORS] = scratch;
    int pairs = k->planes * terms_per_digit(depth, k->planes) / 2;
    prefetch_tile(c, k->width);
    for (int d = 0; d < k->planes; d++) {
        const u32v *plane = (const u32v *)right + d * pairs * TILE_VECTORS;
        if (k->field->p <= BYTE_LIMIT)
            multiply_pairs(sums[d], left, plane, pairs, true);
        else
            multiply_pairs(sums[d], left, plane, pairs, false);
    }
    FOR_DIGITS(k, subtract_digits, k, *c, scratch);
}

static void integers_plan(bd_dense_kernel *k) {
    k->planes = k->field->degree;
    k->depth = TERMS / k->planes / BD_DENSE_GROUP * BD_DENSE_GROUP;
    k->tile_columns = TILE_VECTORS * LANES32 * (k->field->p <= BYTE_LIMIT ? 2 : 1);
    k->scratch_bytes = (size_t)k->planes * TILE_ROWS * TILE_VECTORS * VECTOR;
    k->left_bytes = 4 * PAIR_STRIDE;
    k->right_bytes = (size_t)(k->planes * k->planes) * TILE_VECTORS * VECTOR / 2;
    k->pack_left = integers_pack_left;
    k->pack_right = integers_pack_right;
    k->subtract = integers_subtract;
}
