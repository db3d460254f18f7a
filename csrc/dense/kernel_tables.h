/* GF(2^k) and GF(3), by the method of the Four Russians.
 *
 * The bits of an entry a say which of b, xb, x^2 b, ... add up to ab (in GF(3), x is 2). So a row
 * of A is a string of bits that selects from multiples of B's rows, whatever the field. Each five
 * bits index a table of 32 sums, and the six tables of a pass stay in the first-level cache. */

enum {
    STRIP_WORDS = BD_DENSE_LEAF_WORDS,
    STRIP_VECTORS = 8 * STRIP_WORDS / VECTOR,
    PASS_TABLES = 6,
    TABLE_BITS = 5,
    ENTRIES = 1 << TABLE_BITS,
    PASS_BITS = TABLE_BITS * PASS_TABLES,
};

/* 1024 bits of a row. Over GF(3), sums are taken in planes: see `interleave`. */
typedef struct {
    u64v v[STRIP_VECTORS];
} strip;

static const uint64_t EVEN_BITS = 0x5555555555555555u;

/* Move the low bits of each two vectors' entries into the first, and their high bits into the
 * second. Doing it again moves them back. */
INLINE strip interleave(strip s, bool ternary) {
    UNROLL for (int t = 0; ternary && t < STRIP_VECTORS; t += 2) {
        u64v differ = (s.v[t] >> 1 ^ s.v[t + 1]) & EVEN_BITS;
        s.v[t] ^= differ << 1;
        s.v[t + 1] ^= differ;
    }
    return s;
}

INLINE strip strip_sum(strip a, const strip *b, bool ternary) {
    UNROLL for (int t = 0; t < STRIP_VECTORS; t += 2) {
        u64v a1 = a.v[t], a2 = a.v[t + 1], b1 = b->v[t], b2 = b->v[t + 1];
        u64v differ = (a1 | b2) ^ (a2 | b1);
        a.v[t] = ternary ? (a2 | b2) ^ differ : a1 ^ b1;
        a.v[t + 1] = ternary ? (a1 | b1) ^ differ : a2 ^ b2;
    }
    return a;
}

INLINE strip load_strip(const uint64_t *row, int64_t words, bool ternary) {
    strip s;
    UNROLL for (int t = 0; t < STRIP_VECTORS; t++) {
        int64_t w = bd_dense_min(t * LANES64, words);
        s.v[t] = words >= STRIP_WORDS ? load(row + t * LANES64) : load_words(row + w, words - w);
    }
    return interleave(s, ternary);
}

INLINE void store_strip(uint64_t *row, int64_t words, strip s, bool ternary) {
    s = interleave(s, ternary);
    UNROLL for (int t = 0; t < STRIP_VECTORS; t++) {
        int64_t w = bd_dense_min(t * LANES64, words);
        if (words >= STRIP_WORDS)
            store(row + t * LANES64, s.v[t]);
        else
            store_words(row + w, words - w, s.v[t]);
    }
}

/* Write -s, -xs, -x^2 s, ..., one for each bit of an entry. */
INLINE void negated_multiples(strip *out, strip s, const bd_field *f, int width, bool ternary) {
    out[ternary] = s;
    UNROLL for (int t = 0; ternary && t < STRIP_VECTORS; t++) out[0].v[t] = s.v[t ^ 1];
    if (ternary || width == 1) return;
    uint64_t ones = ~(uint64_t)0 / bd_dense_low_bits(width), modulus = ones * f->exp[f->degree];
    for (int bit = 1; bit < width; bit++) {
        UNROLL for (int t = 0; t < STRIP_VECTORS; t++) {
            u64v v = out[bit - 1].v[t], top = v >> (f->degree - 1) & ones;
            out[bit].v[t] = (v ^ top << (f->degree - 1)) << 1 ^ (((top << width) - top) & modulus);
        }
    }
}

/* A pass's bits of every row, then the next pass's. A load may pass a row's end, by a word. */
static void tables_pack_left(const bd_dense_kernel *k, void *left, const bd_dense *source) {
    const bd_dense a = *source;
    int64_t bits = a.columns * a.width;
    for (int64_t top = 0; top < a.rows; top += 16) { /* a cache line of each pass */
        uint32_t *out = left;
        for (int64_t bit = 0; bit < bits; bit += PASS_BITS, out += k->tile_rows) {
            uint64_t mask = bd_dense_low_bits((int)bd_dense_min(PASS_BITS, bits - bit));
            for (int64_t i = top; i < bd_dense_min(top + 16, a.rows); i++) {
                uint64_t word = load_scalar((const char *)bd_dense_row(&a, i) + bit / 8, 0, 8);
                out[i] = (uint32_t)(word >> bit % 8 & mask);
            }
        }
    }
}

static void tables_pack_right(const bd_dense_kernel *k, void *right, const bd_dense *b) {
    bool ternary = k->field->p == 3;
    int64_t words = bd_dense_words(b->width, b->columns);
    for (int64_t i = 0; i < b->rows; i++)
        negated_multiples((strip *)right + i * b->width,
                          load_strip(bd_dense_row(b, i), words, ternary), k->field, b->width,
                          ternary);
}

/* Entries that no row of A can index are left as they are. */
INLINE void fill_tables(strip (*tables)[ENTRIES], const strip *multiples, int bits, bool ternary) {
    for (int t = 0; t < PASS_TABLES; t++) {
        tables[t][0] = (strip){0};
        for (int bit = 0; bit < TABLE_BITS && TABLE_BITS * t + bit < bits; bit++)
            for (int low = 0; low < 1 << bit; low++)
                tables[t][1 << bit | low] =
                    strip_sum(multiples[TABLE_BITS * t + bit], &tables[t][low], ternary);
    }
}

