"""The frontier algorithm against the subset recurrence, on "yes" and "no" alike."""

import collections
import random

import oracles
import pytest
from poor_basis import poorly_based

import bdcore
from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget
from bdcore.decomposition._witness import Witness
from bdcore.depth._problem import Problem
from bdcore.depth.exact._frontier import frontier
from bdcore.linalg._matrix import as_matrix
from bdcore.linalg._modular import DENSE_BITS, prime_fields

FIELDS = ["Q", 2, 3, 4, 5, 9, 101, 2**63 - 25]


def run(rows, field, **options):
    return bdcore.branch_depth(rows, field=field, method="frontier", time_limit=None, **options)


def problem_of(rows, field, budget=None, **options):
    basis = bdcore.GF(field)._residues(as_matrix(oracles.rref(rows, field)[0]))
    return Problem(basis, bdcore.GF(field), budget or Budget(), **options)


def generic(rank, columns, seed=0):
    rng = random.Random(seed)
    return [[rng.randrange(1, 101) for _ in range(columns)] for _ in range(rank)]


def check_decisions(field, seeds, max_columns, depths):
    verdicts = collections.Counter()
    for seed in seeds:
        rows = oracles.random_matrix(seed, field, max_columns)
        depth = oracles.recurrence_depth(rows, field)
        for limit in depths:
            result = run(rows, field, max_depth=limit)
            assert result.exceeds == (depth > limit), (seed, limit)
            assert result.lower_bound <= depth <= result.depth
            assert result.exceeds or result.exact
            if result.statistics.get("frontier_states"):
                verdicts[result.exceeds] += 1
    return verdicts


@pytest.mark.parametrize("field", FIELDS[:5])
def test_it_equals_the_recurrence(field):
    verdicts = check_decisions(field, range(20), 10, [2, 3])
    assert verdicts[True] and verdicts[False]


@pytest.mark.slow
@pytest.mark.parametrize("field", FIELDS[:7])
def test_it_equals_the_recurrence_at_length(field):
    verdicts = check_decisions(field, range(1000, 2000), 14, [1, 2, 3])
    assert min(verdicts[True], verdicts[False]) > 20


@pytest.mark.parametrize("field", FIELDS[1:])
def test_the_trace_back_has_the_depth_that_it_claims(field):
    """The pipeline would survive a hierarchy that is too deep, so look at the engine's own."""
    for seed in range(5):
        rows = oracles.random_matrix(seed, field, columns=8, kind=["sparse", "nested"][seed % 2])
        problem = problem_of(rows, field)
        frontier(problem)
        found = problem.hierarchy
        depth = oracles.hierarchy_depth(rows, field, found.parents, found.home)
        assert depth == problem.depth == problem.lower_bound
        assert depth == oracles.recurrence_depth(rows, field)


@pytest.mark.parametrize("name", oracles.KNOWN)
def test_known_values(name):
    rows, field, depth = oracles.KNOWN[name]
    result = run(rows, field, max_depth=3)
    assert result.exceeds if depth > 3 else (result.depth, result.exact) == (depth, True)


@pytest.mark.parametrize("name", ["K5", "K6", "wheel5", "cube", "U(5,8)", "circuit9"])
def test_known_values_past_depth_three(name):
    rows, field, depth = oracles.KNOWN[name]
    result = run(rows, field)
    assert (result.depth, result.exact) == (depth, True)


@pytest.mark.parametrize("field", ["Q", 2, 3])
def test_the_answer_belongs_to_the_matroid(field):
    for seed in range(3):
        rows = oracles.random_matrix(seed, field, columns=9, kind="sparse")
        depths = {run(oracles.scramble(rows, field, k), field).depth for k in range(3)}
        assert depths == {run(rows, field).depth}


def test_no_rests_on_the_frontier_alone():
    rows, field, _ = oracles.KNOWN["Fano"]
    result = run(rows, field)
    assert result.witness == Witness("exhaustive", 3, engine="frontier")
    counts = result.statistics
    assert 0 < counts["frontier_widest"] <= counts["frontier_states"]
    assert counts["frontier_transitions"] > 0 and counts["principal_depth"] == 3


def test_components_keep_their_own_answers():
    parts = [oracles.circuit(4), oracles.circuit(3), oracles.wheel(5), oracles.circuit(7)]
    edges, n = [], sum(len(part[0]) for part in parts)
    for part in parts:
        start = len(edges[-1]) if edges else 0
        edges += [[0] * start + row for row in part]
    result = run([row + [0] * (n - len(row)) for row in edges], 3)
    assert (result.depth, result.exact) == (4, True)


def test_the_states_do_not_depend_on_the_field():
    counts = set()
    for field in (101, 2**31 - 1, 2**61 - 1):
        problem = problem_of(oracles.uniform(4, 8), field)
        frontier(problem)
        assert problem.depth == 4
        counts.add(problem.statistics["frontier_states"])
    assert len(counts) == 1


def test_the_states_grow_linearly_with_the_blocks():
    states = []
    for blocks in (30, 300):
        problem = poorly_based(blocks, 3)
        frontier(problem)
        assert problem.depth == problem.lower_bound == 3 < problem.statistics["principal_depth"]
        states.append(problem.statistics["frontier_states"])
    assert states[0] < states[1] <= 12 * states[0]


def test_an_unlucky_prime_costs_a_retry():
    prime = next(prime_fields(DENSE_BITS)).order
    rows = [[1, 0, 0, 1, 1, prime], [0, 1, 0, 1, prime, 1], [0, 0, 1, prime, prime, prime]]
    assert oracles.recurrence_depth(rows, prime) < oracles.recurrence_depth(rows)
    result = run(rows, "Q")
    assert (result.depth, result.exact) == (oracles.recurrence_depth(rows), True)


@pytest.mark.parametrize("limit", [{"time_limit": 0.05}, {"memory_limit": 1 << 20}])
def test_the_budget_stops_it_with_honest_bounds(limit):
    problem = problem_of(generic(10, 20), 101, Budget(**limit))
    with pytest.raises(OutOfBudget):
        frontier(problem)
    assert problem.lower_bound < problem.depth == 10
    result = bdcore.branch_depth(generic(10, 20), field=101, method="frontier", **limit)
    assert result.lower_bound < result.depth <= 10
