"""Compare the native engine with HiGHS and SCIP on planted programs.

    python bench/solving_planted.py planted   small programs, with their rows plain and mixed
    python bench/solving_planted.py scaling   2,000 and 20,000 blocks
    python bench/solving_planted.py bounds    a sum of squares with bounds of 10^3 and of 10^18
    python bench/solving_planted.py --against OTHER/bin/python   all of these, in two installations

Runs are kept as in solving.py. A program is generated unless a file of its name lies beside them.
With `--against`, the two native engines solve each program by turns, and their best CPU times
count. It takes `--rounds N`, `--only WORD` and `--seed`.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path

from harness import checked
from planted_timer import squares, timed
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
HARDER = [("5x40,2", 6, 5), ("6x30,2", 6, 5)]
HIDES, FORMS, DIGITS = ("none", "mild", "dense"), ("quadratic", "convex"), (3, 18)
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
    table(runs, [(*program, hide) for program in PLANTED for hide in HIDES])


def scaling(runs):
    table(runs, [(f"2x{blocks},3", 8, 5, "none") for blocks in (2000, 20000)], LONG_LIMIT)


def bounds(runs):
    bdcore.solve(study.program(study.tree_fold("1x5,1"), upper=9))  # load the modules
    header("objective", "bounds of 10^3", "bounds of 10^18", "ratio")
    for form in FORMS:
        seconds = [timed(squares(form, 10**digits, runs.args.seed))[0] for digits in DIGITS]
        row(f"`{form}=`", *(f"{s:.2f} s" for s in seconds), f"{seconds[1] / seconds[0]:.1f}")


def against(args):
    programs = [(*program, hide) for program in PLANTED + HARDER for hide in HIDES]
    cases = {
        f"`{shape}`, 0..{upper}, {hide}": ["planted", shape, columns, upper, hide]
        for shape, columns, upper, hide in [*programs, ("2x2000,3", 8, 5, "none")]
    }
    cases |= {f"`{f}=`, 0..10^{k}": ["squares", f, 10**k] for f in FORMS for k in DIGITS}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    script = Path(__file__).with_name("planted_timer.py")
    header("program", "this", "the other", "ratio")
    with (
        subprocess.Popen([sys.executable, script], **pipes) as ours,
        subprocess.Popen([args.against, script], **pipes) as theirs,
    ):
        for name, case in cases.items():
            if any(word in name for word in args.only):
                rounds = [
                    [ask(p, [*case, args.seed]) for p in (ours, theirs)] for _ in range(args.rounds)
                ]
                if len({value for pair in rounds for _, value in pair}) > 1:
                    raise SystemExit(f"the optima of {name} differ")
                new, old = (min(side)[0] for side in zip(*rounds, strict=True))
                row(name, f"{new:.3f}", f"{old:.3f}", f"{new / old:.2f}")


def ask(process, case):
    print(json.dumps(case), file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())


if __name__ == "__main__":
    SUITES = {suite.__name__: suite for suite in (planted, scaling, bounds)}
    other = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    other.add_argument("--against", metavar="PYTHON")
    other.add_argument("--rounds", type=int, default=3)
    other.add_argument("--only", nargs="+", default=[""])
    parser = options(__doc__, SUITES)
    for each in parser, other:
        each.add_argument("--seed", type=int, default=1)
    if other.parse_known_args()[0].against:
        against(other.parse_args())
    else:
        run_suites(parser, SUITES)
