"""Pajek networks, and Infomap's dialect of them.

igraph's reader takes the direction from the last section, even an empty one.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from igraph_apm._runtime.checks import warn
from igraph_apm._runtime.messages import phrase
from igraph_apm.io.network import Network, numbered
from igraph_apm.io.options import Options, is_integer, show, unescape
from igraph_apm.io.records import Attributes, Records, typed
from igraph_apm.io.tables.numerals import is_number, to_plain_float

_WORD = re.compile(r'"((?:\\"(?=[^"]*")|[^"])*)"|(\S+)')
_BESIDE_NETWORKS = ("partition", "vector", "permutation", "cluster", "hierarchy")
_SHAPES = ("ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman", "circle")
_STYLES = (
    *("ic", "bc", "bw", "lc", "la", "lr", "lphi", "fos", "font"),
    *("x_fact", "y_fact", "s_size", "phi", "r", "q", "url"),
)
_LAYERED = ("intra", "inter", "multilayer", "multiplex")
_UNORIENTED = ("links", "bipartite", *_LAYERED)  # Infomap leaves their direction to its user
_LINKS = ("arcs", "edges", "arcslist", "edgeslist", "matrix", *_UNORIENTED)

Link = tuple[str, str, Attributes, int]


@dataclass
class Section:
    name: str
    words: list[str]
    line: int
    rows: list[tuple[int, list[str]]] = field(default_factory=list)


def split_project(text: str) -> tuple[list[Section], list[Section]]:
    """The sections of the first network, and the partitions and the like, which may stand anywhere."""
    networks: list[list[Section]] = [[]]
    starts: list[int] = []
    beside: list[Section] = []
    awaits_values = False
    for section in _sections(text):
        if section.name == "description":
            continue
        if section.name == "vertices" and awaits_values:
            beside[-1].rows = section.rows
        elif section.name in _BESIDE_NETWORKS:
            beside.append(section)
        elif section.name != "network":
            networks[-1].append(section)
        elif networks[-1]:
            networks.append([])
            starts.append(section.line)
        awaits_values = section.name in _BESIDE_NETWORKS and not section.rows
    if starts:
        warn(
            phrase(
                f"the first of {len(networks)} networks was read; pass `skip={starts[0] - 1}` for the next"
            )
        )
    return networks[0], beside


def _sections(text: str) -> list[Section]:
    sections: list[Section] = []
    for line, row in enumerate(text.split("\n"), 1):
        row = row.strip()
        if not row or row[0] in "%#":
            continue
        words = row.split()
        if '"' in row:
            if any(bare.startswith('"') for _, bare in _WORD.findall(row)):
                raise ValueError(f"line {line}: a quote is never closed")
            words = [bare or quoted.replace('\\"', '"') for quoted, bare in _WORD.findall(row)]
        if "&" in row:
            words = [unescape(word) for word in words]
        if row[0] == "*":
            name = words[0][1:].lower()
            sections.append(Section("vertices" if name == "nodes" else name, words[1:], line))
        elif sections:
            if sections[-1].name == "vertices" and len(words) > 2 and row.split()[1][0] != '"':
                words = _join_label(words)
            sections[-1].rows.append((line, words))
    return sections


def _join_label(words: list[str]) -> list[str]:
    """An unquoted label runs on to the coordinates, the shape or a style, so "Ann Lee" stays whole."""
    for i, word in enumerate(words[2:], 2):
        after = words[i + 1 : i + 2]
        coordinate = is_number(word) and (not word.isdigit() or any(map(is_number, after)))
        if coordinate or word in _SHAPES or word[:1] == "[" or (word in _STYLES and after):
            return [words[0], " ".join(words[1:i]), *words[i:]]
    return [words[0], " ".join(words[1:])]


def read_pajek(data: bytes, options: Options) -> Network:
    sections, beside = split_project(data.decode())
    if not sections:
        raise ValueError("line 1: expected a network, which begins with *Vertices and their number")
    records = Records()
    declared = sections[0].name == "vertices"
    first_mode = _read_vertices(records, sections.pop(0), options) if declared else 0
    declared = declared and bool(records.ids)
    filled = {section.name for section in sections if section.rows}
    unoriented = bool(filled) and filled <= set(_UNORIENTED)
    for section in sections:
        if section.name not in _LINKS or (section.name == "matrix" and not declared):
            what = "a second network" if section.name == "vertices" else show("*" + section.name)
            raise ValueError(f"line {section.line}: {what} is not supported; save one network to a file")
        arc = section.name.startswith("arcs") or (section.name == "matrix" and not first_mode)
        title = " ".join(section.words)
        relation = {"relation": title.lstrip(": ")} if title and not is_integer(title) else {}
        for u, v, attributes, line in _read_links(section, len(records.ids), first_mode):
            if not declared:
                _mention(records, (u, v), line)
            records.add_edge(u, v, relation | attributes, line, None if unoriented else arc)
    _describe_vertices(records, sections, beside)

    if unoriented:
        network = records.network(options, None)
        network.listing = True
        return network
    network = records.network(options, not filled and any(s.name.startswith("arcs") for s in sections))
    if filled == {"matrix"}:
        network.undirected_if_symmetric = not first_mode
        if network.weights is not None and options.weights is None and (network.weights == 1).all():
            network.weights = None
    return network


def _mention(records: Records, ids: tuple[str, ...], line: int) -> None:
    for id in ids:
        if not is_integer(id):
            raise ValueError(f"line {line}: {show(id)} is not a vertex number")
        records.mention(id)


def _describe_vertices(records: Records, sections: list[Section], beside: list[Section]) -> None:
    """Add the partitions and vectors that fit this network, and the sides that Infomap's *Bipartite gives."""
    for section in beside:
        if section.name not in ("cluster", "hierarchy") and len(section.rows) == len(records.vertices):
            name = " ".join(section.words) or section.name
            for vertex, (_, words) in zip(records.vertices, section.rows, strict=True):
                vertex[name] = typed(name, words[0], "number")
    for section in sections:
        if section.name == "bipartite":
            if not section.words or not is_integer(section.words[0]):
                raise ValueError(f"line {section.line}: expected the second side's first id after *Bipartite")
            for id, vertex in zip(records.ids, records.vertices, strict=True):
                vertex["type"] = int(id) >= int(section.words[0])


