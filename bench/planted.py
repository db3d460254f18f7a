"""How surely and how fast hidden structure is found. Run from the top of a clone:

python bench/planted.py depths [SEEDS]    planted shapes, with every hiding, over three fields
python bench/planted.py blocks            the cost as blocks are added, beside the echelon form's
python bench/planted.py entries [SEEDS]   depth and largest entry of the exact rows over Q
python bench/planted.py mixed             public models from BDCORE_DATA, with their rows mixed

Times are CPU seconds of one thread.
"""

import argparse
import itertools
import math
import statistics
import time
import warnings
from functools import partial

import public
from tables import header, row

import bdcore
from bdcore import study
from bdcore._native.core import Budget
from bdcore.decomposition._forest import height
from bdcore.decomposition._rows import rows_for
from bdcore.depth._problem import Problem
from bdcore.depth.heuristics._hidden import hidden, hidden_thorough
from bdcore.linalg._echelon import echelon
from bdcore.study.generators._hide import disguise

PRIME = 2**31 - 19
HIDES = ("none", "mild", "dense")
COMMON = [("1x100,2", 8), ("2x200,3", 8), ("5x30,5", 14), ("10x20,8", 24), ("2x6,1x10,3", 8)]
FEW_CHILDREN = [("2x3,2x3,2x3,2", 10), ("1x2,1x2,1x2,1x2,1x2,2", 8), ("6x4,6", 20)]
HARD = [("10x100,3", 5), ("6x3,6x3,2", 20), ("12x3,6", 30), ("8x2,4", 20)]
MODELS = ("p0282", "noswot", "glass4", "set1ch", "dcmulti", "qnet1", "mod010")


def timed(call, *arguments):
    start = time.process_time()
    return call(*arguments), time.process_time() - start


def planted(shape):
    return sum(int(level.split("x")[0]) for level in shape.split(","))


def problem_of(matrix, q, seed):
    """Return a problem in echelon form, and the time of that form."""
    field = bdcore.GF(q)
    form, seconds = timed(echelon, field._residues(matrix), field, Budget())
    return Problem(form.rows, field, Budget(), seed=seed, reduced=form), seconds


def families():
    for shape, columns in COMMON + FEW_CHILDREN + HARD:
        make = partial(study.tree_fold, shape, columns=columns)
        yield f"`{shape}`, {columns} columns", planted(shape), make
    make = partial(study.two_stage, 32, first_stage=2, rows=2)
    yield "two-stage, 32 scenarios", 2 * math.ceil(math.log2(32)) + 2, make


def depths(seeds):
    header("instance", "planted", "runs", "reached, quick", "reached, thorough", "quick, median")
    for name, goal, make in families():
        quick, thorough, times = 0, 0, []
        for seed, hide in itertools.product(range(seeds), HIDES):
            matrix = make(hide=hide, seed=seed)
            for q in (PRIME, 2, 3):
                problem = problem_of(matrix, q, seed)[0]
                times.append(timed(hidden, problem)[1])
                quick += problem.depth <= goal
                if problem.depth > goal:
                    hidden_thorough(problem)
                found = height(
                    rows_for(problem.rows, problem.field, problem.hierarchy, Budget())[1]
                )
                thorough += found <= goal
        row(name, goal, len(times), quick, thorough, f"{1000 * statistics.median(times):.0f} ms")


def blocks(_):
    header("shape", "hiding", "size", "depth", "search", "echelon form", "ratio")
    for shape, hide in (("2x600,3", "dense"), ("2x3300,3", "none"), ("2x33000,3", "none")):
        matrix = study.tree_fold(shape, hide=hide, seed=1)
        problem, before = problem_of(matrix, PRIME, 1)
        seconds = timed(hidden, problem)[1]
        times = f"{seconds:.2f} s", f"{before:.2f} s", f"{seconds / before:.2g}"
        row(f"`{shape}`", hide, "{} x {}".format(*matrix.shape), problem.depth, *times)


def entries(seeds):
    header("instance", "planted", "runs", "greatest depth", "largest entry")
    for shape, columns in COMMON:
        make = partial(study.tree_fold, shape, columns=columns)
        results = [
            bdcore.reduce(make(hide=hide, seed=seed), method="heuristic", time_limit=2)
            for seed, hide in itertools.product(range(seeds), HIDES[1:])
        ]
        worst = max(r.depth for r in results), max(r.largest_entry for r in results)
        row(f"`{shape}`, {columns} columns", planted(shape), len(results), *worst)


def mixed(_):
    header("model", "size", "as given", "densely mixed", "seconds, mixed")
    for name in MODELS:
        model = bdcore.read(public.listed()[name].file())
        matrix = bdcore.GF(PRIME)._residues(model._standard_matrix())
        problems = [problem_of(disguise(matrix, hide, 0), PRIME, 0)[0] for hide in HIDES[::2]]
        seconds = [timed(hidden, problem)[1] for problem in problems][-1]
        row(name, "{} x {}".format(*matrix.shape), *(p.depth for p in problems), f"{seconds:.2f}")


if __name__ == "__main__":
    benchmarks = {benchmark.__name__: benchmark for benchmark in (depths, blocks, entries, mixed)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("benchmark", choices=benchmarks)
    parser.add_argument("seeds", type=int, nargs="?", default=3)
    args = parser.parse_args()
    warnings.simplefilter("ignore", bdcore.InputWarning)
    benchmarks[args.benchmark](args.seeds)
