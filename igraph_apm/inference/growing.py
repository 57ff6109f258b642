"""Grow the communities around a few vertices, at a cost that depends on their size alone.

Heat spreads from the seeds. The warmest neighbours that are best tied to the set join it one by one, and the
sets at which the evidence for each member peaks are the answers. See docs/communities.md.
"""

import heapq
import math
from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime.jit import kernel, read_only
from igraph_apm.graph.prepared import PreparedGraph, of_one_sign
from igraph_apm.graph.scanned import with_roots
from igraph_apm.inference.groups import gain_and_naming, links_of
from igraph_apm.inference.local import LocalCommunity
from igraph_apm.models.layer_terms import flattened
from igraph_apm.models.rule import Rule
from igraph_apm.solver.problem import UNIT_WEIGHTS
from igraph_apm.solver.state import row, weight

FIRST_REACH = 1 << 14  # ends of edges, in the largest set that is tried at first
REACH_GROWTH = 4
ATTEMPTS = 3
HEAT_PER_REACH = 8  # heat is followed over so many more edges than the set may have
WEIGHT_INSIDE, STRENGTH, EDGES, DEGREE, SCORE = range(5)  # the sums over a set


class Totals(NamedTuple):
    """Of the network that a set is held against."""

    n: float
    weight: float
    edges: float


class Grower:
    """It reads the whole graph once. Each component is a network by itself."""

    def __init__(self, given: PreparedGraph, rule: Rule) -> None:
        graph = of_one_sign(flattened(with_roots(given, rule.uneven_weights)))
        self.rule, self.is_testable = rule.local, not given.is_from_data
        self.level, self.links = rule.false_alarms, links_of(graph, rule)
        self.degrees, self.pieces = np.diff(self.links.indptr), graph.components()
        if isinstance(graph.attraction, float):
            self.weights, self.strengths = UNIT_WEIGHTS, self.degrees.astype(np.float64)
        else:
            weights = graph.attraction[graph.attraction > 0]
            unit = weights.mean() if len(weights) else 1.0
            self.weights, self.strengths = read_only(weights / unit), graph.strengths / unit
        sums = (self.degrees > 0, self.strengths / 2, self.degrees / 2)
        self.totals = np.column_stack([np.bincount(self.pieces, values) for values in sums])
        self.whole = Totals(*self.totals.sum(axis=0))

    def around(self, seeds: np.ndarray) -> list[LocalCommunity]:
        """Likeliest first. The members are indices, in rising order."""
        if not self.degrees[seeds].any():
            return []
        own = Totals(*self.totals[np.unique(self.pieces[seeds])].sum(axis=0))
        shunned = np.empty(0, np.int64)
        for _ in range(ATTEMPTS):
            order, sums, merits = self._searched(seeds, shunned, own)
            belongs = self._belong(seeds, order, sums)
            if belongs[best := merits.argmax()] or merits[best] <= 0:
                break
            # The search has strayed into another group, whose members must now wait for all the rest.
            shunned = np.union1d(shunned, order[len(seeds) : best + 1])
        sizes = self._peaks(merits, belongs)
        found = [self._tested(order, sums, size, merits[size - 1], own) for size in sizes]
        if sums[-1, DEGREE] == 2 * own.edges < 2 * self.whole.edges:  # no edge leaves the component
            component = self._tested(order, sums, len(order), 0.0, self.whole)
            found.insert(len(found) * any(one.significant for one in found), component)
        return found

    def _searched(self, seeds: np.ndarray, shunned: np.ndarray, totals: Totals) -> tuple[np.ndarray, ...]:
        """The vertices as they join, and the sums over the set and its merit after each."""
        reach = FIRST_REACH + int(self.degrees[seeds].sum())
        while True:
            order, sums = self._grown(seeds, shunned, reach)
            merits, middle = self._merits(sums, totals, max(len(seeds), self.rule.smallest)), len(order) // 2
            # Look further while the best set, or a rise towards a better one, lies near the end.
            is_open = merits.argmax() > middle or merits[-1] > merits[middle] > -np.inf
            if not is_open or reach >= 2 * totals.edges:
                return order, sums, merits
            reach *= REACH_GROWTH

    def _belong(self, seeds: np.ndarray, order: np.ndarray, sums: np.ndarray) -> np.ndarray:
        """For each set, whether the seeds are tied to it as members are, and do not only border on it."""
        indptr, indices, _ = self.links
        entries = np.concatenate([np.arange(indptr[seed], indptr[seed + 1]) for seed in seeds])
        by_number = np.argsort(order)
        places = by_number[
            np.searchsorted(order, indices[entries], sorter=by_number).clip(max=len(order) - 1)
        ]
        weights = (order[places] == indices[entries]) * (self.weights[entries] if len(self.weights) else 1.0)
        shares = np.cumsum(np.bincount(places, weights, len(order))) / self.strengths[seeds].sum()
        return shares * sums[:, STRENGTH] >= self.rule.belonging * 2 * sums[:, WEIGHT_INSIDE]

    def _grown(self, seeds: np.ndarray, shunned: np.ndarray, reach: int) -> tuple[np.ndarray, np.ndarray]:
        rows, n = (self.links.indptr, self.links.indices, self.weights), len(self.degrees)
        # Memory that is zeroed is not touched before its first use, so this costs nothing by the vertex.
        slots, room = np.zeros(n, np.int32), min(n, (HEAT_PER_REACH * self.rule.steps + 2) * reach) + 1
        met, values = np.zeros(room, np.int64), np.zeros((room, 6))
        spread = self.rule.time, self.rule.steps, len(seeds) / (HEAT_PER_REACH * reach)
        _spread_heat(rows, self.strengths, seeds, spread, slots, met, values)
        values[slots[shunned], HEAT] = 0
        order, sums = (
            np.zeros(min(n, reach + len(seeds)), np.int64),
            np.zeros((min(n, reach + len(seeds)), 5)),
        )
        count = _grow(
            rows, self.strengths, self.links.scores, seeds, reach, (slots, met, values), order, sums
        )
        return order[:count], np.cumsum(sums[:count], axis=0)

    def _merits(self, sums: np.ndarray, totals: Totals, smallest: int) -> np.ndarray:
        rule, sizes = self.rule, np.arange(1.0, len(sums) + 1)
        strengths, inside = sums[:, STRENGTH], sums[:, WEIGHT_INSIDE]
        gains, namings = gain_and_naming(sizes, inside, strengths, 0 * sizes, totals.n, totals.weight)
        merits = (gains - rule.naming * namings) / strengths.clip(1e-300) ** rule.by_strength / np.sqrt(sizes)
        return np.where(sizes >= smallest, merits, -np.inf)

    def _peaks(self, merits: np.ndarray, allowed: np.ndarray) -> list[int]:
        """The sizes at which the merit is highest among all sizes much the same."""
        padded, sizes = np.pad(merits, 1, constant_values=-np.inf), []
        peaks = np.flatnonzero((merits >= padded[:-2]) & (merits >= padded[2:]) & (merits > 0) & allowed)
        while len(peaks):
            sizes.append(size := int(peaks[merits[peaks].argmax()]) + 1)
            peaks = peaks[np.maximum((peaks + 1) / size, size / (peaks + 1)) >= self.rule.apart]
        return sizes

    def _tested(
        self, order: np.ndarray, sums: np.ndarray, size: int, merit: float, totals: Totals
    ) -> LocalCommunity:
        members, p_value = np.sort(order[:size]), math.nan
        if self.is_testable:
            linked = np.array([np.count_nonzero(self.degrees[members])], np.float64)
            edges, degree, score = sums[size - 1, [EDGES, DEGREE, SCORE]][:, None]
            gain, naming = gain_and_naming(linked, edges, degree, score, totals.n, totals.edges)
            p_value = math.exp(-max(gain[0] - naming[0], 0))
        return LocalCommunity(members.tolist(), None, None, float(merit), p_value, p_value < self.level)


