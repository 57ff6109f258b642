"""Merge communities until there are few enough, and none is too small."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from igraph_apm.inference.ties import Ties
from igraph_apm.models.rule import TreeRule

TINY = 1e-100


class Groups(NamedTuple):
    """Sums over the members of each community."""

    size: np.ndarray
    inside: np.ndarray
    strength: np.ndarray
    left: np.ndarray
    right: np.ndarray


class Links(NamedTuple):
    """Pairs of communities, each once."""

    tails: np.ndarray
    heads: np.ndarray
    weights: np.ndarray


# How good the merger of each pair is.
Linkage = Callable[[Groups, Links], np.ndarray]


def by_evidence(groups: Groups, pairs: Links) -> np.ndarray:
    """The change in log-likelihood, where each community keeps its own share of its weight inside."""
    both, apart = Groups(*(values[pairs.tails] + values[pairs.heads] for values in groups)), _evidence(groups)
    together = _evidence(both._replace(inside=both.inside + 2 * pairs.weights))
    return together - apart[pairs.tails] - apart[pairs.heads]


def _evidence(groups: Groups) -> np.ndarray:
    expected = np.maximum(2 * groups.left * groups.right, TINY)
    inside = np.maximum(groups.inside, TINY)
    outside, expected_outside = (np.maximum(groups.strength - part, TINY) for part in (inside, expected))
    evidence = inside * np.log(inside / expected) + outside * np.log(outside / expected_outside)
    return np.where(inside > expected, evidence, -evidence) + np.minimum(groups.inside, 0)


def by_density(groups: Groups, pairs: Links) -> np.ndarray:
    """The weight between the two over what is expected, with a lead for small communities."""
    (tails, heads, between), roots = pairs, np.sqrt(groups.strength)
    expected = groups.left[tails] * groups.right[heads] + groups.right[tails] * groups.left[heads]
    return between / np.maximum(expected * np.minimum(roots[tails], roots[heads]), TINY)


def merge(
    blocks: Ties,
    count: int | None,
    min_size: int,
    linkage: Linkage,
    rule: TreeRule,
    linked_first: bool = False,
) -> np.ndarray:
    """For each vertex of `blocks`, the community that it ends in.

    Those under `min_size` go first. Merging stops at `count` even if some are left, or else once none is.
    With `linked_first`, communities without a link between them merge only as a last resort.
    """
    labels = np.arange(blocks.n)
    while (excess := blocks.n - (count or 1)) > 0:
        if count is None and blocks.sizes.min() >= min_size:
            break
        groups = Groups(*blocks[1:])
        movers, targets = _best_mergers(groups, _links(blocks), min_size, linkage, linked_first)
        most = int(rule.merged_at_once * (len(movers) if count is None else excess))
        most = min(max(most, int(rule.least_merged_at_once * (count or 0)), 1), excess)
        merged = follow(blocks.n, movers[:most], targets[:most])
        labels, blocks = merged[labels], blocks.merged(merged)
    return labels


def _links(blocks: Ties) -> Links:
    matrix = blocks.matrix
    rows = np.repeat(np.arange(blocks.n), np.diff(matrix.indptr))
    upper = np.flatnonzero(rows < matrix.indices)
    return Links(rows[upper], matrix.indices[upper].astype(np.int64), matrix.data[upper])


def _best_mergers(
    groups: Groups, links: Links, min_size: int, linkage: Linkage, linked_first: bool
) -> tuple[np.ndarray, ...]:
    """The communities that may move, each with the larger one that suits it best. The best pair is first."""
    by_size = np.argsort(groups.size, kind="stable")
    rank = np.argsort(by_size)
    upward = rank[links.tails] < rank[links.heads]
    movers, targets = np.where(upward, links.tails, links.heads), np.where(upward, links.heads, links.tails)
    may_move = groups.size < min_size if groups.size.min() < min_size else np.ones(len(rank), bool)
    # Without a neighbour that attracts it, a community can still join the next in size.
    adrift = may_move & (rank < len(rank) - 1)
    adrift[movers[(links.weights > 0) | (rank[targets] == rank[movers] + 1)]] = False
    adrift[targets[links.weights > 0]] = False
    if linked_first and (may_move[movers] & (links.weights > 0)).any():
        adrift[:] = False
    loose, kept = np.flatnonzero(adrift), may_move[movers]
    movers, targets = np.append(movers[kept], loose), np.append(targets[kept], by_size[rank[loose] + 1])
    between = np.append(links.weights[kept], np.zeros(len(loose)))
    merit = linkage(groups, Links(movers, targets, between))
    best = np.full(len(rank), -np.inf)
    np.maximum.at(best, movers, merit)
    chosen = np.flatnonzero(merit == best[movers])
    chosen = chosen[np.argsort(targets[chosen], kind="stable")]  # ties do not depend on the links' order
    chosen = chosen[np.unique(movers[chosen], return_index=True)[1]]
    chosen = chosen[np.lexsort((rank[movers[chosen]], -merit[chosen]))]
    return movers[chosen], targets[chosen]


def follow(count: int, movers: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """New numbers for all communities. Each move leads to a larger one, so that none goes in a circle."""
    ends = np.arange(count)
    ends[movers] = targets
    while not np.array_equal(ends, ends[ends]):
        ends = ends[ends]
    return (np.cumsum(ends == np.arange(count)) - 1)[ends]
