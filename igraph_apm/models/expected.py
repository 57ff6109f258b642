"""How much weight a partition holds inside its communities, and how much it would without groups."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from igraph_apm._runtime.jit import read_only
from igraph_apm.graph.prepared import PreparedGraph, of_one_sign
from igraph_apm.graph.sides import ordered_pairs
from igraph_apm.solver.problem import UNIT_WEIGHTS, inner_weights

# The variance of a weight over its expected value. Exact weights must count finitely, and among very uneven
# ones chance makes heavy pairs that would pass for groups.
LEAST_SCATTER, MOST_SCATTER = 1e-4, 0.25


class Shares(NamedTuple):
    """Of all weight, for each community."""

    observed: np.ndarray
    expected: np.ndarray


class Expectation(Protocol):
    n_edges: float  # how many independent observations the weights count for
    linked: np.ndarray  # whether each vertex has any weight

    def inside(self, labels: np.ndarray) -> Shares: ...

    def is_cut_by(self, labels: np.ndarray) -> bool:
        """Whether any edge, however light, lies between communities."""

    def without_weights(self) -> "Expectation | None":
        """The same for the bare edges. None if they have no weights, or it would tell nothing."""


def effective_edges(squares: float, squares_if_even: float) -> float:
    """The weights count for as many edges of a sparse, unweighted graph as would vary as much.

    The arguments sum the squared shares of the weight: as it lies, and if it were spread over all pairs.
    """
    return float(1 / max(squares - squares_if_even, squares / 100))


class DegreeExpectation:
    """The configuration model: a pair expects the product of its ends' shares of all strength.

    In a two-mode graph only the pairs between the sides expect any.
    """

    def __init__(self, graph: PreparedGraph) -> None:
        self.graph = graph
        self.share = graph.strengths / (2 * graph.total_attraction)
        self.linked = self.share > 0
        self.weights = UNIT_WEIGHTS if isinstance(graph.attraction, float) else graph.attraction
        self.entry_total = 2 * graph.total_attraction if len(self.weights) else len(graph.indices)
        squares = 2 / len(graph.indices)
        if len(self.weights):
            squares = 2 * np.square(self.weights / self.entry_total).sum()
        self.n_edges = effective_edges(squares, 2 / ordered_pairs(self.linked, graph.types))

    def inside(self, labels: np.ndarray) -> Shares:
        sums = inner_weights(self.graph.indptr, self.graph.indices, self.weights, labels)
        return Shares(np.bincount(labels, sums) / self.entry_total, self.expected_inside(labels))

    def expected_inside(self, labels: np.ndarray) -> np.ndarray:
        sides = self.graph.types
        if sides is None:
            return np.bincount(labels, self.share) ** 2
        # Each side holds half of all strength.
        return 4 * np.bincount(labels, self.share * sides) * np.bincount(labels, self.share * ~sides)

    def is_cut_by(self, labels: np.ndarray) -> bool:
        positive = read_only(np.sign(self.weights))
        inside = inner_weights(self.graph.indptr, self.graph.indices, positive, labels).sum()
        return bool(inside < (positive.sum() if len(positive) else len(self.graph.indices)))

    def without_weights(self) -> "Expectation | None":
        return self._unweighted

    @cached_property
    def _unweighted(self) -> "Expectation | None":
        if not len(self.weights):
            return None
        linked = self.weights > 0
        attraction = 1.0 if linked.all() else read_only(linked, np.float64)
        return type(self)(replace(self.graph, attraction=attraction))


class CompleteExpectation(DegreeExpectation):
    """For a weighted graph in which all pairs are linked, where groups may differ by a few percent.

    So small a lead would be lost in what a vertex expects of itself, and in the spread of the strengths.
    """

    def __init__(self, graph: PreparedGraph) -> None:
        super().__init__(graph)
        self._between_vertices = 1 - float(self.share @ self.share)
        expected = self.share[graph.rows()] * self.share[graph.indices] / self._between_vertices
        # As many edges as would scatter as much around the expected weights, were they counts.
        self.scatter = float(np.sum(np.square(self.weights / self.entry_total - expected) / expected))
        self.n_edges = len(expected) / 2 / max(self.scatter, LEAST_SCATTER)

    def expected_inside(self, labels: np.ndarray) -> np.ndarray:
        products = np.bincount(labels, self.share) ** 2 - np.bincount(labels, self.share**2)
        return np.maximum(products, 0) / self._between_vertices

    def without_weights(self) -> None:
        return None


def of_positive_edges(graph: PreparedGraph) -> DegreeExpectation | None:
    if graph.total_attraction <= 0:
        return None
    complete = graph.n > 2 and len(graph.indices) == graph.n * (graph.n - 1)
    if complete and isinstance(graph.attraction, np.ndarray) and graph.attraction.min() > 0:
        expectation = CompleteExpectation(graph)
        if expectation.scatter < MOST_SCATTER:
            return expectation
    return DegreeExpectation(graph)


def of_negative_edges(graph: PreparedGraph) -> DegreeExpectation | None:
    if not graph.signed:
        return None
    negative = of_one_sign(graph, -1)
    return DegreeExpectation(negative) if negative.total_attraction > 0 else None


class Expectations:
    """What the rule measures a model's partitions by."""

    graph: PreparedGraph

    @cached_property
    def attracting(self) -> Expectation | None:
        """Where the positive weight lies, and where it would without groups. None if there is none."""
        return of_positive_edges(self.graph)

    @cached_property
    def repelling(self) -> Expectation | None:
        """The same for the negative weight."""
        return of_negative_edges(self.graph)
