"""Do some vertices belong to different communities in different networks? See docs/over-time.md.

The statistic is what the vertices would gain, in each network, by leaving their shared community. In the
null, each vertex deals its edges out anew among the networks, and keeps its degree in each.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from igraph_apm._runtime import threads
from igraph_apm._runtime.jit import allocating, inline, kernel, phase, raised
from igraph_apm.inference.ties import Ties
from igraph_apm.solver.state import draw, start_stream

DEALS = 199
DOUBT = 1.5  # standard errors; smaller gains only tell how noisy a network is around the vertex
CELLS_PER_TASK = 20_000
STEPS, STEPS_PER_UNIT = 400, 20  # of the histogram of the vertices' leads


class Moves(NamedTuple):
    p_value: float
    by_network: np.ndarray  # the p-value of each network's own gains
    false_shares: np.ndarray  # for each vertex, the share of chance among those that lead as far


class _Cells(NamedTuple):
    """The pooled rows, and for each of their entries the networks that have it, with its value there."""

    indptr: np.ndarray
    indices: np.ndarray
    starts: np.ndarray
    networks: np.ndarray
    values: np.ndarray
    present: np.ndarray  # vertices by networks: whether it has any edge there
    labels: np.ndarray
    shares: np.ndarray  # networks by communities: their shares of the strength


def moves(networks: Sequence[Ties], labels: np.ndarray, key: int) -> Moves:
    """The labels must come from the networks' sum, which dealing leaves as it is."""
    cells, n, count = _cells_of(networks, labels), networks[0].n, len(networks)
    work = np.cumsum(np.diff(cells.indptr)) * count
    firsts = np.unique(work // max(CELLS_PER_TASK, work[-1] // 64), return_index=True)[1].tolist()
    spans, leads = list(zip(firsts, [*firsts[1:], n], strict=True)), np.zeros(n, np.int64)

    odds = _odds(cells)

    def dealt(span: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
        sums = np.zeros((DEALS + 1, count)), np.zeros(STEPS)
        _deal(cells, odds, key, leads, *span, threads.stop_flag(), *sums)
        threads.raise_if_stopped()
        return sums

    sums = zip(*threads.shared_map(dealt, spans), strict=True)
    gains, by_chance = (np.sum(parts, axis=0) for parts in sums)
    at_least = [np.cumsum(one[::-1])[::-1] for one in (by_chance, np.bincount(leads, minlength=STEPS))]
    false_shares = np.minimum.accumulate((at_least[0] + 1) / DEALS / at_least[1].clip(1))
    return Moves(float(_p_values(gains.sum(axis=1))), _p_values(gains), false_shares[leads])


def _p_values(gains: np.ndarray) -> np.ndarray:
    """The first row is as observed. An edge is dealt at each end apart, which can halve the variance."""
    spread = gains[1:] + (2**0.5 - 1) * (gains[1:] - gains[1:].mean(axis=0)).clip(0)
    return (1 + (spread >= gains[0] - 1e-9).sum(axis=0)) / len(gains)


def _odds(cells: _Cells) -> np.ndarray:
    """For each community and network, the log odds of its edges inside, against the other networks."""
    count, communities = cells.shares.shape
    crossed = np.zeros((2, communities, count))
    _count_odds(cells, threads.stop_flag(), crossed)
    threads.raise_if_stopped()
    overall = crossed.sum(axis=1, keepdims=True) + 0.5
    favour, against = crossed + count * overall / overall.sum(axis=0)  # a small community is like the rest
    return np.log(favour / against) * (count - 1) / count


def _cells_of(networks: Sequence[Ties], labels: np.ndarray) -> _Cells:
    n, matrices = networks[0].n, [ties.matrix.maximum(0).tocoo() for ties in networks]
    tails, heads, values = (
        np.concatenate([getattr(one, name) for one in matrices]) for name in ("row", "col", "data")
    )
    own = np.repeat(np.arange(len(networks)), [one.nnz for one in matrices])
    is_inside = labels[tails] == labels[heads]
    values = np.sqrt(values * np.bincount(own)[own])
    for kind in (is_inside, ~is_inside):
        values[kind] = _on_one_scale(values[kind], own[kind])
    order = np.argsort(keys := tails.astype(np.int64) * n + heads, kind="stable")
    pairs, starts = np.unique(keys[order], return_index=True)
    strengths = np.bincount(own * n + tails, values, n * len(networks)).reshape(-1, n)
    shares = [np.bincount(labels, row) / (row.sum() or 1) for row in strengths]
    return _Cells(
        np.searchsorted(pairs, n * np.arange(n + 1)),
        pairs % n,
        np.append(starts, len(order)),
        own[order],
        values[order],
        np.ascontiguousarray(strengths.T > 0),
        labels.astype(np.int64),
        np.array(shares),
    )


def _on_one_scale(values: np.ndarray, networks: np.ndarray) -> np.ndarray:
    """Each network's values become those of the same rank among all, whatever their unit and spread."""
    sums, found = np.append(0, np.cumsum(np.sort(values))), np.empty(len(values))
    for own in np.split(np.arange(len(values)), np.flatnonzero(np.diff(networks)) + 1) if len(values) else ():
        _, rank, counts = np.unique(values[own].astype(np.float32), return_inverse=True, return_counts=True)
        ends = np.append(0, np.cumsum(counts)) * len(values) / len(own)
        found[own] = (np.diff(np.interp(ends, np.arange(len(sums)), sums)) / np.diff(ends))[rank]
    return found


@allocating
def _table(cells: _Cells, vertex: int) -> np.ndarray:
    """A row for each network, and a column for each neighbour in any."""
    first, last = cells.indptr[vertex], cells.indptr[vertex + 1]
    table = np.zeros((cells.present.shape[1], last - first))
    for entry in range(first, last):
        for cell in range(cells.starts[entry], cells.starts[entry + 1]):
            table[cells.networks[cell], entry - first] = cells.values[cell]
    return table


@phase
def _sort_out(
    cells: _Cells, vertex: int, table: np.ndarray, a: int, b: int, single: np.ndarray, counts: np.ndarray
) -> None:
    """List the edges that just one of two networks has, though both have their ends.

    Row 0 is for those that leave the community, and row 1 for the others. `counts` has the networks
    as its columns.
    """
    counts[:] = 0
    for place in range(table.shape[1] * (cells.present[vertex, a] and cells.present[vertex, b])):
        other = cells.indices[cells.indptr[vertex] + place]
        if (
            (table[a, place] > 0) != (table[b, place] > 0)
            and cells.present[other, a]
            and cells.present[other, b]
        ):
            kind = int(cells.labels[other] == cells.labels[vertex])
            single[kind, counts[kind, 0] + counts[kind, 1]] = place
            counts[kind, int(table[b, place] > 0)] += 1


@kernel
def _count_odds(cells: _Cells, stop: np.ndarray, crossed: np.ndarray) -> None:
    """Mantel and Haenszel's sums, for how much more one network favours edges inside than another does."""
    counts = np.zeros((2, 2), np.int64)
    for vertex, own in enumerate(cells.labels):
        table = _table(cells, vertex)
        single = np.empty((2, table.shape[1]), np.int64)
        for a in range(len(table) * (not raised(stop))):
            for b in range(a):
                _sort_out(cells, vertex, table, a, b, single, counts)
                total = max(counts[0, 0] + counts[0, 1] + counts[1, 0] + counts[1, 1], 1)
                for network, side in ((a, 0), (b, 1)):
                    crossed[0, own, network] += counts[1, side] * counts[0, 1 - side] / total
                    crossed[1, own, network] += counts[0, side] * counts[1, 1 - side] / total


@inline
def _noncentral(inside: int, outside: int, taken: int, log_odds: float, random: np.ndarray) -> int:
    """How many of those taken are inside, by Fisher's noncentral hypergeometric distribution."""
    low, high, odds = max(taken - outside, 0), min(taken, inside), math.exp(log_odds)
    found, chance = low, 1.0
    for count in range(low, high):
        chance *= odds * (inside - count) * (taken - count) / ((count + 1) * (outside - taken + count + 1))
        chance /= 1 + chance  # of this count, among those so far
        if draw(random, 1 << 30) < chance * (1 << 30):
            found = count + 1
    return found


@phase
def _trade(
    table: np.ndarray,
    a: int,
    b: int,
    single: np.ndarray,
    counts: np.ndarray,
    log_odds: float,
    random: np.ndarray,
) -> None:
    """Two networks deal out anew the edges that only one has, and the values of those that both have."""
    for place in range(table.shape[1]):
        if table[a, place] != table[b, place] and table[a, place] * table[b, place] > 0 and draw(random, 2):
            table[a, place], table[b, place] = table[b, place], table[a, place]
    taken = counts[0, 0] + counts[1, 0]
    inside = _noncentral(counts[1, 0] + counts[1, 1], counts[0, 0] + counts[0, 1], taken, log_odds, random)
    for kind in range(2):
        wanted, total = inside if kind else taken - inside, counts[kind, 0] + counts[kind, 1]
        for index in range(total):
            place, to_a = single[kind, index], draw(random, total - index) < wanted
            value, wanted = table[a, place] + table[b, place], wanted - to_a
            table[a, place], table[b, place] = value * to_a, value * (not to_a)


@phase
def _gain(values: np.ndarray, shares: np.ndarray, own: int, met: np.ndarray, sums: np.ndarray) -> float:
    """The best move's gain in modularity, squared, over its variance, as far as it exceeds `DOUBT`."""
    strength = best = 0.0
    for place in range(len(met)):
        sums[met[place], 0] += values[place]
        sums[met[place], 1] += values[place] ** 2
        strength += values[place]
    staying, variance = sums[own, 0] - strength * shares[own], sums[own, 1]
    sums[own, 0] = sums[own, 1] = 0.0
    for other in met:
        gain = sums[other, 0] - strength * shares[other] - staying
        if gain > 0 and sums[other, 0] > 0:
            best = max(best, gain**2 / (sums[other, 1] + variance) - DOUBT**2)
        sums[other, 0] = sums[other, 1] = 0.0
    return best


@kernel
def _deal(
    cells: _Cells,
    odds: np.ndarray,
    key: int,
    leads: np.ndarray,
    first: int,
    last: int,
    stop: np.ndarray,
    gains: np.ndarray,
    by_chance: np.ndarray,
) -> None:
    """Sum the gains as observed and after each deal, and count by how far each leads the vertex's mean."""
    count, labels = len(cells.shares), cells.labels
    random, counts, order = np.zeros(1, np.uint64), np.zeros((2, 2), np.int64), np.arange(count)
    sums, own = np.zeros((cells.shares.shape[1], 2)), np.zeros(len(gains))
    for vertex in range(first, last):
        table, start = _table(cells, vertex), cells.indptr[vertex]
        single, met = np.empty((2, table.shape[1]), np.int64), np.empty(table.shape[1], np.int64)
        for place in range(len(met)):
            met[place] = labels[cells.indices[start + place]]
        start_stream(random, key, vertex)
        mean = square = 0.0
        for deal in range(len(gains) * (not raised(stop))):
            own[deal] = 0.0
            for network in range(count):
                gain = _gain(table[network], cells.shares[network], labels[vertex], met, sums)
                gains[deal, network] += gain
                own[deal] += gain
            mean, square = mean + own[deal] / len(own), square + own[deal] ** 2 / len(own)
            # One trade mixes two networks fully. More take some rounds to forget what was observed.
            for _ in range(1 if count == 2 else 2 if deal else 4 + 2 * int(math.log2(count))):
                for index in range(count):
                    other = draw(random, index + 1)
                    order[index] = order[other]
                    order[other] = index
                for index in range(1, count, 2):
                    a, b = order[index - 1], order[index]
                    _sort_out(cells, vertex, table, a, b, single, counts)
                    _trade(
                        table, a, b, single, counts, odds[labels[vertex], a] - odds[labels[vertex], b], random
                    )
        unit = (1 + math.sqrt(max(square - mean**2, 0.0))) / STEPS_PER_UNIT
        for deal in range(len(own)):
            lead = int(min(max((own[deal] - mean) / unit, 0), STEPS - 1))
            by_chance[lead] += deal > 0
            leads[vertex] += lead * (deal == 0)
