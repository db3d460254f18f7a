"""Time reading and writing a model against HiGHS, after checking that both read the same one.

    python bench/reading.py [--entries 1000000] [--kinds whole short long wide] [--format mps]

The file is written by HiGHS. Times are the least wall time of `--repeats` runs, taken in turn.
"""

import argparse
import tempfile
import time
from functools import partial
from pathlib import Path

import highspy
import numpy as np
import tables

import bdcore

# For each kind of model: the entries in a column, and how its values are drawn.
KINDS = {
    "whole": (10, lambda random, count: random.integers(1, 100, count).astype(float)),
    "short": (10, lambda random, count: random.integers(1, 10**6, count) / 8),
    "long": (10, lambda random, count: random.lognormal(0, 3, count).clip(1e-6, 1e6)),
    "wide": (2, lambda random, count: random.integers(1, 100, count).astype(float)),
}


def quiet_highs():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return highs


def write_model(path, kind, entries):
    """Write a random model whose columns have bounds and costs, half of them integer."""
    height, draw = KINDS[kind]
    random, n = np.random.default_rng(0), entries // height
    band = n // 2 // height
    rows = random.integers(0, band, (n, height)) + band * np.arange(height)
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = band * height, n
    lp.a_matrix_.start_ = height * np.arange(n + 1)
    lp.a_matrix_.index_, lp.a_matrix_.value_ = rows.ravel(), draw(random, rows.size)
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = draw(random, n), np.zeros(n), np.full(n, 10)
    lp.row_lower_, lp.row_upper_ = np.full(band * height, -np.inf), draw(random, band * height)
    types = highspy.HighsVarType
    lp.integrality_ = [types.kInteger] * (n // 2) + [types.kContinuous] * (n - n // 2)
    highs = quiet_highs()
    highs.passModel(lp)
    highs.writeModel(str(path))


def check_agreement(program, highs):
    lp, by_column = highs.getLp(), program.matrix._transpose()
    assert list(program.names) == lp.col_names_
    assert np.array_equal(by_column._indices, lp.a_matrix_.index_)
    below = np.array(by_column._row_denominators(), float)[by_column._row_of()]
    assert np.allclose(by_column._data.astype(float) / below, lp.a_matrix_.value_, 1e-14, 0)
    assert np.array_equal(np.array(program.row_upper, float), lp.row_upper_)
    assert np.array_equal(np.array(program.cost, float), lp.col_cost_)


def least_times(calls, repeats):
    best = [float("inf")] * len(calls)
    for _ in range(repeats):
        for k, call in enumerate(calls):
            start = time.perf_counter()
            call()
            best[k] = min(best[k], time.perf_counter() - start)
    return best


def race(calls, repeats):
    ours, theirs = least_times(calls, repeats)
    return f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}"


def measure_growth(folder, kind, args):
    paths = [folder / f"{factor}.{args.format}" for factor in (1, 10)]
    for path in paths:
        write_model(path, kind, int(path.stem) * args.entries)
    reads = [partial(bdcore.read, path) for path in paths]
    small, large = least_times(reads, args.repeats)
    tables.row(kind, small, large, large / small)


def measure(folder, kind, args):
    path, copy = folder / f"model.{args.format}", folder / f"copy.{args.format}"
    write_model(path, kind, args.entries)
    program, highs = bdcore.read(path), quiet_highs()
    highs.readModel(str(path))
    check_agreement(program, highs)
    reads = lambda: bdcore.read(path), lambda: quiet_highs().readModel(str(path))
    writes = lambda: bdcore.write(copy, program), lambda: highs.writeModel(str(copy))
    times = *race(reads, args.repeats), *race(writes, args.repeats)
    tables.row(kind, args.format, round(path.stat().st_size / 1e6), *times)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--entries", type=int, default=10**6)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--format", choices=["mps", "lp"], default="mps")
    parser.add_argument("--repeats", type=int, default=2)
    parser.add_argument("--growth", action="store_true", help="compare with ten times the size")
    args = parser.parse_args()
    if args.growth:
        tables.header("kind", "read, s", "at ten times the size, s", "ratio")
    else:
        times = "read, s", "HiGHS, s", "ratio", "write, s", "HiGHS, s", "ratio"
        tables.header("kind", "format", "MB", *times)
    with tempfile.TemporaryDirectory() as folder:
        for kind in args.kinds:
            (measure_growth if args.growth else measure)(Path(folder), kind, args)


if __name__ == "__main__":
    main()
