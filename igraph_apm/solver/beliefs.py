"""Belief propagation for a planted partition that allows for degrees.

An edge joins vertices of the groups s and t at 1 - λ + λ [s = t] / κ_s times the rate that their degrees
give, where κ_s is the group's share of all degree. That is a Potts model, at the temperature at which its
magnetisations are probabilities. λ and κ are fitted as the messages go round.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime import threads
from igraph_apm._runtime.jit import kernel, prefetch_row, read_only
from igraph_apm._runtime.threads import one_blas_thread
from igraph_apm.solver.state import NEAR, row, upcoming

WEIGHT_CLASSES = 3  # light, middling and heavy; more would each be fitted on too few edges
FIRST_TRY = 4  # eigenvalues
FEW_GROUPS = 16  # whose eigenvalues are cheap enough to seek in any graph
TOLERANCE = 2e-3  # groups that matter lift an eigenvalue by ten times as much
MOST_SWEEPS = 150
SETTLED = 1e-3  # the mean change of a vertex's probabilities in a sweep, over their distance from the prior
FADED = 2e-3  # that distance, once the groups have melted away
WARM_UP = 12  # sweeps before anything is fitted: until groups have formed, λ would only fall
MOST_COHESION = 0.995
SIZE_DAMPING = 0.3  # sizes follow slowly, since it is their resistance that keeps one group from taking all
CHANGE, ORDER, LOG_LIKELIHOOD = range(3)


class Links(NamedTuple):
    """Sorted CSR rows. A weight counts only by its class, and how much each class tells is fitted."""

    indptr: np.ndarray
    indices: np.ndarray
    reverse: np.ndarray  # for each entry, that of the same pair in the other row
    classes: np.ndarray  # for each entry, from the lightest
    sides: np.ndarray  # for each vertex: 0, or 0 and 1 in a two-mode graph

    @property
    def degrees(self) -> np.ndarray:
        return np.diff(self.indptr)

    @property
    def is_two_mode(self) -> bool:
        return bool(self.sides.any())

    @property
    def branching(self) -> float:
        """How many further edges the end of an edge has. Groups show if this times λ² is above 1."""
        return branching_of(self.degrees, self.sides)


def branching_of(degrees: np.ndarray, sides: np.ndarray) -> float:
    degrees = degrees.astype(np.float64)
    excess = np.bincount(sides, degrees * (degrees - 1)) / np.maximum(np.bincount(sides, degrees), 1)
    return float(excess.prod() ** (1 / len(excess)))


def links_of(
    indptr: np.ndarray, indices: np.ndarray, weights: np.ndarray | float, sides: np.ndarray | None
) -> Links:
    classes = np.zeros(len(indices), np.uint8)
    if isinstance(weights, np.ndarray):
        shares = np.arange(1, WEIGHT_CLASSES) / WEIGHT_CLASSES
        # Where many weights are equal, as counts of 1 are, those that are heavier still get a class.
        bounds = np.unique(np.quantile(weights, shares, method="lower"))
        if bounds[0] == weights.max():
            bounds = np.array([weights.max(where=weights < bounds[0], initial=0.0)])
        classes[:] = np.searchsorted(bounds, weights)
    return Links(
        read_only(indptr),
        read_only(indices),
        read_only(np.argsort(indices, kind="stable"), np.int64),
        read_only(classes),
        read_only(np.zeros(len(indptr) - 1) if sides is None else sides, np.uint8),
    )


class Proposal(NamedTuple):
    groups: int
    cohesion: float  # λ, the share of the edges that the groups keep inside beyond chance


def most_groups_among(n: int) -> int:
    """Groups that are small for their number are full of short cycles, and are found as well by the walk."""
    return max(FEW_GROUPS, int(n**0.5 / 2))


def propose(
    links: Links, most_groups: int, most_cohesion: float = np.inf, least_size: float = 0.0
) -> Proposal | None:
    """None if it sees fewer than two groups, too many, or many that are more cohesive than that.

    An eigenvector that lies on less than `least_size` of a mean group is a knot, and no group.
    Failing all edges, the heavier ones are asked.
    """
    for lightest in range(min(int(links.classes.max(initial=0)), 1) + 1):
        matrix, branching = _normalised(links, links.classes >= lightest)
        if branching <= 1:  # mostly small trees, along which no belief can travel
            return None
        of_groups = np.empty(0)
        for values, shares in _eigenvalues_above_one(matrix, most_groups + 1):
            groups, cohesion = _proposal(values, branching)
            if groups > most_groups or (groups > FEW_GROUPS and cohesion > most_cohesion):
                return None
            of_groups = values[shares * groups >= least_size]
        if len(of_groups) > 1:
            return _proposal(of_groups, branching)
    return None


def _proposal(values: np.ndarray, branching: float) -> Proposal:
    """A planted direction has the eigenvalue (x + 1 / x) / 2, where x² is its signal-to-noise ratio."""
    typical = float(np.median(values[1:]))
    return Proposal(len(values), (typical + (typical**2 - 1) ** 0.5) / branching**0.5)


def _normalised(links: Links, kept: np.ndarray) -> tuple[Any, float]:
    """r S A S, where S = (D + r² - 1)^(-1/2). The Bethe Hessian is negative where this is above 1."""
    from scipy.sparse import csr_array

    n = len(links.sides)
    rows = np.repeat(np.arange(n), links.degrees)
    degrees = np.bincount(rows, kept, n)
    branching = branching_of(degrees, links.sides)
    scale = np.maximum(degrees + branching - 1, 1e-9) ** -0.5
    values = branching**0.5 * scale[rows] * scale[links.indices] * kept
    return csr_array((values, links.indices.astype(np.int64), links.indptr), shape=(n, n)), branching


def _eigenvalues_above_one(matrix: Any, most: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Ever more of them, the largest first, if there are at least two.

    Each comes with the share of the vertices that its eigenvector lies on: its participation ratio.
    """
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

    def times(vector: np.ndarray) -> np.ndarray:
        threads.raise_if_stopped()
        return matrix @ vector

    n = matrix.shape[0]
    operator, most = LinearOperator(matrix.shape, times, dtype=np.float64), min(most, n - 1)
    start, count = np.random.default_rng(0).normal(size=n), min(FIRST_TRY, most)
    while True:
        try:
            with one_blas_thread():
                values, vectors = eigsh(operator, count, which="LA", v0=start, tol=TOLERANCE)
        except ArpackError:
            return
        if len(above := np.argsort(-values)[: np.count_nonzero(values > 1)]) > 1:
            yield values[above], 1 / (n * np.square(np.square(vectors)).sum(axis=0)[above])
        if values.min() <= 1 or count == most:
            return
        count = min(2 * count + 1, most)


