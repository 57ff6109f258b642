"""Would a random graph with the same degrees have done as well?"""

import numpy as np

from igraph_apm.scan.evidence import Evidence, Step
from igraph_apm.scan.runner import Runner

FALSE_ALARMS = 0.02  # allowed for a whole scan
ROUNDS = (3, 6, 12, 24)  # rewired graphs in all; only undecided candidates go on
SOLVE_SHARE = 0.3  # of the scan's solves, after which no round is begun
HOPELESS = 1.5  # standard deviations
# Rewired graphs may all give the very same value. No spread is taken to be below:
LEAST_EDGES = 0.5
LEAST_BITS = 4.0


def p_values(
    runner: Runner, evidence: Evidence, candidates: list[Step], scan_solves: int
) -> list[float | None]:
    """For each candidate, the p-value of a one-sided t-test, or None if it is not significant."""
    from scipy.special import stdtr  # slow to import

    model = evidence.model
    floor = LEAST_EDGES * model.edge_energy if model.edge_energy else LEAST_BITS
    observed = [_statistic(evidence, step) for step in candidates]
    samples: list[list[float]] = [[] for _ in candidates]
    verdicts: list[float | None] = [None] * len(candidates)
    open_cases = list(range(len(candidates)))
    for count in ROUNDS:
        if not open_cases:
            break
        numbers, spent = range(len(samples[open_cases[0]]), count), sum(map(len, samples))
        if spent:
            del open_cases[max(int(SOLVE_SHARE * scan_solves) - spent, 0) // len(numbers) :]
        resolutions = [candidates[case].resolution for case in open_cases]
        for units in [runner.rewired(resolutions, number) for number in numbers]:
            for case, solution in zip(open_cases, runner.get(units), strict=True):
                samples[case].append(solution.energy)
        for case in list(open_cases):
            lead = (np.mean(samples[case]) - observed[case]) / max(np.std(samples[case], ddof=1), floor)
            p = float(stdtr(count - 1, -lead / np.sqrt(1 + 1 / count)))
            if p <= FALSE_ALARMS / len(candidates):
                verdicts[case] = p
            if verdicts[case] is not None or lead < HOPELESS:
                open_cases.remove(case)
    return verdicts


def _statistic(evidence: Evidence, step: Step) -> float:
    """The counterpart of what a task returns for a rewired graph."""
    if evidence.model.edge_energy:
        return float(np.mean([replica.energy for replica in step.replicas]))
    return -float(np.mean([evidence.fit.of(replica.labels).total_bits for replica in step.replicas]))
