"""One Gaussian population that has gone through what the data went through.

Rounding, counting, clipping and skew act on each column alone. So the model is a Gaussian behind the table,
and a rising function from each of its columns to the values that were recorded: a Gaussian copula.
"""

from typing import NamedTuple

import numpy as np

from igraph_apm._runtime.threads import raise_if_stopped
from igraph_apm.data.rule import DataRule

BINS = 24
KNOTS = 200
MOST_SHAPED = 200  # columns, the widest first; distances over more are sums of so many that they are Gaussian
ROWS_FOR_A_COLUMN = 4  # with fewer, the Gaussian behind the columns cannot be told
OTHER_COMPONENTS = 20  # of the other columns, which help to tell where in its step a value lies
SWEEPS = 10
ADJUSTMENTS = 6
BLOCK_ROWS = 50_000  # that are factorised at a time, to bound the memory


class Steps(NamedTuple):
    """A column whose values repeat. A standard Gaussian between two cuts gives the value between them."""

    values: np.ndarray
    cuts: np.ndarray  # one more than the values, from minus infinity to infinity
    coarse: bool  # whether the steps hide the shape

    def from_gaussian(self, scores: np.ndarray) -> np.ndarray:
        return self.values[np.searchsorted(self.cuts[1:-1], scores)]

    def blurred(self, column: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Each value anywhere in the step that it stands for. A stretch without values stays empty."""
        spacings = np.pad(np.diff(self.values), 1, "edge")
        below, above = spacings[:-1], spacings[1:]
        place = np.searchsorted(self.values, column)
        down, up = np.minimum(below, 1.5 * above)[place], np.minimum(above, 1.5 * below)[place]
        return column + rng.uniform(-down / 2, up / 2)


class Curve(NamedTuple):
    """A column that is skewed, flat or heavy-tailed, but has one mode."""

    scores: np.ndarray
    values: np.ndarray

    def from_gaussian(self, scores: np.ndarray) -> np.ndarray:
        return np.interp(scores, self.scores, self.values)


def shape_of(column: np.ndarray, rule: DataRule) -> Steps | Curve | None:
    """None for a column that one Gaussian can stand in for, or that has two modes, which are evidence."""
    from scipy.special import ndtri

    n = len(column)
    values, counts = np.unique(column, return_counts=True)
    if len(values) < 2:
        return None
    top = counts.max()
    is_lattice = np.count_nonzero(counts == 1) <= (n - top) / 2
    is_coarse = top >= max(rule.coarse_share * n, 3)
    if is_lattice or is_coarse:
        cuts = ndtri(np.concatenate([[0], np.cumsum(counts)]) / n)
        return Steps(values, cuts, is_coarse and not (is_lattice and _has_valley(values, counts, rule)))
    if _is_gaussian(column, rule) or _has_valley(values, counts, rule):
        return None
    scores = ndtri((np.cumsum(counts) - counts / 2) / n)
    knots = np.linspace(scores[0], scores[-1], min(KNOTS, n // 10 + 2))
    return Curve(knots, np.interp(knots, scores, values))


def _is_gaussian(column: np.ndarray, rule: DataRule) -> bool:
    scores = column - column.mean()
    scores /= np.abs(scores).max()  # or tiny values would vanish when squared
    scores /= scores.std()
    squares = scores * scores
    skew, kurtosis = np.mean(squares * scores), np.mean(squares * squares) - 3
    error = rule.sure_z * np.sqrt(6 / len(column))  # of the skew; that of the kurtosis is twice as large
    lowest, highest = rule.kurtosis
    # The kurtosis strays far less downwards than upwards.
    return bool(
        abs(skew) < max(rule.skewed, error) and min(lowest, -error) < kurtosis < max(highest, 2 * error)
    )


def _has_valley(values: np.ndarray, counts: np.ndarray, rule: DataRule) -> bool:
    """The lowest and the highest value are left out, since a scale piles up all that lies beyond it."""
    if len(values) < 5:
        return False
    borders = (values[:-1] + values[1:]) / 2
    below = np.cumsum(counts[:-1])
    ends = np.interp(below[0] + np.array([0.005, 0.995]) * (below[-1] - below[0]), below, borders)
    bins = np.linspace(ends[0], ends[1], min(BINS, len(values) - 2) + 1)
    heights = np.diff(np.interp(bins, borders, below))
    sides = np.minimum(np.maximum.accumulate(heights), np.maximum.accumulate(heights[::-1])[::-1])
    is_sure = sides - heights > rule.sure_z * np.sqrt(sides + heights)
    return bool((is_sure & (heights < rule.depth * sides)).any())


def without_outliers(points: np.ndarray, rule: DataRule) -> np.ndarray:
    """The points, with values drawn in that lie far out and are too few to be a group."""
    n = len(points)
    spare = min(rule.smallest_group - 1, n // 10)
    if spare == 0:
        return points
    ranks = [spare, n - 1 - spare]
    low, high = np.array([np.partition(column, ranks)[ranks] for column in points.T]).T
    reach = rule.outlier_reach * (high - low)
    low, high = low - reach, high + reach
    if (points.min(axis=0) >= low).all() and (points.max(axis=0) <= high).all():
        return points
    return points.clip(low, high)


class Population:
    """`smooth` has the rows as they may have been before rounding. It is None if no column has steps."""

    def __init__(self, points: np.ndarray, rule: DataRule) -> None:
        rng = np.random.default_rng(0)
        points = without_outliers(points, rule)
        self.n = len(points)
        self.shapes = _shapes(points, rule)
        steps = {column: shape for column, shape in self.shapes.items() if isinstance(shape, Steps)}
        latent = _latent_gaussian(points, self.shapes, rng) if self.shapes else points
        self._gaussian = Gaussian(latent)
        can_adjust = steps and points.shape[1] <= min(MOST_SHAPED, self.n - 1)
        self._correlations = _correlations(points) if can_adjust else None
        self.smooth = points.copy() if steps else None
        for column, shape in steps.items():
            assert self.smooth is not None
            own = points[:, column]
            self.smooth[:, column] = (
                own.mean() + own.std() * latent[:, column] if shape.coarse else shape.blurred(own, rng)
            )

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        if self._correlations is None:
            return self._recorded(self._gaussian.draw(rng))
        return self._draw_with(self._correlations, rng)

    def _recorded(self, latent: np.ndarray) -> np.ndarray:
        for column, shape in self.shapes.items():
            latent[:, column] = shape.from_gaussian(latent[:, column].copy())
        return latent

    def _draw_with(self, wanted: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Steps weaken correlations and add chance ones, so the Gaussian's are adjusted to make up."""
        scatter = self._gaussian.root.T @ self._gaussian.root
        lengths, latent = np.sqrt(scatter.diagonal()), _as_correlations(scatter)
        frame = with_scatter(np.eye(len(wanted)), self.n, rng)
        best, least = frame, np.inf
        for turn in range(ADJUSTMENTS):
            values, vectors = np.linalg.eigh(latent)
            root = (vectors * np.sqrt(values.clip(min=0))) @ vectors.T
            root *= lengths / np.linalg.norm(root, axis=0).clip(min=1e-12)
            points = self._recorded(frame @ root + self._gaussian.mean)
            error = wanted - _correlations(points)
            if np.linalg.norm(error) < least:
                best, least = points, float(np.linalg.norm(error))
            latent = _as_correlations(root.T @ root) + error / (1 + turn)  # each move rounds some values anew
        return best


def _correlations(points: np.ndarray) -> np.ndarray:
    centred = points - points[0]
    centred -= centred.mean(axis=0)
    return _as_correlations(centred.T @ centred)


def _as_correlations(scatter: np.ndarray) -> np.ndarray:
    """A constant column is correlated with itself alone."""
    lengths = np.sqrt(scatter.diagonal()).clip(min=1e-150)
    correlations = scatter / np.outer(lengths, lengths)
    np.fill_diagonal(correlations, 1)
    return correlations


class Gaussian:
    """Draws as many points as it was given, with exactly their sample mean and covariance.

    Points drawn from the sample covariance would be more uneven than the data, as that is more uneven than
    the truth. Given its mean and covariance, a Gaussian sample is distributed exactly as these are.
    """

    def __init__(self, points: np.ndarray) -> None:
        self.n = len(points)
        self.mean = points[0] + (points - points[0]).mean(axis=0)  # exact for a constant column
        lengths, axes = principal_axes(points, self.mean)
        self.root = (lengths[:, None] * axes)[: self.n - 1]

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        points = with_scatter(self.root, self.n, rng)
        points += self.mean
        return points


def with_scatter(root: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
    """`n` random rows with mean 0, whose sums of products are `root.T @ root`. `root` has under `n` rows."""
    noise = rng.standard_normal((n, len(root)))
    noise -= noise.mean(axis=0)
    if n > 4 * len(root):  # far quicker, and as exact where the noise is so well conditioned
        return noise @ np.linalg.solve(np.linalg.cholesky(noise.T @ noise).T, root)
    frame, triangle = np.linalg.qr(noise)
    return (frame * np.sign(np.diag(triangle))) @ root  # LAPACK's choice of signs would bias the first rows


def principal_axes(points: np.ndarray, centre: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The singular values and right singular vectors of the points around the centre."""
    blocks = [points[start : start + BLOCK_ROWS] for start in range(0, len(points), BLOCK_ROWS)]
    triangles = [np.linalg.qr(block - centre, mode="r") for block in blocks]
    return np.linalg.svd(np.concatenate(triangles), full_matrices=False)[1:]


def _shapes(points: np.ndarray, rule: DataRule) -> dict[int, Steps | Curve]:
    most = min(MOST_SHAPED, max(len(points) // ROWS_FOR_A_COLUMN, 10))
    widest = np.argsort([-column.std() for column in points.T], kind="stable")[:most]
    shapes = {column: shape_of(points[:, column].copy(), rule) for column in sorted(widest.tolist())}
    return {column: shape for column, shape in shapes.items() if shape is not None}


def _latent_gaussian(
    points: np.ndarray, shapes: dict[int, Steps | Curve], rng: np.random.Generator
) -> np.ndarray:
    """The points, with a standard Gaussian that could have given each shaped column in its place."""
    latent = np.array(points, order="F")
    bounds = {}
    for column, shape in shapes.items():
        if isinstance(shape, Curve):
            latent[:, column] = np.interp(latent[:, column], shape.values, shape.scores)
            continue
        place = np.searchsorted(shape.values, latent[:, column]).astype(np.int32)
        latent[:, column] = _gaussian_between(shape.cuts[place], shape.cuts[place + 1], rng)
        if shape.coarse:
            bounds[column] = shape.cuts, place
    shaped = list(shapes)
    if bounds:
        others = _components(np.delete(latent, shaped, 1))
        table = np.asfortranarray(np.column_stack([latent[:, shaped], others]))
        _gibbs_sample(table, {shaped.index(column): bound for column, bound in bounds.items()}, rng)
        latent[:, shaped] = table[:, : len(shaped)]
    for column in shaped:
        latent[:, column] = (latent[:, column] - latent[:, column].mean()) / latent[:, column].std()
    return latent


def _components(columns: np.ndarray) -> np.ndarray:
    """The leading principal components of the standardized columns, each with variance 1."""
    columns = columns[:, columns.std(axis=0) > 0]
    if columns.shape[1] == 0:
        return columns
    scores = (columns - columns.mean(axis=0)) / columns.std(axis=0)
    lengths, axes = principal_axes(scores, np.zeros(scores.shape[1]))
    count = min(OTHER_COMPONENTS, len(scores) // 20 + 1, np.count_nonzero(lengths > 1e-6 * lengths[0]))
    return scores @ (axes[:count].T / lengths[:count] * np.sqrt(len(scores)))


def _gibbs_sample(
    table: np.ndarray, bounds: dict[int, tuple[np.ndarray, np.ndarray]], rng: np.random.Generator
) -> None:
    """Draw each coarse value anew within its step, given the rest of its row: a Gibbs sampler.

    Values placed at random would be less correlated than those behind the data, and so would the null's.
    """
    n, width = table.shape
    for _ in range(SWEEPS):
        raise_if_stopped()
        # The ridge keeps a short table from being explained by chance.
        precision = np.linalg.inv(table.T @ table / n + width / n * np.eye(width))
        for column, (cuts, place) in bounds.items():
            residuals = table @ (precision[column] / precision[column, column])
            expected = table[:, column] - residuals
            spread = max(np.sqrt(residuals @ residuals / max(n - width, n / 2)), 0.05)
            low, high = (cuts[place] - expected) / spread, (cuts[place + 1] - expected) / spread
            table[:, column] = expected + spread * _gaussian_between(low, high, rng)


def _gaussian_between(low: np.ndarray, high: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    from scipy.special import ndtr, ndtri

    below = ndtr(low)
    shares = below + rng.random(len(low)) * (ndtr(high) - below)
    return ndtri(shares.clip(1e-12, 1 - 1e-12)).clip(low, high)
