"""A record -> what goes into its files: a table of the vertices, the network, or the report."""

import os
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

import numpy as np

from igraph_apm._runtime import checks, threads
from igraph_apm._runtime.messages import phrase
from igraph_apm._runtime.types import FilePath
from igraph_apm.graph.attributes import GivenEdges, as_list
from igraph_apm.graph.igraph_edges import endpoints
from igraph_apm.graph.scanned import SPACE
from igraph_apm.inference.attributes import attribute_of, is_blank, text_of
from igraph_apm.inference.record import Attached, Record
from igraph_apm.io.options import show_all
from igraph_apm.io.write_table import as_cell, suffix_of, write_table
from igraph_apm.io.write_xml import Columns, Document, Look, write_gexf, write_graphml
from igraph_apm.results import summary
from igraph_apm.results.communities import MOST_TRIED, Communities, attribute_named
from igraph_apm.results.derive import cover_of, scanned_for
from igraph_apm.viz.layout import lay_out
from igraph_apm.viz.palette import NO_COLOUR
from igraph_apm.viz.report.contents import Cut, gather
from igraph_apm.viz.report.document import Summary, write_report
from igraph_apm.viz.views import colours_of, plain_colours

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
    attributes: Iterable[str] | None,
    level_lines: list[str] | None = None,
    cut: Cut | None = None,
) -> None:
    """The record must hold its tree. `level_lines` has the Python that gives each level, if it is unusual."""
    words = summary.title, summary.verdict, summary.tested, summary.remarks, summary.table
    names = named_attributes(attributes)
    columns = {name: attribute_named(attached, record.n, name) for name in names}
    ids = _pop_ids(
        {str(name): column for name, column in attached.columns(record.n) if str(name).lower() == "id"}
    )
    contents = gather(record, attached, columns, level_lines, cut, ids or record.ids)
    write_report(path, Summary._make(worded(record) for worded in words), contents)
    if names or attributes is None:
        drawn = ("x", "y", "z") if record.facts.origin == SPACE else ()
        offered = islice((one for one in attached.columns(record.n) if one[0] not in drawn), MOST_TRIED)
        if others := [
            str(name) for name, column in offered if name not in names and attribute_of(name, column)
        ]:
            said = (
                "the report leaves out the attributes {}; name those that its readers may see in `attributes`"
            )
            checks.warn(phrase(said, show_all(others)))


def named_attributes(attributes: Iterable[str] | None) -> list[str]:
    return [attributes] if isinstance(attributes, str) else [] if attributes is None else list(attributes)


def main_result(record: Record, attached: Attached, cut: Communities | None) -> Communities | None:
    return cut or (Communities(record, attached, record.level_labels[0], 0) if record.levels else None)


def export(
    record: Record,
    attached: Attached,
    path: FilePath,
    cut: Communities | None = None,
    overlap: bool = False,
    more: Columns | None = None,
) -> None:
    check_ending(path, "path")
    shown = main_result(record, attached, cut)
    if suffix_of(path) in NETWORK_SUFFIXES:
        scanned_for(record, attached, "a file of the network")
    colours = (
        colours_of(record, shown.labels, shown.rank, shown.background)
        if shown and suffix_of(path) == ".gexf"
        else None
    )
    attached = attached._replace(names=record.names or attached.names)
    write_results(
        path, attached, record.n, _scan_columns(record, attached, cut, overlap) | (more or {}), colours
    )


