"""The absolute Potts model."""

from collections.abc import Iterator
from functools import cached_property
from itertools import chain, islice, takewhile

import numpy as np

from igraph_apm._runtime.jit import read_only
from igraph_apm._runtime.messages import Action, phrase
from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.graph.sides import ordered_pairs
from igraph_apm.models import schedules
from igraph_apm.models.native import NativeModel
from igraph_apm.models.traits import has_hubs, is_dense_and_weighted
from igraph_apm.solver.problem import UNIT_WEIGHTS, Problem


def pairs_inside(labels: np.ndarray) -> int:
    sizes = np.bincount(labels)
    return int(sizes @ (sizes - 1)) // 2


def _mean_cost(graph: PreparedGraph) -> float:
    """The mean b of the unlinked pairs under `missing_weights`, which shifts the range of useful gammas."""
    if graph.missing is None:
        return 1.0
    pairs, shape = graph.n * (graph.n - 1), len(graph.indices)
    unlinked = pairs - np.count_nonzero(np.broadcast_to(graph.attraction, shape))
    cost = float(pairs - np.broadcast_to(graph.relief, shape).sum()) / max(int(unlinked), 1)
    return cost if cost > 1e-12 else 1.0


class APM(NativeModel):
    """Solved as a constant Potts model, with weights attraction + gamma * relief, at resolution gamma."""

    name = "apm"
    unit = "gamma"
    has_quality = False
    for_dense_graphs = "apm-additive"  # the detector to advise

    @cached_property
    def scale(self) -> float:  # type: ignore[override]
        return self.graph.mean_weight / _mean_cost(self.graph)

    def schedule(self) -> Iterator[float]:
        gammas, n = schedules.gammas(self.graph, self.scale), max(self.graph.n, 1)
        if self.constraints.are_none:
            return gammas
        # Constraints prevent the collapse that ends a scan, so end well below the graph's own density.
        lowest = self.scale * max(self.graph.total_attraction / self.graph.mean_weight, 1) / n**2 / 4
        steps = islice(gammas, 0, None, 2 if self.constraints.n_communities else 1)
        return chain([next(steps)], takewhile(lambda gamma: gamma >= lowest, steps))

    def route(self) -> Iterator[float]:
        return (self.scale * density / (1 - density) for density in schedules.halving_densities())

    def as_modularity(self, resolution: float) -> float:
        pairs = ordered_pairs(self.graph.strengths > 0, self.graph.types, loops=True)
        return resolution / (resolution + self.scale) * pairs / len(self.graph.indices)

    def from_modularity(self, resolution: float) -> float:
        density = min(resolution / self.as_modularity(self.scale) / 2, 0.95)
        return self.scale * density / (1 - density)

    def position(self, resolution: float) -> float | None:
        return super().position(resolution / (resolution + self.scale))

    def problem(self, resolution: float) -> Problem:
        graph, gamma = self.graph, min(resolution, self._prohibitive_gamma)
        weights = graph.attraction + gamma * graph.relief
        if isinstance(weights, float):
            return Problem(graph.indptr, graph.indices, UNIT_WEIGHTS, gamma / weights)
        weights /= graph.mean_weight + gamma
        weights += 0.0  # the kernels reserve -0.0
        return Problem(graph.indptr, graph.indices, read_only(weights), gamma / (graph.mean_weight + gamma))

    @cached_property
    def _prohibitive_gamma(self) -> float:
        """Here one repelling pair outweighs all edges. More would only round the weights away."""
        repulsion = 1 - np.atleast_1d(self.graph.relief)
        weakest = float(repulsion.min(where=repulsion > 0, initial=1.0))
        return 4 * (abs(self.graph.total_attraction) or 1.0) / weakest

    def sums(self, labels: np.ndarray) -> tuple[float, float]:
        """The attraction and the repulsion inside communities. H = gamma * repulsion - attraction."""
        attraction, relief = self.graph.attraction, self.graph.relief
        if isinstance(attraction, float) and isinstance(relief, float):
            linked = self.inside(1.0, labels)
            return attraction * linked, pairs_inside(labels) - relief * linked
        return self.inside(attraction, labels), pairs_inside(labels) - self.inside(relief, labels)

    def energy(self, labels: np.ndarray, resolution: float) -> float:
        attraction, repulsion = self.sums(labels)
        return resolution * repulsion - attraction

    def advice(self, labels: np.ndarray) -> str | None:
        if is_dense_and_weighted(self.graph, self.rule) and not self.graph.signed:
            return phrase(
                "Most pairs are linked, so gamma has little to act on. Try {}, which goes by the weights.",
                Action("scan with", self.for_dense_graphs),
            )
        if self.guide is not None or self.graph.signed or not has_hubs(self.graph, self.rule):
            return None
        sizes = np.bincount(labels)[labels][self.graph.strengths > 0]
        fragments = np.count_nonzero(sizes < 3) / len(sizes)
        if fragments < 0.2:
            return None
        return phrase(
            f"This graph has hubs, and the APM leaves {fragments:.0%} of its vertices in fragments of one or "
            "two. Try {}, which allows for degrees.",
            Action("scan with", "rb"),
        )
