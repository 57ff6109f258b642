"""Node moves: put each node in the community that raises the quality most. Settled nodes are skipped."""

from typing import Any

import numpy as np

from igraph_apm._runtime.jit import NO, inline, only_if, pasted, phase, prefetch, prefetch_row, raised, signed
from igraph_apm.solver.links import slot_of, suits_slots, sum_seen
from igraph_apm.solver.state import (
    CHECKED,
    CONNECTED,
    FAR,
    MOVES,
    NO_LIMIT,
    NOBODY,
    ROUNDED_UP,
    SWEEP,
    TOLERANCE,
    UNSET,
    VACANCIES,
    Network,
    Work,
    add_node,
    draw,
    gather,
    least_size,
    list_members,
    load_upcoming,
    look_ahead,
    penalty,
    remove_node,
    renumber,
    row,
    span,
    tally,
    visiting_order,
)

# A node's status. Watched nodes are held in place by little more than community sizes, so they stay
# on the queue and are visited again whenever their community or its rival changes.
ASLEEP, WATCHED, DUE = 0, 1, 2

# Once this share of the nodes is affected, visiting all is cheaper than working out which.
BUSY_SHARE = 0.25
RIVAL_SHARE = 0.9  # of a node's link to its own community
ROUGH_SWEEPS = 50


@inline
def _wake(node: Any, work: Work, queued: int) -> int:
    work.queue[queued] = node
    queued += work.status[node] == ASLEEP  # any other is on the queue already
    work.status[node] = DUE
    return queued


@phase
def wake_all(network: Network, labels: np.ndarray, work: Work) -> int:
    """Start afresh, with every node on the queue. Returns its length, as the others here do."""
    n = len(labels)
    used = renumber(labels, work, n)  # packed labels keep the scratch arrays in the cache
    tally(network, labels, work.total, work.population, n)
    for node in range(n):
        work.status[node] = DUE
        work.changed[node] = 0
        work.vacant[node] = n - 1 - node
    work.clock[SWEEP], work.clock[CHECKED], work.clock[CONNECTED] = 0, 1, 0
    work.clock[VACANCIES] = n - used
    visiting_order(network.indptr, work)
    return n


@phase
def wake_left_behind(network: Network, labels: np.ndarray, work: Work, queued: int, movers: int) -> int:
    """Keep the watched nodes, and add each mover's neighbours in the community that it left."""
    kept = 0
    for position in range(queued):
        work.queue[kept] = work.queue[position]
        kept += work.status[work.queue[position]] != ASLEEP
    for position in range(movers):
        mover = work.spare[position]
        look_ahead(network, work.spare, position, movers, labels)
        for entry in row(network.indptr, mover):
            if labels[network.indices[entry]] == work.rival[mover]:
                kept = _wake(network.indices[entry], work, kept)
    return kept


@phase
def wake_affected(network: Network, labels: np.ndarray, work: Work) -> int:
    """Queue every node that the unchecked changes can have given a better move.

    Those are the members of changed communities, and outsiders whom one now offers more than they have.
    """
    n, since = len(labels), work.clock[CHECKED]
    work.clock[CHECKED] = work.clock[SWEEP] + 1
    affected = 0
    for node in range(n):
        work.status[node] = ASLEEP
        affected += work.changed[labels[node]] >= since
    if affected == 0:
        return 0
    if affected > BUSY_SHARE * n:
        return wake_all(network, labels, work)
    list_members(labels, work, n)
    queued = 0
    for community in range(n):
        if work.changed[community] < since or raised(work.stop):
            continue
        filled = signed(0)
        for position in row(work.starts, community):
            queued = _wake(work.members[position], work, queued)
            filled = gather(network, work.members[position], work.identity, work, filled)
        for index in range(filled):
            node = work.touched[index]
            offer = work.link[node] - penalty(network.resolution, network.size, node, work.total, community)
            work.link[node] = UNSET
            if offer > 0 and offer > work.stay[node]:
                queued = _wake(node, work, queued)
    return queued


@inline
def _see(network: Network, node: Any, labels: np.ndarray, work: Work) -> tuple[Any, float, float]:
    """List the neighbours' labels, the own only once. Returns their number, and the pull out and in."""
    own, skipped, count = labels[node], NOBODY, np.uint64(0)
    load_upcoming(labels, network, node, FAR)
    if not len(network.weights):
        for entry in row(network.indptr, node):
            work.seen[count] = label = labels[network.indices[entry]]
            count += np.uint64(label != skipped)
            skipped = own if label == own else skipped
        outside = signed(count) - (skipped == own)
        return count, np.float64(outside), np.float64(network.ends[node] - network.indptr[node] - outside)
    total = inside = 0.0
    for entry in row(network.indptr, node):
        work.seen[count] = label = labels[network.indices[entry]]
        work.amounts[count] = amount = network.weights[entry]
        total += abs(amount)
        inside += only_if(label == own, amount)
        count += np.uint64(label != skipped)
        skipped = own if label == own else skipped
    return count, total * ROUNDED_UP - inside, inside


