"""A table of nodes beside the edges, as Gephi has it: each vertex's id, label and other attributes."""

from dataclasses import replace
from typing import Any

import numpy as np

from igraph_apm._runtime.checks import warn
from igraph_apm.io.network import Network
from igraph_apm.io.options import Options, find_name, show, show_all
from igraph_apm.io.records import NAMING, name_by_labels
from igraph_apm.io.tables.cells import Cells, Column, split
from igraph_apm.io.tables.dialect import TOP, check_comments
from igraph_apm.io.tables.grid import TOTALS
from igraph_apm.io.tables.headings import has_named_ends, names_vertices, plain
from igraph_apm.io.tables.numerals import column_values, is_number
from igraph_apm.io.tables.text import load
from igraph_apm.io.write_table import from_cell

_MOST_COLUMNS = 20  # that are searched for the ids, to bound the time


def add_nodes(network: Network, path: str, options: Options) -> None:
    """Put the table's vertices first, in its order, and give them its columns and labels."""
    known = set(network.names)
    header, body, key = _read_table(path, options, known)
    body = _without_total(body, key, known)
    ids = _checked_ids(body.column(key))
    position = {id: i for i, id in enumerate(ids)}
    for name in network.names:
        position.setdefault(name, len(position))
    places = np.array([position[name] for name in network.names], np.int64)
    if unknown := list(position)[len(ids) :]:
        lines = network.lines[(places >= len(ids))[network.edges].any(axis=1)]
        where = f", first on {network.unit} {lines[0]} of the edges" if len(lines) else ""
        warn(
            f"the table of nodes lacks {len(unknown):,} of the vertices ({show_all(unknown[:3])}{where}); "
            "they were kept, without attributes"
        )
    options.check_attributes(len(header), len(position))

    attributes: dict[str, list[Any]] = {}
    for name, values in network.vertex_attributes.items():
        by_place = dict(zip(places.tolist(), values, strict=True))
        attributes[name] = [by_place.get(i) for i in range(len(position))]
    for c, title in enumerate(header):
        if c != key:
            name = title.lower() if title.lower() in NAMING else title or f"column_{c}"
            name = f"column_{c}" if name in attributes else name
            attributes[name] = _values(body, c, name, options) + [None] * len(unknown)
    network.names, network.edges = list(position), places[network.edges]
    network.vertex_attributes = attributes
    name_by_labels(network, True)


def columns_for(ids: list[str], path: str, options: Options) -> dict[str, list[Any]]:
    """A table's columns, with a value for each of these vertices in turn."""
    header, body, key = _read_table(path, options, known := set(ids))
    body = _without_total(body, key, known)
    position = {id: row for row, id in enumerate(_checked_ids(body.column(key)))}
    rows = [position.get(id, -1) for id in ids]
    if lacking := [id for id in ids if id not in position]:
        warn(
            f"{path} lacks {len(lacking):,} of the vertices ({show_all(lacking[:3])}); they go by their edges"
        )
    titled = {
        title or f"column_{c}": c
        for c, title in enumerate(header)
        if c != key and title.lower() not in NAMING
    }
    found = ((name, [*_values(body, c, name, options), None]) for name, c in titled.items())
    return {name: [values[row] for row in rows] for name, values in found}


def _read_table(path: str, options: Options, known: set[str]) -> tuple[list[str], Cells, int]:
    """The header, the rows, and the column with the names that the edges use."""
    shared = replace(options, skip=0, sheet=None)
    source = load(path, shared, of_nodes=True)
    cells = source.cells()
    if cells.delimiter == " ":
        lines = split(source.text, "\t", options.marks, lenient=True)  # one column of names with spaces?
        cells = max(cells, lines, key=lambda table: len(known.intersection(table.column(0).strings())))
    rows = cells.rows(TOP)
    r = _first_row(rows, known)
    body = cells[r:]
    headed = _is_header(rows[r], known)
    header = rows[r] if headed else [""] * body.width
    body = body[int(headed) :]
    if headed and body.width == len(header) + 1 == body.widths.min():  # R heads no column of row names
        header = ["", *header]
    body.refuse_widths(body.widths > len(header), len(header), "quote those that hold the separator")
    if options.comment is None:
        check_comments(source.text, body if len(body) else cells, header)
    return header, body, _key_column(header, body, known)


def _first_row(rows: list[list[str]], known: set[str]) -> int:
    """Past any title: the header, or else the first row that names a vertex."""
    first = next((r for r, row in enumerate(rows) if known.intersection(row)), len(rows))
    headers = [r for r, row in enumerate(rows[:first]) if any(map(_heads_ids, row))]
    width = len(rows[min(first, len(rows) - 1)])
    return headers[0] if headers else next((r for r, row in enumerate(rows) if len(row) >= min(width, 2)), 0)


def _heads_ids(title: str) -> bool:
    return bool(plain(title)) and names_vertices(title)


def _is_header(row: list[str], known: set[str]) -> bool:
    if has_named_ends(row) and not any(map(_heads_ids, row)):
        raise ValueError(f"the columns {show_all(row)} are those of edges, and none holds the id of a node")
    if row[0] in known or is_number(row[0]):
        return False
    if any(map(_heads_ids, row)) or not row[0]:
        return True
    if len(row) > 1 and not any(map(is_number, row)) and known and all(map(is_number, known)):
        return True
    raise ValueError(
        f"the first row, {show_all(row)}, could be a header or a node without edges; "
        "give the table a header that calls the nodes' column 'Id'"
    )


def _key_column(header: list[str], body: Cells, known: set[str]) -> int:
    """The column of ids, unless the edges plainly use another, such as the labels."""
    found = [
        len(known.intersection(body.column(c).named()[0])) for c in range(min(len(header), _MOST_COLUMNS))
    ]
    usual = find_name(header, "id")
    if usual is None:
        usual = next((c for c, title in enumerate(header) if _heads_ids(title)), 0)
    if usual >= len(found):
        return usual
    if max(found) > 2 * found[usual] and 2 * max(found) > min(len(known), len(body)):  # a few match by chance
        return found.index(max(found))
    if known and not found[usual]:
        raise ValueError(
            f"no column holds the vertices that the edges name, such as {show(min(known))}; "
            "the table needs a column 'Id' with those names"
        )
    return usual


def _without_total(body: Cells, key: int, known: set[str]) -> Cells:
    """A last row that no edge names, and that is called Total or is mere punctuation, is no node."""
    for last in body.column(key).take(slice(-1, None)).strings():
        if last and last not in known and plain(last) in ("", *TOTALS):
            warn(
                f"line {body.lines[-1]} of the table of nodes: {show(last)} was left out as a remark or a sum"
            )
            return body[:-1]
    return body


def _checked_ids(column: Column) -> list[str]:
    names, codes = column.named()
    ids, seen = [names[code] for code in codes], set()
    for id, line in zip(ids, column.lines, strict=True):
        if not id or id in seen:
            problem = f"the id {show(id)} is used twice" if id else "a node has no id"
            raise ValueError(f"line {line}: {problem}; each node needs one row, with an id of its own")
        seen.add(id)
    return ids


def _values(body: Cells, c: int, name: str, options: Options) -> list[Any]:
    if name in NAMING:
        return [from_cell(text) or None for text in body.column(c).strings()]
    return list(column_values(body.column(c), options.decimal, body.delimiter).tolist())
