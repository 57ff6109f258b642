"""From a finished survey to its levels: score, choose, test and polish."""

from itertools import compress
from typing import NamedTuple, cast

import numpy as np

from igraph_apm.inference.evidence import Evidence, Step
from igraph_apm.inference.score import Factors, factors_of, is_trivial, scores_of, thermal_factors
from igraph_apm.inference.selection import (
    Candidate,
    candidates_of,
    coarser_version,
    is_reproducible,
    reconsidered,
    says_more,
)
from igraph_apm.inference.significance import NullTest, may_be_faint
from igraph_apm.models.kinds import FurtherTest
from igraph_apm.models.model import Solution, best_of
from igraph_apm.models.native import NativeModel
from igraph_apm.models.thermal import Marginals, marginals_of
from igraph_apm.scan.survey import SolvedNulls, Survey


class Faint(NamedTuple):
    step: Step  # at the resolution that matches the fitted model
    marginals: Marginals
    p_value: float


def significant_faint_groups(survey: Survey, test: NullTest, others: int, has_rivals: bool) -> Faint | None:
    """`others` counts the walk's candidates, and `has_rivals` says whether any of them is significant."""
    runner, evidence, model = survey.runner, survey.evidence, cast(NativeModel, survey.model)
    search = runner.thermal(1)
    if runner.solutions(search)[0].energy >= 0:
        return None
    found = runner.solutions(runner.thermal(survey.replicas, search[0]))
    chosen = best_of(found)
    marginals = marginals_of(model.graph, found[chosen].labels)
    resolution = model.from_modularity(float(f"{marginals.resolution:.4g}"))
    while resolution in evidence:
        resolution *= 1.001
    replicas = [Solution(replica.labels, model.energy(replica.labels, resolution)) for replica in found]
    step = evidence.step_of(resolution, replicas, chosen=chosen)
    if not is_reproducible(evidence.rule, step):
        return None
    # Where the model fits, the replicas end in one state.
    if has_rivals and step.agreement.ari.mean() < evidence.rule.recurring:
        return None
    p_value = test.of_thermal(-found[chosen].energy, others)
    return None if p_value is None else Faint(step, marginals, p_value)


class Found(NamedTuple):
    resolution: float
    span: tuple[float, float]
    score: float
    sharp: bool
    p_value: float
    solution: Solution
    marginals: Marginals | None = None  # for a level that belief propagation found


class Findings(NamedTuple):
    steps: list[Step]
    widths: np.ndarray  # in doublings; 0 for the step of belief propagation, which lies beside the walk
    factors: Factors
    scores: np.ndarray
    levels: list[Found]
    against_cliques: bool  # whether the verdict rests on null graphs that keep the small cliques
    separated: list[np.ndarray] | None = None  # for each level, where the vertices are points


def conclude(survey: Survey, further: FurtherTest, polish: bool) -> Findings:
    evidence = survey.evidence
    steps = evidence.steps()
    factors = factors_of(evidence, steps)
    scores = scores_of(evidence, steps, factors)
    candidates = candidates_of(evidence, steps, scores, factors.plateau)
    test, has_thermal = _null_test(survey, steps), survey.runner.job.thermal is not None
    if survey.scouts < survey.replicas:
        test.expect(steps, candidates)
    candidates, steps = _with_all_replicas(survey, steps, candidates)
    passed = _significant(test, further, steps, candidates, others=int(has_thermal))
    faint = None
    if has_thermal and (not passed or may_be_faint(evidence, steps[next(iter(passed)).step])):
        faint = significant_faint_groups(survey, test, len(candidates), has_rivals=bool(passed))
    if candidates and not passed and faint is None:
        coarser = coarser_version(evidence, steps, scores, candidates[0])
        coarser, steps = _with_all_replicas(survey, steps, coarser)
        passed = test.significant(steps, coarser, others=has_thermal + len(candidates))
    replaced = []
    if faint is not None:
        replaced = [one for one in candidates if not says_more(evidence, steps[one.step], faint.step, False)]
        passed = {candidate: p_value for candidate, p_value in passed.items() if candidate not in replaced}
    against_cliques = any(test.needs_cliques(steps[candidate.step]) for candidate in passed or candidates)
    passed = _without_repeats(evidence, steps, passed)
    if survey.scouts < survey.replicas:  # the agreement that is shown must be the one in the scores
        scores = scores_of(evidence, steps, factors)
    if polish:
        survey.polish([steps[candidate.step] for candidate in passed])
        steps = evidence.steps()
    findings = Findings(
        steps, evidence.widths(steps), factors, scores, _levels(steps, passed), against_cliques
    )
    if faint is None:
        return findings
    findings = findings._replace(against_cliques=test.needs_cliques(None))
    return _with_faint_level(evidence, findings, faint, replaced)


