"""Edge tables: one edge to a row."""

import re

import numpy as np

from igraph_apm.readers.cells import Cells, Column
from igraph_apm.readers.columns import end_columns, weight_column
from igraph_apm.readers.dialect import check_comments, leading_comments
from igraph_apm.readers.layout import find_body
from igraph_apm.readers.leading import with_row_names
from igraph_apm.readers.network import Network
from igraph_apm.readers.numerals import parse_numbers, try_numbers
from igraph_apm.readers.options import Options
from igraph_apm.readers.words import plain, show, show_all

_DIRECTIONS = {
    "type": {"directed": True, "undirected": False, "mutual": False},
    "directed": {"true": True, "false": False},
}


def read_table(data: bytes, cells: Cells, options: Options) -> Network:
    comments = leading_comments(data, options.marks)
    header, body = find_body(cells, comments, options)
    header = header and with_row_names(header, body, data, options)
    _check_widths(header, body, options)
    source, target = end_columns(header, body, options)
    if header and len(repeated := body.column(source).where(header[source])):  # files joined together
        again = [r for r in repeated if body.row(r) == header]
        body = body.take(np.delete(np.arange(len(body)), again))

    ends = body.columns(np.array([source, target]))
    for i in np.flatnonzero(ends.empty)[:1]:
        raise ValueError(
            f"line {ends.lines[i]}: an edge needs two ends, and column {(source, target)[i % 2]} is empty; "
            'mend the row, or pass the right separator or columns, as in delimiter=";" or target=2'
        )
    names, codes = ends.numbered()
    if options.comment is None and not "".join(names).isdigit():
        check_comments(data, body, header)
    network = Network(names, codes.reshape(-1, 2), body.lines, listing=True)
    labels = [repr(header[c]) if header and header[c] else str(c) for c in (source, target)]
    network.end_source = f"columns {' and '.join(labels)}" + ("" if header else " (counted from 0)")
    _read_direction(network, comments, options)

    others = [c for c in range(len(header) if header else body.width) if c not in (source, target)]
    weight = weight_column(header, body, others, options)
    if weight in others and options.weights is not False:
        advice = "mend it, pick another column with weights=NAME, or pass weights=False"
        network.weights = parse_numbers(body.column(weight), options.decimal, body.delimiter, advice)
        network.weight_source = (
            f"column {header[weight]!r}" if header else f"column {weight} (counted from 0)"
        )
    for c in others:
        if c != weight:
            name = header[c] if header and header[c] not in ("", *network.edge_attributes) else f"column_{c}"
            _keep_column(network, name, body.column(c), options.decimal)
    return network


def _check_widths(header: list[str] | None, body: Cells, options: Options) -> None:
    """A row of the wrong width has its cells in the wrong columns."""
    if not len(body):
        return
    counts = np.bincount(body.widths)
    width = len(header) if header else int(np.flatnonzero(counts == counts.max())[-1])
    wrong = body.widths > width
    if body.delimiter == " ":  # spaces cannot show an empty cell
        wrong |= body.widths < width
        if options.weights is False and body.width == 3:  # NCOL may leave out some weights
            third = body.column(2)
            wrong &= try_numbers(third.take(~third.empty), options.decimal or ".") is None
    elif not header and options.weights is not None and options.source is not None:
        return
    for r in np.flatnonzero(wrong)[:1]:
        if {width, body.widths[r]} == {2, 3} and body.delimiter == " " and options.weights is not False:
            raise ValueError(
                f"line {body.lines[r]}: {body.widths[r]} cells where {width} are expected; "
                "quote names that hold spaces, or pass weights=False if only some rows have a weight"
            )
        raise ValueError(
            f"line {body.lines[r]}: {body.widths[r]} cells where {width} are expected; fill in missing cells "
            'and quote those that hold the separator, or name the right one, as in delimiter=";"'
        )


def _read_direction(network: Network, comments: list[str], options: Options) -> None:
    """KONECT and SNAP state the direction in a comment."""
    if comments and (konect := re.fullmatch(r"(sym|asym|bip)\s+[\w-]+", comments[0])):
        if konect[1] == "bip":
            raise ValueError(
                "line 1: a two-mode KONECT file numbers each side from 1, so its ids are not names; "
                "if the sides share no id, pass skip=1"
            )
        if options.directed is None:
            network.arcs = konect[1] == "asym"
    elif options.directed is None and any(re.match(r"(?i)directed (graph|network)", c) for c in comments):
        network.undirected_if_symmetric = True


def _keep_column(network: Network, name: str, column: Column, decimal: str | None) -> None:
    """Keep a further column as an edge attribute, and take the direction from Gephi's "Type"."""
    values = try_numbers(column, decimal or ".")
    if values is not None and len(column):
        # Codes such as 007, and ids too long for a float, are text.
        padded = (column.bytes[column.starts] == ord("0")) & (column.ends - column.starts > 1)
        whole = bool((values == np.round(values)).all())
        if not whole or (np.abs(values).max() < 2**53 and not (padded & (values >= 1)).any()):
            network.edge_attributes[name] = values.astype(np.int64) if whole else values
            return
    texts, codes = column.numbered()
    network.edge_attributes[name] = np.array([text or None for text in texts], object)[codes]
    meanings = _DIRECTIONS.get(plain(name), {})
    stated = [meanings.get(text.lower()) for text in texts]
    if any(meaning is not None for meaning in stated):
        if None in stated and len(set(stated)) > 1 and True in stated:
            i = int(np.argmax(codes == stated.index(None)))
            raise ValueError(
                f"line {column.lines[i]}: {show(column[i])} in column {show(name)} is not "
                f"one of {show_all(list(meanings))}; fill it in"
            )
        network.arcs = np.array(stated, bool)[codes]
        network.undirected_if_symmetric = False
