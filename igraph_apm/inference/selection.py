"""From scores to candidates: one for each structure that a stronger one does not explain."""

from typing import NamedTuple

import numpy as np

from igraph_apm._runtime.threads import dot
from igraph_apm.graph.labels import entropy_of, meet, nesting
from igraph_apm.inference.evidence import Evidence, Step, gain_of
from igraph_apm.inference.score import is_trivial, plateau
from igraph_apm.models.expected import Expectation
from igraph_apm.models.kinds import DataTest
from igraph_apm.models.rule import Rule


class Novelty(NamedTuple):
    bits: float  # that a partition tells about the edges, beyond another
    naming: float  # the bits that describe it, given the other
    contrast: float  # how many times likelier than the others are the edges that its mergers take in


def says_more(evidence: Evidence, step: Step, stronger: Step, on_trust: bool = True) -> bool:
    """Whether it is more than a merger or a splinter of the stronger partition.

    A small graph has too few edges to prove much. With `on_trust`, replicas that agree are enough there.
    """
    rule, expectation = evidence.rule, evidence.model.attracting
    if expectation is None:
        return True
    news = novelty_of(expectation, step.labels, stronger.labels)
    if news.bits > rule.naming_share * news.naming + rule.least_bits:
        return True
    finer = step.explained.n_groups > stronger.explained.n_groups
    agreed = step.agreement.ari.mean() > rule.same_structure
    return bool(on_trust and agreed and (finer or news.contrast >= rule.contrast))


def novelty_of(expectation: Expectation, labels: np.ndarray, known: np.ndarray) -> Novelty:
    cells = meet(labels, known)
    home = np.zeros(int(cells.max()) + 1, np.int64)
    home[cells] = known
    old, new, both = (expectation.inside(partition) for partition in (known, labels, cells))
    inside, edges = float(old.observed.sum()), expectation.n_edges
    # Does it cut the known communities where few edges cross?
    kept_by_chance = np.bincount(home, both.expected) / np.maximum(old.expected, 1e-300)
    splitting = gain_of(
        edges * inside,
        both.observed.sum() / max(inside, 1e-300),
        dot(old.observed, kept_by_chance) / max(inside, 1e-300),
    )
    # Does it join those between which there are many?
    between = max(1 - inside, 1e-300)
    joined = min(max((new.observed.sum() - both.observed.sum()) / between, 0.0), 1.0)
    # Groups of unequal size differ in their degrees, so either of two plain accounts of the edges will do.
    pairs = [_pairs_inside(partition[expectation.linked]) for partition in (known, labels, cells)]
    by_chance = max(_share_joined(*pairs), _share_joined(*(part.expected.sum() for part in (old, new, both))))
    contrast = joined * (1 - by_chance) / max(by_chance * (1 - joined), 1e-300)
    counted = [np.bincount(partition[expectation.linked]) for partition in (known, labels, cells)]
    naming = counted[0].sum() * (entropy_of(counted[2]) - entropy_of(counted[0]))
    n_known, n_new = (int(np.count_nonzero(sizes > 2)) for sizes in counted[:2])
    mergers = max(n_known - n_new, 0) * np.log2(max(n_known, 1))
    return Novelty(splitting + gain_of(edges * between, joined, by_chance), naming + mergers, contrast)


def _pairs_inside(labels: np.ndarray) -> float:
    """As a share of all."""
    return float(np.square(np.bincount(labels) / len(labels)).sum())


def _share_joined(known: float, new: float, both: float) -> float:
    return min((new - both) / max(1 - known, 1e-300), 1.0)


def is_admissible(rule: Rule, step: Step, best: Step) -> bool:
    """Whether it describes the edges nearly as briefly as the `best`, or no division shortens that at all."""
    own, other = step.explained, best.explained
    fit = max(one.gain + one.entropy * len(step.labels) * np.log(2) for one in (own, other))
    return bool(other.gain <= 0 or other.gain - own.gain <= rule.shortfall * fit)


def is_fragments(evidence: Evidence, step: Step) -> bool:
    """Whether it explains less than no division, and its communities are small and mostly without cycles."""
    explained, graph = step.explained, evidence.model.graph
    is_small = 2**explained.entropy * evidence.rule.smallest_group > graph.n
    return (
        evidence.rule.refuses_fragments
        and explained.gain < 0
        and is_small
        and explained.inside * len(graph.indices) < 2 * graph.n
    )


class Peak(NamedTuple):
    """A structure of the walk, by its place among the steps."""

    span: range  # of steps
    step: int
    score: float
    sharp: bool  # whether it lies on a plateau, and not in a gradual range


