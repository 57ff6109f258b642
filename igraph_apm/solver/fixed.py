"""Moves that keep the number of communities fixed. The communities are "bins", and none may empty.

Once every bin is as large as it may be, exchanges of two vertices are the only moves left.
"""

from typing import Any

import numpy as np

from igraph_apm._runtime.jit import YES, inline, kernel, pasted, phase, raised, signed
from igraph_apm._runtime.references import refer_to
from igraph_apm.solver.aggregate import aggregate
from igraph_apm.solver.leiden import coarsen
from igraph_apm.solver.state import (
    GRAIN,
    TOLERANCE,
    UNSET,
    Network,
    Work,
    add_node,
    as_network,
    as_work,
    copy,
    draw,
    gather,
    list_members,
    penalty,
    remove_node,
    row,
    start_stream,
    tally,
    visiting_order,
    weight,
)

SAMPLED_PARTNERS = 24
MOST_SWAP_SWEEPS = 20
# A node may have to join a bin that it has no link to. It looks at this many of those on each visit.
SAMPLED_BINS = 16
MOST_SWEEPS = 50
ROUNDS = 2
SETTLED = (
    200  # a sweep that moves less than one in so many is the last; the wait for none grows with the size
)


@inline
def _wish(network: Network, vertex: Any, labels: np.ndarray, work: Work) -> Any:
    """The community that the vertex is best linked to, and by how much that beats its own."""
    filled = gather(network, vertex, labels, work, 0)
    own_link = work.link[labels[vertex]]
    best, best_link = labels[vertex], own_link
    for index in range(filled):
        other = work.touched[index]
        if work.link[other] > best_link:
            best, best_link = other, work.link[other]
        work.link[other] = UNSET
    return best, best_link - own_link - TOLERANCE * (abs(best_link) + abs(own_link))


@inline
def _partner_gain(network: Network, partner: Any, vertex: Any, labels: np.ndarray) -> float:
    """What the partner adds by taking the vertex's place. Their own link joins neither to its new home."""
    gain = 0.0
    for entry in row(network.indptr, partner):
        other, link = network.indices[entry], weight(network.weights, entry)
        if other == vertex or labels[other] == labels[partner]:
            gain -= link + TOLERANCE * abs(link)
        elif labels[other] == labels[vertex]:
            gain += link - TOLERANCE * abs(link)
    return gain


@phase
def swap_vertices(network: Network, labels: np.ndarray, n_labels: int, work: Work) -> None:
    """An exchange is taken to leave the penalties as they are."""
    list_members(labels, work, n_labels)
    members, place = work.members, work.rival
    for position in range(len(labels)):
        place[members[position]] = position
    for _ in range(MOST_SWAP_SWEEPS):
        visiting_order(network.indptr, work)
        swapped = 0
        for position in range(len(labels)):
            vertex = work.queue[position]
            wish, gain = _wish(network, vertex, labels, work)
            if gain <= 0 or network.pinned[vertex] or raised(work.stop):
                continue
            start = signed(work.starts[wish])
            size = signed(work.starts[wish + 1]) - start
            first, best, best_gain = draw(work.random, size), vertex, 0.0
            for index in range(min(size, SAMPLED_PARTNERS)):
                partner = members[start + (first + index) % size]
                both = gain + _partner_gain(network, partner, vertex, labels)
                is_alike = network.vertices[partner] == network.vertices[vertex]
                if both > best_gain and is_alike and not network.pinned[partner]:
                    best, best_gain = partner, both
            if best != vertex:
                swapped += 1
                labels[vertex], labels[best] = labels[best], labels[vertex]
                place[vertex], place[best] = place[best], place[vertex]
                members[place[vertex]], members[place[best]] = vertex, best
        if SETTLED * swapped < len(labels):
            break


