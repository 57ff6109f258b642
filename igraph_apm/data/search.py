"""Each point's nearest neighbours, among all points or in nearby cells.

Distances come in tiles, of which each row keeps the smallest. Blocks are fixed, so threads change nothing.
"""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from igraph_apm._runtime.jit import kernel
from igraph_apm._runtime.pickles import stored
from igraph_apm._runtime.threads import finished, one_blas_thread, pool, raise_if_stopped

TILE_COLUMNS = 512  # a tile of distances stays in the cache
TILE_ROWS = 256  # likewise
SPARE_CANDIDATES = 3
CELL_POINTS = 256
TRAINING_POINTS = 32  # for each cell
TRAINING_ROUNDS = 4
# Metrics that are Euclidean on the rows that `embedded` gives, and scipy's names for the others.
EUCLIDEAN = ("euclidean", "l2", "sqeuclidean", "cosine", "correlation", "haversine")
OTHERS = {"manhattan": "cityblock", "l1": "cityblock"} | {
    name: name for name in ("cityblock", "chebyshev", "canberra", "braycurtis", "hamming", "jaccard")
}
METRICS = (*EUCLIDEAN, *OTHERS)

TREE_DIMENSIONS = 8  # beyond these, a k-d tree is slower than comparing all pairs
EXACT_POINTS = 50_000  # up to these, all pairs are compared
RECALL = 0.995  # beyond, as many cells are searched as hold this share of a sample's true neighbours
SAMPLED_POINTS = 256
MOST_PAIRS = 150_000**2  # more take minutes, so the cells are limited to these pairs, or else to `PROBES`
PROBES = 48
# A rough search misses the neighbours in far cells. Its graph cuts up a little more cleanly than the true
# one, so as a null graph it errs on the side of finding nothing.
ROUGH_POINTS = 20_000
ROUGH_PROBES = 16
FAR_AWAY = 1e12  # times the width of the points; squares of more would overflow in single precision
OFF_THE_SPHERE = 4.0  # how far out a row without a direction is put; the centre would be near to all
BLOCK_ROWS = 256  # that one task searches, to bound the memory

BlockSearch = Callable[[np.ndarray], np.ndarray]  # points -> candidates for each, which may include itself
_Kept = tuple[np.ndarray, np.ndarray]


class Smallest:
    """Each row of `values` is sorted, and infinite where too few have been offered."""

    def __init__(self, rows: int, count: int, dtype: DTypeLike) -> None:
        self.values = np.full((rows, count), np.inf, dtype)
        self.columns = np.zeros((rows, count), np.int64)
        self._no_shifts = np.zeros(rows, dtype)

    def offer(self, tile: np.ndarray, start: int, rows: np.ndarray, shifts: np.ndarray | None = None) -> None:
        """The tile has the table's `rows` from column `start` on, each less its shift."""
        shifts = self._no_shifts if shifts is None else shifts
        _keep_smallest(tile, int(start), rows, shifts, (self.values, self.columns))


@kernel
def _keep_smallest(tile: np.ndarray, start: int, rows: np.ndarray, shifts: np.ndarray, kept: _Kept) -> None:
    values, columns = kept
    last = values.shape[1] - 1
    for line in range(tile.shape[0]):
        row, shift = rows[line], shifts[line]
        limit = values[row, last] - shift
        # Most rows hold nothing new, and this count compiles to vector instructions.
        below = np.int32(0)
        for column in range(tile.shape[1]):
            below = np.int32(below + (tile[line, column] < limit))
        if below == 0:
            continue
        for column in range(tile.shape[1]):
            if tile[line, column] < limit:
                value, place = tile[line, column] + shift, last
                while place > 0 and values[row, place - 1] > value:
                    values[row, place] = values[row, place - 1]
                    columns[row, place] = columns[row, place - 1]
                    place -= 1
                values[row, place] = value
                columns[row, place] = start + column
                limit = values[row, last] - shift


