"""Everything that a scan found, as plain arrays and values: what is saved, drawn and exported."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime.jit import read_only
from igraph_apm._runtime.pickles import stored
from igraph_apm.data.features import Features
from igraph_apm.graph.attributes import GivenEdges, as_list
from igraph_apm.graph.names import Vertices
from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.graph.scanned import Facts, ScannedGraph
from igraph_apm.graph.sources import vertex_names
from igraph_apm.graph.subject import Subject
from igraph_apm.inference.agreement import Agreement, margins_of, pair_measures
from igraph_apm.inference.consensus import overlap
from igraph_apm.inference.evidence import compared_pairs
from igraph_apm.inference.score import Factors
from igraph_apm.inference.significance import AGAINST_NULL, WALK
from igraph_apm.inference.tree import Branches
from igraph_apm.models.rule import RULE, Rule

AS_WELL = 0.93  # of a level's score; it defines `count_range`, and decides no level


@stored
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
    scale: float = 1.0  # of the APM: gamma / (gamma + scale) is a density
    warm_start: bool = False
    null: str | None = "a random graph with the same degrees"  # what the levels were tested against
    notes: tuple[str, ...] = ()
    # What the model did beyond its name, so that an update can do the same.
    automatic: bool = False  # rare groups were kept apart, and layers weighed
    on_roots: bool = False  # it solved the transformed weights, and did not only judge by them
    dense: bool = False  # it shifted the weights at gamma 0
    joins_singletons: bool = False
    ignores_weights: bool = False  # the graph had some, and the caller passed None
    by_name: bool = False  # vertices go in and come out as their names, as those of NetworkX do


def settings_of(subject: Subject) -> dict[str, Any]:
    """The fields of `Settings` that tell of the graph."""
    graph = subject.graph
    return {
        "weights": subject.weights_name if graph.missing is None else None,
        "ignores_weights": subject.ignores_weights,
        "by_name": graph.by_name,
        "mean_weight": graph.mean_weight,
        "fingerprint": graph.pair_fingerprint,
        "shape_fingerprint": subject.shape_fingerprint(),
    }


@stored
class LevelRecord(NamedTuple):
    step: int
    span: tuple[float, float]
    score: float
    p_value: float
    energy: float
    sharp: bool | None = None  # whether it lies on a plateau, if that is known
    layer_support: tuple[tuple[Hashable, float], ...] | None = None
    source: str = WALK  # what proposed it
    test: str = AGAINST_NULL  # what it passed
    background: int | None = None  # the community that pools the vertices in no group
    price: tuple[float, float] | None = None  # in a file, for an update; see `results.price`
    uses_features: bool = False


@stored
class Record(NamedTuple):
    """The first axis of each array is the resolution, unless it says otherwise. What is unknown is None."""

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
    ari: np.ndarray | None = None  # then pair of replicas
    factors: np.ndarray | None = None  # then field of `Factors`
    separated: np.ndarray | None = None  # level, vertex; None unless the vertices are points
    replica_counts: np.ndarray | None = None  # beyond these, `labels` has zeros and the others NaN
    likely: np.ndarray | None = None  # level, vertex, place: its own community, and then others
    chances: np.ndarray | None = None  # of those; None where there are no edges to go by
    facts: Facts = Facts(0)  # of the scanned graph
    significant: np.ndarray | None = None  # for each community of each level in turn
    tree: Branches | None = None  # as it was saved
    ids: tuple[Hashable, ...] | None = None  # beside the names
    features: Features | None = None

    @property
    def follows_features(self) -> bool:
        """Whether they shaped the walk, and so what is made of it later."""
        return self.settings.detector == "features" and self.features is not None

    @property
    def n(self) -> int:
        return self.level_labels.shape[1]

    @property
    def vertices(self) -> Vertices:
        return Vertices(self.n, self.names, self.ids, self.settings.by_name)

    def curves(self) -> dict[str, np.ndarray]:
        """Each measure's mean at each resolution, and under a name such as "nmi_std" its spread."""
        steps = range(len(self.resolutions))
        agreement = Agreement._make(zip(*map(self.agreement_at, steps), strict=True))
        margins = [margins_of(self.replicas_at(step)) for step in steps]
        rows = agreement._asdict() | {
            "entropy": [found.entropy for found in margins],
            "n_communities": [found.groups for found in margins],
        }
        curves = {"replicas": read_only([len(self.replicas_at(step)) for step in steps])}
        for name, values in rows.items():
            curves[name], curves[f"{name}_std"] = _mean_and_spread(values)
        return curves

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

    def are_groups(self, labels: np.ndarray, background: int | None = None) -> np.ndarray:
        """For each community, whether it is counted: it is not the background, and was not set apart."""
        is_scanned = np.bincount(labels[self.facts.vertices], minlength=len(np.bincount(labels))) > 0
        return is_scanned & (np.arange(len(is_scanned)) != background)

    def groups_of(self, rank: int) -> np.ndarray:
        """`are_groups`, of a level."""
        return self.are_groups(self.level_labels[rank], self.levels[rank].background)

    def marks_by_vertex(self, rank: int) -> dict[str, np.ndarray]:
        """The columns that tables of vertices get for a level."""
        labels, marks, background = self.level_labels[rank], self.marks(rank), self.levels[rank].background
        columns = {} if marks is None else {"significant": marks[labels]}
        return columns | ({} if background is None else {"background": labels == background})

    def confidence(self, rank: int) -> np.ndarray:
        """As `Level.confidence`."""
        if self.chances is not None:
            return read_only(self.chances[rank, :, 0], np.float64)
        low, high = self.levels[rank].span
        steps = np.flatnonzero((self.resolutions >= low) & (self.resolutions <= high))
        replicas = [labels for step in steps.tolist() for labels in self.replicas_at(step)]
        return read_only(sum(overlap(self.level_labels[rank], labels) for labels in replicas) / len(replicas))

    def probabilities(self, rank: int) -> Any:
        """As `Level.probabilities`."""
        from scipy.sparse import csr_array  # slow to import

        communities, values = self.level_labels[rank][:, None], self.confidence(rank)[:, None]
        if self.likely is not None and self.chances is not None:
            communities, values = self.likely[rank], self.chances[rank]
        vertices, places = np.nonzero(values)
        entries = values[vertices, places].astype(np.float64), (vertices, communities[vertices, places])
        return csr_array(entries, shape=(self.n, int(self.level_labels[rank].max()) + 1))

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

    def supports(self) -> list[np.ndarray]:
        counts = [self.best_labels(step).max(initial=0) + 1 for step in range(len(self.resolutions))]
        return np.split(self.worth, np.cumsum(counts)[:-1])


