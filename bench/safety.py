"""Is a written model safe for HiGHS, and what does its limit on entries cost in depth?

Each public model of `mip` is reduced with no limit on entries, and by `bdcore reduce` into a file.
HiGHS then gets the original and that file, at a zero gap. Given the same results file, the
unlimited depths are those of `structure.py models`, and HiGHS's runs on the originals those of
`solving.py models`. With `--solver-limit 0` no file is written, and the limited depths are those of
`structure.py models --max-entry N`.
"""

import json
import math
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import bare
import harness
import numpy as np
import public
import tables

import bdcore
from bdcore.model import SAFE_ENTRY

TOLERANCE = 1e-5  # of a violation, relative to the row's largest term; ten times that of HiGHS
GAP = 2e-4  # of an optimum, relative; twice the gap that HiGHS leaves by default
COLUMNS = (
    *("model", "permuted", "unlimited", "limited", "digits"),
    *("original", "seconds", "reduced", "reduced seconds", "violation", "faults"),
)


def written(seconds, max_entry, path, *, seed, time_limit, threads):
    """The engine of a study that gives HiGHS what the command writes. Only HiGHS is timed."""
    with tempfile.TemporaryDirectory() as folder:
        output = str(Path(folder, "reduced.mps"))
        command = [sys.executable, "-m", "bdcore", "reduce", path, "-o", output, "--json"]
        command += ["--time-limit", seconds, *(["--max-entry", max_entry] if max_entry else [])]
        reduction = json.loads(subprocess.check_output(command))
        found = {"depth": reduction["depth"], "written": bool(reduction["output"])}
        if not found["written"]:
            return found | {"status": "infeasible"}
        bare.run_highs(bare.WARM_UP, 1.0, threads)
        answer, highs = bare.run_highs(output, float(time_limit), threads)
    if answer["objective"] is not None or answer["status"] == "optimal":
        point = zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True)
        found["violation"] = violation(bdcore.read(path), dict(point))
    return answer | found | {"dropped": reduction["nonzeros"] - highs.getNumNz()}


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


def faults(answer, known):
    """Name all that HiGHS got wrong on the written file."""
    found = {
        "dropped entries": answer["dropped"] != 0,
        "called infeasible": answer["status"] == "infeasible" and known != "infeasible",
        "bad point": answer.get("violation", 0) > TOLERANCE,
    }
    if answer["status"] == "optimal" and known not in ("", "infeasible"):
        optimum, value = float(known), answer["objective"]
        found["wrong optimum"] = value is None or abs(value - optimum) > GAP * max(abs(optimum), 1)
    return [fault for fault, happened in found.items() if happened]


def measure(model, path, runs):
    """Return a model's line of the table, or why there is none."""
    args = runs.args
    records = [runs.get(path, time_limit=args.time_limit)]
    if args.solver_limit:
        for engine in f"safety:written:{args.time_limit:g}:{args.max_entry or ''}", "bare:highs":
            records += [runs.get(path, task="solve", engine=engine, time_limit=args.solver_limit)]
    else:
        entry = args.max_entry or SAFE_ENTRY
        records += [runs.get(path, time_limit=args.time_limit, max_entry=entry)]
    if None in records:
        return None
    if errors := [record["error"] for record in records if record["status"] != "ok"]:
        return {"model": model.name, "faults": errors[0]}
    unlimited, limited, *original = records
    answer = limited.get("figures", limited)
    row = {
        "model": model.name,
        "permuted": unlimited["input_tree_depth"],
        "unlimited": unlimited["depth"],
        "limited": answer["depth"],
        "digits": len(str(unlimited["largest_entry"])),
    }
    if not answer.get("written"):
        return row
    return row | {
        "original": original[0]["figures"]["status"],
        "seconds": round(original[0]["time"], 2),
        "reduced": answer["status"],
        "reduced seconds": round(limited["time"], 2),
        "violation": f"{answer['violation']:.0e}" if "violation" in answer else "",
        "faults": ", ".join(faults(answer, model.known)),
    }


def summary(rows):
    ratios = [row["limited"] / row["unlimited"] for row in rows if "limited" in row]
    figures = {"models": len(rows), "models with a fault": sum(bool(r.get("faults")) for r in rows)}
    if ratios:
        figures["geometric mean of limited / unlimited depth"] = statistics.geometric_mean(ratios)
        figures["worst ratio"] = max(ratios)
    if given := [row for row in rows if "reduced" in row]:
        times = [(row["reduced seconds"] + 0.1) / (row["seconds"] + 0.1) for row in given]
        figures |= {
            "HiGHS ended on the original": sum(row["original"] in bare.VERDICTS for row in given),
            "HiGHS ended on the reduced": sum(row["reduced"] in bare.VERDICTS for row in given),
            "geometric mean of its time, reduced / original, each plus 0.1 s": (
                statistics.geometric_mean(times)
            ),
            "faster by a fifth": sum(ratio < 1 / 1.2 for ratio in times),
            "slower by a fifth": sum(ratio > 1.2 for ratio in times),
        }
    return figures


def main():
    parser = harness.parser(__doc__)
    parser.add_argument("names", nargs="*", help="beginnings of the names to show (all)")
    parser.add_argument("--time-limit", type=float, default=10, help="for each reduction (10)")
    parser.add_argument("--solver-limit", type=float, default=20, help="0 leaves HiGHS out (20)")
    parser.add_argument("--max-entry", type=int, help="a limit to try in place of the default")
    runs, rows = harness.Runs(parser.parse_args()), []
    tables.header(*COLUMNS)
    for model, path in public.files("mip", names=runs.args.names):
        if row := measure(model, path, runs):
            tables.row(*map(row.get, COLUMNS))
            rows.append(row)
    tables.figures(summary(rows))


if __name__ == "__main__":
    main()
