"""Partitions that nest: the first level, the unions of its communities, and their parts down to a size."""

from collections.abc import Iterator, Sequence

import numpy as np

from igraph_apm.graph.labels import firsts, nesting
from igraph_apm.inference.persistence import Partition
from igraph_apm.inference.ties import Ties
from igraph_apm.models.rule import TreeRule


def ascent(
    ties: Ties, labels: np.ndarray, partitions: Sequence[Partition], rule: TreeRule
) -> Iterator[np.ndarray]:
    """Ever coarser labels. Linked communities unite if one of the scan's coarser partitions has most of both.

    Every level is followed, and another partition only if it leaves clearly fewer.
    """
    blocks, pieces = ties.merged(labels), ties.components(labels)
    # A community in several pieces stays by itself, so that whatever has a connected parent is connected.
    own = np.where(np.bincount(labels[firsts(pieces)]) > 1, 1 + np.arange(blocks.n), 0)
    united, fewest = np.arange(blocks.n), blocks.components((own > 0) * own).max() + 1
    coarser = [one for one in partitions if one.replica <= 0 and one.labels.max() < labels.max()]
    for partition in sorted(coarser, key=lambda one: (-one.labels.max(), -one.rank)):
        parents = nesting(united[labels], partition.labels).parent[united]
        found = blocks.components(np.where(own > 0, -own, parents))
        before, after = united.max() + 1 - fewest, found.max() + 1 - fewest
        if 0 < after < before * (1 if partition.rank else rule.uniting):
            united = found
            yield united[labels]
