"""GML. igraph's reader turns labels such as 007 into numbers and refuses text ids, so it is not used."""

import re
from typing import Any, NamedTuple

from igraph_apm.io.network import Network
from igraph_apm.io.options import MAX_DEPTH, Options, show, unescape
from igraph_apm.io.records import Attributes, Records, typed

_TOKEN = re.compile(r'"[^"]*"|#.*|\n|[\[\]]|[^\s\[\]"]+|"')


class Entry(NamedTuple):
    key: str
    value: Any  # a token, or a list of entries
    line: int


def read_gml(data: bytes, options: Options) -> Network:
    graphs = [entry for entry in _parse(data.decode()) if _is_block(entry, "graph")]
    if len(graphs) != 1:
        line = graphs[1].line if graphs else 1
        raise ValueError(f"line {line}: a GML file must hold one graph, and this has {len(graphs)}")
    entries = graphs[0].value
    about = _attributes([e for e in entries if not (_is_block(e, "node") or _is_block(e, "edge"))])
    stated = about.pop("directed", None)
    directed = None if stated is None else typed("directed", str(stated), "boolean")
    if isinstance(directed, str):
        raise ValueError(f"line {graphs[0].line}: the graph has directed {show(directed)}, not 0 or 1")

    records = Records()
    for entry in entries:
        if _is_block(entry, "node"):
            attributes = _attributes(entry.value, ("id",))
            records.add_vertex(_single(attributes, "id", entry), attributes, entry.line)
        elif _is_block(entry, "edge"):
            attributes = _attributes(entry.value, ("source", "target"))
            ends = _single(attributes, "source", entry), _single(attributes, "target", entry)
            arc = attributes.pop("directed", None)  # Gephi states it edge by edge
            records.add_edge(*ends, attributes, entry.line, None if arc is None else arc == 1)
    network = records.network(options, directed)
    network.graph_attributes = about
    return network


def _is_block(entry: Entry, key: str) -> bool:
    return isinstance(entry.value, list) and entry.key.lower() == key


def _single(attributes: Attributes, key: str, entry: Entry) -> str | None:
    value = attributes.pop(key, None)
    if value is not None and not isinstance(value, str):
        raise ValueError(f"line {entry.line}: this {entry.key} must have exactly one {key}")
    return value


def _attributes(entries: list[Entry], ids: tuple[str, ...] = ()) -> Attributes:
    """Nested blocks become dictionaries, and repeated keys become lists."""
    found: dict[str, list[Any]] = {}
    for key, value, _ in entries:
        if key.lower() in (*ids, "directed"):
            key = key.lower()
        if isinstance(value, list):
            value = _attributes(value)
        elif value.startswith('"'):
            value = unescape(value[1:-1])
        elif key not in ids:
            value = typed(key, value, "number")
        found.setdefault(key, []).append(value)
    return {key: values[0] if len(values) == 1 else values for key, values in found.items()}


def _parse(text: str) -> list[Entry]:
    blocks = [Entry("", [], 1)]
    key, line, key_line = None, 1, 1
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n" or token[0] == "#":
            pass
        elif token == '"':
            raise ValueError(f"line {line}: a quote is never closed")
        elif key is None:
            if token == "]" and len(blocks) > 1:
                blocks.pop()
            elif token[0].isalpha() or token[0] == "_":
                key, key_line = token, line
            else:
                raise ValueError(f"line {line}: expected a GML key, not {show(token)}")
        elif token == "]":
            raise ValueError(f"line {line}: the key {show(key)} has no value")
        else:
            entry = Entry(key, [] if token == "[" else token, key_line)
            blocks[-1].value.append(entry)
            key = None
            if token == "[":
                blocks.append(entry)
                if len(blocks) > MAX_DEPTH:
                    raise ValueError(f"line {line}: blocks are nested deeper than the limit of {MAX_DEPTH}")
        line += token.count("\n")
    if key is not None or len(blocks) > 1:
        raise ValueError(f"line {line}: the file ends in the middle of {show(key or blocks[-1].key)}")
    return blocks[0].value
