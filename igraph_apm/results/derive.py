"""A record and its scanned graph -> the tree, a cut, a cover and local communities."""

import warnings
from dataclasses import replace
from typing import cast

import igraph as ig
import numpy as np

from igraph_apm.graph.labels import canonical, components, confusion, jaccard
from igraph_apm.graph.prepared import prepare
from igraph_apm.graph.scanned import ScannedGraph
from igraph_apm.inference.cover import memberships_of
from igraph_apm.inference.cut import capacity, cut_to, piled, without_small
from igraph_apm.inference.islands import islands_of, rejoined
from igraph_apm.inference.local import LocalLevels
from igraph_apm.inference.marks import Marker
from igraph_apm.inference.persistence import Partition
from igraph_apm.inference.significance import GROUPS
from igraph_apm.inference.ties import Ties, ties_by_co_membership, ties_of
from igraph_apm.inference.tree import EMPTY, Branches, branches_of
from igraph_apm.models.rule import TreeRule
from igraph_apm.results.clusterings import NoStructureWarning, named_communities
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


def _has_no_edges(record: Record) -> bool:
    """Whether the scan was of items, or of a graph without edges. It then needs no graph."""
    return record.settings.shape_fingerprint == prepare(np.empty((0, 2), int), n=record.n).pair_fingerprint


def ties_for(record: Record, attached: Attached, purpose: str) -> Ties:
    if _has_no_edges(record):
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
    if attached.scanned is not None and facts.origin is None and not _has_no_edges(record):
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
    if _has_no_edges(record):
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


def cut_of(
    record: Record, attached: Attached, count: int | None, min_size: int
) -> tuple[np.ndarray, int | None, str]:
    """The labels, the rank of the level that they are, if any, and a sentence on them."""
    _check_room(record.n, count, min_size)
    for rank, labels in enumerate(record.level_labels[: 1 if count is None else None]):
        if count in (None, int(labels.max()) + 1) and np.bincount(labels).min() >= min_size:
            tested = "" if record.settings.null is None else f", tested against {record.settings.null}"
            return labels, rank, f"This is level {rank + 1} of the scan{tested}."
    said = "This is the best clustering of its size that was found, and not a tested level."
    if record.n == 0 or count == 1:
        return np.zeros(record.n, np.int32), None, said
    if (
        count or 1
    ) * min_size > record.facts.n:  # it takes the copies, or the isolated vertices, to meet this
        facts = record.facts._replace(n=record.n, vertex_of=None)
        scanned = attached.scanned and ScannedGraph(attached.scanned.given, facts)
        record, attached = record._replace(facts=facts), attached._replace(scanned=scanned)
    facts, rule = record.facts, attached.rule.tree
    is_isolated = facts.spread(np.zeros(facts.n, bool), True)
    levels = [facts.scanned(labels) for labels in record.level_labels]
    if count is not None:
        fitting = [
            level for level in levels if level.max() + 1 == count and np.bincount(level).min() >= min_size
        ]
        if fitting:
            labels = fitting[0]
        else:
            labels, pool = _cut_with_pool(record, attached, count, min_size)
            if pool is not None:
                labels = canonical(facts.spread(labels, labels[pool]))
                return (
                    labels,
                    None,
                    f"{said} The small components are in community {labels[facts.vertices[pool]]}.",
                )
    else:
        ties = ties_for(record, attached, "this cut")
        said = f"Level 1 with its communities of under {min_size:,} merged; not a tested level."
        if not levels:
            said = "the scan has no significant level, so the result is the connected components"
            warnings.warn(f"{said}; pass n_communities to partition the graph anyway", NoStructureWarning, 3)
            said, levels = f"{said.capitalize()}.", [components(ties.n, *(ties.matrix > 0).nonzero())]
        if min_size == 1:
            return facts.labels(levels[0]), None, said
        labels, sizes = levels[0], np.bincount(facts.labels(levels[0])[~is_isolated])
        # Small components have no neighbour to join. They share a pool with the isolated vertices.
        pooled = (sizes < min_size) & (np.diff(ties.merged(labels).matrix.indptr) == 0)
        if (pool := sizes[pooled].sum() + is_isolated.sum()) >= min_size:
            number = np.where(pooled, np.count_nonzero(~pooled), np.cumsum(~pooled) - 1)
            labels, sizes = number[labels], np.append(sizes[~pooled], [pool] if pooled.any() else [])
        in_pool = np.flatnonzero(pooled[levels[0]])[:1]
        labels = without_small(ties, labels, sizes, min_size, rule)
        if pool >= min_size:
            return canonical(facts.spread(labels, labels[in_pool] if len(in_pool) else -1)), None, said
    labels = canonical(facts.spread(labels, np.bincount(labels).argmax()))
    if is_isolated.any():
        said += f" The vertices without edges are in community {labels[is_isolated][0]}."
    return labels, None, said


