"""The data that the phases share, and the steps that all take: sums, random numbers, a visiting order."""

from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime.jit import allocating, inline, phase, prefetch, prefetch_row
from igraph_apm._runtime.parallel_for import in_chunks
from igraph_apm.solver import layers
from igraph_apm.solver.layers import by_sizes

# A gain counts only if it exceeds this share of the terms that it was summed from. Round-off is
# smaller, so every move truly raises the quality and no sequence of moves can repeat.
TOLERANCE = 1e-12
ROUNDED_UP = 1 + 1e-6  # makes a bound of a sum

# Marks an entry of `Work.link` that nothing was added to. Links that cancel sum to +0.0, never to this.
UNSET = -0.0
NOBODY = np.uint32(0xFFFFFFFF)
NO_LIMIT = 2**32  # as `Network.max_size`

# The number of the latest sweep; the first sweep whose effects on other nodes are still unchecked; the
# first whose effects on connectedness are; how many labels `Work.vacant` holds; and a count of moves.
SWEEP, CHECKED, CONNECTED, VACANCIES, MOVES = range(5)

BEYOND_CACHE = 150_000  # labels in use
SLOTS = np.uint64(2048)  # fewer than BEYOND_CACHE, so that `Work.link` has room for them
NEAR, FAR = np.uint64(16), np.uint64(48)  # entries ahead
LONGEST_RUN = 128
DEGREE_CLASSES = 32
GRAIN = 8192  # nodes that a thread takes at a time, in a pass that does little with each


class Network(NamedTuple):
    """One level of the problem. Its nodes are vertices, or groups of them.

    The quality of a partition is the sum, over pairs of nodes in one community, of weight minus `penalty`.
    """

    indptr: np.ndarray
    indices: np.ndarray
    weights: np.ndarray  # empty if all are 1
    size: Any  # an array of one column or of two (out and in, or the two sides), or `LayerSizes`
    vertices: np.ndarray  # how many each node holds
    pinned: np.ndarray  # nodes that may not move
    resolution: float
    max_size: int
    smallest: float  # no node is smaller
    ends: np.ndarray  # of the rows; `indptr[1:]`, unless several threads wrote them


class Work(NamedTuple):
    """Scratch space with one entry per vertex, allocated once and used by every level in turn."""

    team: None  # see `SharedWork`
    link: np.ndarray  # weight from the node or group in hand to each community; UNSET between uses
    touched: np.ndarray  # which entries of `link` are set
    tenant: np.ndarray  # the label in each slot; see `slot_of`
    seen: np.ndarray  # the labels at the other ends of some entries; see links.py
    amounts: np.ndarray  # the weights of those entries
    total: Any  # size of each community: an array like `Network.size`, or `LayerTotals`
    population: np.ndarray  # vertices in each community
    stay: np.ndarray  # what each node gained from its community when it was last visited
    rival: np.ndarray  # the other community that a node is nearly as well linked to, or NOBODY
    changed: np.ndarray  # the last sweep in which each community gained or lost a node
    status: np.ndarray
    queue: np.ndarray
    spare: np.ndarray
    vacant: np.ndarray  # a stack of the labels not in use
    members: np.ndarray  # see `list_members`
    starts: np.ndarray
    groups: np.ndarray  # what is about to be aggregated
    identity: np.ndarray  # 0, 1, 2, ...
    clock: np.ndarray  # indexed by SWEEP and its kin
    random: np.ndarray  # the generator's state
    stop: np.ndarray  # set by another thread to cut the work short


@allocating
def as_network(fields: tuple[Any, ...]) -> Network:
    """Kernels are handed a plain tuple, whose type numba works out much faster than a named one's."""
    return Network(*(*fields, fields[0][1:]))


def scratch_space(n: int, size_columns: int) -> tuple[Any, ...]:
    """Memory for `as_work`. It comes from numpy, which asks the system for huge pages; numba does not."""
    rest = (
        np.empty(n + 1, np.uint8),
        np.empty(SLOTS, np.uint32),
        np.empty(5, np.int64),
        np.empty(1, np.uint64),
    )
    return np.empty((n + 1, size_columns)), np.empty((3, n + 1)), np.empty((12, n + 1), np.uint32), *rest


