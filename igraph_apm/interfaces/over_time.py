"""Communities over time: each time's modularity, plus a reward for each vertex that keeps its group.

A resolution or coupling that is not given is the one under which the groups best predict held-out edges.
"""

import math
import threading
import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime import checks, seeds, threads
from igraph_apm._runtime.extras import progress_bar
from igraph_apm._runtime.jit import read_only
from igraph_apm._runtime.messages import phrase
from igraph_apm._runtime.types import WEIGHT, EdgeValues, GraphSource, Seed, Weights
from igraph_apm.graph import limits
from igraph_apm.graph.edge_list import EdgeList
from igraph_apm.graph.layers import Layers, stack
from igraph_apm.graph.prepared import PreparedGraph, require_edge_order
from igraph_apm.graph.sources import read_edges
from igraph_apm.interfaces.times import Order, read_snapshots, read_times
from igraph_apm.models.layer_terms import deal_pairs, pair_rows, require_unsigned_layers, strength_sizes
from igraph_apm.results.timeline import Timeline
from igraph_apm.solver.layers import LayerSizes, self_products, summed_sizes
from igraph_apm.solver.problem import Problem
from igraph_apm.solver.solve import quality_of, solve

FOLDS = 10
ENOUGH_HELD_OUT = 10_000  # edges; to bound the time, a large graph gets only some of the folds
# In units of the mean weight. The least of them only matches up groups that each time has found alone.
COUPLINGS = (1 / 64, 1 / 4, 1 / 2, 2**-0.5, 1.0, 2**0.5, 2.0, 4.0, 8.0)
RESOLUTIONS = tuple(2 ** (step / 3) for step in range(-12, 31))
PATIENCE = 2  # steps without improvement, after which a search along the resolutions turns back
TRIALS = 4
LARGE_GRAPH = 50_000  # edges; to bound the time, a larger graph gets one trial
MANY_TIMES, FEW_EDGES = 50, 3  # so many times, with so few edges each, look like raw timestamps


def node_sizes(times: Layers) -> LayerSizes:
    """Nodes of different times have no column in common, so they expect no link."""
    n = times.edges.n
    return strength_sizes(times, times.weights, np.arange(n), n)


class Slices:
    """The graphs of all times, with each vertex tied to itself at the next time at which it has an edge."""

    def __init__(self, times: Layers) -> None:
        by_vertex = np.argsort(times.vertex, kind="stable")
        earlier, later = by_vertex[:-1], by_vertex[1:]
        same = times.vertex[earlier] == times.vertex[later]
        tails = np.append(times.edges.tails, earlier[same])
        heads = np.append(times.edges.heads, later[same])
        values = np.append(times.weights, np.full(np.count_nonzero(same), 1j))
        self._rows = pair_rows(times.edges.n, tails, heads, values)
        self._sizes = node_sizes(times)

    def problem(self, resolution: float, coupling: float) -> Problem:
        indptr, indices, values = self._rows
        weights = values.real + coupling * values.imag
        return Problem(indptr, indices, read_only(weights), resolution, self._sizes)


class Setting(NamedTuple):
    resolution: float
    coupling: float


class CrossValidation:
    """Scores settings, each once, on the same folds."""

    def __init__(self, times: Layers, seed: int, n_threads: int, on_solve: Callable[[], object]) -> None:
        self._seed, self._n_threads, self._on_solve = seed, n_threads, on_solve
        self._sizes = node_sizes(times)
        self._total = float(times.weights.sum())
        self._scores: dict[Setting, float] = {}
        fold_of = deal_pairs(times.edges, FOLDS, seeds.derive(seed, "folds"))
        count = min(math.ceil(ENOUGH_HELD_OUT * FOLDS / len(fold_of)), FOLDS)
        held_out = (fold_of == fold for fold in range(count))
        self._folds = [(Slices(times.keeping(~edges)), times.keeping(edges)) for edges in held_out]

    def best(self, settings: list[Setting]) -> Setting:
        """The earliest wins a tie."""
        new = [setting for setting in dict.fromkeys(settings) if setting not in self._scores]
        tasks = [(setting, fold) for setting in new for fold in range(len(self._folds))]
        sums = threads.map_on_threads(self._test, tasks, self._n_threads)
        for setting, of_folds in zip(new, np.reshape(sums, (len(new), len(self._folds), 3)), strict=True):
            self._scores[setting] = _information(*of_folds.sum(axis=0))
        return max(settings, key=self._scores.__getitem__)

    def _test(self, task: tuple[Setting, int]) -> tuple[float, float, float]:
        """The held-out weight, how much of it is inside groups, and how much would be by chance."""
        setting, fold = task
        training, held_out = self._folds[fold]
        labels = solve(training.problem(*setting), seeds.derive(self._seed, "fold", fold), range(1)).labels
        inside = labels[held_out.edges.tails] == labels[held_out.edges.heads]
        by_chance = self_products(summed_sizes(self._sizes, labels))[2].sum() / 2 / self._total
        weight = float(held_out.weights.sum())
        self._on_solve()
        return weight, float(held_out.weights[inside].sum()), weight * float(by_chance)


