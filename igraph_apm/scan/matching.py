"""Is this the graph that a saved scan was made of?"""

from typing import Any

import igraph as ig

from igraph_apm.graph.prepared import PreparedGraph, from_edges, prepare
from igraph_apm.graph.sources import is_networkx
from igraph_apm.scan.clusterings import attach
from igraph_apm.scan.record import Attached, Record


def shape_fingerprint(source: Any, graph: PreparedGraph) -> str:
    """The fingerprint without weights, which may have been passed apart from the graph."""
    if isinstance(source, ig.Graph) or is_networkx(source):
        plain = graph.summed is None and len(graph.indices) // 2 == _edge_count(source)
        return (graph if plain else prepare(source)).fingerprint
    return (graph if graph.summed is None else from_edges(graph.summed._replace(weights=None))).fingerprint


def _edge_count(source: Any) -> int:
    return int(source.ecount() if isinstance(source, ig.Graph) else source.number_of_edges())


def attach_matching(record: Record, source: Any) -> Attached:
    settings, n = record.settings, record.labels.shape[2]
    graph = prepare(source)
    if graph.n != n:
        raise ValueError(f"graph has {graph.n} vertices, but the scan's graph had {n}")
    if settings.fingerprint != graph.fingerprint and settings.shape_fingerprint != shape_fingerprint(
        source, graph
    ):
        raise ValueError(
            "graph does not match the scan: its edges differ, or its vertices are in another order"
        )
    if graph.names and record.names:
        for vertex, (name, saved) in enumerate(zip(graph.names, record.names, strict=True)):
            if name != saved and str(name) != saved and isinstance(name, str | int):
                raise ValueError(f"graph does not match the scan: vertex {vertex} is {name!r}, not {saved!r}")
    if settings.weights is None or not isinstance(source, ig.Graph):
        return attach(source, None, graph)._replace(prepared=graph)
    graph = prepare(source, settings.weights)
    if graph.fingerprint != settings.fingerprint:
        raise ValueError(f"graph does not match the scan: the weights in {settings.weights!r} differ")
    return attach(source, settings.weights, graph)._replace(prepared=graph)
