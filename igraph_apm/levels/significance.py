"""Would a random graph with the same degrees have done as well? See docs/levels.md."""

import numpy as np

from igraph_apm.levels.evidence import Step
from igraph_apm.running.runner import Runner

FALSE_ALARMS = 0.02  # allowed for a whole scan
ROUNDS = (3, 6, 12, 24)  # rewired graphs in all; only undecided candidates go on
SOLVE_SHARE = 0.35  # of the scan's solves, which the later rounds may bring the total to
TINY_SOLVE_SHARE = 0.7  # on a tiny graph, solving is only part of a scan's time
LARGE_GRAPH = 2_000_000  # entries; here real levels lead by so much that two rewired graphs show it
HOPELESS = 2.0  # standard deviations
LEAST_SPREAD = 4.0  # bits; rewired graphs that collapse all give the very same value


def p_values(runner: Runner, steps: list[Step], peaks: list[int], n_edges: float) -> list[float | None]:
    """For each candidate step, the p-value of a one-sided t-test, or None if it is not significant."""
    from scipy.special import stdtr  # slow to import

    budget = int(
        (TINY_SOLVE_SHARE if runner.bundles else SOLVE_SHARE) * sum(len(step.replicas) for step in steps)
    )
    least_spread = min(LEAST_SPREAD, n_edges / 24)  # a dozen edges hold few bits
    tested_at = {peak: _resolutions(runner, steps, peak) for peak in peaks}
    samples: dict[int, list[float]] = {peak: [] for peak in peaks}
    significant: dict[int, float] = {}
    undecided, drawn = list(peaks), 0
    for count in ROUNDS if len(runner.job.model.graph.indices) < LARGE_GRAPH else (2, *ROUNDS[1:]):
        # A short list of resolutions has next to no budget, so the best open case always gets a second round.
        while drawn and len(undecided) > (count == ROUNDS[1]):
            if (count - drawn) * sum(len(tested_at[peak]) for peak in undecided) <= budget:
                break
            undecided.pop()
        resolutions = list(dict.fromkeys(resolution for peak in undecided for resolution in tested_at[peak]))
        for units in [runner.rewired(resolutions, number) for number in range(drawn, count)]:
            bits = {
                unit.resolution: found.energy for unit, found in zip(units, runner.get(units), strict=True)
            }
            budget -= len(units)
            for peak in undecided:
                samples[peak].append(max(bits[resolution] for resolution in tested_at[peak]))
        drawn = count
        for peak in list(undecided):
            lead = _lead(steps[peak], samples[peak], least_spread)
            p = float(stdtr(count - 1, -lead / np.sqrt(1 + 1 / count)))
            if p <= FALSE_ALARMS / len(peaks):
                significant[peak] = p
            if peak in significant or lead < HOPELESS:
                undecided.remove(peak)
    return [significant.get(peak) for peak in peaks]


def _resolutions(runner: Runner, steps: list[Step], peak: int) -> list[float]:
    """Its own, and a finer one: one random graph may well hold out a little longer than the next."""
    resolution, model = steps[peak].resolution, runner.job.model
    finer = (
        steps[max(peak - 1, 0)].resolution if model.position(resolution) is None else model.finer(resolution)
    )
    return [resolution, finer]


def _lead(step: Step, rewired_bits: list[float], least_spread: float) -> float:
    """In standard deviations. The less the replicas agree, the fewer of their bits count."""
    bits = step.explained.total_bits * max(step.pairwise[3].mean(), 0) ** (1 / 8)
    return float((bits - np.mean(rewired_bits)) / max(np.std(rewired_bits, ddof=1), least_spread))