def _cut_with_pool(
    record: Record, attached: Attached, count: int, min_size: int
) -> tuple[np.ndarray, int | None]:
    """The labels of the scanned vertices and, if small components were pooled, a vertex of the pool."""
    ties, facts, rule = ties_for(record, attached, "this cut"), record.facts, attached.rule
    partitions, parts = whole_partitions_of(record, attached), _parts(record)
    pieces = components(ties.n, *(ties.matrix > 0).nonzero())
    sizes, proven = np.bincount(pieces)[pieces], np.zeros(ties.n, bool)
    first = record.level_labels[0][facts.vertices] if record.levels else pieces
    if record.levels and (marks := record.marks(0)) is not None:
        proven = marks[first]
    # A component of points is a group with a gap round it, however small.
    least = min_size if facts.origin or _has_no_edges(record) else max(min_size, rule.smallest_group)
    small = (sizes < least) | (
        (np.bincount(pieces, proven)[pieces] == 0) & (sizes < rule.tree.slight * ties.n / count)
    )
    if small.any() and not small.all():
        rest, n_proven = np.flatnonzero(~small), len(np.unique(first[proven & ~small]))
        seen = [one._replace(labels=canonical(one.labels[rest])) for one in partitions]
        # Significant communities are parted before the pool gets a number of its own.
        is_own = count > n_proven or (count < n_proven and small.sum() * count >= ties.n)
        own = min(
            count - (is_own and small.sum() >= min_size),
            max(capacity(seen, max(min_size, rule.tree.smallest)), 1),
        )
        piles = piled(canonical(pieces[small]), max(count - own, 1), min_size if own < count else 1)
        if piles is not None and own * min_size <= len(rest):
            labels = np.zeros(ties.n, np.int32)
            if own > 1:
                inner = None if parts is None else canonical(parts[rest])
                labels[rest] = cut_to(ties.among(rest), seen, own, min_size, rule.tree, inner)
            labels[small] = own + piles if own < count else np.bincount(labels[rest]).argmax()
            return labels, int(np.flatnonzero(small)[piles.argmax()])
    return cut_to(ties, partitions, count, min_size, rule.tree, parts), None


def _parts(record: Record) -> np.ndarray | None:
    """What the scan has shown to be apart: by gaps, or as groups in a background."""
    if record.levels and record.separated is not None:
        return record.facts.scanned(record.separated[0])
    is_proven = record.levels and record.levels[0].source == GROUPS
    return record.facts.scanned(record.level_labels[0]) if is_proven else None


def _check_room(n: int, count: int | None, min_size: int) -> None:
    if count is not None and count > n:
        raise ValueError(f"n_communities is {count:,}, but the graph has only {n:,} vertices")
    if min_size > max(n, 1):
        raise ValueError(f"min_size is {min_size:,}, but the graph has only {n:,} vertices")
    if count is not None and count * min_size > n:
        raise ValueError(
            f"n_communities={count} with min_size={min_size} needs {count * min_size:,} vertices, but the "
            f"graph has only {n:,}; lower n_communities to {n // min_size} or min_size to {n // count}"
        )
