"""The runs of a study on a Dask cluster, whose workers need bdcore but no shared files."""

import os
import tempfile
import warnings
from collections import deque
from collections.abc import Generator, Mapping
from concurrent.futures import CancelledError
from typing import Any

from bdcore._errors import Error, InputError, import_extra
from bdcore.io._paths import printable
from bdcore.study._job import Job, failure, run_job
from bdcore.study._records import Record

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
    with client:
        while waiting or running:
            if client.status != "running":
                raise Error("the scheduler is gone: start the study again to resume it")
            # Each job carries its file, so only enough are sent to keep the workers busy.
            room = 2 * max(1, sum(client.nthreads().values())) - len(running)
            for _ in range(min(room, len(waiting))):
                job, path = waiting.popleft()
                try:
                    running[_submit(client, job, path, kill_after)] = job
                except OSError as error:
                    yield job.record(failure("bad input", str(error)))
            try:
                ended = distributed.wait(list(running), 1, "FIRST_COMPLETED").done
            except TimeoutError:
                continue
            except CancelledError:
                ended = [future for future in running if future.done()]
            for future in ended:
                yield _record(future, running.pop(future), distributed.KilledWorker)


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
        cause = str(error).partition("\n")[0] or type(error).__name__
        raise Error(f"the cluster could not run {printable(job.file)}: {cause}") from error


def _run_copy(job: Job, contents: bytes, kill_after: float) -> Record:
    """Run on a copy in the worker's own folder, which Dask removes even if the worker is killed."""
    worker = import_extra("distributed", "dask").get_worker()
    path = os.path.join(os.curdir, os.path.basename(job.file))
    with tempfile.TemporaryDirectory(dir=worker.local_directory) as folder:
        with open(os.path.join(folder, path), "wb") as file:
            file.write(contents)
        return run_job(job, path, kill_after, folder=folder)
