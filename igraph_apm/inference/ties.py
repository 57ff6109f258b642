"""The one form of a graph that cuts and covers work on, whatever its kind."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime.jit import kernel, prefetch
from igraph_apm.graph.csr import sparse_matrix
from igraph_apm.graph.edge_list import EdgeList
from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.inference.persistence import Partition
from igraph_apm.models.layer_terms import normalised


def members_of(labels: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The members of each community in turn, and where each community starts among them."""
    starts = np.append(0, np.cumsum(np.bincount(labels, minlength=count)))
    members = np.empty(len(labels), np.int32)
    _sort_by_label(labels.astype(np.int32), starts.copy(), members)
    return members, starts


@kernel
def _sort_by_label(labels: np.ndarray, cursor: np.ndarray, members: np.ndarray) -> None:
    for vertex in range(len(labels)):
        members[cursor[labels[vertex]]] = vertex
        cursor[labels[vertex]] += 1


def contracted(matrix: Any, labels: np.ndarray) -> Any:
    """A CSR array with a row and a column for each community. Its rows are not sorted."""
    count = int(labels.max()) + 1
    room = min(matrix.nnz, count**2)
    out = np.empty(room), np.empty(room, matrix.indices.dtype), np.zeros(count + 1, matrix.indptr.dtype)
    rows = matrix.indptr, matrix.indices, matrix.data
    filled = _sum_rows(*rows, labels.astype(np.int32), *members_of(labels, count), np.full(count, -1), *out)
    summed = type(matrix)((out[0][:filled], out[1][:filled], out[2]), shape=(count, count))
    summed.eliminate_zeros()
    return summed


@kernel
def _sum_rows(
    indptr: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    labels: np.ndarray,
    members: np.ndarray,
    starts: np.ndarray,
    cell_of: np.ndarray,
    sums: np.ndarray,
    columns: np.ndarray,
    row_starts: np.ndarray,
) -> int:
    filled = 0
    for community in range(len(starts) - 1):
        first = filled
        for place in range(starts[community], starts[community + 1]):
            vertex, coming = members[place], indptr[members[min(place + 2, len(members) - 1)]]
            prefetch(indices, coming)
            prefetch(weights, coming)
            for entry in range(indptr[vertex], indptr[vertex + 1]):
                other = labels[indices[entry]]
                if cell_of[other] < first:
                    cell_of[other], columns[filled], sums[filled] = filled, other, 0.0
                    filled += 1
                sums[cell_of[other]] += weights[entry]
        row_starts[community + 1] = filled
    return filled


def weights_inside(matrix: Any, labels: np.ndarray) -> np.ndarray:
    """The diagonal of `contracted`, at a fraction of the cost."""
    inside = np.zeros(int(labels.max()) + 1)
    _sum_inside(matrix.indptr, matrix.indices, matrix.data, labels.astype(np.int32), inside)
    return inside


@kernel
def _sum_inside(
    indptr: np.ndarray, indices: np.ndarray, weights: np.ndarray, labels: np.ndarray, inside: np.ndarray
) -> None:
    for vertex in range(len(labels)):
        total = 0.0
        for entry in range(indptr[vertex], indptr[vertex + 1]):
            total += weights[entry] * (labels[indices[entry]] == labels[vertex])
        inside[labels[vertex]] += total


class Ties(NamedTuple):
    """Without groups, two sets of vertices expect the weight `left * right + right * left` between them."""

    matrix: Any  # a symmetric CSR array without loops; its positive entries sum to 1, and others repel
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

    def merged(self, labels: np.ndarray) -> "Ties":
        """With a vertex for each community. The weight inside a community is its loop."""
        sums = (np.bincount(labels, values) for values in self[1:])
        return Ties(contracted(self.matrix, labels), *sums)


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
    return _with_expectation(matrix, graph.types)


def ties_by_company(sightings: Sequence[Partition]) -> Ties:
    """For items without edges. Each partition links the members of each community in a random ring."""
    n, rng = len(sightings[0].labels), np.random.default_rng(0)
    tails, heads, weights = [], [], []
    for sighting in sightings:
        order = np.lexsort((rng.random(n), sighting.labels))
        sizes = np.bincount(sighting.labels)
        following, ends = np.arange(1, n + 1), np.cumsum(sizes)[sizes > 0]
        following[ends - 1] = ends - sizes[sizes > 0]
        tails.append(order)
        heads.append(order[following])
        weights.append(np.full(n, sighting.width if len(ends) > 1 else 0.0))
    edges = EdgeList(n, False, np.concatenate(tails), np.concatenate(heads), np.concatenate(weights))
    return _with_expectation(_symmetric(edges), None)


def _symmetric(edges: EdgeList) -> Any:
    proper = edges.tails != edges.heads
    matrix = sparse_matrix(
        edges.n, edges.tails[proper], edges.heads[proper], np.asarray(edges.weights)[proper]
    )
    return matrix + matrix.T


def _with_expectation(matrix: Any, sides: np.ndarray | None) -> Ties:
    matrix.data /= matrix.data.sum(where=matrix.data > 0) or 1.0
    strengths = (matrix.maximum(0) if matrix.data.min(initial=0) < 0 else matrix).sum(axis=1)
    if sides is None:
        return Ties(matrix, strengths, strengths / 2**0.5, strengths / 2**0.5)
    return Ties(matrix, strengths, strengths * sides * 2**0.5, strengths * ~sides * 2**0.5)
