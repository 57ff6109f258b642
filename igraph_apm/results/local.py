"""Single communities that hold steady, whatever the rest of the partition does (see docs/extensions.md)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from igraph_apm.graph.labels import canonical, confusion, jaccard
from igraph_apm.inference.score import plateau
from igraph_apm.results.record import Record

SHARPNESS = 8  # the power of a Jaccard index that counts towards a plateau
AGREED = 0.6  # the least mean Jaccard index with the other replicas
SAME_COMMUNITY = 0.75  # Jaccard index
MOSTLY_FREE = 0.75  # of a community's members, for it to enter an assembled partition


@dataclass(frozen=True)
class LocalCommunity:
    """`members` are vertex indices, and `span` is the lowest and highest resolution at which it is found."""

    members: list[int]
    resolution: float
    span: tuple[float, float]
    strength: float

    def __repr__(self) -> str:
        low, high = self.span
        return (
            f"<community of {len(self.members):,} at {low:.3g} to {high:.3g}, strength {self.strength:.3g}>"
        )


def _strength(
    size: np.ndarray | int, n: int, support: np.ndarray | float, width: np.ndarray | float
) -> np.ndarray:
    """The bits that membership tells, if the edges bear the community out and it lasts."""
    return np.log2(n / size) * np.square(support) * np.sqrt(width)


def _in_order(record: Record) -> list[int]:
    return [step for step in np.argsort(record.resolutions).tolist() if record.widths[step] > 0]


def _width(record: Record, order: list[int], place: int, agreement_at: Callable[[int], Any]) -> Any:
    """A plateau, which the steps at both ends of the scan prolong by half their widths."""
    widths = record.widths[order]
    gaps = [widths[0] / 2, *(widths[:-1] + widths[1:]) / 2, widths[-1] / 2]
    return plateau(lambda other: agreement_at(min(max(other - 1, 0), len(order) - 1)), place + 1, gaps)


def _means(places: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.bincount(places, values) / np.bincount(places)


def around(record: Record, vertex: int) -> list[LocalCommunity]:
    order, supports, n = _in_order(record), record.supports(), record.level_labels.shape[1]
    replicas = [record.replicas_at(step) for step in order]
    # A row for each replica at each step in turn, with a bit for each vertex that is with this one there.
    together = np.vstack([np.packbits(rows == rows[:, vertex, None], axis=1) for rows in replicas])
    sizes = np.bitwise_count(together).sum(axis=1, dtype=np.int64)
    places = np.repeat(np.arange(len(order)), [len(rows) for rows in replicas])
    numbers = np.concatenate([np.arange(len(rows)) for rows in replicas])
    found = []
    for place, step in enumerate(order):
        best, labels = np.searchsorted(places, place) + record.chosen[step], record.best_labels(step)
        shared = np.bitwise_count(together & together[best]).sum(axis=1, dtype=np.int64)
        likeness = shared / (sizes + sizes[best] - shared)
        others = numbers != record.chosen[step]  # another step of the same replica's walk is no evidence
        width = _width(
            record, order, place, _means(places[others], likeness[others] ** SHARPNESS).__getitem__
        )
        strength = float(_strength(sizes[best], n, supports[step][labels[vertex]], width))
        if strength > 0 and likeness[others & (places == place)].mean() >= AGREED:
            means = _means(places, likeness)
            gaps = np.flatnonzero(means < min(SAME_COMMUNITY, means[place]))
            ends = (
                order[gaps[gaps < place].max(initial=-1) + 1],
                order[gaps[gaps > place].min(initial=len(order)) - 1],
            )
            low, high = record.resolutions[list(ends)].tolist()
            members = np.flatnonzero(labels == labels[vertex]).tolist()
            found.append(LocalCommunity(members, float(record.resolutions[step]), (low, high), strength))
    distinct: list[LocalCommunity] = []
    for community in sorted(found, key=lambda community: -community.strength):
        own = set(community.members)
        if all(
            len(own.intersection(other.members)) < SAME_COMMUNITY * len(own.union(other.members))
            for other in distinct
        ):
            distinct.append(community)
    return distinct


def _plateaus(record: Record, order: list[int], place: int) -> np.ndarray:
    """For each community of one best replica, how far it lasts, in doublings."""
    labels = record.best_labels(order[place])
    own = record.chosen[order[place]]

    def agreement_at(other: int) -> np.ndarray:
        likeness = np.zeros((2, labels.max() + 1))
        replicas = record.replicas_at(order[other])
        others = np.resize(np.flatnonzero(np.arange(len(replicas)) != own), 2)
        for row, replica in zip(likeness, others, strict=True):
            table = confusion(labels, replicas[replica])
            np.maximum.at(row, table.rows, jaccard(table))
        return (likeness**SHARPNESS).mean(axis=0)

    return _width(record, order, place, agreement_at)


def _strongest_first(record: Record) -> Iterator[np.ndarray]:
    """The members of each community of each best replica."""
    order, supports, n = _in_order(record), record.supports(), record.level_labels.shape[1]
    members, ranked = [], []
    for place, step in enumerate(order):
        labels = record.best_labels(step)
        sizes = np.bincount(labels)
        strengths, ends = (
            _strength(sizes, n, supports[step], _plateaus(record, order, place)),
            np.cumsum(sizes),
        )
        members.append(np.argsort(labels, kind="stable").astype(np.int32))
        ranked += [(-strengths[c], place, ends[c] - sizes[c], ends[c]) for c in np.flatnonzero(strengths > 0)]
    return (members[place][start:end] for _, place, start, end in sorted(ranked))


def assembled(record: Record) -> np.ndarray:
    n = record.level_labels.shape[1]
    labels = np.full(n, -1)
    for number, members in enumerate(_strongest_first(record) if n else ()):
        owners = labels[members]
        free = members[owners < 0]
        if len(free) >= MOSTLY_FREE * len(members):
            labels[free] = number
        elif len(free):  # stragglers join a community only if this is much the same one
            values, counts = np.unique(owners[owners >= 0], return_counts=True)
            if counts.max() >= MOSTLY_FREE * len(members):
                labels[free] = values[counts.argmax()]
    return canonical(np.where(labels < 0, -1 - np.arange(n), labels))
