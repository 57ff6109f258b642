"""Random graphs with the degrees of a given one. Where few pairs are free, kinds of pairs trade places."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from igraph_apm._runtime import threads
from igraph_apm._runtime.jit import inline, kernel, prefetch
from igraph_apm.graph.edge_list import EdgeList
from igraph_apm.graph.pair_set import has_pair, load_pair, pair_set, replace_pair
from igraph_apm.graph.prepared import PreparedGraph, from_edges
from igraph_apm.models.connected import keeping_connected

DENSE = 0.25  # above this share of all pairs, a table of them is linear in the edges
PASSES = 24
FREE = -1
MOST_PASSES = 40
MEMBER_PASSES = 2  # in each, a member is offered two trades
PAIRS_PER_CALL = 1 << 20
FEWEST_PAIRS_PER_CALL = 1000  # a tiny graph goes through several passes in one call


def exchange_kinds(ends: np.ndarray, kinds: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Let ab and cd of one kind trade places with ad and cb of another. Odd kinds are one-way.

    Every vertex keeps its number of pairs of each kind and direction.
    """
    linked = np.flatnonzero(np.bincount(ends.ravel()))
    if len(ends) <= DENSE * len(linked) ** 2 / 2 or (kinds == kinds[0]).all():
        return ends
    local = np.searchsorted(linked, ends)
    holder = np.full((len(linked), len(linked)), FREE, np.int64)
    holder[local[:, 0], local[:, 1]] = holder[local[:, 1], local[:, 0]] = np.arange(len(ends))
    for kind in np.unique(kinds):
        chosen = np.flatnonzero(kinds == kind)
        for _ in range(PASSES):
            threads.raise_if_stopped()
            sides = rng.integers(kind % 2, 2, size=len(chosen))
            _exchange_pass(local, kinds, holder, chosen, rng.choice(chosen, len(chosen)), sides)
    return linked[local].astype(ends.dtype)


@inline
def _move_end(ends: np.ndarray, holder: np.ndarray, pair: Any, old: Any, new: Any) -> None:
    ends[pair, 0 if ends[pair, 0] == old else 1] = new
    holder[ends[pair, 0], ends[pair, 1]] = holder[ends[pair, 1], ends[pair, 0]] = pair


@kernel
def _exchange_pass(
    ends: np.ndarray,
    kinds: np.ndarray,
    holder: np.ndarray,
    pairs: np.ndarray,
    partners: np.ndarray,
    sides: np.ndarray,
) -> None:
    for index in range(len(pairs)):
        ab, cd = pairs[index], partners[index]
        a, b, c, d = ends[ab, 0], ends[ab, 1], ends[cd, 1 - sides[index]], ends[cd, sides[index]]
        ad, cb = holder[a, d], holder[c, b]
        if ad == FREE or cb == FREE or kinds[ad] != kinds[cb] or kinds[ad] == kinds[ab]:
            continue
        if kinds[ad] % 2 == 0 or (ends[ad, 0] == a) == (ends[cb, 0] == c):
            _move_end(ends, holder, ab, b, d)
            _move_end(ends, holder, cd, d, b)
            _move_end(ends, holder, ad, d, b)
            _move_end(ends, holder, cb, b, d)


@dataclass(frozen=True)
class Rewiring:
    """The null of a graph about which nothing else is known."""

    description: str = "a random graph with the same degrees"

    def draw(self, graph: PreparedGraph, key: int) -> PreparedGraph:
        edges = keeping_connected(graph, key, partial(self._shuffled, graph, key))
        return replace(from_edges(edges, graph.missing), types=graph.types)

    def _shuffled(self, graph: PreparedGraph, key: int, edges: EdgeList) -> EdgeList:
        return rewired(edges, key, distinct=True)


REWIRING = Rewiring()


def rewired(edges: EdgeList, key: int, distinct: bool = False, layers: np.ndarray | None = None) -> EdgeList:
    """The same edges, in the same order and with the same weights, between other vertices.

    All edges of one pair move together, and swap ends only with a pair of their kind (mutual or one-way,
    positive or not, first seen in the same of the `layers`), so that reciprocity and signs cannot pass for
    communities. Loops stay.
    Edges that are `distinct`, undirected and all alike take a fraction of the time and memory.
    """
    rng = np.random.default_rng(key)
    alike = edges.weights is None or np.all(edges.weights == edges.weights[:1])
    if distinct and alike and not edges.directed and np.all(edges.tails != edges.heads):
        ends = _swap_any(np.column_stack([edges.tails, edges.heads]).astype(np.int32, copy=False), rng)
        return edges._replace(tails=ends[:, 0], heads=ends[:, 1])
    moving = np.flatnonzero(edges.tails != edges.heads)
    tails, heads = edges.tails[moving].astype(np.int64), edges.heads[moving].astype(np.int64)
    _, first, pair_of = np.unique(
        np.minimum(tails, heads) * edges.n + np.maximum(tails, heads), return_index=True, return_inverse=True
    )
    ends = np.column_stack([tails[first], heads[first]]).astype(np.int32)
    forward = tails == ends[pair_of, 0]
    one_way = edges.directed & (np.bincount(pair_of, ~forward) == 0)
    repelling = np.bincount(pair_of, None if edges.weights is None else edges.weights[moving]) <= 0
    kinds = 2 * repelling + one_way + (0 if layers is None else 4 * layers[moving[first]])
    degree = np.bincount(ends.ravel(), minlength=edges.n)
    before = degree[ends].prod(axis=1)
    ends = exchange_kinds(ends, kinds, rng)
    taken = pair_set(ends) if edges.directed or np.ptp(kinds if len(kinds) else 0) else None
    for kind in np.unique(kinds):
        chosen = np.flatnonzero(kinds == kind)
        swapped = (
            _swap_any(ends.copy(), rng)
            if taken is None
            else _swap_ends(ends[chosen], taken, kind % 2 == 0, rng)
        )
        # Heavy edges often join hubs. Deal the pairs out so that this stays true, and otherwise at random.
        after = degree[swapped].prod(axis=1)
        ends[chosen[_ranking(before[chosen], rng)]] = swapped[_ranking(after, rng)]
    new_tails, new_heads = edges.tails.astype(np.int32), edges.heads.astype(np.int32)
    new_tails[moving], new_heads[moving] = ends[pair_of, 1 - forward], ends[pair_of, 1 * forward]
    return edges._replace(tails=new_tails, heads=new_heads)


