"""Tasks on a Dask cluster."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from distributed import Client, WorkerPlugin

from igraph_apm.running.tasks import Job
from igraph_apm.running.workers import Workers, install, pickled, run_installed, uninstall

# A cluster may still be growing, and an adaptive one grows only when it sees a queue.
LEAST_WIDTH = 8


class JobPlugin(WorkerPlugin):
    """The scheduler hands a plugin to every worker once, also to those that join or restart later."""

    def __init__(self, token: str, job: bytes) -> None:
        self.token, self.job = token, job

    def setup(self, worker: Any) -> None:
        install(self.token, self.job)

    def teardown(self, worker: Any) -> None:
        if worker.status.name == "running":  # workers may share a process, and the job with it
            uninstall(self.token)


@contextmanager
def on_dask(job: Job, client: Client) -> Iterator[Workers]:
    token, payload = f"igraph-apm-{uuid.uuid4().hex}", pickled(job)
    client.register_plugin(JobPlugin(token, payload), name=token)
    executor = client.get_executor(pure=False)
    try:
        yield Workers(
            lambda task, attempt: executor.submit(run_installed, token, task, payload if attempt else None),
            max(sum(client.nthreads().values()), LEAST_WIDTH),
        )
    finally:
        executor.shutdown(wait=False)
        with suppress(Exception):  # a cluster that has gone must not cost the user the result
            client.unregister_worker_plugin(token)
