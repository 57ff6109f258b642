"""The one form of a graph that everything else works on."""

import hashlib
import warnings
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import igraph as ig
import numpy as np

from igraph_apm._runtime import checks
from igraph_apm._runtime.jit import read_only, read_only_state
from igraph_apm._runtime.pickles import stored
from igraph_apm._runtime.types import WEIGHT, EdgeValues, GraphSource, PairTable, VertexValues, Weights
from igraph_apm.graph import limits
from igraph_apm.graph.csr import pair_values, plain_csr, read_pair_table, summed_edges
from igraph_apm.graph.edge_list import EdgeList
from igraph_apm.graph.labels import components
from igraph_apm.graph.layers import Layers, read_layer_codes, stack
from igraph_apm.graph.origin import Built, Space, built_from, link_of, space_of
from igraph_apm.graph.sides import read_sides, two_colourable
from igraph_apm.graph.sources import (
    chosen_weights,
    edge_values,
    goes_by_name,
    is_sparse,
    read_edges,
    vertex_values,
)
from igraph_apm.graph.symmetric import symmetric_rows

_EDITED = (
    "this graph has been edited since it was built from data, or is given other weights, types or layers, so "
    "it cannot be tested against that data and its levels are untested; edit the data and build it again"
)
_PADDED = "this graph has been edited since it was built from data; its new vertices have no data"


