"""The neighbour graph of a table of points, or of a matrix of distances with points that stand in for it."""

import warnings
from typing import TYPE_CHECKING, Any, NamedTuple

import igraph as ig
import numpy as np

from igraph_apm._runtime import checks
from igraph_apm._runtime.extras import progress_bar
from igraph_apm._runtime.threads import one_blas_thread
from igraph_apm.data.copies import distinct_rows, for_all_copies, repeat_by_chance, with_copies
from igraph_apm.data.points import PointOrigin, number_copies, weighted
from igraph_apm.data.rule import DATA_RULE
from igraph_apm.data.search import BLOCK_ROWS, METRICS, Neighbors, embedded, nearest
from igraph_apm.data.tables import Table, check_fill_values, is_symmetric, read_square, read_table
from igraph_apm.data.weights import WEIGHTINGS, by_counts
from igraph_apm.graph import limits
from igraph_apm.graph.edge_list import EdgeList
from igraph_apm.graph.labels import components, firsts
from igraph_apm.graph.origin import Origin, graph_with_origin
from igraph_apm.graph.sources import is_sparse

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

LANDMARKS = 1500  # whose distances place all the points, to bound the time and memory
NO_TEST = "so levels are tested only against a rewired graph, which any neighbour graph beats"


def looks_like_distances(values: np.ndarray) -> bool:
    n, width = values.shape
    if n != width or n < 10 or values.diagonal().any() or values.min() < 0:
        return False
    return bool(np.count_nonzero(values) > values.size / 2) and is_symmetric(values)


def graph_of_distances(
    source: Any, name: str, k: int, weighting: str = "local"
) -> tuple[EdgeList, Origin | None]:
    """The origin is None, with a warning, if no points can stand in for the distances."""
    if is_sparse(source):
        neighbors = _listed_neighbors(source, name, k)
        warnings.warn(
            f"{name} is sparse and lacks most distances, {NO_TEST}; for a real test, pass all distances or "
            "the points themselves",
            stacklevel=3,
        )
        return WEIGHTINGS[weighting](neighbors), None
    table = _checked(source, name)
    distances = table.values
    same = np.nonzero(distances <= 1e-14 * distances.max(initial=0))
    copy_of, rows, neighbors = distinct_rows(
        components(len(distances), *same),
        lambda rows: _nearest(distances, rows, max(k, DATA_RULE.gap_neighbors)),
    )
    edges = WEIGHTINGS[weighting](neighbors.first(k))
    neighbors = neighbors.first(DATA_RULE.gap_neighbors)
    points, power = _embedding(distances, rows, neighbors)
    if points is None:
        warnings.warn(f"no points have distances like those in {name}, {NO_TEST}", stacklevel=3)
        return with_copies(edges, copy_of)._replace(names=table.row_names), None
    weights = np.sort(np.asarray(edges.weights)) if len(edges.tails) else None
    neighbors = neighbors._replace(distances=neighbors.distances ** (power / 2))
    metric, directions = "euclidean", _as_directions(points) if power == 1 else None
    if directions is not None:
        metric, points, radius = "cosine", directions, float(np.linalg.norm(directions[0]))
        neighbors = neighbors._replace(distances=neighbors.distances / radius)
    origin = PointOrigin(points, neighbors, k, metric, weighting, weights)
    edges, for_all = for_all_copies(edges, origin, copy_of)
    return edges._replace(names=table.row_names), for_all


def _checked(source: Any, name: str) -> Table:
    table = read_square(source, name, "distances", "scipy's squareform makes one of what pdist returns")
    values = table.values
    np.fill_diagonal(values, 0)
    for row, column in np.argwhere(np.isnan(values))[:1]:
        raise ValueError(f"{name} has a missing distance (NaN) at {table.cell(row, column)}")
    # One less a correlation or a cosine can fall below 0 by round-off.
    for row, column in np.argwhere(values < -1e-6 * values.max(initial=0))[:1]:
        raise ValueError(
            f"{name} must hold distances, but has {values[row, column]:g} at {table.cell(row, column)}"
        )
    check_fill_values(table, name, "put a real distance there")
    values.clip(min=0, out=values)
    return table


def _nearest(distances: np.ndarray, rows: np.ndarray, k: int) -> Neighbors:
    k = max(min(k, len(rows) - 1), 0)
    found = Neighbors(np.empty((len(rows), k), np.int32), np.empty((len(rows), k)))
    for start in range(0, len(rows), BLOCK_ROWS):
        block = slice(start, start + BLOCK_ROWS)
        part = distances[np.ix_(rows[block], rows)]
        np.fill_diagonal(part[:, block], np.inf)
        found.indices[block] = np.argsort(part, axis=1, kind="stable")[:, :k]
        found.distances[block] = np.take_along_axis(part, found.indices[block], 1)
    return found


