"""Tasks on a Dask cluster."""

import asyncio
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager, suppress
from typing import Any

import cloudpickle
from distributed import Client, WorkerPlugin
from distributed.comm import CommClosedError

from igraph_apm._runtime import threads
from igraph_apm.scan.tasks import Job, Workers, install, pickled, run_installed, uninstall

# A cluster may still be growing, and an adaptive one grows only when it sees a queue.
LEAST_WIDTH = 8


class JobPlugin(WorkerPlugin):
    """The scheduler hands a plugin to every worker once, also to those that join or restart later."""

    def __init__(self, token: str, job: bytes) -> None:
        self.token, self.job = token, job

    def setup(self, worker: Any) -> None:
        install(self.token, cloudpickle.loads(self.job))

    def teardown(self, worker: Any) -> None:
        if worker.status.name == "running":  # workers may share a process, and the job with it
            uninstall(self.token)


class DaskExecutor(Executor):
    """Unlike those of Dask's own executor, its futures can be cancelled at any time, and only by us."""

    def __init__(self, client: Client, **options: Any) -> None:
        self._client: Any = client
        self._options = {**options, "pure": False}
        # Set now, because a client forgets its scheduler once it has lost it.
        self._scheduler = f"the Dask scheduler at {client.scheduler.address}" if client.scheduler else "Dask"

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        future: Future[Any] = Future()
        try:
            with self.connected():
                remote = self._client.submit(function, *arguments, **keywords, **self._options)
        except ConnectionError as error:
            future.set_exception(error)
            return future
        with threads.interrupt_postponed():
            future.add_done_callback(lambda _: remote.release())
            self._client.loop.add_callback(self._pass_on, remote, future)
        return future

    async def _pass_on(self, remote: Any, future: Future[Any]) -> None:
        try:
            result = await remote
        except BaseException as error:
            if future.set_running_or_notify_cancel():
                raised_by_task = remote.status == "error"
                future.set_exception(error if raised_by_task else self._explained(error))
        else:
            if future.set_running_or_notify_cancel():
                future.set_result(result)

    @contextmanager
    def connected(self) -> Iterator[None]:
        """Raises ConnectionError if the scheduler is lost, before the block or in it."""
        if self._is_lost():
            raise self._lost()
        try:
            yield
        except Exception as error:
            if self._is_lost(error):
                raise self._lost() from error
            raise

    def _is_lost(self, error: BaseException | None = None) -> bool:
        return self._client.status != "running" or isinstance(error, CommClosedError)

    def _lost(self) -> ConnectionError:
        return ConnectionError(f"the connection to {self._scheduler} was lost, or its client was closed")

    def _explained(self, error: BaseException) -> BaseException:
        if self._is_lost(error):
            explained = self._lost()
        elif isinstance(error, CancelledError | asyncio.CancelledError):
            reason = getattr(error, "reason", "unknown")
            explained = ConnectionError(f"{self._scheduler} dropped the scan's tasks (reason: {reason})")
        else:
            return error
        explained.__cause__ = error
        return explained


@contextmanager
def on_dask(job: Job, client: Client) -> Iterator[Workers]:
    token, payload = f"igraph-apm-{uuid.uuid4().hex}", pickled(job)
    executor = DaskExecutor(client)
    try:
        with executor.connected():
            _register(client, JobPlugin(token, payload))
            width = max(sum(client.nthreads().values()), LEAST_WIDTH)
        yield Workers(
            lambda task, attempt: executor.submit(run_installed, token, task, payload if attempt else None),
            width,
        )
    finally:
        # The scheduler keeps even a plugin that its workers failed to set up.
        # A cluster that has gone must not cost the user the result, or a wait.
        with suppress(Exception), executor.connected():
            client.unregister_worker_plugin(token)


def _register(client: Client, plugin: JobPlugin) -> None:
    try:
        client.register_plugin(plugin, name=plugin.token)
    except ImportError as error:
        error.add_note("A Dask worker could not import this. Install it there, or use Client.upload_file.")
        raise


def cancellable(executor: Any) -> Any:
    """Ours in place of Dask's executor, which keeps its client private. If that moves, Dask's will do."""
    try:
        return DaskExecutor(executor._client, **executor._kwargs)
    except AttributeError:
        return executor
