"""What the threads of one solve share, what each has to itself, and how each sums links by label."""

from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime.jit import allocating, inline, prefetch
from igraph_apm._runtime.parallel_for import Team
from igraph_apm.solver.aggregate import FIRST_ROOM
from igraph_apm.solver.state import (
    DEGREE_CLASSES,
    LONGEST_RUN,
    NOBODY,
    SLOTS,
    UNSET,
    Network,
    span,
)

# Further places of the clock: the length of the log; whether it has lost moves since all were visited;
# and the room that the latest level took.
LOGGED, FORGOTTEN, TURN, PLACES = range(5, 9)
NODE, SOURCE, TARGET = range(3)  # the columns of a move

BUCKETS = 256  # see `list_members`
BUFFER = 4096  # entries of new rows that a thread collects before it publishes them
LEDGER = 1024
DENSE_DEGREE = 32


class Buffers(NamedTuple):
    """One thread's scratch space. Only `link` is filled; of the other long arrays just the start is used."""

    link: np.ndarray  # these five as in `Work`
    touched: np.ndarray
    tenant: np.ndarray
    seen: np.ndarray
    amounts: np.ndarray
    indices: np.ndarray  # rows of the next level
    weights: np.ndarray
    due: np.ndarray  # the nodes of one run that are to be visited, and the same in the order of the visits
    order: np.ndarray
    classes: np.ndarray
    # The moves proposed in this run, which other threads must not see: each node's old label XOR its new one,
    # and how much some communities have grown, at their label modulo LEDGER.
    relabelled: np.ndarray
    account: np.ndarray
    growth: np.ndarray


def new_buffers(n: int) -> Buffers:
    room = n + BUFFER
    return Buffers(
        link=np.full(room, UNSET),
        touched=np.empty(room, np.uint32),
        tenant=np.empty(SLOTS, np.uint32),
        seen=np.empty(room, np.uint32),
        amounts=np.empty(room),
        indices=np.empty(room, np.uint32),
        weights=np.empty(room),
        due=np.empty(LONGEST_RUN + 1, np.uint32),
        order=np.empty(LONGEST_RUN, np.uint32),
        classes=np.empty(DEGREE_CLASSES + 1, np.uint32),
        relabelled=np.zeros(LONGEST_RUN + 1, np.uint32),
        account=np.full(LEDGER, NOBODY),
        growth=np.zeros(LEDGER),
    )


class SharedWork(NamedTuple):
    """Takes the place of `Work`, which explains the fields that both have."""

    total: np.ndarray
    population: np.ndarray
    stay: np.ndarray  # here the link to the node's own community, without the penalty
    expiry: np.ndarray  # see settle.py
    turnover: np.ndarray
    drift: np.ndarray
    rival: np.ndarray
    changed: np.ndarray
    status: np.ndarray
    spare: np.ndarray
    vacant: np.ndarray
    members: np.ndarray
    starts: np.ndarray
    groups: np.ndarray
    identity: np.ndarray
    runs: np.ndarray  # in the order of a sweep
    counts: np.ndarray  # of each chunk
    proposals: np.ndarray  # moves, in a stretch for each run of a batch
    proposed_leads: np.ndarray  # how much more strongly each is linked to its target than to its source
    log: np.ndarray  # the moves proposed since all nodes were last woken, whether or not they were made
    leads: np.ndarray  # of those of the latest batch
    clock: np.ndarray
    random: np.ndarray
    stop: np.ndarray
    room_indices: np.ndarray  # two rows, in which the levels take turns to keep their entries if they fit
    room_weights: np.ndarray
    team: Team


def shared_work(team: Team, n: int, entries: int, size_columns: int, stop: np.ndarray) -> SharedWork:
    room = n + 2 * LONGEST_RUN
    reals = ("stay", "expiry", "turnover", "proposed_leads", "leads")
    integers = ("population", "rival", "changed", "spare", "vacant", "members", "starts", "groups")
    return SharedWork(
        **dict(zip(reals, np.empty((len(reals), room)), strict=True)),
        **dict(zip(integers, np.empty((len(integers), room), np.uint32), strict=True)),
        team=team,
        room_indices=np.empty((2, min(entries, FIRST_ROOM)), np.uint32),
        room_weights=np.empty((2, min(entries, FIRST_ROOM))),
        identity=np.arange(n, dtype=np.uint32),
        total=np.empty((room, size_columns)),
        drift=np.zeros(1),
        status=np.empty(room, np.uint8),
        runs=np.empty(room, np.uint32),
        counts=np.empty(room + BUCKETS, np.uint32),
        proposals=np.empty((room, 3), np.uint32),
        log=np.empty((2 * room, 3), np.uint32),
        clock=np.zeros(PLACES, np.int64),
        random=np.empty(1, np.uint64),
        stop=stop,
    )


@allocating
def as_work(work: SharedWork, _stop: np.ndarray) -> SharedWork:
    return work


@inline
def entries(network: Network, node: Any) -> range:
    return span(network.indptr[node], network.ends[node])


@inline
def is_dense(network: Network) -> bool:
    return len(network.indices) > DENSE_DEGREE * len(network.ends)


@inline
def load_row(network: Network, node: Any) -> None:
    start = network.indptr[node]
    for entry in range(start + 16, min(network.ends[node], start + 256), 16):
        prefetch(network.indices, entry)
