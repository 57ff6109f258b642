"""The solver's face: a problem, with constraints or with blocks to nest with, in; labels out."""

from contextlib import nullcontext
from functools import cache
from typing import NamedTuple

import numpy as np

from igraph_apm._runtime import first_run, threads
from igraph_apm._runtime.jit import awaits_compiling, read_only
from igraph_apm.graph.labels import canonical
from igraph_apm.solver.aggregate import aggregated_rows
from igraph_apm.solver.constraints import Constraints, first_bins, peel, trim
from igraph_apm.solver.fixed import fill_bins, polish_bins
from igraph_apm.solver.leiden import FIRST_STEP, FULL, LARGE_NETWORK, optimise
from igraph_apm.solver.problem import UNIT_WEIGHTS, Problem

UNCONSTRAINED = Constraints()
NO_LABELS = read_only([], np.uint32)
SEARCH_STEPS = 9


class Result(NamedTuple):
    labels: np.ndarray  # int32, numbered as they first appear
    quality: float  # good only for comparing trials of one problem


def solve(
    problem: Problem, key: int, trials: range, constraints: Constraints = UNCONSTRAINED, drift: bool = False
) -> Result:
    """The best of `trials`, each fixed by `key` and its number. `drift` allows moves that gain nothing."""
    if problem.n == 0:
        return Result(np.empty(0, np.int32), 0.0)
    if constraints.n_communities is None:
        return _solve_freely(problem, key, trials, constraints, drift)
    return max((_solve_in_bins(problem, key, trial, constraints, drift) for trial in trials), key=quality_of)


@cache
def compile_here(parallel: bool) -> None:
    """Ctrl-C can interrupt compilation on the caller's thread, but not on a worker's."""
    pair = Problem(read_only([0, 1, 2], np.int64), read_only([1, 0], np.uint32), UNIT_WEIGHTS, 1.0)
    if awaits_compiling(optimise):
        first_run.announce()
    solve(pair._replace(parallel_above=0) if parallel else pair, 0, range(1))


def compile_for(entries: int) -> None:
    """For work on a graph of this size and on smaller ones."""
    compile_here(False)
    if entries > LARGE_NETWORK:
        compile_here(True)


def quality_of(result: Result) -> float:
    return result.quality


def is_parallel(problem: Problem, constraints: Constraints, drift: bool) -> bool:
    return problem.suits_threads and constraints.fixed is None and constraints.max_size is None and not drift


def solve_roughly(problem: Problem, max_size: int | None = None) -> np.ndarray:
    """One round, in a fraction of the time. A community need not be connected."""
    return _solve_freely(problem, 0, range(1), Constraints(max_size=max_size), False, FIRST_STEP).labels


def _solve_freely(
    problem: Problem, key: int, trials: range, constraints: Constraints, drift: bool, effort: int = FULL
) -> Result:
    start = np.empty(0) if constraints.initial is None else trim(problem, constraints.initial, constraints)
    fields = problem.fields(constraints.fixed, constraints.max_size)
    labels = np.empty(problem.n, np.uint32)
    # Fixed vertices stay together, linked or not. The search for loose parts counts a node as one vertex.
    # Where unlinked pairs may attract, splitting can lose quality, and then need not end.
    connected = constraints.fixed is None and problem.held is None and not problem.may_attract
    with (
        problem.shared_scratch()
        if is_parallel(problem, constraints, drift)
        else nullcontext(problem.scratch()) as scratch
    ):
        quality = optimise(
            fields,
            read_only(start, np.uint32),
            effort,
            NO_LABELS,
            labels,
            key,
            trials.start,
            trials.stop,
            drift,
            connected,
            scratch,
            threads.stop_flag(),
        )
    threads.raise_if_stopped()
    return Result(labels.view(np.int32), quality)


