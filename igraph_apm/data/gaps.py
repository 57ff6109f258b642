"""Join communities of points unless the density drops between them.

Communities were cut out of the same points, so they always look apart. Three things keep that from passing
for a gap. A point is placed on the line between two groups by a direction fitted without it. All points
near that line count, whatever their community. And the valley must not be mere shape, as where a sheet bends.
"""

from typing import NamedTuple

import numpy as np

from igraph_apm._runtime.threads import raise_if_stopped
from igraph_apm.data.population import principal_axes
from igraph_apm.data.rule import DataRule
from igraph_apm.data.search import Neighbors
from igraph_apm.graph.labels import members_of

# The two groups' centres are at 0 and 1. Intervals begin and end at these places.
GRID = np.linspace(-0.5, 1.5, 25)
# Narrow intervals would find a valley between any two chance clumps, so each has a least number of steps.
FLOOR_STEPS = 2
SIDE_STEPS = 3
_STARTS, _ENDS = np.triu_indices(len(GRID), FLOOR_STEPS)
_WIDTHS = GRID[_ENDS] - GRID[_STARTS]
_MIDDLES = np.flatnonzero((GRID[_STARTS] >= 0) & (GRID[_ENDS] <= 1))
_WIDE = _ENDS - _STARTS >= SIDE_STEPS
_BEFORE = _WIDE & (_STARTS[_MIDDLES, None] >= _ENDS)
_AFTER = _WIDE & (_ENDS[_MIDDLES, None] <= _STARTS)
FOLDS = 5
ENOUGH_POINTS = 2000  # of the smaller group; more add time and little else
MOST_POINTS = 10_000  # that one test reads, unless the smaller group would be left with under FEW_POINTS
FEW_POINTS = 300
MANY_GROUPS = 20  # among more, a pair is tested anew only once either group has grown by `DataRule.growth`
MOST_DIMENSIONS = 100  # principal components that are kept, to bound the time
MOST_NEARBY_GROUPS = 10  # that one test reads, to bound the time


class Valley(NamedTuple):
    """`z` is the evidence that the floor is thinner than both sides. The masks say which points are where."""

    z: float
    left: np.ndarray
    floor: np.ndarray
    right: np.ndarray


def deepest_valley(positions: np.ndarray, rule: DataRule) -> Valley:
    """Under a density with one peak, no interval is thinner than both one before it and one after it."""
    below = np.searchsorted(np.sort(positions), GRID)
    counts = (below[_ENDS] - below[_STARTS]).astype(np.float64)
    z = _deficit(counts[_MIDDLES, None], rule.depth * _WIDTHS[_MIDDLES, None], counts, _WIDTHS)
    before = np.where(_BEFORE, z, 0)
    after = np.where(_AFTER, z, 0)
    evidence = np.minimum(before.max(axis=1), after.max(axis=1))
    best = int(evidence.argmax())

    def inside(interval: np.integer) -> np.ndarray:
        return (positions >= GRID[_STARTS[interval]]) & (positions < GRID[_ENDS[interval]])

    left, right = inside(before[best].argmax()), inside(after[best].argmax())
    return Valley(float(evidence[best]), left, inside(_MIDDLES[best]), right)


def _deficit(count: np.ndarray, width: np.ndarray, other: np.ndarray, other_width: np.ndarray) -> np.ndarray:
    """The root of the binomial likelihood ratio statistic where `count` is the thinner, and otherwise 0."""
    rate = np.maximum(count + other, 1) / (width + other_width)
    expected = rate * width
    statistic = count * np.log(np.maximum(count, 1) / expected)
    statistic += other * np.log(np.maximum(other, 1) / (rate * other_width))
    return np.where(count < expected, np.sqrt(2 * np.maximum(statistic, 0)), 0)


def join_without_gaps(
    points: np.ndarray, neighbors: Neighbors, labels: np.ndarray, rng: np.random.Generator, rule: DataRule
) -> np.ndarray:
    """Labels numbered by size. The most tightly linked groups go first, and a joined group is tested anew."""
    groups = _Groups(neighbors, labels)
    test = _GapTest(points, neighbors, rng, rule)
    while (pair := groups.next_pair()) is not None:
        raise_if_stopped()
        if groups.is_postponed(*pair):
            groups.join(*pair)
            continue
        margin = test.margin(groups, *pair)
        if margin >= 0:
            groups.keep_apart(*pair)
        elif margin >= -rule.doubt:
            groups.postpone(*pair)  # a small group may yet stand out from the whole of its neighbour
        else:
            groups.join(*pair)
    joined = np.empty(len(labels), np.int32)
    for label, members in enumerate(sorted(groups.members.values(), key=len, reverse=True)):
        joined[members] = label
    return joined