@allocating
def as_work(scratch: tuple[Any, ...], stop: np.ndarray) -> Work:
    """Phases take it through `refer_to`."""
    total, reals, integers, status, tenant, clock, random = scratch
    clock[VACANCIES] = 0
    for node in range(reals.shape[1]):
        reals[0, node] = UNSET
        integers[0, node] = node
    return Work(
        team=None,
        link=reals[0],
        stay=reals[1],
        amounts=reals[2],
        total=total,
        identity=integers[0],
        touched=integers[1],
        population=integers[2],
        rival=integers[3],
        changed=integers[4],
        queue=integers[5],
        spare=integers[6],
        vacant=integers[7],
        members=integers[8],
        starts=integers[9],
        groups=integers[10],
        seen=integers[11],
        status=status,
        tenant=tenant,
        clock=clock,
        random=random,
        stop=stop,
    )


@inline
def span(first: Any, last: Any) -> range:
    # Unsigned, so that numba emits no test for negative indices.
    return range(np.uint64(first), np.uint64(last))


@inline
def row(indptr: np.ndarray, node: Any) -> range:
    return range(np.uint64(indptr[node]), np.uint64(indptr[node + 1]))


@inline
def weight(weights: np.ndarray, entry: Any) -> float:
    return weights[entry] if len(weights) else 1.0


@inline
def _penalty(resolution: float, size: np.ndarray, node: Any, total: np.ndarray, group: Any) -> float:
    """Resolution times the product of the two sizes; with two columns, out times in, averaged both ways."""
    if size.shape[1] == 1:
        return resolution * size[node, 0] * total[group, 0]
    return 0.5 * resolution * (size[node, 0] * total[group, 1] + size[node, 1] * total[group, 0])


# Of a node with a community, and with another node.
penalty = by_sizes(_penalty, layers.penalty)
pair_penalty = by_sizes(_penalty, layers.pair_penalty)


@inline
def _first_size(size: np.ndarray, node: Any) -> float:
    return size[node, 0]


@inline
def _unit_size(size: Any, node: Any) -> float:
    return 1.0


# Times the resolution and `Network.smallest`, it is a lower bound of the node's penalties.
least_size = by_sizes(_first_size, _unit_size)


@inline
def is_unset(value: float) -> bool:
    return np.float64(value).view(np.uint64) == np.uint64(1 << 63)


@inline
def upcoming(indices: np.ndarray, entry: Any, distance: Any) -> Any:
    """The neighbour that will be read shortly after `entry`, if rows are visited in order."""
    return indices[min(entry + distance, np.uint64(len(indices) - 1))]


@inline
def load_upcoming(labels: np.ndarray, network: Network, node: Any, distance: Any) -> None:
    """Start loading a row's worth of those neighbours' labels, unless all labels fit in the cache."""
    if len(labels) > BEYOND_CACHE:
        for entry in row(network.indptr, node):
            prefetch(labels, upcoming(network.indices, entry, distance))


@inline
def gather(network: Network, node: Any, labels: np.ndarray, work: Work, filled: int) -> int:
    """Add the node's weights into `work.link` by its neighbours' labels. Returns how many are now set."""
    link, touched = work.link, work.touched
    scattered = len(labels) - work.clock[VACANCIES] > BEYOND_CACHE
    load_upcoming(labels, network, node, FAR)
    for entry in row(network.indptr, node):
        if scattered:
            prefetch(link, labels[upcoming(network.indices, entry, NEAR)])
        label = labels[network.indices[entry]]
        before = link[label]
        touched[np.uint64(filled)] = label
        filled += is_unset(before)  # no branch to mispredict
        link[label] = before + weight(network.weights, entry)
    return filled


@inline
def look_ahead(network: Network, order: np.ndarray, position: int, stop: int, labels: np.ndarray) -> None:
    """Start loading the rows that are about to be visited, and their first neighbours' labels."""
    if position + 12 < stop:
        later = order[position + 12]
        prefetch(network.indptr, later)
        prefetch_row(network.size, later)
        prefetch(network.vertices, later)
        prefetch(labels, later)
        start = network.indptr[order[position + 6]]
        prefetch(network.indices, start)
        prefetch(network.indices, start + 16)
        if len(network.weights):
            prefetch(network.weights, start)
        start = np.uint64(network.indptr[order[position + 2]])
        if len(labels) > BEYOND_CACHE and start + np.uint64(8) <= len(network.indices):
            for step in range(8):
                prefetch(labels, network.indices[start + np.uint64(step)])


@inline
def _add_node(network: Network, node: Any, total: np.ndarray, population: np.ndarray, group: Any) -> None:
    population[group] += network.vertices[node]
    total[group, 0] += network.size[node, 0]
    if total.shape[1] == 2:  # not a loop, which the compiler would vectorise at great length
        total[group, 1] += network.size[node, 1]


