"""The one way in: a path becomes unpacked bytes, and those become clean UTF-8."""

import codecs
import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import IO

from bdcore._errors import FormatError, InputWarning
from bdcore.io._compression import CHUNK, unpack
from bdcore.io._limits import Limits, as_limits
from bdcore.io._paths import Path, as_path, printable

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_FOREIGN = {
    b"MATLAB ": "this is a MATLAB file: save the matrix as Matrix Market or CSV",
    b"PK\3\4": "this is a zip archive or a workbook: unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "this is an Excel workbook: save the sheet as CSV",
    b"\x28\xb5\x2f\xfd": "this file is compressed with zstd: use gzip, bzip2 or xz",
    b"\x93NUMPY": "this is a NumPy file: name it .npy",
}
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
# Between digits and a group of three, such a space may be part of one number, so it stays.
_SPACE = re.compile("[\xa0\u2000-\u200a\u202f\u205f\u3000](?:(?<![0-9].)|(?![0-9]{3}(?![0-9])))")
_MINUS = re.compile("\u2212|\u2013(?<!\\w.)")  # a dash inside a word is left alone


def cleaned(text: str) -> str:
    """Replace the spaces and minus signs that come from word processors and web pages."""
    return _MINUS.sub("-", _SPACE.sub(" ", _INVISIBLE.sub("", text)))


class Source:
    """The content of one file, its limits, and the warnings that reading it has raised so far."""

    def __init__(self, data: bytes, limits: Limits, path: str = "-") -> None:
        self.data, self.limits, self.path = data, limits, path
        self.notes: list[tuple[str, int | None]] = []
        self.guessed_encoding = False

    @cached_property
    def text(self) -> bytes:
        """The content as UTF-8, with plain spaces and minus signs and \\n after each line."""
        data = self.data
        for magic, cause in _FOREIGN.items():
            if data.startswith(magic):
                raise FormatError(cause)
        if not data.isascii() or b"\0" in data[:4]:
            data = cleaned(self._decoded()).encode()
        data = data.rstrip(b"\x1a\0")  # the end-of-file mark of DOS, and block padding
        if b"\r" in data:
            data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if b"\0" in data:
            line = data.count(b"\n", 0, data.index(b"\0")) + 1
            raise FormatError("this is not a text file: it holds a zero byte", line=line)
        return data

    def _decoded(self) -> str:
        encoding = _wide_encoding(self.data)
        try:
            return self.data.decode(encoding or "utf-8")
        except UnicodeDecodeError as error:
            if encoding:
                raise FormatError(f"bad {encoding.upper()} at byte {error.start}") from None
        self.guessed_encoding = True
        data = self.data.removeprefix(codecs.BOM_UTF8)
        try:
            return data.decode("cp1252")
        except UnicodeDecodeError:
            return data.decode("latin-1")

    def check_shape(self, rows: int, columns: int, line: int | None = None) -> None:
        for name, count in ("rows", rows), ("columns", columns):
            if count > getattr(self.limits, name):
                figure = count if count < 10**30 else "over 10^30"
                subject = f"a matrix of {figure} {name}"
                raise FormatError(self.limits._excess(name, subject), line=line)


def _wide_encoding(data: bytes) -> str | None:
    """Tell UTF-16 and UTF-32 by their mark, or else by the zero bytes of a first ASCII letter."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    zeros = "".join("x" if byte else "0" for byte in data[:4])
    unmarked = {"x000": "utf-32-le", "000x": "utf-32-be", "x0x0": "utf-16-le", "0x0x": "utf-16-be"}
    return unmarked.get(zeros)


def _drain(file: IO[bytes], limits: Limits) -> bytes:
    chunks, size = [], 0
    while chunk := file.read(CHUNK):
        size += len(chunk)
        if size > limits.size:
            raise FormatError(limits._excess("size", "the input"))
        chunks.append(chunk)
    return b"".join(chunks)


def _load(path: str, limits: Limits) -> bytes:
    try:
        if path == "-":
            if sys.stdin is None:
                raise FormatError("it is closed")
            return _drain(sys.stdin.buffer, limits)
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            if size > limits.size:
                raise FormatError(limits._excess("size", f"a file of {size} bytes"))
            return file.read() if size else _drain(file, limits)  # a pipe shows no size
    except OSError as error:
        raise FormatError(f"cannot be read: {error.strerror or error}") from error


@contextmanager
def opened(path: Path, limits: Limits | None) -> Iterator[Source]:
    """Yield a file's content. Errors get the file's name; warnings are given only on success."""
    path, limits = as_path(path), as_limits(limits)
    name = "standard input" if path == "-" else printable(path)
    try:
        source = Source(unpack(_load(path, limits), limits), limits, path)
        yield source
    except FormatError as error:
        if error.path is not None:  # it is in another file, which this one led to
            raise
        raise FormatError(error.cause, name, error.line) from error.__cause__
    for cause, line in source.notes:
        # The levels are this frame, the context manager, the reading function and its caller.
        warnings.warn(str(FormatError(cause, name, line)), InputWarning, stacklevel=4)


def read_text(path: Path, limits: Limits | None = None) -> str:
    """Return the text of a file in any encoding and compression that `read` takes."""
    with opened(path, limits) as source:
        return source.text.decode()
