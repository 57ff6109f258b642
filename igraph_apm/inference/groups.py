"""The evidence for one set of vertices, and the search for the sets that have most. See docs/levels.md.

Evidence is a log-likelihood ratio against the configuration model, in nats, less the cost of naming the set.
That cost allows for a search over all sets: a random graph has one of evidence E with a chance under exp(-E).
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime import threads
from igraph_apm._runtime.jit import inline, kernel, only_if, phase, prefetch_row, raised, read_only, signed
from igraph_apm.graph.labels import grouped
from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.models.rule import Rule
from igraph_apm.solver.state import FAR, row, span, upcoming

NO_GROUP = -1
FITTING_ROUNDS = 4  # of the vertices' effects on the weights; it bounds the work
SIZE, EDGES, DEGREE, SCORE = range(4)  # the sums that describe a set


class Links(NamedTuple):
    """The positive edges. They count as edges, and their weights as scores of mean 0 and variance 1."""

    indptr: np.ndarray
    indices: np.ndarray
    scores: np.ndarray  # for each entry; empty if the weights tell nothing


def links_of(graph: PreparedGraph, rule: Rule) -> Links:
    if isinstance(graph.attraction, float):
        return Links(graph.indptr, graph.indices, read_only(np.empty(0)))
    positive = graph.attraction > 0
    indptr, indices = np.append(0, np.cumsum(positive))[graph.indptr], graph.indices[positive]
    scores = np.log(graph.attraction[positive])
    # Strong vertices have heavy edges, which makes them no group.
    _remove_vertex_effects(indptr, indices, scores)
    if (spread := scores.std()) > 1e-9:
        scores = np.clip(scores / spread, -rule.largest_score, rule.largest_score)
        _remove_vertex_effects(indptr, indices, scores)
    return Links(read_only(indptr), read_only(indices), read_only(scores if spread > 1e-9 else scores[:0]))


@kernel
def _remove_vertex_effects(indptr: np.ndarray, indices: np.ndarray, scores: np.ndarray) -> None:
    effects = np.zeros(len(indptr) - 1)
    scores -= scores.mean()
    for _ in range(FITTING_ROUNDS):
        for vertex in range(len(effects)):
            total = 0.0
            for entry in row(indptr, vertex):
                total += scores[entry] - effects[indices[entry]]
            effects[vertex] = total / max(indptr[vertex + 1] - indptr[vertex], 1)
    for vertex in range(len(effects)):
        for entry in row(indptr, vertex):
            scores[entry] -= effects[vertex] + effects[indices[entry]]


@inline
def _deviance(observed: float, expected: float) -> float:
    return (
        (observed * math.log(observed / max(expected, 1e-300)) if observed > 0 else 0.0) - observed + expected
    )


@phase
def _gain(
    edges: float, degree: float, score: float, m: float, inside: float, across: float, pairs: float
) -> float:
    """A set splits the m edges three ways. `inside` and `across` are the shares that chance gives two."""
    gain, border = 0.0, degree - 2 * edges
    if edges > m * inside:
        gain = _deviance(edges, m * inside) + _deviance(border, m * across)
        gain += _deviance(m - edges - border, m * max(1 - inside - across, 0.0))
        if pairs >= edges:  # a pair is linked at most once, which makes chance tamer in a dense graph
            gain += _deviance(pairs - edges, pairs - m * inside)
    if score > 0 and 0 < edges < m:
        gain += score**2 / (2 * edges * (1 - edges / m))
    return gain


@inline
def _naming(size: float, n: float) -> float:
    return math.lgamma(n + 1) - math.lgamma(size + 1) - math.lgamma(n - size + 1) + 2 * math.log(size)


@phase
def _evidence(size: float, edges: float, degree: float, score: float, n: float, m: float) -> float:
    if not 0 < size < n:
        return -np.inf
    share = degree / (2 * m)
    gain = _gain(edges, degree, score, m, share**2, 2 * share * (1 - share), size * (size - 1) / 2)
    return gain - _naming(size, n)


def gain_and_naming(
    sizes: np.ndarray, edges: np.ndarray, degrees: np.ndarray, scores: np.ndarray, n: float, m: float
) -> np.ndarray:
    """The two terms of the evidence, for sets that are known by their sums."""
    found = np.zeros((2, len(sizes)))
    _gain_and_naming(np.column_stack([sizes, edges, degrees, scores]), float(n), float(m), found)
    return found


@kernel
def _gain_and_naming(sums: np.ndarray, n: float, m: float, found: np.ndarray) -> None:
    for index in range(len(sums)):
        size, edges, degree, score = sums[index]
        if 0 < size < n:
            share, pairs = degree / (2 * m), max(size * (size - 1) / 2, edges)
            found[0, index] = _gain(edges, degree, score, m, share**2, 2 * share * (1 - share), pairs)
            found[1, index] = _naming(size, n)


def evidence_of(
    links: Links,
    labels: np.ndarray,
    parents: np.ndarray | None = None,
    children: np.ndarray | None = None,
    lift: np.ndarray | None = None,
) -> np.ndarray:
    """For each community, within its parent's subgraph, and with each of its children taken as one vertex.

    Each labeling must nest in the one above it. `lift` multiplies the edges that chance puts inside.
    """
    given = np.zeros(len(labels), np.int32) if parents is None else parents, labels, children
    nested = tuple(read_only(np.arange(len(labels)) if one is None else one, np.uint32) for one in given)
    n_parents, count, n_children = (int(one.max()) + 1 for one in nested)
    lift = np.ones(count) if lift is None else lift
    space = np.zeros((count, 6)), np.zeros((n_parents, 6)), np.zeros(n_children), np.zeros(count, np.uint32)
    found = np.full(count, -np.inf)
    # Side by side, a neighbour's three labels cost one miss of the cache.
    is_plain = n_parents == 1 and children is None and not len(links.scores)
    table = np.column_stack([one[: 0 if is_plain else None] for one in nested])
    _evidence_of(links, (*nested, table), lift, children is not None, space, found)
    return found


@kernel
def _evidence_of(
    links: Links, nested: Any, lift: np.ndarray, merged: bool, space: Any, found: np.ndarray
) -> None:
    (indptr, indices, scores), (parents, labels, children, table) = links, nested
    (sums, totals, degrees, parent_of), squares, pairs = space, 4, 5
    for vertex in span(0, len(labels)):
        own, parent = labels[vertex], parents[vertex]
        child, degree, edges, score, all_scores = children[vertex], 0, 0, 0.0, 0.0
        if not len(table):  # as in most calls
            degree = indptr[vertex + 1] - indptr[vertex]
            for entry in row(indptr, vertex):
                edges += labels[indices[entry]] == own
        else:
            for entry in row(indptr, vertex):
                other = indices[entry]
                prefetch_row(table, upcoming(indices, entry, FAR))
                counts = (table[other, 0] == parent) & (table[other, 2] != child)
                inside = counts & (table[other, 1] == own)
                degree, edges = degree + counts, edges + inside
                if len(scores):
                    score += only_if(inside, scores[entry])
                    all_scores += only_if(counts, scores[entry])
        before, parent_of[own] = degrees[child], parent
        degrees[child] += degree
        is_new, square = (before == 0) & (degree > 0), merged * degree * (2 * before + degree)
        sums[own, SIZE] += is_new
        totals[parent, SIZE] += is_new
        sums[own, DEGREE] += degree
        totals[parent, DEGREE] += degree
        sums[own, squares] += square
        totals[parent, squares] += square
        sums[own, pairs] += indptr[vertex + 1] > indptr[vertex]
        sums[own, EDGES] += edges / 2
        sums[own, SCORE] += score / 2
        totals[parent, SCORE] += all_scores / 2
    for own in range(len(found)):
        one, whole = sums[own], totals[parent_of[own]]
        if 1 < one[SIZE] < whole[SIZE]:
            m, possible = whole[DEGREE] / 2, whole[DEGREE] ** 2 - whole[squares]  # no edge lies in a child
            inside = (one[DEGREE] ** 2 - one[squares]) / possible
            across = 2 * one[DEGREE] * (whole[DEGREE] - one[DEGREE]) / possible - 2 * (lift[own] - 1) * inside
            inside, across = inside * lift[own], max(across, 1e-12)
            score = one[SCORE] - one[EDGES] * whole[SCORE] / m
            gain = _gain(one[EDGES], one[DEGREE], score, m, inside, across, one[pairs] * (one[pairs] - 1) / 2)
            found[own] = gain - _naming(one[SIZE], whole[SIZE])


class Groups(NamedTuple):
    """Disjoint sets of vertices that each have the evidence that the rule asks for."""

    labels: np.ndarray  # NO_GROUP for a vertex in none
    evidence: np.ndarray
    source: np.ndarray  # the number of the partition that each was found in

    @property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.labels + 1, minlength=1)[1:]

    def surplus(self) -> np.ndarray:
        """Each one's evidence, as a multiple of the rough cost of its name."""
        return self.evidence / (self.sizes * (1 + np.log(len(self.labels) / self.sizes)))

    def as_partition(self) -> np.ndarray:
        """Each vertex in no group is on its own."""
        return np.where(self.labels < 0, len(self.evidence) + np.arange(len(self.labels)), self.labels)

    def only(self, kept: np.ndarray) -> "Groups":
        number = np.append(np.where(kept, np.cumsum(kept) - 1, NO_GROUP), NO_GROUP)
        return Groups(number[self.labels], self.evidence[kept], self.source[kept])


