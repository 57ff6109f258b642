"""The score that ranks the resolutions, and its factors. See docs/levels.md."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from igraph_apm.inference.evidence import Evidence, Step

NEGLIGIBLE = 0.003  # agreement below this adds nothing to an area


def plateau(agreement_at: Callable[[int], float], place: int, gaps: Sequence[float]) -> float:
    """The area under the agreement with the steps around `place`, in doublings.

    `gaps[i]` lies between the steps i and i + 1. Agreement is taken to decay exponentially across a gap,
    so that a coarse grid does not flatter a partition.
    """
    own = agreement_at(place)
    area = 0.0
    for side in (range(place + 1, len(gaps) + 1), range(place - 1, -1, -1)):
        near = own
        for other in side:
            if near < NEGLIGIBLE:
                break
            far = agreement_at(other)
            area += _logarithmic_mean(near, far) * gaps[other - (other > place)]
            near = far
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
    gaps = evidence.gaps(steps)

    def plateau_at(place: int) -> float:
        if is_trivial(steps[place]):
            return 0.0
        return plateau(lambda other: evidence.likeness(steps[place], steps[other]).sharpened, place, gaps)

    return Factors(
        bits_explained=np.array([step.explained.bits for step in steps]),
        modularity=np.array([step.explained.modularity for step in steps]),
        plateau=np.array([plateau_at(place) for place in range(len(steps))]),
        size_preference=np.array([_size_preference(evidence, step) for step in steps]),
    )


def thermal_factors(evidence: Evidence, step: Step, plateaus: np.ndarray) -> Factors:
    """Belief propagation fits its own resolution, so it takes the `plateaus` of the walk's versions of it."""
    values = step.explained.bits, step.explained.modularity, plateaus.max(initial=0)
    return Factors(*np.array([*values, _size_preference(evidence, step)])[:, None])


def scores_of(evidence: Evidence, steps: list[Step], factors: Factors) -> np.ndarray:
    """0 for a trivial partition."""
    ari = np.array([evidence.likeness(step, step).ari for step in steps])
    fit = (
        np.sqrt(np.maximum(factors.modularity, 0))
        * (1 + factors.bits_explained / evidence.rule.ample_bits) ** 4
    )
    plateaus = np.minimum(factors.plateau, evidence.rule.longest_plateau)
    # A plateau of less than a doubling is mostly chance, so it counts for next to nothing.
    scores = fit * ari * np.hypot(1, plateaus) * factors.size_preference
    scores[[is_trivial(step) for step in steps]] = 0
    return np.array([float(f"{score:.9e}") for score in scores.tolist()])  # so that ties stay ties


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
