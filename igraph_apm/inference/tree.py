"""The tree of a scan's communities. At each turn it takes the one that accounts for most of what was seen."""

import heapq
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime import threads
from igraph_apm._runtime.jit import kernel, phase
from igraph_apm._runtime.pickles import stored
from igraph_apm.graph.labels import canonical, grouped
from igraph_apm.inference.persistence import (
    Catalogue,
    Partition,
    Persistence,
    catalogue_of,
    count_shared,
    means_by_community,
    persistence_of,
    totals_by_vertex,
)
from igraph_apm.models.rule import TreeRule


class Nodes(NamedTuple):
    """Node 0 is the root, which holds every vertex. A node's members never change once it is in the tree."""

    parent: np.ndarray
    size: np.ndarray
    start: np.ndarray  # of its members in the pool
    source: np.ndarray  # the community of the catalogue that it was made from
    gain: np.ndarray
    deepest: np.ndarray  # for each vertex, the smallest node that holds it
    held: np.ndarray  # how many of a candidate's members the node holds; zeros between candidates
    touched: np.ndarray  # the nodes that hold any


class Grown(NamedTuple):
    parents: np.ndarray  # -1 at the top
    gains: np.ndarray
    sources: np.ndarray
    members: np.ndarray  # of each node in turn
    starts: np.ndarray


def grow(
    catalogue: Catalogue, worth: np.ndarray, favour: np.ndarray, guess: np.ndarray, rule: TreeRule
) -> Grown:
    """Maximise greedily the sum, over the catalogue, of `worth` times the likeness to the closest node.

    A community's gain is multiplied by its `favour`, and one without any is no candidate. Neither is one with
    a Jaccard index of `same` to a node, or of less than `intact` to what is left of it once it nests.
    Candidates are first looked at in the order of `guess`, a rough value of their gain.
    """
    n, count = len(catalogue.homes), len(worth)
    room = min(2 * n, count) + 1  # nested sets of n vertices cannot be more
    parent, size, start, source, held, touched = np.zeros((6, room + 1), np.int64)
    nodes = Nodes(parent, size, start, source, np.zeros(room), np.zeros(n, np.int64), held, touched)
    parent[0], size[0] = -1, n
    columns = np.arange(catalogue.homes.shape[1], dtype=np.uint32)
    limits = rule.same, rule.intact, rule.slight
    used, pool = _grow(catalogue, columns, worth, favour, guess, nodes, limits)
    kept = slice(1, used)
    return Grown(parent[kept] - 1, nodes.gain[kept], source[kept], pool[: start[used]], start[1 : used + 1])


@kernel
def _grow(
    catalogue: Catalogue,
    columns: np.ndarray,
    worth: np.ndarray,
    favour: np.ndarray,
    guess: np.ndarray,
    nodes: Nodes,
    limits: Any,
) -> tuple[int, np.ndarray]:
    same, intact, slight = limits
    homes, members, starts, sizes, _ = catalogue
    shared, met = np.zeros(len(worth), np.uint32), np.empty(len(worth) + 1, np.uint32)
    closest = np.zeros(len(worth))  # each community's highest Jaccard index with a node
    pool, used = np.empty(2 * len(homes), np.uint32), 1
    # Gains only shrink as the tree grows, so few need renewing. Most versions of a node are never counted.
    queue = [(-guess[candidate], candidate) for candidate in range(len(favour)) if favour[candidate]]
    heapq.heapify(queue)
    while queue:
        _, candidate = heapq.heappop(queue)
        if closest[candidate] >= same:
            continue
        first = nodes.start[used]
        if len(pool) < first + len(homes):
            pool = np.concatenate((pool, pool))
        own = members[starts[candidate] : starts[candidate + 1]]
        parent, n_children, size, kept = _fit(nodes, own, pool, first)
        if size < 2 or kept < intact * (size + len(own) - kept):
            continue
        if not _stands_apart(nodes, parent, n_children, size, same):
            continue
        n_met = 0
        for other in met[: count_shared(homes, columns, pool[first : first + size], shared, met)]:
            if shared[other] < slight * size:
                shared[other] = 0
            else:
                met[n_met] = other
                n_met += 1
        gain = 0.0
        for other in met[:n_met]:
            jaccard = shared[other] / (size + sizes[other] - shared[other])
            if jaccard > closest[other]:
                gain += worth[other] * (_likeness(jaccard) - _likeness(closest[other]))
        gain *= favour[candidate]
        taken = gain > 0 and (len(queue) == 0 or gain >= -queue[0][0])
        for other in met[:n_met]:
            if taken:
                closest[other] = max(closest[other], shared[other] / (size + sizes[other] - shared[other]))
            shared[other] = 0
        if taken:
            _insert(nodes, used, parent, n_children, pool[first : first + size])
            nodes.source[used], nodes.gain[used] = candidate, gain
            used += 1
        elif gain > 0:
            heapq.heappush(queue, (-gain, candidate))
    return used, pool


@phase
def _likeness(jaccard: float) -> float:
    """The F1 score, sharpened so that a half of a community does not stand in for the whole."""
    return (2 * jaccard / (1 + jaccard)) ** 4


