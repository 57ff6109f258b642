"""A record -> what goes into its files: a table of the vertices, the network, or the report."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from igraph_apm._runtime import checks
from igraph_apm._runtime.types import FilePath
from igraph_apm.graph.igraph_edges import endpoints
from igraph_apm.inference.attributes import is_blank, text_of
from igraph_apm.inference.record import Attached, Record
from igraph_apm.io.write_table import as_cell, suffix_of, write_table
from igraph_apm.io.write_xml import Columns, Document, Look, write_gexf, write_graphml
from igraph_apm.results import summary
from igraph_apm.results.communities import Communities
from igraph_apm.results.derive import cover_of, scanned_for
from igraph_apm.viz.layout import lay_out
from igraph_apm.viz.report.contents import Cut, gather
from igraph_apm.viz.report.document import Summary, write_report
from igraph_apm.viz.views import NO_COLOUR, colours_of, plain_colours

DECIMALS = 3
TABLE_SUFFIXES = ("", ".csv", ".tsv", ".txt")
NETWORK_SUFFIXES = (".gexf", ".graphml")
GEPHI_UNIT = 10  # a vertex's usual radius there


def check_ending(path: FilePath, name: str) -> None:
    if suffix_of(path) not in (*TABLE_SUFFIXES, *NETWORK_SUFFIXES):
        raise ValueError(
            f"{name}: {os.fsdecode(path)} must end in .csv, .tsv or .txt for a table, or in .gexf or .graphml"
        )


def report(
    record: Record,
    attached: Attached,
    path: FilePath,
    level_lines: list[str] | None = None,
    cut: Cut | None = None,
) -> None:
    """The record must hold its tree. `level_lines` has the Python that gives each level, if it is unusual."""
    words = summary.title, summary.verdict, summary.tested, summary.remarks, summary.table
    contents = gather(record, attached, level_lines, cut)
    write_report(path, Summary._make(worded(record) for worded in words), contents)


def main_result(record: Record, attached: Attached, cut: Communities | None) -> Communities | None:
    return cut or (Communities(record, attached, record.level_labels[0], 0) if record.levels else None)


def export(
    record: Record, attached: Attached, path: FilePath, cut: Communities | None = None, overlap: bool = False
) -> None:
    check_ending(path, "path")
    shown = main_result(record, attached, cut)
    if suffix_of(path) in NETWORK_SUFFIXES:
        scanned_for(record, attached, "a file of the network")
    colours = colours_of(record, shown.labels, shown.rank) if shown and suffix_of(path) == ".gexf" else None
    attached = attached._replace(names=record.names or attached.names)
    write_results(path, attached, record.n, _scan_columns(record, attached, cut, overlap), colours)


def write_results(
    path: FilePath, attached: Attached, n: int, results: Columns, colours: np.ndarray | None = None
) -> None:
    """`colours` belong to the communities in the column "community"."""
    names = [vertex if name is None else name for vertex, name in enumerate(attached.names or range(n))]
    attributes = {str(name): column for name, column in attached.columns(n)}
    ids = _pop_ids(attributes)
    if suffix_of(path) not in NETWORK_SUFFIXES:
        write_table(path, names, results | ({} if ids is None else {"Id": _as_keys(ids)}))
        return
    assert attached.scanned is not None
    graph, labelled = attached.scanned.given, zip(attributes.pop("label", names), names, strict=True)
    labels = [str(name if is_blank(label) else label) for label, name in labelled]
    columns = dict(results)
    texts = list(map(str, names))
    if attached.names is not None and (labels != texts or suffix_of(path) == ".graphml"):
        columns["name"] = texts
    for name, column in attributes.items():
        while name in columns or name == "id":
            name = f"original_{name}"
        columns[name] = column
    document = Document(graph.directed, ids or texts, labels, columns, *_edges(attached))
    if suffix_of(path) == ".graphml":
        write_graphml(path, document)
        return
    edge_ids, look = _pop_ids(document.edges), None
    if n and "community" in results:
        communities = np.array(results["community"])
        painted = (plain_colours(communities) if colours is None else colours)[communities]
        points, radii, *_ = lay_out(graph, communities, painted == NO_COLOUR)
        look = Look(GEPHI_UNIT * points, GEPHI_UNIT * radii, painted)
    write_gexf(path, document, edge_ids, look)


def _as_keys(ids: list[str]) -> list[str]:
    cells = list(map(as_cell, ids))
    if changed := [cell for cell, id in zip(cells, ids, strict=True) if cell != id]:
        checks.warn(
            f"ids that a spreadsheet would run as formulas got an apostrophe, as in {changed[0]!r}; "
            "take it off before you join the table by them"
        )
    return cells


def _pop_ids(columns: Columns) -> list[str] | None:
    for name, column in columns.items():
        if name.lower() == "id" and _are_ids(column):
            return list(map(text_of, columns.pop(name)))
    return None


def _are_ids(column: Sequence[Any]) -> bool:
    return not any(map(is_blank, column)) and len(set(map(text_of, column))) == len(column)


def _edges(attached: Attached) -> tuple[np.ndarray, np.ndarray, Columns]:
    """An igraph Graph's as they are. Other sources are known only as they were scanned."""
    if (source := attached.graph) is not None:
        columns = {name: source.es[name] for name in source.es.attributes()}
        if (weights := attached.weights) is not None and "weight" not in columns:
            columns["weight"] = columns[weights] if isinstance(weights, str) else weights
        return (*endpoints(source), columns)
    assert attached.scanned is not None
    graph = attached.scanned.given
    edges = graph.edges() if graph.layers is None else graph.layers.between_vertices(graph.n)
    columns = {} if edges.weights is None else {"weight": edges.weights.tolist()}
    if graph.layers is not None:
        columns["layer"] = [graph.layers.names[layer] for layer in graph.layers.edge_layers().tolist()]
    return edges.tails, edges.heads, columns


