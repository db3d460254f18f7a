"""Output that appears whole or not at all."""

import errno
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from bdcore._errors import InputError
from bdcore.io._paths import Path, as_path, printable


@contextmanager
def _reported(path: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {printable(path)}: {error.strerror or error}") from error


def _existing_mode(path: str) -> int | None:
    """Return the mode of what is at `path`, if anything, and raise if it may not be replaced."""
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        if path.endswith(os.sep):
            raise
        return None
    if stat.S_ISDIR(mode):
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
    if not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    return mode


@contextmanager
def _scratch(target: str) -> Iterator[IO[bytes]]:
    """Yield a new file beside `target`, and remove it unless it has been renamed."""
    name = os.path.join(os.path.dirname(target), f".bdcore-{os.urandom(8).hex()}.tmp")
    try:
        with open(name, "xb") as file:
            yield file
    finally:
        with suppress(OSError):
            os.unlink(name)


def check_writable(path: Path) -> None:
    """Raise now if `atomic_open(path)` would fail for want of a folder or of permission."""
    path = as_path(path)
    if path == "-":
        return
    with _reported(path):
        mode = _existing_mode(path)
        if mode is None or stat.S_ISREG(mode):
            with _scratch(os.path.realpath(path)):
                pass


@contextmanager
def atomic_open(path: Path) -> Iterator[IO[bytes]]:
    """Yield a binary file that takes the place of `path` if the block ends without an error.

    A link is followed, and an existing file's permissions are kept. A device, a pipe and "-"
    (standard output) cannot be replaced, and are written directly.
    """
    path = as_path(path)
    with _reported(path):
        if path == "-":
            sys.stdout.flush()
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
            return
        mode = _existing_mode(path)
        if mode is not None and not stat.S_ISREG(mode):
            with open(path, "wb") as device:
                yield device
            return
        target = os.path.realpath(path)
        with _scratch(target) as file:
            if mode is not None:
                os.chmod(file.name, stat.S_IMODE(mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
            os.replace(file.name, target)
