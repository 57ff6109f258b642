"""The Reichardt-Bornholdt configuration model: modularity with a resolution."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import takewhile
from typing import Any

import numpy as np

from igraph_apm._runtime.jit import read_only
from igraph_apm.graph.prepared import PreparedGraph, from_edges
from igraph_apm.models import schedules
from igraph_apm.models.native import NativeModel
from igraph_apm.solver.problem import UNIT_WEIGHTS, Problem


class RB(NativeModel):
    """Its energy is minus the modularity. As in igraph, loops count."""

    name = "rb"

    def settings(self) -> dict[str, Any]:
        return {"set of loops": self.graph.loop_fingerprint}

    def schedule(self) -> Iterator[float]:
        return schedules.modularity_resolutions(self.graph)

    def route(self) -> Iterator[float]:
        return schedules.halving_resolutions(self.graph)

    def from_modularity(self, resolution: float) -> float:
        return resolution

    @cached_property
    def _strengths(self) -> tuple[np.ndarray, float]:
        """Each vertex's strength (out and in, if directed), and the total weight of the loops."""
        graph = self.graph
        if graph.summed is None and graph.plain_loops is None:
            return np.diff(graph.indptr).astype(np.float64)[:, None], 0.0
        edges = graph.edges()
        assert edges.weights is not None
        both = np.column_stack(
            [np.bincount(ends, edges.weights, graph.n) for ends in (edges.tails, edges.heads)]
        )
        loops = float(edges.weights[edges.tails == edges.heads].sum())
        return (both if graph.directed else both.sum(axis=1, keepdims=True)).astype(np.float64), loops

    @cached_property
    def _shares(self) -> tuple[float, np.ndarray]:
        """The total strength, and each vertex's share of it, in a row for each direction."""
        size = self._strengths[0]
        total = float(size[:, 0].sum())
        return total, np.ascontiguousarray(size.T) / (total or 1.0)

    def problem(self, resolution: float) -> Problem:
        graph, (size, _) = self.graph, self._strengths
        factor = resolution / (self._shares[0] or 1.0)
        if isinstance(graph.attraction, float):
            return Problem(graph.indptr, graph.indices, UNIT_WEIGHTS, factor / graph.attraction, size)
        return Problem(graph.indptr, graph.indices, read_only(graph.attraction), factor, size)

    def energy(self, labels: np.ndarray, resolution: float) -> float:
        total, shares = self._shares
        if total == 0:
            return 0.0
        loops = (1 if self.graph.directed else 2) * self._strengths[1]
        observed = 2 * self.inside(self.graph.attraction, labels) + loops
        held = [np.bincount(labels, column) for column in shares]
        expected = (held[0] * held[-1]).sum()
        return float(resolution * expected - observed / total)


def quick_walk(model: RB, resolutions: Iterable[float], key: int) -> list[np.ndarray]:
    """One replica's partitions, outside any scan. The resolutions must fall."""
    trail: list[np.ndarray] = []
    for resolution in resolutions:
        trail.append(model.step(resolution, key, 1, trail).labels)
    return trail


def of_bare_edges(graph: PreparedGraph, key: int) -> list[np.ndarray]:
    """The partitions of a quick walk that ignores the weights, down to the usual resolution."""
    model = RB(from_edges(graph.edges()._replace(weights=None)))
    return quick_walk(model, takewhile(lambda resolution: resolution >= 1, model.route()), key)
