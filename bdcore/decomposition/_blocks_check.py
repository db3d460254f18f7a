"""The verifier's check of a witness that has parts. It calls no engine.

docs/algorithms/bounds.md states the rules and proves them. A part of one row is single, one of more
rows without joins is a core, and any other is a block. Parts with the same parent are a family.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from bdcore._errors import VerificationError
from bdcore._native.core import Budget
from bdcore.decomposition._forest import elimination_forest
from bdcore.decomposition._graph_check import exceeds
from bdcore.decomposition._recurrence import fits
from bdcore.decomposition._witness import Witness
from bdcore.linalg import GF, Array, Matrix, leftmost_echelon, modular_rank, relations

MAX_SMALL = 14  # rows and joins of a block whose depth is found exactly


class _Pairs(NamedTuple):
    """Parts, each beside a row or a column of D that it names."""

    part: Array
    item: Array

    @staticmethod
    def of(lists: Sequence[Sequence[int]]) -> "_Pairs":
        part = np.repeat(np.arange(len(lists)), list(map(len, lists)))
        return _Pairs(part, np.fromiter(chain.from_iterable(lists), np.int64, len(part)))

    def items_of(self, k: int) -> Array:
        """The parts must be in order."""
        return self.item[slice(*np.searchsorted(self.part, [k, k + 1]))]

    def where(self, chosen: Array) -> "_Pairs":
        """Keep the parts that are chosen."""
        return _Pairs(self.part[chosen[self.part]], self.item[chosen[self.part]])


def bound_of_parts(rows: Matrix, field: GF, witness: Witness, budget: Budget) -> int:
    """Return what a witness proves. Of a graph, only the bound that is claimed is tried."""
    parts = _Parts(rows, field, witness, budget)
    inside = parts.joins  # and the columns of their descendants, once those have been checked
    for level in range(int(parts.level.max()), -1, -1):
        budget.check()
        here = parts.level == level
        parts.check_blocks(here, inside.where(here))
        parts.check_links(here)
        used = [inside.where(here), parts.links.where(here), parts.joins.where(~here)]
        named = [parts.parent[used[0].part], parts.parent[used[1].part], used[2].part]
        inside = _Pairs(np.concatenate(named), np.concatenate([pairs.item for pairs in used]))
    families = defaultdict(list)
    for k, parent in enumerate(parts.parent.tolist()):
        families[parent].append(k)
    depth: dict[int, int] = {}
    for parent in sorted(families, reverse=True):
        members = {k: max(depth.get(k, 1), parts.own_depth(k)) for k in families[parent]}
        if parent < 0 and parts.graph:
            claim = witness.bound + parts.dual
            depth[parent] = claim if parts.graph_exceeds(members, claim - 1) else 1
        elif parts.has_core[parent]:
            depth[parent] = parts.bound_with_core(members)
        else:
            depth[parent] = min(d + len(witness.parts[k][3]) for k, d in members.items())
    return depth[-1] - parts.dual


def _refuse(wrong: Array, part: Array, message: str) -> None:
    if wrong.any():
        raise VerificationError(message.format(f"part {part[wrong][0]} of the witness"))


def _repeats(keys: Array) -> Array:
    """Mark each key that has occurred before."""
    order = np.argsort(keys, kind="stable")
    marks = np.zeros(len(keys), bool)
    marks[order[1:]] = keys[order[1:]] == keys[order[:-1]]
    return marks


class _Parts:
    """The parts as arrays, and D with a row for each of its columns.

    The parts at one level of nesting are disjoint, so they are checked together. A family takes
    all rows outside it as contracted.
    """

    def __init__(self, matrix: Matrix, field: GF, witness: Witness, budget: Budget) -> None:
        self._field, self._budget, self._listed = field, budget, witness.parts
        self.dual, self.graph = witness.kind.startswith("dual"), witness.kind.endswith("graph")
        if not witness.parts:
            raise VerificationError("the witness has no parts")
        parents, *lists = zip(*witness.parts, strict=True)
        level: list[int] = []
        for k, parent in enumerate(parents):
            if not (-1 <= parent < k and lists[0][k]):
                raise VerificationError(f"part {k} of the witness has no rows or no earlier parent")
            level.append(level[parent] + 1 if parent >= 0 else 0)
        if set(chain.from_iterable(chain(*lists))) != set(witness.columns):
            raise VerificationError("the witness's parts do not name just its columns")
        self.parent, self.level = np.array(parents), np.array(level)
        self._longest_join = np.zeros(len(level), np.int64)  # in the rows of its own part
        self._find_tops(*(np.array(list(map(len, named))) for named in lists[:2]))
        self._read_form(matrix, witness.contracted, *map(_Pairs.of, lists))

    def _find_tops(self, sizes: Array, joins: Array) -> None:
        """A family's top is its core, or else its singles. A graph has none."""
        plain = (self.parent >= 0) | (not self.graph)
        self._core = plain & (sizes > 1) & (joins == 0)
        cores = np.bincount(self.parent[self._core] % (len(sizes) + 1), minlength=len(sizes) + 1)
        self.has_core = cores > 0  # by parent, with the outer family last
        self._top = np.where(self.has_core[self.parent], self._core, plain & (sizes == 1))
        if cores.max() > 1 or self._core[self.parent[self.parent >= 0]].any():
            raise VerificationError("a family of the witness has two cores, or a core has parts")
        if self.dual and (self.level.any() or cores.any()):
            raise VerificationError("the parts of a dual witness must not be nested, or a core")

    def _read_form(
        self, matrix: Matrix, contracted: Sequence[int], rows: _Pairs, joins: _Pairs, links: _Pairs
    ) -> None:
        """Find D up to sign, and number its rows and columns."""
        is_row, is_column = np.zeros((2, matrix.shape[1]), bool)
        is_row[rows.item] = is_column[joins.item] = is_column[links.item] = True
        if (is_row & is_column).any():
            raise VerificationError("the witness's parts do not divide its columns into I and D")
        basis, rest = map(np.flatnonzero, (is_column, is_row) if self.dual else (is_row, is_column))
        count = len(basis) + len(contracted)
        vectors = matrix._transpose()._take(np.concatenate([basis, contracted, rest]))
        if modular_rank(vectors._take(np.arange(count)), self._field, self._budget) < count:
            raise VerificationError("the witness's basis and contracted columns are dependent")
        found = relations(vectors, self._field, self._budget, leading=count)
        if not np.array_equal(found.dependent, count + np.arange(len(rest))):
            raise VerificationError("the witness's basis does not span its minor")
        form = found.vectors._select(np.arange(len(basis)))
        self._form = form._transpose() if self.dual else form
        self._rows = _Pairs(rows.part, np.cumsum(is_row)[rows.item] - 1)
        number = np.cumsum(is_column) - 1
        self.joins, self.links = (_Pairs(p.part, number[p.item]) for p in (joins, links))

    def _owners(self, chosen: Array) -> Array:
        """Return for each row the chosen part that has it, or -1."""
        rows, owner = self._rows.where(chosen), np.full(self._form.shape[1], -1)
        owner[rows.item] = rows.part
        return owner

    def _entries(self, columns: _Pairs, owner: Array) -> tuple[Array, Array, Array]:
        """Return the pair, the row and the value of each entry in the family of the pair's part."""
        taken = self._form._take(columns.item)
        pair, met = taken._row_of(), owner[taken._indices]
        kept = (met >= 0) & (self.parent[met] == self.parent[columns.part[pair]])
        return pair[kept], taken._indices[kept], taken._data[kept]

    def check_blocks(self, here: Array, inside: _Pairs) -> None:
        """A part lies in its parent, is connected, and has no column that meets another block."""
        rows, owner = self._rows.where(here), self._owners(here)
        above = self._owners(self.level == self.level[here][0] - 1)[rows.item]
        astray = _repeats(rows.item) | (above != self.parent[rows.part])
        _refuse(astray, rows.part, "{} overlaps another, or leaves its parent")
        pair, row, _ = self._entries(inside, owner)
        astray = (owner[row] != inside.part[pair]) & ~self._top[owner[row]]
        _refuse(astray, inside.part[pair], "a column inside {} meets another block")
        joins = self.joins.where(here)
        pair, row, _ = self._entries(joins, owner)
        own = owner[row] == joins.part[pair]
        np.maximum.at(
            self._longest_join, joins.part, np.bincount(pair[own], minlength=len(joins.part))
        )
        shape = len(owner), len(joins.part)
        pattern = Matrix._from_entries(shape, row[own], pair[own], np.ones(own.sum(), np.int64))
        roots = owner[(elimination_forest(pattern, np.arange(len(owner))) < 0) & (owner >= 0)]
        _refuse(_repeats(roots) & ~self._core[roots], roots, "the joins of {} do not connect it")

    def check_links(self, here: Array) -> None:
        """Petals share no later part, and the other links are independent in the earlier rows."""
        links, owner = (
            self.links.where(here & ((self.parent >= 0) | (not self.graph))),
            self._owners(here),
        )
        pair, row, value = self._entries(links, owner)
        part, met, count = links.part[pair], owner[row], len(links.part)
        _refuse(
            np.bincount(pair[met == part], minlength=count) == 0, links.part, "a link misses {}"
        )
        later = (met != part) & (~self._top[met] | (self._top[part] & (met > part)))
        _refuse(
            later & self.has_core[self.parent[part]], part, "a link of {} leaves it and its core"
        )
        petal, other = pair[later].astype(np.int64), met[later]
        once = ~_repeats(petal * len(here) + other)
        claimed = links.part[petal[once]]
        _refuse(_repeats(claimed * len(here) + other[once]), claimed, "two petals of {} overlap")
        plain = np.bincount(petal, minlength=count) == 0
        earlier = plain[pair] & (met != part)
        # Each part gets coordinates of its own, so that one elimination serves them all.
        places, column = np.unique(part[earlier] * len(owner) + row[earlier], return_inverse=True)
        vectors = Matrix._from_entries((count, len(places)), pair[earlier], column, value[earlier])
        if plain.any() and modular_rank(vectors, self._field, self._budget) < plain.sum():
            raise VerificationError("the links of a part of the witness are not independent")

    def own_depth(self, k: int) -> int:
        """Return what the joins show: a circuit, or with one for each row, the recurrence."""
        _, rows, joins, _ = self._listed[k]
        if self.dual or not joins:
            return 1
        depth = int(self._longest_join[k]).bit_length()
        if len(joins) >= len(rows) and len(set(joins)) + len(rows) <= MAX_SMALL:
            own = self._form._take(np.unique(self.joins.items_of(k)))._select(
                self._rows.items_of(k)
            )
            # The null space of [I | D] is [-D^T | I], and the signs of columns do not matter.
            kernel = Matrix._from_dense(np.hstack([own.toarray(), np.eye(own.shape[0], dtype=int)]))
            while not fits(kernel, self._field, depth, self._budget):
                depth += 1
        return depth

    def bound_with_core(self, depths: dict[int, int]) -> int:
        """Check that any two other parts span the core, and return what that proves."""
        (core,) = (k for k in depths if self._core[k])
        rows = self._rows.items_of(core)
        sharers = [k for k in depths if k != core]
        short = [k for k in sharers if len(self._listed[k][3]) < len(rows)]
        planes = set()
        for k in short:
            links = self.links.items_of(k)
            if len(links) == len(rows) - 1:
                spanned = self._form._take(links)._select(rows)
                planes.add(leftmost_echelon(spanned, self._field, self._budget).rows)
        if len(planes) < len(short):
            raise VerificationError("two parts of the witness do not span their core")
        falling = enumerate(sorted((depths[k] for k in sharers), reverse=True))
        below = len(rows) + min((d + max(i - bool(short), 0) for i, d in falling), default=0)
        misses_a_row = any(len(np.unique(plane._indices)) < len(rows) for plane in planes)
        return min(below, len(sharers) + 1 - misses_a_row)

    def graph_exceeds(self, depths: dict[int, int], limit: int) -> bool:
        links, owner = self.links.where(self.parent < 0), self._owners(self.parent < 0)
        vertex = {k: at for at, k in enumerate(depths)}
        met: list[set[int]] = [set() for _ in links.part]
        pair, row, _ = self._entries(links, owner)
        for link, k in zip(pair.tolist(), owner[row].tolist(), strict=True):
            met[link].add(vertex[k])
        return exceeds(list(depths.values()), met, limit, self._budget)
