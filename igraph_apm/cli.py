"""The `igraph-apm` command."""

import argparse
import io
import os
import re
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

import igraph as ig

import igraph_apm as apm
from igraph_apm import _extras, _outputs
from igraph_apm.detectors.choose import NAMES
from igraph_apm.readers.formats import FORMATS
from igraph_apm.readers.options import Options
from igraph_apm.readers.read import read_described

READER_OPTIONS = (
    "format",
    "source",
    "target",
    "header",
    "skip",
    "delimiter",
    "decimal",
    "comment",
    "encoding",
    "max_bytes",
)
OUTPUTS = ("out", "plot", "save", "checkpoint")
TABLE_SUFFIXES = ("", ".csv", ".tsv", ".txt")
PICTURE_FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg", "tif", "tiff", "webp")
PICTURE_DPI = 200

# How the library's messages name an option, and how it is typed here.
_SPELLINGS = {
    r"\bdirected=True\b": "--directed",
    r"\bdirected=False\b": "--undirected",
    r"\bweights=False\b": "--unweighted",
    r"\bweights=True\b": "--weights",
    r"\bheader=True\b": "--header",
    r"\bheader=False\b": "--no-header",
    r"\bmax_bytes=": "--max-bytes=",
    rf"(?<![\w-])(weights|checkpoint|{'|'.join(READER_OPTIONS)})=": r"--\1=",
    r'multiresolution\(graph, detector="rb"\)': "igraph-apm scan --detector rb",
    r"\bpass gamma\b": "pass --gamma",
    r"^n_jobs\b": "--jobs",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"igraph-apm: error: {message} (see {self.prog} --help)\n")


