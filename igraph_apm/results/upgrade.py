"""Turn what earlier releases stored into today's form. No other module knows how the versions differ."""

import pickle
import re
from collections.abc import Hashable
from contextlib import suppress
from numbers import Integral
from typing import Any, BinaryIO

import igraph as ig
import numpy as np

from igraph_apm._runtime.jit import read_only_state
from igraph_apm._runtime.messages import Action, Message
from igraph_apm._runtime.pickles import stored_class
from igraph_apm.graph.origin import ATTRIBUTE, digest, link_of, signature_of
from igraph_apm.graph.prepared import PreparedGraph, among
from igraph_apm.graph.scanned import Facts, ScannedGraph
from igraph_apm.graph.sources import read_edges, vertex_names
from igraph_apm.graph.subject import read_subject
from igraph_apm.inference.record import Attached, LevelRecord, Record, Settings
from igraph_apm.inference.significance import AGAINST_NULL, BELIEF_PROPAGATION, UNTESTED, WALK
from igraph_apm.results.clusterings import Clustering, VertexClustering
from igraph_apm.results.matching import attach_as_scanned

SCAN_VERSION, CHECKPOINT_VERSION = 5, 3
_ARRAYS_ADDED_IN = {
    2: ("ari", "factors", "separated"),
    3: ("replica_counts", "likely", "chances"),
    4: ("vertex_of", "sides", "significant", "tree", "deepest"),
}
_UNEVEN_WEIGHTS = 0.5  # from which square roots were taken before version 4
# Up to version 4, notes were finished sentences for Python.
_ACTIONS = {
    'multiresolution(graph, "apm")': Action("scan with", "apm"),
    'multiresolution(graph, detector="rb")': Action("scan with", "rb"),
    'multiresolution(graph, detector="apm-additive")': Action("scan with", "apm-additive"),
    **{
        str(Message(Action(name))): Action(name)
        for name in (
            *("scan points", "scan correlations", "scan a correlation matrix"),
            *("give the sides", "use the weights"),
        )
    },
}

Fields = dict[str, Any]


def saved_scan(header: Fields, arrays: dict[str, np.ndarray]) -> None:
    """Bring a file's header and arrays up to date, in place."""
    version, settings = header["version"], header["settings"]
    lacking = [name for new, names in _ARRAYS_ADDED_IN.items() if version < new for name in names]
    header["absent"] = [*header.get("absent", ()), *lacking]
    if version < 4:
        for level in header["levels"]:
            level["source"] = level.pop("thermal", False)
        facts = _facts(settings, header["levels"], arrays["labels"].shape[2], "separated" in arrays)._asdict()
        if (sides := facts.pop("sides")) is not None:
            arrays["sides"] = sides
        del facts["vertex_of"]
        header["facts"] = facts
    if version < 5:
        _update_settings(settings, header["names"])


def _update_settings(settings: Fields, names: Any) -> None:
    def with_actions(note: str) -> Message:
        pieces = re.split(f"({'|'.join(map(re.escape, _ACTIONS))})", note)
        return Message(*(_ACTIONS.get(piece, piece) for piece in pieces))

    settings["scale"] = settings.get("scale") or settings["mean_weight"]
    settings["notes"] = tuple(map(with_actions, settings.get("notes", ())))
    settings["ignores_weights"] = any(Action("use the weights") in note.parts for note in settings["notes"])
    settings["by_name"] = bool(names) and all(isinstance(name, Integral) for name in names)
    settings["advice"] = settings["advice"] and with_actions(settings["advice"])


def _facts(settings: Fields, levels: list[Fields], n: int, has_gaps: bool) -> Facts:
    """Before version 4 only sentences told how the graph was scanned. This completes the arguments too."""
    null, notes = settings.get("null") or "", " ".join(settings.get("notes", ()))
    has_layers = "in each layer" in null or any(level.get("layer_support") is not None for level in levels)
    # The null of layers has one name, but a scan remarks on sides that it was not given.
    two_mode = "This graph is bipartite" not in notes if has_layers else "two-mode" in null
    origin = "points" if has_gaps else "series" if "series" in null else None
    for level in levels:
        level["source"], level["test"] = BELIEF_PROPAGATION if level["source"] is True else WALK, AGAINST_NULL
        if level["p_value"] is None or np.isnan(level["p_value"]):
            level["test"] = {"points": "gaps", "series": "factors", None: UNTESTED}[origin]
    settings |= {
        "automatic": "no level merges such a group" in notes or "Each layer counts" in notes,
        "on_roots": "square roots were used" in notes,
        "dense": "shifts the weights" in notes,
        "joins_singletons": "Stray vertices" in notes,
    }
    roots_above = _UNEVEN_WEIGHTS if "square roots" in notes else None
    sides = np.empty(0, bool) if two_mode else None
    return Facts(n, None, sides, roots_above, origin, "" if has_layers else None)


