/* Copying chosen columns side by side, a word of the source at a time. */
#ifndef BD_DENSE_GATHER_H
#define BD_DENSE_GATHER_H

#include "dense/matrix.h"

enum { BD_DENSE_MOVES = 6 };

/* Rising columns within one word: after a shift, the `bits` bits of `mask`. To close the gaps, a
 * bit moves down by the number of unwanted bits below it, one binary digit of that at a time,
 * lowest first. Step s moves the bits of moves[s] by 2^s, and no two bits ever meet. */
typedef struct {
    int64_t word;
    int shift, bits;
    uint64_t mask, moves[BD_DENSE_MOVES];
} bd_dense_piece;

/* Write a list of columns as pieces, at most `count` of them, and return how many. */
int64_t bd_dense_pieces(int width, const int32_t *columns, int64_t count, bd_dense_piece *pieces);

/* Write the pieces of a row from bit `offset` of `target`, then zeros to the end of that word. */
static inline void bd_dense_gather(uint64_t *target, int64_t offset, const uint64_t *row,
                                   const bd_dense_piece *pieces, int64_t count) {
    int filled = offset & 63;
    target += offset >> 6;
    uint64_t pending = filled ? *target & bd_dense_low_bits(filled) : 0;
    for (const bd_dense_piece *piece = pieces; piece < pieces + count; piece++) {
        uint64_t x = row[piece->word] >> piece->shift & piece->mask;
        for (int s = 0; piece->mask & (piece->mask + 1) && s < BD_DENSE_MOVES; s++)
            x = (x & ~piece->moves[s]) | (x & piece->moves[s]) >> (1 << s);
        pending |= x << filled;
        if (filled + piece->bits >= 64) {
            *target++ = pending;
            pending = x >> 1 >> (63 - filled);
        }
        filled = (filled + piece->bits) & 63;
    }
    if (filled) *target = pending;
}

/* Copy the listed columns of `source` into `target` from its column `offset`, where it is zero. */
bd_status bd_dense_place(bd_dense *target, int64_t offset, const bd_dense *source,
                         const int32_t *columns, int64_t count);

#endif