def _add_reader_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="an edge table, matrix, GML, GraphML, GEXF, Pajek or MatrixMarket file")
    add = parser.add_argument_group("reading the file (most need none of these)").add_argument
    add("--weights", nargs="?", const=True, metavar="COLUMN", help="the column or attribute with the weights")
    add("--unweighted", dest="weights", action="store_const", const=False, help="ignore any weights")
    add("--directed", action="store_const", const=True, help="read the edges as arcs")
    add("--undirected", dest="directed", action="store_const", const=False, help="read arcs as edges")
    add("--format", choices=FORMATS)
    add("--source", metavar="COLUMN", help="columns go by name, or by position counted from 0")
    add("--target", metavar="COLUMN")
    add("--header", action=argparse.BooleanOptionalAction, help="whether the first row names the columns")
    add("--skip", type=int, default=0, metavar="LINES", help="lines to ignore at the top")
    add("--delimiter", type=lambda text: text.replace("\\t", "\t"), metavar="CHARACTER")
    add("--decimal", metavar="MARK")
    add("--comment", metavar="CHARACTERS", help="what begins a comment line")
    add("--encoding", metavar="CODEC")
    add("--max-bytes", type=int, metavar="BYTES", help="the most that the file may unpack to")
    parser.add_argument("--seed", type=int, help="fixes the result")
    parser.add_argument("--jobs", type=int, help="threads (default: every core)")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="igraph-apm", description="Find a network's communities, and their resolution.")
    parser.add_argument("--version", action="version", version=f"igraph-apm {apm.__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    scan = commands.add_parser("scan", help="list every significant level")
    detect = commands.add_parser("detect", help="print one partition, found with the absolute Potts model")
    show = commands.add_parser("show", help="list the levels of a saved scan")
    _add_reader_options(scan)
    _add_reader_options(detect)
    show.add_argument("file", help="what scan --save wrote")
    scan.add_argument("--detector", choices=NAMES, default="auto")
    scan.add_argument("--replicas", type=int, default=8, help="solutions at each resolution (default: 8)")
    scan.add_argument("--save", metavar="SCAN.npz", help="save the whole scan")
    scan.add_argument("--checkpoint", metavar="FILE", help="keep finished work here, and resume from it")
    detect.add_argument("--gamma", type=float, help="the resolution (default: that of the best level)")
    for command, run in ((scan, _scan), (detect, _detect), (show, _show)):
        command.add_argument("--out", metavar="TABLE.csv", help="write a row for each vertex")
        command.set_defaults(run=run)
    for command in (scan, show):
        command.add_argument("--plot", metavar="PICTURE.png", help="draw the scan; also .pdf or .svg")
    return parser


def _respelled(message: Any) -> str:
    text = str(message)
    for pattern, flag in _SPELLINGS.items():
        text = re.sub(pattern, flag, text)
    return text


def _say(message: Any) -> None:
    """One line on stderr, without the control characters that a file's own text may bring."""
    print("".join(c if c.isprintable() else " " for c in _respelled(message)), file=sys.stderr)


def _check_outputs(arguments: argparse.Namespace) -> None:
    used = {"the input": arguments.file}
    for option in OUTPUTS:
        if (path := getattr(arguments, option, None)) is not None:
            _outputs.check_writable(path, f"--{option}")
            for role, other in used.items():
                if _outputs.same_file(path, other):
                    raise ValueError(f"--{option} and {role} are the same file, {path}")
            used[f"--{option}"] = path
    if arguments.out is not None and Path(arguments.out).suffix.lower() not in TABLE_SUFFIXES:
        raise ValueError(f"--out: the table is plain text, so {arguments.out} must end in .csv, .tsv or .txt")
    if getattr(arguments, "plot", None) is not None:
        _extras.require("matplotlib", "plot").use("Agg")
        if _picture_format(arguments.plot) not in PICTURE_FORMATS:
            raise ValueError(
                f"--plot: {arguments.plot} must end in a picture format such as .png, .pdf or .svg"
            )


def _picture_format(path: str) -> str:
    return Path(path).suffix[1:].lower()


def _read(arguments: argparse.Namespace) -> tuple[ig.Graph, str | None]:
    options = {name: getattr(arguments, name) for name in (*READER_OPTIONS, "weights", "directed")}
    graph, ends = read_described(arguments.file, Options(**options))
    weights = "weight" if "weight" in graph.es.attributes() else None
    _say(
        f"read {graph.vcount():,} vertices and {graph.ecount():,} edges{ends and ' from ' + ends}, "
        f"{'directed' if graph.is_directed() else 'undirected'}, "
        + (f"weights from {graph['weight_source']}" if weights else "unweighted")
    )
    return graph, weights


def _write_table(path: str, names: Sequence[Any], columns: Mapping[str, Sequence[int]]) -> None:
    text = _outputs.vertex_table(names, columns, "\t" if path.lower().endswith(".tsv") else ",")
    # Excel reads UTF-8 only after a byte-order mark, which has no place in the middle of a stream.
    encoding = "utf-8" if text.isascii() or _outputs.is_stream(path) else "utf-8-sig"
    with _outputs.replacing(path) as file:
        file.write(text.encode(encoding, "backslashreplace"))


def _write_levels(scan: apm.Scan, path: str) -> None:
    columns = {f"level_{rank}": level.clustering.membership for rank, level in enumerate(scan.levels, 1)}
    _write_table(path, scan.names or range(scan.memberships(0).shape[1]), columns)


def _write_picture(scan: apm.Scan, path: str) -> None:
    with _outputs.replacing(path) as file:
        scan.plot().savefig(file, format=_picture_format(path), dpi=PICTURE_DPI)


def _report(scan: apm.Scan, arguments: argparse.Namespace) -> None:
    """Print the levels and then write each file. One that fails does not cost the others."""
    steps: list[Callable[[], None]] = [partial(print, _respelled(scan), flush=True)]
    for option, write in (("save", apm.Scan.save), ("out", _write_levels), ("plot", _write_picture)):
        if (path := getattr(arguments, option, None)) is not None:
            steps.append(partial(write, scan, path))
    errors = []
    for step in steps:
        try:
            step()
        except OSError as error:
            errors.append(error)
    if errors and isinstance(errors[0], BrokenPipeError):
        _discard_stdout()
    for failure in errors[:-1]:
        if not isinstance(failure, BrokenPipeError):
            _say_error(failure)
    if errors:
        raise errors[-1]


def _scan(arguments: argparse.Namespace) -> None:
    graph, weights = _read(arguments)
    scan = apm.multiresolution(
        graph,
        arguments.detector,
        weights=weights,
        replicas=arguments.replicas,
        seed=arguments.seed,
        n_jobs=arguments.jobs,
        checkpoint=arguments.checkpoint,
    )
    _report(scan, arguments)


def _show(arguments: argparse.Namespace) -> None:
    _report(apm.load(arguments.file), arguments)


def _detect(arguments: argparse.Namespace) -> None:
    graph, weights = _read(arguments)
    found = apm.community_apm(graph, weights, arguments.gamma, seed=arguments.seed, n_jobs=arguments.jobs)
    _say(
        f"{len(found):,} communities at gamma {found.gamma:.4g}, energy {found.energy:.6g}, seed {found.seed}"
    )
    for advice in found.summary().splitlines()[1:]:
        _say(advice)
    names, columns = graph.vs["name"] if graph.vcount() else [], {"community": found.membership}
    if arguments.out is None:
        sys.stdout.write(_outputs.vertex_table(names, columns))
    else:
        _write_table(arguments.out, names, columns)


def _print_any_name() -> None:
    """Redirected output is otherwise in the locale's encoding, which on Windows lacks most letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")


def _discard_stdout() -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _say_error(error: Exception) -> None:
    named = isinstance(error, OSError) and error.filename is not None
    cause = f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and named else error
    _say(f"igraph-apm: error: {_respelled(cause) or 'out of memory'}")


def main(argv: Sequence[str] | None = None) -> int:
    _print_any_name()
    arguments = _parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say(f"igraph-apm: warning: {message}")
            _check_outputs(arguments)
            arguments.run(arguments)
            sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        _discard_stdout()
        return 141
    except KeyboardInterrupt:
        _say("igraph-apm: interrupted")
        return 130
    except (ValueError, TypeError, OSError, ImportError, MemoryError) as error:
        _say_error(error)
        return 1
    return 0
