"""How shallow the heuristics get, and at what cost. Run from the top of a clone:

python bench/structure.py models     the public models, beside their baseline depths
python bench/structure.py large      the large public models, beside their recorded depths
python bench/structure.py pace       the PACE graphs at 2 s, beside their optimal depths
python bench/structure.py two-stage  stochastic matrices, beside k * ceil(log2 N) + b
python bench/structure.py scale      the time and memory of ten times as many blocks
python bench/structure.py tall       the time to the first dissection, by rows and by threads

Names after the sweep pick the instances that begin with them. The public files are read from --data
or BDCORE_DATA. With --log, finished instances are kept in that file and skipped the next time, so
that a sweep can be run in parts of --count instances.
"""

import argparse
import csv
import json
import math
import multiprocessing
import os
import resource
import statistics
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import bdcore
from bdcore import study
from bdcore._native.core import Budget
from bdcore.depth._problem import Problem
from bdcore.depth.heuristics._pattern import PatternSearch

BASELINES = ("metis", "flowcutter", "row_ops")
STOCHASTIC = [(16, 4, 5), (100, 2, 3), (256, 5, 4), (1024, 3, 3), (16384, 2, 2)]  # N, k, b
TALL_ROWS, REPEATS = 30_000, 3


def records(path):
    with open(path) as file:
        return list(csv.DictReader(file, delimiter="\t"))


def in_a_new_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_mib():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10  # Linux counts KiB


def reduction(matrix, options):
    """Reduce a matrix or a model, and verify the certificate again. The seconds are reduce's."""
    start = time.perf_counter()
    result = bdcore.reduce(matrix, **options)
    seconds = time.perf_counter() - start
    assert bdcore.verify(matrix, result.certificate)
    return {
        "rank": result.rank,
        "permuted": result.input_tree_depth,
        "depth": result.depth,
        "lower bound": result.lower_bound,
        "witness": result.witness.kind,
        "digits": math.floor(math.log10(result.largest_entry)) + 1,
        "seconds": seconds,
    }


def model(path, known, options):
    warnings.simplefilter("ignore", bdcore.InputWarning)
    return known | reduction(bdcore.read(path), options) | {"peak MiB": peak_mib()}


def model_task(path, known, options):
    return path.name.split(".")[0], partial(in_a_new_process, model, path, known, options)


def models(data, options):
    for record in records(data / "mip" / "baseline.tsv"):
        known = {"baseline": min(int(record[column]) for column in BASELINES)}
        yield model_task(data / "mip" / record["file"], known, options)


def models_summary(rows):
    ratios = [row["depth"] / row["baseline"] for row in rows]
    gaps = [row["depth"] / row["lower bound"] for row in rows]
    proved = [row["witness"] for row in rows if row["depth"] == row["lower bound"]]
    return {
        "geometric mean of depth / baseline": statistics.geometric_mean(ratios),
        "worst ratio": max(ratios),
        "better": sum(ratio < 1 for ratio in ratios),
        "worse": sum(ratio > 1 for ratio in ratios),
        "deeper than permuted": sum(row["depth"] > row["permuted"] for row in rows),
        "geometric mean of depth": statistics.geometric_mean(row["depth"] for row in rows),
        "geometric mean of depth / lower bound": statistics.geometric_mean(gaps),
        "proved optimal": len(proved),
        "with a witness that verify checks": sum(kind != "exhaustive" for kind in proved),
        "most digits": max(row["digits"] for row in rows),
        "most seconds": max(row["seconds"] for row in rows),
        "most MiB": max(row["peak MiB"] for row in rows),
    }


def large(data, options):
    """The baseline is the better of plain METIS bisections and a recorded run, if there is one."""
    for record in records(data / "large" / "index.tsv"):
        known = {
            "baseline": min(int(record[key]) for key in ("split_bound", "depth") if record[key]),
            "recorded bound": int(record["lower_bound"]) if record["lower_bound"] else None,
        }
        yield model_task(data / "large" / record["file"], known, options)


def large_summary(rows):
    gains = [row["lower bound"] / row["recorded bound"] for row in rows if row["recorded bound"]]
    return models_summary(rows) | {
        "least lower bound": min(row["lower bound"] for row in rows),
        "bounds below the recorded one": sum(gain < 1 for gain in gains),
        "geometric mean of bound / recorded bound": statistics.geometric_mean(gains or [1]),
    }


def graph(path, optimum, seconds):
    matrix = bdcore.read(path)
    start = time.perf_counter()
    result = bdcore.tree_depth(matrix, time_limit=seconds)
    return {
        "vertices": matrix.shape[0],
        "optimum": optimum,
        "depth": result.depth,
        "lower bound": result.lower_bound,
        "seconds": time.perf_counter() - start,
    }


def pace(data, options):
    for record in records(data / "treedepth" / "index.tsv"):
        path = data / "treedepth" / record["file"]
        yield (
            path.stem,
            partial(graph, path, int(record["known_value"]), options.get("time_limit", 2)),
        )


