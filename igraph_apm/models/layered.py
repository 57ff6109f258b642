"""The models of a multilayer graph: each layer against its own degrees or density, and by its importance."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from igraph_apm._runtime import seeds
from igraph_apm._runtime.jit import read_only
from igraph_apm._runtime.threads import dot
from igraph_apm.graph.edge_list import EdgeList
from igraph_apm.graph.layers import Layers
from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.models.additive import DenseAdditive
from igraph_apm.models.apm import APM
from igraph_apm.models.expected import Expectation
from igraph_apm.models.layer_terms import (
    LayerExpectation,
    Rows,
    deal_pairs,
    normalised,
    pair_rows,
    presence_sizes,
    ratio,
    require_unsigned_layers,
)
from igraph_apm.models.native import NativeModel
from igraph_apm.models.rb import RB
from igraph_apm.models.rule import Rule
from igraph_apm.solver.layers import LayerSizes, self_products, summed_sizes
from igraph_apm.solver.problem import Problem

TWO_ROUNDS_UP_TO = 200_000  # edges; smaller graphs go through the folds twice


class Layered(NativeModel):
    """With `types` as well, each layer is a two-mode graph."""

    @property
    def layers(self) -> Layers:
        assert self.graph.layers is not None
        return self.graph.layers

    @cached_property
    def _edges(self) -> EdgeList:
        return self.layers.between_vertices(self.graph.n)

    @cached_property
    def _weights(self) -> np.ndarray:
        """On the layers' common scale. Loops have none."""
        return normalised(self.layers, self.layers.proper)

    @cached_property
    def attracting(self) -> Expectation | None:
        return self._expectation(np.maximum(self._weights, 0.0))

    @cached_property
    def repelling(self) -> Expectation | None:
        return self._expectation(np.maximum(-self._weights, 0.0))

    def _expectation(self, weights: np.ndarray) -> Expectation | None:
        return LayerExpectation(self.graph, weights) if weights.any() else None


class LayeredRB(Layered, RB):
    """Its energy is minus the mean of the layers' modularities, weighted as `normalised` says."""

    def __init__(self, graph: PreparedGraph, *arguments: Any) -> None:
        assert graph.layers is not None
        require_unsigned_layers(graph.layers, f"the detector {self.name!r}", "; use 'apm'")
        super().__init__(graph, *arguments)

    @cached_property
    def modularity(self) -> LayerExpectation:
        """Unlike `attracting`, it counts the loops."""
        return LayerExpectation(self.graph, normalised(self.layers, np.ones(len(self.layers.weights), bool)))

    @cached_property
    def _rows(self) -> Rows:
        return pair_rows(self.graph.n, self._edges.tails, self._edges.heads, self.modularity.weights)

    def problem(self, resolution: float) -> Problem:
        indptr, indices, weights = map(read_only, self._rows)
        return Problem(indptr, indices, weights, resolution, self.modularity.sizes)

    def energy(self, labels: np.ndarray, resolution: float) -> float:
        observed, expected = self.modularity.inside(labels)
        return float(resolution * expected.sum() - observed.sum())


class LayeredPotts(Layered):
    """A layer charges the pairs of the vertices that have an edge in it, in proportion to its density."""

    @property
    def _share(self) -> float:
        """Of a pair, that one edge stands for."""
        return 0.5 if self.graph.directed else 1.0

    @cached_property
    def _attraction(self) -> np.ndarray:
        return self._share * np.maximum(self._weights, 0.0)

    @cached_property
    def _total(self) -> float:
        return float(self._attraction.sum()) or 1.0

    @cached_property
    def _layer_pairs(self) -> np.ndarray:
        return self.layers.pair_counts(self.graph.types)

    @cached_property
    def _costs(self) -> np.ndarray:
        """Each layer's density, relative to that of all layers together."""
        totals = self.layers.sums(np.abs(self._weights))
        return ratio(totals / (totals.sum() or 1.0), self._layer_pairs) * self._layer_pairs.sum()

    @cached_property
    def _sizes(self) -> LayerSizes:
        return self._presence_at(self._costs)

    @cached_property
    def _presence(self) -> LayerSizes:
        return self._presence_at(np.ones(len(self.layers.names)))

    def _presence_at(self, costs: np.ndarray) -> LayerSizes:
        sides = None if self.graph.types is None else self.graph.types[self.layers.vertex]
        return presence_sizes(self.layers, costs, self.graph.n, sides)

    def _pairs_inside(self, labels: np.ndarray) -> np.ndarray:
        """For each layer, how many pairs inside communities could be linked."""
        counts = summed_sizes(self._presence, labels)
        _, layers, products = self_products(counts)
        pairs = (products if counts.crossed else products - counts.values) / 2
        return np.bincount(layers, pairs, len(self.layers.names))

    def _is_inside(self, labels: np.ndarray) -> np.ndarray:
        return labels[self._edges.tails] == labels[self._edges.heads]