@inline
def _best_bin(network: Network, node: Any, labels: np.ndarray, n_bins: int, roomy: int, work: Work) -> Any:
    """Where a node that has been lifted out should go. The label `n_bins` stands for none.

    If `roomy` is negative, it may only join a bin that it is linked to.
    """
    own = signed(labels[node])
    filled = gather(network, node, labels, work, 0)
    best, best_gain, margin = own, -np.inf, 0.0
    if own < n_bins:
        cost = penalty(network.resolution, network.size, node, work.total, own)
        best_gain, margin = work.link[own] - cost, TOLERANCE * (abs(work.link[own]) + cost)
    first = draw(work.random, n_bins)
    for index in range(-1, filled + min(n_bins, SAMPLED_BINS)) if roomy >= 0 else range(0, filled):
        other = roomy
        if index >= 0:
            other = signed(work.touched[index]) if index < filled else (first + index) % n_bins
        if other < n_bins and work.population[other] + network.vertices[node] <= network.max_size:
            gain = work.link[other] - penalty(network.resolution, network.size, node, work.total, other)
            if gain > best_gain + margin + TOLERANCE * abs(work.link[other]):
                best, best_gain = other, gain
    for index in range(filled):
        work.link[work.touched[index]] = UNSET
    return best


@phase
def _move_between_bins(network: Network, labels: np.ndarray, n_bins: int, min_size: int, work: Work) -> None:
    """The first sweep places the nodes that have no bin, as far as they fit. The others move all.

    A `min_size` of 0 asks for a full search. Otherwise nodes follow their links, and only when those change.
    """
    awake = work.status
    for node in range(len(labels)):
        awake[node] = 1
    tally(network, labels, work.total, work.population, n_bins + 1)
    roomy = -1 if min_size else 0  # while nodes are only placed, every bin before this one is full
    for sweep in range(MOST_SWEEPS):
        visiting_order(network.indptr, work)
        moved = len(labels) * (sweep == 0)
        for position in range(len(labels)):
            node = work.queue[position]
            own = labels[node]
            if raised(work.stop):
                return
            is_needed = work.population[own] < network.vertices[node] + max(min_size, 1)
            if own < n_bins and (sweep == 0 or network.pinned[node] or is_needed or not awake[node]):
                continue
            awake[node] = not min_size
            while 0 <= roomy < n_bins and work.population[roomy] >= network.max_size:
                roomy += 1
            remove_node(network, node, work.total, work.population, own)
            labels[node] = _best_bin(network, node, labels, n_bins, signed(roomy), work)
            add_node(network, node, work.total, work.population, labels[node])
            if labels[node] != own:
                moved += 1
                for entry in row(network.indptr, node):
                    awake[network.indices[entry]] = 1
        if not moved or (not min_size and SETTLED * moved < len(labels)):
            break


@pasted
def _move_groups_between_bins(network: Network, labels: np.ndarray, n_bins: int, work: Work) -> None:
    node_of = np.empty(len(labels), np.uint32)
    copy(work.team, len(labels), GRAIN, work.identity, node_of)
    level = labels
    while len(level) > n_bins and not raised(work.stop):
        network, level = coarsen(network, level, n_bins, node_of, YES, node_of[:0], np.float64(0), work)
        _move_between_bins(network, level, n_bins, signed(0), work)
    for vertex in range(len(labels)):
        labels[vertex] = level[node_of[vertex]]


@kernel
def fill_bins(
    fields: tuple[Any, ...],
    labels: np.ndarray,
    bin_of: np.ndarray,
    n_bins: int,
    key: int,
    trial: int,
    scratch: tuple[np.ndarray, np.ndarray, np.ndarray],
    stop: np.ndarray,
) -> None:
    """Turn `labels` into bins. Community c starts in `bin_of[c]`, and every bin starts with one."""
    network, work = as_network(fields), refer_to(as_work(scratch, stop))
    start_stream(work.random, key, trial)
    _move_between_bins(
        aggregate(network, labels, bin_of, np.float64(0), work), bin_of, n_bins, signed(0), work
    )
    for vertex in range(len(labels)):
        labels[vertex] = bin_of[labels[vertex]]
    _move_between_bins(network, labels, n_bins, signed(0), work)
    for _ in range(ROUNDS):
        _move_groups_between_bins(network, labels, n_bins, work)
        if network.max_size < len(labels):
            swap_vertices(network, labels, n_bins, work)
        _move_between_bins(network, labels, n_bins, signed(0), work)


@kernel
def polish_bins(
    fields: Any, labels: np.ndarray, n_bins: int, min_size: int, scratch: Any, stop: np.ndarray
) -> None:
    work = refer_to(as_work(scratch, stop))
    start_stream(work.random, signed(0), signed(0))
    _move_between_bins(as_network(fields), labels, n_bins, min_size, work)
