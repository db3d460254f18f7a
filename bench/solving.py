"""Compare bdcore's engines with HiGHS, SCIP and CP-SAT on public models, and check every answer.

    python bench/solving.py shallow   the collection `shallow` with all five solvers
    python bench/solving.py named     ten small models of `mip` with `native`
    python bench/solving.py models    all of `mip`: `auto` against HiGHS
    python bench/solving.py threads   long proofs on one thread and on two

The models are read from BDCORE_DATA. Each run is appended to `--results` as a line of JSON, and is
not repeated. With `--solvers` and no names, the tables are printed from that file alone. See
solve_one.py for what is timed.
"""

import argparse
import json
import statistics
import subprocess
import sys
from pathlib import Path

import public
from solve_one import VERDICTS
from tables import header, row

PEERS = ("highs", "scip", "cpsat")
NAMED = ["ej", "p2m2p1m1p0n100", "markshare_4_0", "p0033", "lseu", "p0282", "stein27", "flugpl"]
NAMED += ["egout", "enlight8"]
LONG_PROOFS = ["gen-ip021", "gen-ip036", "pk1", "mmkp_I04", "ms_09_050_000"]
TOLERANCE = 1e-6  # relative; published values of the deep models are rounded to six digits


class Runs:
    """The runs so far, by the model's file, the solver and the settings."""

    def __init__(self, args):
        self.args = args
        lines = args.results.read_text().splitlines() if args.results.exists() else []
        self.done = {self.key(**r): r for r in map(json.loads, lines)}

    @staticmethod
    def key(model, solver, limit, threads, start, **_):
        return model, solver, limit, threads, start

    def get(self, paths, solver, threads=1, limit=None):
        """Return each file's record or None, after making the runs that are wanted and missing."""
        setting = {"solver": solver, "limit": limit or self.args.time_limit, "threads": threads}
        setting["start"] = "cold" if self.args.cold else "warm"
        missing = [
            path
            for path in paths
            if self.key(path.name, **setting) not in self.done
            and solver in self.args.solvers
            and any(word in path.name for word in self.args.only)
        ]
        while missing:
            batch = missing[:1] if self.args.cold else missing
            missing = missing[self.run(batch, setting) :]
        return [self.done.get(self.key(path.name, **setting)) for path in paths]

    def run(self, paths, setting):
        """Run files in one process, up to one that crashes or hangs. Return how many were run."""
        script = Path(__file__).with_name("solve_one.py")
        command, count = [sys.executable, script, *map(str, setting.values()), *paths], 0
        with subprocess.Popen(command, stdout=subprocess.PIPE) as worker:
            for line in worker.stdout:
                if line.startswith(b"{"):
                    self.keep({"model": paths[count].name, **setting, **json.loads(line)})
                    count += 1
        if count == len(paths):
            return count
        if worker.returncode >= 0:
            sys.exit(f"{setting['solver']} raised an error on {paths[count]}")
        ended = {"status": "unknown", "objective": None, "seconds": setting["limit"]}
        self.keep({"model": paths[count].name, **setting, **ended, "failure": worker.returncode})
        return count + 1

    def keep(self, record):
        self.done[self.key(**record)] = record
        with self.args.results.open("a") as file:
            print(json.dumps(record), file=file)
        figures = f"{record['status']} {record['seconds']:.3f} s {record.get('reason', '')}"
        print(record["solver"], record["model"], figures, file=sys.stderr, flush=True)


def options(description, suites):
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("suites", nargs="+", choices=suites)
    parser.add_argument("--results", type=Path, default=Path("build/solving/solving.jsonl"))
    parser.add_argument("--solvers", nargs="*", default=["native", "auto", *PEERS])
    parser.add_argument("--only", nargs="+", default=[""], help="parts of the names to run")
    parser.add_argument("--time-limit", type=float, default=20.0)
    parser.add_argument("--cold", action="store_true", help="a process for each run, loading timed")
    return parser


def run_suites(parser, suites):
    args = parser.parse_args()
    args.results.parent.mkdir(parents=True, exist_ok=True)
    for name in args.suites:
        suites[name](Runs(args))


def index(collection, names=()):
    return [vars(model) | {"path": path} for model, path in public.files(collection, names=names)]


def measure(runs, models, solvers, threads=1):
    """Put each solver's record into its model. Return the models that have any."""
    for solver in solvers:
        records = runs.get([model["path"] for model in models], solver, threads)
        for model, record in zip(models, records, strict=True):
            model[solver] = record and record | {"wrong": is_wrong(record, model["known"])}
    return [model for model in models if any(model[solver] for solver in solvers)]


