"""Matrices written as tables: adjacency matrices, and two-mode ones of two kinds of vertex."""

import math

import numpy as np

from igraph_apm._runtime.checks import warn
from igraph_apm._runtime.messages import phrase
from igraph_apm.io.network import Network, join_sides, numbered
from igraph_apm.io.options import Options, is_integer, refusal, show_all
from igraph_apm.io.tables.cells import Cells
from igraph_apm.io.tables.dialect import TOP
from igraph_apm.io.tables.grid import Grid, check_grid, check_labels, find_grid, is_worded, parse_entries
from igraph_apm.io.tables.headings import (
    find_weight,
    has_named_ends,
    is_counted,
    is_made_up,
    plain,
)
from igraph_apm.io.tables.numerals import is_number, is_text, to_any_float, to_bit, try_numbers
from igraph_apm.io.tables.shape import (
    POINTS_ADVICE,
    SAMPLE,
    Outline,
    guess_reading,
    look_like_points,
    numbers_rows,
)


def is_adjacency(cells: Cells) -> bool:
    """Whether the labels above the columns come again beside the rows."""
    if (r := _labelled(cells)) is not None:
        body = cells[r + 1 :]
        if len(body) > 4 or not is_made_up(cells.row(r)[-len(body) :]):
            return True
        # R writes a few edges under V1, V2 and V3 just as it writes a small matrix.
        values = _square(body, 1)
        if values is not None and (not values.diagonal().any() or np.isin(values, (0, 1)).all()):
            return True
        if values is not None and (len(body) > 2 or (values == values.T).all()):
            raise _square_error(cells)
        return False
    top = cells.row(0)
    n = cells.width
    labels = not has_named_ends(top) and find_weight(top) is None
    headed = len(cells) == n + 1 and labels and (n > 4 or not any(map(is_number, top)))
    if n > 2 and (headed or len(cells) == n) and cells.widths[:-1].min() == n:
        values = _square(cells[-n:], 0)
        if values is not None and n > 4 and np.isin(values, (0, 1)).all():
            return True  # as edges, these would join only the vertices 0 and 1
        if values is not None and (n > 4 or not values.diagonal().any()):
            raise _square_error(cells)
    return False


def _square(body: Cells, offset: int) -> np.ndarray | None:
    """The entries, if all are numbers but on the diagonal, where anything else is 0."""
    n = len(body)
    if body.widths.min() < n + offset - 1:
        return None
    entries = body.column(*range(offset, n + offset))
    wanted = np.ones(n * n, bool)
    wanted[:: n + 1] = list(map(is_number, entries.take(slice(None, None, n + 1)).strings()))
    numbers = try_numbers(entries.take(wanted), ".")
    if numbers is None:
        return None
    values = np.zeros(n * n)
    values[wanted] = numbers
    return values.reshape(n, n)


def _square_error(cells: Cells) -> ValueError:
    advice = (
        'pass `format="adjacency"` or `format="edges"`, or `format="two-mode"` if its sides differ in kind'
    )
    return refusal(
        cells.lines[0], f"this square table of numbers could be a matrix or a list of edges; {advice}"
    )


def _labelled(cells: Cells) -> int | None:
    """The row of column labels, which has as many rows below it as it has labels."""
    for r in range(min(TOP, len(cells) - 2)):
        n = len(cells) - r - 1
        if cells.widths[r] in (n, n + 1):
            top = cells.row(r)
            # A symmetric matrix begins with the same row and column, and a few edges can by chance.
            counted = n > 3 and (is_counted(top[1:]) or is_counted(top[1:], start=0))
            entry = is_number(top[0]) or _begins_diagonal(cells[r:])
            if len(top) > n and entry and not counted and (n <= 3 or is_number(top[1])):
                continue
            body = cells[r + 1 :]
            if n <= 3 and is_number(top[0]) and body.widths.min() <= n == len(top):
                continue  # pairs, of which some have a weight
            numeric = sum(bool(cell) and not is_number(cell) for cell in body.row(n - 1)[1:]) <= 1
            if _matched(top[-n:], body.column(0).strings()) and (n > 3 or numeric) and body.width <= n + 1:
                return r if len(top) > n or body.width > n else None
    return None


def _begins_diagonal(cells: Cells) -> bool:
    """Whether the corner is such as "nan" or "-", and no heading: the second row has it in second place."""
    corner, *others = cells.row(0)
    if len(cells) < 2 or cells[1:2].column(1)[0] != corner or not all(map(is_number, others)):
        return False
    return bool(corner) or len(set(others)) < len(others) or not all(map(is_integer, others))


