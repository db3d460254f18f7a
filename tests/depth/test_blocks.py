"""Bounds from blocks and their links: the search, and what it proves of whole models."""

import itertools
import json
import math
import random
from pathlib import Path

import numpy as np
import oracles
import pytest
from minors import PRIME, short_columns, with_core, with_units
from scipy.linalg import block_diag

import bdcore
from bdcore import Witness
from bdcore._native.core import Budget
from bdcore._native.search import Searcher
from bdcore.decomposition._minor_check import check_witness
from bdcore.depth._problem import Problem
from bdcore.depth.bounds import _blocks
from bdcore.depth.bounds._blocks import BlockSearch
from bdcore.depth.bounds._bounds import LowerBounds
from bdcore.depth.bounds._circuits import prove_by_circuit
from bdcore.depth.bounds._descents import Style
from bdcore.linalg._echelon import echelon
from bdcore.linalg._independence import independent_rows
from bdcore.linalg._matrix import as_matrix


def problem_of(rows, order, kind=Problem, **options):
    field = bdcore.GF(order)
    residues = field._residues(as_matrix(rows)._primitive() if order == PRIME else as_matrix(rows))
    basis = residues._take(independent_rows(residues, field, Budget()))
    return kind(basis, field, Budget(), **options)


def check(problem, witness=None):
    check_witness(problem.rows, problem.field, witness or problem.witness, Budget())


class Recording(Problem):
    """Keeps a witness of each rule and bound, and takes none, so that no bound hides another."""

    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self.depth, self.witness, self.found = self.rank + 1, Witness("rank", 0), {}

    def prove(self, kind, bound, columns, contracted, parts):
        rule = "nested" if any(part.parent >= 0 for part in parts) else "flat"
        rule = "core" if len(parts[0].rows) > 1 and not parts[0].joins else rule
        self.found[kind, rule, bound] = Witness(
            kind, bound, (*columns,), (*contracted,), parts=parts
        )


def small_matrix(seed, field):
    if seed == 0:
        return [[1, 1, 1]]  # the dual bounds are seldom tight
    make = (None, short_columns, with_core)[seed % 3]
    return (
        make(random.Random(seed), field).tolist()
        if make
        else oracles.random_matrix(seed, field, 11)
    )


@pytest.mark.parametrize("field", ["Q", 2, 3, 4, 2**63 - 25])
@pytest.mark.parametrize("count", [40, pytest.param(600, marks=pytest.mark.slow)])
def test_no_bound_passes_the_recurrence(field, count):
    tight = set()
    for seed in range(count):
        rows = small_matrix(seed, field)
        depth = oracles.recurrence_depth(rows, field)
        problem = problem_of(rows, PRIME if field == "Q" else field, Recording, seed=seed)
        if depth:
            search = BlockSearch(problem)
            search.run(500_000)
            for side in search._sides if search.table.size else ():  # each rule once more, alone
                side._fold(side._whole, Style(), 0, 99)
                side._run(side._whole, Style(vertices=64), (0, 0, 2 + seed % 3))
        for (kind, rule, bound), witness in problem.found.items():
            assert bound <= depth
            check(problem, witness)
            tight |= {(kind, rule)} if bound == depth else set()
    assert tight >= {("blocks", "flat"), ("blocks", "nested"), ("blocks", "core")}
    assert tight >= {("graph", "flat"), ("dual-blocks", "flat")}


def searched(rows, order=PRIME, work=3_000_000, kind=Problem):
    problem = problem_of(rows, order, kind)
    BlockSearch(problem).run(work)
    return problem


@pytest.mark.parametrize("length", [16, 100, 1000])
def test_witnesses_compose_along_a_path(length):
    problem = searched(with_units(length, list(itertools.pairwise(range(length)))), 2)
    assert math.log2(length) - 1 <= problem.lower_bound <= length.bit_length()
    check(problem)


def test_the_depth_of_blocks_adds_to_the_rows_that_they_share():
    hubs, paths, length = 6, 12, 8
    edges = [(hubs + p * length + i, i % hubs) for p in range(paths) for i in range(length)]
    edges += [(v, v + 1) for v in range(hubs, hubs + paths * length) if (v - hubs + 1) % length]
    problem = searched(with_units(hubs + paths * length, edges), 3, 10_000_000)
    assert problem.lower_bound == hubs + length.bit_length()
    check(problem)


def test_a_tall_model_is_bounded_through_its_dual():
    conflicts = oracles.graphic(list(itertools.combinations(range(30), 2)))
    problem = searched(np.hstack([np.abs(conflicts).T, np.eye(435, dtype=int)]))
    assert problem.witness.kind.startswith("dual") and problem.lower_bound >= 28
    check(problem)