def _information(weight: float, inside: float, by_chance: float) -> float:
    """The log-likelihood per held-out edge that a planted partition gains over the degrees alone."""
    if inside <= by_chance or by_chance <= 0:
        return 0.0
    gain = inside * math.log(inside / by_chance)
    if inside < weight:
        gain += (weight - inside) * math.log((weight - inside) / (weight - by_chance))
    return gain / weight


def choose(
    validation: CrossValidation, resolution: float | None, coupling: float | None, unit: float
) -> Setting:
    """Search along each of the two in turn, unless it is given. `unit` is the mean weight."""
    best = Setting(1.0 if resolution is None else resolution, unit if coupling is None else coupling)
    for _ in range(2):
        if coupling is None:
            best = validation.best([best, *(best._replace(coupling=unit * step) for step in COUPLINGS)])
        if resolution is None:
            best = _along_resolutions(validation, best)
    return best


def _along_resolutions(validation: CrossValidation, best: Setting) -> Setting:
    while True:
        here = RESOLUTIONS.index(best.resolution)
        near = RESOLUTIONS[max(here - PATIENCE, 0) : here + PATIENCE + 1]
        found = validation.best([best, *(best._replace(resolution=resolution) for resolution in near)])
        if found == best:
            return best
        best = found


def over_time(
    graph: GraphSource | Sequence[GraphSource] | Mapping[Hashable, GraphSource],
    time: EdgeValues | None = None,
    *,
    weights: Weights | None = WEIGHT,
    order: Order | None = None,
    resolution: float | None = None,
    coupling: float | None = None,
    seed: "Seed | None" = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Timeline:
    """Follow communities through time, as vertices change group, arrive and leave.

    It maximises the sum of the times' modularities, in units of weight, plus `coupling` for each vertex that
    stays in its group from one time to the next at which it has an edge.

    Parameters
    ----------
    graph
        An igraph or NetworkX graph, a data frame of edges or an (m, 2) integer array, with the edges of all
        times. Or a list of snapshots, earliest first, whose vertices are matched by name, or by position
        where they have none; or a dict of such by their times.
    time
        Each edge's time: an attribute's or a column's name, or a sequence. Times are numbers, dates, ordered
        categories, or text such as "Nov 2019", "31/12/2019" or "wave 10". Only their order matters.
        For a list of snapshots it names each, by default 0, 1, 2 and so on.
    weights
        An attribute's name or a sequence, and for snapshots a name or a sequence for each. By default an
        attribute or column called weight, and with None nothing. No weight may be negative.
    order
        For times whose order is unclear, such as "01/02/2020": either the order of the day, month and year
        in them, as in "DMY", "MDY" or "MY", or a list of the times, earliest first.
    resolution, coupling
        By default, those under which the groups best predict held-out edges. The coupling is in the unit
        of the weights.
    seed
        Fixes the result, whatever `n_jobs`.
    n_jobs
        The number of threads; by default one for each core.
    progress
        Whether to count the solves on screen; by default only in a terminal or notebook.

    Returns
    -------
    Timeline
        With `times`, `memberships`, `resolution`, `coupling`, `to_dataframe()` and `plot()`.

    References
    ----------
    Mucha, Richardson, Macon, Porter and Onnela, Science 328, 876 (2010), for the quality.

    Examples
    --------
    Two triangles, and then vertex 2 goes over to the second:

    >>> import numpy as np
    >>> before = [(0, 1), (0, 2), (1, 2), (3, 4), (3, 5), (4, 5)]
    >>> after = [(0, 1), (2, 3), (2, 4), (2, 5), (3, 4), (3, 5), (4, 5)]
    >>> years = [2020] * len(before) + [2021] * len(after)
    >>> over_time(np.array(before + after), years, resolution=1, coupling=0.5, seed=1).memberships.tolist()
    [[0, 0, 0, 1, 1, 1], [0, 0, 1, 1, 1, 1]]
    >>> snapshots = [np.array(before), np.array(after)]
    >>> over_time(snapshots, resolution=1, coupling=0.5, seed=1).memberships.tolist()
    [[0, 0, 0, 1, 1, 1], [0, 0, 1, 1, 1, 1]]
    """
    resolution = None if resolution is None else checks.number(resolution, "resolution")
    coupling = None if coupling is None else checks.number(coupling, "coupling")
    seed, n_threads = checks.seed(seed), checks.jobs(n_jobs)
    edges, times = _read(graph, time, weights, order)
    _compile_here()
    unit = float(times.weights.mean()) if len(times.weights) else 1.0
    setting = Setting(1.0 if resolution is None else resolution, unit if coupling is None else coupling)
    with _counting(progress) as on_solve:
        if len(times.weights) and (resolution is None or coupling is None):
            setting = choose(CrossValidation(times, seed, n_threads, on_solve), resolution, coupling, unit)
        problem = Slices(times).problem(*setting)
        key = seeds.derive(seed, "over time")
        n_trials = TRIALS if len(times.weights) <= LARGE_GRAPH else 1
        trials = [range(trial, trial + 1) for trial in range(n_trials)]
        results = threads.map_on_threads(lambda trial: solve(problem, key, trial), trials, n_threads)
    memberships = np.full((len(times.names), edges.n), -1, np.int32)
    memberships[times.layer, times.vertex] = max(results, key=quality_of).labels
    return Timeline(list(times.names), memberships, *setting, edges.names)


def _read(
    graph: Any, time: EdgeValues | None, weights: Weights | None, order: Order | None
) -> tuple[EdgeList, Layers]:
    if isinstance(graph, PreparedGraph):
        raise TypeError("graph: over_time needs the graph itself; a prepared one has merged its edges")
    if isinstance(graph, list | tuple | dict):
        edges, codes, names = read_snapshots(graph, time, weights, order)
    elif time is None:
        raise TypeError("time must say when each edge was seen, unless graph is a list of snapshots")
    else:
        edges = read_edges(graph, weights)
        require_edge_order(graph, edges, "time")
        codes, names = read_times(graph, time, len(edges.tails), order)
    limits.check_memory(4 * len(names) * edges.n, f"a table of {edges.n:,} vertices at {len(names):,} times")
    if len(names) > MANY_TIMES and len(codes) < FEW_EDGES * len(names):
        warnings.warn(
            phrase(
                f"`time` has {len(names):,} values for {len(codes):,} edges, so no time has enough edges "
                "to show groups; round the times to periods, such as days or years"
            ),
            stacklevel=3,
        )
    times = stack(edges, codes, names)
    require_unsigned_layers(times, "over_time")
    return edges, times


@cache
def _compile_here() -> None:
    """Ctrl-C can interrupt compilation on the caller's thread, but not on a worker's."""
    edge = EdgeList(2, False, np.array([0]), np.array([1]), None)
    solve(Slices(stack(edge, np.array([0]), (0,))).problem(1.0, 1.0), 0, range(1))


@contextmanager
def _counting(progress: bool | None) -> Iterator[Callable[[], None]]:
    """Yields what any thread calls after a solve."""
    bar, lock = progress_bar(progress, "over time"), threading.Lock()

    def on_solve() -> None:
        if bar is not None:
            with lock:
                bar.update()

    try:
        yield on_solve
    finally:
        if bar is not None:
            bar.close()
