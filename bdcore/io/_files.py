"""The table of formats, and `read` and `write` over it."""

import importlib
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import IO, Any

from bdcore._errors import InputError
from bdcore._options import one_of
from bdcore.io import _compression
from bdcore.io._atomic import atomic_open
from bdcore.io._limits import Limits
from bdcore.io._paths import Path, as_path, printable
from bdcore.io._source import Source, opened
from bdcore.linalg import Matrix, as_matrix
from bdcore.model import Program

Writer = Callable[[IO[bytes], Any, str | None], None]


@dataclass(frozen=True)
class Format:
    """A format, whose name is also its extension. `output_format` fills in the compression."""

    name: str
    read: Callable[[Source], Matrix | Program]
    dump: Writer | None = None
    # Formats that hold models have this, so that a command can refuse before its long work.
    check_names: Callable[[Program], None] | None = None
    compression: str | None = None

    @property
    def holds_models(self) -> bool:
        return self.check_names is not None


def _later(module: str, function: str, **fixed: object) -> Callable[..., Any]:
    """Return a function of a format's module, which is imported only if it is called."""

    def call(*arguments: object) -> Any:
        found = getattr(importlib.import_module(f"bdcore.io.{module}"), function)
        return found(*arguments, **fixed)

    return call


def _model_format(name: str) -> Format:
    dump, check_names = (_later(f"_{name}._write", part) for part in ("dump", "check_names"))
    return Format(name, _later(f"_{name}._read", "read"), dump, check_names)


def _table_format(name: str, gap: str) -> Format:
    return Format(name, _later("_table._read", "read"), _later("_table._write", "dump", gap=gap))


FORMATS = {
    format.name: format
    for format in (
        _model_format("mps"),
        _model_format("lp"),
        Format("mtx", _later("_mtx", "read"), _later("_mtx", "dump")),
        Format("mat", _later("_project", "read_matrix"), _later("_mat", "dump")),
        Format("project", _later("_project", "read")),
        _table_format("csv", ","),
        _table_format("tsv", "\t"),
        _table_format("txt", " "),
        Format("alist", _later("_alist", "read")),
        Format("npy", _later("_numpy", "read")),
        Format("npz", _later("_numpy", "read")),
        Format("gr", _later("_pace", "read")),
    )
}
_WRITABLE = [name for name, format in FORMATS.items() if format.dump]
_ALIASES = {"qps": "mps", "mm": "mtx", "text": "txt"}
_ALIASES |= dict.fromkeys(["4ti2", "gra", "mar", "gro", "lat", "cir"], "mat")


def _plain_name(name: str) -> str:
    name = name.lower().lstrip(".")
    return _ALIASES.get(name, name)


def _named(format: object, choices: list[str]) -> str:
    return one_of("format", _plain_name(format) if isinstance(format, str) else format, choices)


def input_format(format: object) -> str:
    """Return the name under which a format is read."""
    return _named(format, list(FORMATS))


def _extensions(path: str) -> tuple[str, str | None]:
    """Return the format, known or not, and the compression that a file's name shows."""
    plain, compression = _compression.split(path)
    return _plain_name(os.path.splitext(plain)[1]), compression


def named_format(path: str) -> str:
    """Return the format, known or not, that a file's name shows."""
    return _extensions(path)[0]


def read(
    path: Path, *, format: str | None = None, limits: Limits | None = None
) -> Matrix | Program:
    """Read a model (mps, lp) as a Program, or a matrix (mtx, mat, csv, txt, alist, npy, npz, gr).

    The format is `format`, or else the extension, or else what the content shows. The file may be
    compressed with gzip, bzip2 or xz, and "-" is standard input. Numbers are exact: 0.1 is 1/10.
    The format "project" reads a .mat file of 4ti2 and the files beside it as one model.

    A bad file raises FormatError, with its name, the line and the cause. Where the file leaves its
    meaning open, an InputWarning says how it was read.

    >>> with open("tiny.lp", "w") as file:
    ...     print("min", "x + y", "st", "0.1 x + y >= 2", "end", sep="\\n", file=file)
    >>> read("tiny.lp").matrix.tolist()
    [[Fraction(1, 10), 1]]
    """
    name = _extensions(as_path(path))[0] if format is None else input_format(format)
    with opened(path, limits) as source:
        if name not in FORMATS or (format is None and name == "txt"):
            name = _later("_detect", "detect", prefer_table=name == "txt")(source)
        return FORMATS[name].read(source)


def output_format(path: Path, format: str | None = None) -> Format:
    """Return the format and the compression in which `path` is to be written."""
    path = as_path(path)
    name, compression = _extensions(path)
    if format is not None:
        name = _named(format, _WRITABLE)
    if name not in _WRITABLE:
        extensions = ", ".join(f".{known}" for known in _WRITABLE)
        raise InputError(
            f"cannot write {printable(path)}: its name must end in one of {extensions}"
        )
    return replace(FORMATS[name], compression=compression)


def dump(file: IO[bytes], content: Any, format: Format, comment: str | None = None) -> None:
    """Write a matrix or a Program to an open file, in a format from `output_format`."""
    if comment is not None and not isinstance(comment, str):
        raise InputError(f"comment must be a string, not {comment!r:.40}")
    if isinstance(content, Program):
        content._refuse_features("write")
        if format.holds_models:
            content._warn_if_written()
    elif hasattr(content, "certificate"):
        kind = type(content).__name__
        raise InputError(
            f"a {kind} is no file's content: write a reduction's `program` or `matrix`"
        )
    elif format.holds_models:
        raise InputError(f".{format.name} holds a model, and this is a matrix: write .mtx or .mat")
    if not format.holds_models:
        content = as_matrix(content)
    assert format.dump is not None
    with _compression.packer(file, format.compression) as packed:
        format.dump(packed, content, comment)


def write(
    path: Path, content: Any, *, format: str | None = None, comment: str | None = None
) -> None:
    """Write a Program (mps, lp) or a matrix (mtx, mat, csv, tsv, txt), whole or not at all.

    The format is `format`, or else the extension; a further .gz, .bz2 or .xz compresses. In a
    format for matrices, a Program stands for the matrix of its standard form. `comment` goes at
    the top of mps, lp and mtx files; the others have no place for one.

    A value or a name that the format cannot hold exactly raises UnsupportedError.

    >>> write("rows.mtx.gz", [[1, 0], [2, 3]])
    >>> read("rows.mtx.gz").tolist()
    [[1, 0], [2, 3]]
    """
    chosen = output_format(path, format)
    with atomic_open(path) as file:
        dump(file, content, chosen, comment)
