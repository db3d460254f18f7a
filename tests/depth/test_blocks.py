"""Bounds from blocks and their links: the search, the rule and the verifier's check of it."""

import contextlib
import dataclasses
import itertools
import random

import numpy as np
import oracles
import pytest

import bdcore
from bdcore import Witness
from bdcore._native.core import Budget
from bdcore.decomposition._blocks_check import bound_of_parts
from bdcore.decomposition._minor_check import check_witness
from bdcore.decomposition._witness import Part
from bdcore.depth._problem import Problem
from bdcore.depth.bounds._blocks import BlockSearch
from bdcore.linalg._convert import as_matrix
from bdcore.linalg._echelon import echelon

PRIME = 2**31 - 1
FIELDS = ["Q", 2, 3, 4]


class Recording(Problem):
    """Keeps every witness and takes none, so that no bound hides another."""

    def __init__(self, rows, order, seed=0):
        field = bdcore.GF(order)
        reduced = echelon(
            field._residues(as_matrix(rows)._primitive() if order == PRIME else as_matrix(rows)),
            field,
            Budget(),
        )
        super().__init__(reduced.rows, field, Budget(), seed=seed)
        self.depth, self.witness, self.found = self.rank + 1, Witness("rank", 0), []

    def prove(self, kind, bound, columns, contracted, parts):
        self.found.append(Witness(kind, bound, tuple(columns), tuple(contracted), parts=parts))

    def search(self, work):
        if self.rank:
            BlockSearch(self).run(work)
        return self

    def check(self, witness):
        check_witness(self.rows, self.field, witness, Budget())


def short_columns(chance, field):
    """Return [I | D] with two or three entries in each column of D, where blocks are deepest."""
    rank = chance.randint(3, 7)
    form = np.eye(rank, 12, dtype=int)
    for j in range(rank, 12):
        for i in chance.sample(range(rank), chance.choice([2, 2, 2, 3])):
            form[i, j] = chance.randrange(1, 5 if field == "Q" else field)
    return form


def small_matrix(seed, field):
    if seed % 2:
        return short_columns(random.Random(seed), field).tolist()
    if seed == 0:
        return [[1, 1, 1]]  # the dual bound is seldom tight
    return oracles.random_matrix(seed, field, 11)


@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize("count", [50, pytest.param(1000, marks=pytest.mark.slow)])
def test_no_bound_passes_the_recurrence(field, count):
    tight = set()
    for seed in range(count):
        rows = small_matrix(seed, field)
        depth = oracles.recurrence_depth(rows, field)
        problem = Recording(rows, PRIME if field == "Q" else field, seed).search(600_000)
        shapes = {(w.kind, w.bound, any(p.parent >= 0 for p in w.parts)): w for w in problem.found}
        for (kind, bound, nested), witness in shapes.items():
            assert bound <= depth
            problem.check(witness)
            tight |= {(kind, nested)} if bound == depth else set()
    assert tight >= {("blocks", False), ("blocks", True), ("dual-blocks", False)}


def guessed_parts(chance, form, rank):
    """Return nested parts with joins and links that are plausible, and often wrong."""
    parts, families = [], [(-1, list(range(rank)))]
    meets = {j: set(np.flatnonzero(form[:, j]).tolist()) for j in range(rank, form.shape[1])}
    for parent, rows in families:
        rows = chance.sample(rows, len(rows))[: len(rows) - (chance.random() < 0.2)]
        while rows:
            size = chance.choice([1, 1, 2, 2, 3])
            own, rows = rows[:size], rows[size:]
            joins = [j for j in meets if len(meets[j] & {*own}) > 1 and chance.random() < 0.8]
            if len(own) > 1 and parent < 0 and chance.random() < 0.8:
                families.append((len(parts), own))
            parts.append(Part(parent, tuple(own), tuple(joins), ()))
    return parts, meets


def witness_of(kind, parts, rank, columns):
    named = sorted({j for part in parts for group in part[1:] for j in group})
    basis = range(rank) if kind == "blocks" else range(rank, columns)
    return Witness(kind, 0, tuple(named), tuple(set(basis) - set(named)), parts=tuple(parts))


