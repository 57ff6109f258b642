"""The one form of a graph that cuts and covers work on, whatever its kind."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime.jit import read_only
from igraph_apm.graph.csr import sparse_matrix
from igraph_apm.graph.edge_list import EdgeList
from igraph_apm.graph.labels import components, grouped
from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.inference.persistence import Partition
from igraph_apm.models.layer_terms import normalised
from igraph_apm.solver.problem import Problem, inner_weights
from igraph_apm.solver.solve import aggregated


class Ties(NamedTuple):
    """Without groups, two sets of vertices expect the weight `left * right + right * left` between them."""

    matrix: Any  # a symmetric CSR array without loops; its positive entries sum to 1, and others repel
    sizes: np.ndarray  # how many of the given vertices each stands for
    loops: np.ndarray  # the weight inside each vertex that stands for a community
    strengths: np.ndarray  # each vertex's positive weight
    left: np.ndarray
    right: np.ndarray

    @property
    def n(self) -> int:
        return len(self.strengths)

    def link_weights(self) -> np.ndarray:
        """What counts as one link of each vertex. A few heavy edges are no more evidence than a few."""
        matrix = self.matrix
        squares = type(matrix)((np.maximum(matrix.data, 0) ** 2, matrix.indices, matrix.indptr), matrix.shape)
        return squares.sum(axis=1) / np.maximum(self.strengths, 1e-300)

    def problem(self, resolution: float = 1.0) -> Problem:
        """Modularity, as the solver takes it."""
        indptr, indices = (
            read_only(self.matrix.indptr, np.int64),
            self.matrix.indices.astype(np.int32, copy=False),
        )
        size = np.column_stack([self.left, self.right])
        rows = indptr, read_only(indices.view(np.uint32)), read_only(self.matrix.data)
        return Problem(*rows, 2 * resolution, size, self.sizes if self.sizes.max(initial=1) > 1 else None)

    def held_by(self, labels: np.ndarray) -> np.ndarray:
        """The size of each community, in given vertices."""
        return np.bincount(labels, self.sizes).astype(np.int64)

    def components(self, labels: np.ndarray | None = None) -> np.ndarray:
        """The connected pieces or, by the positive ties, those of each community."""
        matrix = self.matrix
        tails, heads = np.repeat(np.arange(self.n, dtype=np.int32), np.diff(matrix.indptr)), matrix.indices
        kept = tails < heads
        if labels is not None:
            kept &= (labels[tails] == labels[heads]) & (matrix.data > 0)
        return components(self.n, tails[kept], heads[kept])

    def inside(self, labels: np.ndarray) -> np.ndarray:
        """The weight inside each community."""
        return np.bincount(labels, inner_weights(*self.problem()[:3], labels) + self.loops)

    def among(self, vertices: np.ndarray) -> "Ties":
        """Of whole components, in this order."""
        if np.array_equal(vertices, np.arange(self.n)):
            return self
        share = self.strengths[vertices].sum() or 1.0
        shares = (values[vertices] / share for values in self[2:])
        return Ties(self.matrix[vertices][:, vertices] / share, self.sizes[vertices], *shares)

    def with_copies_tied(self, copy_of: np.ndarray) -> "Ties":
        """Each vertex is tied to its next copy, more strongly than to all its neighbours."""
        order = grouped(copy_of)[0]
        pairs = np.flatnonzero(np.diff(copy_of[order]) == 0)
        if not len(pairs):
            return self
        chain = EdgeList(
            self.n, False, order[pairs], order[pairs + 1], np.full(len(pairs), 2 * self.strengths.max())
        )
        return ties_from(self.matrix + _symmetric(chain), None)._replace(sizes=self.sizes)

    def each_alone(self, vertices: np.ndarray, labels: np.ndarray) -> "Ties":
        """The communities that these vertices have the labels of, each as a network with its own total."""
        matrix = self.matrix[vertices][:, vertices]
        matrix.data[np.repeat(labels, np.diff(matrix.indptr)) != labels[matrix.indices]] = 0
        matrix.eliminate_zeros()
        strengths = _strengths(matrix)
        left, right = self.left[vertices], self.right[vertices]
        totals = np.sqrt(np.bincount(labels, strengths) / 2)[labels] * (left + right)
        unit = np.divide(strengths, totals, out=np.zeros(len(totals)), where=totals > 0)
        return Ties(matrix, self.sizes[vertices], 0 * strengths, strengths, left * unit, right * unit)

    def merged(self, labels: np.ndarray) -> "Ties":
        """With a vertex for each community."""
        indptr, indices, weights, *_ = aggregated(self.problem(), labels)
        matrix = type(self.matrix)(
            (weights, indices.view(np.int32), indptr), (len(indptr) - 1,) * 2, copy=True
        )
        matrix.eliminate_zeros()
        sums = (np.bincount(labels, values) for values in self[3:])
        return Ties(matrix, self.held_by(labels), self.inside(labels), *sums)


def indicator(labels: np.ndarray) -> Any:
    """A CSR array of vertices by communities."""
    from scipy.sparse import csr_array  # slow to import

    n = len(labels)
    return csr_array((np.ones(n), labels.astype(np.int32), np.arange(n + 1, dtype=np.int32)))


def ties_of(graph: PreparedGraph) -> Ties:
    """Directions are ignored, and layers are summed on their common scale."""
    from scipy.sparse import csr_array

    if graph.layers is not None:
        layers = graph.layers
        matrix = _symmetric(layers.weighted(normalised(layers, layers.proper)).between_vertices(graph.n))
    elif graph.signed:
        matrix = _symmetric(graph.edges())
    else:
        weights = np.broadcast_to(graph.attraction, len(graph.indices)).astype(np.float64)
        starts = graph.indptr.astype(np.int32 if len(weights) < 2**31 else np.int64)
        matrix = csr_array((weights, graph.indices.astype(starts.dtype), starts), shape=(graph.n, graph.n))
        matrix.eliminate_zeros()
    return ties_from(matrix, graph.types)


def ties_by_co_membership(partitions: Sequence[Partition]) -> Ties:
    """For items without edges. Each partition links the members of each community in a random ring."""
    n, rng = len(partitions[0].labels), np.random.default_rng(0)
    tails, heads, weights = [], [], []
    for partition in partitions:
        order = np.lexsort((rng.random(n), partition.labels))
        sizes = np.bincount(partition.labels)
        following, ends = np.arange(1, n + 1), np.cumsum(sizes)[sizes > 0]
        following[ends - 1] = ends - sizes[sizes > 0]
        tails.append(order)
        heads.append(order[following])
        weights.append(np.full(n, partition.width if len(ends) > 1 else 0.0))
    edges = EdgeList(n, False, np.concatenate(tails), np.concatenate(heads), np.concatenate(weights))
    return ties_from(_symmetric(edges), None)


def _symmetric(edges: EdgeList) -> Any:
    proper = edges.tails != edges.heads
    matrix = sparse_matrix(
        edges.n, edges.tails[proper], edges.heads[proper], np.asarray(edges.weights)[proper]
    )
    return matrix + matrix.T


def ties_from(matrix: Any, sides: np.ndarray | None) -> Ties:
    """Of a symmetric CSR array without loops, which is scaled in place."""
    matrix.data /= matrix.data.sum(where=matrix.data > 0) or 1.0
    strengths = _strengths(matrix)
    shares = (0.5, 0.5) if sides is None else (sides, ~sides)
    left, right = (strengths * share * 2**0.5 for share in shares)
    return Ties(matrix, np.ones(len(strengths), np.int64), 0 * strengths, strengths, left, right)


def _strengths(matrix: Any) -> np.ndarray:
    return (matrix.maximum(0) if matrix.data.min(initial=0) < 0 else matrix).sum(axis=1)
