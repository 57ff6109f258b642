"""The kinds of data. Each brings a model, a null model and perhaps a test of its own."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import cast

import numpy as np

from igraph_apm._runtime import seeds, threads
from igraph_apm._runtime.messages import Action, phrase
from igraph_apm.data.correlations import CorrelationOrigin
from igraph_apm.data.lookalikes import CORRELATIONS_ADVICE, looks_geometric, looks_like_correlations
from igraph_apm.data.points import PointOrigin
from igraph_apm.data.rule import DATA_RULE, DataRule
from igraph_apm.graph.edge_list import EdgeList
from igraph_apm.graph.labels import canonical, confusion, largest_first, nesting
from igraph_apm.graph.origin import Built, digest
from igraph_apm.graph.prepared import PreparedGraph, from_edges
from igraph_apm.graph.scanned import LOST, ScannedGraph
from igraph_apm.graph.sides import ordered_pairs
from igraph_apm.graph.subject import Subject
from igraph_apm.models.cliques import CliqueRewiring
from igraph_apm.models.forms import class_for, has_modularity, potts_model
from igraph_apm.models.layered import LayeredRB, with_learned_importance
from igraph_apm.models.model import CLIQUES, Model, Null
from igraph_apm.models.native import NativeModel
from igraph_apm.models.nulls import LayerRewiring, Rebuilding, TwoModeRewiring
from igraph_apm.models.rb import RB, quick_walk
from igraph_apm.models.rewiring import REWIRING
from igraph_apm.models.rule import Rule
from igraph_apm.models.traits import needs_degrees
from igraph_apm.solver.solve import compile_for


class DataTest:
    """A test that a kind of data adds to the one against its null. This one adds nothing."""

    name = ""

    def vouches_for(self, failed: Sequence[np.ndarray], any_passed: bool) -> list[bool]:
        """For each candidate that did not beat the null, best first: whether it is a level all the same."""
        return [False] * len(failed)

    def separated(self, labelings: Sequence[np.ndarray]) -> list[np.ndarray] | None:
        """Each partition with its communities joined wherever no gap parts them, if gaps have a meaning."""
        return None

    def stand_out(self, labels: np.ndarray) -> np.ndarray:
        """Whether the data bears out each community by itself."""
        return np.zeros(int(labels.max()) + 1, bool)


class Kind:
    """All that a scan knows of the data."""

    is_one_network = True  # whose edges were observed one by one: not layers, and not built from data
    had_choice = False  # whether "auto" might have scanned the APM

    def __init__(self, subject: Subject, scanned: ScannedGraph, rule: Rule) -> None:
        self.subject, self.scanned, self.graph, self.rule = subject, scanned, scanned.graph, rule

    def null(self) -> Null:
        return REWIRING

    def model(self) -> NativeModel:
        """What "auto" scans."""
        graph = self.scanned.transformed
        takes_degrees = graph.types is not None or graph.layers is not None or needs_degrees(graph, self.rule)
        return (
            self._modularity(graph)
            if takes_degrees and has_modularity(graph)
            else potts_model(graph, self.rule)
        )

    def _modularity(self, graph: PreparedGraph) -> NativeModel:
        return class_for(RB, graph)(graph)

    def null_variants(self) -> dict[str, Null]:
        """Those that can be drawn, and would differ from the usual null."""
        graph = self.graph
        is_plain = not graph.directed and graph.missing is None and graph.types is None
        return {CLIQUES: CliqueRewiring(self.rule.largest_clique)} if self.is_one_network and is_plain else {}

    @property
    def _is_sparse(self) -> bool:
        graph = self.graph
        return 0 < len(graph.indices) <= self.rule.dense * ordered_pairs(graph.strengths > 0, graph.types)

    def may_hide_faint_groups(self) -> bool:
        """Whether belief propagation's model fits the positive edges, which it does if they are sparse."""
        return self.is_one_network and self._is_sparse and self.may_have_background()

    def may_be_bisected(self) -> bool:
        """Whether the best division into two is tried where nothing else passes."""
        return self.scanned.facts.origin == "points" and self._is_sparse

    def may_have_background(self) -> bool:
        """Whether single groups can make a level. Their evidence knows no unobserved pairs."""
        return self.scanned.facts.origin is None and has_modularity(self.graph)

    def adapted(self, model: NativeModel) -> NativeModel:
        """The model with whatever "auto" and a bare `community_apm` add for this kind."""
        return model

    def has_cut_edges(self, model: Model) -> bool:
        """Whether `adapted` took edges away."""
        return len(model.graph.indices) < len(self.graph.indices)

    def own_test(self, seed: int, n_jobs: int) -> DataTest:
        return DataTest()

    def fingerprint(self) -> str:
        """Of what, beside the graph, the null depends on."""
        return digest("none")

    def hints(self, has_levels: bool) -> tuple[str, ...]:
        """For the summary, where the graph looks as if it were of another kind."""
        if looks_like_correlations(self.graph):
            return (CORRELATIONS_ADVICE,)
        # This comes first, since a square lattice is bipartite too.
        if (
            has_levels
            and not self.subject.graph.lost_data
            and len(self.graph.indices)
            and looks_geometric(self.graph)
        ):
            return (
                phrase(
                    "This looks like a neighbour graph or a lattice. Those beat a random graph even without "
                    "groups, so the test says little. If it was built from data, scan {} or {} instead.",
                    Action("scan points"),
                    Action("scan correlations"),
                ),
            )
        return self._bipartite_hint()

    def _bipartite_hint(self) -> tuple[str, ...]:
        if self.graph.types is None and self.graph.is_bipartite:
            return (
                phrase(
                    "This graph is bipartite. If its vertices are of two kinds, {}.", Action("give the sides")
                ),
            )
        return ()