def _matched(columns: list[str], rows: list[str]) -> list[str] | None:
    """The column labels as the rows spell them. R, for one, rewrites punctuation in headers only."""
    if set(columns) == set(rows):
        return columns
    if is_made_up(columns):
        return rows
    # R also puts an X before a label that begins with a digit.
    marked = not any(name[:1].isdigit() for name in columns)
    spelled = {"x" * (marked and name[:1].isdigit()) + plain(name): name for name in rows}
    if len(spelled) == len(rows) and set(map(plain, columns)) == set(spelled):
        return [spelled[plain(name)] for name in columns]
    return None


def read_adjacency(cells: Cells, options: Options) -> Network:
    names, columns, body, offset = _labels(cells, options)
    check_labels(names, body.lines)
    names = list(dict.fromkeys(names + columns))
    n = len(columns)
    position = {name: i for i, name in enumerate(names)}

    counts = body.widths - offset
    rows, places, entries = body.written(offset)
    targets = np.array([position[name] for name in columns])[places]
    written = ~entries.empty
    diagonal = np.flatnonzero(rows == targets)  # often struck out, infinite or not a number
    marked = any(map(is_text, entries.take(np.flatnonzero(written & (rows != targets))[:1]).strings()))
    written[diagonal] = [
        bool(to_bit(t)) if marked else math.isfinite(to_any_float(t))
        for t in entries.take(diagonal).strings()
    ]
    one_triangle = not written[rows < targets].any() or not written[rows > targets].any()
    if body.delimiter == " " and not one_triangle and counts.min() < n:
        raise ValueError(f"line {body.lines[counts.argmin()]}: {counts.min()} entries where {n} are expected")
    written[entries.where("0")] = False
    values = parse_entries(entries.take(written), options, body.delimiter)
    edges = np.column_stack([rows[written], targets[written]])[values != 0]
    network = Network(names, edges, body.lines[edges[:, 0]], arcs=bool(options.directed) or not one_triangle)
    network.undirected_if_symmetric = not one_triangle
    network.weigh_by_entries(values[values != 0], options.weights is True)
    return network


def _labels(cells: Cells, options: Options) -> tuple[list[str], list[str], Cells, int]:
    """The labels of the rows and of the columns, the rows themselves, and the column of their first entry."""
    r = None if options.header is False else _labelled(cells)
    if r is None and options.header and _matched(cells.row(0)[1:], cells.column(0).strings()[1:]):
        r = 0 if cells.widths[0] == cells.width == len(cells) else None  # numbers below a numeric corner
    if r is not None:
        body = cells[r + 1 :]
        names = body.column(0).strings()
        return names, _matched(cells.row(r)[-len(body) :], names) or [], body, 1
    top, n = cells.row(0), len(cells)
    if options.header is not False and len(top) == cells.width == n - 1 and top[0]:
        return top, top, cells[1:], 0
    if not options.header and cells.width == n + 1 and top[0] and not is_number(top[0]):
        names = cells.column(0).strings()
        return names, names, cells, 1
    if not options.header and cells.width == n and (all(map(is_number, top)) or _begins_diagonal(cells)):
        names = numbered(n, 0)
        return names, names, cells, 0
    side = cells.column(0).strings()[1:]
    if n > 1 and cells.width == n and top[: -len(side)] in ([], [""]) and len(top) >= len(side):
        labels = top[-len(side) :]
        if (is_counted(side) or is_counted(side, start=0)) and not any(map(is_number, labels)):
            return labels, labels, cells[1:], 1  # the rows are only numbered
    return _unequal_labels(cells, options)


def _unequal_labels(cells: Cells, options: Options) -> tuple[list[str], list[str], Cells, int]:
    """Columns that abbreviate the rows in their order, or one side that has only some of the vertices."""
    grid = find_grid(cells, options)
    rows, columns = grid.rows or [], grid.columns or []
    shared = set(rows) & set(columns)
    if grid.label != 0 or grid.notes or grid.body.width > len(columns) + 1:
        rows = []
    if rows and len(rows) == len(columns):
        if all(row == column for row, column in zip(rows, columns, strict=True) if row in shared):
            return rows, rows, grid.body, 1
    elif rows and shared and len(shared) == min(len(rows), len(columns)):
        return rows, columns, grid.body, 1
    odd = sorted(set(rows) ^ set(columns)) if shared else []
    cause = "an adjacency matrix is square, with the same labels on its rows and columns"
    advice = 'for a list of edges pass `format="edges"`, and for two kinds of vertex `format="two-mode"`'
    raise refusal(
        cells.lines[0], cause + ", but only one side has {}" * bool(odd) + f"; {advice}", show_all(odd[:3])
    )


