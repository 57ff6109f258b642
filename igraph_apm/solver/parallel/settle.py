"""The guarantees of a solve: no single move gains, and every community is connected.

A node's choice stands until a neighbour moves, or until communities have grown or shrunk by more than its
lead allows. `drift` bounds how far sizes can have shifted against each other, and a node's `expiry` is the
drift up to which it needs no second look.
"""

from typing import Any

import numpy as np

from igraph_apm._runtime.jit import inline, phase, raised, signed
from igraph_apm._runtime.parallel_for import in_chunks
from igraph_apm.solver import move
from igraph_apm.solver.parallel.choice import EVERY, EXPIRED, WOKEN_AND_EXPIRED, Plan, decide, home_penalty
from igraph_apm.solver.parallel.labels import list_members
from igraph_apm.solver.parallel.move import MOVES_PER_CHUNK
from igraph_apm.solver.parallel.state import (
    FORGOTTEN,
    LOGGED,
    NODE,
    SOURCE,
    TARGET,
    Buffers,
    SharedWork,
    entries,
)
from igraph_apm.solver.parallel.sweep import is_woken, make_move, plan_sweep, propose
from igraph_apm.solver.refine import reach
from igraph_apm.solver.state import (
    CONNECTED,
    GRAIN,
    NOBODY,
    SWEEP,
    UNSET,
    Network,
    copy,
    is_unset,
    penalty,
    row,
    span,
    weight,
)

# Rounds, each of which looks at all nodes. Along a chain, a border creeps by one vertex in each.
PATIENCE = 32


@in_chunks
def _expire_around(first: int, last: int, network: Network, work: SharedWork) -> None:
    for index in span(first, last):
        work.expiry[work.log[index, NODE]] = -np.inf
        for entry in entries(network, work.log[index, NODE]):
            work.expiry[network.indices[entry]] = -np.inf


@in_chunks
def _wake_affected(
    buffers: Buffers, first: int, last: int, network: Network, labels: np.ndarray, work: SharedWork
) -> None:
    """The members of changed communities, and outsiders whom one now offers more than they have."""
    for community in range(first, last):
        if work.changed[community] < work.clock[SWEEP] or raised(work.stop):
            continue
        filled = np.uint64(0)
        for position in row(work.starts, community):
            work.status[work.members[position]] = move.DUE
            for entry in entries(network, work.members[position]):
                other = buffers.touched[filled] = network.indices[entry]
                filled += np.uint64(is_unset(buffers.link[other]))
                buffers.link[other] += weight(network.weights, entry)
        for index in span(0, filled):
            node = buffers.touched[index]
            offer = buffers.link[node] - penalty(
                network.resolution, network.size, node, work.total, community
            )
            buffers.link[node] = UNSET
            if offer > 0 and offer > work.stay[node] - home_penalty(network, node, labels[node], work)[0]:
                work.status[node] = move.DUE


@phase
def _list_communities(labels: np.ndarray, work: SharedWork) -> tuple[int, int]:
    """List the members. Returns the number of labels up to the last in use, and how many make a chunk."""
    n_labels = len(labels)
    while work.population[n_labels - 1] == 0:
        n_labels -= 1
    list_members(labels, work, n_labels)
    return n_labels, 1 + MOVES_PER_CHUNK * n_labels // len(labels)


@phase
def _read_log(network: Network, labels: np.ndarray, work: SharedWork) -> int:
    """Account for the logged moves, and forget them. Returns which nodes need a visit."""
    log, turnover, n = work.log[: work.clock[LOGGED]], work.turnover, len(labels)
    _expire_around(work.team, len(log), MOVES_PER_CHUNK, network, work)
    work.clock[SWEEP] += 1
    largest, affected = 0.0, 0
    for index in range(len(log)):
        size = network.size[log[index, NODE]]
        for label in (log[index, SOURCE], log[index, TARGET]):
            if label == NOBODY:
                continue
            if work.changed[label] < work.clock[SWEEP]:
                work.changed[label], turnover[label] = work.clock[SWEEP], 0.0
                affected += work.population[label]
            turnover[label] += max(size[0], size[-1])
            largest = max(largest, turnover[label])
    work.drift[0] += 2 * largest
    visits = EVERY if work.clock[FORGOTTEN] else EXPIRED
    work.clock[LOGGED] = work.clock[FORGOTTEN] = 0
    # Small communities leave their members little lead, but a change in one concerns few.
    if visits == EXPIRED and affected < move.BUSY_SHARE * n:
        n_labels, grain = _list_communities(labels, work)
        _wake_affected(work.team, n_labels, grain, network, labels, work)
        return WOKEN_AND_EXPIRED
    return visits


