"""Encodings, compression, detection and limits, which all formats share."""

import bz2
import gzip
import io
import lzma
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import io_samples as samples
import pytest

import bdcore
from bdcore import Limits
from bdcore.io import _compression

FILES = {
    "a.mps": samples.MPS,
    "a.lp": samples.LP,
    "a.mtx": samples.MTX,
    "a.mat": samples.MAT,
    "a.alist": samples.ALIST,
    "a.gr": samples.GRAPH,
    "a.csv": samples.CSV,
    "a.txt": samples.TEXT,
}
SAVED_AS = [
    *(
        lambda text, encoding=encoding: text.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32")
    ),
    lambda text: text.replace("\n", "\r\n") + "\x1a",
    lambda text: text.replace("\n", "\r"),
    lambda text: "\n" + text.replace("\n", " \n\n"),
    lambda text: text.replace(" ", "\t").rstrip(),
    lambda text: gzip.compress(text.encode("utf-16")),
    lambda text: bz2.compress(text.encode()),
    lambda text: lzma.compress(text.encode()),
]


@pytest.mark.parametrize("name", FILES)
def test_every_way_of_saving_gives_the_same(read, name):
    clean = read(name, FILES[name])
    for save in SAVED_AS:
        assert read(name.upper(), save(FILES[name])) == clean
        assert read("unnamed", save(FILES[name])) == clean
    assert read("wrong.npy", FILES[name], format=name[2:]) == clean


def test_a_legacy_code_page_warns_only_where_it_matters(read):
    assert read("a.lp", samples.LP.encode("cp1252"), warns="Windows-1252").names[1] == "café"
    assert read("a.csv", samples.CSV.encode("cp1252")) == read("a.csv", samples.CSV)


def test_two_columns_may_be_a_size(read, refused):
    text = "2 2\n1 0\n0 1\n"
    refused("unnamed", text, 1, "mat or csv")
    assert read("a.txt", text, warns="if it is a size").shape == (3, 2)
    assert read("a.txt", samples.MAT).shape == (2, 3)


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(b"1,2\n3,x\n"))))
    with pytest.raises(bdcore.FormatError, match=r"^standard input:2: 'x' is not a number"):
        bdcore.read("-")


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_damaged_and_oversized_archives(read, refused, pack, monkeypatch):
    data = pack(samples.MPS.encode())
    refused("a.mps", data[:-9], None, "truncated")
    refused("a.mps", data[:30] + bytes(30) + data[60:], None, "damaged")
    refused("a.mat", pack(b" " * 5000), None, "size=1000", limits=Limits(size=1000))
    monkeypatch.setattr(_compression, "_TRUSTED", 10)
    assert read("a.mps.gz", data).name == "SAMPLE"
    refused("a.mps", data, None, "ratio=1", limits=Limits(ratio=1))


@pytest.mark.parametrize(
    ("text", "name", "enough"),
    [
        ("1\n2\n3\n", "rows", 3),
        ("4,5,6\n", "columns", 3),
        ("-12.345\n", "digits", 5),
        ("1e20000\n", "exponent", 20000),
        ("1,2\n", "size", 4),
    ],
)
def test_each_limit_can_be_raised(read, text, name, enough):
    with pytest.raises(bdcore.FormatError, match=f"--limit {name}=N"):
        read("a.csv", text, limits=Limits(**{name: enough - 1}))
    assert read("a.csv", text, limits=Limits(**{name: enough})).nnz


def test_short_words_cannot_stand_for_huge_numbers(refused):
    for row in "1e-9999" + ",1" * 400, ",".join(f"1/{k}" for k in range(10**6, 10**6 + 1000)):
        refused("a.csv", row, None, "exact numbers need", limits=Limits(size=10**6))


def test_bad_arguments(tmp_path):
    for call in (
        lambda: bdcore.read(tmp_path / "absent.mps"),
        lambda: bdcore.read(tmp_path),
        lambda: bdcore.read(3),
        lambda: bdcore.read("a.mps", format="xlsx"),
        lambda: bdcore.read("a.mps", limits={"rows": 1}),
        lambda: Limits(rows=-1),
    ):
        with pytest.raises(bdcore.InputError):
            call()


def test_threads_and_pickling(read, tmp_path):
    program = read("a.mps", samples.MPS)
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(bdcore.read, [tmp_path / "a.mps"] * 12)) == {program}
    assert pickle.loads(pickle.dumps(program)) == program


@pytest.mark.slow
@pytest.mark.skipif("asan" in os.environ.get("LD_PRELOAD", ""), reason="ASan maps terabytes")
def test_a_bomb_is_refused_under_a_memory_cap(tmp_path):
    (tmp_path / "bomb.mps.gz").write_bytes(gzip.compress(b" " * (1 << 24)) * 200)
    script = (
        "import resource, sys; resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30));"
        "import bdcore; bdcore.read(sys.argv[1])"
    )
    run = subprocess.run(
        [sys.executable, "-c", script, tmp_path / "bomb.mps.gz"], capture_output=True, text=True
    )
    assert "past the limit ratio" in run.stderr.splitlines()[-1]