class _Set(NamedTuple):
    """The set in hand. Between sets, the arrays of one entry for each vertex hold zeros."""

    sums: np.ndarray  # SIZE, EDGES, DEGREE and SCORE
    state: np.ndarray  # 1 for a vertex that is listed in `near`, and 2 for a member
    near: np.ndarray  # after their number, the members and their neighbours
    ties: np.ndarray  # each vertex's edges to members, and their scores


def groups_in(links: Links, partitions: Sequence[np.ndarray], rule: Rule, rounds: int = 0) -> Groups:
    """Of the partitions' communities, which should come finest first, those that have most evidence together.

    Each is first improved for so many `rounds`, by adding and dropping single vertices.
    """
    found = _best_disjoint(links, partitions, rule, rounds, True)
    for _ in range(1 + bool(rounds)):  # what a stronger group has left of another must pass by itself
        again = _best_disjoint(links, [found.as_partition()], rule, rounds, False)
        found = again._replace(source=found.source[again.source])
    return found


def _best_disjoint(
    links: Links, partitions: Sequence[np.ndarray], rule: Rule, rounds: int, by_partition: bool
) -> Groups:
    n, least = len(links.indptr) - 1, -math.log(rule.false_alarms)
    labels, found = np.full(n, NO_GROUP, np.int32), np.zeros((1, 4))
    space = _Set(np.zeros(4), np.zeros(n, np.uint8), np.zeros(n + 1, np.int32), np.zeros((n, 2)))
    linked = float(np.count_nonzero(np.diff(links.indptr)) or 1)
    tested = zip(partitions, threads.shared_map(partial(evidence_of, links), partitions), strict=True)
    for number, (partition, evidence) in enumerate(tested):
        members, starts = grouped(partition)
        sizes = np.diff(starts)
        # Only the better part of the cost of a name can be won by moving a few vertices.
        hopeful = evidence > least - bool(rounds) * rule.reach * sizes * (
            1 + np.log(linked / np.maximum(sizes, 1))
        )
        seeds = np.flatnonzero(hopeful & (sizes > 3) & (2 * sizes <= linked * (1 + bool(rounds))))
        first, found = len(found), np.vstack([found, np.zeros((len(seeds), 4))])
        found[first:, 2] = number if by_partition else seeds
        communities = seeds, members, starts, evidence
        _offer(links, communities, labels, found, first, space, (linked, least), rounds, threads.stop_flag())
        threads.raise_if_stopped()
    kept = np.unique(labels[labels > 0])
    return Groups(
        np.where(labels > 0, np.searchsorted(kept, labels), NO_GROUP),
        found[kept, 0],
        found[kept, 2].astype(int),
    )


