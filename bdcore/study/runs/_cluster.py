"""The runs of a study on a Dask cluster, whose processes all need bdcore but no shared files."""

import contextlib
import importlib.util
import os
import queue
import tempfile
import warnings
from collections import deque
from collections.abc import Generator, Mapping
from typing import Any

from bdcore._errors import Error, InputError, import_extra
from bdcore.io import printable
from bdcore.study.runs._job import Job, failure, run_job
from bdcore.study.runs._records import Record

CONNECT_SECONDS = 10


def run_on_cluster(plan: Mapping[Job, str], kill_after: float, address: str) -> Generator[Record]:
    """Yield one record for each job. The scheduler gives a lost worker's jobs to another."""
    distributed = import_extra("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a scheduler at {printable(address)}: {error}") from None
    waiting = deque(plan.items())
    running: dict[Any, Job] = {}
    ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
    with client:
        _check_scheduler(client, address)
        while waiting or running:
            # Each job carries its file, so only enough are sent to keep the workers busy.
            for _ in range(min(2 * _threads(client) - len(running), len(waiting))):
                job, path = waiting.popleft()
                try:
                    future = _submit(client, job, path, kill_after)
                except OSError as error:
                    yield job.record(failure("bad input", str(error)))
                else:
                    running[future] = job
                    future.add_done_callback(ended.put)
            with contextlib.suppress(queue.Empty):
                future = ended.get(timeout=1)
                yield _record(future, running.pop(future), distributed.KilledWorker)


def _check_scheduler(client: Any, address: str) -> None:
    """The scheduler unpickles each task before it passes it on, so it imports bdcore too."""
    try:
        found = client.run_on_scheduler(importlib.util.find_spec, "bdcore")
    except Exception:  # it may refuse to run code; then the first task shows what is amiss
        return
    if found is None:
        raise Error(
            f"the scheduler at {printable(address)} cannot import bdcore:"
            " install it there and on each worker"
        )


def _threads(client: Any) -> int:
    """Return how many runs the cluster can take at once, or 1 while it has no workers."""
    with contextlib.suppress(OSError):
        if client.status == "running":
            return max(1, int(sum(client.nthreads().values())))
    raise Error("the scheduler is gone: start the study again to resume it")


def _submit(client: Any, job: Job, path: str, kill_after: float) -> Any:
    with open(path, "rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(_run_copy, job, file.read(), kill_after, pure=False)


def _record(future: Any, job: Job, killed_worker: type[Exception]) -> Record:
    """Return a run's record. A fault of the cluster is no fault of the run, and ends the study."""
    try:
        return dict(future.result())
    except killed_worker:
        return job.record(failure("crashed", "each worker that took this run died"))
    except Exception as error:
        parts = [str(part) for part in (error, error.__cause__) if part is not None]
        cause = printable(" ".join(" ".join(parts).split())) or type(error).__name__
        raise Error(f"the cluster could not run {printable(job.file)}: {cause}") from error


def _run_copy(job: Job, contents: bytes, kill_after: float) -> Record:
    """Run on a copy in the worker's own folder, which Dask removes even if the worker is killed."""
    worker = import_extra("distributed", "dask").get_worker()
    path = os.path.join(os.curdir, os.path.basename(job.file))
    with tempfile.TemporaryDirectory(dir=worker.local_directory) as folder:
        with open(os.path.join(folder, path), "wb") as file:
            file.write(contents)
        return run_job(job, path, kill_after, folder=folder)
