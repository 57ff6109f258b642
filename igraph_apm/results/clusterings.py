"""Labels -> igraph's clustering types, with the vertices' names and what we know of the result."""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import igraph as ig
import numpy as np

from igraph_apm.graph.sources import vertex_names
from igraph_apm.graph.subject import Subject
from igraph_apm.results.record import Attached

if TYPE_CHECKING:
    from igraph_apm.results.level import Level
    from igraph_apm.results.scan import Scan


class NoStructureWarning(UserWarning):
    """No level of the graph beats a random graph with the same degrees."""


class Clustering(ig.Clustering):
    """An igraph `Clustering` that also knows its vertices' names and how it was found.

    Results are of igraph's own classes, with these attributes, unless their summary has advice to add.

    Attributes
    ----------
    membership
        Each vertex's community, in the order of the graph's vertices.
    communities
        Each community as a set of names or NetworkX nodes. Iterating over the clustering gives positions.
    energy
        Lower is better. None if the detector has none, or for a clustering made of several solutions.
    resolution
        In the detector's own unit. None for `Scan.assembled`.
    gamma, shift
        The resolution again. Each is present only if the detector calls it so.
    quality
        Minus the energy. Present only for detectors that maximise a quality.
    seed
        The seed that gives this result again.
    scan
        The scan that it came from, if any.
    level
        Present only on the result of `Scan.cut`: the tested level that it is, or None.
    """

    membership: list[int]
    energy: float | None
    resolution: float | None
    gamma: float
    shift: float
    quality: float | None
    seed: int | None = None
    scan: "Scan | None" = None
    level: "Level | None"
    communities: list[set[Hashable]]
    _advice: str | None = None

    def summary(self, verbosity: int = 0, width: int | None = None) -> str:
        """igraph's summary, and then any advice on the result."""
        text: str = super().summary(verbosity, width)
        return text if self._advice is None else f"{text}\n{self._advice}"


class VertexClustering(Clustering, ig.VertexClustering):
    """The clustering of an igraph Graph: a `Clustering` that is also an igraph `VertexClustering`."""


# Pickled results name the classes so.
AdvisedClustering = Clustering
AdvisedVertexClustering = VertexClustering


def named_communities(
    communities: Iterable[list[int]], names: Sequence[Hashable] | None
) -> list[set[Hashable]]:
    if names is None:
        return [set(members) for members in communities]
    # igraph gives None to a vertex that was added without a name.
    known = [vertex if name is None else name for vertex, name in enumerate(names)]
    return [{known[vertex] for vertex in members} for members in communities]


def _communities(clustering: ig.Clustering) -> list[set[Hashable]]:
    """Each community as a set of names or NetworkX nodes, or of indices where there are no names."""
    if hasattr(clustering, "_names"):
        return named_communities(clustering, clustering._names)
    if hasattr(clustering, "graph"):  # igraph's own result, or one pickled by an earlier release
        return named_communities(clustering, vertex_names(clustering.graph))
    return named_communities(clustering, getattr(getattr(clustering, "scan", None), "names", None))


# On igraph's own class, so that results can be of exactly the types that programs expect of igraph.
ig.Clustering.communities = cached_property(_communities)
ig.Clustering.communities.__set_name__(ig.Clustering, "communities")


def attach(subject: Subject) -> Attached:
    source, graph = subject.source, subject.graph
    if not isinstance(source, ig.Graph):
        return Attached(names=graph.names)
    # Modularity is not defined with negative weights.
    if graph.signed or source.ecount() == 0:
        return Attached(source, names=graph.names)
    return Attached(source, subject.weights_name or subject.edge_weights, graph.names)


def make_clustering(
    labels: np.ndarray, attached: Attached, advice: str | None, **attributes: Any
) -> Clustering:
    if attributes.get("scan") is not None:
        attributes.setdefault("seed", attributes["scan"].seed)
    attributes = {"seed": None, "scan": None, **attributes, "_advice": advice, "_names": attached.names}
    if attached.graph is None:
        return cast(Clustering, (Clustering if advice else ig.Clustering)(labels.tolist(), params=attributes))
    modularity_params = None if attached.weights is None else {"weights": attached.weights}
    kind = VertexClustering if advice else ig.VertexClustering
    return cast(
        Clustering,
        kind(attached.graph, labels.tolist(), params=attributes, modularity_params=modularity_params),
    )
