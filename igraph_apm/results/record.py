"""Everything that a scan found, as plain arrays and values: what is saved, and what `Scan` is a view of."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime.jit import read_only
from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.graph.scanned import Facts, ScannedGraph
from igraph_apm.inference.agreement import Agreement, pair_measures
from igraph_apm.inference.evidence import compared_pairs
from igraph_apm.inference.score import Factors
from igraph_apm.inference.significance import AGAINST_NULL, WALK
from igraph_apm.inference.tree import Branches
from igraph_apm.models.rule import RULE, Rule

AS_WELL = 0.93  # of a level's score; it defines `count_range`, and decides no level


class Settings(NamedTuple):
    detector: str
    unit: str  # what the detector calls its resolution
    has_quality: bool
    seed: int
    trials: int
    hierarchical: str | None
    weights: str | None  # the attribute, if they were given by name
    mean_weight: float
    fingerprint: str  # of the graph that was solved
    shape_fingerprint: str  # of its edges without weights
    advice: str | None
    scale: float | None = None  # of the APM: gamma / (gamma + scale) is a density. None in version 1
    warm_start: bool = False
    null: str | None = "a random graph with the same degrees"  # what the levels were tested against
    notes: tuple[str, ...] = ()
    # What the model did beyond its name, so that an update can do the same.
    automatic: bool = False  # rare groups were kept apart, and layers weighed
    on_roots: bool = False  # it solved the transformed weights, and did not only judge by them
    dense: bool = False  # it shifted the weights at gamma 0
    joins_singletons: bool = False


class LevelRecord(NamedTuple):
    step: int
    span: tuple[float, float]
    score: float
    p_value: float
    energy: float
    sharp: bool | None = None  # whether it lies on a plateau; None in version 1
    layer_support: tuple[tuple[Hashable, float], ...] | None = None
    source: str = WALK  # what proposed it
    test: str = AGAINST_NULL  # what it passed
    background: int | None = None  # the community that pools the vertices in no group


class Record(NamedTuple):
    """The first axis of each array is the resolution, unless it says otherwise."""

    settings: Settings
    names: tuple[Hashable, ...] | None
    levels: tuple[LevelRecord, ...]
    level_labels: np.ndarray  # level, vertex
    resolutions: np.ndarray
    widths: np.ndarray  # in doublings; 0 for a resolution that was listed before
    scores: np.ndarray
    labels: np.ndarray  # then replica, vertex
    energies: np.ndarray  # then replica
    chosen: np.ndarray  # the best replica
    pairwise: np.ndarray  # then NMI, VI and mutual information; pair of replicas
    worth: np.ndarray  # the support of each community of each best replica in turn
    ari: np.ndarray | None = None  # then pair of replicas; None in version 1
    factors: np.ndarray | None = None  # then field of `Factors`; None in version 1
    separated: np.ndarray | None = None  # level, vertex; None unless the vertices are points
    # The rest are None before version 3.
    replica_counts: np.ndarray | None = None  # beyond these, `labels` has zeros and the others NaN
    likely: np.ndarray | None = None  # level, vertex, place: its own community, and then others
    chances: np.ndarray | None = None  # of those; None too where there are no edges to go by
    facts: Facts = Facts(-1)  # of the scanned graph; `legacy.upgraded` gives them to an earlier record
    significant: np.ndarray | None = None  # for each community of each level in turn; None before version 4
    tree: Branches | None = None  # as it was saved

    @property
    def n(self) -> int:
        return self.level_labels.shape[1]

    def agreement(self) -> Agreement:
        """Each field has a row for each resolution, with a value for each pair of its replicas."""
        rows = [self.agreement_at(step) for step in range(len(self.resolutions))]
        return Agreement._make(zip(*rows, strict=True))

    def agreement_at(self, step: int) -> Agreement:
        replicas = self.replicas_at(step)
        pairs = compared_pairs(len(replicas), len(replicas) // 2 if self.settings.hierarchical else 0)
        ari = pair_measures(replicas, pairs).ari if self.ari is None else self.ari[step, : len(pairs)]
        return Agreement._make([*self.pairwise[step, :, : len(pairs)], ari])

    def score_factors(self) -> Factors:
        unknown = np.full((len(self.resolutions), len(Factors._fields)), np.nan)
        return Factors(*(unknown if self.factors is None else self.factors).T)

    def replicas_at(self, step: int) -> np.ndarray:
        """A row of labels for each replica that was solved there: two or more."""
        return self.labels[step, : None if self.replica_counts is None else self.replica_counts[step]]

    def best_labels(self, step: int) -> np.ndarray:
        return self.labels[step, self.chosen[step]].astype(np.int32)

    def marks(self, rank: int) -> np.ndarray | None:
        """Whether each community of a level is significant."""
        ends = np.cumsum([0, *(int(labels.max()) + 1 for labels in self.level_labels[: rank + 1])])
        return (
            None if self.significant is None else read_only(self.significant[ends[-2] : ends[-1]], np.bool_)
        )

    def is_steady(self, rank: int) -> bool:
        """Whether a level lies on a plateau, or all its replicas agree for a good part of one."""
        level = self.levels[rank]
        lasts = self.score_factors().plateau[level.step] > RULE.sharp_plateau / 2
        return bool(level.sharp or (lasts and self.agreement_at(level.step).ari.mean() > RULE.unanimous))

    def count_range(self, rank: int) -> tuple[int, int]:
        level, order = self.levels[rank], np.argsort(self.resolutions, kind="stable")
        labelings = [self.level_labels[rank], *self.replicas_at(level.step)]
        if not self.is_steady(rank) and level.source == WALK:
            ratios = self.scores[order] / max(level.score, 1e-300)
            is_near = (ratios >= AS_WELL) & (self.widths[order] > 0)
            if rank:  # its own stretch, and not that of a stronger level
                is_near &= ratios <= 1 / AS_WELL
                stretches = np.cumsum(~is_near)
                is_near &= stretches == stretches[order == level.step]
            labelings += [self.best_labels(step) for step in order[is_near]]
        counts = [int(labels.max()) + 1 for labels in labelings]
        return min(counts), max(counts)

    def support_at(self, step: int) -> np.ndarray:
        return self.supports()[step]

    def supports(self) -> list[np.ndarray]:
        counts = [self.best_labels(step).max(initial=0) + 1 for step in range(len(self.resolutions))]
        return np.split(self.worth, np.cumsum(counts)[:-1])


class Attached(NamedTuple):
    """What makes clusterings VertexClusterings. It is not saved."""

    graph: Any = None  # an igraph Graph
    weights: Any = None  # for `VertexClustering.modularity`
    names: tuple[Hashable, ...] | None = None
    scanned: ScannedGraph | None = None  # on a scan
    coordinates: np.ndarray | None = None  # where the vertices are points
    attributes: dict[Hashable, Any] | None = None  # columns of the vertices that `graph` does not hold
    stamp: tuple[int, ...] = ()  # by which an edit to `graph` shows
    rule: Rule = RULE
    network: PreparedGraph | None = None  # of a NetworkX graph, for its modularity
