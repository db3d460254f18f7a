"""Choose a command, run it, and turn what goes wrong into one line and an exit status."""

import argparse
import gc
import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from bdcore._errors import Error, InputWarning, VerificationError
from bdcore._version import VERSION
from bdcore.cli._messages import say

# Each is a module bdcore.cli._<name> with `configure(parser)` and `run(args) -> int`.
COMMANDS = {
    "depth": "bound the branch-depth of a matrix or a model",
    "reduce": "write the shallowest equivalent matrix or model that can be found",
    "verify": "check a certificate against its matrix or model",
    "solve": "solve an integer or mixed program, exactly where its structure allows",
    "treedepth": "bound the tree-depth of a graph, or of a matrix with its rows as they are",
    "generate": "write a seeded matrix or program of known structure",
    "plot": "draw the non-zeros before and after reduction, and the tree",
    "study": "race methods or solvers over many files",
}
_FORMATS = """Models are MPS or LP files, or projects of 4ti2. Matrices are Matrix Market (.mtx),
4ti2 (.mat), .csv, .tsv, .txt, .alist, .npy or .npz files, and graphs are PACE (.gr) files. Any may
be compressed with gzip, bzip2 or xz. `bdcore COMMAND --help` explains a command."""

REJECTED, BAD_INPUT, INTERRUPTED, CLOSED_PIPE = 1, 2, 130, 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        say(f"error: {message} (see {self.prog} --help)")
        raise SystemExit(BAD_INPUT)


class _Version(argparse.Action):
    def __call__(self, *_: Any, **__: Any) -> NoReturn:
        from bdcore._native.isa import instruction_set

        print(f"bdcore {VERSION} ({instruction_set()} kernels)")
        raise SystemExit(0)


def _parser(arguments: Sequence[str]) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="bdcore",
        description="Find the row operations that give a matrix its least tree-depth,"
        " and solve integer programs exactly.",
        epilog=_FORMATS,
    )
    parser.add_argument(
        "--version", action=_Version, nargs=0, help="show the version and the vector instructions"
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    chosen = next((word for word in arguments if not word.startswith("-")), None)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary)
        if name == chosen:  # importing a command takes longer than many runs do
            module = importlib.import_module(f"bdcore.cli._{name}")
            command.description = module.__doc__
            module.configure(command)
            command.set_defaults(run=module.run)
    return parser


def _run(arguments: Sequence[str]) -> int:
    args = _parser(arguments).parse_args(arguments)
    from bdcore.cli._progress import progress_on_terminal

    with warnings.catch_warnings(), progress_on_terminal():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        status: int = args.run(args)
    sys.stdout.flush()
    return status


def _status(arguments: Sequence[str]) -> int:
    try:
        return _run(arguments)
    except SystemExit as stop:
        return int(stop.code or 0)
    except VerificationError as error:
        say(f"rejected: {error}")
        return REJECTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return CLOSED_PIPE
    except (Error, OSError) as error:
        say(f"error: {error}")
    except MemoryError:
        say("error: out of memory")
    except KeyboardInterrupt:
        say("interrupted")
        return INTERRUPTED
    return BAD_INPUT


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. With no arguments given, the process is the command's own, and is tuned."""
    if arguments is not None:
        return _status(arguments)
    # NumPy starts a thread for each core as it loads, which small products never repay.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage, and what is alive at the end need not be traced.
    gc.set_threshold(100_000)
    status = _status(sys.argv[1:])
    gc.freeze()
    return status
