"""From scores to levels: one for each distinct structure that is significant."""

from typing import NamedTuple

import numpy as np

from igraph_apm.detectors.model import Hold, Solution, best_of
from igraph_apm.information.consensus import nesting
from igraph_apm.levels.evidence import Evidence, Step
from igraph_apm.levels.significance import p_values
from igraph_apm.running.runner import Runner

SAME_STRUCTURE, UNLIKE = 0.93, 0.6  # similarities
UNANIMOUS = 0.99  # adjusted Rand index
STRAY = 0.4  # the worth below which a community may be a fragment of another
WEAKEST, WEAKEST_IF_UNANIMOUS = 0.1, 0.02  # of the best score
MOST_CANDIDATES = 6


class Found(NamedTuple):
    resolution: float
    span: tuple[float, float]
    score: float
    p_value: float
    solution: Solution


class Candidate(NamedTuple):
    span: range  # of steps
    step: int
    score: float


def _candidates(evidence: Evidence, steps: list[Step], scores: np.ndarray) -> list[Candidate]:
    """Local maxima of the score, best first, leaving out those that repeat a better one."""
    candidates: list[Candidate] = []
    for peak in np.argsort(-scores, kind="stable").tolist():
        if scores[peak] <= WEAKEST_IF_UNANIMOUS * scores.max() or len(candidates) == MOST_CANDIDATES:
            break
        if not _stands_out(evidence, steps, scores, peak) or any(peak in other.span for other in candidates):
            continue
        span = _span(evidence, steps, peak)
        step = _best_version(steps, span, peak, scores) if evidence.fit.has_edges else peak
        if all(evidence.similarity(steps[step], steps[other.step]) < SAME_STRUCTURE for other in candidates):
            candidates.append(Candidate(span, step, float(scores[peak])))
    return candidates


def _stands_out(evidence: Evidence, steps: list[Step], scores: np.ndarray, index: int) -> bool:
    """A local maximum. On a coarse grid, a unanimous step may stand beside a better, unlike one."""
    step, unanimous = steps[index], steps[index].pairwise[3].mean() >= UNANIMOUS
    for other in (index - 1, index + 1):
        if 0 <= other < len(steps) and scores[other] > scores[index]:
            near = (
                evidence.model.position(step.resolution) is not None
                and evidence.widths([step, steps[other]])[0] < 0.6
            )
            if near or not unanimous or evidence.similarity(step, steps[other]) >= UNLIKE:
                return False
    return unanimous or scores[index] > WEAKEST * scores.max()


def _best_version(steps: list[Step], span: range, peak: int, scores: np.ndarray) -> int:
    """Towards the coarse end of a plateau, strays come home. Follow it until real communities merge."""
    real, best = steps[peak].explained.worth > STRAY, peak
    for index in range(peak + 1, span.stop):
        parents = nesting(steps[peak].labels, steps[index].labels).parent[real]
        if len(np.unique(parents)) < len(parents) or scores[index] == 0:
            break
        if steps[index].explained.bits > steps[best].explained.bits * (1 + 1e-9):
            best = index
    same = [index for index in span if np.array_equal(steps[index].labels, steps[best].labels)]
    return same[len(same) // 2]


def _span(evidence: Evidence, steps: list[Step], peak: int) -> range:
    def alike(other: int) -> bool:
        return 0 <= other < len(steps) and evidence.similarity(steps[peak], steps[other]) >= SAME_STRUCTURE

    first = last = peak
    while alike(first - 1):
        first -= 1
    while alike(last + 1):
        last += 1
    return range(first, last + 1)


def select(runner: Runner, evidence: Evidence, steps: list[Step], scores: np.ndarray) -> list[Found]:
    candidates = _candidates(evidence, steps, scores)
    verdicts: list[float | None] = [np.nan] * len(candidates)
    if candidates and evidence.fit.friends is not None:
        verdicts = p_values(
            runner, steps, [candidate.step for candidate in candidates], evidence.fit.friends.n_edges
        )
    levels = []
    for (span, index, score), p in zip(candidates, verdicts, strict=True):
        if p is not None:
            step, (low, high) = steps[index], sorted(steps[end].resolution for end in (span[0], span[-1]))
            levels.append(Found(step.resolution, (low, high), score, p, step.replicas[step.chosen]))
    return levels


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
