"""The formats, and which of them a file has. Its contents come first, because extensions mislead."""

import re
from collections.abc import Callable
from itertools import pairwise
from pathlib import PurePath
from typing import NamedTuple

from igraph_apm.io.formats.arrays import is_matrix_market, read_matrix_market
from igraph_apm.io.formats.gml import read_gml
from igraph_apm.io.formats.json import read_json
from igraph_apm.io.formats.metis import is_metis, read_metis
from igraph_apm.io.formats.multinet import is_multinet, read_multinet
from igraph_apm.io.formats.pajek import read_pajek
from igraph_apm.io.formats.sif import read_sif
from igraph_apm.io.formats.xml import read_gexf, read_graphml
from igraph_apm.io.network import Network
from igraph_apm.io.options import Options, refusal
from igraph_apm.io.tables.numerals import is_number


class Format(NamedTuple):
    """A format with a syntax of its own. It is known by `recognises`, its `opening` or its `suffix`."""

    read: Callable[[bytes, Options], Network]
    suffix: str | None = None
    opening: str | None = None  # a pattern for the text after any comments
    recognises: Callable[[bytes, str], bool] | None = None  # from the text and the suffix
    options: tuple[str, ...] = ("weights",)  # those that choose columns or cut cells, and apply to it


DOCUMENTS = {
    "sif": Format(read_sif, ".sif", options=("header", "delimiter", "comment")),
    "graphml": Format(read_graphml, ".graphml", r"<(?s:.*?)(?<=[<:])graphml[\s>]"),
    "gexf": Format(read_gexf, ".gexf", r"<(?s:.*?)(?<=[<:])gexf[\s>]"),
    "pajek": Format(
        read_pajek,
        opening=r"\*(vertices|nodes|network|partition|vector|permutation|cluster)\b"
        r"|\*(bipartite|intra|multilayer|multiplex|edges|arcs|links)[ \t\d]*\n",
    ),
    "json": Format(read_json, opening=r'(\[\s*)?\{\s*"[^"]*"\s*:|\[\s*\['),
    "gml": Format(
        read_gml, ".gml", r'(?:(?:creator|version|comment)\s+(?:"[^"]*"|\S+)\s+|#.*\s+)*+graph\s*\['
    ),
    "mtx": Format(read_matrix_market, ".mtx", recognises=is_matrix_market, options=()),
    "metis": Format(read_metis, ".metis", recognises=is_metis, options=()),
    "multinet": Format(read_multinet, ".mpx", recognises=is_multinet),
}
TABLES = ("edges", "two-mode-edges", "adjacency", "two-mode", "muxviz")
FORMATS = (*TABLES, *DOCUMENTS)
ALIASES = {
    "csv": "edges",
    "tsv": "edges",
    "ncol": "edges",
    "edgelist": "edges",
    "net": "pajek",
    "mpx": "multinet",
}

_UNSUPPORTED = {
    "UCINET DL": r"dl\b[\s,]*(n|nr|nc|nm|format)\b[ \t]*[=\d]",
    "Graphviz DOT": r"(strict\s+)?(di)?graph\b[^\n,;{]*\s?\{(?![}'])",
    "GDF": r"nodedef>",
    "LEDA": r"leda\.graph",
    "Tulip": r"\(tlp\b",
    "DIMACS": r"(?:c(?: .*)?\n)*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+",
    "Netdraw VNA": r"\*(node|tie) data",
    "HTML, or XML other than GraphML and GEXF,": r"<(\?xml|!doctype|html)",
    "a Git LFS pointer": r"version \S+git-lfs",
}


def _is_lgl(head: str) -> bool:
    """Whether lines such as "# a" each head a vertex's partners and weights, rather than being comments."""
    rows = [line.split() for line in head.split("\n")[:1000] if line.strip()]
    if len(rows) < 2 or rows[0][0] != "#" or any(len(row) > 2 or row == ["#"] for row in rows):
        return False
    hubs = {row[1] for row in rows if row[0] == "#"}
    partners = [row for row in rows if row[0] != "#"]
    weights = [weight for row in partners for weight in row[1:]]
    if not weights or not all(map(is_number, weights)):
        return False
    names = {row[0] for row in partners}
    blocks = sum(above[0] == "#" != row[0] for above, row in pairwise(rows))
    if blocks == 1:  # a star, or else pairs below a short comment
        return any("." in weight for weight in weights) and not any("." in name for name in names)
    return bool(hubs & names) or all(map(is_number, hubs)) or not any(map(is_number, names))


def detect(path: str, data: bytes) -> str | None:
    """The name of the format, or None for a table, which may hold edges or a matrix."""
    suffixes = [s for s in PurePath(path.lower()).suffixes if s not in (".gz", ".bz2", ".xz", ".zst")]
    suffix = suffixes[-1] if suffixes else ""
    head = data[: 1 << 16].decode(errors="ignore")
    lgl = _is_lgl(head)
    head = re.sub(r"\A(?:\s*+[#%].*)*+\s*", "", head)
    for name, format in DOCUMENTS.items():
        opens = format.opening and re.match(format.opening, head, re.IGNORECASE)
        if opens or (format.recognises and format.recognises(data, suffix)):
            return name
    for name, format in DOCUMENTS.items():
        if format.suffix == suffix:
            return name
    if re.search(r"(?im)^\*vertices[ \t]+\d", head):  # below a title
        return "pajek"
    for name, opening in {**_UNSUPPORTED, **({"LGL": ""} if lgl or suffix == ".lgl" else {})}.items():
        if re.match(opening, head, re.IGNORECASE):
            advice = 'pass `format="edges"` and `skip=LINES` if such a table follows'
            raise refusal(
                1, f"{name} is not a supported format; save it as GraphML or a table of edges, or {advice}"
            )
    if suffix in (".json", ".cyjs") and re.search(r'\{\s*["\'}\w]', head):
        return "json"  # broken, and better told so than read as a table
    if suffix == ".adjlist":
        raise refusal(
            None, 'adjacency lists are not supported; if each row is one edge, pass `format="edges"`'
        )
    return None
