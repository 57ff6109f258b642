"""A copy of a source's attributes, for describing and exporting a result. The source may change later."""

import datetime
from collections.abc import Hashable, Iterable, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

import igraph as ig
import numpy as np

from igraph_apm._runtime import checks
from igraph_apm._runtime.pickles import stored
from igraph_apm.graph.frame import Frame, is_frame
from igraph_apm.graph.frames import end_columns
from igraph_apm.graph.sources import edge_values, is_networkx
from igraph_apm.graph.subject import Subject

_PLAIN = int, float, np.number, np.bool_, Decimal, datetime.date, datetime.time, datetime.timedelta


@stored
class GivenEdges(NamedTuple):
    """The edges in the source's own order. An igraph Graph keeps its ends and columns itself."""

    ends: tuple[np.ndarray, np.ndarray] | None
    columns: dict[Hashable, Any]
    weights: np.ndarray | None  # those that were used
    weights_name: str | None
    layers: Any  # a column's name, or a value for each edge


def _plain(value: Any) -> Any:
    """The graph may hold what cannot be pickled with a scan. Of that, the text is kept."""
    if isinstance(value, _PLAIN) or value is None:
        return value
    if isinstance(value, np.ndarray):
        return _plain(value.tolist())
    if isinstance(value, list | set):
        return list(map(_plain, value))
    return None if checks.is_missing(value) else str(value)


def sparse_columns(rows: Iterable[Mapping[Any, Any]]) -> dict[Hashable, Any]:
    """Each attribute's values by their rows, since nodes may carry a whole vocabulary."""
    columns: dict[Hashable, Any] = {}
    for row, data in enumerate(rows):
        for name, value in data.items():
            columns.setdefault(str(name), {})[row] = _plain(value)
    return columns


def as_list(column: Any, length: int) -> Any:
    if isinstance(column, dict):
        return list(map(column.get, range(length)))
    return (
        column.to_pylist() if hasattr(column, "to_pylist") else getattr(column, "to_list", lambda: column)()
    )


def given_edges(subject: Subject) -> GivenEdges | None:
    """None for a source that has only ends and weights."""
    source, edges, layers = subject.source, subject.edges, subject.layers
    if edges is None:
        return None
    columns: dict[Hashable, Any] = {}
    if is_networkx(source):
        columns = sparse_columns(data for _, _, data in source.edges(data=True))
        keys = [_plain(key) for *_, key in source.edges] if source.is_multigraph() else []
        if not all(isinstance(key, int) for key in keys):  # NetworkX's own only count
            columns.setdefault("key", keys)
    elif is_frame(source) and (ends := end_columns(source, subject.weights_name)) is not None:
        frame = Frame(source.copy() if Frame(source).has_index else source)
        columns = {str(name): frame.series(c) for c, name in enumerate(frame.headings) if c not in ends}
        if frame.labels_rows:
            columns.setdefault(str(source.index.name or "index"), frame.rows)
    elif not isinstance(source, ig.Graph):
        return None
    if layers is not None and not isinstance(layers, str):
        layers = list(edge_values(source, layers, "layers"))
    pairs = None if isinstance(source, ig.Graph) else (edges.tails, edges.heads)
    return GivenEdges(pairs, columns, edges.weights, subject.weights_name, layers)
