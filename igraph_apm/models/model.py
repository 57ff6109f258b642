"""A detector bound to a graph: its resolutions, its solves and its null model."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from igraph_apm._runtime import checks
from igraph_apm.graph.labels import canonical, confusion, entropy_of, meet, nesting
from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.models.expected import Expectations
from igraph_apm.models.rewiring import REWIRING
from igraph_apm.models.rule import RULE

# A scan's null models: the usual one, and one that keeps small cliques too.
USUAL, CLIQUES = "", "cliques"


class Null(Protocol):
    """A source of graphs like a given one, but without groups. It pickles, and threads may share it."""

    @property
    def description(self) -> str:
        """Completes the sentence "Levels were tested against ..."."""

    def draw(self, graph: PreparedGraph, key: int) -> PreparedGraph:
        """A graph with as many vertices, fixed by `key`."""


class Axis(ABC):
    unit = "resolution"
    scale = 1.0  # the resolution grows with the weights in proportion to this
    lowest_resolution = 0.0

    @abstractmethod
    def schedule(self) -> Iterator[float]:
        """Resolutions, finest first. The scan stops asking once the graph has collapsed."""

    def route(self) -> Iterator[float]:
        """The resolutions of a walk: a doubling apart, finest first."""
        raise NotImplementedError

    def check(self, resolution: Any, name: str) -> float:
        return checks.number(resolution, name, self.lowest_resolution)

    def position(self, resolution: float) -> float | None:
        """Its place on an axis on which one unit is a doubling; None if the detector has no such axis."""
        return math.log2(max(resolution, 1e-300))

    def between(self, a: float, b: float) -> float:
        return math.sqrt(a) * math.sqrt(b)

    def finer(self, resolution: float) -> float:
        """A third of a doubling on."""
        return resolution * 2 ** (1 / 3)


def short_walk(axis: Axis, resolutions: Sequence[float]) -> list[float]:
    """Coarser and coarser through these, with a run-up of a doubling wherever the last stop is far away."""
    path: list[float] = []
    for resolution in sorted(resolutions, reverse=True):
        if not path or (axis.position(path[-1]) or 0) - (axis.position(resolution) or 0) > 2:
            path.append(axis.finer(axis.finer(axis.finer(resolution))))
        path.append(resolution)
    return path


class Solution(NamedTuple):
    labels: np.ndarray  # codes, numbered as they first appear
    energy: float  # lower is better; NaN if the detector gives none
    bare: np.ndarray | None = (
        None  # the detector's own labels, where singletons have since joined communities
    )

    @property
    def bare_labels(self) -> np.ndarray:
        return self.labels if self.bare is None else self.bare


def best_of(solutions: list[Solution]) -> int:
    """The one of lowest energy or, if any has none, the one nearest to the others in VI."""
    energies = np.array([solution.energy for solution in solutions])
    if len(solutions) == 1 or not np.isnan(energies).any():
        return int(np.argmax(energies <= energies.min() + 1e-12 * abs(energies.min())))  # the first of a tie
    joint = np.array(
        [[entropy_of(confusion(a.labels, b.labels).counts) for b in solutions] for a in solutions]
    )
    return int(np.argmin(2 * joint.sum(axis=1) - len(joint) * joint.diagonal()))


class Hold(NamedTuple):
    blocks: np.ndarray  # the codes of another partition
    merging: bool  # whether its communities may only merge, or only split


class Solving(ABC):
    """Subclasses pickle, for worker processes, and `solve` may be called from several threads."""

    native = True  # releases the GIL and leaves global random generators alone
    walks = False  # whether it has `step` and `polish`

    @abstractmethod
    def solve(self, resolution: float, key: int, trials: int) -> Solution:
        """The best of `trials`, fixed by `key`."""

    @abstractmethod
    def on_null(self, key: int, null: Null | None) -> Self:
        """The same detector on a graph drawn from `null`."""

    def step(self, resolution: float, key: int, trials: int, trail: Sequence[np.ndarray]) -> Solution:
        """A quick solution from a replica's last bare labels, which `trail` has oldest first."""
        raise NotImplementedError

    def polish(self, resolution: float, key: int, trials: int, starts: Sequence[np.ndarray]) -> Solution:
        """The best of `trials` full solves, of which the first begins at the last of `starts`.

        If merging the groups that all of `starts` keep together does better, it begins there instead.
        """
        raise NotImplementedError

    def bisect(self, key: int) -> Solution:
        """The two communities of highest modularity."""
        raise NotImplementedError

    def restore(self, stored: Solution, resolution: float) -> Solution:
        """The solution whose bare labels and energy were stored."""
        return stored

    def energy(self, labels: np.ndarray, resolution: float) -> float:
        """The energy of any partition; NaN if the detector cannot tell."""
        return np.nan

    def solve_held(self, resolution: float, key: int, trials: int, hold: Hold) -> Solution:
        """A solution nested with `hold.blocks`. By default a free one is cut or rounded to fit."""
        free = self.solve(resolution, key, trials).labels
        blocks = hold.blocks
        labels = canonical(nesting(blocks, free).parent[blocks]) if hold.merging else meet(free, blocks)
        return Solution(labels, self.energy(labels, resolution))


class Model(Axis, Solving, Expectations):
    """The plan uses its `Axis`, workers its `Solving`, and the rule its `Expectations`."""

    name: str
    rule = RULE
    has_quality = True  # its users know minus the energy as a quality
    reads_edges = True  # so that nothing more can happen once no edge is cut
    null: Null | None = REWIRING  # what its levels are tested against; the kind of data sets it
    notes: tuple[str, ...] = ()  # what it does beyond its name, for the summary

    @property
    def n(self) -> int:
        return self.graph.n

    @property
    def size(self) -> int:
        """Vertices and entries, as a measure of the work in a solve."""
        return self.graph.n + len(self.graph.indices)

    @property
    def judged(self) -> PreparedGraph:
        """The graph, with the weights that its expectations have."""
        return self.graph

    def default_trials(self, walking: bool) -> int:
        return 1

    def settings(self) -> dict[str, Any]:
        """What, besides the name and the graph, decides the results. A checkpoint must match it."""
        return {}

    def advice(self, labels: np.ndarray) -> str | None:
        """What a summary should say if the graph or this partition shows the detector to be unsuited."""
        return None
