"""From a finished survey to its levels: each source proposes candidates, and each test may pass them."""

from typing import NamedTuple, cast

import numpy as np

from igraph_apm.inference.evidence import Step
from igraph_apm.inference.score import Factors, factors_of, is_trivial, scores_of, thermal_factors
from igraph_apm.inference.selection import (
    Peak,
    coarser_version,
    is_reproducible,
    peaks_of,
    reconsidered,
    says_more,
)
from igraph_apm.inference.significance import (
    BELIEF_PROPAGATION,
    WALK,
    ByData,
    Candidate,
    NullTest,
    Test,
    may_be_faint,
)
from igraph_apm.models.kinds import DataTest
from igraph_apm.models.model import Solution, best_of
from igraph_apm.models.native import NativeModel
from igraph_apm.models.thermal import marginals_of
from igraph_apm.scan.survey import SolvedNulls, Survey


class Findings(NamedTuple):
    steps: list[Step]
    widths: np.ndarray  # in doublings; 0 for a step that lies beside the walk
    factors: Factors
    scores: np.ndarray
    levels: list[Candidate]
    against_cliques: bool  # whether the verdict rests on null graphs that keep the small cliques


class Inquiry:
    """The candidates so far, and those of them that passed a test."""

    def __init__(self, survey: Survey, own_test: DataTest) -> None:
        self.survey, self.evidence, self.rule = survey, survey.evidence, survey.evidence.rule
        steps = self.evidence.steps()
        self.factors = factors_of(self.evidence, steps)
        self.scores = scores_of(self.evidence, steps, self.factors)
        self.places = {step.resolution: place for place, step in enumerate(steps)}
        self.peaks = peaks_of(self.evidence, steps, self.scores, self.factors.plateau)
        share = survey.effort.tiny_null_share if survey.is_tiny else survey.effort.null_share
        nulls = SolvedNulls(survey.runner, survey.walking)
        self.null_test = NullTest(self.evidence, nulls, int(share * survey.replicas * len(steps)))
        self.tests: list[Test] = [self.null_test, ByData(own_test)]
        self.proposed: list[Candidate] = []
        self.passed: list[Candidate] = []

    def consider(self, candidates: list[Candidate]) -> None:
        """The first test that passes a candidate gives its verdict."""
        self.proposed += candidates
        family = sum(one.source == WALK for one in self.proposed) + (
            self.survey.runner.job.thermal is not None
        )
        for test in self.tests:
            if open_ := [place for place, one in enumerate(candidates) if one.verdict is None]:
                verdicts = test.judge(
                    [candidates[place] for place in open_], family, len(open_) < len(candidates)
                )
                for place, verdict in zip(open_, verdicts, strict=True):
                    candidates[place] = candidates[place]._replace(verdict=verdict)
        for new in filter(lambda one: one.verdict is not None, candidates):
            self.passed = [*(old for old in self.passed if old.step.resolution not in new.replaces), new]

    def candidates_at(self, peaks: list[Peak]) -> list[Candidate]:
        steps = self.evidence.steps()
        return [
            Candidate(
                WALK, steps[step], (min(ends), max(ends)), score, sharp, self.null_test.finer(steps, step)
            )
            for span, step, score, sharp in peaks
            for ends in [(steps[span[0]].resolution, steps[span[-1]].resolution)]
        ]

    def with_all_replicas(self, peaks: list[Peak]) -> list[Peak]:
        """Scouts choose the candidates. Only there could more replicas change the verdict or ranking."""
        scouted = self.evidence.steps()
        self.survey.complete([scouted[peak.step] for peak in peaks])
        return reconsidered(self.evidence, peaks, scouted, self.evidence.steps())

    def beside_the_walk(self, resolution: float, labelings: list[np.ndarray], chosen: int) -> Step:
        """A step for partitions that are no solves, near this resolution."""
        while resolution in self.evidence or any(resolution == one.step.resolution for one in self.proposed):
            resolution *= 1.001
        replicas = [Solution(labels, self.survey.model.energy(labels, resolution)) for labels in labelings]
        return self.evidence.step_of(resolution, replicas, chosen=chosen)

    def in_place_of(self, replaced: list[Candidate], source: str, step: Step) -> Candidate:
        """The better version of some candidates ranks no lower than they would."""
        span, replaces = (step.resolution, step.resolution), tuple(one.step.resolution for one in replaced)
        score = max([self.rating(step, replaces)[1], *(other.score for other in replaced)])
        return Candidate(source, step, span, score, True, replaces=replaces)

    def rating(self, step: Step, replaces: tuple[float, ...]) -> tuple[Factors, float]:
        plateaus = self.factors.plateau[[self.places[value] for value in replaces if value in self.places]]
        factors = thermal_factors(self.evidence, step, plateaus)
        return factors, float(scores_of(self.evidence, [step], factors)[0])