@inline
def _best_community(network: Network, node: Any, labels: np.ndarray, work: Work, drift: bool) -> Any:
    """Where a node that has been lifted out should go (NOBODY: on its own), and what that gains."""
    link, size, total = work.link, network.size, work.total
    own = labels[node]
    unlimited = network.max_size == NO_LIMIT  # spares a look at each candidate's population
    count, outside, own_link = _see(network, node, labels, work)
    own_penalty = penalty(network.resolution, size, node, total, own)
    stay = own_link - own_penalty
    margin = TOLERANCE * (abs(own_link) + abs(own_penalty) + only_if(network.smallest < 0, outside))
    best, best_gain = own, stay
    if stay < -margin:
        best, best_gain = NOBODY, 0.0
    rival, rival_link = NOBODY, RIVAL_SHARE * own_link
    least_penalty = network.resolution * least_size(size, node) * network.smallest
    # No penalty is lower, so a community that is linked more weakly than the cutoff is of no interest.
    give = 4 * margin if drift else 0.0
    cutoff = min(rival_link, best_gain + least_penalty - give)
    in_slots = suits_slots(signed(count), len(labels) - work.clock[VACANCIES])
    filled, home = np.uint64(0), np.uint64(own)
    if outside > cutoff:
        filled = sum_seen(work, count, len(network.weights) > 0, in_slots, total, filled)
        home = slot_of(own, work) if in_slots else home
    link[home] = -np.inf
    position = np.uint64(draw(work.random, filled))  # a random start settles ties at random
    for _ in span(0, filled):
        position = position + np.uint64(1) if position + np.uint64(1) < filled else np.uint64(0)
        slot = work.touched[position]
        other_link = link[slot]
        link[slot] = UNSET
        if other_link <= cutoff:
            continue
        other = work.tenant[slot] if in_slots else slot
        rival, rival_link = other if other_link > rival_link else rival, max(other_link, rival_link)
        slack = margin + TOLERANCE * abs(other_link)
        gain = other_link - penalty(network.resolution, size, node, total, other)
        better = gain > (best_gain - slack if drift and best == own else best_gain + slack)
        if better and (unlimited or work.population[other] + network.vertices[node] <= network.max_size):
            best, best_gain = other, gain
        cutoff = min(rival_link, best_gain + least_penalty - give)
    link[home] = UNSET
    work.stay[node] = best_gain
    work.rival[node] = rival if best == own else own
    return best, best_gain - stay


@inline
def _load_state(labels: np.ndarray, work: Work, position: int, queued: int) -> None:
    """The queue is not in order, so the processor cannot foresee which nodes' entries are needed."""
    node = work.queue[min(position + 4, queued - 1)]
    prefetch(work.status, node)
    prefetch(work.stay, node)
    prefetch(work.rival, node)
    prefetch_row(work.total, labels[node])
    prefetch(work.population, labels[node])


@phase
def _sweep(network: Network, labels: np.ndarray, work: Work, queued: int, drift: bool) -> tuple[int, float]:
    """Visit the queue once. Returns the number of movers, which are listed in `spare`, and their gain."""
    work.clock[SWEEP] += 1
    sweep, vacancies = work.clock[SWEEP], work.clock[VACANCIES]
    movers, gain = 0, 0.0
    for position in range(queued):
        node = work.queue[position]
        look_ahead(network, work.queue, position, queued, labels)
        _load_state(labels, work, position, queued)
        own = labels[node]
        if raised(work.stop):
            return 0, gain
        if (
            work.status[node] == WATCHED
            and max(work.changed[own], work.changed[work.rival[node]]) < sweep - 1
        ):
            continue
        remove_node(network, node, work.total, work.population, own)
        best, step = _best_community(network, node, labels, work, drift)
        if best != own and network.pinned[node]:
            work.stay[node] -= step
            best = own
        if best != own:
            if work.population[own] == 0:
                work.vacant[vacancies] = own
                vacancies += 1
            if best == NOBODY:
                vacancies -= 1
                best = work.vacant[vacancies]
            labels[node] = best
            work.changed[own] = work.changed[best] = sweep
            work.spare[movers] = node
            movers += 1
            gain += step
        add_node(network, node, work.total, work.population, best)
        work.status[node] = WATCHED if work.rival[node] != NOBODY else ASLEEP
    work.clock[VACANCIES] = vacancies
    work.clock[MOVES] += movers
    return movers, gain


@phase
def _run(
    network: Network, labels: np.ndarray, work: Work, queued: int, stragglers: float, drift: bool
) -> float:
    """Sweep until no more than the share `stragglers` of the nodes move. Returns the gain."""
    gain, sweeps = 0.0, 0
    while stragglers == 0 or sweeps < ROUGH_SWEEPS:
        movers, step = _sweep(network, labels, work, queued, drift and sweeps == 0)
        gain += step
        sweeps += 1
        if movers <= stragglers * len(labels):
            break
        if movers > BUSY_SHARE * len(labels):
            queued = wake_all(network, labels, work)
        else:
            queued = wake_left_behind(network, labels, work, queued, movers)
    return gain


@pasted
def move_nodes(network: Network, labels: np.ndarray, work: Work, stragglers: float, drift: bool) -> float:
    """Improve `labels`, which must be below the number of nodes, leaving stragglers. Returns the gain.

    With `drift`, the first sweep also takes moves that gain nothing.
    """
    return _run(network, labels, work, wake_all(network, labels, work), stragglers, drift)


@pasted
def settle(network: Network, labels: np.ndarray, work: Work) -> None:
    """Carry on from `move_nodes` until no single move can improve the partition."""
    while not raised(work.stop):
        queued = wake_affected(network, labels, work)
        if queued == 0:
            break
        _run(network, labels, work, queued, np.float64(0), NO)


@phase
def settled_quality(_network: Network, labels: np.ndarray, work: Any) -> float:
    """The quality after `settle`, less its last bits, so that round-off does not decide between ties."""
    twice = 0.0
    for node in range(len(labels)):
        twice += work.stay[node]
    bits = np.float64(twice / 2).view(np.uint64)
    return np.uint64((bits + np.uint64(1 << 11)) >> np.uint64(12) << np.uint64(12)).view(np.float64)
