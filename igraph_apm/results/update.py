"""A level and a changed graph -> a clustering with the level's numbers."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime import checks, outputs, seeds, threads
from igraph_apm._runtime.pickles import stored
from igraph_apm._runtime.types import WEIGHT, FilePath, GraphSource, IfPresent, Weights
from igraph_apm.graph.labels import canonical, firsts, meet
from igraph_apm.graph.names import Vertices, matched
from igraph_apm.graph.parts import Parts
from igraph_apm.graph.positions import check_positions, sampled_edges
from igraph_apm.graph.prepared import PreparedGraph, among, within
from igraph_apm.graph.scanned import ScannedGraph, scanned_graph, with_roots
from igraph_apm.graph.subject import Subject, read_subject
from igraph_apm.inference.cut import fitted_resolution
from igraph_apm.inference.description import LocalGains
from igraph_apm.inference.record import LevelRecord, Record, Settings, settings_of
from igraph_apm.inference.significance import BELIEF_PROPAGATION, BISECTION
from igraph_apm.inference.succession import changes_of, inherited
from igraph_apm.inference.ties import ties_of
from igraph_apm.models.additive import DenseAdditive
from igraph_apm.models.detectors import NATIVE
from igraph_apm.models.forms import class_for, has_modularity
from igraph_apm.models.kinds import kind_of
from igraph_apm.models.layer_terms import flattened
from igraph_apm.models.layered import with_learned_importance
from igraph_apm.models.model import Solution
from igraph_apm.models.native import NativeModel
from igraph_apm.models.rb import RB
from igraph_apm.models.rule import Rule
from igraph_apm.results.clusterings import Clustering, attach_for_scan, make_clustering, unedited
from igraph_apm.results.communities import Communities
from igraph_apm.results.derive import is_whole
from igraph_apm.results.matching import edge_attributes, sides_of
from igraph_apm.results.price import Price, at_price, neutral, price_of
from igraph_apm.results.refitting import by_beliefs, held_apart, in_background
from igraph_apm.solver.constraints import Constraints
from igraph_apm.solver.inertia import polish_with_inertia, solve_with_inertia
from igraph_apm.solver.solve import compile_for, polish_at_count, solve
from igraph_apm.solver.walk import join_singletons

INERTIA = 0.04  # without it, a solve drifts among partitions that are about equally good
NEARLY_ALL = 0.9


@stored
@dataclass(frozen=True, eq=False, repr=False)
class Follower:
    """All that an update needs of a level, or of the update before it. It holds no graph."""

    settings: Settings
    level: LevelRecord | None  # None for a cut
    resolution: float
    roots_above: float | None
    is_two_mode: bool
    is_layered: bool
    rule: Rule
    names: Sequence[Hashable] | None
    numbers: np.ndarray
    fresh: int  # no number from here on has been in use
    by_parts: bool = False
    holds_apart: bool = False
    ids: Sequence[Hashable] | None = None
    edges: np.ndarray | None = None  # a sample, if there are no names
    uses_features: bool = False
    price: Price | None = None  # None where it is unknown, or the level is no optimum at a resolution
    loose: int | None = None  # the background of a cut

    @classmethod
    def of(cls, own: Communities) -> "Follower":
        record, scanned = own.record, own.attached.scanned
        level, facts = None if own.rank is None else record.levels[own.rank], record.facts
        follower = cls(
            record.settings,
            level,
            np.nan if level is None else float(record.resolutions[level.step]),
            facts.roots_above,
            facts.sides is not None,
            facts.layers is not None,
            own.attached.rule,
            record.names,
            own.labels.astype(np.int64),
            len(own.sizes),
            level is not None and (facts.by_parts or facts.trees_under > 0 or _goes_by_parts(record)),
            facts.holds_apart,
            record.ids,
            None if scanned is None or record.vertices.has_keys else sampled_edges(scanned.given),
            own.uses_features,
            Price(*level.price) if level and level.price else None,
            None if level else own.background,
        )
        if follower.price or scanned is None or not follower._has_resolution or not is_whole(record, scanned):
            return follower
        return replace(follower, price=follower._price_in(scanned_graph(scanned.given)))

    @property
    def _background(self) -> int | None:
        return None if self.level is None else self.level.background

    @property
    def _has_resolution(self) -> bool:
        is_optimum = self.level is not None and self.level.source not in (BELIEF_PROPAGATION, BISECTION)
        return (
            is_optimum
            and not self.uses_features
            and self._background is None
            and self.settings.detector in NATIVE
        )

    def _price_in(self, scanned: ScannedGraph) -> Price | None:
        earlier = _of_scanned(scanned, self.numbers)
        for vertices, part in self._parts(scanned, earlier)[2] if len(scanned.graph.indices) else ():
            model = self._model(part)
            return price_of(model.problem(self.resolution), earlier[vertices], self.resolution / model.scale)
        return None

    def update(
        self, graph: GraphSource, weights: Weights | None = WEIGHT, *, keep: bool = False
    ) -> Clustering:
        """As `Level.update`, from this result."""
        if not isinstance(keep, bool | np.bool_):
            raise TypeError(f"keep must be True or False, not {keep!r}")
        if self.uses_features:
            raise ValueError(
                "update cannot follow communities that features shaped; scan the new graph with them"
            )
        subject = self._read(graph, weights)
        before = self._numbers_before(subject)
        scanned = scanned_graph(subject.graph)
        compile_for(len(scanned.graph.indices))
        labels, price = threads.map_on_threads(lambda _: self._follow(scanned, before, keep), [0], 1)[0]
        numbers = self._numbered(scanned, labels, before, keep)
        background = self._background if self.loose is None else self.loose
        if self.loose is not None:  # it takes in the newcomers that no edge ties to a group
            pieces = subject.graph.components()
            numbers[(np.bincount(pieces, (before >= 0) & (before != self.loose)) == 0)[pieces]] = self.loose
        changes = changes_of(numbers, before, np.unique(self.numbers), background)
        vertices = subject.vertices
        later = replace(
            self,
            names=vertices.names,
            ids=vertices.ids,
            edges=None if vertices.has_keys else sampled_edges(subject.graph),
            numbers=numbers,
            fresh=max(self.fresh, int(numbers.max(initial=0)) + 1),
            price=price or self.price,
        )
        said = f"This is an update, and has passed no test. Of the communities, {changes}."
        if self.level is not None and self.settings.detector not in NATIVE:
            said += f" It used modularity in place of {self.settings.detector}."
        resolution = None if self.level is None else self.resolution
        attached = attach_for_scan(subject, scanned, self.rule)
        own = Communities.of_update(self._record(subject, scanned), attached, numbers, background)
        attributes = Methods(own).bound() | dict.fromkeys(("resolution", self.settings.unit), resolution)
        attributes |= {"energy": None, "seed": self.settings.seed, "changes": changes, "update": later.update}
        attributes["background"] = None if own.background is None else background
        return make_clustering(numbers, attached, said, **attributes)

    def _record(self, subject: Subject, scanned: ScannedGraph) -> Record:
        """Of a scan of the new graph that has solved nothing."""
        settings, (n, names, ids, _) = self.settings._replace(**settings_of(subject)), subject.vertices
        nothing = dict.fromkeys(Record._fields[4 : Record._fields.index("ari")], np.empty(0))
        labels, keys = np.empty((0, n), np.int32), {"names": names, "ids": ids}
        return Record(settings, levels=(), level_labels=labels, facts=scanned.facts, **keys, **nothing)  # type: ignore[arg-type]

    def _read(self, source: Any, weights: Any) -> Subject:
        """With the weights, sides and layers that the scan had."""
        settings = self.settings
        is_default = isinstance(weights, IfPresent)
        if is_default and (settings.ignores_weights or settings.weights in edge_attributes(source)):
            weights = settings.weights
        subject = read_subject(source, weights)
        graph = subject.graph
        has_weights = (
            not is_default
            or subject.edges is None
            or subject.edges.weights is not None
            or not len(graph.indices)
        )
        if not has_weights and (settings.weights is not None or self.roots_above is not None):
            named = f" in {settings.weights!r}" if settings.weights else ""
            raise ValueError(f"the scan had weights{named}, which graph lacks; pass weights=")
        if not has_weights and settings.fingerprint != settings.shape_fingerprint and graph.summed is None:
            checks.warn(
                "the scan had weights or repeated edges, and graph has neither; pass weights= if it should"
            )
        if self.is_layered != (graph.layers is not None):
            had = "had layers; pass prepare(graph, layers=...)" if self.is_layered else "had no layers"
            raise ValueError(f"graph must be of the scan's kind, which {had}")
        if self.is_two_mode and graph.types is None and len(graph.indices):
            if not graph.is_bipartite:
                raise ValueError("the scan was of a two-mode graph, but graph has edges within a side")
            subject = subject._replace(graph=replace(graph, types=sides_of(source, graph)))
        return subject

    def _numbers_before(self, subject: Subject) -> np.ndarray:
        """Each vertex's earlier number, or -1."""
        old, new = Vertices(len(self.numbers), self.names, self.ids), subject.vertices
        places = matched(new, old, ("graph", "the scan"))
        if old.n and new.n and places.max() < 0:
            raise ValueError(
                f"graph has none of the scan's vertices: it has such as {new.keys()[0]!r}, "
                f"and the scan had such as {old.keys()[0]!r}"
            )
        if not old.has_keys and not new.has_keys:
            check_positions(self.edges, self.numbers, subject.graph)
        return np.append(self.numbers, -1)[places]

    def _model(self, scanned: ScannedGraph) -> NativeModel:
        settings, graph = self.settings, scanned.graph
        # Weights that had their roots taken have them taken again, however uneven they are now.
        limit = self.roots_above if self.is_layered or self.roots_above is None else -1.0
        graph = with_roots(graph, limit) if settings.on_roots else graph
        plain = DenseAdditive if settings.dense and len(graph.indices) else NATIVE.get(settings.detector, RB)
        if settings.automatic and self.is_layered and plain is RB:
            graph = with_learned_importance(graph, self.rule)
        model = class_for(plain, graph)(graph)
        model.rule = self.rule
        if settings.joins_singletons and has_modularity(graph):
            model.follow(class_for(RB, graph), None if settings.on_roots else limit)
        return model

    def _follow(
        self, scanned: ScannedGraph, before: np.ndarray, keep: bool
    ) -> tuple[np.ndarray, Price | None]:
        """The labels of the scanned vertices, and their price."""
        if not len(scanned.graph.indices):
            return np.arange(scanned.facts.n), None
        earlier = _of_scanned(scanned, before)
        prices: list[Price | None] = []
        if self._background is not None:
            graph = self._model(scanned).judged
            return in_background(graph, earlier, self._background, keep, self.rule), None
        labels, root, parts = self._parts(scanned, earlier)
        for vertices, part in parts:
            model = self._model(part)
            if self.settings.automatic:
                model = kind_of(Subject(part.given, part.given), part, self.rule).adapted(model)
            if len(np.unique(earlier[vertices][earlier[vertices] >= 0])) > self.by_parts:
                found, price = self._solved(model, earlier[vertices], keep, not prices)
                prices.append(price)
            else:
                found = self._of_newcomers(model.judged)
            labels[vertices] = labels.max() + 1 + found.astype(np.int64)
        return labels[root], next(iter(prices), None)

    def _parts(
        self, scanned: ScannedGraph, earlier: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, Iterable[tuple[np.ndarray, ScannedGraph]]]:
        """Each vertex's component, the vertex that it follows, and the parts to solve, the lead first."""
        graph, everyone = scanned.graph, np.arange(scanned.facts.n)
        if self.holds_apart:
            placed = join_singletons(ties_of(graph).problem(), _start(earlier), 1)
            graph = within(graph, held_apart(flattened(graph), placed, self.rule))
        parts = Parts(graph)
        labels, root = parts.labels.astype(np.int64), parts.root
        old = np.flatnonzero((parts.in_core | (not self.by_parts)) & (earlier >= 0))
        counts = np.bincount(
            labels[old[firsts(meet(labels[old], earlier[old]))]], None, len(parts.core_sizes)
        )
        divisible = parts.divisible(self.rule.least_cycles)
        if is_by_parts := self.by_parts and has_modularity(graph):
            divided = np.flatnonzero(counts > 1)
            cores = list(map(parts.core_of, divided[np.argsort(-parts.core_sizes[divided], kind="stable")]))
        elif counts.all() or scanned.facts.origin or not has_modularity(graph):
            return labels, everyone, [(everyone, scanned)]
        else:  # as the scan took them, but without the components that have arrived
            cores, root = (
                [everyone[counts[labels] > 0]] * bool(counts.any()),
                np.where(counts[labels] > 0, everyone, root),
            )
        has_grown = np.bincount(labels, parts.in_core & (earlier < 0)) > 0
        cores += map(parts.core_of, divisible[(has_grown & (counts <= is_by_parts))[divisible]])
        return labels, root, ((core, scanned_graph(among(graph, core), isolated=False)) for core in cores)

    def _of_newcomers(self, graph: PreparedGraph) -> np.ndarray:
        """A component that was not divided before stays whole, unless that lengthens its description."""
        key, whole = seeds.derive(self.settings.seed, "update", self.fresh), np.zeros(graph.n, np.int32)
        found = class_for(RB, graph)(graph).solve(1.0, key, 1).labels
        return found if LocalGains(flattened(graph), whole).of(found)[0] > 0 else whole

    def _solved(
        self, model: NativeModel, earlier: np.ndarray, keep: bool, as_level: bool
    ) -> tuple[np.ndarray, Price | None]:
        """Without a price for this model and graph, modularity at a fitted resolution stands in."""
        is_old, start, price = earlier >= 0, _start(earlier), self.price if as_level else None
        if price is None and as_level and self._has_resolution:  # the old edges are unknown
            price = Price(0.0, self.resolution / self.settings.scale)
        source, modularity = self.level and self.level.source, class_for(RB, model.judged)
        if source in (BELIEF_PROPAGATION, BISECTION) and as_level:
            # Such a level is no optimum at its resolution, and a solve would only fit the noise.
            problem = modularity(model.judged).problem(1.0)
            start = join_singletons(problem, start, 1)
            if source == BISECTION or keep:
                return (start if keep else polish_at_count(problem, start, 1)), None
            return by_beliefs(model.judged, start, self.rule), None
        if price is None:
            model = modularity(model.judged)
            ties = ties_of(model.graph)
            resolution = fitted_resolution(ties, join_singletons(ties.problem(), start, 1))
        else:
            resolution = price.resolution * model.scale
        problem = at_price(model.problem(resolution), start, price)
        key = seeds.derive(self.settings.seed, "update", self.fresh)
        if keep or self.level is None:
            labels = solve(problem, key, range(1), Constraints(initial=start, fixed=is_old)).labels
            labels = labels if keep else polish_with_inertia(problem, canonical(labels), INERTIA)
        else:
            labels = solve_with_inertia(problem, key, start, is_old, INERTIA)
            if price and _is_one(labels[is_old]) and not _is_one(start[is_old]):
                # The old communities have ceased to be dense, so the price is set by whatever has become so.
                labels = solve_with_inertia(neutral(problem), key, start, is_old, INERTIA)
                problem = at_price(problem, labels, price)
                labels = solve_with_inertia(problem, key, labels, is_old, INERTIA)
        model.needs_energies = False
        labels = model.restore(Solution(labels, np.nan), resolution).labels
        return labels, price and price_of(problem, labels, price.resolution)

    def _numbered(
        self, scanned: ScannedGraph, labels: np.ndarray, before: np.ndarray, keep: bool
    ) -> np.ndarray:
        labels = scanned.facts.labels(canonical(labels)).astype(np.int32)
        numbers = inherited(labels, before, self.fresh)
        # A cut has put the vertices without edges somewhere, and there they stay.
        stays = keep | (scanned.facts.spread(np.zeros(scanned.facts.n, bool), True) & (self.level is None))
        numbers = np.where(stays & (before >= 0), before, numbers)
        is_fresh = numbers >= self.fresh
        numbers[is_fresh] = self.fresh + canonical(numbers[is_fresh])
        return numbers


