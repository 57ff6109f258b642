"""Where tasks run: our threads, our processes, or the user's executor. Each gets the job only once."""

import multiprocessing
import tempfile
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from igraph_apm import _checks, _threads
from igraph_apm.running.tasks import Job, Outcome, Task, run_task
from igraph_apm.solver.solve import compile_here

KEPT_JOBS = 4  # by a worker that is never told when a scan has ended

# The jobs that this process can run, each with the flag that stops its kernels.
_jobs: dict[str, tuple[Job, np.ndarray]] = {}
_fetched: dict[str, tuple[Job, np.ndarray]] = {}


class Workers(NamedTuple):
    """`submit(task, attempt)` gives a future. Its result is None if the task needs another attempt."""

    submit: Callable[[Task, int], Future[Any]]
    width: int  # how many tasks can run at once; 0 if they run inside `submit`


def install(token: str, pickled: bytes) -> None:
    _jobs.setdefault(token, (cloudpickle.loads(pickled), np.zeros(1, np.uint8)))


def uninstall(token: str) -> None:
    if entry := _jobs.pop(token, None):
        entry[1][0] = 1


def run_installed(token: str, task: Task, source: Path | bytes | None = None) -> list[Outcome] | None:
    entry = _jobs.get(token) or _fetched.get(token)
    if entry is None:
        if source is None or (isinstance(source, Path) and not source.exists()):
            return None
        job = cloudpickle.loads(source.read_bytes() if isinstance(source, Path) else source)
        entry = _fetched[token] = job, np.zeros(1, np.uint8)
        for old in list(_fetched)[:-KEPT_JOBS]:
            _fetched.pop(old, None)
    return _threads.obeying(entry[1], run_task, entry[0], task)


def pickled(job: Job) -> bytes:
    try:
        return cloudpickle.dumps(job)
    except Exception as error:
        raise TypeError(
            f"the detector or the graph's attributes cannot be sent to worker processes ({error}); "
            "n_jobs=1 with no executor runs it in this process"
        ) from error


def start(job: Job, n_jobs: int, executor: Any) -> AbstractContextManager[Workers]:
    if _checks.is_instance(executor, "distributed", "Client"):
        from igraph_apm.running.dask_workers import on_dask

        return on_dask(job, executor)
    if _checks.is_instance(executor, "distributed.cfexecutor", "ClientExecutor"):
        from igraph_apm.running.dask_workers import DaskExecutor

        executor = DaskExecutor(executor._client, **executor._kwargs)
    if isinstance(executor, Executor):
        return _on_executor(job, executor, getattr(executor, "_max_workers", n_jobs))
    if executor is not None:
        raise TypeError(f"executor must be a Dask Client or a concurrent.futures.Executor, not {executor!r}")
    if job.model.native:
        return _on_threads(job, n_jobs)
    if n_jobs == 1 or multiprocessing.current_process().daemon:  # a daemon may not start processes
        return _in_place(job)
    return _on_processes(job, n_jobs)


@contextmanager
def _on_threads(job: Job, n_jobs: int) -> Iterator[Workers]:
    compile_here()
    with _threads.pool(n_jobs) as submit:
        yield Workers(lambda task, _: submit(run_task, job, task), n_jobs)


@contextmanager
def _in_place(job: Job) -> Iterator[Workers]:
    def submit(task: Task, _: int) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(run_task(job, task))
        return future

    yield Workers(submit, 0)


@contextmanager
def _on_processes(job: Job, n_jobs: int) -> Iterator[Workers]:
    from igraph_apm.running import processes

    token = uuid.uuid4().hex
    with _job_file(job) as path, processes.pool(n_jobs) as call:

        def submit(task: Task, _: int) -> Future[Any]:
            resolutions = ", ".join(str(unit.resolution) for unit in task.units)
            purpose = f"the detector {job.model.name!r} at resolution {resolutions}"
            return call(purpose, run_installed, token, task, path())

        yield Workers(submit, n_jobs)


@contextmanager
def _on_executor(job: Job, executor: Executor, width: int) -> Iterator[Workers]:
    """Threads and forked workers find the job in memory, and others in a file. The rest are sent it."""
    token = uuid.uuid4().hex
    _jobs[token] = job, np.zeros(1, np.uint8)
    remote = False

    def submit(task: Task, attempt: int) -> Future[Any]:
        nonlocal remote
        remote |= attempt > 0
        source = path().read_bytes() if attempt > 1 else path() if remote else None
        return executor.submit(run_installed, token, task, source)

    try:
        with _job_file(job) as path:
            yield Workers(submit, width)
    finally:
        uninstall(token)


@contextmanager
def _job_file(job: Job) -> Iterator[Callable[[], Path]]:
    """Yields a function that writes the job to a private file, once, and returns its path."""
    written: list[Path] = []

    def path() -> Path:
        if not written:
            with tempfile.NamedTemporaryFile(prefix="igraph-apm-", delete=False) as file:
                written.append(Path(file.name))
                file.write(pickled(job))
        return written[0]

    try:
        yield path
    finally:
        with suppress(OSError, IndexError):
            written[0].unlink()
