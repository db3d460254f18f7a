"""Each check and construction against the paper's definitions, applied to the letter."""

import collections
import pickle
import random
from fractions import Fraction

import numpy as np
import oracles
import pytest

import bdcore
from bdcore import Decomposition, Matroid, study

FIELDS = ["Q", 2, 3, *(pytest.param(q, marks=pytest.mark.slow) for q in (4, 9, 2**89 - 1))]
EFFORT = [12, pytest.param(200, marks=pytest.mark.slow)]


def path(parents, vertex):
    found = set()
    while vertex >= 0:
        found.add(vertex)
        vertex = parents[vertex]
    return found


def under(tree, vertex):
    """Return the number of edges in a branch, and its elements."""
    edges = sum(vertex in path(tree.parents, v) for v in range(len(tree.parents)))
    return edges, {j for j, leaf in enumerate(tree.f) if vertex in path(tree.parents, leaf)}


def valid(tree, rows, field):
    ranks = oracles.subset_ranks(rows, field)
    reach = [set()]
    for leaf in tree.f:
        reach += [edges | path(tree.parents, leaf) for edges in reach]
    return len(tree.parents) == ranks[-1] and (ranks <= list(map(len, reach))).all()


def at_capacity(tree, rows, field, branch):
    rank, elements = len(tree.parents), set(range(len(tree.f)))
    for sibling, parent in enumerate(tree.parents):
        if parent == tree.parents[branch] and sibling != branch:
            edges, theirs = under(tree, sibling)
            rank, elements = rank - edges, elements - theirs
    return oracles.rank(rows, field, sorted(elements)) == rank


def solid(tree, rows, field, branch):
    vectors = [tree.g.tolist()[v] for v in path(tree.parents, tree.parents[branch])]
    wider = [[*row, *(vector[i] for vector in vectors)] for i, row in enumerate(rows)]
    extra = range(len(tree.f), len(tree.f) + len(vectors))
    minor = oracles.minor(wider, field, sorted(under(tree, branch)[1]), extra)
    ranks = oracles.subset_ranks(minor, field)
    return not ((ranks + ranks[::-1] == ranks[-1]) & (ranks > 0) & (ranks[::-1] > 0)).any()


def product(left, right, field):
    return [oracles.arithmetic(field).combine(row, right) for row in left]


def assert_extended(tree, rows, field):
    """Check g, BA and B with the oracles alone."""
    rows, reduced = oracles.elements(rows, field), tree.reduced_matrix().tolist()
    assert len(tree.parents) == oracles.rank(rows, field) and tree.is_valid()
    assert not set(tree.f) & set(tree.parents)
    assert all(v in path(tree.parents, tree.f[j]) for v, j, _ in tree.reduced_matrix().entries())
    assert product(tree.g.toarray().T.tolist(), reduced, field) == rows
    transform = tree.transform().tolist()
    zeros = [[0] * len(tree.f)] * (len(rows) - len(reduced))
    assert product(transform, rows, field) == reduced + zeros
    assert oracles.rank(transform, field) == len(rows)


def planted(seed, field):
    """Return rows and a tree (T, f) that is often valid, but loose."""
    rng = random.Random(f"{seed} {field}")
    while True:
        parents = [rng.randint(max(-1, v - 3), v - 1) for v in range(rng.randint(3, 7))]
        leaves = sorted(set(range(len(parents))) - set(parents))
        f = [*leaves, *rng.choices(leaves, k=rng.randint(len(parents), 11) - len(leaves))]
        entries = [0, 1, 1] if field == 2 else [0, 0, 1, 1, 2, -1]
        rows = [
            [rng.choice(entries) * (v in path(parents, leaf)) for leaf in f]
            for v in range(len(parents))
        ]
        if oracles.rank(rows, field) == len(rows):
            break
    # Hide the rows among dependent ones, and name the vertices in any order.
    mixing = [[int(i <= j) for j in range(len(rows))] for i in range(-1, len(rows))]
    rows = product(mixing, oracles.elements(rows, field), field)
    if field == "Q":
        rows = [[a / (i + 1) for a in row] for i, row in enumerate(rows)]
    name = [*rng.sample(range(len(parents)), len(parents)), -1]
    parents = [name[parents[name.index(v)]] for v in range(len(parents))]
    return rows, Decomposition(Matroid(rows, field=field), parents, [name[leaf] for leaf in f])


