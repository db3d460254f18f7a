"""One run of a study, in a process of its own that is watched for time and memory."""

import contextlib
import datetime
import functools
import importlib.metadata
import json
import os
import platform
import signal
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import asdict, dataclass
from typing import IO, Any

from bdcore._version import VERSION
from bdcore.study.runs._records import Record, opening

POLL_SECONDS = 0.05
_SEARCH_PATH = [os.path.abspath(entry) for entry in sys.path]  # before any change of folder


@dataclass(frozen=True)
class Job:
    """The settings of a run, which are also the first fields of its record."""

    file: str  # relative to the folder of the results
    sha256: str | None  # None if the file cannot be read
    method: str
    seed: int
    field: str
    time_limit: float | None
    memory_limit: int
    threads: int
    task: str
    engine: str | None
    max_entry: int | None
    input_format: str | None  # these two say how the file is read, and are no part of the identity
    limits: tuple[str, ...]  # NAME=VALUE, for those that are not the default

    def record(self, outcome: Record) -> Record:
        return opening(asdict(self) | {"limits": list(self.limits)}) | outcome

    def is_done(self, record: Record | None, *, retry_failed: bool) -> bool:
        """Say whether the last record of this run stands. A new way of reading may mend it."""
        if record is None or record.get("input_format") != self.input_format:
            return False
        as_before = record.get("limits", []) == list(self.limits)
        return bool(record["status"] == "ok" or (as_before and not retry_failed))


def failure(status: str, error: str) -> Record:
    return {"status": status, "error": error}


def run_job(
    job: Job,
    path: str,
    kill_after: float,
    stop: threading.Event | None = None,
    folder: str | None = None,
) -> Record:
    """Run a job on the file at `path`, from `folder`. Once `stop` is set, the record is void."""
    started = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
    request = json.dumps({**asdict(job), "path": path})
    with tempfile.TemporaryFile() as answer, tempfile.TemporaryFile() as errors:
        # The child ends when its standard input does, so it cannot outlive this process. It has
        # its own session, so that Ctrl-C is never recorded as a crash.
        with subprocess.Popen(
            [sys.executable, "-P", "-m", "bdcore.study.runs._worker", request],
            stdin=subprocess.PIPE,
            stdout=answer,
            stderr=errors,
            cwd=folder,
            env=_environment(job.threads),
            start_new_session=True,
        ) as child:
            try:
                outcome = _watch(child, job.memory_limit, kill_after, stop or threading.Event())
            finally:
                child.kill()
        outcome |= {} if "status" in outcome else _answer(child.returncode, answer, errors)
    if outcome["status"] == "ok" and outcome["peak_memory"] > job.memory_limit:
        outcome = {key: outcome[key] for key in ("time", "peak_memory")} | _too_large()
    return job.record({**outcome, "started": started, **_machine()})


def _environment(threads: int) -> dict[str, str]:
    """Let the child import what this process does, and keep its libraries to the threads given."""
    limits = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), str(threads))
    folders = dict.fromkeys([*_SEARCH_PATH, *map(os.path.abspath, sys.path)])
    return {**os.environ, **limits, "PYTHONPATH": os.pathsep.join(folders)}


def _too_large() -> Record:
    return failure("out of memory", "the process passed its memory limit")


def _watch(
    child: subprocess.Popen[bytes], memory_limit: int, kill_after: float, stop: threading.Event
) -> Record:
    """Wait for the child. Return its time and memory, with a status if it must be killed."""
    start, peak = time.monotonic(), 0
    verdict: Record = {}
    while not verdict and not stop.wait(POLL_SECONDS) and child.poll() is None:
        peak = max(peak, peak_memory(child.pid))
        if peak > memory_limit:
            verdict = _too_large()
        elif time.monotonic() - start > kill_after:
            verdict = failure("out of time", f"the process was killed after {kill_after:g} s")
    return {**verdict, "time": time.monotonic() - start, "peak_memory": peak}


def _answer(code: int, answer: IO[bytes], errors: IO[bytes]) -> Record:
    answer.seek(0)
    if code == 0:
        with contextlib.suppress(ValueError, IndexError):
            return dict(json.loads(answer.readlines()[-1]))
    errors.seek(0)
    last_words = errors.read().decode(errors="replace").strip().rpartition("\n")[2][:300]
    cause = f"signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exit status {code}"
    return failure("crashed", f"{cause}: {last_words}" if last_words else cause)


def _proc_field(path: str, name: str) -> str | None:
    with contextlib.suppress(OSError), open(path, errors="replace") as file:
        for line in file:
            key, _, value = line.partition(":")
            if key.strip() == name:
                return value.strip()
    return None


def peak_memory(pid: int) -> int:
    """Return the most bytes that a process has had resident, or 0 where /proc does not say."""
    return 1024 * int((_proc_field(f"/proc/{pid}/status", "VmHWM") or "0").split()[0])


@functools.cache
def _machine() -> dict[str, Any]:
    from bdcore._native.isa import instruction_set

    versions = {"bdcore": VERSION, "python": platform.python_version()}
    for package in ("numpy", "scipy", "python-flint", "highspy", "pyscipopt"):
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            versions[package] = importlib.metadata.version(package)
    hardware = {
        "processor": _proc_field("/proc/cpuinfo", "model name") or platform.machine(),
        "cores": os.cpu_count(),
        "memory": os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"),
        "kernels": instruction_set(),
        "system": platform.platform(),
    }
    return {"versions": versions, "hardware": hardware}