def write_results(
    path: FilePath, attached: Attached, n: int, results: Columns, colours: np.ndarray | None = None
) -> None:
    """`colours` belong to the communities in the column "community", in rising order."""
    names = [vertex if name is None else name for vertex, name in enumerate(attached.names or range(n))]
    attributes = {str(name): column for name, column in attached.columns(n)}
    ids = _pop_ids(attributes)
    if suffix_of(path) not in NETWORK_SUFFIXES:
        write_table(path, names, results | ({} if ids is None else {"Id": list(map(as_cell, ids))}))
        return
    assert attached.scanned is not None
    graph, labelled = attached.scanned.given, zip(attributes.pop("label", names), names, strict=True)
    labels = [str(name if is_blank(label) else label) for label, name in labelled]
    columns = dict(results)
    texts = list(map(str, names))
    if attached.names is not None and (labels != texts or suffix_of(path) == ".graphml"):
        columns["name"] = texts
    tails, heads, edges, layers = _edges(attached)
    document = Document(
        graph.directed,
        ids or texts,
        labels,
        _beside(columns, attributes, "id", "label"),
        tails,
        heads,
        edges,
        layers,
    )
    assistant = threads.assisted(min(checks.jobs(attached.n_jobs), 2))
    if suffix_of(path) == ".graphml":
        with assistant:
            write_graphml(path, document)
        return
    edge_ids, look = _pop_ids(document.edges), None
    if n and "community" in results:
        communities = np.unique(results["community"], return_inverse=True)[1]
        painted = (plain_colours(communities) if colours is None else colours)[communities]
        points, radii, *_ = lay_out(graph, communities, painted == NO_COLOUR)
        look = Look(GEPHI_UNIT * points, GEPHI_UNIT * radii, painted)
    with assistant:
        write_gexf(path, document, edge_ids, look)


def _pop_ids(columns: Columns) -> list[str] | None:
    for name, column in columns.items():
        if name.lower() == "id" and _are_ids(column):
            return list(map(text_of, columns.pop(name)))
    return None


def _are_ids(column: Sequence[Any]) -> bool:
    return not any(map(is_blank, column)) and len(set(map(text_of, column))) == len(column)


def _beside(ours: Columns, theirs: Columns, *reserved: str) -> Columns:
    """A column whose name is taken, in any letter case, gets a prefix. Cytoscape would merge the two."""
    columns, taken = dict(ours), {*reserved, *map(str.casefold, ours)}
    for name, column in theirs.items():
        while name.casefold() in taken:
            name = f"original_{name}"
        columns[name] = column
        taken.add(name.casefold())
    return columns


def _edges(attached: Attached) -> tuple[np.ndarray, np.ndarray, Columns, Sequence[Any] | None]:
    """The ends, the columns and the layers. "weight" is what the scan used."""
    source, given = attached.graph, attached.edges or _as_scanned(attached)
    tails, heads = given.ends or endpoints(source)
    columns = {str(name): as_list(column, len(tails)) for name, column in given.columns.items()}
    if given.ends is None:
        columns = {name: source.es[name] for name in source.es.attributes()}
    layers = columns.get(given.layers or "layer") if isinstance(given.layers, str | None) else given.layers
    ours: Columns = {} if isinstance(given.layers, str | None) else {"layer": given.layers}
    if given.weights is not None:
        ours["weight"] = given.weights.tolist()
        if (given.weights_name or "").casefold() == "weight":
            columns.pop(str(given.weights_name), None)
    return tails, heads, _beside(ours, columns), layers


def _as_scanned(attached: Attached) -> GivenEdges:
    """For a source of which no more is known."""
    if attached.graph is not None:
        weights, name = attached.weights, attached.weights if isinstance(attached.weights, str) else None
        used = None if weights is None else np.array(attached.graph.es[name] if name else weights, np.float64)
        return GivenEdges(None, {}, used, name, None)
    assert attached.scanned is not None
    graph, layers = attached.scanned.given, attached.scanned.given.layers
    edges = graph.edges() if layers is None else layers.between_vertices(graph.n)
    names = layers and [layers.names[layer] for layer in layers.edge_layers().tolist()]
    return GivenEdges((edges.tails, edges.heads), {}, edges.weights, None, names)


def _scan_columns(record: Record, attached: Attached, cut: Communities | None, overlap: bool) -> Columns:
    levels = list(enumerate(record.level_labels))
    columns: Columns = {f"level_{rank + 1}": labels.tolist() for rank, labels in levels}
    if cut is not None:
        columns["community"] = cut.numbers[cut.labels].tolist()
        if cut.background is not None:
            columns["background"] = (cut.labels == cut.background).astype(int).tolist()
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
