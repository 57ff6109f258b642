"""The caller's graph, read once, with all that a call goes on to need of it."""

from dataclasses import replace
from typing import Any, NamedTuple

import igraph as ig
import numpy as np

from igraph_apm.graph.edge_list import EdgeList
from igraph_apm.graph.names import Vertices, ids_of
from igraph_apm.graph.prepared import PreparedGraph, as_igraph, from_edges, prepare, read_source
from igraph_apm.graph.sources import chosen_weights, is_networkx, weight_attribute


class Subject(NamedTuple):
    source: Any
    graph: PreparedGraph
    edges: EdgeList | None = None  # in the source's own order; None if it was prepared already
    weights_name: str | None = None  # the attribute, if the weights were given by name
    ignores_weights: bool = False  # whether the source has some, and the caller passed None
    layers: Any = None  # as they were given

    @property
    def edge_weights(self) -> list[float] | None:
        return None if self.edges is None or self.edges.weights is None else self.edges.weights.tolist()

    @property
    def is_graph_object(self) -> bool:
        return isinstance(self.source, ig.Graph) or is_networkx(self.source)

    @property
    def vertices(self) -> Vertices:
        return Vertices(self.graph.n, self.graph.names, ids_of(self.source), self.graph.by_name)

    def shape_fingerprint(self) -> str:
        """The fingerprint without weights, which may have been passed apart from the graph."""
        graph = self.graph
        edges = self.edges if self.is_graph_object else graph.summed
        if edges is None or (graph.summed is None and edges.weights is None):
            return graph.pair_fingerprint
        each_edge_is_a_pair = not edges.directed and 2 * len(edges.tails) == len(graph.indices)
        if each_edge_is_a_pair and graph.missing is None:
            return replace(graph, attraction=1.0, relief=1.0, summed=None).pair_fingerprint
        return from_edges(edges._replace(weights=None)).pair_fingerprint

    def for_other_code(self, vertices: np.ndarray) -> tuple[ig.Graph, str | None]:
        """A private igraph Graph of these vertices, and the attribute that holds the weights, if any."""
        if self.edges is None or not self.is_graph_object:
            copy = as_igraph(self.graph)
        elif isinstance(self.source, ig.Graph):
            copy = self.source.copy()
        else:
            ends = np.column_stack([self.edges.tails, self.edges.heads])
            copy = ig.Graph(self.edges.n, ends.tolist(), self.edges.directed)
            copy.vs["name"] = list(self.source)
        if self.is_graph_object and self.edge_weights:
            copy.es["weight"] = self.edge_weights
        if len(vertices) < self.graph.n:
            copy.delete_vertices(np.setdiff1d(np.arange(self.graph.n), vertices).tolist())
        return copy, "weight" if copy.ecount() and (self.edge_weights or not self.is_graph_object) else None


def read_subject(
    source: Any,
    weights: Any = None,
    missing_weights: Any = None,
    types: Any = None,
    layers: Any = None,
    n_jobs: int | None = 1,
) -> Subject:
    if isinstance(source, PreparedGraph):
        return Subject(
            source, prepare(source, weights, missing_weights=missing_weights, types=types, layers=layers)
        )
    chosen, ignored = chosen_weights(source, weights), weights is None and weight_attribute(source)
    graph, edges = read_source(source, weights, missing_weights, types, layers, n_jobs=n_jobs)
    return Subject(source, graph, edges, chosen if isinstance(chosen, str) else None, bool(ignored), layers)
