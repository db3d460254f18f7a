"""Is a written model safe for HiGHS, and what does its limit on entries cost in depth?

python bench/safety.py [NAME ...] [--log FILE]

Each public model is reduced twice: with no limit on entries, and as `bdcore reduce` writes it by
default. HiGHS then gets the original file and the written one. The files are read from
BDCORE_DATA. With --log, finished models are kept in that file and skipped the next time.
"""

import argparse
import json
import math
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import highspy
import numpy as np
import public
import tables

import bdcore

TOLERANCE = 1e-5  # of a violation, relative to the row's largest term; ten times that of HiGHS
GAP = 2e-4  # of an optimum; twice that of HiGHS
COLUMNS = (
    *("model", "permuted", "unlimited", "limited", "digits"),
    *("original", "seconds", "reduced", "reduced seconds", "violation", "faults"),
)


def reduced(path, output, args, max_entry):
    """Run the command, and return its record."""
    command = [sys.executable, "-m", "bdcore", "reduce", path, "-o", output, "--json"]
    command += ["--time-limit", str(args.time_limit), "--method", args.method]
    command += ["--max-entry", max_entry] if max_entry else []
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def solved(path, seconds):
    """Return what HiGHS makes of a file."""
    highs = highspy.Highs()
    for option, value in ("output_flag", False), ("threads", 1), ("time_limit", seconds):
        highs.setOptionValue(option, value)
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        return {"status": "refused", "seconds": 0.0, "entries": 0, "point": None}
    start = time.perf_counter()
    highs.run()
    seconds, info = time.perf_counter() - start, highs.getInfo()
    has_point = info.primal_solution_status != highspy.kSolutionStatusNone
    values = zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True)
    return {
        "status": highs.modelStatusToString(highs.getModelStatus()).split()[0].lower(),
        "seconds": seconds,
        "entries": highs.getNumNz(),
        "point": dict(values) if has_point else None,
        "objective": info.objective_function_value,
    }


def excess(values, lower, upper):
    low = np.array([-math.inf if bound is None else float(bound) for bound in lower])
    high = np.array([math.inf if bound is None else float(bound) for bound in upper])
    return np.maximum(np.maximum(low - values, values - high), 0)


def violation(model, point):
    """Return how far a point is from a model's rows, bounds and integrality."""
    x = np.array([point[name] for name in model.names])
    totals, scales = np.zeros(model.shape[0]), np.ones(model.shape[0])
    for i, j, value in model.matrix.entries():
        term = float(value) * x[j]
        totals[i], scales[i] = totals[i] + term, max(scales[i], abs(term))
    parts = (
        excess(totals, model.row_lower, model.row_upper) / scales,
        excess(x, model.lower, model.upper),
        abs(x - x.round())[np.array(model.integer)],
    )
    return float(np.concatenate(parts).max())


def faults(entries, outcome, distance, known):
    """Name all that HiGHS got wrong on the written file."""
    found = {
        "dropped entries": outcome["entries"] != entries,
        "called infeasible": outcome["status"] == "infeasible" and known != "infeasible",
        "bad point": distance > TOLERANCE,
    }
    if outcome["status"] == "optimal" and known not in ("", "infeasible"):
        optimum = float(known)
        found["wrong optimum"] = abs(outcome["objective"] - optimum) > GAP * max(abs(optimum), 1)
    return [fault for fault, happened in found.items() if happened]


def measure(model, path, args):
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "reduced.mps"
        unlimited = reduced(path, output, args, "inf")
        limited = reduced(path, output, args, args.max_entry)
        row = {
            "model": model.name,
            "permuted": limited["input_tree_depth"],
            "unlimited": unlimited["depth"],
            "limited": limited["depth"],
            "digits": len(str(unlimited["largest_entry"])),
        }
        if not args.solver_limit or not limited["output"]:
            return row
        before, after = (solved(file, args.solver_limit) for file in (path, output))
    distance = violation(bdcore.read(path), after["point"]) if after["point"] else 0.0
    return row | {
        "original": before["status"],
        "seconds": round(before["seconds"], 2),
        "reduced": after["status"],
        "reduced seconds": round(after["seconds"], 2),
        "violation": f"{distance:.0e}" if after["point"] else "",
        "faults": ", ".join(faults(limited["nonzeros"], after, distance, model.known)),
    }


def summary(rows):
    ratios = [row["limited"] / row["unlimited"] for row in rows]
    figures = {
        "models": len(rows),
        "geometric mean of limited / unlimited depth": statistics.geometric_mean(ratios),
        "worst ratio": max(ratios),
    }
    if given := [row for row in rows if "faults" in row]:
        times = [(row["reduced seconds"] + 0.1) / (row["seconds"] + 0.1) for row in given]
        figures |= {
            "models with a fault": sum(bool(row["faults"]) for row in given),
            "HiGHS ended on the original": sum(row["original"] != "time" for row in given),
            "HiGHS ended on the reduced": sum(row["reduced"] != "time" for row in given),
            "geometric mean of its time, reduced / original, each plus 0.1 s": (
                statistics.geometric_mean(times)
            ),
            "faster by a fifth": sum(ratio < 1 / 1.2 for ratio in times),
            "slower by a fifth": sum(ratio > 1.2 for ratio in times),
        }
    return figures


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help="beginnings of the names to run (all)")
    parser.add_argument("--log", type=Path)
    parser.add_argument("--method", default="auto", choices=("auto", "heuristic"))
    parser.add_argument("--time-limit", type=float, default=10, help="for each reduction (10)")
    parser.add_argument("--solver-limit", type=float, default=20, help="0 leaves HiGHS out (20)")
    parser.add_argument("--max-entry", help="a limit to try in place of the default")
    args = parser.parse_args()
    warnings.simplefilter("ignore", bdcore.InputWarning)
    lines = args.log.read_text().splitlines() if args.log and args.log.exists() else []
    rows = {row["model"]: row for row in map(json.loads, lines)}
    models = public.files("mip", names=args.names)
    tables.header(*COLUMNS)
    for model, path in models:
        if model.name not in rows:
            rows[model.name] = measure(model, path, args)
            if args.log:
                with args.log.open("a") as file:
                    print(json.dumps(rows[model.name]), file=file)
        tables.row(*map(rows[model.name].get, COLUMNS))
    tables.figures(summary([rows[model.name] for model, _ in models]))


if __name__ == "__main__":
    main()
