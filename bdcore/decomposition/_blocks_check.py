"""The verifier's check of a witness that has parts. It calls no engine.

docs/algorithms/bounds.md states the rule and proves it. A part of one row is single, one of more rows
without joins is a core, and any other is a block. The parts that have the same parent are a family.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from bdcore._errors import VerificationError
from bdcore._native.core import Budget
from bdcore.decomposition._graph_check import exceeds
from bdcore.decomposition._witness import Part, Witness
from bdcore.linalg._dependencies import relations
from bdcore.linalg._echelon import leftmost_echelon, modular_rank
from bdcore.linalg._fields import GF
from bdcore.linalg._matrix import Matrix

Column = dict[int, int]  # of D, by the unit column of each row


def bound_of_parts(rows: Matrix, field: GF, witness: Witness, budget: Budget) -> int:
    """Return what a witness proves. Of a graph, only the bound that is claimed is tried."""
    parts = [Part(*part) for part in witness.parts]
    dual = witness.kind.startswith("dual")
    families = _families(parts)
    if dual and len(families) > 1:
        raise VerificationError("the parts of a dual witness must not be nested")
    units = sorted(i for k in families[-1] for i in parts[k].rows)
    others = sorted({j for part in parts for j in (*part.joins, *part.links)})
    if sorted(units + others) != sorted(witness.columns):
        raise VerificationError("the witness's parts do not divide its columns into I and D")
    basis, rest = (others, units) if dual else (units, others)
    form = _coordinates(rows, field, witness.contracted, basis, rest, budget)
    columns = {
        j: {units[i]: value for i, value in column.items()}
        for j, column in zip(others, (form._transpose() if dual else form)._dicts(), strict=True)
    }
    depth: dict[int, int] = {}
    inside: dict[int, set[int]] = {}  # the columns that the family of a part relies on
    earlier_parts: list[Column] = []
    for parent in sorted(families, reverse=True):
        budget.check()
        members = {k: parts[k] for k in families[parent]}
        graph = parent < 0 and witness.kind.endswith("graph")
        family = _Family(members, columns, graph)
        inside[parent] = set()
        for k, part in members.items():
            own = inside.pop(k, set()).union(part.joins)
            family.check_block(k, own)
            earlier_parts += [] if graph else family.check_links(k)
            inside[parent].update(own, part.links)
        if graph:
            place = {k: at for at, k in enumerate(members)}
            links = [{place[k] for k in family.met(j)} for p in members.values() for j in p.links]
            claim = witness.bound + dual
            deep = exceeds([depth.get(k, 1) for k in members], links, claim - 1, budget)
            depth[parent] = claim if deep else 1
        elif family.core is None:
            depth[parent] = min(depth.get(k, 1) + len(part.links) for k, part in members.items())
        elif dual or family.core in depth:
            raise VerificationError("a core of the witness has parts, or lies in a dual witness")
        else:
            core = members[family.core].rows
            sharers = {k: part for k, part in members.items() if k != family.core}
            short = _short_of(core, sharers.values(), columns, field, budget)
            below = min((depth.get(k, 1) for k in sharers), default=0)
            depth[parent] = min(len(core) + below, len(sharers) + 1 - min(short, 2))
    _check_independent(earlier_parts, field, budget)
    return depth[-1] - dual


def _families(parts: Sequence[Part]) -> dict[int, list[int]]:
    families: dict[int, list[int]] = defaultdict(list)
    for k, part in enumerate(parts):
        if not (-1 <= part.parent < k and part.rows):
            raise VerificationError(f"part {k} of the witness has no rows, or no earlier parent")
        families[part.parent].append(k)
    if not families:
        raise VerificationError("the witness has no parts")
    for parent, members in families.items():
        rows = [i for k in members for i in parts[k].rows]
        if len(set(rows)) < len(rows) or (parent >= 0 and set(rows).difference(parts[parent].rows)):
            raise VerificationError("the witness's parts overlap, or leave their parent")
    return families


def _coordinates(
    rows: Matrix,
    field: GF,
    contracted: Sequence[int],
    basis: Sequence[int],
    rest: Sequence[int],
    budget: Budget,
) -> Matrix:
    """Write each column of `rest` as a row, over `basis` and modulo `contracted`, up to sign."""
    count = len(basis) + len(contracted)
    vectors = rows._transpose()._take([*basis, *contracted, *rest])
    if modular_rank(vectors._take(range(count)), field, budget) < count:
        raise VerificationError("the witness's basis and contracted columns are not independent")
    found = relations(vectors, field, budget, leading=count)
    if found.dependent.tolist() != list(range(count, count + len(rest))):
        raise VerificationError("the witness's basis does not span its minor")
    return found.vectors._select(range(len(basis)))


class _Family:
    """Parts by their numbers. Rows that none of them has are contracted."""

    def __init__(
        self, members: Mapping[int, Part], columns: Mapping[int, Column], graph: bool
    ) -> None:
        self._members, self._columns = members, columns
        self._owner = {i: k for k, part in members.items() for i in part.rows}
        self.core = next((k for k, p in members.items() if len(p.rows) > 1 and not p.joins), None)
        singles = {k for k, part in members.items() if len(part.rows) == 1}
        self._top = singles if self.core is None else {self.core}
        if graph:
            self.core, self._top = None, set()

    def met(self, j: int) -> set[int]:
        return {self._owner[i] for i in self._columns[j] if i in self._owner}

    def check_block(self, k: int, own: Iterable[int]) -> None:
        """A part's own columns meet no other block, and its joins connect its rows."""
        if any(self.met(j) - self._top - {k} for j in own):
            raise VerificationError(f"a column inside part {k} of the witness meets another block")
        if k == self.core:
            return
        rows, joins = self._members[k].rows, set(self._members[k].joins)
        through = defaultdict(list)
        for j in joins:
            for i in self._columns[j]:
                through[i].append(j)
        reached, unreached = [rows[0]], set(rows[1:])
        for i in reached:
            for j in joins.intersection(through[i]):
                joins.remove(j)
                reached += (fresh := unreached.intersection(self._columns[j]))
                unreached -= fresh
        if unreached:
            raise VerificationError(f"the joins of part {k} of the witness do not connect it")

    def check_links(self, k: int) -> list[Column]:
        """Check the petals. Return the earlier parts of the other links, in rows of their own."""
        owner, top = self._owner, self._top
        taken: set[int] = set()
        earlier_parts = []
        for j in self._members[k].links:
            met = self.met(j)
            later = {m for m in met if m != k and (m not in top or (k in top and m > k))}
            if k not in met or not taken.isdisjoint(later) or (later and self.core is not None):
                raise VerificationError(f"column {j} is no further link of part {k} of the witness")
            taken |= later
            if not later:
                entries = self._columns[j].items()
                earlier_parts.append(
                    {i << 32 | k: value for i, value in entries if owner.get(i, k) != k}
                )
        return earlier_parts


def _short_of(
    core: Sequence[int],
    sharers: Iterable[Part],
    columns: Mapping[int, Column],
    field: GF,
    budget: Budget,
) -> int:
    """Count the parts whose independent links miss some of the core. Any two must span it."""
    place = {i: at for at, i in enumerate(core)}
    short = [part.links for part in sharers if len(part.links) < len(core)]
    planes = set()
    for links in short:
        if len(links) == len(core) - 1:
            rows = [{place[i]: a for i, a in columns[j].items() if i in place} for j in links]
            planes.add(leftmost_echelon(Matrix._from_dicts(rows, len(core)), field, budget).rows)
    if len(planes) < len(short):
        raise VerificationError("two parts of the witness do not span their core")
    return len(short)


def _check_independent(vectors: Sequence[Column], field: GF, budget: Budget) -> None:
    """Different parts use different coordinates, so one elimination serves them all."""
    number: dict[int, int] = {}
    rows = [{number.setdefault(i, len(number)): a for i, a in v.items()} for v in vectors]
    if rows and modular_rank(Matrix._from_dicts(rows, len(number)), field, budget) < len(rows):
        raise VerificationError("the links of a part of the witness are not independent")
