"""The neighbour graph of a table of points."""

import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import igraph as ig
import numpy as np

from igraph_apm._runtime import checks
from igraph_apm._runtime.extras import progress_bar
from igraph_apm._runtime.messages import InputError, Option
from igraph_apm._runtime.types import Seed
from igraph_apm.data.copies import distinct_rows, for_all_copies, repeat_by_chance
from igraph_apm.data.distances import graph_of_distances, looks_like_distances
from igraph_apm.data.points import PointOrigin, for_metric, number_copies, weighted
from igraph_apm.data.rule import DATA_RULE
from igraph_apm.data.search import METRICS, Neighbors, embedded, nearest
from igraph_apm.data.tables import Table, check_fill_values, read_table
from igraph_apm.data.weights import by_counts
from igraph_apm.graph import limits
from igraph_apm.graph.edge_list import EdgeList
from igraph_apm.graph.labels import firsts
from igraph_apm.graph.origin import graph_with_origin

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class SearchOptions(NamedTuple):
    seed: int = 0
    n_jobs: int = 1
    progress: bool | None = False


class Linked(NamedTuple):
    """The graph and the origin of the distinct points, and each row's number among those."""

    edges: EdgeList
    origin: PointOrigin
    copy_of: np.ndarray


def neighbor_graph(
    x: "ArrayLike",
    k: int = 15,
    *,
    metric: str = "euclidean",
    seed: "Seed | None" = None,
    n_jobs: int | None = None,
) -> ig.Graph:
    """Link each row of a table to its nearest rows, in a graph that remembers the table.

    Any graph of nearest neighbours falls into communities, even if its points come from one population.
    Because this one remembers its points, a scan can test its levels against the same graph on a single
    population, and tell which communities have a gap between them.

    Parameters
    ----------
    x
        An array or a data frame of numbers, with a row for each item. The columns are not rescaled, so
        standardise those in different units. They may be rounded, binary or counts.
    k
        The neighbours of each row, not counting itself or its copies. With fewer rows, each is linked to all.
    metric
        "euclidean", "cosine" or "correlation"; or, more slowly, "manhattan", "chebyshev", "canberra",
        "braycurtis" or "hamming". "jaccard" takes each row as the set of its columns above 0, and "haversine"
        as a latitude and a longitude in radians. With "precomputed", `x` is a square matrix of distances, in
        which inf, or no entry of a sparse one, means too far for an edge.
    seed
        Of the approximate search, which is used above 50,000 rows of more than 8 columns. Without one, the
        same rows always give the same graph.
    n_jobs
        Threads, which never change the result. By default every core that this process may use.

    Returns
    -------
    igraph.Graph
        Undirected, with a vertex for each row and a data frame's index in `vs["name"]`. `es["weight"]` is
        exp(-d^2 / (s_i s_j)), and at least 0.01, where s is a row's distance to its seventh neighbour.

    Notes
    -----
    Rows that are equal, or nearly so, are one point to a scan and always share a community.

    Distances are tested through points that have about those distances. If there are no such points, or
    some distances are missing, a warning says that the graph has no such test.

    A long search shows a progress bar, in a terminal or a notebook.

    References
    ----------
    Zelnik-Manor and Perona, "Self-tuning spectral clustering", NIPS 17 (2004).

    Examples
    --------
    >>> import igraph_apm as apm
    >>> x = np.random.default_rng(0).normal(size=(200, 10))
    >>> apm.multiresolution(apm.neighbor_graph(x), seed=1).levels
    []
    >>> x[:80] += 3
    >>> apm.multiresolution(apm.neighbor_graph(x), seed=1).best.separated.sizes()
    [120, 80]

    Baskets that draw on two halves of 40 items, and places round Fiji and Samoa, across the date line:

    >>> rng, halves = np.random.default_rng(0), np.kron(np.eye(2), np.ones((60, 20)))
    >>> baskets = rng.random((120, 40)) < 0.05 + 0.4 * halves
    >>> apm.multiresolution(apm.neighbor_graph(baskets, metric="jaccard"), seed=1).best.clustering.sizes()
    [60, 60]
    >>> places = np.radians(np.repeat([[-17, 179.5], [-14, -172]], 60, axis=0) + rng.normal(0, 0.4, (120, 2)))
    >>> apm.multiresolution(apm.neighbor_graph(places, metric="haversine"), seed=1).best.clustering.sizes()
    [60, 60]
    """
    k = checks.integer(k, "k", 1)
    key = 0 if seed is None else checks.seed(seed)
    n_jobs = checks.jobs(n_jobs)
    if metric not in (*METRICS, "precomputed"):
        raise ValueError(
            f"metric must be one of {', '.join(map(repr, METRICS))} or 'precomputed', not {metric!r}"
        )
    if metric == "precomputed":
        return graph_with_origin(*graph_of_distances(x, "x", k))
    points, names, columns = checked_points(x, "x")
    if looks_like_distances(points):
        warnings.warn(
            "x looks like a matrix of distances, but its rows are taken as points; "
            'if it is one, pass metric="precomputed"',
            stacklevel=2,
        )
    n = len(points)
    limits.check_size(n, n * min(k, n), plain=False)
    options = SearchOptions(key, n_jobs, progress=None)
    linked = link_points(points, k, metric, "local", options)
    edges, origin = for_all_copies(linked.edges, replace(linked.origin, columns=columns), linked.copy_of)
    return graph_with_origin(edges._replace(names=names), origin)


def checked_points(x: "ArrayLike", name: str) -> Table:
    table = read_table(x, name, allow_missing=False)
    if table.values.shape[1] == 0:
        raise InputError(Option(name), " has no columns")
    check_fill_values(table, name, "drop that row, or put a real value there")
    return table


def link_points(points: np.ndarray, k: int, metric: str, weighting: str, options: SearchOptions) -> Linked:
    points = for_metric(points, metric, "x")

    def search(rows: np.ndarray) -> Neighbors:
        return _search(points if len(rows) == len(points) else points[rows], k, metric, options)

    copy_of, counts = number_copies(points, metric), None
    rows = firsts(copy_of)
    if len(rows) < len(points) and repeat_by_chance(points[rows]):
        neighbors = search(rows)
        counts = np.bincount(copy_of)
        counts //= np.gcd.reduce(counts)  # a table that was stacked on itself says no more than before
    else:
        copy_of, rows, neighbors = distinct_rows(copy_of, search)
    if len(rows) < len(points):
        points = points[rows]
    for_gaps = neighbors.first(DATA_RULE.gap_neighbors)
    origin = PointOrigin(points, for_gaps, k, metric, weighting, counts=counts)
    return Linked(by_counts(weighted(neighbors.first(k), metric, weighting), counts), origin, copy_of)


def _search(points: np.ndarray, k: int, metric: str, options: SearchOptions) -> Neighbors:
    k = max(k, DATA_RULE.gap_neighbors)
    bar = progress_bar(options.progress, "neighbours", " rows", len(points))
    if bar is None:
        return nearest(embedded(points, metric), k, metric, options.n_jobs, options.seed)
    with bar:
        return nearest(embedded(points, metric), k, metric, options.n_jobs, options.seed, bar.update)
