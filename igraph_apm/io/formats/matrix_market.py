"""MatrixMarket files. scipy's reader trusts the declared sizes, which is why it is not used."""

import re

import numpy as np

from igraph_apm.io.network import Network, join_sides, numbered
from igraph_apm.io.options import Options, is_integer
from igraph_apm.io.tables.cells import Cells, split
from igraph_apm.io.tables.numerals import is_finite, parse_numbers

_BANNER = re.compile(
    rb"\s*%%?MatrixMarket\s+matrix\s+(coordinate|array)\s+(real|double|integer|unsigned-integer|pattern)"
    rb"\s+(general|symmetric|skew-symmetric)\b",
    re.IGNORECASE,
)


def is_matrix_market(data: bytes) -> bool:
    return re.match(rb"\s*%%?MatrixMarket", data, re.IGNORECASE) is not None


def read_matrix_market(data: bytes, options: Options) -> Network:
    banner = _BANNER.match(data)
    if not banner:
        raise ValueError(
            "line 1: not the banner of a real, integer or pattern MatrixMarket matrix; "
            'for a plain list of edges pass format="edges"'
        )
    storage, field, symmetry = (word.decode().lower() for word in banner.groups())
    sparse = storage == "coordinate"
    cells = split(data, " ", "%")
    size = cells.row(0) if len(cells) else []
    line = int(cells.lines[0]) if size else 1
    if len(size) != 2 + sparse or not all(map(is_integer, size)):
        raise ValueError(f"line {line}: expected the numbers of rows, columns{' and entries' * sparse}")
    n, n_columns = int(size[0]), int(size[1])
    two_mode = n != n_columns or options.format == "two-mode"
    options.check_size(n + n_columns if two_mode else n, line)
    if two_mode and symmetry != "general":
        raise ValueError(f"line {line}: a {symmetry} matrix is square, and has one kind of vertex")

    body = cells.take(slice(1, None))
    skew = symmetry == "skew-symmetric"
    dense_count = n * n_columns if symmetry == "general" else n * (n + 1) // 2 - n * skew
    count = int(size[2]) if sparse else dense_count
    if count != len(body):
        raise ValueError(f"line {line}: {count:,} entries are declared, but the file has {len(body):,}")
    width = 2 + (field != "pattern") if sparse else 1
    for r in np.flatnonzero(body.widths != width)[:1]:
        raise ValueError(f"line {body.lines[r]}: {body.widths[r]} numbers where {width} are expected")

    edges = _coordinates(body, n, n_columns) if sparse else _dense_order(n, n_columns, symmetry)
    values = None
    if field != "pattern" or not sparse:
        diagonal = np.flatnonzero((edges[:, 0] == edges[:, 1]) & (not two_mode))
        blank = diagonal[[not is_finite(text) for text in body.column(width - 1).take(diagonal).strings()]]
        if len(blank):  # infinite, or not a number
            edges, body = np.delete(edges, blank, axis=0), body.take(np.delete(np.arange(len(body)), blank))
        values = parse_numbers(body.column(width - 1), None, " ", "mend the entry")
    lines = body.lines
    if values is not None and not sparse:
        edges, lines, values = edges[values != 0], lines[values != 0], values[values != 0]
    if skew:
        edges, lines = np.concatenate([edges, edges[:, ::-1]]), np.tile(lines, 2)
        values = None if values is None else np.concatenate([values, -values])
    if two_mode:
        network = join_sides(numbered(n), numbered(n_columns), edges, lines, ("row", "column"))
    else:
        arcs = symmetry != "symmetric"
        network = Network(numbered(n), edges, lines, arcs=arcs, listing=True, undirected_if_symmetric=arcs)
    network.weights = values
    network.weight_source = "the entries of the matrix"
    return network


def _coordinates(body: Cells, n: int, n_columns: int) -> np.ndarray:
    ends = body.columns(np.arange(2))
    texts, codes = ends.numbered()
    beyond = max(n, n_columns) + 1
    indices = np.array([min(int(text), beyond) if is_integer(text) else 0 for text in texts], np.int64)
    indices = indices[codes].reshape(-1, 2)
    sizes = (n, n_columns)
    for i in np.flatnonzero((indices < 1) | (indices > sizes))[:1]:
        raise ValueError(f"line {ends.lines[i]}: {ends[i][:40]!r} is not an index from 1 to {sizes[i % 2]}")
    return indices - 1


def _dense_order(n: int, n_columns: int, symmetry: str) -> np.ndarray:
    """Dense entries run down the columns, of the lower triangle alone if the matrix is symmetric."""
    if symmetry == "general":
        columns, rows = np.indices((n_columns, n)).reshape(2, -1)
    else:
        columns, rows = np.triu_indices(n, int(symmetry == "skew-symmetric"))
    return np.column_stack([rows, columns])
