"""A solve that leaves an earlier partition only for a clear gain."""

import numpy as np

from igraph_apm._runtime.jit import read_only
from igraph_apm.graph.labels import components
from igraph_apm.solver.constraints import Constraints
from igraph_apm.solver.layers import LayerSizes
from igraph_apm.solver.problem import Problem
from igraph_apm.solver.solve import polish_at_count, solve


def solve_with_inertia(
    problem: Problem, key: int, start: np.ndarray, is_old: np.ndarray, inertia: float
) -> np.ndarray:
    """Connected communities. An old vertex pays the share `inertia` of its strength to leave its start."""
    extended, anchored = _anchored(problem, start, is_old, inertia)
    constraints = Constraints(initial=np.append(start, anchored), fixed=np.arange(extended.n) >= problem.n)
    labels = solve(extended, key, range(1), constraints).labels[: problem.n]
    # An anchor may hold together what no edge does.
    rows = np.repeat(np.arange(problem.n), np.diff(problem.indptr))
    inside = labels[rows] == labels[problem.indices]
    return components(problem.n, rows[inside], problem.indices[inside])


def polish_with_inertia(problem: Problem, start: np.ndarray, inertia: float) -> np.ndarray:
    """Only single vertices move, and no community is emptied."""
    extended, anchored = _anchored(problem, start, np.ones(problem.n, bool), inertia)
    return polish_at_count(extended, np.append(start, anchored), 2)[: problem.n]


def _anchored(
    problem: Problem, start: np.ndarray, is_old: np.ndarray, inertia: float
) -> tuple[Problem, np.ndarray]:
    """With an anchor for each old community: a further vertex of no size, which is linked to its members."""
    n, degrees = problem.n, np.diff(problem.indptr)
    rows = np.repeat(np.arange(n), degrees)
    weights = problem.weights if len(problem.weights) else np.ones(len(rows))
    old = np.flatnonzero(is_old)
    anchored, anchor_of, counts = np.unique(start[old], return_inverse=True, return_counts=True)
    pulls = inertia * np.bincount(rows, np.abs(weights), n)[old]
    ends, by_anchor = problem.indptr[old + 1], np.argsort(anchor_of, kind="stable")
    indices = np.append(np.insert(problem.indices, ends, n + anchor_of), old[by_anchor].astype(np.uint32))
    extended = Problem(
        read_only(np.cumsum(np.concatenate([[0], degrees + is_old, counts])), np.int64),
        read_only(indices),
        read_only(np.append(np.insert(weights, ends, pulls), pulls[by_anchor])),
        problem.resolution,
        _with_empty_sizes(problem, len(anchored)),
        may_attract=problem.may_attract,
    )
    return extended, anchored


def _with_empty_sizes(problem: Problem, count: int) -> np.ndarray | LayerSizes:
    size = np.ones((problem.n, 1)) if problem.size is None else problem.size
    if isinstance(size, LayerSizes):
        return size._replace(indptr=np.pad(size.indptr, (0, count), "edge"))
    return np.vstack([size, np.zeros((count, size.shape[1]))])
