"""Copies of a row or a series, and near copies such as repeated measurements, are one vertex to a scan."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from igraph_apm._runtime import checks
from igraph_apm._runtime.jit import read_only
from igraph_apm._runtime.pickles import stored
from igraph_apm.data.rule import DATA_RULE
from igraph_apm.data.search import Neighbors
from igraph_apm.graph.edge_list import EdgeList
from igraph_apm.graph.labels import canonical, components, firsts, grouped
from igraph_apm.graph.origin import Origin, digest

Search = Callable[[np.ndarray], Neighbors]  # some rows -> their neighbours among each other


def number_rows(table: np.ndarray) -> np.ndarray:
    """The same number for equal rows, from 0 in the order in which they first appear."""
    n, width = table.shape
    if n == 0 or width == 0:
        return np.zeros(n, np.int32)
    if len(np.unique(table[:, 0])) == n:
        return np.arange(n, dtype=np.int32)
    cells = np.ascontiguousarray(table + 0.0)  # the sum has no negative zeros
    rows = cells.view(np.dtype((np.void, cells.itemsize * width))).ravel()
    return canonical(np.unique(rows, return_inverse=True)[1])


def repeat_by_chance(distinct: np.ndarray) -> bool:
    """Whether the columns have so few values that independent rows would often be equal."""
    shuffled = np.random.default_rng(0).permuted(distinct, axis=0)
    return bool(number_rows(shuffled).max(initial=0) + 1 < (1 - DATA_RULE.chance_repeats) * len(distinct))


def with_copies(edges: EdgeList, copy_of: np.ndarray) -> EdgeList:
    """A graph of all copies, whose first ones have just the given edges among them.

    Each later copy is linked to the first, and to one copy of each neighbour. So other detectors see about
    the same surroundings for all, and the edges grow only in proportion to the copies.
    """
    rows, starts = grouped(copy_of, edges.n)
    counts = np.diff(starts)
    at_tail, at_head = counts[edges.tails], counts[edges.heads]
    repeats = np.maximum(at_tail, at_head)
    edge = np.repeat(np.arange(len(repeats)), repeats)
    turn = np.arange(len(edge)) - (np.cumsum(repeats) - repeats)[edge]
    tails = rows[starts[edges.tails][edge] + turn % at_tail[edge]]
    heads = rows[starts[edges.heads][edge] + turn % at_head[edge]]
    # A row with a thousand copies must not outweigh all the other neighbours of its neighbours.
    shares = np.where(turn == 0, 1.0, (np.minimum(at_tail, at_head) / repeats)[edge])
    weights = shares if edges.weights is None else shares * edges.weights[edge]
    first = rows[starts[copy_of]]
    later = np.flatnonzero(first != np.arange(len(copy_of)))
    return EdgeList(
        len(copy_of),
        False,
        np.concatenate([np.minimum(tails, heads), first[later]], dtype=np.int32),
        np.concatenate([np.maximum(tails, heads), later], dtype=np.int32),
        np.concatenate([weights, np.ones(len(later))]),
    )


@stored
@dataclass(frozen=True, eq=False, repr=False)
class Copies(Origin):
    """The origin of a graph that `with_copies` made."""

    distinct: Origin
    copy_of: np.ndarray  # for each vertex, its number among the distinct ones

    @property
    def null_description(self) -> str:
        return self.distinct.null_description

    @property
    def notes(self) -> tuple[str, ...]:
        count = len(self.copy_of) - int(self.copy_of.max()) - 1
        what = "vertex is a copy or near copy" if count == 1 else "vertices are copies or near copies"
        return (
            f"{count:,} {what} of another. Copies count as one, and share its community.",
            *self.distinct.notes,
        )

    @cached_property
    def fingerprint(self) -> str:
        return digest(self.distinct.fingerprint, self.copy_of)

    @property
    def coordinates(self) -> np.ndarray | None:
        points = self.distinct.coordinates
        return None if points is None else read_only(points[self.copy_of])

    def unweighted(self) -> Origin | None:
        return (distinct := self.distinct.unweighted()) and Copies(distinct, self.copy_of)

    def merged(self) -> tuple[Origin, np.ndarray]:
        return self.distinct, self.copy_of

    def draw(self, key: int) -> EdgeList:
        return with_copies(self.distinct.draw(key), self.copy_of)

    def separated(self, labels: np.ndarray, key: int) -> np.ndarray | None:
        codes = checks.labels(labels, "labels", len(self.copy_of))
        # A community that holds only later copies goes with the first copy of its first vertex.
        joined = self.distinct.separated(codes[firsts(self.copy_of)], key)
        if joined is None:
            return None
        of_community = joined[self.copy_of[firsts(codes)]]
        of_community[codes[firsts(self.copy_of)]] = joined
        return of_community[codes]


def for_all_copies(edges: EdgeList, origin: Origin, copy_of: np.ndarray) -> tuple[EdgeList, Origin]:
    """The edges and origin of all vertices, from those of the distinct ones."""
    if len(copy_of) == edges.n:
        return edges, origin
    return with_copies(edges, copy_of), Copies(origin, copy_of)


def distinct_rows(copy_of: np.ndarray, search: Search) -> tuple[np.ndarray, np.ndarray, Neighbors]:
    """Add the near copies to the exact ones, which `copy_of` numbers.

    Returns each row's number among the distinct ones, the first copy of each, and their neighbours.
    """
    rows = firsts(copy_of)
    neighbors = search(rows)
    nearest = neighbors.first(DATA_RULE.gap_neighbors)
    clumps = _crowded_clumps(nearest, lambda some: search(rows[some]))
    if clumps is None:
        clumps = _clumps(nearest)
    if clumps is None:
        return copy_of, rows, neighbors
    rows = rows[firsts(clumps)]
    return clumps[copy_of], rows, search(rows)


def _clumps(neighbors: Neighbors) -> np.ndarray | None:
    """Number the clumps after which a row's distances jump, if there are more than chance would make."""
    indices, distances = neighbors
    n, k = indices.shape
    if k < DATA_RULE.gap_neighbors:
        return None
    distances = np.maximum(distances, 1e-300)
    ratios = distances[:, :-1] / distances[:, 1:]
    # In D dimensions, the ratio of the j-th distance to the next is below r with probability r^(jD).
    ranks = np.arange(1, k)
    spread = np.median(-np.log(ratios) * ranks, axis=0) / np.log(2)  # each estimates 1 / D
    dimensions = max(1 / max(float(np.median(spread)), 1e-3), 1.0)
    mates = np.zeros(n, np.int64)
    is_large = ranks + 1 >= DATA_RULE.smallest_group
    for rank, large in zip(ranks.tolist(), is_large.tolist(), strict=True):
        for width in (DATA_RULE.large_clump_width,) if large else DATA_RULE.small_clump_widths:
            jumps = ratios[:, rank - 1] < width
            found, by_chance = jumps.sum() / (rank + 1), n * width ** (rank * dimensions) / (rank + 1)
            if found >= 2 * by_chance + 4 * np.sqrt(by_chance) + 3:
                mates[jumps] = rank
                break
    in_large = mates + 1 >= DATA_RULE.smallest_group
    if (1 / (mates[in_large] + 1)).sum() < DATA_RULE.many_clumps:
        mates[in_large] = 0
    found_in = np.flatnonzero(mates)
    if not len(found_in):
        return None
    # These clumps show how much copies differ, and so give away those of sizes too rare to be significant.
    noise, spacing = (np.median(distances[found_in, mates[found_in] + step]) for step in (-1, 0))
    tolerance = min(DATA_RULE.noise_reach * noise, DATA_RULE.small_clump_widths[0] * spacing)
    tails, places = np.nonzero((np.arange(k) < mates[:, None]) | (distances <= tolerance))
    return components(n, tails, indices[tails, places])


def _crowded_clumps(neighbors: Neighbors, search: Search) -> np.ndarray | None:
    """Clumps with more rows than a list of neighbours holds. No list leads out of one."""
    n, k = neighbors.indices.shape
    if n <= DATA_RULE.many_clumps * k or k == 0:
        return None
    rows = np.repeat(np.arange(n, dtype=np.int32), k)
    pieces = components(n, rows, neighbors.indices.ravel())
    if pieces.max() + 1 < DATA_RULE.many_clumps:
        return None
    widths = np.zeros(pieces.max() + 1)
    np.maximum.at(widths, pieces, neighbors.distances[:, -1])
    # Many well-parted groups look much the same, so only the tightest count.
    tight = widths < DATA_RULE.large_clump_width**2 * search(firsts(pieces)).distances[:, 0]
    if tight.sum() < DATA_RULE.many_clumps:
        return None
    members = np.flatnonzero(tight[pieces])
    return components(n, members, firsts(pieces)[pieces[members]])
