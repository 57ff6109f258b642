"""`read_graph`: load the text, pick the reader, build the graph."""

import os
from collections.abc import Callable

import igraph

from igraph_apm.readers.adjacency import is_adjacency, read_adjacency
from igraph_apm.readers.build import build
from igraph_apm.readers.cells import Cells
from igraph_apm.readers.dictionaries import has_dictionaries, read_dictionaries
from igraph_apm.readers.doubts import doubt_names, doubt_unused_numbers
from igraph_apm.readers.formats import ALIASES, FORMATS, TABLES, detect, is_matrix_market
from igraph_apm.readers.gexf import read_gexf
from igraph_apm.readers.gml import read_gml
from igraph_apm.readers.graphml import read_graphml
from igraph_apm.readers.matrix_market import read_matrix_market
from igraph_apm.readers.network import Network
from igraph_apm.readers.node_link import read_node_link
from igraph_apm.readers.options import Options
from igraph_apm.readers.pajek import read_pajek
from igraph_apm.readers.sif import read_sif
from igraph_apm.readers.source import load, naming
from igraph_apm.readers.table import konect_kind, read_table
from igraph_apm.readers.two_mode import is_two_mode, read_two_mode
from igraph_apm.readers.words import find_name, show_all

_READERS: dict[str, Callable[[bytes, Options], Network]] = {
    "sif": read_sif,
    "gml": read_gml,
    "graphml": read_graphml,
    "gexf": read_gexf,
    "pajek": read_pajek,
    "mtx": read_matrix_market,
    "json": read_node_link,
}
# The formats in which each option means something. Elsewhere it is refused, never ignored.
_APPLIES = {
    "source": ("edges",),
    "target": ("edges",),
    "decimal": TABLES,
    "header": (*TABLES, "sif"),
    "delimiter": (*TABLES, "sif"),
    "comment": (*TABLES, "sif"),
}


def read_graph(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    directed: bool | None = None,
    weights: str | int | bool | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    header: bool | None = None,
    skip: int = 0,
    delimiter: str | None = None,
    decimal: str | None = None,
    comment: str | None = None,
    encoding: str | None = None,
    max_bytes: int | None = None,
    sheet: str | int | None = None,
) -> igraph.Graph:
    """Read a network from a file, which may be compressed with gzip, bzip2 or xz.

    Most files need no option. Where a file can be read in two ways, the error names the option to pass.

    Parameters
    ----------
    path
        A table, an Excel workbook, or a file in one of the graph formats below.
    format
        "sif", "gml", "graphml", "gexf", "pajek", "mtx" or "json", or what a table holds: "edges", a square
        "adjacency" matrix, a "two-mode" matrix whose rows and columns are different vertices, or
        "two-mode-edges", whose two columns are. By default the contents decide.
    directed
        Overrides the file. A table of edges is undirected unless it says otherwise, and an edge that it
        lists both ways, alike in every other column, is one edge.
    weights
        The column or attribute that holds the weights. False ignores them, and True insists on them.
    source, target
        The columns that hold the ends of the edges. Columns go by name, or by position counted from 0.
    header
        Whether the table's first row names its columns.
    skip
        How many lines to ignore at the top.
    delimiter
        The character between cells. A space stands for any run of spaces and tabs.
    decimal
        The decimal mark, "." or ",".
    comment
        The characters that begin a comment line, "#%" by default. With "" there are no comments.
    encoding
        The name of a Python codec, for a file that is neither Unicode nor Western European.
    max_bytes
        The most that the file may unpack to, 2 GiB by default. A declared vertex counts as 256 bytes.
    sheet
        The sheet of a workbook, by name or by position counted from 0.

    Returns
    -------
    igraph.Graph
        The names, as typed, are in `vs["name"]`. If it is weighted, `es["weight"]` holds floats and
        `graph["weight_source"]` says where they came from. In a two-mode network `vs["type"]` is False on
        the first side and True on the second. Other columns and attributes in the file are kept.

    Raises
    ------
    ValueError
        If the file is broken, ambiguous, unsupported or over a limit.
    OSError
        If it cannot be opened.
    ModuleNotFoundError
        If it is a workbook, and the `excel` extra is not installed.

    Warns
    -----
    UserWarning
        If names look alike, numbers that could be weights go unused, or part of the file is left out.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "calls.csv")
    ...     _ = path.write_text("From;To;Weight\\nAnn;Bo;1,5\\nBo;Cy;2\\n")
    ...     graph = read_graph(path)
    >>> graph.vs["name"], graph.es["weight"]
    (['Ann', 'Bo', 'Cy'], [1.5, 2.0])
    """
    path = os.fsdecode(path)
    if format is not None:
        format = ALIASES.get(str(format).lower(), str(format).lower())
        if format not in FORMATS:
            raise ValueError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    options = Options(
        format=format,
        directed=directed,
        weights=weights,
        source=source,
        target=target,
        header=header,
        skip=skip,
        delimiter="\t" if delimiter == "\\t" else delimiter,  # as a shell passes it on
        decimal=decimal,
        comment=comment,
        encoding=encoding,
        max_bytes=max_bytes,
        sheet=sheet,
    )
    return read_described(path, options)[0]


