"""The communities of many partitions under one numbering, and how far each recurs in the others."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime import threads
from igraph_apm._runtime.jit import kernel, phase, prefetch, signed
from igraph_apm.graph.labels import grouped

AHEAD = 4  # vertices whose rows are fetched before they are needed
SHARES = 4  # of the work; a fixed number, so that threads do not change the round-off


class Partition(NamedTuple):
    """One partition that a scan saw."""

    labels: np.ndarray
    resolution: float
    width: float  # the doublings of the resolution that it stands for
    replica: int
    rank: int = 0  # of the level that it is, from 1; 0 for a replica


class Catalogue(NamedTuple):
    homes: np.ndarray  # vertex, partition: the community that holds the vertex there
    members: np.ndarray  # of each community in turn
    starts: np.ndarray  # of each community in `members`, and the end of the last
    sizes: np.ndarray
    partition: np.ndarray  # of each community


def catalogue_of(partitions: Sequence[Partition]) -> Catalogue:
    sizes = [np.bincount(partition.labels) for partition in partitions]
    counts = [len(part) for part in sizes]
    firsts = (np.cumsum(counts) - counts).astype(np.uint32)
    homes = np.array([partition.labels for partition in partitions], np.uint32).T.copy()
    homes += firsts
    starts = np.cumsum(np.concatenate([[0], *sizes]))
    members = np.concatenate([grouped(partition.labels)[0] for partition in partitions]).view(np.uint32)
    return Catalogue(homes, members, starts, np.diff(starts), np.repeat(np.arange(len(counts)), counts))


def totals_by_vertex(catalogue: Catalogue, values: np.ndarray) -> np.ndarray:
    """`values`, which belong to the communities, summed over those of each vertex."""
    return np.concatenate([values[rows].sum(axis=1) for rows in _pieces(catalogue.homes)])


def means_by_community(catalogue: Catalogue, values: np.ndarray) -> np.ndarray:
    """`values`, which belong to the vertices, averaged over those of each community."""
    sums = np.zeros(len(catalogue.sizes))
    _add_to_homes(catalogue.homes, values.astype(np.float64), sums)
    return sums / np.maximum(catalogue.sizes, 1)


def _pieces(rows: np.ndarray) -> list[np.ndarray]:
    return np.array_split(rows, rows.size // 2**20 + 1)


@kernel
def _add_to_homes(homes: np.ndarray, values: np.ndarray, sums: np.ndarray) -> None:
    for vertex in range(homes.shape[0]):
        for column in range(homes.shape[1]):
            sums[homes[vertex, column]] += values[vertex]


@phase
def count_shared(
    homes: np.ndarray, columns: np.ndarray, vertices: np.ndarray, shared: np.ndarray, met: np.ndarray
) -> int:
    """How many of `vertices` each community in `columns` holds. Returns the number of those listed in `met`.

    `shared` must start as zeros, and the caller clears it again. `met` needs one place to spare.
    """
    count, width = 0, homes.shape[1]
    for place in range(len(vertices)):
        coming = vertices[min(place + AHEAD, len(vertices) - 1)] * width
        for offset in range(0, width + 15, 16):  # a cache line at a time
            prefetch(homes, coming + offset)
        vertex = vertices[place]
        for column in columns:
            community = homes[vertex, column]
            met[count] = community  # kept only if it is new; a branch here would often be mispredicted
            count += shared[community] == 0
            shared[community] += 1
    return count


class Persistence(NamedTuple):
    """For each community, the doublings of the resolution over which other replicas find it."""

    roughly: np.ndarray  # each find counts by its Jaccard index to the power 4
    exactly: np.ndarray  # and here to the power 16


def persistence_of(catalogue: Catalogue, partitions: Sequence[Partition], wanted: np.ndarray) -> Persistence:
    """A replica walks from one resolution to the next, so that its own other steps are no evidence."""
    widths = np.array([partition.width for partition in partitions])
    replicas = np.array([partition.replica for partition in partitions])
    credit = widths * (replicas[:, None] != replicas)
    credit *= widths.sum() / np.maximum(credit.sum(axis=1, keepdims=True), 1e-300)
    sums, count = np.zeros((2, len(wanted))), len(wanted)

    def summed(owners: np.ndarray, later: np.ndarray) -> np.ndarray:
        sums, scratch = np.zeros((2, count)), (np.zeros(count, np.uint32), np.empty(count + 1, np.uint32))
        _sum_likeness(catalogue, owners, later, credit, scratch, sums)
        return sums

    for replica in np.unique(replicas)[:-1]:  # likeness is mutual, so each pair is met from one side only
        owners = np.flatnonzero(replicas[catalogue.partition] == replica)
        later = np.flatnonzero(replicas > replica).astype(np.uint32)
        shares = [owners[first::SHARES].copy() for first in range(SHARES)]
        sums += sum(threads.shared_map(partial(summed, later=later), shares))
    return Persistence(*(sums * wanted))


@kernel
def _sum_likeness(
    catalogue: Catalogue,
    owners: np.ndarray,
    columns: np.ndarray,
    credit: np.ndarray,
    scratch: Any,
    sums: np.ndarray,
) -> None:
    (homes, members, starts, sizes, partition), (shared, met) = catalogue, scratch
    for own in owners:
        for place in range(count_shared(homes, columns, members[starts[own] : starts[own + 1]], shared, met)):
            other = met[place]
            rough = (shared[other] / (sizes[own] + sizes[other] - shared[other])) ** 4
            shared[other] = 0
            if rough > 1e-9:
                for one, two in ((signed(own), signed(other)), (signed(other), signed(own))):
                    sums[0, one] += credit[partition[one], partition[two]] * rough
                    sums[1, one] += credit[partition[one], partition[two]] * rough**4
