"""FLINT never takes the process down."""

import os
import subprocess
import sys

import pytest

import bdcore
from bdcore.linalg import _flint

PRIME = 2**89 - 1
SHORT_OF_MEMORY = f"""
import resource, flint, numpy, bdcore
A = bdcore.GF({PRIME}).pack(-numpy.random.default_rng(0).integers(1, 9, (900, 900)))
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (40 << 20),) * 2)
try:
    bdcore.rank(A)
except MemoryError as error:
    print("MemoryError", bdcore.rank([[1, 2], [2, 4]], field=7))
"""


@pytest.mark.parametrize("field", ["Q", PRIME])
def test_a_call_that_may_not_fit_gives_the_same_answer_from_afar(field, monkeypatch):
    A = [[2**70, 3, 5], [7, -11, 13]]
    expected = bdcore.rref(A, field=field)
    monkeypatch.setattr(_flint, "LIBRARY_BYTES", 1 << 70)
    monkeypatch.setattr(_flint, "_converted", None)  # so that the work cannot be done here
    assert bdcore.rref(A, field=field) == expected


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space")
@pytest.mark.slow
def test_running_out_of_memory_raises():
    done = subprocess.run([sys.executable, "-c", SHORT_OF_MEMORY], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "MemoryError 1\n"), done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ends a child with its parent")
def test_the_process_for_a_large_call_ends_when_its_parent_is_killed(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    work = (
        f"f = open({str(pipe)!r}, 'w'); __import__('time').sleep(30); f.write('alive'); f.close()"
    )
    call = f"from bdcore.linalg._flint import guarded; guarded(1 << 70, 0, exec, {work!r}, {{}})"
    with subprocess.Popen([sys.executable, "-c", call]) as parent, pipe.open() as heard:
        parent.kill()
        assert heard.read() == ""
