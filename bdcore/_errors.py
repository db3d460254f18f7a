"""The one family of exceptions."""

import importlib
from types import ModuleType
from typing import Any


class Error(Exception):
    """The base of every error that bdcore raises on purpose.

    >>> try:
    ...     bdcore.rank([[1, 2], [3]])
    ... except bdcore.Error as error:
    ...     print(error)
    ragged rows: row 1 has 1 entries, row 0 has 2
    """


class InputError(Error, ValueError):
    """An argument or a file is wrong. The message names the cause, in one line.

    >>> bdcore.rank([[1]], field=6)
    Traceback (most recent call last):
    bdcore._errors.InputError: ...6...
    """


class FormatError(InputError):
    """A file cannot be read. The message is `path:line: cause`.

    >>> with open("ragged.csv", "w") as file:
    ...     print("1,2,3", "4,5,6", "7,8", sep="\\n", file=file)
    >>> try:
    ...     bdcore.read("ragged.csv")
    ... except bdcore.FormatError as error:
    ...     print(error.path, error.line)
    ragged.csv 3
    """

    def __init__(self, cause: str, path: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, path, line)
        self.cause, self.path, self.line = cause, path, line

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.path, self.line) if part is not None)
        return f"{place}: {self.cause}" if place else self.cause


class UnsupportedError(InputError):
    """The input is well formed, but has a feature that this operation or engine cannot take.

    >>> bdcore.write("third.mtx", [[bdcore.inverse([[3]])[0, 0]]])
    Traceback (most recent call last):
    bdcore._errors.UnsupportedError: ...1/3...
    """


class VerificationError(Error):
    """The verifier rejects a claim. The message says which check failed.

    >>> bdcore.verify([[1, 2]], bdcore.reduce([[1, 1]]).certificate)
    Traceback (most recent call last):
    bdcore._errors.VerificationError: ...
    """


class MissingExtraError(Error, ImportError):
    """An optional dependency is absent. The message gives the command that installs it.

    >>> try:
    ...     solution = bdcore.solve(bdcore.Program([[1]], [1]), engine="scip")
    ... except bdcore.MissingExtraError:
    ...     solution = bdcore.solve(bdcore.Program([[1]], [1]), engine="highs")
    >>> solution.x
    (1,)
    """


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run. `result` is the best result so far, checked like any other.

    >>> try:
    ...     result = bdcore.branch_depth([[1, 1, 0], [0, 1, 1]], time_limit=None)
    ... except bdcore.Interrupted as stop:
    ...     result = stop.result
    >>> result.lower_bound <= result.depth
    True
    """

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return "the best result so far is in this exception's `result`"


class InputWarning(UserWarning):
    """Input was read by a convention that other programs may not share, or used only in part.

    To refuse such input, make the warning an error:

    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=bdcore.InputWarning):
    ...     bdcore.write("maximum.mps", bdcore.Program([[1]], [1], cost=[1], maximize=True))
    Traceback (most recent call last):
    bdcore._errors.InputWarning: ...OBJSENSE...
    """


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