@pytest.mark.parametrize("order", [3, 2**63 - 25])
@pytest.mark.parametrize("room", [10**6, 40, 0])
def test_a_circuit_is_found_however_little_room_the_form_has(room, order, monkeypatch):
    monkeypatch.setattr(_blocks, "_ROOM", room)
    monkeypatch.setattr(_blocks, "_ROOM_PER_ENTRY", 0)
    problem = problem_of(oracles.grid(6, 6), order)
    prove_by_circuit(problem, BlockSearch(problem).table, 10**6)
    assert problem.witness.kind == "circuit" and problem.lower_bound >= 2
    check(problem)


def assignment(agents, jobs):
    """Each job goes to one agent, and each agent has a capacity, with a slack."""
    sizes = np.random.default_rng(0).integers(5, 26, (agents, jobs))
    loads = np.kron(np.eye(agents, dtype=int), np.ones(jobs, int)) * sizes.ravel()
    choices = np.tile(np.eye(jobs, dtype=int), agents)
    return np.hstack([np.vstack([loads, choices]), np.eye(agents + jobs, agents, dtype=int)])


def clique(size):
    return np.array(oracles.graphic(list(itertools.combinations(range(size), 2))))


def mixed(rows):
    return np.random.default_rng(1).integers(-9, 10, (len(rows), len(rows))) @ rows


@pytest.mark.parametrize("hide", [np.array, mixed])
@pytest.mark.parametrize(
    ("rows", "depth"),
    [
        (lambda: clique(60), 59),
        (lambda: np.sign(assignment(30, 100)), 30),
        (lambda: assignment(30, 100), 31),
    ],
)
def test_deep_models_are_proved_optimal(rows, depth, hide):
    matrix = hide(rows())
    result = bdcore.branch_depth(matrix, time_limit=60)
    assert (result.depth, result.lower_bound, result.witness.kind) == (depth, depth, "blocks")
    assert bdcore.verify(matrix, bdcore.Certificate.from_json(result.certificate.to_json()))


def test_a_plainly_deep_model_exceeds_in_the_quick_part():
    problem = problem_of(assignment(30, 100), PRIME, max_depth=25)
    LowerBounds(problem).update()
    assert problem.settled
    check(problem)
    assert bdcore.branch_depth(clique(40), max_depth=30, method="heuristic").exceeds


def test_the_exact_search_prunes_by_blocks():
    field = bdcore.GF(2)
    reduced = echelon(field._residues(as_matrix(clique(25))), field, Budget())
    searcher = Searcher(reduced, field._native, Budget(), 0)
    assert searcher.decide(15, 10**7) is False
    assert searcher.counts()[2] > 0


def test_version_2_is_written_only_for_parts_and_its_sample_opens():
    shallow, deep = (bdcore.branch_depth(rows) for rows in (oracles.circuit(9), clique(12)))
    assert json.loads(shallow.certificate.to_json())["version"] == 1
    assert json.loads(deep.certificate.to_json())["version"] == 2
    assert "every combination of its rows meets 11 independent columns" in deep._repr_html_()
    for kind in ("blocks", "dual-graph"):
        stored = Path(__file__).parents[1] / "stored" / f"certificate-v2-{kind}.json"
        certificate = bdcore.Certificate.from_json(stored.read_text())
        assert certificate.witness.kind == kind and certificate.to_json() == stored.read_text()
        assert bdcore.verify(certificate.rows, certificate)


def test_tree_depth_gains_from_the_blocks():
    hubs, paths, length = 8, 30, 8
    edges = [(hubs + p * length + i, i % hubs) for p in range(paths) for i in range(length)]
    edges += [(v, v + 1) for v in range(hubs, hubs + paths * length) if (v - hubs + 1) % length]
    result = bdcore.tree_depth(with_units(hubs + paths * length, edges), time_limit=60)
    assert (result.depth, result.exact) == (hubs + length.bit_length(), True)


def test_one_deep_block_among_many_that_share_dense_rows_is_solved_exactly():
    spikes = [np.hstack([np.eye(n, dtype=int), 1 - np.eye(n, dtype=int)]) for n in [5] + [4] * 8]
    blocks = block_diag(*spikes)
    shared = np.random.default_rng(0).integers(1, 1000, (3, blocks.shape[1]))
    rows = np.vstack([np.hstack([np.eye(3, dtype=int), shared]), np.pad(blocks, [(0, 0), (3, 0)])])
    problem = searched(rows, work=20_000_000)
    assert [oracles.recurrence_depth(spike.tolist(), "Q") for spike in spikes[:2]] == [4, 3]
    assert problem.lower_bound == 3 + 4
    check(problem)
