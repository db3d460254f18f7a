/* The distinct words of a text, numbered in order of first appearance. */
#ifndef BD_TEXT_WORDS_H
#define BD_TEXT_WORDS_H

#include <stdint.h>

#include "core/budget.h"

/* bdcore/_native/text.pyx mirrors this layout as a NumPy record. */
typedef struct {
    int64_t start, length; /* its first place in the text */
    uint64_t folded;       /* its first eight bytes, little-endian, letters in upper case */
    int64_t mantissa;      /* these three are those of bd_text_number */
    int32_t exponent, kind;
} bd_text_word;

/* A word of up to eight bytes is its own key, so finding it touches one cache line. */
typedef struct {
    uint64_t key;
    uint32_t length; /* 9 for every longer word, whose key is a hash */
    int32_t id;      /* one more than the word's number; 0 marks a free slot */
} bd_text_slot;

/* Start from all zeros, apart from `text`, `end` and `seed`. The numbering does not depend on the
 * seed, which only keeps a file from aiming its words at one slot. */
typedef struct {
    const uint8_t *text, *end;
    uint64_t seed;
    bd_text_word *words;
    int32_t count;
    bd_text_slot *slots;
    size_t capacity; /* of slots: a power of two, at least twice the count */
} bd_text_words;

typedef struct {
    const uint8_t *start, *stop;
} bd_text_span;

enum { BD_TEXT_BATCH = 64 };

/* Give the numbers of up to BD_TEXT_BATCH words of the text, adding those that are new. A table
 * of a million words is far larger than the cache, and a batch waits for memory only once. */
bd_status bd_text_intern(bd_text_words *table, const bd_text_span *spans, int count, int32_t *ids,
                         bd_budget *budget);

#endif