class Beliefs(NamedTuple):
    probabilities: np.ndarray  # vertex, group
    evidence: float  # the log-likelihood ratio against no groups, in bits, by Bethe's approximation
    cohesion: float  # λ


def random_start(links: Links, groups: int, key: int) -> np.ndarray:
    draws = np.random.default_rng(key).exponential(size=(len(links.sides), groups))
    return draws / draws.sum(axis=1, keepdims=True)


def propagate(links: Links, start: np.ndarray, cohesion: float, warm_up: int = WARM_UP) -> Beliefs:
    """From the probabilities `start`, which is overwritten, and a first guess of λ."""
    degrees, counts = links.degrees.astype(np.float64), np.bincount(links.classes)
    messages = start.astype(np.float32)[links.indices]
    sizes = np.full(start.shape[1], 1 / start.shape[1])
    cohesions = np.full(len(counts), min(cohesion, 0.9))
    held = np.array([((degrees * (links.sides == side))[:, None] * start).sum(axis=0) for side in (0, 1)])
    held /= len(messages) / (1 + links.is_two_mode)
    space = np.empty((3, start.shape[1]))

    def sweep(evaluate: bool) -> tuple[np.ndarray, np.ndarray]:
        inside, sums = np.zeros(len(counts)), np.zeros(3)
        mean = float(cohesions @ counts) / len(messages)
        _sweep(
            *links,
            links.is_two_mode,
            cohesions,
            mean,
            sizes,
            evaluate,
            messages,
            start,
            held,
            inside,
            sums,
            space,
        )
        threads.raise_if_stopped()
        return inside / np.maximum(counts, 1), sums

    for done in range(MOST_SWEEPS):
        inside, sums = sweep(False)
        if done < warm_up:
            continue
        settled = sums[CHANGE] < SETTLED * sums[ORDER] and done > warm_up + 1
        if settled or sums[ORDER] < FADED * len(start):
            break
        shares = held.sum(axis=0) / held.sum()
        by_chance = float(shares @ shares)
        cohesions[:] = np.clip(
            (inside - by_chance) / max(1 - by_chance, 1e-9), -0.9 * sizes.min(), MOST_COHESION
        )
        sizes += SIZE_DAMPING * (np.maximum(shares, 1 / len(start)) - sizes)
    mean = float(cohesions @ counts) / len(messages)
    nats = sweep(True)[1][LOG_LIKELIHOOD]
    # Each vertex has paid for its pairs' missing links, so all were paid for twice.
    nats += mean * len(messages) / 2 * ((held[0] * held[int(links.is_two_mode)] / sizes).sum() - 1)
    return Beliefs(start, float(nats / np.log(2)), mean)


