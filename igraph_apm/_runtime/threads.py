"""Threads that Ctrl-C can stop, even inside a kernel; and linear algebra on one, whatever the cores."""

import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from functools import cache, partial
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

Item = TypeVar("Item")
Value = TypeVar("Value")

_NEVER = np.zeros(1, np.uint8)
_local = threading.local()
_lock = threading.Lock()
_limit: Any = None
_users = 0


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
def interrupt_postponed() -> Iterator[None]:
    """A KeyboardInterrupt in the middle of `threading`'s own code can leave a lock taken for good."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    received: list[Any] = []
    signal.signal(signal.SIGINT, lambda *arguments: received.append(arguments))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if received:
            handler(*received[0])


class _Pool(NamedTuple):
    executor: ThreadPoolExecutor
    size: int
    submitted: np.ndarray  # how many tasks it has been given


def other_threads() -> int:
    """How many other threads this one's pool has."""
    return _local.pool.size - 1 if hasattr(_local, "pool") else 0


def when_idle(function: Callable[[np.ndarray, int], None]) -> None:
    """Queue `function(submitted, seen)` in this thread's pool. It should end once `submitted[0] != seen`."""
    executor, _, submitted = _local.pool
    with suppress(RuntimeError):  # the pool is shutting down, or the system has no more threads
        executor.submit(function, submitted, int(submitted[0]))


@contextmanager
def pool(n_threads: int) -> Iterator[Callable[..., Future[Any]]]:
    """Yields `submit`. On leaving, work under way is stopped and the threads are gone."""
    flag, submitted = np.zeros(1, np.uint8), np.zeros(1, np.int64)

    def enter() -> None:
        _local.pool = _Pool(executor, n_threads, submitted)

    executor = ThreadPoolExecutor(n_threads, "igraph-apm", enter)

    def submit(function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        with interrupt_postponed():
            future = executor.submit(obeying, flag, function, *arguments)
            submitted[0] += 1
            return future

    try:
        yield submit
    finally:
        with interrupt_postponed():
            flag[0] = 1
            executor.shutdown(wait=False, cancel_futures=True)
        executor.shutdown()  # a second Ctrl-C can end this wait


def finished(futures: Iterable[Future[Any]]) -> set[Future[Any]]:
    """Wait for at least one. Ctrl-C takes effect between the short waits."""
    while True:
        with interrupt_postponed():
            if done := wait(futures, timeout=0.1, return_when=FIRST_COMPLETED).done:
                return done
        raise_if_stopped()


def map_on_threads(function: Callable[[Item], Value], items: Iterable[Item], n_threads: int) -> list[Value]:
    """Even one thread is not the caller's, which must stay free to receive Ctrl-C."""
    with pool(n_threads) as submit:
        return [finished([future]).pop().result() for future in [submit(function, item) for item in items]]


@contextmanager
def assisted(n_threads: int) -> Iterator[None]:
    """Meanwhile `shared_map` and `in_advance` on this thread have that many threads, this one included."""
    previous = getattr(_local, "assist", None)
    try:
        with pool(n_threads - 1) if n_threads > 1 else nullcontext() as _local.assist:
            yield
    finally:
        _local.assist = previous


def in_advance(function: Callable[[], Value]) -> Callable[[], Value]:
    """Hand the call to an assistant. Asking for the result makes the call here, if none has begun it."""
    if (assist := getattr(_local, "assist", None)) is None:
        return function
    future = assist(function)

    def result() -> Value:
        with interrupt_postponed():
            is_mine = future.cancel()
        return function() if is_mine else cast(Value, finished([future]).pop().result())

    return result


def shared_map(function: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
    """Assistants work from the back, and this thread from the front."""
    if getattr(_local, "assist", None) is None:
        return list(map(function, items))
    calls: list[Callable[[], Value]] = [partial(function, item) for item in items]
    later = [in_advance(call) for call in reversed(calls[1:])]
    return [result() for result in calls[:1] + later[::-1]]


def dot(a: np.ndarray, b: np.ndarray) -> float:
    """For long vectors `a @ b` wakes the threads of BLAS, which then spin, and round by their number."""
    return float(np.einsum("i,i", a, b))


@cache
def _blas() -> Any:
    """It sees only the libraries that are loaded now, and SciPy has one of its own."""
    import scipy.linalg  # noqa: F401
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


def _on_a_passing_thread(function: Callable[[], Value]) -> Value:
    with ThreadPoolExecutor(1) as executor:
        return executor.submit(function).result()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Some libraries have a limit for each thread, and others one for the process.

    The first thread in has the latter set, and the last one out has it lifted. threadpoolctl lets nobody lift
    a limit while the thread that set it lives, so neither does that itself.
    """
    global _users, _limit
    blas = _blas()
    with ExitStack() as stack:
        with interrupt_postponed(), _lock:
            if _users == 0:
                _limit = _on_a_passing_thread(lambda: blas.limit(limits=1))
            _users += 1
            stack.callback(_leave_blas)
        with blas.limit(limits=1):
            yield


def _leave_blas() -> None:
    global _users
    with interrupt_postponed(), _lock:
        _users -= 1
        if _users == 0:
            _on_a_passing_thread(_limit.restore_original_limits)
