"""The one criterion: by how much a partition shortens the description of the edges. See docs/levels.md."""

import math
from typing import Any

import numpy as np

from igraph_apm.graph.labels import firsts, meet
from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.models.expected import Shares
from igraph_apm.solver.problem import UNIT_WEIGHTS, inner_weights


def _log_ratio(observed: Any, expected: Any) -> Any:
    return observed * np.log(np.maximum(observed, 1e-300) / np.maximum(expected, 1e-300))


def _terms(shares: Shares, sizes: np.ndarray, n: Any) -> tuple[np.ndarray, ...]:
    """For each community: its density's gain for each edge, the cost of it and the labels, and its shares."""
    naming = (sizes > 1) * np.log(np.maximum(n, 1)) / 2 - _log_ratio(sizes, n)
    return _log_ratio(*shares), naming, *shares, sizes > 0


def _total(own: Any, naming: Any, observed: Any, expected: Any, count: Any, edges: Any) -> Any:
    """From sums over the communities. Those that repel their own members explain nothing."""
    from scipy.special import gammaln  # slow to import

    between = _log_ratio(np.maximum(1 - observed, 0), np.maximum(1 - expected, 1e-12))
    # The communities' numbers say nothing, so their order is refunded.
    return edges * (own + between) * (observed > expected) - naming + gammaln(count + 1)


def description_gain(shares: Shares, sizes: np.ndarray, edges: float) -> float:
    """In nats, against no division, which gains 0. `sizes` count the vertices that have edges."""
    n = max(int(sizes.sum()), 1)
    own, naming, observed, expected, count = map(np.sum, _terms(shares, sizes, n))
    return float(_total(own, naming, observed, expected, count, edges) + math.log(n) / 2) * (count > 1)


class LocalGains:
    """`description_gain` in each of some parts, by the bare edges within that part alone."""

    def __init__(self, graph: PreparedGraph, parts: np.ndarray) -> None:
        self._rows, self.parts = (graph.indptr, graph.indices, UNIT_WEIGHTS), parts
        self._degrees = inner_weights(*self._rows, parts)
        self._ends, self._n = np.bincount(parts, self._degrees).clip(1), np.bincount(parts, self._degrees > 0)

    def of(self, labels: np.ndarray) -> np.ndarray:
        cells, n = meet(self.parts, labels), self._n.clip(2)
        part, sizes = self.parts[firsts(cells)], np.bincount(cells, self._degrees > 0)
        observed, held = (
            np.bincount(cells, one) / self._ends[part]
            for one in (inner_weights(*self._rows, cells), self._degrees)
        )
        edges = self._ends / 2 / np.maximum(1 - self._ends / (n * (n - 1)), 0.01)  # as in `effective_edges`
        terms = _terms(Shares(observed, held**2), sizes, n[part])
        own, naming, observed, expected, count = (np.bincount(part, values, len(n)) for values in terms)
        return (_total(own, naming, observed, expected, count, edges) + np.log(n) / 2) * (count > 1)

    def are_dense(self, share: float) -> np.ndarray:
        return self._ends > share * self._n * (self._n - 1)