def pace_summary(rows):
    unproved = [row["vertices"] for row in rows if row["lower bound"] < row["depth"]]
    return {
        "mean of depth / optimum": statistics.mean(row["depth"] / row["optimum"] for row in rows),
        "optimal": sum(row["depth"] == row["optimum"] for row in rows),
        "proved": len(rows) - len(unproved),
        "fewest vertices left unproved": min(unproved, default=None),
        "lower bounds above the optimum": sum(row["lower bound"] > row["optimum"] for row in rows),
        "most seconds": max(row["seconds"] for row in rows),
    }


def stochastic(scenarios, first_stage, rows, options):
    matrix = study.two_stage(scenarios, first_stage=first_stage, rows=rows, columns=2 * rows)
    return {"bound": first_stage * math.ceil(math.log2(scenarios)) + rows} | reduction(
        matrix, options
    )


def two_stage(_, options):
    for sizes in STOCHASTIC:
        yield "N={}, k={}, b={}".format(*sizes), partial(stochastic, *sizes, options)


def two_stage_summary(rows):
    return {"above the bound": sum(row["depth"] > row["bound"] for row in rows)}


def planted(shape, options):
    found = reduction(study.tree_fold(shape), {"time_limit": 120} | options)
    return found | {"peak MiB": peak_mib()}


def scale(_, options):
    for shape in ("2x3300,3", "2x33000,3"):
        yield shape, partial(in_a_new_process, planted, shape, options)


def scale_summary(rows):
    return {"ratio of the times": rows[-1]["seconds"] / rows[0]["seconds"]}


def tall_matrix(rows):
    """Five inequalities for each variable, each on three nearby ones of a square grid, shuffled."""
    rng, side = np.random.default_rng(0), math.isqrt(rows // 5)
    places = rng.integers(side - 2, size=(2, rows, 1))
    steps = rng.permuted(np.tile(np.arange(9), (rows, 1)), axis=1)[:, :3]
    variables = rng.permutation(side**2)[(places[0] + steps // 3) * side + places[1] + steps % 3]
    columns = np.column_stack([variables, side**2 + np.arange(rows)]).ravel()
    entries = np.repeat(np.arange(rows), 4), columns, np.ones(4 * rows, np.int64)
    return bdcore.Matrix._from_entries((rows, side**2 + rows), *entries)


def first_dissection(rows, threads):
    matrix, times = tall_matrix(rows), []
    for _ in range(REPEATS):
        problem = Problem(matrix, bdcore.GF(2), Budget(threads=threads))
        start = time.perf_counter()
        PatternSearch(problem).improve()
        times.append(time.perf_counter() - start)
    return {"rows": rows, "threads": threads, "depth": problem.depth, "ms": 1000 * min(times)}


def tall(_, __):
    for rows, threads in ((TALL_ROWS, 1), (10 * TALL_ROWS, 1), (10 * TALL_ROWS, 2)):
        yield f"{rows} on {threads}", partial(first_dissection, rows, threads)


def tall_summary(rows):
    if len(rows) < 3:
        return {}
    small, big, threaded = rows
    assert big["depth"] == threaded["depth"]
    return {
        "time for ten times the rows": big["ms"] / small["ms"],
        "gain from two threads": big["ms"] / threaded["ms"],
    }


SWEEPS = {
    "models": (models, models_summary),
    "large": (large, large_summary),
    "pace": (pace, pace_summary),
    "two-stage": (two_stage, two_stage_summary),
    "scale": (scale, scale_summary),
    "tall": (tall, tall_summary),
}


def show(*cells):
    texts = (f"{c:.1f}" if isinstance(c, float) else "" if c is None else str(c) for c in cells)
    print("|", " | ".join(texts), "|", flush=True)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("sweep", choices=SWEEPS)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--method")
    parser.add_argument("--max-entry", type=int)
    parser.add_argument("--data", type=Path, default=os.environ.get("BDCORE_DATA"))
    parser.add_argument("--log", type=Path, help="a JSON file of finished instances")
    parser.add_argument("--count", type=int, help="run at most this many more")
    args = parser.parse_args()
    if args.sweep in ("models", "large", "pace") and args.data is None:
        parser.error("name the folder of public files with --data or BDCORE_DATA")
    instances, summary = SWEEPS[args.sweep]
    done = json.loads(args.log.read_text()) if args.log and args.log.exists() else {}
    options = {key: getattr(args, key) for key in ("time_limit", "method", "max_entry")}
    options = {key: value for key, value in options.items() if value is not None}
    rows, allowed = [], args.count
    for name, run in instances(args.data, options):
        if not name.startswith(tuple(args.names) or "") or (name not in done and allowed == 0):
            continue
        if name not in done:
            done[name], allowed = run(), allowed and allowed - 1
            if args.log:
                args.log.write_text(json.dumps(done))
        if not rows:
            show("instance", *done[name])
            show(*["---"] * (1 + len(done[name])))
        rows.append(done[name])
        show(name, *done[name].values())
    if not rows:
        return
    print(f"\ninstances: {len(rows)}")
    for label, value in summary(rows).items():
        print(f"{label}: {value:.4g}" if isinstance(value, float) else f"{label}: {value}")


if __name__ == "__main__":
    main()
