"""Limits on a partition, and how to bring a starting point within them."""

from typing import NamedTuple

import numpy as np

from igraph_apm.graph.labels import canonical
from igraph_apm.solver.problem import Problem, inner_weights


class Constraints(NamedTuple):
    n_communities: int | None = None
    max_size: int | None = None
    initial: np.ndarray | None = None  # codes 0, 1, 2, ...
    fixed: np.ndarray | None = None  # True where a vertex keeps its initial community

    @property
    def are_none(self) -> bool:
        return self.n_communities is None and self.max_size is None and self.initial is self.fixed is None

    def without_start(self) -> "Constraints":
        """The same limits, but every vertex that is free to move starts on its own."""
        if self.initial is None or self.fixed is None:
            return self._replace(initial=None)
        return self._replace(
            initial=canonical(np.where(self.fixed, self.initial, -1 - np.arange(len(self.fixed))))
        )

    def check(self, n: int) -> None:
        """Raise if no partition of `n` vertices can meet all the constraints."""
        q, limit = self.n_communities, self.max_size
        if q is not None and q > n:
            raise ValueError(f"n_communities is {q}, but the graph has only {n} vertices")
        if q is not None and limit is not None and q * limit < n:
            raise ValueError(f"n_communities={q} communities of max_size={limit} cannot hold {n} vertices")
        if self.fixed is None:
            return
        if self.initial is None:
            raise ValueError("fixed needs initial_membership, to say where the fixed vertices stay")
        held = np.bincount(self.initial[self.fixed], minlength=n)
        if limit is not None and held.max() > limit:
            vertex = np.flatnonzero(self.fixed & (held[self.initial] > limit))[0]
            raise ValueError(
                f"max_size is {limit}, but fixed holds {held[self.initial[vertex]]} vertices "
                f"in the community of vertex {vertex}"
            )
        fewest = np.count_nonzero(held)
        most = fewest + n - int(held.sum())
        if q is not None and not fewest <= q <= most:
            raise ValueError(f"n_communities is {q}, but fixed allows only {fewest} to {most} communities")


def _by_attachment(
    problem: Problem, labels: np.ndarray, fixed: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """What each vertex gains from its community, and how full that is with it. Fixed vertices come first."""
    sizes = np.bincount(labels)
    gain = inner_weights(problem.indptr, problem.indices, problem.weights, labels)
    gain -= problem.resolution * (sizes[labels] - 1)
    if fixed is not None:
        gain[fixed] = np.inf
    # What stands for several vertices is harder to place elsewhere.
    order = np.lexsort((-gain, labels) if problem.held is None else (-gain, -problem.held, labels))
    totals = np.cumsum(np.ones(len(labels), np.int64) if problem.held is None else problem.held[order])
    filled = np.empty(len(labels), np.int64)
    filled[order] = totals - np.repeat(np.append(0, totals)[np.cumsum(sizes) - sizes], sizes)
    return gain, filled


def _set_apart(labels: np.ndarray, vertices: np.ndarray) -> np.ndarray:
    labels = labels.copy()
    labels[vertices] = labels.max() + 1 + np.arange(len(vertices))
    return labels


def trim(problem: Problem, labels: np.ndarray, constraints: Constraints) -> np.ndarray:
    """Put the least attached vertices of oversized communities on their own."""
    if constraints.max_size is None or np.bincount(labels, problem.held).max() <= constraints.max_size:
        return labels
    _, filled = _by_attachment(problem, labels, constraints.fixed)
    return _set_apart(labels, np.flatnonzero(filled > constraints.max_size))


def peel(problem: Problem, labels: np.ndarray, n_communities: int, fixed: np.ndarray | None) -> np.ndarray:
    """Put the least attached vertices on their own until there are at least `n_communities`."""
    lacking = n_communities - int(labels.max()) - 1
    if lacking <= 0:
        return labels
    gain, filled = _by_attachment(problem, labels, fixed)
    is_first = filled == (1 if problem.held is None else problem.held)
    return _set_apart(labels, np.argsort(np.where(~is_first, gain, np.inf), kind="stable")[:lacking])


def first_bins(labels: np.ndarray, n_bins: int, fixed: np.ndarray | None) -> np.ndarray:
    """A bin for each community with a fixed vertex, then for the largest. The rest get `n_bins`."""
    claim = np.bincount(labels).astype(np.float64)
    if fixed is not None:
        claim[labels[fixed]] = np.inf
    bin_of = np.full(len(claim), n_bins, np.uint32)
    bin_of[np.argsort(-claim, kind="stable")[:n_bins]] = np.arange(n_bins)
    return bin_of
