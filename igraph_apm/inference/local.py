"""Single communities that hold steady, whatever the rest of the partition does (see docs/extensions.md)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from igraph_apm._runtime.pickles import stored
from igraph_apm.graph.labels import canonical
from igraph_apm.inference.persistence import Partition, catalogue_of, persistence_of
from igraph_apm.models.rule import TreeRule


@stored
@dataclass(frozen=True)
class LocalCommunity:
    """What `Scan.local` and `local_communities` return.

    Attributes
    ----------
    members
        The labels of a NetworkX graph or a data frame, and otherwise indices.
    resolution, span
        From a scan: where it is strongest, and the lowest and highest resolution at which it is found.
    strength
        It ranks the answers to one question, and is no p-value.
    p_value, significant
        From `local_communities`: a bound on the chance that a random graph has any set with as much evidence,
        and whether that is under 1%, as for a level's communities.
    """

    members: list[Any]
    resolution: float | None
    span: tuple[float, float] | None
    strength: float
    p_value: float | None = None
    significant: bool | None = None

    def __repr__(self) -> str:
        if self.span is None:
            return f"<community of {len(self.members):,}, p = {self.p_value:.2g}>"
        where = f"{self.span[0]:.3g} to {self.span[1]:.3g}"
        return f"<community of {len(self.members):,} at {where}, strength {self.strength:.3g}>"


class LocalLevels:
    """`partitions` has the best replica and then another, at each resolution in rising order."""

    def __init__(self, partitions: Sequence[Partition], supports: list[np.ndarray], rule: TreeRule) -> None:
        self.rule, self.resolutions = rule, [partition.resolution for partition in partitions[::2]]
        self.catalogue = catalogue = catalogue_of(partitions)
        of_best = catalogue.partition % 2 == 0
        persistence = np.prod(persistence_of(catalogue, partitions, of_best), axis=0) ** 0.5
        # The bits that membership tells, if the edges bear the community out and it lasts.
        self.strength = np.log2(len(catalogue.homes) / np.maximum(catalogue.sizes, 1)) * np.sqrt(persistence)
        self.strength[of_best] *= np.square(np.concatenate(supports))

    def _members(self, community: int) -> np.ndarray:
        return self.catalogue.members[self.catalogue.starts[community] : self.catalogue.starts[community + 1]]

    def around(self, vertex: int) -> list[LocalCommunity]:
        own, sizes = self.catalogue.homes[vertex], self.catalogue.sizes[self.catalogue.homes[vertex]]
        found, repeats = [], np.zeros(len(own), bool)
        for best in 2 * np.argsort(-self.strength[own[::2]], kind="stable"):
            if repeats[best] or not self.strength[own[best]] > 0:
                continue
            members = self._members(own[best])
            shared = (self.catalogue.homes[members] == own).sum(axis=0)
            jaccard, place = shared / (sizes + sizes[best] - shared), best // 2
            if jaccard[best + 1] >= self.rule.agreed:
                repeats |= jaccard >= self.rule.same
                gaps = np.flatnonzero(jaccard.reshape(-1, 2).mean(axis=1) < self.rule.same)
                first, last = (
                    gaps[gaps < place].max(initial=-1),
                    gaps[gaps > place].min(initial=len(own) // 2),
                )
                span, strength = (
                    (self.resolutions[first + 1], self.resolutions[last - 1]),
                    self.strength[own[best]],
                )
                found.append(LocalCommunity(members.tolist(), self.resolutions[place], span, float(strength)))
        return found

    def assembled(self) -> np.ndarray:
        labels, share = np.full(len(self.catalogue.homes), -1), self.rule.mostly_free
        for community in np.argsort(-self.strength, kind="stable")[: np.count_nonzero(self.strength > 0)]:
            owners = labels[members := self._members(community)]
            free = members[owners < 0]
            if len(free) >= share * len(members):
                labels[free] = community
            elif len(free):  # the rest join a community only if this is much the same one
                values, counts = np.unique(owners[owners >= 0], return_counts=True)
                if counts.max() >= share * len(members):
                    labels[free] = values[counts.argmax()]
        return canonical(np.where(labels < 0, -1 - np.arange(len(labels)), labels))
