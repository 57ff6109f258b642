"""The APM as a constant Potts model (CPM), in the form that leidenalg's optimiser takes.

With an attraction a and a relief c for each stored pair, and N the size of a community,

    -H = (sum of a + gamma * c over stored pairs inside communities) - gamma * (sum of N * (N - 1) / 2),

which is the CPM with weights a + gamma * c at resolution gamma.
"""

import math
import numbers
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self, TypedDict, Unpack

import igraph as ig
import leidenalg
import numpy as np
from leidenalg.VertexPartition import LinearResolutionParameterVertexPartition

from igraph_apm._runtime import checks
from igraph_apm._runtime.pickles import stored
from igraph_apm._runtime.types import GraphSource, Labels, Membership, PairTable, VertexValues, Weights
from igraph_apm.graph.names import Vertices
from igraph_apm.graph.prepared import PreparedGraph, as_igraph, prepare
from igraph_apm.graph.sources import vertex_names, vertex_values
from igraph_apm.results.clusterings import named_communities

# The largest relative change to gamma or a weight that is accepted in return for exact arithmetic.
MAX_ROUNDING = 1e-7


def make_graph(n: int, tails: np.ndarray, heads: np.ndarray) -> ig.Graph:
    return ig.Graph(n=n, edges=list(zip(tails.tolist(), heads.tolist(), strict=True)))


