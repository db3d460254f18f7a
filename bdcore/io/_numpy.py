"""NumPy's .npy and .npz, and SciPy's sparse .npz. Nothing is ever unpickled."""

import io
import math
import struct
import tokenize
import zipfile
import zlib

import numpy as np
from numpy.lib import format as npy

from bdcore._errors import FormatError, InputError
from bdcore.io._paths import printable, quoted
from bdcore.io._source import Source
from bdcore.linalg import Array, Matrix, as_matrix, exact_entries

NPY_MAGIC, ZIP_MAGIC = b"\x93NUMPY", b"PK\3\4"
_BAD_HEADER = (ValueError, TypeError, LookupError, SyntaxError, RecursionError, OverflowError)
_BAD_ZIP = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, OSError)


def read(source: Source) -> Matrix:
    try:
        if not source.data.startswith(ZIP_MAGIC):
            return as_matrix(_numeric(_array(source.data, source)))
        arrays = _archive(source)
        if {"format", "shape", "data"} <= arrays.keys():
            return _sparse(source, arrays)
        matrices = [array for array in arrays.values() if array.ndim == 2]
        if len(matrices) != 1:
            names = quoted(", ".join(arrays))
            raise FormatError(f"expected one matrix among the arrays {names}, not {len(matrices)}")
        if len(arrays) > 1:
            source.notes.append(("only the archive's two-dimensional array is read", None))
        return as_matrix(_numeric(matrices[0]))
    except FormatError:
        raise
    except InputError as error:
        raise FormatError(str(error)) from None


def _array(data: bytes, source: Source) -> Array:
    """View the array in place, so that a header cannot make us allocate what it claims."""
    stream = io.BytesIO(data)
    try:
        major, _ = npy.read_magic(stream)
        header = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
        shape, fortran, dtype = header(stream)
    except (*_BAD_HEADER, tokenize.TokenError):
        raise FormatError("this is not a NumPy array, or its header is damaged") from None
    if dtype.hasobject:
        raise FormatError("the array holds pickled objects, which bdcore never loads")
    if dtype.kind not in "biufSU" or dtype.itemsize == 0:
        raise FormatError(f"the array holds {quoted(dtype.name)}, not real numbers")
    if len(shape) > 3 or any(type(side) is not int or side < 0 for side in shape):
        raise FormatError("the array's shape is not that of a matrix")
    if len(shape) == 2:
        source.check_shape(*shape)
    count, room = math.prod(shape), len(data) - stream.tell()
    if count * dtype.itemsize > room or max(shape, default=0) > 1 << 40:
        raise FormatError("the array is shorter than its header says: it may be truncated")
    flat = np.frombuffer(data, dtype, count, stream.tell())
    return flat.reshape(shape, order="F" if fortran else "C")


def _archive(source: Source) -> dict[str, Array]:
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            members = archive.infolist()
            if not all(member.filename.endswith(".npy") for member in members):
                raise FormatError("this zip archive is no .npz: unpack it, or save a sheet as CSV")
            if sum(member.file_size for member in members) > source.limits.size:
                raise FormatError(source.limits._excess("size", "the unpacked archive"))
            contents = {}
            for member in members:
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise FormatError("the archive is compressed in a way that NumPy never uses")
                with archive.open(member) as file:
                    contents[member.filename[:-4]] = file.read(member.file_size)
    except FormatError:
        raise
    except (*_BAD_ZIP, ValueError, RuntimeError, OverflowError) as error:
        raise FormatError(f"the archive is damaged: {printable(str(error))[:100]}") from None
    return {name: _array(data, source) for name, data in contents.items()}


def _numeric(array: Array) -> Array:
    if array.dtype.kind not in "biuf":
        raise FormatError("the array holds text, not numbers")
    return array


def _indices(arrays: dict[str, Array], name: str, dimensions: int = 1) -> Array:
    array = arrays.get(name)
    if array is None or array.dtype.kind not in "iu" or array.ndim != dimensions:
        raise FormatError(f"the sparse matrix lacks a sound array of integers called {name}")
    return array.astype(np.int64)


def _require(condition: object) -> None:
    if not condition:
        raise FormatError("the arrays of the sparse matrix do not fit together")


def _compressed(arrays: dict[str, Array], lines: int, count: int) -> tuple[Array, Array]:
    """Return the major and the minor index of each of `count` stored items."""
    indptr, indices = _indices(arrays, "indptr"), _indices(arrays, "indices")
    _require(len(indptr) == lines + 1 and indptr[0] == 0 and indptr[-1] == count == len(indices))
    _require((indptr[1:] >= indptr[:-1]).all())
    return np.repeat(np.arange(lines), np.diff(indptr)), indices


def _sparse(source: Source, arrays: dict[str, Array]) -> Matrix:
    """Check every index here: SciPy's own loader trusts them."""
    shape, data = _indices(arrays, "shape").tolist(), _numeric(arrays["data"])
    _require(len(shape) == 2 and min(shape) >= 0)
    m, n = shape
    source.check_shape(m, n)
    layout = arrays["format"].tobytes().replace(b"\0", b"").decode("latin-1")
    _require(data.ndim == {"bsr": 3, "dia": 2}.get(layout, 1))
    if layout == "csr":
        rows, columns = _compressed(arrays, m, len(data))
    elif layout == "csc":
        columns, rows = _compressed(arrays, n, len(data))
    elif layout == "coo" and "coords" in arrays:
        coordinates = _indices(arrays, "coords", 2)
        _require(len(coordinates) == 2)
        rows, columns = coordinates
    elif layout == "coo":
        rows, columns = _indices(arrays, "row"), _indices(arrays, "col")
    elif layout == "bsr":
        _, height, width = data.shape
        _require(height and width)
        down, across = _compressed(arrays, m // height, len(data))
        _require(((across >= 0) & (across < n)).all())
        block, i, j = np.nonzero(data)
        rows, columns, data = down[block] * height + i, across[block] * width + j, data[block, i, j]
    elif layout == "dia":
        offsets = _indices(arrays, "offsets")
        _require(len(offsets) == len(data))
        diagonal, columns = np.nonzero(data[:, :n])
        rows = columns - offsets[diagonal]
        inside = (rows >= 0) & (rows < m)
        rows, columns, data = rows[inside], columns[inside], data[diagonal, columns][inside]
    else:
        raise FormatError(f"unknown layout {quoted(layout)} of a sparse matrix")
    _require(len(rows) == len(columns) == len(data))
    _require(((rows >= 0) & (rows < m) & (columns >= 0) & (columns < n)).all())
    return Matrix._from_entries(*exact_entries((m, n), rows, columns, data))
