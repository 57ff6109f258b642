"""Passes over the labels: numbering them without gaps, listing their members, and summing their sizes."""

import numpy as np

from igraph_apm._runtime.jit import inline, phase
from igraph_apm._runtime.parallel_for import in_chunks
from igraph_apm.solver import state
from igraph_apm.solver.parallel.state import BUCKETS, SharedWork
from igraph_apm.solver.state import GRAIN, Network, look_up, span


@inline
def _chunks(count: int) -> int:
    return (count + GRAIN - 1) // GRAIN


@in_chunks
def _clear(first: int, last: int, used: np.ndarray) -> None:
    for label in span(first, last):
        used[label] = 0


@in_chunks
def _mark(first: int, last: int, labels: np.ndarray, used: np.ndarray, few: bool) -> None:
    for node in span(first, last):
        if not (few and used[labels[node]]):  # threads that write to the same few lines hold each other up
            used[labels[node]] = 1


@in_chunks
def _count_marks(first: int, last: int, used: np.ndarray, counts: np.ndarray) -> None:
    count = 0
    for label in span(first, last):
        count += used[label]
    counts[first // GRAIN] = count


@in_chunks
def _number_marks(first: int, last: int, used: np.ndarray, counts: np.ndarray) -> None:
    number = counts[first // GRAIN]
    for label in span(first, last):
        number, used[label] = number + used[label], number


@phase
def pack(labels: np.ndarray, work: SharedWork, n_labels: int) -> int:
    """Number the labels 0, 1, 2, ... in the order that they have. Returns how many there are."""
    _clear(work.team, n_labels, GRAIN, work.spare)
    _mark(work.team, len(labels), GRAIN, labels, work.spare, n_labels - work.clock[state.VACANCIES] < GRAIN)
    _count_marks(work.team, n_labels, GRAIN, work.spare, work.counts)
    used = 0
    for chunk in range(_chunks(n_labels)):
        used, work.counts[chunk] = used + work.counts[chunk], used
    if used < n_labels:
        _number_marks(work.team, n_labels, GRAIN, work.spare, work.counts)
        look_up(work.team, len(labels), GRAIN, work.spare, labels, labels)
    return used


@in_chunks
def _count_buckets(first: int, last: int, labels: np.ndarray, shift: int, counts: np.ndarray) -> None:
    own = counts[first // GRAIN * BUCKETS :]
    for bucket in range(BUCKETS):
        own[bucket] = 0
    for node in span(first, last):
        own[np.uint64(labels[node] >> shift)] += 1


@in_chunks
def _fill_buckets(
    first: int, last: int, labels: np.ndarray, shift: int, counts: np.ndarray, nodes: np.ndarray
) -> None:
    own = counts[first // GRAIN * BUCKETS :]
    for node in span(first, last):
        bucket = np.uint64(labels[node] >> shift)
        nodes[own[bucket]] = node
        own[bucket] += 1


@in_chunks
def _sort_buckets(
    first: int,
    last: int,
    labels: np.ndarray,
    shift: int,
    ends: np.ndarray,
    nodes: np.ndarray,
    starts: np.ndarray,
    members: np.ndarray,
) -> None:
    for bucket in range(first, last):
        begin, end = np.int64(ends[bucket - 1] if bucket else 0), np.int64(ends[bucket])
        own = span(bucket << shift, min((bucket + 1) << shift, len(starts)))
        for label in own:
            starts[label] = 0
        for position in span(begin, end):
            starts[labels[nodes[position]]] += 1
        reached = begin
        for label in own:
            reached += starts[label]
            starts[label] = reached
        for position in range(end - 1, begin - 1, -1):
            node = nodes[np.uint64(position)]
            starts[labels[node]] -= 1
            members[starts[labels[node]]] = node


@phase
def list_members(labels: np.ndarray, work: SharedWork, n_labels: int) -> None:
    """As the serial one. The nodes are dealt into buckets of consecutive labels, and each is sorted alone."""
    n, shift, counts = len(labels), 0, work.counts
    while n_labels > BUCKETS << shift:
        shift += 1
    _count_buckets(work.team, n, GRAIN, labels, shift, counts)
    reached = 0
    for bucket in range(BUCKETS):
        for place in range(bucket, _chunks(n) * BUCKETS, BUCKETS):
            reached, counts[place] = reached + counts[place], reached
    _fill_buckets(work.team, n, GRAIN, labels, shift, counts, work.spare)
    ends, starts = counts[(_chunks(n) - 1) * BUCKETS :], work.starts[:n_labels]
    grain = 1 + BUCKETS * GRAIN // (4 * n)
    _sort_buckets(work.team, BUCKETS, grain, labels, shift, ends, work.spare, starts, work.members)
    work.starts[n_labels] = n


@in_chunks
def _tally_singletons(
    first: int, last: int, network: Network, labels: np.ndarray, total: np.ndarray, population: np.ndarray
) -> None:
    for node in span(first, last):
        population[labels[node]] = network.vertices[node]
        total[labels[node], 0] = network.size[node, 0]
        total[labels[node], total.shape[1] - 1] = network.size[node, total.shape[1] - 1]


@phase
def tally(network: Network, labels: np.ndarray, work: SharedWork, n_labels: int) -> None:
    """Of packed labels. A sum must have one order, and one thread adds faster than several could sort."""
    if n_labels == len(labels):
        _tally_singletons(work.team, n_labels, GRAIN, network, labels, work.total, work.population)
    else:
        state.tally(network, labels, work.total, work.population, n_labels)