def from_walk(inquiry: Inquiry) -> list[Candidate]:
    if inquiry.survey.scouts < inquiry.survey.replicas:
        inquiry.null_test.expect(inquiry.candidates_at(inquiry.peaks))
    inquiry.peaks = inquiry.with_all_replicas(inquiry.peaks)
    return inquiry.candidates_at(inquiry.peaks)


def from_belief_propagation(inquiry: Inquiry) -> list[Candidate]:
    """Groups that are too faint for the walk."""
    survey, evidence, rivals = inquiry.survey, inquiry.evidence, inquiry.passed
    runner, model = survey.runner, cast(NativeModel, survey.model)
    if runner.job.thermal is None or (rivals and not may_be_faint(evidence, rivals[0].step)):
        return []
    search = runner.thermal(1)
    if runner.solutions(search)[0].energy >= 0:
        return []
    found = runner.solutions(runner.thermal(survey.replicas, search[0]))
    chosen = best_of(found)
    marginals = marginals_of(model.graph, found[chosen].labels)
    resolution = model.from_modularity(float(f"{marginals.resolution:.4g}"))
    step = inquiry.beside_the_walk(resolution, [replica.labels for replica in found], chosen)
    # Where the model fits, the replicas end in one state.
    if not is_reproducible(inquiry.rule, step) or (
        rivals and step.agreement.ari.mean() < inquiry.rule.recurring
    ):
        return []
    replaced = [one for one in inquiry.proposed if not says_more(evidence, one.step, step, False)]
    candidate = inquiry.in_place_of(replaced, BELIEF_PROPAGATION, step)
    return [candidate._replace(bits=-found[chosen].energy, marginals=marginals)]


def from_coarser_steps(inquiry: Inquiry) -> list[Candidate]:
    if inquiry.passed or not inquiry.peaks:
        return []
    coarser = coarser_version(inquiry.evidence, inquiry.evidence.steps(), inquiry.scores, inquiry.peaks[0])
    return inquiry.candidates_at(inquiry.with_all_replicas(coarser))


SOURCES = (from_walk, from_belief_propagation, from_coarser_steps)


def conclude(survey: Survey, own_test: DataTest, polish: bool) -> Findings:
    inquiry, evidence = Inquiry(survey, own_test), survey.evidence
    for source in SOURCES:
        inquiry.consider(source(inquiry))
    against_cliques = any(map(inquiry.null_test.needs_cliques, inquiry.passed or inquiry.proposed))
    walked: list[Candidate] = []
    for one in inquiry.passed:
        if one.source == WALK and all(says_more(evidence, one.step, stronger.step) for stronger in walked):
            walked.append(one)
    # The agreement that is shown must be the one in the scores.
    scores = scores_of(evidence, evidence.steps(), inquiry.factors)
    if polish:
        survey.polish([one.step for one in walked])
    steps, levels = evidence.steps(), list[Candidate]()
    for one in walked:
        step = steps[inquiry.places[one.step.resolution]]
        # Polishing can end in the partition of another level.
        if not is_trivial(step) and not any(
            np.array_equal(step.labels, other.step.labels) for other in levels
        ):
            levels.append(one._replace(step=step))
    findings = Findings(steps, evidence.widths(steps), inquiry.factors, scores, levels, against_cliques)
    for one in inquiry.passed:
        if one.source != WALK:
            findings = _with_own_step(findings, one, *inquiry.rating(one.step, one.replaces))
    return findings


def _with_own_step(findings: Findings, level: Candidate, factors: Factors, score: float) -> Findings:
    place = sum(other.resolution > level.step.resolution for other in findings.steps)
    return findings._replace(
        steps=[*findings.steps[:place], level.step, *findings.steps[place:]],
        widths=np.insert(findings.widths, place, 0.0),
        factors=Factors(*np.insert(findings.factors, [place], factors, axis=1)),
        scores=np.insert(findings.scores, place, score),
        levels=sorted([level, *findings.levels], key=lambda found: -found.score),
    )
