"""The kinds of data. Each brings a model, a null model and perhaps a test of its own."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np

from igraph_apm._runtime import seeds, threads
from igraph_apm.data.copies import Copies, firsts
from igraph_apm.data.correlations import CorrelationOrigin
from igraph_apm.data.lookalikes import CORRELATIONS_ADVICE, looks_geometric, looks_like_correlations
from igraph_apm.data.points import PointOrigin
from igraph_apm.data.rule import DATA_RULE
from igraph_apm.graph.edge_list import EdgeList
from igraph_apm.graph.labels import canonical, confusion
from igraph_apm.graph.origin import Origin, digest
from igraph_apm.graph.prepared import PreparedGraph, from_edges
from igraph_apm.graph.sides import ordered_pairs
from igraph_apm.graph.subject import Subject
from igraph_apm.models.cliques import CliqueRewiring
from igraph_apm.models.forms import class_for, potts_model
from igraph_apm.models.layer_terms import LayerExpectation, ratio
from igraph_apm.models.layered import LayeredRB, with_learned_importance
from igraph_apm.models.model import Null
from igraph_apm.models.native import NativeModel
from igraph_apm.models.nulls import LayerRewiring, Rebuilding, TwoModeRewiring
from igraph_apm.models.rb import RB
from igraph_apm.models.rewiring import REWIRING
from igraph_apm.models.rule import Rule
from igraph_apm.models.traits import DENSE, needs_degrees, tempered
from igraph_apm.models.two_mode import TwoModeRB
from igraph_apm.solver.solve import compile_here

FINEST_COMMUNITY = 100  # points, roughly, at the highest resolution that is searched for rare groups
RESOLUTION_RATIO = 6


class FurtherTest:
    """This one adds nothing, as for a bare graph."""

    def vouches_for(self, failed: Sequence[np.ndarray], any_passed: bool) -> list[bool]:
        """For each candidate that did not beat the null, best first: whether it is a level all the same."""
        return [False] * len(failed)

    def separated(self, labelings: Sequence[np.ndarray]) -> list[np.ndarray] | None:
        """Each partition with its communities joined wherever no gap parts them, if gaps have a meaning."""
        return None


class Kind:
    """All that a scan knows of the data."""

    is_one_network = True  # whose edges were observed one by one: not layers, and not built from data
    adapts = True  # whether `model` includes what `adapted` adds

    def __init__(self, subject: Subject) -> None:
        self.subject, self.graph = subject, subject.graph  # what is scanned
        self.given = subject  # what the results are about
        self.copy_of: np.ndarray | None = None  # if those differ, the scanned vertex for each given one

    def null(self) -> Null:
        return REWIRING

    def model(self) -> NativeModel:
        """What "auto" scans."""
        graph = self.graph
        if graph.signed or graph.missing is not None:
            return potts_model(graph)
        even = tempered(graph)
        model = self._model_of_unsigned(even)
        if even is not graph:
            model.notes = ("The weights are very uneven, so their square roots were used.", *model.notes)
        return model

    def _model_of_unsigned(self, graph: PreparedGraph) -> NativeModel:
        return class_for(RB, graph)(graph) if needs_degrees(graph) else potts_model(graph)

    def clique_null(self, rule: Rule) -> Null | None:
        """A null that keeps the small cliques too, where one can be drawn."""
        graph = self.graph
        simple = not (graph.directed or graph.signed) and graph.missing is None and graph.types is None
        return CliqueRewiring(rule.largest_clique) if simple and self.is_one_network else None

    def may_hide_faint_groups(self) -> bool:
        """Whether belief propagation's model fits: edges that attract, and are sparse."""
        graph = self.graph
        sparse = 0 < len(graph.indices) <= DENSE * ordered_pairs(graph.strengths > 0, graph.types)
        return self.is_one_network and sparse and not graph.signed and graph.missing is None

    def adapted(self, model: NativeModel) -> NativeModel:
        """The model with whatever "auto" and a bare `community_apm` add for this kind."""
        return model

    def rule(self, general: Rule) -> Rule:
        return general

    def further_test(self, seed: int, n_jobs: int) -> FurtherTest:
        return FurtherTest()

    def fingerprint(self) -> str:
        """Of what, beside the graph, the null depends on."""
        return digest("none")

    def layer_support(self, labels: np.ndarray) -> tuple[tuple[Hashable, float], ...] | None:
        return None

    def hints(self, has_levels: bool) -> tuple[str, ...]:
        """For the summary, where the graph looks as if it were of another kind."""
        if looks_like_correlations(self.graph):
            return (CORRELATIONS_ADVICE,)
        # This comes first, since a square lattice is bipartite too.
        if has_levels and len(self.graph.indices) and looks_geometric(self.graph):
            return (
                "This looks like a neighbour graph or a lattice. Those beat a random graph even without "
                "groups, so the test says little. If it was built from data, scan neighbor_graph(x) or "
                "correlation_graph(table) instead.",
            )
        return self._bipartite_hint()

    def _bipartite_hint(self) -> tuple[str, ...]:
        if self.graph.types is None and self.graph.is_bipartite:
            return ("This graph is bipartite. If its vertices are of two kinds, pass types= to say which.",)
        return ()


