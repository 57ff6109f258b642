"""Read any graph in memory as one checked list of edges, and find the values that go with it."""

import sys
from collections.abc import Hashable, Mapping
from itertools import chain
from typing import Any

import igraph as ig
import numpy as np

from igraph_apm._runtime import checks
from igraph_apm._runtime.types import EdgeValues, GraphSource, IfPresent, Membership, Weights
from igraph_apm.graph import frames, limits, matrices
from igraph_apm.graph.edge_list import EdgeList, Names, with_weights
from igraph_apm.graph.frame import is_frame
from igraph_apm.graph.igraph_edges import endpoints
from igraph_apm.graph.names import Vertices, by_vertex, ids_of
from igraph_apm.io.tables import shape
from igraph_apm.io.tables.headings import GROUPS_ARE_TWO_MODE


def is_networkx(source: object) -> bool:
    return checks.is_instance(source, "networkx", "Graph")


def is_sparse(source: object) -> bool:
    return sys.modules.get("scipy.sparse") is not None and sys.modules["scipy.sparse"].issparse(source)


def goes_by_name(source: object) -> bool:
    """Whether an integer means the vertex of that name, and not the one at that position."""
    return is_networkx(source) or is_frame(source) or getattr(source, "by_name", False)


def weight_attribute(source: Any) -> str | None:
    """The edge attribute or column called weight, if the source has one."""
    if isinstance(source, ig.Graph):
        has_any = source.is_weighted() and any(edge["weight"] is not None for edge in source.es)
        return "weight" if has_any else None
    if is_networkx(source):
        return "weight" if any("weight" in data for _, _, data in source.edges(data=True)) else None
    return frames.weight_column(source) if is_frame(source) else None


def chosen_weights(source: Any, weights: Any) -> Any:
    """What the default comes to for this source."""
    return weight_attribute(source) if isinstance(weights, IfPresent) else weights


def read_edges(
    source: GraphSource, weights: Weights | None = None, n: int | None = None, directed: bool | None = None
) -> EdgeList:
    """The edges of `source`. The endpoints of an edge array are checked later, as they are read."""
    n = checks.optional_integer(n, "n", 0)
    if directed is not None and not isinstance(directed, bool | np.bool_):
        raise TypeError(f"directed must be True, False or None, not {directed!r}")
    directed = None if directed is None else bool(directed)
    try:
        edges = _from_any(source, chosen_weights(source, weights), n, directed)
    except (TypeError, ValueError) as error:
        if isinstance(weights, IfPresent) and str(error).startswith("weights"):
            raise type(error)(f"{error}; weights=None does without them") from None
        raise
    if n is not None and n != edges.n:
        raise ValueError(f"n is {n}, but the graph has {edges.n} vertices")
    if directed and not edges.directed:
        raise ValueError("directed is True, but the graph is undirected")
    return edges if directed is None else edges._replace(directed=directed)


def _from_any(source: Any, weights: Any, n: int | None, directed: bool | None) -> EdgeList:
    if isinstance(source, ig.Graph):
        return _from_igraph(source, weights)
    if is_networkx(source):
        return _from_networkx(source, weights)
    if is_sparse(source):
        return matrices.from_matrix(source, weights, directed)
    if is_frame(source):
        return frames.from_frame(source, weights, directed)
    if isinstance(source, np.ndarray):
        return _from_array(source, weights, n, directed)
    advice = "; call its collect() first" if hasattr(type(source), "collect") else ""
    if isinstance(source, list | tuple | dict):
        advice = f"; put pairs in an array or a data frame, and note that {GROUPS_ARE_TWO_MODE}"
    raise TypeError(
        "graph must be an igraph Graph, a prepared graph, a NetworkX graph, a dense or sparse matrix, "
        f"a data frame or an (m, 2) integer array of edges, not {type(source).__name__}{advice}"
    )


def vertex_names(source: Any) -> Names | None:
    if isinstance(source, ig.Graph):
        return tuple(source.vs["name"]) if "name" in source.vs.attributes() else None
    if is_networkx(source):
        return tuple(source)
    return read_edges(source).names if is_frame(source) else getattr(source, "names", None)


def vertex_values(source: Any, values: Membership | None, name: str, graph: Any) -> Any:
    """A value for each vertex, in their order. `graph` is the source as it was read."""
    if values is not None and not isinstance(values, str):
        return by_vertex(values, Vertices(graph.n, graph.names, ids_of(source), goes_by_name(source)), name)
    return None if values is None else vertex_attribute(source, values, name)


