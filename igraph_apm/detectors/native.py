"""What the models that run on our own kernels have in common."""

from abc import abstractmethod
from typing import Self

import numpy as np

from igraph_apm.detectors.model import Hold, Model, Solution
from igraph_apm.graph.prepared import PreparedGraph, from_edges
from igraph_apm.nulls.rewire import rewired, rewired_plain
from igraph_apm.solver.constraints import Constraints
from igraph_apm.solver.held import merge_blocks, split_blocks
from igraph_apm.solver.problem import UNIT_WEIGHTS, Problem, inner_weights
from igraph_apm.solver.solve import UNCONSTRAINED, solve


class NativeModel(Model):
    def __init__(
        self, graph: PreparedGraph, constraints: Constraints = UNCONSTRAINED, drift: bool = False
    ) -> None:
        self.graph, self.constraints, self.drift = graph, constraints, drift

    @abstractmethod
    def problem(self, resolution: float) -> Problem: ...

    def solve(self, resolution: float, key: int, trials: int) -> Solution:
        labels = solve(self.problem(resolution), key, range(trials), self.constraints, self.drift).labels
        return Solution(labels, self.energy(labels, resolution))

    def solve_held(self, resolution: float, key: int, trials: int, hold: Hold) -> Solution:
        solver = merge_blocks if hold.merging else split_blocks
        labels = solver(self.problem(resolution), hold.blocks, key, range(trials))
        return Solution(labels, self.energy(labels, resolution))

    def default_trials(self) -> int:
        return int(np.clip(20_000 // (self.graph.n + len(self.graph.indices) + 1), 1, 4))

    def rewired(self, key: int) -> Self:
        edges = self.graph.edges()
        edges = rewired_plain(edges, key) if edges.weights is None else rewired(edges, key)
        return type(self)(from_edges(edges, self.graph.missing), self.constraints, self.drift)

    def inside(self, values: np.ndarray | float, labels: np.ndarray) -> float:
        """The sum of `values`, which belong to the graph's entries, over the pairs inside communities."""
        weights, factor = (UNIT_WEIGHTS, values) if isinstance(values, float) else (values, 1.0)
        return factor * float(inner_weights(self.graph.indptr, self.graph.indices, weights, labels).sum()) / 2
