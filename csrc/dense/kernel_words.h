/* Primes from 257 to 2^16, by dot products of signed 16-bit words. Entries are taken within p/2 of
 * zero. Up to p = 5749 a lane has two terms, and 256 (5749 / 2)^2 < 2^31 - 2^24.
 *
 * Above, it has one: with a = low + 256 high, the pair (low, high) meets (b, 256 b mod p). Neither
 * limb is more than 128 in size, so a sum is at most 256 * 2 * 128 * 32760 < 2^31 - 2^18. */

static void words_pack_left(const bd_dense_kernel *k, void *left, const bd_dense *source) {
    const bd_dense a = *source;
    uint32_t p = (uint32_t)k->field->p;
    for (int64_t i = 0; i < a.rows; i++) {
        char *out = (char *)left + i * 4 * LEFT_WORDS;
        for (int j = 0; j < terms_per_digit(a.columns, 1); j += LANES32) {
            u32v x = centred32(load32((const char *)bd_dense_row(&a, i) + 2 * j, 16), p);
            u32v high = (x + 128) >> 8;
            if (p <= ONE_LIMB_LIMIT)
                store32(out + 2 * j, x & 0xffff, 16);
            else
                store(out + 4 * j, (u64v)(((x - (high << 8)) & 0xffff) | high << 16));
        }
    }
}

static void words_pack_right(const bd_dense_kernel *k, void *right, const bd_dense *source) {
    const bd_dense b = *source;
    uint32_t p = (uint32_t)k->field->p;
    float inverse = 1.0f / (float)p;
    u32v *out = right;
    for (int i = 0; i < terms_per_digit(b.rows, 1); i += lane_terms(p), out += TILE_VECTORS)
        for (int v = 0; v * LANES32 < b.columns; v++) {
            u32v x = load_multiple(&b, i, v * LANES32, 0, 16);
            u32v y = p <= ONE_LIMB_LIMIT ? load_multiple(&b, i + 1, v * LANES32, 0, 16)
                                         : residue32(x << 8, p, inverse);
            out[v] = (centred32(x, p) & 0xffff) | centred32(y, p) << 16;
        }
}

static void words_plan(bd_dense_kernel *k, const bd_dense *m) {
    integers_plan(k, m);
    k->pack_left = words_pack_left;
    k->pack_right = words_pack_right;
}
