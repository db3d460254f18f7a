import itertools
import pickle
import random
from fractions import Fraction

import numpy as np
import oracles
import pytest

import bdcore
from bdcore import Matroid, study

FIELDS = ["Q", 2, 3, 4, 2**89 - 1]


def members(mask):
    return tuple(j for j in range(mask.bit_length()) if mask >> j & 1)


def ranks_of(matroid):
    rows = matroid.matrix.tolist() or [[0] * len(matroid)]
    return oracles.subset_ranks(rows, matroid.field).tolist()


def circuits_of(ranks):
    return [
        members(x)
        for x, rank in enumerate(ranks)
        if rank == x.bit_count() - 1 and all(ranks[x ^ 1 << j] == rank for j in members(x))
    ]


def samples(field, count=7):
    for seed in range(count):
        rows = oracles.random_matrix(seed, field, 8)
        if field == "Q":
            rows = [
                [Fraction(a, (1 + j % 3) * (1 + i % 2)) for j, a in enumerate(row)]
                for i, row in enumerate(rows)
            ]
        ranks = oracles.subset_ranks(rows, field).tolist()
        yield Matroid(rows, field=field), ranks, random.Random(seed)


@pytest.mark.parametrize("field", FIELDS)
def test_rank_and_closure(field):
    for matroid, ranks, rng in samples(field):
        everything = range(len(matroid))
        assert matroid.rank() == ranks[-1]
        assert matroid.loops() == tuple(j for j in everything if not ranks[1 << j])
        for x in (0, rng.randrange(len(ranks)), rng.randrange(len(ranks))):
            assert matroid.rank(members(x)) == ranks[x]
            spanned = tuple(j for j in everything if ranks[x | 1 << j] == ranks[x])
            assert matroid.closure(members(x)) == spanned


@pytest.mark.parametrize("field", FIELDS)
def test_circuits_and_components(field):
    for matroid, ranks, rng in samples(field):
        circuits = circuits_of(ranks)
        assert sorted(matroid.circuits()) == sorted(circuits)
        for size in range(5):
            short = [c for c in circuits if len(c) <= size]
            assert sorted(matroid.circuits(max_size=size)) == sorted(short)
        for x in [*circuits[:2], (), members(rng.randrange(len(ranks)))]:
            assert matroid.is_circuit(x) == (x in circuits)
        classes = {
            tuple(sorted({j}.union(*(c for c in circuits if j in c))))
            for j in range(len(matroid))
            if ranks[1 << j]
        }
        assert matroid.components() == tuple(sorted(classes))


@pytest.mark.parametrize("field", FIELDS)
def test_restriction_and_contraction(field):
    for matroid, ranks, rng in samples(field):
        n = len(matroid)
        chosen = rng.sample(range(n), rng.randrange(n))
        rest, mask = sorted(set(range(n)) - set(chosen)), sum(1 << j for j in chosen)

        def renamed(names):
            return [sum(1 << names[i] for i in members(x)) for x in range(1 << len(names))]

        assert ranks_of(matroid.restrict(chosen)) == [ranks[x] for x in renamed(chosen)]
        expected = [ranks[x | mask] - ranks[mask] for x in renamed(rest)]
        assert ranks_of(matroid.contract(chosen)) == expected


@pytest.mark.parametrize("field", FIELDS)
def test_contraction_by_a_subspace(field):
    for matroid, _, rng in samples(field, 5):
        rows, n = matroid.matrix.tolist(), len(matroid)
        vectors = [[rng.randrange(2) for _ in rows] for _ in range(2)]
        wider = [[*row, *extra] for row, *extra in zip(rows, *vectors, strict=True)]
        ranks = oracles.subset_ranks(wider, field).tolist()[3 << n :]
        for subspace in (vectors, bdcore.Subspace(vectors, field=field)):
            assert ranks_of(matroid.contract_subspace(subspace)) == [r - ranks[0] for r in ranks]


@pytest.mark.parametrize("field", ["Q", 2, 9])
def test_circuits_of_a_graph_are_its_cycles(field):
    assert len(list(Matroid.from_graph(itertools.combinations("abcde", 2)).circuits())) == 37
    matroid = Matroid.from_graph(["ab", "bc", "ca", "ba", "cc", "cd", (1, 2)], field=field)
    assert sorted(matroid.circuits()) == [(0, 1, 2), (0, 3), (1, 2, 3), (4,)]
    assert matroid.components() == ((0, 1, 2, 3), (5,), (6,))
    assert matroid.rank() == 4


def test_finite_image_is_isomorphic():
    for matroid, ranks, _ in samples("Q", 30):
        image = matroid.finite_image()
        assert isinstance(image.field, bdcore.GF)
        assert ranks_of(image) == ranks


def test_finite_image_avoids_the_primes_in_large_minors():
    big = 2 * 3 * 5 * 7 * (2**31 - 1) * (2**61 - 1)
    matroid = Matroid([[1, 0, 1, 1], [0, 1, 1, 1 + big]])
    assert ranks_of(matroid.finite_image()) == ranks_of(matroid)


def test_the_prime_does_not_grow_with_the_blocks():
    few, many = (Matroid(study.nfold(n, linking_rows=1, rows=1, columns=3)) for n in (20, 400))
    assert many.finite_image().field.order.bit_length() < 80
    assert few.finite_image().components() == few.components()


def test_a_prime_out_of_reach_is_refused():
    with pytest.raises(bdcore.UnsupportedError, match="bits"):
        Matroid([[1, 0, 1], [0, 1, 2**5000]]).finite_image()


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (2, 0), (2, 3)])
def test_rank_zero(shape):
    matroid = Matroid(np.zeros(shape, int))
    assert (matroid.rank(), matroid.components()) == (0, ())
    assert matroid.closure([]) == matroid.loops() == tuple(range(shape[1]))
    assert list(matroid.circuits()) == [(j,) for j in range(shape[1])]
    assert len(matroid.finite_image()) == len(matroid.contract_subspace([])) == shape[1]


def test_it_is_a_value():
    matroid = Matroid([[1, 0, 4], [0, 1, 1]], field=3)
    assert matroid == pickle.loads(pickle.dumps(matroid)) == Matroid(matroid.matrix, field=3)
    assert matroid == Matroid(bdcore.GF(3).pack(matroid.matrix))
    assert len({matroid, Matroid([[1, 0, 1], [0, 1, 1]], field=3), Matroid(matroid.matrix)}) == 2
    assert repr(matroid) == "Matroid(3 elements in GF(3)^2)"
    with pytest.raises(AttributeError):
        matroid.field = 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.rank([3]), "range"),
        (lambda m: m.closure([-1]), "range"),
        (lambda m: m.rank([0.5]), "whole numbers"),
        (lambda m: m.contract(1), "list"),
        (lambda m: m.restrict([0, 0]), "distinct"),
        (lambda m: m.circuits(max_size=-1), "max_size"),
        (lambda m: m.contract_subspace([[1, 0, 0]]), "length 2"),
        (lambda m: m.contract_subspace(bdcore.Subspace([[1, 0]], field=2)), "over GF"),
        (lambda m: m.from_graph([(1, 2, 3)]), "edge 0"),
        (lambda m: m.from_graph([(1, 2), ([], 2)]), "edge 1"),
        (lambda m: m.from_graph(5), "edges"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(bdcore.InputError, match=message):
        call(Matroid([[1, 0, 1], [0, 1, 1]]))
