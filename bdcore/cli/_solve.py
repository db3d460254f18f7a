"""Solve an integer or mixed program, exactly where its structure allows."""

import argparse
from decimal import Decimal
from fractions import Fraction

from bdcore._errors import InputError
from bdcore._native.core import Budget
from bdcore.cli import _common
from bdcore.cli._messages import say
from bdcore.io import as_named, atomic_open, check_outputs, named_format, write_solution
from bdcore.linalg import exact
from bdcore.model import Program
from bdcore.solver import ENGINES, METHODS, Options, Solution, solve, spelled

SHOWN = 20  # non-zero variables, without --json


def configure(parser: argparse.ArgumentParser) -> None:
    _common.add_input(parser, "MODEL")
    parser.add_argument(
        "--engine",
        default="auto",
        choices=ENGINES,
        help="native proves its verdicts in exact arithmetic; highs and scip give verdicts marked"
        " floating-point; auto lets native and one of them take turns (auto)",
    )
    parser.add_argument(
        "--method",
        default="auto",
        choices=METHODS,
        help="one native method alone. branch: few rows, also with continuous variables; lattice:"
        " few equations with long entries; blocks: knapsack rows that share no column; prices:"
        " many blocks under a few equations, also with squares; augment: the fixed-parameter"
        " algorithm (auto)",
    )
    parser.add_argument(
        "--norm-bound", type=int, metavar="G", help="augment by steps of l1 norm at most G"
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="X.sol",
        help="write the point for SCIP; X.json gets what --json prints",
    )
    _common.add_budget(parser, None)
    _common.add_memory_limit(parser)


def run(args: argparse.Namespace) -> int:
    Options.checked(args.engine, args.method, args.norm_bound, args.seed)
    Budget(args.time_limit, args.memory_limit, args.threads)
    check_outputs([args.output], [args.file])
    program = _common.load(args)
    if not isinstance(program, Program):
        raise InputError(f"{args.file} holds a matrix, and solve needs a model (MPS or LP)")
    names = ("engine", "method", "norm_bound", "time_limit", "memory_limit", "seed", "threads")
    options = {name: getattr(args, name) for name in names}
    solution, status = _common.best_effort(lambda: solve(program, **options))
    try:
        _common.emit(args, solution._record(), _lines(solution))
    finally:  # the file is wanted even if standard output was closed
        if args.output is not None:
            _write(args.output, solution)
    return status


def _write(path: str, solution: Solution) -> None:
    if (format := named_format(path)) == "json":
        with atomic_open(path) as target, as_named(target, path) as file:
            file.write(f"{_common.as_json(solution._record())}\n".encode())
    elif solution.x is None or solution.objective is None:
        say(f"{path} is not written, since there is no point")
    else:
        if format not in ("sol", "txt", ""):
            say(f"warning: {path} gets the format of a .sol file; only .json names another")
        values = [exact(value) for value in solution.x]
        write_solution(path, solution.names, values, exact(solution.objective))


def _lines(solution: Solution) -> dict[str, str]:
    lines: dict[str, str] = {"status": solution.status}
    if solution.objective is not None:
        lines["objective"] = spelled(solution.objective)
    if solution.bound is not None and solution.status != "optimal":
        lines["bound"] = spelled(solution.bound)
        if isinstance(bound := solution.bound, Fraction):
            lines["bound"] += f" (about {Decimal(bound.numerator) / bound.denominator:.10g})"
    if solution.proof is not None:
        lines["proof"] = solution.proof
    lines["engine"] = f"{solution.engine} ({solution.reason})"
    if solution.x is not None:
        used = [f"{name} = {spelled(value)}" for name, value in solution.as_dict().items() if value]
        many = f"{len(used)} non-zero values: see them with --json or -o"
        lines["point"] = many if len(used) > SHOWN else ", ".join(used) or "all zero"
    return lines
