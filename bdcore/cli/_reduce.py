"""Write the shallowest equivalent matrix or model that can be found, after verifying it.

Its rows are combinations of the given ones, and a model keeps its solutions.
"""

import argparse
import contextlib
import time

from bdcore._errors import InputError
from bdcore.cli import _common
from bdcore.io import as_named, atomic_open, check_outputs, dump, dump_dec, output_format
from bdcore.linalg import GF, Matrix, as_field, text
from bdcore.model import SAFE_ENTRY, Program, Reduction, reduce


def configure(parser: argparse.ArgumentParser) -> None:
    _common.add_input(parser)
    _common.add_output(parser)
    _common.add_depth_options(parser)
    _common.add_max_entry(
        parser, f"{SAFE_ENTRY} where auto or heuristic writes a model, or else inf"
    )
    parser.add_argument("--certificate", metavar="C.json", help="write what `verify` checks")
    parser.add_argument("--transform", metavar="B.mtx", help="write B, where B·A is the result")
    parser.add_argument("--dec", metavar="X.dec", help="write the top-level blocks for GCG")


def _check_paths(args: argparse.Namespace) -> None:
    paths = [path for path in (args.output, args.certificate, args.transform, args.dec) if path]
    check_outputs(paths, [args.file])
    if args.transform and output_format(args.transform).name != "mtx":
        raise InputError(f"{args.transform}: B is written as .mtx, which can hold its denominator")
    if "-" in paths:
        raise InputError("standard output has the summary, so each output must be a file")


def _check_contents(args: argparse.Namespace, source: Matrix | Program, as_model: bool) -> None:
    if as_model and not isinstance(source, Program):
        raise InputError(f"{args.output}: the input is a matrix, and this format holds models")
    if as_model and isinstance(as_field(args.field), GF):
        raise InputError(f"{args.output}: a model is written only over Q; name a matrix format")
    if isinstance(source, Program) and (check_names := output_format(args.output).check_names):
        check_names(source._replace(row_names=()))  # the reduced rows get new names
    if args.dec and not as_model:
        raise InputError("--dec describes a model's rows, so the output must be MPS or LP")


def _max_entry(args: argparse.Namespace, as_model: bool) -> int | float | None:
    """A model for a solver has a limit by default, unless the depth is the point."""
    by_default = as_model and args.method in ("auto", "heuristic") and args.max_depth is None
    return SAFE_ENTRY if args.max_entry is None and by_default else args.max_entry


def _write(args: argparse.Namespace, result: Reduction, as_model: bool, has_form: bool) -> None:
    """Write every output, or none."""
    with contextlib.ExitStack() as files:
        if args.certificate:
            target = files.enter_context(atomic_open(args.certificate))
            with as_named(target, args.certificate) as file:
                file.write(result.certificate.to_json().encode())
        if not has_form:
            return
        reduced = result.program if as_model else result.matrix
        assert reduced is not None
        dump(files.enter_context(atomic_open(args.output)), reduced, output_format(args.output))
        if args.transform:
            transform, below = result._whole_transform(to_program=as_model)
            file = files.enter_context(atomic_open(args.transform))
            dump(file, transform, output_format(args.transform), f"denominator {text(below)}")
        if args.dec and result.program is not None:
            with as_named(files.enter_context(atomic_open(args.dec)), args.dec) as file:
                dump_dec(file, result.program.row_names, result.parents)


def run(args: argparse.Namespace) -> int:
    start, options = time.perf_counter(), _common.depth_options(args)
    as_model = output_format(args.output).holds_models
    _check_paths(args)
    source = _common.load(args)
    _check_contents(args, source, as_model)
    options["max_entry"] = _max_entry(args, as_model)
    result, status = _common.best_effort(lambda: reduce(source, **options))
    has_form = not result.exceeds and result.certificate.infeasibility != "equations"
    _write(args, result, as_model, has_form)
    seconds = time.perf_counter() - start
    record = result._record() | {"output": args.output if has_form else None, "time": seconds}
    lines = result._lines() | {
        "written": args.output if has_form else "nothing",
        "time": f"{seconds:.2f} s, verified",
    }
    _common.emit(args, record, lines)
    return status
