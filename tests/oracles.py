"""Slow, plain answers to test against. Nothing here imports bdcore.

A matrix is a list of rows. A field is "Q", a prime power, or anything with an `order`.
"""

import functools
import itertools
import math
import random
from fractions import Fraction

import flint
import numpy as np

FIELDS = ("Q", 2, 3, 4, 5, 101)


class Arithmetic:
    """Schoolbook arithmetic on Fractions, residues, or polynomials held as base-p digits."""

    def __init__(self, order):
        self.order, self.p, self.degree = order, None, 1
        if order is not None:
            ((p, self.degree),) = flint.fmpz(order).factor()
            self.p = int(p)
        if self.degree > 1:
            conway = flint.fq_default_ctx(self.p, self.degree, fq_type="FQ_NMOD").modulus()
            self.modulus = [int(c) for c in conway.coeffs()]
            self.add, self.multiply = map(functools.lru_cache(1 << 16), (self.add, self.multiply))

    def _digits(self, a):
        return [a // self.p**i % self.p for i in range(self.degree)]

    def _number(self, digits):
        return sum(digit % self.p * self.p**i for i, digit in enumerate(digits))

    def element(self, value):
        """Return what a matrix entry stands for."""
        value = value if isinstance(value, Fraction) else Fraction(int(value))
        if self.order is None:
            return value
        if self.degree > 1:
            return int(value) if value >= 0 else self.negate(int(-value))
        return value.numerator * self.invert(value.denominator) % self.p

    def add(self, a, b):
        if self.degree > 1:
            return self._number(map(sum, zip(self._digits(a), self._digits(b), strict=True)))
        return a + b if self.p is None else (a + b) % self.p

    def negate(self, a):
        if self.degree > 1:
            return self._number(-digit for digit in self._digits(a))
        return -a if self.p is None else -a % self.p

    def subtract(self, a, b):
        return self.add(a, self.negate(b))

    def multiply(self, a, b):
        if self.degree == 1:
            return a * b if self.p is None else a * b % self.p
        product = [0] * self.degree
        for digit in reversed(self._digits(b)):
            *shifted, top = 0, *product
            terms = zip(shifted, self.modulus, self._digits(a), strict=False)
            product = [(s - top * m + digit * x) % self.p for s, m, x in terms]
        return self._number(product)

    def invert(self, a):
        if self.degree == 1:
            return 1 / Fraction(a) if self.p is None else pow(a, -1, self.p)
        power = 1
        for bit in bin(self.order - 2)[2:]:
            power = self.multiply(power, power)
            power = self.multiply(power, a) if bit == "1" else power
        return power

    def combine(self, coefficients, rows):
        """Return a linear combination of rows."""
        return [
            functools.reduce(self.add, map(self.multiply, coefficients, column), 0)
            for column in zip(*rows, strict=True)
        ]


_arithmetic = functools.cache(Arithmetic)


def arithmetic(field):
    return _arithmetic(None if str(field) == "Q" else getattr(field, "order", field))


def elements(rows, field):
    """Return the rows as lists of field elements."""
    rows = rows.tolist() if hasattr(rows, "tolist") else rows
    return [list(map(arithmetic(field).element, row)) for row in rows]


def rref(rows, field="Q"):
    """Return the non-zero rows of the reduced row echelon form, and their pivot columns."""
    k, rows, pivots = arithmetic(field), elements(rows, field), []
    for j in range(len(rows[0]) if rows else 0):
        r = len(pivots)
        found = next((i for i in range(r, len(rows)) if rows[i][j]), None)
        if found is None:
            continue
        rows[r], rows[found] = rows[found], rows[r]
        rows[r] = k.combine([k.invert(rows[r][j])], [rows[r]])
        for i, row in enumerate(rows):
            if i != r and row[j]:
                rows[i] = k.combine([1, k.negate(row[j])], [row, rows[r]])
        pivots.append(j)
    return rows[: len(pivots)], pivots


def rank(rows, field="Q", columns=None):
    """Return the rank of the matrix, or of some of its columns."""
    if columns is not None:
        rows = [[row[j] for j in columns] for row in elements(rows, field)]
    return len(rref(rows, field)[1])


def minor(rows, field, columns, contracted=()):
    """Return rows for the minor on `columns`, with `contracted` contracted and the rest deleted."""
    ordered = [[row[j] for j in (*contracted, *columns)] for row in elements(rows, field)]
    skip = len(contracted)
    return [row[skip:] for row, j in zip(*rref(ordered, field), strict=True) if j >= skip]


def subset_ranks(rows, field="Q"):
    """Return the rank of every set of columns, indexed by its bit mask."""
    k = arithmetic(field)
    rows = rref(rows, field)[0] or [[0] * len(row) for row in elements(rows, field)[:1]] or [[]]
    if k.order is None:
        rows = [[int(a * math.lcm(*(b.denominator for b in row))) for a in row] for row in rows]
    small = k.order is not None and k.order < 1 << 31
    # rest[S] holds the columns still to come, modulo the span of the set S of earlier ones.
    rest = np.array([rows], dtype=np.int64 if small else object)
    ranks, previous = np.zeros(1, np.int8), np.ones(1, rest.dtype)
    while rest.shape[2]:
        column, rest, each = rest[:, :, 0], rest[:, :, 1:], np.arange(len(rest))
        at, grows = (column != 0).argmax(axis=1), (column != 0).any(axis=1)
        pivot = np.where(grows, column[each, at], previous)
        factors = pivot[:, None, None], rest, column[:, :, None], rest[each, at][:, None, :]
        rest = np.concatenate([rest, _cross(k, *factors, previous[:, None, None])])
        ranks, previous = np.concatenate([ranks, ranks + grows]), np.concatenate([previous, pivot])
    return ranks


def _cross(k, a, b, c, d, previous):
    """Return a·b − c·d for arrays; over Q divided by the previous pivot, as Bareiss does."""
    if k.degree == 1:
        return (a * b - c * d) // previous if k.p is None else (a * b - c * d) % k.p
    return _entrywise(k, "subtract")(
        _entrywise(k, "multiply")(a, b), _entrywise(k, "multiply")(c, d)
    )


@functools.cache
def _entrywise(k, name):
    function = np.vectorize(getattr(k, name), otypes=[np.int64])
    if k.order > 32:
        return function
    table = function(*np.indices((k.order, k.order)))
    return lambda a, b: table[a, b]


@functools.lru_cache(maxsize=16)
def _splits(n):
    """Return, by rising size, the sets of that size and both parts of each of their splits."""
    masks = np.arange(1 << n, dtype=np.uint16 if n <= 16 else np.uint32)
    layers = []
    for size in range(2, n + 1):
        sets = masks[np.bitwise_count(masks) == size][:, None]
        left, parts = sets, np.zeros_like(sets)
        for _ in range(size - 1):
            lowest = left & -left
            left, parts = left ^ lowest, np.hstack([parts, parts | lowest])
        layers.append((sets[:, 0], parts[:, 1:], parts[:, 1:] ^ sets))
    return layers


def recurrence_depth(rows, field="Q"):
    """Return the branch-depth by the recurrence over all sets of columns, in 3^n steps."""
    ranks = subset_ranks(rows, field)
    rho = ranks[-1] - ranks[::-1]
    depth = rho.copy()
    for sets, first, second in _splits(len(ranks).bit_length() - 1):
        below = np.maximum(depth.take(first), depth.take(second))
        best = (below - rho.take(first) - rho.take(second)).min(axis=1)
        depth[sets] = rho[sets] + np.minimum(best, 0)
    return int(depth[-1])


def hierarchy_depth(rows, field, parents, home):
    """Return the depth of a tree of nested column sets, from its definition."""
    rows = rref(rows, field)[0]
    inside = [{j for j, at in enumerate(home) if at == node} for node in range(len(parents))]
    for node in range(len(parents) - 1, 0, -1):
        assert 0 <= parents[node] < node
        inside[parents[node]] |= inside[node]
    assert len(inside[0]) == len(home)
    rho = [len(rows) - rank(rows, field, sorted(inside[0] - columns)) for columns in inside]
    own, below = list(rho), [0] * len(parents)
    for node in range(len(parents) - 1, 0, -1):
        own[parents[node]] -= rho[node]
        below[parents[node]] = max(below[parents[node]], own[node] + below[node])
    return own[0] + below[0]


def tree_depth(vertices, edges):
    """Return the tree-depth of a graph on 0..vertices-1, by trying every root."""
    near = [set() for _ in range(vertices)]
    for u, v in edges:
        near[u].add(v)
        near[v].add(u)

    @functools.cache
    def depth(part):
        if not part:
            return 0
        component = {min(part)}
        while grown := set().union(*(near[v] for v in component)) & part - component:
            component |= grown
        if component != part:
            return max(depth(frozenset(component)), depth(part - component))
        return 1 + min(depth(part - {v}) for v in part)

    return depth(frozenset(range(vertices)))


def dual_tree_depth(rows):
    """Return the tree-depth of the graph that joins rows with a non-zero in the same column."""
    pairs = itertools.combinations(range(len(rows)), 2)
    meet = [(i, j) for i, j in pairs if any(a and b for a, b in zip(rows[i], rows[j], strict=True))]
    return tree_depth(len(rows), meet)


def brute_force_depth(rows, field):
    """Return the least dual tree-depth over all bases of the row space, over a small field."""
    k, rows = arithmetic(field), rref(rows, field)[0]
    everything = itertools.product(range(k.order), repeat=len(rows))
    points = [c for c in everything if next(filter(None, c), None) == 1]
    words = {c: k.combine(c, rows) for c in points}
    best = len(rows)
    for basis in itertools.combinations(points, len(rows)):
        depth = dual_tree_depth([words[c] for c in basis])
        if depth < best and rank(basis, field) == len(rows):
            best = depth
    return best


def _unit(rng, field):
    """Return a random non-zero entry."""
    order = arithmetic(field).order
    return rng.choice([-2, -1, 1, 1, 2, 3]) if order is None else rng.randrange(1, order)


def _sprinkled(rng, field, m, n, density):
    return [[_unit(rng, field) * (rng.random() < density) for _ in range(n)] for _ in range(m)]


def _dense(rng, field, n):
    return _sprinkled(rng, field, rng.randint(1, n), n, rng.choice([0.5, 0.7]))


def _sparse(rng, field, n):
    m = rng.randint(-(-n // 3), n - n // 4)
    extra = _sprinkled(rng, field, m, n - m, rng.choice([0.3, 0.45, 0.6]))
    return [[int(i == j) for j in range(m)] + row for i, row in enumerate(extra)]


def _network(rng, field, n):
    vertices = rng.randint(2 + n // 3, 2 + 2 * n // 3)
    return graphic([rng.sample(range(vertices), 2) for _ in range(n)])


def _nested(rng, field, n):
    rows, spans = [], [(0, n)]
    while spans:
        start, end = spans.pop()
        for row in _sprinkled(rng, field, rng.choice([0, 1, 1, 2]), end - start, 0.8):
            rows.append([0] * start + row + [0] * (n - end))
        if end - start > 3:
            middle = rng.randint(start + 2, end - 2)
            spans += [(start, middle), (middle, end)]
    return rows or [[0] * n]


def _banded(rng, field, n):
    width = rng.randint(2, 5)
    starts = [start for start in range(n) if rng.random() < 0.65] or [0]
    return [[_unit(rng, field) * (0 <= j - start < width) for j in range(n)] for start in starts]


KINDS = {
    "dense": _dense,
    "sparse": _sparse,
    "network": _network,
    "nested": _nested,
    "banded": _banded,
}


def random_matrix(seed, field="Q", max_columns=10, *, kind=None, columns=None):
    """Return a seeded integer matrix. Its rows may be dependent, its columns zero or parallel."""
    rng = random.Random(f"{seed} {arithmetic(field).order}")
    n = columns or max(rng.randint(1, max_columns) for _ in range(3))
    rows = KINDS[kind or rng.choice(list(KINDS))](rng, field, n)
    return scramble(rows, field, seed) if rng.random() < 0.5 else rows


def scramble(rows, field, seed):
    """Return the same matroid after row operations, and permuting and scaling the columns."""
    rng, k, rows = random.Random(seed), arithmetic(field), elements(rows, field)
    for _ in range(2 * len(rows) if len(rows) > 1 else 0):
        i, j = rng.sample(range(len(rows)), 2)
        rows[i] = k.combine([1, _unit(rng, field)], [rows[i], rows[j]])
    moves = [(j, _unit(rng, field)) for j in rng.sample(range(len(rows[0])), len(rows[0]))]
    scaled = [[k.multiply(row[j], factor) for j, factor in moves] for row in rows]
    return [[int(a) if a.denominator == 1 else a for a in row] for row in scaled]


def graphic(edges):
    """Return the signed incidence matrix of a graph, which serves over every field."""
    edges = list(edges)
    vertices = sorted({v for edge in edges for v in edge})
    return [[(w == u) - (w == v) for u, v in edges] for w in vertices]


def circuit(size):
    return graphic((i, (i + 1) % size) for i in range(size))


def uniform(r, n):
    """Return U(r, n) over Q, or over a prime field of at least n elements."""
    return [[x**i for x in range(n)] for i in range(r)]


def wheel(spokes):
    rim = [(i, (i + 1) % spokes) for i in range(spokes)]
    return graphic(rim + [(i, spokes) for i in range(spokes)])


def grid(height, width):
    cells = itertools.combinations(itertools.product(range(height), range(width)), 2)
    return graphic((u, v) for u, v in cells if math.dist(u, v) == 1)


def cyclic_code(length, generator):
    """Return the shifts of a binary polynomial, which is given by its bits."""
    shifts = range(length - generator.bit_length() + 1)
    return [[generator << i >> j & 1 for j in range(length)] for i in shifts]


def _with_identity(*rows):
    return [[int(i == j) for j in range(len(rows))] + list(row) for i, row in enumerate(rows)]


def _known_values():
    pairs, product = itertools.combinations, itertools.product
    for size in range(2, 12):
        yield f"circuit{size}", circuit(size), "Q", math.ceil(math.log2(size))
    for size in range(3, 7):
        yield f"K{size}", graphic(pairs(range(size), 2)), "Q", size - 1
    for spokes, depth in enumerate([3, 3, 4, 4, 4, 4, 5], start=3):
        yield f"wheel{spokes}", wheel(spokes), "Q", depth
    yield "K3,3", graphic(product(range(3), range(3, 6))), "Q", 3
    yield "K2,8", graphic(product(range(2), range(2, 10))), "Q", 2
    yield "cube", graphic((u, v) for u, v in pairs(range(8), 2) if u ^ v in (1, 2, 4)), "Q", 4
    yield "grid3x4", grid(3, 4), "Q", 5
    kneser = [(u, v) for u, v in pairs(pairs(range(5), 2), 2) if not set(u) & set(v)]
    yield "Petersen", graphic(kneser), "Q", 5
    uniforms = {(2, 4): 2, (3, 5): 3, (4, 6): 3, (5, 8): 4, (8, 10): 5, (6, 12): 6, (9, 12): 6}
    for (r, n), depth in uniforms.items():
        yield f"U({r},{n})", uniform(r, n), "Q", depth
    plane = [[x >> i & 1 for x in range(1, 8)] for i in range(3)]
    yield "Fano", plane, 2, 3
    yield "non-Fano", plane, 3, 3
    yield "AG(3,2)", [[x >> i & 1 for x in range(8, 16)] for i in range(4)], 2, 3
    yield "S8", _with_identity((0, 1, 1, 1), (1, 0, 1, 1), (1, 1, 0, 1), (1, 1, 1, 1)), 2, 3
    yield "P8", _with_identity((0, 1, 1, 2), (1, 0, 1, 1), (1, 1, 0, 1), (2, 1, 1, 0)), 3, 3
    yield "BCH[7,4]", cyclic_code(7, 0b1011), 2, 3
    yield "BCH[15,7]", cyclic_code(15, 0b111010001), 2, 5
    yield "BCH[15,11]", cyclic_code(15, 0b10011), 2, 6


# name -> (rows, field, branch-depth)
KNOWN = {name: (rows, field, depth) for name, rows, field, depth in _known_values()}
