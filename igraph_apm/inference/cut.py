"""A partition into a given number of communities, from the partitions that a scan saw."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from igraph_apm._runtime import threads
from igraph_apm._runtime.jit import kernel
from igraph_apm.graph.labels import canonical, confusion, grouped, jaccard, meet
from igraph_apm.inference.merging import by_density, by_evidence, merge
from igraph_apm.inference.persistence import Partition
from igraph_apm.inference.ties import Ties
from igraph_apm.models.rule import TreeRule
from igraph_apm.solver.solve import polish_at_count

Start = tuple[np.ndarray, np.ndarray | None]  # labels, and perhaps coarser ones that no merger may cross


def polished(
    ties: Ties, labels: np.ndarray, resolution: float, min_size: int, max_size: int | None = None
) -> np.ndarray:
    """Bring every community up to `min_size`, and then raise the modularity at `resolution`."""
    labels, sizes, problem = labels.astype(np.int32), ties.held_by(labels), ties.problem(resolution)
    if sizes.min() < min_size:
        loosest_first, limits = (
            np.argsort(ties.strengths, kind="stable"),
            (min_size, max_size or int(sizes.sum())),
        )
        _fill_up(problem[:2], labels, (ties.sizes, sizes), grouped(labels), loosest_first, limits)
    return polish_at_count(problem, labels, min_size, max_size)


@kernel
def _fill_up(
    rows: Any, labels: np.ndarray, counts: Any, groups: Any, loosest_first: np.ndarray, limits: Any
) -> None:
    """A small community takes the nearest vertices that others can spare, and failing those, any."""
    (indptr, indices), (held, sizes), (members, starts), (least, most) = rows, counts, groups, limits
    queue, spare = np.empty(least, np.int64), 0
    for community in range(len(sizes)):
        if sizes[community] >= least:
            continue
        queued, visited = starts[community + 1] - starts[community], 0
        for place in range(queued):
            queue[place] = members[starts[community] + place]
        while sizes[community] < least and (visited < queued or spare < len(labels)):
            is_near = visited < queued
            first, last = (
                (indptr[queue[visited]], indptr[queue[visited] + 1]) if is_near else (spare, spare + 1)
            )
            visited, spare = visited + is_near, spare + (not is_near)
            for place in range(first, last):
                other = np.int64(indices[place]) if is_near else loosest_first[place]
                fits = sizes[community] + held[other] <= most
                if fits and sizes[community] < least <= sizes[labels[other]] - held[other]:
                    sizes[labels[other]] -= held[other]
                    sizes[community] += held[other]
                    labels[other], queue[queued] = community, other
                    queued += 1


def smoothed(ties: Ties, labels: np.ndarray, min_size: int) -> np.ndarray:
    """Settle the vertices whose own edges leave their community in doubt, and keep each at `min_size`.

    Two steps of a random walk gather more evidence than one. Such a vertex goes to the community in which
    they end most often beyond chance.
    """
    labels = labels.astype(np.int32)
    if ties.matrix.data.min(initial=0) < 0:  # no walk follows an edge that repels
        return labels
    vertices, rivals = _in_doubt(ties, labels)
    both = _lead(ties, labels, np.tile(vertices, 2), np.append(rivals, labels[vertices]))
    leads = both[: len(vertices)] - both[len(vertices) :]
    order = np.argsort(-leads, kind="stable")[: np.count_nonzero(leads > 1e-9)]
    best = order[np.unique(vertices[order], return_index=True)[1]]
    sizes, homes = ties.held_by(labels), labels[vertices[best]]
    moves = best[(sizes - np.bincount(homes, ties.sizes[vertices[best]], len(sizes)))[homes] >= min_size]
    labels[vertices[moves]] = rivals[moves]
    return labels


def _in_doubt(ties: Ties, labels: np.ndarray) -> np.ndarray:
    """The vertices and the other communities to which they could move at a loss under a standard error."""
    matrix, resolution = ties.matrix, fitted_resolution(ties, labels)
    lefts, rights = (resolution * np.bincount(labels, side) for side in (ties.left, ties.right))
    rows, pairs = (matrix.indptr, matrix.indices, matrix.data), np.empty((2, matrix.nnz), np.int32)
    sides = ties.left, ties.right, lefts, rights
    return pairs[:, : _list_doubts(rows, sides, labels, ties.link_weights(), np.zeros(len(lefts)), pairs)]


@kernel
def _list_doubts(
    rows: Any, sides: Any, labels: np.ndarray, variances: np.ndarray, pull: np.ndarray, pairs: np.ndarray
) -> int:
    (indptr, indices, weights), (left, right, lefts, rights) = rows, sides
    count = 0
    for vertex in range(len(labels)):
        own, entries = labels[vertex], range(indptr[vertex], indptr[vertex + 1])
        for entry in entries:
            pull[labels[indices[entry]]] += weights[entry]
        at_home, pull[own] = pull[own], 0.0
        staying = at_home - left[vertex] * rights[own] - right[vertex] * lefts[own]
        for entry in entries:
            other = labels[indices[entry]]
            if pull[other] > 0:
                loss = staying - pull[other] + left[vertex] * rights[other] + right[vertex] * lefts[other]
                if loss <= 0 or loss**2 <= (at_home + pull[other]) * variances[vertex]:
                    pairs[0, count], pairs[1, count] = vertex, other
                    count += 1
                pull[other] = 0.0
    return count


def _lead(ties: Ties, labels: np.ndarray, vertices: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The probability that two steps from each vertex end in its target, less that of a long walk."""
    reach, matrix, count = np.zeros(len(vertices)), ties.matrix, int(labels.max()) + 1
    rows = matrix.indptr, matrix.indices, matrix.data
    (members, member_starts), (pairs, pair_starts) = grouped(labels, count), grouped(targets, count)

    def walk_to(some: slice) -> None:
        groups = members, member_starts[some], pairs, pair_starts[some]
        _two_steps(rows, ties.strengths, groups, vertices, np.zeros(ties.n), reach)

    threads.shared_map(walk_to, [slice(count // 2 + 1), slice(count // 2, None)])
    # In a two-mode graph, two steps end on the side on which they began.
    on_left, on_right = (np.bincount(labels, side) / (side.sum() or 1.0) for side in (ties.left, ties.right))
    return reach - np.where(ties.left[vertices] > 0, on_left[targets], on_right[targets])


@kernel
def _two_steps(
    rows: Any, strengths: np.ndarray, groups: Any, vertices: np.ndarray, pull: np.ndarray, reach: np.ndarray
) -> None:
    """One target at a time. A product of matrices would fill all the cells, of which hubs make very many."""
    (indptr, indices, weights), (members, member_starts, pairs, pair_starts) = rows, groups
    for target in range(len(member_starts) - 1):
        if pair_starts[target] == pair_starts[target + 1]:
            continue
        inside = members[member_starts[target] : member_starts[target + 1]]
        for member in inside:
            for entry in range(indptr[member], indptr[member + 1]):
                pull[indices[entry]] += weights[entry]
        for pair in pairs[pair_starts[target] : pair_starts[target + 1]]:
            vertex = vertices[pair]
            for entry in range(indptr[vertex], indptr[vertex + 1]):
                other = indices[entry]
                if pull[other] > 0:
                    reach[pair] += weights[entry] / strengths[vertex] * pull[other] / strengths[other]
        for member in inside:
            for entry in range(indptr[member], indptr[member + 1]):
                pull[indices[entry]] = 0.0


def without_small(ties: Ties, labels: np.ndarray, min_size: int, rule: TreeRule) -> np.ndarray:
    """Each community under `min_size` joins another, and nothing else changes."""
    return canonical(merge(ties.merged(labels), None, min_size, by_density, rule)[labels])


def best_cut(
    ties: Ties, partitions: Sequence[Partition], count: int, min_size: int, merged_under: int, rule: TreeRule
) -> np.ndarray:
    """Merge several partitions down in two ways each, and keep the result whose communities persist best.

    Communities under `merged_under` are merged first, and a result that is left with one comes last.
    """
    if count == 1:
        return np.zeros(ties.n, np.int32)

    def merit(labels: np.ndarray) -> tuple[bool, float]:
        smallest, information = ties.held_by(labels).min(), _lasting_information(labels, partitions)
        lead = 1 if smallest < rule.smallest else rule.without_splinters
        return smallest >= merged_under, lead * information / _leakage(ties, labels) ** rule.leakage_power

    found = list(
        _distinct(_merged_down(ties, _starts(partitions, count, rule), count, min_size, merged_under, rule))
    )
    merits = threads.shared_map(merit, found)
    best = found[merits.index(max(merits))]
    return canonical(smoothed(ties, best, min_size))


def capacity(partitions: Sequence[Partition], counts: np.ndarray, min_size: int) -> int:
    """The most communities of that size that the scan saw at once, if the vertices count for so many."""
    sizes = (np.bincount(seen.labels, counts) for seen in partitions if seen.replica <= 0)
    return max(int(np.count_nonzero(one >= min_size)) for one in sizes)


def _merged_down(
    ties: Ties, starts: list[Start], count: int, min_size: int, merged_under: int, rule: TreeRule
) -> Iterator[np.ndarray]:
    def finished(blocks: Ties, start: np.ndarray, merged: np.ndarray) -> np.ndarray:
        return polished(ties, merged[start], fitted_resolution(blocks, merged), min_size)

    links = 0
    for turn, (start, parents) in enumerate(starts):
        blocks = ties.merged(start)
        links += blocks.matrix.nnz
        if turn and parents is None and 2 * links > ties.matrix.nnz:  # merging costs by the link
            return
        parted = blocks if parents is None else within(blocks, start, parents)
        merging = partial(merge, parted, count, merged_under, rule=rule, linked_first=parents is not None)
        mergers = list(_distinct(threads.shared_map(merging, (by_evidence, by_density))))
        yield from threads.shared_map(partial(finished, blocks, start), mergers)


def _distinct(labelings: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    seen = set()
    for labels in map(canonical, labelings):
        if (key := labels.tobytes()) not in seen:
            seen.add(key)
            yield labels


def _starts(partitions: Sequence[Partition], count: int, rule: TreeRule) -> list[Start]:
    """The coarsest partitions with enough communities, and the first level.

    If that has too few it is divided, and comes with its own labels, across which no piece may merge.
    """
    enough = [seen.labels for seen in partitions if seen.replica <= 0 and seen.labels.max() + 1 >= count]
    chosen = sorted(enough, key=np.max)[: rule.starts] or [np.arange(len(partitions[0].labels))]
    first = [seen.labels for seen in partitions if seen.rank == 1]
    whole = [labels for labels in first if labels.max() + 1 >= count]
    starts: list[Start] = [(labels, None) for labels in _distinct([*whole, *chosen])]
    if first and not whole:
        starts.insert(1, (meet(first[0], chosen[0]), first[0]))
    return starts


def within(blocks: Ties, start: np.ndarray, parents: np.ndarray) -> Ties:
    """Without the links between blocks whose vertices have different labels in `parents`."""
    side, entries = np.empty(blocks.n, parents.dtype), blocks.matrix.tocoo(copy=True)
    side[start] = parents
    entries.data[side[entries.row] != side[entries.col]] = 0
    entries.eliminate_zeros()
    return blocks._replace(matrix=entries.tocsr())


def fitted_resolution(ties: Ties, labels: np.ndarray) -> float:
    """The resolution at which modularity is the likelihood of these communities as a planted partition."""
    inside = float(np.clip(ties.inside(labels).sum(), 1e-9, 1 - 1e-9))
    expected = float(
        np.clip(2 * np.bincount(labels, ties.left) @ np.bincount(labels, ties.right), 1e-9, 1 - 1e-9)
    )
    within, between = inside / expected, (1 - inside) / (1 - expected)
    return (within - between) / np.log(within / between) if within > 1.001 * between else 1.0


def _leakage(ties: Ties, labels: np.ndarray) -> float:
    """The mean share of a community's weight that leaves it. It is never quite 0."""
    strengths = np.maximum(np.bincount(labels, ties.strengths), 1e-100)
    return float(np.mean(1 - ties.inside(labels) / strengths)) + 1e-4


def _lasting_information(labels: np.ndarray, partitions: Sequence[Partition]) -> float:
    """The entropy of the labels, with each community's part weighted by its persistence."""
    shares = np.bincount(labels) / len(labels)
    persistence = np.zeros(len(shares))
    for partition in partitions:
        if partition.replica == 1:
            table = confusion(labels, partition.labels)
            persistence += partition.width * np.bincount(table.rows, jaccard(table) ** 2, len(shares))
    return float(persistence @ (-shares * np.log(shares)))
