"""A partition into a given number of communities, from the partitions that a scan saw."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from igraph_apm._runtime.jit import kernel
from igraph_apm.graph.labels import canonical, confusion, jaccard, meet
from igraph_apm.inference.merging import by_density, by_evidence, merge
from igraph_apm.inference.persistence import Partition
from igraph_apm.inference.ties import Ties, members_of, weights_inside
from igraph_apm.models.rule import TREE_RULE


def polished(ties: Ties, labels: np.ndarray, resolution: float, min_size: int) -> np.ndarray:
    """Bring every community up to `min_size`, and then raise the modularity at `resolution`."""
    labels, sizes, matrix = labels.astype(np.int32), np.bincount(labels), ties.matrix
    if sizes.min() < min_size:
        by_community, loosest_first = (
            np.argsort(labels, kind="stable"),
            np.argsort(ties.strengths, kind="stable"),
        )
        _fill_up(matrix.indptr, matrix.indices, labels, sizes, by_community, loosest_first, min_size)
    totals = np.bincount(labels, ties.left), np.bincount(labels, ties.right)
    rows = matrix.indptr, matrix.indices, matrix.data
    _move(*rows, ties.left, ties.right, labels, sizes, *totals, resolution, min_size, TREE_RULE.sweeps)
    return labels


@kernel
def _fill_up(
    indptr: np.ndarray,
    indices: np.ndarray,
    labels: np.ndarray,
    sizes: np.ndarray,
    by_community: np.ndarray,
    loosest_first: np.ndarray,
    min_size: int,
) -> None:
    """A small community takes the nearest vertices that others can spare, and failing those, any."""
    queue, before = np.empty(min_size, np.int64), sizes.copy()
    first = spare = 0
    for community in range(len(sizes)):
        if sizes[community] < min_size:
            for place in range(sizes[community]):
                queue[place] = by_community[first + place]
        first += before[community]
        visited = 0
        while sizes[community] < min_size:
            if visited < sizes[community]:
                vertex = queue[visited]
                visited += 1
                for other in indices[indptr[vertex] : indptr[vertex + 1]]:
                    if sizes[community] < min_size < sizes[labels[other]]:
                        queue[sizes[community]] = other
                        sizes[labels[other]] -= 1
                        labels[other] = community
                        sizes[community] += 1
                continue
            while sizes[labels[loosest_first[spare]]] <= min_size:
                spare += 1
            queue[sizes[community]] = loosest_first[spare]
            sizes[labels[loosest_first[spare]]] -= 1
            labels[loosest_first[spare]] = community
            sizes[community] += 1


@kernel
def _move(
    indptr: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    left: np.ndarray,
    right: np.ndarray,
    labels: np.ndarray,
    sizes: np.ndarray,
    lefts: np.ndarray,
    rights: np.ndarray,
    resolution: float,
    min_size: int,
    sweeps: int,
) -> None:
    pull, awake = np.zeros(len(sizes)), np.ones(len(labels), np.bool_)
    for _ in range(sweeps):
        for vertex in range(len(labels)):
            own = labels[vertex]
            if not awake[vertex] or sizes[own] <= min_size:
                continue
            awake[vertex] = False
            entries = range(indptr[vertex], indptr[vertex + 1])
            for entry in entries:
                pull[labels[indices[entry]]] += weights[entry]
            lefts[own] -= left[vertex]
            rights[own] -= right[vertex]
            best = own
            highest = pull[own] - resolution * (left[vertex] * rights[own] + right[vertex] * lefts[own])
            highest += 1e-9 * (left[vertex] + right[vertex])  # rounding must not move a vertex
            for entry in entries:
                other = labels[indices[entry]]
                gain = pull[other] - resolution * (
                    left[vertex] * rights[other] + right[vertex] * lefts[other]
                )
                if pull[other] > 0 and gain > highest:
                    best, highest = other, gain
                pull[other] = 0.0
            lefts[best] += left[vertex]
            rights[best] += right[vertex]
            if best != own:
                labels[vertex] = best
                sizes[own] -= 1
                sizes[best] += 1
                for entry in entries:
                    awake[indices[entry]] = True


# Settle the vertices whose own edges leave their community in doubt.
# Two steps of a random walk gather more evidence than one. Such a vertex goes to the community in which they
# end most often beyond chance.
def smoothed(ties: Ties, labels: np.ndarray, resolution: float, min_size: int) -> np.ndarray:
    """The number of communities stays, and none falls under `min_size`."""
    matrix, labels, unit = ties.matrix, labels.astype(np.int32), ties.link_weights()
    if matrix.data.min(initial=0) < 0:  # no walk follows an edge that repels
        return labels
    for _ in range(TREE_RULE.smoothings):
        vertices, rivals = _in_doubt(ties, labels, resolution, unit)
        both = _lead(ties, labels, np.tile(vertices, 2), np.append(rivals, labels[vertices]))
        leads = both[: len(vertices)] - both[len(vertices) :]
        order = np.argsort(-leads, kind="stable")[: np.count_nonzero(leads > 1e-9)]
        best = order[np.unique(vertices[order], return_index=True)[1]]
        sizes, homes = np.bincount(labels), labels[vertices[best]]
        moves = best[(sizes - np.bincount(homes, minlength=len(sizes)))[homes] >= min_size]
        if not len(moves):
            break
        labels[vertices[moves]] = rivals[moves]
    return labels


def _in_doubt(ties: Ties, labels: np.ndarray, resolution: float, unit: np.ndarray) -> np.ndarray:
    """The vertices and the other communities to which they could move at a loss that chance may explain."""
    matrix, variances = ties.matrix, TREE_RULE.doubt**2 * unit
    lefts, rights = (resolution * np.bincount(labels, side) for side in (ties.left, ties.right))
    rows, pairs = (matrix.indptr, matrix.indices, matrix.data), np.empty((2, matrix.nnz), np.int32)
    pull = np.zeros(len(lefts))
    count = _list_doubts(*rows, ties.left, ties.right, labels, lefts, rights, variances, pull, pairs)
    return pairs[:, :count]


@kernel
def _list_doubts(
    indptr: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    left: np.ndarray,
    right: np.ndarray,
    labels: np.ndarray,
    lefts: np.ndarray,
    rights: np.ndarray,
    variances: np.ndarray,
    pull: np.ndarray,
    pairs: np.ndarray,
) -> int:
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
    grouped = *members_of(labels, count), *members_of(targets, count)
    _two_steps(*rows, ties.strengths, *grouped, vertices, np.zeros(ties.n), reach)
    # In a two-mode graph, two steps end on the side on which they began.
    on_left, on_right = (np.bincount(labels, side) / (side.sum() or 1.0) for side in (ties.left, ties.right))
    return reach - np.where(ties.left[vertices] > 0, on_left[targets], on_right[targets])


@kernel
def _two_steps(
    indptr: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    strengths: np.ndarray,
    members: np.ndarray,
    member_starts: np.ndarray,
    pairs: np.ndarray,
    pair_starts: np.ndarray,
    vertices: np.ndarray,
    pull: np.ndarray,
    reach: np.ndarray,
) -> None:
    """One target at a time. A product of matrices would fill all the cells, of which hubs make very many."""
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


def without_small(ties: Ties, labels: np.ndarray, min_size: int) -> np.ndarray:
    """Each community under `min_size` joins another, and nothing else changes."""
    return canonical(merge(ties.merged(labels), np.bincount(labels), None, min_size, by_density)[labels])


def cut_to(ties: Ties, sightings: Sequence[Partition], count: int, min_size: int) -> np.ndarray:
    """Merge several partitions down in two ways each, and keep the result whose communities persist best.

    There must be `count * min_size` vertices.
    """
    tried = _distinct(_merged_down(ties, sightings, count, min_size))
    best = max(
        tried,
        key=lambda labels: (
            _lasting_information(labels, sightings) / _leakage(ties, labels) ** TREE_RULE.leakage_power
        ),
    )
    return canonical(smoothed(ties, best, fitted_resolution(ties, best), min_size))


def _merged_down(
    ties: Ties, sightings: Sequence[Partition], count: int, min_size: int
) -> Iterator[np.ndarray]:
    allowance = max(TREE_RULE.links_per_edge * ties.matrix.nnz, TREE_RULE.least_links_allowed)
    for turn, (start, fences) in enumerate(_starts(sightings, count)):
        blocks, sizes = ties.merged(start), np.bincount(start)
        allowance -= blocks.matrix.nnz
        if allowance < 0 and turn > 1:
            return
        fenced = blocks if fences is None else _within(blocks, start, fences)
        for merged in _distinct(
            merge(fenced, sizes, count, min_size, way) for way in (by_evidence, by_density)
        ):
            yield polished(ties, merged[start], fitted_resolution(blocks, merged), min_size)


def _distinct(labelings: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    seen = set()
    for labels in map(canonical, labelings):
        if (key := labels.tobytes()) not in seen:
            seen.add(key)
            yield labels


def _starts(sightings: Sequence[Partition], count: int) -> list[tuple[np.ndarray, np.ndarray | None]]:
    """The coarsest partitions with enough communities, and the first level.

    If that has too few it is divided, and comes with its own labels, as fences between the pieces.
    """
    enough = [seen.labels for seen in sightings if seen.replica <= 0 and seen.labels.max() + 1 >= count]
    chosen = sorted(enough, key=np.max)[: TREE_RULE.starts] or [np.arange(len(sightings[0].labels))]
    first = [seen.labels for seen in sightings if seen.rank == 1]
    whole = [labels for labels in first if labels.max() + 1 >= count]
    starts: list[tuple[np.ndarray, np.ndarray | None]]
    starts = [(labels, None) for labels in _distinct([chosen[0], *whole, *chosen[1:]])]
    if first and not whole:
        starts.insert(1, (meet(first[0], chosen[0]), first[0]))
    return starts


def _within(blocks: Ties, start: np.ndarray, fences: np.ndarray) -> Ties:
    """Without the links between blocks whose vertices have different labels in `fences`."""
    side, entries = np.empty(blocks.n, fences.dtype), blocks.matrix.tocoo(copy=True)
    side[start] = fences
    entries.data[side[entries.row] != side[entries.col]] = 0
    entries.eliminate_zeros()
    return blocks._replace(matrix=entries.tocsr())


def fitted_resolution(ties: Ties, labels: np.ndarray) -> float:
    """The resolution at which modularity is the likelihood of these communities as a planted partition."""
    inside = float(np.clip(weights_inside(ties.matrix, labels).sum(), 1e-9, 1 - 1e-9))
    expected = float(
        np.clip(2 * np.bincount(labels, ties.left) @ np.bincount(labels, ties.right), 1e-9, 1 - 1e-9)
    )
    within, between = inside / expected, (1 - inside) / (1 - expected)
    return (within - between) / np.log(within / between) if within > 1.001 * between else 1.0


def _leakage(ties: Ties, labels: np.ndarray) -> float:
    """The mean share of a community's weight that leaves it. It is never quite 0."""
    strengths = np.maximum(np.bincount(labels, ties.strengths), 1e-100)
    return float(np.mean(1 - weights_inside(ties.matrix, labels) / strengths)) + 1e-4


def _lasting_information(labels: np.ndarray, sightings: Sequence[Partition]) -> float:
    """The entropy of the labels, with each community's part weighted by its persistence."""
    shares = np.bincount(labels) / len(labels)
    persistence = np.zeros(len(shares))
    for sighting in sightings:
        if sighting.replica == 1:
            table = confusion(labels, sighting.labels)
            persistence += sighting.width * np.bincount(table.rows, jaccard(table) ** 2, len(shares))
    return float(persistence @ (-shares * np.log(shares)))