@pytest.mark.parametrize("order", [2, 3, 4, PRIME])
@pytest.mark.parametrize("count", [12, pytest.param(250, marks=pytest.mark.slow)])
def test_no_edit_that_the_verifier_accepts_claims_too_much(order, count):
    """Climb by edits, with the verifier as the only guide, to the most that it will grant."""
    field, granted = bdcore.GF(order), 0
    for seed in range(count):
        chance = random.Random(seed)
        form = short_columns(chance, "Q" if order == PRIME else order)
        rank, kind, rows = len(form), "blocks", form
        if seed % 3 == 0:  # [D^T | I] is the dual, up to signs that scaling removes
            kind, rows = "dual-blocks", np.hstack([form[:, rank:].T, np.eye(12 - rank, dtype=int)])
        depth, matrix = oracles.recurrence_depth(rows.tolist(), order), as_matrix(rows)

        def proved(parts, kind=kind, rank=rank, matrix=matrix):
            with contextlib.suppress(bdcore.VerificationError):
                return bound_of_parts(matrix, field, witness_of(kind, parts, rank, 12), Budget())

        guesses = (guessed_parts(chance, form, rank) for _ in itertools.count())
        parts, meets = next(guess for guess in guesses if proved(guess[0]) is not None)
        for k, j in chance.sample(
            sorted(itertools.product(range(len(parts)), meets)), len(parts) * len(meets)
        ):
            if meets[j] & {*parts[k].rows} or chance.random() < 0.1:
                edited = list(parts)
                edited[k] = parts[k]._replace(links=(*parts[k].links, j))
                parts = parts if proved(edited) is None else edited
        assert proved(parts) <= depth
        granted += proved(parts) > 1
    assert granted > count // 4


def with_units(rank, columns):
    return [
        [int(i == k) for k in range(rank)] + [int(i in c) for c in columns] for i in range(rank)
    ]


PATH = with_units(4, [(0, 1), (2, 3), (1, 2), (0, 1, 2)])
HALVES = (
    Part(-1, (0, 1), (4,), (6,)),
    Part(-1, (2, 3), (5,), (6,)),
    *(Part(i // 2, (i,), (), (4 + i // 2,)) for i in range(4)),
)


@pytest.mark.parametrize(
    ("k", "change", "reason"),
    [
        (0, {"links": (6, 7)}, "no further link"),
        (0, {"links": (5,)}, "no further link"),
        (0, {"links": (6, 4)}, "not independent"),
        (0, {"joins": (7,)}, "meets another block"),
        (2, {"links": (7,)}, "meets another block"),
        (0, {"joins": ()}, "do not connect"),
        (1, {"rows": (1, 2, 3)}, "overlap"),
        (2, {"parent": 1}, "leave their parent"),
        (2, {"parent": 2}, "no earlier parent"),
        (2, {"rows": ()}, "no rows"),
        (2, {"links": ()}, "does not show"),
        (2, {"links": (0,)}, "divide its columns"),
    ],
)
def test_each_condition_is_checked(k, change, reason):
    def check(parts):
        witness = dataclasses.replace(witness_of("blocks", parts, 4, 8), bound=3)
        witness = dataclasses.replace(witness, columns=tuple(map(int, witness.columns)))
        check_witness(as_matrix(PATH), bdcore.GF(2), witness, Budget())

    check(HALVES)
    with pytest.raises(bdcore.VerificationError, match=reason):
        check([part._replace(**change) if at == k else part for at, part in enumerate(HALVES)])


def test_the_basis_of_a_witness_is_checked():
    rows, field = as_matrix(PATH), bdcore.GF(2)
    witness = witness_of("blocks", HALVES, 4, 8)
    with pytest.raises(bdcore.VerificationError, match="contracted columns are not independent"):
        check_witness(rows, field, dataclasses.replace(witness, contracted=(7,)), Budget())
    short = Witness(
        "blocks", 2, (0, 1, 7), parts=(Part(-1, (0,), (), (7,)), Part(-1, (1,), (), (7,)))
    )
    with pytest.raises(bdcore.VerificationError, match="does not span"):
        check_witness(rows, field, short, Budget())
    with pytest.raises(bdcore.VerificationError, match="must not be nested"):
        check_witness(rows, field, dataclasses.replace(witness, kind="dual-blocks"), Budget())


def assignment(agents, jobs):
    """Each job goes to one agent, and each agent has a capacity, with a slack."""
    sizes = np.random.default_rng(0).integers(5, 26, (agents, jobs))
    loads = np.kron(np.eye(agents, dtype=int), np.ones(jobs, int)) * sizes.ravel()
    choices = np.tile(np.eye(jobs, dtype=int), agents)
    return np.hstack([np.vstack([loads, choices]), np.eye(agents + jobs, agents, dtype=int)])


def mixed(rows):
    rows = np.array(rows)
    return np.random.default_rng(1).integers(-9, 10, (len(rows), len(rows))) @ rows


@pytest.mark.parametrize("hide", [np.array, mixed])
@pytest.mark.parametrize(
    ("rows", "depth"),
    [
        (lambda: oracles.graphic(list(itertools.combinations(range(60), 2))), 59),
        (lambda: np.sign(assignment(30, 100)), 30),
        (lambda: assignment(30, 100), 31),
    ],
)
def test_deep_models_are_proved_optimal(rows, depth, hide):
    matrix = hide(rows())
    result = bdcore.branch_depth(matrix, time_limit=60)
    assert (result.depth, result.lower_bound, result.witness.kind) == (depth, depth, "blocks")
    assert bdcore.verify(matrix, bdcore.Certificate.from_json(result.certificate.to_json()))
