"""What a tree, a cut and a cover are made of: a scan's partitions, and its graph as the scan saw it."""

import warnings
from dataclasses import replace

import igraph as ig
import numpy as np

from igraph_apm.data.rule import DATA_RULE
from igraph_apm.graph.prepared import PreparedGraph, prepare
from igraph_apm.graph.subject import read_subject
from igraph_apm.inference.cover import memberships_of
from igraph_apm.inference.islands import islands_of, rejoined
from igraph_apm.inference.persistence import Partition
from igraph_apm.inference.ties import Ties, ties_by_company, ties_of
from igraph_apm.models.rule import TREE_RULE
from igraph_apm.models.traits import tempered
from igraph_apm.results.clusterings import named_communities
from igraph_apm.results.matching import as_scanned, had_layers
from igraph_apm.results.record import Attached, Record


def partitions_of(record: Record) -> list[Partition]:
    """The levels, and then a few replicas at each resolution."""
    # A level can come from another method, at a step of no width. If all do, the other steps showed nothing.
    telling = not record.levels or any(record.widths[level.step] for level in record.levels)
    widths = record.widths * float(telling)
    for level in record.levels:
        widths[level.step] = widths[level.step] or TREE_RULE.lone_level_width
    found = [
        Partition(labels.astype(np.int32), float(record.resolutions[level.step]), 0.0, -1, rank)
        for rank, (level, labels) in enumerate(zip(record.levels, record.level_labels, strict=True), 1)
    ]
    for step in np.flatnonzero(widths + record.widths).tolist():
        replicas, resolution = record.replicas_at(step)[: TREE_RULE.replicas], float(record.resolutions[step])
        for replica, labels in enumerate(replicas):
            found.append(
                Partition(labels.astype(np.int32), resolution, widths[step] / len(replicas), replica)
            )
    return found


def whole_partitions_of(record: Record, attached: Attached) -> list[Partition]:
    """With the rare groups of points joined to their neighbours, if the scanned graph is at hand."""
    sightings, graph = partitions_of(record), attached.prepared
    if record.separated is None or graph is None or graph.pair_fingerprint != record.settings.fingerprint:
        return sightings
    islands = islands_of(sightings, min(DATA_RULE.rare_share * graph.n, DATA_RULE.rare_size))
    if not islands.any():
        return sightings
    return rejoined(ties_for(record, attached, "the tree"), sightings, islands)


def has_no_edges(record: Record) -> bool:
    """Whether the scan was of items, or of a graph without edges. It then needs no graph."""
    bare = prepare(np.empty((0, 2), np.int32), n=record.level_labels.shape[1])
    return record.settings.shape_fingerprint == bare.pair_fingerprint


def ties_for(record: Record, attached: Attached, purpose: str) -> Ties:
    if has_no_edges(record):
        return ties_by_company(partitions_of(record))
    graph = _graph(record, attached, purpose)
    if any("square roots" in note for note in record.settings.notes):
        graph = tempered(graph)
    return ties_of(_with_weighed_layers(record, graph))


def _graph(record: Record, attached: Attached, purpose: str) -> PreparedGraph:
    graph = attached.prepared
    if graph is None and attached.graph is not None:  # pickled by the first release
        graph = as_scanned(record, read_subject(attached.graph, attached.weights)).graph
    if graph is None:
        raise ValueError(f"{purpose} needs the edges, which a saved scan lacks; use load(path, graph)")
    if graph.n != record.level_labels.shape[1]:
        raise ValueError(f"{purpose} needs the graph that was scanned, but its vertices have changed since")
    lost = ["weights"] * (graph.pair_fingerprint != record.settings.fingerprint)
    lost += ["layers"] * (graph.layers is None and had_layers(record))
    if lost:
        warnings.warn(
            f"the scan's {' and '.join(lost)} were not found on the graph, so {purpose} does without them; "
            "load the scan with prepare(graph, ...), given what the scan was given",
            stacklevel=4,
        )
    return graph


def _with_weighed_layers(record: Record, graph: PreparedGraph) -> PreparedGraph:
    """A layer counts by its support for the first level, so that one of noise has no say."""
    support = record.levels[0].layer_support if record.levels else None
    if support is None or graph.layers is None or len(support) != len(graph.layers.names):
        return graph
    importance = np.maximum([value for _, value in support], 0.0)
    if not importance.max() > 0:
        return graph
    return replace(graph, layers=graph.layers._replace(importance=importance / importance.max()))


def cover_of(record: Record, attached: Attached, labels: np.ndarray) -> ig.Cover:
    if has_no_edges(record):
        raise ValueError("a cover needs edges to tie a vertex to other communities, and this scan had none")
    by_community = memberships_of(ties_for(record, attached, "a cover"), labels.astype(np.int32)).tocsc()
    communities = [part.tolist() for part in np.split(by_community.indices, by_community.indptr[1:-1])]
    if attached.graph is None:
        cover = ig.Cover(communities, len(labels))
    else:
        cover = ig.VertexCover(attached.graph, communities)
    cover.communities = named_communities(communities, attached.names)
    return cover
