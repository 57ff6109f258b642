"""Aggregation: make each group one node of a smaller network."""

from typing import Any

import numpy as np

from igraph_apm._runtime.jit import NO, allocating, frozen, inline, kernel, phase, prefetch, raised, signed
from igraph_apm._runtime.references import refer_to
from igraph_apm.solver.layers import by_sizes, group_sizes
from igraph_apm.solver.links import sum_seen
from igraph_apm.solver.state import (
    GRAIN,
    UNSET,
    Network,
    Work,
    as_network,
    as_work,
    copy,
    least_size,
    list_members,
    load_upcoming,
    pair_penalty,
    row,
    span,
    tally,
)

FIRST_ROOM = 1 << 25  # entries; pages that are never written cost nothing, so be generous, up to a point


@inline
def load_next_members(network: Network, members: np.ndarray, position: int) -> Any:
    """A group's rows lie anywhere. Start loading them, and return the distance to the next but one."""
    last = len(members) - 1
    prefetch(network.indptr, members[min(position + 12, last)])
    later = members[min(position + 5, last)]
    start = network.indptr[later]
    for entry in range(start, min(network.ends[later], start + 128) + 16, 16):
        prefetch(network.indices, entry)
    return np.uint64(network.indptr[members[min(position + 2, last)]] - network.indptr[members[position]])


@inline
def is_kept(
    network: Network, size: Any, prune: float, group: Any, other: Any, link: float, is_inside: bool
) -> bool:
    cut = prune * pair_penalty(network.resolution, size, group, size, other)
    return (link >= cut) | (link < 0) | is_inside


@inline
def _sum_links(network: Network, groups: np.ndarray, group: int, work: Work) -> int:
    """By the other groups that they lead to. Returns how many those are."""
    filled, count, weighted = np.uint64(0), np.uint64(0), len(network.weights) > 0
    for position in row(work.starts, group):
        node = work.members[position]
        if raised(work.stop):
            break
        if signed(count) + network.indptr[node + 1] - network.indptr[node] > len(work.status):
            filled, count = sum_seen(work, count, weighted, NO, work.total, filled), np.uint64(0)
        ahead = load_next_members(network, work.members[: len(groups)], signed(position))
        load_upcoming(groups, network, node, ahead)
        if weighted:
            for entry in row(network.indptr, node):
                work.seen[count] = other = groups[network.indices[entry]]
                work.amounts[count] = network.weights[entry]
                count += np.uint64(other != group)
        else:
            for entry in row(network.indptr, node):
                work.seen[count] = other = groups[network.indices[entry]]
                count += np.uint64(other != group)
    return signed(sum_seen(work, count, weighted, NO, work.total, filled))


@phase
def _fill_rows(
    network: Network,
    groups: np.ndarray,
    community: np.ndarray,
    size: Any,
    prune: float,
    indptr: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    first: int,
    work: Work,
) -> int:
    """Write rows from group `first` on while there is surely room. Returns the first row not written."""
    n_groups = len(community)
    end = np.uint64(indptr[first])
    # Where each group is a whole community, most links can be left out without a look at their other end.
    least_cut = prune * network.resolution * network.smallest
    for group in range(n_groups):
        least_cut *= community[group] == group
    for group in range(first, n_groups):
        if signed(end) + n_groups > len(indices):
            return group
        filled = _sum_links(network, groups, group, work)
        least, home = least_cut * least_size(size, group), community[group]
        for position in span(0, filled):
            other = work.touched[position]
            link, work.link[other] = work.link[other], UNSET
            if (link >= 0) & (link < least):
                continue
            kept = is_kept(network, size, prune, np.uint64(group), other, link, community[other] == home)
            indices[end], weights[end] = other, link
            end += np.uint64(kept)
        indptr[group + 1] = end
    return n_groups


@allocating
def _plain_group_sizes(network: Network, groups: np.ndarray, count: np.ndarray) -> np.ndarray:
    """Each group's size. It also fills `count` with each group's number of vertices."""
    size = np.empty((len(count), network.size.shape[1]), np.float64)
    tally(network, groups, size, count, len(count))
    return frozen(size)


_group_sizes = by_sizes(_plain_group_sizes, group_sizes)


@allocating
def aggregate(
    network: Network, groups: np.ndarray, community: np.ndarray, prune: float, work: Work
) -> Network:
    """The network of `groups`, where group g lies in `community[g]`.

    A link between communities is left out if it is below `prune` times the penalty of joining its ends.
    On a noisy graph that is nearly all of them. It can only make a move look worse than it is.
    """
    n_groups = len(community)
    count = np.empty(n_groups, np.uint32)
    pinned = np.empty(n_groups, np.bool_)
    size = _group_sizes(network, groups, count)
    list_members(groups, work, n_groups)
    for group in range(n_groups):
        pinned[group] = False
    for node in range(len(groups)):
        pinned[groups[node]] |= network.pinned[node]

    indptr = np.empty(n_groups + 1, np.int64)
    indptr[0] = 0
    room = n_groups + min(len(network.indices), FIRST_ROOM)
    indices, weights = np.empty(room, np.uint32), np.empty(room, np.float64)
    done = signed(0)
    while True:
        done = _fill_rows(network, groups, community, size, prune, indptr, indices, weights, done, work)
        if done == n_groups:
            break
        written_indices, written_weights = indices, weights
        room *= 2
        indices, weights = np.empty(room, np.uint32), np.empty(room, np.float64)
        copy(work.team, indptr[done], GRAIN, written_indices, indices)
        copy(work.team, indptr[done], GRAIN, written_weights, weights)
    end = indptr[n_groups]
    return Network(
        frozen(indptr),
        frozen(indices[:end]),
        frozen(weights[:end]),
        size,
        frozen(count),
        frozen(pinned),
        network.resolution,
        network.max_size,
        network.smallest,
        frozen(indptr[1:]),
    )


@kernel
def aggregated_rows(
    fields: tuple[Any, ...], labels: np.ndarray, count: int, scratch: Any, stop: np.ndarray
) -> Any:
    work = refer_to(as_work(scratch, stop))
    merged = aggregate(as_network(fields), labels, work.identity[:count], np.float64(0), work)
    return merged.indptr, merged.indices, merged.weights
