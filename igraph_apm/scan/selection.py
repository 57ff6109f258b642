"""From scores to levels: one for each distinct structure that is significant."""

from typing import NamedTuple

import numpy as np

from igraph_apm.detectors.model import Hold, Solution, best_of
from igraph_apm.information.consensus import nesting
from igraph_apm.scan.evidence import Evidence, Step
from igraph_apm.scan.runner import Runner
from igraph_apm.scan.significance import p_values

SAME_STRUCTURE = 0.9  # similarity
WEAKEST = 0.1  # of the best score
MOST_CANDIDATES = 6


class Found(NamedTuple):
    resolution: float
    span: tuple[float, float]
    score: float
    p_value: float
    solution: Solution


def _peaks(evidence: Evidence, steps: list[Step], scores: np.ndarray) -> list[int]:
    """Local maxima of the score, best first, leaving out those that repeat a better one."""
    peaks: list[int] = []
    for index in np.argsort(-scores, kind="stable").tolist():
        if scores[index] <= WEAKEST * scores.max() or len(peaks) == MOST_CANDIDATES:
            break
        if scores[index] < scores[max(index - 1, 0) : index + 2].max():
            continue
        if all(evidence.similarity(steps[index], steps[peak]) < SAME_STRUCTURE for peak in peaks):
            last = index
            while last + 1 < len(steps) and scores[last + 1] == scores[index]:
                last += 1
            peaks.append((index + last) // 2)
    return peaks


def _span(evidence: Evidence, steps: list[Step], peak: int) -> tuple[float, float]:
    ends = []
    for direction in (-1, 1):
        end = peak
        while 0 <= end + direction < len(steps):
            if evidence.similarity(steps[peak], steps[end + direction]) < SAME_STRUCTURE:
                break
            end += direction
        ends.append(steps[end].resolution)
    return min(ends), max(ends)


def select(runner: Runner, evidence: Evidence, steps: list[Step], scores: np.ndarray) -> list[Found]:
    peaks = _peaks(evidence, steps, scores)
    verdicts: list[float | None] = [np.nan] * len(peaks)
    if peaks and evidence.fit.has_edges:
        verdicts = p_values(runner, steps, peaks)
    return [
        Found(
            steps[peak].resolution,
            _span(evidence, steps, peak),
            scores[peak],
            p,
            steps[peak].replicas[steps[peak].chosen],
        )
        for peak, p in zip(peaks, verdicts, strict=True)
        if p is not None
    ]


def nest(runner: Runner, levels: list[Found], steps: list[Step], merging: bool) -> list[Found]:
    """Solve each level again, held to the one before it, unless it nests with that one already."""
    place = {step.resolution: index for index, step in enumerate(steps)}
    kept: list[Found] = []
    for level in sorted(levels, key=lambda level: place[level.resolution], reverse=not merging):
        if kept:
            blocks, labels = kept[-1].solution.labels, level.solution.labels
            if (nesting(*((blocks, labels) if merging else (labels, blocks))).fit < 1).any():
                held = runner.get(
                    runner.replicas(level.resolution, len(steps[0].replicas), Hold(blocks, merging))
                )
                level = level._replace(solution=held[best_of(held)])
            labels = level.solution.labels
            if np.array_equal(labels, blocks) or np.count_nonzero(np.bincount(labels) > 1) < 2:
                continue
        kept.append(level)
    return sorted(kept, key=lambda level: -level.score)