class LayeredAPM(LayeredPotts, APM):
    """The sum of the layers' APM energies. A layer's missing links cost gamma times its relative density."""

    for_dense_graphs = "rb"

    @cached_property
    def _relief(self) -> np.ndarray:
        """What each edge takes off the cost of a missing link. A negative one adds to it."""
        unscaled = np.where(self._weights > 0, 1.0, self._weights)
        return self._share * unscaled * self._costs[self.layers.edge_layers()]

    @cached_property
    def _rows(self) -> Rows:
        values = self._attraction + 1j * self._relief
        return pair_rows(self.graph.n, self._edges.tails, self._edges.heads, values)

    @cached_property
    def scale(self) -> float:  # type: ignore[override]
        """The gamma at which a typical edge weighs as much as a missing link in its layer."""
        relief = float(self._relief[self._weights > 0].sum())
        return self._total / relief if relief else 1.0

    @cached_property
    def _prohibitive_gamma(self) -> float:
        return 4 * self._total / float(self._costs.min(where=self._costs > 0, initial=1.0))

    def as_modularity(self, resolution: float) -> float:
        density = resolution / (resolution + self.scale)
        return density * self.scale * float(self._layer_pairs.sum()) / self._total

    def problem(self, resolution: float) -> Problem:
        indptr, indices, values = map(read_only, self._rows)
        gamma = min(resolution, self._prohibitive_gamma)
        weights = (values.real + gamma * values.imag) / (self.scale + gamma)
        weights += 0.0  # the kernels reserve -0.0
        return Problem(indptr, indices, read_only(weights), gamma / (self.scale + gamma), self._sizes)

    def sums(self, labels: np.ndarray) -> tuple[float, float]:
        inside = self._is_inside(labels)
        # Count first and weigh afterwards, so that a clique has exactly no repulsion.
        linked = self.layers.sums(np.where(self._weights > 0, 1.0, self._weights) * inside) * self._share
        missing = self._pairs_inside(labels) - linked
        return dot(self._attraction, inside), float(missing @ self._costs)


class LayeredDenseAdditive(LayeredPotts, DenseAdditive):
    """Each layer's weights are shifted in proportion to its relative density."""

    @cached_property
    def _rows(self) -> Rows:
        return pair_rows(self.graph.n, self._edges.tails, self._edges.heads, self._share * self._weights)

    def _mean_weight(self) -> float:
        weights = self._rows.values
        return float(np.abs(weights).mean())

    @cached_property
    def _per_layer(self) -> float:
        """A layer's part of the shift, so that a typical pair is charged all of it."""
        # A pair counts even if its layers cancel, which is a matter of round-off.
        linked = pair_rows(self.graph.n, self._edges.tails, self._edges.heads, np.abs(self._weights))
        distinct_pairs = max(self._layer_pairs.max(), len(linked.values) / 2)
        return float(distinct_pairs / self._layer_pairs.sum())

    def as_modularity(self, resolution: float) -> float:
        return resolution * self._per_layer * float(self._layer_pairs.sum()) / self._total

    def problem(self, resolution: float) -> Problem:
        indptr, indices, weights = map(read_only, self._rows)
        return Problem(indptr, indices, weights, resolution * self._per_layer, self._sizes)

    def energy(self, labels: np.ndarray, resolution: float) -> float:
        charged = self._per_layer * float(self._pairs_inside(labels) @ self._costs)
        return resolution * charged - self._share * dot(self._weights, self._is_inside(labels))


