"""A bound that is missing, or a box that was cut short, never stands in a proof."""

import numpy as np
import pytest

from bdcore import Program, solve
from bdcore._native.core import Budget
from bdcore.linalg._arrays import vector
from bdcore.linalg._matrix import Matrix
from bdcore.solver.native._graver import graver_bound
from bdcore.solver.native._instance import Forest
from bdcore.solver.native._objective import INFINITY, around

SIZES = [2**31, 2**63, 2**64 + 1, 10**20, 2**127, 10**40]


@pytest.mark.parametrize("size", SIZES, ids=lambda size: f"{size.bit_length()} bits")
def test_a_block_whose_only_step_is_huge(size):
    """The block 2s·u + s·v − z = s has three points, and a wide block stands beside it."""
    program = Program(
        [[2 * size, size, -1, 0, 0, 0], [0, 0, 0, 1, 1, 1]],
        [size, 10**4],
        upper=[1, 1, None, None, None, None],
        cost=[0, 10 * size, 1, 0, 0, 0],
    )
    solution = solve(program, method="prices")
    assert (solution.status, solution.objective, solution.proof) == ("optimal", size, "exact")


@pytest.mark.parametrize("size", SIZES, ids=lambda size: f"{size.bit_length()} bits")
def test_a_graver_bound_is_never_below_a_step(size):
    rows = Matrix._from_dicts([{0: size, 1: -1}, {1: size, 2: -1}], 3)
    for parents in [1, -1], [-1, 0]:
        forest, _ = Forest.ordered(rows, np.array(parents))
        bound = graver_bound(forest, np.ones(3, bool), Budget())
        assert min(bound.entry) >= size**2 and min(bound.norm) >= 1 + size + size**2


def test_an_infinite_radius_leaves_the_range_whole():
    x = vector([10**400, 10**400])
    low, high = around(x, vector([INFINITY, 1]), vector([0, 0]), vector([INFINITY, INFINITY]))
    assert (low.tolist(), high.tolist()) == ([0, 10**400 - 1], [INFINITY, 10**400 + 1])