def leading_components(points: np.ndarray) -> np.ndarray:
    """The points as the tests want them: centred, scaled, and in few enough dimensions."""
    centred = points - points[0]  # exact for a constant column
    centred -= centred.mean(axis=0)
    centred /= max(centred.max(), -centred.min()) or 1.0
    if points.shape[1] <= MOST_DIMENSIONS:
        return centred
    return centred @ principal_axes(centred, np.zeros(points.shape[1]))[1][:MOST_DIMENSIONS].T


class _Groups:
    """Groups of communities, and the numbers of neighbours that link them. Unlinked groups stay apart."""

    def __init__(self, neighbors: Neighbors, labels: np.ndarray) -> None:
        self.labels, self.indices = labels, neighbors.indices
        self.communities = members_of(labels)
        self.members = dict(enumerate(self.communities))
        self.links: dict[int, dict[int, int]] = {group: {} for group in self.members}
        self.pending: dict[tuple[int, int], float] = {}
        pairs, counts = self._linked_communities(np.arange(len(labels)))
        for (a, b), count in zip(pairs.tolist(), counts.tolist(), strict=True):
            if a != b:
                self._link(a, b, count)

    def _linked_communities(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        count = len(self.communities)
        codes = self.labels[rows, None].astype(np.int64) * count + self.labels[self.indices[rows]]
        codes, counts = np.unique(codes, return_counts=True)
        return np.column_stack(np.divmod(codes, count)), counts

    def _link(self, a: int, b: int, count: int) -> None:
        total = self.links[a].get(b, 0) + count
        self.links[a][b] = self.links[b][a] = total
        self.pending[min(a, b), max(a, b)] = total / min(len(self.members[a]), len(self.members[b]))

    def next_pair(self) -> tuple[int, int] | None:
        """The pending pair with the most links for each point of its smaller group, which comes second."""
        if not self.pending:
            return None
        a, b = max(self.pending, key=self.pending.__getitem__)
        return (a, b) if len(self.members[a]) >= len(self.members[b]) else (b, a)

    def keep_apart(self, a: int, b: int) -> None:
        self.pending.pop((min(a, b), max(a, b)), None)

    def postpone(self, a: int, b: int) -> None:
        """Put the pair after all untested ones, until either group grows."""
        pair = min(a, b), max(a, b)
        self.pending[pair] = -1 / self.pending[pair]

    def is_postponed(self, a: int, b: int) -> bool:
        return self.pending[min(a, b), max(a, b)] < 0

    def join(self, a: int, b: int) -> None:
        self.members[a] = np.concatenate([self.members[a], self.members.pop(b)])
        for other, count in self.links.pop(b).items():
            del self.links[other][b]
            self.keep_apart(other, b)
            if other != a:
                self._link(a, other, count)
        for other in self.links[a]:
            self._link(a, other, 0)

    def nearby(self, a: int, b: int) -> list[np.ndarray]:
        """The members of the other groups that are most linked to these two."""
        others = sorted((self.links[a].keys() | self.links[b].keys()) - {a, b})
        others.sort(key=lambda other: -self.links[a].get(other, 0) - self.links[b].get(other, 0))
        return [self.members[other] for other in others[:MOST_NEARBY_GROUPS]]

    def contact(self, a: int, b: int) -> tuple[np.ndarray, np.ndarray] | None:
        """The members of the two communities, one of each group, where the groups touch most."""
        pairs, counts = self._linked_communities(self.members[b])
        counts = np.where(np.isin(pairs[:, 1], self.labels[self.members[a]]), counts, 0)
        if not counts.any():
            return None
        of_b, of_a = pairs[counts.argmax()]
        return self.communities[of_a], self.communities[of_b]


class _GapTest:
    def __init__(
        self, points: np.ndarray, neighbors: Neighbors, rng: np.random.Generator, rule: DataRule
    ) -> None:
        self.rule = rule
        self.points = points
        self._earlier: dict[tuple[int, int], tuple[int, int, float]] = {}  # the two sizes, and the margin
        self.folds = rng.permutation(len(points)) % FOLDS
        self.uniforms = rng.random(len(points))  # a subsample takes the points with the lowest
        k = neighbors.indices.shape[1]
        log_distances = np.log(np.maximum(neighbors.distances, 1e-300))
        self.log_radii = log_distances[:, -1]
        # The reciprocal of each point's intrinsic dimension (Levina and Bickel 2004).
        self.inverse_dimensions = (self.log_radii[:, None] - log_distances).sum(axis=1) / max(k - 1, 1)

    def margin(self, groups: _Groups, a: int, b: int) -> float:
        """How far the evidence of a valley is above what a gap needs, in standard deviations."""
        size_a, size_b = len(groups.members[a]), len(groups.members[b])
        earlier_a, earlier_b, margin = self._earlier.get((a, b), (0, 0, 0.0))
        has_grown = size_a >= self.rule.growth * earlier_a or size_b >= self.rule.growth * earlier_b
        if has_grown or len(groups.members) <= MANY_GROUPS:
            margin = self._fresh_margin(groups, a, b)
            self._earlier[a, b] = size_a, size_b, margin
        return margin

    def _fresh_margin(self, groups: _Groups, a: int, b: int) -> float:
        first, second = groups.members[a], groups.members[b]
        if len(second) < self.rule.smallest_group:
            return -np.inf
        nearby = groups.nearby(a, b)
        margin = self._margin_between(first, second, nearby)
        # Groups that curl around each other overlap on every line, but not where they touch.
        contact = groups.contact(a, b) if margin < 0 else None
        if contact is None or sum(map(len, contact)) == len(first) + len(second):
            return margin
        rest = [np.setdiff1d(whole, part) for whole, part in zip((first, second), contact, strict=True)]
        return max(margin, self._margin_between(*contact, nearby + rest))

    def _margin_between(self, first: np.ndarray, second: np.ndarray, nearby: list[np.ndarray]) -> float:
        smaller = min(len(first), len(second))
        affordable = MOST_POINTS / sum(map(len, (first, second, *nearby)))
        share = np.clip(affordable, FEW_POINTS / smaller, ENOUGH_POINTS / smaller)
        parts = [part[self.uniforms[part] < share] for part in (first, second, *nearby)]
        if min(len(parts[0]), len(parts[1])) < self.rule.smallest_group:
            return -np.inf
        # The smaller the pair, the more places there were in which to find a valley by chance.
        needed = np.sqrt(self.rule.gap_z**2 + 2 * np.log(len(self.points) / (len(first) + len(second))))
        parts = [part for part in parts if len(part)]
        rows = np.concatenate(parts)
        sides = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        points = self.points[rows]
        centres = np.array([points[sides == side].mean(axis=0) for side in range(len(parts))])
        points -= centres[0]
        centres -= centres[0]
        # Only directions in which the groups differ say how far a point is from the line.
        basis = np.linalg.qr(centres[1:].T)[0]
        reduced = points @ basis
        evidence = 0.0
        for positions in _positions(points, sides, self.folds[rows]):
            offsets = np.linalg.norm(reduced - np.outer(positions, centres[1] @ basis), axis=1)
            radius = max(np.quantile(offsets[sides == side], 0.9) for side in (0, 1))
            near = offsets <= radius if len(parts) > 2 else np.ones(len(rows), bool)
            valley = deepest_valley(positions[near], self.rule)
            if valley.z > evidence and not self._is_shape(valley, rows[near]):
                evidence = valley.z
        return float(evidence - needed)

    def _is_shape(self, valley: Valley, rows: np.ndarray) -> bool:
        """Whether the floor's points have about as many neighbours within reach as those of a side."""
        floor = rows[valley.floor]
        if len(floor) < self.rule.smallest_group:
            return False
        sides = [rows[valley.left], rows[valley.right]]
        thinner = max(sides, key=lambda side: self.log_radii[side].mean())
        dimension = 1 / max(float(np.median(self.inverse_dimensions[rows])), 1e-3)
        drop = dimension * (self.log_radii[floor].mean() - self.log_radii[thinner].mean())
        error = dimension * np.sqrt(sum(self.log_radii[part].var() / len(part) for part in (floor, thinner)))
        return bool(drop + error < self.rule.shape_drop * min(1, self.rule.sheet_dimensions / dimension))


def _positions(points: np.ndarray, sides: np.ndarray, folds: np.ndarray) -> np.ndarray:
    """Each point's place from side 0's centre, at 0, to side 1's, at 1, by directions fitted on other folds.

    One row is along the line between the centres, and one along Fisher's discriminant, for stretched groups.
    """
    positions = np.zeros((2, len(points)))
    centres = np.array([points[sides == side].mean(axis=0) for side in (0, 1)])
    cells = [
        [points[(sides == side) & (folds == fold)] - centres[side] for side in (0, 1)]
        for fold in range(FOLDS)
    ]
    counts, sums, squares = (
        np.array([[moment(rows) for rows in cell] for cell in cells])
        for moment in (len, lambda rows: rows.sum(axis=0), lambda rows: rows.T @ rows)
    )
    for fold in range(FOLDS):
        held_out, others = folds == fold, np.arange(FOLDS) != fold
        if not (sizes := counts[others].sum(axis=0)).all():
            continue
        shifts = sums[others].sum(axis=0) / sizes[:, None]
        step = centres[1] + shifts[1] - centres[0] - shifts[0]
        scatter = squares[others].sum(axis=(0, 1)) - (shifts.T * sizes) @ shifts
        # The fewer points there are for each dimension, the closer the scatter is taken to be round.
        ridge = (
            np.trace(scatter) * (1 / sizes.sum() + 1e-6) + 1e-9 * np.trace(squares.sum(axis=(0, 1))) + 1e-100
        )
        discriminant = np.linalg.solve(scatter + ridge * np.eye(len(step)), step)
        offsets = points[held_out] - centres[0]
        for row, direction in enumerate((step, discriminant)):
            length = (centres[1] - centres[0]) @ direction
            if length > 0:
                positions[row, held_out] = offsets @ direction / length
    return positions
