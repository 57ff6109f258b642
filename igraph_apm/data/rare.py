"""Small groups of points that lie apart from a large one.

A dozen points have too few neighbours among themselves to hold out against the resolution that keeps large
groups whole, and are too few for a valley to be significant. But seen from the large group, they are a mode
far out in its tail, and no tail that only falls explains that.
"""

from typing import NamedTuple

import numpy as np

from igraph_apm._runtime.threads import raise_if_stopped
from igraph_apm.data.rule import DataRule
from igraph_apm.data.search import Neighbors
from igraph_apm.data.weights import pair_up
from igraph_apm.graph.edge_list import EdgeList
from igraph_apm.graph.labels import members_of

MOST_CANDIDATES = 100  # of one partition, the most closely knit first, to bound the time
MOST_HOSTS = 4  # that a candidate is tested against, to bound the time
MOST_NEARBY = 12  # communities that one test reads, to bound the time
MOST_POINTS = 5000  # of a host, those nearest to the candidate, to bound the time
SCREENING_POINTS = 400  # of a host, that the first, lenient test reads, to bound the time
FITTING_ROUNDS = 4
TAIL_POINTS = 60  # of a host, at the least
# Generalised Pareto tails, from one that ends abruptly to a very heavy one.
_SHAPES = np.array([-1, -0.7, -0.5, -0.3, -0.15, 1e-6, 0.15, 0.3, 0.5, 0.75, 1, 1.5])[:, None, None]
_SCALES = np.geomspace(1 / 16, 6, 32)[:, None]


class _Mode(NamedTuple):
    evidence: float
    members: np.ndarray


def mutual_graph(neighbors: Neighbors, rule: DataRule) -> EdgeList:
    """The graph that shows rare groups best: their points list the large group's, but are not listed back."""
    edges, _ = pair_up(neighbors.indices, np.ones(neighbors.indices.shape))
    return edges._replace(weights=np.where(np.asarray(edges.weights) > 1, 1.0, rule.one_sided_weight))


def rare_groups(
    points: np.ndarray, neighbors: Neighbors, partitions: list[np.ndarray], rule: DataRule
) -> np.ndarray:
    """Numbers from 1 for the rare groups. Small communities propose them, and the first partition hosts."""
    groups = np.zeros(len(points), np.int32)
    finder = _Finder(points, neighbors.indices, partitions[0], groups, rule)
    for labels in partitions:
        for candidate in _candidates(neighbors.indices, labels, rule):
            raise_if_stopped()
            if not groups[candidate].any() and (members := finder.confirmed(candidate)) is not None:
                groups[members] = groups.max() + 1
        if np.count_nonzero(groups) > rule.all_rare_share * len(groups):
            return np.zeros_like(groups)
    return groups


def _is_small(size: np.ndarray | int, n: int, rule: DataRule) -> np.ndarray:
    return np.asarray((size >= rule.smallest_group) & (size <= min(rule.rare_share * n, rule.rare_size)))


def _candidates(indices: np.ndarray, labels: np.ndarray, rule: DataRule) -> list[np.ndarray]:
    """Small communities, first those that others list least: from outside, few points reach a mode."""
    sizes = np.bincount(labels)
    listed = labels[indices]
    inside = np.bincount(labels, (listed == labels[:, None]).sum(axis=1))
    from_outside = np.bincount(listed.ravel(), minlength=len(sizes)) - inside
    order = np.argsort(from_outside / np.maximum(inside, 1), kind="stable")
    members = members_of(labels)
    return [members[label] for label in order[_is_small(sizes[order], len(labels), rule)][:MOST_CANDIDATES]]


