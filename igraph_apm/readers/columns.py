"""Which columns of an edge table hold the ends and the weights."""

import re

import numpy as np

from igraph_apm.readers.cells import Cells
from igraph_apm.readers.headings import find_ends, find_weight, is_aside, is_edge_property, is_positions
from igraph_apm.readers.leading import is_not_an_end, is_time
from igraph_apm.readers.numerals import is_number, try_numbers
from igraph_apm.readers.options import Options
from igraph_apm.readers.sharing import begins_with_layers, likely_ends
from igraph_apm.readers.words import find_name, is_integer, plain, show, show_all


def position(option: str, value: str | int, header: list[str] | None, body: Cells) -> int:
    width = len(header) if header else body.width
    found = find_name(header or [], value) if isinstance(value, str) else None
    if found is None and is_integer(str(value)):
        found = int(value)
    if found is None or found >= width:
        known = f"the columns are {show_all(header)}" if header else "the table has no header"
        asked = f"{option}={value!r}" if option else repr(value)
        raise ValueError(f"{asked} is not a column; {known}, and positions run from 0 to {width - 1}")
    return found


def end_columns(header: list[str] | None, body: Cells, free: list[int], options: Options) -> tuple[int, int]:
    """The two ends, among the `free` columns, which are those that hold no layers or times."""
    names = [header[c] for c in free] if header else []
    usual = find_ends(names)
    if _is_unnamed_frame(names) and len(names) < 5:  # a wider one is more likely a matrix
        usual = 1, 2
    source, target = (free[c] for c in usual or (0, 1)) if len(free) > 1 else (0, 1)
    if options.source is not None:
        source = position("source", options.source, header, body)
    if options.target is not None:
        target = position("target", options.target, header, body)
    if source == target:
        raise ValueError(f"both ends are in column {source}; pass both, as in source=0 and target=1")
    if usual or options.source is not None or options.target is not None or not len(body):
        return source, target
    if not header or is_positions(header):
        if free[:3] == [0, 1, 2] or not options.grouping:
            _check_bare_ends(body, options)
    elif not _begins_with_ends(names):
        return _ends_by_contents(header, body, free)
    return source, target


def _ends_by_contents(header: list[str], body: Cells, free: list[int]) -> tuple[int, int]:
    """Under an unfamiliar header, the first two columns are the ends if they hold the same names."""
    candidates = [c for c in free if not is_aside(header[c])]
    likely = likely_ends(body, candidates if len(candidates) > 1 else [0, 1])
    if likely.worded and likely.is_plain and list(likely.ends) == candidates[:2]:
        return likely.ends
    matrix = "adjacency" if abs(len(body) - len(header)) < 2 else "two-mode"
    raise ValueError(
        f"the header above line {body.lines[0]} does not say which of {show_all(header)} are the ends; "
        f"name them, as in source={likely.ends[0]} and target={likely.ends[1]}, "
        f'or pass format="{matrix}" for a matrix'
    )


def _reading(body: Cells, ends: tuple[int, int]) -> str:
    """All the options that it takes to read a table without a header from these ends."""
    after = [body.take(slice(1000)).column(c) for c in range(max(ends) + 1, min(body.width, max(ends) + 4))]
    weighing = [all(map(is_number, column.strings())) and not is_time(column) for column in after]
    # In "vertex layer vertex layer weight", each end has its layer after it.
    first = int(ends[1] - ends[0] == 2 and len(after) > 1)
    weights = max(ends) + 1 + weighing.index(True, first) if any(weighing[first:]) else False
    return f"source={ends[0]}, target={ends[1]} and weights={weights}"


def _check_other_ends(body: Cells, options: Options) -> None:
    """Before asking about the weights, ask about the ends if two other columns look more like them."""
    if options.source is None and options.target is None and not options.grouping:
        likely = likely_ends(body, list(range(min(body.width, 4))))
        if likely.ends != (0, 1):
            raise _other_ends_error(body, likely.ends)