def with_learned_importance(graph: PreparedGraph, rule: Rule) -> PreparedGraph:
    """The graph with an importance for each layer, which is near 0 for a layer of noise.

    Each round finds communities without some of the pairs, and sees how much more often than by chance each
    layer's held-out edges fall inside them. In a planted partition an edge should weigh the logarithm of
    that odds ratio. The result depends on the graph alone. A signed graph is returned as it is.
    """
    layers = graph.layers
    assert layers is not None
    if len(layers.names) < 2 or graph.signed:
        return graph
    whole = LayeredRB(graph)
    # A pair is held out of all layers at once, or a copy of a layer would seem to predict it.
    fold_of = deal_pairs(layers.between_vertices(graph.n), rule.folds, key=0)
    degrees = ratio(layers.sums(fold_of >= 0), layers.vertex_counts())
    edges, inside, expected = np.zeros((3, len(layers.names)))
    for done in range(rule.folds * (2 if len(fold_of) < TWO_ROUNDS_UP_TO else 1)):
        held_out = fold_of == done % rule.folds
        training = LayeredRB(replace(graph, layers=layers.keeping(~held_out)))
        labels = training.solve(1.0, seeds.derive("importance", done), 1).labels
        test = LayeredRB(replace(graph, layers=layers.keeping(held_out)))
        counts = layers.sums(held_out)
        edges = rule.memory * edges + counts
        inside = rule.memory * inside + counts * test.modularity.by_layer(labels)[0]
        expected = rule.memory * expected + counts * whole.modularity.by_layer(labels)[1]
        layers = layers._replace(
            importance=_importance(edges, inside, expected, degrees, rule.boldness, rule)
        )
    importance = _importance(edges, inside, expected, degrees, 0.0, rule)
    return replace(graph, layers=layers._replace(importance=importance))


def _importance(
    edges: np.ndarray,
    inside: np.ndarray,
    expected: np.ndarray,
    degrees: np.ndarray,
    boldness: float,
    rule: Rule,
) -> np.ndarray:
    tested = (edges > 0) & (degrees > 0)
    if np.count_nonzero(tested) < 2:
        return np.ones(len(edges))
    # Half an edge is added to each count, so that no odds are 0 or infinite.
    observed = np.array([inside, edges - inside])[:, tested] + 0.5
    by_chance = np.array([expected, edges - expected])[:, tested] + 0.5
    log_odds = np.log(observed[0] / observed[1]) - np.log(by_chance[0] / by_chance[1])
    variances = (1 / observed).sum(axis=0)
    # `normalised` divides an edge's weight by the root of the layer's degree, which is undone here.
    estimates, mean = _shrunk(log_odds * np.sqrt(degrees[tested]), variances * degrees[tested], boldness)
    if estimates.max() <= 0:
        return np.ones(len(edges))
    importance = np.full(len(edges), mean)
    importance[tested] = estimates
    return np.maximum(importance / estimates.max(), rule.least_importance)


def _shrunk(estimates: np.ndarray, variances: np.ndarray, boldness: float) -> tuple[np.ndarray, float]:
    """Draw estimates towards their mean, as far as chance explains their spread. Returns the mean too.

    Otherwise layers that are alike would count unequally. The true spread is DerSimonian and Laird's.
    """
    precision = 1 / variances
    mean = float(np.average(estimates, weights=precision))
    excess = precision @ (estimates - mean) ** 2 - (len(estimates) - 1)
    spread = max(excess, 0.0) / (precision.sum() - precision @ precision / precision.sum())
    believed = np.maximum(
        spread / (spread + variances), boldness * np.minimum(np.median(variances) / variances, 1)
    )
    return mean + (estimates - mean) * believed, mean
