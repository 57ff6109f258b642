"""MatrixMarket files. scipy's reader trusts the declared sizes, which is why it is not used."""

import re

import numpy as np

from igraph_apm.readers.cells import Cells, split
from igraph_apm.readers.network import Network
from igraph_apm.readers.numerals import parse_numbers
from igraph_apm.readers.options import Options
from igraph_apm.readers.words import is_integer

_BANNER = re.compile(
    rb"\s*%%?MatrixMarket\s+matrix\s+(coordinate|array)\s+(real|double|integer|unsigned-integer|pattern)"
    rb"\s+(general|symmetric|skew-symmetric)\b",
    re.IGNORECASE,
)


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
    n = int(size[0])
    options.check_size(n, line)
    if int(size[1]) != n:
        raise ValueError(f"line {line}: the matrix is {n} by {size[1]}, and an adjacency matrix is square")

    body = cells.take(slice(1, None))
    skew = symmetry == "skew-symmetric"
    dense_count = n * n if symmetry == "general" else n * (n + 1) // 2 - n * skew
    count = int(size[2]) if sparse else dense_count
    if count != len(body):
        raise ValueError(f"line {line}: {count:,} entries are declared, but the file has {len(body):,}")
    width = 2 + (field != "pattern") if sparse else 1
    for r in np.flatnonzero(body.widths != width)[:1]:
        raise ValueError(f"line {body.lines[r]}: {body.widths[r]} numbers where {width} are expected")

    values = None
    if field != "pattern" or not sparse:
        values = parse_numbers(body.column(width - 1), None, " ", "mend the entry")
    edges, lines = _coordinates(body, n) if sparse else _dense_order(n, symmetry), body.lines
    if values is not None and not sparse:
        edges, lines, values = edges[values != 0], lines[values != 0], values[values != 0]
    if skew:
        edges, lines = np.concatenate([edges, edges[:, ::-1]]), np.tile(lines, 2)
        values = None if values is None else np.concatenate([values, -values])
    arcs = symmetry != "symmetric"
    return Network(
        [str(i) for i in range(1, n + 1)],
        edges,
        lines,
        arcs=arcs,
        listing=True,
        undirected_if_symmetric=arcs,
        weights=values,
        weight_source="the entries of the matrix",
    )


def _coordinates(body: Cells, n: int) -> np.ndarray:
    ends = body.columns(np.arange(2))
    texts, codes = ends.numbered()
    indices = np.array([min(int(text), n + 1) if is_integer(text) else 0 for text in texts], np.int64)[codes]
    for i in np.flatnonzero((indices < 1) | (indices > n))[:1]:
        raise ValueError(f"line {ends.lines[i]}: {ends[i][:40]!r} is not an index from 1 to {n}")
    return indices.reshape(-1, 2) - 1


def _dense_order(n: int, symmetry: str) -> np.ndarray:
    """Dense entries run down the columns, of the lower triangle alone if the matrix is symmetric."""
    if symmetry == "general":
        columns, rows = np.indices((n, n)).reshape(2, -1)
    else:
        columns, rows = np.triu_indices(n, int(symmetry == "skew-symmetric"))
    return np.column_stack([rows, columns])