def _solve_in_bins(problem: Problem, key: int, trial: int, constraints: Constraints, drift: bool) -> Result:
    """Force the count on the free solution, and on one at a resolution that gives about that count."""
    assert constraints.n_communities is not None
    free = constraints._replace(max_size=None)
    starts = [_solve_freely(problem, key, range(trial, trial + 1), free, drift).labels]
    if starts[0].max() + 1 != constraints.n_communities:
        starts.append(_with_matching_count(problem, key, trial, free, starts[0]))
    if constraints.initial is not None:
        starts.append(constraints.initial)
    if trial > 0 and constraints.max_size is not None and constraints.fixed is None:
        # Under a size limit the other starts tend to end in one and the same place.
        dealt = np.random.default_rng([key, trial]).permutation(problem.n) % constraints.n_communities
        starts.append(dealt.astype(np.int32))
    return max((force_count(problem, key, trial, constraints, start) for start in starts), key=quality_of)


def _with_matching_count(
    problem: Problem, key: int, trial: int, constraints: Constraints, labels: np.ndarray
) -> np.ndarray:
    """Bisect for the lowest resolution that gives enough communities."""
    wanted = constraints.n_communities or 0
    high = float(problem.weights.max()) if len(problem.weights) else 1.0
    if high <= 0:
        return labels
    low = high / problem.n**2
    for _ in range(SEARCH_STEPS):
        middle = (low * high) ** 0.5
        found = _solve_freely(
            problem._replace(resolution=middle), key, range(trial, trial + 1), constraints, False
        )
        count = found.labels.max() + 1
        low, high, labels = (low, middle, found.labels) if count >= wanted else (middle, high, labels)
        if count == wanted:
            break
    return labels


def force_count(
    problem: Problem, key: int, trial: int, constraints: Constraints, labels: np.ndarray
) -> Result:
    # A tight size limit blocks every move, so it is imposed only once the bins have formed.
    for max_size in dict.fromkeys([None, constraints.max_size]):
        labels = into_bins(problem, key, trial, constraints._replace(max_size=max_size), labels)
    return Result(canonical(labels), problem.quality(labels))


def into_bins(
    problem: Problem, key: int, trial: int, constraints: Constraints, labels: np.ndarray
) -> np.ndarray:
    """The largest communities take in the others. What fits in none gets the label after theirs."""
    n_bins, fixed = constraints.n_communities or 0, constraints.fixed
    labels = trim(problem, peel(problem, labels, n_bins, fixed), constraints)
    bin_of, bins = first_bins(labels, n_bins, fixed), labels.astype(np.uint32)
    fields = problem.fields(fixed, constraints.max_size)
    fill_bins(fields, bins, bin_of, n_bins, key, trial, problem.scratch(), threads.stop_flag())
    threads.raise_if_stopped()
    return bins.view(np.int32)


def split_blocks(problem: Problem, blocks: np.ndarray, key: int, trials: range) -> np.ndarray:
    """Without the pairs between blocks, no connected community can span two."""
    inside = np.repeat(blocks, np.diff(problem.indptr)) == blocks[problem.indices]
    indptr = np.append(0, np.cumsum(inside))[problem.indptr]
    indices, weights = (
        read_only(problem.indices[inside]),
        read_only(problem.weights[inside[: len(problem.weights)]]),
    )
    return solve(
        problem._replace(indptr=read_only(indptr), indices=indices, weights=weights), key, trials
    ).labels


def merge_blocks(problem: Problem, blocks: np.ndarray, key: int, trials: range) -> np.ndarray:
    return canonical(solve(aggregated(problem, blocks), key, trials).labels[blocks])


def aggregated(problem: Problem, blocks: np.ndarray) -> Problem:
    """The problem in which each block is one vertex. Its rows are not sorted."""
    labels, count = blocks.astype(np.uint32), len(np.bincount(blocks))
    indptr, indices, weights = aggregated_rows(
        problem.fields(), labels, count, problem.scratch(), threads.stop_flag()
    )
    threads.raise_if_stopped()
    sizes = problem.block_sizes(blocks)
    return Problem(indptr, indices, weights, problem.resolution, sizes, may_attract=problem.may_attract)


def polish_at_count(
    problem: Problem, labels: np.ndarray, min_size: int, max_size: int | None = None
) -> np.ndarray:
    """Move single vertices to their neighbours' communities. None of those falls under `min_size`."""
    bins = labels.astype(np.uint32)
    polish_bins(
        problem.fields(None, max_size),
        bins,
        int(labels.max()) + 1,
        min_size,
        problem.scratch(),
        threads.stop_flag(),
    )
    threads.raise_if_stopped()
    return bins.view(np.int32)
