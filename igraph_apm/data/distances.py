"""The neighbour graph of a matrix of distances, and points that stand in for it in the tests."""

from collections.abc import Callable
from typing import Any

import numpy as np

from igraph_apm._runtime import checks
from igraph_apm._runtime.messages import InputError, Option
from igraph_apm._runtime.threads import one_blas_thread
from igraph_apm.data.copies import distinct_rows, for_all_copies, with_copies
from igraph_apm.data.points import PointOrigin, weighted
from igraph_apm.data.rule import DATA_RULE
from igraph_apm.data.search import BLOCK_ROWS, Neighbors, nearest
from igraph_apm.data.tables import Table, check_fill_values, is_symmetric, read_square, read_table
from igraph_apm.data.weights import WEIGHTINGS
from igraph_apm.graph.edge_list import EdgeList, Names
from igraph_apm.graph.frame import is_frame
from igraph_apm.graph.labels import components, firsts
from igraph_apm.graph.names import places
from igraph_apm.graph.origin import Origin
from igraph_apm.graph.sources import is_sparse

LANDMARKS = 1500  # whose distances place all the points, to bound the time and memory
NO_TEST = "so levels are ranked but not tested"
_FOR_A_TEST = "for a real test, pass all distances or the points themselves"
ROUND_OFF = 32 * 2.0**-23  # of 1, in single precision
SIMILARITIES = "if they are similarities, where more means closer, pass distances such as 1 - x"


def looks_like_distances(values: np.ndarray) -> bool:
    n, width = values.shape
    if n != width or n < 10 or values.diagonal().any() or values.min() < 0:
        return False
    return bool(np.count_nonzero(values) > values.size / 2) and is_symmetric(values)


def graph_of_distances(
    source: Any, name: str, k: int, weighting: str = "local"
) -> tuple[EdgeList, Origin | None, Neighbors | None]:
    """If no points can stand in for the distances, it warns, and gives the neighbours and no origin."""
    if is_sparse(source):
        neighbors = _listed_neighbors(source, name, k)
        checks.warn(f"{name} is sparse and lacks most distances, {NO_TEST}; {_FOR_A_TEST}")
        return weighted(neighbors, "precomputed", weighting), None, neighbors
    table = _checked(source, name)
    distances = table.values
    if np.isinf(distances).any():
        checks.warn(f"{name} has infinite distances, which no points have, {NO_TEST}; {_FOR_A_TEST}")
        neighbors = nearest_in_rows(distances, k, np.arange(len(distances)))
        return weighted(neighbors, "precomputed", weighting)._replace(names=table.row_names), None, neighbors
    same = np.nonzero(distances <= 1e-14 * distances.max(initial=0))
    copy_of, rows, neighbors = distinct_rows(
        components(len(distances), *same),
        lambda rows: nearest_in_rows(distances, max(k, DATA_RULE.gap_neighbors), rows),
    )
    edges = WEIGHTINGS[weighting](neighbors.first(k))
    neighbors = neighbors.first(DATA_RULE.gap_neighbors)
    points, power = _embedding(distances, rows, neighbors)
    if points is None:
        checks.warn(f"no points have distances like those in {name}, {NO_TEST}; {SIMILARITIES}")
        of_all = Neighbors(rows[neighbors.indices[copy_of]], neighbors.distances[copy_of])
        return with_copies(edges, copy_of)._replace(names=table.row_names), None, of_all
    weights = np.sort(np.asarray(edges.weights)) if len(edges.tails) else None
    neighbors = neighbors._replace(distances=neighbors.distances ** (power / 2))
    metric, radius, directions = "euclidean", 1.0, _as_directions(points) if power == 1 else None
    if directions is not None:
        metric, points, radius = "cosine", directions, float(np.linalg.norm(directions[0]))
        neighbors = neighbors._replace(distances=neighbors.distances / radius)
    origin = PointOrigin(points, neighbors, k, metric, weighting, weights, from_distances=(power / 2, radius))
    edges, for_all = for_all_copies(edges, origin, copy_of)
    return edges._replace(names=table.row_names), for_all, None


def _checked(source: Any, name: str) -> Table:
    advice = "scipy's squareform makes one of what pdist returns"
    table = read_square(source, name, "distances", advice, allow_infinite=True)
    diagonal = table.values.diagonal().copy()
    np.fill_diagonal(table.values, 0)
    values = table.values.reshape(-1)
    check_distances(values, diagonal, name, lambda place: table.cell(*divmod(place, len(diagonal))))
    is_infinite = np.isinf(table.values)
    finite = table._replace(values=np.where(is_infinite, 0, table.values)) if is_infinite.any() else table
    check_fill_values(finite, name, "put a real distance there, or inf for one that is too far")
    return table