class _Choice:
    """The candidates so far."""

    def __init__(
        self,
        evidence: Evidence,
        steps: list[Step],
        scores: np.ndarray,
        pooled: np.ndarray,
        plateaus: np.ndarray,
    ) -> None:
        self.evidence, self.steps, self.scores, self.plateaus = evidence, steps, scores, plateaus
        self.rule, self.pooled = evidence.rule, pooled
        self.candidates: list[Peak] = []

    def offer(self, peak: int, limit: float) -> None:
        """Add the structure at this step, unless its similarity with a candidate reaches `limit`."""
        if self._repeats(peak, limit):
            return
        steps = self.steps
        span = _span(self.evidence, steps, peak)
        sharp = _is_sharp(self.evidence, steps, peak)
        step = peak
        if sharp and steps[peak].agreement.ari.mean() > self.rule.same_structure:
            # The score rises towards a plateau's coarse edge, where small communities have begun to merge.
            step = max(span, key=lambda place: self.plateaus[place])
        if self.evidence.has_edges and self.rule.best_version:
            step = _best_version(self.rule, steps, span, step, self.scores)
        if not self._repeats(step, limit):
            self.candidates.append(
                Peak(span, step, float((self.scores if sharp else self.pooled)[peak]), sharp)
            )

    def _repeats(self, place: int, limit: float) -> bool:
        return any(
            place in other.span
            or self.evidence.similarity(self.steps[place], self.steps[other.step]) >= limit
            for other in self.candidates
        )

    def stands_out(self, place: int) -> bool:
        """Whether this is the middle of a plateau on which the replicas agree."""
        ari = self.steps[place].agreement.ari.mean()
        if ari <= self.rule.same_structure or not _is_peak(self.evidence, self.steps, self.plateaus, place):
            return False
        # Between two plateaus, replicas can all pass through the same brief mixture of them.
        labels = self.steps[place].labels
        around = self.steps[max(place - 1, 0) : place + 2]
        recurs = sum(np.array_equal(labels, step.labels) for step in around) > 1
        lasts = recurs or self.plateaus[place] > self.rule.sharp_plateau / 2
        strong = self.scores[place] >= self.rule.weakest * self.scores.max()
        return (ari > self.rule.unanimous and (lasts or strong)) or _is_sharp(
            self.evidence, self.steps, place
        )


def peaks_of(
    evidence: Evidence,
    steps: list[Step],
    scores: np.ndarray,
    pooled: np.ndarray,
    plateaus: np.ndarray,
    describes: bool,
) -> list[Peak]:
    """Best first: the highest score, the plateaus that stand out, and a few unlike choices if need be."""
    by_score = np.argsort(-scores, kind="stable").tolist()
    eligible = [
        place
        for place in by_score
        if scores[place] > 0
        and is_reproducible(evidence.rule, steps[place])
        and not (describes and is_fragments(evidence, steps[place]))
    ]
    if not eligible:
        return []
    best = max((steps[place] for place in eligible), key=lambda step: step.explained.gain)
    admissible = [
        place for place in eligible if not describes or is_admissible(evidence.rule, steps[place], best)
    ]
    choice = _Choice(evidence, steps, scores, pooled, plateaus)
    top = admissible[0]
    rule, ari = evidence.rule, steps[top].agreement.ari.mean()
    if ari < rule.frozen or (ari > rule.unanimous and plateaus[top] > rule.sharp_plateau / 2):
        choice.pooled = scores
    elif not _is_sharp(evidence, steps, top):  # which of near equals scores highest is mostly luck
        least = scores[top] * (1 - rule.luck / len(steps[top].replicas))
        near = [place for place in admissible if scores[place] >= least]
        top = max(near, key=lambda place: float(f"{pooled[place]:.6e}"))
    choice.offer(top, evidence.rule.same_structure)
    eligible = [top, *(place for place in eligible if place != top)]
    for place in filter(choice.stands_out, eligible[1:]):
        choice.offer(place, evidence.rule.same_structure)
    first = choice.candidates[0]
    for place in eligible[1:]:
        ahead = sum(other.score >= scores[place] for other in choice.candidates)
        if ahead >= evidence.rule.choices or scores[place] < evidence.rule.weakest * first.score:
            break
        # The flank of a plateau is only a worse version of it.
        if not first.sharp or _is_peak(evidence, steps, scores, place):
            choice.offer(place, evidence.rule.unlike)
    peaks = [
        peak if peak.step in admissible else peak._replace(score=min(peak.score, 0.99 * first.score))
        for peak in choice.candidates[1:]
    ]
    return sorted([first, *peaks], key=lambda candidate: -candidate.score)[: evidence.rule.most_levels]


