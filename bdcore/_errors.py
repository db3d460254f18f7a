"""The one family of exceptions."""

import importlib
from types import ModuleType
from typing import Any


class Error(Exception):
    """The base of every error that bdcore raises on purpose."""


class InputError(Error, ValueError):
    """An argument or a file is wrong. The message names the cause, in one line."""


class FormatError(InputError):
    """A file cannot be read. The message is `path:line: cause`."""

    def __init__(self, cause: str, path: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, path, line)
        self.cause, self.path, self.line = cause, path, line

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.path, self.line) if part is not None)
        return f"{place}: {self.cause}" if place else self.cause


class UnsupportedError(InputError):
    """The input is well formed, but has a feature that this operation or engine cannot take."""


class VerificationError(Error):
    """The verifier rejects a claim. The message says which check failed."""


class MissingExtraError(Error, ImportError):
    """An optional dependency is absent. The message gives the command that installs it."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run. `result` is the best result so far, checked like any other."""

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return "the best result so far is in this exception's `result`"


class InputWarning(UserWarning):
    """Input was read by a convention that other programs may not share, or used only in part."""


class OutOfBudget(Exception):
    """Time or budgeted memory ran out. Private: a public function catches it and answers."""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f'{module} is not installed: run pip install "bdcore[{extra}]"'
            f' (in a clone, pip install ".[{extra}]")'
        ) from error
