"""Compare bdcore's engines with HiGHS, SCIP and CP-SAT on public models, and check every answer.

    python bench/solving.py shallow   the collection `shallow` with all five solvers
    python bench/solving.py named     ten small models of `mip` with `native`
    python bench/solving.py models    all of `mip`: `auto` against HiGHS
    python bench/solving.py threads   long proofs on one thread and on two, with three seeds

The models are read from BDCORE_DATA. `--solvers` says which may run, and the tables show all that
the results file holds, so `--solvers` alone only prints. See bare.py for what is timed.
"""

import statistics

import harness
import numpy as np
import public
from tables import figures, header, row

import bdcore
from bdcore.study.runs._check import is_settled, is_wrong

PEERS = ("highs", "scip", "cpsat")
SOLVERS = ("native", "auto", *PEERS)
NAMED = ["ej", "p2m2p1m1p0n100", "markshare_4_0", "p0033", "lseu", "p0282", "stein27", "flugpl"]
NAMED += ["egout", "enlight8"]
LONG_PROOFS = ["gen-ip002", "gen-ip021", "gen-ip036", "mas74", "pk1", "mmkp_I04", "ms_09_050_000"]
SEEDS, LONG_LIMIT = range(3), 60.0


def options(description, suites):
    parser = harness.parser(description)
    parser.add_argument("suites", nargs="+", choices=suites)
    parser.add_argument("--solvers", nargs="*", choices=SOLVERS, default=SOLVERS)
    parser.add_argument("--time-limit", type=float, default=20.0)
    return parser


def run_suites(parser, suites):
    runs = harness.Runs(parser.parse_args())
    for name in runs.args.suites:
        suites[name](runs)


def solved(runs, path, solver, limit=None, **settings):
    """Return the record of a solver's run, or None."""
    engine, limit = f"bare:{solver}" if solver in PEERS else solver, limit or runs.args.time_limit
    may_run = solver in runs.args.solvers
    return runs.get(path, may_run, task="solve", engine=engine, time_limit=limit, **settings)


def index(collection, names=()):
    return [vars(model) | {"path": path} for model, path in public.files(collection, names=names)]


def measure(runs, models, solvers):
    """Put each solver's record into its model. Return the models that have any."""
    for model in models:
        for solver in solvers:
            record = solved(runs, model["path"], solver)
            model[solver] = harness.checked(record, model["known"])
    return [model for model in models if any(model[solver] for solver in solvers)]


def settles(record):
    return record is not None and is_settled(record) and record["time"] <= record["time_limit"]


def cell(record):
    if record is None:
        return "not run"
    if record["status"] != "ok":
        return "failed"
    if is_wrong(record):
        return "**wrong**"
    if is_settled(record):
        rounded = record["engine"] == "auto" and record["figures"]["proof"] != "exact"
        return f"{record['time']:.3f}{' (fp)' * rounded}"
    return "no point" if record["figures"]["objective"] is None else "unproved"


def speed_up(models, peer):
    both = [m for m in models if settles(m["auto"]) and settles(m[peer])]
    ratios = [m[peer]["time"] / m["auto"]["time"] for m in both]
    return f"{statistics.geometric_mean(ratios):.1f}" if ratios else "", len(both)


def counts(models, solver):
    records = [model[solver] for model in models if model[solver]]
    return len(records), sum(map(settles, records)), sum(map(is_wrong, records))


def shallow(runs):
    models = measure(runs, index("shallow"), SOLVERS)
    header("model", *SOLVERS)
    for model in models:
        row(model["name"], *(cell(model[solver]) for solver in SOLVERS))
        finished = [model[peer] for peer in PEERS if settles(model[peer])]
        model["best of three"] = min(finished, key=lambda r: r["time"], default=None)

    header("solver", "runs", "settled", "wrong", "both settle", "`auto` is faster by")
    for solver in [*SOLVERS, "best of three"]:
        ratio, both = speed_up(models, solver)
        row(solver, *counts(models, solver), both, ratio)

    header("family", "models", "`native` proves", "its slowest proof, s")
    families = {}
    for model in models:
        stem = model["name"][:5] if model["name"].startswith("ms_") else model["name"][:3]
        families.setdefault(f"{model['family']}: {stem}", []).append(model["native"])
    for family, records in families.items():
        times = [record["time"] for record in records if settles(record)]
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
            allowed = 1.3 * highs["time"] + 0.5
            if auto["time"] > allowed or (settles(highs) and not settles(auto)):
                slow.append(model["name"])
        row(model["name"], cell(highs), cell(auto), "slower" if model["name"] in slow else "")
    header("solver", "runs", "settled", "wrong")
    for solver in "highs", "auto":
        row(solver, *counts(measured, solver))
    figures({"models on which `auto` needs over 1.3 times HiGHS's time plus 0.5 s": len(slow)})


def unsplittable(runs):
    """A random market split with no solution, so that the whole of its tree must be searched."""
    matrix, path = np.random.default_rng(1).integers(0, 600, (8, 73)), runs.folder / "split_8x73.lp"
    bdcore.write(path, bdcore.Program(matrix, (matrix.sum(axis=1) // 2).tolist(), upper=1))
    return {"name": path.stem, "path": path, "known": ""}


def seconds_for_seeds(runs, model, solver, threads):
    """Return the mean time over the seeds, or None unless each run has the right verdict."""
    made = (solved(runs, model["path"], solver, LONG_LIMIT, threads=threads, seed=s) for s in SEEDS)
    records = [harness.checked(record, model["known"]) for record in made]
    return statistics.mean(r["time"] for r in records) if all(map(settles, records)) else None


def threads(runs):
    """A tree's size varies twofold with the moment at which the optimum is found, hence seeds."""
    proofs, means = [*index("shallow", LONG_PROOFS), unsplittable(runs)], {}
    header("model", "engine", "one thread", "two threads", "ratio")
    for solver in "native", "auto":
        ratios = []
        for model in proofs:
            one, two = (seconds_for_seeds(runs, model, solver, k) for k in (1, 2))
            ratios += [one / two] if one and two else []
            row(model["name"], solver, one, two, f"{ratios[-1]:.2f}" if one and two else "")
        if ratios:
            means[f"`{solver}`, geometric mean of the ratios"] = statistics.geometric_mean(ratios)
    figures(means)


if __name__ == "__main__":
    SUITES = {suite.__name__: suite for suite in (shallow, named, models, threads)}
    run_suites(options(__doc__, SUITES), SUITES)
