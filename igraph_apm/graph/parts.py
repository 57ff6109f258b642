"""A network's 2-core, the components of that, and the trees that hang from it."""

from functools import cached_property
from typing import Any

import numpy as np

from igraph_apm._runtime.jit import kernel, read_only
from igraph_apm.graph.labels import components
from igraph_apm.graph.prepared import PreparedGraph, within

UNREACHED = -1


def peel(graph: PreparedGraph, degrees: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Peel off the leaves. Each vertex's distance from what is left, and its neighbour on the way there."""
    depth, parent, peeled = np.zeros(graph.n, np.int64), np.full(graph.n, -1), np.empty(graph.n, np.int64)
    _peel((read_only(graph.indptr), read_only(graph.indices)), degrees.copy(), depth, parent, peeled)
    return depth, parent


@kernel
def _peel(rows: Any, degrees: np.ndarray, depth: np.ndarray, parent: np.ndarray, peeled: np.ndarray) -> None:
    (indptr, indices), count = rows, 0
    for start in range(len(degrees)):
        vertex = start
        while vertex >= 0 and degrees[vertex] <= 1 and depth[vertex] == 0:
            depth[vertex], peeled[count], count = UNREACHED, vertex, count + 1
            for entry in range(indptr[vertex], indptr[vertex + 1]):
                if depth[indices[entry]] == 0:
                    parent[vertex] = indices[entry]
                    degrees[indices[entry]] -= 1
            vertex = parent[vertex]
    for place in range(count - 1, -1, -1):
        vertex = peeled[place]
        if parent[vertex] >= 0 and depth[parent[vertex]] != UNREACHED:
            depth[vertex] = depth[parent[vertex]] + 1


class Parts:
    """Each vertex of a tree follows its root: the core vertex that it hangs from, or else the tree's first.

    A negative edge leads no vertex anywhere, so the branch behind it has a root of its own.
    """

    def __init__(self, graph: PreparedGraph) -> None:
        self.graph, self.degrees, rows = graph, np.diff(graph.indptr), graph.rows()
        self.in_core = peel(graph, self.degrees)[0] == 0
        outside = np.flatnonzero(~self.in_core[rows])
        self.core_degrees = self.in_core * (self.degrees - np.bincount(graph.indices[outside], None, graph.n))
        outside = outside[np.broadcast_to(graph.attraction, len(rows))[outside] > 0]
        trees, order = (
            components(graph.n, rows[outside], graph.indices[outside]),
            np.argsort(~self.in_core, kind="stable"),
        )
        roots = np.empty(graph.n, np.int64)
        roots[trees[order[::-1]]] = order[::-1]
        self.root = roots[trees]
        if graph.signed:  # enemies in the core are judged together
            kept = self.in_core[rows] & self.in_core[graph.indices]
            kept[outside] = True
            self.labels = components(graph.n, rows[kept], graph.indices[kept])
        else:
            self.labels = components(graph.n, rows, graph.indices)
        self.core_sizes = np.bincount(self.labels, self.in_core).astype(np.int64)
        self.core_edges = np.bincount(self.labels, self.core_degrees).astype(np.int64) // 2

    @cached_property
    def has_edges(self) -> np.ndarray:
        """For each vertex. A loop counts."""
        found = self.degrees > 0
        if not found.all() and self.graph.layers is None:
            found[self.graph.edges().tails] = True
        return found

    @property
    def is_one_core(self) -> bool:
        """Whether there is nothing else, but for isolated vertices."""
        return bool(np.count_nonzero(self.core_sizes) <= 1 and not self.has_edges[~self.in_core].any())

    @cached_property
    def core(self) -> PreparedGraph:
        """The same vertices, without the edges of trees."""
        return within(self.graph, np.where(self.in_core, -1, np.arange(self.graph.n)))

    def trees(self) -> np.ndarray | None:
        """The numbers of the components without a cycle, and -1 elsewhere, if there is a plain core too."""
        is_tree = self.core_sizes[self.labels] == 0
        is_plain = not self.graph.signed and self.graph.layers is None and self.in_core.any()
        return np.where(is_tree, self.labels, -1) if is_plain and (is_tree & self.has_edges).any() else None

    def core_of(self, chosen: Any) -> np.ndarray:
        """The core vertices of one component, or of several."""
        return np.flatnonzero(self.in_core & np.isin(self.labels, chosen))

    def divisible(self, least_cycles: int) -> np.ndarray:
        """The components that are no cliques and have that many independent cycles, largest first."""
        sizes, edges = self.core_sizes, self.core_edges
        is_plain = isinstance(self.graph.attraction, float) and self.graph.layers is None
        is_clique = (2 * edges == sizes * (sizes - 1)) & (is_plain or self._are_even())
        found = np.flatnonzero((edges - sizes + 1 >= least_cycles) & (sizes > least_cycles) & ~is_clique)
        return found[np.argsort(-sizes[found], kind="stable")]

    def _are_even(self) -> np.ndarray:
        """For each component, whether all its edges weigh the same."""
        weights, owners = self.graph.attraction, self.labels[self.graph.indices]
        any_one = np.zeros(len(self.core_sizes))
        any_one[owners] = weights
        return np.bincount(owners, weights != any_one[owners], len(any_one)) == 0
