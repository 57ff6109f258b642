"""What many labelings of the same items have in common. Nothing here is n x n."""

from functools import reduce

import numpy as np

from igraph_apm._runtime.jit import kernel
from igraph_apm.graph.labels import canonical, meet, nesting


def overlap(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """For each item, the Jaccard index of its groups in the two labelings."""
    n_columns = int(b.max(initial=0)) + 1
    both = a.astype(np.int64) * n_columns + b
    if both.max(initial=0) > 16 * len(a):  # too many cells to count without sorting
        both = np.unique(both, return_inverse=True)[1]
    shared = np.bincount(both)[both]
    return shared / (np.bincount(a)[a] + np.bincount(b)[b] - shared)


def consensus(labelings: np.ndarray) -> np.ndarray:
    """The groups that most of the labelings (one per row) agree on.

    Items that every labeling keeps together form a core. Each core in turn, largest first, takes in the
    free cores that most labelings put with it. Leftovers then go where they are most often found.
    """
    if labelings.shape[1] == 0:
        return np.empty(0, np.int32)
    core_of = reduce(meet, labelings)
    by_size = np.argsort(-np.bincount(core_of), kind="stable")
    signatures = labelings[:, np.unique(core_of, return_index=True)[1][by_size]].astype(np.int32, order="C")
    order = np.argsort(signatures, axis=1, kind="stable")
    starts = np.array(
        [
            np.searchsorted(row[by], np.arange(signatures.max() + 2))
            for row, by in zip(signatures, order, strict=True)
        ]
    )
    leader = np.full(len(by_size), -1)
    _follow_leaders(signatures, order, starts, starts[:, 1:].copy(), leader)
    return _place_leftovers(canonical(leader[np.argsort(by_size)][core_of]), labelings)


@kernel
def _follow_leaders(
    signatures: np.ndarray, order: np.ndarray, starts: np.ndarray, ends: np.ndarray, leader: np.ndarray
) -> None:
    """The free cores in group g of labeling r are among `order[r, starts[r, g] : ends[r, g]]`."""
    count = len(signatures)
    for core in range(len(leader)):
        if leader[core] >= 0:
            continue
        for row in range((count + 1) // 2):  # any majority includes one of these
            group = signatures[row, core]
            kept = starts[row, group]
            for position in range(starts[row, group], ends[row, group]):
                other, votes = order[row, position], 0
                if leader[other] >= 0:
                    continue
                for voter in range(count):
                    votes += signatures[voter, other] == signatures[voter, core]
                if 2 * votes > count:
                    leader[other] = core
                else:
                    order[row, kept] = other
                    kept += 1
            ends[row, group] = kept


def _place_leftovers(groups: np.ndarray, labelings: np.ndarray) -> np.ndarray:
    """Dissolve each group that is mostly found as a lesser part of other groups."""
    votes = np.array([nesting(codes, groups).parent[codes] for codes in map(canonical, labelings)])
    standing = np.bincount(groups, (votes == groups).mean(axis=0)) / np.bincount(groups) >= 0.5
    leftover = np.flatnonzero(~standing[groups])
    votes = votes[:, leftover]
    support = np.array([(votes == vote).sum(axis=0) * standing[vote] for vote in votes])
    winner = votes[support.argmax(axis=0), np.arange(len(leftover))]
    groups[leftover] = np.where(support.max(axis=0) > 0, winner, groups[leftover])
    return canonical(groups)
