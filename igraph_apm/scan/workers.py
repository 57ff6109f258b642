"""Where tasks run: our threads, our processes, or the user's executor. Each gets the job only once."""

import multiprocessing
import tempfile
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

from igraph_apm._runtime import checks, first_run, threads
from igraph_apm._runtime.jit import awaits_compiling
from igraph_apm.models.foreign import igraph_draws_from_random
from igraph_apm.scan.tasks import (
    SMALL_STEP,
    Job,
    Method,
    Task,
    Workers,
    install,
    pickled,
    run_installed,
    run_task,
    uninstall,
)
from igraph_apm.solver.leiden import optimise
from igraph_apm.solver.solve import compile_for


def start(job: Job, n_jobs: int, executor: Any) -> AbstractContextManager[Workers]:
    is_safe_here = job.model.native or igraph_draws_from_random()
    if checks.is_instance(executor, "distributed", "Client"):
        from igraph_apm.scan.dask_workers import on_dask

        return on_dask(job, executor)
    if checks.is_instance(executor, "distributed.cfexecutor", "ClientExecutor"):
        from igraph_apm.scan.dask_workers import cancellable

        executor = cancellable(executor)
    if isinstance(executor, Executor):
        return _on_executor(job, executor, getattr(executor, "_max_workers", n_jobs))
    if executor is not None:
        raise TypeError(f"executor must be a Dask Client or a concurrent.futures.Executor, not {executor!r}")
    if job.model.native:
        return _on_threads(job, n_jobs)
    # A daemon may not start processes. A generator that the user gave igraph is safe only from another.
    if multiprocessing.current_process().daemon or (n_jobs == 1 and (is_safe_here or not _can_travel(job))):
        return nullcontext(Workers(lambda task, _: _done_here(job, task), 0))
    return _on_processes(job, n_jobs)


def _can_travel(job: Job) -> bool:
    with suppress(TypeError, ValueError):
        return bool(pickled(job))
    return False


def compile_side_by_side(entries: int, n_jobs: int) -> None:
    """The solver for a graph of this size, and in a first run the scan's other kernels meanwhile."""
    with first_run.beside("tests") if n_jobs > 1 and awaits_compiling(optimise) else nullcontext():
        compile_for(entries)


@contextmanager
def _on_threads(job: Job, n_jobs: int) -> Iterator[Workers]:
    compile_side_by_side(len(job.model.graph.indices), n_jobs)
    # To hand a short task to one other thread only cools the caches, and Ctrl-C can wait for its end.
    steps_here = n_jobs == 1 and job.model.size * job.trials < SMALL_STEP
    with threads.pool(n_jobs) as hand_over:

        def submit(task: Task, _: int) -> Future[Any]:
            if steps_here and task.method in (Method.STEP, Method.POLISH):
                return _done_here(job, task)
            return hand_over(run_task, job, task)

        yield Workers(submit, n_jobs)


def _done_here(job: Job, task: Task) -> Future[Any]:
    future: Future[Any] = Future()
    future.set_result(run_task(job, task))
    return future


@contextmanager
def _on_processes(job: Job, n_jobs: int) -> Iterator[Workers]:
    from igraph_apm.scan import processes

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
    install(token, job)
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
