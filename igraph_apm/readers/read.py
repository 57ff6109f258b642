"""`read_graph`: load the text, pick the reader, build the graph."""

import os
import warnings
from collections.abc import Callable
from unicodedata import normalize

import igraph

from igraph_apm.readers.adjacency import is_adjacency, read_adjacency
from igraph_apm.readers.dialect import split_table
from igraph_apm.readers.dictionaries import has_dictionaries, read_dictionaries
from igraph_apm.readers.formats import ALIASES, FORMATS, detect
from igraph_apm.readers.gexf import read_gexf
from igraph_apm.readers.gml import read_gml
from igraph_apm.readers.graphml import read_graphml
from igraph_apm.readers.matrix_market import read_matrix_market
from igraph_apm.readers.network import Network, build
from igraph_apm.readers.options import Options
from igraph_apm.readers.pajek import read_pajek
from igraph_apm.readers.sif import read_sif
from igraph_apm.readers.table import read_table
from igraph_apm.readers.text import load_text

_READERS: dict[str, Callable[[bytes, Options], Network]] = {
    "sif": read_sif,
    "gml": read_gml,
    "graphml": read_graphml,
    "gexf": read_gexf,
    "pajek": read_pajek,
    "mtx": read_matrix_market,
}
# The formats in which each option means something. Elsewhere it is refused, never ignored.
_APPLIES = {
    "source": ("edges",),
    "target": ("edges",),
    "decimal": ("edges", "adjacency"),
    "header": ("edges", "adjacency", "sif"),
    "delimiter": ("edges", "adjacency", "sif"),
    "comment": ("edges", "adjacency", "sif"),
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
) -> igraph.Graph:
    """Read a network from a file, which may be compressed with gzip, bzip2 or xz.

    Most files need no option. Where a file can be read in two ways, the error names the option to pass.

    Parameters
    ----------
    format
        "edges", "adjacency", "sif", "gml", "graphml", "gexf", "pajek" or "mtx".
    directed
        Overrides the file. A table of edges is undirected unless it says otherwise, and an edge that it
        lists both ways with one weight is one edge.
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

    Returns
    -------
    A graph with the names, as typed, in `vs["name"]`. If it is weighted, `es["weight"]` holds floats and
    `graph["weight_source"]` says where they came from. Other attributes in the file are kept.

    Raises
    ------
    ValueError
        If the file is broken, ambiguous, unsupported or over a limit.
    OSError
        If it cannot be opened.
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
    )
    return read_described(path, options)[0]


def read_described(path: str, options: Options) -> tuple[igraph.Graph, str]:
    """The graph, and for a table the columns that its ends came from."""
    try:
        network = _read(path, _blank_lines(load_text(path, options), options.skip), options)
        if options.weights is False:
            network.weights = None
        elif options.weights is True and network.weights is None and len(network.edges):
            raise ValueError("no weights were found; name their column or attribute with weights=NAME")
        if network.listing:
            _warn_of_twins(network.names)
        return build(network, options.directed), network.end_source
    except ValueError as error:
        raise ValueError(f"{os.path.basename(path)}: {error}") from None


def _warn_of_twins(names: list[str]) -> None:
    """Names stay as typed, but a no-break space or a stray ".0" that splits a vertex deserves a word."""
    odd = [name for name in names if not name.isascii() or name.endswith(".0")]
    known = set(names) if odd else set()
    for name in odd:
        twin = normalize("NFKC", name).replace("\u200b", "")
        twin = twin.removesuffix(".0") if twin[:-2].isdigit() else twin
        if twin != name and twin in known:
            warnings.warn(f"{name!a} and {twin!a} look alike, but were read as two vertices", stacklevel=4)
            return


def _blank_lines(data: bytes, count: int) -> bytes:
    """Empty the first lines and keep their ends, so that messages count lines as an editor does."""
    if not count:
        return data
    *skipped, rest = data.split(b"\n", min(count, len(data)))
    return b"\n" * len(skipped) + (rest if len(skipped) == count else b"")


def _read(path: str, data: bytes, options: Options) -> Network:
    if not data or data.isspace():
        raise ValueError("the file is empty" + (f" after skip={options.skip}" if options.skip else ""))
    format = options.format or detect(path, data)
    if format in _READERS:
        _check_options(format, options)
        return _READERS[format](data, options)
    columns_given = options.source is not None or options.target is not None
    if format != "adjacency" and not columns_given and has_dictionaries(data):
        return read_dictionaries(data, options)
    cells = split_table(data, options)
    if format == "adjacency" or (format is None and not columns_given and is_adjacency(cells)):
        _check_options("adjacency", options)
        return read_adjacency(cells, options)
    return read_table(data, cells, options)


def _check_options(format: str, options: Options) -> None:
    refused = [name for name in _APPLIES if format not in _APPLIES[name]]
    if format in ("adjacency", "mtx", "sif") and options.chosen_weights not in (None, "weight"):
        refused.append("weights")
    for name in refused:
        if (value := getattr(options, name)) is not None:
            raise ValueError(f'{name}={value!r} does not apply to a file of format="{format}"')
