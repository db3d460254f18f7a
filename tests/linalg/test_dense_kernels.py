"""Every kernel, on every instruction set of this machine, against naive elimination."""

import flint
import numpy as np
import pytest
from naive_elimination import arithmetic

import bdcore
from bdcore._native.isa import instruction_set, instruction_sets


def prime_below(bound):
    return next(p for p in range(bound - 1, 1, -1) if flint.fmpz(p).is_prime())


def prime_above(bound):
    return next(p for p in range(bound, 2 * bound) if flint.fmpz(p).is_prime())


# The primes on both sides of each change of kernel, limbs or storage.
LIMITS = [24, 256, 5750, 2**16, 11_800_000, 2**31, 2**32, 2**46]
PRIMES = [2, 3, 5, *map(prime_below, [*LIMITS, 2**61, 2**63]), *map(prime_above, LIMITS)]
POWERS = [4, 8, 16, 32, 256, 512, 2**16, 9, 125, 23**2, 29**2, 3**10, 13**4, 251**2]
ORDERS = PRIMES + POWERS
ONE_OF_EACH_KERNEL = [2, 3, 4, 256, 7, 251, 9, 5749, 65521, 2**31 - 19, 2**40 - 87, 2**61 - 1]
EDGES = [1, 2, 5, 6, 7, 11, 12, 13, 15, 16, 17, 24, 25, 31, 32, 33, 63, 64, 65]


@pytest.fixture
def check(monkeypatch):
    """Compare each instruction set's answer with the expected one, by default the naive one."""

    def compare(order, matrix, expected=None, threads=1):
        form, pivots = expected or arithmetic(order).rref(matrix)
        for name in instruction_sets():
            monkeypatch.setenv("BDCORE_ISA", name)
            packed = bdcore.GF(order).pack(matrix.astype(np.int64))
            found, found_pivots = bdcore.rref(packed, threads=threads)
            assert found_pivots == pivots, (name, matrix.shape)
            assert np.array_equal(found, form), (name, matrix.shape)
            assert bdcore.rank(packed, threads=threads) == len(pivots)

    return compare


def planted(order, rng, m, n, pivots, rounds=None):
    """Return a matrix with a known reduced form: its rows are mixed by rounds of row operations."""
    field, rank = arithmetic(order), len(pivots)
    form = np.zeros((m, n), np.uint8 if order == 2 else field.dtype)
    form[:rank] = field.random(rng, rank, n) * (np.arange(n) > np.array(pivots)[:, None])
    form[:, pivots] = np.eye(m, rank, dtype=np.int64)
    mixed = form.copy()
    for _ in range(m.bit_length() + 3 if rounds is None else rounds):
        mixed, half = mixed[rng.permutation(m)], m // 2
        for target, source in (mixed[:half], mixed[-half:]), (mixed[-half:], mixed[:half]):
            factors = field.random(rng, half, 1).astype(form.dtype)
            target[:] = field.subtract(target, field.multiply(factors, source))
    return mixed, (form, tuple(pivots))


