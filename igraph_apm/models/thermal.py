"""The second source of partitions: belief propagation, with the number of groups proposed by the spectrum."""

import math
from typing import NamedTuple

import numpy as np

from igraph_apm._runtime import seeds
from igraph_apm.graph import limits
from igraph_apm.graph.labels import canonical
from igraph_apm.graph.prepared import PreparedGraph, among, of_one_sign
from igraph_apm.models.model import Solution
from igraph_apm.models.rule import Rule
from igraph_apm.solver.beliefs import (
    Beliefs,
    Links,
    links_of,
    most_groups_among,
    propagate,
    propose,
    random_start,
)

FIRST_GUESS = 2.0  # of the signal-to-noise ratio, where the spectrum was not asked
ATTEMPTS = 4  # at the number of groups that the spectrum proposes
MEMORY_SHARE = 1 / 8  # that the messages of one run may take, so that several fit side by side


class _Component(NamedTuple):
    """The largest one, in which alone groups are looked for. Each of the others is a community."""

    links: Links
    members: np.ndarray
    components: np.ndarray  # each vertex's

    def solution(self, beliefs: Beliefs) -> Solution:
        labels = self.components.astype(np.int64) + beliefs.probabilities.shape[1]
        labels[self.members] = beliefs.probabilities.argmax(axis=1)
        return Solution(canonical(labels), -beliefs.evidence)

    def first_cohesion(self) -> float:
        return (FIRST_GUESS / self.links.branching) ** 0.5


class Thermal(NamedTuple):
    """The energy of its solutions is minus their evidence in bits, and 0 where it finds no groups."""

    rule: Rule

    def search(self, graph: PreparedGraph, key: int) -> Solution:
        """The spectrum misses the faintest groups, so more are added for as long as they add evidence."""
        nothing = Solution(np.zeros(graph.n, np.int32), 0.0)
        component = _largest_component(graph)
        links = component.links
        room = limits.machine_memory() * MEMORY_SHARE / (4 * max(len(links.indices), 1))
        most = int(min(most_groups_among(len(component.members)), room))
        proposal = propose(links, most, self.rule.plain_cohesion, self.rule.least_group) if most > 1 else None
        if proposal is None:
            return nothing
        best = None
        for groups in range(proposal.groups, most + 2):
            for attempt in range(ATTEMPTS if best is None else 1):  # a run that loses a group may be stuck
                start = random_start(links, groups, seeds.derive(key, groups, attempt))
                if self._has_all_groups(found := propagate(links, start, proposal.cohesion)):
                    break
            if best is None and not self._has_all_groups(found):
                best = self._with_fewer_groups(links, found, key, proposal.cohesion)
                break
            needed = 0.0 if best is None else self._needed_after(best)
            if found.evidence <= needed or not self._has_all_groups(found):
                break
            best = found if groups <= most else None
        if best is not None and (fewer := best.probabilities.shape[1] - 1) >= proposal.groups:
            # One more group also wins if the run before it got stuck.
            again = propagate(
                links, random_start(links, fewer, seeds.derive(key, "again")), proposal.cohesion
            )
            best = best if best.evidence > self._needed_after(again) else again
        return nothing if best is None or best.evidence <= 0 else component.solution(best)

    def _needed_after(self, fewer: Beliefs) -> float:
        return fewer.evidence + self.rule.least_bits

    def _has_all_groups(self, beliefs: Beliefs) -> bool:
        """A group far smaller than the others is a knot of a few vertices, which is for the walk to find."""
        count, groups = beliefs.probabilities.shape
        sizes = np.bincount(beliefs.probabilities.argmax(axis=1), minlength=groups)
        return bool(sizes.min() >= self.rule.least_group * count / groups)

    def _with_fewer_groups(self, links: Links, found: Beliefs, key: int, cohesion: float) -> Beliefs | None:
        for groups in range(found.probabilities.shape[1] - 1, 1, -1)[:2]:
            found = propagate(links, random_start(links, groups, seeds.derive(key, groups)), cohesion)
            if self._has_all_groups(found):
                return found
        return None

    def replica(self, graph: PreparedGraph, key: int, found: np.ndarray) -> Solution:
        """From random messages. Of the labels that `search` found, it takes only the number of groups."""
        component = _largest_component(graph)
        start = random_start(component.links, len(np.unique(found[component.members])), key)
        return component.solution(propagate(component.links, start, component.first_cohesion()))


class Marginals(NamedTuple):
    members: np.ndarray  # the vertices of the largest component
    communities: np.ndarray  # that they lie in
    probabilities: np.ndarray  # member, community
    resolution: float  # at which modularity weighs an edge against a missing one as the fitted model does


def marginals_of(graph: PreparedGraph, labels: np.ndarray) -> Marginals:
    """Let the beliefs settle again from a thermal solution's labels, which is all that is kept of one."""
    component = _largest_component(graph)
    communities, codes = np.unique(labels[component.members], return_inverse=True)
    groups = len(communities)
    start = (np.eye(groups)[codes] + 1 / groups) / 2
    beliefs = propagate(component.links, start, component.first_cohesion(), warm_up=1)
    cohesion = max(beliefs.cohesion, 1e-6)
    resolution = cohesion * groups / math.log1p(cohesion * groups / (1 - cohesion))
    return Marginals(component.members, communities, beliefs.probabilities, resolution)


def _largest_component(graph: PreparedGraph) -> _Component:
    components = graph.components()
    members = np.flatnonzero(components == np.bincount(components).argmax())
    part = of_one_sign(graph if len(members) == graph.n else among(graph, members))
    weights = 1.0 if isinstance(part.attraction, float) else part.attraction.copy()
    return _Component(
        links_of(part.indptr.copy(), part.indices.copy(), weights, part.types), members, components
    )
