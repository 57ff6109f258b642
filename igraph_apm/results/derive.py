"""A record and its scanned graph -> the tree, a cover and local communities."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar, cast

import igraph as ig
import numpy as np

from igraph_apm._runtime import checks, threads
from igraph_apm._runtime.messages import Action, InputError
from igraph_apm.data.distances import in_order_of, nearest_by_distances
from igraph_apm.data.placing import Placed, neighbors_of_new, place
from igraph_apm.data.points import PointOrigin
from igraph_apm.graph.labels import canonical, confusion, firsts, grouped, jaccard
from igraph_apm.graph.parts import Parts
from igraph_apm.graph.prepared import prepare
from igraph_apm.graph.scanned import Facts, ScannedGraph
from igraph_apm.inference.cover import memberships_of
from igraph_apm.inference.islands import islands_of, rejoined
from igraph_apm.inference.local import LocalLevels
from igraph_apm.inference.marks import Marker
from igraph_apm.inference.persistence import Partition
from igraph_apm.inference.record import Attached, Record
from igraph_apm.inference.ties import Ties, ties_by_co_membership, ties_of
from igraph_apm.inference.tree import EMPTY, Branches, branches_of
from igraph_apm.models.rule import Rule, TreeRule
from igraph_apm.results.clusterings import named_communities
from igraph_apm.solver.leiden import LARGE_NETWORK
from igraph_apm.solver.solve import compile_for

Value = TypeVar("Value")


def partitions_of(record: Record, rule: TreeRule) -> list[Partition]:
    """The levels, and then a few replicas at each resolution. They are of the scanned vertices."""
    # A level can come from another method, at a step of no width. If all do, the other steps showed nothing.
    telling = not record.levels or any(record.widths[level.step] for level in record.levels)
    widths, scanned = record.widths * float(telling), record.facts.scanned
    for level in record.levels:
        widths[level.step] = widths[level.step] or 1.0
    found = [
        Partition(scanned(labels), float(record.resolutions[level.step]), 0.0, -1, rank)
        for rank, (level, labels) in enumerate(zip(record.levels, record.level_labels, strict=True), 1)
    ]
    for step in np.flatnonzero(widths + record.widths).tolist():
        replicas, resolution = record.replicas_at(step)[: rule.replicas], float(record.resolutions[step])
        for replica, labels in enumerate(map(scanned, replicas)):
            found.append(Partition(labels, resolution, widths[step] / len(replicas), replica))
    return found


def whole_partitions_of(record: Record, attached: Attached) -> list[Partition]:
    """With the rare groups of points joined to their neighbours, if the scanned graph is at hand."""
    partitions, scanned, rule = (
        partitions_of(record, attached.rule.tree),
        attached.scanned,
        attached.rule.data,
    )
    if record.facts.origin != "points" or scanned is None or _lacks_weights(record, scanned):
        return partitions
    islands = islands_of(partitions, min(rule.rare_share * record.facts.n, rule.rare_size))
    return (
        rejoined(ties_for(record, attached, "the tree"), partitions, islands) if islands.any() else partitions
    )


def _lacks_weights(record: Record, scanned: ScannedGraph) -> bool:
    return scanned.given.pair_fingerprint != record.settings.fingerprint


def is_whole(record: Record, scanned: ScannedGraph) -> bool:
    """Whether the graph has the weights and the layers that the scan had."""
    return not _lacks_weights(record, scanned) and (
        record.facts.layers is None or scanned.given.layers is not None
    )


def has_no_edges(record: Record) -> bool:
    """Whether the scan was of items, or of a graph without edges. It then needs no graph."""
    return record.settings.shape_fingerprint == prepare(np.empty((0, 2), int), n=record.n).pair_fingerprint


def scanned_for(record: Record, attached: Attached, purpose: str) -> ScannedGraph:
    if (scanned := attached.scanned) is None:
        raise InputError(f"{purpose} needs the edges, which a saved scan lacks; ", Action("add the graph"))
    advice = "load the scan with prepare(graph, ...), given what the scan was given"
    if record.facts.layers is not None and scanned.given.layers is None:
        raise ValueError(f"{purpose} needs the scan's layers, which were not found on the graph; {advice}")
    if _lacks_weights(record, scanned):
        raise ValueError(f"{purpose} needs the scan's weights, which were not found on the graph; {advice}")
    return scanned


def with_every_vertex(record: Record, attached: Attached) -> tuple[Record, Attached]:
    """As if the copies, and all that was set apart, had been scanned too."""
    return _under(record, attached, record.facts._replace(n=record.n, vertex_of=None, trees_under=0))


def with_copies_up_to(record: Record, attached: Attached, most: int | None) -> tuple[Record, Attached]:
    """So that no scanned vertex stands for over `most` given ones, and none set apart for several."""
    facts = record.facts
    if facts.trees_under:
        return with_every_vertex(record, attached)
    if facts.vertex_of is None or most is None or np.bincount(facts.vertex_of).max() <= most:
        return record, attached
    (order, starts), place = grouped(facts.vertex_of), np.empty(record.n, np.int64)
    place[order] = np.arange(record.n) - starts[facts.vertex_of[order]]
    vertex_of = np.unique(facts.vertex_of * np.int64(record.n) + place // most, return_inverse=True)[1]
    return _under(
        record, attached, facts._replace(n=int(vertex_of.max()) + 1 - facts.n_apart, vertex_of=vertex_of)
    )


def _under(record: Record, attached: Attached, facts: Facts) -> tuple[Record, Attached]:
    scanned = attached.scanned and ScannedGraph(attached.scanned.given, facts)
    return record._replace(facts=facts), attached._replace(scanned=scanned)


def on_threads(attached: Attached, work: Callable[[], Value]) -> Value:
    """On a large graph, solves and `shared_map` then use the scan's threads, and Ctrl-C can stop them."""
    if attached.scanned is None or len(attached.scanned.given.indices) <= LARGE_NETWORK:
        return work()
    compile_for(LARGE_NETWORK + 1)

    def assisted(n_threads: int) -> Value:
        with threads.assisted(n_threads):
            return work()

    return threads.map_on_threads(assisted, [n_jobs := checks.jobs(attached.n_jobs)], n_jobs)[0]


