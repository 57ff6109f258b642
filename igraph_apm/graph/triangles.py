"""How many triangles a graph has, from a sample of its edges."""

from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime.jit import inline, kernel, only_if, read_only
from igraph_apm._runtime.threads import dot
from igraph_apm.graph.prepared import PreparedGraph

SAMPLED_ENTRIES = 100_000  # that are read, roughly: where triangles are rare they are also cheap to look for
FEWEST_EDGES = 200


class Triangles(NamedTuple):
    """Means over the edges."""

    observed: float  # the triangles that an edge lies in
    by_chance: float  # what the degrees alone would give
    error: float  # of `observed`, were all triangles of chance
    branching: float  # how many further edges the end of an edge has
    low: tuple[float, float] = (0.0, 0.0)  # `observed` and `by_chance` on the third that chance gives fewest

    @property
    def spare(self) -> float:
        """Those that are surely more than chance."""
        return max(self.observed - self.by_chance - 3 * self.error, 0.0)


def triangles_of(graph: PreparedGraph) -> Triangles:
    entries, degrees = len(graph.indices), np.diff(graph.indptr).astype(np.float64)
    if not entries:
        return Triangles(0.0, 0.0, 0.0, 0.0)
    branching = dot(degrees, degrees - 1) / entries
    count = min(entries, max(int(SAMPLED_ENTRIES / (1 + branching)), FEWEST_EDGES))
    sample = np.linspace(0, entries - 1, count).astype(np.int64)
    tails = np.searchsorted(graph.indptr, sample, side="right") - 1
    observed = np.zeros(count)
    _count(read_only(graph.indptr), read_only(graph.indices), tails, sample, observed)
    expected = _by_chance(degrees, tails, graph.indices[sample])
    by_chance, low = float(expected.mean()), expected <= np.quantile(expected, 1 / 3)
    error, of_low = (
        (by_chance * (6 / entries + 1 / count)) ** 0.5,
        (observed[low].mean(), expected[low].mean()),
    )
    return Triangles(float(observed.mean()), by_chance, error, branching, of_low)


def _by_chance(degrees: np.ndarray, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """Two hubs can be linked only once, however many links their degrees would give them."""
    values, counts = np.unique(degrees, return_counts=True)
    # Over the vertices up to each degree: the sums of 1, of d and of d (d - 1).
    below = np.cumsum(
        np.pad([counts, counts * values, counts * values * (values - 1)], ((0, 0), (1, 0))), axis=1
    )
    low, high = np.sort([degrees[tails] - 1, degrees[heads] - 1], axis=0) / degrees.sum()
    sure_of_high, sure_of_low = (np.searchsorted(values, 1 / np.maximum(end, 1e-300)) for end in (high, low))
    expected = low * high * below[2, sure_of_high] + low * (below[1, sure_of_low] - below[1, sure_of_high])
    return expected + below[0, -1] - below[0, sure_of_low]


@inline
def entry_of(indptr: np.ndarray, indices: np.ndarray, vertex: Any, other: Any) -> int:
    """Where `other` is in the vertex's sorted row, or -1."""
    low, length = indptr[vertex], indptr[vertex + 1] - indptr[vertex]
    while length > 1:  # the number of rounds is the same for any `other`, and so can be predicted
        low += only_if(indices[np.uint64(low + (length >> 1))] <= other, length >> 1)
        length -= length >> 1
    return low if length and indices[np.uint64(low)] == other else -1


@kernel
def _count(
    indptr: np.ndarray, indices: np.ndarray, tails: np.ndarray, entries: np.ndarray, observed: np.ndarray
) -> None:
    """Fill `observed` with each entry's triangles."""
    for index in range(len(entries)):
        tail, head = tails[index], np.int64(indices[entries[index]])
        if indptr[tail + 1] - indptr[tail] > indptr[head + 1] - indptr[head]:  # a hub's row is only searched
            tail, head = head, tail
        for entry in range(indptr[tail], indptr[tail + 1]):
            observed[index] += entry_of(indptr, indices, head, indices[entry]) >= 0
