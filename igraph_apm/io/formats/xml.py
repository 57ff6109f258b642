"""GEXF, in all its versions, and GraphML, of which igraph's reader ignores yEd's labels and single arcs.

Both are read from a small tree that remembers lines, drops namespaces and expands no entities.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from igraph_apm.io.network import EDGE_TYPES, Network
from igraph_apm.io.options import MAX_DEPTH, Options, show
from igraph_apm.io.records import BOOLEANS, Attributes, Records, typed

_READ_APART = ("id", "source", "target", "type")
_DEFAULTS = {"directed": True, "undirected": False}

Declared = dict[str, tuple[str, str]]  # each attribute's title and type, by its id


@dataclass(slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces)

    def get(self, name: str, default: str = "") -> str:
        return self.attributes.get(name, default)

    def all(self, *path: str) -> list["Element"]:
        """The elements reached by following `path` down, tag by tag."""
        found = [self]
        for tag in path:
            found = [child for parent in found for child in parent.children if child.tag == tag]
        return found

    def below(self, tag: str) -> Iterator["Element"]:
        """The elements with this tag at any depth."""
        for child in self.children:
            if child.tag == tag:
                yield child
            yield from child.below(tag)

    def choice(self, name: str, meanings: dict[str, bool]) -> bool | None:
        """What an attribute with a few allowed values says, or None if it is absent."""
        value = self.get(name).strip().lower()
        if value and value not in meanings:
            raise ValueError(f"line {self.line}: {name} is {show(value)}, not {' or '.join(meanings)}")
        return meanings.get(value)


def parse_graph(data: bytes, root_tag: str) -> tuple[Element, Element]:
    """The root of the document, and the one graph in it."""
    root = _parse(data)
    if root.tag != root_tag:
        raise ValueError(f"line {root.line}: the document is {show(root.tag)}, not {root_tag}")
    graphs = root.all("graph")
    if len(graphs) != 1:
        line = graphs[1].line if graphs else root.line
        raise ValueError(f"line {line}: the file must hold one graph, and it has {len(graphs)}")
    return root, graphs[0]


def _parse(data: bytes) -> Element:
    body = data.lstrip()
    blank = data.count(b"\n", 0, len(data) - len(body))
    parser = expat.ParserCreate("utf-8")  # the text has been recoded, whatever it declares
    parser.buffer_text = True
    stack = [Element("", {}, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber + blank)
        stack[-1].children.append(element)
        stack.append(element)
        if len(stack) > MAX_DEPTH:
            raise ValueError(f"line {element.line}: elements are nested deeper than the limit of {MAX_DEPTH}")

    def doctype(_name: str, _system: str | None, _public: str | None, has_definitions: int) -> None:
        if has_definitions:  # entities and default attributes both multiply the text
            raise ValueError(
                f"line {parser.CurrentLineNumber + blank}: the limit on XML entity and other definitions "
                "is none, since they can expand without end; remove the DOCTYPE"
            )

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _tag: stack.pop()
    parser.CharacterDataHandler = lambda text: stack[-1].pieces.append(text)
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        raise ValueError(
            f"line {error.lineno + blank}: broken XML: {expat.ErrorString(error.code)}"
        ) from None
    return stack[0].children[0]


def read_gexf(data: bytes, options: Options) -> Network:
    _, graph = parse_graph(data, "gexf")
    # Gephi 0.8 wrote "mixed", which the schema lacks, and then gave each edge its own type.
    directed = graph.choice("defaultedgetype", EDGE_TYPES | {"mixed": False})
    records = Records()
    declared, defaults = _declarations(graph, "node", options)
    parents = {parent.get("for") for parent in graph.below("parent")}
    for node in graph.below("node"):  # a node comes before those nested in it
        for child in node.all("nodes", "node"):
            child.attributes.setdefault("pid", node.get("id"))
        if node.get("pid") not in ("", node.get("id")):
            parents.add(node.get("pid"))
        records.add_vertex(node.attributes.get("id"), defaults | _attributes(node, declared), node.line)
    declared, defaults = _declarations(graph, "edge", options)
    for edge in graph.below("edge"):
        arc = edge.choice("type", EDGE_TYPES)
        ends = edge.attributes.get("source"), edge.attributes.get("target")
        records.add_edge(*ends, defaults | _attributes(edge, declared), edge.line, arc)
    records.drop_groups(parents)
    return records.network(options, directed)


def _declarations(graph: Element, kind: str, options: Options) -> tuple[Declared, Attributes]:
    """The attributes of nodes or of edges, and their default values by title."""
    declared = {"weight": ("weight", "double")}  # Gephi uses this id without declaring it
    defaults: Attributes = {}
    for group in graph.all("attributes"):
        for item in group.all("attribute") if group.get("class") == kind else []:
            title = item.get("title", item.get("id"))
            title = "weight" if title.lower() == "weight" else title
            declared[item.get("id")] = title, item.get("type")
            for default in item.all("default"):
                defaults[title] = typed(title, default.text, item.get("type"))
    options.check_attributes(len(defaults), len(list(graph.below(kind))))
    return declared, defaults


def _attributes(element: Element, declared: Declared) -> Attributes:
    values: Attributes = {
        name: typed(name, text, "double" if name == "weight" else "string")
        for name, text in element.attributes.items()
        if name not in _READ_APART
    }
    for child in element.children:  # what the viz extension says about the drawing
        if child.tag in ("position", "color", "size", "thickness"):
            for name, text in child.attributes.items():
                values[child.tag if name == "value" else name] = typed(name, text, "number")
    series: dict[str, list[object]] = {}
    for item in element.all("attvalues", "attvalue"):
        key = item.get("for", item.get("id"))
        if key not in declared:
            raise ValueError(f"line {item.line}: the attribute {show(key)} is not declared")
        title, kind = declared[key]
        series.setdefault(title, []).append(typed(title, item.get("value"), kind))
    # A value that changes over time stays a list, so that it cannot pass for one weight.
    return values | {title: items[0] if len(items) == 1 else items for title, items in series.items()}


def read_graphml(data: bytes, options: Options) -> Network:
    root, graph = parse_graph(data, "graphml")
    for element in graph.all("hyperedge") + graph.all("node", "graph") + graph.all("edge", "graph"):
        raise ValueError(f"line {element.line}: hyperedges and nested graphs are not supported")
    keys = {key.get("id"): key for key in root.all("key") + graph.all("key")}
    defaults = {kind: _defaults(keys, kind) for kind in ("graph", "node", "edge")}
    for kind in ("node", "edge"):
        options.check_attributes(len(defaults[kind]), len(graph.all(kind)))
    directed = graph.choice("edgedefault", _DEFAULTS)

    def attributes(element: Element) -> Attributes:
        values = dict(defaults[element.tag])
        for item in element.all("data"):
            key = keys.get(item.get("key"))
            if key is None:
                raise ValueError(f"line {item.line}: the key {show(item.get('key'))} is not declared")
            if item.children:  # a drawing, of which only the label matters here
                for label in list(item.below("NodeLabel"))[:1]:
                    values.setdefault("label", label.text.strip())
            elif item.text.strip():
                values.update([_value(key, item)])
        return values

    records = Records()
    for node in graph.all("node"):
        records.add_vertex(node.attributes.get("id"), attributes(node), node.line)
    for edge in graph.all("edge"):
        arc = edge.choice("directed", BOOLEANS)
        ends = edge.attributes.get("source"), edge.attributes.get("target")
        extra = {name: text for name, text in edge.attributes.items() if name in ("id", "weight", "label")}
        records.add_edge(*ends, extra | attributes(edge), edge.line, arc)
    network = records.network(options, directed)
    network.graph_attributes = attributes(graph)
    return network


def _value(key: Element, holder: Element) -> tuple[str, object]:
    name = key.get("attr.name", key.get("id"))
    return name, typed(name, holder.text, key.get("attr.type"))


def _defaults(keys: dict[str, Element], kind: str) -> Attributes:
    applying = [key for key in keys.values() if key.get("for", "all") in (kind, "all")]
    return dict(_value(key, default) for key in applying for default in key.all("default"))