def _read_vertices(records: Records, section: Section, options: Options) -> int:
    """Add the vertices, and return the size of the first mode, or 0 for a one-mode network."""
    sizes = [int(word) for word in section.words[:2] if is_integer(word)]
    if section.words and (not sizes or sizes[-1] > sizes[0]):
        raise ValueError(f"line {section.line}: expected the number of vertices after *Vertices")
    count = sizes[0] if sizes else len(section.rows)
    options.check_size(count, section.line)
    first_mode = sizes[1] if len(sizes) > 1 else 0
    listed = {_id(words[0]) for _, words in section.rows if is_integer(words[0])}
    # Pajek counts from 1. A full list may have any numbers, as Infomap allows.
    ids = sorted(listed, key=int) if len(listed) == count else numbered(count)
    for i, id in enumerate(ids):
        records.add_vertex(id, {"type": i >= first_mode} if first_mode else {}, section.line)
    seen = set()
    for line, (word, *words) in section.rows:
        i = records.ids.get(_id(word), -1)
        if i < 0 or i in seen:
            raise ValueError(f"line {line}: {show(word)} is not a new vertex number from 1 to {count}")
        seen.add(i)
        vertex = records.vertices[i]
        if words:
            vertex["label"] = words.pop(0)
        for axis in "xyz":
            if words and is_number(words[0]):
                vertex[axis] = typed(axis, words.pop(0), "double")
        if len(words) % 2:
            vertex["shape"] = words.pop(0)
        vertex.update(_parameters(words) | vertex)
    return first_mode


def _id(word: str) -> str:
    return word.lstrip("0") or word[:1]


def _parameters(words: list[str]) -> Attributes:
    """Pairs such as "c Red". They style the drawing, and "w" among them is a line width, not a weight."""
    pairs = zip(words[::2], words[1::2], strict=False)
    return {"width" if key == "w" else key: typed(key, text, "number") for key, text in pairs}


def _read_links(section: Section, n: int, first_mode: int) -> Iterator[Link]:
    if section.name == "matrix":
        yield from _matrix(section, n, first_mode)
    elif section.name in _LAYERED:
        yield from _layered_links(section)
    else:
        for line, words in section.rows:
            yield from _links(words, line, section.name.endswith("list"))


def _links(words: list[str], line: int, is_list: bool) -> Iterator[Link]:
    attributes: Attributes = {}
    if words[0].endswith(":") and len(words) > 1:
        attributes["relation"] = words[0][:-1]
        words = words[1:]
    u, *words = words
    if is_list:  # a sign before a vertex's number means nothing there
        u, *words = (_id(word.removeprefix("-")) for word in (u, *words))
        yield from ((u, v, attributes, line) for v in words)
        return
    if not words:
        raise ValueError(f"line {line}: an edge needs two ends")
    v, *words = words
    if words and (is_number(words[0]) or (len(words) == 1 and words[0][:1] != "[")):
        attributes["weight"] = words.pop(0)
    yield _id(u), _id(v), _parameters(words) | attributes, line


def _layered_links(section: Section) -> Iterator[Link]:
    """The links within each layer. Rows are "layer u v" under *Intra, and else "layer u layer v"."""
    across = 0
    for line, (layer, *words) in section.rows:
        other = words.pop(1) if section.name != "intra" and len(words) > 1 else layer
        if section.name == "inter" or other != layer:
            across += 1
            continue
        for u, v, attributes, _ in _links(words or [layer], line, False):
            yield u, v, attributes | {"layer": typed("layer", layer, "number")}, line
    if across:
        warn(f"line {section.line}: {across:,} links from one layer to another were left out")


def _matrix(section: Section, n: int, first_mode: int) -> Iterator[Link]:
    entries = [(line, word) for line, words in section.rows for word in words]
    height, width = first_mode or n, n - first_mode
    if len(entries) != height * width:
        raise ValueError(f"line {section.line}: {len(entries):,} entries for a {height} by {width} matrix")
    for i, (line, word) in enumerate(entries):
        value = to_plain_float(word)
        if not math.isfinite(value):
            if not first_mode and i // width == i % width:
                continue  # the diagonal may hold anything
            raise ValueError(f"line {line}: {show(word)} is not a finite number")
        if value:
            yield str(i // width + 1), str(i % width + first_mode + 1), {"weight": value}, line
