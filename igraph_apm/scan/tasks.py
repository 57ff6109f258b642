"""The pieces of work in a scan, and how a worker gets the job once and then does them."""

from collections.abc import Callable, Mapping
from concurrent.futures import Future
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from igraph_apm._runtime import seeds, threads
from igraph_apm.graph.labels import compact
from igraph_apm.models.model import USUAL, Hold, Model, Null, Solution
from igraph_apm.models.thermal import Thermal

# A replica that is solved from scratch is FREE. Any other kind is a digest of what the unit starts from, or
# is held to. On null graphs, kinds are NULL or less.
FREE, NULL = 0, -1

Outcome = Solution | float  # of a null graph's solution only the job's statistic is kept
SMALL_STEP = 200_000  # vertices and entries; a step of a walk this small is not worth a task of its own
KEPT_JOBS = 4  # by a worker that is never told when a scan has ended


class Job(NamedTuple):
    """What all tasks of a scan share. It goes to each worker once."""

    model: Model
    seed: int
    trials: int
    statistic: Callable[[Model, np.ndarray], float] | None = None
    thermal: Thermal | None = None  # the second source of partitions, where a scan has one
    variants: Mapping[str, Null] = {}  # of the model's null

    def on_null(self, number: int, null: str) -> Model:
        key = seeds.derive(self.seed, "rewire", number)
        return self.model.on_null(key, self.variants.get(null, self.model.null))

    def rounded(self, resolution: float) -> str:
        """Scaling the weights scales the resolutions, and must not change the random streams."""
        return f"{resolution / self.model.scale:.6e}"


class Unit(NamedTuple):
    """One solution. With the job, this fixes it completely."""

    kind: int
    resolution: float
    replica: int  # or the number of the null graph


class Method(Enum):
    SOLVE, STEP, POLISH, BELIEFS, BISECT = range(5)


class Task(NamedTuple):
    """Units that one worker does in turn. If they are on a null graph, it is the same one for all."""

    units: tuple[Unit, ...]
    method: Method = Method.SOLVE
    trails: tuple[tuple[np.ndarray, ...], ...] = ()  # for each unit, the labels that it starts from
    hold: Hold | None = None
    null: str = USUAL


def compacted(solution: Solution) -> Solution:
    bare = None if solution.bare is None else compact(solution.bare)
    return Solution(compact(solution.labels), solution.energy, bare)


def run_task(job: Job, task: Task) -> list[Outcome]:
    if task.units[0].kind <= NULL:
        return _run_on_null(job, task)
    trails = task.trails or [()] * len(task.units)
    return [
        compacted(_solve(job, job.model, task, unit, trail))
        for unit, trail in zip(task.units, trails, strict=True)
    ]


def _run_on_null(job: Job, task: Task) -> list[Outcome]:
    assert job.statistic is not None
    model = job.on_null(task.units[0].replica, task.null)
    if task.method is Method.BELIEFS:
        return [-_solve(job, model, task, task.units[0], ()).energy]
    trail: tuple[np.ndarray, ...] = ()
    outcomes: list[Outcome] = []
    for unit in task.units:
        solution = _solve(job, model, task, unit, trail)
        trail = (*trail[-1:], solution.bare_labels)
        outcomes.append(job.statistic(model, solution.labels))
    return outcomes


def _solve(job: Job, model: Model, task: Task, unit: Unit, trail: tuple[np.ndarray, ...]) -> Solution:
    key = seeds.derive(job.seed, unit.kind, job.rounded(unit.resolution), unit.replica)
    if task.hold is not None:
        return model.solve_held(unit.resolution, key, job.trials, task.hold)
    if task.method is Method.BELIEFS:
        assert job.thermal is not None
        return (
            job.thermal.replica(model.graph, key, trail[-1])
            if trail
            else job.thermal.search(model.graph, key)
        )
    if task.method is Method.BISECT:
        return model.bisect(key)
    if task.method is Method.STEP:
        return model.step(unit.resolution, key, job.trials, trail)
    if task.method is Method.POLISH:
        return model.polish(unit.resolution, key, job.trials, trail)
    return model.solve(unit.resolution, key, job.trials)


# The jobs that this process can run, each with the flag that stops its kernels.
_jobs: dict[str, tuple[Job, np.ndarray]] = {}
_fetched: dict[str, tuple[Job, np.ndarray]] = {}


class Workers(NamedTuple):
    """`submit(task, attempt)` gives a future. Its result is None if the task needs another attempt."""

    submit: Callable[[Task, int], Future[Any]]
    width: int  # how many tasks can run at once; 0 if they run inside `submit`


def install(token: str, job: Job) -> None:
    _jobs.setdefault(token, (job, np.zeros(1, np.uint8)))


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
    return threads.obeying(entry[1], run_task, entry[0], task)


def pickled(job: Job) -> bytes:
    try:
        return cloudpickle.dumps(job)
    except Exception as error:
        raise TypeError(
            f"the detector or the graph's attributes cannot be sent to worker processes ({error}); "
            "n_jobs=1 with no executor runs it in this process"
        ) from error
