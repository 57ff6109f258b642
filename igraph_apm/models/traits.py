"""The traits of a graph that decide which model suits it."""

import numpy as np

from igraph_apm.graph.layers import Layers
from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.graph.scanned import are_uneven
from igraph_apm.graph.sides import ordered_pairs
from igraph_apm.models.layer_terms import normalised, ratio
from igraph_apm.models.rule import Rule


def has_hubs(graph: PreparedGraph, rule: Rule) -> bool:
    """The APM expects the same strength of every vertex, or of every vertex on one side."""
    strengths = graph.strengths if graph.layers is None else _relative_strengths(graph.layers, graph.n)
    sides = [strengths] if graph.types is None else [strengths[graph.types], strengths[~graph.types]]
    return any(are_uneven(side, rule.uneven_strengths) for side in sides)


def needs_degrees(graph: PreparedGraph, rule: Rule) -> bool:
    slightly = are_uneven(graph.strengths, rule.uneven_dense_strengths)
    return has_hubs(graph, rule) or (slightly and is_dense_and_weighted(graph, rule))


def _relative_strengths(layers: Layers, n: int) -> np.ndarray:
    """Each vertex's strength, over that of an average vertex in the same layers."""
    weights = np.maximum(normalised(layers, layers.proper), 0.0)
    edges = layers.between_vertices(n)
    strengths = np.bincount(edges.tails, weights, n) + np.bincount(edges.heads, weights, n)
    means = ratio(2 * layers.sums(weights), layers.vertex_counts())
    return ratio(strengths, np.bincount(layers.vertex, means[layers.layer], n))


def is_dense_and_weighted(graph: PreparedGraph, rule: Rule) -> bool:
    """Gamma acts on unlinked pairs, so it cannot tell such a graph's heavy links from its light ones."""
    if graph.layers is not None:
        return _are_dense_and_weighted(graph.layers, graph.types, rule)
    if isinstance(graph.attraction, float) or graph.missing is not None:
        return False
    pairs = ordered_pairs(graph.strengths > 0, graph.types)
    if np.count_nonzero(graph.attraction > 0) <= rule.dense * pairs:
        return False
    return graph.summed is not None and _vary(np.asarray(graph.summed.weights))


def _are_dense_and_weighted(layers: Layers, sides: np.ndarray | None, rule: Rule) -> bool:
    """Whether such layers hold most of the edges. A dense sum of sparse layers does not count."""
    counts = layers.sums(layers.proper & (layers.weights > 0))
    arcs_per_pair = 2 if layers.edges.directed and sides is None else 1
    dense = counts > rule.dense * arcs_per_pair * layers.pair_counts(sides)
    weighted = np.array([_vary(weights) for weights in layers.weights_by_layer()], bool)
    return bool(counts[dense & weighted].sum() > counts.sum() / 2)


def _vary(weights: np.ndarray) -> bool:
    return bool(weights.max(initial=0.0) > weights.min(where=weights > 0, initial=np.inf))