# What is kept for each vertex that has been met. Row 0 is unused, and `met[0]` counts the others.
HEAT, NOW, NEXT, TIE, LINKS, SCORES = range(6)


@kernel
def _spread_heat(
    rows: Any,
    strengths: np.ndarray,
    seeds: np.ndarray,
    spread: Any,
    slots: np.ndarray,
    met: np.ndarray,
    values: np.ndarray,
) -> None:
    """The heat kernel, step by step of a random walk. Less than `least` for each edge is not passed on."""
    (indptr, indices, weights), (time, steps, least) = rows, spread
    for seed in seeds:
        met[0] += 1
        slots[seed], met[met[0]], values[met[0], NEXT] = met[0], seed, 1.0
    share = 1.0
    for step in range(steps + 1):
        count = met[0]
        for slot in range(1, count + 1):
            values[slot, NOW], values[slot, NEXT] = values[slot, NEXT], 0.0
            values[slot, HEAT] += share * values[slot, NOW]
        share *= time / (step + 1)
        for slot in range(1, (count + 1) * (step < steps)):
            vertex = met[slot]
            if values[slot, NOW] < least * (indptr[vertex + 1] - indptr[vertex]):
                continue
            for entry in row(indptr, vertex):
                other = indices[entry]
                if not slots[other]:
                    met[0] += 1
                    slots[other], met[met[0]] = met[0], other
                values[slots[other], NEXT] += values[slot, NOW] * weight(weights, entry) / strengths[vertex]


@kernel
def _grow(
    rows: Any,
    strengths: np.ndarray,
    scores: np.ndarray,
    seeds: np.ndarray,
    reach: int,
    space: Any,
    order: np.ndarray,
    sums: np.ndarray,
) -> int:
    """Fill `order`, and `sums` with what each adds. Returns their length. Members get a heat of -1."""
    (indptr, indices, weights), (slots, met, values) = rows, space
    queue, count = [(-np.inf, seed) for seed in np.sort(seeds)], 0
    while len(queue):
        vertex = heapq.heappop(queue)[1]
        own, degree = values[slots[vertex]], indptr[vertex + 1] - indptr[vertex]
        if own[HEAT] < 0:
            continue
        if degree > reach:
            break
        sums[count, WEIGHT_INSIDE], sums[count, EDGES], sums[count, SCORE] = own[TIE], own[LINKS], own[SCORES]
        sums[count, STRENGTH], sums[count, DEGREE] = strengths[vertex], degree
        own[HEAT], order[count], count, reach = -1.0, vertex, count + 1, reach - degree
        for entry in row(indptr, vertex):
            other = np.int64(indices[entry])
            if not slots[other]:
                met[0] += 1
                slots[other] = met[0]
            near = values[slots[other]]
            if near[HEAT] >= 0:
                near[TIE] += weight(weights, entry)
                near[LINKS] += 1
                near[SCORES] += scores[entry] if len(scores) else 0.0
                heapq.heappush(queue, (-max(near[HEAT], 1e-100) * near[TIE] / strengths[other] ** 1.5, other))
    return count
