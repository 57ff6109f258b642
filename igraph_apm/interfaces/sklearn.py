"""A scan of points as a scikit-learn estimator."""

import warnings
from collections.abc import Sequence
from typing import Any, Self, TypeAlias, cast

import numpy as np

from igraph_apm._runtime import checks, extras
from igraph_apm._runtime.pickles import stored
from igraph_apm._runtime.types import Seed, SparseMatrix, Table
from igraph_apm.data.distances import ROUND_OFF
from igraph_apm.data.neighbors import neighbor_graph
from igraph_apm.data.points import PointOrigin
from igraph_apm.data.tables import read_table
from igraph_apm.graph.frame import Frame, is_frame
from igraph_apm.graph.prepared import prepare
from igraph_apm.interfaces.multiresolution import multiresolution
from igraph_apm.models.rule import RULE
from igraph_apm.results.clusterings import NoStructureWarning, attached_to, record_of
from igraph_apm.results.derive import placed_in

Rows: TypeAlias = Table | SparseMatrix | Sequence[Sequence[float]]

base, validation = (extras.require(f"sklearn.{name}", "sklearn") for name in ("base", "utils.validation"))


@stored
class MultiresolutionClustering(base.ClusterMixin, base.BaseEstimator):  # type: ignore[name-defined]
    """Cluster points with no resolution to choose, wherever HDBSCAN or k-means would stand.

    It scans the `neighbor_graph` of the rows, and takes the strongest level. If there is none, the points are
    one population: all get the label 0, and a `NoStructureWarning` says so. Rows that only repeat a few
    points get a cluster for each.

    Parameters
    ----------
    n_neighbors, metric
        `k` and `metric` of `neighbor_graph`.
    n_clusters, min_cluster_size, max_cluster_size
        Any of these asks `Scan.cut` for the clusters, which then need not be a tested level.
    random_state
        Fixes the result: an integer, or a generator of numpy's.
    n_jobs
        Threads, which never change the result. As in scikit-learn, None is 1 and -1 every core.

    Attributes
    ----------
    labels_ : numpy.ndarray
        Each row's cluster, from 0. If a number or a least size is asked for, specks that have no neighbour in
        any cluster get -1.
    probabilities_ : numpy.ndarray
        From 0 to 1, how surely each row belongs there: the level's `confidence` or, for a cut that is no
        level, its cluster's share of its neighbours' weight.
    scan_ : Scan
        With the other levels, the tree and the tests.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=(200, 5))
    >>> x[:80] += 10
    >>> model = MultiresolutionClustering(random_state=1).fit(x)
    >>> np.bincount(model.labels_).tolist(), model.predict([[10] * 5, [5] * 5]).tolist()
    ([80, 120], [0, -1])
    """

    def __init__(
        self,
        n_neighbors: int = 15,
        *,
        metric: str = "euclidean",
        n_clusters: int | None = None,
        min_cluster_size: int = 1,
        max_cluster_size: int | None = None,
        random_state: "Seed | None" = None,
        n_jobs: int | None = None,
    ) -> None:
        self.n_neighbors, self.metric, self.n_clusters = n_neighbors, metric, n_clusters
        self.min_cluster_size, self.max_cluster_size = min_cluster_size, max_cluster_size
        self.random_state, self.n_jobs = random_state, n_jobs

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = self.metric == "precomputed"
        tags.input_tags.positive_only = self.metric in ("jaccard", "precomputed")
        return tags

    def _threads(self) -> int:
        from joblib import effective_n_jobs  # it comes with scikit-learn

        return checks.jobs(effective_n_jobs(self.n_jobs))

    def _checked(self, X: Any, reset: bool) -> Any:
        # Distances may be infinite, and `neighbor_graph` checks them itself.
        is_finite = self.metric != "precomputed"
        if is_frame(X) and not Frame(X).has_index:  # scikit-learn would take a stored index for a column
            table = read_table(X, "X", allow_missing=False, allow_infinite=True)
            X = X.select(list(table.column_names or ()))
        x = validation.validate_data(self, X, reset=reset, accept_sparse="csr", ensure_all_finite=is_finite)
        if not is_finite and x.min() < -ROUND_OFF:
            validation.check_non_negative(x, f"{type(self).__name__}, as distances")
        return x

    def fit(self, X: Rows, y: object = None) -> Self:
        """Scan the rows of `X`, or with "precomputed" a square matrix of distances. `y` is ignored."""
        k, count = (
            checks.integer(self.n_neighbors, "n_neighbors", 1),
            checks.optional_integer(self.n_clusters, "n_clusters", 1),
        )
        least = checks.integer(self.min_cluster_size, "min_cluster_size", 1)
        most = checks.optional_integer(self.max_cluster_size, "max_cluster_size", 1)
        # As in scikit-learn, None draws from numpy's global generator.
        seed = checks.seed(
            validation.check_random_state(None) if self.random_state is None else self.random_state,
            "random_state",
        )
        x = self._checked(X, reset=True)
        if (n := x.shape[0]) < (count or 1) * least:
            raise ValueError(f"n_samples={n} is too few for n_clusters={count} and min_cluster_size={least}")
        graph = neighbor_graph(x, k, metric=self.metric, seed=seed, n_jobs=self._threads())
        self.scan_ = scan = multiresolution(graph, seed=seed, n_jobs=self._threads())
        if (
            scan.best is None
            and count is most is None
            and (copies := _few_points(graph, k, least)) is not None
        ):
            self.labels_, self.probabilities_ = copies.astype(np.int64), np.ones(n)
            return self
        if scan.best is None:
            outcome = (
                "they are one cluster" if count is most is None else "the clusters asked for are arbitrary"
            )
            warnings.warn(
                f"the points have no significant level, so {outcome}", NoStructureWarning, stacklevel=2
            )
            count = count or -(-n // (most or n))
        cut = scan.cut(count, min_size=least, max_size=most)
        labels = np.array(cut.membership)
        self.labels_ = np.where(labels == cut.background, -1, labels)
        support = _support(graph, labels) if cut.level is None else cut.level.confidence
        self.probabilities_ = support * (self.labels_ >= 0)
        return self

    def predict(self, X: Rows) -> np.ndarray:
        """The cluster of each new row, or -1 for one that is unlike all the old ones. See `Level.predict`."""
        validation.check_is_fitted(self)
        x, scan = self._checked(X, reset=False), self.scan_
        return placed_in(record_of(scan), attached_to(scan), self.labels_, x, self._threads()).labels


def _few_points(graph: Any, k: int, least: int) -> np.ndarray | None:
    """Each row's point, if the rows repeat a few points, and not by chance. No scan can divide so few."""
    if (built := prepare(graph).built) is None:
        return None
    origin, copy_of = built.origin.merged()
    if copy_of is None or cast(PointOrigin, origin).counts is not None:
        return None
    sizes = np.bincount(copy_of)
    return copy_of if 1 < len(sizes) <= k and sizes.min() >= max(least, RULE.smallest_group) else None


def _support(graph: Any, labels: np.ndarray) -> np.ndarray:
    """The share of each vertex's weight that stays in its cluster."""
    prepared = prepare(graph)
    weights = np.broadcast_to(prepared.attraction, len(prepared.indices))
    rows = prepared.rows()
    outside = np.bincount(rows, weights * (labels[rows] != labels[prepared.indices]), prepared.n)
    return (1 - outside / np.maximum(prepared.strengths, 1e-300)).clip(0, 1)
