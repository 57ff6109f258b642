"""How a graph remembers the data that it was built from."""

import hashlib
import warnings
from abc import ABC, abstractmethod
from typing import NamedTuple

import igraph as ig
import numpy as np

from igraph_apm.graph.edge_list import EdgeList
from igraph_apm.graph.igraph_edges import endpoints

ATTRIBUTE = "apm_origin"


class Origin(ABC):
    """The data behind a graph. It never changes, so threads and copies of the graph share it."""

    @property
    @abstractmethod
    def null_description(self) -> str:
        """What `draw` builds its graphs on, in words that can follow "tested against"."""

    @property
    @abstractmethod
    def fingerprint(self) -> str:
        """A digest of everything that `draw` and `separated` depend on."""

    @property
    def coordinates(self) -> np.ndarray | None:
        """A row for each vertex, where the vertices are points."""
        return None

    @property
    def notes(self) -> tuple[str, ...]:
        """What a summary should say about how the graph was built."""
        return ()

    @abstractmethod
    def draw(self, key: int) -> EdgeList:
        """The same kind of graph on data without groups. The key fixes it."""

    def separated(self, labels: np.ndarray, key: int) -> np.ndarray | None:
        """The communities joined wherever no gap parts them, or None if the vertices are not points."""
        return None


class _Link(NamedTuple):
    origin: Origin
    graph_digest: str

    def __repr__(self) -> str:
        return "<the data that this graph was built from>"

    def __deepcopy__(self, memo: dict[int, object]) -> "_Link":
        return self


def digest(*parts: np.ndarray | str | int) -> str:
    state = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            state.update(repr(part.shape).encode())
            state.update(np.ascontiguousarray(part).ravel().data)
        else:
            state.update(repr(part).encode())
    return state.hexdigest()


def _graph_digest(graph: ig.Graph) -> str | None:
    """None if the weights are gone, or are no longer numbers."""
    try:
        weights = np.array(graph.es["weight"] if graph.ecount() else [], dtype=np.float64)
    except (KeyError, TypeError, ValueError):
        return None
    return digest(graph.vcount(), graph.is_directed(), *endpoints(graph), weights)


def graph_with_origin(edges: EdgeList, origin: Origin | None) -> ig.Graph:
    """An undirected graph with the weights in "weight", from which `origin_of` gets `origin` back."""
    graph = ig.Graph(n=edges.n)
    graph.add_edges(zip(edges.tails.tolist(), edges.heads.tolist(), strict=True))
    graph.es["weight"] = 1.0 if edges.weights is None else edges.weights.tolist()
    if edges.names is not None:
        graph.vs["name"] = list(edges.names)
    if origin is not None:
        graph[ATTRIBUTE] = _Link(origin, str(_graph_digest(graph)))
    return graph


def origin_of(source: object) -> Origin | None:
    """The data behind a graph. None for a bare graph and, with a warning, for one edited since."""
    if not isinstance(source, ig.Graph) or ATTRIBUTE not in source.attributes():
        return None
    link = source[ATTRIBUTE]
    if not isinstance(link, _Link):
        return None
    if link.graph_digest != _graph_digest(source):
        warnings.warn(
            "this graph's vertices, edges or weights have been edited since it was built from data, so it "
            "cannot be tested against that data and is treated as a bare graph; "
            "edit the data instead, and build the graph again",
            stacklevel=3,
        )
        return None
    return link.origin
