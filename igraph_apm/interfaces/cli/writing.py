"""The files that the commands write."""

from argparse import Namespace
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

from igraph_apm._runtime import extras, outputs
from igraph_apm.inference.attributes import attribute_of
from igraph_apm.inference.local import LocalCommunity
from igraph_apm.interfaces.cli.messages import discard_stdout, say_error
from igraph_apm.io.write_table import as_cell, suffix_of, write_table
from igraph_apm.results.communities import Communities
from igraph_apm.results.export import DECIMALS, TABLE_SUFFIXES, check_ending
from igraph_apm.results.hierarchy import Hierarchy, columns_of
from igraph_apm.results.scan import Scan
from igraph_apm.results.timeline import Timeline

OUTPUTS = ("describe", "hierarchy", "plot", "draw", "report", "save", "checkpoint")  # "out" is a list
PAGE_SUFFIXES = ("", ".html", ".htm")
PICTURE_FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg", "tif", "tiff", "webp")
PICTURE_DPI = 200

Output: TypeAlias = tuple[str | None, Callable[[str], None]]  # a path, if one was given, and its writer


def check_outputs(arguments: Namespace) -> None:
    taken = [("the input", arguments.file)]
    taken += [
        (f"--{name}", path) for name in ("nodes", "graph", "features") if (path := getattr(arguments, name))
    ]
    paths = [("out", path) for path in arguments.out or ()]
    paths += [(option, path) for option in OUTPUTS if (path := getattr(arguments, option)) is not None]
    named = [(f"--{option}", path) for option, path in paths]
    named += [
        (option, path) for option, path in (("NEW", arguments.new), ("--out", arguments.members)) if path
    ]
    for option, path in named:
        outputs.check_writable(path, option)
        for role, other in taken:
            if outputs.same_file(path, other):
                raise ValueError(f"{option} and {role} are the same file, {path}")
        taken.append((option, path))
    for path in arguments.out or ():
        check_ending(path, "--out")
        if arguments.time is not None and suffix_of(path) not in TABLE_SUFFIXES:
            raise ValueError(f"--out: the table is plain text, so {path} must end in .csv, .tsv or .txt")
    tables = {
        "--describe": arguments.describe,
        "--hierarchy": arguments.hierarchy,
        "--out": arguments.members,
    }
    for option, path in tables.items():
        if path is not None and suffix_of(path) not in TABLE_SUFFIXES[1:] and not outputs.is_stream(path):
            what = "of every attribute" if option == "--describe" else "in plain text"
            raise ValueError(f"{option} names a table {what}, so {path} must end in .csv, .tsv or .txt")
    if arguments.report is not None and suffix_of(arguments.report) not in PAGE_SUFFIXES:
        raise ValueError(f"--report: the report is a web page, so {arguments.report} must end in .html")
    for option in ("plot", "draw"):
        if (path := getattr(arguments, option)) is not None:
            extras.require("matplotlib", "plot").use("Agg")
            if suffix_of(path)[1:] not in PICTURE_FORMATS:
                raise ValueError(
                    f"--{option}: {path} must end in a picture format such as .png, .pdf or .svg"
                )


def write_description(communities: Communities, path: str) -> None:
    """With every attribute that puts the vertices into groups, or measures them."""
    asked = [name for name, column in communities.attributes() if attribute_of(name, column) is not None]
    columns = communities.columns(list(map(str, asked)))
    for name, column in columns.items():
        if len(column) and isinstance(column[0], list):
            columns[name] = [" | ".join(map(str, names)) for names in column]
    cells = {as_cell(name): list(map(_cell, column)) for name, column in columns.items()}
    write_table(path, range(len(communities.sizes)), cells, "community")


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        digits = f".{DECIMALS}g" if abs(value) < 1 else f".{DECIMALS}f"
        return None if np.isnan(value) else float(format(value, digits))
    return as_cell(value) if isinstance(value, str) else None if value is None else int(value)


def write_hierarchy(hierarchy: Hierarchy, names: Sequence[Hashable], path: str) -> None:
    """A row for each community. Those at the last depth list their members."""
    columns = {name: list(map(_cell, column)) for name, column in columns_of(hierarchy).items()}
    members: list[list[str]] = [[] for _ in range(len(hierarchy))]
    for name, leaf in zip(names, hierarchy.memberships[-1].tolist(), strict=True):
        members[leaf].append(str(name))
    columns["members"] = [as_cell(" | ".join(own)) for own in members]
    write_table(path, range(len(hierarchy)), columns, "community")


def write_members(found: Sequence[LocalCommunity], names: Sequence[Hashable], path: str) -> None:
    rows = [(rank, one, member) for rank, one in enumerate(found, 1) for member in one.members]
    columns = {
        "community": [rank for rank, _, _ in rows],
        "p_value": [_cell(one.p_value) for _, one, _ in rows],
        "significant": [_cell(one.significant) for _, one, _ in rows],
    }
    write_table(path, [names[member] for _, _, member in rows], columns)


def write_timeline(timeline: Timeline, names: Sequence[Hashable], path: str) -> None:
    steps, vertices = np.nonzero(timeline.memberships >= 0)
    times = [as_cell(time) for time in timeline.times]
    columns = {
        "time": [times[step] for step in steps],
        "community": timeline.memberships[steps, vertices].tolist(),
    }
    write_table(path, [names[vertex] for vertex in vertices.tolist()], columns)


def write_picture(result: Scan | Timeline | Communities, path: str) -> None:
    with outputs.replacing(path) as file:
        result.plot().savefig(file, format=suffix_of(path)[1:], dpi=PICTURE_DPI)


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
