"""The additive model: couplings are shifted, not scaled, so that weak links can turn repulsive."""

import math
import numbers
from collections.abc import Iterator
from functools import cached_property
from itertools import count, takewhile
from typing import Any

import numpy as np

from igraph_apm._runtime import checks
from igraph_apm._runtime.jit import read_only
from igraph_apm.graph.csr import read_pair_table, sparse_matrix
from igraph_apm.graph.edge_list import EdgeList
from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.graph.sides import ordered_pairs
from igraph_apm.models import schedules
from igraph_apm.models.apm import APM, pairs_inside
from igraph_apm.models.layer_terms import Rows
from igraph_apm.models.native import NativeModel
from igraph_apm.solver.problem import UNIT_WEIGHTS, Problem


class Additive(NativeModel):
    """The APM at gamma 1, with the coupling of every pair lowered by the shift."""

    name = "apm-additive"
    unit = "shift"
    has_quality = False
    lowest_resolution = -1.0  # below it, unlinked pairs would attract

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._heaviest = float(np.max(self.graph.attraction)) or 1.0
        self.walks = False  # its shifts are spaced by the weights, not by doublings

    def schedule(self) -> Iterator[float]:
        """Even steps down through the weights, merged with the APM's densities for the unlinked pairs."""
        top = self.graph.mean_weight + 1
        shifts = {self._heaviest * step / 20 for step in np.arange(0.5, 20)}
        shifts |= {top * step / 20 - 1 for step in range(2, 20)}
        yield from sorted(
            {float(f"{shift:.12g}") for shift in shifts if shift < self._heaviest}, reverse=True
        )
        lowest = min(shifts) + 1
        for step in count(1):
            yield lowest * 0.7**step - 1
            if lowest * 0.7**step < 1e-12:
                return

    def position(self, resolution: float) -> float | None:
        return math.log2(max(1 + resolution, 1e-300))

    def between(self, a: float, b: float) -> float:
        return super().between(1 + a, 1 + b) - 1

    def finer(self, resolution: float) -> float:
        return super().finer(1 + resolution) - 1

    def problem(self, resolution: float) -> Problem:
        graph, weights = self.graph, self.graph.attraction + self.graph.relief
        if isinstance(weights, float):
            return Problem(graph.indptr, graph.indices, UNIT_WEIGHTS, (1 + resolution) / weights)
        return Problem(graph.indptr, graph.indices, read_only(weights + 0.0), 1 + resolution)

    def energy(self, labels: np.ndarray, resolution: float) -> float:
        return APM(self.graph).energy(labels, 1.0) + resolution * pairs_inside(labels)


class DenseAdditive(NativeModel):
    """The additive model at gamma 0, for a graph whose weights say it all.

    A pair gains its weight less the shift. Unlike `Additive`, it finds the same at any scale of the weights.
    """

    name = "apm-additive"
    unit = "shift"
    has_quality = False
    notes = ("Most pairs are linked, so the scan shifts the weights, at gamma 0.",)

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        graph = self.graph
        weights = self._rows.values
        self.scale = self._mean_weight()
        # Where all pairs are linked, nothing happens below the lightest weight.
        complete = len(weights) == ordered_pairs(np.ones(graph.n, bool), graph.types)
        self._lightest = max(float(weights.min()), 0.0) if complete else 0.0
        self._range = float(weights.max()) - self._lightest

    @cached_property
    def _rows(self) -> Rows:
        graph = self.graph
        weights = np.broadcast_to(graph.attraction + np.minimum(graph.relief, 0), len(graph.indices))
        if graph.directed and graph.signed and graph.missing is None:  # two arcs of a pair may differ in sign
            edges = graph.edges()
            arcs = sparse_matrix(graph.n, edges.tails, edges.heads, np.asarray(edges.weights))
            weights = (arcs + arcs.T)[graph.rows(), graph.indices] / 2 if len(weights) else weights
        return Rows(graph.indptr, graph.indices, read_only(weights + 0.0))

    def _mean_weight(self) -> float:
        return self.graph.mean_weight

    def settings(self) -> dict[str, Any]:
        return {"gamma": 0}

    def route(self) -> Iterator[float]:
        densities = takewhile(lambda density: density > 1e-12, schedules.halving_densities())
        return (self._lightest + self._range * density for density in densities)

    def schedule(self) -> Iterator[float]:
        lowest = 1e-12 if self.walks else self.scale / (self._range or 1.0) / self.n
        densities = takewhile(lambda density: density > min(lowest, 0.1), schedules.densities(self.graph))
        return (self._lightest + self._range * density for density in densities)

    def position(self, resolution: float) -> float | None:
        return super().position((resolution - self._lightest) / self.scale)

    def between(self, a: float, b: float) -> float:
        return self._lightest + super().between(a - self._lightest, b - self._lightest)

    def finer(self, resolution: float) -> float:
        return self._lightest + super().finer(resolution - self._lightest)

    def as_modularity(self, resolution: float) -> float:
        pairs = ordered_pairs(np.ones(self.n, bool), self.graph.types, loops=True)
        return resolution * pairs / (2 * self.graph.total_attraction)

    def problem(self, resolution: float) -> Problem:
        indptr, indices, weights = map(read_only, self._rows)
        return Problem(indptr, indices, weights, resolution)

    def energy(self, labels: np.ndarray, resolution: float) -> float:
        return resolution * pairs_inside(labels) - self.inside(self._rows.values, labels)


