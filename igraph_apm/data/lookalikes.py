"""Whether a bare graph looks as if it came from data: from correlations, or from nearness in some space."""

from typing import NamedTuple

import numpy as np

from igraph_apm._runtime.jit import kernel, read_only
from igraph_apm._runtime.messages import Action, phrase
from igraph_apm.graph.prepared import PreparedGraph

FEWEST_VARIABLES = 8
SAMPLED_VARIABLES = 150  # whose eigenvalues are taken, to bound the time
CORRELATIONS_ADVICE = phrase(
    "This looks like a matrix of correlations. Those beat a random graph even if they come from noise, so "
    "the test says little. Scan {} instead, or {} if you have only the matrix, made from N rows.",
    Action("scan correlations"),
    Action("scan a correlation matrix"),
)
FEWEST_VERTICES = 50
SAMPLES = 60  # vertices that are looked at, to bound the time
MOST_NEIGHBORS = 60  # that are read of a hub; each has a bit of one word
LARGEST_BALL = 3000  # vertices that are read around one, to bound the time

_Arrays = tuple[np.ndarray, np.ndarray]
_Overlaps = tuple[int, int, int, float, float]


def looks_like_correlations(graph: PreparedGraph) -> bool:
    """True also for their sizes, or those above some threshold. It reads a sample, and is only a hint."""
    edges = graph.summed
    if edges is None or edges.weights is None or graph.n < FEWEST_VARIABLES or graph.types is not None:
        return False
    loops = edges.tails == edges.heads
    weights = edges.weights[~loops]
    if len(weights) < graph.n / 2 or np.abs(weights).max() > 1 + 1e-6 or len(np.unique(weights[:1000])) < 8:
        return False
    if np.count_nonzero(np.abs(edges.weights[loops] - 1) < 1e-6) >= 0.9 * graph.n:
        return True
    # Without their diagonal, correlations still link nearly all pairs, or half if negative ones were dropped.
    if len(graph.indices) < 0.4 * graph.n * (graph.n - 1):
        return False
    size = min(graph.n, SAMPLED_VARIABLES)
    inside = ~loops & (edges.tails < size) & (edges.heads < size)
    matrix = np.eye(size)
    tails, heads = edges.tails[inside], edges.heads[inside]
    matrix[tails, heads] = matrix[heads, tails] = edges.weights[inside]
    return bool(np.linalg.eigvalsh(matrix)[0] > -0.1)  # rounding and missing values allow for a little


class _Surroundings(NamedTuple):
    closure: float  # the share of a vertex's pairs of neighbours that are linked
    bridges: float  # the share of edges that are in no triangle
    grading: float  # how many times more neighbours two neighbours share if they are linked


def looks_geometric(graph: PreparedGraph) -> bool:
    """True for what looks like a lattice or a neighbour graph. It reads a sample, and is only a hint.

    Such graphs beat their rewirings whether or not they have groups.
    """
    degrees = np.diff(graph.indptr)
    linked = np.flatnonzero(degrees)
    if len(linked) < FEWEST_VERTICES or degrees.sum() > len(linked) ** 2 / 2:
        return False
    degrees = degrees[linked]
    sample = np.random.default_rng(0).choice(linked, min(SAMPLES, len(linked)), replace=False)
    # Inside a lattice all degrees are the largest. With k neighbours none is below k, and many are k.
    has_ceiling = np.mean(degrees == degrees.max()) >= 1 / 3
    floor = np.quantile(degrees, 0.01, method="lower")
    has_floor = floor >= max(3, 0.6 * np.median(degrees)) and np.mean(degrees <= floor) >= 0.06
    is_even = degrees.std() <= degrees.mean() / 3
    if not (has_ceiling or has_floor or is_even):
        return False
    around = _surroundings(graph, sample)
    if has_ceiling and around.closure < 0.75 and _grows_slowly(graph, sample, degrees):  # not cliques
        return True
    # Nearness comes in degrees, whereas all members of a planted group are alike.
    if has_floor and around.bridges <= 0.2 and around.grading >= 1.3:
        return True
    # All pairs within a radius.
    return bool(is_even and around.bridges <= 0.02 and around.grading >= 2)


def _neighbors(graph: PreparedGraph, vertex: int) -> np.ndarray:
    return graph.indices[graph.indptr[vertex] : graph.indptr[vertex + 1]]


