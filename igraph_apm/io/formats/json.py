"""Which program's JSON a document is. Its structure decides, once, and then only that dialect's rules apply.

So an attribute that is called "data" or "directed" has a meaning only in a dialect that gives it one.
"""

import json
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from igraph_apm._runtime.checks import warn
from igraph_apm.io.network import EDGE_TYPES, Network, numbered
from igraph_apm.io.options import MAX_DEPTH, Options, find_name, show, show_all
from igraph_apm.io.records import NAMING, Attributes, Records, typed
from igraph_apm.io.tables.headings import find_ends

_WRAPPERS = ("elements", "graph", "graphs", "network", "data")  # what may stand around the two lists
_HOLDERS = ("data", "attributes", "metadata", "properties")  # where an item may keep its attributes
_MOST_KEYS = 1000  # that are searched for the ids, to bound the time
_IDS = ("id", "key", *NAMING)


@dataclass
class Parts:
    """A document without its dialect. Each edge has its ends under "source" and "target"."""

    vertices: list[Attributes]
    edges: list[Attributes]
    directed: bool | None
    arcs: list[bool | None] | None = None  # what each edge says of itself, in a dialect where it can
    by_position: bool = False  # whether a number at an end may be a position among the vertices
    nested: bool = False  # whether a vertex's "parent" is a group of vertices
    labelled: bool = False  # whether the labels are the names, even if some are missing or alike
    about: Attributes = field(default_factory=dict)

    def lift(self, holder: str) -> None:
        self.vertices = [_lifted(vertex, holder) for vertex in self.vertices]
        self.edges = [_lifted(edge, holder) for edge in self.edges]


def take_apart(document: Any) -> Parts:
    outer: Attributes = {}  # what the wrappers say beside the lists
    wrapper = None
    while isinstance(document, dict):
        outer |= document
        nodes, links = _get(document, "nodes", "vertices"), _get(document, "links", "edges")
        elements, items = _get(document, "elements"), _get(document, "items")
        if _get(document, "hyperedges"):
            raise ValueError(
                "hyperedges are not supported; list each as a vertex, with an edge to each member"
            )
        if isinstance(links, list) and isinstance(items, list) and nodes is None:  # VOSviewer
            return Parts(_vertices(items), _edges(links, ("source_id", "target_id")), False, labelled=True)
        if isinstance(links, list):
            return _node_link(nodes or elements or [], links, outer, wrapper)
        if isinstance(connections := _get(document, "connections"), list):
            return _kumu(elements or nodes or [], connections)
        if isinstance(elements, dict):
            return _cytoscape(elements, outer)
        wrapper = None if nodes else next((name for name in _WRAPPERS if _get(document, name)), None)
        document = wrapper and _get(document, wrapper)
        if isinstance(document, list) and wrapper in ("graph", "graphs"):
            document = _only_graph(document)
    if not isinstance(document, list):
        raise ValueError(f'this JSON has no list of "links" or "edges"; its keys are {show_all(list(outer))}')
    only = document[0] if len(document) == 1 else None
    if isinstance(only, dict) and not find_ends(list(only)) and not _are_elements(document):
        return take_apart(only)
    if len(document) > 2 and all(isinstance(row, list) and len(row) == len(document) for row in document):
        raise ValueError("this JSON could be a matrix; save it as a table, or as a list of nodes and links")
    if wrapper == "elements" and all(isinstance(item, dict) and _has(item, "data") for item in document):
        return _cytoscape(document, outer)
    return _cytoscape(document, outer) if _are_elements(document) else _node_link([], document, outer, None)


def _only_graph(items: list[Any]) -> Any:
    """Under "graph" a list may also be that of the edges."""
    if len(items) > 1 and all(isinstance(item, dict) and _has(item, "nodes", "edges") for item in items):
        raise ValueError(
            f"the file holds several graphs, {len(items):,} in all; save each to a file of its own"
        )
    return items[0] if len(items) == 1 else items


def _kumu(elements: Any, connections: list[Any]) -> Parts:
    """A blueprint, or the export of a project, which keeps the fields under "attributes"."""
    parts = Parts(_vertices(elements), _edges(connections, ("from", "to")), None, labelled=True)
    parts.lift("attributes")
    parts.arcs = [EDGE_TYPES.get(str(_get(edge, "direction")).lower()) for edge in parts.edges]
    for vertex in parts.vertices:  # a connection goes by the element's id if it has one, else by its label
        vertex["id"] = _get(vertex, "id", "_id", "label", "name")
    return parts


