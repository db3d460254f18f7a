"""Textbook elimination and products on NumPy arrays, sharing no arithmetic with bdcore."""

import functools
from fractions import Fraction

import flint
import numpy as np


class Arithmetic:
    """Entry-by-entry arithmetic in Q (order 0), GF(p) or GF(p^k)."""

    def __init__(self, order):
        self.order = order
        ((p, self.degree),) = flint.fmpz(order).factor() if order else [(0, 1)]
        self.p = int(p)
        self.dtype = np.int64 if 0 < order < 2**31 else object
        if self.degree > 1:
            self.places = self.p ** np.arange(self.degree)
            context = flint.fq_default_ctx(self.p, self.degree, fq_type="FQ_NMOD")
            modulus = np.array([int(c) for c in context.modulus().coeffs()[:-1]])
            digits = np.arange(order)[:, None] // self.places % self.p
            shifted = np.pad(digits[:, :-1], ((0, 0), (1, 0))) - digits[:, -1:] * modulus
            times_x, powers = (shifted % self.p @ self.places).tolist(), [1]
            for _ in range(order - 2):
                powers.append(times_x[powers[-1]])
            self.exp, self.log = np.array(powers * 2), np.zeros(order, np.int64)
            self.log[powers] = np.arange(order - 1)

    def subtract(self, a, b):
        if self.p == 2:
            return a ^ b
        if self.degree > 1:
            return sum((a // place - b // place) % self.p * place for place in self.places)
        return (a - b) % self.p if self.p else a - b

    def multiply(self, a, b):
        if self.degree > 1:
            return self.exp[self.log[a] + self.log[b]] * (a != 0) * (b != 0)
        return a * b % self.p if self.p else a * b

    def invert(self, a):
        if self.degree > 1:
            return self.exp[self.order - 1 - self.log[a]]
        return pow(int(a), -1, self.p) if self.p else 1 / Fraction(a)

    def random(self, rng, *shape):
        if not self.order:
            return rng.integers(-4, 5, shape).astype(object) / Fraction(int(rng.integers(1, 4)))
        values = rng.integers(0, min(self.order, 2**63), shape).astype(self.dtype)
        return values * 3**50 % self.order if self.order > 2**63 else values

    def product(self, a, b):
        a, b = np.asarray(a).astype(self.dtype), np.asarray(b).astype(self.dtype)
        total = np.zeros((a.shape[0], b.shape[1]), self.dtype)
        for column, row in zip(a.T, self.subtract(0 * b, b), strict=True):
            total = self.subtract(total, self.multiply(column[:, None], row))
        return total

    def rref(self, matrix):
        a, pivots = np.array(matrix).astype(self.dtype), []
        for j in range(a.shape[1]):
            r = len(pivots)
            for i in np.flatnonzero(a[r:, j])[:1] + r:
                row = self.multiply(a[i, j:], self.invert(a[i, j]))
                a[i] = a[r]
                live = np.flatnonzero(a[:, j])
                a[live, j:] = self.subtract(a[live, j:], self.multiply(a[live, j, None], row))
                a[r, j:] = row
                pivots.append(j)
        return a, tuple(pivots)


arithmetic = functools.cache(Arithmetic)