class TwoModeGraph(Kind):
    def null(self) -> Null:
        return TwoModeRewiring()

    def hints(self, has_levels: bool) -> tuple[str, ...]:
        return ()


class LayeredGraph(Kind):
    is_one_network = False

    def null(self) -> Null:
        return LayerRewiring()

    def _modularity(self, graph: PreparedGraph) -> NativeModel:
        model = LayeredRB(with_learned_importance(graph, self.rule))
        if (model.layers.importance < 1).any():
            model.notes = ("Each layer counts by how well the communities predict its held-out edges.",)
        return model

    def hints(self, has_levels: bool) -> tuple[str, ...]:
        return self._bipartite_hint()


class Measured(Kind):
    is_one_network = False

    def __init__(self, subject: Subject, scanned: ScannedGraph, rule: Rule) -> None:
        super().__init__(subject, scanned, rule)
        self.built = cast(Built, subject.graph.built)
        origin, self._rows = scanned.origin()
        self.origin = origin if rule.data == DATA_RULE else origin.under(rule.data)

    def in_data(self, labels: np.ndarray) -> np.ndarray:
        """The labels of the data's rows or columns, of which some may have no edges."""
        return self.scanned.facts.labels(labels)[self._rows]

    def from_data(self, values: np.ndarray, fill: int) -> np.ndarray:
        """The way back. `fill` is for vertices that were added since."""
        given = np.full(self.subject.graph.n, fill, np.int32)
        given[self._rows] = values
        return given[self.scanned.facts.vertices]

    def null(self) -> Null:
        return Rebuilding(self.origin, self.built.scale, self.graph.n < len(self._rows))

    def model(self) -> NativeModel:
        return self.adapted(RB(self.graph))

    def fingerprint(self) -> str:
        return self.origin.fingerprint

    def hints(self, has_levels: bool) -> tuple[str, ...]:
        return self.built.origin.notes


class Points(Measured):
    def __init__(self, subject: Subject, scanned: ScannedGraph, rule: Rule) -> None:
        super().__init__(subject, scanned, rule)
        has_steps = isinstance(self.origin, PointOrigin) and self.origin.has_steps
        spread = rule.least_spread * (rule.data.stepped_spread if has_steps else 1)
        self.rule = replace(rule, longest_plateau=rule.longest_plateau_of_points, least_spread=spread)

    def own_test(self, seed: int, n_jobs: int) -> DataTest:
        return Gaps(self, seed, n_jobs)

    def adapted(self, model: NativeModel) -> NativeModel:
        """No resolution merges a rare group away once the edges that leave it are cut."""
        edges, rare = self.graph.edges(), self.rare
        kept = rare[edges.tails] == rare[edges.heads]
        if kept.all() or edges.weights is None:
            return model
        adapted = model.on(from_edges(edges.where(kept)))
        what = "small group lies apart from its" if rare.max() == 1 else "small groups lie apart from their"
        adapted.notes = (
            *model.notes,
            f"{rare.max():,} {what} neighbours, and no level merges such a group away.",
        )
        return adapted

    @cached_property
    def rare(self) -> np.ndarray:
        """Numbers from 1 for the rare groups. They depend on the graph alone, not on a scan's seed."""
        if not isinstance(self.origin, PointOrigin):
            return np.zeros(self.graph.n, np.int32)
        compile_for(len(self.graph.indices))
        partitions_of = partial(_from_coarse_to_fine, self.rule.data)
        return self.from_data(threads.map_on_threads(self.origin.rare_groups, [partitions_of], 1)[0], 0)


