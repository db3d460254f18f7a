"""How shallow the heuristics get, and at what cost. Run from the top of a clone:

python bench/structure.py models     the public models, beside the depths that METIS gives
python bench/structure.py large      the large public models, beside the same
python bench/structure.py pace       the PACE graphs at 2 s, beside their optimal depths
python bench/structure.py two-stage  stochastic matrices, beside k * ceil(log2 N) + b
python bench/structure.py scale      the time and memory of ten times as many blocks
python bench/structure.py tall       the time to the first dissection, by rows and by threads

Names after the sweep pick the instances that begin with them. The public files are read from
BDCORE_DATA. The baseline is the lesser of the two depths of baselines.py, which are kept beside the
results, or else in build/structure.

--baselines adds recorded depths from a table with tabs. It has a column `file`, any of `metis`,
`flowcutter`, `row_ops`, `split_bound` and `depth`, of which the least counts, and may have a
`lower_bound`.
"""

import csv
import math
import statistics
import time
from functools import partial
from pathlib import Path

import harness
import numpy as np
import public
import tables

import bdcore
from bdcore import study
from bdcore._native.core import Budget
from bdcore.depth._problem import Problem
from bdcore.depth.heuristics._pattern import PatternSearch

RECORDED = ("metis", "flowcutter", "row_ops", "split_bound", "depth")
STOCHASTIC = [(16, 4, 5), (100, 2, 3), (256, 5, 4), (1024, 3, 3), (16384, 2, 2)]  # N, k, b
NOT_RUN = "not run"
TALL_ROWS, REPEATS = 30_000, 3


def reduction(path, args, time_limit=10):
    """Return the figures of a file's run. The seconds include the check, but not the reading."""
    limit = time_limit if args.time_limit is None else args.time_limit
    run = args.runs.get(path, method=args.method, time_limit=limit, max_entry=args.max_entry)
    if run is None:
        return {"failed": NOT_RUN}
    if run["status"] != "ok":
        return {"failed": f"{run['status']}: {run['error']}"}
    return {
        "rank": run["rank"],
        "permuted": run["input_tree_depth"],
        "depth": run["depth"],
        "lower bound": run["lower_bound"],
        "witness": run["witness"],
        "digits": len(str(run["largest_entry"])),
        "seconds": harness.working_time(run),
        "peak MiB": run["peak_memory"] >> 20,
    }


def generated(name, matrix, args, **options):
    path = args.runs.folder / f"{name}.mtx"
    bdcore.write(path, matrix)
    return reduction(path, args, **options)


def recorded(table):
    """Yield each model's name, and its recorded figures."""
    with table.open() as file:
        for line in csv.DictReader(file, delimiter="\t"):
            depth = min(int(line[key]) for key in RECORDED if line.get(key))
            bound = int(line["lower_bound"]) if line.get("lower_bound") else None
            yield public.name_of(line["file"]), {"recorded": depth, "recorded bound": bound}


def models(collection, args):
    import baselines  # only these sweeps need pymetis

    known = dict(recorded(args.baselines)) if args.baselines else None
    for model, path in public.files(collection, names=args.names):
        found = baselines.depths(path, args.folder / f"{model.name}.baseline.json")
        found["baseline"] = min(depth for depth in found.values() if depth is not None)
        yield model.name, found | (known[model.name] if known else {}) | reduction(path, args)


def beside(rows, rival):
    ratios = [row["depth"] / row[rival] for row in rows]
    return {
        f"geometric mean of depth / {rival}": statistics.geometric_mean(ratios),
        f"worst depth / {rival}": max(ratios),
        f"better than {rival}": sum(ratio < 1 for ratio in ratios),
        f"worse than {rival}": sum(ratio > 1 for ratio in ratios),
    }


