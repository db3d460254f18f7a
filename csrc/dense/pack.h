/* Arrays of integers become packed rows, a chunk of a row at a time. Entries that are already
 * 0..q-1 and side by side are only narrowed. Every loop over a chunk vectorises. */

enum { CHUNK = 512, PREFETCH_BYTES = 4096 };

/* Unrolled as well, these loops would treble the time to compile. */
#define EACH(j, count) _Pragma("GCC unroll 1") for (int j = 0; j < (count); j++)

typedef uint8_t any8;
typedef uint16_t any16 __attribute__((may_alias, aligned(1)));
typedef uint32_t any32 __attribute__((may_alias, aligned(1)));
typedef uint64_t any64 __attribute__((may_alias, aligned(1)));

/* Narrow a chunk to `width` bits, or to bytes if that is fewer. Return its greatest entry. */
#define NARROW(bits)                                                                               \
    static uint64_t narrow##bits(void *restrict to, const any##bits *restrict from, int width) {   \
        uint##bits##_t most = 0;                                                                   \
        EACH(j, CHUNK) most = from[j] > most ? from[j] : most;                                     \
        if (width <= 8) EACH(j, CHUNK)((any8 *)to)[j] = (uint8_t)from[j];                          \
        if (width == 16) EACH(j, CHUNK)((any16 *)to)[j] = (uint16_t)from[j];                       \
        if (width == 32) EACH(j, CHUNK)((any32 *)to)[j] = (uint32_t)from[j];                       \
        if (width == 64) EACH(j, CHUNK)((any64 *)to)[j] = from[j];                                 \
        return most;                                                                               \
    }
NARROW(8)
NARROW(16)
NARROW(32)
NARROW(64)

/* Join neighbouring bytes, each of which holds `bits` bits. */
INLINE void join_pairs(uint8_t *restrict to, const void *restrict from, int count, int bits) {
    EACH(j, count) {
        uint16_t pair = ((const any16 *)from)[j];
        to[j] = (uint8_t)(pair | pair >> (8 - bits));
    }
}

/* Pack a chunk of integers of `size` bytes. The result counts if the greatest is an element. */
static __attribute__((noinline)) uint64_t narrow(void *to, const void *from, int size, int width) {
    _Alignas(VECTOR) uint8_t ones[CHUNK], twos[CHUNK], fours[CHUNK];
    void *bytes = width == 1 ? ones : width == 2 ? twos : width == 4 ? fours : to;
    uint64_t most = size == 1   ? narrow8(bytes, from, width)
                    : size == 2 ? narrow16(bytes, from, width)
                    : size == 4 ? narrow32(bytes, from, width)
                                : narrow64(bytes, from, width);
    if (width == 1) {
        join_pairs(twos, ones, CHUNK / 2, 1);
        join_pairs(fours, twos, CHUNK / 4, 2);
        join_pairs(to, fours, CHUNK / 8, 4);
    } else if (width == 2) {
        join_pairs(fours, twos, CHUNK / 2, 2);
        join_pairs(to, fours, CHUNK / 4, 4);
    } else if (width == 4) {
        join_pairs(to, fours, CHUNK / 2, 4);
    }
    return most;
}

INLINE void widen_size(uint64_t *restrict x, const char *restrict from, int64_t step, int count,
                       int size, uint64_t sign) {
    if (step == size && count == CHUNK) {
        EACH(j, CHUNK) {
            uint64_t item = size == 1   ? ((const any8 *)from)[j]
                            : size == 2 ? ((const any16 *)from)[j]
                            : size == 4 ? ((const any32 *)from)[j]
                                        : ((const any64 *)from)[j];
            x[j] = (item ^ sign) - sign;
        }
        return;
    }
    for (int j = 0; j < count; j++) x[j] = (load_scalar(from + j * step, 0, size) ^ sign) - sign;
}

/* Read `count` integers as 64 bits. `sign` is their sign bit, if they have one. */
static void widen(uint64_t *x, const char *from, const bd_dense_array *a, int count,
                  uint64_t sign) {
    if (a->size == 1) widen_size(x, from, a->column_step, count, 1, sign);
    if (a->size == 2) widen_size(x, from, a->column_step, count, 2, sign);
    if (a->size == 4) widen_size(x, from, a->column_step, count, 4, sign);
    if (a->size == 8) widen_size(x, from, a->column_step, count, 8, sign);
}

