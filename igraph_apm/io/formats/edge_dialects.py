"""Edge lists with rows of their own: NetworkX's end in a dictionary, and muxViz's have two layers."""

import ast
import re

import numpy as np

from igraph_apm._runtime.checks import warn
from igraph_apm.io.network import Network
from igraph_apm.io.options import Options, show
from igraph_apm.io.records import Records
from igraph_apm.io.tables.cells import Cells
from igraph_apm.io.tables.numerals import column_values, is_number, parse_numbers

# Names may hold spaces where another character parts them.
_WITH_DICTIONARY = (
    re.compile(r"([^\s,;]+)[ \t,;]+([^\s,;]+)[ \t,;]+(\{.*\})"),
    *(
        re.compile(rf"([^{mark}]+){mark}([^{mark}{{]+){mark} *(\{{.*\}})")
        for mark in ("\t", ";", ",", r"\|", " ")
    ),
)
_NEARLY_ALL = 0.9  # a few links may join different vertices of different layers
_SAMPLE = 2000  # rows that a guess reads, to bound the time


def _match(row: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.fullmatch(row) for pattern in _WITH_DICTIONARY)), None)


def has_dictionaries(data: bytes) -> bool:
    """Whether the first row ends in a dictionary, as `networkx.write_edgelist` writes by default."""
    rows = (row.strip() for row in data[: 1 << 16].decode(errors="ignore").split("\n"))
    first = next((row for row in rows if row and row[0] != "#"), "")
    return first.endswith("}") and _match(first) is not None


def read_dictionaries(data: bytes, options: Options) -> Network:
    records = Records()
    for line, row in enumerate(data.decode().split("\n"), 1):
        row = row.strip()
        match = _match(row)
        if not row or (row[0] in (options.comment or "" if match else options.marks)):
            continue
        try:
            # NumPy's scalars print as np.float64(0.5).
            attributes = match and ast.literal_eval(re.sub(r"\bnp\.(?:float|int)\d+\(", "(", match[3]))
        except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
            attributes = None
        if not match or not isinstance(attributes, dict):
            raise ValueError(f"line {line}: {show(row)} is not two names and a dictionary of plain values")
        u, v = match[1].strip(), match[2].strip()
        records.mention(u, v)
        records.add_edge(u, v, {str(k): v for k, v in attributes.items()}, line)
    network = records.network(options, None)
    network.listing = True
    return network


def is_muxviz(cells: Cells, options: Options) -> bool:
    """Whether the rows stay in their layer or else at their vertex, which other columns do not."""
    if cells.width not in (4, 5) or options.chosen_weights is not None or set(options.grouping) - {"layer"}:
        return False
    if _has_header(cells):
        return options.header is not False
    rows = cells.sample(_SAMPLE)
    square = len(cells) == cells.width == 4  # such as the distances round a ring
    weights = rows.column(4).strings() if cells.width == 5 else []
    if options.header or square or cells.widths.min() < cells.width or not all(map(is_number, weights)):
        return False
    heading, *below = rows.column(1).strings()
    if not is_number(heading) and all(map(is_number, below)):  # a header, and it names no layers
        return False
    (names, ends), (_, layers) = _pairs(rows, 0), _pairs(rows, 1)
    same_vertex, same_layer = ends[:, 0] == ends[:, 1], layers[:, 0] == layers[:, 1]
    fitting = np.mean(same_vertex != same_layer) >= _NEARLY_ALL
    return bool(fitting and len(rows) > 2 and len(names) > 2 and same_layer.any())


def _has_header(cells: Cells) -> bool:
    top = [cell.lower() for cell in cells.row(0)]
    return ["layer" in cell for cell in top[:4]] == [False, True, False, True] and not is_number(top[-1])


def _pairs(body: Cells, first: int) -> tuple[list[str], np.ndarray]:
    texts, codes = body.column(first, first + 2).numbered()
    return texts, codes.reshape(-1, 2)


def read_muxviz(cells: Cells, options: Options) -> Network:
    headed = _has_header(cells) if options.header is None else options.header
    body = cells[int(headed) :]
    gaps = body.column(0, 1, 2, 3).empty.reshape(-1, 4).any(axis=1)
    body.refuse(gaps | (body.widths > 5), "a muxViz row is a vertex, its layer, another pair, and a weight")
    (names, ends), (_, layers) = _pairs(body, 0), _pairs(body, 1)
    within = layers[:, 0] == layers[:, 1]
    if not within.all():
        line = body.lines[np.argmin(within)]
        warn(f"line {line}: {np.sum(~within):,} links from one layer to another were left out")
    body = body[within]
    network = Network(names, ends[within], body.lines, listing=True)
    network.edge_attributes["layer"] = column_values(body.column(1), None, body.delimiter, as_label=True)
    if body.width == 5 and options.weights is not False:
        advice = "mend it, or pass `weights=False`"
        network.weights = parse_numbers(body.column(4), options.decimal, body.delimiter, advice)
        network.weight_source = "column 4 (counted from 0)"
    network.layers = ("layer",)
    return network
