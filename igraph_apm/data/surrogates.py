"""Series like a table's, with its common factor and each column's memory, but without groups."""

import numpy as np

from igraph_apm._runtime.pickles import stored
from igraph_apm.data.rule import DataRule

FILLING_ROUNDS = 10
ADJUSTING_ROUNDS = 3
PRIOR_COLUMNS = 5  # as many ordinary columns steady the estimate of a row's spread


def standardized(values: np.ndarray) -> np.ndarray:
    """Columns with mean 0 and variance 1 over the values that they have."""
    centred = values - np.nanmean(values, axis=0)
    largest = np.nanmax(np.abs(centred), axis=0)
    centred /= np.where(largest > 0, largest, 1)  # or tiny values would vanish when squared
    spread = np.nanstd(centred, axis=0)
    return centred / np.where(spread > 0, spread, 1)


@stored
class OneFactor:
    """A standardized table as its first principal component, plus what each column has of its own."""

    def __init__(self, scores: np.ndarray, rule: DataRule) -> None:
        self.missing = np.isnan(scores)
        self.common: np.ndarray = np.zeros(scores.shape)
        for _ in range(FILLING_ROUNDS if self.missing.any() else 1):
            filled = np.where(self.missing, self.common, scores)
            self.factor = _first_component(filled)
            self.common = np.outer(self.factor, self.factor @ filled)
        loadings = self.factor @ filled
        self.direction = loadings / np.linalg.norm(loadings)
        self.own = np.where(self.missing, 0, scores - self.common)
        self.row_scales = _row_scales(self.own, self.missing)
        # A draw is shorter, and so no less prone to chance groups than a short table with memory.
        self.kept_rows = len(scores) - min(
            round(rule.fitted_rows * _memory(self.own)), int(rule.most_lost_rows * len(scores))
        )

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        rescaled = self.own / self.row_scales
        own = np.zeros(rescaled.shape)
        complete = ~self.missing.any(axis=0)
        if complete.any():
            own[:, complete] = _surrogates(rescaled[:, complete], rng)
        for column in np.flatnonzero(~complete):
            rows = ~self.missing[:, column]
            own[rows, column] = _surrogates(rescaled[rows, column, None], rng)[:, 0]
        own *= self.row_scales
        # The data's own parts have nothing along the component, which would otherwise grow.
        own -= np.outer(self.factor, self.factor @ own)
        own -= np.outer(own @ self.direction, self.direction)
        own[self.missing] = 0
        own *= np.linalg.norm(self.own, axis=0) / np.linalg.norm(own, axis=0).clip(min=1e-12)
        table = np.where(self.missing, np.nan, self.common + own)
        shorter = table[: self.kept_rows]
        return shorter if (~np.isnan(shorter)).any(axis=0).all() else table


def _first_component(table: np.ndarray) -> np.ndarray:
    """The unit series that explains most of the table."""
    from scipy.sparse.linalg import svds

    if min(table.shape) <= 100:
        return np.linalg.svd(table, full_matrices=False)[0][:, 0]
    start = np.random.default_rng(0).standard_normal(min(table.shape))
    return svds(table, k=1, v0=start)[0][:, 0]


def _memory(own: np.ndarray) -> float:
    """How many consecutive rows count as one independent one, if memory fades exponentially."""
    carried = float((own[1:] * own[:-1]).sum() / max(np.square(own).sum(), 1e-300))
    carried = min(max(carried, 0.0), 0.99)
    return (1 + carried) / (1 - carried)


def _row_scales(own: np.ndarray, missing: np.ndarray) -> np.ndarray:
    """How restless all columns are in each row. Uneven rows make for larger chance correlations."""
    sizes = np.abs(own)
    typical = sizes.sum(axis=0) / np.count_nonzero(~missing, axis=0)
    roots = np.sqrt(sizes / typical.clip(min=1e-12))  # so that one outlier does not make a restless row
    counts = np.count_nonzero(~missing, axis=1)
    prior = roots.sum() / counts.sum() or 1.0
    return ((roots.sum(axis=1) + PRIOR_COLUMNS * prior) / (counts + PRIOR_COLUMNS))[:, None] ** 2


def _surrogates(series: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Independent columns, each with its own values in a new order that has about the same spectrum.

    These are iterated amplitude-adjusted surrogates (Schreiber and Schmitz, 1996), with random signs on a
    cosine transform for random phases: a Fourier transform would take a trend for a jump from the end to the
    start. A single round would cost a short series some of its memory, and so of its chance correlations.
    """
    from scipy.fft import dct, idct

    amplitudes = np.abs(dct(series, axis=0, norm="ortho"))
    values = np.sort(series, axis=0)
    signs = rng.choice([-1.0, 1.0], size=series.shape)
    reordered = np.empty(series.shape)
    for _ in range(ADJUSTING_ROUNDS):
        shape = idct(amplitudes * signs, axis=0, norm="ortho")
        np.put_along_axis(reordered, np.argsort(shape, axis=0), values, axis=0)
        signs = np.copysign(1.0, dct(reordered, axis=0, norm="ortho"))
    return reordered