@pytest.mark.parametrize("order", ORDERS)
def test_sizes_around_word_and_tile_edges(order, check):
    field, rng = arithmetic(order), np.random.default_rng(order)
    for m, n in zip(EDGES, rng.permutation(EDGES), strict=True):
        check(order, field.random(rng, m, n))
    for n in 18, 21, 27, 31:  # pivots and free columns in a leaf that is cut short
        check(order, field.random(rng, (n - 15) // 2, n) * (np.arange(n) >= 16))
        check(order, field.random(rng, n - 1, n))
    for n in (127, 128, 129, 511, 513, 1023, 1024, 1025)[: 8 if order < 2**31 else 3]:
        check(order, field.random(rng, 4, n) * (rng.random(n) < 0.5))


@pytest.mark.parametrize("order", ONE_OF_EACH_KERNEL)
def test_degenerate_patterns(order, check):
    field, rng = arithmetic(order), np.random.default_rng(order)
    check(order, np.zeros((40, 70), np.int64))
    check(order, np.full((40, 70), order - 1))
    check(order, np.eye(90, dtype=np.int64)[::-1])
    check(order, np.repeat(np.triu(field.random(rng, 12, 20))[::-1], 80, axis=0))
    check(order, field.random(rng, 60, 90) * (rng.random((60, 90)) < 0.04))
    sparse = field.random(rng, 40, 100) * (rng.random((40, 100)) < 0.02)
    check(
        order, field.product(field.random(rng, 45, 40), np.hstack([np.eye(40, dtype=int), sparse]))
    )
    check(order, field.product(field.random(rng, 70, 9), field.random(rng, 9, 50)))


def extremes(p):
    """Return the entries whose limbs, or sums of limbs, are greatest in size."""
    half = p // 2
    values = {p - 1, half, p - half, p // 4, 3 * p // 8 + 1}
    if p < 2**16:  # b and 256 b are both factors
        values.add(max(range(half + 1), key=lambda b: b + (256 * b + half) % p))
    for bits, limbs in (8, 1), (15, 1), (23, 1), (21, 2):
        low = sum(1 << bits * (t + 1) - 1 for t in range(limbs))
        top = half >> bits * limbs << bits * limbs
        values |= {(top + low - 1 - (1 << bits) * (limbs - 1)) % p, -(top + low) % p}
        values |= {(top - low) % p, -(top - low + 1) % p}
    return sorted(values)


@pytest.mark.parametrize("order", ORDERS)
def test_longest_sums_of_extreme_entries(order, check):
    """Below [I B], a row [a B'] has aB subtracted: a full panel of equal products."""
    field, r = arithmetic(order), 272
    values = extremes(order) if field.degree == 1 else [order - 1, order // 2, order // 2 + 1]
    values = np.array(values, dtype=field.dtype)
    top = np.hstack([np.eye(r, dtype=np.int64), np.tile(values, (r, 1))])
    left = np.repeat(values[:, None], r, axis=1)
    matrix = np.vstack([top, np.hstack([left, field.product(left, top[:, r:])])])
    check(order, matrix, (np.vstack([top, 0 * matrix[r:]]), tuple(range(r))))


@pytest.mark.parametrize("p", [29, 131, 191, 193, 239, 241, 251])
def test_every_pair_of_bytes(p, check):
    """Two products of bytes must fit 16 bits, whichever two entries meet the greatest ones."""
    top = np.array([[1, 0, p - 1, p - 1, 0, 1], [0, 1, p - 1, 0, p - 1, 2]])
    pairs = np.indices((p, p)).reshape(2, -1).T
    check(p, np.vstack([top, pairs @ top % p]), (np.vstack([top, 0 * pairs @ top]), (0, 1)))


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("order", [2, 3, 256, 251, 65521, 2**31 - 19])
def test_pivots_that_the_first_rows_miss(order, threads, check):
    """Rows are mixed only within groups, so a window holds some of a panel's pivots, or none."""
    field, rng = arithmetic(order), np.random.default_rng(order + threads)
    m, n = {2: (1300, 1800), 3: (800, 1400)}.get(order, (450, 620))
    pivots = sorted(rng.choice(n, m - 20, replace=False).tolist())
    form, _ = expected = planted(order, rng, m, n, pivots, rounds=0)[1]
    late = np.append(np.delete(np.arange(m), [5, m // 2]), [m // 2, 5])
    for rows in form[rng.permutation(m)], form[::-1].copy(), form[late]:
        factors = field.random(rng, m // 2, 1).astype(form.dtype)
        rows[::2] = field.subtract(rows[::2], field.multiply(factors, rows[1::2]))
        check(order, rows, expected, threads)


@pytest.mark.parametrize("order", [2, 4, 16, 251, 65521, 2**31 - 19, 2**61 - 1])
def test_choosing_columns(order):
    rng = np.random.default_rng(order)
    matrix = rng.integers(0, order, (3, 4500))
    packed = bdcore.GF(order).pack(matrix)
    rising = [np.flatnonzero(rng.random(4500) < share) for share in (0.03, 0.5, 0.97, 1)]
    for columns in *rising, rng.integers(0, 4500, 5000), rng.integers(60, 70, 50):
        for before in 0, 1, 63:
            expected = np.hstack([matrix[:, :before], matrix[:, columns]])
            found = packed._select(np.arange(before))._beside(packed._select(columns))
            assert found == packed.field.pack(expected)


@pytest.mark.parametrize("order", ONE_OF_EACH_KERNEL)
def test_several_panels_with_scattered_pivots(order, check):
    rng = np.random.default_rng(order)
    m, n = (300, 1200) if order < 5 else (290, 420) if order < 2**31 else (150, 220)
    pivots = sorted(rng.choice(n, m - 10, replace=False).tolist())
    check(order, *planted(order, rng, m, n, pivots))


@pytest.mark.parametrize(
    "order, shape",
    [
        (2, (2100, 1100)),
        (256, (2100, 140)),
        (256, (140, 2400)),
        (251, (2100, 130)),
        (65521, (270, 900)),
    ],
)
def test_threads_and_more_rows_than_the_work_space_holds(order, shape, check):
    rng = np.random.default_rng(order)
    pivots = list(range(1, min(shape) - 3))
    check(order, *planted(order, rng, *shape, pivots), threads=3)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_panel_with_more_rows_than_the_work_space_holds(threads, check):
    matrix, (form, pivots) = planted(251, np.random.default_rng(0), 3000, 100, list(range(90)))
    zeros = 0 * matrix[:300]  # the first window finds nothing
    check(251, np.vstack([zeros, matrix]), (np.vstack([form, zeros]), pivots), threads)


def test_a_leftmost_pivot_that_is_found_last(check):
    """It opens the second panel, a free column follows it, and the rows above depend on it."""
    pivots = [j for j in range(273) if j != 257]
    form, _ = planted(251, np.random.default_rng(0), 300, 290, pivots, rounds=0)[1]
    others = np.tile(form[257:271], (3, 1))
    matrix = np.vstack([(form[:256] + form[256]) % 251, others, form[271], form[256]])
    check(251, matrix, (form, tuple(pivots)))


@pytest.mark.parametrize(
    ("order", "m", "n"), [(2, 2300, 2500), (3, 1200, 1500), (251, 800, 900), (251, 1100, 270)]
)
def test_threads_that_work_ahead(order, m, n, check):
    rng = np.random.default_rng(order)
    matrix, expected = planted(order, rng, m, n, list(range(min(m, n) - 3)))
    for threads in 2, 5:
        check(order, matrix, expected, threads)


@pytest.mark.slow
@pytest.mark.parametrize("order", ORDERS)
def test_large_random_shapes(order, check):
    rng = np.random.default_rng(order)
    for threads in 1, 2, 3:
        m, n = rng.integers(300, 2600 if order < 5 else 1300 if order < 300 else 600, 2).tolist()
        rank = int(rng.integers(min(m, n) // 2, min(m, n) + 1))
        pivots = sorted(rng.choice(n, rank, replace=False).tolist())
        check(order, *planted(order, rng, m, n, pivots), threads=threads)


def test_the_instruction_set_can_be_forced(monkeypatch):
    monkeypatch.delenv("BDCORE_ISA", raising=False)
    assert instruction_set() == instruction_sets()[-1]
    monkeypatch.setenv("BDCORE_ISA", "portable")
    assert instruction_set() == "portable"
    monkeypatch.setenv("BDCORE_ISA", "sse9")
    with pytest.raises(bdcore.InputError, match="BDCORE_ISA must be one of portable, avx2, avx512"):
        bdcore.rank([[1]])
    monkeypatch.setenv("BDCORE_ISA", "avx512")
    monkeypatch.setattr("bdcore._native.isa.BEST", 0)
    with pytest.raises(bdcore.InputError, match="this processor does not have"):
        instruction_set()
