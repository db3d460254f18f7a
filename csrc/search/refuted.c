#include "search/refuted.h"

#include "core/random.h"

enum { SLOTS = 1 << 17, MOST_BYTES = 1 << 29 };

/* The words are a pair for each entry of D: its position, then its value. */
struct bd_refutation {
    uint64_t *words;
    int64_t entries;
    int depth;
};

static uint64_t position(const bd_minor *m, int64_t k, int32_t j) {
    return (uint64_t)j << 32 | (uint32_t)m->index[k];
}

static struct bd_refutation *slot_for(const bd_refuted *refuted, const bd_minor *m) {
    uint64_t hash = 0;
    for (int32_t j = 0; j < m->columns; j++)
        FOR_ENTRIES(k, m, j) hash += bd_mix(position(m, k, j) * 0x9e3779b97f4a7c15u + m->value[k]);
    return &refuted->slots[hash % SLOTS];
}

void bd_search_refuted_free(bd_refuted *refuted) {
    for (int i = 0; refuted->slots && i < SLOTS; i++) bd_free(refuted->slots[i].words);
    bd_free(refuted->slots);
}

bool bd_search_is_refuted(const bd_refuted *refuted, const bd_minor *m, int depth) {
    if (!refuted->slots) return false;
    const struct bd_refutation *slot = slot_for(refuted, m);
    if (slot->entries != entries_of(m) || slot->depth < depth) return false;
    for (int32_t j = 0; j < m->columns; j++) {
        FOR_ENTRIES(k, m, j) {
            if (slot->words[2 * k] != position(m, k, j) || slot->words[2 * k + 1] != m->value[k])
                return false;
        }
    }
    return true;
}

void bd_search_refute(bd_refuted *refuted, const bd_minor *m, int depth, bd_work *work) {
    size_t pair = 2 * sizeof(uint64_t), table = SLOTS * sizeof *refuted->slots;
    size_t wanted = refuted->bytes + pair * (size_t)entries_of(m);
    if (wanted > MOST_BYTES || wanted + table > bd_budget_memory_left(work->budget) / 2) return;
    if (!ALLOCATE(work, refuted->slots, SLOTS)) return;
    struct bd_refutation *slot = slot_for(refuted, m);
    if (!succeeds(work, BD_RESIZE(work->budget, slot->words, 2 * entries_of(m)))) return;
    refuted->bytes = wanted - pair * (size_t)slot->entries;
    slot->entries = entries_of(m);
    slot->depth = depth;
    for (int32_t j = 0; j < m->columns; j++) {
        FOR_ENTRIES(k, m, j) {
            slot->words[2 * k] = position(m, k, j);
            slot->words[2 * k + 1] = m->value[k];
        }
    }
}
