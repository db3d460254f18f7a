"""What must hold for any bytes given to a parser. tests/fuzz/run.py searches for exceptions."""

import gzip
import io
import warnings
import zipfile
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import io_samples as samples

import bdcore
from bdcore.io._compression import unpack
from bdcore.io._detect import detect
from bdcore.io._files import FORMATS, dump
from bdcore.io._source import Source

LIMITS = bdcore.Limits(rows=2000, columns=2000, digits=2000, exponent=400, size=1 << 20)


class Target(NamedTuple):
    check: Callable[[bytes], None]
    seeds: Callable[[], list[bytes]]


def check_reader(name, data):
    """A file is refused in one printable line, or else what it holds can be written and read."""
    try:
        source = Source(unpack(data, LIMITS), LIMITS)
        name = name or detect(source)
        content = FORMATS[name].read(source)
    except bdcore.FormatError as error:
        assert str(error).isprintable()
        return
    assert all(cause.isprintable() for cause, _ in source.notes)
    is_model = isinstance(content, bdcore.Program)
    matrix = content.matrix if is_model else content
    assert matrix == bdcore.Matrix._from_dicts(matrix._dicts(), matrix.shape[1])
    format, file = FORMATS[name if FORMATS[name].dump else "mtx"], io.BytesIO()
    with warnings.catch_warnings(record=True, action="always") as changes:
        try:
            dump(file, content, format)
        except bdcore.UnsupportedError:
            return
    again = format.read(Source(file.getvalue(), bdcore.Limits()))
    if is_model:
        again = again._replace(name=content.name, objective_name=content.objective_name)
    assert again == content or changes


def check_numpy(data):
    """Mend the checksums of an archive first, or hardly a change would reach its arrays."""
    if data.startswith(b"members"):
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w") as archive:
            members = dict(part.partition(b"\n")[::2] for part in data.split(b"\n--")[1:])
            for k, (name, content) in enumerate(members.items()):
                archive.writestr(f"{name.decode() if name.isalpha() else k}.npy", content)
        data = file.getvalue()
    check_reader("npy", data)


def numpy_seeds():
    files = samples.numpy_files()[1]
    for archive in [zipfile.ZipFile(io.BytesIO(data)) for data in files if data[:2] == b"PK"]:
        parts = [name[:-4].encode() + b"\n" + archive.read(name) for name in archive.namelist()]
        files.append(b"\n--".join([b"members", *parts]))
    return files


@cache
def certified():
    """Return inputs, each with a true certificate."""
    rows = [[1, 1, 0, 1, 2, 0], [0, 1, 1, 1, 0, 1], [1, 0, 1, 2, 1, 1], [1, 2, 1, 2, 2, 1]]
    fano = [[1, 0, 0, 1, 1, 0, 1], [0, 1, 0, 1, 0, 1, 1], [0, 0, 1, 0, 1, 1, 1]]
    model = bdcore.Program([[2, 4, 0], [0, 1, 3]], [6, (None, 5)])
    cases = (rows, "Q"), (fano, 2), (fano, 4), (model, "Q"), (bdcore.Program([[2, 4]], [3]), "Q")
    return [(a, bdcore.reduce(a, field=field, max_depth=3).certificate) for a, field in cases]


def check_certificate(data):
    """A certificate is refused with our own error, or it contradicts no true one."""
    try:
        certificate = bdcore.Certificate.from_json(data)
    except (bdcore.FormatError, bdcore.VerificationError):
        return
    assert bdcore.Certificate.from_json(certificate.to_json()) == certificate
    for source, truth in certified():
        if certificate.input_shape != truth.input_shape:
            continue
        try:
            bdcore.verify(source, certificate)
        except bdcore.Error:
            continue
        if certificate.field == truth.field:
            assert certificate.rows.shape == truth.rows.shape
            assert certificate.depth >= truth.witness.bound
            assert certificate.witness.bound <= truth.depth


def _reader(name, *texts):
    return Target(partial(check_reader, name), lambda: [text.encode() for text in texts])


_MATRICES = (
    "%%MatrixMarket matrix array integer skew-symmetric\n3 3\n1\n2\n3\n",
    "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 2\n1 1\n2 1\n",
)
_TABLES = 'sep=;\ntitle\n;0;1\n0;"1,5";2\n1;1.000,5;4\n', "[[1, 2],\n [3, 4]]", "# c\n1\t2\n3\t4"
_ANY = samples.MPS, samples.LP, samples.MTX, samples.MAT, samples.ALIST, samples.GRAPH, samples.CSV

TARGETS = {
    "mps": _reader("mps", samples.MPS, samples.FIXED_MPS),
    "lp": _reader("lp", samples.LP, samples.RICH_LP),
    "table": _reader("csv", samples.CSV, samples.TEXT, *_TABLES),
    "certificate": Target(
        check_certificate, lambda: [truth.to_json().encode() for _, truth in certified()]
    ),
    "mtx": _reader("mtx", samples.MTX, *_MATRICES),
    "numpy": Target(check_numpy, numpy_seeds),
    "mat": _reader("mat", samples.MAT, "# c\n1 2\n1.5\n" + "9" * 30),
    "alist": _reader("alist", samples.ALIST),
    "gr": _reader("gr", samples.GRAPH),
    "detect": Target(
        partial(check_reader, None),
        lambda: [
            *(text.encode() for text in _ANY),
            samples.CSV.encode("utf-16"),
            gzip.compress(samples.MAT.encode()),
        ],
    ),
}