class TwoModeGraph(Kind):
    def null(self) -> Null:
        return TwoModeRewiring()

    def _model_of_unsigned(self, graph: PreparedGraph) -> NativeModel:
        return TwoModeRB(graph)

    def hints(self, has_levels: bool) -> tuple[str, ...]:
        return ()


class LayeredGraph(Kind):
    is_one_network = False

    def null(self) -> Null:
        return LayerRewiring()

    def _model_of_unsigned(self, graph: PreparedGraph) -> NativeModel:
        model = LayeredRB(with_learned_importance(graph))
        if (model.layers.importance < 1).any():
            model.notes = ("Each layer counts by how well the communities predict its held-out edges.",)
        return model

    def hints(self, has_levels: bool) -> tuple[str, ...]:
        return self._bipartite_hint()

    def layer_support(self, labels: np.ndarray) -> tuple[tuple[Hashable, float], ...]:
        """Each layer's modularity: that of its positive weights less that of its negative ones."""
        layers = self.graph.layers
        assert layers is not None
        totals = layers.sums(np.abs(layers.weights))
        support = np.zeros(len(totals))
        for sign in (1, -1) if self.graph.signed else (1,):
            weights = np.maximum(sign * layers.weights, 0.0)
            observed, expected = LayerExpectation(self.graph, weights).by_layer(labels)
            support += sign * (observed - expected) * ratio(layers.sums(weights), totals)
        return tuple(zip(layers.names, support.tolist(), strict=True))


class Measured(Kind):
    is_one_network = False

    def __init__(self, subject: Subject, origin: Origin) -> None:
        super().__init__(subject)
        self.origin = origin

    def null(self) -> Null:
        return Rebuilding(self.origin)

    def model(self) -> NativeModel:
        """The weights were chosen for modularity, and need no tempering."""
        return self.adapted(RB(self.graph)) if self.adapts else RB(self.graph)

    def fingerprint(self) -> str:
        return self.origin.fingerprint

    def hints(self, has_levels: bool) -> tuple[str, ...]:
        return self.given.origin.notes if self.given.origin else ()


class Points(Measured):
    def rule(self, general: Rule) -> Rule:
        has_steps = isinstance(self.origin, PointOrigin) and self.origin.has_steps
        return replace(
            general,
            longest_plateau=general.longest_plateau_of_points,
            least_spread=general.least_spread * (DATA_RULE.stepped_spread if has_steps else 1),
        )

    def further_test(self, seed: int, n_jobs: int) -> FurtherTest:
        return Separation(self.origin, self._rare, seed, n_jobs)

    def adapted(self, model: NativeModel) -> NativeModel:
        """No resolution merges a rare group away once the edges that leave it are cut."""
        edges, rare = self.graph.edges(), self._rare
        kept = rare[edges.tails] == rare[edges.heads]
        if kept.all() or edges.weights is None:
            return model
        cut = edges._replace(tails=edges.tails[kept], heads=edges.heads[kept], weights=edges.weights[kept])
        adapted = model.on(from_edges(cut))
        what = "small group lies apart from its" if rare.max() == 1 else "small groups lie apart from their"
        adapted.notes = (
            *model.notes,
            f"{rare.max():,} {what} neighbours, and no level merges such a group away.",
        )
        return adapted

    @cached_property
    def _rare(self) -> np.ndarray:
        """Numbers from 1 for the rare groups. They depend on the graph alone, not on a scan's seed."""
        if not isinstance(self.origin, PointOrigin):
            return np.zeros(self.graph.n, np.int32)
        compile_here()
        return threads.map_on_threads(self.origin.rare_groups, [_from_coarse_to_fine], 1)[0]


