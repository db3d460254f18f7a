"""Flags, input and output that several commands share."""

from __future__ import annotations

import argparse
import dataclasses
import math
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal, InvalidOperation
from typing import TYPE_CHECKING, Any, TypeVar

from bdcore._errors import InputError, Interrupted
from bdcore._options import DEFAULT_MEMORY_LIMIT
from bdcore.cli._messages import say
from bdcore.cli._progress import end_progress
from bdcore.io import printable

if TYPE_CHECKING:
    from bdcore.io import Limits
    from bdcore.linalg import Matrix
    from bdcore.model import Program

T = TypeVar("T")


def size_in_bytes(value: str) -> int:
    """Read a size such as 500M or 4GiB."""
    match = re.fullmatch(r"([0-9]{1,20}(?:\.[0-9]+)?) *([KMGT]?)(?:I?B)?", value.strip().upper())
    if not match:
        raise argparse.ArgumentTypeError(f"{value!r} is not a size such as 500M or 4G")
    return int(float(match[1]) * 1024 ** " KMGT".index(match[2] or " "))


def add_input(parser: argparse.ArgumentParser, name: str = "FILE") -> None:
    """Add the file to read, how to read it, and --json."""
    parser.add_argument("file", metavar=name, help="the input; - is standard input")
    add_reading(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="OUT",
        help=".mps or .lp for a model; .mtx, .mat, .csv, .tsv or .txt for a matrix; a further .gz,"
        " .bz2 or .xz compresses",
    )


def add_reading(parser: argparse.ArgumentParser) -> None:
    """Add --format and --limit."""
    parser.add_argument(
        "--format",
        help="the input's format, where neither its name nor its content tells: mps, lp or project"
        " (4ti2) for a model; mtx, mat, csv, tsv, txt, alist, npy or npz for a matrix; gr for a"
        " graph",
    )
    parser.add_argument(
        "--limit",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="raise a limit on input files: rows or columns (50,000,000 each), digits of a number"
        " (100,000), its exponent (10,000), the unpacked size (1G), or the ratio of that to the"
        " packed size (200)",
    )


def add_budget(parser: argparse.ArgumentParser, time_limit: float | None = 10) -> None:
    """Add --time-limit, --seed and --threads."""
    default = "none" if time_limit is None else time_limit
    parser.add_argument(
        "--time-limit",
        type=float,
        default=time_limit,
        metavar="S",
        help=f"seconds, after which the best result and the proved bounds are given ({default})",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="for random choices (0)")
    parser.add_argument("--threads", type=int, default=1, metavar="N", help="threads to use (1)")


def add_memory_limit(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--memory-limit",
        type=size_in_bytes,
        default=DEFAULT_MEMORY_LIMIT,
        metavar="SIZE",
        help="for the tables of the search, and the rows (4G)",
    )


def _entry_limit(value: str) -> int | float:
    """Read a number such as 1000000, 1e6 or inf."""
    try:
        number = Decimal(value)
        if number == math.inf:
            return math.inf
        if 1 <= number < Decimal("1e4000") and number == int(number):
            return int(number)
    except InvalidOperation:
        pass
    raise argparse.ArgumentTypeError(f"{value!r} is neither a positive whole number nor inf")


def add_max_entry(parser: argparse.ArgumentParser, default: str = "inf") -> None:
    explanation = (
        "the largest entry of a new row; long entries may give less depth, but mislead"
        f" floating-point solvers ({default})"
    )
    parser.add_argument("--max-entry", type=_entry_limit, metavar="N|inf", help=explanation)


def add_depth_options(parser: argparse.ArgumentParser) -> None:
    """Add the options of `branch_depth`."""
    from bdcore.depth import METHODS

    parser.add_argument("--field", default="Q", metavar="Q|q", help="Q or a prime power (Q)")
    parser.add_argument(
        "--method",
        default="auto",
        choices=METHODS,
        help="heuristic: a shallow form and quick lower bounds; auto: that, and then exact engines"
        " close the gap; search: the optimum by branch and bound; frontier: the optimum by the"
        " fixed-parameter algorithm, for small depths and fields; approx: depth at most 4^d where"
        " the optimum is d (auto)",
    )
    parser.add_argument(
        "--max-depth", type=int, metavar="D", help="say whether the branch-depth exceeds D"
    )
    add_budget(parser)
    add_memory_limit(parser)


def depth_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return what `add_depth_options` added, checked before any file is read."""
    from bdcore._native.core import Budget
    from bdcore.depth import Options

    Options.checked(args.field, args.method, args.max_depth, args.seed)
    Budget(args.time_limit, args.memory_limit, args.threads)
    names = ("field", "method", "max_depth", "time_limit", "memory_limit", "seed", "threads")
    return {name: getattr(args, name) for name in names}


def limits(args: argparse.Namespace) -> Limits:
    from bdcore.io import Limits

    known = [field.name for field in dataclasses.fields(Limits)]
    chosen = {}
    for setting in args.limit:
        name, _, value = setting.partition("=")
        if (name := name.replace("-", "_")) not in known:
            raise InputError(f"there is no limit {name!r}; there are {', '.join(known)}")
        try:
            chosen[name] = size_in_bytes(value)
        except argparse.ArgumentTypeError:
            raise InputError(f"--limit {name} needs a whole number, not {value!r}") from None
    return Limits(**chosen)


def load(args: argparse.Namespace) -> Matrix | Program:
    from bdcore.io import read

    return read(args.file, format=args.format, limits=limits(args))


def best_effort(call: Callable[[], T]) -> tuple[T, int]:
    """Return a call's result and the exit status; after Ctrl-C, its best result and 130."""
    try:
        return call(), 0
    except Interrupted as stop:
        say("interrupted: this is the best result so far")
        return stop.result, 130


def as_json(record: Mapping[str, Any]) -> str:
    import json  # a fiftieth of a small run

    return json.dumps(record)


def emit(
    args: argparse.Namespace, record: Mapping[str, Any], lines: Mapping[str, str] | Iterable[str]
) -> None:
    """Print the record with --json, or else the lines. A mapping is shown as two columns."""
    end_progress()
    if args.json:
        print(as_json(record))
        return
    if isinstance(lines, Mapping):
        width = max(map(len, lines), default=0)
        lines = [f"{label:<{width}}  {value}" for label, value in lines.items()]
    encoding = sys.stdout.encoding or "utf-8"
    for line in lines:
        print(printable(line).encode(encoding, "backslashreplace").decode(encoding))