def is_two_mode(cells: Cells, options: Options) -> bool:
    if cells.width < 3 or len(cells) < 3:
        return False
    reading = guess_reading(_outline(cells, options))
    if reading.is_matrix is None and options.format is None and not options.grouping:
        choices = ["name the ends, as in `source={}` and `target={}`".format(*reading.ends)]
        choices.insert(reading.label is None, 'pass `format="two-mode"` for a matrix')
        raise refusal(
            cells.lines[0], f"the table could be a list of edges or a matrix; {', or '.join(choices)}"
        )
    return bool(reading.is_matrix)


def _outline(cells: Cells, options: Options) -> Outline:
    top = cells[:SAMPLE]
    grid = find_grid(top, options)
    body, header, label = cells[len(top) - len(grid.body) :], grid.header, grid.label

    def numbers(columns: list[int], count: int) -> np.ndarray:
        if (values := try_numbers(entries := body.sample(count).column(*columns))) is None:
            texts, codes = entries.numbered()
            values = np.array(
                [to_any_float(text) if to_bit(text) is None else to_bit(text) for text in texts], float
            )[codes]
        return values.reshape(-1, len(columns))

    is_under_title = (
        header is not None and not has_named_ends(header) and any(map(has_named_ends, cells.rows(TOP)))
    )
    if is_under_title or (header and is_number(header[0])):  # that may be the edge 0, 1 of weight 2
        header = None
    has_words, entries = is_worded(grid.rows or []), grid.entries
    words = sorted([*grid.notes, *([label] if label is not None and has_words else [])])
    if label == 0 and header and not header[0]:
        return Outline(header, entries, grid.notes, None, has_words, numbers)
    if label is not None and not has_words:
        entries, label = [label, *entries], None
    is_distinct = len(set(grid.rows or [])) == len(grid.body)
    return Outline(header, entries, words, label if is_distinct or not header else None, False, numbers)


def _with_numbered_rows(grid: Grid, cells: Cells, options: Options) -> Grid:
    if grid.label is not None or grid.columns is None or not grid.entries:
        return grid
    table = _outline(cells, options)
    reading = guess_reading(table)
    if options.format is None and reading.is_matrix:
        is_numbered = reading.label is not None
    else:
        is_numbered = numbers_rows(grid.columns, table.numbers([0], len(cells))[:, 0])
    return grid._replace(label=0, entries=[c for c in grid.entries if c]) if is_numbered else grid


def read_two_mode(cells: Cells, options: Options) -> Network:
    grid = check_grid(_with_numbered_rows(find_grid(cells, options), cells, options), options)
    body = grid.body
    first = grid.rows or numbered(len(body), 0)
    second = grid.columns or numbered(grid.width, 0)
    if options.format is None:
        _check_two_kinds(first, second, cells.lines[0])
    check_labels(first, body.lines)
    check_labels(second, np.full(len(second), cells.lines[np.searchsorted(cells.lines, body.lines[0]) - 1]))

    rows, columns, entries = body.written()
    places = np.searchsorted(grid.entries, columns)
    written = ~entries.empty & np.isin(columns, grid.entries)
    written[entries.where("0")] = False
    values = parse_entries(entries.take(written), options, body.delimiter)
    edges = np.column_stack([rows[written], places[written]])[values != 0]
    if options.format is None and look_like_points(values[values != 0], (len(first), len(second))):
        if grid.rows is None:
            raise refusal(
                None, 'the table {}; if it is a two-mode matrix, pass `format="two-mode"`', POINTS_ADVICE
            )
        warn(
            phrase(
                'the table was read as a two-mode matrix, but {}; `format="two-mode"` confirms it',
                POINTS_ADVICE,
            )
        )
    network = join_sides(first, second, edges, body.lines[edges[:, 0]], ("row", "column"))
    for c in grid.notes:
        name = "original_" * (grid.title(c) in ("name", "type")) + grid.title(c)
        network.vertex_attributes[name] = [*body.column(c).strings(), *[None] * len(second)]
    network.weigh_by_entries(values[values != 0], options.weights is True)
    return network


def _check_two_kinds(rows: list[str], columns: list[str], line: int) -> None:
    """A square table, or one with the same names on both sides, may be an adjacency matrix."""
    shared = [name for name in set(rows) & set(columns) if not is_integer(name)]
    if len(shared) == len(rows) == len(columns):
        advice = (
            "put the labels in the first column, and remove any totals, remarks and other columns of words"
        )
        raise refusal(line, f"the table holds more than its adjacency matrix; {advice}")
    if len(rows) == len(columns) or 2 * len(shared) > min(len(rows), len(columns)):
        odd = sorted(set(rows) ^ set(columns))[:3] if shared else []
        cause = "the rows and columns do not have the same labels" + ", as only one side has {}" * bool(odd)
        advice = 'pass `format="adjacency"` if they are the same vertices, or `format="two-mode"` if not'
        raise refusal(line, f"{cause}; {advice}", show_all(odd))
