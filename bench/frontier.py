"""How the approximation and the frontier algorithm scale. Run from the top of a clone:

python bench/frontier.py blocks    the cost of ten times as many blocks
python bench/frontier.py sweep     the same for the engine alone, from a poor basis
python bench/frontier.py small     decisions on 14 columns, beside the search
python bench/frontier.py planted   deeper planted matrices, densely hidden
python bench/frontier.py approx    the approximation on large sparse matrices
"""

import argparse
import sys
import time
from functools import partial
from pathlib import Path

from tables import header, row

import bdcore
from bdcore import study
from bdcore.depth.exact._frontier import frontier as engine

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
import oracles
from poor_basis import poorly_based

frontier = partial(bdcore.branch_depth, method="frontier", time_limit=60)


def timed(call, repeats=1):
    """Return a call's result and its least time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return result, min(times)


def states(result):
    return result.statistics.get("frontier_states", 0)


def blocks():
    header("field", "seed", "500 blocks, s", "states", "5,000 blocks, s", "states", "ratio")
    for field in (2, 3, "Q"):
        for seed in range(3):
            cells = []
            for count in (500, 5000):
                matrix = study.tree_fold(f"1x{count},2", columns=5, seed=seed)
                result, seconds = timed(partial(frontier, matrix, field=field), 5)
                assert result.exact and result.depth <= 3
                cells += [seconds, states(result)]
            row(field, seed, *cells, cells[2] / cells[0])


def sweep():
    header("field", "500 blocks, s", "states", "5,000 blocks, s", "states", "ratio")
    for field in (2, 3, 2**31 - 1):
        cells = []
        for count in (500, 5000):
            problems = [poorly_based(count, field) for _ in range(5)]
            cells.append(min(timed(partial(engine, problem))[1] for problem in problems))
            assert problems[0].depth == problems[0].lower_bound == 3
            cells.append(states(problems[0]))
        row(field, *cells, cells[2] / cells[0])


def small(count=150):
    header("field", "d", "yes", "no", "mean, ms", "worst, ms", "most states", "time / search's")
    search = partial(bdcore.branch_depth, method="search")
    for field in (2, 3, 5, "Q"):
        cases = [oracles.random_matrix(seed, field, columns=14) for seed in range(count)]
        for limit in (2, 3):
            options = {"field": field, "max_depth": limit}
            ours = [timed(partial(frontier, a, **options)) for a in cases]
            theirs = [timed(partial(search, a, **options)) for a in cases]
            results, times = zip(*ours, strict=True)
            verdicts = [result.exceeds for result in results]
            assert verdicts == [result.exceeds for result, _ in theirs]
            ratio = sum(times) / sum(seconds for _, seconds in theirs)
            figures = 1e3 * sum(times) / count, 1e3 * max(times), max(map(states, results)), ratio
            row(field, limit, count - sum(verdicts), sum(verdicts), *figures)


def planted():
    header("shape", "field", "bounds", "principal depth", "states", "widest list", "seconds")
    for shape, columns in [("1x200,2", 6), ("1x10,1x10,2", 8), ("2x100,3", 8), ("3x50,2", 10)]:
        matrix = study.tree_fold(shape, columns=columns, hide="dense", seed=1)
        for field in (2, "Q"):
            result, seconds = timed(partial(frontier, matrix, field=field, time_limit=10))
            counts = [result.statistics[name] for name in ("principal_depth", "frontier_states")]
            bounds = f"{result.lower_bound}..{result.depth}"
            row(shape, field, bounds, *counts, result.statistics["frontier_widest"], seconds)


def approx():
    header("matrix", "size", "lower bound", "principal depth", "engine, s", "whole call, s")
    matrices = {
        "2x5000,3": study.tree_fold("2x5000,3"),
        "1x90,1x90,2": study.tree_fold("1x90,1x90,2", columns=5),
    }
    for name, matrix in matrices.items():
        result, seconds = timed(partial(bdcore.branch_depth, matrix, field=3, method="approx"))
        size, engine_time = " x ".join(map(str, matrix.shape)), result.timings["structure"]
        row(name, size, result.lower_bound, result.decomposition.depth, engine_time, seconds)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (blocks, sweep, small, planted, approx)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    part = parser.parse_args().part
    frontier(oracles.circuit(4))  # pay for the imports first
    parts[part]()
