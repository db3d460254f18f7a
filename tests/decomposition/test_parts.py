"""The verifier's check of witnesses with parts, on witnesses that no engine made."""

import contextlib
import dataclasses
import itertools
import random

import numpy as np
import oracles
import pytest
from minors import COLUMNS, PRIME, short_columns, with_core, with_units

import bdcore
from bdcore import Witness
from bdcore._native.core import Budget
from bdcore.decomposition import _graph_check
from bdcore.decomposition._minor_check import check_witness
from bdcore.decomposition._witness import KINDS_WITH_PARTS, Part
from bdcore.linalg._matrix import as_matrix


def witness_of(kind, bound, parts, rank, columns):
    named = sorted({j for part in parts for group in part[1:] for j in group})
    basis = range(rank, columns) if kind.startswith("dual") else range(rank)
    return Witness(kind, bound, tuple(named), tuple(set(basis) - set(named)), parts=tuple(parts))


def guessed_parts(chance, meets, rank, nested):
    """Return parts with joins that are plausible, and often wrong."""
    parts, families = [], [(-1, list(range(rank)))]
    for parent, rows in families:
        rows = chance.sample(rows, len(rows))[: len(rows) - (chance.random() < 0.2)]
        while rows:
            size = chance.choice([1, 1, 1, 2, 2, 3])
            own, rows = rows[:size], rows[size:]
            joins = [j for j in meets if len(meets[j] & {*own}) > 1 and chance.random() < 0.8]
            if nested and joins and parent < 0 and chance.random() < 0.8:
                families.append((len(parts), own))
            parts.append(Part(parent, tuple(own), tuple(joins), ()))
    return parts


def most_granted(seed, order):
    """Add links at random while the verifier accepts. Return the bound it grants, and the depth."""
    chance, kind = random.Random(seed), (*KINDS_WITH_PARTS, "core")[seed % 5]
    form = (with_core if kind == "core" else short_columns)(chance, order)
    rank, dual = len(form), kind.startswith("dual")
    # [D^T | I] is the dual, up to signs that scaling removes.
    rows = np.hstack([form[:, rank:].T, np.eye(COLUMNS - rank, dtype=int)]) if dual else form
    meets = {j: set(np.flatnonzero(form[:, j]).tolist()) for j in range(rank, COLUMNS)}

    def accepts(parts, bound=0):
        witness = witness_of(kind.replace("core", "blocks"), bound, parts, rank, COLUMNS)
        with contextlib.suppress(bdcore.VerificationError):
            check_witness(as_matrix(rows), bdcore.GF(order), witness, Budget())
            return True

    if kind == "core":  # a core is refused until its sharers have their links
        singles = [[j for j in meets if i in meets[j]] for i in range(2, rank)]
        guesses = (
            [Part(-1, (0, 1), (), ())]
            + [
                Part(-1, (i,), (), tuple(chance.sample(links, chance.randint(1, len(links)))))
                for i, links in enumerate(singles, 2)
                if chance.random() < 1 - tries / 30
            ]
            for tries in itertools.count()
        )
    else:
        guesses = (guessed_parts(chance, meets, rank, not dual) for _ in itertools.count())
    parts = next(filter(accepts, guesses))
    edits = list(itertools.product(range(len(parts)), meets))
    for k, j in chance.sample(edits, len(edits)):
        if meets[j] & {*parts[k].rows} or chance.random() < 0.1:
            edited = list(parts)
            edited[k] = parts[k]._replace(links=(*parts[k].links, j))
            parts = edited if accepts(edited) else parts
    granted = next(bound for bound in itertools.count() if not accepts(parts, bound + 1))
    return granted, oracles.recurrence_depth(rows.tolist(), order)


@pytest.mark.parametrize("order", [2, 3, 4, PRIME])
@pytest.mark.parametrize("count", [10, pytest.param(200, marks=pytest.mark.slow)])
def test_no_edit_that_the_verifier_accepts_claims_too_much(order, count):
    results = [most_granted(seed, order) for seed in range(count)]
    assert all(granted <= depth for granted, depth in results)
    assert sum(granted > 1 for granted, _ in results) > count // 4