def components_first(evidence: Evidence, peaks: list[Peak], scores: np.ndarray, test: DataTest) -> list[Peak]:
    """Where the best peak has no gaps but those between the components, it only slices them."""
    steps, best = evidence.steps(), peaks[0]
    last = len(steps) - 1
    is_far_stronger = best.sharp and scores[last] < evidence.rule.slicing * best.score
    if is_far_stronger or scores[last] == 0 or np.array_equal(steps[best.step].labels, steps[last].labels):
        return peaks
    separated = test.separated([steps[best.step].labels])
    if separated is None or separated[0].max() != steps[last].labels.max():
        return peaks
    others = [peak for peak in peaks if not np.array_equal(steps[peak.step].labels, steps[last].labels)]
    first = min(place for place, step in enumerate(steps) if np.array_equal(step.labels, steps[last].labels))
    lower = [peak._replace(score=min(peak.score, 0.99 * scores[last])) for peak in others]
    return [Peak(range(first, last + 1), last, float(scores[last]), True), *lower]


def reconsidered(
    evidence: Evidence, candidates: list[Peak], scouted: list[Step], steps: list[Step]
) -> list[Peak]:
    """The candidates ranked anew, once their steps have more replicas than they were chosen on."""
    ranked = []
    for candidate in candidates:
        before, after = scouted[candidate.step], steps[candidate.step]
        if is_reproducible(evidence.rule, after) and not is_trivial(after):
            # A pooled score rests on more replicas than one step has.
            change = float(after.agreement.ari.mean() / before.agreement.ari.mean()) if candidate.sharp else 1
            ranked.append(candidate._replace(score=candidate.score * change))
    return sorted(ranked, key=lambda candidate: -candidate.score)


def _is_sharp(evidence: Evidence, steps: list[Step], place: int) -> bool:
    """Noise lowers the agreement everywhere, so this goes by the similarity, which allows for that.

    Arbitrary cuts of a lattice are all equally similar, so the entropy must keep still as well, and the
    replicas must not be unlike one another.
    """
    step = steps[place]
    if step.agreement.ari.mean() < evidence.rule.unlike:
        return False

    def agreement_at(other: int) -> float:
        similarity = min(evidence.similarity(step, steps[other]), 1.0)
        drift = abs(step.explained.entropy - steps[other].explained.entropy)
        return (similarity * 2 ** (-drift / 8)) ** (2 * evidence.rule.sharpness)

    return (
        plateau(agreement_at, place, evidence.gaps(steps), evidence.beyond(steps))
        >= evidence.rule.sharp_plateau
    )


def is_reproducible(rule: Rule, step: Step) -> bool:
    """The ARI, which counts pairs, falls about as the square of the share of vertices that agree."""
    least = rule.reproducible
    ari = step.agreement.ari.mean()
    if ari < rule.unlike and _is_made_of_singletons(rule, step):
        return False
    return bool(step.agreement.nmi.mean() >= least and ari >= least**2)


def _is_made_of_singletons(rule: Rule, step: Step) -> bool:
    """Singletons gather round the hubs in any graph, so that replicas agree a little for no good reason."""
    bare = step.best.bare
    return bare is not None and step.explained.entropy < rule.own_entropy * entropy_of(np.bincount(bare))


def _is_peak(evidence: Evidence, steps: list[Step], values: np.ndarray, place: int) -> bool:
    """On a coarse grid two structures can be neighbours, so a higher one counts only if it is similar."""
    neighbours = [other for other in (place - 1, place + 1) if 0 <= other < len(steps)]
    higher = [other for other in neighbours if values[other] > values[place] * (1 + 1e-9)]
    return all(evidence.similarity(steps[place], steps[other]) < evidence.rule.unlike for other in higher)


def _best_version(rule: Rule, steps: list[Step], span: range, peak: int, scores: np.ndarray) -> int:
    """Towards a plateau's coarse end, singletons rejoin their communities. Go on until real ones merge."""
    real = steps[peak].explained.support > rule.least_support
    unanimous = steps[peak].agreement.ari.mean() > rule.unanimous
    best = peak
    for index in range(peak + 1, span.stop):
        if unanimous and steps[index].agreement.ari.mean() < rule.same_structure:  # a tie of two structures
            break
        parents = nesting(steps[peak].labels, steps[index].labels).parent[real]
        if len(np.unique(parents)) < len(parents) or scores[index] == 0:
            break
        if steps[index].explained.bits > steps[best].explained.bits * (1 + 1e-9):
            best = index
    same = [index for index in span if np.array_equal(steps[index].labels, steps[best].labels)]
    return same[len(same) // 2]


def _span(evidence: Evidence, steps: list[Step], peak: int) -> range:
    def alike(other: int) -> bool:
        inside = 0 <= other < len(steps)
        return inside and evidence.similarity(steps[peak], steps[other]) >= evidence.rule.same_structure

    first = last = peak
    while alike(first - 1):
        first -= 1
    while alike(last + 1):
        last += 1
    return range(first, last + 1)
