"""Naive checks on a reduced form, which share no code with the verifier."""

import flint
import oracles


def root_path(parents, row):
    path = []
    while row >= 0:
        path.append(row)
        row = parents[row]
    return path


def forest_depth(rows, parents):
    """Return the forest's height, after asserting that each column lies on a root path."""
    paths = [set(root_path(parents, i)) for i in range(len(rows))]
    for column in zip(*rows, strict=True):
        support = {i for i, value in enumerate(column) if value}
        assert any(support <= path for path in paths)
    return max(map(len, paths), default=0)


def product(left, right, field):
    k = oracles.arithmetic(field)
    right = oracles.elements(right, field)
    return [k.combine(row, right) for row in oracles.elements(left, field)]


def is_saturated(rows):
    if not rows:
        return True
    form = flint.fmpz_mat(rows).transpose().hnf()
    return all(form[i, i] == 1 for i in range(len(rows)))


def assert_reduces(rows, reduced, field="Q"):
    found = reduced.matrix.tolist()
    assert len(found) == reduced.rank
    assert oracles.rref(found, field) == oracles.rref(rows, field)
    assert oracles.rank(found, field) == reduced.rank
    assert forest_depth(found, reduced.parents) == reduced.depth >= reduced.lower_bound
