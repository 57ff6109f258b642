"""A level and a changed graph -> a clustering with the level's numbers."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from igraph_apm._runtime import checks, seeds, threads
from igraph_apm._runtime.pickles import stored
from igraph_apm._runtime.types import GraphSource, Weights
from igraph_apm.graph.edge_list import vertex_keys
from igraph_apm.graph.labels import canonical, firsts, meet
from igraph_apm.graph.parts import Parts
from igraph_apm.graph.prepared import PreparedGraph, among, within
from igraph_apm.graph.scanned import ScannedGraph, scanned_graph, with_roots
from igraph_apm.graph.subject import Subject, read_subject
from igraph_apm.inference.background import probabilities_of
from igraph_apm.inference.cut import fitted_resolution
from igraph_apm.inference.groups import links_of
from igraph_apm.inference.hiding import is_apart
from igraph_apm.inference.record import LevelRecord, Record, Settings
from igraph_apm.inference.significance import BELIEF_PROPAGATION, BISECTION
from igraph_apm.inference.succession import changes_of, inherited
from igraph_apm.inference.ties import ties_of
from igraph_apm.models.additive import DenseAdditive
from igraph_apm.models.detectors import NATIVE
from igraph_apm.models.expected import DegreeExpectation
from igraph_apm.models.forms import class_for, has_modularity
from igraph_apm.models.kinds import kind_of
from igraph_apm.models.layer_terms import flattened
from igraph_apm.models.layered import with_learned_importance
from igraph_apm.models.model import Solution
from igraph_apm.models.native import NativeModel
from igraph_apm.models.rb import RB
from igraph_apm.models.rule import Rule
from igraph_apm.models.thermal import marginals_of
from igraph_apm.results.clusterings import Clustering, attach, make_clustering
from igraph_apm.results.matching import edge_attributes, sides_of
from igraph_apm.results.storage import as_saved
from igraph_apm.solver.constraints import Constraints
from igraph_apm.solver.inertia import solve_with_inertia
from igraph_apm.solver.solve import compile_for, polish_at_count, solve
from igraph_apm.solver.walk import join_singletons

INERTIA = 0.04  # without it, a solve drifts among partitions that are about equally good
BACKGROUND_ROUNDS = 4  # each lets a group reach one link further into the new vertices


@stored
@dataclass(frozen=True, eq=False, repr=False)
class Follower:
    """All that an update needs of a level, or of the update before it. It holds no graph."""

    settings: Settings
    level: LevelRecord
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

    @classmethod
    def of(cls, record: Record, rank: int, rule: Rule) -> "Follower":
        level, facts, numbers = record.levels[rank], record.facts, record.level_labels[rank].astype(np.int64)
        kind = facts.roots_above, facts.sides is not None, facts.layers is not None
        resolution = float(record.resolutions[level.step])
        return cls(
            record.settings,
            level,
            resolution,
            *kind,
            rule,
            record.names,
            numbers,
            int(numbers.max()) + 1,
            facts.by_parts or facts.trees_under > 0,
            facts.holds_apart,
        )

    def update(self, graph: GraphSource, weights: Weights | None = None, *, keep: bool = False) -> Clustering:
        """As `Level.update`, from this result."""
        if not isinstance(keep, bool | np.bool_):
            raise TypeError(f"keep must be True or False, not {keep!r}")
        subject = self._read(graph, weights)
        before = self._numbers_before(subject.graph)
        scanned = scanned_graph(subject.graph)
        compile_for(len(scanned.graph.indices))
        labels, resolution = threads.map_on_threads(
            lambda _: self._follow(subject, scanned, before, keep), [0], 1
        )[0]
        numbers = self._numbered(scanned, labels, before, keep)
        changes = changes_of(numbers, before, np.unique(self.numbers), self.level.background)
        later = replace(
            self,
            names=subject.graph.names,
            numbers=numbers,
            fresh=max(self.fresh, int(numbers.max(initial=0)) + 1),
        )
        said = f"This is an update, and has passed no test. Of the communities, {changes}."
        if self.settings.detector not in NATIVE:
            said += f" It used modularity in place of {self.settings.detector}."
        attributes = {"resolution": resolution, self.settings.unit: resolution, "energy": None}
        return make_clustering(
            numbers,
            attach(subject),
            said,
            seed=self.settings.seed,
            changes=changes,
            update=later.update,
            **attributes,
        )

    def _read(self, source: Any, weights: Any) -> Subject:
        """With the weights, sides and layers that the scan had."""
        settings = self.settings
        if weights is None and settings.weights is not None and settings.weights in edge_attributes(source):
            weights = settings.weights
        subject = read_subject(source, weights)
        graph = subject.graph
        has_weights = subject.edges is None or subject.edges.weights is not None or not len(graph.indices)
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

    def _numbers_before(self, graph: PreparedGraph) -> np.ndarray:
        """Each vertex's earlier number, or -1."""
        n, before = len(self.numbers), np.full(graph.n, -1)
        if graph.names == self.names:
            if graph.n < n:
                checks.warn(
                    f"graph has {n - graph.n:,} vertices fewer and no names, so the last ones are taken to "
                    "have gone; name the vertices before the scan if others may"
                )
            before[:n] = self.numbers[: graph.n]
            return before
        old, new = vertex_keys(self.names, n, "the scan"), vertex_keys(graph.names, graph.n, "graph")
        # A file holds only the text of names such as dates.
        places = [
            old.get(name if name in old or isinstance(name, str | int) else as_saved(name), -1)
            for name in new
        ]
        if n and graph.n and max(places) < 0:
            raise ValueError(
                f"graph has none of the scan's vertices: it has such as {next(iter(new))!r}, "
                f"and the scan had such as {next(iter(old))!r}"
            )
        return np.append(self.numbers, -1)[places]

    def _model(self, subject: Subject, scanned: ScannedGraph) -> NativeModel:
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
        return kind_of(subject, scanned, self.rule).adapted(model) if settings.automatic else model

    def _follow(
        self, subject: Subject, scanned: ScannedGraph, before: np.ndarray, keep: bool
    ) -> tuple[np.ndarray, float]:
        """The labels of the scanned vertices, and the resolution."""
        facts = scanned.facts
        if not len(scanned.graph.indices):
            return np.arange(facts.n), self.resolution
        # Copies are one vertex, which is old if any of them is.
        earlier = np.full(facts.n + facts.n_apart, -1)
        np.maximum.at(earlier, np.arange(len(before)) if facts.vertex_of is None else facts.vertex_of, before)
        earlier, model = earlier[: facts.n], partial(self._model, subject)
        if self.level.background is not None:
            graph = model(scanned).judged
            return _in_background(graph, earlier, self.level.background, keep, self.rule), self.resolution
        if self.by_parts:
            return self._by_parts(scanned.graph, earlier, keep), self.resolution
        return self._solved(model(scanned), earlier, keep, self.settings.detector in NATIVE)

    def _by_parts(self, graph: PreparedGraph, earlier: np.ndarray, keep: bool) -> np.ndarray:
        """The largest divided part keeps the level's resolution, and the others get one that fits."""
        start = canonical(np.where(earlier < 0, -1 - np.arange(graph.n), earlier))
        if self.holds_apart:
            placed = join_singletons(ties_of(graph).problem(), start, 1)
            apart = is_apart(DegreeExpectation(flattened(graph)).inside(placed), self.rule)
            graph = within(graph, (apart * np.cumsum(apart))[placed])
        parts = Parts(graph)
        labels, is_lead = parts.labels.astype(np.int64), True
        old = np.flatnonzero(parts.in_core & (earlier >= 0))
        counts = np.bincount(
            labels[old[firsts(meet(labels[old], start[old]))]], minlength=len(parts.core_sizes)
        )
        divisible = parts.divisible(self.rule.least_cycles)
        chosen = [*np.flatnonzero(counts > 1), *divisible[counts[divisible] == 0]]
        for component in sorted(chosen, key=lambda one: (counts[one] < 2, -parts.core_sizes[one])):
            part = among(graph, vertices := parts.core_of(component))
            model = self._model(Subject(part, part), scanned_graph(part, isolated=False))
            found = self._solved(model, earlier[vertices], keep, is_lead or not counts[component])[0]
            labels[vertices], is_lead = labels.max() + 1 + found.astype(np.int64), False
        return labels[parts.root]

    def _solved(
        self, model: NativeModel, earlier: np.ndarray, keep: bool, has_resolution: bool
    ) -> tuple[np.ndarray, float]:
        """Without a resolution for this model and graph, modularity at a fitted one stands in."""
        is_new, source, resolution = earlier < 0, self.level.source, self.resolution
        start = canonical(np.where(is_new, -1 - np.arange(len(earlier)), earlier))
        if source in (BELIEF_PROPAGATION, BISECTION) and has_resolution:
            # Such a level is no optimum at its resolution, and a solve would only fit the noise.
            problem = class_for(RB, model.judged)(model.judged).problem(1.0)
            start = join_singletons(problem, start, 1)
            if source == BISECTION or keep:
                return (start if keep else polish_at_count(problem, start, 1)), resolution
            return _by_beliefs(model.judged, start, self.rule), resolution
        if not has_resolution:
            model = class_for(RB, model.judged)(model.judged)
            ties = ties_of(model.graph)
            resolution = fitted_resolution(ties, join_singletons(ties.problem(), start, 1))
        problem, key = model.problem(resolution), seeds.derive(self.settings.seed, "update", self.fresh)
        if keep and not is_new.all():
            labels = solve(problem, key, range(1), Constraints(initial=start, fixed=~is_new)).labels
        else:
            labels = solve_with_inertia(problem, key, start, ~is_new, INERTIA)
        model.needs_energies = False
        return model.restore(Solution(labels, np.nan), resolution).labels, resolution

    def _numbered(
        self, scanned: ScannedGraph, labels: np.ndarray, before: np.ndarray, keep: bool
    ) -> np.ndarray:
        labels = scanned.facts.labels(canonical(labels)).astype(np.int32)
        numbers = inherited(labels, before, self.fresh)
        if not keep:
            return numbers
        numbers = np.where(before >= 0, before, numbers)
        is_fresh = numbers >= self.fresh
        numbers[is_fresh] = self.fresh + canonical(numbers[is_fresh])
        return numbers


