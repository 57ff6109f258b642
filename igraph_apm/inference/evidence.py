"""What the replicas say at each resolution: how far they agree, and how much they tell about the edges."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from itertools import combinations, pairwise, product
from typing import NamedTuple

import numpy as np

from igraph_apm._runtime import threads
from igraph_apm.graph.labels import entropy_of
from igraph_apm.graph.triangles import Triangles, triangles_of
from igraph_apm.inference.agreement import Agreement, pair_measures
from igraph_apm.inference.description import description_gain
from igraph_apm.models.expected import Expectation, Expectations, Shares
from igraph_apm.models.model import Model, Solution, best_of
from igraph_apm.models.rule import EFFORT, Effort


class Explained(NamedTuple):
    total_bits: float  # the log-likelihood that a planted partition gains, discounted by its labels' cost
    bits: float  # the same per vertex
    modularity: float  # the share of weight inside communities, less the expected one
    entropy: float  # of the labels of the vertices that have edges
    support: np.ndarray  # for each community, its gain over its gain plus the cost of naming its members
    inside: float  # the share of weight
    n_groups: int  # communities of two or more
    payoff: float = np.inf  # the gain in log-likelihood, over the cost of the labels
    gain: float = 0.0  # the nats by which it shortens the description of the edges
    large: Shares = Shares(np.zeros(0), np.zeros(0))  # of the communities with a tenth of the weight or more


def _surprise(observed: np.ndarray | float, expected: np.ndarray | float) -> np.ndarray:
    """The Poisson log-likelihood ratio, in bits."""
    observed, expected = np.maximum(observed, 1e-300), np.maximum(expected, 1e-300)
    return observed * (np.log2(observed) - np.log2(expected)) - (observed - expected) / np.log(2)


def gain_of(edges: float, observed: float, expected: float, sign: int = 1) -> float:
    """The bits gained where a share of the edges is above the one expected or, with sign -1, below it."""
    if sign * (observed - expected) <= 1e-9:
        return 0.0
    return float(edges * (_surprise(observed, expected) + _surprise(1 - observed, 1 - expected)))


def _discounted(gain: float, naming: float) -> float:
    """Both are in bits. A gain that is small beside the cost of the labels counts for little."""
    return gain * gain / (gain + naming) if gain > 0 and naming > 0 else 0.0


def explain(model: Expectations, labels: np.ndarray) -> Explained:
    return _explain(model.attracting, model.repelling, labels)


def _explain(attracting: Expectation | None, repelling: Expectation | None, labels: np.ndarray) -> Explained:
    labels = labels.astype(np.intp)  # which every count would do anew
    counted = labels if attracting is None else labels[attracting.linked]
    sizes = np.bincount(counted, minlength=int(labels.max(initial=0)) + 1)
    n = max(len(counted), 1)
    entropy = entropy_of(sizes)
    n_groups = int(np.count_nonzero(sizes > 1))
    if attracting is None:  # items without a graph: all there is to count is the labels' information
        return Explained(n * entropy, entropy, 1.0, entropy, (sizes > 1).astype(np.float32), 1.0, n_groups)
    observed, expected = attracting.inside(labels)
    inside, by_chance = float(observed.sum()), float(expected.sum())
    gain = gain_of(attracting.n_edges, inside, by_chance)
    shorter = description_gain(Shares(observed, expected), sizes, attracting.n_edges)
    if repelling is not None:
        feuds = repelling.inside(labels)
        by_feuds = gain_of(repelling.n_edges, feuds.observed.sum(), feuds.expected.sum(), -1)
        gain, shorter = gain + by_feuds, shorter + by_feuds * np.log(2)
    gains = attracting.n_edges * _surprise(observed, expected) * (observed > expected * (1 + 1e-9))
    support = gains / (gains + sizes * np.log2(n / np.maximum(sizes, 1)) + 1e-9)
    bits = _discounted(gain, n * entropy)
    return Explained(
        bits,
        bits / n,
        inside - by_chance,
        entropy,
        support.astype(np.float32),
        inside,
        n_groups,
        gain / max(n * entropy, 1e-9),
        shorter,
        Shares(observed[expected >= 0.01], expected[expected >= 0.01]),
    )


def bits_explained(model: Expectations, labels: np.ndarray) -> float:
    """The statistic of the significance test.

    A few heavy edges give even a random graph good partitions, so the bare edges are asked as well.
    """
    bare = explain_bare_edges(model, labels)
    return explain(model, labels).total_bits + (bare.total_bits if bare else 0)


def explain_bare_edges(model: Expectations, labels: np.ndarray) -> Explained | None:
    """None if that would say the same, or nothing."""
    unweighted = None if model.attracting is None else model.attracting.without_weights()
    return None if unweighted is None else _explain(unweighted, None, labels)


class Step(NamedTuple):
    resolution: float
    replicas: list[Solution]
    chosen: int
    agreement: Agreement
    explained: Explained

    @property
    def best(self) -> Solution:
        return self.replicas[self.chosen]

    @property
    def labels(self) -> np.ndarray:
        return self.best.labels


class Likeness(NamedTuple):
    """Means over pairs of replicas."""

    ari: float
    sharpened: float  # of the index raised to a high power


def compared_pairs(replicas: int, held: int) -> list[tuple[int, int]]:
    """If the last `held` replicas are held, only they are compared with the others."""
    free = replicas - held
    return list(product(range(free), range(free, replicas)) if held else combinations(range(free), 2))


class Evidence:
    def __init__(self, model: Model, effort: Effort = EFFORT) -> None:
        self.model, self.rule, self.effort = model, model.rule, effort
        self.has_edges = model.attracting is not None
        self._steps: dict[float, Step] = {}
        self._likeness: dict[tuple[float, float], Likeness] = {}
        self._count_triangles: Callable[[], Triangles] = partial(triangles_of, model.graph)

    @cached_property
    def triangles(self) -> Triangles:
        return self._count_triangles()

    def expect_triangles(self) -> None:
        self._count_triangles = threads.in_advance(self._count_triangles)

    def __contains__(self, resolution: float) -> bool:
        return resolution in self._steps

    def add(
        self, resolution: float, replicas: list[Solution], held: int = 0, chosen: int | None = None
    ) -> Step:
        if resolution in self._steps and len(replicas) != len(self._steps[resolution].replicas):
            self._likeness = {key: value for key, value in self._likeness.items() if resolution not in key}
        self._steps[resolution] = self.step_of(resolution, replicas, held, chosen)
        return self._steps[resolution]

    def step_of(
        self, resolution: float, replicas: list[Solution], held: int = 0, chosen: int | None = None
    ) -> Step:
        """A step that can be compared with the others, but is not one of them."""
        pairs = compared_pairs(len(replicas), held)
        agreement = threads.in_advance(
            partial(pair_measures, [replica.labels for replica in replicas], pairs)
        )
        chosen = best_of(replicas) if chosen is None else chosen
        explained = explain(self.model, replicas[chosen].labels)
        return Step(resolution, replicas, chosen, agreement(), explained)

    def steps(self) -> list[Step]:
        """In order of resolution, from the fine end."""
        steps = [self._steps[resolution] for resolution in sorted(self._steps, reverse=True)]
        has_axis = self.model.position(steps[0].resolution) is not None
        if not has_axis and steps[0].labels.max(initial=0) < steps[-1].labels.max(initial=0):
            steps.reverse()
        return steps

    def likeness(self, a: Step, b: Step) -> Likeness:
        """Between the replicas of two steps, or of one."""
        if a.resolution > b.resolution:
            a, b = b, a
        key = a.resolution, b.resolution
        if key not in self._likeness:
            same = a.resolution == b.resolution
            indices = a.agreement.ari if same else _ari_across(a, b, self.effort.pairs_across)
            values = [max(index, 0.0) for index in indices.tolist()]
            sharpened = sum(value**self.rule.sharpness for value in values)
            self._likeness[key] = Likeness(sum(values) / len(values), sharpened / len(values))
        return self._likeness[key]

    def compare(self, pairs: Iterable[tuple[Step, Step]]) -> None:
        """Work out these likenesses at once, on all threads."""
        new = [(a, b) for a, b in pairs if (b.resolution, a.resolution) not in self._likeness]
        threads.shared_map(lambda pair: self.likeness(*pair), new)

    def similarity(self, a: Step, b: Step) -> float:
        """About 1 if two steps differ no more than their own replicas do."""
        own = (self.likeness(a, a).ari * self.likeness(b, b).ari) ** 0.5
        return self.likeness(a, b).ari / max(own, 1e-9)

    def gap(self, a: Step, b: Step) -> float:
        """In doublings."""
        first, second = self.model.position(a.resolution), self.model.position(b.resolution)
        if first is None or second is None:
            return self.rule.plain_step
        return min(max(abs(first - second), 1e-3), self.rule.widest_gap)

    def gaps(self, steps: list[Step]) -> list[float]:
        return [self.gap(a, b) for a, b in pairwise(steps)]

    def beyond(self, steps: list[Step]) -> float:
        """How long the last step is taken to last. The components stay at any lower resolution."""
        is_final = self.has_edges and self.model.reads_edges and steps[-1].explained.inside > 1 - 1e-6
        return self.rule.widest_gap if is_final and len(steps) > 1 else 0.0

    def widths(self, steps: list[Step]) -> np.ndarray:
        """The stretch of the axis that each step stands for, in doublings."""
        gaps = np.pad(self.gaps(steps), 1, "edge") if len(steps) > 1 else np.full(2, self.rule.plain_step)
        return (gaps[:-1] + gaps[1:]) / 2


def _ari_across(a: Step, b: Step, most_pairs: int) -> np.ndarray:
    """A replica that walks agrees with its own other steps for no good reason, so it meets another."""
    count = min(len(a.replicas), len(b.replicas), most_pairs)
    labelings = [replica.labels for replica in (*a.replicas[:count], *b.replicas[:count])]
    return pair_measures(labelings, [(own, count + (own + 1) % count) for own in range(count)]).ari


def payoffs(model: Expectations, steps: list[Step]) -> Iterator[float]:
    """Of the steps, and then of each by the bare edges, which costs a pass over them."""
    yield max(step.explained.payoff for step in steps)
    if (unweighted := model.attracting and model.attracting.without_weights()) is not None:
        yield from (_explain(unweighted, None, step.labels).payoff for step in steps)
