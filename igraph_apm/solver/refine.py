"""Split communities: into well-knit groups, along another partition, or where they have come apart."""

from typing import Any

import numpy as np

from igraph_apm._runtime.jit import NO, inline, phase, prefetch, raised, signed
from igraph_apm.solver.links import sum_seen
from igraph_apm.solver.state import (
    CONNECTED,
    FAR,
    GRAIN,
    NOBODY,
    SWEEP,
    TOLERANCE,
    UNSET,
    VACANCIES,
    Network,
    Work,
    add_node,
    copy,
    list_members,
    load_upcoming,
    look_ahead,
    pair_penalty,
    penalty,
    remove_node,
    renumber,
    row,
    span,
    tally,
    visiting_order,
    weight,
)


@phase
def refine(network: Network, labels: np.ndarray, groups: np.ndarray, work: Work) -> int:
    """Fill `groups` with a partition nested in `labels`. Returns the number of groups.

    Each node starts alone and, while still alone, may join the best group of its own community.
    """
    n = len(labels)
    link, touched, indices = work.link, work.touched, network.indices
    copy(work.team, n, GRAIN, work.identity, groups)
    tally(network, groups, work.total, work.population, n)
    visiting_order(network.indptr, work)
    for position in range(n):
        node = work.queue[position]
        look_ahead(network, work.queue, position, n, labels)
        if raised(work.stop):
            break
        if work.population[node] != network.vertices[node] or network.pinned[node]:
            continue
        own, count, weighted = labels[node], np.uint64(0), len(network.weights) > 0
        load_upcoming(labels, network, node, FAR)
        load_upcoming(groups, network, node, FAR)
        for entry in row(network.indptr, node):
            work.seen[count] = groups[indices[entry]]
            if weighted:
                work.amounts[count] = network.weights[entry]
            count += np.uint64(labels[indices[entry]] == own)
        filled = sum_seen(work, count, weighted, NO, work.total, np.uint64(0))
        best, best_gain = node, 0.0
        for index in span(0, filled):
            group = touched[index]
            gain = link[group] - penalty(network.resolution, network.size, node, work.total, group)
            if gain > best_gain + TOLERANCE * abs(link[group]):
                best, best_gain = group, gain
            link[group] = UNSET
        if best != node:
            groups[node] = best
            add_node(network, node, work.total, work.population, best)
    return renumber(groups, work, n)


@phase
def cut_along(
    labels: np.ndarray, finer: np.ndarray, groups: np.ndarray, n_communities: int, work: Work
) -> int:
    """Fill `groups` with the coarsest partition nested in both. Returns the number of groups."""
    list_members(labels, work, n_communities)
    latest = work.spare  # the last group made for each label of `finer`
    for node in range(len(labels)):
        latest[node] = NOBODY
    n_groups = 0
    for community in range(n_communities):
        first = n_groups
        for position in row(work.starts, community):
            node = work.members[position]
            if latest[finer[node]] == NOBODY or latest[finer[node]] < first:
                latest[finer[node]] = n_groups
                n_groups += 1
            groups[node] = latest[finer[node]]
    return n_groups


@inline
def reach(
    network: Network, unreached: np.ndarray, queue: np.ndarray, start: Any, most: int, stop: np.ndarray
) -> int:
    """List in `queue` the piece that attracting pairs tie to `start`. Returns its size.

    `unreached` has each vertex's label, until a search reaches it.
    """
    community = unreached[start]
    unreached[start], queue[0] = NOBODY, start
    head, tail = 0, 1
    while head < tail < most and not raised(stop):
        node = queue[head]
        head += 1
        prefetch(network.indices, network.indptr[queue[min(head + 2, tail - 1)]])
        for entry in row(network.indptr, node):
            other = network.indices[entry]
            if unreached[other] == community:
                cost = pair_penalty(network.resolution, network.size, node, network.size, other)
                if weight(network.weights, entry) > cost:
                    unreached[other], queue[tail] = NOBODY, other
                    prefetch(network.indptr, other)
                    tail += 1
    return tail


@phase
def split_disconnected(network: Network, labels: np.ndarray, work: Work) -> bool:
    """Give each piece that attracting pairs hold together its own label. True if any community split.

    No pair between two pieces attracts, so the quality cannot fall. `settle` can carry on afterwards.
    """
    unreached, queue = work.spare, work.queue
    copy(work.team, len(labels), GRAIN, labels, unreached)
    work.clock[SWEEP] += 1
    since, split = work.clock[CONNECTED], False
    work.clock[CONNECTED] = work.clock[SWEEP] + 1
    for start in range(len(labels)):
        community = unreached[start]
        if community == NOBODY or work.changed[community] < since:
            continue
        tail = reach(network, unreached, queue, start, signed(work.population[community]), work.stop)
        if raised(work.stop):
            return False
        if tail < work.population[community]:
            split = True
            work.clock[VACANCIES] -= 1
            piece = work.vacant[work.clock[VACANCIES]]
            work.changed[community] = work.changed[piece] = work.clock[SWEEP]
            for position in range(tail):
                labels[queue[position]] = piece
                remove_node(network, queue[position], work.total, work.population, community)
                add_node(network, queue[position], work.total, work.population, piece)
    return split
