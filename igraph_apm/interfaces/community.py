"""One clustering, as igraph users call for it: by the APM, or by modularity."""

import warnings
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime import checks, seeds, threads
from igraph_apm._runtime.messages import Message, Option
from igraph_apm._runtime.types import (
    WEIGHT,
    EdgeValues,
    GraphSource,
    Membership,
    PairTable,
    Seed,
    VertexValues,
    Weights,
)
from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.graph.sources import goes_by_name, vertex_values
from igraph_apm.graph.subject import Subject, read_subject
from igraph_apm.models.additive import DenseAdditive, shifted
from igraph_apm.models.apm import APM
from igraph_apm.models.detectors import bind_apm
from igraph_apm.models.forms import class_for
from igraph_apm.models.layer_terms import flattened
from igraph_apm.models.native import NativeModel
from igraph_apm.models.rb import RB
from igraph_apm.models.rule import RULE
from igraph_apm.results.clusterings import Clustering, NoStructureWarning, attach, make_clustering, record_of
from igraph_apm.results.scan import Scan
from igraph_apm.results.summary import had_partitions, verdict
from igraph_apm.scan.run import scan_subject
from igraph_apm.scan.survey import Options
from igraph_apm.solver.constraints import Constraints
from igraph_apm.solver.problem import ENTRIES_PER_SUM
from igraph_apm.solver.solve import UNCONSTRAINED, compile_here, is_parallel, quality_of, solve

TRIAL_BUDGET = 2_000_000  # vertices and entries that the default trials of one solve may add up to


def community_apm(
    graph: GraphSource,
    weights: Weights | None = WEIGHT,
    gamma: float | None = None,
    *,
    missing_weights: PairTable | None = None,
    trials: int | None = None,
    n_communities: int | None = None,
    max_size: int | None = None,
    initial_membership: Membership | None = None,
    fixed: VertexValues | None = None,
    seed: "Seed | None" = None,
    n_jobs: int | None = None,
    zero_moves: bool = False,
    alpha: float | PairTable | None = None,
    beta: float | PairTable | None = None,
    warm_start: bool | None = None,
    types: VertexValues | None = None,
    layers: EdgeValues | None = None,
) -> Clustering:
    """Find communities with the absolute Potts model and, unless `gamma` is given, their resolution too.

    Use it where you would call `community_leiden`, and want one clustering. In the absolute Potts model (APM)
    each edge inside a community gains its weight, and each unlinked pair inside one costs `gamma`. So a
    community's density does not depend on the size of the graph, and small groups are not merged away.

    Parameters
    ----------
    graph
        An igraph or NetworkX graph, a scipy sparse matrix, or what `prepare` returns.
    weights
        An edge attribute's name, or a number for each edge. Negative weights repel. By default an
        attribute or column called weight is used, if there is one. None ignores it.
    gamma
        What an unlinked pair in a community costs. Without it the graph is scanned and the best level is
        returned, with stray vertices joined to their communities. If there is none, a
        `NoStructureWarning` is issued and the connected components are.
    missing_weights
        Multiplies that cost for single pairs: a mapping {(u, v): b} or a dense array. 0 is "not observed".
    trials
        The best of this many is returned: by default 10, falling to 1 on large graphs.
    n_communities, max_size
        Exactly this many communities; none with more vertices than this.
    initial_membership
        Where to start: a vertex attribute's name, or a label for each vertex.
    fixed
        True for each vertex that keeps its initial community. An attribute's name works too.
    seed
        Fixes the result, whatever `n_jobs`. A generator of numpy's will do. By default it is drawn
        from Python's `random`.
    n_jobs
        Threads; by default every core that this process may use. On a large graph they share one solve.
    zero_moves
        Also take moves that leave the energy as it is, which can lead off a plateau.
    alpha, beta
        With `gamma`: added to the attraction of linked pairs and to the cost of unlinked ones. Each is a
        number, a mapping {(u, v): shift} or a dense array. Not with `types` or `layers`.
    warm_start
        As in `multiresolution`.
    types
        For a two-mode graph, each vertex's side: an attribute's name or a sequence. Pairs on the same side
        count for nothing.
    layers
        For a multilayer graph, each edge's layer: an attribute's name or a sequence.

    Returns
    -------
    A `VertexClustering` of an igraph Graph, or a `Clustering` of any other source, with `energy`, `gamma`,
    `seed` and `scan` (None if `gamma` was given).

    Notes
    -----
    Without `gamma` it scans the APM, and also tries belief propagation where groups may be faint.
    `print(result.scan)` says what was done. On a network with hubs, `multiresolution` is usually the better
    call: it scans modularity there, and gives every level.

    References
    ----------
    Ronhovde and Nussinov, Phys. Rev. E 81, 046114 (2010), for the model, and 80, 016109 (2009), for the scan.

    Examples
    --------
    >>> import igraph as ig
    >>> clustering = community_apm(ig.Graph.Formula("a-b-c-a, d-e-f-d, c-d"), gamma=1, seed=1)
    >>> clustering.membership, clustering.energy
    ([0, 0, 0, 1, 1, 1], -6.0)
    """
    gamma = None if gamma is None else checks.number(gamma, "gamma")
    trials = checks.optional_integer(trials, "trials", 1)
    seed, n_jobs = checks.seed(seed), checks.jobs(n_jobs)
    if gamma is None and (alpha is not None or beta is not None):
        raise ValueError("alpha and beta need gamma; to scan over a shift, use the detector 'apm-additive'")
    subject = read_subject(graph, weights, missing_weights, types, layers, n_jobs)
    prepared = subject.graph
    initial_membership = vertex_values(graph, initial_membership, "initial_membership", prepared)
    if initial_membership is not None:
        initial_membership = checks.sequence(initial_membership, "initial_membership", prepared.n, "vertex")
    constraints = _constraints(
        prepared.n,
        n_communities,
        max_size,
        initial_membership,
        vertex_values(graph, fixed, "fixed", prepared),
    )
    search = _Search(constraints, bool(zero_moves), trials, seed, n_jobs)
    with _assisted(prepared, n_jobs):
        if gamma is None:
            labels, attributes = _scanned(subject, search, warm_start)
        else:
            labels, attributes = _solved(subject, search, gamma, alpha, beta)
        if constraints.fixed is not None:
            labels = _keep_fixed_labels(labels, initial_membership, constraints.fixed)
        return make_clustering(labels, attach(subject), seed=seed, **attributes)