@kernel
def _sweep(
    indptr: np.ndarray,
    indices: np.ndarray,
    reverse: np.ndarray,
    classes: np.ndarray,
    sides: np.ndarray,
    two_mode: bool,
    cohesions: np.ndarray,
    mean_cohesion: float,
    sizes: np.ndarray,
    evaluate: bool,
    messages: np.ndarray,
    probabilities: np.ndarray,
    held: np.ndarray,
    inside: np.ndarray,
    sums: np.ndarray,
    space: np.ndarray,
) -> None:
    """Update each vertex in turn. `messages[entry]` is what the neighbour believes without this vertex.

    `held[side]`, each group's share of that side's degree, is kept up to date throughout: were it not, all
    vertices would flee the largest group at once. `inside` sums the chances that edges lie inside groups.
    """
    groups = len(sizes)
    belief, cavity, inverse = space[0], space[1], space[2]
    for group in range(groups):
        inverse[group] = 1 / sizes[group]
    per_entry = (2.0 if two_mode else 1.0) / len(indices)
    for vertex in range(len(sides)):
        degree, side = indptr[vertex + 1] - indptr[vertex], np.int64(sides[vertex])
        facing = 1 - side if two_mode else side
        log_total = -np.inf
        for group in range(groups):
            belief[group] = degree * mean_cohesion * (1 - held[facing, group] * inverse[group])
            log_total = max(log_total, belief[group])
        for group in range(groups):
            belief[group] = sizes[group] * np.exp(max(belief[group] - log_total, -200.0))
        for entry in row(indptr, vertex):
            cohesion = cohesions[classes[entry]]
            for group in range(groups):
                belief[group] *= 1 - cohesion + cohesion * inverse[group] * messages[entry, group]
            if entry % np.uint64(32) == 0 and degree > 32:  # or a hub's product would overflow
                largest = 0.0
                for group in range(groups):
                    largest = max(largest, belief[group])
                for group in range(groups):
                    belief[group] = max(belief[group] / largest, 1e-150)
                log_total += np.log(largest)
        total = 0.0
        for group in range(groups):
            total += belief[group]
        for group in range(groups):
            belief[group] /= total
            change = belief[group] - probabilities[vertex, group]
            probabilities[vertex, group] = belief[group]
            held[side, group] += degree * per_entry * change
            sums[CHANGE] += abs(change)
            sums[ORDER] += abs(belief[group] - sizes[group])
        if evaluate:
            sums[LOG_LIKELIHOOD] += log_total + np.log(total)
        for entry in row(indptr, vertex):
            prefetch_row(messages, upcoming(reverse, entry, NEAR))  # where it will be written
            cohesion, total, same = cohesions[classes[entry]], 0.0, 0.0
            for group in range(groups):
                lift = cohesion * inverse[group]
                cavity[group] = belief[group] / (1 - cohesion + lift * messages[entry, group])
                total += cavity[group]
                same += cavity[group] * messages[entry, group] * (1 - cohesion + lift)
            inside[classes[entry]] += same
            if evaluate:
                sums[LOG_LIKELIHOOD] += np.log(total) / 2
            back, total = reverse[entry], 1 / total
            for group in range(groups):
                messages[back, group] = cavity[group] * total
