"""A record and its scanned graph -> the tree, a cover and local communities."""

import warnings
from dataclasses import replace
from typing import cast

import igraph as ig
import numpy as np

from igraph_apm.graph.labels import canonical, confusion, jaccard
from igraph_apm.graph.prepared import prepare
from igraph_apm.graph.scanned import ScannedGraph
from igraph_apm.inference.cover import memberships_of
from igraph_apm.inference.islands import islands_of, rejoined
from igraph_apm.inference.local import LocalLevels
from igraph_apm.inference.marks import Marker
from igraph_apm.inference.persistence import Partition
from igraph_apm.inference.ties import Ties, ties_by_co_membership, ties_of
from igraph_apm.inference.tree import EMPTY, Branches, branches_of
from igraph_apm.models.rule import TreeRule
from igraph_apm.results.clusterings import named_communities
from igraph_apm.results.record import Attached, Record


def partitions_of(record: Record, rule: TreeRule) -> list[Partition]:
    """The levels, and then a few replicas at each resolution. They are of the scanned vertices."""
    # A level can come from another method, at a step of no width. If all do, the other steps showed nothing.
    telling = not record.levels or any(record.widths[level.step] for level in record.levels)
    widths, scanned = record.widths * float(telling), record.facts.scanned
    for level in record.levels:
        widths[level.step] = widths[level.step] or rule.lone_level_width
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


def has_no_edges(record: Record) -> bool:
    """Whether the scan was of items, or of a graph without edges. It then needs no graph."""
    return record.settings.shape_fingerprint == prepare(np.empty((0, 2), int), n=record.n).pair_fingerprint


def ties_for(record: Record, attached: Attached, purpose: str) -> Ties:
    if has_no_edges(record):
        return ties_by_co_membership(partitions_of(record, attached.rule.tree))
    if (scanned := attached.scanned) is None:
        raise ValueError(f"{purpose} needs the edges, which a saved scan lacks; use load(path, graph)")
    advice = "load the scan with prepare(graph, ...), given what the scan was given"
    if record.facts.layers is not None and scanned.given.layers is None:
        raise ValueError(f"{purpose} needs the scan's layers, which were not found on the graph; {advice}")
    if _lacks_weights(record, scanned):
        lost = f"the scan's weights were not found on the graph, so {purpose} does without them"
        warnings.warn(f"{lost}; {advice}", stacklevel=4)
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
    branches = branches_of(partitions, attached.rule.tree)
    marks = None if record.significant is None else _marks_of_tree(record, attached, branches)
    return branches._replace(members=tuple(record.facts.members(list(branches.members))), significant=marks)


def _marks_of_tree(record: Record, attached: Attached, branches: Branches) -> np.ndarray:
    """A version of a level's community shares its mark, which may rest on more than the edges."""
    facts, rule, count = record.facts, attached.rule, len(branches.parents)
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
    if attached.scanned is not None and facts.origin is None and not has_no_edges(record):
        seen = [facts.scanned(record.best_labels(step)) for step in np.flatnonzero(record.widths).tolist()]
        marker = Marker(attached.scanned.transformed, sorted(seen, key=np.max, reverse=True), rule)
        passed = [
            marker.stand_out(labels) & (np.arange(labels.max() + 1) != marker.complement(labels))
            for labels in family
        ]
        for nodes, found in zip(tiers, marker.findings(family, passed, marker.groups.labels), strict=True):
            marks[nodes] = found[: len(nodes)]
    likeness = np.full(count, rule.tree.same)
    for rank, level in reversed(list(enumerate(record.level_labels))):
        for nodes, labels in zip(tiers, family, strict=True):
            table = confusion(labels, level[facts.vertices])
            rows, columns, index = (
                part[table.rows < len(nodes)] for part in (table.rows, table.columns, jaccard(table))
            )
            best = index >= likeness[nodes[rows]]
            likeness[nodes[rows[best]]] = index[best]
            marks[nodes[rows[best]]] = cast(np.ndarray, record.marks(rank))[columns[best]]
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
