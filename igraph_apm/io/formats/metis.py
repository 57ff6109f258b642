"""METIS and Chaco: a line of sizes, and then a line for each vertex that lists its neighbours."""

import re
from contextlib import suppress

import numpy as np

from igraph_apm.io.network import Network, numbered
from igraph_apm.io.options import Options, refusal
from igraph_apm.io.tables.cells import Cells, split
from igraph_apm.io.tables.numerals import parse_numbers

# Vertices, edges, three flags (vertex sizes, vertex weights, edge weights), and the weights of each vertex.
_HEADER = re.compile(
    rb"(?:\s*+%.*)*+\s*+(\d{1,18})[ \t]+(\d{1,18})(?:[ \t]+([01]{1,3})(?:[ \t]+(\d{1,4}))?)?[ \t]*(?:\n|\Z)"
)
_ADVICE = 'if the file is a list of edges, pass `format="edges"`'


def is_metis(data: bytes, suffix: str) -> bool:
    """Under another name, it must be right in every count, which a list of edges is not by chance."""
    header = _HEADER.match(data)
    if not header:
        return False
    n, lines = int(header[1]), data.count(b"\n", header.end()) + 1
    top = data[header.end() : header.end() + (1 << 16)].split(b"\n")[:-1]
    ragged = len({len(line.split()) for line in top if line.strip() and line[:1] != b"%"}) > 1
    comments = data.count(b"\n%", header.end() - 1)
    if suffix == ".graph" and (ragged or lines - comments in (n, n + 1)):
        return True
    if int(header[2]) and n <= lines - comments <= n + 10:
        with suppress(ValueError):
            return read_metis(data, Options()) is not None
    return False


def read_metis(data: bytes, options: Options) -> Network:
    header = _HEADER.match(data)
    if not header:
        raise refusal(1, f"a METIS file begins with its numbers of vertices and edges; {_ADVICE}")
    n, m = int(header[1]), int(header[2])
    has_size, has_loads, weighted = (flag == "1" for flag in (header[3] or b"").decode().zfill(3))
    leading = ["size"] * has_size + [
        f"weight_{i + 1}" for i in range(has_loads * max(int(header[4] or 1), 1))
    ]
    cells = split(data, " ", "%")
    top, body = int(cells.lines[0]), cells[1:]
    options.check_size(n, top)
    vertex = _vertex_of_each_row(data, body, top)
    body.refuse(vertex >= n, f"more lines than the {n:,} vertices that line {top} declares; {_ADVICE}")
    if leading and len(body) < n:
        raise refusal(top, f"{n:,} vertices with weights are declared, but {len(body):,} are listed")
    step, spare = 1 + weighted, body.widths - len(leading)
    body.refuse((spare < 0) | (spare % step != 0), f"a weight that line {top} declares is missing; {_ADVICE}")

    rows, _, entries = body.written(len(leading))
    values = parse_numbers(entries, ".", " ", _ADVICE)
    heads, lines = values[::step], entries.lines[::step]
    is_wrong = (heads < 1) | (heads > n) | (heads % 1 != 0)
    entries.take(slice(None, None, step)).refuse(is_wrong, f"{{}} is not a vertex from 1 to {n}; {_ADVICE}")
    arcs = np.column_stack([vertex[rows[::step]], heads.astype(np.int64) - 1])
    weights = values[1::2] if weighted else np.ones(len(arcs))
    _check_mirrored(arcs, weights, lines)
    once = arcs[:, 0] <= arcs[:, 1]
    if m not in (once.sum(), len(arcs) // 2):  # writers differ on how a loop counts
        raise refusal(top, f"{m:,} edges are declared, but the lists hold {once.sum():,}; {_ADVICE}")

    network = Network(numbered(n), arcs[once], lines[once], arcs=False)
    if weighted:
        network.weights, network.weight_source = weights[once], "the lists of neighbours"
    for c, name in enumerate(leading):
        network.vertex_attributes[name] = parse_numbers(body.column(c), ".", " ", _ADVICE).tolist()
    return network


def _vertex_of_each_row(data: bytes, body: Cells, top: int) -> np.ndarray:
    """An empty line is a vertex without neighbours, and a comment is none."""
    is_comment = np.array([False] + [line.lstrip()[:1] == b"%" for line in data.split(b"\n")])
    comments = np.cumsum(is_comment)
    return body.lines - top - 1 - (comments[body.lines] - comments[top])


def _check_mirrored(arcs: np.ndarray, weights: np.ndarray, lines: np.ndarray) -> None:
    """Each edge is listed at both its ends, with one weight."""
    listed = np.column_stack([arcs, weights])
    mirrored = listed[:, [1, 0, 2]]
    order, mirrored = np.lexsort(listed.T), mirrored[np.lexsort(mirrored.T)]
    for i in np.flatnonzero((listed[order] != mirrored).any(axis=1))[:1]:
        # At the first difference, the lesser entry is the one that the other list lacks.
        if tuple(listed[order[i], ::-1]) < tuple(mirrored[i, ::-1]):
            lone = order[i]
        else:
            lone = np.argmax((listed == mirrored[i, [1, 0, 2]]).all(axis=1))
        u, v = arcs[lone] + 1
        raise refusal(lines[lone], f"vertex {u} lists {v}, but {v} does not list {u} alike; {_ADVICE}")
