"""Would a graph without groups have done as well? See docs/levels.md."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from igraph_apm.graph.triangles import Triangles
from igraph_apm.inference.evidence import (
    Evidence,
    Explained,
    Step,
    bits_explained,
    explain_bare_edges,
    payoffs,
)
from igraph_apm.models.kinds import DataTest
from igraph_apm.models.model import CLIQUES, USUAL
from igraph_apm.models.rule import Rule
from igraph_apm.models.thermal import Marginals
from igraph_apm.solver.beliefs import FEW_GROUPS, most_groups_among

# The sources of candidates.
WALK, BELIEF_PROPAGATION, GROUPS, BISECTION = "walk", "belief propagation", "groups", "bisection"
COMPONENTS = "components"
# The tests, beside those of points and series.
AGAINST_SHUFFLES = "shuffled features"
AGAINST_NULL, BY_GROUP, BY_DESCRIPTION, UNTESTED = "null model", "each group", "description length", "none"


def may_be_faint(evidence: Evidence, best: Step) -> bool:
    """Whether belief propagation could do better than the walk's best level.

    It can where replicas freeze in different states, and where they differ on a graph that looks like a
    block model. Most real networks have far more triangles than that, and are spared the cost.
    """
    rule = evidence.rule
    if best.agreement.ari.mean() < rule.frozen:
        return True
    by_chance = max(best.explained.inside - best.explained.modularity, 1e-9)
    cohesion = best.explained.modularity / max(1 - by_chance, 1e-9)
    # Replicas also agree on what weights that are noise mislead them to.
    agreed = rule.same_structure if isinstance(evidence.model.graph.attraction, float) else rule.unanimous
    if best.agreement.ari.mean() > agreed or 1 / by_chance > most_groups_among(evidence.model.n):
        return False
    if 1 / by_chance > FEW_GROUPS and cohesion > rule.plain_cohesion:
        return False
    triangles = evidence.triangles
    lift = rule.block_triangles * (1 + (1 / by_chance - 1) * cohesion**3)
    # Hubs make triangles by chance, among which the others go unnoticed, so low degrees are asked as well.
    observed, expected = triangles.low
    is_tree_like = observed <= max(lift * expected, 1)
    return is_tree_like and triangles.observed <= lift * triangles.by_chance + 3 * triangles.error


def has_random_cliques(rule: Rule, triangles: Triangles) -> bool:
    """Whether there are more triangles than chance gives, and no more than small cliques would.

    Where chance puts a triangle on every edge, cliques cannot be told apart.
    """
    excess = triangles.observed - triangles.by_chance
    in_small_cliques = triangles.error < excess / 3 and excess < rule.largest_clique - 1.5
    # Small, faint communities add a few triangles too, and so few hardly ease the cutting of a denser graph.
    few = triangles.observed < rule.few_triangles * triangles.by_chance
    return in_small_cliques and triangles.by_chance < 1 and not (few and triangles.branching > rule.sparse)


class Nulls(Protocol):
    """The null graphs with the given numbers. `null` is USUAL, or one of the `variants`."""

    variants: Collection[str]

    def bits(self, resolutions: Sequence[float], numbers: range, null: str) -> list[dict[float, float]]:
        """For each graph, the bits explained at each resolution."""

    def expect(self, resolutions: Sequence[float], null: str) -> None:
        """A hint that the first null graph of that kind will be wanted at these resolutions."""

    def bits_by(self, source: str, numbers: range, null: str) -> list[float]:
        """For each graph, the bits of what a source other than the walk finds."""


def rides_on_triangles(evidence: Evidence) -> bool:
    """Whether edges close triangles, and no partition explains more than that alone brings about.

    Groups add triangles in proportion to the degrees. Closure adds as many between vertices of low degree.
    """
    rule, (observed, by_chance) = evidence.rule, evidence.triangles.low
    if observed < max(rule.closure * by_chance, by_chance + rule.least_closure):
        return False
    least, slope, most = rule.asked_of_partitions
    asked = min(least + slope * (evidence.triangles.observed - evidence.triangles.by_chance), most)
    return all(payoff < asked for payoff in payoffs(evidence.model, evidence.steps()))


@dataclass
class _Case:
    """One candidate, and what the null graphs have shown so far."""

    source: str
    bits: float  # the statistic
    least_spread: float  # of the null graphs' statistics
    resolutions: tuple[float, ...] = ()  # of the walk
    null_bits: list[float] = field(default_factory=list)
    p_value: float | None = None  # set once it is significant


class Verdict(NamedTuple):
    test: str  # that the candidate passed: one of those above, or its data's own
    p_value: float = np.nan  # against the null model


class Candidate(NamedTuple):
    """A partition that may be a level."""

    source: str
    step: Step
    span: tuple[float, float]
    score: float
    sharp: bool  # whether it lies on a plateau, and not in a gradual range
    finer: float = np.nan  # a resolution at which null graphs are solved too, since some hold out longer
    bits: float = np.nan  # of evidence, if its source has a measure of its own
    marginals: Marginals | None = None
    background: int | None = None  # the community that pools the vertices in no group
    replaces: tuple[float, ...] = ()  # the resolutions of the candidates that it is a better version of
    verdict: Verdict | None = None


class Test(Protocol):
    def judge(self, candidates: list[Candidate], family: float, any_passed: bool) -> list[Verdict | None]:
        """For each candidate, best first. `family` counts those of the whole scan."""


class ByGroup:
    """Each group has passed already, allowing for the search. The strongest gives the p-value."""

    def judge(self, candidates: list[Candidate], family: float, any_passed: bool) -> list[Verdict | None]:
        return [Verdict(BY_GROUP, 2.0**-one.bits) if one.source == GROUPS else None for one in candidates]


class ByDescription(NamedTuple):
    """A graph without groups has a partition that gains G with a chance under exp(-G).

    The gain must also cover the cost of the labels once more, since triangles and weights can overstate it.
    Layers that repeat one another overstate it without bound.
    """

    null_test: "NullTest"

    def judge(self, candidates: list[Candidate], family: float, any_passed: bool) -> list[Verdict | None]:
        return [
            Verdict(BY_DESCRIPTION, math.exp(-one.step.explained.gain)) if self.passes(one) else None
            for one in candidates
        ]

    def passes(self, one: Candidate) -> bool:
        test = self.null_test
        if (
            not test.has_null
            or test.model.graph.layers is not None
            or len(test.model.graph.indices) < 4 * test.rule.many_edges
            or test.null_for(one) != USUAL
        ):
            return False
        return is_plain(one.step.explained, test.model.n) and is_plain(
            explain_bare_edges(test.model, one.step.labels) or one.step.explained, test.model.n
        )


def is_plain(explained: Explained, n: int) -> bool:
    return explained.gain > max(explained.entropy * np.log(2), 1) * n


class ByData(NamedTuple):
    """The test that points or series bring."""

    test: DataTest

    def judge(self, candidates: list[Candidate], family: float, any_passed: bool) -> list[Verdict | None]:
        passed = self.test.vouches_for([candidate.step.labels for candidate in candidates], any_passed)
        return [Verdict(self.test.name) if ok else None for ok in passed]


class NullTest:
    """`budget` is in solves of null graphs, and limits the rounds after the first.

    If no null model `fits`, beating one proves nothing, and only partitions that replicas agree on are tried.
    """

    def __init__(self, evidence: Evidence, nulls: Nulls, budget: int, fits: bool) -> None:
        self.model, self.rule, self.effort = evidence.model, evidence.rule, evidence.effort
        self.evidence, self.nulls, self.budget, self.fits = evidence, nulls, budget, fits
        self.n_edges = 0.0 if self.model.attracting is None else self.model.attracting.n_edges
        self.has_null = self.model.null is not None and self.model.attracting is not None

    def judge(self, candidates: list[Candidate], family: float, any_passed: bool) -> list[Verdict | None]:
        if not self.has_null:
            return [Verdict(UNTESTED)] * len(candidates)
        cases = list(map(self._case, candidates))
        # Belief propagation's likelihood ratio is 0 on most null graphs, and must be large in itself too.
        least = self.rule.least_bits
        tried = [(self.fits or self._is_settled(one)) and not one.bits < least for one in candidates]
        for null in (USUAL, *self.nulls.variants):
            own = [cases[i] for i, one in enumerate(candidates) if tried[i] and self.null_for(one) == null]
            self._judge(own, partial(self._sample, null), self.rule.false_alarms / family)
        return [None if case.p_value is None else Verdict(AGAINST_NULL, case.p_value) for case in cases]

    def expect(self, candidates: list[Candidate]) -> None:
        """Let idle workers begin on the test of these."""
        if not self.has_null:
            return
        for null in dict.fromkeys(map(self.null_for, candidates)):
            own = [one for one in candidates if self.null_for(one) == null]
            self.nulls.expect(
                list({value: 0 for one in own for value in (one.step.resolution, one.finer)}), null
            )

    def null_for(self, candidate: Candidate) -> str:
        """A null must not keep the very things that a candidate is made of.

        Cliques on which the replicas agree are groups. Any other partition may just ride on them.
        """
        variants = self.nulls.variants
        if candidate.source == WALK and candidate.step.agreement.ari.mean() > self.rule.same_structure:
            return USUAL
        return (
            CLIQUES
            if CLIQUES in variants and has_random_cliques(self.rule, self.evidence.triangles)
            else USUAL
        )

    def _is_settled(self, candidate: Candidate) -> bool:
        least = self.rule.unanimous if candidate.source == WALK else self.rule.same_structure
        return bool(candidate.step.agreement.ari.mean() > least)

    def _case(self, candidate: Candidate) -> _Case:
        """The less the replicas agree, the fewer of their bits count."""
        step, rule = candidate.step, self.rule
        if candidate.source == BELIEF_PROPAGATION:
            return _Case(candidate.source, candidate.bits, rule.least_thermal_spread)
        bits, ari = bits_explained(self.model, step.labels), step.agreement.ari.mean()
        spread = self._least_spread()
        if ari < rule.frozen:  # the best replica may be a lucky one, and null graphs' solves vary as much
            spread = max(
                spread, float(np.std([bits_explained(self.model, one.labels) for one in step.replicas]))
            )
        return _Case(
            candidate.source,
            bits * max(ari, 0) ** rule.discount,
            spread,
            (step.resolution, candidate.finer),
        )

    def finer(self, steps: list[Step], place: int) -> float:
        """The more edges, the less the resolution at which a null graph collapses varies."""
        model, resolution = self.model, steps[place].resolution
        if model.position(resolution) is None:
            return steps[max(place - 1, 0)].resolution
        finer = model.finer(resolution)
        return finer if self.n_edges < self.rule.many_edges else model.between(resolution, finer)

    def _judge(
        self, cases: list[_Case], sample: Callable[[list[_Case], range], int], threshold: float
    ) -> None:
        rounds = self.effort.null_rounds
        early = self.effort.few_nulls if self.n_edges >= self.rule.many_edges else ()
        undecided, drawn, budget = list(cases), 0, self.budget
        for count in (*early, *rounds):
            if count > rounds[0]:
                # Few resolutions mean next to no budget, so the best open case always gets a second round,
                # and a third if the alternative is to report no level.
                none_passed = all(case.p_value is None for case in cases)
                granted = count <= rounds[2 if none_passed else 1]
                undecided = undecided[: max(budget // (2 * (count - drawn)), granted)]
            if not undecided:
                return
            budget -= sample(undecided, range(drawn, count))
            drawn = count
            undecided = [case for case in undecided if not self._decide(case, threshold)]

    def _sample(self, null: str, cases: list[_Case], numbers: range) -> int:
        """Returns the number of solves that it took."""
        if cases[0].source != WALK:
            cases[0].null_bits += self.nulls.bits_by(cases[0].source, numbers, null)
            return len(numbers)
        resolutions = list(dict.fromkeys(resolution for case in cases for resolution in case.resolutions))
        samples = self.nulls.bits(resolutions, numbers, null)
        for case in cases:
            case.null_bits += [max(sample[value] for value in case.resolutions) for sample in samples]
        return sum(map(len, samples))

    def _least_spread(self) -> float:
        """The bits are a sum over vertices, so chance moves them as the square root of their number."""
        return min(self.rule.least_spread * self.model.n**0.5, self.n_edges / 24)  # few edges hold few bits

    def _decide(self, case: _Case, threshold: float) -> bool:
        """A one-sided t-test of one new value against a sample. False while the case is open."""
        from scipy.special import stdtr  # slow to import

        count = len(case.null_bits)
        spread = (
            float(np.std(case.null_bits, ddof=1)) if count > 1 else self.rule.lone_spread * case.null_bits[0]
        )
        spread = max(spread, case.least_spread)
        lead = float(case.bits - np.mean(case.null_bits)) / spread
        # One or two values say next to nothing of a spread, and the least one stands in for more.
        p_value = float(stdtr(max(count - 1, 2), -lead / np.sqrt(1 + 1 / count)))
        if p_value <= threshold:
            case.p_value = p_value
        return p_value <= threshold or lead < (self.rule.hopeless if count > 1 else 0)
