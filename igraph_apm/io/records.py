"""Vertices and edges that come one at a time with their attributes, as in GML, XML and Pajek."""

import math
from collections import Counter
from contextlib import suppress
from typing import Any

import numpy as np

from igraph_apm._runtime.messages import Option
from igraph_apm.io.network import Network
from igraph_apm.io.options import Options, find_name, refusal, show, show_all
from igraph_apm.io.tables.headings import find_weight, plain
from igraph_apm.io.tables.numerals import INFINITE, to_plain_float

Attributes = dict[str, Any]
Id = str | None  # None where the file lacks it
NAMING = ("label", "name")  # kept as typed, whatever type they are declared to have
BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


class Records:
    def __init__(self, unit: str = "line") -> None:
        self.unit = unit  # what messages count, in a format that has no lines
        self.ids: dict[str, int] = {}
        self.vertices: list[Attributes] = []
        self.ends: list[str] = []
        self.edges: list[Attributes] = []
        self.lines: list[int] = []
        self.arcs: list[bool | None] = []  # None for an edge that leaves its direction to the file

    def add_vertex(self, id: Id, attributes: Attributes, line: int) -> None:
        if id is None:
            raise ValueError(f"{self.unit} {line}: a vertex has no id")
        if id in self.ids:
            raise ValueError(f"{self.unit} {line}: the vertex id {show(id)} is used twice")
        self.ids[id] = len(self.vertices)
        self.vertices.append(attributes)

    def add_edge(self, u: Id, v: Id, attributes: Attributes, line: int, arc: bool | None = None) -> None:
        if u is None or v is None:
            raise ValueError(f"{self.unit} {line}: an edge lacks its source or its target")
        self.ends += u, v
        self.edges.append(attributes)
        self.lines.append(line)
        self.arcs.append(arc)

    def mention(self, *names: str) -> None:
        """Add vertices on first sight, for formats that do not declare them."""
        for name in names:
            if name not in self.ids:
                self.add_vertex(name, {}, 0)

    def drop_groups(self, parents: set[str]) -> None:
        """In a hierarchy, a parent without edges of its own is a group of vertices and not one of them."""
        groups = parents - set(self.ends)
        kept = {id: self.vertices[i] for id, i in self.ids.items() if id not in groups}
        self.ids = {id: i for i, id in enumerate(kept)}
        self.vertices = list(kept.values())

    def network(self, options: Options, directed: bool | None, labelled: bool = False) -> Network:
        """`directed` is the file's default direction, or None. For `labelled`, see `name_by_labels`."""
        ends = np.array([self.ids.get(end, -1) for end in self.ends], np.int64)
        for i in np.flatnonzero(ends < 0)[:1]:
            raise ValueError(
                f"{self.unit} {self.lines[i // 2]}: the vertex {show(self.ends[i])} is not declared"
            )
        attributes = _columns(self.vertices, options)
        network = Network(list(self.ids), ends.reshape(-1, 2), np.array(self.lines, np.int64))
        network.vertex_attributes = attributes
        network.unit = self.unit
        name_by_labels(network, labelled)
        network.arcs = directed
        if any(arc is not None for arc in self.arcs) or (self.arcs and directed is not None):
            network.arcs = np.array([directed if arc is None else arc for arc in self.arcs], bool)
        columns = _columns(self.edges, options)
        self._weigh(network, columns, options)
        for name, values in columns.items():
            network.edge_attributes[name] = np.fromiter(values, object, len(values))
        return network

    def _weigh(self, network: Network, columns: dict[str, list[Any]], options: Options) -> None:
        grouping = [plain(str(name)) for name in options.grouping]
        keys = [key for key in columns if plain(key) not in grouping]
        chosen = options.chosen_weights
        found = find_weight(keys) if chosen is None else find_name(keys, str(chosen))
        if found is None:
            if chosen is not None and self.edges:
                raise refusal(
                    None,
                    "{} is not an edge attribute; the file has {}",
                    Option("weights", chosen),
                    show_all(keys),
                )
            return
        if options.weights is False:
            columns[keys[found]] = [
                typed("weight", one, "double") if isinstance(one, str) else one
                for one in columns[keys[found]]
            ]
            return
        values = columns.pop("weight") if keys[found] == "weight" else columns[keys[found]]
        weights = np.array([1.0 if value is None else to_plain_float(str(value)) for value in values])
        for i in np.flatnonzero(~np.isfinite(weights))[:1]:
            advice = "mend it, pick another attribute with `weights=NAME`, or pass `weights=False`"
            cause = f"{self.unit} {self.lines[i]}: {{}} in {{}} is not a number"
            raise refusal(None, f"{cause}; {advice}", show(str(values[i])), show(keys[found]))
        network.weights, network.weight_source = weights, f"edge attribute {keys[found]!r}"
        network.note_absent_weights(values.count(None))


def _columns(records: list[Attributes], options: Options) -> dict[str, list[Any]]:
    keys = dict.fromkeys(key for record in records for key in record)
    options.check_attributes(len(keys), len(records))
    return {key: [record.get(key) for record in records] for key in keys}


def typed(name: str, text: str, kind: str) -> Any:
    """The value of an attribute of a declared kind. Text that does not fit the kind stays text."""
    if name.lower() in NAMING:
        return text
    if kind == "boolean":
        return BOOLEANS.get(text.strip().lower(), text)
    if kind in ("int", "integer", "long", "short", "byte", "number") and "_" not in text:
        with suppress(ValueError):
            return int(text)
    if kind in ("int", "integer", "long", "float", "double", "number"):
        number = to_plain_float(text)
        if not math.isnan(number) or text.strip().lower() == "nan":
            return number
        if (word := text.strip().lower()).removeprefix("-") in INFINITE:
            return float(word)
    return text


def name_by_labels(network: Network, insist: bool) -> None:
    """A vertex without a label keeps its id, and those that share one get their ids after it.

    Labels that mostly repeat or are missing are classes, and name nothing unless the format insists.
    """
    ids, attributes = network.names, network.vertex_attributes
    columns = [attributes[key] for name in NAMING for key in attributes if key.lower() == name]
    counts = [len({label for label in column if isinstance(label, str)} - {""}) for column in columns]
    if not any(counts) or (2 * max(counts) <= len(ids) and not insist):
        names = ids
    else:
        labels = columns[np.argmax(np.array(counts) > 0 if insist else counts)]
        names = [str(label or id) for label, id in zip(labels, ids, strict=True)]
        attributes.setdefault("id", ids)
    while len(uses := Counter(names)) < len(names):
        names = [f"{name} ({id})" if uses[name] > 1 else name for name, id in zip(names, ids, strict=True)]
    if attributes.get("name", names) != names:
        attributes["original_name"] = attributes["name"]
    network.names = names
