"""Everything that a scan found, as plain arrays and values: what is saved, and what `Scan` is a view of."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from igraph_apm.graph.prepared import PreparedGraph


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


class LevelRecord(NamedTuple):
    step: int
    span: tuple[float, float]
    score: float
    p_value: float
    energy: float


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
    worth: np.ndarray  # one value for each community of each best replica in turn

    def best_labels(self, step: int) -> np.ndarray:
        return self.labels[step, self.chosen[step]].astype(np.int32)

    def community_worths(self) -> list[np.ndarray]:
        counts = [self.best_labels(step).max(initial=0) + 1 for step in range(len(self.resolutions))]
        return np.split(self.worth, np.cumsum(counts)[:-1])


class Attached(NamedTuple):
    """What makes clusterings VertexClusterings. It is not saved."""

    graph: Any = None  # an igraph Graph
    weights: Any = None  # for `VertexClustering.modularity`
    names: tuple[Hashable, ...] | None = None
    prepared: PreparedGraph | None = None  # on a scan, for its report
    coordinates: np.ndarray | None = None  # where the vertices are points
