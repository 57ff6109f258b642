"""Read igraph, NetworkX, scipy and array sources as one checked list of edges."""

import sys
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import igraph as ig
import numpy as np

from igraph_apm import _checks
from igraph_apm.graph import limits
from igraph_apm.graph.igraph_edges import endpoints


class EdgeList(NamedTuple):
    n: int
    directed: bool
    tails: np.ndarray
    heads: np.ndarray
    weights: np.ndarray | None
    names: tuple[Hashable, ...] | None = None
    types: np.ndarray | None = None  # of a rectangular matrix: False for its rows, True for its columns


def is_networkx(source: Any) -> bool:
    # Whoever holds such an object has imported its package already; nobody else should pay for that.
    return sys.modules.get("networkx") is not None and isinstance(source, sys.modules["networkx"].Graph)


def is_sparse(source: Any) -> bool:
    return sys.modules.get("scipy.sparse") is not None and sys.modules["scipy.sparse"].issparse(source)


def is_frame(source: Any) -> bool:
    return sys.modules.get("pandas") is not None and isinstance(source, sys.modules["pandas"].DataFrame)


def read_edges(source: Any, weights: Any = None, n: Any = None, directed: Any = None) -> EdgeList:
    """The edges of `source`. The endpoints of an edge array are checked later, as they are read."""
    n = _checks.optional_integer(n, "n", 0)
    if directed is not None and not isinstance(directed, bool | np.bool_):
        raise TypeError(f"directed must be True, False or None, not {directed!r}")
    if isinstance(source, ig.Graph):
        edges = _from_igraph(source, weights)
    elif is_networkx(source):
        edges = _from_networkx(source, weights)
    elif is_sparse(source):
        edges = _from_sparse(source, weights, None if directed is None else bool(directed))
    elif isinstance(source, np.ndarray):
        edges = _from_array(source, weights, n, bool(directed))
    else:
        raise TypeError(
            "graph must be an igraph Graph, a prepared graph, a scipy sparse matrix, a NetworkX graph "
            f"or an (m, 2) integer array of edges, not {type(source).__name__}"
        )
    if n is not None and n != edges.n:
        raise ValueError(f"n is {n}, but the graph has {edges.n} vertices")
    if directed and not edges.directed:
        raise ValueError("directed is True, but the graph is undirected")
    return edges if directed is None else edges._replace(directed=bool(directed))


def vertex_values(source: Any, values: Any, name: str) -> Any:
    """Resolve a vertex attribute's name, or a NetworkX-style mapping from nodes, to a sequence."""
    if is_networkx(source) and isinstance(values, Mapping):
        return [values.get(node) for node in source]
    if not isinstance(values, str):
        return values
    if isinstance(source, ig.Graph) and values in source.vs.attributes():
        return source.vs[values]
    if is_networkx(source) and any(values in data for _, data in source.nodes(data=True)):
        return [value for _, value in source.nodes(data=values)]
    raise ValueError(f"{name}: the graph has no vertex attribute {values!r}")


def edge_values(source: Any, values: Any, name: str) -> Any:
    """Resolve an edge attribute's or a column's name to a sequence in the order of `read_edges`."""
    if not isinstance(values, str):
        return values
    if isinstance(source, ig.Graph) and (values in source.es.attributes() or not source.ecount()):
        return source.es[values] if source.ecount() else []
    if is_networkx(source):
        found = [value for _, _, value in source.edges(data=values)]
        if not found or any(value is not None for value in found):
            return found
    if is_frame(source) and values in source.columns:
        return source[values]
    raise ValueError(f"{name}: the graph has no edge attribute {values!r}")


def _weighted(edges: EdgeList, weights: Any, name: str = "weights") -> EdgeList:
    def describe(edge: int) -> str:
        ends = [int(edges.tails[edge]), int(edges.heads[edge])]
        return f"edge {edge} {tuple(edges.names[end] if edges.names else end for end in ends)}"

    if weights is None:
        return edges
    return edges._replace(weights=_checks.finite_numbers(weights, name, len(edges.tails), "edge", describe))


def _from_igraph(graph: ig.Graph, weights: Any) -> EdgeList:
    limits.check_size(graph.vcount(), graph.ecount(), plain=True)
    if isinstance(weights, str):
        known = graph.es.attributes()
        if weights not in known and graph.ecount():
            raise ValueError(f"weights: the graph has no edge attribute {weights!r}; it has {known}")
        weights = graph.es[weights] if graph.ecount() else []
    names = tuple(graph.vs["name"]) if "name" in graph.vs.attributes() else None
    return _weighted(EdgeList(graph.vcount(), graph.is_directed(), *endpoints(graph), None, names), weights)


def _from_networkx(graph: Any, weights: Any) -> EdgeList:
    index = {node: position for position, node in enumerate(graph)}
    ends = np.array([(index[u], index[v]) for u, v in graph.edges()], dtype=np.int64).reshape(-1, 2)
    if isinstance(weights, str):
        attribute, weights = weights, [value for _, _, value in graph.edges(data=weights)]
        if weights and all(value is None for value in weights):
            raise ValueError(f"weights: the graph has no edge attribute {attribute!r}")
    edges = EdgeList(len(index), graph.is_directed(), ends[:, 0], ends[:, 1], None, tuple(index))
    return _weighted(edges, weights)


def _from_sparse(matrix: Any, weights: Any, directed: bool | None) -> EdgeList:
    if weights is not None:
        raise ValueError("weights cannot be given with a sparse matrix: its values are the weights")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"graph: an adjacency matrix must be square, but its shape is {matrix.shape}")
    if matrix.dtype.kind not in "biuf":
        raise TypeError(f"graph: the matrix must hold real weights, not {matrix.dtype}")
    n = int(matrix.shape[0])
    limits.check_size(n, matrix.nnz // 2, plain=False)
    entries = matrix.astype(np.float64).tocoo()
    edges = _weighted(EdgeList(n, True, entries.row, entries.col, None), entries.data, "the matrix's weights")
    if directed:
        return edges
    summed = entries.tocsr()
    if (summed != summed.T).nnz == 0:
        upper = entries.row <= entries.col
        return EdgeList(n, False, entries.row[upper], entries.col[upper], entries.data[upper])
    triangular = (entries.row <= entries.col).all() or (entries.row >= entries.col).all()
    if directed is not None and not triangular:
        raise ValueError("directed is False, but the matrix is neither symmetric nor triangular")
    return edges


def _from_array(array: np.ndarray, weights: Any, n: int | None, directed: bool) -> EdgeList:
    if array.ndim != 2 or array.shape[1] != 2:
        raise ValueError(
            f"graph: an array of edges must have shape (m, 2), not {array.shape}; "
            "pass an adjacency matrix as scipy.sparse.csr_array(matrix)"
        )
    if array.dtype.kind not in "iu" and len(array):
        raise TypeError(f"graph: an array of edges must hold integers, not {array.dtype}")
    if isinstance(weights, str):
        raise ValueError(f"weights: an array of edges has no attribute {weights!r}; pass the values")
    limits.check_size(n or 0, len(array), plain=weights is None and not directed)
    if n is None:
        n = max(int(array.max()) + 1, 0) if len(array) else 0
    return _weighted(EdgeList(n, directed, array[:, 0], array[:, 1], None), weights)
