"""Compare `bdcore solve` with HiGHS and SCIP. Runs are appended to a file, and never repeated.

    python bench/solving.py planted   small planted programs, with their rows plain and mixed
    python bench/solving.py scaling   2,000 and 20,000 blocks
    python bench/solving.py bounds    a sum of squares with bounds of 10^3 and of 10^18
    python bench/solving.py models    the public models in $BDCORE_DATA/mip, against their optima

A planted program is generated unless `--folder` already holds a file of its name.
"""

import argparse
import csv
import json
import os
import random
import subprocess
import sys
import time
from pathlib import Path

import bdcore
from bdcore import study

PLANTED = [
    ("2x50,3", 8, 5),
    ("2x200,3", 8, 5),
    ("3x100,2", 6, 5),
    ("4x200,3", 8, 5),
    ("1x6,1x15,2", 6, 5),
    ("2x50,2", 6, 1000),
]
LIMIT = 20


class Runs:
    def __init__(self, args):
        self.args, self.path = args, args.folder / "solving.jsonl"
        lines = self.path.read_text().splitlines() if self.path.exists() else []
        self.done = {(r["model"], r["solver"]): r for r in map(json.loads, lines)}

    def get(self, model, solver, limit=LIMIT):
        """Return the record of a run, made now if it is wanted and missing, or else None."""
        key = model.name, solver
        wanted = solver in self.args.solvers and any(w in model.name for w in self.args.only)
        if key not in self.done and wanted:
            script = Path(__file__).with_name("solve_one.py")
            command = [*self.args.prefix.split(), sys.executable, script, solver, model, str(limit)]
            output = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
            self.done[key] = {"model": model.name, "solver": solver, **json.loads(output)}
            with self.path.open("a") as file:
                print(json.dumps(self.done[key]), file=file)
        return self.done.get(key)

    def planted(self, shape, columns, upper, hide):
        seed = self.args.seed
        path = self.args.folder / f"{shape}-c{columns}-u{upper}-{hide}-s{seed}.mps"
        if not path.exists():
            matrix = study.tree_fold(shape, columns=columns, hide=hide, seed=seed)
            bdcore.write(path, study.program(matrix, upper=upper, seed=seed))
        return path


def cell(record):
    if record is None:
        return "not run"
    value = "" if record["objective"] is None else f" {record['objective']:.10g}"
    return f"{record['status']}{value}, {record['cpu']:.2f} s"


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def header(*cells):
    row(*cells)
    row(*["---"] * len(cells))


def planted(runs):
    header("program", "rows", "bdcore", "HiGHS", "SCIP")
    for shape, columns, upper in PLANTED:
        for hide in "none", "mild", "dense":
            path = runs.planted(shape, columns, upper, hide)
            records = [runs.get(path, solver) for solver in ("native", "highs", "scip")]
            row(f"`{shape}`, 0..{upper}", hide, *map(cell, records))


def scaling(runs):
    small, large = (runs.planted(f"2x{blocks},3", 8, 5, "none") for blocks in (2000, 20000))
    ours, more = runs.get(small, "native", 140), runs.get(large, "native", 140)
    highs, scip = runs.get(small, "highs", 600), runs.get(small, "scip", 600)
    header("program", "bdcore", "HiGHS", "SCIP")
    row("`2x2000,3`", cell(ours), cell(highs), cell(scip))
    row("`2x20000,3`", cell(more), cell(None), cell(None))
    for title, a, b in ("HiGHS / bdcore", highs, ours), ("20,000 / 2,000 blocks", more, ours):
        if a and b:
            print(f"{title}: {a['cpu'] / b['cpu']:.1f}")


def bounds(runs):
    seed = runs.args.seed
    matrix = study.tree_fold("1x1000,1", columns=3, seed=seed)
    bdcore.solve(study.program(study.tree_fold("1x5,1"), upper=9))  # load the modules
    header("objective", "bounds of 10^3", "bounds of 10^18", "ratio")
    for form in "quadratic", "convex":
        seconds = [time_squares(matrix, 10**digits, form, seed) for digits in (3, 18)]
        row(f"`{form}=`", *(f"{s:.2f} s" for s in seconds), f"{seconds[1] / seconds[0]:.1f}")


def time_squares(matrix, upper, form, seed):
    rng = random.Random(seed)
    targets = [rng.randint(0, upper) for _ in range(matrix.shape[1])]
    terms = {"convex": [lambda x, t=t: (x - t) ** 2 for t in targets]}
    if form == "quadratic":
        terms = {"quadratic": 1, "cost": [-2 * t for t in targets]}
    b = study.program(matrix, upper=upper, seed=seed).row_upper
    start = time.process_time()
    solution = bdcore.solve(bdcore.Program(matrix, b, upper=upper, **terms), engine="native")
    assert (solution.status, solution.proof) == ("optimal", "exact")
    return time.process_time() - start


def contradicts(record, known, sense):
    """Tell whether a run's verdict, point or bound is at odds with a published value."""
    if known == "infeasible":
        return record["objective"] is not None or record["status"] == "unbounded"
    if record["status"] in ("infeasible", "unbounded"):
        return True
    sign, margin = -1 if sense == "max" else 1, 1e-5 * max(1, abs(float(known)))
    objective, bound = record["objective"], record["bound"]
    too_good = objective is not None and sign * (float(known) - objective) > margin
    return too_good or (bound is not None and sign * (bound - float(known)) > margin)


def models(runs):
    folder = Path(os.environ["BDCORE_DATA"]) / "mip"
    header("model", "HiGHS", "auto", "engine", "remark")
    with (folder / "index.tsv").open() as index:
        for model in csv.DictReader(index, delimiter="\t"):
            highs, auto = (runs.get(folder / model["file"], solver) for solver in ("highs", "auto"))
            if auto is None:
                continue
            remarks = []
            if model["known_value"] and contradicts(auto, model["known_value"], model["sense"]):
                remarks.append("CONTRADICTS the published value")
            quick = highs and highs["status"] in ("optimal", "infeasible") and highs["cpu"] < 10
            if quick and (not auto["proof"] or auto["cpu"] > 2 * highs["cpu"] + 2):
                remarks.append("SLOWER than twice HiGHS plus 2 s")
            name = model["file"].removesuffix(".gz").rpartition(".")[0]
            row(name, cell(highs), cell(auto), auto["engine"], ", ".join(remarks))


def main():
    suites = {suite.__name__: suite for suite in (planted, scaling, bounds, models)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("suites", nargs="+", choices=suites)
    parser.add_argument("--folder", type=Path, default=Path("build/solving"))
    parser.add_argument("--solvers", nargs="*", default=["native", "auto", "highs", "scip"])
    parser.add_argument("--only", nargs="+", default=[""], help="parts of the names to run")
    parser.add_argument("--prefix", default="", help="a command to start each run under")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    for name in args.suites:
        suites[name](Runs(args))


if __name__ == "__main__":
    main()
