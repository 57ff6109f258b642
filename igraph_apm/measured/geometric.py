"""Whether a bare graph looks as if its edges came from nearness in some space."""

from typing import NamedTuple

import numpy as np

from igraph_apm.graph.prepared import PreparedGraph

FEWEST_VERTICES = 50
SAMPLES = 60
MOST_NEIGHBORS = 60  # that are read of a hub
LARGEST_BALL = 3000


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
    for vertex in sample:
        neighbors = _neighbors(graph, vertex)[:MOST_NEIGHBORS]
        rows = [_neighbors(graph, neighbor)[:LARGEST_BALL] for neighbor in neighbors]
        lengths = np.array([len(row) for row in rows])
        reached, columns = np.unique(np.concatenate([neighbors, *rows]), return_inverse=True)
        table = np.zeros((len(rows), len(reached)), np.float32)
        table[np.repeat(np.arange(len(rows)), lengths), columns[len(rows) :]] = 1
        links = table[:, columns[: len(rows)]] > 0
        in_triangle = links.any(axis=1)
        closures.append(links.sum() / max(len(rows) * (len(rows) - 1), 1))
        bridges.append(1 - in_triangle.mean())
        shared = (table @ table.T - 1) / np.sqrt(np.outer(lengths, lengths))
        unlinked = np.outer(in_triangle, in_triangle) & ~links & ~np.eye(len(rows), dtype=bool)
        if unlinked.any():
            shared_if_linked += shared[links].mean()
            shared_otherwise += shared[unlinked].mean()
    grading = shared_if_linked / shared_otherwise if shared_otherwise > 0 else 0.0
    return _Surroundings(float(np.mean(closures)), float(np.mean(bridges)), grading)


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
