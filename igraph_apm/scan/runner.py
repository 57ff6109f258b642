"""Get solutions: from memory, from the checkpoint, or from the workers."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from typing import Any, cast

import numpy as np

from igraph_apm._runtime import seeds, threads
from igraph_apm._runtime.extras import progress_bar
from igraph_apm.models.model import Hold, Solution
from igraph_apm.scan import workers
from igraph_apm.scan.checkpoint import Section
from igraph_apm.scan.tasks import FREE, NULL, SMALL_STEP, Job, Method, Outcome, Task, Unit, Workers, compacted

TINY_SOLVE = 20_000  # vertices and entries; a native solve this small is not worth a task of its own


class Runner:
    """Each request starts work and returns at once, so that workers need not idle while the scan plans."""

    def __init__(self, job: Job, pool: Workers, checkpoint: Section | None, bar: Any) -> None:
        self.job, self.width = job, pool.width
        self.bundles = job.model.native and job.model.size < TINY_SOLVE
        self._pool, self._checkpoint, self._bar = pool, checkpoint, bar
        self._stored = {} if checkpoint is None else checkpoint.outcomes
        self._done: dict[Unit, Outcome] = {}
        self._before: dict[Unit, Unit] = {}  # for a step of a walk, the replica's step before it
        self._failed: dict[Unit, BaseException] = {}
        self._requested: set[Unit] = set()
        self._waiting: deque[tuple[Task, int]] = deque()
        self._running: dict[Future[Any], tuple[Task, int]] = {}

    def replicas(self, resolution: float, count: int, hold: Hold | None = None) -> list[Unit]:
        """Request that many solutions from scratch."""
        kind = FREE if hold is None else _kind(hold.merging, hold.blocks.astype("<i4").tobytes())
        units = [Unit(kind, resolution, replica) for replica in range(count)]
        for bundle in _split(self._new(units), 1 if self.bundles else count):
            self._request(Task(bundle, hold=hold))
        return units

    def first_steps(self, resolution: float, replicas: range) -> list[Unit]:
        """Request the start of these replicas' walks."""
        return self._steps([Unit(_kind("walk"), resolution, replica) for replica in replicas])

    def next_steps(self, resolution: float, before: Sequence[Unit]) -> list[Unit]:
        """Request that each replica goes on from its own step `before`, which must be done."""
        kind = self._kind_after(before[0])
        units = [Unit(kind, resolution, unit.replica) for unit in before]
        self._before.update(zip(units, before, strict=True))
        return self._steps(units)

    def polished(self, start: Unit, others: Sequence[Unit]) -> Unit:
        """Request a full solve from a step of a walk, helped by what other replicas share with it."""
        unit = start._replace(kind=_kind("polish", start.kind, *(other.kind for other in others)))
        if self._new([unit]):
            self._request(Task((unit,), Method.POLISH, (tuple(map(self._bare_labels, [*others, start])),)))
        return unit

    def thermal(self, count: int, search: Unit | None = None) -> list[Unit]:
        """Request the search for faint groups or, once it is done, that many replicas with the search's."""
        units = [Unit(BELIEFS, 0.0, replica) for replica in range(count)]
        trails = () if search is None else ((self._bare_labels(search),),)
        for unit in self._new(units):
            self._request(Task((unit,), Method.BELIEFS, trails))
        return units

    def bisections(self, count: int) -> list[Unit]:
        """Request that many divisions into two."""
        units = [Unit(BISECT, 0.0, replica) for replica in range(count)]
        for unit in self._new(units):
            self._request(Task((unit,), Method.BISECT))
        return units

    def null_by(self, method: Method, number: int, null: str) -> Unit:
        """Request what a method that needs no resolution finds on the null graph of that number."""
        unit = Unit(_null_kind(method.name.lower(), null), 0.0, number)
        self._request(Task(self._new([unit]), method, null=null))
        return unit

    def nulls(self, resolutions: Sequence[float], number: int, walking: bool, null: str) -> list[Unit]:
        """Request the job's statistic at each resolution in turn, on the null graph of that number."""
        if not walking:
            units = [Unit(_null_kind("solve", null), resolution, number) for resolution in resolutions]
            self._request(Task(self._new(units), null=null))
            return units
        units = [Unit(_null_kind("walk", null), resolutions[0], number)]
        for resolution in resolutions[1:]:
            units.append(Unit(NULL - self._kind_after(units[-1]), resolution, number))
        if self._new(units):  # no labels are kept, so the whole walk is needed for any part of it
            self._request(Task(tuple(units), Method.STEP, null=null))
        return units

    def repeats_the_stored(self, as_given: Callable[[float], float]) -> bool:
        """Solve a few stored replicas again, and say whether they come out the same.

        Nothing else can tell whether other people's code, or what it reads, has changed. The resolutions are
        spread over those that divide the graph, since all detectors agree on single vertices.
        """
        stored = {unit: cast(Solution, found) for unit, found in self._stored.items() if unit.kind == FREE}
        telling = [
            unit for unit, found in stored.items() if 0 < found.labels.max(initial=0) < len(found.labels) - 1
        ]
        units = sorted(telling or stored)
        for unit in {units[len(units) * part // 6] for part in (1, 3, 5) if units}:
            self._request(Task((unit._replace(resolution=as_given(unit.resolution)),)))
            self._wait_for(unit)
            then, now = stored[unit], cast(Solution, self._done[unit])
            same_quality = np.isclose(then.energy, now.energy, rtol=1e-6, atol=0, equal_nan=True)
            if not same_quality or not np.array_equal(then.labels, now.labels):
                return False
        return True

    def _kind_after(self, unit: Unit) -> int:
        return _kind(unit.kind, self.job.rounded(unit.resolution))

    def _steps(self, units: list[Unit]) -> list[Unit]:
        small = self.job.model.size < SMALL_STEP
        for bundle in _split(self._new(units), max(self.width, 1) if small else len(units)):
            self._request(Task(bundle, Method.STEP, tuple(map(self._trail, bundle))))
        return units

    def _trail(self, unit: Unit) -> tuple[np.ndarray, ...]:
        last = self._before.get(unit)
        if last is None:
            return ()
        steps = [self._before[last], last] if last in self._before else [last]
        return tuple(map(self._bare_labels, steps))

    def _bare_labels(self, unit: Unit) -> np.ndarray:
        return cast(Solution, self._done[unit]).bare_labels

    def _new(self, units: Iterable[Unit]) -> tuple[Unit, ...]:
        return tuple(unit for unit in units if not self.has([unit]) and unit not in self._requested)

    def _request(self, task: Task) -> None:
        if task.units:
            self._requested.update(task.units)
            self._waiting.append((task, 0))
            if self._bar is not None:
                self._bar.total += len(task.units)

    def has(self, units: Iterable[Unit]) -> bool:
        return all(unit in self._done or unit in self._stored for unit in units)

    def solutions(self, units: Sequence[Unit]) -> list[Solution]:
        return cast(list[Solution], self._get(units))

    def statistics(self, units: Sequence[Unit]) -> list[float]:
        return cast(list[float], self._get(units))

    def _get(self, units: Sequence[Unit]) -> list[Outcome]:
        for unit in units:
            if unit in self._stored:
                self._restore(unit)
            self._wait_for(unit)
        if self.width:
            self._submit()
        return [self._done[unit] for unit in units]

    def _wait_for(self, unit: Unit) -> None:
        while unit not in self._done:
            if unit in self._failed:  # raised only now: work that was started early may not be needed
                raise self._failed[unit]
            self._submit()
            for future in threads.finished(self._running):
                self._collect(future)

    def _restore(self, unit: Unit) -> None:
        outcome = self._stored.pop(unit)
        if isinstance(outcome, Solution) and unit.kind not in (BELIEFS, BISECT):
            outcome = compacted(self.job.model.restore(outcome, unit.resolution))
        self._done[unit] = outcome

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
            for unit, outcome in zip(task.units, future.result(), strict=True):
                if self._checkpoint is not None and not self.has([unit]):
                    self._checkpoint.add(unit, outcome)
                self._done[unit] = outcome
            if self._bar is not None:
                self._bar.update(len(task.units))

    def cancel(self) -> None:
        """Drop the work that has not started."""
        dropped = [task for task, _ in self._waiting]
        with threads.interrupt_postponed():
            dropped += [self._running.pop(future)[0] for future in list(self._running) if future.cancel()]
        self._waiting.clear()
        for task in dropped:
            self._requested.difference_update(task.units)
            if self._bar is not None:
                self._bar.total -= len(task.units)


def _kind(*parts: int | str | bytes) -> int:
    return 1 + seeds.derive(*parts) // 2


def _null_kind(method: str, null: str) -> int:
    return NULL - (_kind(method, null) if null else _kind(method))


BELIEFS, BISECT = _kind("beliefs"), _kind("bisect")


def _split(units: tuple[Unit, ...], parts: int) -> list[tuple[Unit, ...]]:
    return [units[first::parts] for first in range(min(parts, len(units)))]


@contextmanager
def running(
    job: Job, n_jobs: int, executor: Any, checkpoint: Section | None, progress: bool | None
) -> Iterator[Runner]:
    with ExitStack() as stack:
        pool = stack.enter_context(workers.start(job, n_jobs, executor))
        if (bar := progress_bar(progress)) is not None:
            stack.enter_context(bar)
        runner = Runner(job, pool, checkpoint, bar)
        stack.callback(runner.cancel)
        yield runner
