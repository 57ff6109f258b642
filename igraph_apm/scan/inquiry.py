"""What the sources of candidates share: the scores, the tests, and what has passed so far."""

from collections.abc import Callable
from typing import cast

import numpy as np

from igraph_apm.inference.evidence import Step
from igraph_apm.inference.marks import Marker
from igraph_apm.inference.score import (
    Factors,
    counted_plateaus,
    factors_beside,
    factors_of,
    pooled_scores,
    scores_of,
)
from igraph_apm.inference.selection import (
    Peak,
    components_first,
    peaks_of,
)
from igraph_apm.inference.significance import (
    BISECTION,
    WALK,
    ByData,
    ByDescription,
    ByGroup,
    Candidate,
    NullTest,
    Test,
    rides_on_triangles,
)
from igraph_apm.models.kinds import DataTest, Kind
from igraph_apm.models.model import Solution
from igraph_apm.models.native import NativeModel
from igraph_apm.models.rb import RB
from igraph_apm.scan.survey import SolvedNulls, Survey

HasLevel = Callable[[np.ndarray], bool]  # whether a scan of these vertices alone finds one


class Inquiry:
    """The candidates so far, and those of them that passed a test."""

    def __init__(
        self,
        survey: Survey,
        kind: Kind,
        own_test: DataTest,
        has_level: HasLevel | None,
        bisects: bool,
        share: float,
    ) -> None:
        self.has_level, self.bisects, self.share = has_level, bisects, share
        self.survey, self.evidence, self.rule = survey, survey.evidence, survey.evidence.rule
        steps = self.evidence.steps()
        model, origin = survey.model, kind.scanned.facts.origin
        self.factors = self.counted = factors_of(self.evidence, steps)
        self.marker = None
        # Any patch of a graph of points stands out, so there the edges say nothing of groups.
        if model.attracting is not None and model.reads_edges and origin != "points":
            marker = Marker(model.judged, [step.labels for step in steps], self.rule)
            plateaus = counted_plateaus(self.evidence, steps, self.factors.plateau, marker.groups.labels)
            self.counted, self.marker = self.factors._replace(plateau=plateaus), None if origin else marker
        scores, pooled = (rate(self.evidence, steps, self.counted) for rate in (scores_of, pooled_scores))
        self.places = {step.resolution: place for place, step in enumerate(steps)}
        self.peaks = peaks_of(
            self.evidence, steps, scores, pooled, self.factors.plateau, self.marker is not None
        )
        if self.peaks and self.evidence.beyond(steps) and not kind.has_cut_edges(model):
            self.peaks = components_first(self.evidence, self.peaks, scores, own_test)
        budget = survey.effort.tiny_null_share if survey.is_tiny else survey.effort.null_share
        nulls = SolvedNulls(survey.runner, survey.walking)
        # Singletons and listed resolutions lower what the partitions explain, so only a full walk can tell.
        can_tell = (
            survey.walking and len(steps) > 5 and (model.name == RB.name or cast(NativeModel, model).guide)
        )
        self.only_triangles = bool(kind.is_one_network and can_tell and rides_on_triangles(self.evidence))
        fits = not self.only_triangles or self._has_strong_groups()
        self.null_test = NullTest(self.evidence, nulls, int(budget * survey.replicas * len(steps)), fits)
        self.by_description = ByDescription(self.null_test) if origin is None else None
        self.tests: list[Test] = [
            ByGroup(),
            *filter(None, [self.by_description]),
            self.null_test,
            ByData(own_test),
        ]
        self.proposed: list[Candidate] = []
        self.passed: list[Candidate] = []

    def _has_strong_groups(self) -> bool:
        groups = cast(Marker, self.marker).groups
        return bool((groups.surplus()[groups.sizes >= self.rule.smallest_group] > 1).any())

    def consider(self, candidates: list[Candidate]) -> None:
        """The first test that passes a candidate gives its verdict."""
        self.proposed += candidates
        further = (self.survey.runner.job.thermal is not None) + self.bisects
        family = sum(one.source == WALK for one in self.proposed) + further
        family *= self.rule.bisection_share if any(one.source == BISECTION for one in candidates) else 1
        for test in self.tests:
            if open_ := [place for place, one in enumerate(candidates) if one.verdict is None]:
                verdicts = test.judge(
                    [candidates[place] for place in open_], family / self.share, len(open_) < len(candidates)
                )
                for place, verdict in zip(open_, verdicts, strict=True):
                    candidates[place] = candidates[place]._replace(verdict=verdict)
        for new in filter(lambda one: one.verdict is not None, candidates):
            self.passed = [*(old for old in self.passed if old.step.resolution not in new.replaces), new]

    def candidates_at(self, peaks: list[Peak]) -> list[Candidate]:
        steps, found = self.evidence.steps(), []
        for span, place, score, sharp in peaks:
            low, high = sorted(steps[end].resolution for end in (span[0], span[-1]))
            found.append(
                Candidate(WALK, steps[place], (low, high), score, sharp, self.null_test.finer(steps, place))
            )
        return found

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
        plateaus = self.counted.plateau[[self.places[value] for value in replaces if value in self.places]]
        factors = factors_beside(self.evidence, step, plateaus)
        return factors, float(scores_of(self.evidence, [step], factors)[0])
