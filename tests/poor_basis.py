"""A matroid of branch-depth 3 whose principal tree has depth 5, for any number of blocks."""

import numpy as np
from scipy import sparse

from bdcore import GF
from bdcore._native.core import Budget
from bdcore.depth._problem import Problem
from bdcore.linalg._echelon import Echelon
from bdcore.linalg._matrix import as_matrix


def poorly_based(blocks, order):
    """Return the problem of 2 x 5 blocks under one linking row, in a basis that hides the link.

    The linking vector is the sum of three basis elements, so the linking row appears three times.
    """
    field, rng = GF(order), np.random.default_rng(0)
    link = rng.integers(1, order, (1, 3 * blocks))
    own = rng.integers(0, order, (blocks, 2, 3))
    own[:, :, 0], own[:, 0, 1], own[:, 1, 1] = 1, 1, 0
    free = sparse.vstack([sparse.coo_array(link.repeat(3, axis=0)), sparse.block_diag(own)])
    rank = free.shape[0]
    rows = as_matrix(sparse.hstack([sparse.eye(rank, dtype=int), free]))
    return Problem(rows, field, Budget(), reduced=Echelon(rows, np.arange(rank)))
