"""The arithmetic of csrc/big against Python's, on limbs that make carries and corrections."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest

from bdcore._errors import OutOfBudget
from bdcore._native.big import Euclid
from bdcore._native.core import Budget
from bdcore._native.tidy import Desk
from bdcore.linalg._matrix import Matrix, as_matrix
from bdcore.linalg._narrow import MOST_SPARE_COLUMNS
from bdcore.linalg._triangular import Peeling

EDGES = [0, 1, 2, 2**62, 2**63 - 1, 2**63, 2**63 + 1, 2**64 - 2, 2**64 - 1]


def number(rng, most=5):
    limbs = [rng.choice([*EDGES, *(rng.getrandbits(64) for _ in range(3))]) for _ in range(most)]
    value = sum(limb << 64 * k for k, limb in enumerate(limbs[: rng.randint(1, most)]))
    return rng.choice([1, -1]) * (value >> rng.choice([0, 0, rng.randrange(64)]))


def nearest(value):
    size = math.floor(abs(value) + Fraction(1, 2))
    return -size if value < 0 else size


def dense(line, width):
    entries = line.entries()
    assert all(entries.values()) and line.largest == max(map(abs, entries.values()), default=0)
    return [entries.get(j, 0) for j in range(width)]


@pytest.mark.parametrize("seed", range(4))
def test_contents(seed):
    rng, euclid = random.Random(seed), Euclid()
    for _ in range(1000):
        common = number(rng, 3)
        values = [common * number(rng, 8) for _ in range(rng.randrange(5))]
        assert euclid.content(values) == math.gcd(*values)


@pytest.mark.parametrize("seed", range(4))
def test_denominators(seed):
    rng, euclid = random.Random(seed), Euclid()
    for _ in range(300):
        modulus = abs(number(rng, 7)) + 2
        residue, bits = number(rng, 7) % modulus, rng.randrange(modulus.bit_length())
        (a, b), (c, d) = (modulus, residue), (0, 1)
        while b.bit_length() > bits:
            a, b, c, d = b, a % b, d, c + a // b * d
        assert euclid.denominator(residue, modulus, bits) == d


@pytest.mark.parametrize("seed", range(4))
def test_combinations_are_rounded_to_the_nearest(seed):
    rng, desk = random.Random(seed), Desk(4, Budget())
    for _ in range(1000):
        rows = [[number(rng) for _ in range(4)] for _ in range(rng.randint(1, 3))]
        factors, divisor = [number(rng) for _ in rows], rng.choice([1, 2, number(rng) or 3])
        bits = rng.choice([0, 0, 64, rng.randrange(200)])
        found = desk.combination(factors, desk.rows(as_matrix(rows)), divisor, bits)
        sums = np.array(factors, object) @ np.array(rows, object)
        assert dense(found, 4) == [nearest(Fraction(a << bits, divisor)) for a in sums]


@pytest.mark.parametrize("seed", range(4))
def test_sweeps(seed):
    rng, desk = random.Random(seed), Desk(5, Budget())
    for _ in range(300):
        rows = [[rng.choice([0, number(rng, 2)]) for _ in range(5)] for _ in range(7)]
        lines = [desk.line(dict(enumerate(row))) for row in rows]
        shifts = rng.choice([None, [rng.choice([1, 64, 128, rng.randint(1, 300)]) for _ in "abc"]])
        order, bits = rng.choice([range(3), range(2, 0, -1), range(1, 1)]), rng.choice([0, 70])
        wanted, factors, noted = np.array(rows[6], object) << bits, {}, {}
        for i in order:
            product = Fraction(
                wanted @ np.array(rows[i], object), 1 << (shifts[i] if shifts else 0)
            )
            if factor := nearest(product):
                wanted, factors[i] = wanted - factor * np.array(rows[3 + i], object), factor
        found = desk.sweep(lines[6], lines[:3], lines[3:6], order, shifts, bits, noted)
        assert (dense(found, 5), noted) == (wanted.tolist(), factors)
        assert (desk.square(found), desk.content(found)) == (wanted @ wanted, math.gcd(*wanted))


@pytest.mark.parametrize("spread", [1, MOST_SPARE_COLUMNS])
@pytest.mark.parametrize("limbs", [1, 4])
def test_substitution_leaves_what_fractions_do(limbs, spread):
    for seed in range(150 if spread == 1 else 5):
        rng, m = random.Random(seed), 4
        rows = [[0] * i + [number(rng, limbs) or 1 for _ in range(m + 2 - i)] for i in range(m)]
        targets = [[number(rng, limbs) for _ in range(m + 2)] for _ in range(3)]
        matrix, others = (
            Matrix._from_dicts([{spread * j: a for j, a in enumerate(r)} for r in x], 6 * spread)
            for x in (rows, targets)
        )
        peeling = Peeling(matrix, matrix._indices < m * spread)
        left, multipliers = peeling.remainders(others, Budget())
        last, same = peeling.remainders(others, Budget(), [5 * spread])
        assert same == multipliers
        for k, target in enumerate(targets):
            rest = np.array(target, object)
            for i, row in enumerate(rows):
                rest = rest - Fraction(rest[i], row[i]) * np.array(row, object)
            rest *= multipliers.get(k, 1)
            assert left._dicts()[k] == {spread * j: a for j, a in enumerate(rest) if a}
            assert last._dicts()[k] == ({5 * spread: rest[5]} if rest[5] else {})


@pytest.mark.parametrize(("budget", "cause"), [((0,), "time"), ((None, 5000), "memory")])
def test_long_arithmetic_obeys_its_budget(budget, cause):
    matrix = as_matrix([[3**20_000, 1]])
    with pytest.raises(OutOfBudget, match=cause):
        Peeling(matrix).remainders(as_matrix([[5**20_000, 7**20_000]]), Budget(*budget))


def test_a_stored_zero_is_no_pivot():
    broken = Matrix(2, np.array([0, 1]), np.array([0]), np.array([0]))
    with pytest.raises(ValueError, match="stores a zero"):
        Peeling(broken).remainders(as_matrix([[1, 1]]), Budget())
