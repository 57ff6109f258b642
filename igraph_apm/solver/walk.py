"""Follow a partition through falling resolutions, at a fraction of the cost of solving each anew."""

from typing import Any

import numpy as np

from igraph_apm import _threads
from igraph_apm._jit import read_only
from igraph_apm.solver.leiden import FIRST_STEP, NEXT_STEP, optimise
from igraph_apm.solver.problem import Problem
from igraph_apm.solver.solve import NO_LABELS


class Walker:
    """One replica on its way. The problems of its steps must be on one graph, with the same sizes.

    A step is a single round of the solver, so it has none of a solve's guarantees.
    """

    def __init__(self, trail: tuple[np.ndarray, ...] = ()) -> None:
        self._trail = [read_only(labels, np.uint32) for labels in trail[-2:]]
        self._scratch: Any = None

    def step(self, problem: Problem, key: int) -> np.ndarray:
        labels = np.empty(problem.n, np.uint32)
        if problem.n == 0:
            return labels.view(np.int32)
        if self._scratch is None:
            self._scratch = problem.scratch()
        start = self._trail[-1] if self._trail else NO_LABELS
        # Pieces that the last step joined can still part again.
        finer = self._trail[-2] if len(self._trail) > 1 else NO_LABELS
        effort = NEXT_STEP if self._trail else FIRST_STEP
        optimise(
            problem.fields(),
            start,
            effort,
            finer,
            labels,
            key,
            0,
            1,
            False,
            False,
            self._scratch,
            _threads.stop_flag(),
        )
        _threads.raise_if_stopped()
        self._trail = [*self._trail[-1:], read_only(labels)]
        return labels.view(np.int32)