def _scan_columns(record: Record, attached: Attached, cut: Communities | None, overlap: bool) -> Columns:
    levels = list(enumerate(record.level_labels))
    columns: Columns = {f"level_{rank + 1}": labels.tolist() for rank, labels in levels}
    if cut is not None:
        columns["community"] = cut.labels.tolist()
    for rank, labels in levels:
        columns[f"confidence_{rank + 1}"] = record.confidence(rank).round(DECIMALS).tolist()
        columns[f"next_{rank + 1}"], columns[f"next_probability_{rank + 1}"] = _runners_up(record, rank)
        if overlap:
            columns[f"also_{rank + 1}"] = further_communities(record, attached, labels)
    for rank, _ in levels:
        for name, marks in record.marks_by_vertex(rank).items():
            columns[f"{name}_{rank + 1}"] = marks.astype(int).tolist()
    return columns | ({"community": columns["level_1"]} if levels and cut is None else {})


def _runners_up(record: Record, rank: int) -> tuple[list[Any], list[Any]]:
    """Each vertex's likeliest community other than its own, and its probability. None if there is none."""
    others = record.probabilities(rank).tocoo()
    others.data[others.col == record.level_labels[rank][others.row]] = 0
    chances, communities = np.zeros(others.shape[0]), np.zeros(others.shape[0], int)
    order = np.lexsort((-others.col, others.data))  # the likeliest is written last
    chances[others.row[order]], communities[others.row[order]] = others.data[order], others.col[order]
    found = list(zip(communities.tolist(), chances.round(DECIMALS).tolist(), strict=True))
    runners_up = [community if chance else None for community, chance in found]
    return runners_up, [chance or None for _, chance in found]


def further_communities(record: Record, attached: Attached, labels: np.ndarray) -> list[str]:
    """Parted by "|", since a spreadsheet would take "1,2" or "1 2" for a number."""
    pairs = zip(labels.tolist(), cover_of(record, attached, labels).membership, strict=True)
    return ["|".join(str(other) for other in communities if other != own) for own, communities in pairs]