def swap_members(cliques: list[np.ndarray], rng: np.random.Generator) -> list[np.ndarray]:
    """Let cliques of one size trade members, in place. The first array holds the single edges."""
    pairs = [part[:, [a, b]] for part in cliques for a in range(part.shape[1]) for b in range(a)]
    taken = pair_set(np.ascontiguousarray(np.concatenate(pairs)))
    for _ in range(MEMBER_PASSES):
        for part in cliques[1:]:
            threads.raise_if_stopped()
            _swap_members_pass(part, rng.integers(max(part.size, 1), size=part.size), taken)
    if len(cliques[0]):
        _swap_ends(cliques[0], taken, True, rng)
    return cliques


def _ranking(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    threads.raise_if_stopped()
    order = rng.permutation(len(values))
    return order[np.argsort(values[order], kind="stable")]


def _swap_any(ends: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Undirected pairs of one kind. Where most pairs are linked, few swaps succeed, so the gaps move."""
    linked = np.flatnonzero(np.bincount(ends.ravel())).astype(np.int32)
    if 4 * len(ends) <= len(linked) * (len(linked) - 1):
        return _swap_ends(ends, pair_set(ends), True, rng)
    gaps = _other_pairs(np.searchsorted(linked, ends), len(linked))
    return linked[_other_pairs(_swap_ends(gaps, pair_set(gaps), True, rng), len(linked))]


def _other_pairs(ends: np.ndarray, n: int) -> np.ndarray:
    is_free = ~np.tri(n, dtype=bool)
    is_free[ends.min(axis=1), ends.max(axis=1)] = False
    return np.ascontiguousarray(np.argwhere(is_free), np.int32)


def _swap_ends(ends: np.ndarray, taken: np.ndarray, flip: bool, rng: np.random.Generator) -> np.ndarray:
    """Swap until each pair has moved several times. In a large graph few swaps are refused or undone."""
    wanted = max(1.5 * len(ends), min(8 * len(ends), 25_000))
    per_round = len(ends) * min(max(FEWEST_PAIRS_PER_CALL // max(len(ends), 1), 1), MOST_PASSES // 4)
    for _ in range(MOST_PASSES * len(ends) // max(per_round, 1)):
        for start in range(0, per_round, PAIRS_PER_CALL):
            threads.raise_if_stopped()
            partners = rng.integers(2 * len(ends), size=min(PAIRS_PER_CALL, per_round - start))
            wanted -= _swap_pass(ends, start, partners if flip else partners | 1, taken)
        if wanted <= 0:
            break
    return ends


@inline
def _ends_to_swap(ends: np.ndarray, edge: int, partner: int) -> tuple[Any, Any, Any, Any]:
    return (
        ends[edge, 0],
        ends[edge, 1],
        ends[partner >> 1, 1 - (partner & 1)],
        ends[partner >> 1, partner & 1],
    )


@kernel
def _swap_pass(ends: np.ndarray, start: int, partners: np.ndarray, table: np.ndarray) -> int:
    """Swap each edge's head with the end that `partners` names, unless that makes a loop or a repeat."""
    swaps, edge = 0, start - 1
    for index in range(len(partners)):
        if index + 12 < len(partners) and edge + 5 < len(ends):
            prefetch(ends, partners[index + 12])
            a, b, c, d = _ends_to_swap(ends, edge + 5, partners[index + 4])
            for u, v in ((a, b), (c, d), (a, d), (c, b)):
                load_pair(u, v, table)
        edge = edge + 1 if edge + 1 < len(ends) else 0
        other, side = partners[index] >> 1, partners[index] & 1
        a, b, c, d = _ends_to_swap(ends, edge, partners[index])
        if not ((a == d) | (c == b) | (edge == other) | has_pair(a, d, table) | has_pair(c, b, table)):
            replace_pair(a, b, a, d, table)
            replace_pair(c, d, c, b, table)
            ends[edge, 1], ends[other, side] = d, b
            swaps += 1
    return swaps


@kernel
def _swap_members_pass(cliques: np.ndarray, partners: np.ndarray, table: np.ndarray) -> None:
    """Swap each member with the one that `partners` names, unless that makes a loop or a repeat."""
    size = cliques.shape[1]
    for index in range(len(partners)):
        first, second = cliques[index // size], cliques[partners[index] // size]
        a, b = first[index % size], second[partners[index] % size]
        possible = True
        for place in range(size):
            possible &= first[place] != b and second[place] != a
            if possible and first[place] != a:
                possible = not has_pair(b, first[place], table)
            if possible and second[place] != b:
                possible = not has_pair(a, second[place], table)
        if not possible:
            continue
        for place in range(size):
            if first[place] != a:
                replace_pair(a, first[place], b, first[place], table)
            if second[place] != b:
                replace_pair(b, second[place], a, second[place], table)
        first[index % size], second[partners[index] % size] = b, a
