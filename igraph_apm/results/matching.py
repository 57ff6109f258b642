"""Is this the graph that a saved scan was made of, and how was it read then?"""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from typing import Any, cast

import igraph as ig
import numpy as np

from igraph_apm._runtime.jit import read_only
from igraph_apm._runtime.messages import InputError, Option
from igraph_apm._runtime.types import WEIGHT
from igraph_apm.graph.frame import Frame, is_frame
from igraph_apm.graph.layers import Layers
from igraph_apm.graph.origin import link_of
from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.graph.scanned import ScannedGraph
from igraph_apm.graph.sides import two_colourable
from igraph_apm.graph.sources import is_networkx
from igraph_apm.graph.subject import Subject, read_subject
from igraph_apm.inference.record import Attached, Record
from igraph_apm.models.layer_terms import layer_support
from igraph_apm.results.clusterings import attach_for_scan


def attach_matching(record: Record, source: Any) -> Attached:
    settings, n = record.settings, record.n
    named = isinstance(source, ig.Graph) and settings.weights in source.es.attributes()
    is_measured = settings.weights is None and not settings.ignores_weights and link_of(source)
    subject = read_subject(source, settings.weights if named else WEIGHT if is_measured else None)
    graph = subject.graph
    if graph.n != n:
        raise InputError(Option("graph"), f" has {graph.n} vertices, but the scan's graph had {n}")
    if (
        settings.fingerprint != graph.pair_fingerprint
        and settings.shape_fingerprint != subject.shape_fingerprint()
    ):
        raise InputError(
            Option("graph"),
            " does not match the scan: its edges differ, or its vertices are in another order",
        )
    if graph.names and record.names:
        for vertex, (name, saved) in enumerate(zip(graph.names, record.names, strict=True)):
            if isinstance(name, str | int) and saved not in (name, str(name)):
                raise InputError(
                    Option("graph"), f" does not match the scan: vertex {vertex} is {name!r}, not {saved!r}"
                )
    if settings.weights is not None and isinstance(source, ig.Graph) and source.ecount():
        if not named:
            raise InputError(
                Option("graph"), f" does not match the scan: it has no edge attribute {settings.weights!r}"
            )
        if graph.pair_fingerprint != settings.fingerprint:
            raise InputError(
                Option("graph"), f" does not match the scan: the weights in {settings.weights!r} differ"
            )
    return attach_as_scanned(record, subject)


def attach_as_scanned(record: Record, subject: Subject) -> Attached:
    """With the weights, layers and sides that the scan had. A file has only digests of the first two."""
    subject, sides = _with_layers(record, _with_weights(record, subject)), record.facts.sides
    graph = subject.graph
    if sides is not None and graph.types is None and graph.is_bipartite:
        graph = replace(graph, types=read_only(sides) if len(sides) else sides_of(subject.source, graph))
    if record.facts.layers is None or (graph.layers and not _are_its_layers(record, graph)):
        graph = replace(graph, layers=None)
    return attach_for_scan(subject._replace(graph=graph), ScannedGraph(graph, record.facts))


def own_names(record: Record, attached: Attached) -> tuple[Hashable, ...] | None:
    """A file holds only the text of names such as dates. The graph has the things themselves."""
    if record.names is None or attached.names is None:
        return record.names
    pairs = zip(attached.names, record.names, strict=True)
    return tuple(saved if isinstance(name, str | int) else name for name, saved in pairs)


def edge_attributes(source: Any) -> list[str]:
    names: Any = ()
    if isinstance(source, ig.Graph):
        names = source.es.attributes()
    elif is_networkx(source):
        names = dict.fromkeys(name for *_, data in source.edges(data=True) for name in data)
    elif is_frame(source) and len((frame := Frame(source)).headings) < frame.n_rows:  # and so no matrix
        names = frame.headings
    return [name for name in names if isinstance(name, str)]


def _with_weights(record: Record, subject: Subject) -> Subject:
    if subject.graph.pair_fingerprint == record.settings.fingerprint:
        return subject
    for name in sorted(edge_attributes(subject.source), key=lambda name: name != record.settings.weights):
        with suppress(TypeError, ValueError):  # not numbers
            weighted = read_subject(subject.source, name)
            if weighted.graph.pair_fingerprint == record.settings.fingerprint:
                return weighted
    return subject


def _with_layers(record: Record, subject: Subject) -> Subject:
    if subject.graph.layers is None and (
        record.facts.layers or (record.facts.layers == "" and record.levels)
    ):
        for name in edge_attributes(subject.source):
            with suppress(TypeError, ValueError):  # not labels
                layered = read_subject(
                    subject.source, subject.weights_name or subject.edge_weights, layers=name
                )
                if _are_its_layers(record, layered.graph):
                    return layered
    return subject


def _are_its_layers(record: Record, graph: PreparedGraph) -> bool:
    """Without a digest, only a level tells of the layers, by its modularity in each."""
    layers, saved = cast(Layers, graph.layers), record.levels[0].layer_support if record.levels else None
    if record.facts.layers:
        return layers.digest().hex() == record.facts.layers
    if saved is None:
        return True  # of a prepared graph's, nothing is known against them
    if [str(name) for name, _ in saved] != list(map(str, layers.names)):
        return False
    if record.facts.sides is not None and graph.types is None and graph.is_bipartite:
        graph = replace(graph, types=sides_of(None, graph))
    found = layer_support(graph, record.level_labels[0])
    return np.allclose([value for _, value in saved], [value for _, value in found or ()], rtol=0, atol=1e-9)


def sides_of(source: Any, graph: PreparedGraph) -> np.ndarray:
    """The edges fix the sides within a component. Only an attribute can say how components line up."""
    rows = graph.rows()
    columns = [source.vs[name] for name in source.vs.attributes()] if isinstance(source, ig.Graph) else []
    if is_networkx(source):
        names = dict.fromkeys(name for _, data in source.nodes(data=True) for name in data)
        columns = [[value for _, value in source.nodes(data=name)] for name in names]
    for values in columns:
        with suppress(TypeError):  # not hashable
            if len(set(values)) == 2:
                sides = np.array([value != values[0] for value in values])
                if (sides[rows] != sides[graph.indices]).all():
                    return sides
    colour = np.zeros(graph.n, np.int8)
    two_colourable(graph.indptr, graph.indices, colour, np.empty(graph.n, np.int64))
    return colour != colour[0]
