"""GEXF 1.2 and GraphML, written as they are made, so that a large graph needs no tree in memory."""

import numbers
import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from functools import lru_cache, partial
from itertools import chain, groupby, islice, pairwise
from typing import Any, NamedTuple, TypeAlias
from xml.sax.saxutils import escape

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from igraph_apm._runtime import checks, outputs, threads
from igraph_apm._runtime.types import FilePath

Columns: TypeAlias = dict[str, Sequence[Any]]
# A part of each row: one text for all, a text for each, or an array of texts or numbers.
Piece: TypeAlias = str | Iterator[str] | pa.Array

GEXF, GRAPHML = "http://www.gexf.net/1.2draft", "http://graphml.graphdrawing.org/xmlns"
_IN_ATTRIBUTES = {'"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}
_FORBIDDEN = re.compile(
    "[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]"
)  # XML has no way to write these
ROWS_PER_WRITE = 1 << 14
_MARKUP = re.compile('[&<>"]')
_INFINITE = {"inf": "Infinity", "-inf": "-Infinity"}  # as Java reads them


class Document(NamedTuple):
    directed: bool
    ids: Sequence[str]
    labels: Sequence[str]
    vertices: Columns
    tails: np.ndarray
    heads: np.ndarray
    edges: Columns
    layers: Sequence[Any] | None  # each edge's


class Look(NamedTuple):
    points: np.ndarray  # complex
    radii: np.ndarray
    colours: np.ndarray  # as "#0072b2"


def write_gexf(path: FilePath, document: Document, edge_ids: Sequence[str] | None, look: Look | None) -> None:
    ids, nodes, edges = _ids(document.ids), _filled(document.vertices), _filled(document.edges)
    labelled = next((name for name in edges if name.lower() == "label"), None)
    labels = "" if labelled is None else _cells(edges.pop(labelled), ' label="', '"')
    is_weighted = "weight" in edges and _type_of(edges["weight"]) in ("integer", "long", "double")
    weights = _cells(edges.pop("weight"), ' weight="', '"') if is_weighted else ""

    def declared(owner: str, columns: Columns) -> Iterator[str]:
        yield f'<attributes class="{owner}">\n'
        for key, (name, column) in enumerate(columns.items()):
            yield f'<attribute id="{owner[0]}{key}" title="{_escaped(name)}" type="{_type_of(column)}"/>\n'
        yield "</attributes>\n"

    def values(owner: str, columns: Columns) -> list[Piece]:
        cells = _cells_of(columns, f'<attvalue for="{owner[0]}{{}}" value="', '"/>')
        return ["<attvalues>", *cells, "</attvalues>"] if cells else []

    n, m = len(ids), len(document.tails)
    vertices = ['<node id="', ids, '" label="', map(_escaped, document.labels), '">', *values("node", nodes)]
    keys = pa.array(np.arange(m)) if edge_ids is None else _ids(edge_ids)
    # Gephi sums the edges of a pair unless their kinds differ.
    kinds = "" if document.layers is None else _cells(document.layers, ' kind="', '"')
    links = ['<edge id="', keys, '"', *_ends(document, ids), kinds, labels, weights, ">"]
    _write(
        path,
        [
            f'<gexf xmlns="{GEXF}" xmlns:viz="{GEXF}/viz" version="1.2">\n',
            "<meta><creator>igraph-apm</creator></meta>\n",
        ],
        [f'<graph mode="static" defaultedgetype="{"un" * (not document.directed)}directed">\n'],
        declared("node", nodes),
        declared("edge", edges),
        ["<nodes>\n"],
        _lines(n, *vertices, *_looks(look), "</node>\n"),
        ["</nodes>\n<edges>\n"],
        _lines(m, *links, *values("edge", edges), "</edge>\n"),
        ["</edges>\n</graph>\n</gexf>\n"],
    )


def write_graphml(path: FilePath, document: Document) -> None:
    ids = _ids(document.ids)
    owners = {"node": {"label": document.labels, **document.vertices}, "edge": document.edges}
    vertices, edges = (
        _cells_of(columns, f'<data key="{owner[0]}{{}}">', "</data>") for owner, columns in owners.items()
    )
    _write(
        path,
        [f'<graphml xmlns="{GRAPHML}">\n'],
        (
            f'<key id="{owner[0]}{key}" for="{owner}" attr.name="{_escaped(name)}" '
            f'attr.type="{_type_of(column).replace("integer", "int")}"/>\n'
            for owner, columns in owners.items()
            for key, (name, column) in enumerate(columns.items())
        ),
        [f'<graph edgedefault="{"un" * (not document.directed)}directed">\n'],
        _lines(len(ids), '<node id="', ids, '">', *vertices, "</node>\n"),
        _lines(len(document.tails), "<edge", *_ends(document, ids), ">", *edges, "</edge>\n"),
        ["</graph>\n</graphml>\n"],
    )


def _filled(columns: Columns) -> Columns:
    """Gephi's tables have empty columns, such as `timeset`, whose names are its own."""
    return {name: column for name, column in columns.items() if not all(map(checks.is_missing, column))}


def _write(path: FilePath, *parts: Iterable[str | pa.Buffer]) -> None:
    with outputs.replacing(path) as file:
        for text in chain(['<?xml version="1.0" encoding="UTF-8"?>\n'], *parts):
            file.write(text.encode() if isinstance(text, str) else text)


def _lines(count: int, *pieces: Piece) -> Iterator[pa.Buffer]:
    """The UTF-8 of that many rows, a batch at a time. One is joined while the one before is written."""

    def batch(piece: Piece, start: int) -> Any:
        if isinstance(piece, pa.Array):
            return piece[start : start + ROWS_PER_WRITE]
        if isinstance(piece, str):
            return pa.scalar(piece)
        return pa.array(list(islice(piece, ROWS_PER_WRITE)), pa.large_string())

    runs = groupby(pieces, lambda piece: isinstance(piece, str))
    fewer: list[Any] = [
        one for is_text, run in runs for one in (["".join(map(str, run))] if is_text else run)
    ]
    batches = ([batch(piece, start) for piece in fewer] for start in range(0, count, ROWS_PER_WRITE))
    joins = (threads.in_advance(partial(_joined, columns)) for columns in batches)
    return (joined() for joined, _ in pairwise(chain(joins, [bytes])))


def _joined(columns: list[Any]) -> pa.Buffer:
    nothing = pa.scalar("", pa.large_string())
    rows = pc.binary_join_element_wise(*(column.cast(pa.large_string()) for column in columns), nothing)
    return pc.binary_join(pa.ListArray.from_arrays([0, len(rows)], rows), nothing)[0].as_buffer()


def _escaped(text: str) -> str:
    if text.isprintable() and not _MARKUP.search(text):
        return text
    return escape(_FORBIDDEN.sub("\N{REPLACEMENT CHARACTER}", text), _IN_ATTRIBUTES)


def _ids(texts: Sequence[str]) -> pa.Array:
    """Positions stand in for names that are empty or repeat."""
    ids = list(map(_escaped, texts))
    are_fit = len(set(ids)) == len(ids) and all(ids)
    return pa.array(ids if are_fit else map(str, range(len(ids))), pa.large_string())


def _ends(document: Document, ids: pa.Array) -> list[Piece]:
    tails, heads = (pa.DictionaryArray.from_arrays(ends, ids) for ends in (document.tails, document.heads))
    return [' source="', tails, '" target="', heads, '"']


def _type_of(column: Sequence[Any]) -> str:
    kinds = set(map(type, column)) - {type(None)}
    if kinds == {int}:  # as most of our own columns are
        return _integer_type(max(map(abs, filter(None, column)), default=0))
    if kinds != {str}:
        kinds = {type(value) for value in column if not checks.is_missing(value)}
    if not kinds or not all(issubclass(kind, numbers.Real | Decimal | np.bool_) for kind in kinds):
        return "string"
    if any(issubclass(kind, bool | np.bool_) for kind in kinds):
        return "boolean" if kinds <= {bool, np.bool_} else "string"
    if Decimal in kinds and not all(
        checks.is_missing(value) or float(value) == value or Decimal(repr(float(value))) == value
        for value in column
    ):
        return "string"  # a float would lose digits
    if not all(issubclass(kind, numbers.Integral) for kind in kinds):
        return "double"
    return _integer_type(max(abs(int(value)) for value in column if not checks.is_missing(value)))


def _integer_type(largest: int) -> str:
    return "integer" if largest < 2**31 else "long" if largest < 2**63 else "string"


def _cells(column: Sequence[Any], before: str, after: str) -> Iterator[str]:
    """Nothing is written for a missing value."""
    kind = _type_of(column)

    def cell(value: Any) -> str:
        if checks.is_missing(value):
            return ""
        if kind == "double":
            return before + _INFINITE.get(text := repr(float(value)), text) + after
        return before + (_escaped(str(value)) if kind == "string" else str(value).lower()) + after

    # Most columns have few distinct values.
    is_plain = set(map(type, column)) <= {int, float, str, type(None)}
    return map(lru_cache(1 << 16, typed=True)(cell) if is_plain else cell, column)


def _cells_of(columns: Columns, before: str, after: str) -> list[Piece]:
    return [_cells(column, before.format(key), after) for key, column in enumerate(columns.values())]


def _looks(look: Look | None) -> list[Piece]:
    if look is None:
        return []
    colours, numbers = np.unique(look.colours, return_inverse=True)
    tags = ['<viz:color r="{}" g="{}" b="{}"/>'.format(*bytes.fromhex(one[1:])) for one in colours.tolist()]
    x, y, size = (pa.array(part.round(1)) for part in (look.points.real, look.points.imag, look.radii))
    position = ['<viz:position x="', x, '" y="', y, '" z="0"/>']
    return [pa.array(tags, pa.string()).take(numbers), *position, '<viz:size value="', size, '"/>']