@stored
class Methods(NamedTuple):
    """Those that a cut or an update has beyond a clustering's."""

    communities: Communities

    def bound(self) -> dict[str, Any]:
        own = self.communities
        return {"describe": own.describe, "plot": own.plot, "export": self.export, "_described": own}

    def export(self, path: FilePath) -> None:
        """As `Scan.export`, with these as each vertex's `community`."""
        from igraph_apm.results.export import export  # slow to import

        own = self.communities
        outputs.check_output(path, "path", own.attached.graph)
        export(own.record, unedited(own.attached, own.record.n), path, own)

    def update(
        self, graph: GraphSource, weights: Weights | None = WEIGHT, *, keep: bool = False
    ) -> Clustering:
        """As `Level.update`. A cut that is no level keeps its communities, and only vertices move."""
        return Follower.of(self.communities).update(graph, weights, keep=keep)


def _goes_by_parts(record: Record) -> bool:
    """Whether the scan would have, had the graph had any."""
    settings = record.settings
    return settings.automatic and not (settings.hierarchical or record.facts.origin)


def _of_scanned(scanned: ScannedGraph, numbers: np.ndarray) -> np.ndarray:
    """Copies are one vertex, which is old if any of them is."""
    facts = scanned.facts
    earlier = np.full(facts.n + facts.n_apart, -1)
    np.maximum.at(earlier, np.arange(len(numbers)) if facts.vertex_of is None else facts.vertex_of, numbers)
    return earlier[: facts.n]


def _start(earlier: np.ndarray) -> np.ndarray:
    """The old communities, and each new vertex alone."""
    return canonical(np.where(earlier < 0, -1 - np.arange(len(earlier)), earlier))


def _is_one(labels: np.ndarray) -> bool:
    return bool(np.bincount(labels).max(initial=0) >= NEARLY_ALL * len(labels))
