"""The independent pieces of a presolved model, each as the Part that the methods take."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bdcore._native import presolve as native
from bdcore._native.core import Budget
from bdcore.linalg import Array, Matrix, filled, offsets, product, vector
from bdcore.model import with_slacks
from bdcore.solver.native import INFINITY, Objective, Part, clip, widths
from bdcore.solver.presolve._model import Model


@dataclass(frozen=True)
class Piece:
    """Some columns of a model, both in rising order, with all the rows that meet them."""

    columns: Array
    rows: Array
    depth: int  # of these rows as they are, with the longest on top


def pieces_of(model: Model, budget: Budget) -> list[Piece]:
    """Return the pieces, smallest first. The columns that are in no row make one piece."""
    if not len(model.cost):
        return []
    label, height = native.parts(model.matrix, budget)
    label[model.counts == 0] = -1
    if (label == label[0]).all():
        return [Piece(np.arange(len(label)), np.arange(len(model.low)), int(height[0]))]
    _, label, sizes = np.unique(label, return_inverse=True, return_counts=True)
    row_label = label[model.matrix._indices[model.matrix._indptr[:-1]]]
    columns, rows = np.argsort(label, kind="stable"), np.argsort(row_label, kind="stable")
    starts = offsets(sizes), offsets(np.bincount(row_label, minlength=len(sizes)))
    pieces = [
        Piece(columns[a:b], rows[c:d], int(height[columns[a]]))
        for (a, b), (c, d) in zip(*(pairwise(v.tolist()) for v in starts), strict=True)
    ]
    return sorted(pieces, key=lambda piece: len(piece.columns) * len(piece.rows))


def joined(pieces: Sequence[Piece]) -> Piece:
    columns = np.sort(np.concatenate([piece.columns for piece in pieces]))
    rows = np.sort(np.concatenate([piece.rows for piece in pieces]))
    return Piece(columns, rows, max(piece.depth for piece in pieces))


def part_of(model: Model, piece: Piece, names: Sequence[str]) -> tuple[Part, int]:
    """Return a piece as equations with slacks, and the gcd by which its costs were divided."""
    columns, rows, matrix = piece.columns, piece.rows, model.matrix
    if len(columns) < len(model.cost):
        own = matrix._take(rows) if len(rows) < len(model.low) else matrix
        place = np.empty(len(model.cost), np.int32)  # only the piece's own are written and read
        place[columns] = np.arange(len(columns))
        matrix = Matrix(len(columns), own._indptr, place[own._indices], own._data)
    low, high, origin = model.low[rows], model.high[rows], model.origin[columns]
    slack_rows, capped = np.flatnonzero(low != high), high != INFINITY
    zeros = filled(len(slack_rows), 0)
    cost, square = model.cost[columns], model.curves.square[origin]
    called = model.curves.functions
    functions = {
        k: called[j] for k, j in enumerate(origin.tolist() if called else ()) if j in called
    }
    unit = 1 if functions else math.gcd(*cost.tolist(), *square.tolist()) or 1
    if unit > 1:
        cost, square = cost // unit, square // unit
    part = Part(
        with_slacks(matrix, slack_rows, np.where(capped[slack_rows], 1, -1)),
        np.where(capped, high, low),
        np.concatenate([model.lower[columns], zeros]),
        np.concatenate([model.upper[columns], widths(low[slack_rows], high[slack_rows])]),
        np.concatenate([model.integer[columns], model.loose[rows[slack_rows]] == 0]),
        Objective(np.concatenate([cost, zeros]), np.concatenate([square, zeros]), functions),
        slack_rows,
        tuple(map(names.__getitem__, origin.tolist())),
    )
    return part, unit


def solution_near(part: Part, values: Array) -> Array | None:
    """Move integer values into the box and add the slacks. Return that if it is a solution."""
    n = part.variables
    x = filled(part.size, 0)
    x[:n] = clip(values, part.lower[:n], part.upper[:n])
    signs = vector(part.matrix._data[part.matrix._indptr[part.slack_rows + 1] - 1])
    x[n:] = signs * (part.rhs - product(part.matrix, x))[part.slack_rows]
    return x if part.is_solution(x) else None