def _with_all_replicas(
    survey: Survey, scouted: list[Step], candidates: list[Candidate]
) -> tuple[list[Candidate], list[Step]]:
    """Scouts choose the candidates. Only there could further replicas change the verdict or the ranking."""
    survey.complete([scouted[candidate.step] for candidate in candidates])
    steps = survey.evidence.steps()
    return reconsidered(survey.evidence, candidates, scouted, steps), steps


def _null_test(survey: Survey, steps: list[Step]) -> NullTest:
    share = survey.effort.tiny_null_share if survey.is_tiny else survey.effort.null_share
    budget = int(share * survey.replicas * len(steps))
    return NullTest(survey.evidence, SolvedNulls(survey.runner, survey.walking), budget)


def _significant(
    test: NullTest, further: FurtherTest, steps: list[Step], candidates: list[Candidate], others: int
) -> dict[Candidate, float]:
    """Their p-values, best first. Those that only the further test vouches for have NaN."""
    passed = test.significant(steps, candidates, others)
    failed = [candidate for candidate in candidates if candidate not in passed]
    vouched = further.vouches_for([steps[candidate.step].labels for candidate in failed], bool(passed))
    passed |= dict.fromkeys(compress(failed, vouched), np.nan)
    return {candidate: passed[candidate] for candidate in candidates if candidate in passed}


def _without_repeats(
    evidence: Evidence, steps: list[Step], passed: dict[Candidate, float]
) -> dict[Candidate, float]:
    kept: dict[Candidate, float] = {}
    for candidate, p_value in passed.items():
        if all(says_more(evidence, steps[candidate.step], steps[stronger.step]) for stronger in kept):
            kept[candidate] = p_value
    return kept


def _levels(steps: list[Step], passed: dict[Candidate, float]) -> list[Found]:
    levels: list[Found] = []
    for candidate, p_value in passed.items():
        step = steps[candidate.step]
        # Polishing can end in the partition of another level.
        if is_trivial(step) or any(np.array_equal(step.labels, other.solution.labels) for other in levels):
            continue
        low, high = sorted(steps[end].resolution for end in (candidate.span[0], candidate.span[-1]))
        solution = step.replicas[step.chosen]
        levels.append(
            Found(step.resolution, (low, high), candidate.score, candidate.sharp, p_value, solution)
        )
    return levels


def _with_faint_level(
    evidence: Evidence, findings: Findings, faint: Faint, replaced: list[Candidate]
) -> Findings:
    """It is the better version of the candidates that it explains, and ranks no lower than they would."""
    step = faint.step
    factors = thermal_factors(evidence, step, findings.factors.plateau[[other.step for other in replaced]])
    score = float(scores_of(evidence, [step], factors)[0])
    rank = max([score, *(other.score for other in replaced)])
    span = step.resolution, step.resolution
    level = Found(
        step.resolution, span, rank, True, faint.p_value, step.replicas[step.chosen], faint.marginals
    )
    place = sum(other.resolution > step.resolution for other in findings.steps)
    return findings._replace(
        steps=[*findings.steps[:place], step, *findings.steps[place:]],
        widths=np.insert(findings.widths, place, 0.0),
        factors=Factors(*np.insert(findings.factors, [place], factors, axis=1)),
        scores=np.insert(findings.scores, place, score),
        levels=sorted([level, *findings.levels], key=lambda found: -found.score),
    )