def community_modularity(
    graph: GraphSource,
    weights: Weights | None = WEIGHT,
    resolution: float = 1.0,
    *,
    seed: "Seed | None" = None,
    n_jobs: int | None = None,
) -> Clustering:
    """Maximise modularity once, at a resolution that you give, as `community_leiden` does.

    Like Leiden it divides any graph, even a random one. `multiresolution` finds the resolution, and tests it.

    Parameters
    ----------
    graph, weights, seed, n_jobs
        As in `community_apm`. A graph with negative weights, or a two-mode or layered one, which `prepare`
        makes, gets its own form of modularity.
    resolution
        Higher gives smaller communities.

    Returns
    -------
    Clustering
        With `quality`, which is the modularity at that resolution, and `seed`.

    Examples
    --------
    >>> import igraph as ig
    >>> clustering = community_modularity(ig.Graph.Famous("Zachary"), seed=1)
    >>> len(clustering), round(clustering.modularity, 4)
    (4, 0.4198)
    """
    resolution, seed = checks.number(resolution, "resolution"), checks.seed(seed)
    subject = read_subject(graph, weights, n_jobs=n_jobs)
    if subject.graph.missing is not None:
        raise ValueError(
            "graph was prepared with missing_weights, which only the APM takes; call community_apm"
        )
    model = class_for(RB, subject.graph)(subject.graph)
    labels = solve_once(model, resolution, seed, n_jobs)
    with _assisted(subject.graph, checks.jobs(n_jobs)):
        value = model.energy(labels, resolution)
        return make_clustering(
            labels, attach(subject), None, seed=seed, resolution=resolution, energy=value, quality=-value
        )


def _assisted(graph: PreparedGraph, n_jobs: int) -> AbstractContextManager[None]:
    """For the passes over the edges that give a result its energy and its modularity."""
    return threads.assisted(n_jobs if len(graph.indices) > ENTRIES_PER_SUM else 1)


def solve_once(model: NativeModel, resolution: float, seed: int, n_jobs: int | None) -> np.ndarray:
    return _solve(model, resolution, _Search(UNCONSTRAINED, False, None, seed, checks.jobs(n_jobs)))


class _Search(NamedTuple):
    """How the caller wants partitions to be looked for."""

    constraints: Constraints
    drift: bool
    trials: int | None
    seed: int
    n_jobs: int


def _solved(
    subject: Subject, search: _Search, gamma: float, alpha: Any, beta: Any
) -> tuple[np.ndarray, dict[str, Any]]:
    """The labels of one solve, and the clustering's attributes."""
    graph, shifted_gamma = subject.graph, gamma
    if alpha is not None or beta is not None:
        graph, shifted_gamma = shifted(graph, gamma, alpha, beta, goes_by_name(subject.source))
    model = class_for(APM, graph)(graph, search.constraints, search.drift)
    labels = _solve(model, shifted_gamma, search)
    value = model.energy(labels, shifted_gamma)
    return labels, {"resolution": gamma, "gamma": gamma, "energy": value, "advice": None}