@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize("count", EFFORT)
def test_validity_is_the_definition(field, count):
    verdicts = set()
    for seed in range(2 * count):
        rows, tree = planted(seed, field)
        f = list(tree.f)
        f[seed % len(f)] = f[seed // 2 % len(f)]
        moved = Decomposition(tree.matroid, tree.parents, f)
        assert moved.is_valid() == valid(moved, rows, field)
        verdicts.add(moved.is_valid())
    assert verdicts == {True, False}


@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize("count", EFFORT)
def test_extension_and_the_checks_on_branches(field, count):
    seen = collections.Counter()
    for seed in range(count):
        rows, tree = planted(seed, field)
        extended = tree.extend()
        assert (extended.parents, extended.f, tree.g) == (tree.parents, tree.f, None)
        assert_extended(extended, rows, field)
        capacity = [at_capacity(tree, rows, field, v) for v in tree.branches()]
        solidity = [solid(extended, rows, field, v) for v in tree.branches()]
        assert [tree.is_at_capacity(v) for v in tree.branches()] == capacity
        assert [extended.is_solid(v) for v in tree.branches()] == solidity
        assert (tree.is_at_capacity(), extended.is_solid()) == (all(capacity), all(solidity))
        seen.update({"loose": not all(capacity), "split": not all(solidity)})
    assert all(0 < times < count for times in seen.values())


@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize("count", EFFORT)
def test_normal_form(field, count):
    for seed in range(count):
        rows, tree = planted(seed, field)
        normal = tree.normalize()
        assert normal.depth <= tree.depth
        assert_extended(normal, rows, field)
        for v in normal.branches():
            assert at_capacity(normal, rows, field, v) and solid(normal, rows, field, v)
        assert normal.is_at_capacity() and normal.is_solid()


def test_branches_that_need_different_parts_of_a_trunk():
    """Blocks 0 and 1 use one linking row each, so they cannot both move up above the other."""
    links = [[1, 0, 0, 0, 0, 1, 0, 0, 1, 0], [0, 0, 1, 0, 0, 0, 1, 0, 0, 1]]
    block_of = [0, 0, 1, 1, 2, 2, 2, 3, 3, 3]
    rows = links + [[int(b == block) for b in block_of] for block in range(4)]
    tree = Decomposition.from_forest(Matroid(rows), [-1, 0, 1, 1, 1, 1])
    assert [tree.is_at_capacity(v) for v in tree.branches()] == [False, False, True, True]
    normal = tree.normalize()
    assert valid(normal, rows, "Q") and normal.depth == 3
    assert all(at_capacity(normal, rows, "Q", v) for v in normal.branches())


@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize("count", EFFORT)
def test_few_elements(field, count):
    for seed in range(count):
        rows, tree = planted(seed, field)
        expressed, terms = tree.express()
        assert (expressed.parents, expressed.f) == (tree.parents, tree.f)
        assert_extended(expressed, rows, field)
        assert product(terms.tolist(), list(zip(*rows, strict=True)), field) == expressed.g.tolist()
        assert max(np.count_nonzero(terms.toarray(), axis=1)) <= 2 ** (tree.depth - 1)


@pytest.mark.parametrize("field", ["Q", 2, 4])
def test_from_a_forest(field):
    for seed in range(8):
        rows = oracles.random_matrix(seed, field, 8)
        matroid = Matroid(rows, field=field)
        forest = bdcore.tree_depth(matroid.matrix)
        tree = Decomposition.from_forest(matroid, forest.parents)
        assert tree.depth <= forest.depth and valid(tree, rows, field)
        if tree.parents:
            assert_extended(tree, rows, field)


def test_finite_image_from_a_tree():
    for seed in range(20):
        rows, tree = planted(seed, "Q")
        image = tree.finite_image()
        assert (oracles.subset_ranks(image.matrix, image.field) == oracles.subset_ranks(rows)).all()


def test_a_users_g():
    matroid = Matroid([[1, 0, 1, 1, 0], [0, 1, 1, 0, 0], [0, 0, 0, 1, 1]])

    def with_g(*g):
        return Decomposition(matroid, [-1, 0, 0], [1, 1, 1, 2, 2], g)

    principal = with_g([1, 0, 0], [0, 1, 0], [1, 0, 1])
    scaled = with_g([Fraction(2, 3), 0, 0], [0, 1, 0], [0, 0, 1])
    assert principal.is_principal() and principal.extend() is principal
    assert scaled.is_valid() and not scaled.is_principal()
    assert_extended(scaled, matroid.matrix, "Q")
    for wrong in (with_g([0, 1, 0], [1, 0, 0], [0, 0, 1]), with_g([1, 0, 0], [0, 1, 0], [1, 1, 0])):
        assert not wrong.is_valid() and not wrong.is_principal()
        with pytest.raises(bdcore.InputError, match="not a valid extended"):
            wrong.transform()


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (2, 0), (2, 3)])
def test_rank_zero(shape):
    tree = Decomposition(Matroid(np.zeros(shape, int)), [], [-1] * shape[1])
    for each in (tree.extend(), tree.normalize(), tree.express()[0]):
        assert (each.depth, each.f, each.g.shape) == (0, tree.f, (0, shape[0]))
        assert each.is_principal() and each.is_solid() and each.is_at_capacity()
        assert oracles.rank(each.transform()) == shape[0]