@phase
def _fit(nodes: Nodes, own: np.ndarray, pool: np.ndarray, first: int) -> tuple[int, int, int, int]:
    """Make `own` nest, and write the result to `pool` from `first` on.

    It stays within the smallest larger node that holds most of it, and takes each child of that node whole or
    not at all. Returns that parent, the number of children taken (which then head `nodes.touched`), the new
    size, and how many of `own` are left.
    """
    n_touched = 0
    for vertex in own:
        node = nodes.deepest[vertex]
        while node > 0:
            if nodes.held[node] == 0:
                nodes.touched[n_touched] = node
                n_touched += 1
            nodes.held[node] += 1
            node = nodes.parent[node]
    parent = 0
    for node in nodes.touched[:n_touched]:
        if 2 * nodes.held[node] > len(own) and len(own) < nodes.size[node] < nodes.size[parent]:
            parent = node
    end = first
    for vertex in own:
        if nodes.deepest[vertex] == parent:
            pool[end] = vertex
            end += 1
    kept, n_children = end - first, 0
    for node in nodes.touched[:n_touched]:
        if nodes.parent[node] == parent and 2 * nodes.held[node] > nodes.size[node]:
            for place in range(nodes.start[node], nodes.start[node + 1]):
                pool[end] = pool[place]
                end += 1
            kept += nodes.held[node]
            nodes.touched[n_children] = node
            n_children += 1
        nodes.held[node] = 0
    return parent, n_children, end - first, kept


@phase
def _stands_apart(nodes: Nodes, parent: int, n_children: int, size: int, same: float) -> bool:
    for child in nodes.touched[:n_children]:
        if nodes.size[child] >= same * size:
            return False
    return size < (same if parent else 1.0) * nodes.size[parent]


@phase
def _insert(nodes: Nodes, new: int, parent: int, n_children: int, members: np.ndarray) -> None:
    nodes.parent[new], nodes.size[new] = parent, len(members)
    nodes.start[new + 1] = nodes.start[new] + len(members)
    for child in nodes.touched[:n_children]:
        nodes.parent[child] = new
    for vertex in members:
        if nodes.deepest[vertex] == parent:
            nodes.deepest[vertex] = new


@stored
class Branches(NamedTuple):
    """Nested communities, strongest first."""

    parents: np.ndarray  # -1 at the top
    strength: np.ndarray
    persistence: np.ndarray
    resolution: np.ndarray  # at which each was found
    members: tuple[np.ndarray, ...]  # each in no order
    significant: np.ndarray | None = None

    @property
    def sizes(self) -> np.ndarray:
        return np.array([len(members) for members in self.members], np.int64)

    def columns(self) -> dict[str, np.ndarray]:
        """The tree as a table."""
        depths, above = np.zeros(len(self.parents), np.int64), self.parents
        while (above >= 0).any():
            depths += above >= 0
            above = np.where(above >= 0, self.parents[above], -1)
        return {
            "parent": self.parents,
            "depth": depths,
            "size": self.sizes,
            "strength": self.strength,
            "persistence": self.persistence,
            "resolution": self.resolution,
        } | ({} if self.significant is None else {"significant": np.asarray(self.significant, bool)})


EMPTY = Branches(np.empty(0, np.int64), np.empty(0), np.empty(0), np.empty(0), (), np.empty(0, bool))


def branches_of(partitions: Sequence[Partition], rule: TreeRule) -> Branches:
    vertices = grouped(partitions[0].labels)[0]  # in this order, a community's members lie together in memory
    catalogue = catalogue_of(
        threads.shared_map(lambda one: one._replace(labels=canonical(one.labels[vertices])), partitions)
    )
    sizes, n = catalogue.sizes, len(catalogue.homes)
    widths = np.array([partition.width for partition in partitions])[catalogue.partition]
    ranks = np.array([partition.rank for partition in partitions])[catalogue.partition]
    in_level = ranks > 0
    proper = (sizes >= np.where(in_level, 2, rule.smallest)) & (sizes < n)
    found = persistence_of(catalogue, partitions, proper)
    persistence, shares = found.roughly, sizes / n
    lasting = ~_splinters(catalogue, found, in_level, rule)
    passing = _in_passing(catalogue, found, widths * proper, rule)
    candidates = proper & ((ranks == 1) | ((lasting | in_level) & ~passing))
    merit = shares**rule.size_power * (1 - shares) * persistence**rule.persistence_power
    favour = candidates * np.where(in_level, rule.level_favour, 1.0)
    grown = grow(catalogue, widths * merit, favour, favour * merit * persistence, rule)
    # Equal communities go by their first vertex, and not by round-off.
    members, gains = vertices[grown.members], grown.gains.astype(np.float32).astype(np.float64)
    order = np.lexsort((np.minimum.reduceat(members, grown.starts[:-1]), -gains))
    new_number = np.append(np.argsort(order), -1)
    sources = grown.sources[order]
    return Branches(
        new_number[grown.parents[order]],
        gains[order],
        persistence[sources],
        np.array([partition.resolution for partition in partitions])[catalogue.partition[sources]],
        tuple(members[grown.starts[node] : grown.starts[node + 1]] for node in order),
    )


def _in_passing(catalogue: Catalogue, found: Persistence, widths: np.ndarray, rule: TreeRule) -> np.ndarray:
    """Whether each community is only a stage on the way from one crisp community to the next.

    Four groups that merge into one do so a pair at a time, and a group crumbles before it dissolves. Replicas
    may well agree on those stages. But their vertices are soon in a crisp community again.
    """
    crisp = found.exactly >= rule.crisp
    settled, unsettled = (
        means_by_community(catalogue, totals_by_vertex(catalogue, widths * kind)) for kind in (crisp, ~crisp)
    )
    return ~crisp & (unsettled <= np.minimum(settled, rule.passage))


def _splinters(catalogue: Catalogue, found: Persistence, in_level: np.ndarray, rule: TreeRule) -> np.ndarray:
    """Whether each community is a piece or a mix of a level's crisp ones, on which replicas never agree."""
    crisp = in_level & (found.exactly >= np.maximum(rule.crisp, rule.crisp_share * found.roughly))
    in_crisp = totals_by_vertex(catalogue, crisp) > 0
    return (means_by_community(catalogue, in_crisp) >= rule.same) & (found.exactly < rule.least_exact)