@inline
def _remove_node(network: Network, node: Any, total: np.ndarray, population: np.ndarray, group: Any) -> None:
    population[group] -= network.vertices[node]
    # An empty community is exactly empty, whatever round-off has gathered.
    total[group, 0] = total[group, 0] - network.size[node, 0] if population[group] else 0.0
    if total.shape[1] == 2:
        total[group, 1] = total[group, 1] - network.size[node, 1] if population[group] else 0.0


@phase
def _tally(
    network: Network, labels: np.ndarray, total: np.ndarray, population: np.ndarray, n_labels: int
) -> None:
    """Each community's size and number of vertices."""
    for label in range(n_labels):
        population[label] = 0
        total[label, 0] = total[label, total.shape[1] - 1] = 0.0
    for node in range(len(labels)):
        _add_node(network, node, total, population, labels[node])


add_node = by_sizes(_add_node, layers.add_node)
remove_node = by_sizes(_remove_node, layers.remove_node)
tally = by_sizes(_tally, layers.tally)


@phase
def renumber(labels: np.ndarray, work: Work, n_labels: int) -> int:
    """Number the labels 0, 1, 2, ... as they first appear. Returns how many there are."""
    new = work.spare
    for label in range(n_labels):
        new[label] = NOBODY
    used = 0
    for node in range(len(labels)):
        if new[labels[node]] == NOBODY:
            new[labels[node]] = used
            used += 1
        labels[node] = new[labels[node]]
    return used


@phase
def list_members(labels: np.ndarray, work: Work, n_labels: int) -> None:
    """Afterwards the nodes labelled c are `members[starts[c] : starts[c + 1]]`."""
    starts = work.starts
    for label in range(n_labels + 1):
        starts[label] = 0
    for node in range(len(labels)):
        starts[labels[node]] += 1
    for label in range(n_labels):
        starts[label + 1] += starts[label]
    for node in range(len(labels) - 1, -1, -1):
        starts[labels[node]] -= 1
        work.members[starts[labels[node]]] = node


@in_chunks
def copy(first: int, last: int, source: np.ndarray, target: np.ndarray) -> None:
    # Slice assignment takes numba seconds to compile.
    for position in span(first, last):
        target[position] = source[position]


@in_chunks
def look_up(first: int, last: int, table: np.ndarray, keys: np.ndarray, values: np.ndarray) -> None:
    for position in span(first, last):
        values[position] = table[keys[position]]


@inline
def mix(bits: Any) -> Any:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inline
def start_stream(random: np.ndarray, key: int, trial: int) -> None:
    random[0] = mix(np.uint64(key) ^ mix(np.uint64(trial + 1)))


@inline
def draw(random: np.ndarray, bound: Any) -> Any:
    """A random integer below `bound`, from the SplitMix64 generator."""
    random[0] += np.uint64(0x9E3779B97F4A7C15)
    return np.int64(((mix(random[0]) >> np.uint64(32)) * np.uint64(bound)) >> np.uint64(32))


@inline
def run_length(n: int) -> int:
    return min(1 + n // 2048, LONGEST_RUN)


@phase
def visiting_order(indptr: np.ndarray, work: Work) -> None:
    """Fill the queue with all nodes in a random order that keeps to runs of consecutive ones.

    Reading rows in runs is three times as fast as jumping about. Within a run low degrees go first,
    which ends in better partitions. Small networks are shuffled fully.
    """
    n = len(indptr) - 1
    run = run_length(n)
    n_runs = (n + run - 1) // run
    runs = work.spare if run > 1 else work.queue
    for index in range(n_runs):
        other = draw(work.random, index + 1)
        runs[index] = runs[other]
        runs[other] = index
    if run == 1:
        return
    classes, slots = min(DEGREE_CLASSES, run), work.starts
    shift, queued = draw(work.random, n), 0
    nodes, class_of = work.seen, work.touched  # of one run
    for index in range(n_runs):
        first = np.int64(runs[index]) * run + shift
        length = min(run, n + shift - first)
        for degree in span(0, classes):
            slots[degree] = 0
        for position in span(0, length):
            place = first + np.int64(position)
            nodes[position] = node = np.uint64(place if place < n else place - n)
            class_of[position] = min(indptr[node + np.uint64(1)] - indptr[node], classes - 1)
            slots[class_of[position]] += 1
        for degree in span(0, classes):
            slots[degree], queued = queued, queued + slots[degree]
        for position in span(0, length):
            work.queue[slots[class_of[position]]] = nodes[position]
            slots[class_of[position]] += 1
