"""`compare_networks` asks whether several networks on the same vertices have the same communities."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from igraph_apm._runtime import checks, seeds, threads
from igraph_apm._runtime.types import WEIGHT, GraphSource, Weights
from igraph_apm.data.lookalikes import looks_like_correlations
from igraph_apm.graph.edge_list import EdgeList
from igraph_apm.graph.labels import canonical
from igraph_apm.graph.names import Vertices, spelled, united
from igraph_apm.graph.prepared import PreparedGraph, from_edges, prepare
from igraph_apm.graph.scanned import with_roots
from igraph_apm.graph.subject import Subject, read_subject
from igraph_apm.inference.cut import fitted_resolution
from igraph_apm.inference.moves import moves
from igraph_apm.inference.splits import splits
from igraph_apm.inference.succession import inherited
from igraph_apm.inference.ties import Ties, ties_from, ties_of
from igraph_apm.interfaces.multiresolution import multiresolution
from igraph_apm.models.layer_terms import flattened
from igraph_apm.models.rule import RULE
from igraph_apm.results.clusterings import attach, attached_to, make_clustering
from igraph_apm.results.comparison import NetworkComparison
from igraph_apm.results.update import INERTIA
from igraph_apm.solver.inertia import solve_with_inertia
from igraph_apm.solver.solve import solve

if TYPE_CHECKING:
    from igraph_apm._runtime.types import Seed

SIGNIFICANT = 0.05
MOVES_SHARE = 0.8  # of the false alarms; the rest is for other differences


def compare_networks(
    graphs: Sequence[GraphSource] | Mapping[Hashable, GraphSource],
    *,
    weights: Weights | Sequence[Weights | None] | None = WEIGHT,
    seed: "Seed | None" = None,
    n_jobs: int | None = None,
) -> NetworkComparison:
    """Test whether two days, two conditions or many subjects have the same communities, and say who moved.

    The networks may differ in density, in their hubs, in the unit of their weights and in how plain their
    communities are. None of that counts as a difference, and their order changes nothing.

    Parameters
    ----------
    graphs
        Two or more, in a list or in a dict by their names. Vertices are matched by id or name, or by position
        where there are none, and a network may lack some.
    weights
        An attribute's name, or a name or a sequence for each network. By default an attribute or column
        called weight, and with None nothing.
    seed, n_jobs
        As in `multiresolution`.

    Returns
    -------
    NetworkComparison
        With the `shared` communities, each network's own `clusterings`, a `p_value` for any difference, and
        the vertices that `moved`.

    Notes
    -----
    The test ignores directions and negative edges. It takes a network's edges to be independent, given each
    pair's own tendency to be linked. Those of a graph that was built from data, and correlations, are not,
    and get no p-value.

    Examples
    --------
    >>> import numpy as np
    >>> rng, groups = np.random.default_rng(0), np.arange(120) // 40
    >>> def network(groups):
    ...     return np.argwhere(np.triu(rng.random((120, 120)) < 0.02 + 0.4 * (groups[:, None] == groups), 1))
    >>> found = compare_networks([network(groups), network(np.roll(groups, 1))], seed=1)
    >>> len(found.shared), found.p_value < 0.01, found.moved
    (3, True, [0, 40, 80])
    """
    seed, n_threads, subjects = checks.seed(seed), checks.jobs(n_jobs), _read(graphs, weights)
    vertices, places = _on_shared_vertices(
        subjects, graphs if isinstance(graphs, Mapping) else range(len(subjects))
    )
    networks = [_placed(one.graph, own, vertices.n) for one, own in zip(subjects, places, strict=True)]
    order = sorted(range(len(networks)), key=lambda place: networks[place].fingerprint)
    pooled = _pooled([networks[place] for place in order], vertices)
    scan = multiresolution(pooled, seed=seed, n_jobs=n_threads)
    if scan.best is None:
        said = "Together the networks have no significant level, so these are their connected components."
        shared = make_clustering(
            pooled.components(), attached_to(scan), said, scan=scan, energy=None, resolution=None
        )
    else:
        shared = scan.best.clustering
    labels, is_testable = (
        np.array(shared.membership, np.int32),
        not any(one.graph.is_from_data or looks_like_correlations(one.graph) for one in subjects),
    )

    def compared(_: Any) -> tuple[float, np.ndarray, list[np.ndarray]]:
        ties = [_contrasts(networks[place]) for place in order]
        return _compared(ties, pooled.types, labels, is_testable, seed)

    p_value, moved, own = threads.map_on_threads(compared, [0], n_threads)[0]
    clusterings = [
        make_clustering(own[rank][at], attach(one), None, energy=None, resolution=None, seed=seed)
        for one, at, rank in zip(subjects, places, np.argsort(order).tolist(), strict=True)
    ]
    keys = vertices.keys()
    return NetworkComparison(
        shared,
        dict(zip(graphs, clusterings, strict=True)) if isinstance(graphs, Mapping) else clusterings,
        p_value,
        [keys[vertex] for vertex in moved.tolist()],
    )


def _contrasts(graph: PreparedGraph) -> Ties:
    """Where most pairs are linked, only the weight above that of the median pair tells of groups."""
    ties = ties_of(with_roots(graph, RULE.uneven_weights))
    linked, matrix = np.count_nonzero(ties.strengths), ties.matrix
    positive = np.sort(matrix.data[matrix.data > 0])[::-1]
    if (middle := linked * (linked - 1) // 2) >= len(positive) or positive[middle] == positive[0]:
        return ties
    matrix.data = (matrix.data - positive[middle]).clip(0)
    matrix.eliminate_zeros()
    return ties_from(matrix, graph.types)


def _own(ties: Ties, start: np.ndarray, has_moves: bool, key: int) -> np.ndarray:
    """The shared communities, or a solve from them or from nothing, whichever is worth what it changes."""
    problem = ties.problem(fitted_resolution(ties, start))
    near = solve_with_inertia(problem, key, start, np.ones(ties.n, bool), INERTIA) if has_moves else start

    def worth(labels: np.ndarray) -> float:
        changed = inherited(labels, start, ties.n) != start
        return problem.quality(labels) - INERTIA * ties.strengths[changed].sum()

    return max(near, solve(problem, key, range(1)).labels, key=worth)


def _compared(
    networks: list[Ties], sides: np.ndarray | None, shared: np.ndarray, is_testable: bool, seed: int
) -> tuple[float, np.ndarray, list[np.ndarray]]:
    """The p-value, the vertices that moved, and each network's labels."""
    p_value, moved, differ = math.nan, np.empty(0, int), np.ones(len(networks), bool)
    if sum(ties.strengths.any() for ties in networks) < 2:
        return 1.0, moved, [shared] * len(networks)
    if is_testable:
        found = moves(networks, shared, seeds.derive(seed, "dealing"))
        others = (
            splits(networks, shared, sides, seeds.derive(seed, "halves")) * len(networks) / (1 - MOVES_SHARE)
        )
        p_value = min(found.p_value / MOVES_SHARE, float(others.min()), 1.0)
        have_moves = found.by_network <= max(SIGNIFICANT, found.by_network.min())
        differ = (have_moves & (found.p_value <= MOVES_SHARE * SIGNIFICANT)) | (others <= SIGNIFICANT)
        moved = np.flatnonzero((found.false_shares <= SIGNIFICANT) & differ.any())
    own, fresh, key = [], int(shared.max()) + 1, seeds.derive(seed, "own communities")
    for ties, differs in zip(networks, differ, strict=True):
        own.append(labels := shared.astype(np.int64))
        if differ.any() and len(linked := np.flatnonzero(ties.strengths > 0)):
            solved = _own(ties.among(linked), canonical(shared[linked]), differs, key)
            labels[linked] = inherited(solved, shared[linked], fresh)
            fresh = max(fresh, int(labels.max()) + 1)
    return p_value, moved, own


