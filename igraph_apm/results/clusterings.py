"""Labels -> igraph's clustering types, with the vertices' names and what we know of the result."""

import zlib
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import igraph as ig
import numpy as np

from igraph_apm._runtime.pickles import stored
from igraph_apm.graph.attributes import given_edges, sparse_columns
from igraph_apm.graph.igraph_edges import endpoints
from igraph_apm.graph.names import Labelled, Vertices, ids_of
from igraph_apm.graph.origin import link_of
from igraph_apm.graph.prepared import as_igraph
from igraph_apm.graph.scanned import ScannedGraph
from igraph_apm.graph.sources import is_networkx
from igraph_apm.graph.subject import Subject
from igraph_apm.inference.record import Attached, Record
from igraph_apm.inference.succession import Changes
from igraph_apm.models.rb import RB
from igraph_apm.models.rule import RULE, Rule

if TYPE_CHECKING:
    import igraph_apm


class NoStructureWarning(UserWarning):
    """No level of the graph beats a random graph with the same degrees."""

    __module__ = "igraph_apm"  # for pickles; Dask takes over the pickling of every exception


@stored
class Clustering(ig.Clustering):
    """An igraph `Clustering` that also knows its vertices' names and how it was found.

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
    background
        Present only on a cut and an update: the community of the vertices that are in no group, or None.
    describe, plot, update, export
        Present only on a cut and an update: as a level's, and as `Scan.export`.
    predict
        Present only on a cut: as a level's.
    changes
        Present only on an update: what became of the communities.
    modularity
        Of an igraph or a NetworkX graph, with the weights that were used. igraph's ignores weights of which
        some are negative, and NetworkX's is then None.
    """

    membership: list[int]
    energy: float | None
    resolution: float | None
    gamma: float
    shift: float
    quality: float | None
    seed: int | None = None
    scan: "igraph_apm.Scan | None" = None
    level: "igraph_apm.Level | None"
    background: int | None
    describe: Callable[..., Any]
    plot: Callable[..., Any]
    export: Callable[..., None]
    predict: Callable[..., np.ndarray]
    _described: Any
    changes: Changes
    update: Callable[..., "Clustering"]
    _advice: str | None = None
    _names: Sequence[Hashable] | None = None
    _ids: Sequence[Hashable] | None = None

    @cached_property
    def communities(self) -> list[set[Hashable]]:
        return named_communities(self, self._names)

    def _labelled(self) -> Labelled:
        by_name = not isinstance(self, ig.VertexClustering)
        return Labelled(self.membership, Vertices(self.n, self._names, self._ids, by_name))

    def summary(self, verbosity: int = 0, width: int | None = None) -> str:
        """igraph's summary, and then any advice on the result."""
        text: str = super().summary(verbosity, width)
        return text if self._advice is None else f"{text}\n{self._advice}"


@stored
class VertexClustering(Clustering, ig.VertexClustering):
    """The clustering of an igraph Graph: a `Clustering` that is also an igraph `VertexClustering`."""


def named_communities(
    communities: Iterable[list[int]], names: Sequence[Hashable] | None
) -> list[set[Hashable]]:
    if names is None:
        return [set(members) for members in communities]
    # igraph gives None to a vertex that was added without a name.
    known = [vertex if name is None else name for vertex, name in enumerate(names)]
    return [{known[vertex] for vertex in members} for members in communities]


def _stamp(graph: ig.Graph) -> tuple[int, ...]:
    ends = (zlib.crc32(np.ascontiguousarray(side).data) for side in endpoints(graph))
    return graph.vcount(), graph.ecount(), *ends


def attach(subject: Subject) -> Attached:
    source, graph = subject.source, subject.graph
    if not isinstance(source, ig.Graph):
        return Attached(names=graph.names, network=graph if is_networkx(source) else None)
    # Modularity is not defined with negative weights.
    if graph.signed or source.ecount() == 0:
        return Attached(source, names=graph.names)
    return Attached(source, subject.weights_name or subject.edge_weights, graph.names)


