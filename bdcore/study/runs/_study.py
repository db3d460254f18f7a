"""Many runs over many files, resumed from whatever the results file already holds."""

import contextlib
import hashlib
import itertools
import math
import os
import threading
from collections.abc import Generator, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import asdict
from typing import Any

from bdcore._errors import InputError, Interrupted
from bdcore._native.core import Budget
from bdcore._options import DEFAULT_MEMORY_LIMIT, seconds, whole_number
from bdcore.depth._options import Options
from bdcore.io._paths import Path, as_path, printable
from bdcore.linalg._fields import GF
from bdcore.study.runs._cluster import run_on_cluster
from bdcore.study.runs._job import Job, failure, run_job
from bdcore.study.runs._records import Journal, Record, identity
from bdcore.study.runs._results import Results

GRACE_SECONDS = 60  # for reading and for the exact check, which the time limit does not cover


def run(
    files: Iterable[Path],
    output: Path,
    *,
    methods: Iterable[str] = ("auto",),
    seeds: Iterable[int] = (0,),
    field: str | int | GF = "Q",
    time_limit: float | None = 10,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
    threads: int = 1,
    kill_after: float | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    retry_failed: bool = False,
) -> Results:
    """Reduce each file with each method and seed, and append a record of each run to `output`.

    A run that `output` already holds is not repeated, unless it failed and `retry_failed` is set.
    Each run has its own process. It is killed once it holds `memory_limit` bytes, or after
    `kill_after` seconds, by default twice `time_limit` and a minute more. A bad file or a crash
    gives one failed record.

    `jobs` runs go at once on this machine. Given the address of a Dask `scheduler`, they go to its
    workers instead. Return all that `output` then holds; after Ctrl-C, that is in `Interrupted`.
    """
    output, progress = as_path(output), Budget(time_limit, memory_limit, threads)
    limit = seconds("time_limit", time_limit)
    deadline = (
        2 * limit + GRACE_SECONDS if kill_after is None else seconds("kill_after", kill_after)
    )
    whole_number("jobs", jobs, 1)
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"scheduler must be an address such as tcp://host:8786, not {scheduler!r}")
    choices = itertools.product(_several("methods", methods), _several("seeds", seeds))
    options = [Options.checked(field, method, None, seed) for method, seed in choices]
    limits = None if math.isinf(limit) else limit, int(memory_limit), int(threads)
    plan = {
        Job(name, digest, chosen.method, chosen.seed, str(chosen.field), *limits): path
        for name, digest, path in _instances(_several("files", files), output)
        for chosen in options
    }
    with contextlib.closing(Journal(output)) as journal:
        done = {identity(r) for r in journal.records if r["status"] == "ok" or not retry_failed}
        left = {job: path for job, path in plan.items() if identity(asdict(job)) not in done}
        try:
            with contextlib.closing(_execute(left, deadline, jobs, scheduler)) as records:
                progress.report("studying", runs=f"{len(plan) - len(left)} of {len(plan)}")
                for count, record in enumerate(records, len(plan) - len(left) + 1):
                    journal.append(record)
                    bounds = {key: record.get(key) for key in ("file", "depth", "lower_bound")}
                    progress.report("studying", runs=f"{count} of {len(plan)}", **bounds)
        except KeyboardInterrupt:
            raise Interrupted(Results(journal.records)) from None
        return Results(journal.records)


def _several(name: str, values: Any) -> list[Any]:
    """Return a collection as a list. One value stands for a list of one."""
    single = isinstance(values, str | bytes | os.PathLike) or not isinstance(values, Iterable)
    if not (found := [values] if single else list(values)):
        raise InputError(f"{name} must not be empty")
    return found


def _instances(files: list[Any], output: str) -> Iterable[tuple[str, str | None, str]]:
    """Yield each file's name as seen from the results, the hash of its contents, and its path."""
    home = os.path.dirname(os.path.realpath(output))
    for path in map(as_path, files):
        if path == "-":
            raise InputError("a study reads files, not standard input")
        if os.path.realpath(path) == os.path.realpath(output):
            raise InputError(f"{printable(path)} is both an input and the results file")
        folder, name = os.path.split(path)
        digest = None
        if os.path.isfile(path):
            with contextlib.suppress(OSError), open(path, "rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
        yield os.path.relpath(os.path.join(os.path.realpath(folder), name), home), digest, path


def _execute(
    plan: Mapping[Job, str], kill_after: float, jobs: int, scheduler: str | None
) -> Generator[Record]:
    """Yield the record of each job, as it ends."""
    for job, path in plan.items():
        if job.sha256 is None:
            cause = "is not a readable file" if os.path.exists(path) else "does not exist"
            yield job.record(failure("bad input", f"{printable(path)} {cause}"))
    readable = {job: path for job, path in plan.items() if job.sha256 is not None}
    if scheduler is None:
        yield from _run_here(readable, kill_after, jobs)
    elif readable:
        yield from run_on_cluster(readable, kill_after, scheduler)


def _run_here(plan: Mapping[Job, str], kill_after: float, jobs: int) -> Generator[Record]:
    stop, pool = threading.Event(), ThreadPoolExecutor(jobs)
    try:
        futures = [pool.submit(run_job, job, path, kill_after, stop) for job, path in plan.items()]
        # One run at a time, the records come in the order of the plan.
        for future in as_completed(futures) if jobs > 1 else futures:
            yield future.result()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
