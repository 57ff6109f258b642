"""The points behind a neighbour graph: the same graph on one population, and the gaps between groups."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from igraph_apm._runtime import checks
from igraph_apm._runtime.jit import read_only
from igraph_apm._runtime.pickles import stored
from igraph_apm._runtime.threads import one_blas_thread
from igraph_apm.data.copies import number_rows
from igraph_apm.data.gaps import join_without_gaps, leading_components
from igraph_apm.data.population import Population, without_outliers
from igraph_apm.data.rare import mutual_graph, rare_groups
from igraph_apm.data.rule import DATA_RULE, DataRule
from igraph_apm.data.search import OFF_THE_SPHERE, Neighbors, embedded, nearest
from igraph_apm.data.sets import shuffled_sets
from igraph_apm.data.weights import WEIGHTINGS, by_counts, with_weights_like
from igraph_apm.graph.edge_list import EdgeList, Names
from igraph_apm.graph.labels import firsts
from igraph_apm.graph.origin import Origin, digest

MOST_BATCHES = 5  # of null points, to bound the time spent seeking as many distinct ones as the data has


@stored
@dataclass(frozen=True, eq=False, repr=False)
class PointOrigin(Origin):
    """The points behind a neighbour graph, and how it was built."""

    points: np.ndarray
    neighbors: Neighbors  # `DATA_RULE.gap_neighbors` of them
    k: int
    metric: str
    weighting: str = "local"
    sorted_weights: np.ndarray | None = None  # of a graph built by others, for null graphs to take on
    counts: np.ndarray | None = None  # of each point, where rows are so coarse that repeats show the density
    null_columns: tuple[int, int] | None = None  # the range that null graphs are built on, if not all
    remarks: tuple[str, ...] = ()
    rule: DataRule = DATA_RULE
    columns: Names | None = None  # of the data frame that the points came from
    # Where they only stand in for given distances: the power of those, and the unit, that `neighbors` has.
    from_distances: tuple[float, float] | None = None

    def __getstate__(self) -> dict[str, Any]:
        """What is cached can be as large as the points."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def null_description(self) -> str:
        if self.metric == "jaccard":
            return "random sets of the same sizes, in which each item is as frequent"
        if len(self.points) > 1 and self._population.shapes:
            return "one Gaussian population, rounded and skewed as the data's columns are"
        return "one Gaussian population with the data's covariance"

    @property
    def notes(self) -> tuple[str, ...]:
        return self.remarks

    @property
    def coordinates(self) -> np.ndarray:
        return read_only(self.points)

    @cached_property
    def fingerprint(self) -> str:
        weights = "" if self.sorted_weights is None else self.sorted_weights
        further = [np.asarray(part) for part in (self.counts, self.null_columns) if part is not None]
        return digest(
            self.points, self.neighbors.indices, self.k, self.metric, self.weighting, weights, *further
        )

    @cached_property
    def _population(self) -> Population:
        with one_blas_thread():
            return Population(self._each_row(self.points), self.rule)

    @property
    def has_steps(self) -> bool:
        """Whether some column was rounded, or holds counts or categories."""
        return len(self.points) > 1 and self._population.smooth is not None

    def _each_row(self, of_points: np.ndarray) -> np.ndarray:
        return of_points if self.counts is None else np.repeat(of_points, self.counts, axis=0)

    def unweighted(self) -> "PointOrigin":
        return replace(self, sorted_weights=np.ones(1))

    def draw(self, key: int) -> EdgeList:
        points, counts = self._null_points(np.random.default_rng(key))
        if self.null_columns is not None:
            points = points[:, slice(*self.null_columns)]
        neighbors = nearest(embedded(points, self.metric), self.k, self.metric, seed=key, roughly=True)
        del points  # which outweigh the graph
        edges = by_counts(weighted(neighbors, self.metric, self.weighting), counts)
        edges = edges._replace(n=len(self.points))
        return edges if self.sorted_weights is None else with_weights_like(edges, self.sorted_weights)

    def _null_rows(self, rng: np.random.Generator) -> np.ndarray:
        return (
            shuffled_sets(self._each_row(self.points), rng)
            if self.metric == "jaccard"
            else self._population.draw(rng)
        )

    def _null_points(self, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray | None]:
        """As many distinct points as the data has, if they can be found, and how often each occurs."""
        n = len(self.points)
        if n < 2:
            return self.points, None
        with one_blas_thread():
            rows = self._null_rows(rng)
            if self.counts is None and not self.has_steps:
                return rows, None
            copy_of = number_copies(rows, self.metric)
            while copy_of.max() + 1 < n and len(rows) < MOST_BATCHES * self._population.n:
                rows = np.concatenate([rows, self._null_rows(rng)])
                copy_of = number_copies(rows, self.metric)
        kept = firsts(copy_of)[:n]
        if self.counts is None:
            return rows[kept], None
        # The data's own counts, for some of its repeats may be copies; the commonest point gets the highest.
        commonest = np.argsort(-np.bincount(copy_of)[:n], kind="stable")
        counts = np.empty(len(kept), np.int64)
        counts[commonest] = np.sort(self.counts)[::-1][: len(kept)]
        return rows[kept], counts

    @cached_property
    def _gap_points(self) -> tuple[np.ndarray, Neighbors]:
        """The rows among which gaps are looked for, and their neighbours. Rounding leaves no gaps there."""
        smooth = self._population.smooth
        # Sets are alike where their directions are, and those can be told of smoothed rows too.
        metric = "cosine" if self.metric == "jaccard" else self.metric
        points = embedded(
            without_outliers(self._each_row(self.points), self.rule) if smooth is None else smooth,
            metric,
        )
        neighbors = self.neighbors
        if smooth is not None or self.counts is not None:
            neighbors = nearest(points, self.rule.gap_neighbors, metric, roughly=True)
        with one_blas_thread():
            return leading_components(points), neighbors

    def separated(self, labels: np.ndarray, key: int) -> np.ndarray:
        codes = checks.labels(labels, "labels", len(self.points))
        if not codes.any():
            return np.zeros(len(codes), np.int32)
        rng = np.random.default_rng(key)
        with one_blas_thread():
            joined = join_without_gaps(*self._gap_points, self._each_row(codes), rng, self.rule)
        return joined if self.counts is None else joined[np.cumsum(self.counts) - 1]

    def rare_groups(self, partitions_of: Callable[[EdgeList], list[np.ndarray]]) -> np.ndarray:
        """Numbers from 1 for small groups that lie apart, and 0 for the rest.

        `partitions_of` cuts a graph up at several resolutions, the coarsest first.
        """
        if self.counts is not None or len(self.points) * self.rule.rare_share < self.rule.smallest_group:
            return np.zeros(len(self.points), np.int32)
        points, neighbors = self._gap_points
        partitions = partitions_of(mutual_graph(neighbors, self.rule))
        with one_blas_thread():
            return rare_groups(points, neighbors, partitions, self.rule)


