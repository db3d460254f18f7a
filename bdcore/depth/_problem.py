"""What an engine is given, and where it leaves what it finds."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from bdcore._native.core import Budget
from bdcore.decomposition import Hierarchy, Kind, Part, Witness
from bdcore.linalg import GF, Array, Echelon, Matrix, echelon, small_echelon

KEPT_OFFERS = 64


@dataclass(frozen=True, eq=False)
class Principal:
    """A principal decomposition: vertex v is column `elements[v]`, under `parents[v]` or -1."""

    parents: Array
    elements: Array


class Problem:
    """The matroid of `rows` over a finite field, and the best bounds on its branch-depth so far.

    An engine is a function of one Problem. It calls `offer` and `prove` as soon as it has anything,
    and returns when it can do no more. It lets OutOfBudget and KeyboardInterrupt pass. It divides
    its effort by counting work, never by the clock, so that a run that ends early is repeatable.
    """

    def __init__(
        self,
        rows: Matrix,
        field: GF,
        budget: Budget,
        *,
        seed: int = 0,
        max_depth: int | None = None,
        max_entry: int | None = None,
        reduced: Echelon | None = None,
    ) -> None:
        self.rows = rows  # independent, with entries 0..q-1: the user's own rows where sparse
        self.field = field
        self.budget = budget
        self.seed = seed  # 0..2^63-1
        self.max_depth = max_depth
        self.max_entry = max_entry  # over Q, new rows should have no larger entry
        self.rank, self.columns = rows.shape
        self.depth = self.rank
        self.hierarchy = Hierarchy.flat(self.columns)
        self.witness = Witness("rank", min(self.rank, 1))
        self.circuit = self.witness  # the last witness of that kind, which is quick to check
        self.principal: Principal | None = None  # set by the approximation alone
        self.statistics: dict[str, int] = {}  # counts that an engine reports to the user
        # An engine calls this between its turns, so that rows can be built for what it has offered.
        self.checkpoint: Callable[[], None] = lambda: None
        # With `max_entry` a deeper hierarchy may turn out the best, so the latest offers are kept.
        self.offers: deque[tuple[Hierarchy, int]] = deque(maxlen=KEPT_OFFERS)
        self._reduced = reduced
        self._lock = threading.Lock()

    def reduced(self) -> Echelon:
        """Return the form [I | D], for a basis chosen to keep it sparse."""
        if self._reduced is None:
            self._reduced = echelon(self.rows, self.field, self.budget)
        return self._reduced

    def reduces_within(self, entries: int) -> bool:
        """Find the reduced form unless it has too many entries, and say whether it is known."""
        if self._reduced is None:
            self._reduced = small_echelon(self.rows, self.field, self.budget, entries)
        return self._reduced is not None

    @property
    def lower_bound(self) -> int:
        return self.witness.bound

    @property
    def goal(self) -> int:
        """The depth whose refutation would settle the problem."""
        return self.depth - 1 if self.max_depth is None else min(self.depth - 1, self.max_depth)

    @property
    def settled(self) -> bool:
        """Whether the bounds meet, or prove that the depth exceeds `max_depth`."""
        exceeds = self.max_depth is not None and self.lower_bound > self.max_depth
        return exceeds or self.lower_bound >= self.depth

    def offer(self, hierarchy: Hierarchy, depth: int, *, sparser: bool = False) -> bool:
        """Keep a hierarchy of at most this depth if it is the best yet, and say so.

        One that is known to have `sparser` rows also wins a tie.
        """
        with self._lock:
            if self.max_entry is not None:
                self.offers.append((hierarchy, depth))
            better = depth < self.depth + sparser
            if better:
                self.hierarchy, self.depth = hierarchy, depth
        self._report()
        return better

    def prove(
        self,
        kind: Kind,
        bound: int,
        columns: Sequence[int] = (),
        contracted: Sequence[int] = (),
        engine: str | None = None,
        parts: tuple[Part, ...] = (),
    ) -> None:
        """Keep a lower bound if it is the greatest yet, or as great and easier to check."""
        with self._lock:
            checkable = kind != "exhaustive" and self.witness.kind == "exhaustive"
            if bound + checkable > self.lower_bound:
                named = tuple(sorted(map(int, columns))), tuple(sorted(map(int, contracted)))
                self.witness = Witness(kind, bound, *named, engine=engine, parts=parts)
                self.circuit = self.witness if kind == "circuit" else self.circuit
        self._report()

    def _report(self) -> None:
        self.budget.report("searching", depth=self.depth, lower_bound=self.lower_bound)
