"""Scans whose levels nest: replicas, and then levels, are held to their neighbours."""

import numpy as np

from igraph_apm.graph.labels import nesting
from igraph_apm.inference.evidence import Evidence, Step
from igraph_apm.inference.significance import Candidate
from igraph_apm.models.model import Hold, best_of
from igraph_apm.scan.runner import Runner


def hold_to_neighbours(runner: Runner, free: Evidence, replicas: int, merging: bool) -> Evidence:
    """Make half the replicas nest with the best free one at the next finer, or coarser, resolution."""
    steps = free.steps()[:: 1 if merging else -1]
    held, n = replicas // 2, free.model.n
    blocks = [np.arange(n) if merging else np.zeros(n, np.int32), *(step.labels for step in steps[:-1])]
    requests = [
        runner.replicas(step.resolution, held, Hold(block, merging))
        for step, block in zip(steps, blocks, strict=True)
    ]
    evidence = Evidence(free.model, free.effort)
    for step, units in zip(steps, requests, strict=True):
        evidence.add(step.resolution, step.replicas[: replicas - held] + runner.solutions(units), held)
    return evidence


def nest(runner: Runner, levels: list[Candidate], steps: list[Step], merging: bool) -> list[Candidate]:
    """Solve each level again, held to the one before it, unless it nests with that one already."""
    place = {step.resolution: index for index, step in enumerate(steps)}
    kept: list[Candidate] = []
    for level in sorted(levels, key=lambda level: place[level.step.resolution], reverse=not merging):
        if kept:
            blocks, labels = kept[-1].step.labels, level.step.labels
            fine, coarse = (blocks, labels) if merging else (labels, blocks)
            if (nesting(fine, coarse).fit < 1).any():
                units = runner.replicas(level.step.resolution, len(steps[0].replicas), Hold(blocks, merging))
                held = runner.solutions(units)
                level = level._replace(step=level.step._replace(replicas=held, chosen=best_of(held)))
            labels = level.step.labels
            if np.array_equal(labels, blocks) or np.count_nonzero(np.bincount(labels) > 1) < 2:
                continue
        kept.append(level)
    return sorted(kept, key=lambda level: -level.score)
