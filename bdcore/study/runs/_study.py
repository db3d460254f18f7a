"""Many runs over many files, resumed from whatever the results file already holds."""

import contextlib
import hashlib
import itertools
import math
import os
import threading
from collections.abc import Generator, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import asdict
from typing import Any

from bdcore._errors import InputError, Interrupted
from bdcore._native.core import Budget
from bdcore._options import DEFAULT_MEMORY_LIMIT, one_of, seconds, whole_number
from bdcore.depth import Options
from bdcore.io import (
    Limits,
    Path,
    as_limits,
    as_path,
    check_distinct,
    input_format,
    printable,
    read_known,
)
from bdcore.linalg import GF
from bdcore.solver import Options as SolveOptions
from bdcore.study.runs._cluster import run_on_cluster
from bdcore.study.runs._job import Job, failure, run_job
from bdcore.study.runs._outside import check_outside, is_outside
from bdcore.study.runs._records import TASKS, Journal, Record, identity
from bdcore.study.runs._results import Results

GRACE_SECONDS = 60  # for reading, and for the phases that the time limit cannot cut short
Tried = list[tuple[Any, Any]]  # each method with each seed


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
    task: str = "reduce",
    engines: Iterable[str] | None = None,
    max_entry: int | None = None,
    solu: Path | None = None,
    format: str | None = None,
    limits: Limits | None = None,
) -> Results:
    """Reduce each file with each method and seed, and append a record of each run to `output`.

    With `task="solve"`, solve each model with each of the `engines` instead; `methods` are then
    those of the native engine. An engine "MODULE:FUNCTION" is a solver of your own, called as
    `FUNCTION(path, seed=, time_limit=, threads=)`; it returns a dict with the `status`, and any
    `objective` and `bound`. `solu` names a file of known answers to check the verdicts against.
    `format` and `limits` are those of `bdcore.read`.

    A run that `output` already holds is not repeated, unless it failed and `retry_failed` is set.
    Each run has its own process. It is killed once it holds `memory_limit` bytes, or after
    `kill_after` seconds, by default twice `time_limit` and a minute more. A bad file or a crash
    gives one failed record.

    `jobs` runs go at once on this machine. Given the address of a Dask `scheduler`, they go to its
    workers instead. Return all that `output` then holds; after Ctrl-C, that is in `Interrupted`.

    >>> bdcore.write("coins.lp", bdcore.Program([[3, 5, 7]], [23], upper=4, cost=[4, 6, 9]))
    >>> (record,) = run("coins.lp", "coins.jsonl", task="solve", engines=["native"]).records
    >>> record["status"], record["figures"]["status"], record["figures"]["objective"]
    ('ok', 'optimal', 28)
    """
    output, progress = as_path(output), Budget(time_limit, memory_limit, threads)
    limit = seconds("time_limit", time_limit)
    deadline = (
        2 * limit + GRACE_SECONDS if kill_after is None else seconds("kill_after", kill_after)
    )
    whole_number("jobs", jobs, 1)
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"scheduler must be an address such as tcp://host:8786, not {scheduler!r}")
    settings: Record = {
        "time_limit": None if math.isinf(limit) else limit,
        "memory_limit": int(memory_limit),
        "threads": int(threads),
        "task": one_of("task", task, TASKS),
        "input_format": None if format is None else input_format(format),
        "limits": _raised(as_limits(limits)),
    }
    choose = _solves if task == "solve" else _reductions
    tried = list(itertools.product(_several("methods", methods), _several("seeds", seeds)))
    competitors = list(choose(tried, engines, field, max_entry))
    files = _several("files", files)
    check_distinct([output], [*files, solu])
    known = None if solu is None else read_known(solu)
    plan = {
        Job(name, digest, **(competitor | settings)): path
        for name, digest, path in _instances(files, output)
        for competitor in competitors
    }
    with contextlib.closing(Journal(output)) as journal:
        last = {identity(record): record for record in journal.records}
        left = {
            job: path
            for job, path in plan.items()
            if not job.is_done(last.get(identity(job.record({}))), retry_failed=retry_failed)
        }
        try:
            with contextlib.closing(_execute(left, deadline, jobs, scheduler)) as records:
                progress.report("studying", runs=f"{len(plan) - len(left)} of {len(plan)}")
                for count, record in enumerate(records, len(plan) - len(left) + 1):
                    journal.append(record)
                    shown = {"last": os.path.basename(record["file"])}
                    shown |= {key: record.get(key) for key in ("depth", "lower_bound")}
                    progress.report("studying", runs=f"{count} of {len(plan)}", **shown)
        except KeyboardInterrupt:
            raise Interrupted(Results(journal.records, known)) from None
        return Results(journal.records, known)


def _reductions(tried: Tried, engines: Any, field: Any, max_entry: Any) -> Iterator[Record]:
    """Yield the settings that differ between the runs on one file."""
    if engines is not None:
        raise InputError("engines belong to the task solve, not reduce")
    for method, seed in tried:
        chosen = Options.checked(field, method, None, seed, max_entry)
        yield _competitor(chosen.method, chosen.seed, str(chosen.field), None, chosen.max_entry)


def _solves(tried: Tried, engines: Any, field: Any, max_entry: Any) -> Iterator[Record]:
    """Yield the settings that differ between the runs on one model."""
    if field != "Q" or max_entry is not None:
        raise InputError("a field and max_entry belong to the task reduce, not solve")
    for engine in _several("engines", ["auto"] if engines is None else engines):
        for method, seed in tried:
            if is_outside(engine):
                check_outside(engine)
                yield _competitor("auto", whole_number("seed", seed), "Q", engine, None)
                continue
            own = method if engine in ("auto", "native") else "auto"
            chosen = SolveOptions.checked(engine, own, None, seed)
            yield _competitor(chosen.method, chosen.seed, "Q", chosen.engine, None)


def _competitor(*values: Any) -> Record:
    return dict(zip(("method", "seed", "field", "engine", "max_entry"), values, strict=True))


def _raised(limits: Limits) -> tuple[str, ...]:
    usual = asdict(Limits())
    return tuple(f"{name}={n}" for name, n in asdict(limits).items() if n != usual[name])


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