def _from_coarse_to_fine(edges: EdgeList) -> list[np.ndarray]:
    """Quick partitions by modularity, from its usual resolution to one that leaves only small communities."""
    model, finest = RB(from_edges(edges)), max(edges.n / FINEST_COMMUNITY, 2)
    trail: list[np.ndarray] = []
    for resolution in np.geomspace(finest, 1, 1 + math.ceil(math.log(finest, RESOLUTION_RATIO))).tolist():
        trail.append(model.step(resolution, 0, 1, trail).labels)
    return trail[::-1]


class Separation(FurtherTest):
    """It runs on this process's threads, where the points are. The seed and the labels fix each answer."""

    def __init__(self, origin: Origin, rare: np.ndarray, seed: int, n_jobs: int) -> None:
        self._origin, self._rare = origin, rare
        self._key = seeds.derive(seed, "gaps")
        self._n_jobs = n_jobs
        self._known: dict[bytes, np.ndarray] = {}

    def vouches_for(self, failed: Sequence[np.ndarray], any_passed: bool) -> list[bool]:
        """In few dimensions even one Gaussian cuts up cleanly, so groups far apart may not beat it."""
        counts = [int(joined.max()) + 1 for joined in self.separated(failed)]
        kept = [
            count > max((int(labels.max()) + 1) / 2, 1) for labels, count in zip(failed, counts, strict=True)
        ]
        with_a_gap = [index for index, count in enumerate(counts) if count > 1]
        if with_a_gap and not any_passed and not any(kept):
            kept[with_a_gap[0]] = True
        return kept

    def separated(self, labelings: Sequence[np.ndarray]) -> list[np.ndarray]:
        keys = [labels.astype(np.int32).tobytes() for labels in labelings]
        new = {key: labels for key, labels in zip(keys, labelings, strict=True) if key not in self._known}
        joined = threads.map_on_threads(self._join, new.values(), self._n_jobs)
        self._known.update(zip(new, joined, strict=True))
        return [self._known[key] for key in keys]

    def _join(self, labels: np.ndarray) -> np.ndarray:
        joined = cast(np.ndarray, self._origin.separated(labels, self._key))
        if not self._rare.any():
            return joined
        # A community that is mostly one rare group has shown its gap already.
        shared = confusion(labels, self._rare)
        mostly = (shared.columns > 0) & (2 * shared.counts > shared.row_sizes[shared.rows])
        group = np.zeros(len(shared.row_sizes), np.int64)
        group[shared.rows[mostly]] = shared.columns[mostly]
        parted = canonical(np.where(group[labels] > 0, -group[labels], joined))
        return np.argsort(np.argsort(-np.bincount(parted), kind="stable")).astype(np.int32)[parted]


class Series(Measured):
    def rule(self, general: Rule) -> Rule:
        """In a short or narrow table the null is fitted to little, and so is trusted less."""
        origin = self.origin
        if (
            not isinstance(origin, CorrelationOrigin)
            or not 2 < min(origin.scores.shape) <= DATA_RULE.small_table
        ):
            return general
        if origin.has_second_factor:
            return general
        return replace(general, false_alarms=general.false_alarms * DATA_RULE.doubted_alarms)

    def further_test(self, seed: int, n_jobs: int) -> FurtherTest:
        if not isinstance(self.origin, CorrelationOrigin):
            return FurtherTest()
        return OwnFactors(self.origin, seeds.derive(seed, "factors"))


class OwnFactors(FurtherTest):
    """Without a common factor, the null keeps a group's factor, and a few groups may not beat it."""

    def __init__(self, origin: CorrelationOrigin, key: int) -> None:
        self._origin, self._key = origin, key

    def vouches_for(self, failed: Sequence[np.ndarray], any_passed: bool) -> list[bool]:
        strengths = [self._origin.weakest_factor(labels) for labels in failed]
        # The null tables cost time, so they are drawn only if a candidate could beat them.
        by_chance = self._origin.chance_factor(self._key) if max(strengths, default=0) > 1 else np.inf
        return [strength > max(by_chance, 1) for strength in strengths]


def kind_of(subject: Subject, merge_copies: bool = True) -> Kind:
    """`merge_copies` must be False if the caller has something to say about each vertex."""
    origin = subject.origin
    if isinstance(origin, Copies) and merge_copies:
        kind = kind_of(subject.among(firsts(origin.copy_of), origin.distinct))
        kind.given, kind.copy_of = subject, origin.copy_of
        return kind
    if origin is not None:
        return (Series if origin.coordinates is None else Points)(subject, origin)
    if subject.graph.layers is not None:
        return LayeredGraph(subject)
    return Kind(subject) if subject.graph.types is None else TwoModeGraph(subject)
