"""Get solutions: from memory, from the checkpoint, or from the workers."""

import sys
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from typing import Any

from igraph_apm import _seeds, _threads
from igraph_apm.detectors.model import Hold, Solution
from igraph_apm.running import workers
from igraph_apm.running.checkpoint import Checkpoint
from igraph_apm.running.tasks import FREE, REWIRED, Job, Task, Unit

TINY_GRAPH = 20_000  # vertices and entries; a native solve this small is not worth a task of its own
QUIET_SECONDS = 2


class Runner:
    """`request` starts work and `get` waits for it, so that workers need not idle while the scan plans."""

    def __init__(self, job: Job, pool: workers.Workers, checkpoint: Checkpoint | None, bar: Any) -> None:
        self.job, self.width = job, pool.width
        self._pool, self._checkpoint, self._bar = pool, checkpoint, bar
        self._done = {} if checkpoint is None else checkpoint.solutions
        self._failed: dict[Unit, BaseException] = {}
        self._requested: set[Unit] = set()
        self._waiting: deque[tuple[Task, int]] = deque()
        self._running: dict[Future[Any], tuple[Task, int]] = {}
        graph = job.model.graph
        self.bundles = job.model.native and graph.n + len(graph.indices) < TINY_GRAPH

    def replicas(self, resolution: float, count: int, hold: Hold | None = None) -> list[Unit]:
        """Request that many replicas."""
        kind = (
            FREE
            if hold is None
            else 1 + _seeds.derive(hold.merging, hold.blocks.astype("<i4").tobytes()) // 2
        )
        units = [Unit(kind, resolution, replica) for replica in range(count)]
        for bundle in [units] if self.bundles else [[unit] for unit in units]:
            self._request(bundle, hold)
        return units

    def rewired(self, resolutions: Sequence[float], number: int) -> list[Unit]:
        """Request one solution at each resolution, on the rewired graph of that number."""
        units = [Unit(REWIRED, resolution, number) for resolution in resolutions]
        self._request(units, None)
        return units

    def _request(self, units: list[Unit], hold: Hold | None) -> None:
        new = tuple(unit for unit in units if unit not in self._done and unit not in self._requested)
        if new:
            self._requested.update(new)
            self._waiting.append((Task(new, hold), 0))
            if self._bar is not None:
                self._bar.total += len(new)

    def has(self, units: Iterable[Unit]) -> bool:
        return all(unit in self._done for unit in units)

    def get(self, units: Sequence[Unit]) -> list[Solution]:
        for unit in units:
            while unit not in self._done:
                if unit in self._failed:  # raised only now: work that was started early may not be needed
                    raise self._failed[unit]
                self._submit()
                for future in _threads.finished(self._running):
                    self._collect(future)
        if self.width:
            self._submit()
        return [self._done[unit] for unit in units]

    def _submit(self) -> None:
        while self._waiting and len(self._running) < max(4 * self.width, 1):
            entry = self._waiting.popleft()
            self._running[self._pool.submit(*entry)] = entry

    def _collect(self, future: Future[Any]) -> None:
        task, attempt = self._running.pop(future)
        if (error := future.exception()) is not None:
            self._failed.update(dict.fromkeys(task.units, error))
        elif future.result() is None:
            self._waiting.appendleft((task, attempt + 1))
        else:
            for unit, solution in zip(task.units, future.result(), strict=True):
                if self._checkpoint is not None:
                    self._checkpoint.add(unit, solution)
                self._done[unit] = solution
            if self._bar is not None:
                self._bar.update(len(task.units))

    def cancel(self) -> None:
        """Drop the work that has not started."""
        dropped = [task for task, _ in self._waiting]
        with _threads.interrupt_postponed():
            dropped += [self._running.pop(future)[0] for future in list(self._running) if future.cancel()]
        self._waiting.clear()
        for task in dropped:
            self._requested.difference_update(task.units)
            if self._bar is not None:
                self._bar.total -= len(task.units)


def _progress_bar(progress: bool | None) -> Any:
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not (watched if progress is None else progress):
        return None
    from tqdm import tqdm

    class Bar(tqdm):
        monitor_interval = 0  # or tqdm leaves a thread running

    return Bar(
        total=0, desc="scan", unit=" solves", miniters=1, leave=False, delay=0 if progress else QUIET_SECONDS
    )


@contextmanager
def running(
    job: Job, n_jobs: int, executor: Any, checkpoint: Checkpoint | None, progress: bool | None
) -> Iterator[Runner]:
    with ExitStack() as stack:
        pool = stack.enter_context(workers.start(job, n_jobs, executor))
        if (bar := _progress_bar(progress)) is not None:
            stack.enter_context(bar)
        runner = Runner(job, pool, checkpoint, bar)
        stack.callback(runner.cancel)
        yield runner