/* Replace sign-extended integers by elements. False if one is none. */
static bool to_elements(uint64_t *x, int count, bool is_signed, const bd_field *f) {
    uint64_t p = f->p, q = f->q, signs = is_signed ? ~(uint64_t)0 : 0, most = 0;
    for (int j = 0; j < count; j++) {
        if (q == 2) x[j] &= 1;
        uint64_t sign = (uint64_t)((int64_t)x[j] >> 63) & signs, size = (x[j] ^ sign) - sign;
        most = size > most ? size : most;
    }
    if (f->degree > 1) {
        for (int j = 0; most < q && j < count; j++) x[j] = x[j] >> 63 ? bd_neg(f, -x[j]) : x[j];
        return most < q;
    }
    uint64_t reciprocal = most < p ? 0 : ~(uint64_t)0 / p;
    for (int j = 0; most >= p && j < count; j++) { /* Barrett: the quotient is at most one short */
        uint64_t sign = (uint64_t)((int64_t)x[j] >> 63) & signs, size = (x[j] ^ sign) - sign;
        size -= (uint64_t)((bd_u128)size * reciprocal >> 64) * p;
        x[j] = ((size >= p ? size - p : size) ^ sign) - sign;
    }
    for (int j = 0; j < count; j++) x[j] += (uint64_t)((int64_t)x[j] >> 63) & p;
    return true;
}

static bool pack_chunk(bd_dense *m, const bd_dense_array *a, int64_t i, int64_t start) {
    const char *from = a->start + i * a->row_step + start * a->column_step;
    uint64_t *to = bd_dense_row(m, i) + bd_dense_words(m->width, start);
    _Alignas(VECTOR) uint64_t x[CHUNK], last[CHUNK];
    uint64_t sign = (uint64_t)a->is_signed << (8 * a->size - 1);
    int count = (int)bd_dense_min(CHUNK, m->columns - start);
    if (count == CHUNK && a->column_step == a->size) {
        for (int t = 0; t < CHUNK * a->size; t += 64)
            __builtin_prefetch(from + PREFETCH_BYTES + t, 0, 2);
        uint64_t most = narrow(to, from, a->size, m->width);
        if (most < m->field->q && !(most & sign)) return true;
    }
    widen(x, from, a, count, sign);
    if (!to_elements(x, count, a->is_signed, m->field)) return false;
    memset(x + count, 0, (size_t)(CHUNK - count) * sizeof *x);
    narrow(count == CHUNK ? to : last, x, 8, m->width);
    if (count < CHUNK) memcpy(to, last, (size_t)bd_dense_words(m->width, count) * sizeof *to);
    return true;
}

static bool pack(bd_dense *m, const bd_dense_array *a) {
    /* An array stored by columns is read in bands of rows, which share their cache lines. */
    int64_t band = a->column_step == a->size ? 1 : 64;
    for (int64_t top = 0; top < m->rows; top += band)
        for (int64_t j = 0; j < m->columns; j += CHUNK)
            for (int64_t i = top; i < bd_dense_min(top + band, m->rows); i++)
                if (!pack_chunk(m, a, i, j)) return false;
    return true;
}

static bool pack_sparse(bd_dense *target, const bd_csr *source) {
    const bd_dense m = *target;
    for (int64_t i = 0; i < m.rows; i++)
        for (int64_t t = source->indptr[i], end = source->indptr[i + 1]; t < end; t += CHUNK) {
            uint64_t x[CHUNK], *row = bd_dense_row(&m, i);
            int count = (int)bd_dense_min(CHUNK, end - t);
            memcpy(x, source->data + t, (size_t)count * sizeof *x);
            if (!to_elements(x, count, true, m.field)) return false;
            for (int j = 0; j < count; j++) {
                int64_t bit = (int64_t)source->indices[t + j] * m.width;
                row[bit >> 6] |= x[j] << (bit & 63);
            }
        }
    return true;
}
