/* GF(p^k) for odd p below 256, other than GF(3), by dot products of bytes.
 *
 * B's bytes are 0..p-1, and A's are within p/2 of zero. The processor adds their products in pairs,
 * in 16 bits. Up to p = 23 the pairs are summed there too: 128 * 22 * 11 < 2^15.
 *
 * Above that they are widened by a second dot product, and one pair must still fit. It does if its
 * entries u, v of A have |u + v| <= p/2, since 250 * 125 < 2^15. Where they do not, say both are
 * positive, then (2u, 2v) modulo p does, unless u, v > p/4 and u + v < 3p/4; and there (3u, 3v)
 * does. The second dot product multiplies by 1, 1/2 or 1/3, at no cost. That makes three
 * instructions for a vector of bytes, and a sum is below 128 (p/2)^2 p < 2^21 p.
 *
 * With VNNI one instruction adds four products to 32 bits, and none of that is needed.
 *
 * Over GF(p^k), digit d of ab is the sum over j of (digit j of a) * (digit d of x^j b). So an
 * entry of A is k terms of the sum, and there is a plane of B for each d. */

/* For x within 3p/2 of zero. */
INLINE i16v centred16(i16v x, int16_t p) {
    int16_t half = p / 2, minus_half = -half;
    return x - ((x > half) & p) + ((x < minus_half) & p);
}

/* Rewrite a vector of a row's digits as scaled pairs, and write their factors. */
INLINE void scale_pairs(char *terms, int16_t p) {
    int16_t half = p / 2, third = (int16_t)((p + 1) % 3 ? -(p / 3) : (p + 1) / 3);
    int16_t factors[2] = {(int16_t)-half, third};
    u16v x = (u16v)load(terms);
    i16v a = centred16((i16v)(x & 0xff), p), b = centred16((i16v)(x >> 8), p);
    i16v u = a, v = b, factor = (i16v){0} + 1;
    int tries = dot_product_for((uint64_t)p) == SCALED_BYTES ? 2 : 0;
    for (int t = 0; t < tries; t++) {
        i16v far = (i16v)((u16v)(u + v + half) >= (uint16_t)p);
        u = centred16(u + (a & far), p);
        v = centred16(v + (b & far), p);
        factor = (factor & ~far) | (factors[t] & far);
    }
    store(terms, (u64v)(((u16v)u & 0xff) | (u16v)v << 8));
    store(terms + 4 * FACTORS, (u64v)factor);
}

static void bytes_pack_left(const bd_dense_kernel *k, void *left, const bd_dense *source) {
    const bd_dense a = *source;
    uint32_t p = (uint32_t)a.field->p;
    int digits = k->planes, terms = terms_per_digit(a.columns, digits);
    float inverse = 1.0f / (float)p;
    for (int64_t i = 0; i < a.rows; i++) {
        const char *row = (const char *)bd_dense_row(&a, i);
        char *out = (char *)left + i * 4 * LEFT_WORDS;
        if (digits == 1) memcpy(out, row, (size_t)terms);
        for (int j = 0; digits > 1 && j < terms; j += LANES32) {
            u32v x = load32(row + j * (a.width / 8), a.width);
            for (int d = 0; d < digits; d++)
                store32(out + d * terms + j, take_digit(&x, p, inverse), 8);
        }
    }
    for (int64_t i = 0; i < a.rows; i++)
        for (int j = 0; j < digits * terms; j += VECTOR)
            scale_pairs((char *)left + i * 4 * LEFT_WORDS + j, (int16_t)p);
}

INLINE void interleave_bytes(u32v *out, bd_dense b, int width, int digits) {
    uint32_t p = (uint32_t)b.field->p;
    int terms = terms_per_digit(b.rows, digits), plane = digits * terms / 4 * TILE_VECTORS;
    float inverse = 1.0f / (float)p;
    for (int power = 0; power < digits; power++)
        for (int i = 0; i < terms; i += 4, out += TILE_VECTORS)
            for (int v = 0; v * LANES32 < b.columns; v++) {
                u32v x[4];
                UNROLL for (int t = 0; t < 4; t++) x[t] =
                    load_multiple(&b, i + t, v * LANES32, power, width);
                for (int d = 0; d < digits; d++) {
                    u32v lanes = {0};
                    UNROLL for (int t = 0; t < 4; t++) lanes |=
                        (digits == 1 ? x[t] : take_digit(&x[t], p, inverse)) << 8 * t;
                    out[d * plane + v] = lanes;
                }
            }
}

static void bytes_pack_right(const bd_dense_kernel *k, void *right, const bd_dense *b) {
    FOR_DIGITS(k, interleave_bytes, right, *b);
}

static void bytes_plan(bd_dense_kernel *k, const bd_dense *m) {
    integers_plan(k, m);
    k->pack_left = bytes_pack_left;
    k->pack_right = bytes_pack_right;
}
