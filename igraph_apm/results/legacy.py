"""The one adapter for what earlier releases saved or pickled. It alone reads facts out of sentences."""

from contextlib import suppress
from typing import Any

import numpy as np

from igraph_apm.graph.prepared import PreparedGraph, among
from igraph_apm.graph.scanned import Facts, ScannedGraph
from igraph_apm.graph.subject import read_subject
from igraph_apm.inference.significance import AGAINST_NULL, BELIEF_PROPAGATION, UNTESTED, WALK
from igraph_apm.results.matching import attach_as_scanned
from igraph_apm.results.record import Attached, Record

UNEVEN_WEIGHTS = 0.5  # from which those releases took square roots


def upgraded(record: Record) -> Record:
    if record.facts.n >= 0:
        return record
    null, notes = record.settings.null or "", " ".join(record.settings.notes)
    has_layers = "in each layer" in null or any(level.layer_support is not None for level in record.levels)
    # The null of layers has one name, but a scan remarks on sides that it was not given.
    two_mode = "This graph is bipartite" not in notes if has_layers else "two-mode" in null
    origin = "points" if record.separated is not None else "series" if "series" in null else None
    roots_above = UNEVEN_WEIGHTS if "square roots" in notes else None
    facts = Facts(
        record.n,
        None,
        np.empty(0, bool) if two_mode else None,
        roots_above,
        origin,
        "" if has_layers else None,
    )
    without_p_value = {"points": "gaps", "series": "factors", None: UNTESTED}[origin]
    levels = (
        level._replace(
            source=BELIEF_PROPAGATION if level.source is True else WALK,
            test=without_p_value if np.isnan(level.p_value) else AGAINST_NULL,
        )
        for level in record.levels
    )
    settings = record.settings._replace(
        automatic="no level merges such a group" in notes or "Each layer counts" in notes,
        on_roots="square roots were used" in notes,
        dense="shifts the weights" in notes,
        joins_singletons="Stray vertices" in notes,
    )
    return record._replace(settings=settings, levels=tuple(levels), facts=facts)


def upgraded_header(
    header: dict[str, Any], settings: dict[str, Any], graph: PreparedGraph, is_automatic: bool
) -> tuple[dict[str, Any], bool]:
    """What must match of a checkpoint before version 3, and whether its null graphs had another statistic.

    It named the graph with its isolated vertices or without its smallest trees, and the model chosen then.
    """
    is_stale = "linked only" not in header and "square roots" in str(header.get("extra steps"))
    if is_automatic:
        header = {name: header[name] for name in ("graph", "set of data", "seed", "trials") if name in header}
    pieces = graph.components()
    sizes, entries = np.bincount(pieces), np.bincount(pieces, np.diff(graph.indptr))
    kept = np.flatnonzero(((sizes >= 10) | (entries != 2 * (sizes - 1)))[pieces])
    if header.get("graph") in (graph.fingerprint, len(kept) and among(graph, kept).fingerprint):
        header = header | {name: settings[name] for name in ("graph", "vertex count")}
    return header, is_stale


def reattached(record: Record, attached: Attached) -> Attached:
    """The first release kept only an igraph Graph, and the next two a prepared graph beside it."""
    if isinstance(attached.scanned, PreparedGraph):
        return attached._replace(scanned=ScannedGraph(attached.scanned, record.facts))
    if attached.scanned is None and attached.graph is not None and attached.graph.vcount() == record.n:
        with suppress(TypeError, ValueError):  # its weights are gone
            return attach_as_scanned(record, read_subject(attached.graph, attached.weights))
    return attached