def _scanned(subject: Subject, search: _Search, warm_start: bool | None) -> tuple[np.ndarray, dict[str, Any]]:
    """The labels of a scan's best level, and the clustering's attributes."""
    graph, is_free = subject.graph, search.constraints.are_none  # constraints are about every vertex

    # Replicas that all set out from one partition would agree for no good reason.
    bound = partial(bind_apm, constraints=search.constraints.without_start(), drift=search.drift)
    options = Options(
        trials=search.trials, seed=search.seed, n_jobs=search.n_jobs, warm_start=warm_start, automatic=is_free
    )
    scan = scan_subject(subject, bound, RULE, options)
    settings = record_of(scan).settings
    labels, resolution = _best_of_scan(scan, not is_free, graph)
    if search.constraints.initial is not None and resolution is not None:
        model = class_for(DenseAdditive if settings.dense else APM, graph)
        labels = _solve(model(graph, search.constraints, search.drift), resolution, search)
    has_background = scan.best is not None and scan.best.background is not None
    gamma = resolution if resolution is not None and settings.unit == "gamma" else 0.0
    return labels, {
        "scan": scan,
        "resolution": resolution or 0.0,
        settings.unit: resolution or 0.0,
        "gamma": gamma,
        "energy": class_for(APM, graph)(graph).energy(labels, gamma),
        "advice": verdict(record_of(scan)) if has_background else settings.advice,
    }


def energy(
    graph: GraphSource,
    membership: Membership,
    gamma: float,
    weights: Weights | None = WEIGHT,
    *,
    missing_weights: PairTable | None = None,
    types: VertexValues | None = None,
    layers: EdgeValues | None = None,
) -> float:
    """The APM energy H of a partition. Lower is better.

    Parameters
    ----------
    graph, gamma, weights, missing_weights, types, layers
        As in `community_apm`.
    membership
        A clustering, a label for each vertex, or a vertex attribute's name.

    Returns
    -------
    float
        Gamma times the unlinked pairs inside communities, less the weight of the edges inside them.

    Examples
    --------
    >>> import igraph as ig
    >>> energy(ig.Graph.Formula("a-b-c"), [0, 0, 0], gamma=1)
    -1.0
    """
    gamma = checks.number(gamma, "gamma")
    prepared = read_subject(graph, weights, missing_weights, types, layers).graph
    labels = checks.labels(vertex_values(graph, membership, "membership", prepared), "membership", prepared.n)
    return class_for(APM, prepared)(prepared).energy(labels, gamma)


def _constraints(n: int, n_communities: Any, max_size: Any, initial: Any, fixed: Any) -> Constraints:
    mask = None if fixed is None else checks.mask(fixed, "fixed", n)
    constraints = Constraints(
        checks.optional_integer(n_communities, "n_communities", 1),
        checks.optional_integer(max_size, "max_size", 1),
        None if initial is None else checks.labels(initial, "initial_membership", n),
        mask if mask is not None and mask.any() else None,
    )
    constraints.check(n)
    return constraints


def _solve(model: NativeModel, gamma: float, search: _Search) -> np.ndarray:
    graph, n_jobs = model.graph, search.n_jobs
    trials = search.trials or int(np.clip(TRIAL_BUDGET // (graph.n + len(graph.indices) + 1), 1, 10))
    problem, key = model.problem(gamma), seeds.derive(search.seed)
    cuts = np.linspace(0, trials, min(n_jobs, trials) + 1).astype(int).tolist()
    compile_here(is_parallel(problem, model.constraints, model.drift))
    shares = map(range, cuts, cuts[1:])
    results = threads.map_on_threads(
        lambda share: solve(problem, key, share, model.constraints, model.drift), shares, n_jobs
    )
    return max(results, key=quality_of).labels


def _best_of_scan(scan: Scan, constrained: bool, graph: PreparedGraph) -> tuple[np.ndarray, float | None]:
    """The labels and their resolution, which is None for the connected components."""
    if scan.best is not None:
        return record_of(scan).level_labels[0].astype(np.int32), scan.best.resolution
    instead = "the best partition that meets the constraints" if constrained else "the connected components"
    why = f"no level beats {record_of(scan).settings.null}"
    if not had_partitions(record_of(scan)):
        why = "no level could be tested, since no resolution gave two communities"
    warnings.warn(
        Message(
            f"{why}, so the result is {instead}; pass ", Option("gamma"), " to partition the graph anyway"
        ),
        NoStructureWarning,
        stacklevel=4,
    )
    if not constrained:
        return flattened(graph).components(), None  # they have the lowest energy at gamma 0
    step = int(scan.scores.argmax())
    return record_of(scan).best_labels(step), float(scan.resolutions[step])


def _keep_fixed_labels(labels: np.ndarray, initial: Any, fixed: np.ndarray) -> np.ndarray:
    """Give fixed vertices their own numbers back, as far as that leaves no community empty."""
    if not all(isinstance(label, int | np.integer) for label in initial):
        return labels
    given, count = np.asarray(initial), labels.max() + 1
    keeping = fixed & (given >= 0) & (given < count)
    number = np.full(count, -1)
    number[labels[keeping]] = given[keeping]
    number[number < 0] = np.setdiff1d(np.arange(count), given[keeping])
    return number[labels]