@kernel
def _offer(
    links: Links,
    communities: Any,
    labels: np.ndarray,
    found: np.ndarray,
    first: int,
    space: _Set,
    limits: Any,
    rounds: int,
    stop: np.ndarray,
) -> None:
    """A set takes the place of the groups that it overlaps, if it has more evidence than it takes from them.

    `found` has each group's evidence, size, source and, for the set in hand, the members that it shares.
    """
    (seeds, members, starts, known), (n, least) = communities, limits
    for index in range(len(seeds)):
        own, evidence = members[starts[seeds[index]] : starts[seeds[index] + 1]], known[seeds[index]]
        if raised(stop):
            return
        if rounds:
            evidence, count = _climb(links, own, space, n, rounds)
            own = space.near[1 : count + 1]
        taken = 0.0
        for vertex in own:
            if labels[vertex] > 0:
                taken += found[labels[vertex], 0] / found[labels[vertex], 1]
                found[labels[vertex], 3] += 1
        wins = evidence > max(least, taken * (1 + 1e-9)) and 2 * len(own) <= n
        for member in own:
            old = labels[member]
            if old > 0 and found[old, 3] > 0:
                if wins:
                    found[old, 0] *= 1 - found[old, 3] / found[old, 1]
                    found[old, 1] -= found[old, 3]
                found[old, 3] = 0
            if wins:
                labels[member] = first + index
        found[first + index, 0], found[first + index, 1] = evidence, len(own)


