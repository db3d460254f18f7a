"""How shallow the heuristics get, and at what cost. Run from the top of a clone:

python bench/structure.py models     the public models at 10 s, beside their baseline depths
python bench/structure.py pace       the PACE graphs at 2 s, beside their optimal depths
python bench/structure.py two-stage  stochastic matrices, beside k * ceil(log2 N) + b
python bench/structure.py scale      the time and memory of ten times as many blocks

The public files are read from --data or BDCORE_DATA. With --log, finished instances are kept in
that file and skipped the next time, so that a sweep can be run in parts of --count instances.
"""

import argparse
import csv
import json
import math
import os
import resource
import statistics
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import bdcore
from bdcore import study

BASELINES = ("metis", "flowcutter", "row_ops")
STOCHASTIC = [(16, 4, 5), (100, 2, 3), (256, 5, 4), (1024, 3, 3), (16384, 2, 2)]  # N, k, b


def records(path):
    with open(path) as file:
        return list(csv.DictReader(file, delimiter="\t"))


def reduction(matrix, **options):
    """Reduce a matrix. Its time is that of the search and the rows, without the final check."""
    start = time.perf_counter()
    result = bdcore.reduce(matrix, **options)
    return {
        "rank": result.rank,
        "permuted": result.input_tree_depth,
        "depth": result.depth,
        "lower bound": result.lower_bound,
        "digits": math.floor(math.log10(result.largest_entry)) + 1,
        "seconds": time.perf_counter() - start - result.timings["verification"],
    }


def model(path, baseline):
    """Reduce a model as a study does, in a process of its own."""
    with tempfile.TemporaryDirectory() as folder:
        (record,) = study.run([path], Path(folder) / "results.jsonl").records
    assert record["status"] == "ok", record["error"]
    phases = record["timings"]
    return {
        "rank": record["rank"],
        "baseline": baseline,
        "permuted": record["input_tree_depth"],
        "depth": record["depth"],
        "lower bound": record["lower_bound"],
        "digits": len(str(record["largest_entry"])),
        "seconds": record["time"] - phases["reading"] - phases["verification"],
    }


def models(data):
    for record in records(data / "mip" / "baseline.tsv"):
        baseline = min(int(record[column]) for column in BASELINES)
        yield record["file"].split(".")[0], partial(model, data / "mip" / record["file"], baseline)


def models_summary(rows):
    ratios = [row["depth"] / row["baseline"] for row in rows]
    return {
        "geometric mean of depth / baseline": statistics.geometric_mean(ratios),
        "worst ratio": max(ratios),
        "better": sum(ratio < 1 for ratio in ratios),
        "worse": sum(ratio > 1 for ratio in ratios),
        "deeper than permuted": sum(row["depth"] > row["permuted"] for row in rows),
        "most seconds": max(row["seconds"] for row in rows),
    }


def graph(path, optimum):
    matrix = bdcore.read(path)
    start = time.perf_counter()
    result = bdcore.tree_depth(matrix, time_limit=2)
    return {
        "vertices": matrix.shape[0],
        "optimum": optimum,
        "depth": result.depth,
        "lower bound": result.lower_bound,
        "seconds": time.perf_counter() - start,
    }


def pace(data):
    for record in records(data / "treedepth" / "index.tsv"):
        path = data / "treedepth" / record["file"]
        yield path.stem, partial(graph, path, int(record["known_value"]))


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


def stochastic(scenarios, first_stage, rows):
    matrix = study.two_stage(scenarios, first_stage=first_stage, rows=rows, columns=2 * rows)
    return {"bound": first_stage * math.ceil(math.log2(scenarios)) + rows} | reduction(matrix)


def two_stage(_):
    for sizes in STOCHASTIC:
        yield "N={}, k={}, b={}".format(*sizes), partial(stochastic, *sizes)


def two_stage_summary(rows):
    return {"above the bound": sum(row["depth"] > row["bound"] for row in rows)}


def planted(shape):
    matrix = study.tree_fold(shape)
    start = time.perf_counter()
    found = reduction(matrix, time_limit=120)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10  # Linux counts KiB
    return found | {"with the check": time.perf_counter() - start, "peak MiB": peak}


def in_a_new_process(function, *arguments):
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(function, *arguments).result()


def scale(_):
    for shape in ("2x3300,3", "2x33000,3"):
        yield shape, partial(in_a_new_process, planted, shape)


def scale_summary(rows):
    return {"ratio of the times": rows[-1]["with the check"] / rows[0]["with the check"]}


SWEEPS = {
    "models": (models, models_summary),
    "pace": (pace, pace_summary),
    "two-stage": (two_stage, two_stage_summary),
    "scale": (scale, scale_summary),
}


def show(*cells):
    print("|", " | ".join(f"{c:.1f}" if isinstance(c, float) else str(c) for c in cells), "|")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("sweep", choices=SWEEPS)
    parser.add_argument("--data", type=Path, default=os.environ.get("BDCORE_DATA"))
    parser.add_argument("--log", type=Path, help="a JSON file of finished instances")
    parser.add_argument("--count", type=int, help="run at most this many more")
    args = parser.parse_args()
    if args.sweep in ("models", "pace") and args.data is None:
        parser.error("name the folder of public files with --data or BDCORE_DATA")
    instances, summary = SWEEPS[args.sweep]
    done = json.loads(args.log.read_text()) if args.log and args.log.exists() else {}
    for name, run in [item for item in instances(args.data) if item[0] not in done][: args.count]:
        done[name] = run()
        if args.log:
            args.log.write_text(json.dumps(done))
    if not done:
        return
    rows = list(done.values())
    show("instance", *rows[0])
    show(*["---"] * (1 + len(rows[0])))
    for name, row in done.items():
        show(name, *row.values())
    print(f"\ninstances: {len(rows)}")
    for label, value in summary(rows).items():
        print(f"{label}: {value:.4g}" if isinstance(value, float) else f"{label}: {value}")


if __name__ == "__main__":
    main()
