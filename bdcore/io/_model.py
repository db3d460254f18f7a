"""What the readers of MPS and LP share: a model while it is being read."""

from collections.abc import Container

import numpy as np

from bdcore.io._tokens import Names, Tokens
from bdcore.linalg import Array, Matrix, Number, simplest
from bdcore.model import Program

SOS = "SOS constraints"
INDICATORS = "indicator constraints"
SEMI_CONTINUOUS = "semi-continuous variables"
CROSS_TERMS = "non-separable quadratic terms"
QUADRATIC_ROWS = "quadratic constraints"
GENERAL = "general constraints"
PIECEWISE = "piecewise-linear terms"


def unused(name: str, taken: Container[str]) -> str:
    """Return `name`, with a number after it if it is taken."""
    candidate, k = name, 0
    while candidate in taken:
        k += 1
        candidate = f"{name}_{k}"
    return candidate


class Draft:
    """The objective and the columns of a model. The arrays hold exact numbers, None if infinite."""

    def __init__(self, tokens: Tokens, columns: Names) -> None:
        self.tokens, self.columns = tokens, columns
        n = len(columns)
        self.lower: Array = np.zeros(n, object)
        self.upper: Array = np.full(n, None, object)
        self.cost: Array = np.zeros(n, object)
        self.integer: Array = np.zeros(n, bool)
        self.products: dict[tuple[int, int], Number] = {}
        self.constant: Number = 0
        self.maximize = False
        self.name, self.objective_name = "", "obj"
        self.features: set[str] = set()

    def add_product(self, i: int, j: int, coefficient: Number) -> None:
        """Add coefficient · x_i · x_j to the objective."""
        key = min(i, j), max(i, j)
        self.products[key] = self.products.get(key, 0) + coefficient

    def warn_of_negative_uppers(self, positions: Array) -> None:
        """Warn about those of the named columns, which have no lower bound given, that need one."""
        uppers = self.upper[self.columns.find(positions)]
        negative = np.array([upper is not None and upper < 0 for upper in uppers], bool)
        self.tokens.warn(
            positions[negative],
            "{} has a negative upper bound and no lower one; as in HiGHS the lower bound stays 0,"
            " which makes the model infeasible",
        )

    def program(self, matrix: Matrix, low: Array, high: Array, row_names: list[str]) -> Program:
        self.tokens.source.check_shape(*matrix.shape)
        quadratic: list[Number] = [0] * len(self.columns)
        for (i, j), coefficient in self.products.items():
            if i == j:
                quadratic[i] = simplest(coefficient)
            elif coefficient:
                self.features.add(CROSS_TERMS)
        names = self.tokens.strings(self.columns.positions)
        if self.tokens.source.guessed_encoding and not "".join(names + row_names).isascii():
            note = "the file is not UTF-8, so its names are read as Windows-1252"
            self.tokens.source.notes.append((note, None))
        return Program._of(
            matrix=matrix,
            row_lower=tuple(low.tolist()),
            row_upper=tuple(high.tolist()),
            lower=tuple(self.lower.tolist()),
            upper=tuple(self.upper.tolist()),
            cost=tuple(self.cost.tolist()),
            quadratic=tuple(quadratic),
            convex=(None,) * len(names),
            integer=tuple(self.integer.tolist()),
            maximize=self.maximize,
            constant=simplest(self.constant),
            names=tuple(names),
            row_names=tuple(row_names),
            name=self.name,
            objective_name=self.objective_name,
            features=tuple(sorted(self.features)),
        )
