"""The replicas of a scan at the resolutions solved so far, and its null graphs, which are solved likewise."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from igraph_apm._runtime.types import FilePath, Seed, TaskExecutor
from igraph_apm.inference.evidence import Evidence, Step, explain
from igraph_apm.inference.significance import BISECTION
from igraph_apm.models.model import short_walk
from igraph_apm.models.rule import EFFORT, Effort
from igraph_apm.scan.runner import Runner
from igraph_apm.scan.tasks import Method, Unit


class Options(NamedTuple):
    """As `multiresolution` takes them. `resolutions`, `replicas` and `hierarchical` are checked already."""

    resolutions: list[float] | None = None
    replicas: int | None = None
    trials: int | None = None
    seed: "Seed | None" = None
    n_jobs: int | None = None
    executor: TaskExecutor | None = None
    checkpoint: FilePath | None = None
    progress: bool | None = None
    hierarchical: str | None = None
    warm_start: bool | None = None
    automatic: bool = False  # whether the caller left the detector to us, so that the scan may do more
    effort: Effort = EFFORT


class Survey:
    def __init__(
        self, runner: Runner, evidence: Evidence, replicas: int, walking: bool, may_scout: bool
    ) -> None:
        self.runner, self.replicas, self.walking = runner, replicas, walking
        self.evidence, self.model, self.effort = evidence, evidence.model, evidence.effort
        self.is_tiny = self.model.native and self.model.size < self.effort.tiny_graph
        self.is_scouting = may_scout and walking and not self.is_tiny
        self.scouts = self.effort.scouts if self.is_scouting else replicas
        if self.is_scouting and self.model.size >= self.effort.large_graph:
            # A shorter walk ends elsewhere on a large graph, so later replicas would bend the curves.
            self.scouts = self.replicas = self.effort.replicas_of_large_graph
        self._units: dict[float, list[Unit]] = {}

    def request(self, resolution: float, after: Step | None = None) -> list[Unit]:
        """Start the work. Replicas that walk go on from their own partitions at the finer step `after`."""
        if not self.walking:
            return self.runner.replicas(resolution, self.replicas)
        if after is None:
            return self.runner.first_steps(resolution, range(self.scouts))
        return self.runner.next_steps(resolution, self._units[after.resolution][: self.scouts])

    def collect(self, units: list[Unit]) -> Step:
        self._units[units[0].resolution] = units
        return self.evidence.add(units[0].resolution, self.runner.solutions(units))

    def complete(self, steps: list[Step]) -> None:
        """Bring these steps up to all the replicas. The new ones take a short walk of their own."""
        scouted = {step.resolution: step.replicas for step in steps if len(step.replicas) < self.replicas}
        if not scouted:
            return
        first, *path = short_walk(self.model, list(scouted))
        units = self.runner.first_steps(first, range(self.scouts, self.replicas))
        found = {}
        for resolution in path:
            self.runner.solutions(units)
            found[resolution] = units = self.runner.next_steps(resolution, units)
        for resolution, replicas in scouted.items():
            self._units[resolution] += found[resolution]
            self.evidence.add(resolution, replicas + self.runner.solutions(found[resolution]))

    def request_polish(self, steps: list[Step]) -> list[Unit]:
        """The first step gets more care if its replicas differ, since better optima are also more alike."""
        units = []
        for step in steps:
            own, is_open = self._units[step.resolution], step is steps[0] and step.agreement.vi.any()
            units.append(self.runner.polished(own[step.chosen], own if is_open else []))
        return units

    def polish(self, steps: list[Step]) -> None:
        """Replace the best replica of each step by a full solve that starts from it."""
        for step, solution in zip(steps, self.runner.solutions(self.request_polish(steps)), strict=True):
            # Near the collapse, the better solve can be another structure than the one that was tested.
            if 2 * explain(self.model, solution.labels).bits < step.explained.bits:
                continue
            replicas = step.replicas.copy()
            replicas[step.chosen] = solution
            self.evidence.add(step.resolution, replicas, chosen=step.chosen)


class SolvedNulls:
    def __init__(self, runner: Runner, walking: bool) -> None:
        self.runner, self.model, self.walking = runner, runner.job.model, walking
        self.variants: Collection[str] = runner.job.variants

    def bits(self, resolutions: Sequence[float], numbers: range, null: str) -> list[dict[float, float]]:
        path = short_walk(self.model, resolutions) if self.walking else list(resolutions)
        requests = [self.runner.nulls(path, number, self.walking, null) for number in numbers]
        return [dict(zip(path, self.runner.statistics(units), strict=True)) for units in requests]

    def expect(self, resolutions: Sequence[float], null: str) -> None:
        if self.walking and self.runner.width > 1:
            self.runner.nulls(short_walk(self.model, resolutions), 0, self.walking, null)

    def bits_by(self, source: str, numbers: range, null: str) -> list[float]:
        method = Method.BISECT if source == BISECTION else Method.BELIEFS
        return self.runner.statistics([self.runner.null_by(method, number, null) for number in numbers])