def _cytoscape(elements: Any, outer: Attributes) -> Parts:
    """In one list of both kinds, an element's "group" says what it is, and failing that its having ends."""
    if isinstance(elements, dict):
        lists = {group: _get(elements, group) or [] for group in ("nodes", "edges")}
        complete = _has(elements, "edges") or (_has(elements, "nodes") and len(elements) == 1)
        if not complete or not all(isinstance(items, list) for items in lists.values()):
            raise ValueError(
                f'"elements" needs lists of "nodes" and "edges", and has {show_all(list(elements))}'
            )
        grouped = [(group, item) for group, items in lists.items() for item in _vertices(items)]
    else:
        grouped = [(_get(item, "group"), item) for item in _vertices(elements)]
    vertices: list[Attributes] = []
    links: list[Attributes] = []
    for group, item in grouped:
        data = _get(item, "data")
        beside = {key: value for key, value in item.items() if key.lower() not in ("data", "group")}
        flat = beside | data if isinstance(data, dict) else item
        is_edge = group == "edges" or (group != "nodes" and _has(flat, "source") and _has(flat, "target"))
        (links if is_edge else vertices).append(flat)
    return Parts(vertices, _edges(links), _direction(outer), nested=True)


def _node_link(nodes: Any, links: list[Any], outer: Attributes, wrapper: str | None) -> Parts:
    """NetworkX and d3, and their relatives that keep each item's attributes in an object of their own."""
    vertices = _vertices(nodes)
    if _are_elements(links or vertices) and "multigraph" not in outer:
        return _cytoscape({"nodes": vertices, "edges": links}, outer)
    parts = Parts(vertices, _edges(links), _direction(outer), by_position=True)
    if isinstance(about := outer.get("graph"), dict):
        parts.about = {key: value for key, value in about.items() if key not in ("nodes", "edges", "links")}
    if "multigraph" in outer:  # NetworkX, where every other key is the user's
        return parts
    if kind := _graphology_type(vertices, outer):
        parts.directed = kind != "undirected"
        parts.arcs = [False if edge.pop("undirected", None) is True else None for edge in parts.edges]
        parts.lift("attributes")
        return parts
    if wrapper in ("graph", "graphs"):  # the JSON Graph Format
        if (
            parts.directed is None
            and not _has(outer, "links")
            and all(isinstance(link, dict) for link in links)
        ):
            parts.directed = True  # its schema's default
        parts.arcs = [_direction(edge) for edge in parts.edges]
        parts.lift("metadata")
    parts.vertices, parts.edges = _unwrapped(parts.vertices), _unwrapped(parts.edges)
    return parts


def _graphology_type(vertices: list[Attributes], outer: Attributes) -> str | None:
    """None for another dialect. Without options, graphology is known by its nodes, and is "mixed"."""
    options = outer.get("options")
    if isinstance(options, dict) and options.get("type") in ("directed", "undirected", "mixed"):
        return options["type"]
    is_keyed = vertices and all(vertex.keys() - {"attributes"} == {"key"} for vertex in vertices)
    return "mixed" if is_keyed and _has(outer, "edges") and not _has(outer, "directed") else None


def _are_elements(items: list[Any]) -> bool:
    """Whether these are Cytoscape's elements, which have nothing but their "data" to say who they are."""
    return bool(items) and all(
        isinstance(item, dict)
        and isinstance(_get(item, "data"), dict)
        and not _has(item, "id")
        and not find_ends(list(item))
        for item in items
    )


def _unwrapped(items: list[Attributes]) -> list[Attributes]:
    """The writer put the attributes in such an object. An item that has none may leave it out."""
    for name in _HOLDERS:
        if all(isinstance(item.get(name), dict | None) for item in items):
            items = [_lifted(item, name) for item in items]
    return items


def _lifted(item: Attributes, holder: str) -> Attributes:
    """The item with the holder's keys as its own. If one is taken, the holder stays too."""
    inner = item.get(holder)
    if not isinstance(inner, dict):
        return item
    clash = any(item.get(key, value) != value for key, value in inner.items())
    return inner | {key: value for key, value in item.items() if clash or key != holder}


def _vertices(nodes: Any) -> list[Attributes]:
    if isinstance(nodes, dict):  # keyed by id
        return [(node if isinstance(node, dict) else {}) | {"id": id} for id, node in nodes.items()]
    if not isinstance(nodes, list):
        raise ValueError(f"the nodes must be a list, not {show(str(nodes))}")
    return [node if isinstance(node, dict) else {"id": node} for node in nodes]


def _edges(links: list[Any], names: tuple[str, str] = ("source", "target")) -> list[Attributes]:
    edges = []
    for number, link in enumerate(links, 1):
        if isinstance(link, list) and len(link) in (2, 3):
            rest = {} if len(link) == 2 else link[2] if isinstance(link[2], dict) else {"weight": link[2]}
            link = rest | dict(zip(names, link, strict=False))
        keys = list(link) if isinstance(link, dict) else []
        ends = tuple(map(keys.index, names)) if set(names) <= set(keys) else find_ends(keys)
        if ends is None:
            raise ValueError(
                f'item {number}: a link needs a "{names[0]}" and a "{names[1]}", and has {show_all(keys)}'
            )
        source, target = (link.pop(keys[end]) for end in ends)
        # Where the ends have other names, "source" may say where the data came from.
        edge = {"original_" * (key in ("source", "target")) + key: value for key, value in link.items()}
        edges.append(edge | {"source": source, "target": target})
    return edges


