"""Random graphs with the degrees and the small cliques of a given one.

Triangles alone make a graph easier to cut than its rewirings are, though it has no groups.
"""

import math
from functools import partial

import numpy as np

from igraph_apm._runtime import threads
from igraph_apm._runtime.jit import kernel, raised, read_only
from igraph_apm.graph.edge_list import EdgeList
from igraph_apm.graph.prepared import PreparedGraph, from_edges, of_one_sign
from igraph_apm.graph.triangles import entry_of, triangles_of
from igraph_apm.models.connected import keeping_connected, weights_of
from igraph_apm.models.rewiring import rewired, swap_members


class CliqueRewiring:
    """For an undirected graph. Each vertex keeps its number of cliques of each size."""

    description = "a random graph with the same degrees and small cliques"

    def __init__(self, largest: int) -> None:
        self.largest = largest

    def draw(self, graph: PreparedGraph, key: int) -> PreparedGraph:
        edges = keeping_connected(of_one_sign(graph), key, partial(self._shuffled, key))
        if graph.signed:
            feuds = rewired(of_one_sign(graph, -1).edges(), key)
            ends = np.append(edges.tails, feuds.tails), np.append(edges.heads, feuds.heads)
            edges = EdgeList(graph.n, False, *ends, np.append(weights_of(edges), -weights_of(feuds)))
        return from_edges(edges)

    def _shuffled(self, key: int, core: EdgeList) -> EdgeList:
        graph, rng = from_edges(core), np.random.default_rng(key)
        edges, triangles, *larger = clique_cover(graph, self.largest, rng)
        in_larger = sum(len(part) * math.comb(part.shape[1], 3) for part in larger)
        found = triangles_of(graph)  # only the excess is kept, since chance will make the others anew
        kept = max(round((found.observed - found.by_chance) * len(graph.indices) / 6) - in_larger, 0)
        cliques = [np.concatenate([edges, _pairs(triangles[kept:])]), triangles[:kept], *larger]
        weights = (
            None if graph.summed is None else np.concatenate([_weights(graph, part) for part in cliques])
        )
        ends = np.concatenate([_pairs(part) for part in swap_members(cliques, rng)])
        return EdgeList(graph.n, False, ends[:, 0], ends[:, 1], weights)


def clique_cover(graph: PreparedGraph, largest: int, rng: np.random.Generator) -> list[np.ndarray]:
    """Cliques that hold each edge once: an array for each size from 2 up, with a row for each clique."""
    members = np.empty(len(graph.indices), np.int32)
    sizes = np.zeros(len(graph.indices) // 2, np.uint8)
    free = np.ones(len(graph.indices), np.bool_)
    indptr, indices = read_only(graph.indptr), read_only(graph.indices)
    order = rng.permutation(graph.n)
    count = _cover(indptr, indices, order, largest, free, members, sizes, threads.stop_flag())
    threads.raise_if_stopped()
    sizes = sizes[:count]
    members, size_of = members[: sizes.sum(dtype=np.int64)], np.repeat(sizes, sizes)
    return [members[size_of == size].reshape(-1, size) for size in range(2, largest + 1)]


def _pairs(cliques: np.ndarray) -> np.ndarray:
    return cliques[:, np.column_stack(np.triu_indices(cliques.shape[1], 1))].reshape(-1, 2)


def _weights(graph: PreparedGraph, cliques: np.ndarray) -> np.ndarray:
    pairs = _pairs(cliques).astype(np.int64)
    keys = graph.rows().astype(np.int64) * graph.n + graph.indices
    entries = np.searchsorted(keys, pairs[:, 0] * graph.n + pairs[:, 1])
    return np.broadcast_to(graph.attraction, len(keys))[entries]


@kernel
def _cover(
    indptr: np.ndarray,
    indices: np.ndarray,
    order: np.ndarray,
    largest: int,
    free: np.ndarray,
    members: np.ndarray,
    sizes: np.ndarray,
    stop: np.ndarray,
) -> int:
    """Grow a clique from each edge that is still free. Returns their number.

    A triangle of chance could break up true cliques. So the larger ones go first, and then the triangles at
    edges that lie in no other.
    """
    count = filled = 0
    for least in (4, 3, 2):
        for vertex in order:
            if raised(stop):
                return 0
            for entry in range(indptr[vertex], indptr[vertex + 1]):
                other = np.int64(indices[entry])
                # The end of lower degree reads its row, so that a hub's is only searched.
                lower = (indptr[vertex + 1] - indptr[vertex], vertex) < (
                    indptr[other + 1] - indptr[other],
                    other,
                )
                if not (free[entry] and lower):
                    continue
                members[filled], members[filled + 1] = vertex, other
                size, in_doubt = 2, False
                for third in range(indptr[vertex], indptr[vertex + 1]):
                    linked = 0
                    while free[third] and linked + 1 < size:
                        link = entry_of(indptr, indices, members[filled + 1 + linked], indices[third])
                        if link < 0 or not free[link]:
                            break
                        linked += 1
                    if linked + 1 == size < largest:
                        members[filled + size] = indices[third]
                        size += 1
                    else:
                        in_doubt |= linked > 0
                if size < least or (least == 3 and in_doubt):
                    continue
                for a in range(filled, filled + size):
                    for b in range(filled, filled + size):
                        if a != b:
                            free[entry_of(indptr, indices, members[a], members[b])] = False
                sizes[count] = size
                count += 1
                filled += size
    return count