def number_copies(points: np.ndarray, metric: str) -> np.ndarray:
    """The same number for rows that the metric cannot tell apart."""
    placed = embedded(points, metric)
    return number_rows(points if placed is points else placed.round(12))


def for_metric(points: np.ndarray, metric: str, name: str) -> np.ndarray:
    """The rows as the metric reads them."""
    if metric == "jaccard":
        for row, column in np.argwhere(points < 0)[:1]:
            raise ValueError(
                f'{name} must hold sets for metric="jaccard", with 0 for an absent item and more for one '
                f"that is present, but has {points[row, column]:g} at row {row}, column {column}"
            )
        return (points > 0).astype(np.float64)
    if metric != "haversine":
        return points
    if points.shape[1] != 2:
        raise ValueError(
            f'metric="haversine" takes a latitude and a longitude, but {name} has {points.shape[1]} columns'
        )
    for row, column in np.argwhere(np.abs(points) > np.array([0.5, 2]) * (np.pi + 1e-6))[:1]:
        raise ValueError(
            f'metric="haversine" takes the latitude and then the longitude, in radians, but {name} has '
            f"{points[row, column]:g} at row {row}, column {column}; numpy.radians converts degrees"
        )
    # The null is one population of such pairs, so longitudes must not jump at a meridian through it.
    longitudes = np.sort(points[:, 1] % (2 * np.pi))
    start = (
        longitudes[np.diff(longitudes, prepend=longitudes[-1:] - 2 * np.pi).argmax()] if len(points) else 0
    )
    turned = points[:, 1] % (2 * np.pi)
    return np.column_stack([points[:, 0], turned + 2 * np.pi * (turned < start)])


def in_reach(distances: np.ndarray, metric: str) -> np.ndarray:
    """The search's distances as edges are weighed by them.

    Sets that share nothing are no neighbours, and a row without a direction has none.
    """
    if metric in ("cosine", "correlation"):
        return np.where(distances < OFF_THE_SPHERE - 1.5, distances, np.inf)
    if metric == "haversine":
        return 2 * np.arcsin(np.minimum(distances / 2, 1))
    return np.where(distances < 1, distances, np.inf) if metric == "jaccard" else distances


def filled_up(neighbors: Neighbors) -> Neighbors:
    """With each list's last finite distance in the place of the infinite ones."""
    known = np.where(np.isinf(neighbors.distances), 0, neighbors.distances)
    return neighbors._replace(distances=np.maximum.accumulate(known, axis=1))


def weighted(neighbors: Neighbors, metric: str, weighting: str) -> EdgeList:
    """An infinite distance gives no edge."""
    indices, distances = neighbors.indices, in_reach(neighbors.distances, metric)
    # Others weigh by these distances, and the search gives their roots.
    if weighting != "local" and metric in ("cosine", "correlation", "sqeuclidean"):
        distances = distances**2
    if not (is_absent := np.isinf(distances)).any():
        return WEIGHTINGS[weighting](Neighbors(indices, distances))
    # A short list is filled up with loops, which are then dropped.
    indices = np.where(is_absent, np.arange(len(indices), dtype=np.int32)[:, None], indices)
    edges = WEIGHTINGS[weighting](filled_up(Neighbors(indices, distances)))
    return edges.where(edges.tails != edges.heads)