def _from_coarse_to_fine(rule: DataRule, edges: EdgeList) -> list[np.ndarray]:
    """Quick partitions by modularity, from its usual resolution to one that leaves only small communities."""
    model, finest = RB(from_edges(edges)), max(edges.n / rule.finest_community, 2)
    resolutions = np.geomspace(finest, 1, 1 + math.ceil(math.log(finest, rule.resolution_ratio)))
    return quick_walk(model, resolutions.tolist(), 0)[::-1]


class Gaps(DataTest):
    """It runs on this process's threads, where the points are. The seed and the labels fix each answer."""

    name = "gaps"

    def __init__(self, kind: Points, seed: int, n_jobs: int) -> None:
        self._kind, self._key, self._n_jobs = kind, seeds.derive(seed, "gaps"), n_jobs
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

    def stand_out(self, labels: np.ndarray) -> np.ndarray:
        """Gaps part it from all the others."""
        group = nesting(labels, self.separated([labels])[0]).parent
        return (np.bincount(group)[group] == 1) & (np.bincount(labels) >= self._kind.rule.data.smallest_group)

    def _join(self, labels: np.ndarray) -> np.ndarray:
        kind = self._kind
        found = kind.from_data(cast(np.ndarray, kind.origin.separated(kind.in_data(labels), self._key)), -1)
        joined = np.full(int(labels.max()) + 1, -1)
        np.maximum.at(joined, labels, found)
        # A community that is mostly one rare group has shown its gap already.
        shared = confusion(labels, kind.rare)
        mostly = (shared.columns > 0) & (2 * shared.counts > shared.row_sizes[shared.rows])
        group = np.zeros(len(shared.row_sizes), np.int64)
        group[shared.rows[mostly]] = shared.columns[mostly]
        parted = canonical(np.where(group > 0, -1 - group, joined)[labels])
        return largest_first(parted)[parted]


class Series(Measured):
    def __init__(self, subject: Subject, scanned: ScannedGraph, rule: Rule) -> None:
        """In a short or narrow table the null is fitted to little, and so is trusted less."""
        super().__init__(subject, scanned, rule)
        origin = self.origin
        is_small = (
            isinstance(origin, CorrelationOrigin) and 2 < min(origin.scores.shape) <= rule.data.small_table
        )
        if is_small and not cast(CorrelationOrigin, origin).has_second_factor:
            self.rule = replace(rule, false_alarms=rule.false_alarms * rule.data.doubted_alarms)

    def own_test(self, seed: int, n_jobs: int) -> DataTest:
        if not isinstance(self.origin, CorrelationOrigin):
            return DataTest()
        return OwnFactors(self.origin, self, seeds.derive(seed, "factors"))


class OwnFactors(DataTest):
    """Without a common factor, the null keeps a group's factor, and a few groups may not beat it."""

    name = "factors"

    def __init__(self, origin: CorrelationOrigin, kind: Series, key: int) -> None:
        self._origin, self._kind, self._key = origin, kind, key

    @cached_property
    def _by_chance(self) -> float:
        return max(self._origin.chance_factor(self._key), 1)

    def vouches_for(self, failed: Sequence[np.ndarray], any_passed: bool) -> list[bool]:
        strengths = [self._origin.weakest_factor(self._kind.in_data(labels)) for labels in failed]
        # The null tables cost time, so they are drawn only if a candidate could beat them.
        return [strength > 1 and strength > self._by_chance for strength in strengths]

    def stand_out(self, labels: np.ndarray) -> np.ndarray:
        """It has a factor that the other communities do not explain."""
        return (
            self._origin.own_factors(self._kind.in_data(labels))[
                self._kind.scanned.facts.numbers(labels)[: labels.max() + 1]
            ]
            > self._by_chance
        )


def kind_of(subject: Subject, scanned: ScannedGraph, rule: Rule) -> Kind:
    facts = scanned.facts
    if facts.origin not in (None, LOST):
        return (Points if facts.origin == "points" else Series)(subject, scanned, rule)
    kind = LayeredGraph if facts.layers else Kind if facts.sides is None else TwoModeGraph
    return kind(subject, scanned, rule)