def attach_for_scan(
    subject: Subject, scanned: ScannedGraph, rule: Rule = RULE, n_jobs: int | None = None
) -> Attached:
    """What a clustering needs of the graph, and what a report draws."""
    source, built = subject.source, subject.graph.built
    points = built.origin.coordinates if built and built.n == subject.graph.n else None
    link, nodes = link_of(source), source.nodes(data=True) if is_networkx(source) else None
    return attach(subject)._replace(
        scanned=scanned,
        coordinates=space.side_by_side() if (space := subject.graph.space) else points,
        attributes=None if nodes is None else sparse_columns(data for _, data in nodes),
        edges=given_edges(subject),
        neighbors=link.neighbors if link and link.signature.n == subject.graph.n else None,
        stamp=_stamp(source) if isinstance(source, ig.Graph) else (),
        rule=rule,
        n_jobs=n_jobs,
    )


def unedited(attached: Attached, n: int) -> Attached:
    """If the caller's Graph has been edited since the scan, results get one of their own."""
    if (graph := attached.graph) is None or attached.scanned is None:
        return attached
    has_weights = not isinstance(attached.weights, str) or attached.weights in graph.es.attributes()
    if has_weights and (_stamp(graph) == attached.stamp if attached.stamp else graph.vcount() == n):
        return attached
    own = as_igraph(attached.scanned.given)
    return attached._replace(graph=own, weights=attached.weights and "weight", edges=None)


class Recorded:
    """A record with its graph, of which a scan and its levels are views."""

    def __init__(self, record: Record, attached: Attached) -> None:
        self._record, self._attached = record, attached

    def _as_scanned(self) -> Attached:
        return unedited(self._attached, self._record.n)

    def _clustering(
        self,
        labels: np.ndarray,
        step: int | None,
        energy: float = np.nan,
        advice: str | None = None,
        **more: Any,
    ) -> Clustering:
        settings, known = self._record.settings, None if np.isnan(energy) else float(energy)
        resolution = None if step is None else float(self._record.resolutions[step])
        attributes = {"resolution": resolution, settings.unit: resolution, "energy": known, "scan": self}
        if settings.has_quality:
            attributes["quality"] = None if known is None else -known
        return make_clustering(labels, self._as_scanned(), advice, **attributes, **more)


def record_of(scan: Recorded) -> Record:
    return scan._record


def attached_to(scan: Recorded) -> Attached:
    return scan._attached


def as_scanned(scan: Recorded) -> Attached:
    return scan._as_scanned()


def advice_on(clustering: Clustering) -> str | None:
    return clustering._advice


def described(cut: Clustering) -> Any:
    """The `Communities` of a cut."""
    return cut._described


def make_clustering(
    labels: np.ndarray, attached: Attached, advice: str | None, **attributes: Any
) -> Clustering:
    if attributes.get("scan") is not None:
        attributes.setdefault("seed", attributes["scan"].seed)
    attributes = {"seed": None, "scan": None, **attributes, "_advice": advice, "_names": attached.names}
    attributes["_ids"] = (
        ids_of(attached.graph) if attributes["scan"] is None else record_of(attributes["scan"]).ids
    )
    if (network := attached.network) is not None:
        attributes["modularity"] = None if network.signed else -RB(network).energy(labels, 1.0)
    if attached.graph is None:
        # igraph would count the communities in Python, which takes a tenth of a sparse graph's solve.
        counted = {"_membership": labels.tolist(), "_len": int(labels.max(initial=0)) + bool(len(labels))}
        return Clustering([], params=attributes | counted)
    modularity_params = None if attached.weights is None else {"weights": attached.weights}
    return VertexClustering(
        attached.graph, labels.tolist(), params=attributes, modularity_params=modularity_params
    )