INLINE strip add_entries(strip sum, strip (*tables)[ENTRIES], uint32_t selector, bool ternary) {
    UNROLL for (int t = 0; t < PASS_TABLES; t++) {
        /* A rotation and a mask give the offset in bytes, for strips of 2^7. */
        int turn = (TABLE_BITS * t + 32 - 7) % 32;
        size_t offset = (selector >> turn | selector << (32 - turn)) & (ENTRIES - 1) * sizeof sum;
        const strip *entry = (const strip *)((const char *)tables + offset);
        /* Or else the compiler keeps each table's address in a register, and runs out of them. */
        __asm__("" : "+r"(entry));
        sum = strip_sum(sum, entry + ENTRIES * t, ternary);
    }
    return sum;
}

INLINE void prefetch_strip(const bd_dense_tile *c, int i) {
    if (i >= c->count) return;
    __builtin_prefetch(c->rows[i] + c->offset, 1);
    __builtin_prefetch(c->rows[i] + c->offset + STRIP_WORDS / 2, 1);
}

/* The first pass reads C, and the last writes it. Between them its rows lie side by side. */
INLINE void subtract_strip(const bd_dense_kernel *k, bd_dense_tile c, const uint32_t *left,
                           const strip *right, int bits, strip *sums, bool ternary) {
    strip tables[PASS_TABLES][ENTRIES];
    int64_t words = bd_dense_words(k->width, c.columns);
    for (int bit = 0; bit < bits; bit += PASS_BITS, left += k->tile_rows) {
        bool first = bit == 0, last = bit + PASS_BITS >= bits;
        fill_tables(tables, right + bit, bits - bit, ternary);
        for (int i = 0; !first && !last && i < c.count; i++)
            if (left[i]) sums[i] = add_entries(sums[i], tables, left[i], ternary);
        for (int i = 0; (first || last) && i < c.count; i++) {
            prefetch_strip(&c, i + 16);
            uint64_t *row = c.rows[i] + c.offset;
            strip sum = first ? load_strip(row, words, ternary) : sums[i];
            sum = add_entries(sum, tables, left[i], ternary);
            if (last)
                store_strip(row, words, sum, ternary);
            else
                sums[i] = sum;
        }
    }
}

static void tables_subtract(const bd_dense_kernel *k, const bd_dense_tile *c, const void *left,
                            const void *right, int depth, void *scratch) {
    if (k->field->p == 3)
        subtract_strip(k, *c, left, right, depth * k->width, scratch, true);
    else
        subtract_strip(k, *c, left, right, depth * k->width, scratch, false);
}

/* For each two bits of an entry, what they select of the negated multiples of s. */
INLINE void fill_pairs(strip (*pairs)[4], strip s, const bd_field *f, int width, bool ternary) {
    strip multiples[16];
    negated_multiples(multiples, s, f, width, ternary);
    for (int bit = 0; bit < width; bit += 2, pairs++) {
        (*pairs)[0] = (strip){0};
        (*pairs)[1] = multiples[bit];
        if (width > 1) (*pairs)[2] = multiples[bit + 1];
        if (width > 1) (*pairs)[3] = strip_sum(multiples[bit], &multiples[bit + 1], ternary);
    }
}

INLINE strip add_pairs(strip s, strip (*pairs)[4], uint64_t a, int width, bool ternary) {
    for (int bit = 0; bit < width; bit += 2, a >>= 2) s = strip_sum(s, &(*pairs++)[a & 3], ternary);
    return s;
}

INLINE void pivot_strips(bd_dense m, int64_t r, int64_t column, uint64_t scale, int width,
                         bool ternary) {
    strip pairs[8][4], s = load_strip(bd_dense_row(&m, r), m.stride, ternary);
    fill_pairs(pairs, s, m.field, width, ternary);
    s = add_pairs((strip){0}, pairs, bd_neg(m.field, scale), width, ternary);
    fill_pairs(pairs, s, m.field, width, ternary);
    for (int64_t i = 0; i < m.rows; i++) {
        uint64_t *row = bd_dense_row(&m, i), a = bd_dense_get(row, width, column);
        strip old = load_strip(row, m.stride, ternary);
        store_strip(row, m.stride, add_pairs(old, pairs, a, width, ternary), ternary);
    }
    store_strip(bd_dense_row(&m, r), m.stride, s, ternary);
}

static void tables_pivot(const bd_dense *m, int64_t r, int64_t column, uint64_t scale) {
    bd_dense whole = *m; /* the usual stride, as a constant */
    whole.stride = STRIP_WORDS;
    if (m->stride == STRIP_WORDS && m->width == 1)
        pivot_strips(whole, r, column, scale, 1, false);
    else if (m->stride == STRIP_WORDS && m->field->q == 4)
        pivot_strips(whole, r, column, scale, 2, false);
    else if (m->field->p == 3)
        pivot_strips(*m, r, column, scale, 2, true);
    else
        pivot_strips(*m, r, column, scale, m->width, false);
}

static void tables_plan(bd_dense_kernel *k, const bd_dense *m) {
    k->depth = k->leaf = k->tile_columns = 64 * STRIP_WORDS / k->width;
    k->round = (k->width > 2 ? 2 : 1) * BD_DENSE_ROUND / k->width; /* whole passes */
    k->tile_rows = (int)bd_dense_min(BD_DENSE_HELD_ROWS, m->rows);
    k->left_bytes = (size_t)(k->depth * k->width / PASS_BITS + 1) * sizeof(uint32_t);
    k->right_bytes = (size_t)k->width * sizeof(strip);
    k->scratch_bytes = (size_t)k->tile_rows * sizeof(strip);
    k->pack_left = tables_pack_left;
    k->pack_right = tables_pack_right;
    k->subtract = tables_subtract;
    k->pivot = tables_pivot;
}
