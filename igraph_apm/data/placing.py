"""New points join the groups of their nearest old ones, unless they are unlike all of those."""

from typing import Any, NamedTuple

import numpy as np

from igraph_apm.data.distances import nearest_by_distances
from igraph_apm.data.neighbors import checked_points
from igraph_apm.data.points import PointOrigin, filled_up, for_metric, in_reach
from igraph_apm.data.rule import DataRule
from igraph_apm.data.search import Neighbors, embedded, nearest
from igraph_apm.data.tables import Table
from igraph_apm.data.weights import local_scales, local_weights


class Placed(NamedTuple):
    labels: np.ndarray  # -1 for a point that is unlike all
    confidence: np.ndarray  # the share of the vote that its label won; 0 with -1


def neighbors_of_new(origin: PointOrigin, copy_of: np.ndarray, x: Any, n_jobs: int) -> Neighbors:
    """Among the distinct old points. `copy_of` has the number among those of each that was given."""
    k = origin.neighbors.indices.shape[1] or 1
    if origin.from_distances is not None:
        (indices, distances), (power, unit) = nearest_by_distances(x, copy_of, k), origin.from_distances
        return Neighbors(indices, distances**power / unit)
    points = for_metric(_in_old_columns(checked_points(x, "x"), origin), origin.metric, "x")
    old, new = embedded(origin.points, origin.metric), embedded(points, origin.metric)
    return nearest(old, k, origin.metric, n_jobs, queries=new)


def _in_old_columns(table: Table, origin: PointOrigin) -> np.ndarray:
    old, new = origin.columns, table.column_names
    if old is not None and new is not None and new != old:
        for name in [name for name in old if new.count(name) != 1][:1]:
            raise ValueError(
                f"x must have each column of the old points once, but has {new.count(name)} called {name!r}"
            )
        return table.values[:, list(map(new.index, old))]
    if table.values.shape[1] != origin.points.shape[1]:
        raise ValueError(
            f"x has {table.values.shape[1]:,} columns, but the old points have {origin.points.shape[1]:,}"
        )
    return table.values


def place(own: Neighbors, new: Neighbors, labels: np.ndarray, metric: str, rule: DataRule) -> Placed:
    """`own` are the old points' neighbours, and `labels` their groups. The neighbours vote by their edges."""
    is_listed = np.isfinite(in_reach(new.distances, metric))
    own, new = (filled_up(one) for one in (own, new))
    scales = local_scales(own.distances)
    placed = vote(new, labels, local_weights(new, scales) * (is_listed | ~is_listed[:, :1]))
    # How far off a point lies is measured by the spacing of the old ones there, and held against their own.
    usual = _remoteness(own, scales) if own.indices.size else np.zeros(1)
    limit = rule.novel_margin * np.quantile(usual, 1 - rule.novel_share, method="higher")
    is_novel = (_remoteness(new, scales) > limit) | ~is_listed[:, 0]
    is_copy = (new.distances[:, 0] <= 1e-9 * scales[new.indices[:, 0]]) & is_listed[:, 0]
    return Placed(
        np.where(is_copy, labels[new.indices[:, 0]], np.where(is_novel, -1, placed.labels)),
        np.where(is_copy, 1.0, np.where(is_novel, 0.0, placed.confidence)),
    )


def _remoteness(neighbors: Neighbors, scales: np.ndarray) -> np.ndarray:
    return neighbors.distances[:, 0] / np.maximum(np.median(scales[neighbors.indices], axis=1), 1e-150)


def vote(neighbors: Neighbors, labels: np.ndarray, weights: np.ndarray) -> Placed:
    """The nearest wins a tie."""
    met = labels[neighbors.indices]
    votes = np.column_stack([(weights * (met == column[:, None])).sum(axis=1) for column in met.T])
    winners = votes.argmax(axis=1)[:, None]
    won, winners = (np.take_along_axis(values, winners, 1)[:, 0] for values in (votes, met))
    return Placed(winners.astype(np.int64), won / weights.sum(axis=1))
