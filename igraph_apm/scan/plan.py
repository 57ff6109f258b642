"""Which resolutions are solved. The choice depends on the results alone, never on the workers."""

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

import numpy as np

from igraph_apm.detectors.model import Hold
from igraph_apm.levels.evidence import Evidence, Step
from igraph_apm.running.runner import Runner

MOST_RESOLUTIONS = 200
IDLE_STEPS = 6  # after this many without news, the stride doubles
LONGEST_STRIDE = 4
GIANT = 0.9
FILL_IN_SHARE = 0.25  # of the resolutions solved so far, in two rounds
FINEST_GAP = 0.1  # doublings


def solve_listed(runner: Runner, evidence: Evidence, resolutions: Sequence[float], replicas: int) -> None:
    requests = {resolution: runner.replicas(resolution, replicas) for resolution in resolutions}
    for resolution, units in requests.items():
        evidence.add(resolution, runner.get(units))


def descend(runner: Runner, evidence: Evidence, schedule: Iterator[float], replicas: int) -> None:
    """Follow the schedule until the graph has collapsed, in longer strides where nothing happens."""
    ahead = -(-runner.width // (1 if runner.bundles else replicas))
    grid: list[float] = []
    index, idle, previous = 0, 0, None
    for _ in range(MOST_RESOLUTIONS):
        stride = min(2 ** (idle // IDLE_STEPS), LONGEST_STRIDE)
        grid.extend(islice(schedule, max(index + stride * (ahead + 1) + 1 - len(grid), 0)))
        if not grid:
            raise ValueError("resolutions: the detector offers none")
        units = runner.replicas(grid[index], replicas)
        if not runner.has(units):
            for resolution in grid[index + stride :: stride][:ahead]:
                runner.replicas(resolution, replicas)
        step = evidence.add(grid[index], runner.get(units))
        if index == len(grid) - 1 or _has_collapsed(step, evidence.model.reads_edges):
            break
        idleness = _idleness(evidence, previous, step)
        idle = idle + idleness if idleness else 0
        index, previous = min(index + stride, len(grid) - 1), step
    runner.cancel()


def _has_collapsed(step: Step, reads_edges: bool) -> bool:
    whole = not step.explained.cuts_an_edge if reads_edges else not step.labels.any()
    return whole and not step.pairwise[1].any()


def _idleness(evidence: Evidence, previous: Step | None, step: Step) -> int:
    if previous is None or evidence.widths([previous, step])[0] < 0.3:  # short steps are cheap in range
        return 0
    return 2 if step.explained.largest_share > GIANT else int(np.array_equal(previous.labels, step.labels))


def fill_in(runner: Runner, evidence: Evidence, replicas: int) -> None:
    """Halve the gaps across which a well-scoring partition changes most."""
    model, steps = evidence.model, evidence.steps()
    if model.position(steps[0].resolution) is None:
        return
    per_round = int(FILL_IN_SHARE * len(steps) / 2)
    for _ in range(2):
        steps = evidence.steps()
        scores, gaps = evidence.scores(steps), []
        for index, (a, b) in enumerate(pairwise(steps)):
            width, change = evidence.widths([a, b])[0], 1 - evidence.rand(a, b).mean()
            urgency = scores[index : index + 2].max() ** 2 * change * width
            if width > FINEST_GAP and urgency > 0:
                gaps.append((-float(f"{urgency:.6e}"), index, model.between(a.resolution, b.resolution)))
        solve_listed(runner, evidence, [middle for *_, middle in sorted(gaps)[:per_round]], replicas)


def hold_to_neighbours(runner: Runner, free: Evidence, replicas: int, merging: bool) -> Evidence:
    """Make half the replicas nest with the best free one at the next finer, or coarser, resolution."""
    steps, held, n = free.steps()[:: 1 if merging else -1], replicas // 2, free.model.graph.n
    blocks = [np.arange(n) if merging else np.zeros(n, np.int32), *(step.labels for step in steps[:-1])]
    requests = [
        runner.replicas(step.resolution, held, Hold(block, merging))
        for step, block in zip(steps, blocks, strict=True)
    ]
    evidence = Evidence(free.model)
    for step, units in zip(steps, requests, strict=True):
        evidence.add(step.resolution, step.replicas[: replicas - held] + runner.get(units), held)
    return evidence
