"""The APM as a constant Potts model (CPM), in the form that leidenalg's optimiser takes.

With an attraction a and a relief c for each stored pair, and N the size of a community,

    -H = (sum of a + gamma * c over stored pairs inside communities) - gamma * (sum of N * (N - 1) / 2),

which is the CPM with weights a + gamma * c at resolution gamma.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import igraph as ig
import leidenalg
import numpy as np

from igraph_apm.graph.prepared import PreparedGraph

# The largest relative change to gamma or a weight that is accepted in return for exact arithmetic.
MAX_ROUNDING = 1e-7


def make_graph(n: int, tails: np.ndarray, heads: np.ndarray, directed: bool = False) -> ig.Graph:
    return ig.Graph(n=n, edges=list(zip(tails.tolist(), heads.tolist(), strict=True)), directed=directed)


def _totals(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.bincount(groups, values).astype(np.float64, copy=False)  # empty input gives integers


@dataclass(frozen=True, eq=False)
class Pairs:
    """Each stored pair once, free of gamma. Only aggregates have loops: the pairs inside a vertex."""

    tails: np.ndarray
    heads: np.ndarray
    attraction: np.ndarray
    relief: np.ndarray
    sizes: np.ndarray
    aggregated: bool = False

    @classmethod
    def of(cls, graph: PreparedGraph, sizes: np.ndarray) -> "Pairs":
        rows = graph.rows()
        upper = rows < graph.indices
        tails, heads = rows[upper], graph.indices[upper].view(np.int32)
        attraction, relief = (
            np.broadcast_to(part, len(rows))[upper] for part in (graph.attraction, graph.relief)
        )
        # The CPM charges nothing for a vertex of size 0, so there is no charge to relieve.
        relief = np.where((sizes[tails] > 0) & (sizes[heads] > 0), relief, 0.0)
        return cls(tails, heads, attraction, relief, sizes)

    @cached_property
    def skeleton(self) -> ig.Graph:
        """The graph that the C++ objects point to but do not own. It is private, so it cannot change."""
        return make_graph(len(self.sizes), self.tails, self.heads)

    def native_partition(self, membership: list[int], gamma: float) -> Any:
        """leidenalg's C++ partition, which is valid only as long as these pairs are alive."""
        weights, gamma = self._rounded(gamma)
        return leidenalg.CPMVertexPartition(
            self.skeleton,
            initial_membership=membership,
            weights=weights.tolist(),
            node_sizes=self.sizes.tolist(),
            resolution_parameter=gamma,
            correct_self_loops=False,  # otherwise an aggregate's loops turn N * (N - 1) into N * N
        )._partition

    def _rounded(self, gamma: float) -> tuple[np.ndarray, float]:
        """The CPM's weights and resolution, as multiples of a power of two that keeps their sums exact.

        leidenalg takes any gain above an absolute 2e-15, so round-off can send it round tied moves for ever.
        """
        total = self.attraction.sum() + gamma * (np.abs(self.relief).sum() + np.square(self.sizes).sum())
        step = math.ulp(4 * max(total, gamma))
        smallest = self.attraction.min(where=self.attraction > 0, initial=gamma or math.inf)
        if step / 2 > MAX_ROUNDING * smallest:
            return self.attraction + gamma * self.relief, gamma
        steps = round(gamma / step)
        return (np.rint(self.attraction / step) + np.rint(steps * self.relief)) * step, steps * step

    def sums(self, labels: np.ndarray) -> tuple[float, float]:
        """The totals of a over linked pairs and of b over unlinked pairs, inside communities."""
        inside = labels[self.tails] == labels[self.heads]
        sizes = _totals(labels, self.sizes)
        all_pairs = (sizes * (sizes - 1)).sum() / 2
        return float(self.attraction[inside].sum()), float(all_pairs - self.relief[inside].sum())

    def aggregate(self, labels: np.ndarray, n: int) -> "Pairs":
        """One vertex per label. Summing a and c separately keeps the result exact at every gamma."""
        ends = labels[self.tails], labels[self.heads]
        keys, pair = np.unique(np.minimum(*ends) * n + np.maximum(*ends), return_inverse=True)
        attraction, relief = _totals(pair, self.attraction), _totals(pair, self.relief)
        return Pairs(keys // n, keys % n, attraction, relief, _totals(labels, self.sizes), aggregated=True)

    def linked_graph(self) -> ig.Graph:
        """What an aggregate shows as its graph, with the attribute names that leidenalg uses."""
        linked = self.attraction > 0
        graph = make_graph(len(self.sizes), self.tails[linked], self.heads[linked])
        graph.es["weight"] = self.attraction[linked].tolist()
        graph.vs["node_size"] = [int(size) for size in self.sizes]
        return graph
