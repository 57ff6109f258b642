"""The traits of a graph that decide which model suits it."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from igraph_apm._runtime.jit import read_only
from igraph_apm.graph.layers import Layers
from igraph_apm.graph.prepared import PreparedGraph, from_edges, with_layers
from igraph_apm.graph.sides import ordered_pairs
from igraph_apm.models.layer_terms import normalised, ratio

UNEVEN = 0.5  # a standard deviation, as a share of the mean
SLIGHTLY_UNEVEN = 0.1
DENSE = 0.5  # of all pairs


def _are_uneven(values: np.ndarray, limit: float = UNEVEN) -> bool:
    positive = values[values > 0]
    return len(positive) > 0 and bool((positive / positive.mean()).std() > limit)


def has_hubs(graph: PreparedGraph) -> bool:
    """The APM expects the same strength of every vertex, or of every vertex on one side."""
    strengths = graph.strengths if graph.layers is None else _relative_strengths(graph.layers, graph.n)
    if graph.types is None:
        return _are_uneven(strengths)
    return _are_uneven(strengths[graph.types]) or _are_uneven(strengths[~graph.types])


def needs_degrees(graph: PreparedGraph) -> bool:
    """Groups in dense weights can differ so little that a slight spread of the strengths hides them."""
    return has_hubs(graph) or (is_dense_and_weighted(graph) and _are_uneven(graph.strengths, SLIGHTLY_UNEVEN))


def _relative_strengths(layers: Layers, n: int) -> np.ndarray:
    """Each vertex's strength, over that of an average vertex in the same layers."""
    weights = np.maximum(normalised(layers, layers.proper), 0.0)
    edges = layers.between_vertices(n)
    strengths = np.bincount(edges.tails, weights, n) + np.bincount(edges.heads, weights, n)
    means = ratio(2 * layers.sums(weights), layers.vertex_counts())
    return ratio(strengths, np.bincount(layers.vertex, means[layers.layer], n))


def is_dense_and_weighted(graph: PreparedGraph) -> bool:
    """Gamma acts on unlinked pairs, so it cannot tell such a graph's heavy links from its light ones."""
    if graph.layers is not None:
        return _are_dense_and_weighted(graph.layers, graph.types)
    if isinstance(graph.attraction, float) or graph.missing is not None:
        return False
    pairs = ordered_pairs(graph.strengths > 0, graph.types)
    if len(graph.attraction) <= DENSE * pairs:
        return False
    positive = graph.attraction[graph.attraction > 0]
    if len(positive) <= DENSE * pairs:
        return False
    return graph.summed is not None and _vary(np.asarray(graph.summed.weights))


def _are_dense_and_weighted(layers: Layers, sides: np.ndarray | None) -> bool:
    """Whether such layers hold most of the edges. A dense sum of sparse layers does not count."""
    counts = layers.sums(layers.proper & (layers.weights > 0))
    arcs_per_pair = 2 if layers.edges.directed and sides is None else 1
    dense = counts > DENSE * arcs_per_pair * layers.pair_counts(sides)
    weighted = np.array([_vary(weights) for weights in _weights_by_layer(layers)], bool)
    return bool(counts[dense & weighted].sum() > counts.sum() / 2)


def _weights_by_layer(layers: Layers) -> list[np.ndarray]:
    starts = np.searchsorted(layers.edge_layers(), np.arange(len(layers.names) + 1))
    return [layers.weights[start:stop] for start, stop in pairwise(starts)]


def _vary(weights: np.ndarray) -> bool:
    return bool(weights.max(initial=0.0) > weights.min(where=weights > 0, initial=np.inf))


def tempered(graph: PreparedGraph) -> PreparedGraph:
    """With square roots for weights, if they are so uneven that a few edges would decide everything.

    A count's error grows with its root, so this also gives all edges about the same error.
    """
    if graph.layers is not None:
        return _with_tempered_layers(graph, graph.layers)
    summed = graph.summed
    if summed is None or summed.weights is None or graph.signed or graph.missing is not None:
        return graph
    if isinstance(graph.attraction, float) or not _are_uneven(summed.weights):
        return graph
    roots = summed._replace(weights=np.sqrt(summed.weights))
    if graph.directed:  # a pair's attraction is the mean of its two arcs
        return replace(from_edges(roots), types=graph.types)
    return replace(graph, attraction=read_only(np.sqrt(graph.attraction)), summed=roots)


def _with_tempered_layers(graph: PreparedGraph, layers: Layers) -> PreparedGraph:
    """Each layer is judged on its own, since their weights may be in different units."""
    uneven = np.array([_are_uneven(weights) for weights in _weights_by_layer(layers)], bool)
    if graph.signed or not uneven.any():
        return graph
    weights = np.where(uneven[layers.edge_layers()], np.sqrt(layers.weights), layers.weights)
    return with_layers(graph, layers.weighted(weights))
