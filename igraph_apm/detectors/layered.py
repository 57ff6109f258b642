"""The APM and modularity on a multilayer graph: one partition, and each layer against its own null."""

from abc import abstractmethod
from collections.abc import Hashable
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from igraph_apm._jit import read_only
from igraph_apm.detectors.apm import APM
from igraph_apm.detectors.layer_terms import (
    Rows,
    normalised,
    pair_rows,
    presence_sizes,
    ratio,
    require_unsigned_layers,
    strength_sizes,
)
from igraph_apm.detectors.native import NativeModel
from igraph_apm.detectors.rb import RB
from igraph_apm.graph.layers import Layers
from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.graph.sources import EdgeList
from igraph_apm.nulls.layered import rewired_layers
from igraph_apm.solver.layer_sizes import LayerSizes, self_products, summed_sizes
from igraph_apm.solver.problem import Problem


class Cells(NamedTuple):
    """A value for each community in each layer where it has one."""

    communities: np.ndarray
    layers: np.ndarray
    values: np.ndarray


class Layered(NativeModel):
    """With `types` as well, each layer is a two-mode graph."""

    @property
    def layers(self) -> Layers:
        assert self.graph.layers is not None
        return self.graph.layers

    @property
    @abstractmethod
    def _attraction(self) -> np.ndarray:
        """Of each edge, normalised."""

    @abstractmethod
    def _expected(self, labels: np.ndarray) -> Cells:
        """The attraction that the null expects inside communities."""

    @cached_property
    def _edges(self) -> EdgeList:
        return self.layers.between_vertices(self.graph.n)

    @cached_property
    def _total(self) -> float:
        return float(self._attraction.sum()) or 1.0

    @property
    def _sides(self) -> np.ndarray | None:
        return None if self.graph.types is None else self.graph.types[self.layers.vertex]

    def _is_inside(self, labels: np.ndarray) -> np.ndarray:
        return labels[self._edges.tails] == labels[self._edges.heads]

    def rewired(self, key: int) -> Self:
        return type(self)(rewired_layers(self.graph, key), self.constraints, self.drift)

    def advice(self, labels: np.ndarray) -> str | None:
        return None

    def observed_inside(self, labels: np.ndarray) -> np.ndarray:
        """The share of the normalised weight that each community holds."""
        inside = self._attraction * self._is_inside(labels)
        return np.bincount(labels[self._edges.tails], inside, len(np.bincount(labels))) / self._total

    def expected_inside(self, labels: np.ndarray) -> np.ndarray:
        """The share of the normalised weight that the null expects in each community."""
        cells = self._expected(labels)
        return np.bincount(cells.communities, cells.values, len(np.bincount(labels))) / self._total

    def layer_shares(self, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The share of each layer's weight that lies inside communities, and the share that is expected."""
        cells = self._expected(labels)
        totals = self.layers.sums(self._attraction)
        observed = self.layers.sums(self._attraction * self._is_inside(labels))
        expected = np.bincount(cells.layers, cells.values, len(totals))
        return ratio(observed, totals), ratio(expected, totals)

    def support(self, labels: np.ndarray) -> dict[Hashable, float]:
        """By how much each layer's share inside communities exceeds the expected one: its modularity."""
        observed, expected = self.layer_shares(labels)
        return dict(zip(self.layers.names, (observed - expected).tolist(), strict=True))


class LayeredRB(Layered, RB):
    """Its energy is minus the mean of the layers' modularities, weighted as `normalised` says."""

    def __init__(self, graph: PreparedGraph, *arguments: Any) -> None:
        assert graph.layers is not None
        require_unsigned_layers(graph.layers, f"the detector {self.name!r}", "; use 'apm'")
        super().__init__(graph, *arguments)

    @cached_property
    def _attraction(self) -> np.ndarray:
        return normalised(self.layers, np.ones(len(self.layers.weights), bool))

    @cached_property
    def _rows(self) -> Rows:
        return pair_rows(self.graph.n, self._edges.tails, self._edges.heads, self._attraction)

    @cached_property
    def _sizes(self) -> LayerSizes:
        return strength_sizes(self.layers, self._attraction, self.layers.vertex, self.graph.n, self._sides)

    def _expected(self, labels: np.ndarray) -> Cells:
        communities, layers, products = self_products(summed_sizes(self._sizes, labels))
        return Cells(communities, layers, products / 2)

    def problem(self, resolution: float) -> Problem:
        indptr, indices, weights = map(read_only, self._rows)
        return Problem(indptr, indices, weights, resolution, self._sizes)

    def energy(self, labels: np.ndarray, resolution: float) -> float:
        observed = self._attraction @ self._is_inside(labels)
        return float(resolution * self._expected(labels).values.sum() - observed) / self._total


class LayeredAPM(Layered, APM):
    """The sum of the layers' APM energies, each among the vertices that have an edge in that layer.

    A layer's missing links cost gamma times its density, relative to that of all layers together.
    """

    @cached_property
    def _weights(self) -> np.ndarray:
        return normalised(self.layers, self._edges.tails != self._edges.heads)

    @property
    def _share(self) -> float:
        """Of a pair, that one edge stands for."""
        return 0.5 if self.graph.directed else 1.0

    @cached_property
    def _attraction(self) -> np.ndarray:
        return self._share * np.maximum(self._weights, 0.0)

    @cached_property
    def _presence(self) -> LayerSizes:
        return presence_sizes(self.layers, np.ones(len(self.layers.names)), self.graph.n, self._sides)

    def _pairs(self, labels: np.ndarray) -> Cells:
        """How many pairs could be linked."""
        counts = summed_sizes(self._presence, labels)
        communities, layers, products = self_products(counts)
        return Cells(communities, layers, (products if counts.crossed else products - counts.values) / 2)

    @cached_property
    def _layer_pairs(self) -> np.ndarray:
        cells = self._pairs(np.zeros(self.graph.n, np.int32))
        return np.bincount(cells.layers, cells.values, len(self.layers.names))

    @cached_property
    def _costs(self) -> np.ndarray:
        """The weight of a missing link in each layer."""
        totals = self.layers.sums(np.abs(self._weights))
        return ratio(totals / (totals.sum() or 1.0), self._layer_pairs) * self._layer_pairs.sum()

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
    def _sizes(self) -> LayerSizes:
        return presence_sizes(self.layers, self._costs, self.graph.n, self._sides)

    @cached_property
    def scale(self) -> float:  # type: ignore[override]
        """The gamma at which a typical edge weighs as much as a missing link in its layer."""
        relief = float(self._relief[self._weights > 0].sum())
        return self._total / relief if relief else 1.0

    @cached_property
    def _prohibitive_gamma(self) -> float:
        return 4 * self._total / float(self._costs.min(where=self._costs > 0, initial=1.0))

    def _expected(self, labels: np.ndarray) -> Cells:
        cells = self._pairs(labels)
        densities = ratio(self.layers.sums(self._attraction), self._layer_pairs)
        return cells._replace(values=cells.values * densities[cells.layers])

    def problem(self, resolution: float) -> Problem:
        indptr, indices, values = map(read_only, self._rows)
        gamma = min(resolution, self._prohibitive_gamma)
        weights = (values.real + gamma * values.imag) / (self.scale + gamma)
        weights += 0.0  # the kernels reserve -0.0
        return Problem(indptr, indices, read_only(weights), gamma / (self.scale + gamma), self._sizes)

    def sums(self, labels: np.ndarray) -> tuple[float, float]:
        inside = self._is_inside(labels)
        cells = self._pairs(labels)
        # Count first and weigh afterwards, so that a clique has exactly no repulsion.
        linked = self.layers.sums(np.where(self._weights > 0, 1.0, self._weights) * inside) * self._share
        missing = np.bincount(cells.layers, cells.values, len(linked)) - linked
        return float(self._attraction @ inside), float(missing @ self._costs)
