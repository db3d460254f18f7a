"""Evidence for a lower bound on branch-depth."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Witness:
    """Why the branch-depth is at least `bound`.

    The evidence is the minor on `columns`, with the columns in `contracted` contracted and all
    others deleted. Over Q it is read modulo `prime`, at which the matrix keeps its rank; over a
    finite field `prime` is None. By `kind`:

    - "rank": no minor is named. The bound is 0, or 1 for a matrix that is not zero.
    - "circuit": the minor is a circuit of more than 2^(bound - 1) elements.
    - "minor": the minor is small enough for the verifier to find its branch-depth by itself.
    - "exhaustive": the engine named in `engine` ruled out every smaller depth by a search that
      the verifier does not repeat.
    """

    kind: Literal["rank", "circuit", "minor", "exhaustive"]
    bound: int
    columns: tuple[int, ...] = ()
    contracted: tuple[int, ...] = ()
    prime: int | None = None
    engine: str | None = None
