"""How much a partition tells about the edges, beyond what the degrees tell."""

from typing import NamedTuple

import numpy as np

from igraph_apm.graph.prepared import PreparedGraph, from_edges
from igraph_apm.information.measures import margin
from igraph_apm.solver.problem import UNIT_WEIGHTS, inner_weights


class Explained(NamedTuple):
    total_bits: float  # the log-likelihood that a planted partition gains, discounted by its labels' cost
    bits: float  # the same per vertex
    worth: np.ndarray  # for each community, its gain over its gain plus the cost of naming its members
    cuts_an_edge: bool
    largest_share: float  # of the vertices that have edges


class _Layer:
    """The edges of one sign."""

    def __init__(self, graph: PreparedGraph) -> None:
        self.graph, self.total = graph, graph.total_attraction
        self.share = graph.strengths / (2 * self.total)
        self.weights = UNIT_WEIGHTS if isinstance(graph.attraction, float) else graph.attraction
        # The weights count for as many edges of a sparse, unweighted graph as would vary as much.
        squares = (
            np.square(self.weights / self.total).sum() / 2 if len(self.weights) else 2 / len(graph.indices)
        )
        linked = np.count_nonzero(self.share)
        self.n_edges = 1 / max(squares - 2 / (linked * (linked - 1)), squares / 100)

    def inside(self, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The share of all weight that lies in each community, and the share that degrees alone predict."""
        sums = np.bincount(labels, inner_weights(self.graph.indptr, self.graph.indices, self.weights, labels))
        return sums / (2 * self.total if len(self.weights) else len(self.graph.indices)), np.bincount(
            labels, self.share
        ) ** 2

    def is_cut_by(self, labels: np.ndarray) -> bool:
        positive = np.sign(self.weights)
        positive.flags.writeable = False
        inside = inner_weights(self.graph.indptr, self.graph.indices, positive, labels).sum()
        return bool(inside < (positive.sum() if len(positive) else len(self.graph.indices)))


def _surprise(observed: np.ndarray | float, expected: np.ndarray | float) -> np.ndarray:
    """The Poisson log-likelihood ratio, in bits."""
    observed, expected = np.maximum(observed, 1e-300), np.maximum(expected, 1e-300)
    return observed * (np.log2(observed) - np.log2(expected)) - (observed - expected) / np.log(2)


class Fit:
    def __init__(self, graph: PreparedGraph) -> None:
        self.friends = _Layer(graph) if graph.total_attraction > 0 else None
        self.enemies = None
        if graph.signed:
            edges = graph.edges()
            negative = from_edges(edges._replace(weights=np.maximum(-np.asarray(edges.weights), 0)))
            self.enemies = _Layer(negative) if negative.total_attraction > 0 else None
        self.has_edges = self.friends is not None
        self.linked = graph.strengths > 0 if self.has_edges else np.ones(graph.n, np.bool_)

    def of(self, labels: np.ndarray) -> Explained:
        sizes = np.bincount(labels[self.linked], minlength=int(labels.max(initial=0)) + 1)
        n, naming = max(int(sizes.sum()), 1), margin(sizes).entropy
        if self.friends is None:  # items without a graph: all there is to count is the labels' information
            return Explained(n * naming, naming, (sizes > 1).astype(np.float32), False, sizes.max() / n)
        observed, expected = self.friends.inside(labels)
        total = self._gain(self.friends, observed.sum(), expected.sum(), 1)
        gains = self.friends.n_edges * _surprise(observed, expected) * (observed > expected * (1 + 1e-9))
        if self.enemies is not None:
            feuds, feuds_expected = self.enemies.inside(labels)
            total += self._gain(self.enemies, feuds.sum(), feuds_expected.sum(), -1)
        worth = gains / (gains + sizes * np.log2(n / np.maximum(sizes, 1)) + 1e-9)
        bits = total * total / (total + n * naming) if total > 0 and naming > 0 else 0.0
        cut = observed.sum() < 1 - 1e-6 or self.friends.is_cut_by(labels)
        return Explained(bits, bits / n, worth.astype(np.float32), cut, sizes.max() / n)

    @staticmethod
    def _gain(layer: _Layer, observed: float, expected: float, sign: int) -> float:
        if sign * (observed - expected) <= 1e-9:
            return 0.0
        return float(layer.n_edges * (_surprise(observed, expected) + _surprise(1 - observed, 1 - expected)))
