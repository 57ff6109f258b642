"""Which community of a later partition carries on which of an earlier one."""

from typing import NamedTuple

import numpy as np

from igraph_apm._runtime.pickles import stored
from igraph_apm.graph.labels import best_matches, confusion


@stored
class Changes(NamedTuple):
    """What became of the communities in an update, by their numbers.

    Attributes
    ----------
    split
        For each community that split, the fresh numbers of the parts that left it.
    merged
        For each community that took in others, their numbers, which are now out of use.
    appeared
        The fresh numbers that came from no one community.
    vanished
        The numbers that are out of use, since their members have gone or scattered.
    """

    split: dict[int, list[int]]
    merged: dict[int, list[int]]
    appeared: list[int]
    vanished: list[int]

    def __str__(self) -> str:
        counts = len(self.split), sum(map(len, self.merged.values())), len(self.appeared), len(self.vanished)
        return "{:,} split, {:,} merged into others, {:,} appeared and {:,} vanished".format(*counts)


def inherited(labels: np.ndarray, before: np.ndarray, fresh: int) -> np.ndarray:
    """Each vertex's number. `before` is its earlier one, or -1, and new numbers begin at `fresh`.

    The largest overlaps choose first. One must hold a third of either community, so that a stray passes on
    no number.
    """
    sizes, is_old = np.bincount(labels), before >= 0
    table = confusion(labels[is_old], before[is_old])
    is_heir = 3 * table.counts >= np.minimum(sizes[table.rows], table.column_sizes[table.columns])
    order = np.flatnonzero(is_heir)[np.argsort(-table.counts[is_heir], kind="stable")]
    heirs: dict[int, int] = {}
    taken = set()
    for community, number in zip(table.rows[order].tolist(), table.columns[order].tolist(), strict=True):
        if community not in heirs and number not in taken:
            heirs[community] = number
            taken.add(number)
    numbers = np.full(len(sizes), -1)
    numbers[list(heirs)] = list(heirs.values())
    is_new = (numbers < 0) & (sizes > 0)
    numbers[is_new] = fresh + np.arange(np.count_nonzero(is_new))
    return numbers[labels]


def changes_of(now: np.ndarray, before: np.ndarray, earlier: np.ndarray, background: int | None) -> Changes:
    """`earlier` are all the numbers that were in use. What dissolves into the background has vanished."""
    is_old = before >= 0
    sources = _majorities(now, np.where(is_old, before + 1, 0))
    targets = _majorities(before[is_old], now[is_old])
    changes, in_use = Changes({}, {}, [], []), np.unique(now)
    for number in np.setdiff1d(in_use, earlier).tolist():
        source = sources.get(number, 0) - 1
        (changes.appeared if source in (-1, background) else changes.split.setdefault(source, [])).append(
            number
        )
    for number in np.setdiff1d(earlier, in_use).tolist():
        target = targets.get(number, background)
        (
            changes.vanished
            if target is None or target == background
            else changes.merged.setdefault(target, [])
        ).append(number)
    return changes


def _majorities(labels: np.ndarray, others: np.ndarray) -> dict[int, int]:
    """For each label, the other one that more than half of its vertices have, if any."""
    table = confusion(labels, others)
    best = best_matches(table, table.counts)
    best = best[2 * table.counts[best] > table.row_sizes[table.rows[best]]]
    return dict(zip(table.rows[best].tolist(), table.columns[best].tolist(), strict=True))
