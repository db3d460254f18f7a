"""Race methods or solvers over many files, each run in a process of its own.

The same command resumes a study that was stopped. With no files, it reports on the results.
"""

import argparse
import logging
import re
from functools import partial

from bdcore._errors import InputError
from bdcore._options import DEFAULT_MEMORY_LIMIT
from bdcore.cli import _common
from bdcore.depth import METHODS
from bdcore.io import check_distinct, check_outputs
from bdcore.solver import ENGINES
from bdcore.solver import METHODS as SOLVE_METHODS
from bdcore.study.pictures import picture_format
from bdcore.study.runs import MEASURES, TASKS, profile_measure, read_results
from bdcore.study.runs import run as run_study

MOST_SEEDS = 100_000
_PASSED_ON = (
    *("field", "time_limit", "memory_limit", "threads", "kill_after", "jobs", "scheduler"),
    *("retry_failed", "max_entry", "solu", "format"),
)


def _names(text: str) -> list[str]:
    return text.split(",")


def _seeds(text: str) -> list[int]:
    seeds: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r"([0-9]{1,18})(?:-([0-9]{1,18}))?", part.strip())
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not 0 < len(span) <= MOST_SEEDS:
            raise argparse.ArgumentTypeError(f"{text!r} is not a list of seeds such as 0,3 or 0-9")
        seeds += span
    return seeds


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="*", metavar="FILE", help="matrices and models")
    add("-o", "--output", required=True, metavar="RESULTS.jsonl", help="gets a line for each run")
    add("--task", choices=TASKS, help="what each run does (reduce)")
    add(
        "--engine",
        "--engines",
        action="extend",
        type=_names,
        metavar="E,E",
        help=f"for the task solve, of {', '.join(ENGINES)}, or MODULE:FUNCTION of your own (auto)",
    )
    add(
        "--method",
        "--methods",
        action="extend",
        type=_names,
        metavar="M,M",
        help=f"of {', '.join(METHODS)}, which `reduce --help` explains; for the task solve, of"
        f" {', '.join(SOLVE_METHODS)}, which `solve --help` does (auto)",
    )
    add(
        "--seed",
        "--seeds",
        action="extend",
        type=_seeds,
        metavar="N,N-N",
        help="a run for each (0)",
    )
    add("--field", default="Q", metavar="Q|q", help="Q or a prime power (Q)")
    _common.add_max_entry(parser)
    _common.add_reading(parser)
    add("--time-limit", type=float, default=10, metavar="S", help="seconds for each run (10)")
    add(
        "--kill-after",
        type=float,
        metavar="S",
        help="seconds until a run is killed (twice the time limit, and 60 more)",
    )
    add(
        "--memory-limit",
        type=_common.size_in_bytes,
        default=DEFAULT_MEMORY_LIMIT,
        metavar="SIZE",
        help="for each run's process (4G)",
    )
    add("--threads", type=int, default=1, metavar="N", help="for each run (1)")
    add("-j", "--jobs", type=int, default=1, metavar="N", help="runs at once on this machine (1)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    add("--retry-failed", action="store_true", help="repeat the runs that failed")
    add("--solu", metavar="X.solu", help="check the solvers' answers against these known ones")
    add("--csv", metavar="X.csv", help="write the records as a table")
    add("--profile", metavar="X.png", help="draw the methods' performance profile")
    add("--measure", choices=MEASURES, help="for the profile (depth; for solves, time)")
    add("--json", action="store_true", help="print one JSON object")


def _check_reports(args: argparse.Namespace) -> None:
    reports = [args.csv or None, args.profile or None]
    if "-" in reports:
        raise InputError("-: a report needs a file of its own")
    check_distinct([args.output], [*args.files, args.solu])
    check_outputs(reports, [args.output, *args.files, args.solu])
    if args.profile:
        picture_format(args.profile, tree=False)


def run(args: argparse.Namespace) -> int:
    _check_reports(args)
    if args.scheduler is not None:
        logging.disable(logging.ERROR)  # Dask logs a traceback for what we report in one line
    if args.files:
        options = {name: getattr(args, name) for name in _PASSED_ON}
        options |= {"methods": args.method or ["auto"], "seeds": args.seed or [0]}
        options |= {"task": args.task or "reduce", "engines": args.engine}
        options["limits"] = _common.limits(args)
        profile_measure(args.measure, options["task"])
        study = partial(run_study, args.files, args.output, **options)
        results, status = _common.best_effort(study)
    else:
        results, status = read_results(args.output, solu=args.solu), 0
    if args.csv:
        results.write_csv(args.csv)
    if args.profile:
        results.profile(args.measure, task=args.task).save(args.profile)
    _common.emit(args, {"records": results.records}, results.summary().split("\n"))
    return status
