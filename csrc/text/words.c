#include "text/words.h"

#include <string.h>

#include "core/memory.h"
#include "text/number.h"

static uint64_t mix(uint64_t x) {
    x = (x ^ x >> 32) * 0x9e3779b97f4a7c15u;
    x = (x ^ x >> 29) * 0xbf58476d1ce4e5b9u;
    return x ^ x >> 32;
}

/* The first eight bytes of [at, stop), little-endian, padded with zeros. */
static uint64_t head(const bd_text_words *table, const uint8_t *at, const uint8_t *stop) {
    uint64_t bytes = 0;
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    if (table->end - at >= 8) {
        memcpy(&bytes, at, 8);
        return stop - at >= 8 ? bytes : bytes & (((uint64_t)1 << 8 * (stop - at)) - 1);
    }
#endif
    for (int i = 0; i < 8 && at + i < stop; i++) bytes |= (uint64_t)at[i] << 8 * i;
    return bytes;
}

static uint64_t key_of(const bd_text_words *table, const uint8_t *at, const uint8_t *stop) {
    if (stop - at <= 8) return head(table, at, stop);
    uint64_t key = table->seed + (uint64_t)(stop - at), block;
    for (; stop - at > 8; at += 8) {
        memcpy(&block, at, 8);
        key = mix(key ^ block);
    }
    memcpy(&block, stop - 8, 8);
    return mix(key ^ block);
}

static size_t home(uint64_t key, uint64_t seed, size_t capacity) {
    return mix(key ^ seed) & (capacity - 1);
}

static bd_status widen(bd_text_words *table, bd_budget *budget) {
    size_t capacity = table->capacity ? 2 * table->capacity : 256;
    bd_text_slot *slots = NULL;
    bd_status status;
    BD_TRY(BD_RESIZE(budget, slots, capacity));
    for (size_t i = 0; i < table->capacity; i++) {
        if (i % 65536 == 0) BD_TRY(bd_budget_check(budget));
        if (!table->slots[i].id) continue;
        size_t k = home(table->slots[i].key, table->seed, capacity);
        while (slots[k].id) k = (k + 1) & (capacity - 1);
        slots[k] = table->slots[i];
    }
    bd_text_slot *old = table->slots;
    table->slots = slots;
    table->capacity = capacity;
    slots = old;
done:
    bd_free(slots);
    return status;
}

static bd_status append(bd_text_words *table, const uint8_t *at, const uint8_t *stop,
                        bd_budget *budget) {
    if (table->count == INT32_MAX) return BD_OVERFLOW;
    bd_status status = BD_GROW(budget, table->words, table->count + 1);
    if (status != BD_OK) return status;
    bd_text_word *word = &table->words[table->count++];
    *word = (bd_text_word){.start = at - table->text, .length = stop - at};
    for (int i = 0; i < 8 && at + i < stop; i++)
        word->folded |= (uint64_t)(at[i] >= 'a' && at[i] <= 'z' ? at[i] - 32 : at[i]) << 8 * i;
    word->kind = bd_text_number(at, stop, &word->mantissa, &word->exponent);
    return BD_OK;
}

static bd_status find(bd_text_words *table, bd_text_span span, uint64_t key, int32_t *id,
                      bd_budget *budget) {
    const uint8_t *at = span.start, *stop = span.stop;
    bd_status status = BD_OK;
    uint32_t length = stop - at > 8 ? 9 : (uint32_t)(stop - at);
    size_t k = home(key, table->seed, table->capacity);
    for (; table->slots[k].id; k = (k + 1) & (table->capacity - 1)) {
        if (table->slots[k].key != key || table->slots[k].length != length) continue;
        *id = table->slots[k].id - 1;
        if (length <= 8) goto done;
        const bd_text_word *word = &table->words[*id];
        if (word->length == stop - at && !memcmp(table->text + word->start, at, stop - at))
            goto done;
    }
    *id = table->count;
    BD_TRY(append(table, at, stop, budget));
    table->slots[k] = (bd_text_slot){key, length, table->count};
done:
    return status;
}

bd_status bd_text_intern(bd_text_words *table, const bd_text_span *spans, int count, int32_t *ids,
                         bd_budget *budget) {
    bd_status status = BD_OK;
    uint64_t keys[BD_TEXT_BATCH];
    if (2 * ((size_t)table->count + BD_TEXT_BATCH) > table->capacity) BD_TRY(widen(table, budget));
    for (int k = 0; k < count; k++) {
        keys[k] = key_of(table, spans[k].start, spans[k].stop);
        __builtin_prefetch(&table->slots[home(keys[k], table->seed, table->capacity)]);
    }
    for (int k = 0; k < count; k++) BD_TRY(find(table, spans[k], keys[k], &ids[k], budget));
done:
    return status;
}