def read_described(path: str, options: Options) -> tuple[igraph.Graph, str]:
    """The graph, and for a table the columns that its ends came from."""
    with naming(path):
        network = _read(path, options)
        _name_groups(network, options)
        if options.weights is False:
            network.weights = None
        elif options.weights is True and network.weights is None and len(network.edges):
            raise ValueError("no weights were found; name their column or attribute with weights=NAME")
        graph = build(network, options)
    if network.listing:
        doubt_names(network.names)
    if options.weights is None and network.weights is None:
        doubt_unused_numbers(network, [str(name) for name in options.grouping])
    return graph, network.end_source


def _read(path: str, options: Options) -> Network:
    source = load(path, options)
    if source.sheet is not None:
        if options.format not in (None, *TABLES):
            raise ValueError(f'a workbook holds a table, and not format="{options.format}"')
        network = _read_cells(source.text, source.cells(), source.options)
        network.end_source += f" of sheet {source.sheet!r}" if network.end_source else ""
        return network
    data = source.text
    format = options.format or detect(path, data)
    if format == "two-mode" and is_matrix_market(data):
        format = "mtx"
    if format in _READERS:
        _check_options(format, options)
        return _READERS[format](data, options)
    columns_given = options.source is not None or options.target is not None
    if format in (None, "edges") and not columns_given and has_dictionaries(data):
        return read_dictionaries(data, options)
    return _read_cells(data, source.cells(), options)


def _read_cells(data: bytes, cells: Cells, options: Options) -> Network:
    format = options.format
    matrix = cells.without_margin()
    columns_given = options.source is not None or options.target is not None or options.grouping
    if format is None and not columns_given and not konect_kind(data, options):
        if is_adjacency(matrix):
            format = "adjacency"
        elif options.chosen_weights is None and is_two_mode(matrix, options):
            format = "two-mode"
    if format not in ("adjacency", "two-mode"):
        return read_table(data, cells, options)
    _check_options(format, options)
    return read_adjacency(matrix, options) if format == "adjacency" else read_two_mode(matrix, options)


def _name_groups(network: Network, options: Options) -> None:
    """Let each layer or time be found under the caller's spelling of its name."""
    keys = list(network.edge_attributes)
    for name in map(str, options.grouping):
        found = find_name(keys, name)
        if found is None:
            raise ValueError(f"{name!r} is not a column or an edge attribute; the file has {show_all(keys)}")
        network.edge_attributes[name] = network.edge_attributes[keys[found]]


def _check_options(format: str, options: Options) -> None:
    refused = [name for name in _APPLIES if format not in _APPLIES[name]]
    if format in ("adjacency", "two-mode", "mtx", "sif") and options.chosen_weights not in (None, "weight"):
        refused.append("weights")
    for name in refused:
        if (value := getattr(options, name)) is not None:
            raise ValueError(f'{name}={value!r} does not apply to a file of format="{format}"')
