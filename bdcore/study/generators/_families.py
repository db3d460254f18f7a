"""Seeded matrices of known structure, plain or hidden by row operations."""

import math
import re
from fractions import Fraction
from typing import Any

import numpy as np

from bdcore._errors import InputError
from bdcore._options import whole_number
from bdcore.linalg import WORD, Array, Matrix, as_matrix, largest, offsets, times
from bdcore.model import Program
from bdcore.study.generators._draws import Draws
from bdcore.study.generators._hide import disguise

MOST_ENTRIES = 1 << 27


def tree_fold(
    shape: str,
    *,
    columns: int = 8,
    delta: int = 2,
    hide: str = "none",
    seed: int = 0,
    shuffle: bool = True,
) -> Matrix:
    """Return nested blocks under linking rows, with every entry drawn from -delta..delta.

    The shape "2x10,1x20,3" means 2 rows that link 10 groups, each of 1 row that links 20 blocks,
    each of 3 rows and `columns` columns. The branch-depth is at most 2 + 1 + 3.

    `hide` is "none", "mild" (three times, every row gains another) or "dense" (every row gains
    all). The column matroid depends on the seed and not on `hide`, over any field. Rows and
    columns come in random order, unless `shuffle` is false.

    >>> bdcore.branch_depth(tree_fold("1x20,2", hide="dense"))
    DepthResult(rank=41, depth=3, lower_bound=3, exact=True)
    """
    return disguise(_nested(_levels(shape), columns, delta, seed), hide, seed, shuffle)


def nfold(
    blocks: int,
    *,
    linking_rows: int = 2,
    rows: int = 3,
    columns: int = 8,
    delta: int = 2,
    hide: str = "none",
    seed: int = 0,
    shuffle: bool = True,
) -> Matrix:
    """Return an n-fold matrix: one `rows` x `columns` block, repeated, under repeated linking rows.

    The branch-depth is at most `linking_rows + rows`. For blocks that differ, and for the other
    options, see `tree_fold`.

    >>> nfold(10).shape
    (32, 80)
    """
    levels = [
        (whole_number("linking_rows", linking_rows), whole_number("blocks", blocks, 1)),
        (whole_number("rows", rows), 1),
    ]
    return disguise(_nested(levels, columns, delta, seed, repeat=True), hide, seed, shuffle)


def two_stage(
    scenarios: int,
    *,
    first_stage: int = 2,
    rows: int = 2,
    columns: int = 4,
    delta: int = 2,
    hide: str = "none",
    seed: int = 0,
    shuffle: bool = True,
) -> Matrix:
    """Return a two-stage stochastic matrix: `rows` x `columns` blocks that share some columns.

    Each scenario has full row rank in its own columns, over any field, so the branch-depth is at
    most first_stage * ceil(log2(scenarios)) + rows. For the other options see `tree_fold`.

    >>> two_stage(10).shape
    (20, 42)
    """
    m = whole_number("scenarios", scenarios, 1) * whole_number("rows", rows, 1)
    shared = whole_number("first_stage", first_stage)
    width = shared + whole_number("columns", columns, rows)
    values = _entries(Draws(seed, "entries"), delta, m * width).reshape(m, width)
    scenario, row = np.divmod(np.arange(m)[:, None], rows)
    own = np.arange(width) - shared
    values[(own >= 0) & (own < row)] = 0  # each block starts with a unit triangle
    values[own == row] = 1
    indices = np.arange(width) + (own >= 0) * scenario * columns
    matrix = _without_zeros(shared + scenarios * columns, np.full(m, width), indices, values)
    return disguise(matrix, hide, seed, shuffle)


def graphic(
    vertices: int, edges: int, *, hide: str = "none", seed: int = 0, shuffle: bool = True
) -> Matrix:
    """Return the signed incidence matrix of a random connected simple graph.

    It has a row for each vertex and a column for each edge, and rank `vertices - 1`.

    >>> bdcore.rank(graphic(6, 15))
    5
    """
    pairs = math.comb(whole_number("vertices", vertices, 1), 2)
    if whole_number("edges", edges, vertices - 1) > pairs:
        raise InputError(f"a simple graph on {vertices} vertices has at most {pairs} edges")
    _check_size(2 * edges)
    draws = Draws(seed, "entries")
    later = np.arange(1, vertices)
    codes = later * vertices + draws.below(later)  # a spanning tree; an edge is head * v + tail
    while len(codes) < edges:
        ends = np.sort(draws.between(0, vertices - 1, 4 * edges).reshape(-1, 2))
        codes = np.append(codes, (ends[:, 1] * vertices + ends[:, 0])[ends[:, 0] < ends[:, 1]])
        codes = codes[np.sort(np.unique(codes, return_index=True)[1])][:edges]
    matrix = Matrix._from_entries(
        (vertices, edges),
        np.concatenate(np.divmod(codes, vertices)),
        np.tile(np.arange(edges), 2),
        np.repeat([1, -1], edges),
    )
    return disguise(matrix, hide, seed, shuffle)


