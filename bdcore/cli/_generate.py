"""Write a seeded matrix or integer program of known structure, plain or hidden.

A name that ends in .mps or .lp gets a feasible program over the matrix.
"""

import argparse
import inspect
from collections.abc import Callable

from bdcore._errors import InputError
from bdcore._options import whole_number
from bdcore.cli import _common
from bdcore.io import check_outputs, output_format, write
from bdcore.linalg import Matrix
from bdcore.study.generators import HIDES, graphic, nfold, program, tree_fold, two_stage, uniform

# Each kind takes its generator's parameters: the positional ones in order, the others as flags.
KINDS: dict[str, Callable[..., Matrix]] = {
    "n-fold": nfold,
    "tree-fold": tree_fold,
    "two-stage": two_stage,
    "graphic": graphic,
    "uniform": uniform,
}
_HELP = {
    "shape": "such as 2x10,1x20,3: 2 rows over 10 groups, each 1 row over 20 blocks of 3 rows",
    "blocks": "copies of the block",
    "scenarios": "blocks that share the first-stage columns",
    "linking_rows": "rows that meet all blocks",
    "first_stage": "columns that meet all blocks",
    "rows": "in each block",
    "columns": "in each block",
    "delta": "the largest entry before hiding",
    "hide": "how far row operations mix the rows",
    "seed": "the same seed gives the same matroid for every --hide",
}


def _add_parameter(parser: argparse.ArgumentParser, parameter: inspect.Parameter) -> None:
    name, kind = parameter.name, parameter.annotation
    if parameter.default is parameter.empty:
        about = None if name == "columns" else _HELP.get(name)
        parser.add_argument(name, type=kind, metavar=name.upper(), help=about)
    elif name == "shuffle":
        about = "keep rows and columns in the order of the blocks"
        parser.add_argument("--no-shuffle", dest=name, action="store_false", help=about)
    else:
        parser.add_argument(
            f"--{name.replace('_', '-')}",
            *["--cols"] * (name == "columns"),
            type=kind,
            default=parameter.default,
            choices=HIDES if name == "hide" else None,
            metavar=None if name == "hide" else "N",
            help=f"{_HELP[name]} ({parameter.default})",
        )


def configure(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(dest="kind", required=True, metavar="KIND")
    for name, generator in KINDS.items():
        summary = (generator.__doc__ or "").partition("\n")[0].removeprefix("Return ")
        kind = kinds.add_parser(name, help=summary, description=f"Write {summary}")
        for parameter in inspect.signature(generator).parameters.values():
            _add_parameter(kind, parameter)
        kind.add_argument("--upper", type=int, metavar="U", help="a program's bounds are 0..U (5)")
        _common.add_output(kind)
        kind.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    as_model = output_format(args.output).holds_models
    check_outputs([args.output])
    if args.upper is not None and not as_model:
        raise InputError("--upper bounds a program's variables, so the output must be MPS or LP")
    bounds = {} if args.upper is None else {"upper": whole_number("upper", args.upper)}
    generator = KINDS[args.kind]
    options = {name: getattr(args, name) for name in inspect.signature(generator).parameters}
    matrix = generator(**options)
    settings = " ".join(f"{name}={value}" for name, value in (options | bounds).items())
    content = program(matrix, seed=args.seed, **bounds) if as_model else matrix
    write(args.output, content, comment=f"bdcore generate {args.kind}: {settings}")
    m, n = matrix.shape
    record = {"rows": m, "columns": n, "nonzeros": matrix.nnz, "output": args.output}
    _common.emit(
        args, record, {"size": f"{m} x {n}, {matrix.nnz} non-zeros", "written": args.output}
    )
    return 0
