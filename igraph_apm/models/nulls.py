"""The null models: what each kind of data would look like without groups."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from igraph_apm.graph.edge_list import EdgeList
from igraph_apm.graph.layers import stack
from igraph_apm.graph.origin import Origin
from igraph_apm.graph.prepared import PreparedGraph, from_edges, with_layers
from igraph_apm.graph.scanned import scanned_graph
from igraph_apm.graph.sides import oriented
from igraph_apm.models.rewiring import Rewiring, rewired


def rewired_across(
    edges: EdgeList, sides: np.ndarray, key: int, layers: np.ndarray | None = None
) -> EdgeList:
    """`rewired`, with every edge still joining the two sides.

    Each vertex keeps its number of neighbours. Directions, like weights, move with their pair.
    """
    backward = sides[edges.tails]
    arcs = rewired(oriented(edges, sides), key, layers=layers)  # one-way arcs trade only their heads
    tails = np.where(backward, arcs.heads, arcs.tails)
    heads = np.where(backward, arcs.tails, arcs.heads)
    return edges._replace(tails=tails, heads=heads)


@dataclass(frozen=True)
class TwoModeRewiring(Rewiring):
    description: str = "a random two-mode graph with the same degrees"

    def _shuffled(self, graph: PreparedGraph, key: int, edges: EdgeList) -> EdgeList:
        return rewired_across(edges, cast(np.ndarray, graph.types), key)


class LayerRewiring:
    """A pair moves with its edges in all layers, so that a tie which recurs is no sign of a group.

    Each layer keeps its importance, and its degrees among the pairs that no earlier layer has. A two-mode
    graph stays one.
    """

    description = "a random graph with the same degrees in each layer"

    def draw(self, graph: PreparedGraph, key: int) -> PreparedGraph:
        layers = graph.layers
        assert layers is not None
        edges, codes = layers.between_vertices(graph.n), layers.edge_layers()
        if graph.types is None:
            moved = rewired(edges, key, layers=codes)
        else:
            moved = rewired_across(edges, graph.types, key, codes)
        return with_layers(graph, stack(moved, codes, layers.names)._replace(importance=layers.importance))


class Rebuilding:
    """The null of a graph that was built from data: the same construction on data without groups."""

    def __init__(self, origin: Origin, scale: float, drops_isolated: bool) -> None:
        self.origin, self.scale, self.drops_isolated = origin, scale, drops_isolated
        self.description = origin.null_description

    def draw(self, graph: PreparedGraph, key: int) -> PreparedGraph:
        edges = self.origin.draw(key)
        if self.scale != 1:
            edges = edges._replace(weights=self.scale * np.asarray(edges.weights))
        if not self.drops_isolated:
            return from_edges(edges._replace(n=max(edges.n, graph.n)))
        return scanned_graph(from_edges(edges)).graph
