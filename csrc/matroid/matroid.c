#include "core/memory.h"
#include "core/sets.h"
#include "matroid/vectors.h"

enum { STACK_WORDS = 4096 };

static uint64_t *vector_of(const bd_matroid *m, int32_t e) {
    return m->vectors + (size_t)e * m->words;
}

static int32_t set_words(const bd_matroid *m) { return (m->size + 63) / 64; }

static bd_elements complement(const bd_matroid *m, const bd_elements *set) {
    bd_elements others = {0};
    for (int32_t w = 0; w < set_words(m); w++) others.word[w] = ~set->word[w];
    if (m->size % 64) others.word[m->size / 64] &= ((uint64_t)1 << m->size % 64) - 1;
    return others;
}

bd_status bd_matroid_init(bd_matroid *m, const bd_csr *reduced, const int32_t *pivots,
                          const bd_field *field) {
    *m = (bd_matroid){.field = field, .size = reduced->columns, .rank = reduced->rows};
    m->planes = field->q == 2 ? 1 : field->q <= 4 ? 2 : 0;
    m->words = m->planes ? m->planes * set_words(m) : m->size;
    bd_status status = BD_RESIZE(NULL, m->vectors, (size_t)m->size * m->words);
    if (status != BD_OK) return status;
    for (int32_t i = 0; i < m->rank; i++) {
        bd_elements_add(&m->basis, pivots[i]);
        for (int64_t k = reduced->indptr[i]; k < reduced->indptr[i + 1]; k++) {
            int32_t e = reduced->indices[k];
            put_entry(vector_of(m, pivots[i]), e, reduced->data[k], m->planes);
            if (e != pivots[i])
                put_entry(vector_of(m, e), pivots[i], bd_neg(field, reduced->data[k]), m->planes);
        }
    }
    for (int32_t e = 0; e < m->size; e++)
        if (!bd_elements_has(&m->basis, e)) put_entry(vector_of(m, e), e, 1, m->planes);
    return BD_OK;
}

void bd_matroid_free(bd_matroid *m) { bd_free(m->vectors); }

/* The combinations of some vectors that are zero on a set. */
typedef struct {
    int32_t dimension;
    bd_elements support;
} vanishing;

INLINE int32_t first_entry(const bd_matroid *m, const uint64_t *v, const bd_elements *set,
                           int planes) {
    for (int32_t w = 0; w < set_words(m); w++) {
        uint64_t word = set->word[w] ? support_word(m, v, w, planes) & set->word[w] : 0;
        if (word) return 64 * w + __builtin_ctzll(word);
    }
    return -1;
}

INLINE void eliminate(const bd_matroid *matroid, uint64_t *v, const uint64_t *end,
                      const bd_elements *set, vanishing *out, int planes) {
    const bd_matroid m = *matroid;
    for (; v < end; v += m.words) {
        int32_t e = first_entry(&m, v, set, planes);
        if (e < 0) {
            out->dimension++;
            for (int32_t w = 0; w < set_words(&m); w++)
                out->support.word[w] |= support_word(&m, v, w, planes);
            continue;
        }
        uint64_t scale = cancelling_factor(&m, entry_at(v, e, planes), planes);
        for (uint64_t *later = v + m.words; later < end; later += m.words)
            clear_entry(&m, later, e, v, scale, planes);
    }
}

/* Each of the `owners` is non-zero in its own vector alone among theirs, so the vectors of those
 * in the set take no part. */
static bd_status vanish_on(const bd_matroid *m, const bd_elements *owners, const bd_elements *set,
                           vanishing *out) {
    uint64_t room[STACK_WORDS], *taken = NULL;
    size_t words = (size_t)m->words, count = 0;
    *out = (vanishing){0};
    for (int32_t w = 0; w < set_words(m); w++)
        count += (size_t)__builtin_popcountll(owners->word[w] & ~set->word[w]);
    bd_status status = count * words > STACK_WORDS ? BD_RESIZE(NULL, taken, count * words) : BD_OK;
    if (status != BD_OK) return status;
    uint64_t *start = taken ? taken : room, *end = start;
    for (int32_t w = 0; w < set_words(m); w++)
        for (uint64_t left = owners->word[w] & ~set->word[w]; left; left &= left - 1, end += words)
            memcpy(end, vector_of(m, 64 * w + __builtin_ctzll(left)), words * sizeof *end);
    FOR_PLANES(m, eliminate, m, start, end, set, out);
    bd_free(taken);
    return BD_OK;
}

/* An element is outside the closure just when a row combination is zero on the set but not on it.
 */
bd_status bd_matroid_span(const bd_matroid *m, const bd_elements *set, int32_t *rank,
                          bd_elements *closure) {
    vanishing rows;
    bd_status status = vanish_on(m, &m->basis, set, &rows);
    *rank = m->rank - rows.dimension;
    if (closure) *closure = complement(m, &rows.support);
    return status;
}

bd_status bd_matroid_is_circuit(const bd_matroid *m, const bd_elements *set, int *answer) {
    bd_elements free = complement(m, &m->basis), outside = complement(m, set);
    vanishing null;
    bd_status status = vanish_on(m, &free, &outside, &null);
    *answer = null.dimension == 1 && !memcmp(&null.support, set, sizeof *set);
    return status;
}

void bd_matroid_components(const bd_matroid *m, int32_t *leader) {
    bd_elements spanned = {0};
    bd_sets_reset(leader, m->size);
    for (int32_t b = 0; b < m->size; b++)
        for (int32_t w = 0; bd_elements_has(&m->basis, b) && w < set_words(m); w++) {
            uint64_t word = support_word(m, vector_of(m, b), w, m->planes);
            spanned.word[w] |= word;
            for (; word; word &= word - 1) bd_sets_unite(leader, b, 64 * w + __builtin_ctzll(word));
        }
    for (int32_t e = 0; e < m->size; e++)
        leader[e] = bd_elements_has(&spanned, e) ? bd_sets_find(leader, e) : -1;
}
