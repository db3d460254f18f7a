"""A callable term of the objective, evaluated exactly."""

import math
from itertools import pairwise

from bdcore._errors import InputError
from bdcore.linalg import Number, exact, simplest, text
from bdcore.model._program import Function


class Term:
    """A user's callable times a factor. Its values are kept, and checked for convexity."""

    def __init__(self, function: Function, factor: Number, name: str) -> None:
        self._function, self._factor, self._name = function, factor, name
        self._values: dict[int, Number] = {}
        self._checked = 0
        self.denominator = 1

    def __call__(self, x: int) -> Number:
        if x not in self._values:
            result = self._function(x)
            try:
                value = simplest(exact(result) * self._factor)
            except InputError as error:
                raise InputError(f"the function of {self._name} at {text(x)}: {error}") from None
            self._values[x] = value
            self.denominator = math.lcm(self.denominator, value.denominator)
        return self._values[x]

    def check(self, *, lazily: bool = False) -> None:
        """Raise InputError if the values seen so far are not those of a convex function.

        A lazy check waits until their number has grown by a quarter, so that many cost little.
        """
        if len(self._values) <= self._checked + lazily * self._checked // 4:
            return
        for ((a, fa), (b, fb)), (_, (c, fc)) in pairwise(pairwise(sorted(self._values.items()))):
            if (fb - fa) * (c - b) > (fc - fb) * (b - a):
                shape = "convex" if self._factor > 0 else "concave, as maximising needs"
                raise InputError(
                    f"the function of {self._name} is not {shape}:"
                    f" see its values at {text(a)}, {text(b)} and {text(c)}"
                )
        self._checked = len(self._values)