def _totals(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.bincount(groups, values).astype(np.float64, copy=False)  # empty input gives integers


@stored
@dataclass(frozen=True, eq=False)
class Pairs:
    """Each stored pair once, free of gamma. Only aggregates have loops: the pairs inside a vertex."""

    tails: np.ndarray
    heads: np.ndarray
    attraction: np.ndarray
    relief: np.ndarray
    sizes: np.ndarray
    aggregated: bool = False

    @classmethod
    def of(cls, graph: PreparedGraph, sizes: np.ndarray) -> "Pairs":
        rows = graph.rows()
        upper = rows < graph.indices
        tails, heads = rows[upper], graph.indices[upper].view(np.int32)
        attraction, relief = (
            np.broadcast_to(part, len(rows))[upper] for part in (graph.attraction, graph.relief)
        )
        # The CPM charges nothing for a vertex of size 0, so there is no charge to relieve.
        relief = np.where((sizes[tails] > 0) & (sizes[heads] > 0), relief, 0.0)
        return cls(tails, heads, attraction, relief, sizes)

    @cached_property
    def skeleton(self) -> ig.Graph:
        """The graph that the C++ objects point to but do not own. It is private, so it cannot change."""
        return make_graph(len(self.sizes), self.tails, self.heads)

    def native_partition(self, membership: list[int], gamma: float) -> Any:
        """leidenalg's C++ partition, which is valid only as long as these pairs are alive."""
        weights, gamma = self._rounded(gamma)
        return leidenalg.CPMVertexPartition(
            self.skeleton,
            initial_membership=membership,
            weights=weights.tolist(),
            node_sizes=self.sizes.tolist(),
            resolution_parameter=gamma,
            correct_self_loops=False,  # otherwise an aggregate's loops turn N * (N - 1) into N * N
        )._partition

    def _rounded(self, gamma: float) -> tuple[np.ndarray, float]:
        """The CPM's weights and resolution, as multiples of a power of two that keeps their sums exact.

        leidenalg takes any gain above an absolute 2e-15, so round-off can send it round tied moves for ever.
        """
        total = self.attraction.sum() + gamma * (np.abs(self.relief).sum() + np.square(self.sizes).sum())
        step = math.ulp(4 * max(total, gamma))
        smallest = self.attraction.min(where=self.attraction > 0, initial=gamma or math.inf)
        if step / 2 > MAX_ROUNDING * smallest:
            return self.attraction + gamma * self.relief, gamma
        steps = round(gamma / step)
        return (np.rint(self.attraction / step) + np.rint(steps * self.relief)) * step, steps * step

    def sums(self, labels: np.ndarray) -> tuple[float, float]:
        """The totals of a over linked pairs and of b over unlinked pairs, inside communities."""
        inside = labels[self.tails] == labels[self.heads]
        sizes = _totals(labels, self.sizes)
        all_pairs = (sizes * (sizes - 1)).sum() / 2
        return float(self.attraction[inside].sum()), float(all_pairs - self.relief[inside].sum())

    def aggregate(self, labels: np.ndarray, n: int) -> "Pairs":
        """One vertex per label. Summing a and c separately keeps the result exact at every gamma."""
        ends = labels[self.tails], labels[self.heads]
        keys, pair = np.unique(np.minimum(*ends) * n + np.maximum(*ends), return_inverse=True)
        attraction, relief = _totals(pair, self.attraction), _totals(pair, self.relief)
        return Pairs(keys // n, keys % n, attraction, relief, _totals(labels, self.sizes), aggregated=True)

    def linked_graph(self) -> ig.Graph:
        """What an aggregate shows as its graph, with the attribute names that leidenalg uses."""
        linked = self.attraction > 0
        graph = make_graph(len(self.sizes), self.tails[linked], self.heads[linked])
        graph.es["weight"] = self.attraction[linked].tolist()
        graph.vs["node_size"] = [int(size) for size in self.sizes]
        return graph


class ModelArguments(TypedDict, total=False):
    weights: Weights | None
    node_sizes: VertexValues | None
    resolution_parameter: float
    missing_weights: PairTable | None


@stored
class APMVertexPartition(LinearResolutionParameterVertexPartition):
    """The absolute Potts model, for use wherever leidenalg takes a partition class.

    The model rewards each linked pair in a community, and charges gamma for each unlinked one. Use this class
    to try it in code that is built on leidenalg, in the place of `RBConfigurationVertexPartition` or
    `CPMVertexPartition`. You choose gamma, and nothing is tested; `community_apm` does both for you.

    Parameters
    ----------
    graph
        An igraph Graph, which becomes the partition's `graph`, or anything else that `community_apm` takes.
    initial_membership
        A label for each vertex, or an attribute's name. By default every vertex is alone.
    weights, missing_weights
        As in `community_apm`.
    node_sizes
        Whole numbers, or an attribute's name. A vertex of size s stands for s vertices, and each edge still
        describes one pair. A vertex of size 0 pays for no unlinked pair.
    resolution_parameter
        Gamma: what an unlinked pair in a community costs.

    Notes
    -----
    `quality()` is -2H, where H is `energy`. leidenalg's optimiser sees an equivalent constant Potts model
    (CPM). `weight_to_comm`, `total_weight_in_comm` and their kin report that model's weights, in which a
    linked pair of weight w counts w + gamma.

    References
    ----------
    Ronhovde and Nussinov, Phys. Rev. E 81, 046114 (2010), for the model.

    Traag, Waltman and van Eck, Sci. Rep. 9, 5233 (2019), for leidenalg's optimiser.

    Examples
    --------
    >>> import igraph as ig, leidenalg as la
    >>> graph = ig.Graph.Formula("a-b-c-a, d-e-f-d, c-d")
    >>> partition = la.find_partition(graph, APMVertexPartition, resolution_parameter=0.5, seed=1)
    >>> partition.sizes(), partition.energy, partition.quality()
    ([3, 3], -6.0, 12.0)
    """

    _membership: list[int]
    _len: int
    _goes_by_name = False
    _resolution_is_gamma = True  # tells a scan which range to cover

    # find_partition_temporal reads the parameters' names from this code object: do not wrap or decorate it.
    def __init__(
        self,
        graph: GraphSource,
        initial_membership: Membership | None = None,
        weights: Weights | None = None,
        node_sizes: VertexValues | None = None,
        resolution_parameter: float = 1.0,
        *,
        missing_weights: PairTable | None = None,
    ) -> None:
        gamma = checks.number(resolution_parameter, "resolution_parameter")
        prepared = prepare(graph, weights, missing_weights=missing_weights)
        sizes = _sizes(vertex_values(graph, node_sizes, "node_sizes", prepared), prepared.n)
        start = vertex_values(graph, initial_membership, "initial_membership", prepared)
        labels = _labels(range(prepared.n) if start is None else start, "initial_membership", prepared.n)
        shown = graph if isinstance(graph, ig.Graph) else as_igraph(prepared)
        self._start(shown, Pairs.of(prepared, sizes), labels, gamma)
        self._goes_by_name = prepared.by_name

    def _start(self, graph: ig.Graph, pairs: Pairs, labels: list[int], gamma: float) -> Self:
        super().__init__(graph, labels)
        self._pairs = pairs  # never replaced: it keeps alive the graph that the C++ object points to
        self._rebuild(gamma)
        return self

    def _rebuild(self, gamma: float) -> None:
        # The C++ object's weights depend on gamma and cannot be changed.
        self._partition = self._pairs.native_partition(self._membership, gamma)
        self._gamma = gamma
        self._update_internal_membership()

    def _update_internal_membership(self) -> None:
        # leidenalg calls this after every change of the membership, except in move_node.
        super()._update_internal_membership()
        self._forget()

    def _forget(self) -> None:
        self._cached_sums: tuple[float, float] | None = None
        self._modularity_dirty = True

    def _sums(self) -> tuple[float, float]:
        if self._cached_sums is None:
            self._cached_sums = self._pairs.sums(np.array(self._membership, dtype=np.int64))
        return self._cached_sums

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_partition"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._rebuild(self._gamma)

    @classmethod
    def FromPartition(cls, partition: ig.VertexClustering, **kwargs: Unpack[ModelArguments]) -> Self:
        """A partition with the graph and membership of another. `kwargs` go to the constructor.

        As in leidenalg, weights and resolution are not inherited. An APM aggregate, whose graph does not
        say it all, keeps its pairs and sizes, and takes only `resolution_parameter`.
        """
        if not isinstance(partition, ig.VertexClustering):
            raise TypeError(f"partition must be a VertexClustering, not {type(partition).__name__}")
        if not (isinstance(partition, APMVertexPartition) and partition._pairs.aggregated):
            return cls(partition.graph, partition.membership, **kwargs)
        gamma = checks.number(kwargs.pop("resolution_parameter", 1.0), "resolution_parameter")
        if kwargs:
            raise TypeError(f"{next(iter(kwargs))} cannot be given for an aggregate: it keeps its own model")
        return cls.__new__(cls)._start(partition.graph, partition._pairs, partition.membership, gamma)

    @property
    def resolution_parameter(self) -> float:
        """Gamma. Setting it keeps the membership, and takes time in proportion to the number of edges."""
        return self._gamma

    @resolution_parameter.setter
    def resolution_parameter(self, value: float) -> None:
        gamma = checks.number(value, "resolution_parameter")
        if gamma != self._gamma:
            self._rebuild(gamma)

    @property
    def energy(self) -> float:
        """H at the partition's own gamma. Lower is better."""
        linked, unlinked = self._sums()
        return self._gamma * unlinked - linked

    @property
    def communities(self) -> list[set[Hashable]]:
        """Each community as a set of names or NetworkX nodes, or of indices where there are no names."""
        return named_communities(self, vertex_names(self.graph))

    def quality(self, resolution_parameter: float | None = None) -> float:
        """-2H, at the partition's own gamma or at the one given."""
        gamma = self._gamma
        if resolution_parameter is not None:
            gamma = checks.number(resolution_parameter, "resolution_parameter")
        linked, unlinked = self._sums()
        return 2 * (linked - gamma * unlinked)

    def bisect_value(self) -> float:
        """The total of b over unlinked ordered pairs inside communities: minus the slope of `quality`.

        Over optimal partitions it falls as gamma rises. It counts pairs, so `resolution_profile`'s default
        `min_diff_bisect_value` of 1 suits it at any scale of positive weights.
        """
        return 2 * self._sums()[1]

    def set_membership(self, membership: Membership) -> None:
        """Replace the membership. Labels are renumbered unless all are integers from 0 to n - 1."""
        own = Vertices(self.n, vertex_names(self.graph), by_name=self._goes_by_name)
        values = vertex_values(own if own.by_name else self.graph, membership, "membership", own)
        super().set_membership(_labels(values, "membership", self.n))

    def diff_move(self, v: int, new_comm: int) -> float:
        """The change in `quality()` that `move_node(v, new_comm)` would make."""
        return super().diff_move(_index(v, "v", self.n), _index(new_comm, "new_comm", self.n))

    def move_node(self, v: int, new_comm: int) -> None:
        """Move vertex `v` to community `new_comm`, which may be empty but must be below n."""
        v, new_comm = _index(v, "v", self.n), _index(new_comm, "new_comm", self.n)
        was_in_last = self._membership[v] == self._len - 1
        super().move_node(v, new_comm)
        self._len = max(self._membership) + 1 if was_in_last else max(self._len, new_comm + 1)
        self._forget()
        # leidenalg caches the weights around the vertex last asked about, and a move does not clear that
        # cache. Asking about two different vertices does.
        for vertex in (v, (v + 1) % self.n):
            super().weight_to_comm(vertex, new_comm)
            super().weight_from_comm(vertex, new_comm)

    def aggregate_partition(self, membership_partition: Labels | None = None) -> Self:
        """A partition with one vertex per community, and the same quality at every gamma.

        Its vertices start alone, or grouped as in `membership_partition`, a coarser partition of this graph.
        """
        labels = np.array(self._membership, dtype=np.int64)
        start = np.arange(len(self))
        if membership_partition is not None:
            start[labels] = _labels(membership_partition, "membership_partition", self.n)
        pairs = self._pairs.aggregate(labels, len(self))
        membership = _labels(start, "membership", len(self))
        return type(self).__new__(type(self))._start(pairs.linked_graph(), pairs, membership, self._gamma)

    def from_coarse_partition(self, partition: Labels, coarse_node: Iterable[int] | None = None) -> None:
        """Put each vertex v where `partition` has `coarse_node[v]`, which defaults to v's community."""
        coarse = checks.sequence(getattr(partition, "membership", partition), "partition", None, "vertex")
        if coarse_node is None:
            if len(coarse) < len(self):
                raise ValueError(
                    f"partition has {len(coarse)} vertices, but needs one per community: {len(self)}"
                )
            nodes = self._membership
        else:
            given = checks.sequence(coarse_node, "coarse_node", self.n, "vertex")
            nodes = [_index(node, f"coarse_node[{v}]", len(coarse)) for v, node in enumerate(given)]
        self.set_membership([coarse[node] for node in nodes])

    # In C++, these read out of bounds or fail when given a community that is not in use yet.

    def weight_to_comm(self, v: int, comm: int) -> float:
        """The CPM weight between vertex `v` and community `comm`."""
        v, comm = _index(v, "v", self.n), _index(comm, "comm", self.n)
        return super().weight_to_comm(v, comm) if comm < len(self) else 0.0

    def weight_from_comm(self, v: int, comm: int) -> float:
        """The same as `weight_to_comm`: the equivalent CPM is undirected."""
        return self.weight_to_comm(v, comm)

    def total_weight_in_comm(self, comm: int) -> float:
        """The CPM weight inside community `comm`."""
        comm = _index(comm, "comm", self.n)
        return super().total_weight_in_comm(comm) if comm < len(self) else 0.0

    def total_weight_to_comm(self, comm: int) -> float:
        """The summed CPM strength of the vertices in community `comm`."""
        comm = _index(comm, "comm", self.n)
        return super().total_weight_to_comm(comm) if comm < len(self) else 0.0

    def total_weight_from_comm(self, comm: int) -> float:
        """The same as `total_weight_to_comm`: the equivalent CPM is undirected."""
        return self.total_weight_to_comm(comm)


def _index(value: Any, name: str, limit: int) -> int:
    index = checks.integer(value, name, 0)
    if index >= limit:
        raise ValueError(f"{name} must be below {limit}, the number of vertices, not {index}")
    return index


def _labels(values: Any, name: str, n: int) -> list[int]:
    """Labels that leidenalg can hold stay as they are, because fixed vertices must keep theirs."""
    values = checks.sequence(getattr(values, "membership", values), name, n, "vertex")
    if all(isinstance(label, numbers.Integral) and 0 <= int(label) < n for label in values):
        return [int(label) for label in values]
    return checks.labels(values, name, n).tolist()


def _sizes(values: Any, n: int) -> np.ndarray:
    if values is None:
        return np.ones(n)
    sizes = checks.finite_numbers(values, "node_sizes", n, "vertex")
    for bad in np.flatnonzero((sizes < 0) | (sizes != np.floor(sizes)))[:1]:
        raise ValueError(f"node_sizes must be whole numbers from 0 up, but vertex {bad} has {sizes[bad]:g}")
    return sizes.copy()  # the caller may go on to change the array