@phase
def _flip(links: Links, vertex: Any, sign: int, space: _Set) -> None:
    (indptr, indices, scores), (sums, state, near, ties) = links, space
    sums[SIZE] += sign
    sums[EDGES] += sign * ties[vertex, 0]
    sums[DEGREE] += sign * (indptr[vertex + 1] - indptr[vertex])
    sums[SCORE] += sign * ties[vertex, 1]
    state[vertex] = 1 + (sign > 0)
    for entry in row(indptr, vertex):
        other = indices[entry]
        ties[other, 0] += sign
        if len(scores):
            ties[other, 1] += sign * scores[entry]
        if not state[other]:
            near[0] += 1
            state[other], near[near[0]] = 1, other


@phase
def _climb(links: Links, seed: np.ndarray, space: _Set, n: float, rounds: int) -> tuple[float, int]:
    """Add vertices and then drop some, while the evidence rises. The members end up at the head of `near`."""
    (sums, state, near, ties), m = space, len(links.indices) / 2
    near[0] = sums[SIZE] = sums[EDGES] = sums[DEGREE] = sums[SCORE] = 0
    for vertex in seed:
        near[0] += 1
        state[vertex], near[near[0]] = 1, vertex
    for vertex in seed:
        _flip(links, vertex, signed(1), space)
    evidence, idle = _evidence(sums[SIZE], sums[EDGES], sums[DEGREE], sums[SCORE], n, m), 0
    for turn in range(2 * rounds):
        sign = signed(1 - 2 * (turn % 2))
        size, edges, degree, score = sums[SIZE], sums[EDGES], sums[DEGREE], sums[SCORE]
        # Slopes pick the few vertices whose exact change is worth its logarithms.
        per_vertex = _evidence(size + sign, edges, degree, score, n, m) - evidence
        per_edge = _evidence(size, edges + 0.01, degree + 0.02, score, n, m) - evidence
        per_end = 100 * (_evidence(size, edges, degree + 0.01, score, n, m) - evidence)
        per_edge, per_score = 100 * per_edge - 2 * per_end, max(score, 0.0) / max(edges, 1.0)
        idle += 1
        for place in range(1, near[0] + 1):
            vertex = near[place]
            if state[vertex] != 1 + (sign < 0):
                continue
            own, tie, value = (
                links.indptr[vertex + 1] - links.indptr[vertex],
                ties[vertex, 0],
                ties[vertex, 1],
            )
            if per_vertex + sign * (tie * per_edge + own * per_end + value * per_score) > -1:
                after = sums[EDGES] + sign * tie, sums[DEGREE] + sign * own, sums[SCORE] + sign * value
                changed = _evidence(sums[SIZE] + sign, after[0], after[1], after[2], n, m)
                if changed > evidence + 1e-9 and sums[SIZE] + sign > 3:
                    _flip(links, vertex, sign, space)
                    evidence, idle = changed, 0
        if idle == 2:
            break
    count = 0
    for place in range(1, near[0] + 1):
        vertex = near[place]
        if state[vertex] == 2:
            count += 1
            near[count] = vertex
        state[vertex] = ties[vertex, 0] = ties[vertex, 1] = 0
    return evidence, count
