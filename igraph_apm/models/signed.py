"""Modularity with negative weights (Gómez, Jensen and Arenas, Phys. Rev. E 80, 016114, 2009)."""

from collections.abc import Iterator
from functools import cached_property
from itertools import takewhile

import numpy as np

from igraph_apm._runtime.jit import read_only
from igraph_apm.graph.edge_list import EdgeList
from igraph_apm.graph.sides import oriented
from igraph_apm.models.layer_terms import Rows, pair_rows
from igraph_apm.models.rb import RB
from igraph_apm.solver.layers import layer_sizes
from igraph_apm.solver.problem import Problem


class SignedRB(RB):
    """The positive weights' modularity less the negative weights', each by its share of all weight.

    The resolution acts on the positive term alone. On the negative one it would make enemies attract.
    """

    @cached_property
    def _edges(self) -> EdgeList:
        graph = self.graph
        return graph.edges() if graph.types is None else oriented(graph.edges(), graph.types)

    @cached_property
    def _weights(self) -> np.ndarray:
        """As shares of all."""
        return np.asarray(self._edges.weights) / np.abs(np.asarray(self._edges.weights)).sum()

    @cached_property
    def _rows(self) -> Rows:
        return pair_rows(self.graph.n, self._edges.tails, self._edges.heads, self._weights)

    @cached_property
    def _factors(self) -> np.ndarray:
        """Sign, direction, vertex. A tail's times a head's is the weight that an arc expects."""
        edges, factors = self._edges, []
        for weights in (np.maximum(self._weights, 0), np.maximum(-self._weights, 0)):
            ends = np.array([np.bincount(end, weights, edges.n) for end in (edges.tails, edges.heads)])
            factors.append(
                (ends if edges.directed else (ends + ends[::-1]) / 2) / (weights.sum() or 1) ** 0.5
            )
        return np.array(factors)

    def problem(self, resolution: float) -> Problem:
        (indptr, indices, weights), n = map(read_only, self._rows), self.graph.n
        friends, foes = resolution**0.5 * self._factors[0], self._factors[1]
        if not self._edges.directed:  # (a + b)(c - d) + (a - b)(c + d) is 2 (ac - bd)
            return Problem(
                indptr, indices, weights, 2.0, np.column_stack([friends[0] + foes[0], friends[0] - foes[0]])
            )._replace(may_attract=True)
        values = np.concatenate([*friends, foes[0], -foes[1]])
        sizes = layer_sizes(n, np.tile(np.arange(n), 4), np.arange(4).repeat(n), values, 4, crossed=True)
        return Problem(indptr, indices, weights, 1.0, sizes, may_attract=True)

    def energy(self, labels: np.ndarray, resolution: float) -> float:
        observed = self._weights[labels[self._edges.tails] == labels[self._edges.heads]].sum()
        friends, foes = ((np.bincount(labels, a) * np.bincount(labels, b)).sum() for a, b in self._factors)
        return float(resolution * friends - foes - observed)

    def schedule(self) -> Iterator[float]:
        return takewhile(self._is_high_enough, super().schedule())

    def route(self) -> Iterator[float]:
        return takewhile(self._is_high_enough, super().route())

    def _is_high_enough(self, resolution: float) -> bool:
        """Enemies never merge, so the scan ends where all friends' pairs cost less than one edge gains."""
        return resolution * (len(self.graph.indices) + 2) >= 1
