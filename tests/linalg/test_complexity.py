import math
import random
from fractions import Fraction

import pytest

import bdcore


@pytest.mark.parametrize(
    ("entry", "bits"),
    [(0, 1), (1, 2), (-1, 2), (3, 3), (-4, 4), (Fraction(1, 2), 3), (0.1, 5), (2**200, 202)],
)
def test_one_entry(entry, bits):
    assert bdcore.entry_complexity([[entry]]) == bits


def test_no_entries():
    assert bdcore.entry_complexity([]) == bdcore.entry_complexity([[], []]) == 0


def test_each_fraction_is_taken_in_its_own_lowest_terms():
    rng = random.Random(0)
    for _ in range(100):
        row = [Fraction(rng.randint(-99, 99), rng.randint(1, 40)) for _ in range(12)]
        parts = [(abs(a.numerator), a.denominator) for a in row]
        expected = max(sum(math.ceil(math.log2(k + 1)) for k in pair) for pair in parts)
        assert bdcore.entry_complexity([row[:6], row[6:]]) == expected
