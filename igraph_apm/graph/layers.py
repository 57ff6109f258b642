"""The layers of a multilayer graph, or the times of a temporal one."""

import hashlib
from collections.abc import Hashable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime import checks
from igraph_apm._runtime.messages import InputError, Option
from igraph_apm._runtime.pickles import stored
from igraph_apm.graph.csr import checked_pieces, summed_edges
from igraph_apm.graph.edge_list import EdgeList


@stored
class Layers(NamedTuple):
    """The layers side by side, as one graph with a node for each vertex in each layer where it has an edge.

    Nodes are sorted by layer and then by vertex, and edges by their tails.
    """

    names: tuple[Hashable, ...]
    layer: np.ndarray  # of each node
    vertex: np.ndarray  # of each node
    edges: EdgeList  # between nodes, as `summed_edges` gives them
    importance: np.ndarray  # how much each layer counts, relative to the others

    @property
    def weights(self) -> np.ndarray:
        assert self.edges.weights is not None
        return self.edges.weights

    @property
    def proper(self) -> np.ndarray:
        """Whether each edge joins two vertices, and is no loop."""
        return self.edges.tails != self.edges.heads

    def edge_layers(self) -> np.ndarray:
        return self.layer[self.edges.tails]

    def vertex_counts(self) -> np.ndarray:
        return np.bincount(self.layer, minlength=len(self.names))

    def pair_counts(self, sides: np.ndarray | None) -> np.ndarray:
        """How many pairs could be linked in each layer. `sides` belongs to the vertices."""
        counts = self.vertex_counts().astype(np.float64)
        if sides is None:
            return counts * np.maximum(counts - 1, 0) / 2
        on_one_side = np.bincount(self.layer, sides[self.vertex], len(self.names))
        return on_one_side * (counts - on_one_side)

    def weights_by_layer(self) -> list[np.ndarray]:
        return np.split(self.weights, np.searchsorted(self.edge_layers(), np.arange(1, len(self.names))))

    def weighted(self, weights: np.ndarray) -> "Layers":
        """The same edges, with other weights."""
        return self._replace(edges=self.edges._replace(weights=weights))

    def sums(self, values: np.ndarray) -> np.ndarray:
        """For each layer, the sum of `values`, which belong to the edges."""
        return np.bincount(self.edge_layers(), values, len(self.names)).astype(np.float64)

    def between_vertices(self, n: int) -> EdgeList:
        """The edges of all layers, on the `n` shared vertices."""
        edges = self.edges
        return EdgeList(n, edges.directed, self.vertex[edges.tails], self.vertex[edges.heads], edges.weights)

    def keeping(self, kept: np.ndarray) -> "Layers":
        """The same nodes, with only some of the edges."""
        return self._replace(edges=self.edges.where(kept))

    def digest(self) -> bytes:
        """Of all but the names."""
        digest = hashlib.sha256(f"{len(self.names)} {self.edges.n}".encode())
        edges = self.edges
        for part in (self.layer, self.vertex, edges.tails, edges.heads, self.weights, self.importance):
            digest.update(np.ascontiguousarray(part).data)
        return digest.digest()


def stack(edges: EdgeList, codes: np.ndarray, names: tuple[Hashable, ...]) -> Layers:
    """`codes` gives each edge's place in `names`."""
    n = max(edges.n, 1)
    pieces = [np.array(piece, np.int64) for piece in checked_pieces(edges)]
    keys = np.hstack([np.empty((2, 0), np.int64), *pieces]).ravel()
    keys += np.tile(codes.astype(np.int64) * n, 2)
    present, nodes = _distinct(keys)
    tails, heads = nodes.reshape(2, -1)
    summed = summed_edges(EdgeList(len(present), edges.directed, tails, heads, edges.weights))
    layer, vertex = np.divmod(present, n)
    return Layers(names, layer.astype(np.int32), vertex.astype(np.int32), summed, np.ones(len(names)))


def _distinct(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct integers in order, and each one's place among them. Small ones need no sorting."""
    if len(keys) == 0 or keys.min() < 0 or keys.max() > 4 * len(keys):
        return np.unique(keys, return_inverse=True)
    present = np.bincount(keys.astype(np.int64, copy=False)) > 0
    return np.flatnonzero(present), (np.cumsum(present) - 1)[keys]


def read_layer_codes(values: Any, name: str, n_edges: int) -> tuple[np.ndarray, tuple[Hashable, ...]]:
    """A code for each edge, and the value that each code stands for. They are sorted where they can be."""
    codes, names = distinct_codes(checks.sequence(values, name, n_edges, "edge"), name)
    for code, value in enumerate(names):
        if checks.is_missing(value):
            edge = int(np.argmax(codes == code))
            raise InputError(Option(name), f" needs a value for every edge, but edge {edge} has {value}")
    with suppress(TypeError):
        codes, names = reordered(codes, names, names)
    return codes, tuple(names)


def distinct_codes(values: Any, name: str) -> tuple[np.ndarray, list[Any]]:
    """Each value's code, and the distinct ones: in rising order, or for objects as they first appear."""
    if not isinstance(values, np.ndarray) or values.dtype.kind not in "biufmMU":
        return _hashed(values, name)
    distinct, codes = (
        _distinct(values) if values.dtype.kind in "iu" else np.unique(values, return_inverse=True)
    )
    return codes, list(distinct) if values.dtype.kind in "mM" else distinct.tolist()


def reordered(codes: np.ndarray, names: Any, keys: Any) -> tuple[np.ndarray, list[Any]]:
    """The codes and names again, with the names in the order of their `keys`."""
    order = sorted(range(len(names)), key=keys.__getitem__)
    return np.argsort(order)[codes], [names[code] for code in order]


def _hashed(values: Any, name: str) -> tuple[np.ndarray, list[Any]]:
    try:
        names = list(dict.fromkeys(values))
    except TypeError as error:
        for edge, value in enumerate(values):
            if not isinstance(value, Hashable):
                raise TypeError(f"{name} needs hashable values, but edge {edge} has {value!r}") from None
        raise TypeError(f"{name} needs hashable values: {error}") from None
    code_of = {value: code for code, value in enumerate(names)}
    return np.fromiter(map(code_of.__getitem__, values), np.int64, len(values)), names
