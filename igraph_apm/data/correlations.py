"""The graph of correlations between a table's columns, or of a matrix with a table that stands in for it."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import igraph as ig
import numpy as np

from igraph_apm._runtime import checks
from igraph_apm._runtime.pickles import stored
from igraph_apm._runtime.threads import one_blas_thread, raise_if_stopped
from igraph_apm.data.copies import for_all_copies, number_rows, repeat_by_chance
from igraph_apm.data.population import with_scatter
from igraph_apm.data.rule import DATA_RULE, DataRule
from igraph_apm.data.search import nearest
from igraph_apm.data.surrogates import OneFactor, standardized
from igraph_apm.data.tables import Table, check_fill_values, is_symmetric, read_square, read_table
from igraph_apm.data.weights import pair_up
from igraph_apm.graph.edge_list import EdgeList, Names
from igraph_apm.graph.labels import canonical, components, firsts
from igraph_apm.graph.origin import Origin, digest, graph_with_origin

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

FEWEST_ROWS = 3
BLOCK_COLUMNS = 256
MOST_ROWS = 5000  # more would only make the null's chance correlations smaller, and the test bolder
METHODS = ("pearson", "spearman")
MOST_COLUMNS = 50_000  # every null graph correlates all pairs anew
NULL_TABLES = 8


def correlator(scores: np.ndarray) -> Callable[[slice], np.ndarray]:
    """Gives the correlations of some columns with all, each pair over the rows that both have."""
    present = ~np.isnan(scores)
    if present.all():
        return lambda block: scores[:, block].T @ scores / len(scores)
    filled = np.where(present, scores, 0.0)
    squares = filled**2
    mask = present.astype(np.float64)

    def correlations(block: slice) -> np.ndarray:
        shared = np.maximum(mask[:, block].T @ mask, 1)
        own_mean = filled[:, block].T @ mask / shared
        other_mean = mask[:, block].T @ filled / shared
        own_variance = squares[:, block].T @ mask / shared - own_mean**2
        other_variance = mask[:, block].T @ squares / shared - other_mean**2
        covariance = filled[:, block].T @ filled / shared - own_mean * other_mean
        defined = (shared >= FEWEST_ROWS) & (np.minimum(own_variance, other_variance) > 1e-10)
        spread = np.sqrt(np.where(defined, own_variance * other_variance, np.inf))
        # Otherwise the pairs with the fewest rows would look the most alike.
        return covariance / spread * shared / (shared + DATA_RULE.prior_rows)

    return correlations


def strongest_links(scores: np.ndarray) -> EdgeList:
    n = scores.shape[1]
    if n < 2:
        return pair_up(np.empty((n, 0), np.int64), np.empty((n, 0)))[0]
    correlations = correlator(scores)
    blocks = [slice(start, start + BLOCK_COLUMNS) for start in range(0, n, BLOCK_COLUMNS)]
    means = np.concatenate([correlations(block).mean(axis=1) for block in blocks])
    # The product of two loadings is the part of a correlation that the mean of all columns explains.
    loadings = means * np.sqrt(DATA_RULE.common_share / max(means.mean(), np.mean(means**2), 1e-12))
    k = min(DATA_RULE.series_neighbors, n - 1)
    indices = np.empty((n, k), np.int64)
    values = np.empty((n, k))
    for block in blocks:
        raise_if_stopped()
        plain = correlations(block)
        excess = np.where(plain > 1e-12, plain - np.outer(loadings[block], loadings), 0)
        np.fill_diagonal(excess[:, block], 0)
        indices[block] = np.argpartition(-excess, k - 1, axis=1)[:, :k]
        values[block] = np.take_along_axis(excess, indices[block], 1).clip(min=0)
    strongest = values.max(axis=1, keepdims=True).clip(min=1e-12)
    edges, _ = pair_up(indices, (values / strongest) ** DATA_RULE.series_sharpness / 2)
    return edges


def number_columns(scores: np.ndarray) -> np.ndarray:
    """The same number for columns that are one series, perhaps in other units or with a trace of noise."""
    rows, n = scores.shape
    columns = np.nan_to_num(scores.T)
    exact = number_rows(columns.round(9))
    if rows < DATA_RULE.prior_rows or n < 2:  # so few rows are alike by chance
        return exact
    indices, distances = nearest(
        np.ascontiguousarray(columns), DATA_RULE.smallest_group - 1, "euclidean", roughly=True
    )
    close = distances**2 <= 2 * (1 - DATA_RULE.same_series) * np.square(columns).sum(axis=1, keepdims=True)
    tails, places = np.nonzero(close)
    near = components(n, tails, indices[tails, places])
    # Many columns that are much alike, but not equal, are a tight group.
    is_copy = np.bincount(near)[near] < DATA_RULE.smallest_group
    return number_rows(np.column_stack([near, np.where(is_copy, -1, exact)]))


def read_correlations(source: Any, name: str) -> Table:
    """With ones on the diagonal. A variable with no correlation at all, as a constant has, keeps its NaN."""
    table = read_square(source, name, "correlations", "leave out n_samples for a table of observations")
    values = table.values
    diagonal = values.diagonal().copy()
    np.fill_diagonal(values, np.nan)
    beyond = np.abs(values) > 1 + 1e-6
    advice = "divide covariances by both standard deviations first"
    if beyond.any():
        row, column = np.argwhere(beyond)[0]
        raise ValueError(
            f"{name} must hold correlations, but has {values[row, column]:g} at "
            f"{table.cell(row, column)}; {advice}"
        )
    small_variances = len(values) > 1 and 0 < diagonal.min() < diagonal.max() < 0.1
    if small_variances and not (values**2 > np.outer(diagonal, diagonal)).any():
        raise ValueError(f"{name} must hold correlations, but its diagonal looks like variances; {advice}")
    known = ~np.isnan(values).all(axis=0)
    lacking = np.isnan(values) & np.outer(known, known) & ~np.eye(len(values), dtype=bool)
    if lacking.any():
        where = table.cell(*np.argwhere(lacking)[0])
        raise ValueError(f"{name} has a missing correlation (NaN) at {where}; put 0 there, or pass the table")
    np.fill_diagonal(values, np.where(known, 1.0, np.nan))
    return table


def table_like(correlations: np.ndarray, n_samples: int) -> np.ndarray:
    """Independent Gaussian rows with these correlations, or the nearest that so many rows can have."""
    rows = min(n_samples, max(MOST_ROWS, len(correlations) + 1))
    values, vectors = np.linalg.eigh(correlations)
    root = (vectors * np.sqrt(values.clip(min=0))).T[::-1][: rows - 1]
    return with_scatter(root, rows, np.random.default_rng(0))


@stored
@dataclass(frozen=True, eq=False, repr=False)
class CorrelationOrigin(Origin):
    scores: np.ndarray  # the columns that vary, standardized, with NaN where missing
    vertices: np.ndarray  # which those are
    n: int
    method: str
    rule: DataRule = DATA_RULE

    @property
    def null_description(self) -> str:
        return "series without groups that keep the data's common factor and memory"

    @cached_property
    def fingerprint(self) -> str:
        return digest(self.scores, self.vertices, self.n, self.method)

    @cached_property
    def _copy_of_row(self) -> np.ndarray:
        """Copied rows tell nothing new, so null tables get the same copies."""
        rows = np.nan_to_num(self.scores, nan=np.inf)
        copy_of = number_rows(rows)
        distinct = firsts(copy_of)
        has_copies = FEWEST_ROWS <= len(distinct) < len(rows) and not repeat_by_chance(rows[distinct])
        return copy_of if has_copies else np.arange(len(rows))

    @cached_property
    def _model(self) -> OneFactor:
        distinct = firsts(self._copy_of_row)
        return OneFactor(
            self.scores if len(distinct) == len(self.scores) else standardized(self.scores[distinct]),
            self.rule,
        )

    def _null_scores(self, rng: np.random.Generator) -> np.ndarray:
        with one_blas_thread():
            table = self._model.draw(rng)
        return _scores(table[self._copy_of_row[self._copy_of_row < len(table)]], self.method)

    def draw(self, key: int) -> EdgeList:
        return self.edges(
            self.scores if len(self.vertices) < 2 else self._null_scores(np.random.default_rng(key))
        )

    def weakest_factor(self, labels: np.ndarray) -> float:
        """The least variance of any blend of the communities' means, where a single column has 1.

        However the communities were chosen, it is at most the variance of the second principal component.
        """
        covariance = self._covariance(labels)[1]
        with one_blas_thread():
            return (
                float(np.linalg.eigvalsh(covariance)[0]) if 2 <= len(covariance) < len(self.scores) else 0.0
            )

    def own_factors(self, labels: np.ndarray) -> np.ndarray:
        """For each community, the variance of the blend that leaves what the others' means do not explain."""
        (groups, covariance), variances = self._covariance(labels), np.zeros(int(labels.max()) + 1)
        if 2 <= len(groups) < len(self.scores):
            with one_blas_thread():
                blends = np.linalg.inv(covariance + 1e-9 * np.eye(len(groups)))
            variances[groups] = blends.diagonal() / np.square(blends).sum(axis=0)
        return variances

    def _covariance(self, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The communities of two or more, and the covariance of their means, scaled as single columns."""
        codes, scores = labels[self.vertices], np.nan_to_num(self.scores)
        groups = np.flatnonzero(np.bincount(codes) > 1)
        means = np.array(
            [scores[:, codes == group].sum(axis=1) / np.sum(codes == group) ** 0.5 for group in groups]
        )
        with one_blas_thread():
            return groups, np.atleast_2d(means @ means.T) / len(scores)

    @cached_property
    def has_second_factor(self) -> bool:
        return _second_variance(self.scores) > self.chance_factor(0)

    def chance_factor(self, key: int) -> float:
        """A variance that the second principal component of a null table hardly ever reaches."""
        rng, variances = np.random.default_rng(key), []
        for _ in range(NULL_TABLES):
            raise_if_stopped()
            variances.append(_second_variance(self._null_scores(rng)))
        return float(np.mean(variances) + self.rule.sure_z * np.std(variances, ddof=1))

    def edges(self, scores: np.ndarray) -> EdgeList:
        with one_blas_thread():
            edges = strongest_links(scores)
        return edges._replace(n=self.n, tails=self.vertices[edges.tails], heads=self.vertices[edges.heads])


def _second_variance(scores: np.ndarray) -> float:
    scores = np.nan_to_num(scores)
    with one_blas_thread():
        products = scores.T @ scores if len(scores) > scores.shape[1] else scores @ scores.T
        return float(np.linalg.eigvalsh(products)[-2] / len(scores))


def _scores(values: np.ndarray, method: str) -> np.ndarray:
    if method == "spearman" and values.size:
        from scipy.stats import rankdata

        values = rankdata(values, axis=0, nan_policy="omit")
    return standardized(values)


def correlation_graph(
    table: "ArrayLike", *, method: str = "pearson", n_samples: int | None = None
) -> ig.Graph:
    """Link each column of a table to those that it moves with, in a graph that remembers the table.

    A scan of this graph tests its levels against series that have no groups, but keep the table's common
    factor and each column's memory in time.

    Parameters
    ----------
    table
        An array or a data frame of numbers, with a column for each variable and the rows in order of time,
        if they have one. NaN is a missing value: a pair is correlated over the rows that both have.
        A column that is constant or has fewer than three values gets no edge, with a warning.
    method
        "pearson", or "spearman" to correlate each column's ranks.
    n_samples
        If given, `table` is a square matrix of correlations, computed from this many independent
        observations. Its diagonal is ignored, and so is `method`.

    Returns
    -------
    igraph.Graph
        Undirected, with a data frame's column names in `vs["name"]`. Each column is linked to the ten, at
        most, whose positive correlation with it is furthest above what all columns share. `es["weight"]`
        is not the correlation: it is 1 where two columns are each other's strongest, and falls steeply.

    Notes
    -----
    Copies of a column are one vertex to a scan, and share a community. A table may have 50,000 columns.

    A matrix cannot show memory in time. For series that have some, pass the table itself, or else a smaller
    `n_samples`: the number of observations that are far enough apart to be independent.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> table = np.repeat(rng.normal(size=(500, 2)), [4, 6], axis=1) + rng.normal(size=(500, 10))
    >>> correlation_graph(table).connected_components().sizes()
    [4, 6]
    >>> correlation_graph(np.corrcoef(table.T), n_samples=500).connected_components().sizes()
    [4, 6]
    """
    if method not in METHODS:
        raise ValueError(f"method must be 'pearson' or 'spearman', not {method!r}")
    n_samples = checks.optional_integer(n_samples, "n_samples", FEWEST_ROWS)
    _check_width(getattr(table, "shape", ()))
    values, names, usable = _observations(table, method) if n_samples is None else _stand_in(table, n_samples)
    if not usable.all():
        first = int(np.argmin(usable))
        warnings.warn(
            f"table: columns that are constant or have fewer than {FEWEST_ROWS} values get no edges: "
            f"{len(usable) - usable.sum()} of {len(usable)}, the first being "
            f"{first if names is None else names[first]!r}",
            stacklevel=2,
        )
    method = method if n_samples is None else "pearson"
    scores = _scores(values, method)
    copy_of = -1 - np.arange(len(usable))
    copy_of[usable] = own = number_columns(scores)
    copy_of = canonical(copy_of)
    distinct = firsts(own)
    origin = CorrelationOrigin(scores[:, distinct], copy_of[usable][distinct], len(firsts(copy_of)), method)
    edges, for_all = for_all_copies(origin.edges(origin.scores), origin, copy_of)
    return graph_with_origin(edges._replace(names=names), for_all)


def _check_width(shape: tuple[int, ...]) -> None:
    if len(shape) == 2 and shape[1] > MOST_COLUMNS:
        raise ValueError(
            f"table has {shape[1]:,} columns, past the limit of {MOST_COLUMNS:,}: their correlations would "
            f"need {8 * shape[1] ** 2 / 1e9:,.0f} GB of memory as a matrix, and a scan computes them many "
            'times. Keep the columns that vary most, or use neighbor_graph(table.T, metric="correlation"); '
            "if the rows are the variables, pass table.T"
        )


def _observations(table: "ArrayLike", method: str) -> tuple[np.ndarray, Names | None, np.ndarray]:
    """The usable columns, the names of all, and which are usable."""
    checked = read_table(table, "table", allow_missing=True)
    values = checked.values
    _check_width(values.shape)
    rows, n = values.shape
    if rows < FEWEST_ROWS:
        raise ValueError(f"table has {rows} rows, but correlations need at least {FEWEST_ROWS}")
    if method == "pearson":
        check_fill_values(checked, "table", "put NaN there")
    if rows == n and np.allclose(values.diagonal(), 1) and is_symmetric(values):
        warnings.warn(
            "table looks like a matrix of correlations, but its rows are taken as observations; if it is "
            "one, pass n_samples, the number of observations that it came from",
            stacklevel=3,
        )
    varies = np.fmax.reduce(values, axis=0) > np.fmin.reduce(values, axis=0)
    usable = varies & (np.count_nonzero(~np.isnan(values), axis=0) >= FEWEST_ROWS)
    return values[:, usable], checked.column_names, usable


def _stand_in(matrix: "ArrayLike", n_samples: int) -> tuple[np.ndarray, Names | None, np.ndarray]:
    """As `_observations`, of a table that has these correlations."""
    values, _, names = read_correlations(matrix, "table")
    usable = ~np.isnan(values.diagonal())
    with one_blas_thread():
        return table_like(values[np.ix_(usable, usable)], n_samples), names, usable