def _other_ends_error(body: Cells, ends: tuple[int, int]) -> ValueError:
    return ValueError(
        f"line {body.lines[0]}: columns {ends[0]} and {ends[1]} (counted from 0) look like the ends, with "
        f"layers or labels beside them; pass {_reading(body, ends)}, or else {_reading(body, (0, 1))}"
        + _matrix_advice(body)
    )


def _matrix_advice(body: Cells) -> str:
    return '; for a matrix pass format="two-mode"' if body.width > 4 else ""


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
    if str(options.weights) != "2" and begins_with_layers(body):
        raise _other_ends_error(body, (1, 2))
    middle = set(body.take(slice(1000)).column(1).strings())
    relation = is_number(top[0]) and len(middle) <= 3 and not any(map(is_number, middle))
    if len(top) > 2 and top[1] and (relation or not any(map(plain, middle))):
        raise ValueError(
            f"line {line}: {show(top[1])} looks like a relation between the columns beside it; "
            "pass target=2, or target=1 if it is a name"
        )
    if re.fullmatch(r"[(\[{][^)\]}]*", top[0]) and re.fullmatch(r"[^(\[{]*[)\]}]", top[-1]):
        raise ValueError(f"line {line}: remove the brackets around the rows, or pass source=0 to keep them")


def check_sizes(body: Cells, options: Options) -> None:
    if options.header is None and options.source is None and len(body) > 1 and _begins_with_sizes(body):
        raise ValueError(
            f"line {body.lines[0]} could be an edge or the numbers of vertices and edges; "
            f"pass skip={body.lines[0]} or header=False"
        )


def _begins_with_sizes(body: Cells) -> bool:
    """Whether the first row counts the vertices and then the rows below it."""
    top = body.row(0)
    rest = body.take(slice(1, None))
    if not all(map(is_integer, top)) or str(len(rest)) not in top[1:3]:
        return False
    if top[2:] == [str(len(rest))] and (rest.width == 2 or (top[0] == top[1] and len(rest) > 1)):
        return True
    if len(rest) < 6:
        return False
    if top[1] != str(len(rest)):  # the rows and columns of a matrix, if no index is larger
        indices = try_numbers(rest.columns(np.arange(2)), ".")
        return indices is not None and bool((indices.reshape(-1, 2) <= list(map(float, top[:2]))).all())
    names, _ = rest.columns(np.arange(2)).numbered()
    return int(top[0]) == len(names)


def weight_column(header: list[str] | None, body: Cells, others: list[int], options: Options) -> int | None:
    if options.chosen_weights is not None:
        column = position("weights", options.chosen_weights, header, body)
        if column not in others:
            raise ValueError(f"weights={options.weights!r} is an end or a layer; positions count from 0")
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
    first = first if first.empty.all() else first.take(~first.empty)
    if not any(map(is_number, first.take(slice(1000)).strings())):
        if options.source is not None or options.target is not None:
            return None
        _check_other_ends(body, options)
        raise ValueError(
            f"line {body.lines[0]}: {show(first[0])} in the third column is not a weight; pass weights=False "
            'to read the first two columns, target=2 or format="sif" if it is an end, or delimiter=CHARACTER'
        )
    numbering = others[0] == 0 and all(map(is_integer, first.take(slice(1000)).strings()))
    if numbering or is_time(first) or not all(is_time(body.column(c)) for c in others[1:]):
        if len(others) > 1:
            _check_other_ends(body, options)
        column = others[-1] if numbering else others[0]
        choices = [f"weights={column}", "weights=False"]
        if is_time(body.column(column)) or column == 0:
            choices.reverse()
        raise ValueError(
            f"line {body.lines[0]}: no header says if column {column} (counted from 0) holds weights; "
            f"pass {' or '.join(choices)}, or another position{_matrix_advice(body)}"
        )
    return others[0]