def _mean_and_spread(values: Any) -> tuple[np.ndarray, np.ndarray]:
    """Of each resolution's row. The rows may differ in length."""
    lengths, flat = np.array([len(row) for row in values]), np.concatenate(values)
    starts = np.cumsum(lengths) - lengths
    means = np.add.reduceat(flat, starts) / lengths
    squares = np.add.reduceat(np.square(flat - np.repeat(means, lengths)), starts)
    return read_only(means), read_only(np.sqrt(squares / lengths))


def beside_groups(sizes: np.ndarray, are_groups: np.ndarray, background: int | None) -> str:
    """Names the communities that are not counted, and is empty if there are none."""
    apart = sizes[~are_groups & (np.arange(len(sizes)) != background)]
    counts = {
        ("a background of {} vertex", "a background of {} vertices"): 0
        if background is None
        else sizes[background],
        ("{} small component", "{} small components"): np.count_nonzero(apart > 1),
        ("{} isolated vertex", "{} isolated vertices"): np.count_nonzero(apart == 1),
    }
    named = [words[int(count > 1)].format(f"{count:,}") for words, count in counts.items() if count]
    return " and ".join(filter(None, [", ".join(named[:-1]), *named[-1:]]))


def rounded(resolution: float) -> str:
    return f"{resolution:,.0f}" if 100 <= abs(resolution) < 1e7 else f"{resolution:.3g}"


@stored
class Attached(NamedTuple):
    """What a scan knows of its graph, beside the record. It is not saved."""

    graph: Any = None  # an igraph Graph
    weights: Any = None  # for `VertexClustering.modularity`
    names: tuple[Hashable, ...] | None = None
    scanned: ScannedGraph | None = None  # on a scan
    coordinates: np.ndarray | None = None  # where the vertices are points
    attributes: dict[Hashable, Any] | None = None  # columns of the vertices that `graph` does not hold
    stamp: tuple[int, ...] = ()  # by which an edit to `graph` shows
    rule: Rule = RULE
    network: PreparedGraph | None = None  # of a NetworkX graph, for its modularity
    edges: GivenEdges | None = None  # on a scan
    neighbors: Any = None  # each vertex's nearest, where there are distances and no points
    n_jobs: int | None = None  # as the scan was given it, for what is worked out later

    def columns(self, n: int) -> Iterator[tuple[Hashable, Sequence[Any]]]:
        """The vertices' attributes. An igraph Graph is read as it is now, so labels may be added to it."""
        for name, column in (self.attributes or {}).items():
            yield name, as_list(column, n) if isinstance(column, dict) else column
        graph = self.graph
        if graph is not None and graph.vcount() == n and self.names in (None, vertex_names(graph)):
            yield from ((name, graph.vs[name]) for name in graph.vs.attributes() if name != "name")