def _read(graphs: Any, weights: Any) -> list[Subject]:
    if not isinstance(graphs, list | tuple | Mapping) and getattr(graphs, "ndim", 0) != 3:
        raise TypeError(f"graphs must be a list or a dict of networks, not {type(graphs).__name__}")
    named = dict(graphs if isinstance(graphs, Mapping) else enumerate(graphs))
    if len(named) < 2:
        raise ValueError(f"graphs needs two networks or more, but has {len(named)}")
    is_one = weights is None or isinstance(weights, str)
    each = [weights] * len(named) if is_one else checks.sequence(weights, "weights", len(named), "network")
    subjects = []
    for (name, source), own in zip(named.items(), each, strict=True):
        try:
            subjects.append(read_subject(source, own))
        except (TypeError, ValueError) as error:
            raise type(error)(f"network {name!r}: {error}") from None
    return subjects


def _on_shared_vertices(
    subjects: list[Subject], names: Iterable[Hashable]
) -> tuple[Vertices, list[np.ndarray]]:
    """If the networks list different vertices, those are sorted, so that no network's order prevails."""
    owns = [one.vertices for one in subjects]
    vertices, places = united(owns, "network")
    vertices = vertices._replace(by_name=all(own.by_name for own in owns))
    counts = np.bincount(np.concatenate(places), minlength=vertices.n)
    for name, own in zip(names, places, strict=True):
        if len(own) and counts[own].max() == 1:
            raise ValueError(
                f"graphs: network {name!r} shares no vertex with the others; vertices are matched by name"
            )
    if not vertices.has_keys or all(np.array_equal(own, np.arange(vertices.n)) for own in places):
        return vertices, places
    keys = list(vertices.keys())
    by: list[Any] = keys if all(isinstance(key, int) for key in keys) else [str(spelled(key)) for key in keys]
    order = sorted(range(vertices.n), key=by.__getitem__)
    number = np.argsort(order)
    return Vertices(vertices.n, [keys[one] for one in order], None, vertices.by_name), [
        number[own] for own in places
    ]


def _placed(graph: PreparedGraph, places: np.ndarray, n: int) -> PreparedGraph:
    """On the shared vertices, with a mean weight of 1."""
    flat = flattened(graph)
    edges = flat.edges()
    weights = None if edges.weights is None else edges.weights / flat.mean_weight
    placed = from_edges(EdgeList(n, edges.directed, places[edges.tails], places[edges.heads], weights))
    if graph.types is None:
        return placed
    sides = np.zeros(n, bool)
    sides[places] = graph.types
    return replace(placed, types=sides)


def _pooled(networks: list[PreparedGraph], vertices: Vertices) -> PreparedGraph:
    parts = [one.edges() for one in networks]
    tails, heads = np.hstack([np.array([one.tails, one.heads], np.int64) for one in parts])
    weights = np.concatenate(
        [np.ones(len(one.tails)) if one.weights is None else one.weights for one in parts]
    )
    names = tuple(vertices.keys()) if vertices.has_keys else None
    graph = from_edges(EdgeList(vertices.n, all(one.directed for one in parts), tails, heads, weights, names))
    graph = replace(graph, by_name=vertices.by_name)
    if len(types := [one.types for one in networks if one.types is not None]) < len(networks):
        return graph
    sides = np.any(types, axis=0)
    return prepare(graph, types=sides) if (sides[tails] != sides[heads]).all() else graph
