"""Load a file's text, pick the reader, and build the graph."""

import igraph as ig

from igraph_apm._runtime import outputs
from igraph_apm.io.build import build
from igraph_apm.io.detect import DOCUMENTS, TABLES, detect
from igraph_apm.io.doubts import doubt_names, doubt_unused_numbers
from igraph_apm.io.formats.arrays import is_matrix_market, read_array
from igraph_apm.io.formats.edge_dialects import has_dictionaries, is_muxviz, read_dictionaries, read_muxviz
from igraph_apm.io.formats.edges import konect_kind, read_table
from igraph_apm.io.formats.matrices import is_adjacency, is_two_mode, read_adjacency, read_two_mode
from igraph_apm.io.network import Network
from igraph_apm.io.nodes import add_nodes
from igraph_apm.io.options import Options, find_name, refusal, show_all
from igraph_apm.io.tables.cells import Cells
from igraph_apm.io.tables.dialect import check_marked_rows
from igraph_apm.io.tables.text import load, naming

# Options that mean something only in some formats.
_SPECIAL = ("source", "target", "decimal", "header", "delimiter", "comment", "weights")
_GRIDS = {"adjacency": read_adjacency, "two-mode": read_two_mode, "muxviz": read_muxviz}


def read_described(path: str, options: Options) -> tuple[ig.Graph, str]:
    """The graph, and for a table the columns that its ends came from."""
    with naming(path):
        network = _read(path, options)
        _name_groups(network, options)
        if options.weights is False:
            if network.weights is not None:
                network.edge_attributes.setdefault("weight", network.weights)
            network.weights = None
        elif options.weights is True and network.weights is None and len(network.edges):
            raise refusal(None, "no weights were found; name their column or attribute with `weights=NAME`")
    if options.nodes is not None:
        with naming(options.nodes):
            add_nodes(network, options.nodes, options)
    with naming(path):
        graph = build(network, options)
    if network.listing and options.nodes is None:
        doubt_names(network.names)
    if options.weights is None and network.weights is None:
        doubt_unused_numbers(network, [*map(str, options.grouping), *network.layers])
    return graph, network.end_source


def _read(path: str, options: Options) -> Network:
    source = load(path, options)
    data = source.text
    if source.is_array:
        if options.format not in (None, "edges", "adjacency", "two-mode"):
            raise refusal(None, f'an array holds edges or a matrix, and not `format="{options.format}"`')
        options.refuse("a NumPy file", *_SPECIAL)
        return read_array(data, options)
    if source.sheet is not None:
        if options.format not in (None, *TABLES):
            raise refusal(None, f'a workbook holds a table, and not `format="{options.format}"`')
        network = _read_cells(data, source.cells(), source.options)
        network.end_source += f" of sheet {source.sheet!r}" if network.end_source else ""
        return network
    format = options.format or detect(path, data)
    if format == "two-mode" and is_matrix_market(data):
        format = "mtx"
    if format in DOCUMENTS:
        options.refuse(f'a file of `format="{format}"`', *sorted({*_SPECIAL} - {*DOCUMENTS[format].options}))
        return DOCUMENTS[format].read(data, options)
    if format in (None, "edges") and not options.ends_given and has_dictionaries(data):
        return read_dictionaries(data, options)
    return _read_cells(data, source.cells(), options)


def table_format(data: bytes, cells: Cells, options: Options) -> str:
    """What a table holds, by its contents."""
    if options.ends_given or konect_kind(data, options):
        return "edges"
    matrix = cells.without_margin()
    if is_muxviz(matrix, options):
        return "muxviz"
    if options.grouping:
        return "edges"
    if is_adjacency(matrix):
        return "adjacency"
    return "two-mode" if options.chosen_weights is None and is_two_mode(matrix, options) else "edges"


def _read_cells(data: bytes, cells: Cells, options: Options) -> Network:
    if options.comment is None:
        check_marked_rows(data, cells)
    format = options.format or table_format(data, cells, options)
    if format not in _GRIDS:
        return read_table(data, cells, options)
    options.refuse(f'a file of `format="{format}"`', "source", "target", "weights")
    return _GRIDS[format](cells.without_margin(), options)


def _name_groups(network: Network, options: Options) -> None:
    """Let each layer or time be found under the caller's spelling of its name."""
    keys = list(network.edge_attributes)
    for name in map(str, options.grouping):
        found = find_name(keys, name)
        if found is None and not len(network.edges):
            continue
        if found is None:
            raise ValueError(f"{name!r} is not a column or an edge attribute; the file has {show_all(keys)}")
        network.edge_attributes[name] = network.edge_attributes[keys[found]]


def two_mode_format(path: str, options: Options) -> str | None:
    """The format of a file that the user calls two-mode, or None if it declares its own vertices."""
    if outputs.is_stream(path):
        raise refusal(
            None,
            '{} can be read only once, so `two_mode=True` needs a format, such as `format="edges"`',
            path,
        )
    with naming(path):
        source = load(path, options)
        if source.is_array:
            return None
        if source.sheet is None and (format := detect(path, source.text)):
            return format if format == "mtx" else None
        if has_dictionaries(source.text):
            return None
        cells = source.cells()
        guessed = not options.ends_given and options.chosen_weights is None
        listed = options.grouping or konect_kind(source.text, options)
        if guessed and not listed and is_two_mode(cells.without_margin(), options):
            return "two-mode"
        return {"edges": "edges", "muxviz": None}.get(table_format(source.text, cells, options), "two-mode")