def check_distances(values: np.ndarray, diagonal: np.ndarray, name: str, cell: Callable[[int], str]) -> None:
    """What round-off has left of a distance of 0 is set to 0 again. `values` are those off the diagonal."""
    for bad in np.flatnonzero(np.isnan(values))[:1]:
        raise InputError(Option(name), f" has a missing distance (NaN) at {cell(int(bad))}")
    largest = values.max(initial=0, where=np.isfinite(values))
    # The error of one less a cosine or a correlation goes by the 1, however small the distances are.
    slack = min(ROUND_OFF * max(largest, 1), 0.01 * largest) or ROUND_OFF
    for bad in np.flatnonzero(values < -slack)[:1]:
        raise InputError(
            Option(name), f" must hold distances, but has {values[bad]:g} at {cell(int(bad))}; {SIMILARITIES}"
        )
    # A diagonal may also be raised on purpose, but then far above the rest.
    if (
        len(diagonal) > 2
        and slack < 0.999 * largest <= diagonal.max() <= 10 * largest
        and diagonal.min() > slack
    ):
        checks.warn(f"{name} has its largest value on the diagonal, which distances never do; {SIMILARITIES}")
    if (lowest := values.min(initial=0)) < 0:
        values[values <= -2 * lowest] = 0


def nearest_in_rows(distances: np.ndarray, k: int, among: np.ndarray | None = None) -> Neighbors:
    """Each row's nearest columns. With `among`, only those of a square matrix, of which none lists itself."""
    n, width = distances.shape if among is None else (len(among), len(among) - 1)
    k = max(min(k, width), 0)
    found = Neighbors(np.empty((n, k), np.int32), np.empty((n, k)))
    for start in range(0, n, BLOCK_ROWS):
        block = slice(start, start + BLOCK_ROWS)
        part = distances[block] if among is None else distances[np.ix_(among[block], among)]
        if among is not None:
            np.fill_diagonal(part[:, block], np.inf)
        found.indices[block] = np.argsort(part, axis=1, kind="stable")[:, :k]
        found.distances[block] = np.take_along_axis(part, found.indices[block], 1)
    return found


def in_order_of(x: Any, names: Names | None) -> Any:
    """The columns of a frame of distances go by the old points' names, if both have any."""
    if names is None or not is_frame(x):
        return x
    table = read_table(x, "x", allow_missing=False, allow_infinite=True)
    if table.column_names is None:
        return x
    if ((found := places(names, table.column_names)) < 0).any():
        raise ValueError(f"x has no column for the old point {names[found.argmin()]!r}; or pass an array")
    return table.values[:, found]


def nearest_by_distances(x: Any, copy_of: np.ndarray, k: int) -> Neighbors:
    """Each new point's nearest among the distinct old ones. What a sparse matrix lacks is too far."""
    table: Any = x.tocoo() if is_sparse(x) else read_table(x, "x", allow_missing=False, allow_infinite=True)
    n, width = table.shape if is_sparse(x) else table.values.shape
    if width != len(copy_of):
        raise ValueError(
            f"x must hold the distances to the {len(copy_of):,} old points, but has {width:,} columns"
        )
    if not is_sparse(x):
        check_distances(table.values.reshape(-1), np.empty(0), "x", lambda at: table.cell(*divmod(at, width)))
        return nearest_in_rows(table.values[:, firsts(copy_of)], k)
    values = table.data.astype(np.float64)
    check_distances(values, np.empty(0), "x", lambda at: f"row {table.row[at]}, column {table.col[at]}")
    return _nearest_entries(n, table.row, copy_of[table.col], values, k)


def _listed_neighbors(source: Any, name: str, k: int) -> Neighbors:
    """A sparse matrix lists each row's neighbours, as scikit-learn's and scanpy's do."""
    matrix = source.tocoo()
    n = matrix.shape[0]
    if matrix.shape != (n, n):
        raise InputError(
            Option(name), f" must be a square matrix of distances, but its shape is {matrix.shape}"
        )
    others = matrix.row != matrix.col
    rows, columns, values = matrix.row[others], matrix.col[others], matrix.data[others].astype(np.float64)
    check_distances(
        values, matrix.diagonal(), name, lambda entry: f"row {rows[entry]}, column {columns[entry]}"
    )
    return _nearest_entries(n, rows, columns, values, k)


def _nearest_entries(n: int, rows: np.ndarray, columns: np.ndarray, values: np.ndarray, k: int) -> Neighbors:
    order, counts = np.lexsort((columns, values, rows)), np.bincount(rows, minlength=n)
    ranks = np.arange(len(order)) - (np.cumsum(counts) - counts)[rows[order]]
    chosen, width = order[ranks < k], min(k, counts.max(initial=1))
    found = Neighbors(np.zeros((n, width), np.int32), np.full((n, width), np.inf))
    cells = rows[chosen], ranks[ranks < k]
    found.indices[cells], found.distances[cells] = columns[chosen], values[chosen]
    return found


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
