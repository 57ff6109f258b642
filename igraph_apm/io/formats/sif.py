"""SIF, the simple interaction format of Cytoscape."""

import re

import numpy as np

from igraph_apm.io.network import Network
from igraph_apm.io.options import Options, refusal, show
from igraph_apm.io.tables.cells import Cells, split
from igraph_apm.io.tables.dialect import check_comments
from igraph_apm.io.tables.headings import has_named_ends
from igraph_apm.io.tables.numerals import is_number


def read_sif(data: bytes, options: Options) -> Network:
    """Each row is a vertex, a relation and any number of partners, or a vertex alone."""
    # The format's own rule: one tab anywhere allows spaces in names.
    tabbed = b"\t" in data and re.search(rb"\S *\t[ \t]*\S", data) is not None
    cells = split(data, options.delimiter or ("\t" if tabbed else " "), options.marks)
    if options.comment is None and len(cells):
        check_comments(data, cells, None)
    if options.header or (options.header is None and len(cells) and has_named_ends(cells.row(0))):
        cells = cells[1:]
    advice = 'for plain pairs pass `format="edges"`'
    cells.refuse(cells.widths == 2, f"a SIF row is a vertex, a relation and its partners; {advice}")
    if cells.width == 1 and b"," in data:
        raise refusal(cells.lines[0], 'no row has a relation; if commas part them, pass `delimiter=","`')
    if options.format is None:
        _check_scores(cells)
    rows, places, named = cells.written()
    rows, places, named = rows[places != 1], places[places != 1], named.take(places != 1)
    named.refuse(named.empty, "a name is empty")
    names, codes = named.numbered()
    partner = places > 0
    edges = np.column_stack([codes[~partner][rows[partner]], codes[partner]])
    relations, kinds = cells.column(1).numbered()
    kinds = kinds[rows[partner]]
    # The format's own rule: a repeated entry counts once.
    pairs = np.unique(edges[:, 0] * len(names) + edges[:, 1], return_inverse=True)[1]
    firsts = np.sort(np.unique(pairs * len(relations) + kinds, return_index=True)[1])
    network = Network(names, edges[firsts], named.lines[partner][firsts], listing=True)
    network.edge_attributes["interaction"] = np.array(relations, object)[kinds[firsts]]
    return network


def _check_scores(cells: Cells) -> None:
    """SIF has no weights, so a score at the end of a row would become a vertex."""
    sample = np.union1d(*(np.flatnonzero(cells.widths > width)[:1000] for width in (2, 3)))
    rows = [cells.row(r) for r in sample.tolist()]
    numbered = any(is_number(row[0]) or is_number(row[2]) for row in rows)
    column = len(rows) > 4 and all(len(row) == 4 and is_number(row[3]) for row in rows)
    dotted = any("." in row[0] and is_number(row[0]) for row in rows)
    for r, row in zip(sample, rows, strict=True):
        for c, cell in enumerate(row[2:], 2):
            if is_number(cell) and (not (cell.isdigit() or dotted) or (c > 2 and (column or not numbered))):
                columns = f", `target=2` and `weights={c}`" if c > 2 else ""
                advice = f'pass `format="edges"`{columns} for a weight, or `format="sif"` for a partner'
                raise refusal(cells.lines[r], "{} could be a weight or a partner; " + advice, show(cell))