def vertex_attribute(source: Any, values: str, name: str) -> Any:
    if isinstance(source, ig.Graph) and values in source.vs.attributes():
        return source.vs[values]
    if is_networkx(source) and any(values in data for _, data in source.nodes(data=True)):
        return [value for _, value in source.nodes(data=values)]
    raise ValueError(f"{name}: the graph has no vertex attribute {values!r}")


def edge_values(source: Any, values: EdgeValues | None, name: str) -> Any:
    """Resolve an edge attribute's or a column's name to a sequence in the order of `read_edges`."""
    if is_frame(source):
        return frames.row_values(source, values, name)
    if is_networkx(source):
        return _networkx_values(source, values, name)
    if not isinstance(values, str):
        return values
    if not isinstance(source, ig.Graph):
        raise ValueError(f"{name}: the graph has no edge attribute {values!r}; pass the values")
    if not source.ecount():
        return []
    known = source.es.attributes()
    if values not in known:
        raise ValueError(f"{name}: the graph has no edge attribute {values!r}; it has {known}")
    return source.es[values]


def _require_attribute(graph: Any, attribute: str, name: str) -> None:
    if not any(attribute in data for _, _, data in graph.edges(data=True)) and graph.number_of_edges():
        raise ValueError(f"{name}: the graph has no edge attribute {attribute!r}")


def _networkx_values(graph: Any, values: Any, name: str) -> Any:
    if isinstance(values, str):
        _require_attribute(graph, values, name)
        return [value for _, _, value in graph.edges(data=values)]
    if not isinstance(values, Mapping) and not checks.is_series(values):
        return values
    edges = list(graph.edges)
    if not graph.is_directed():
        given = set(values.keys())
        edges = [edge if edge in given else (edge[1], edge[0], *edge[2:]) for edge in edges]
    return checks.in_order(values, edges, name)


def _from_igraph(graph: ig.Graph, weights: Weights | None) -> EdgeList:
    limits.check_size(graph.vcount(), graph.ecount(), plain=True)
    edges = EdgeList(graph.vcount(), graph.is_directed(), *endpoints(graph), None, vertex_names(graph))
    return with_weights(edges, edge_values(graph, weights, "weights"))


def _from_networkx(graph: Any, weights: Weights | None) -> EdgeList:
    if not isinstance(weights, str):
        return with_weights(networkx_edges(graph, None), _networkx_values(graph, weights, "weights"))
    _require_attribute(graph, weights, "weights")
    return networkx_edges(graph, weights)


def networkx_edges(graph: Any, weight: Hashable) -> EdgeList:
    """As in NetworkX, an edge without the attribute `weight` weighs 1."""
    index = {node: position for position, node in enumerate(graph)}
    listed = list(
        chain.from_iterable(graph.edges() if weight is None else graph.edges(data=weight, default=1.0))
    )
    width = 2 if weight is None else 3
    tails, heads = (np.fromiter(map(index.__getitem__, listed[end::width]), np.int64) for end in (0, 1))
    edges = EdgeList(len(index), graph.is_directed(), tails, heads, None, tuple(index))
    return with_weights(edges, None if weight is None else listed[2::width])


def _from_array(array: np.ndarray, weights: Weights | None, n: int | None, directed: bool | None) -> EdgeList:
    if array.ndim != 2:
        raise ValueError(
            f"graph: an array must be a matrix, or edges in the shape (m, 2); its shape is {array.shape}"
        )
    if array.shape[1] != 2 or (len(array) and array.dtype.kind not in "iu"):
        _refuse_misshapen_edges(array)
        return matrices.from_matrix(array, weights, directed)
    limits.check_size(n or 0, len(array), plain=weights is None and not directed)
    if n is None:
        n = max(int(array.max()) + 1, 0) if len(array) else 0
    edges = EdgeList(n, bool(directed), array[:, 0], array[:, 1], None)
    return with_weights(edges, edge_values(array, weights, "weights"))


def _refuse_misshapen_edges(array: np.ndarray) -> None:
    """Edges as floats, with a column of weights or in two rows would pass for a two-mode matrix."""
    n_rows, width = array.shape
    if n_rows == width:
        return
    if width == 2 and (shape.are_vertex_numbers(array) or array.dtype.kind not in "bf"):
        raise TypeError(
            f"graph: an array of edges must hold integers, not {array.dtype}; "
            "pass a two-mode matrix of two columns as scipy.sparse.csr_array(matrix)"
        )
    if not shape.could_be_edges(array):
        return
    in_columns = width == 3 and shape.look_like_ends(array[:, 0], array[:, 1])
    advice = "array[:, :2].astype(int) with weights=array[:, 2]" if in_columns else "array.T"
    raise ValueError(
        f"graph: an array of edges must have shape (m, 2), not {array.shape}; pass {advice}, "
        "or scipy.sparse.csr_array(array) if it is a two-mode matrix"
    )
