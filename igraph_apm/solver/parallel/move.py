"""Rough node moves and refinement, both of which are sweeps; and the cut along another partition."""

import numpy as np

from igraph_apm._runtime.jit import phase, signed
from igraph_apm._runtime.parallel_for import in_chunks
from igraph_apm.solver.move import BUSY_SHARE, DUE, ROUGH_SWEEPS
from igraph_apm.solver.parallel.choice import ALONE, EVERY, WOKEN
from igraph_apm.solver.parallel.labels import list_members, pack, tally
from igraph_apm.solver.parallel.state import FORGOTTEN, LOGGED, NODE, SOURCE, Buffers, SharedWork, entries
from igraph_apm.solver.parallel.sweep import sweep
from igraph_apm.solver.state import (
    CONNECTED,
    GRAIN,
    SWEEP,
    UNSET,
    VACANCIES,
    Network,
    copy,
    is_unset,
    row,
    span,
)

FEWEST_STRAGGLERS = 0.002  # only `settle` is sure to come to an end
MOVES_PER_CHUNK = 256


@in_chunks
def _reset(first: int, last: int, work: SharedWork, n: int, used: int) -> None:
    for label in span(first, last):
        work.changed[label], work.vacant[label] = 0, n - 1 - np.int64(label)
    for label in span(max(first, used), last):
        work.population[label] = 0
        work.total[label, 0] = work.total[label, work.total.shape[1] - 1] = 0.0


@phase
def _start_afresh(network: Network, labels: np.ndarray, work: SharedWork, used: int) -> None:
    tally(network, labels, work, used)
    _reset(work.team, len(labels), GRAIN, work, len(labels), used)
    work.clock[SWEEP] = work.clock[CONNECTED] = work.clock[LOGGED] = work.clock[FORGOTTEN] = 0
    work.clock[VACANCIES], work.drift[0] = len(labels) - used, 0.0


@in_chunks
def _wake_left_behind(
    first: int, last: int, network: Network, labels: np.ndarray, moves: np.ndarray, status: np.ndarray
) -> None:
    for move in span(first, last):
        for entry in entries(network, moves[move, NODE]):
            if labels[network.indices[entry]] == moves[move, SOURCE]:
                status[network.indices[entry]] = DUE


@phase
def move_nodes(
    network: Network, labels: np.ndarray, work: SharedWork, stragglers: float, _drift: bool
) -> float:
    n, gain, visits = len(labels), 0.0, signed(EVERY)
    for _ in range(ROUGH_SWEEPS):
        if visits == EVERY:
            _start_afresh(network, labels, work, pack(labels, work, n))
        elif work.clock[LOGGED] > n:
            work.clock[LOGGED], work.clock[FORGOTTEN] = 0, 1
        first = work.clock[LOGGED]
        gain += sweep(network, labels, labels, work, visits)
        moves = work.log[first : work.clock[LOGGED]]
        if len(moves) <= max(stragglers, FEWEST_STRAGGLERS) * n:
            break
        visits = signed(EVERY if len(moves) > BUSY_SHARE * n else WOKEN)
        if visits == WOKEN:
            _wake_left_behind(work.team, len(moves), MOVES_PER_CHUNK, network, labels, moves, work.status)
    return gain


@phase
def refine(network: Network, labels: np.ndarray, groups: np.ndarray, work: SharedWork) -> int:
    n = len(labels)
    copy(work.team, n, GRAIN, work.identity, groups)
    _start_afresh(network, groups, work, n)
    sweep(network, groups, labels, work, signed(ALONE))
    return pack(groups, work, n)


@in_chunks
def _name_pieces(
    buffers: Buffers, first: int, last: int, finer: np.ndarray, groups: np.ndarray, work: SharedWork
) -> None:
    """Each after its first node."""
    for community in range(first, last):
        for position in row(work.starts, community):
            node = work.members[position]
            if is_unset(buffers.link[finer[node]]):
                buffers.link[finer[node]] = node
            groups[node] = np.int64(buffers.link[finer[node]])
        for position in row(work.starts, community):
            buffers.link[finer[work.members[position]]] = UNSET


@phase
def cut_along(
    labels: np.ndarray, finer: np.ndarray, groups: np.ndarray, n_communities: int, work: SharedWork
) -> int:
    list_members(labels, work, n_communities)
    _name_pieces(work.team, n_communities, 1 + GRAIN * n_communities // len(labels), finer, groups, work)
    return pack(groups, work, len(labels))
