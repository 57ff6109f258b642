"""The user's `detector` argument and graph -> a model."""

import numbers
from typing import Any

import igraph as ig
import numpy as np

from igraph_apm import _checks
from igraph_apm.detectors.additive import Additive
from igraph_apm.detectors.apm import APM, has_hubs
from igraph_apm.detectors.foreign import GraphModel, ItemModel
from igraph_apm.detectors.leiden import FindPartition, LeidenModel, is_partition_class
from igraph_apm.detectors.model import Model
from igraph_apm.detectors.rb import RB
from igraph_apm.graph.prepared import PreparedGraph, as_igraph, prepare
from igraph_apm.graph.sources import is_networkx, read_edges

NATIVE = {model.name: model for model in (APM, RB, Additive)}
NAMES = ("auto", *NATIVE)


def bind(detector: Any, source: Any, weights: Any, missing_weights: Any, given_resolutions: bool) -> Model:
    if isinstance(detector, str):
        if detector not in NAMES:
            raise ValueError(
                f"detector must be one of {', '.join(map(repr, NAMES))} or a callable, not {detector!r}"
            )
    elif not callable(detector):
        raise TypeError(
            f"detector must be a name, a leidenalg partition class or a callable, not {detector!r}"
        )
    elif isinstance(source, numbers.Integral) and not is_partition_class(detector):
        n = _checks.integer(source, "the number of items", 0)
        if weights is not None or missing_weights is not None:
            raise ValueError("weights and missing_weights need a graph, not a number of items")
        return ItemModel(detector, prepare(np.empty((0, 2), np.int32), n=n), n)
    graph = prepare(source, weights, missing_weights=missing_weights)
    if detector == "auto":
        # Resolutions that the user lists need a unit that does not depend on the graph.
        only_apm = graph.signed or graph.missing is not None or given_resolutions
        detector = "rb" if not only_apm and has_hubs(graph) else "apm"
    if graph.missing is not None and detector not in ("apm", "apm-additive"):
        raise ValueError("missing_weights works only with the detectors 'apm' and 'apm-additive'")
    if isinstance(detector, str):
        return NATIVE[detector](graph)
    subject, attribute = _subject(source, weights, graph)
    if is_partition_class(detector):
        return LeidenModel(FindPartition(detector, attribute), graph, subject, attribute)
    if subject.ecount() == 0:  # nothing to shuffle or rewire: what the detector labels lies outside the graph
        return ItemModel(detector, graph, subject)
    return GraphModel(detector, graph, subject, attribute)


def _subject(source: Any, weights: Any, graph: PreparedGraph) -> tuple[ig.Graph, str | None]:
    """The igraph Graph for other people's code, and the attribute that holds the weights, if any."""
    if isinstance(source, ig.Graph):
        subject = source.copy()
    elif is_networkx(source):
        edges = read_edges(source)
        subject = ig.Graph(edges.n, np.column_stack([edges.tails, edges.heads]).tolist(), edges.directed)
        subject.vs["name"] = list(source)
    else:
        subject = as_igraph(graph)
        return subject, "weight" if subject.ecount() else None
    if weights is None or subject.ecount() == 0:
        return subject, None
    subject.es["weight"] = np.asarray(read_edges(source, weights).weights).tolist()
    return subject, "weight"