@stored
@dataclass(frozen=True, eq=False, repr=False)
class PreparedGraph:
    """A checked, immutable graph, as `prepare` returns it. Only `n`, `directed` and `names` are public.

    Pairs are stored both ways round, in sorted CSR rows. `attraction` and `relief` hold one value per
    entry, or one number where all entries have the same.
    """

    n: int
    directed: bool
    names: tuple[Hashable, ...] | None
    indptr: np.ndarray
    indices: np.ndarray
    attraction: np.ndarray | float
    relief: np.ndarray | float
    summed: EdgeList | None = None  # None for a plain graph, whose rows and `plain_loops` say it all
    missing: EdgeList | None = None
    plain_loops: np.ndarray | None = None
    types: np.ndarray | None = None  # each vertex's side, in a two-mode graph; the first vertex has False
    layers: Layers | None = None  # the other fields then hold the sum of the layers
    built: Built | None = None  # if it comes from points or series
    lost_data: bool = False  # whether it comes from such data, which can no longer give it a null model
    by_name: bool = False  # whether its source knows vertices by their names alone, and not by number
    space: Space | None = None  # if it comes from `spatial_graph`

    def __repr__(self) -> str:
        kind = "directed" if self.directed else "undirected"
        if self.types is not None:
            kind += " two-mode"
        layers = "" if self.layers is None else f", {len(self.layers.names):,} layers"
        return f"<prepared {kind} graph: {self.n:,} vertices, {len(self.indices) // 2:,} pairs{layers}>"

    @property
    def is_from_data(self) -> bool:
        return self.built is not None or self.lost_data

    def rows(self) -> np.ndarray:
        """The vertex that each entry belongs to."""
        return np.repeat(np.arange(self.n, dtype=np.int32), np.diff(self.indptr))

    def components(self) -> np.ndarray:
        """Of the positive edges."""
        linked = np.broadcast_to(np.asarray(self.attraction) > 0, len(self.indices))
        return components(self.n, self.rows()[linked], self.indices[linked])

    def edges(self) -> EdgeList:
        """One edge per pair or arc, with its summed weight, loops included."""
        if self.summed is not None:
            return self.summed
        rows = self.rows()
        upper = rows < self.indices
        tails, heads = rows[upper], self.indices[upper].view(np.int32)
        edges = EdgeList(self.n, False, tails, heads, None, self.names)
        if self.plain_loops is None:
            return edges
        loops = self.plain_loops.view(np.int32)
        return summed_edges(edges._replace(tails=np.append(tails, loops), heads=np.append(heads, loops)))

    @cached_property
    def mean_weight(self) -> float:
        """The mean positive weight, or 1 if there is none."""
        if self.summed is None or self.summed.weights is None:
            return 1.0
        positive = self.summed.weights[(self.summed.weights > 0) & (self.summed.tails != self.summed.heads)]
        return float(positive.mean()) if len(positive) else 1.0

    @cached_property
    def total_attraction(self) -> float:
        if isinstance(self.attraction, float):
            return self.attraction * len(self.indices) / 2
        return float(self.attraction.sum()) / 2

    @cached_property
    def strengths(self) -> np.ndarray:
        """Each vertex's summed attraction."""
        if isinstance(self.attraction, float):
            return self.attraction * np.diff(self.indptr)
        return np.bincount(self.rows(), self.attraction, self.n)

    @cached_property
    def signed(self) -> bool:
        weights = None if self.summed is None else self.summed.weights
        if self.layers is not None:
            weights = self.layers.weights
        return weights is not None and bool((weights < 0).any())

    @cached_property
    def is_bipartite(self) -> bool:
        """Whether there are edges, and two sides such that every edge but the loops joins them."""
        if len(self.indices) == 0:
            return False
        colour, queue = np.zeros(self.n, np.int8), np.empty(self.n, np.int64)
        return bool(two_colourable(self.indptr, self.indices, colour, queue))

    @cached_property
    def fingerprint(self) -> str:
        """`pair_fingerprint`, with the types and layers if there are any."""
        if self.types is None and self.layers is None:
            return self.pair_fingerprint
        digest = hashlib.sha256(self.pair_fingerprint.encode())
        if self.types is not None:
            digest.update(b"types" + self.types.tobytes())
        if self.layers is not None:
            digest.update(b"layers" + self.layers.digest())
        return digest.hexdigest()

    @cached_property
    def pair_fingerprint(self) -> str:
        """A digest of the pairs and their values. It ignores names, loops and the order of edges."""
        digest = hashlib.sha256(f"{self.n} {self.directed}".encode())
        for part in (self.indptr, self.indices, self.attraction, self.relief):
            digest.update(np.ascontiguousarray(part).data)
        if self.directed and self.summed is not None:
            proper = self.summed.tails != self.summed.heads
            for column in (self.summed.tails, self.summed.heads, np.asarray(self.summed.weights)):
                digest.update(column[proper].data)
        return digest.hexdigest()

    @cached_property
    def loop_fingerprint(self) -> str:
        if self.summed is None and self.plain_loops is None:
            return hashlib.sha256().hexdigest()
        edges = self.edges()
        loops = edges.tails == edges.heads
        return hashlib.sha256(
            edges.tails[loops].tobytes() + np.asarray(edges.weights)[loops].tobytes()
        ).hexdigest()

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickling drops the read-only flag, without which the kernels would be compiled again."""
        self.__dict__.update(read_only_state(state))


def prepare(
    source: GraphSource,
    weights: Weights | None = WEIGHT,
    *,
    n: int | None = None,
    directed: bool | None = None,
    missing_weights: PairTable | None = None,
    types: VertexValues | None = None,
    layers: EdgeValues | None = None,
    n_jobs: int | None = None,
) -> PreparedGraph:
    """Check and convert a graph once, to solve it many times.

    Every function converts its graph by itself, so this is never required. It saves that work when you solve
    one large graph repeatedly, and it takes a bare array of edges, for a graph too large to hold in igraph.

    Parameters
    ----------
    source
        An igraph or NetworkX graph, a matrix (its values are the weights), a data frame, or an (m, 2)
        integer array of edges, which may be memory-mapped. A rectangular matrix is a two-mode graph. A
        graph that is prepared already can still be given `types`, but nothing else.
    weights, missing_weights, types, layers, n_jobs
        As in `community_apm`. Threads share the work on a large graph that is undirected and unweighted.
    n
        The number of vertices of an edge array. By default its largest index plus one.
    directed
        By default an edge array is undirected, and a matrix is directed unless it is symmetric. False
        reads arcs as edges.

    Returns
    -------
    PreparedGraph
        Immutable, with `n`, `directed` and `names`. It takes the place of the graph in later calls.

    Notes
    -----
    The weights, types and layers become part of the result, so give them here and not in later calls. A graph
    from `neighbor_graph` or `correlation_graph` keeps its data.

    Examples
    --------
    >>> import numpy as np
    >>> prepare(np.array([[0, 1], [1, 2]]), n=4)
    <prepared undirected graph: 4 vertices, 2 pairs>
    >>> import igraph_apm as apm
    >>> club = prepare(ig.Graph.Famous("Zachary"))
    >>> [len(apm.community_apm(club, gamma=gamma, seed=1)) for gamma in (0.01, 0.04)]
    [1, 3]
    """
    if isinstance(source, PreparedGraph):
        for name, value in (
            ("weights", chosen_weights(source, weights)),
            ("missing_weights", missing_weights),
            ("layers", layers),
        ):
            if value is not None:
                raise ValueError(f"{name} cannot be given with a prepared graph; give them to prepare()")
        if n not in (None, source.n) or directed not in (None, source.directed):
            raise ValueError(f"n and directed cannot be changed for a prepared graph: {source}")
        return (
            source
            if types is None
            else _two_mode(source, source.edges(), vertex_values(source, types, "types", source))
        )
    return read_source(source, weights, missing_weights, types, layers, n, directed, n_jobs=n_jobs)[0]


def read_source(
    source: Any,
    weights: Any,
    missing_weights: Any,
    types: Any,
    layers: Any,
    *n_and_directed: Any,
    n_jobs: int | None = 1,
) -> tuple[PreparedGraph, EdgeList]:
    """The graph, with the data that it was built from if it still fits them, and its edges as read."""
    options = chosen_weights(source, weights), missing_weights, types, layers, *n_and_directed
    if is_sparse(source) and all(one is None for one in options) and (rows := symmetric_rows(source)):
        attraction = _compact(rows.weights)
        summed = None if isinstance(attraction, float) and attraction == 1 else rows.edges
        return PreparedGraph(rows.edges.n, False, None, *rows[:2], attraction, 1.0, summed), rows.edges
    link, built = link_of(source), None
    edges = read_edges(source, weights, *n_and_directed)
    if link and all(argument is None for argument in (missing_weights, types, layers)):
        with suppress(TypeError, ValueError):  # its weights are gone, or are no longer numbers
            own = read_edges(source, "weight", *n_and_directed) if edges.weights is None else edges
            built = built_from(link, own) if link.origin else None
            if built and edges.weights is None and len(edges.tails):
                origin = built.origin.unweighted()
                built = None if origin is None else Built(origin, built.n, 1.0)
    if link and link.origin and (built is None or built.n < edges.n):
        warnings.warn(_EDITED if built is None else _PADDED, stacklevel=4)
    graph = _from_source(source, edges, missing_weights, types, layers, n_jobs)
    lost_data = link is not None and built is None
    graph = replace(graph, by_name=goes_by_name(source), space=space_of(source))
    return replace(graph, built=built, lost_data=lost_data), edges


def _from_source(
    source: Any, edges: EdgeList, missing_weights: Any, types: Any, layers: Any, n_jobs: int | None
) -> PreparedGraph:
    """`edges` are those that `read_edges` gave for the source."""
    missing = read_pair_table(missing_weights, edges, "missing_weights", by_name=goes_by_name(source))
    graph = from_edges(edges, missing, checks.jobs(n_jobs))
    types = edges.types if types is None else vertex_values(source, types, "types", edges)
    if types is not None:
        graph = _two_mode(graph, edges, types)
    if layers is None:
        return graph
    _refuse_missing_weights(graph, "layers")
    require_edge_order(source, edges, "layers")
    codes, names = read_layer_codes(edge_values(source, layers, "layers"), "layers", len(edges.tails))
    return replace(graph, layers=stack(edges, codes, names))


def require_edge_order(source: Any, edges: EdgeList, name: str) -> None:
    is_table = isinstance(source, np.ndarray) and source.shape != (len(edges.tails), 2)
    if is_table or is_sparse(source) or edges.types is not None:
        raise ValueError(
            f"{name} needs a graph or a list of edges; a matrix has only one entry for each pair"
        )


def _refuse_missing_weights(graph: PreparedGraph, name: str) -> None:
    if graph.missing is not None:
        raise ValueError(
            f"missing_weights cannot be given with {name}, which sets the weights of missing links"
        )


def _two_mode(graph: PreparedGraph, edges: EdgeList, types: Any) -> PreparedGraph:
    _refuse_missing_weights(graph, "types")
    if graph.layers is not None:
        edges = graph.layers.between_vertices(graph.n)._replace(names=graph.names)
    return replace(graph, types=read_sides(types, edges), built=None, lost_data=graph.is_from_data)


def with_edges(graph: PreparedGraph, edges: EdgeList) -> PreparedGraph:
    """The same vertices, on the same sides, with these edges."""
    return replace(from_edges(edges), types=graph.types)


def within(graph: PreparedGraph, labels: np.ndarray) -> PreparedGraph:
    """The same vertices, without the edges between different labels."""
    edges = graph.edges() if graph.layers is None else graph.layers.between_vertices(graph.n)
    kept = labels[edges.tails] == labels[edges.heads]
    if graph.layers is None:
        return with_edges(graph, edges.where(kept))
    return with_layers(graph, graph.layers.keeping(kept))


def of_one_sign(graph: PreparedGraph, sign: int = 1) -> PreparedGraph:
    """The positive edges or, with the sign -1, the negative ones made positive."""
    if sign > 0 and not graph.signed:
        return graph
    weights = sign * np.asarray(graph.edges().weights)
    return with_edges(graph, graph.edges()._replace(weights=weights).where(weights > 0))


def with_layers(graph: PreparedGraph, layers: Layers) -> PreparedGraph:
    """The same vertices, with the edges of `layers`."""
    edges = layers.between_vertices(graph.n)._replace(names=graph.names)
    return replace(with_edges(graph, edges), layers=layers)


def from_edges(edges: EdgeList, missing: EdgeList | None = None, n_threads: int = 1) -> PreparedGraph:
    if missing is not None and len(missing.tails) == 0:
        missing = None
    if not edges.directed and missing is None and (edges.weights is None or (edges.weights == 1).all()):
        limits.check_size(edges.n, len(edges.tails), plain=True)
        plain = plain_csr(edges, n_threads)
        if plain is not None:
            indptr, indices, loops = map(read_only, plain)
            graph = PreparedGraph(edges.n, False, edges.names, indptr, indices, 1.0, 1.0)
            return replace(graph, plain_loops=loops) if len(loops) else graph
    limits.check_size(edges.n, len(edges.tails), plain=False)
    summed = summed_edges(edges)
    matrix = pair_values(summed, missing)
    indptr, indices = read_only(matrix.indptr, np.int64), read_only(matrix.indices, np.uint32)
    attraction, relief = _compact(matrix.data.real), _compact(matrix.data.imag)
    return PreparedGraph(
        edges.n, edges.directed, edges.names, indptr, indices, attraction, relief, summed, missing
    )


def among(graph: PreparedGraph, vertices: np.ndarray) -> PreparedGraph:
    """The subgraph on these vertices, which are in rising order. It has no names."""
    edges, kept = graph.edges(), np.zeros(graph.n, bool)
    kept[vertices] = True
    part = from_edges(edges.among(kept), graph.missing and graph.missing.among(kept))
    if graph.types is not None:
        part = replace(part, types=read_only(graph.types[vertices] != graph.types[vertices[0]]))
    if (layers := graph.layers) is None:
        return part
    nodes = kept[layers.vertex]
    vertex = np.searchsorted(vertices, layers.vertex[nodes]).astype(np.int32)
    layers = layers._replace(layer=layers.layer[nodes], vertex=vertex, edges=layers.edges.among(nodes))
    return replace(part, layers=layers)


def as_igraph(graph: PreparedGraph) -> ig.Graph:
    """One edge for each pair or arc, with its summed weight in the attribute "weight"."""
    edges = graph.edges()
    result = ig.Graph(n=graph.n, directed=graph.directed)
    result.add_edges(zip(edges.tails.tolist(), edges.heads.tolist(), strict=True))
    result.es["weight"] = 1.0 if edges.weights is None else edges.weights.tolist()
    if graph.names is not None:
        result.vs["name"] = list(graph.names)
    return result


def _compact(values: np.ndarray) -> np.ndarray | float:
    if len(values) == 0:
        return 1.0
    return float(values[0]) if values[0] > 0 and (values == values[0]).all() else read_only(values)