def _direction(holder: Attributes) -> bool | None:
    stated = _get(holder, "directed")
    directed = None if stated is None else typed("directed", str(stated), "boolean")
    if isinstance(directed, str):
        raise ValueError(f'"directed" is {show(directed)}, not true or false')
    return directed


def _has(holder: Attributes, *names: str) -> bool:
    return _get(holder, *names) is not None


def _get(holder: Attributes, *names: str) -> Any:
    """The value of the first of `names` that is there, in any letter case."""
    keys = list(holder)
    found = (find_name(keys, name) for name in names)
    return next((holder[keys[i]] for i in found if i is not None), None)


def read_json(data: bytes, options: Options) -> Network:
    parts = take_apart(_parse(data))
    ends = [edge.pop(end) for edge in parts.edges for end in ("source", "target")]
    ids, ends = _identify(parts.vertices, ends, parts.by_position)
    records = Records("item")
    for number, (id, vertex) in enumerate(zip(ids, parts.vertices, strict=True), 1):
        names = {key: _text(vertex[key]).strip() for key in NAMING if vertex.get(key) is not None}
        records.add_vertex(id, vertex | names, number)
    if not parts.vertices:
        records.mention(*(id for id in ends if id is not None))
    arcs = parts.arcs or [None] * len(parts.edges)
    for i, (edge, arc) in enumerate(zip(parts.edges, arcs, strict=True)):
        records.add_edge(ends[2 * i], ends[2 * i + 1], edge, i + 1, arc)
    if parts.nested:
        records.drop_groups({_text(vertex["parent"]) for vertex in parts.vertices if "parent" in vertex})
    network = records.network(options, parts.directed, parts.labelled)
    network.listing = network.arcs is None
    network.graph_attributes = parts.about
    return network


def _parse(data: bytes) -> Any:
    _check_depth(data)
    try:
        return json.loads(data.decode(), object_pairs_hook=_without_repeats, parse_int=_integer)
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno}: broken JSON at column {error.colno}: {error.msg}") from None


def _check_depth(data: bytes) -> None:
    marks = re.sub(rb"(?s)\\.", b"", data).translate(None, bytes(set(range(256)) - set(b'"[]{}')))
    codes = np.frombuffer(marks, np.uint8)
    brackets = codes[~np.logical_xor.accumulate(codes == ord('"')) & (codes != ord('"'))]
    if np.cumsum(np.where(np.isin(brackets, list(b"[{")), 1, -1)).max(initial=0) > MAX_DEPTH:
        raise ValueError(f"the JSON is nested deeper than the limit of {MAX_DEPTH}")


def _integer(digits: str) -> int | str:
    return int(digits) if len(digits) < 100 else digits  # Python refuses very long ones


def _without_repeats(pairs: list[tuple[str, Any]]) -> Attributes:
    found: Attributes = {}
    for key, value in pairs:
        if found.setdefault(key, value) is not value and found[key] != value:
            raise ValueError(f"the key {show(key)} has two values in one JSON object; keep one")
    return found


def _text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _identify(vertices: list[Attributes], ends: list[Any], by_position: bool) -> tuple[list[Any], list[Any]]:
    """The id of each vertex and of each end. Links give ids, or else positions in the list of nodes."""
    keys = list(vertices[0])[:_MOST_KEYS] if vertices else []
    usual = [keys[i] for name in _IDS if (i := find_name(keys, name)) is not None]
    worded = [key for key in keys if _is_naming(vertices, key)]
    key = next(iter(usual + worded), "")
    # Once d3 has drawn a network, each end is a copy of its node.
    ends = [end.get(key, end.get("index")) if isinstance(end, dict) else end for end in ends]
    texts = [None if end is None else _text(end) for end in ends]
    counted = by_position and not any(isinstance(end, str) for end in ends)
    if not counted:
        named = set(texts)
        key = next((other for other in usual + keys if named <= set(_values(vertices, other))), key)
    ids = _values(vertices, key)
    is_id = key.lower() in ("id", "key")
    positions = numbered(len(vertices), 0)
    if counted and ends and set(texts) <= set(positions):
        numeric_ids = is_id and key not in worded
        if is_id and set(texts) <= set(ids):
            if not numeric_ids and ids != positions:
                warn("the links' numbers were read as the nodes' ids, though they could be their positions")
        elif key in NAMING or not key:  # names may repeat, or be missing
            return positions, texts
        else:
            if numeric_ids:
                warn("the links name ids that no node has, so they were read as positions among the nodes")
            texts = [ids[int(str(text))] for text in texts]
    for vertex in vertices if is_id else []:
        vertex.pop(key, None)
    return ids if key else positions, texts


def _values(vertices: list[Attributes], key: str) -> list[str | None]:
    return [None if vertex.get(key) is None else _text(vertex[key]) for vertex in vertices]


def _is_naming(vertices: list[Attributes], key: str) -> bool:
    """Whether each vertex has a text of its own under this key."""
    return len({vertex[key] for vertex in vertices if isinstance(vertex.get(key), str)}) == len(vertices)
