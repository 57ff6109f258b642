"""What a scan makes of the caller's graph. It is decided once, and every result reads it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime.jit import read_only
from igraph_apm._runtime.pickles import stored
from igraph_apm.graph.labels import canonical, compact, firsts, grouped
from igraph_apm.graph.origin import Origin
from igraph_apm.graph.prepared import PreparedGraph, among, with_edges, with_layers

SPACE = "space"  # the features alone were evidence
LOST = "lost"  # the origin of a graph that was built from data, and can no longer be tested against it


@stored
class Facts(NamedTuple):
    """All that is needed, beside the graph, to see it as the scan did. They are saved with the scan."""

    n: int  # scanned vertices
    # Each given vertex's number among those. Copies share one. From n on they are set apart.
    vertex_of: np.ndarray | None = None
    sides: np.ndarray | None = None  # of the given vertices; empty if they are unknown
    roots_above: float | None = None  # weights more uneven than this were replaced by their square roots
    origin: str | None = None  # "points", "series", SPACE or LOST
    layers: str | None = None  # their digest; empty if it is unknown
    trees_under: int = 0  # components without a cycle and with fewer vertices were set apart, each as one
    by_parts: bool = False  # each component was judged by itself, without the trees that hang from it
    holds_apart: bool = False  # and so was a clique, or noise, that hid the groups beside it

    @property
    def vertices(self) -> np.ndarray:
        """The given vertex that stands for each scanned one."""
        return np.arange(self.n) if self.vertex_of is None else firsts(self.vertex_of)[: self.n]

    @property
    def n_apart(self) -> int:
        """How many communities the vertices that were set apart add."""
        return 0 if self.vertex_of is None else int(self.vertex_of.max()) + 1 - self.n

    def spread(self, values: np.ndarray, of_isolated: Any) -> np.ndarray:
        """From a value, or a row of them, for each scanned vertex to one for each given vertex."""
        if self.vertex_of is None:
            return values
        further = np.broadcast_to(of_isolated, (self.n_apart, *values.shape[1:]))
        return np.concatenate([values, further])[self.vertex_of]

    def numbers(self, labels: np.ndarray) -> np.ndarray:
        """The number that users see for each community, and then for each isolated vertex's own.

        Communities are numbered as they first appear among the given vertices.
        """
        count = int(labels.max(initial=0)) + 1
        if not self.n_apart:
            return np.arange(count)
        return np.argsort(np.argsort(firsts(self.spread(labels, count + np.arange(self.n_apart)))))

    def labels(self, labels: np.ndarray) -> np.ndarray:
        """For the given vertices."""
        if self.vertex_of is None:
            return labels
        numbers = compact(self.numbers(labels))
        return self.spread(numbers[labels], numbers[len(numbers) - self.n_apart :])

    def by_community(self, labels: np.ndarray, values: np.ndarray) -> np.ndarray:
        """A value for each community of `labels(labels)`. Those of isolated vertices get 0."""
        return np.pad(values, (0, self.n_apart))[np.argsort(self.numbers(labels))] if self.n_apart else values

    def scanned(self, labels: np.ndarray) -> np.ndarray:
        """The way back from `labels`."""
        own = labels[self.vertices].astype(np.int32)
        return canonical(own) if self.n_apart else own

    def members(self, communities: list[np.ndarray]) -> list[np.ndarray]:
        """Sets of scanned vertices as sets of given ones."""
        if self.vertex_of is None:
            return communities
        given, starts = grouped(self.vertex_of)
        found = []
        for members in communities:
            counts = starts[members + 1] - starts[members]
            found.append(
                given[np.repeat(starts[members + 1] - np.cumsum(counts), counts) + np.arange(counts.sum())]
            )
        return found


@stored
@dataclass(frozen=True, eq=False)
class ScannedGraph:
    given: PreparedGraph
    facts: Facts

    def __getstate__(self) -> dict[str, Any]:
        return {"given": self.given, "facts": self.facts}

    @cached_property
    def graph(self) -> PreparedGraph:
        """The scanned vertices, with the weights as given."""
        return self.given if self.facts.vertex_of is None else among(self.given, self.facts.vertices)

    @cached_property
    def transformed(self) -> PreparedGraph:
        """With the weights by which partitions are scored, tested, given probabilities, cut and covered."""
        return with_roots(self.graph, self.facts.roots_above)

    def under(self, facts: Facts) -> "ScannedGraph":
        """With other facts about the same vertices."""
        other = ScannedGraph(self.given, facts)
        other.__dict__["graph"] = self.graph
        return other

    def origin(self) -> tuple[Origin, np.ndarray]:
        """The data behind the scanned graph, and the given vertex for each vertex of that data."""
        assert self.given.built is not None
        origin, n, _ = self.given.built
        distinct, copy_of = origin.merged()
        return (
            (origin, np.arange(n))
            if copy_of is None or self.facts.vertex_of is None
            else (distinct, firsts(copy_of))
        )


def scanned_graph(
    given: PreparedGraph,
    roots_above: float | None = None,
    copies: bool = True,
    isolated: bool = True,
    trees: np.ndarray | None = None,
) -> ScannedGraph:
    """`copies` and `isolated` say whether such vertices may be left out of the scan.

    `trees` numbers the components without a cycle, to leave them out too, and has -1 for other vertices.
    """
    built, copy_of = given.built, np.arange(given.n)
    if built and copies and (merged := built.origin.merged()[1]) is not None:
        copy_of = np.append(merged, merged.max() + 1 + np.arange(given.n - built.n))
    elif trees is not None:  # as one vertex, a tree has no edges
        copy_of = canonical(np.where(trees < 0, -1 - copy_of, trees))
    number, n = (
        _linked_first(given, copy_of, trees is None)
        if isolated
        else (copy_of, int(copy_of.max(initial=-1)) + 1)
    )
    facts = Facts(
        n,
        None if n == given.n else read_only(number, np.int32),
        given.types,
        origin=LOST
        if given.lost_data
        else built and ("series" if built.origin.coordinates is None else "points"),
        layers=given.layers and given.layers.digest().hex(),
        trees_under=0 if trees is None else given.n,
    )
    as_given = ScannedGraph(given, facts)
    with_transform = as_given.under(facts._replace(roots_above=roots_above))
    return as_given if with_transform.transformed is as_given.graph else with_transform


def _linked_first(graph: PreparedGraph, copy_of: np.ndarray, loops_count: bool) -> tuple[np.ndarray, int]:
    """New numbers, with the vertices that have any edge first, and how many those are."""
    linked = np.diff(graph.indptr) > 0
    if not linked.all() or copy_of.max(initial=-1) + 1 < graph.n:
        edges = graph.edges() if graph.layers is None else graph.layers.between_vertices(graph.n)
        own = (copy_of[edges.tails] != copy_of[edges.heads]) | ((edges.tails == edges.heads) & loops_count)
        linked = np.bincount(copy_of, linked & (graph.missing is not None)) > 0
        linked[copy_of[edges.tails[own]]] = linked[copy_of[edges.heads[own]]] = True
        if graph.layers is not None:
            linked[graph.layers.vertex] = True
    if linked.all() or not linked.any():
        return copy_of, len(linked)
    return np.argsort(np.argsort(~linked, kind="stable"))[copy_of], int(linked.sum())


def are_uneven(values: np.ndarray, limit: float) -> bool:
    """Whether the standard deviation of the positive ones is above this share of their mean."""
    positive = values[values > 0]
    return len(positive) > 0 and bool((positive / positive.mean()).std() > limit)


def with_roots(graph: PreparedGraph, limit: float | None) -> PreparedGraph:
    """With square roots for weights, if they are so uneven that a few edges would decide everything.

    A count's error grows with its root, so this also gives all edges about the same error. Each layer is
    judged on its own, since their weights may be in different units.
    """
    if limit is None or graph.missing is not None:
        return graph
    if (layers := graph.layers) is not None:
        uneven = np.array([are_uneven(abs(weights), limit) for weights in layers.weights_by_layer()], bool)
        if not uneven.any():
            return graph
        weights = np.where(uneven[layers.edge_layers()], _roots(layers.weights), layers.weights)
        return with_layers(graph, layers.weighted(weights))
    if isinstance(graph.attraction, float) or not are_uneven(
        abs(weights := np.asarray(graph.edges().weights)), limit
    ):
        return graph
    roots = graph.edges()._replace(weights=_roots(weights))
    if graph.directed or graph.signed:  # a pair's values are then more than its one weight
        return with_edges(graph, roots)
    return replace(graph, attraction=read_only(np.sqrt(graph.attraction)), summed=roots)


def _roots(weights: np.ndarray) -> np.ndarray:
    return np.sign(weights) * np.sqrt(np.abs(weights))
