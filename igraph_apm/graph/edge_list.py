"""The list of edges that every source is read as."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime import checks
from igraph_apm._runtime.pickles import stored

Names = tuple[Hashable, ...]


@stored
class EdgeList(NamedTuple):
    n: int
    directed: bool
    tails: np.ndarray
    heads: np.ndarray
    weights: np.ndarray | None
    names: Names | None = None
    types: np.ndarray | None = None  # of a rectangular matrix: False for its rows, True for its columns

    def where(self, chosen: np.ndarray) -> "EdgeList":
        """The same vertices, with only some of the edges."""
        weights = None if self.weights is None else self.weights[chosen]
        return self._replace(tails=self.tails[chosen], heads=self.heads[chosen], weights=weights)

    def among(self, kept: np.ndarray) -> "EdgeList":
        """The edges among the vertices marked in `kept`, which are numbered anew."""
        part, number = self.where(kept[self.tails] & kept[self.heads]), np.cumsum(kept, dtype=np.int32) - 1
        return EdgeList(int(kept.sum()), self.directed, number[part.tails], number[part.heads], part.weights)


def with_weights(edges: EdgeList, weights: Any, name: str = "weights") -> EdgeList:
    """Check the weights, and name the ends of the first bad one."""

    def describe(edge: int) -> str:
        ends = [int(edges.tails[edge]), int(edges.heads[edge])]
        return f"edge {edge} {tuple(edges.names[end] if edges.names else end for end in ends)}"

    if weights is None:
        return edges
    return edges._replace(weights=checks.finite_numbers(weights, name, len(edges.tails), "edge", describe))