def _as_targets(points: np.ndarray) -> np.ndarray:
    """(q, 1) . (-2 p, p . p) is the squared distance from q to p, less q . q."""
    return np.column_stack([-2 * points, np.einsum("ij,ij->i", points, points)])


def _among_all(points: np.ndarray, targets: np.ndarray, count: int) -> Smallest:
    queries = np.column_stack([points, np.ones(len(points))]).astype(targets.dtype)
    best = Smallest(len(points), min(count, len(targets)), targets.dtype)
    for top in range(0, len(points), TILE_ROWS):
        rows = np.arange(top, min(top + TILE_ROWS, len(points)))
        block = queries[rows]
        for start in range(0, len(targets), TILE_COLUMNS):
            best.offer(block @ targets[start : start + TILE_COLUMNS].T, start, rows)
    return best


class AllPairs:
    """Exact: in single precision, and again in double for rows where round-off could matter."""

    def __init__(self, points: np.ndarray, k: int) -> None:
        self.k = k
        self.double = _as_targets(points)
        self.single = self.double.astype(np.float32)

    def __call__(self, queries: np.ndarray) -> np.ndarray:
        count = self.k + 1 + SPARE_CANDIDATES
        best = _among_all(queries, self.single, count)
        round_off = 1e-5 * (np.einsum("ij,ij->i", queries, queries) + np.abs(best.values[:, -1])) + 1e-30
        doubtful = ~(best.values[:, -1] - best.values[:, : self.k + 1][:, -1] > round_off)
        if doubtful.any():
            best.columns[doubtful] = _among_all(queries[doubtful], self.double, count).columns
        return best.columns


