"""The null models: what each kind of data would look like without groups."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from igraph_apm._runtime import seeds
from igraph_apm.graph.csr import summed_edges
from igraph_apm.graph.edge_list import EdgeList
from igraph_apm.graph.origin import Origin
from igraph_apm.graph.prepared import PreparedGraph, from_edges, with_layers
from igraph_apm.graph.scanned import scanned_graph
from igraph_apm.graph.sides import oriented
from igraph_apm.models.rewiring import Rewiring, rewired


def rewired_across(edges: EdgeList, sides: np.ndarray, key: int) -> EdgeList:
    """`rewired`, with every edge still joining the two sides.

    Each vertex keeps its number of neighbours. Directions, like weights, move with their pair.
    """
    backward = sides[edges.tails]
    arcs = rewired(oriented(edges, sides), key)  # one-way arcs trade only their heads
    tails = np.where(backward, arcs.heads, arcs.tails)
    heads = np.where(backward, arcs.tails, arcs.heads)
    return edges._replace(tails=tails, heads=heads)


@dataclass(frozen=True)
class TwoModeRewiring(Rewiring):
    description: str = "a random two-mode graph with the same degrees"

    def _shuffled(self, graph: PreparedGraph, key: int, edges: EdgeList) -> EdgeList:
        return rewired_across(edges, cast(np.ndarray, graph.types), key)


class LayerRewiring:
    """Each layer is rewired on its own and keeps its importance. A two-mode graph stays one."""

    description = "a random graph with the same degrees in each layer"

    def draw(self, graph: PreparedGraph, key: int) -> PreparedGraph:
        layers = graph.layers
        assert layers is not None
        edges = layers.edges
        node_starts = np.searchsorted(layers.layer, np.arange(len(layers.names) + 1))
        edge_starts = np.searchsorted(edges.tails, node_starts)
        tails, heads = edges.tails.copy(), edges.heads.copy()
        for layer in range(len(layers.names)):
            first, last = node_starts[layer : layer + 2].tolist()
            own = slice(edge_starts[layer], edge_starts[layer + 1])
            alone = EdgeList(
                last - first, edges.directed, tails[own] - first, heads[own] - first, layers.weights[own]
            )
            sides = None if graph.types is None else graph.types[layers.vertex[first:last]]
            if len(alone.tails) < 2:
                continue
            own_key = seeds.derive(key, layer)
            shuffled = (
                rewired(alone, own_key, True) if sides is None else rewired_across(alone, sides, own_key)
            )
            tails[own] = shuffled.tails + first
            heads[own] = shuffled.heads + first
        moved = summed_edges(edges._replace(tails=tails, heads=heads))
        return with_layers(graph, layers._replace(edges=moved))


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