PATH = with_units(4, [(0, 1), (2, 3), (1, 2), (0, 1, 2)])
HALVES = (
    Part(-1, (0, 1), (4,), (6,)),
    Part(-1, (2, 3), (5,), (6,)),
    *(Part(i // 2, (i,), (), (4 + i // 2,)) for i in range(4)),
)
# Four rows share two, and each of them misses another dimension of those, over GF(3).
FOLD = np.hstack(
    [
        np.eye(6, dtype=int),
        np.vstack([[1, 0, 1, 1, 1], [0, 1, 1, 2, 0], np.eye(4, dtype=int)[:, [0, 1, 2, 3, 3]]]),
    ]
)
SHARERS = (Part(-1, (0, 1), (), ()), *(Part(-1, (i,), (), (i + 4,)) for i in range(2, 6)))


def check(form, parts, kind="blocks", **changes):
    witness = dataclasses.replace(witness_of(kind, 3, parts, *form.shape), **changes)
    check_witness(as_matrix(form), bdcore.GF(3), witness, Budget())


@pytest.mark.parametrize(
    ("form", "parts", "k", "change", "reason"),
    [
        (PATH, HALVES, 0, {"links": (6, 7)}, "petals of part 0 .* overlap"),
        (PATH, HALVES, 0, {"links": (5,)}, "a link misses part 0"),
        (PATH, HALVES, 0, {"links": (6, 4)}, "not independent"),
        (PATH, HALVES, 0, {"joins": (7,)}, "meets another block"),
        (PATH, HALVES, 2, {"links": (7,)}, "inside part 0 .* meets another block"),
        (PATH, HALVES, 0, {"joins": (5,)}, "meets another block"),
        (PATH, HALVES[:2], 0, {"joins": ()}, "leaves it and its core"),
        (PATH, HALVES, 0, {"joins": ()}, "a core has parts"),
        (PATH, HALVES, 1, {"rows": (1, 2, 3)}, "overlaps"),
        (PATH, HALVES, 2, {"parent": 1}, "leaves its parent"),
        (PATH, HALVES, 2, {"parent": 2}, "no earlier parent"),
        (PATH, HALVES, 2, {"rows": ()}, "no rows"),
        (PATH, HALVES, 0, {"links": ()}, "does not show"),
        (PATH, HALVES, 2, {"links": (0,)}, "divide its columns"),
        (FOLD, SHARERS, 4, {"links": (10,)}, "do not span their core"),
        (FOLD, SHARERS, 4, {"links": ()}, "do not span their core"),
        (FOLD, SHARERS[:4], 3, {"rows": (4, 5), "joins": (8,)}, "do not connect"),
        (FOLD, SHARERS[:4], 3, {"rows": (4, 5)}, "two cores"),
        (FOLD, SHARERS[:3], 0, {}, "does not show"),
    ],
)
def test_each_condition_is_checked(form, parts, k, change, reason):
    check(form, HALVES if form is PATH else SHARERS)
    with pytest.raises(bdcore.VerificationError, match=reason):
        check(form, [part._replace(**change) if at == k else part for at, part in enumerate(parts)])


def test_the_minor_of_a_witness_is_checked():
    pair = (Part(-1, (0,), (), (7,)), Part(-1, (1,), (), (7,)))
    for parts, changes, reason in [
        (HALVES, {"contracted": (7,)}, "are dependent"),
        (HALVES, {"columns": (0, 1, 2, 3)}, "do not name just"),
        (HALVES, {"kind": "dual-blocks", "contracted": ()}, "must not be nested"),
        (HALVES, {"kind": "circuit"}, "has no parts"),
        (pair, {"contracted": ()}, "does not span"),
        ((), {}, "has no parts"),
    ]:
        with pytest.raises(bdcore.VerificationError, match=reason):
            check(PATH, parts, **changes)


def test_the_search_through_orders_agrees_with_trying_each():
    def petals(ended, links):
        taken = {v for link in links if len(link) == 2 and link & ended for v in link} - ended
        count = len(taken)
        for link in links:
            if len(link) > 2 and len(link & ended) == 1 and not link & taken:
                taken, count = taken | link - ended, count + 1
        return count

    for seed in range(30):
        chance = random.Random(seed)
        depths = [chance.choice([1, 1, 2, 3]) for _ in range(5)]
        links = [set(chance.sample(range(5), chance.choice([2, 2, 3]))) for _ in range(seed % 9)]
        least = min(
            max(depths[v] + petals({*order[: k + 1]}, links) for k, v in enumerate(order))
            for order in itertools.permutations(range(5))
        )
        assert _graph_check.exceeds(depths, links, least - 1, Budget())
        assert not _graph_check.exceeds(depths, links, least, Budget())


def test_a_graph_that_is_too_hard_to_check_is_refused(monkeypatch):
    with pytest.raises(bdcore.VerificationError, match="more than 64 vertices"):
        _graph_check.exceeds([1] * 65, [], 3, Budget())
    monkeypatch.setattr(_graph_check, "MAX_STEPS", 10_000)
    with pytest.raises(bdcore.VerificationError, match="steps to check"):
        _graph_check.exceeds([1] * 64, [], 3, Budget())