def test_many_blocks():
    matrix = study.tree_fold("1x8,1x8,2", columns=5, shuffle=False)
    matroid = Matroid(matrix, field=2)
    tree = Decomposition.from_forest(matroid, bdcore.tree_depth(matroid.matrix).parents)
    assert not tree.is_at_capacity()
    normal = tree.normalize()
    assert normal.depth <= 4 and normal.is_valid() and normal.is_solid()
    assert all(normal.is_at_capacity(v) for v in normal.branches())


def test_a_deep_tree_needs_no_recursion():
    n = 1500
    matroid = Matroid.from_graph([(i, (i + 1) % n) for i in range(n)], field=2)
    tree = Decomposition(matroid, range(-1, n - 2), [n - 2] * n)
    assert tree.is_valid() and tree.express()[0].is_principal()


def test_it_is_a_value():
    tree = bdcore.branch_depth(oracles.circuit(4)).decomposition
    copy = Decomposition(tree.matroid, tree.parents, tree.f, tree.g)
    assert tree == copy == pickle.loads(pickle.dumps(tree)) and hash(tree) == hash(copy)
    assert tree != Decomposition(tree.matroid, tree.parents, tree.f)
    assert repr(tree) == "Decomposition((T, f, g) of depth 2: 3 edges, 4 elements over Q)"
    with pytest.raises(AttributeError):
        tree.f = ()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: Decomposition(m.matrix, [-1, 0], [1, 1, 1]), "Matroid"),
        (lambda m: Decomposition(m, [1, 0], [1, 1, 1]), "cycle"),
        (lambda m: Decomposition(m, [-1, 2], [1, 1, 1]), "parent"),
        (lambda m: Decomposition(m, [-1, 0], [1, 1]), "2 values for 3"),
        (lambda m: Decomposition(m, [-1, 0], [1, 0, 1]), "element 1 to 0"),
        (lambda m: Decomposition(m, [-1, 0], [1, 1, -1]), "no leaf"),
        (lambda m: Decomposition(m, [-1, 0], [1, 1, 2]), "range"),
        (lambda m: Decomposition(m, [-1, 0], [1, 1, 1], [[1, 0]]), "1 vectors"),
        (lambda m: Decomposition(m, [-1, 0], [1, 1, 1], [[1], [1]]), "length 2"),
        (lambda m: Decomposition(m, [-1, 0], [1, 1, 1]).is_solid(), "extend"),
        (lambda m: Decomposition(m, [-1, 0], [1, 1, 1]).is_principal(), "extend"),
        (lambda m: Decomposition(m, [-1, 0], [1, 1, 1]).is_at_capacity(1), "no branch"),
        (lambda m: Decomposition(m, [-1, -1], [0, 1, 1]).normalize(), "not a valid"),
        (lambda m: Decomposition(m, [-1], [0, 0, 0]).extend(), "not a valid"),
        (lambda m: Decomposition.from_forest(m, [-1, -1]), "column 2"),
        (lambda m: Decomposition.from_forest(m, [-1]), "2 rows"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(bdcore.InputError, match=message):
        call(Matroid([[1, 0, 1], [0, 1, 1]]))
