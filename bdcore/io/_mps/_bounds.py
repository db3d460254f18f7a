"""The BOUNDS section of an MPS file."""

import numpy as np

from bdcore.io._model import SEMI_CONTINUOUS, Draft
from bdcore.io._tokens import Names, Tokens
from bdcore.io._values import bounds
from bdcore.linalg import Array

_TYPES = ["UP", "LO", "FX", "LI", "UI", "SC", "SI", "MI", "PL", "FR", "BV"]


class BoundLines:
    """Lines of the form `type [set] column [value]`. New columns are added to `columns`."""

    def __init__(self, tokens: Tokens, lines: Array, columns: Names) -> None:
        self._tokens = tokens
        first, count = tokens.first[lines], tokens.count[lines]
        self._types = tokens.which(first, _TYPES)
        tokens.refuse(first[self._types < 0], "unknown type of bound {}")
        needs_value = self._are("UP", "LO", "FX", "LI", "UI")
        tokens.refuse(
            first[(count < 2 + needs_value) | (count > 4)],
            "expected a type of bound, a set, a column and a value",
        )
        last = first + count - 1
        # Of three words, the last is a value only if the one before it must be the column.
        column_before = (columns.find(last - 1) >= 0) & (columns.find(last) < 0)
        has_value = (count == 4) | needs_value
        has_value |= (count == 3) & column_before & tokens.is_number(last)
        tokens.refuse(last[has_value & ~tokens.is_number(last)], "expected a value, not {}")
        self._names, self._values = last - has_value, np.where(has_value, last, -1)
        warn_of_sets(tokens, first[self._names - first == 2] + 1, "BOUNDS")
        added = columns.add(self._names)
        tokens.warn(added, "{} is not in COLUMNS; as in HiGHS it becomes an empty column")

    def _are(self, *types: str) -> Array:
        return np.array([name in types for name in _TYPES])[self._types]

    def _read(self) -> tuple[Array, Array, Array, Array]:
        """Return whether each line sets a lower bound and to what, and the same for the upper."""
        valued = (self._values >= 0) & ~self._are("MI", "PL", "FR", "BV")
        sides = self._are("UP", "UI", "SC", "SI").astype(int) - self._are("LO", "LI")
        low = np.full(len(valued), None, object)
        low[valued] = bounds(self._tokens, self._values[valued], sides[valued])
        high = low.copy()
        low[self._are("BV")], high[self._are("BV")] = 0, 1
        sets_low = self._are("LO", "LI", "FX", "MI", "FR", "BV")
        return sets_low, low, ~self._are("LO", "LI", "MI"), high

    def apply(self, draft: Draft) -> None:
        """Set bounds and integrality, given a draft in which the markers are applied."""
        column, n = draft.columns.find(self._names), len(draft.columns)
        sets_low, low, sets_high, high = self._read()
        ignored = _contradictions(column, n, [(sets_low, low), (sets_high, high)])
        self._tokens.warn(
            self._names[ignored], "{} already has such a bound; as in HiGHS the first one stands"
        )
        sets_low, sets_high = sets_low & ~ignored, sets_high & ~ignored
        draft.lower[column[sets_low]] = low[sets_low]
        draft.upper[column[sets_high]] = high[sets_high]

        unbounded = draft.integer & (np.bincount(column, minlength=n) == 0)
        draft.upper[unbounded] = 1
        self._tokens.warn(
            draft.columns.positions[unbounded],
            "the integer variable {} has no bounds; as in HiGHS it is taken as binary",
        )
        has_low = np.bincount(column[sets_low], minlength=n) > 0
        negative = np.zeros(len(column), bool)
        bare = sets_high & ~has_low[column] & np.not_equal(high, np.array(None))
        negative[bare] = high[bare] < 0
        draft.warn_of_negative_uppers(self._names[negative])
        draft.integer[column[self._are("LI", "UI", "BV", "SI")]] = True
        if self._are("SC", "SI").any():
            draft.features.add(SEMI_CONTINUOUS)


def _contradictions(column: Array, n: int, sides: list[tuple[Array, Array]]) -> Array:
    """Mark the lines that would change a bound that an earlier line has set."""
    contested = np.zeros(n, bool)
    for sets, _ in sides:
        contested |= np.bincount(column[sets], minlength=n) > 1
    ignored = np.zeros(len(column), bool)
    settled: dict[tuple[int, int], object] = {}
    for k in np.flatnonzero(contested[column]).tolist():
        claims = {(column[k], s): values[k] for s, (sets, values) in enumerate(sides) if sets[k]}
        ignored[k] = any(settled.get(key, value) != value for key, value in claims.items())
        if not ignored[k]:
            settled.update(claims)
    return ignored


def warn_of_sets(tokens: Tokens, names: Array, section: str) -> None:
    """Warn if the lines of a section, whose set names are at these positions, name several."""
    others = names[tokens.ids[names] != tokens.ids[names[:1]]]
    tokens.warn(others[:1], f"{{}} is a second set of {section}; as in HiGHS the sets are merged")
