"""Quick improvements of a partition: a step to the next resolution, and singletons joining a community."""

import threading
import zlib
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np

from igraph_apm._runtime import threads
from igraph_apm._runtime.jit import kernel, read_only
from igraph_apm.graph.labels import canonical
from igraph_apm.solver.layers import LayerSizes
from igraph_apm.solver.leiden import FIRST_STEP, NEXT_STEP, NODES_ONLY, optimise
from igraph_apm.solver.problem import Problem
from igraph_apm.solver.solve import NO_LABELS
from igraph_apm.solver.state import row, weight

_local = threading.local()
PASSES = 8  # each reaches one link further into a chain of singletons


def step(problem: Problem, key: int, trail: Sequence[np.ndarray]) -> np.ndarray:
    """One round of the solver, from the last labels of `trail`. It has none of a solve's guarantees."""
    if not trail:
        return _run(problem, key, FIRST_STEP, NO_LABELS, NO_LABELS)
    # Pieces that the last step joined can still part again.
    finer = trail[-2] if len(trail) > 1 else NO_LABELS
    return _run(problem, key, NEXT_STEP, trail[-1], finer)


def move_vertices(problem: Problem, labels: np.ndarray) -> np.ndarray:
    """Let single vertices go where `problem` would have them. The result depends on the labels alone."""
    return _run(problem, zlib.crc32(labels.astype("<u4").data), NODES_ONLY, labels, NO_LABELS)


def _run(problem: Problem, key: int, effort: int, start: np.ndarray, finer: np.ndarray) -> np.ndarray:
    labels = np.empty(problem.n, np.uint32)
    if problem.n:
        start, finer = read_only(start, np.uint32), read_only(finer, np.uint32)
        stop = threads.stop_flag()
        with problem.shared_scratch() if problem.suits_threads else nullcontext(_scratch(problem)) as scratch:
            optimise(problem.fields(), start, effort, finer, labels, key, 0, 1, False, False, scratch, stop)
        threads.raise_if_stopped()
    return labels.view(np.int32)


def _scratch(problem: Problem) -> Any:
    """A thread keeps its buffers for as long as it works on one graph."""
    if isinstance(problem.size, LayerSizes):  # their totals depend on more than a shape
        return problem.scratch()
    shape = (problem.n, 1) if problem.size is None else problem.size.shape
    if getattr(_local, "shape", None) != shape:
        _local.shape, _local.scratch = shape, problem.scratch()
    return _local.scratch


def join_singletons(problem: Problem, labels: np.ndarray, largest: int) -> np.ndarray:
    """Vertices in communities of up to `largest` join the one that holds most of their links.

    The result is numbered as it first appears.
    """
    joined = labels.astype(np.int32)
    _join_singletons(problem[:3], joined, np.bincount(joined), largest, np.zeros(len(labels)))
    return canonical(joined)


@kernel
def _join_singletons(rows: Any, labels: np.ndarray, size: np.ndarray, largest: int, link: np.ndarray) -> None:
    indptr, indices, weights = rows
    for _ in range(PASSES):
        moves = 0
        for vertex in range(len(labels)):
            own = labels[vertex]
            if size[own] > largest:
                continue
            best, best_link = own, 0.0
            for entry in row(indptr, vertex):
                other = labels[indices[entry]]
                link[other] += weight(weights, entry)
                if size[other] > largest and link[other] > best_link:
                    best, best_link = other, link[other]
            if link[best] < best_link:  # a negative edge came later
                best, best_link = own, 0.0
                for entry in row(indptr, vertex):
                    other = labels[indices[entry]]
                    if size[other] > largest and link[other] > best_link:
                        best, best_link = other, link[other]
            # A pair that is held by far more than its links outside is a community in its own right.
            if best != own and 2 * best_link >= link[own]:
                labels[vertex] = best
                size[own] -= 1
                size[best] += 1
                moves += 1
            for entry in row(indptr, vertex):
                link[labels[indices[entry]]] = 0.0
        if moves == 0:
            break
