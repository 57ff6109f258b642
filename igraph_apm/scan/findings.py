"""From a finished survey to its levels: each source proposes candidates, and each test may pass them."""

from typing import NamedTuple, cast

import numpy as np

from igraph_apm.inference.evidence import Evidence, Step
from igraph_apm.inference.hiding import hiding_others
from igraph_apm.inference.marks import Marker
from igraph_apm.inference.score import (
    Factors,
    is_trivial,
    scores_of,
)
from igraph_apm.inference.selection import (
    is_reproducible,
    reconsidered,
    says_more,
)
from igraph_apm.inference.significance import (
    BELIEF_PROPAGATION,
    BISECTION,
    GROUPS,
    WALK,
    Candidate,
    may_be_faint,
)
from igraph_apm.models.model import CLIQUES, best_of
from igraph_apm.models.native import NativeModel
from igraph_apm.models.thermal import marginals_of
from igraph_apm.scan.background import from_groups
from igraph_apm.scan.inquiry import Inquiry


class Findings(NamedTuple):
    steps: list[Step]
    widths: np.ndarray  # in doublings; 0 for a step that lies beside the walk
    factors: Factors
    scores: np.ndarray
    levels: list[Candidate]
    against_cliques: bool  # whether the verdict rests on null graphs that keep the small cliques
    marker: Marker | None  # None where there are no edges to go by, or the data has tests of its own
    apart: np.ndarray | None  # vertices without structure that may hide that of the others


def from_walk(inquiry: Inquiry) -> list[Candidate]:
    if inquiry.survey.is_scouting:
        plain, found = inquiry.by_description, inquiry.candidates_at(inquiry.peaks)
        inquiry.null_test.expect([one for one in found if not (plain and plain.passes(one))])
    # Scouts choose the candidates. Only there could more replicas change the verdict or the ranking.
    scouted = inquiry.evidence.steps()
    inquiry.survey.complete([scouted[peak.step] for peak in inquiry.peaks])
    found = inquiry.candidates_at(
        reconsidered(inquiry.evidence, inquiry.peaks, scouted, inquiry.evidence.steps())
    )
    if inquiry.survey.is_scouting and inquiry.survey.runner.width > 1:
        # One null graph is often enough, and it keeps only one worker busy.
        hopeful = _distinct(inquiry.evidence, found)
        inquiry.survey.request_polish(
            [one.step for one in hopeful if is_reproducible(inquiry.rule, one.step)]
        )
    return found


def _distinct(evidence: Evidence, candidates: list[Candidate]) -> list[Candidate]:
    """Those of the walk that say more than the stronger ones."""
    kept: list[Candidate] = []
    for one in candidates:
        if one.source == WALK and all(says_more(evidence, one.step, stronger.step) for stronger in kept):
            kept.append(one)
    return kept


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


def from_bisection(inquiry: Inquiry) -> list[Candidate]:
    """At a given resolution, null graphs fall into one, two or three parts, and so their bits vary widely.

    Their best divisions into two are much alike, which makes this the sharper test of two close populations.
    """
    survey = inquiry.survey
    if inquiry.passed or not inquiry.bisects:
        return []
    found = survey.runner.solutions(survey.runner.bisections(survey.replicas))
    resolution = cast(NativeModel, survey.model).from_modularity(1.0)
    step = inquiry.beside_the_walk(resolution, [replica.labels for replica in found], best_of(found))
    if is_trivial(step) or not is_reproducible(inquiry.rule, step):
        return []
    return [inquiry.in_place_of([], BISECTION, step)]


SOURCES = (from_walk, from_belief_propagation, from_groups, from_bisection)


def conclude(inquiry: Inquiry, polish: bool) -> Findings:
    survey, evidence = inquiry.survey, inquiry.evidence
    for source in SOURCES if inquiry.share else ():
        inquiry.consider(source(inquiry))
    against_cliques = any(
        inquiry.null_test.null_for(one) == CLIQUES
        for one in inquiry.passed or inquiry.proposed
        if one.source != GROUPS
    )
    walked = _distinct(evidence, inquiry.passed)
    # The agreement that is shown must be the one in the scores.
    scores = scores_of(evidence, evidence.steps(), inquiry.counted)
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
    first = max(inquiry.passed, key=lambda one: one.score, default=None)
    apart = hiding_others(evidence, first.step) if inquiry.has_level and first else None
    findings = Findings(
        steps, evidence.widths(steps), inquiry.factors, scores, levels, against_cliques, inquiry.marker, apart
    )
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