def ties_for(record: Record, attached: Attached, purpose: str) -> Ties:
    """Of the scanned vertices, each with its copies."""
    facts, ties = record.facts, _ties_of_scanned(record, attached, purpose)
    return ties if facts.vertex_of is None else ties._replace(sizes=np.bincount(facts.vertex_of)[: facts.n])


def _ties_of_scanned(record: Record, attached: Attached, purpose: str) -> Ties:
    if has_no_edges(record):
        return ties_by_co_membership(partitions_of(record, attached.rule.tree))
    scanned = scanned_for(record, attached, purpose)
    graph, support = scanned.transformed, record.levels[0].layer_support if record.levels else None
    # A layer counts by its support for the first level, so that one of noise has no say.
    importance = np.maximum([value for _, value in support or ()], 0.0)
    if graph.layers is not None and importance.any():
        graph = replace(graph, layers=graph.layers._replace(importance=importance / importance.max()))
    return ties_of(graph)


def tree_of(record: Record, attached: Attached) -> Branches:
    if record.tree is not None or not record.levels:
        return record.tree or EMPTY
    partitions, background = whole_partitions_of(record, attached), record.levels[0].background
    if background is not None:  # what the replicas make of it is chance
        rest = record.level_labels[0][record.facts.vertices] == background
        apart = -1 - np.arange(len(rest))
        partitions = [one._replace(labels=canonical(np.where(rest, apart, one.labels))) for one in partitions]
    is_large = record.n * len(partitions) > LARGE_NETWORK
    with threads.assisted(checks.jobs(attached.n_jobs) if is_large else 1):
        marker = threads.in_advance(partial(marker_for, record, attached))
        branches = branches_of(partitions, attached.rule.tree)
        marks = None if record.significant is None else _marks_of_tree(record, attached, marker(), branches)
    return branches._replace(members=tuple(record.facts.members(list(branches.members))), significant=marks)


def _marks_of_tree(
    record: Record, attached: Attached, marker: Marker | None, branches: Branches
) -> np.ndarray:
    facts, count = record.facts, len(branches.parents)
    heights, above = np.zeros(count, int), np.flatnonzero(branches.parents >= 0)
    while len(above):
        np.maximum.at(heights, branches.parents[above], heights[above] + 1)
        above = np.unique(branches.parents[above])
        above = above[branches.parents[above] >= 0]
    tiers = [np.flatnonzero(heights == height) for height in np.unique(heights)]  # each is of disjoint ones
    family = []
    for nodes in tiers:
        labels = len(nodes) + np.arange(facts.n)
        for number, node in enumerate(nodes):
            labels[branches.members[node]] = number
        family.append(np.unique(labels, return_inverse=True)[1])
    marks = np.zeros(count, bool)
    for nodes, found in zip(tiers, marks_of(record, attached.rule, marker, family), strict=True):
        marks[nodes] = found[: len(nodes)]
    return marks


def edges_can_test(record: Record) -> bool:
    """Whether the edges can say if a set of vertices is more than chance."""
    return record.facts.origin is None and not has_no_edges(record)


def marker_of(scanned: ScannedGraph, partitions: list[np.ndarray], rule: Rule) -> Marker:
    graph = scanned.transformed
    return Marker(graph, partitions, rule, Parts(graph) if scanned.facts.by_parts else None)


