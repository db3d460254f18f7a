"""Seeded random arrays that do not depend on the version of NumPy."""

import hashlib

import numpy as np

from bdcore._options import whole_number
from bdcore.linalg import Array, integers


class Draws:
    """One SplitMix64 stream. Streams of one seed with different purposes are independent."""

    def __init__(self, seed: int, purpose: str) -> None:
        key = f"{purpose} {whole_number('seed', seed):x}".encode()
        self._start = np.uint64(int.from_bytes(hashlib.sha256(key).digest()[:8], "little"))
        self._drawn = 0

    def _words(self, count: int) -> Array:
        x = np.arange(self._drawn, self._drawn + count, dtype=np.uint64)
        self._drawn += count
        x *= np.uint64(0x9E3779B97F4A7C15)
        x += self._start
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            x ^= x >> np.uint64(shift)
            x *= np.uint64(factor)
        x ^= x >> np.uint64(31)
        return x

    def below(self, bounds: Array) -> Array:
        """Return a number in 0..b-1 for each bound b."""
        return (self._words(len(bounds)) % bounds.astype(np.uint64)).astype(np.int64)

    def between(self, low: int, high: int, count: int) -> Array:
        """Return numbers in low..high, which lie within 2^62 of zero."""
        return (self._words(count) % np.uint64(high - low + 1)).astype(np.int64) + low

    def up_to(self, high: int, count: int) -> Array:
        """Return numbers in 0..high, which may be of any size."""
        values = np.zeros(count, dtype=object)
        for _ in range(high.bit_length() // 64 + 2):
            values = (values << 64) + self._words(count).astype(object)
        return integers(values % (high + 1))

    def permutation(self, count: int) -> Array:
        return np.argsort(self._words(count), kind="stable")
