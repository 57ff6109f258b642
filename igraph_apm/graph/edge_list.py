"""The list of edges that every source is read as."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime import checks

Names = tuple[Hashable, ...]


class EdgeList(NamedTuple):
    n: int
    directed: bool
    tails: np.ndarray
    heads: np.ndarray
    weights: np.ndarray | None
    names: Names | None = None
    types: np.ndarray | None = None  # of a rectangular matrix: False for its rows, True for its columns


def with_weights(edges: EdgeList, weights: Any, name: str = "weights") -> EdgeList:
    """Check the weights, and name the ends of the first bad one."""

    def describe(edge: int) -> str:
        ends = [int(edges.tails[edge]), int(edges.heads[edge])]
        return f"edge {edge} {tuple(edges.names[end] if edges.names else end for end in ends)}"

    if weights is None:
        return edges
    return edges._replace(weights=checks.finite_numbers(weights, name, len(edges.tails), "edge", describe))
