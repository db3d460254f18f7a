"""The table of formats, and `read` and `write` over it."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import IO, Any

from bdcore._errors import InputError
from bdcore._options import one_of
from bdcore.io import _alist, _compression, _mat, _mtx, _numpy, _pace, _project
from bdcore.io._atomic import atomic_open
from bdcore.io._detect import detect
from bdcore.io._limits import Limits
from bdcore.io._lp import _read as lp_read
from bdcore.io._lp import _write as lp_write
from bdcore.io._mps import _read as mps_read
from bdcore.io._mps import _write as mps_write
from bdcore.io._paths import Path, as_path, printable
from bdcore.io._source import Source, opened
from bdcore.io._table import _read as table_read
from bdcore.io._table import _write as table_write
from bdcore.linalg._convert import as_matrix
from bdcore.linalg._matrix import Matrix
from bdcore.model._program import Program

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


FORMATS = {
    format.name: format
    for format in (
        Format("mps", mps_read.read, mps_write.dump, mps_write.check_names),
        Format("lp", lp_read.read, lp_write.dump, lp_write.check_names),
        Format("mtx", _mtx.read, _mtx.dump),
        Format("mat", _project.read_matrix, _mat.dump),
        Format("project", _project.read),
        Format("csv", table_read.read, table_write.dump),
        Format("tsv", table_read.read, partial(table_write.dump, gap="\t")),
        Format("txt", table_read.read, partial(table_write.dump, gap=" ")),
        Format("alist", _alist.read),
        Format("npy", _numpy.read),
        Format("npz", _numpy.read),
        Format("gr", _pace.read),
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
    stem, extension = os.path.splitext(path)
    compression = _compression.EXTENSIONS.get(extension.lower())
    return _plain_name(os.path.splitext(stem)[1] if compression else extension), compression


def read(
    path: Path, *, format: str | None = None, limits: Limits | None = None
) -> Matrix | Program:
    """Read a model (mps, lp) as a Program, or a matrix (mtx, mat, csv, txt, alist, npy, npz, gr).

    The format is `format`, or else the extension, or else what the content shows. The file may be
    compressed with gzip, bzip2 or xz, and "-" is standard input. Numbers are exact: 0.1 is 1/10.
    The format "project" reads a .mat file of 4ti2 and the files beside it as one model.

    A bad file raises FormatError, with its name, the line and the cause. Where the file leaves its
    meaning open, an InputWarning says how it was read.
    """
    name = _extensions(as_path(path))[0] if format is None else input_format(format)
    with opened(path, limits) as source:
        if name not in FORMATS or (format is None and name == "txt"):
            name = detect(source, prefer_table=name == "txt")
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
    elif format.holds_models:
        raise InputError(f".{format.name} holds a model, and this is a matrix: write .mtx or .mat")
    if not format.holds_models:
        content = as_matrix(content)
    assert format.dump is not None
    if format.compression is None:
        format.dump(file, content, comment)
    else:
        with _compression.packer(file, format.compression) as packed:
            format.dump(packed, content, comment)
    file.flush()  # a full disk shows now, before any other staged file is committed


def write(
    path: Path, content: Any, *, format: str | None = None, comment: str | None = None
) -> None:
    """Write a Program (mps, lp) or a matrix (mtx, mat, csv, tsv, txt), whole or not at all.

    The format is `format`, or else the extension; a further .gz, .bz2 or .xz compresses. In a
    format for matrices, a Program stands for the matrix of its standard form. `comment` goes at
    the top of mps, lp and mtx files; the others have no place for one.

    A value or a name that the format cannot hold exactly raises UnsupportedError.
    """
    chosen = output_format(path, format)
    with atomic_open(path) as file:
        dump(file, content, chosen, comment)