def _listed_neighbors(source: Any, name: str, k: int) -> Neighbors:
    """A sparse matrix lists each row's neighbours, as scikit-learn's and scanpy's do."""
    matrix = source.tocoo()
    n = matrix.shape[0]
    if matrix.shape != (n, n):
        raise ValueError(f"{name} must be a square matrix of distances, but its shape is {matrix.shape}")
    others = matrix.row != matrix.col
    rows, columns, values = matrix.row[others], matrix.col[others], matrix.data[others].astype(np.float64)
    for bad in np.flatnonzero(~(np.isfinite(values) & (values >= 0)))[:1]:
        raise ValueError(
            f"{name} must hold distances, but has {values[bad]:g} at row {rows[bad]}, column {columns[bad]}"
        )
    counts = np.bincount(rows, minlength=n)
    if n > 1 and not counts.all():
        raise ValueError(f"{name} is sparse, and lists no distance for row {counts.argmin()}")
    places = (np.cumsum(counts) - counts)[:, None] + np.arange(min(k, counts.min(initial=k)))
    chosen = np.lexsort((columns, values, rows))[places]
    return Neighbors(columns[chosen].astype(np.int32), values[chosen])


def _embedding(
    distances: np.ndarray, rows: np.ndarray, neighbors: Neighbors
) -> tuple[np.ndarray | None, int]:
    """Points with about the same neighbours, and the power of a distance that is its square among them."""
    n = len(rows)
    if n < 3:
        return distances[np.ix_(rows, rows[:1])], 2
    chosen = np.sort(np.random.default_rng(0).permutation(n)[:LANDMARKS])
    to_chosen = distances[np.ix_(rows, rows[chosen])]
    unit = to_chosen.max()
    with one_blas_thread():
        # Cosine, correlation and Hamming distances are squares already. The right power needs fewer axes.
        placed = [(*_classical_scaling((to_chosen / unit) ** power, chosen), power) for power in (2, 1)]
    # An exact placing comes first, unless it needs an axis for most points, as roots of distances always do.
    placed.sort(key=lambda found: (found[1] > 1e-4 or 2 * found[0].shape[1] > len(chosen), found[0].shape[1]))
    for points, _, power in placed:
        if points.shape[1] == 0:
            continue
        # Ties leave a choice of neighbours, so any that is as near as the last one counts.
        own = nearest(points, neighbors.indices.shape[1], "euclidean", roughly=True).indices
        agree = distances[rows[:, None], rows[own]] <= neighbors.distances[:, -1:] * (1 + 1e-9)
        if agree.mean() >= DATA_RULE.same_neighbors:
            return points * unit ** (power / 2), power
    return None, 2


def _as_directions(points: np.ndarray) -> np.ndarray | None:
    """The points as seen from the centre of a sphere, if they all lie on one.

    Cosine and correlation distances put them there, and a Gaussian would have a dimension more than they do.
    """
    n, dimensions = points.shape
    if not 1 < dimensions < n / 2:  # few points always lie on a sphere
        return None
    with one_blas_thread():
        fitted = np.linalg.lstsq(np.column_stack([2 * points, np.ones(n)]), np.square(points).sum(axis=1))[0]
    directions = points - fitted[:-1]
    radii = np.linalg.norm(directions, axis=1)
    return directions if np.ptp(radii) < DATA_RULE.sphere_width * radii.mean() else None


def _classical_scaling(squares: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, float]:
    """Classical scaling from the chosen points, and how far the distances are from being Euclidean."""
    among = squares[chosen]
    means = among.mean(axis=0)
    values, vectors = np.linalg.eigh((means + means[:, None] - among - means.mean()) / 2)
    # No points give a negative eigenvalue, so positive ones of about that size are no more real.
    real = values > max(-DATA_RULE.real_axis * values[0], 1e-10 * values[-1])
    return (means - squares) / 2 @ (vectors[:, real] / np.sqrt(values[real])), -values[0] / values[-1]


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
    seed: int | None = None,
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
        "braycurtis" or "hamming". With "precomputed", `x` is a square matrix of distances.
    seed
        Fixes the approximate search, which is used above 150,000 rows of more than 8 columns.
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
    the matrix is sparse, a warning says that the graph has no such test.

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
    """
    k = checks.integer(k, "k", 1)
    seed = checks.optional_integer(seed, "seed", 0)
    n_jobs = checks.jobs(n_jobs)
    if metric not in (*METRICS, "precomputed"):
        raise ValueError(
            f"metric must be one of {', '.join(map(repr, METRICS))} or 'precomputed', not {metric!r}"
        )
    if metric == "precomputed":
        return graph_with_origin(*graph_of_distances(x, "x", k))
    points, names, _ = checked_points(x, "x")
    if looks_like_distances(points):
        warnings.warn(
            "x looks like a matrix of distances, but its rows are taken as points; "
            'if it is one, pass metric="precomputed"',
            stacklevel=2,
        )
    n = len(points)
    limits.check_size(n, n * min(k, n), plain=False)
    options = SearchOptions(checks.seed(seed), n_jobs, progress=None)
    edges, origin = for_all_copies(*link_points(points, k, metric, "local", options))
    return graph_with_origin(edges._replace(names=names), origin)


def checked_points(x: "ArrayLike", name: str) -> Table:
    table = read_table(x, name, allow_missing=False)
    if table.values.shape[1] == 0:
        raise ValueError(f"{name} has no columns")
    check_fill_values(table, name, "drop that row, or put a real value there")
    return table


def link_points(points: np.ndarray, k: int, metric: str, weighting: str, options: SearchOptions) -> Linked:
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
