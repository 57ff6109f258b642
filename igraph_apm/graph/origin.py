"""How a graph remembers the data that it was built from."""

import hashlib
import math
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import igraph as ig
import numpy as np

from igraph_apm._runtime import checks
from igraph_apm._runtime.pickles import stored
from igraph_apm.graph.edge_list import EdgeList
from igraph_apm.graph.sources import is_networkx, vertex_attribute

ATTRIBUTE = "apm_origin"
AXES = "xyz"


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

    def under(self, rule: Any) -> "Origin":
        """The same data, judged by another `DataRule`."""
        return replace(self, rule=rule) if hasattr(self, "rule") else self  # type: ignore[type-var]

    def unweighted(self) -> "Origin | None":
        """For the same edges without their weights, if those can be tested."""
        return None

    def merged(self) -> tuple["Origin", np.ndarray | None]:
        """The origin of the distinct vertices and, if some are copies, each vertex's number among them."""
        return self, None

    @abstractmethod
    def draw(self, key: int) -> EdgeList:
        """The same kind of graph on data without groups. The key fixes it."""

    def separated(self, labels: np.ndarray, key: int) -> np.ndarray | None:
        """The communities joined wherever no gap parts them, or None if the vertices are not points."""
        return None


@stored
class Built(NamedTuple):
    """What a prepared graph knows of the data that it was built from."""

    origin: Origin
    n: int  # vertices that it was built with; any further ones have no edges
    scale: float  # by which its weights have been multiplied since


@stored
class Space(NamedTuple):
    """Where the cells of a tissue lie."""

    xy: np.ndarray
    samples: np.ndarray

    def side_by_side(self) -> np.ndarray:
        """The sections in rows, to be drawn."""
        count = int(self.samples.max(initial=0)) + 1
        corners = np.full((count, 2), np.inf)
        np.minimum.at(corners, self.samples, self.xy)
        own, (rows, columns) = self.xy - corners[self.samples], np.divmod(self.samples, math.ceil(count**0.5))
        return own + 1.25 * own.max(axis=0) * np.column_stack([columns, -rows]) if count > 1 else self.xy


def space_of(source: Any) -> Space | None:
    """They are read from the vertices, so that a subgraph keeps them."""
    if not (link := link_of(source)) or not link.is_space:
        return None
    columns = {}
    for name in (*AXES[:2], "sample"):
        with suppress(ValueError):  # it was deleted, or there is one section
            columns[name] = vertex_attribute(source, name, "graph")
    if not columns.keys() >= set(AXES[:2]):
        return None
    xy = np.column_stack(
        [checks.finite_numbers(columns[axis], f"graph's {axis}", None, "vertex") for axis in AXES[:2]]
    )
    return Space(xy, checks.labels(columns.get("sample", np.zeros(len(xy), int)), "graph's sample"))


@stored
class _Signature(NamedTuple):
    """Sums that tell an edited graph from the one that was built, whatever the order of the edges."""

    n: int
    pairs: int  # of a hash of each edge
    shares: float  # the mean of those hashes by weight, which scaling leaves as it is
    total: float


@stored
class _Link(NamedTuple):
    origin: Origin | None  # None if no null model can be made of the data
    signature: _Signature
    neighbors: Any = None  # without an origin, each vertex's nearest, among which new points are placed
    is_space: bool = False  # whether the vertices hold their places, in `AXES`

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


def signature_of(edges: EdgeList) -> _Signature:
    low, high = (ends(edges.tails, edges.heads).astype(np.uint64) for ends in (np.minimum, np.maximum))
    hashes = (low << np.uint64(32) | high) * np.uint64(0x9E3779B97F4A7C15)
    hashes *= hashes >> np.uint64(29) | np.uint64(1)
    weights = np.ones(len(hashes)) if edges.weights is None else edges.weights
    total = float(weights.sum()) or 1.0
    return _Signature(edges.n, int(hashes.sum()), float((weights * hashes).sum()) / total / 2**64, total)


def graph_with_origin(edges: EdgeList, origin: Origin | None, neighbors: Any = None) -> ig.Graph:
    """An undirected graph with the weights in "weight", from which `built_from` gets `origin` back."""
    graph = ig.Graph(n=edges.n)
    graph.add_edges(zip(edges.tails.tolist(), edges.heads.tolist(), strict=True))
    graph.es["weight"] = 1.0 if edges.weights is None else edges.weights.tolist()
    if edges.names is not None:
        graph.vs["name"] = list(edges.names)
    graph[ATTRIBUTE] = _Link(origin, signature_of(edges), neighbors)
    return graph


def link_of(source: Any) -> _Link | None:
    link = source.graph.get(ATTRIBUTE) if is_networkx(source) else None
    if isinstance(source, ig.Graph) and ATTRIBUTE in source.attributes():
        link = source[ATTRIBUTE]
    return link if isinstance(link, _Link) else None


def built_from(link: _Link, edges: EdgeList) -> Built | None:
    """None if the edges are no longer those that were built. Isolated vertices may have been added."""
    assert link.origin is not None
    now, then = signature_of(edges), link.signature
    same = now.n >= then.n and now.pairs == then.pairs and abs(now.shares - then.shares) < 1e-12
    scale = float(f"{now.total / then.total:.12g}")
    return Built(link.origin, then.n, scale) if same and scale > 0 and not edges.directed else None