def is_wrong(record, known):
    """Tell whether a verdict is at odds with the known value, or that lies outside the gap."""
    if not known:
        return False
    if known == "infeasible":
        return record["objective"] is not None or record["status"] == "unbounded"
    if record["status"] in ("infeasible", "unbounded"):
        return True
    value, objective = float(known), record["objective"]
    bound = objective if record["status"] == "optimal" else record.get("bound")
    if objective is None or bound is None:
        return False
    whole = known.lstrip("-").isdigit() and abs(objective - round(objective)) < 1e-4
    margin = 0.5 if whole else TOLERANCE * max(1, abs(value))
    return not min(objective, bound) - margin <= value <= max(objective, bound) + margin


def settles(record):
    if record is None or record["status"] not in VERDICTS:
        return False
    return not record["wrong"] and record["seconds"] <= record["limit"]


def cell(record):
    if record is None:
        return "not run"
    if record["wrong"]:
        return "**wrong**"
    if "failure" in record:
        return "failed"
    if record["status"] in VERDICTS:
        rounded = " (fp)" if record.get("proof") == "floating-point" else ""
        return f"{record['seconds']:.3f}{rounded}"
    return "no point" if record["objective"] is None else "unproved"


def speed_up(models, peer):
    both = [m for m in models if settles(m["auto"]) and settles(m[peer])]
    ratios = [m[peer]["seconds"] / m["auto"]["seconds"] for m in both]
    return f"{statistics.geometric_mean(ratios):.1f}" if ratios else "", len(both)


def shallow(runs):
    solvers = ["native", "auto", *PEERS]
    models = measure(runs, index("shallow"), solvers)
    header("model", *solvers)
    for model in models:
        row(model["name"], *(cell(model[solver]) for solver in solvers))
        finished = [model[peer] for peer in PEERS if settles(model[peer])]
        model["best of three"] = min(finished, key=lambda r: r["seconds"], default=None)

    header("solver", "runs", "settled", "wrong", "both settle", "`auto` is faster by")
    for solver in [*solvers, "best of three"]:
        records = [model[solver] for model in models if model[solver]]
        counts = len(records), sum(map(settles, records)), sum(r["wrong"] for r in records)
        ratio, both = speed_up(models, solver)
        row(solver, *map(str, (*counts, both)), ratio)

    header("family", "models", "`native` proves", "its slowest proof, s")
    families = {}
    for model in models:
        stem = model["name"][:5] if model["name"].startswith("ms_") else model["name"][:3]
        families.setdefault(f"{model['family']}: {stem}", []).append(model["native"])
    for family, records in families.items():
        times = [record["seconds"] for record in records if settles(record)]
        row(family, str(len(records)), str(len(times)), f"{max(times):.3f}" if times else "")


def named(runs):
    header("model", "native")
    for model in measure(runs, index("mip", NAMED), ["native"]):
        row(model["name"], cell(model["native"]))


def models(runs):
    measured, slow = measure(runs, index("mip"), ["highs", "auto"]), []
    header("model", "highs", "auto", "remark")
    for model in measured:
        highs, auto = model["highs"], model["auto"]
        if highs and auto:
            allowed = 1.3 * highs["seconds"] + 0.5
            if auto["seconds"] > allowed or (settles(highs) and not settles(auto)):
                slow.append(model["name"])
        row(model["name"], cell(highs), cell(auto), "slower" if model["name"] in slow else "")
    for solver in "highs", "auto":
        records = [model[solver] for model in measured if model[solver]]
        right, wrong = sum(map(settles, records)), sum(record["wrong"] for record in records)
        print(f"\n{solver} settles {right} of {len(records)}, and is wrong on {wrong}.")
    print(f"\n`auto` needs over 1.3 times HiGHS's time plus 0.5 s on {len(slow)}:", *slow)


def threads(runs):
    header("model", "engine", "one thread", "two threads", "ratio")
    for solver in "native", "auto":
        one, two = (measure(runs, index("shallow", LONG_PROOFS), [solver], k) for k in (1, 2))
        doubled = {model["name"]: model[solver] for model in two}
        for model in one:
            a, b = model[solver], doubled.get(model["name"])
            ratio = f"{a['seconds'] / b['seconds']:.2f}" if settles(a) and settles(b) else ""
            row(model["name"], solver, cell(a), cell(b), ratio)


if __name__ == "__main__":
    SUITES = {suite.__name__: suite for suite in (shallow, named, models, threads)}
    run_suites(options(__doc__, SUITES), SUITES)
