"""The traits of a graph that decide which model suits it."""

from dataclasses import replace

import numpy as np

from igraph_apm._jit import read_only
from igraph_apm.graph.prepared import PreparedGraph, from_edges

UNEVEN = 0.5  # a standard deviation, as a share of the mean
DENSE = 0.5  # of all pairs


def _are_uneven(values: np.ndarray) -> bool:
    positive = values[values > 0]
    return len(positive) > 0 and bool((positive / positive.mean()).std() > UNEVEN)


def has_hubs(graph: PreparedGraph) -> bool:
    """The APM expects the same strength of every vertex."""
    return _are_uneven(graph.strengths)


def is_dense_and_weighted(graph: PreparedGraph) -> bool:
    """Gamma acts on unlinked pairs, so it cannot tell such a graph's heavy links from its light ones."""
    if isinstance(graph.attraction, float) or graph.missing is not None:
        return False
    linked = np.count_nonzero(graph.strengths)
    if len(graph.attraction) <= DENSE * linked * (linked - 1):
        return False
    positive = graph.attraction[graph.attraction > 0]
    if len(positive) <= DENSE * linked * (linked - 1):
        return False
    return graph.summed is not None and _vary(np.asarray(graph.summed.weights))


def _vary(weights: np.ndarray) -> bool:
    return bool(weights.max() > weights.min(where=weights > 0, initial=np.inf))


def tempered(graph: PreparedGraph) -> PreparedGraph:
    """With square roots for weights, if they are so uneven that a few edges would decide everything.

    A count's error grows with its root, so this also gives all edges about the same error.
    """
    summed = graph.summed
    if summed is None or summed.weights is None or graph.signed or graph.missing is not None:
        return graph
    if isinstance(graph.attraction, float) or not _are_uneven(summed.weights):
        return graph
    roots = summed._replace(weights=np.sqrt(summed.weights))
    if graph.directed:  # a pair's attraction is the mean of its two arcs
        return from_edges(roots)
    return replace(graph, attraction=read_only(np.sqrt(graph.attraction)), summed=roots)
