"""Pajek networks. igraph's reader takes the direction from the last section, even an empty one."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from igraph_apm.readers.network import Network
from igraph_apm.readers.numerals import is_number, to_plain_float
from igraph_apm.readers.options import Options
from igraph_apm.readers.records import Attributes, Records, typed
from igraph_apm.readers.words import is_integer, show

_WORD = re.compile(r'"((?:\\"(?=[^"]*")|[^"])*)"|(\S+)')
_LINKS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_PER_VERTEX = ("partition", "vector", "permutation")
_SHAPES = ("ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman", "circle")
_STYLES = (
    *("ic", "bc", "bw", "lc", "la", "lr", "lphi", "fos", "font"),
    *("x_fact", "y_fact", "s_size", "phi", "r", "q", "url"),
)

Link = tuple[str, str, Attributes, int]


@dataclass
class Section:
    name: str
    words: list[str]
    line: int
    rows: list[tuple[int, list[str]]] = field(default_factory=list)


def read_pajek(data: bytes, options: Options) -> Network:
    sections = [section for section in _sections(data.decode()) if section.name != "network"]
    if not sections or sections[0].name != "vertices":
        raise ValueError(f"line {sections[0].line if sections else 1}: expected *Vertices and their number")
    records = Records()
    first_mode = _read_vertices(records, sections[0], options)
    n = len(records.vertices)
    rest = iter(sections[1:])
    for section in rest:
        if section.name in _PER_VERTEX:  # a project file, where *Vertices then heads the values
            rows = next(rest, section).rows
            name = " ".join(section.words) or section.name
            for vertex, (_, words) in zip(records.vertices, rows if len(rows) == n else [], strict=False):
                vertex[name] = typed(name, words[0], "number")
            continue
        if section.name not in _LINKS:
            what = "a second network" if section.name == "vertices" else show("*" + section.name)
            raise ValueError(f"line {section.line}: {what} is not supported; save one network to a file")
        arc = section.name.startswith("arcs") or (section.name == "matrix" and not first_mode)
        relation = {"relation": " ".join(section.words).lstrip(": ")} if section.words else {}
        links = _matrix(section, n, first_mode) if section.name == "matrix" else _links(section)
        for u, v, attributes, line in links:
            records.add_edge(u, v, relation | attributes, line, arc)

    filled = {section.name for section in sections if section.rows and section.name in _LINKS}
    network = records.network(options, not filled and any(s.name.startswith("arcs") for s in sections))
    if filled == {"matrix"}:
        network.undirected_if_symmetric = not first_mode
        if network.weights is not None and options.weights is None and (network.weights == 1).all():
            network.weights = None
    return network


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
        if row[0] == "*":
            sections.append(Section(words[0][1:].lower(), words[1:], line))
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


def _read_vertices(records: Records, section: Section, options: Options) -> int:
    """Add the vertices, and return the size of the first mode, or 0 for a one-mode network."""
    sizes = [int(word) for word in section.words[:2] if is_integer(word)]
    if not sizes or sizes[-1] > sizes[0]:
        raise ValueError(f"line {section.line}: expected the number of vertices after *Vertices")
    options.check_size(sizes[0], section.line)
    first_mode = sizes[1] if len(sizes) > 1 else 0
    for i in range(sizes[0]):
        records.add_vertex(str(i + 1), {"type": i >= first_mode} if first_mode else {}, section.line)
    seen = set()
    for line, (word, *words) in section.rows:
        i = records.ids.get(_id(word), -1)
        if i < 0 or i in seen:
            raise ValueError(f"line {line}: {show(word)} is not a new vertex number from 1 to {sizes[0]}")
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
    return word.lstrip("0") or word


def _parameters(words: list[str]) -> Attributes:
    """Pairs such as "c Red". They style the drawing, and "w" among them is a line width, not a weight."""
    pairs = zip(words[::2], words[1::2], strict=False)
    return {"width" if key == "w" else key: typed(key, text, "number") for key, text in pairs}


def _links(section: Section) -> Iterator[Link]:
    for line, (u, *words) in section.rows:
        if section.name.endswith("list"):
            yield from ((_id(u), _id(v), {}, line) for v in words)
        elif not words:
            raise ValueError(f"line {line}: an edge needs two ends")
        else:
            v, *words = words
            weighted = words and (is_number(words[0]) or len(words) == 1)
            attributes = {"weight": words.pop(0)} if weighted else {}
            yield _id(u), _id(v), _parameters(words) | attributes, line


def _matrix(section: Section, n: int, first_mode: int) -> Iterator[Link]:
    entries = [(line, word) for line, words in section.rows for word in words]
    height, width = first_mode or n, n - first_mode
    if len(entries) != height * width:
        raise ValueError(f"line {section.line}: {len(entries):,} entries for a {height} by {width} matrix")
    for i, (line, word) in enumerate(entries):
        value = to_plain_float(word)
        if not math.isfinite(value):
            raise ValueError(f"line {line}: {show(word)} is not a finite number")
        if value:
            yield str(i // width + 1), str(i % width + first_mode + 1), {"weight": value}, line
