"""The files that the commands write, and the columns of their table."""

from argparse import Namespace
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from igraph_apm._runtime import extras, outputs
from igraph_apm.interfaces.cli.messages import discard_stdout, say_error
from igraph_apm.results.clusterings import Clustering
from igraph_apm.results.level import Level
from igraph_apm.results.scan import Scan
from igraph_apm.results.timeline import Timeline

DECIMALS = 3

Columns = dict[str, list[Any]]
OUTPUTS = ("out", "plot", "report", "save", "checkpoint")
TABLE_SUFFIXES = ("", ".csv", ".tsv", ".txt")
PAGE_SUFFIXES = ("", ".html", ".htm")
PICTURE_FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg", "tif", "tiff", "webp")
PICTURE_DPI = 200

Output: TypeAlias = tuple[str | None, Callable[[str], None]]  # a path, if one was given, and its writer


def scan_columns(scan: Scan, cut: Clustering | None, overlap: bool) -> Columns:
    """The levels come first, since scripts may pick them by position."""
    levels = list(enumerate(scan.levels, 1))
    columns: Columns = {f"level_{rank}": level.clustering.membership for rank, level in levels}
    if cut is not None:
        columns["community"] = cut.membership
    for rank, level in levels:
        columns[f"confidence_{rank}"] = level.confidence.round(DECIMALS).tolist()
        columns[f"next_{rank}"], columns[f"next_probability_{rank}"] = _runners_up(level)
        if overlap:
            columns[f"also_{rank}"] = further_communities(level)
    for rank, level in levels:
        columns |= mark_columns(level, f"_{rank}")
    return columns


def mark_columns(level: Level, suffix: str = "") -> Columns:
    return {name + suffix: marks.astype(int).tolist() for name, marks in level._marks_by_vertex().items()}


def _runners_up(level: Level) -> tuple[list[Any], list[Any]]:
    """Each vertex's likeliest community other than its own, and its probability. Blank if there is none."""
    others = level.probabilities.tocoo()
    others.data[others.col == np.array(level.clustering.membership)[others.row]] = 0
    others = others.tocsr()
    chances, communities = others.max(axis=1).toarray().ravel(), np.ravel(others.argmax(axis=1))
    found = list(zip(communities.tolist(), chances.round(DECIMALS).tolist(), strict=True))
    return [community if chance else "" for community, chance in found], [chance or "" for _, chance in found]


def further_communities(level: Level) -> list[str]:
    """Parted by "|", since a spreadsheet would take "1,2" or "1 2" for a number."""
    pairs = zip(level.clustering.membership, level.cover().membership, strict=True)
    return ["|".join(str(other) for other in communities if other != own) for own, communities in pairs]


def check_outputs(arguments: Namespace) -> None:
    used = {"the input": arguments.file} | ({"--nodes": arguments.nodes} if arguments.nodes else {})
    for option in OUTPUTS:
        if (path := getattr(arguments, option)) is not None:
            outputs.check_writable(path, f"--{option}")
            for role, other in used.items():
                if outputs.same_file(path, other):
                    raise ValueError(f"--{option} and {role} are the same file, {path}")
            used[f"--{option}"] = path
    if arguments.out is not None and _suffix(arguments.out) not in TABLE_SUFFIXES:
        raise ValueError(f"--out: the table is plain text, so {arguments.out} must end in .csv, .tsv or .txt")
    if arguments.report is not None and _suffix(arguments.report) not in PAGE_SUFFIXES:
        raise ValueError(f"--report: the report is a web page, so {arguments.report} must end in .html")
    if arguments.plot is not None:
        extras.require("matplotlib", "plot").use("Agg")
        if _suffix(arguments.plot)[1:] not in PICTURE_FORMATS:
            raise ValueError(
                f"--plot: {arguments.plot} must end in a picture format such as .png, .pdf or .svg"
            )


def _suffix(path: str) -> str:
    return Path(path).suffix.lower()


def write_table(path: str, names: Sequence[Hashable], columns: Mapping[str, Sequence[Any]]) -> None:
    text = outputs.vertex_table(names, columns, "\t" if _suffix(path) == ".tsv" else ",")
    # Excel reads UTF-8 only after a byte-order mark, which has no place in the middle of a stream.
    encoding = "utf-8" if text.isascii() or outputs.is_stream(path) else "utf-8-sig"
    with outputs.replacing(path) as file:
        file.write(text.encode(encoding, "backslashreplace"))


def write_timeline(timeline: Timeline, names: Sequence[Hashable], path: str) -> None:
    steps, vertices = np.nonzero(timeline.memberships >= 0)
    times = [outputs.as_cell(time) for time in timeline.times]
    columns = {
        "time": [times[step] for step in steps],
        "community": timeline.memberships[steps, vertices].tolist(),
    }
    write_table(path, [names[vertex] for vertex in vertices.tolist()], columns)


def write_picture(result: Scan | Timeline, path: str) -> None:
    with outputs.replacing(path) as file:
        result.plot().savefig(file, format=_suffix(path)[1:], dpi=PICTURE_DPI)


def print_and_write(text: str, files: Iterable[Output]) -> None:
    """Print the text, and then write each file that has a path. One that fails does not cost the others."""
    errors: list[OSError] = []
    try:
        print(text, flush=True)
    except OSError as error:
        errors.append(error)
    for path, write in files:
        try:
            if path is not None:
                write(path)
        except OSError as error:
            errors.append(error)
    if errors and isinstance(errors[0], BrokenPipeError):
        discard_stdout()
    for failure in errors[:-1]:
        if not isinstance(failure, BrokenPipeError):
            say_error(failure)
    if errors:
        raise errors[-1]
