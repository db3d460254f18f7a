import itertools
import random
from fractions import Fraction

import pytest

import bdcore


def solutions(program, variables):
    """Enumerate the integer points, and keep the first coordinates."""
    ranges = [range(low, high + 1) for low, high in zip(program.lower, program.upper, strict=True)]
    rows = list(zip(program.matrix.tolist(), program.row_lower, program.row_upper, strict=True))
    return {
        x[:variables]
        for x in itertools.product(*ranges)
        if all(lo <= sum(map(lambda a, b: a * b, row, x)) <= hi for row, lo, hi in rows)
    }


@pytest.mark.parametrize("seed", range(60))
def test_the_reduced_model_has_the_same_points(seed):
    rng = random.Random(seed)
    point = [rng.randint(0, 2) for _ in range(4)]
    values = [0, 1, -1, 2, 3, Fraction(1, 3)]
    rows = [[rng.choice(values) for _ in point] for _ in range(rng.randint(1, 3))]
    rows.append([a - b for a, b in zip(rows[0], rows[-1], strict=True)])
    sides = [sum(map(lambda a, b: a * b, row, point)) + (rng.random() < 0.2) for row in rows]
    sides[1] = (sides[1] - 1, sides[1]) if seed % 2 else sides[1]
    model = bdcore.Program(rows, sides, upper=2)
    reduced = bdcore.reduce(model)
    wanted = solutions(model, 4)
    assert not (reduced.infeasible and wanted)
    assert reduced.program is None or solutions(reduced.program, 4) == wanted
    assert reduced.program is not None or reduced.infeasible


def test_everything_but_the_rows_is_kept():
    model = bdcore.Program(
        [[1, 1, 1], [1, 1, 2]],
        [(None, 4), 3],
        lower=[-1, None, 0],
        upper=[2.5, 7, None],
        cost=[1, 0.5, -3],
        quadratic=[0, -1, 0],
        integer=[True, False, True],
        maximize=True,
        constant=9,
        names=["r0", "b", "c"],
    )
    kept = bdcore.reduce(model).program
    assert kept.names[:3] == model.names
    assert set(kept.row_names).isdisjoint(kept.names)
    assert (kept.lower, kept.upper) == ((-1, None, 0, 0), (2, 7, None, None))
    assert (kept.cost, kept.quadratic) == ((1, Fraction(1, 2), -3, 0), (0, -1, 0, 0))
    assert (kept.integer, kept.maximize, kept.constant) == ((True, False, True, False), True, 9)


def test_sides_become_decimals():
    reduced = bdcore.reduce(bdcore.Program([[3, 6]], [Fraction(1, 2)], integer=False))
    assert (reduced.matrix.tolist(), reduced.program.row_upper) == ([[3, 6]], (Fraction(1, 2),))
    assert reduced.transform().tolist() == [[1]]


def test_infeasibility_needs_a_proof():
    inconsistent = bdcore.reduce(bdcore.Program([[1, 1], [2, 2]], [1, 3], integer=False))
    assert inconsistent.infeasible
    assert inconsistent.program is None
    parity = [[1, 1], [1, -1]], [1, 0]
    assert bdcore.reduce(bdcore.Program(*parity)).infeasible
    assert not bdcore.reduce(bdcore.Program(*parity, integer=False)).infeasible


def test_features_are_never_dropped_in_silence():
    model = bdcore.Program([[1, 1]], [1], features=["SOS constraints"])
    with pytest.raises(bdcore.UnsupportedError, match="SOS"):
        bdcore.reduce(model)
    with pytest.warns(bdcore.InputWarning, match="SOS"):
        assert bdcore.branch_depth(model).depth == 1


def test_rows_too_large_for_solvers_get_a_decimal_point():
    row = [10**18 + 1, 10**14]
    reduced = bdcore.reduce(bdcore.Program([row], [3 * 10**20], integer=False))
    assert reduced.matrix.tolist() == [row]
    assert reduced.program.matrix.tolist() == [[Fraction(a, 10**13) for a in row]]
    assert reduced.program.row_upper == (3 * 10**7,)
