"""Aggregation by ranges of groups. Their rows are stored as they are finished, which changes no result."""

from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime.jit import NO, allocating, frozen, inline, prefetch, raised, signed
from igraph_apm._runtime.parallel_for import add, in_chunks, lower, read
from igraph_apm.solver.aggregate import is_kept, load_next_members
from igraph_apm.solver.links import suits_slots, sum_seen
from igraph_apm.solver.parallel.labels import list_members
from igraph_apm.solver.parallel.state import (
    BUFFER,
    TURN,
    Buffers,
    SharedWork,
    entries,
    is_dense,
)
from igraph_apm.solver.state import GRAIN, UNSET, Network, add_node, copy, row, span, upcoming

UNWRITTEN = -1
RESERVED, FITTING, NESTED = range(3)


class Rows(NamedTuple):
    """The next level, while it is written."""

    indptr: np.ndarray
    ends: np.ndarray  # UNWRITTEN at first
    indices: np.ndarray
    weights: np.ndarray
    size: np.ndarray
    community: np.ndarray
    # The entries asked for; those before the first that had no room; whether groups are not communities.
    progress: np.ndarray


@in_chunks
def _sum_members(
    first: int, last: int, network: Network, rows: Rows, count: np.ndarray, work: SharedWork
) -> None:
    nested = False
    for group in span(first, last):
        count[group], rows.ends[group] = 0, UNWRITTEN
        rows.size[group, 0] = rows.size[group, rows.size.shape[1] - 1] = 0.0
        nested |= rows.community[group] != group
        for position in span(work.starts[group], work.starts[group + np.uint64(1)]):
            add_node(network, work.members[position], rows.size, count, group)
    if nested:
        rows.progress[NESTED] = 1


@inline
def _publish(buffers: Buffers, rows: Rows, first: int, last: int, length: Any) -> None:
    """Move the rows of these groups from the buffers to the network, if there is room."""
    start = add(rows.progress, RESERVED, length)
    fits = start + np.int64(length) <= len(rows.indices)
    if fits:
        indices, weights = rows.indices[start:], rows.weights[start:]
        for entry in span(0, length):
            indices[entry], weights[entry] = buffers.indices[entry], buffers.weights[entry]
    else:
        lower(rows.progress, FITTING, start)
    end = start
    for group in span(first, last):
        if fits:
            rows.indptr[group], end = end, start + rows.ends[group]
        rows.ends[group] = end if fits else UNWRITTEN


@inline
def _sum_links(
    buffers: Buffers, network: Network, groups: np.ndarray, group: int, rows: Rows, work: SharedWork
) -> tuple[Any, bool]:
    """By the groups that they lead to. Returns how many those are, and whether they are in slots."""
    filled, weighted, dense = np.uint64(0), len(network.weights) > 0, is_dense(network)
    members, count = work.members[: len(groups)], np.uint64(0)
    for position in row(work.starts, group):
        if raised(work.stop):
            break
        ahead = load_next_members(network, members, signed(position))
        for entry in entries(network, members[position]):
            prefetch(groups, upcoming(network.indices, entry, ahead))
            buffers.seen[count] = other = groups[network.indices[entry]]
            if weighted:
                buffers.amounts[count] = network.weights[entry]
            count += np.uint64(1 if dense else other != group)
        if count > np.uint64(BUFFER // 2):
            filled, count = sum_seen(buffers, count, weighted, NO, rows.size, filled), np.uint64(0)
    in_slots = filled == 0 and suits_slots(np.int64(count), len(rows.ends))
    return sum_seen(buffers, count, weighted, in_slots, rows.size, filled), in_slots


@inline
def _write_row(
    buffers: Buffers,
    network: Network,
    rows: Rows,
    group: Any,
    filled: Any,
    in_slots: bool,
    prune: float,
    end: Any,
) -> Any:
    """Append the summed links to the buffered rows, but for those that are pruned."""
    least_cut = (
        prune * network.resolution * network.smallest * rows.size[group, 0] * (not rows.progress[NESTED])
    )
    home = rows.community[group]
    for index in span(0, filled):
        slot = buffers.touched[index]
        other, link = buffers.tenant[slot] if in_slots else slot, buffers.link[slot]
        buffers.link[slot] = UNSET
        if not 0 <= link < least_cut:
            buffers.indices[end], buffers.weights[end] = other, link
            kept = is_kept(network, rows.size, prune, group, other, link, rows.community[other] == home)
            end += np.uint64((other != group) & kept)
    return end


@in_chunks
def _write_rows(
    buffers: Buffers,
    first: int,
    last: int,
    network: Network,
    groups: np.ndarray,
    prune: float,
    rows: Rows,
    work: SharedWork,
) -> None:
    length, waiting = (
        np.uint64(0),
        first,
    )  # buffered entries, and their first group
    for group in range(first, last):
        if rows.ends[group] != UNWRITTEN:
            waiting = group + 1
            continue
        if group == waiting and read(rows.progress, RESERVED) > len(rows.indices):
            return
        filled, in_slots = _sum_links(buffers, network, groups, group, rows, work)
        length = _write_row(buffers, network, rows, np.uint32(group), filled, in_slots, prune, length)
        rows.ends[group] = length
        if length >= np.uint64(BUFFER // 2) or group + 1 == last or rows.ends[group + 1] != UNWRITTEN:
            _publish(buffers, rows, waiting, group + 1, length)
            length, waiting = np.uint64(0), group + 1


@allocating
def aggregate(
    network: Network, groups: np.ndarray, community: np.ndarray, prune: float, work: SharedWork
) -> Network:
    n_groups, length = len(community), len(network.indices)
    list_members(groups, work, n_groups)
    indptr, ends = np.empty(n_groups, np.int64), np.empty(n_groups, np.int64)
    size, count = np.empty((n_groups, network.size.shape[1]), np.float64), np.empty(n_groups, np.uint32)
    work.clock[TURN] ^= 1
    indices, weights = work.room_indices[work.clock[TURN]], work.room_weights[work.clock[TURN]]
    room, progress = len(indices), np.zeros(3, np.int64)
    rows = Rows(indptr, ends, indices, weights, size, community, progress)
    _sum_members(work.team, n_groups, 1 + GRAIN * n_groups // len(groups), network, rows, count, work)
    grain = 1 + 2 * GRAIN * n_groups // (length + 4 * len(groups))
    while True:
        progress[FITTING] = room
        _write_rows(work.team, n_groups, grain, network, groups, prune, rows, work)
        if progress[RESERVED] <= room:
            break
        room, progress[RESERVED] = min(2 * room, length), progress[FITTING]
        indices, weights = np.empty(room, np.uint32), np.empty(room, np.float64)
        copy(work.team, progress[RESERVED], GRAIN, rows.indices, indices)
        copy(work.team, progress[RESERVED], GRAIN, rows.weights, weights)
        rows = Rows(indptr, ends, indices, weights, size, community, progress)
    return Network(
        frozen(indptr),
        frozen(indices[: progress[RESERVED]]),
        frozen(weights[: progress[RESERVED]]),
        frozen(size),
        frozen(count),
        network.pinned[:n_groups],  # none is
        network.resolution,
        network.max_size,
        network.smallest,
        frozen(ends),
    )
