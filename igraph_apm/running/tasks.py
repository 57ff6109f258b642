"""The pieces of work in a scan, and how a worker does one."""

from typing import NamedTuple

import numpy as np

from igraph_apm import _seeds
from igraph_apm.detectors.model import Hold, Model, Solution
from igraph_apm.levels.fit import Fit

# Any other kind of unit is a held replica, and the kind is a digest of what it is held to.
FREE, REWIRED = 0, -1


class Job(NamedTuple):
    """What all tasks of a scan share. It goes to each worker once."""

    model: Model
    seed: int
    trials: int


class Unit(NamedTuple):
    """One solution. With the job, this fixes it completely."""

    kind: int
    resolution: float
    replica: int  # or the number of the rewired graph


class Task(NamedTuple):
    """Units of one kind. If they are rewired, it is the same graph for all."""

    units: tuple[Unit, ...]
    hold: Hold | None = None


def compact(labels: np.ndarray) -> np.ndarray:
    return labels.astype(np.min_scalar_type(labels.max(initial=0)))


def run_task(job: Job, task: Task) -> list[Solution]:
    model: Model | None = job.model
    if task.units[0].kind == REWIRED:
        model = job.model.rewired(_seeds.derive(job.seed, "rewire", task.units[0].replica))
    assert model is not None
    solutions = []
    for unit in task.units:
        # Scaling the weights scales the resolutions, and must not change the streams.
        key = _seeds.derive(job.seed, unit.kind, f"{unit.resolution / model.scale:.6e}", unit.replica)
        if task.hold is None:
            labels, energy = model.solve(unit.resolution, key, job.trials)
        else:
            labels, energy = model.solve_held(unit.resolution, key, job.trials, task.hold)
        if unit.kind == REWIRED:
            labels, energy = labels[:0], Fit(model.graph).of(labels).total_bits
        solutions.append(Solution(compact(labels), energy))
    return solutions
