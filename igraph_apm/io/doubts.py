"""Warnings about a reading that follows the file, and yet may not be what its author meant."""

import re
from itertools import islice
from unicodedata import normalize

import numpy as np

from igraph_apm._runtime.checks import warn
from igraph_apm._runtime.messages import Option, phrase
from igraph_apm.io.network import Network
from igraph_apm.io.options import SPREADSHEET_ERRORS, refusal, show, show_all
from igraph_apm.io.tables.headings import could_weigh, may_number_two_kinds
from igraph_apm.io.tables.numerals import is_number, is_text, to_plain_float


def doubt_names(names: list[str]) -> None:
    """Names stay as typed, but a capital, a space or a stray ".0" that splits a vertex deserves a word."""
    if "".join(names).encode(errors="ignore").isdigit():
        return
    if 4 * len(lists := [name for name in names if ";" in name.strip(";") and "&" not in name]) > len(names):
        advice = 'if it lists several, give each a row, and pass `format="two-mode-edges"`'
        warn(phrase("{} was read as one vertex; " + advice, show(lists[0])))
    seen: dict[str, str] = {}
    for name in names:
        if (twin := seen.setdefault(_folded(name), name)) != name:
            warn(f"{name!a} and {twin!a} look alike, but were read as two vertices")
            return
    words = list(islice((name for name in names if not is_number(name)), 3))
    strays = words if len(words) < 3 and len(names) > 4 else []  # among numbered vertices
    strays += [seen[mark] for mark in map(str.casefold, (*SPREADSHEET_ERRORS, "-", "?")) if mark in seen]
    if strays:
        warn(f"{show(strays[0])} is not like the other names, but was read as a vertex")


def _folded(name: str) -> str:
    """A name without its letter case and spacing, and a whole number such as 2.0 or 1e+05 in plain digits."""
    if name.isascii() and name.isidentifier():
        return name.lower()
    if not name.isascii():
        name = normalize("NFKC", name).replace("\u200b", "")
    is_whole = name[:1].isdigit() and re.fullmatch(r"\d+\.0+|[\d.]+[eE]\+\d\d?", name)
    if is_whole and to_plain_float(name) < 2**53:
        return f"{float(name):.0f}"
    return " ".join(name.casefold().split()).removesuffix(".")


def doubt_unused_numbers(network: Network, grouping: list[str]) -> None:
    """Say so if an unweighted network has numbers on its edges."""
    grouped = [network.edge_attributes[name] for name in grouping]
    unused = [
        name
        for name, column in network.edge_attributes.items()
        if could_weigh(name) and not any(column is other for other in grouped) and _is_measure(column)
    ]
    # Several numbers in a graph format are more often about the drawing.
    if len(unused) == 1 or (unused and network.end_source):
        numbered = re.fullmatch(r"column_(\d+)", unused[0])
        option = Option("weights", int(numbered[1]) if numbered else unused[0])
        advice = "pass {} if more means closer, or `weights=False`"
        warn(
            phrase(
                "the network was read as unweighted, though {} could hold weights; " + advice,
                show_all(unused),
                option,
            )
        )


def _is_measure(column: np.ndarray) -> bool:
    """Whether these are numbers that vary, and neither count the rows nor are Unix times."""
    if column.dtype == object:
        texts = {str(value) for value in column[:: 1 + len(column) // 1000]}
        numbers = sum(map(is_number, texts))
        return numbers > max(1, sum(map(is_text, texts)))
    if len(column) < 2 or column.min() == column.max():
        return False
    counter = len(column) > 3 and column[0] in (0, 1) and (np.diff(column) == 1).all()
    return not counter and not 1e8 <= column.min() > column.max() / 20


def doubt_shared_numbers(network: Network, titles: list[str]) -> None:
    def range_of(side: int) -> tuple[int, int] | None:
        names = [network.names[vertex] for vertex in np.unique(network.edges[:, side]).tolist()]
        return (min(map(int, names)), max(map(int, names))) if "".join(names).isdecimal() else None

    if may_number_two_kinds(titles, map(range_of, (0, 1))):
        cause = "{} and {} are each numbered from the start, and may number different things; "
        advice = 'if so, pass `format="two-mode-edges"`, or else `format="edges"`'
        raise refusal(None, cause + advice, *map(show, titles))
