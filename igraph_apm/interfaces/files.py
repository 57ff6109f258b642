"""`read_graph`, and the sides of a file that the user calls two-mode."""

import os
import warnings
from contextlib import suppress
from dataclasses import replace

import igraph as ig
import numpy as np

from igraph_apm._runtime import outputs
from igraph_apm._runtime.messages import InputError, phrase
from igraph_apm.graph.igraph_edges import endpoints
from igraph_apm.io.detect import ALIASES, FORMATS
from igraph_apm.io.options import Options
from igraph_apm.io.read import read_described, two_mode_format
from igraph_apm.io.tables.numerals import is_missing

# For a format that puts both ends of an edge in one set of vertices, the one that keeps them apart.
_APART = {"edges": "two-mode-edges", "mtx": "two-mode"}


def read_graph(
    path: str | os.PathLike[str],
    *,
    nodes: str | os.PathLike[str] | None = None,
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
    two_mode: bool = False,
) -> ig.Graph:
    """Read a network from a file, which may be compressed with gzip, bzip2, xz or Zstandard.

    Most files need no option. Where a file can be read in two ways, the error names the option to pass.

    Parameters
    ----------
    path
        A table, an Excel workbook, a NumPy array, or a file in one of the graph formats below.
    nodes
        A second table, with a row for each node, as Gephi writes it. Nodes without edges are then kept, the
        table's columns become vertex attributes, and its `Label` column gives the names. An edge to a node
        that the table lacks gets a warning. It may be the workbook that holds the edges on another sheet.
    format
        "sif", "gml", "graphml", "gexf", "pajek", "mtx", "json", "metis" or "multinet", or what a table holds:
        "edges", a square "adjacency" matrix, a "two-mode" matrix whose rows and columns are different
        vertices, "two-mode-edges", whose two columns are, or the layered edges of "muxviz". By default the
        contents decide.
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
        The name of a Python codec, for a file that is not UTF-8 and has no byte-order mark.
    max_bytes
        The most that the file may unpack to, 2 GiB by default. A declared vertex counts as 256 bytes.
    sheet
        The sheet of a workbook, by name or by position counted from 0.
    two_mode
        Says that every edge joins two kinds of vertex, such as people and events, in a file that does not
        say so itself. The sides are then found, whatever the format, and put in `vs["type"]`.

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
    keywords = dict(locals())
    del keywords["path"], keywords["two_mode"]
    keywords["nodes"] = None if nodes is None else os.fsdecode(nodes)
    if format is not None:
        keywords["format"] = ALIASES.get(str(format).lower(), str(format).lower())
        if keywords["format"] not in FORMATS:
            raise ValueError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    graph, _ = (read_with_sides if two_mode else read_described)(os.fsdecode(path), Options(**keywords))
    for file in filter(None, (path, nodes)):
        outputs.note_input(file, graph)
    return graph


def stated_sides(graph: ig.Graph) -> list[bool] | None:
    """The attribute "type", if it is true or false and every edge joins the two. It may mean other things."""
    if "type" not in graph.vs.attributes() or not all(value in (0, 1) for value in graph.vs["type"]):
        return None
    sides = np.array(graph.vs["type"], bool)
    return sides.tolist() if _joins_sides(graph, sides) else None


def _joins_sides(graph: ig.Graph, sides: np.ndarray) -> bool:
    tails, heads = endpoints(graph)
    return graph.ecount() > 0 and bool(np.all(sides[tails] != sides[heads]))


def read_with_sides(path: str, options: Options) -> tuple[ig.Graph, str]:
    """As `read_described`, for a file that the user calls two-mode. The sides are in `vs["type"]`."""
    # In a table of nodes each id is one vertex, so the two ends are not to be kept apart.
    format = options.format or (None if options.nodes else two_mode_format(path, options))
    graph, ends = read_described(path, replace(options, format=_APART.get(format or "", format)))
    if options.format is None and format is not None:
        graph = _in_mixed_order(path, options, graph.vcount()) or graph
    if stated_sides(graph) is None:
        graph.vs["type"] = _find_sides(graph, path)
    return graph, ends


def _in_mixed_order(path: str, options: Options, n_apart: int) -> ig.Graph | None:
    """The file as a plain network, if names occur at both ends and yet it is bipartite.

    Two sides that are each numbered from 1 give loops and odd cycles, unless they have next to no cycles.
    """
    with warnings.catch_warnings(action="ignore"), suppress(ValueError):
        plain, _ = read_described(path, options)
        if plain.vcount() < n_apart and plain.ecount() >= plain.vcount() and plain.is_bipartite():
            return plain
    return None


def _find_sides(graph: ig.Graph, path: str) -> list[bool]:
    """The edges fix the sides within a component. Those that the file declares say how components line up."""
    is_bipartite, colours = graph.is_bipartite(return_types=True)
    if not is_bipartite:
        raise InputError(
            phrase("{}: `two_mode=True` needs two sides with no edge inside either, and there are none", path)
        )
    component = np.array(graph.connected_components("weak").membership, np.int64)
    for name in graph.vs.attributes():
        if name.lower() in ("type", "bipartite"):  # the second is NetworkX's
            declared = np.flatnonzero([not is_missing(str(value)) for value in graph.vs[name]])
            values = np.array(list(map(str, graph.vs[name])))[declared]
            sides, flipped = values != values[:1], np.zeros(graph.vcount(), bool)
            flipped[component[declared]] = sides != np.take(colours, declared)
            found = flipped[component] != colours
            if len(set(values)) in (1, 2) and (found[declared] == sides).all():
                return found.tolist()
    return colours