def _in_background(
    graph: PreparedGraph, earlier: np.ndarray, background: int, keep: bool, rule: Rule
) -> np.ndarray:
    """Each vertex goes to the group, or the background, that its links make likeliest."""
    links, numbers = links_of(flattened(graph), rule), np.where(earlier < 0, background, earlier)
    for _ in range(BACKGROUND_ROUNDS):
        present, labels = np.unique(numbers, return_inverse=True)
        if background not in present:
            break
        communities, values = probabilities_of(links, labels, int(np.searchsorted(present, background)))
        likeliest = present[communities[np.arange(graph.n), values.argmax(axis=1)]]
        numbers = np.where(keep & (earlier >= 0), earlier, likeliest)
    return numbers


def _by_beliefs(graph: PreparedGraph, start: np.ndarray, rule: Rule) -> np.ndarray:
    """Belief propagation settles again in the largest component. Each of the others is a community."""
    components = graph.components()
    is_inside = components == np.bincount(components).argmax()
    sizes = np.bincount(start, is_inside)
    groups = np.flatnonzero(sizes >= rule.least_group * sizes.max() / 2)
    if len(groups) < 2:
        return start
    marginals = marginals_of(graph, np.where(np.isin(start, groups), start, np.resize(groups, graph.n)))
    labels = len(sizes) + components.astype(np.int64)
    labels[marginals.members] = marginals.communities[marginals.probabilities.argmax(axis=1)]
    return labels
