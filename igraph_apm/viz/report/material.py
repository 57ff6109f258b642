"""What a report is made from. It is plain arrays and text, so that this package knows nothing of `Scan`."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from igraph_apm.graph.prepared import PreparedGraph


class Words(NamedTuple):
    title: str
    verdict: str
    tested: str
    notes: list[str]
    table: list[list[str]]  # of the levels, with its header
    unit: str  # what the detector calls its resolution


class Steps(NamedTuple):
    """Each array has an entry for each resolution."""

    resolutions: np.ndarray
    scores: np.ndarray
    nmi: np.ndarray
    ari: np.ndarray
    replicas: np.ndarray  # how many were solved
    best_labels: Callable[[int], np.ndarray]


class Alternatives(NamedTuple):
    """For each vertex, the communities other than its own. A chance of 0 marks an unused place."""

    communities: np.ndarray
    chances: np.ndarray


class LevelMaterial(NamedTuple):
    step: int
    span: tuple[float, float]
    thermal: bool  # whether belief propagation found it
    labels: np.ndarray
    confidence: np.ndarray
    alternatives: Alternatives | None  # None where the confidence is only the replicas' agreement


class TreeMaterial(NamedTuple):
    """Strongest first."""

    parents: np.ndarray
    strength: np.ndarray
    persistence: np.ndarray
    members: Callable[[int], np.ndarray]


class Material(NamedTuple):
    n: int
    words: Words
    steps: Steps
    levels: list[LevelMaterial]  # strongest first
    tree: TreeMaterial
    names: Sequence[Hashable] | None
    graph: PreparedGraph | None
    coordinates: np.ndarray | None
    columns: Iterable[tuple[Hashable, Sequence[Any]]]  # the vertices' attributes, to be read once
    level_lines: list[str] | None  # the Python that gives each level, if the user has no scan
