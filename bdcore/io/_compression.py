"""gzip, bzip2 and xz."""

import bz2
import gzip
import io
import lzma
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import IO, cast

from bdcore._errors import FormatError
from bdcore.io._limits import Limits
from bdcore.io._paths import Path, as_path

EXTENSIONS = {".gz": "gzip", ".bz2": "bzip2", ".xz": "xz"}
CHUNK = 1 << 20

_MAGIC = {"gzip": rb"\x1f\x8b", "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P)", "xz": rb"\xfd7zXZ\0"}
# Past this many bytes a stream is measured before it is kept, so a bomb never fills the memory.
_TRUSTED = 128 << 20


def _reader(packed: bytes, method: str) -> IO[bytes]:
    opener = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}[method]
    return cast(IO[bytes], opener(io.BytesIO(packed)))  # type: ignore[operator]


def _unpack(packed: bytes, method: str, limits: Limits) -> bytes:
    chunks, size = [], 0
    with _reader(packed, method) as stream:
        while chunk := stream.read(CHUNK):
            size += len(chunk)
            if size > limits.size:
                raise FormatError(limits._excess("size", "the unpacked file"))
            chunks.append(chunk)
            if size > _TRUSTED:
                if size > limits.ratio * len(packed):
                    raise FormatError(limits._excess("ratio", "the unpacked size over the packed"))
                chunks.clear()
    if size <= _TRUSTED:
        return b"".join(chunks)
    with _reader(packed, method) as stream:
        return stream.read(size)


def unpack(data: bytes, limits: Limits) -> bytes:
    """Undo the compression that the first bytes show, if any."""
    for method, magic in _MAGIC.items():
        if re.match(magic, data):
            try:
                return _unpack(data, method, limits)
            except EOFError:
                raise FormatError(f"the {method} data ends early: the file is truncated") from None
            except (OSError, zlib.error, lzma.LZMAError) as error:
                raise FormatError(f"the {method} data is damaged: {error}") from None
    return data


def split(path: str) -> tuple[str, str | None]:
    """Return a name without the extension of a compression, and that compression."""
    stem, extension = os.path.splitext(path)
    method = EXTENSIONS.get(extension.lower())
    return stem if method else path, method


@contextmanager
def packer(file: IO[bytes], method: str | None) -> Iterator[IO[bytes]]:
    """Yield a stream that compresses into `file`, if there is a method. `file` stays open."""
    if method is None:
        yield file
    else:
        with _writer(file, method) as packed:
            yield packed
    file.flush()  # a full disk shows now, before any other staged file is committed


def as_named(file: IO[bytes], path: Path) -> AbstractContextManager[IO[bytes]]:
    """Compress what is written to an open file, if its name asks for that."""
    return packer(file, split(as_path(path))[1])


def _writer(file: IO[bytes], method: str) -> IO[bytes]:
    if method == "gzip":  # with no name or time in it, equal content gives equal bytes
        return cast(IO[bytes], gzip.GzipFile("", "wb", 6, file, mtime=0))
    return bz2.BZ2File(file, "wb") if method == "bzip2" else lzma.LZMAFile(file, "wb", preset=2)
