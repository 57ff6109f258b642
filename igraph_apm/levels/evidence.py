"""What the replicas say at each resolution, and the score that follows from it (see docs/levels.md)."""

from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from igraph_apm.detectors.model import Model, Solution, best_of
from igraph_apm.information.measures import measures, pair_measures
from igraph_apm.levels.fit import Explained, Fit

# Agreement is raised to this power, so that 0.99 counts almost fully and 0.8 hardly at all.
SHARPNESS = 8
SHARPNESS_WITHOUT_EDGES = 32  # there, agreement is the only evidence
NEGLIGIBLE = 0.003  # a plateau is followed until it adds less than this
PAIRS_ACROSS = 4  # of replicas, to compare two resolutions
PLAIN_STEP = 1 / 3  # doublings between listed resolutions whose unit is unknown


class Step(NamedTuple):
    resolution: float
    replicas: list[Solution]
    chosen: int
    pairwise: np.ndarray  # rows: NMI, VI, mutual information, adjusted Rand index
    explained: Explained

    @property
    def labels(self) -> np.ndarray:
        return self.replicas[self.chosen].labels


class Evidence:
    def __init__(self, model: Model) -> None:
        self.model, self.fit = model, Fit(model.graph)
        self.sharpness = SHARPNESS if self.fit.has_edges else SHARPNESS_WITHOUT_EDGES
        self._steps: dict[float, Step] = {}
        self._across: dict[tuple[float, float], np.ndarray] = {}

    def add(self, resolution: float, replicas: list[Solution], held: int = 0) -> Step:
        """If the last `held` replicas are held, only they are compared with the others."""
        free = len(replicas) - held
        pairs = list(product(range(free), range(free, free + held)) if held else combinations(range(free), 2))
        chosen = best_of(replicas)
        pairwise = pair_measures([replica.labels for replica in replicas], pairs)
        step = self._steps[resolution] = Step(
            resolution, replicas, chosen, pairwise, self.fit.of(replicas[chosen].labels)
        )
        return step

    def steps(self) -> list[Step]:
        """In order of resolution, from the fine end."""
        steps = [self._steps[resolution] for resolution in sorted(self._steps, reverse=True)]
        if self.model.position(steps[0].resolution) is None and steps[0].labels.max(initial=0) < steps[
            -1
        ].labels.max(initial=0):
            steps.reverse()
        return steps

    def rand(self, a: Step, b: Step) -> np.ndarray:
        """Adjusted Rand indices between replicas of two steps, or of one."""
        if a is b:
            return np.maximum(a.pairwise[3], 0)
        a, b = sorted((a, b), key=lambda step: step.resolution)
        if (a.resolution, b.resolution) not in self._across:
            pairs = list(zip(a.replicas, b.replicas, strict=True))[:PAIRS_ACROSS]
            indices = [measures(first.labels, second.labels)[3] for first, second in pairs]
            self._across[a.resolution, b.resolution] = np.maximum(indices, 0)
        return self._across[a.resolution, b.resolution]

    def similarity(self, a: Step, b: Step) -> float:
        """About 1 if two steps differ no more than their own replicas do."""
        return float(
            self.rand(a, b).mean() / max(np.sqrt(self.rand(a, a).mean() * self.rand(b, b).mean()), 1e-9)
        )

    def widths(self, steps: list[Step]) -> np.ndarray:
        """The stretch of the axis that each step stands for, in doublings."""
        positions = [self.model.position(step.resolution) for step in steps]
        if len(steps) == 1 or positions[0] is None:
            return np.full(len(steps), PLAIN_STEP)
        return np.clip(np.abs(np.gradient(np.array(positions))), 1e-3, 2)

    def scores(self, steps: list[Step]) -> np.ndarray:
        """Bits explained, times the square root of the plateau's width. 0 for a trivial partition."""
        widths, scores = self.widths(steps), np.zeros(len(steps))
        for index, step in enumerate(steps):
            if np.count_nonzero(np.bincount(step.labels) > 1) < 2:
                continue
            plateau = 0.0
            for side in (range(index, len(steps)), range(index - 1, -1, -1)):
                for other in side:
                    agreement = (self.rand(step, steps[other]) ** self.sharpness).mean()
                    plateau += agreement * widths[other]
                    if agreement < NEGLIGIBLE:
                        break
            scores[index] = float(f"{step.explained.bits * np.sqrt(plateau):.9e}")  # so that ties stay ties
        return scores
