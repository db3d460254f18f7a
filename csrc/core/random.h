/* A seeded generator (SplitMix64), and its mixing step as a hash. */
#ifndef BD_RANDOM_H
#define BD_RANDOM_H

#include <stdint.h>

static inline uint64_t bd_mix(uint64_t x) {
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9u;
    x = (x ^ (x >> 27)) * 0x94d049bb133111ebu;
    return x ^ (x >> 31);
}

static inline uint64_t bd_random(uint64_t *state) { return bd_mix(*state += 0x9e3779b97f4a7c15u); }

/* A number in 0..bound-1. */
static inline uint64_t bd_random_below(uint64_t *state, uint64_t bound) {
    return (uint64_t)(((unsigned __int128)bd_random(state) * bound) >> 64);
}

#endif
