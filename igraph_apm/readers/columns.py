"""Which columns of an edge table hold the ends and the weights."""

import re

import numpy as np

from igraph_apm.readers.cells import Cells
from igraph_apm.readers.headings import find_ends, find_weight, is_aside, is_edge_property, is_positions
from igraph_apm.readers.leading import is_not_an_end, is_time
from igraph_apm.readers.numerals import is_number
from igraph_apm.readers.options import Options
from igraph_apm.readers.words import find_name, is_integer, plain, show, show_all


def _position(option: str, value: str | int, header: list[str] | None, body: Cells) -> int:
    width = len(header) if header else body.width
    found = find_name(header or [], value) if isinstance(value, str) else None
    if found is None and is_integer(str(value)):
        found = int(value)
    if found is None or found >= width:
        known = f"the columns are {show_all(header)}" if header else "the table has no header"
        raise ValueError(
            f"{option}={value!r} is not a column; {known}, and positions run from 0 to {width - 1}"
        )
    return found


def end_columns(header: list[str] | None, body: Cells, options: Options) -> tuple[int, int]:
    usual = find_ends(header) if header else None
    if header and _is_unnamed_frame(header) and len(header) < 5:  # a wider one is more likely a matrix
        usual = 1, 2
    source, target = usual or (0, 1)
    if options.source is not None:
        source = _position("source", options.source, header, body)
    if options.target is not None:
        target = _position("target", options.target, header, body)
    if source == target:
        raise ValueError(f"both ends are in column {source}; pass both, as in source=0 and target=1")
    if usual or options.source is not None or options.target is not None or not len(body):
        return source, target
    if not header or is_positions(header):
        _check_bare_ends(body, options)
    elif not _begins_with_ends(header):
        likely = [c for c, name in enumerate(header) if not is_aside(name)]
        source, target = likely[:2] if len(likely) > 1 else (0, 1)
        raise ValueError(
            f"the header above line {body.lines[0]} does not say which of {show_all(header)} are the ends; "
            f'name them, as in source={source} and target={target}, or pass format="adjacency" for a matrix'
        )
    return source, target


def _begins_with_ends(header: list[str]) -> bool:
    """Whether the names leave only the first two columns to be the ends. pandas calls a bare value "0"."""
    described = is_positions(header[2:]) or all(map(is_edge_property, header[2:]))
    return bool(header[0]) and described and not any(map(is_edge_property, header[:2]))


def _is_unnamed_frame(header: list[str]) -> bool:
    """Whether this is what pandas writes above an index and columns without names."""
    return len(header) > 2 and not header[0] and is_positions(header[1:])


def _check_bare_ends(body: Cells, options: Options) -> None:
    """Without a header the first two columns are the ends, unless they look like something else."""
    top, line = body.row(0), body.lines[0]
    if str(options.weights) != "2" and is_not_an_end(body):
        raise ValueError(
            f"line {line}: the first column looks like row numbers or times; "
            "pass source=1 and target=2, or source=0 if it holds names"
        )
    middle = set(body.take(slice(1000)).column(1).strings())
    relation = is_number(top[0]) and len(middle) <= 3 and not any(map(is_number, middle))
    if len(top) > 2 and top[1] and (relation or not any(map(plain, middle))):
        raise ValueError(
            f"line {line}: {show(top[1])} looks like a relation between the columns beside it; "
            "pass target=2, or target=1 if it is a name"
        )
    if re.fullmatch(r"[(\[{][^)\]}]*", top[0]) and re.fullmatch(r"[^(\[{]*[)\]}]", top[-1]):
        raise ValueError(f"line {line}: remove the brackets around the rows, or pass source=0 to keep them")
    counts = len(body) > 6 and top[1:2] == [str(len(body) - 1)] and is_integer(top[0])
    if counts and options.header is None:
        names, _ = body.take(slice(1, None)).columns(np.arange(2)).numbered()
        if int(top[0]) == len(names):
            raise ValueError(
                f"line {line} could be an edge or the numbers of vertices and edges; "
                f"pass skip={line} or header=False"
            )


def weight_column(header: list[str] | None, body: Cells, others: list[int], options: Options) -> int | None:
    if options.chosen_weights is not None:
        column = _position("weights", options.chosen_weights, header, body)
        if column not in others:
            raise ValueError(f"weights={options.weights!r} is an end of the edges; positions count from 0")
        return column
    if header and not is_positions(header) and not _is_unnamed_frame(header):
        found = find_weight([header[c] for c in others])
        if found is None:
            return None
        same = [c for c in others if plain(header[c]) == plain(header[others[found]])]
        if len(same) > 1 and options.weights is not False:
            raise ValueError(
                f"two columns are called {show(header[same[0]])}; pass weights={same[0]} or weights={same[1]}"
            )
        return others[found]
    if others[:1] == [0] and ((header and not header[0]) or is_not_an_end(body)):
        others = others[1:]
    if not others or options.weights is False:
        return None

    first = body.column(others[0])
    if not any(map(is_number, first.take(slice(1000)).strings())):
        if options.source is not None or options.target is not None:
            return None
        raise ValueError(
            f"line {body.lines[0]}: {show(first[0])} in the third column is not a weight; pass weights=False "
            'to read the first two columns, target=2 or format="sif" if it is an end, or delimiter=CHARACTER'
        )
    numbering = others[0] == 0 and all(map(is_integer, first.take(slice(1000)).strings()))
    if numbering or is_time(first) or not all(is_time(body.column(c)) for c in others[1:]):
        raise ValueError(
            f"line {body.lines[0]}: no header says if column {others[0]} (counted from 0) holds weights; "
            f"pass weights={others[0]}, another position, or weights=False"
        )
    return others[0]
