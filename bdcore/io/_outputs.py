"""The check, before any work, that a command's outputs can be written and replace no input."""

import contextlib
import os
import stat
import sys
from collections.abc import Hashable, Iterable

from bdcore._errors import InputError
from bdcore.io._atomic import check_writable
from bdcore.io._paths import Path, as_path, printable


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None] = ()) -> None:
    """Refuse an output that is an input or another output, or that cannot be written.

    None stands for a file that was not asked for. A device or a pipe may be named many times.
    """
    paths = [as_path(path) for path in outputs if path is not None]
    if paths:
        check_distinct(paths, inputs)
    for path in paths:
        check_writable(path)


def check_distinct(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Do the part of `check_outputs` that needs no right to create a file."""
    from bdcore.io._project import companions  # which brings a reader with it

    read = {}
    for path in (as_path(path) for path in inputs if path is not None):
        for name in path, *companions(path).values():
            read[_identity(name, sys.stdin)] = "standard input" if name == "-" else printable(name)
    written: dict[Hashable, str] = {}
    for path in (as_path(path) for path in outputs if path is not None):
        key, name = _identity(path, sys.stdout), printable(path)
        if key is None:
            continue
        if key in read:
            other = "" if read[key] == name else f" ({read[key]})"
            raise InputError(f"{name} is the input{other}: an output needs a file of its own")
        if key in written:
            raise InputError(f"two of the outputs are the same file: {written[key]} and {name}")
        written[key] = name


def _identity(path: str, stream: object) -> Hashable:
    """Return what every spelling of a file shares, or None if writing it can replace nothing.

    A file that does not exist yet is known by its folder and its name.
    """
    with contextlib.suppress(OSError, ValueError, AttributeError):  # a stream may have no file
        status = os.fstat(stream.fileno()) if path == "-" else os.stat(path)  # type: ignore[attr-defined]
        return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None
    if path == "-":
        return None
    folder, name = os.path.split(os.path.realpath(path))
    with contextlib.suppress(OSError):
        status = os.stat(folder)
        return status.st_dev, status.st_ino, name
    return folder, name