def models_summary(rows):
    gaps = [row["depth"] / row["lower bound"] for row in rows]
    proved = [row["witness"] for row in rows if row["depth"] == row["lower bound"]]
    found = beside(rows, "baseline") | (beside(rows, "recorded") if "recorded" in rows[0] else {})
    if gains := [r["lower bound"] / r["recorded bound"] for r in rows if r.get("recorded bound")]:
        found["bounds below the recorded one"] = sum(gain < 1 for gain in gains)
        found["geometric mean of bound / recorded bound"] = statistics.geometric_mean(gains)
    return found | {
        "deeper than permuted": sum(row["depth"] > row["permuted"] for row in rows),
        "geometric mean of depth": statistics.geometric_mean(row["depth"] for row in rows),
        "geometric mean of depth / lower bound": statistics.geometric_mean(gaps),
        "least lower bound": min(row["lower bound"] for row in rows),
        "proved optimal": len(proved),
        "with a witness that verify checks": sum(kind != "exhaustive" for kind in proved),
        "most digits": max(row["digits"] for row in rows),
        "most seconds": max(row["seconds"] for row in rows),
        "most MiB": max(row["peak MiB"] for row in rows),
    }


def pace(args):
    for graph, path in public.files("treedepth", names=args.names):
        matrix, start = bdcore.read(path), time.perf_counter()
        result = bdcore.tree_depth(matrix, time_limit=args.time_limit or 2)
        found = {"vertices": matrix.shape[0], "optimum": int(graph.known), "depth": result.depth}
        found |= {"lower bound": result.lower_bound, "seconds": time.perf_counter() - start}
        yield graph.name, found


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


def is_wanted(name, args):
    return name.startswith(tuple(args.names) or "")


def two_stage(args):
    for n, k, b in STOCHASTIC:
        if is_wanted(name := f"N={n}, k={k}, b={b}", args):
            matrix = study.two_stage(n, first_stage=k, rows=b, columns=2 * b)
            yield name, {"bound": k * math.ceil(math.log2(n)) + b} | generated(name, matrix, args)


def two_stage_summary(rows):
    return {"above the bound": sum(row["depth"] > row["bound"] for row in rows)}


def scale(args):
    for shape in ("2x3300,3", "2x33000,3"):
        if is_wanted(shape, args):
            yield shape, generated(shape, study.tree_fold(shape), args, time_limit=120)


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
    return {
        "rows": rows,
        "threads": threads,
        "depth": problem.depth,
        "ms": round(1000 * min(times)),
    }


def tall(args):
    for rows, threads in ((TALL_ROWS, 1), (10 * TALL_ROWS, 1), (10 * TALL_ROWS, 2)):
        if is_wanted(name := f"{rows} on {threads}", args):
            yield name, first_dissection(rows, threads)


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
    "models": (partial(models, "mip"), models_summary),
    "large": (partial(models, "large"), models_summary),
    "pace": (pace, pace_summary),
    "two-stage": (two_stage, two_stage_summary),
    "scale": (scale, scale_summary),
    "tall": (tall, tall_summary),
}


def sweep(args):
    instances, summary = SWEEPS[args.sweep]
    rows, failed = [], 0
    for name, row in instances(args):
        if "failed" in row:
            tables.row(name, row["failed"])
            failed += row["failed"] != NOT_RUN
            continue
        if not rows:
            tables.header("instance", *row)
        rows.append(row)
        tables.row(name, *row.values())
    tables.figures({"instances": len(rows), "failed": failed} | (summary(rows) if rows else {}))


def main():
    parser = harness.parser(__doc__)
    parser.add_argument("sweep", choices=SWEEPS)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--max-entry", type=int)
    parser.add_argument("--baselines", type=Path, metavar="TABLE", help="recorded depths")
    args = parser.parse_args()
    args.folder = args.results.parent if args.results else Path("build/structure")
    args.folder.mkdir(parents=True, exist_ok=True)
    args.runs = harness.Runs(args)
    sweep(args)


if __name__ == "__main__":
    main()
