"""The commands' flags, and which of them exclude each other."""

import argparse
import csv
from collections.abc import Sequence
from typing import NoReturn

import igraph_apm as apm
from igraph_apm.io.detect import FORMATS
from igraph_apm.models.detectors import NAMES

# The reader's options that are flags of the same name: for any table, and for a network.
TABLE_OPTIONS = ("header", "skip", "delimiter", "decimal", "comment", "encoding", "max_bytes", "sheet")
READER_OPTIONS = ("format", "nodes", "source", "target", *TABLE_OPTIONS)

_OF_NETWORKS = ("two_mode", "layer", "time", "weights", "directed", "format", "source", "target", "nodes")
_OF_CUTS = ("communities", "min_size", "max_size", "overlap")
# A flag, those that cannot go with it, and why.
_EXCLUSIONS = (
    ("points", ("correlations",), "one groups the table's rows, and the other its columns"),
    ("points", _OF_NETWORKS, "the file is then a table of measurements, not a network"),
    ("correlations", _OF_NETWORKS, "the file is then a table of measurements, not a network"),
    ("gamma", _OF_CUTS, "it is one solve, and that flag works on a scan"),
    ("time", ("layer", "two_mode"), "groups are followed over time only in a plain network"),
    (
        "time",
        ("detector", "replicas", "checkpoint", "save", "report", "describe", "draw", "hierarchy", *_OF_CUTS),
        "groups that are followed over time make no scan; they go to --out and --plot",
    ),
)
_OUT = "write a row for each vertex (.csv), or the network (.gexf, .graphml); repeat it for both"
_TRUST = "Opening a pickle can run any code, so upgrade only a file that you trust."
NEGATIONS = {"weights": "--unweighted", "directed": "--undirected", "header": "--no-header"}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"igraph-apm: error: {message} (see {self.prog} --help)\n")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """Every command's arguments have every flag, which is None unless it was given."""
    parser = _Parser(prog="igraph-apm", description="Find a network's communities, and their resolution.")
    parser.add_argument("--version", action="version", version=f"igraph-apm {apm.__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    _add_scan(commands.add_parser("scan", help="list every significant level"))
    _add_detect(
        commands.add_parser("detect", help="print one partition, found with the absolute Potts model")
    )
    _add_show(commands.add_parser("show", help="list, cut, describe or draw a saved scan"))
    _add_local(commands.add_parser("local", help="list the communities around some vertices, without a scan"))
    commands.add_parser("compile", help="build every kernel now, as for a container's image").add_argument(
        "--portable", action="store_true", help="for any processor of this family, and not this one alone"
    )
    _add_upgrade(
        commands.add_parser("upgrade", help="convert a pickle of an earlier release", description=_TRUST)
    )
    parser.set_defaults(
        file=None,
        new=None,
        members=None,
        attributes=None,
        features=None,
        out=None,
        plot=None,
        order=None,
        graph=None,
        **{name: None for flag, others, _ in _EXCLUSIONS for name in (flag, *others)},
    )
    arguments = parser.parse_args(argv)
    if conflict := _conflict(arguments):
        commands.choices[arguments.command].error(conflict)
    return arguments


def _add_scan(parser: argparse.ArgumentParser) -> None:
    _add_input(parser, with_time=True)
    _add_cuts(parser)
    parser.add_argument("--detector", choices=NAMES, help="the model (default: auto)")
    parser.add_argument(
        "--replicas", type=int, help="solutions at each resolution (default: 8, and fewer far from any level)"
    )
    parser.add_argument("--save", metavar="SCAN.npz", help="save the whole scan")
    parser.add_argument("--checkpoint", metavar="FILE", help="keep finished work here, and resume from it")
    parser.add_argument(
        "--features",
        metavar="FILE_OR_COLUMNS",
        help="also go by what the vertices are: a table with their ids, or columns of --nodes as A,B",
    )
    _add_outputs(parser)


def _add_detect(parser: argparse.ArgumentParser) -> None:
    _add_input(parser, with_time=False)
    _add_cuts(parser)
    parser.add_argument("--gamma", type=float, help="the resolution (default: that of the best level)")
    parser.add_argument("--out", metavar="FILE", action="append", help=_OUT)


def _add_local(parser: argparse.ArgumentParser) -> None:
    _add_input(parser, with_time=False)
    parser.add_argument(
        "vertices", nargs="+", metavar="VERTEX", help="a name or an id; all are in each community"
    )
    parser.add_argument(
        "--out", dest="members", metavar="TABLE.csv", help="write a row for each member of each"
    )


def _add_show(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="what scan --save wrote")
    parser.add_argument(
        "--graph", metavar="FILE", help="the file that was scanned, with the flags it had then"
    )
    _add_cuts(parser)
    _add_outputs(parser)
    _add_reading(parser, with_time=False)


def _add_upgrade(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="OLD", help="the pickle, which may be compressed")
    parser.add_argument("new", metavar="NEW", help="where to write it, uncompressed")


def _add_cuts(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the communities").add_argument
    add("--communities", type=_count, metavar="K", help="cut the scan into exactly this many")
    add("--min-size", type=_count, metavar="M", help="leave none with fewer vertices")
    add("--max-size", type=_count, metavar="M", help="leave none with more vertices")
    add("--overlap", action="store_const", const=True, help="list the others that a vertex is also in")


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1, not {text!r}")
    return int(text)


def _add_outputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", metavar="FILE", action="append", help=_OUT)
    parser.add_argument("--describe", metavar="TABLE.csv", help="write a row for each community")
    parser.add_argument(
        "--hierarchy",
        metavar="TABLE.csv",
        help="write nested communities, down to --max-size (default: 10); --out gets each depth",
    )
    parser.add_argument("--draw", metavar="PICTURE.png", help="draw the network; also .pdf or .svg")
    parser.add_argument("--plot", metavar="PICTURE.png", help="draw the evidence against the resolution")
    parser.add_argument("--report", metavar="PAGE.html", help="write a page to explore in the browser")
    parser.add_argument(
        "--attributes",
        type=listed,
        metavar="A,B",
        help="those of the vertices that the page gets (default: none)",
    )


def _add_input(parser: argparse.ArgumentParser, with_time: bool) -> None:
    parser.add_argument(
        "file",
        help="a table, a matrix or a workbook, or a graph format such as GML, GraphML, GEXF, Pajek or JSON",
    )
    parser.add_argument("--seed", type=int, help="fixes the result")
    parser.add_argument("--jobs", type=int, help="threads (default: every core)")
    _add_reading(parser, with_time)


def _add_reading(parser: argparse.ArgumentParser, with_time: bool) -> None:
    add = parser.add_argument_group("what the file holds (by default, a plain network)").add_argument
    add("--points", action="store_const", const=True, help="measurements: group the rows, by distance")
    add("--correlations", action="store_const", const=True, help="measurements: group the columns")
    add("--two-mode", action=argparse.BooleanOptionalAction, help="edges join two kinds of vertex")
    add("--layer", metavar="COLUMN", help="the column or attribute with each edge's layer")
    if with_time:
        add("--time", metavar="COLUMN", help="the one with each edge's time: follow the groups over time")
        add(
            "--order",
            type=_order,
            help="of the times, if it is unclear: DMY, MDY, MY or a list such as spring,fall",
        )

    add = parser.add_argument_group("reading the file (most need none of these)").add_argument
    add("--weights", nargs="?", const=True, metavar="COLUMN", help="the column or attribute with the weights")
    add("--unweighted", dest="weights", action="store_const", const=False, help="ignore any weights")
    add("--directed", action="store_const", const=True, help="read the edges as arcs")
    add("--undirected", dest="directed", action="store_const", const=False, help="read arcs as edges")
    add("--nodes", metavar="FILE", help="a table with a row for each node: its id, its label and the rest")
    add("--format", choices=FORMATS)
    add("--sheet", metavar="SHEET", help="of a workbook, by name or by position counted from 0")
    add("--source", metavar="COLUMN", help="columns go by name, or by position counted from 0")
    add("--target", metavar="COLUMN")
    add("--header", action=argparse.BooleanOptionalAction, help="whether the first row names the columns")
    add("--skip", type=int, default=0, metavar="LINES", help="lines to ignore at the top")
    add("--delimiter", metavar="CHARACTER")
    add("--decimal", metavar="MARK")
    add("--comment", metavar="CHARACTERS", help="what begins a comment line")
    add("--encoding", metavar="CODEC")
    add("--max-bytes", type=int, metavar="BYTES", help="the most that the file may unpack to")


def listed(text: str) -> list[str]:
    return next(csv.reader([text], skipinitialspace=True), [])


def _order(text: str) -> str | list[str]:
    return listed(text) if "," in text else text


def asks_for_cut(arguments: argparse.Namespace) -> bool:
    return bool(arguments.communities or arguments.min_size or arguments.max_size)


def _conflict(arguments: argparse.Namespace) -> str | None:
    for name, others, reason in _EXCLUSIONS:
        for other in others:
            if (first := _typed(arguments, name)) and (second := _typed(arguments, other)):
                return f"{first} cannot go with {second}: {reason}"
    if arguments.overlap and arguments.command == "detect" and asks_for_cut(arguments):
        return "--overlap belongs to a level, and not to a cut; scan gives both"
    if arguments.overlap and arguments.command != "detect" and arguments.out is None:
        return "--overlap adds columns to the table, so it needs --out"
    if arguments.command == "show" and arguments.graph is None:
        for name in ("describe", "draw", "hierarchy", "overlap", *_OF_NETWORKS):
            if flag := _typed(arguments, name):
                return f"{flag} needs --graph FILE, since a saved scan does not hold the edges"
    if arguments.features is not None and arguments.time is not None:
        return "--features cannot be combined with --time"
    if arguments.attributes is not None and arguments.report is None:
        return "--attributes says what the page gets, so it needs --report"
    if arguments.order is not None and arguments.time is None:
        return "--order puts times in order, so it needs --time"
    if arguments.two_mode and arguments.format == "adjacency":
        return "--two-mode cannot go with --format adjacency, whose rows and columns are the same vertices"
    for name in ("two_mode", "layer"):
        if (flag := _typed(arguments, name)) and arguments.detector == "apm-additive":
            return f"{flag} cannot go with --detector apm-additive; take auto, apm or rb"
    return None


def _typed(arguments: argparse.Namespace, name: str) -> str | None:
    """The flag as it was given. None if it was not, or if it asks for nothing, as --no-two-mode."""
    value = getattr(arguments, name)
    if value is False:
        return NEGATIONS.get(name)
    return None if value is None else "--" + name.replace("_", "-")
