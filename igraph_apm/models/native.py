"""What the models that run on our own kernels have in common."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property, reduce
from typing import Self

import numpy as np

from igraph_apm.graph.labels import meet
from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.graph.scanned import with_roots
from igraph_apm.models.model import Hold, Model, Null, Solution
from igraph_apm.models.traits import has_hubs
from igraph_apm.solver import walk
from igraph_apm.solver.constraints import Constraints
from igraph_apm.solver.problem import UNIT_WEIGHTS, Problem, inner_weights
from igraph_apm.solver.solve import UNCONSTRAINED, merge_blocks, quality_of, solve, split_blocks
from igraph_apm.solver.walk import join_singletons

FULL_SOLVES_UP_TO = 10_000  # vertices and entries; here every step of a walk is a full solve


class NativeModel(Model):
    # With a guide, which is modularity on the same graph, singletons join their communities after each solve.
    guide: "NativeModel | None" = None
    needs_energies = True  # of a null graph's solutions only the labels are looked at

    def __init__(
        self, graph: PreparedGraph, constraints: Constraints = UNCONSTRAINED, drift: bool = False
    ) -> None:
        self.graph, self.constraints, self.drift = graph, constraints, drift
        self.walks = not drift and constraints.are_none

    @abstractmethod
    def problem(self, resolution: float) -> Problem: ...

    def on(self, graph: PreparedGraph) -> Self:
        """The same detector on another graph of the same kind."""
        model = type(self)(graph, self.constraints, self.drift)
        model.rule = self.rule
        if self.guide is not None:
            model.follow(type(self.guide), self._roots_above)
        return model

    def on_null(self, key: int, null: Null | None) -> Self:
        assert null is not None
        model = self.on(null.draw(self.graph, key))
        model.needs_energies = False
        return model

    def follow(self, modularity: type["NativeModel"], roots_above: float | None) -> None:
        """From now on let singletons join their communities, and judge partitions as `modularity` does."""
        self.guide, self._roots_above = modularity(with_roots(self.graph, roots_above)), roots_above
        self.attracting = self.guide.attracting
        self.notes = (*self.notes, "Stray vertices have joined their communities.")

    @property
    def judged(self) -> PreparedGraph:
        return (self.guide or self).graph

    def solve(self, resolution: float, key: int, trials: int) -> Solution:
        found = solve(self.problem(resolution), key, range(trials), self.constraints, self.drift)
        return self._solution(found.labels, resolution)

    def step(self, resolution: float, key: int, trials: int, trail: Sequence[np.ndarray]) -> Solution:
        if trials == 1 and self.size > FULL_SOLVES_UP_TO:
            return self._solution(walk.step(self.problem(resolution), key, trail), resolution)
        return (
            self.polish(resolution, key, trials, trail[-1:]) if trail else self.solve(resolution, key, trials)
        )

    def polish(self, resolution: float, key: int, trials: int, starts: Sequence[np.ndarray]) -> Solution:
        problem, start = self.problem(resolution), starts[-1].astype(np.int32)
        if len(starts) > 1:  # the groups that all of them keep together are few, and so are quickly solved
            merged = merge_blocks(problem, reduce(meet, starts), key, range(self.rule.core_trials))
            start = min(start, merged, key=lambda labels: self.energy(labels, resolution))
        found = [solve(problem, key, range(1), Constraints(initial=start))]
        if trials > 1:
            found.append(solve(problem, key, range(1, trials)))
        return self._solution(max(found, key=quality_of).labels, resolution)

    def bisect(self, key: int) -> Solution:
        labels = solve((self.guide or self).problem(1.0), key, range(1), Constraints(n_communities=2)).labels
        return Solution(labels, self.energy(labels, self.from_modularity(1.0)))

    def solve_held(self, resolution: float, key: int, trials: int, hold: Hold) -> Solution:
        solver = merge_blocks if hold.merging else split_blocks
        labels = solver(self.problem(resolution), hold.blocks, key, range(trials))
        return Solution(labels, self.energy(labels, resolution))

    def restore(self, stored: Solution, resolution: float) -> Solution:
        return stored if self.guide is None else self._solution(stored.labels, resolution)

    def _solution(self, labels: np.ndarray, resolution: float) -> Solution:
        joined = labels
        if self.guide is not None:
            if self._has_hubs:
                joined = walk.move_vertices(self.guide.problem(self.as_modularity(resolution)), joined)
            joined = join_singletons(self.guide.problem(1.0), joined, self.rule.largest_fragment)
        energy = self.energy(joined, resolution) if self.needs_energies else np.nan
        return Solution(joined, energy, None if self.guide is None else labels)

    @cached_property
    def _has_hubs(self) -> bool:
        return self.guide is not None and has_hubs(self.guide.graph, self.rule)

    def as_modularity(self, resolution: float) -> float:
        """The resolution at which modularity charges two vertices of mean strength what this model does."""
        raise NotImplementedError

    def from_modularity(self, resolution: float) -> float:
        """The inverse of `as_modularity`."""
        raise NotImplementedError

    def default_trials(self, walking: bool) -> int:
        """A walk has a good start at every step, so one is enough."""
        return 1 if walking else int(np.clip(20_000 // (self.size + 1), 1, 4))

    def inside(self, values: np.ndarray | float, labels: np.ndarray) -> float:
        """The sum of `values`, which belong to the graph's entries, over the pairs inside communities."""
        weights, factor = (UNIT_WEIGHTS, values) if isinstance(values, float) else (values, 1.0)
        return factor * float(inner_weights(self.graph.indptr, self.graph.indices, weights, labels).sum()) / 2
