"""The score that ranks the resolutions, and its factors. See docs/levels.md."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from igraph_apm.graph.labels import nesting
from igraph_apm.inference.evidence import Evidence, Step

NEGLIGIBLE = 0.003  # agreement below this adds nothing to an area


def plateau(
    agreement_at: Callable[[int], float], place: int, gaps: Sequence[float], beyond: float = 0
) -> float:
    """The area under the agreement with the steps around `place`, in doublings.

    `gaps[i]` lies between the steps i and i + 1, and the last step lasts for `beyond`. Agreement is taken to
    decay exponentially across a gap, so that a coarse grid does not flatter a partition.
    """
    own = agreement_at(place)
    area = 0.0
    for side, end in ((range(place + 1, len(gaps) + 1), beyond), (range(place - 1, -1, -1), 0.0)):
        near = own
        for other in side:
            if near < NEGLIGIBLE:
                break
            far = agreement_at(other)
            area += _logarithmic_mean(near, far) * gaps[other - (other > place)]
            near = far
        area += end * near * (near >= NEGLIGIBLE)
    return area


def _logarithmic_mean(a: float, b: float) -> float:
    """Carlson's approximation, which needs no special case for equal values or for 0."""
    return (2 * (a * b) ** 0.5 + (a + b) / 2) / 3


class Factors(NamedTuple):
    """Each has a value for each step. The replicas' mean adjusted Rand index is a factor too."""

    bits_explained: np.ndarray
    modularity: np.ndarray
    plateau: np.ndarray
    size_preference: np.ndarray


def factors_of(evidence: Evidence, steps: list[Step]) -> Factors:
    gaps, beyond = evidence.gaps(steps), evidence.beyond(steps)
    evidence.compare(pair for pair in pairwise(steps) if not all(map(is_trivial, pair)))

    def plateau_at(place: int) -> float:
        if is_trivial(steps[place]):
            return 0.0
        return plateau(
            lambda other: evidence.likeness(steps[place], steps[other]).sharpened, place, gaps, beyond
        )

    return Factors(
        bits_explained=np.array([step.explained.bits for step in steps]),
        modularity=np.array([step.explained.modularity for step in steps]),
        plateau=np.array([plateau_at(place) for place in range(len(steps))]),
        size_preference=np.array([_size_preference(evidence, step) for step in steps]),
    )


def factors_beside(evidence: Evidence, step: Step, plateaus: np.ndarray) -> Factors:
    """For a partition that is no solve. It takes the `plateaus` of the walk's versions of it."""
    values = step.explained.bits, step.explained.modularity, plateaus.max(initial=0)
    return Factors(*np.array([*values, _size_preference(evidence, step)])[:, None])


def scores_of(evidence: Evidence, steps: list[Step], factors: Factors) -> np.ndarray:
    """0 for a trivial partition."""
    fit = (
        np.sqrt(np.maximum(factors.modularity, 0))
        * (1 + factors.bits_explained / evidence.rule.ample_bits) ** 4
    )
    scores = fit * _steadiness(evidence, steps, factors.plateau) * factors.size_preference
    scores[[is_trivial(step) for step in steps]] = 0
    return np.array([float(f"{score:.9e}") for score in scores.tolist()])  # so that ties stay ties


def _steadiness(evidence: Evidence, steps: list[Step], plateaus: np.ndarray) -> np.ndarray:
    """A plateau of less than a doubling is mostly chance, so it counts for next to nothing."""
    ari = np.array([evidence.likeness(step, step).ari for step in steps])
    return ari * np.hypot(1, np.minimum(plateaus, evidence.rule.longest_plateau))


def pooled_scores(evidence: Evidence, steps: list[Step], factors: Factors) -> np.ndarray:
    """The scores with less of a seed's luck in them.

    The replicas' agreement is the one factor that varies much by chance, so it is averaged over nearby steps.
    """
    scores, steadiness = scores_of(evidence, steps, factors), _steadiness(evidence, steps, factors.plateau)
    if not evidence.has_edges or evidence.model.position(steps[0].resolution) is None:
        return scores  # there is no telling how near the steps are
    positions = np.cumsum([0, *evidence.gaps(steps)]) / evidence.rule.pooling
    weights = np.exp(-((positions[:, None] - positions) ** 2) / 2)
    weights *= evidence.widths(steps) * (2 * scores > scores.max())
    return scores * (weights @ steadiness) / np.maximum(weights.sum(axis=1) * steadiness, 1e-300)


def counted_plateaus(
    evidence: Evidence, steps: list[Step], plateaus: np.ndarray, groups: np.ndarray
) -> np.ndarray:
    """The last structure of a scan lasts for want of anything to merge with.

    That earns it nothing where it only joins significant `groups`. A vertex in none has a negative label.
    """
    rule, counted = evidence.rule, plateaus.copy()
    divided = [
        step for step in steps if np.bincount(step.labels).max(initial=0) <= rule.most_held * len(groups)
    ]
    for place, step in enumerate(steps):
        if plateaus[place] > rule.plain_step and not is_trivial(step) and groups.max(initial=0) > 0:
            is_last = any(evidence.similarity(step, last) > rule.same_structure for last in divided[-3:])
            if is_last and _share_in_unions(step.labels, groups) > rule.in_unions:
                counted[place] = 0
    return counted


def _share_in_unions(labels: np.ndarray, groups: np.ndarray) -> float:
    """Of the vertices, in communities that are mostly made of several groups."""
    homes, fit = nesting(groups[groups >= 0], labels[groups >= 0])
    sizes, members = np.bincount(labels), np.bincount(groups[groups >= 0]) * fit * (fit > 0.5)
    counts, held = (np.bincount(homes, values, len(sizes)) for values in (members > 0, members))
    return float(sizes[(counts > 1) & (2 * held > sizes)].sum() / len(labels))


def is_trivial(step: Step) -> bool:
    """Whether it lacks two communities of two or more."""
    return step.explained.n_groups < 2


def _size_preference(evidence: Evidence, step: Step) -> float:
    """Highest for a handful of groups. It is weak, and decides only what the graph leaves open."""
    if not evidence.has_edges:
        return 1.0
    # With k equal groups, chance puts 1 / k of the weight inside.
    by_chance = min(max(step.explained.inside - step.explained.modularity, 1e-12), 0.999)
    ratio = math.log(by_chance) / math.log(1 / evidence.rule.usual_groups)
    return math.exp(-evidence.rule.preference * math.log(ratio) ** 2)