class NearbyCells:
    """Approximate: k-means divides the points into cells, and each point searches the `probes` nearest.

    All points that search one cell do so in one product. `order` lists the points cell by cell.
    """

    def __init__(self, points: np.ndarray, k: int, seed: int) -> None:
        self.points, self.k = points.astype(np.float32), k
        self.probes = max(ROUGH_PROBES, 4 * k // CELL_POINTS)
        centres = _centres(self.points, np.random.default_rng(seed))
        used, self.cells = np.unique(_nearest_centre(self.points, centres), return_inverse=True)
        self.centres = centres[used]
        self.order = np.argsort(self.cells, kind="stable")
        self.ends = np.concatenate([[0], np.cumsum(np.bincount(self.cells))])
        # Measured from their cell's centre, points lose little in single precision.
        self.targets = _as_targets(self.points[self.order] - self.centres[self.cells[self.order]])
        self.centre_targets = _as_targets(self.centres)

    def probes_to_find(self, queries: np.ndarray, neighbors: np.ndarray) -> int:
        """How many of their nearest cells these queries must search, to meet `RECALL` of these neighbours."""
        by_distance = np.argsort(np.column_stack([queries, np.ones(len(queries))]) @ self.centre_targets.T)
        ranks = np.take_along_axis(np.argsort(by_distance), self.cells[neighbors], 1)
        return 1 + int(np.quantile(ranks, RECALL, method="higher"))

    def __call__(self, queries: np.ndarray) -> np.ndarray:
        points = queries.astype(np.float32)
        probed = _among_all(points, self.centre_targets, self.probes).columns
        best = Smallest(len(points), self.k + 1, np.float32)
        # The nearest cell comes first, after which few points of the others are near enough to be kept.
        for cells in (probed[:, :1], probed[:, 1:]):
            askers = np.argsort(cells.ravel(), kind="stable") // max(cells.shape[1], 1)
            ends = np.concatenate([[0], np.cumsum(np.bincount(cells.ravel()))])
            for cell in np.flatnonzero(np.diff(ends)).tolist():
                for top in range(ends[cell], ends[cell + 1], 2 * TILE_ROWS):
                    self._search(cell, points, askers[top : min(top + 2 * TILE_ROWS, ends[cell + 1])], best)
        found = self.order[best.columns]
        short = np.isinf(best.values[:, -1])  # their cells hold too few points
        if short.any():
            found[short] = _among_all(points[short], _as_targets(self.points), self.k + 1).columns
        return found

    def _search(self, cell: int, points: np.ndarray, askers: np.ndarray, best: Smallest) -> None:
        offsets = points[askers] - self.centres[cell]
        queries = np.ones((len(askers), offsets.shape[1] + 1), np.float32)
        queries[:, :-1] = offsets
        squares = np.einsum("ij,ij->i", offsets, offsets)
        for start in range(self.ends[cell], self.ends[cell + 1], TILE_COLUMNS):
            targets = self.targets[start : min(start + TILE_COLUMNS, self.ends[cell + 1])]
            best.offer(queries @ targets.T, start, askers, squares)


def _centres(points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    count = max(len(points) // CELL_POINTS, 1)
    sample = points[rng.permutation(len(points))[: TRAINING_POINTS * count]]
    centres = sample[:count].copy()
    for _ in range(TRAINING_ROUNDS):
        cells = _nearest_centre(sample, centres)
        sizes = np.bincount(cells, minlength=count)
        sums = np.column_stack([np.bincount(cells, column, count) for column in sample.T])
        centres[sizes > 0] = sums[sizes > 0] / sizes[sizes > 0, None]
    return centres


def _nearest_centre(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    targets, found = _as_targets(centres), []
    for block in _blocks(points, 16 * TILE_ROWS):
        raise_if_stopped()
        found.append(_among_all(block, targets, 1).columns[:, 0])
    return np.concatenate(found)


@stored
class Neighbors(NamedTuple):
    """A row for each point, nearest first. A point is not its own neighbour."""

    indices: np.ndarray
    distances: np.ndarray

    def first(self, k: int) -> "Neighbors":
        return Neighbors(self.indices[:, :k], self.distances[:, :k])


def embedded(points: np.ndarray, metric: str) -> np.ndarray:
    """The rows as `nearest` wants them: centred and of unit length, where the metric ignores those."""
    if metric == "haversine":  # on the sphere, where a shorter chord means a shorter arc
        latitudes, longitudes = points.T
        circle = np.column_stack([np.cos(longitudes), np.sin(longitudes)])
        return np.column_stack([np.cos(latitudes)[:, None] * circle, np.sin(latitudes)])
    if metric == "correlation":
        varies = (points != points[:, :1]).any(axis=1, keepdims=True)  # round-off must give no direction
        points = (points - points.mean(axis=1, keepdims=True)) * varies
    if metric in ("cosine", "correlation"):
        lengths = np.linalg.norm(points, axis=1, keepdims=True)
        directions = points / np.where(lengths > 0, lengths, 1)
        directions[lengths[:, 0] == 0] = OFF_THE_SPHERE / max(points.shape[1], 1) ** 0.5
        return directions
    return points


def nearest(
    points: np.ndarray,
    k: int,
    metric: str,
    n_jobs: int = 1,
    seed: int = 0,
    advance: Callable[[int], object] = lambda rows: None,
    *,
    roughly: bool = False,
    queries: np.ndarray | None = None,
) -> Neighbors:
    """The `k` nearest of each of the `embedded` points, or all the others where there are fewer.

    With `queries`, the nearest points to each of those. `advance` is told, on the caller's thread, how many
    more rows are done.
    """
    asking, k = points if queries is None else queries, min(k, len(points) - (queries is None))
    n = len(asking)
    if k < 1 or n == 0:
        return Neighbors(np.empty((n, max(k, 0)), np.int32), np.empty((n, max(k, 0))))
    blocks = _blocks(np.arange(n), BLOCK_ROWS)
    if metric in OTHERS:
        search = partial(
            _by_any_metric, points.astype(np.float32) if metric == "jaccard" else points, k, metric
        )
    else:
        with one_blas_thread():
            candidates, order, size = _euclidean_search(points, asking, k, seed, roughly)
        blocks = _blocks(order if queries is None else np.arange(n), size)
        search = partial(_by_candidates, points, candidates)

    def search_block(rows: np.ndarray) -> Neighbors:
        raise_if_stopped()
        indices, distances = search(asking[rows])
        if queries is None:
            distances[indices == rows[:, None]] = np.inf
        order = np.lexsort((indices, distances))[:, :k]
        return Neighbors(np.take_along_axis(indices, order, 1), np.take_along_axis(distances, order, 1))

    found = Neighbors(np.empty((n, k), np.int32), np.empty((n, k)))
    with one_blas_thread(), ExitStack() as stack:
        if n_jobs == 1:
            parts = (search_block(rows) for rows in blocks)
        else:
            submit = stack.enter_context(pool(n_jobs))
            futures = [submit(search_block, rows) for rows in blocks]
            parts = (finished([future]).pop().result() for future in futures)
        for rows, part in zip(blocks, parts, strict=True):
            found.indices[rows], found.distances[rows] = part
            advance(len(rows))
    return found


def _by_candidates(points: np.ndarray, search: BlockSearch, queries: np.ndarray) -> Neighbors:
    candidates = search(queries)
    distances = [np.linalg.norm(points[column] - queries, axis=1) for column in candidates.T]
    return Neighbors(candidates, np.column_stack(distances))


def _by_any_metric(points: np.ndarray, k: int, metric: str, queries: np.ndarray) -> Neighbors:
    from scipy.spatial.distance import cdist

    best = Smallest(len(queries), min(k + 1, len(points)), np.float64)
    for start in range(0, len(points), TILE_COLUMNS):
        targets = points[start : start + TILE_COLUMNS]
        tile = _jaccard(queries, targets) if metric == "jaccard" else cdist(queries, targets, OTHERS[metric])
        best.offer(np.nan_to_num(tile), start, np.arange(len(queries)))  # two rows of zeros may give 0 / 0
    return Neighbors(best.columns, best.values)


def _jaccard(queries: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Of rows of 0 and 1. A product of matrices counts what they share far sooner than `cdist` does."""
    shared = (queries.astype(targets.dtype) @ targets.T).astype(np.float64)
    either = queries.sum(axis=1)[:, None] + targets.sum(axis=1) - shared
    return (either - shared) / np.maximum(either, 1)


def _euclidean_search(
    points: np.ndarray, asking: np.ndarray, k: int, seed: int, roughly: bool
) -> tuple[BlockSearch, np.ndarray, int]:
    """The search, the order of the points that suits it, and the size of its blocks."""
    n = len(points)
    if points.shape[1] <= TREE_DIMENSIONS:
        from scipy.spatial import KDTree

        tree, ranks = KDTree(points), range(1, min(k + 1, n) + 1)
        return (lambda queries: tree.query(queries, ranks)[1]), tree.indices, 16 * BLOCK_ROWS
    # Centred and scaled, the points lose least in single precision.
    centre = np.array([np.median(column) for column in points.T])
    centred = points - centre
    centred /= (unit := max(centred.max(), -centred.min()) or 1.0)

    def placed(queries: np.ndarray) -> np.ndarray:
        return ((queries - centre) / unit).clip(-FAR_AWAY, FAR_AWAY)

    if n * len(asking) > (min(ROUGH_POINTS, EXACT_POINTS) if roughly else EXACT_POINTS) ** 2:
        cells, needed = NearbyCells(centred, k, seed), 0
        if not roughly:
            sample = placed(asking[np.random.default_rng(seed).integers(len(asking), size=SAMPLED_POINTS)])
            needed = cells.probes_to_find(sample, AllPairs(centred, k)(sample))
        cells.probes = max(cells.probes, min(needed, max(PROBES, MOST_PAIRS // (len(asking) * CELL_POINTS))))
        if 2 * cells.probes < len(cells.centres):  # a pair costs twice as much in a cell
            return (lambda queries: cells(placed(queries))), cells.order, 32 * BLOCK_ROWS
    all_pairs = AllPairs(centred, k)
    return (lambda queries: all_pairs(placed(queries))), np.arange(n), BLOCK_ROWS


def _blocks(rows: np.ndarray, size: int) -> list[np.ndarray]:
    return np.split(rows, range(size, len(rows), size))
