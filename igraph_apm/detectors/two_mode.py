"""The APM and modularity on a two-mode graph, where pairs on the same side count for nothing."""

from functools import cached_property
from typing import Self

import numpy as np

from igraph_apm.detectors.apm import APM, pairs_inside
from igraph_apm.detectors.native import NativeModel
from igraph_apm.detectors.rb import RB
from igraph_apm.nulls.two_mode import rewired_two_mode
from igraph_apm.solver.problem import UNIT_WEIGHTS, Problem


class TwoMode(NativeModel):
    """A vertex's size stands in its side's column, and the solver multiplies each column by the other."""

    def rewired(self, key: int) -> Self:
        return type(self)(rewired_two_mode(self.graph, key), self.constraints, self.drift)

    def advice(self, labels: np.ndarray) -> str | None:
        return None

    def _by_side(self, sizes: np.ndarray | float) -> np.ndarray:
        sides = self.graph.types
        assert sides is not None
        return np.column_stack([np.where(sides, 0.0, sizes), np.where(sides, sizes, 0.0)])


def _products(sizes: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """For each community, the size of one side times that of the other."""
    return np.bincount(labels, sizes[:, 0]) * np.bincount(labels, sizes[:, 1])


def _shares(sizes: np.ndarray, labels: np.ndarray) -> np.ndarray:
    totals = sizes.sum(axis=0)
    return _products(sizes / np.where(totals > 0, totals, 1.0), labels)


class TwoModeAPM(TwoMode, APM):
    """Only a missing link between the sides costs gamma."""

    @cached_property
    def _sizes(self) -> np.ndarray:
        return self._by_side(1.0)

    def problem(self, resolution: float) -> Problem:
        plain = super().problem(resolution)
        # The solver averages the two products of the columns, and here one of them is always 0.
        return plain._replace(resolution=2 * plain.resolution, size=self._sizes)

    def sums(self, labels: np.ndarray) -> tuple[float, float]:
        attraction, repulsion = super().sums(labels)
        same_side = pairs_inside(labels) - float(_products(self._sizes, labels).sum())
        return attraction, repulsion - same_side

    def expected_inside(self, labels: np.ndarray) -> np.ndarray:
        """Each community's share of the pairs between the sides."""
        return _shares(self._sizes, labels)


class TwoModeRB(TwoMode, RB):
    """Its energy is minus Barber's modularity (Phys. Rev. E 76, 066102, 2007). Directions are ignored."""

    @cached_property
    def _sizes(self) -> np.ndarray:
        return self._by_side(self.graph.strengths)

    def problem(self, resolution: float) -> Problem:
        graph = self.graph
        # The solver averages the two products of the columns, and here one of them is always 0.
        factor = 2 * resolution / (graph.total_attraction or 1.0)
        if isinstance(graph.attraction, float):
            return Problem(graph.indptr, graph.indices, UNIT_WEIGHTS, factor / graph.attraction, self._sizes)
        return Problem(graph.indptr, graph.indices, graph.attraction, factor, self._sizes)

    def energy(self, labels: np.ndarray, resolution: float) -> float:
        total = self.graph.total_attraction
        if total == 0:
            return 0.0
        observed = self.inside(self.graph.attraction, labels) / total
        return float(resolution * self.expected_inside(labels).sum() - observed)

    def expected_inside(self, labels: np.ndarray) -> np.ndarray:
        """The share of the weight that each community would hold at random, given both sides' strengths."""
        return _shares(self._sizes, labels)