def marker_for(record: Record, attached: Attached) -> Marker | None:
    """With the groups that the scan saw. None if there are no edges that can test."""
    if attached.scanned is None or not edges_can_test(record):
        return None
    seen = [record.facts.scanned(record.best_labels(step)) for step in np.flatnonzero(record.widths).tolist()]
    return marker_of(attached.scanned, sorted(seen, key=np.max, reverse=True), attached.rule)


def tested_marks(marker: Marker | None, family: list[np.ndarray]) -> list[np.ndarray]:
    """For partitions of the scanned vertices, finest first, whether each community passes by its edges."""
    if marker is None:
        return [np.zeros(labels.max() + 1, bool) for labels in family]
    passed = threads.shared_map(
        lambda labels: marker.stand_out(labels) & (np.arange(labels.max() + 1) != marker.complement(labels)),
        family,
    )
    return marker.findings(family, passed, marker.groups.labels)


def marks_of(record: Record, rule: Rule, marker: Marker | None, family: list[np.ndarray]) -> list[np.ndarray]:
    """As `tested_marks`, but a version of a level's community shares its mark, which may rest on more."""
    facts, marks = record.facts, tested_marks(marker, family)
    for labels, own in zip(family, marks, strict=True):
        likeness = np.full(len(own), rule.tree.same)
        for rank, level in reversed(list(enumerate(record.level_labels))):
            table = confusion(labels, level[facts.vertices])
            best = (index := jaccard(table)) >= likeness[table.rows]
            likeness[table.rows[best]] = index[best]
            own[table.rows[best]] = cast(np.ndarray, record.marks(rank))[table.columns[best]]
    return marks


def local_levels(record: Record, rule: TreeRule) -> LocalLevels:
    partitions, supports, facts, by_step = [], [], record.facts, record.supports()
    for step in (step for step in np.argsort(record.resolutions).tolist() if record.widths[step] > 0):
        replicas, resolution = record.replicas_at(step), float(record.resolutions[step])
        for replica in (record.chosen[step] + np.arange(2)) % len(replicas):
            partitions.append(
                Partition(facts.scanned(replicas[replica]), resolution, record.widths[step] / 2, replica)
            )
        supports.append(by_step[step][np.unique(record.best_labels(step)[facts.vertices])])
    return LocalLevels(partitions, supports, rule)


def cover_of(record: Record, attached: Attached, labels: np.ndarray) -> ig.Cover:
    if has_no_edges(record):
        raise ValueError("a cover needs edges to tie a vertex to other communities, and this scan had none")
    ties, facts = ties_for(record, attached, "a cover"), record.facts
    table = memberships_of(ties, facts.scanned(labels), attached.rule.tree).tocsc()
    scanned = [*np.split(table.indices, table.indptr[1:-1]), *(facts.n + np.arange(facts.n_apart)[:, None])]
    communities = [np.sort(members).tolist() for members in facts.members(scanned)]
    communities = [communities[own] for own in np.argsort(facts.numbers(facts.scanned(labels)))]
    cover = (
        ig.Cover(communities, record.n)
        if attached.graph is None
        else ig.VertexCover(attached.graph, communities)
    )
    cover.communities = named_communities(communities, attached.names)
    return cover


def placed_in(record: Record, attached: Attached, labels: np.ndarray, x: Any, n_jobs: int) -> Placed:
    """New points among the communities of the scanned ones."""
    rule = attached.rule.data
    if (own := attached.neighbors) is not None:
        new = nearest_by_distances(in_order_of(x, record.names), np.arange(record.n), own.indices.shape[1])
        return place(own, new, labels, "precomputed", rule)
    origin, copy_of = points_of(record, attached)
    new = neighbors_of_new(
        origin, copy_of, in_order_of(x, record.names) if origin.from_distances else x, n_jobs
    )
    return place(origin.neighbors, new, labels[firsts(copy_of)], origin.metric, rule)


def points_of(record: Record, attached: Attached) -> tuple[PointOrigin, np.ndarray]:
    """The distinct points, and each vertex's number among them."""
    if record.facts.origin != "points":
        raise ValueError(
            "predict places new points, and needs the scan of a neighbor_graph that remembers its data; "
            "for new vertices of a network, call update(graph, keep=True)"
        )
    if attached.scanned is None or attached.scanned.given.built is None:
        raise ValueError(
            "predict needs the old points, which a saved scan lacks; use load(path, neighbor_graph(x))"
        )
    origin, copy_of = attached.scanned.given.built.origin.merged()
    points = cast(PointOrigin, origin)
    return points, np.arange(len(points.points)) if copy_of is None else copy_of