class _Finder:
    def __init__(
        self, points: np.ndarray, indices: np.ndarray, hosts: np.ndarray, groups: np.ndarray, rule: DataRule
    ) -> None:
        self.rule = rule
        self.points, self.indices, self.hosts, self.groups = points, indices, hosts, groups
        self.members = members_of(hosts)
        self.centres = np.array([points[rows].mean(axis=0) for rows in self.members])

    def confirmed(self, candidate: np.ndarray) -> np.ndarray | None:
        """The members of the mode that the candidate lies in, if it is one as seen from every side."""
        for _ in range(2):  # a community holds strays and lacks members, so the second look is sharper
            modes = []
            for host, others in self._surroundings(candidate):
                modes.append(_mode(self.points, candidate, host, others, self.rule))
                if modes[-1].evidence <= 0:
                    return None
            if not modes:
                return None
            rows, votes = np.unique(np.concatenate([mode.members for mode in modes]), return_counts=True)
            candidate = rows[votes == len(modes)]
            if not _is_small(len(candidate), len(self.points), self.rule):
                return None
        return candidate if np.mean([mode.evidence for mode in modes]) >= self.rule.rare_evidence else None

    def _surroundings(self, candidate: np.ndarray) -> list[tuple[np.ndarray, list[np.ndarray]]]:
        """Each community that holds many of the candidate's neighbours, and the other ones nearby."""
        outside = self.indices[candidate].ravel()
        outside = outside[~np.isin(outside, candidate) & (self.groups[outside] == 0)]
        if not len(outside):
            return []
        links = np.bincount(self.hosts[outside], minlength=len(self.members))
        if not self._is_far(candidate, self.members[links.argmax()]):
            return []
        distances = np.linalg.norm(self.centres - self.points[candidate].mean(axis=0), axis=1)
        order = np.lexsort((distances, -links))[:MOST_NEARBY]
        parts = [self._near(self.members[label], candidate) for label in order]
        return [
            (part, [other for other in parts if other is not part and len(other)])
            for place, part in enumerate(parts[:MOST_HOSTS])
            if links[order[place]] >= links.max() / 4 and len(part) >= 2 * self.rule.smallest_group
        ]

    def _is_far(self, candidate: np.ndarray, host: np.ndarray) -> bool:
        """A quick and lenient look at a sample of the host, which nearly all candidates fail."""
        sample = host[:: len(host) // SCREENING_POINTS + 1]
        sample = sample[~np.isin(sample, candidate)]
        if len(sample) < SCREENING_POINTS / 4:
            return True
        centre = self.points[sample].mean(axis=0)
        own = self.points[candidate] - centre
        spread = (self.points[sample] @ _unit(own.sum(axis=0))).std()
        return bool(np.median(_left_out(own)) > 0.9 * self.rule.rare_distance * spread)

    def _near(self, rows: np.ndarray, candidate: np.ndarray) -> np.ndarray:
        rows = rows[~np.isin(rows, candidate) & (self.groups[rows] == 0)]
        if len(rows) <= MOST_POINTS:
            return rows
        distances = np.linalg.norm(self.points[rows] - self.points[candidate].mean(axis=0), axis=1)
        return rows[np.argpartition(distances, MOST_POINTS)[:MOST_POINTS]]


def _mode(
    points: np.ndarray, candidate: np.ndarray, host: np.ndarray, others: list[np.ndarray], rule: DataRule
) -> _Mode:
    centre = points[host].mean(axis=0)
    own, hosted = points[candidate] - centre, points[host] - centre
    direction = _unit(own.sum(axis=0))
    positions = [_left_out(own), hosted @ direction]
    spread = positions[1].std()
    if not np.median(positions[0]) > rule.rare_distance * spread > 0:
        return _Mode(0.0, candidate)
    rows = [candidate, host]
    for other in others:
        # It may hold what lies between the two, so its points count, unless it lies well off the line.
        offsets = points[other] - centre
        middle = offsets.mean(axis=0)
        aside = _unit(middle - direction * (middle @ direction))
        reach = max(np.quantile(part @ aside, 0.9) for part in (own, hosted))
        is_apart = middle @ aside > rule.rare_distance * max((offsets @ aside).std(), spread / 2)
        near = offsets @ aside <= (reach if is_apart else np.inf)
        rows.append(other[near])
        positions.append(offsets[near] @ direction)
    evidence, in_mode = _mode_in_tail(np.concatenate(positions) / spread, len(candidate), rule)
    return _Mode(evidence, np.concatenate(rows)[in_mode])


def _left_out(own: np.ndarray) -> np.ndarray:
    """Each member's place on the line to the other members, since it would draw the line towards itself."""
    return (own * _unit(own.sum(axis=0) - own)).sum(axis=1)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(min=1e-300)


def _mode_in_tail(positions: np.ndarray, count: int, rule: DataRule) -> tuple[float, np.ndarray]:
    """The log-likelihood that a mode at the first `count` positions adds to a tail, and who is in it."""
    rest = np.sort(positions[count:])[::-1]
    start = max(rest[min(max(TAIL_POINTS, 4 * count), len(rest) - 1)], 0.0)
    in_tail = positions > start
    beyond = positions[in_tail] - start
    share = (np.arange(len(positions)) < count)[in_tail].astype(np.float64)  # of each point, in the mode
    if not 3 <= share.sum() <= len(share) - 3:
        return 0.0, in_tail
    scales = _SCALES * beyond.mean()
    tails = _log_tails(beyond, scales)
    for _ in range(FITTING_ROUNDS):  # expectation and maximisation
        weight, top = share.mean(), np.average(beyond, weights=share + 1e-12)
        # A few points may lie close by chance, so one more is taken to be as spread out as the host.
        width = np.sqrt((share @ (beyond - top) ** 2 + 1) / (share.sum() + 1))
        best = np.argmax(tails @ (1 - share))
        mode = weight * _normal_density(beyond, top, width)
        both = mode + (1 - weight) * np.exp(tails[best]) + 1e-300
        share = mode / both
    in_mode = in_tail.copy()
    in_mode[in_tail] = share > 0.5
    # A shoulder is no mode: towards the host, the density must drop.
    path = np.linspace(0, top, 50)
    tail = np.exp(_log_tails(path, scales)[best])
    density = weight * _normal_density(path, top, width) + (1 - weight) * tail
    if density.min() > rule.depth * density[-1] or top + start < rule.rare_distance:
        return 0.0, in_mode
    return float(np.log(both).sum() - tails.sum(axis=1).max()), in_mode


def _normal_density(places: np.ndarray, top: float, width: float) -> np.ndarray:
    return np.exp(-(((places - top) / width) ** 2) / 2) / (width * np.sqrt(2 * np.pi))


def _log_tails(places: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """A row of log-densities for each shape and scale."""
    bases = 1 + _SHAPES * places / scales
    tails = -np.log(scales) - (1 + 1 / _SHAPES) * np.log(bases.clip(min=1e-300))
    return np.where(bases > 0, tails, -50.0).reshape(-1, len(places))
