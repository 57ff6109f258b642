"""A random two-mode graph with the degrees of a given one, on both sides."""

from dataclasses import replace

import numpy as np

from igraph_apm.graph.prepared import PreparedGraph, from_edges
from igraph_apm.graph.sides import oriented
from igraph_apm.graph.sources import EdgeList
from igraph_apm.nulls.rewire import rewired


def rewired_across(edges: EdgeList, sides: np.ndarray, key: int) -> EdgeList:
    """`rewired`, with every edge still joining the two sides.

    Each vertex keeps its number of neighbours. Directions, like weights, move with their pair.
    """
    backward = sides[edges.tails]
    arcs = rewired(oriented(edges, sides), key)  # one-way arcs trade only their heads
    tails = np.where(backward, arcs.heads, arcs.tails)
    heads = np.where(backward, arcs.tails, arcs.heads)
    return edges._replace(tails=tails, heads=heads)


class TwoModeRewiring:
    description = "a random two-mode graph with the same degrees"

    def draw(self, graph: PreparedGraph, key: int) -> PreparedGraph:
        assert graph.types is not None
        return replace(from_edges(rewired_across(graph.edges(), graph.types, key)), types=graph.types)
