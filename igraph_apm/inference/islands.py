"""Join the small groups that a scan held apart to their neighbours, as it would otherwise have done.

A scan of points cuts the edges of rare groups, so that no level loses them. A population that contains such a
group is then whole at no resolution.
"""

from collections.abc import Sequence

import numpy as np

from igraph_apm.graph.labels import components, confusion, largest_first
from igraph_apm.inference.merging import TINY, follow
from igraph_apm.inference.persistence import Partition
from igraph_apm.inference.ties import Ties


def islands_of(partitions: Sequence[Partition], largest: float) -> np.ndarray:
    """Numbers for the sets of up to `largest` vertices that no community leaves. The larger has the lower.

    All other vertices have 0.
    """
    islands = min((partition.labels for partition in partitions), key=np.max)
    for partition in partitions:
        table = confusion(islands, partition.labels)
        count = len(table.row_sizes) + len(table.column_sizes)
        islands = components(count, table.rows, table.columns + len(table.row_sizes))[islands]
    return np.where(np.bincount(islands) <= largest, 1 + largest_first(islands), 0)[islands]


def rejoined(ties: Ties, partitions: Sequence[Partition], islands: np.ndarray) -> list[Partition]:
    """Each replica gives way to its joined form. A level stays, and its joined form ranks after them all."""
    n_levels, found, further = max(partition.rank for partition in partitions), [], []
    for partition in partitions:
        labels = _joined(ties, partition.labels, islands)
        found.append(partition if partition.rank else partition._replace(labels=labels))
        if partition.rank and labels.max() < partition.labels.max():
            further.append(partition._replace(labels=labels, rank=n_levels + partition.rank))
    return found + further


def _joined(ties: Ties, labels: np.ndarray, islands: np.ndarray) -> np.ndarray:
    """A community of an island joins one of a larger island, where that raises the modularity most.

    The resolution is the lowest at which no two communities of one island would merge. It is read from the
    partition, since a detector's own resolution may be on any scale.
    """
    blocks = ties.merged(labels)
    island, entries = np.zeros(blocks.n, islands.dtype), blocks.matrix.tocoo()
    island[labels] = islands
    tails, heads, weights = entries.row, entries.col, entries.data
    expected = blocks.left[tails] * blocks.right[heads] + blocks.right[tails] * blocks.left[heads]
    parted = (island[tails] == island[heads]) & (tails != heads)
    gains = weights - (weights / np.maximum(expected, TINY))[parted].max(initial=0) * expected
    pairs = np.flatnonzero((island[tails] > island[heads]) & (gains > 0))
    pairs = pairs[np.argsort(-gains[pairs], kind="stable")]
    best = pairs[np.unique(tails[pairs], return_index=True)[1]]
    return follow(blocks.n, tails[best], heads[best])[labels].astype(np.int32)
