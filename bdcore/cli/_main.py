"""Choose a command, run it, and turn what goes wrong into one line and an exit status."""

import argparse
import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from bdcore._errors import Error, InputWarning, VerificationError
from bdcore._version import VERSION
from bdcore.cli._common import say
from bdcore.cli._progress import progress_on_terminal

# Each is a module bdcore.cli._<name> with `configure(parser)` and `run(args) -> int`.
COMMANDS = (
    "depth",
    "reduce",
    "verify",
    "solve",
    "treedepth",
    "generate",
    "plot",
    "study",
)

REJECTED, BAD_INPUT, INTERRUPTED, CLOSED_PIPE = 1, 2, 130, 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        say(f"error: {message} (see {self.prog} --help)")
        raise SystemExit(BAD_INPUT)


class _Version(argparse.Action):
    def __call__(self, *_: Any, **__: Any) -> NoReturn:
        from bdcore._native.dense import instruction_set

        print(f"bdcore {VERSION} ({instruction_set()} kernels)")
        raise SystemExit(0)


def _parser(arguments: Sequence[str]) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="bdcore",
        description="Find the row operations that give a matrix its least tree-depth,"
        " and solve integer programs exactly.",
    )
    parser.add_argument(
        "--version", action=_Version, nargs=0, help="show the version and the vector instructions"
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    # Importing every command takes longer than many runs do.
    for name in [name for name in arguments[:1] if name in COMMANDS] or COMMANDS:
        module = importlib.import_module(f"bdcore.cli._{name}")
        summary = (module.__doc__ or "").partition("\n")[0]
        command = commands.add_parser(name, help=summary, description=module.__doc__)
        module.configure(command)
        command.set_defaults(run=module.run)
    return parser


def _run(arguments: Sequence[str]) -> int:
    args = _parser(arguments).parse_args(arguments)
    with warnings.catch_warnings(), progress_on_terminal():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        status: int = args.run(args)
    sys.stdout.flush()
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        return _run(sys.argv[1:] if arguments is None else arguments)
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
