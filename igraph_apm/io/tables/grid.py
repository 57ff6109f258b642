"""A rectangle of numbers, with or without labels above and beside it."""

from typing import NamedTuple

import numpy as np

from igraph_apm._runtime.checks import warn
from igraph_apm.io.options import Options, is_integer, refusal, show, show_all
from igraph_apm.io.tables.cells import Cells, Column
from igraph_apm.io.tables.dialect import TOP, Rows
from igraph_apm.io.tables.headings import is_positions, names_vertices, plain
from igraph_apm.io.tables.numerals import INFINITE, is_number, is_text, parse_numbers, to_bit, try_numbers

TOTALS = ("total", "totals", "sum", "grandtotal")


class Grid(NamedTuple):
    body: Cells
    header: list[str] | None
    label: int | None  # the column that names the rows
    entries: list[int]  # the columns of numbers
    notes: list[int]  # the other columns of words

    @property
    def rows(self) -> list[str] | None:
        return None if self.label is None else self.body.column(self.label).strings()

    @property
    def columns(self) -> list[str] | None:
        return None if self.header is None else [self.header[c] for c in self.entries]

    @property
    def width(self) -> int:
        return len(self.entries)

    def title(self, c: int) -> str:
        return (self.header and self.header[c]) or f"column_{c}"


def find_grid(cells: Cells, options: Options) -> Grid:
    cells = cells[_count_titles(cells.rows(TOP)) :]
    headed = _is_heading(cells.rows(TOP)) if options.header is None else options.header
    body = cells[int(headed) :]
    header = cells.row(0) if headed else None
    rows = body.rows(TOP)
    if header and body.width == len(header) + 1 and 2 * np.sum(body.widths > len(header)) > len(body):
        labels_last = not is_worded(_below(rows, 0)) and is_worded(_below(rows, len(header)))
        header = [*header, ""] if labels_last else ["", *header]  # R writes nothing above the rows' names
    columns = range(len(header) if header else body.width)
    worded = [c for c in columns if is_worded(_below(rows, c))]
    distinct = (c for c in worded if len(body.column(c).numbered()[0]) == len(body))
    label = next(distinct, 0 if 0 in worded else None)
    if header and len(header) > 1 and 0 not in worded and _heads_labels(header[0], body.column(0).strings()):
        label = 0
    taken = {label, *worded}
    entries = [c for c in columns if c not in taken]
    return Grid(body, header, label, entries, [c for c in worded if c != label])


def _below(rows: Rows, c: int) -> list[str]:
    return [row[c] for row in rows if c < len(row)]


def _is_word(cell: str) -> bool:
    return is_text(cell) and cell.lower() not in INFINITE


def is_worded(cells: list[str]) -> bool:
    """Whether a column is mostly words. One word among numbers is a fault, and not a label."""
    if len(cells) > 2 and all(map(is_number, cells[:3])):
        return False
    words = sum(_is_word(cell) and to_bit(cell) is None for cell in cells)
    return words > sum(map(is_number, cells))


def _heads_labels(corner: str, side: list[str]) -> bool:
    """Whether a first column of numbers only labels the rows."""
    if not any(side):
        return False
    if not corner or plain(corner) in ("time", "date", "year"):
        return True
    return names_vertices(corner) and len(set(side)) == len(side) and all(map(is_integer, side))


def _count_titles(rows: Rows) -> int:
    """How many rows at the top are words, and too few of them to head the table."""
    width = max(map(len, rows))
    for r, row in enumerate(rows):
        numeric = any(map(is_number, row)) and not any(map(_is_word, row[1:]))
        heads_next = len(row) == width - 1 > 1 and r + 1 < len(rows) and any(map(is_number, rows[r + 1]))
        if len(row) == width or numeric or heads_next:
            return r
    return 0


def _is_heading(rows: Rows) -> bool:
    top, body = rows[0], rows[1:]
    below = [_below(body, c) for c in range(len(top))]
    over_numbers = [cell for cell, column in zip(top, below, strict=True) if not is_worded(column)]
    if 2 * sum(map(_is_word, over_numbers)) >= max(len(over_numbers), 1):
        return True
    if not top[0] and is_worded(below[0]):
        return True
    # Columns may be numbered, or be years.
    labels = top[1:]
    if len(labels) < 2 or not all(map(is_integer, labels)) or (np.diff(list(map(float, labels))) <= 0).any():
        return False
    binary = all(to_bit(cell) is not None for row in body for cell in row[1:])
    return names_vertices(top[0]) or is_positions(top) or (binary and len(labels) > 2)


def check_grid(grid: Grid, options: Options) -> Grid:
    """Refuse rows that do not fit and a first row that is in doubt, and leave out totals."""
    body = grid.body
    if not len(body) or not grid.width:
        raise refusal(
            None, "the table has no numbers; if the separator is at fault, name it with `delimiter=CHARACTER`"
        )
    top = body.row(0)
    if grid.columns is None and options.header is None and len(top) > 3 and all(map(is_integer, top[1:])):
        counts = [int(cell) - c for c, cell in enumerate(top[1:])]
        if grid.rows and len(set(counts)) == 1:
            question = "{} could be a header or a row of numbers; pass `header=True` or `header=False`"
            raise refusal(body.lines[0], question, show_all(top))
    expected = len(grid.header) if grid.header else body.width
    grid = _without_remarks(grid, expected)
    body = grid.body
    # Spaces cannot show an empty cell.
    wrong = body.widths != expected if body.delimiter == " " else body.widths > expected
    body.refuse_widths(
        wrong, expected, "mend the row, or name the right separator with `delimiter=CHARACTER`"
    )
    if grid.label is not None and grid.columns and plain(grid.columns[-1]) in TOTALS:
        warn(f"the column {show(grid.columns[-1])} was left out as a sum of the others")
        grid = grid._replace(entries=grid.entries[:-1])
    return grid


def _without_remarks(grid: Grid, width: int) -> Grid:
    """Leave out a row of units below the header, and footnotes and totals below the numbers."""
    body = grid.body
    if grid.label is None:
        return grid
    keep = np.ones(len(body), bool)
    labels = body.column(grid.label)
    keep[0] = not grid.header or bool(plain(labels[0])) or any(map(is_number, body.row(0)))
    end = 1 + int(np.flatnonzero(body.widths > 1).max(initial=0))
    if body.widths[:end].min() == width:  # otherwise a label alone is a row of blanks
        keep[end:] = [" " not in label and bool(plain(label)) for label in labels.strings()[end:]]
    keep[end - 1] &= plain(labels[end - 1]) not in TOTALS
    for r in np.flatnonzero(~keep)[:3]:
        warn(f"line {body.lines[r]}: {show(' '.join(body.row(r)))} was left out as a remark or a sum")
    if not keep.any():
        raise ValueError("the table has no numbers")
    return grid._replace(body=body[keep])


def check_labels(labels: list[str], lines: np.ndarray) -> None:
    seen = {""}
    for label, line in zip(labels, lines, strict=True):
        if label in seen:
            raise ValueError(f"line {line}: the label {show(label)} is empty or is used twice")
        seen.add(label)


def parse_entries(entries: Column, options: Options, delimiter: str) -> np.ndarray:
    """The entries of a matrix, which are numbers, or else all marks such as x or TRUE."""
    if len(entries) and try_numbers(entries.take(slice(1)), ".") is None:
        texts, codes = entries.numbered()
        bits = [to_bit(text) for text in texts if is_text(text)]
        if len(bits) == len(texts) and None not in bits:
            return np.array(bits, float)[codes]
    return parse_numbers(entries, options.decimal, delimiter, "write 0 for no edge")
