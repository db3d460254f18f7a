"""Evidence for a lower bound on branch-depth."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Kind = Literal[
    "rank", "circuit", "minor", "blocks", "graph", "dual-blocks", "dual-graph", "exhaustive"
]
KINDS_WITH_PARTS = ("blocks", "graph", "dual-blocks", "dual-graph")


class Part(NamedTuple):
    """Rows of a reduced form [I | D], each named by its unit column, and columns of D.

    A part lies inside the earlier part `parent`, or -1 for none. The columns in `joins` connect its
    rows, and each of those in `links` forces one more level above it. Several rows without joins
    are a core, which the parts beside it share.
    """

    parent: int
    rows: tuple[int, ...]
    joins: tuple[int, ...]
    links: tuple[int, ...]


@dataclass(frozen=True)
class Witness:
    """Why the branch-depth is at least `bound`.

    The evidence is the minor on `columns`, with the columns in `contracted` contracted and all
    others deleted. Over Q it is read modulo `prime`, at which the matrix keeps its rank; over a
    finite field `prime` is None. By `kind`:

    - "rank": no minor is named. The bound is 0, or 1 for a matrix that is not zero.
    - "circuit": the minor is a circuit of more than 2^(bound - 1) elements.
    - "minor": the minor is small enough for the verifier to find its branch-depth by itself.
    - "blocks": the minor's rows fall into nested `parts`, each (parent, rows, joins, links). Some
      part is lowest in any forest, and has a level above it for each of its links.
    - "graph": the outer parts, at most 64, are the vertices of a graph, and no order of them keeps
      all the cuts small.
    - "dual-blocks", "dual-graph": the same for the dual of the minor, with no nesting, less one.
    - "exhaustive": the engine named in `engine` ruled out every smaller depth by a search that
      the verifier does not repeat.

    >>> import bdcore
    >>> bdcore.branch_depth([[1, 0, 1], [0, 1, 1]]).witness.bound
    2
    """

    kind: Kind
    bound: int
    columns: tuple[int, ...] = ()
    contracted: tuple[int, ...] = ()
    prime: int | None = None
    engine: str | None = None
    parts: tuple[Part, ...] = field(default=(), repr=False)


def describe(witness: Witness) -> str:
    """Return the bound, and what it rests on in plain words."""
    bound, size = witness.bound, len(witness.columns)
    outer = [len(rows) for parent, rows, _, _ in witness.parts if parent < 0]
    cores = [len(p[1]) for p in witness.parts if p[0] < 0 and len(p[1]) > 1 and not p[2]]
    if witness.kind == "rank":
        return str(bound)
    if witness.kind == "exhaustive":
        return f"{bound}, by exhaustive search ({witness.engine}), which verify does not repeat"
    if witness.kind in ("circuit", "minor"):
        return f"{bound}, by a {witness.kind} of {size} columns"
    if witness.kind.startswith("dual"):
        reason = f"in any order of them, some cut has rank {bound} or more"
    elif witness.kind == "graph":
        reason = f"its rows form a graph of {len(outer)} blocks, whose cuts force {bound} levels"
    elif cores:
        reason = f"{len(outer) - 1} blocks share {cores[0]} rows, which must lie above one of them"
    elif max(outer, default=0) == 1:
        reason = f"every combination of its rows meets {bound} independent columns"
    elif len(outer) == 1:
        reason = f"its rows form nested blocks, the lowest of which ends {bound} deep"
    else:
        reason = f"its rows form {len(outer)} linked blocks, the lowest of which ends {bound} deep"
    return f"{bound}, by a minor of {size} columns ({reason})"
