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

/* Start from all zeros, apart from `text` and `seed`. The numbering does not depend on the
 * seed, which only keeps a file from aiming its words at one slot. */
typedef struct {
    const uint8_t *text;
    uint64_t seed;
    bd_text_word *words;
    int32_t count;
    bd_text_slot *slots;
    size_t capacity; /* of slots: a power of two, at least twice the count */
} bd_text_words;

/* Give the number of the word [at, stop), which lies in the text, adding it if it is new. */
bd_status bd_text_intern(bd_text_words *table, const uint8_t *at, const uint8_t *stop, int32_t *id,
                         bd_budget *budget);

#endif
