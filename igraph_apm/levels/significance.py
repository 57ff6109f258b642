"""Would a graph without groups have done as well? See docs/levels.md."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from igraph_apm.levels import constants
from igraph_apm.levels.constants import HOPELESS, ROUNDS
from igraph_apm.levels.evidence import Step

# For the null graphs with the given numbers, the bits explained at each of the given resolutions.
NullBits = Callable[[Sequence[float], range], list[dict[float, float]]]


@dataclass
class Case:
    """One candidate, and what the null graphs have shown so far."""

    step: Step
    bits: float  # the statistic
    finer: float  # tested too, since one null graph may well hold out a little longer than the next
    null_bits: list[float] = field(default_factory=list)
    p_value: float | None = None  # set once it is significant

    @property
    def resolutions(self) -> tuple[float, float]:
        return self.step.resolution, self.finer

    def lead(self, least_spread: float) -> float:
        """In standard deviations. The less the replicas agree, the fewer of their bits count."""
        bits = self.bits * max(self.step.agreement.ari.mean(), 0) ** constants.DISCOUNT
        spread = max(float(np.std(self.null_bits, ddof=1)), least_spread)
        return float(bits - np.mean(self.null_bits)) / spread


def least_spread_of(n_vertices: int, n_edges: float) -> float:
    """The bits are a sum over vertices, so chance moves them as the square root of their number."""
    return min(constants.LEAST_SPREAD * n_vertices**0.5, n_edges / 24)  # a dozen edges hold few bits


def judge(
    cases: list[Case],
    null_bits: NullBits,
    least_spread: float,
    threshold: float,
    first_round: int,
    budget: int,
) -> None:
    """Give the significant cases their p-values. `budget` is in solves, and limits the later rounds."""
    undecided = list(cases)
    drawn = 0
    for count in (first_round, *(later for later in ROUNDS if later > first_round)):
        if drawn:
            # Few resolutions mean next to no budget, so the best open case always gets a second round,
            # and a third if the alternative is to report no level.
            none_passed = all(case.p_value is None for case in cases)
            granted = count <= ROUNDS[2 if none_passed else 1]
            undecided = undecided[: max(budget // (2 * (count - drawn)), granted)]
        if not undecided:
            return
        budget -= _sample(undecided, null_bits, range(drawn, count))
        drawn = count
        undecided = [case for case in undecided if not _decide(case, least_spread, threshold)]


def _sample(cases: list[Case], null_bits: NullBits, numbers: range) -> int:
    """Returns the number of solves that it took."""
    resolutions = list(dict.fromkeys(resolution for case in cases for resolution in case.resolutions))
    samples = null_bits(resolutions, numbers)
    for case in cases:
        case.null_bits += [max(sample[resolution] for resolution in case.resolutions) for sample in samples]
    return sum(map(len, samples))


def _decide(case: Case, least_spread: float, threshold: float) -> bool:
    """A one-sided t-test of one new value against a sample. False while the case is open."""
    from scipy.special import stdtr  # slow to import

    count, lead = len(case.null_bits), case.lead(least_spread)
    p_value = float(stdtr(count - 1, -lead / np.sqrt(1 + 1 / count)))
    if p_value <= threshold:
        case.p_value = p_value
    return p_value <= threshold or lead < HOPELESS
