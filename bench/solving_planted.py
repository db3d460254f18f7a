"""Compare the native engine with HiGHS and SCIP on planted programs.

    python bench/solving_planted.py planted   small programs, with their rows plain and mixed
    python bench/solving_planted.py scaling   2,000 and 20,000 blocks
    python bench/solving_planted.py bounds    a sum of squares with bounds of 10^3 and of 10^18

Runs are kept as in solving.py. A program is generated unless a file of its name lies beside them.
"""

import random
import time

from harness import checked
from solving import cell, options, run_suites, solved
from tables import header, row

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
SOLVERS = ("native", "auto", "highs", "scip")
LONG_LIMIT = 140.0


def file_of(runs, shape, columns, upper, hide):
    seed = runs.args.seed
    path = runs.folder / f"{shape}-c{columns}-u{upper}-{hide}-s{seed}.mps"
    if not path.exists() and runs.wants(path):
        matrix = study.tree_fold(shape, columns=columns, hide=hide, seed=seed)
        bdcore.write(path, study.program(matrix, upper=upper, seed=seed))
    return path


def table(runs, programs, limit=None):
    """Print each solver's time, with its answer checked against the native engine's proof."""
    paths = [file_of(runs, *program) for program in programs]
    columns = [[solved(runs, path, solver, limit=limit) for path in paths] for solver in SOLVERS]
    header("program", "mixing", "optimum", *SOLVERS)
    for (shape, _, upper, hide), *records in zip(programs, *columns, strict=True):
        native = (records[0] or {}).get("figures", {})
        known = str(native["objective"]) if native.get("status") == "optimal" else ""
        cells = (cell(checked(record, known)) for record in records)
        if any(records):
            row(f"`{shape}`, 0..{upper}", hide, known, *cells)


def planted(runs):
    table(runs, [(*program, hide) for program in PLANTED for hide in ("none", "mild", "dense")])


def scaling(runs):
    table(runs, [(f"2x{blocks},3", 8, 5, "none") for blocks in (2000, 20000)], LONG_LIMIT)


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


if __name__ == "__main__":
    SUITES = {suite.__name__: suite for suite in (planted, scaling, bounds)}
    parser = options(__doc__, SUITES)
    parser.add_argument("--seed", type=int, default=1)
    run_suites(parser, SUITES)
