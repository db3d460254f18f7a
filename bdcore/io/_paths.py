"""Paths, and a user's text as it may be shown in a one-line message."""

import os

from bdcore._errors import InputError

Path = str | os.PathLike[str]


def as_path(path: object) -> str:
    if not isinstance(path, str | bytes | os.PathLike):
        raise InputError(f"expected the path of a file, not {path!r:.40}")
    name = os.fsdecode(path)
    if not name or "\0" in name:
        raise InputError(f"{name!r} is not the path of a file")
    return name


def printable(text: str) -> str:
    """Escape what a terminal would obey and not show."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def quoted(text: str) -> str:
    return f"'{printable(text[:60])}{'...' * (len(text) > 60)}'"