@inline
def _move_and_log(network: Network, labels: np.ndarray, work: SharedWork, node: Any, target: Any) -> None:
    index = work.clock[LOGGED]
    work.log[index, NODE], work.log[index, SOURCE] = node, labels[node]
    work.log[index, TARGET] = make_move(network, labels, work, node, target)
    work.clock[LOGGED] += 1


@phase
def _visit(network: Network, labels: np.ndarray, work: SharedWork, plan: Plan, node: Any) -> None:
    work.team.buffers.order[0] = node
    if decide(work.team.buffers, network, labels, labels, work, plan, signed(node), signed(1), signed(0)):
        _move_and_log(network, labels, work, node, work.proposals[0, TARGET])


@phase
def _queue_left_behind(
    network: Network, labels: np.ndarray, work: SharedWork, first: int, queued: int
) -> int:
    for index in range(first, work.clock[LOGGED]):
        for entry in entries(network, work.log[index, NODE]):
            other = work.members[queued] = network.indices[entry]
            if labels[other] == work.log[index, SOURCE]:
                queued += work.status[other] == move.ASLEEP  # any other is on the queue already
                work.status[other] = move.DUE
    return queued


@phase
def _pursue(network: Network, labels: np.ndarray, work: SharedWork, plan: Plan) -> None:
    """Sweep a queue of the nodes on the borders, as the serial solver does, while the log has room."""
    queue, kept, followed = work.members, signed(0), signed(0)
    for node in span(0, len(labels)):
        work.status[node] = move.WATCHED if work.status[node] == move.WATCHED else move.ASLEEP
        queue[kept] = node
        kept += work.status[node] == move.WATCHED
    while followed < work.clock[LOGGED]:
        queued = _queue_left_behind(network, labels, work, followed, kept)
        followed, kept = work.clock[LOGGED], signed(0)
        work.clock[SWEEP] += 1
        for position in range(queued):
            if raised(work.stop) or work.clock[LOGGED] == len(work.log):
                return
            if is_woken(labels, work, queue[position]):
                _visit(network, labels, work, plan, queue[position])
            queue[kept] = queue[position]
            kept += work.status[queue[position]] != move.ASLEEP


@phase
def settle(network: Network, labels: np.ndarray, work: SharedWork) -> None:
    """All threads look for nodes that would move. One visits those in turn, so every move truly gains."""
    rounds = 0
    while (work.clock[LOGGED] or work.clock[FORGOTTEN]) and not raised(work.stop):
        plan = plan_sweep(network, len(labels), _read_log(network, labels, work), work)
        propose(network, labels, labels, work, plan, work.runs[: plan.n_runs])
        for index in range(work.clock[LOGGED]):
            if raised(work.stop):
                return
            _visit(network, labels, work, plan, work.log[index, NODE])
        rounds += 1
        if rounds >= PATIENCE:
            _pursue(network, labels, work, plan)


@in_chunks
def _find_pieces(buffers: Buffers, first: int, last: int, network: Network, work: SharedWork) -> None:
    """Name each piece after its first node, in `groups`. `counts` gets each split community's largest."""
    for community in range(first, last):
        work.counts[community] = NOBODY
        left, largest = signed(work.population[community]), 0
        if work.changed[community] < work.clock[CONNECTED]:
            continue
        for position in row(work.starts, community):
            start = work.members[position]
            if work.spare[start] != NOBODY:
                size = reach(network, work.spare, buffers.seen, start, left, work.stop)
                if size == work.population[community]:
                    break
                left -= size
                for index in range(size):
                    work.groups[buffers.seen[index]] = start
                if size > largest:
                    largest, work.counts[community] = size, start


@phase
def split_disconnected(network: Network, labels: np.ndarray, work: SharedWork) -> bool:
    n_labels, grain = _list_communities(labels, work)
    copy(work.team, len(labels), GRAIN, labels, work.spare)
    _find_pieces(work.team, n_labels, grain, network, work)
    work.clock[SWEEP] += 1
    work.clock[CONNECTED] = work.clock[SWEEP] + 1
    for community in range(n_labels):
        if work.counts[community] != NOBODY and not raised(work.stop):
            for position in row(work.starts, community):
                node = work.members[position]
                piece = work.groups[node]  # its first node, which has therefore moved already
                if piece != work.counts[community]:
                    _move_and_log(network, labels, work, node, NOBODY if node == piece else labels[piece])
    return work.clock[LOGGED] > 0 and not raised(work.stop)


@in_chunks
def _charge(first: int, last: int, network: Network, labels: np.ndarray, work: SharedWork) -> None:
    for node in span(first, last):
        work.stay[node] -= home_penalty(network, node, labels[node], work)[0]


@phase
def settled_quality(network: Network, labels: np.ndarray, work: SharedWork) -> float:
    _charge(work.team, len(labels), GRAIN, network, labels, work)
    return move.settled_quality(network, labels, work)