def _surroundings(graph: PreparedGraph, sample: np.ndarray) -> _Surroundings:
    closures, bridges = [], []
    shared_if_linked = shared_otherwise = 0.0
    rows, seen_by = (read_only(graph.indptr), read_only(graph.indices)), np.zeros(graph.n, np.uint64)
    for vertex in sample:
        neighbors = _neighbors(graph, vertex)[:MOST_NEIGHBORS].astype(np.int64)
        sums = np.zeros(len(neighbors), np.uint64), np.zeros((len(neighbors), len(neighbors)))
        links, in_triangle, unlinked, if_linked, otherwise = _around(rows, neighbors, seen_by, sums)
        closures.append(links / max(len(neighbors) * (len(neighbors) - 1), 1))
        bridges.append(1 - in_triangle / len(neighbors))
        if unlinked:
            shared_if_linked += if_linked / links
            shared_otherwise += otherwise / unlinked
    grading = shared_if_linked / shared_otherwise if shared_otherwise > 0 else 0.0
    return _Surroundings(float(np.mean(closures)), float(np.mean(bridges)), grading)


@kernel
def _around(rows: _Arrays, neighbors: np.ndarray, seen_by: np.ndarray, sums: _Arrays) -> _Overlaps:
    """Over a vertex's neighbours: the linked pairs, the neighbours in one, the other pairs of those, and the
    summed overlap of the neighbourhoods for both kinds of pair. `seen_by` has a bit for each neighbour.
    """
    (indptr, indices), (linked, shared) = rows, sums
    count, one = len(neighbors), np.uint64(1)
    for a in range(count):
        start = indptr[neighbors[a]]
        for entry in range(start, min(indptr[neighbors[a] + 1], start + LARGEST_BALL)):
            earlier, b = seen_by[indices[entry]], 0
            while earlier:
                shared[a, b] += earlier & one
                earlier, b = earlier >> one, b + 1
            seen_by[indices[entry]] |= one << np.uint64(a)
    in_triangle = 0
    for a in range(count):
        linked[a] = seen_by[neighbors[a]]
        in_triangle += linked[a] != 0
    links, unlinked, if_linked, otherwise = 0, 0, 0.0, 0.0
    for a in range(count):
        length = min(indptr[neighbors[a] + 1] - indptr[neighbors[a]], LARGEST_BALL)
        for entry in range(indptr[neighbors[a]], indptr[neighbors[a]] + length):
            seen_by[indices[entry]] = 0
        for b in range(a):
            other = min(indptr[neighbors[b] + 1] - indptr[neighbors[b]], LARGEST_BALL)
            overlap = 2 * (shared[a, b] - 1) / np.sqrt(length * other)
            if linked[a] >> np.uint64(b) & one:
                links, if_linked = links + 2, if_linked + overlap
            elif linked[a] and linked[b]:
                unlinked, otherwise = unlinked + 2, otherwise + overlap
    return links, in_triangle, unlinked, if_linked, otherwise


def _grows_slowly(graph: PreparedGraph, sample: np.ndarray, degrees: np.ndarray) -> bool:
    """Whether a few steps reach far fewer vertices than in a random graph, but each step reaches more."""
    n, degree = len(degrees), int(degrees.max())
    if degree <= 2:
        return degree == 2 and all(len(_ball(graph, vertex, 10)) > 10 for vertex in sample[:10])
    steps, tree = 0, 1
    while tree < min(n, LARGEST_BALL):
        tree += degree * (degree - 1) ** steps
        steps += 1
    at_random = -n * np.expm1(-tree / n)
    reached = np.mean([len(_ball(graph, vertex, steps)) for vertex in sample[:10]])
    before = np.mean([len(_ball(graph, vertex, steps - 1)) for vertex in sample[:10]])
    return bool(before < reached <= 0.6 * at_random)


def _ball(graph: PreparedGraph, vertex: int, steps: int) -> np.ndarray:
    ball = frontier = np.array([vertex], graph.indices.dtype)
    for _ in range(steps):
        if not 0 < len(frontier) <= 10 * LARGEST_BALL:
            break
        frontier = np.setdiff1d(np.concatenate([_neighbors(graph, member) for member in frontier]), ball)
        ball = np.append(ball, frontier)
    return ball
