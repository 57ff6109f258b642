"""Threads that Ctrl-C can stop, even inside a kernel."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

Item = TypeVar("Item")
Value = TypeVar("Value")

_NEVER = np.zeros(1, np.uint8)
_local = threading.local()


def stop_flag() -> np.ndarray:
    """The flag that kernels on this thread poll."""
    return getattr(_local, "flag", _NEVER)


def raise_if_stopped() -> None:
    if stop_flag()[0]:
        raise CancelledError


def obeying(flag: np.ndarray, function: Callable[..., Value], *arguments: Any) -> Value:
    """Call `function` with `flag` as this thread's stop flag."""
    previous, _local.flag = stop_flag(), flag
    try:
        return function(*arguments)
    finally:
        _local.flag = previous


@contextmanager
def pool(n_threads: int) -> Iterator[Callable[..., Future[Any]]]:
    """Yields `submit`. On leaving, work under way is stopped and the threads are gone."""
    flag = np.zeros(1, np.uint8)
    executor = ThreadPoolExecutor(n_threads, thread_name_prefix="igraph-apm")
    try:
        yield lambda function, *arguments: executor.submit(obeying, flag, function, *arguments)
    finally:
        flag[0] = 1
        executor.shutdown(cancel_futures=True)


def finished(futures: Iterable[Future[Any]]) -> set[Future[Any]]:
    """Wait for at least one. The waits are short because a signal does not end them on every system."""
    while not (done := wait(futures, timeout=0.2, return_when=FIRST_COMPLETED).done):
        pass
    return done


def map_on_threads(function: Callable[[Item], Value], items: Iterable[Item], n_threads: int) -> list[Value]:
    """Even one thread is not the caller's, which must stay free to receive Ctrl-C."""
    with pool(n_threads) as submit:
        return [finished([future]).pop().result() for future in [submit(function, item) for item in items]]
