"""Textbook models of public data files. The column `recipe` of public.tsv names the function.

Variables are non-negative integers throughout.
"""

import pickle
import re
from collections import Counter
from fractions import Fraction
from itertools import islice
from pathlib import Path

import numpy as np

import bdcore
from bdcore import Program


def written(original, recipe, stem):
    """Return the file that a recipe makes of `original`, unless it is there and up to date."""
    name, *arguments = recipe.split()
    target = stem.with_name(stem.name + (".mat" if name == "code" else ".lp"))
    newest = max(path.stat().st_mtime for path in (original, Path(__file__)))
    if not target.exists() or target.stat().st_mtime < newest:
        bdcore.write(target, globals()[name](original, *map(int, arguments)))
    return target


def lines(path):
    """Return the words of each line that has any, without comments."""
    text = re.sub("#.*", "", path.read_text())
    return [words for line in text.splitlines() if (words := line.split())]


def reader(path):
    """Return a function that gives the file's next numbers as an array of a given shape."""
    words = (word for line in lines(path) for word in line)

    def take(*shape):
        values = [Fraction(word) for word in islice(words, np.prod(shape))]
        return np.array([int(v) if v.denominator == 1 else v for v in values]).reshape(shape)

    return take


def at_most(sides):
    return [(None, side) for side in sides]


def packing(profits, weights, capacities, upper=1):
    return Program(weights, at_most(capacities), upper=upper, cost=profits, maximize=True)


def market_split(path):
    """Find a 0/1 solution of Ax = b. The file has the shape of A, then the rows of [A b]."""
    take = reader(path)
    m, n = take(2)
    rows = take(m, n + 1)
    return Program(rows[:, :-1], rows[:, -1], upper=1)


def equation(path, shift):
    """Solve ax = b + shift. The file's first row is [b -a], and b - 1 is the Frobenius number."""
    take = reader(path)
    row = take(take(2)[1])
    return Program([-row[1:]], [row[0] + shift])


def knapsack(path):
    """The file has n, a line for each item that ends in its profit and weight, and the capacity."""
    (n,), *rest = lines(path)
    profits, weights = np.array([line[-2:] for line in rest[: int(n)]], int).T
    return packing(profits, [weights], map(int, rest[int(n)]))


def unbounded_knapsack(path):
    """The file has `c: capacity`, and each item's weight and profit after `begin data`."""
    text = "\n".join(map(" ".join, lines(path)))
    items = re.search("begin data(.*)end data", text, re.DOTALL)[1].split()
    weights, profits = np.array(items, int).reshape(-1, 2).T
    return packing(profits, [weights], [int(re.search(r"^c: *(\d+)", text, re.M)[1])], upper=None)


def multi_knapsack(path, index):
    """The file has a count, then for each problem n, m, a value, profits, weights, capacities."""
    take = reader(path)
    take(1)
    for _ in range(index + 1):
        n, m, _ = take(3)
        problem = take(n), take(m, n), take(m)
    return packing(*problem)


def choice_knapsack(path):
    """Choose one item of each group. The file has three sizes, the capacities, and the groups."""
    take = reader(path)
    groups, size, m = take(3)
    capacities = take(m)
    items = take(groups, 1 + size * (1 + m))[:, 1:].reshape(-1, 1 + m)  # profit, then weights
    rows = np.vstack([items[:, 1:].T, np.repeat(np.eye(groups, dtype=int), size, axis=1)])
    sides = at_most(capacities) + [1] * groups
    return Program(rows, sides, upper=1, cost=items[:, 0], maximize=True)


def assignment(path):
    """Give each of n jobs to one of m agents. The file has m, n, costs, weights and capacities."""
    take = reader(path)
    m, n = take(2)
    costs, weights, capacities = take(m * n), take(m * n), take(m)
    loads = np.repeat(np.eye(m, dtype=int), n, axis=1) * weights
    rows = np.vstack([loads, np.tile(np.eye(n, dtype=int), m)])
    return Program(rows, at_most(capacities) + [1] * n, upper=1, cost=costs)


def closest_string(path):
    """Minimise the greatest distance to the strings, which follow three sizes and the alphabet.

    Positions that are alike but for the names of their letters form a kind. A variable counts the
    positions of one kind that get one letter.
    """
    letters, count, length, *words = (word for line in lines(path) for word in line)
    positions = zip(*words[int(letters) :][: int(count)], strict=True)
    kinds = Counter(tuple(map(list(dict.fromkeys(p)).index, p)) for p in positions)
    order = sorted(kinds)
    choices = [(kind, letter) for kind in order for letter in range(max(kind) + 1)]
    distances = [[-1, *(int(kind[i] != c) for kind, c in choices)] for i in range(int(count))]
    totals = [[0, *(int(kind == own) for kind, _ in choices)] for own in order]
    sides = at_most([0] * len(distances)) + [kinds[kind] for kind in order]
    upper = [int(length), *(kinds[kind] for kind, _ in choices)]
    return Program(distances + totals, sides, upper=upper, cost=[1] + [0] * len(choices))


class SageUnpickler(pickle.Unpickler):
    """Read Sage's integers, vectors and matrices as plain ones. Nothing that a file names runs."""

    def find_class(self, module, name):
        def matrix(kind, shape, frozen, cache, digits, version):
            return np.array([int(word, 32) for word in digits.split()]).reshape(shape)

        return {
            "make_integer": lambda digits: int(digits, 32),
            "unpickle_v1": lambda space, entries, *_: entries,
            "unreduce": lambda kind, arguments, _: arguments[1:3],  # a matrix space, as its shape
            "unpickle": matrix,
        }.get(name, lambda *_: None)


def scheduling(path):
    """An n-fold program, as a block's own rows, its linking rows, n, sides, bounds and costs."""
    with path.open("rb") as file:
        block, linking, n, *vectors = SageUnpickler(file).load()
    sides, lower, upper, cost = (np.concatenate(parts) for parts in vectors[:4])
    rows = np.vstack([np.tile(linking, n), np.kron(np.eye(n, dtype=int), block)])
    return Program(rows, sides, lower=lower, upper=upper, cost=cost)


def code(path):
    """The generator matrix in a MATLAB file."""
    from scipy.io import loadmat

    return loadmat(path)["G"].astype(int)