def uniform(
    rank: int, columns: int, *, hide: str = "none", seed: int = 0, shuffle: bool = True
) -> Matrix:
    """Return a matrix in which any `rank` columns are independent: entry (i, j) is C(j, i).

    This holds over Q, and modulo every prime of at least `columns`.

    >>> uniform(2, 4, shuffle=False).tolist()
    [[1, 1, 1, 1], [0, 1, 2, 3]]
    """
    whole_number("columns", columns, max(1, whole_number("rank", rank)))
    _check_size(rank * columns * (1 + min(columns, rank * int(columns).bit_length()) // 64))
    binomials = np.zeros((rank, columns), dtype=object)
    binomials[:1] = 1
    for i in range(1, rank):
        binomials[i, 1:] = np.cumsum(binomials[i - 1, :-1])
    return disguise(Matrix._from_dense(binomials), hide, seed, shuffle)


def program(matrix: Any, *, upper: int = 5, seed: int = 0) -> Program:
    """Return a feasible integer program: minimise c·x with Ax = b and 0 <= x <= upper.

    The costs lie in -50..50, and b is A times a random point. Both depend on the seed alone, so
    row-equivalent matrices give programs with the same solutions and the same optimum.

    >>> bdcore.solve(program(nfold(3)), engine="native").status
    'optimal'
    """
    rows = as_matrix(matrix)
    n = rows.shape[1]
    draws = Draws(seed, "program")
    cost = draws.between(-50, 50, n)
    point = draws.up_to(whole_number("upper", upper), n)
    products = times(rows._data, point[rows._indices])
    if largest(products) * len(products) >= WORD:
        products = products.astype(object)
    sums = np.diff(np.append(0, np.cumsum(products))[rows._indptr]).tolist()
    if rows._denominators is not None:
        sums = list(map(Fraction, sums, rows._denominators.tolist()))
    return Program(rows, sums, upper=upper, cost=cost, name="generated")


def _levels(shape: str) -> list[tuple[int, int]]:
    """Return (rows, children) for each level. A block counts as its own one child."""
    pattern = r"([0-9]{1,9}x[1-9][0-9]{0,8},)*[0-9]{1,9}"
    if not isinstance(shape, str) or not re.fullmatch(pattern, shape.replace(" ", "")):
        raise InputError(f"a shape looks like 2x200,3 or 2x10,1x20,3, not {shape!r:.60}")
    pairs = (level.split("x") for level in f"{shape}x1".replace(" ", "").split(","))
    return [(int(rows), int(children)) for rows, children in pairs]


def _nested(
    levels: list[tuple[int, int]], columns: int, delta: int, seed: int, repeat: bool = False
) -> Matrix:
    """Return the rows level by level. With `repeat`, all blocks have the same columns."""
    blocks = math.prod(children for _, children in levels)
    n = blocks * whole_number("columns", columns, 1)
    _check_size(n * max(1, sum(rows for rows, _ in levels)))
    draws = Draws(seed, "entries")
    lengths, indices, values = [], [], []
    groups = 1
    for rows, children in levels:
        if repeat:
            block = _entries(draws, delta, rows * columns).reshape(rows, columns)
            values.append(np.tile(block, (groups, blocks // groups)).ravel())
        else:
            values.append(_entries(draws, delta, rows * n))
        lengths.append(np.full(groups * rows, n // groups))
        indices.append(np.arange(n).reshape(groups, -1).repeat(rows, axis=0).ravel())
        groups *= children
    return _without_zeros(n, *map(np.concatenate, (lengths, indices, values)))


def _entries(draws: Draws, delta: int, count: int) -> Array:
    if whole_number("delta", delta, 1) > 10**18:
        raise InputError("delta must be at most 10^18")
    _check_size(count)
    return draws.between(-int(delta), int(delta), count)


def _without_zeros(columns: int, lengths: Array, indices: Array, values: Array) -> Matrix:
    values = values.ravel()
    return Matrix(columns, offsets(lengths), indices.ravel(), values)._with_data(values)


def _check_size(entries: int) -> None:
    if entries > MOST_ENTRIES:
        raise InputError("the matrix would be too large: its entries must fit in 1 GiB")