def checkpoint_header(
    header: Fields, settings: Fields, graph: PreparedGraph, is_automatic: bool
) -> tuple[Fields, bool]:
    """What must match of a checkpoint, and whether its null graphs had another statistic.

    Before version 3 it named the graph with its isolated vertices or without its smallest trees, and the
    model that was chosen then.
    """
    if header["version"] >= 3:
        return header, False
    is_stale = "linked only" not in header and "square roots" in str(header.get("extra steps"))
    if is_automatic:
        header = {name: header[name] for name in ("graph", "set of data", "seed", "trials") if name in header}
    pieces = graph.components()
    sizes, entries = np.bincount(pieces), np.bincount(pieces, np.diff(graph.indptr))
    kept = np.flatnonzero(((sizes >= 10) | (entries != 2 * (sizes - 1)))[pieces])
    if header.get("graph") in (graph.fingerprint, len(kept) and among(graph, kept).fingerprint):
        header = header | {name: settings[name] for name in ("graph", "vertex count")}
    return header, is_stale


def unpickled(file: BinaryIO) -> Any:
    """The next pickle in the file, with today's objects for those of 0.1.0. It can run any code."""
    unpickler = _Unpickler(file)
    found = unpickler.load()
    objects = list(unpickler.memo.copy().values())
    # A clustering may need its scan, and a scan its graph.
    for mend in (_mend_graph, _mend_rule, _mend_scan, _mend_part, _mend_clustering):
        for value in objects:
            mend(value)
    return found


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if not module.startswith("igraph_apm."):
            return super().find_class(module, name)
        if (module, name) == ("igraph_apm.results.comparison", "Comparison"):
            name = "AdjustedComparison"
        return _Record if name == "Record" else stored_class(name.removeprefix("Advised"))


class _Record:
    def __new__(cls, *fields: Any) -> Any:
        record = Record(*fields)
        settings, levels = record.settings._asdict(), [level._asdict() for level in record.levels]
        if len(fields) <= Record._fields.index("facts"):
            record = record._replace(facts=_facts(settings, levels, record.n, record.separated is not None))
        if record.ari is None:  # the first release had no scale either
            settings["scale"] = None
        _update_settings(settings, record.names)
        return record._replace(
            settings=Settings(**settings), levels=tuple(LevelRecord(**one) for one in levels)
        )


def _is(value: Any, *names: str) -> bool:
    return type(value).__name__ in names and type(value).__module__.startswith("igraph_apm.")


def _mend_graph(graph: Any) -> None:
    """A graph that was built from data once kept a digest of its very edges."""
    if (link := link_of(graph)) is None or not isinstance(link.signature, str):
        return
    is_same = False
    with suppress(TypeError, ValueError):  # its weights are gone
        edges = read_edges(graph, "weight")
        now = digest(edges.n, edges.directed, edges.tails, edges.heads, np.asarray(edges.weights))
        is_same = now == link.signature
    link = link._replace(signature=signature_of(edges)) if is_same else link._replace(origin=None)
    (graph if isinstance(graph, ig.Graph) else graph.graph)[ATTRIBUTE] = link


def _mend_rule(rule: Any) -> None:
    if _is(rule, "Rule", "TreeRule", "DataRule"):
        rule.__dict__.clear()
        rule.__init__()


def _mend_scan(scan: Any) -> None:
    """The arrays are derived anew, since earlier releases had fewer."""
    if _is(scan, "Scan"):
        levels = scan.levels
        scan.__init__(scan._record, _reattached(scan._record, scan._attached))
        scan.levels = levels
        if "_tree" in vars(scan):
            scan._branches = scan._tree._branches


def _reattached(record: Record, attached: Attached) -> Attached:
    """The first release kept only an igraph Graph, and the next two a prepared graph beside it."""
    if isinstance(attached.scanned, PreparedGraph):
        return attached._replace(scanned=ScannedGraph(attached.scanned, record.facts))
    if attached.scanned is None and attached.graph is not None and attached.graph.vcount() == record.n:
        with suppress(TypeError, ValueError):  # its weights are gone
            return attach_as_scanned(record, read_subject(attached.graph, attached.weights))
    return attached


def _mend_part(part: Any) -> None:
    if _is(part, "Tree"):
        part.__dict__ = read_only_state({"_names": None, "_strengths": None, **vars(part)})
    if _is(part, "Communities") and (scan := vars(part).pop("scan", None)) is not None:
        part.record, part.attached = scan._record, scan._attached


def _mend_clustering(clustering: Any) -> None:
    """Results were of igraph's own classes, with attributes of ours."""
    ours = {ig.Clustering: Clustering, ig.VertexClustering: VertexClustering}.get(type(clustering))
    if ours is not None and {"energy", "resolution"} & vars(clustering).keys():
        clustering.__class__ = ours
    if isinstance(clustering, Clustering) and "_names" not in vars(clustering):
        names: tuple[Hashable, ...] | None = getattr(clustering.scan, "names", None)
        clustering._names = vertex_names(clustering.graph) if hasattr(clustering, "graph") else names
