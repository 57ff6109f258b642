"""Worker processes that can be ended at any moment.

A pool with shared queues cannot: a worker that is killed in the middle of a result leaves its reader waiting
for good. Here each process has its own pipe, and one of our threads to attend to it.
"""

import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Any

import cloudpickle

from igraph_apm._runtime import threads
from igraph_apm._runtime.spawning import new_process

POLL_SECONDS = 0.05


class WorkerTraceback(Exception):
    """Shows, as the cause of an error, where in the worker it arose."""


def _serve(pipe: Connection, parent: int) -> None:
    """Answer calls. Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            function, arguments = pipe.recv()
            try:
                answer: tuple[Any, str | None] = function(*arguments), None
            except BaseException as error:
                answer = error, traceback.format_exc()
            if sys.stdout is not None:  # what a detector printed would be lost when its process is killed
                sys.stdout.flush()
            pipe.send_bytes(cloudpickle.dumps(answer))


class _Worker:
    def __init__(self) -> None:
        self._pipe, theirs = Pipe()
        self._process = new_process(_serve, (theirs, os.getpid()))
        with theirs:
            self._process.start()

    @property
    def ended(self) -> bool:
        return self._pipe.closed

    def call(self, purpose: str, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        try:
            self._pipe.send((function, arguments))
            while not self._pipe.poll(POLL_SECONDS):
                threads.raise_if_stopped()
                if not self._process.is_alive():  # a child of its own may hold the pipe open
                    raise EOFError
            value, trace = self._pipe.recv()
        except (EOFError, OSError):
            self.end()
            raise RuntimeError(
                f"a worker process died with exit code {self._process.exitcode} while it ran {purpose}"
            ) from None
        if trace is not None:
            raise value from WorkerTraceback(f"\n{trace}")
        return value

    def end(self) -> None:
        if os.name == "posix" and self._process.is_alive():
            os.kill(self._process.pid, signal.SIGKILL)  # a detector may ignore SIGTERM
        self._process.terminate()
        self._process.join()
        self._pipe.close()


@contextmanager
def pool(n_processes: int) -> Iterator[Callable[..., Future[Any]]]:
    """Yields `submit(purpose, function, *arguments)`. On leaving, processes and threads are gone."""
    workers: dict[int, _Worker] = {}
    starting = threading.Lock()

    def call(purpose: str, function: Callable[..., Any], *arguments: Any) -> Any:
        thread = threading.get_ident()
        with starting:
            if thread not in workers or workers[thread].ended:
                workers[thread] = _Worker()
        return workers[thread].call(purpose, function, arguments)

    try:
        with threads.pool(n_processes) as submit:
            yield partial(submit, call)
    finally:
        for worker in workers.values():
            worker.end()