def shifted(
    graph: PreparedGraph, gamma: float, alpha: Any, beta: Any, by_name: bool
) -> tuple[PreparedGraph, float]:
    """A graph and a gamma at which the APM gives linked pairs w + alpha, and others -(gamma b + beta).

    `alpha` and `beta` are numbers, or tables of pairs in which the default is 0.
    """
    from scipy.sparse import csr_array

    if graph.types is not None or graph.layers is not None:
        raise ValueError(
            "alpha and beta work only on a graph of one mode and one layer, without types or layers"
        )
    edges, n = graph.edges(), graph.n
    positive = edges.tails != edges.heads
    if edges.weights is not None:
        positive &= edges.weights > 0
    linked = sparse_matrix(
        n, edges.tails[positive], edges.heads[positive], np.ones(np.count_nonzero(positive))
    )
    common_alpha, alphas = _shifts(alpha, edges, "alpha", by_name)
    common_beta, betas = _shifts(beta, edges, "beta", by_name)
    resolution = gamma + common_beta
    if resolution < 0:
        raise ValueError(f"beta must be at least -gamma, {-gamma:g}, or all unlinked pairs would attract")
    # The stored weight of a pair is its coupling plus the resolution.
    change = linked * (common_alpha + common_beta) + linked.multiply(alphas + betas) - betas
    base = np.broadcast_to(graph.attraction + gamma * graph.relief, len(graph.indices))
    weights = csr_array((base, graph.indices.astype(np.int64), graph.indptr), shape=(n, n), copy=True)
    weights = (weights + (change + change.T) * (0.5 if graph.directed else 1.0)).tocsr()
    indptr, indices = read_only(weights.indptr, np.int64), read_only(weights.indices, np.uint32)
    attraction = np.maximum(weights.data - resolution, 0)
    if resolution == 0:  # no relief can act, so the whole coupling goes into the attraction
        attraction = weights.data
    relief = (weights.data - attraction) / (resolution or 1.0)
    return PreparedGraph(
        n, graph.directed, graph.names, indptr, indices, read_only(attraction), read_only(relief)
    ), resolution


def _shifts(value: Any, edges: EdgeList, name: str, by_name: bool) -> tuple[float, Any]:
    """The shift of all pairs, and a sparse matrix of the shifts of single ones."""
    common, table = 0.0, None
    if isinstance(value, numbers.Number):
        common = checks.number(value, name, -np.inf)
    else:
        table = read_pair_table(value, edges, name, by_name=by_name, default=0.0, minimum=-np.inf)
    if table is None or table.weights is None:
        return common, sparse_matrix(edges.n, np.empty(0, int), np.empty(0, int), np.empty(0))
    return common, sparse_matrix(edges.n, table.tails, table.heads, table.weights)
