"""Part and join the communities that features shaped: to mend a level, or to reach a given number."""

import heapq

import numpy as np

from igraph_apm.graph.labels import canonical, members_of
from igraph_apm.models.features import FeaturePotts, sums_by


def _bisection(rows: np.ndarray) -> tuple[np.ndarray, float]:
    """One side of the best cut across the longest axis of centred rows, and the squares that it saves."""
    places = rows @ np.linalg.eigh(rows.T @ rows)[1][:, -1]
    rising, counts = np.sort(places), np.arange(1, len(places))
    between = np.cumsum(rising[:-1], dtype=np.float64) ** 2 / (counts * counts[::-1]) * len(rows)
    return places > rising[between.argmax()], float(between.max())


def _beyond_gap(model: FeaturePotts, members: np.ndarray) -> np.ndarray | None:
    """One side of 2-means, if the surroundings of its members lie apart from the other's too."""
    least = 2 * model.rule.smallest_group
    if len(members) < 2 * least:
        return None
    around = model.around[members]
    rows = model.shared[members] + around
    rows -= rows.mean(axis=0)
    moved = _bisection(rows)[0]
    for _ in range(model.own.first_refinements):
        if not least <= (count := np.count_nonzero(half := moved)) <= len(rows) - least:
            return None
        axis = half.astype(np.float32) @ rows / count  # the other side's mean lies opposite
        moved = rows @ axis > axis @ axis * (1 - count / (len(rows) - count)) / 2
    a, b = (along := around @ axis)[half], along[~half]
    return half if a.mean() - b.mean() > model.own.gap * (a.std() + b.std()) else None


def mended(model: FeaturePotts, labels: np.ndarray, by_chance: float) -> np.ndarray:
    """Part communities at a gap, and join those that differ no more than the communities of noise do.

    A large group lies near the mean, so that noise cuts it up, and small ones look alike beside it.
    """
    labels = model.refined(labels, rounds=model.own.first_refinements)
    pending = members_of(labels)
    while pending:
        if (half := _beyond_gap(model, members := pending.pop())) is not None:
            labels[members[half]] = labels.max() + 1
            pending += [members[half], members[~half]]
    while labels.max() > 1:
        contrasts, nearest = model.contrasts(labels)
        contrasts[nearest == np.arange(len(nearest))] = np.inf
        if contrasts[weakest := contrasts.argmin()] > by_chance:
            break
        labels = canonical(np.where(labels == weakest, nearest[weakest], labels))
    return model.refined(canonical(labels))


def with_count(model: FeaturePotts, labels: np.ndarray, count: int) -> np.ndarray | None:
    """Merge or bisect wherever that leaves the least squares. None if too few vertices differ."""
    rows = model.shared + model.around
    rows -= rows.mean(axis=0)
    # At their full lengths a few far vertices would decide, and as directions the noise near the mean.
    rows /= np.sqrt(np.linalg.norm(rows, axis=1, keepdims=True)).clip(1e-12)
    found = (_merged if labels.max() >= count else _bisected)(rows, labels.astype(np.int32), count)
    return model.refined(canonical(found), keeps_count=True) if found.max() + 1 == count else None


def _merged(rows: np.ndarray, labels: np.ndarray, count: int) -> np.ndarray:
    """By Ward's method."""
    sizes = np.bincount(labels).astype(np.float64)
    means, number = sums_by(labels, rows) / sizes[:, None], np.arange(len(sizes))
    squares = np.einsum("ij,ij->i", means, means)
    costs = (squares[:, None] + squares - 2 * means @ means.T) / (1 / sizes[:, None] + 1 / sizes)
    np.fill_diagonal(costs, np.inf)
    for _ in range(len(sizes) - count):
        a, b = divmod(int(costs.argmin()), len(sizes))
        joined = (sizes[a] + sizes) * costs[a] + (sizes[b] + sizes) * costs[b] - sizes * costs[a, b]
        costs[a] = costs[:, a] = joined / (sizes[a] + sizes[b] + sizes)
        costs[b] = costs[:, b] = np.inf
        sizes[a], number[number == b] = sizes[a] + sizes[b], a
    return canonical(number[labels])


def _bisected(rows: np.ndarray, labels: np.ndarray, count: int) -> np.ndarray:
    offers: list[tuple[float, int, np.ndarray, np.ndarray]] = []
    pending = members_of(labels)
    for number in range(len(pending), count):
        for members in (one for one in pending if len(one) > 1):
            half, saved = _bisection(rows[members] - rows[members].mean(axis=0))
            if half.any():
                heapq.heappush(offers, (-saved, int(members[0]), members[half], members[~half]))
        if not offers:
            break
        _, _, *pending = heapq.heappop(offers)
        labels[pending[0]] = number
    return labels
