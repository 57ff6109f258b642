"""Where the body of an edge table begins, and what its columns are called."""

import re

import numpy as np

from igraph_apm.io.options import Options, find_name, refusal, show, show_all
from igraph_apm.io.tables.cells import Cells, split
from igraph_apm.io.tables.dialect import TOP, Rows, can_head, lacks_corner
from igraph_apm.io.tables.headings import (
    find_ends,
    find_weight,
    has_familiar_ends,
    has_named_ends,
    is_positions,
    is_unnamed_frame,
    plain,
)
from igraph_apm.io.tables.numerals import is_number

_MISSING = ("", "na", "nan", "null", "none", "inf")


def find_body(cells: Cells, comments: list[str], options: Options) -> tuple[list[str] | None, Cells]:
    """The header, if there is one, and the rows of edges."""
    if options.header is False:
        return None, cells
    rows = cells.rows()
    for r, row in enumerate(rows[:TOP]):
        if _is_known_header(row, options) and can_head(rows, r, cells.delimiter):
            _check_titles(cells, rows, r)
            return row, cells[r + 1 :]
    if header := _commented_header(cells, comments, options):
        return header, cells

    r = _count_titles(rows, cells.delimiter)
    # A header may be parted by spaces above rows that are parted by tabs.
    words = rows[r - 1][0].split() if r else []
    if len(words) == cells.width and (options.header or find_ends(words)):
        return words, cells[r:]
    if lower := _lower_header(cells, rows, r):
        _check_titles(cells, rows, lower)
        return rows[lower], cells[lower + 1 :]
    if _has_edges_above(cells, rows, r):
        raise _title_error(cells, r)
    if options.header or _is_header(cells[r:], rows[r:]):
        return rows[r], cells[r + 1 :]
    prose = not any(row[0][:1].isdigit() for row in rows[:r])
    if r and not (prose and _is_numeric(rows[r:], 0)):
        raise _title_error(cells, r)
    below = rows[r + 1 :]
    lone_word = not is_number(rows[r][0]) and _is_numeric(below, 0) and _is_numeric(below, 1)
    if lone_word and not _recurs(cells[r + 1 :], rows[r][:1]):  # "Survey 2024"
        raise _title_error(cells, r + 1)
    return None, cells[r:]


def _is_known_header(row: list[str], options: Options) -> bool:
    asked = [name for name in (options.source, options.target, *options.grouping) if isinstance(name, str)]
    if asked and all(not name.isdigit() and find_name(row, name) is not None for name in asked):
        return True
    return has_named_ends(row)


def _commented_header(cells: Cells, comments: list[str], options: Options) -> list[str] | None:
    for comment in comments[-1:]:
        for delimiter in (cells.delimiter, " "):
            for row in split(comment.encode(), delimiter, "", lenient=True).rows():
                if len(row) != cells.width or any(is_number(cell) or cell[:1] == "#" for cell in row):
                    continue
                # Prose has "from" and "to" or "a" and "b" in it too, but not side by side.
                ends = find_ends(row)
                if _is_known_header(row, options) and (not ends or abs(ends[0] - ends[1]) == 1):
                    return row
                if ends == (0, 1) and not _recurs(cells, row[:2]):
                    return row
    return None


def _lower_header(cells: Cells, rows: Rows, r: int) -> int | None:
    """A header a little below row `r`, which is then a title that happens to be as wide as the table."""
    for lower in range(r + 1, min(r + 4, len(rows) - 1)):
        row, body = rows[lower], rows[lower + 1 :]
        if any(is_number(cell) for above in rows[r : lower + 1] for cell in above[:1]):
            break
        if any(map(is_number, row)) or len(row) < 2:
            continue
        shapes = {_shape(name) for other in rows[r:lower] + body for name in other[:2]}
        counted = has_familiar_ends(row) and _shape(row[0]) not in shapes
        if counted or (_is_numeric(body, 0) and _is_numeric(body, 1)):
            others = cells[np.arange(len(cells)) != lower]
            if not _recurs(others, row[:2]) and not (counted and _has_edges_above(cells, rows, lower)):
                return lower
    return None


def _check_titles(cells: Cells, rows: Rows, r: int) -> None:
    """Rows above a header are a title, unless they could as well be edges."""
    set_apart = r and cells.lines[r] > cells.lines[r - 1] + 1
    body = rows[r + 1 :]
    # Names can be anything, so only a header that is known for sure lets them count as evidence.
    numeric = [c for c in range(0 if find_ends(rows[r]) else 2, len(rows[r])) if _is_numeric(body, c)]
    fitting = any(len(row) == len(rows[r]) and all(is_number(row[c]) for c in numeric) for row in rows[:r])
    if (fitting and not set_apart) or _has_edges_above(cells, rows, r):
        advice = f"pass `skip={cells.lines[r] - 1}` to start there, or `header=False`"
        raise refusal(
            cells.lines[r], f"this looks like a header, but rows above it look like edges; {advice}"
        )


def _has_edges_above(cells: Cells, rows: Rows, r: int) -> bool:
    """Whether a row above row `r` names a vertex that comes again below. The 1 of "Wave 1" does not count."""
    fitting = [row for row in rows[:r] if 1 < len(row) <= len(rows[r])]
    names = [name for row in fitting for name in row[:2] if name == row[0] or not is_number(name)]
    return _recurs(cells[r + 1 :], names)


def _title_error(cells: Cells, r: int) -> ValueError:
    title = " ".join(cells.row(0))
    other = "`header=False` if it is an edge" if cells.widths[0] > 1 else "`header=True` if it is the header"
    other *= bool(cells.widths[0] > 1 or len(title.split()) == cells.width)
    advice = f"pass `skip={cells.lines[r] - 1}` if it is a title" + (other and f", or {other}")
    return refusal(cells.lines[0], "{} is not like the rows below it; " + advice, show(title))


def _count_titles(rows: Rows, delimiter: str) -> int:
    """How many rows at the top are too narrow for an edge, or are prose cut up at its spaces."""
    width = len(rows[len(rows) // 2])
    for r, row in enumerate(rows[:TOP]):
        if lacks_corner(rows[r:]):
            return r
        if len(row) > 1 and (delimiter != " " or len(row) == width or any(map(is_number, row[:2]))):
            return r
        below = {name for other in rows[r + 1 :] for name in other[:2]}
        if {len(row), width} == {2, 3} and all(map(is_number, row[2:])) and below & set(row[:2]):
            return r  # an edge in a list where only some have a weight
    return 0


def _is_numeric(rows: Rows, c: int) -> bool:
    values = [row[c] for row in rows if c < len(row) and plain(row[c]) not in _MISSING]
    return bool(values) and all(map(is_number, values))


def _recurs(body: Cells, names: list[str]) -> bool:
    return any(len(body.column(c).where(name)) for c in (0, 1) for name in names if name)


def _shape(name: str) -> str:
    """What "n1" shares with "n25", and "a" with "b"."""
    return "" if len(name) == 1 else re.sub(r"\d+", "0", name)


def _is_header(cells: Cells, rows: Rows) -> bool:
    """Judge a first row that has none of the well-known names by how it differs from the others."""
    top, body = rows[0], rows[1:]
    if is_unnamed_frame(top):
        return True
    if len(top) > 1 and is_positions(top):
        worded = body and any(not any(is_number(row[c]) for row in body if c < len(row)) for c in (0, 1))
        if worded and _recurs(cells[1:], top[:2]):
            raise _header_error(cells)
        return bool(worded)
    numbers = [cell for cell in top if is_number(cell)]
    # pandas numbers the columns that have no name, as in "user,friend,0".
    if len(top) < 2 or any(map(is_number, top[:2])) or (numbers and not is_positions(numbers)):
        return False
    if not body:
        return find_weight(top[2:]) is not None
    recurs = _recurs(cells[1:], top[:2])
    words = [c for c, cell in enumerate(top) if plain(cell) not in _MISSING and cell not in numbers]
    over_numbers = any(_is_numeric(body, c) for c in words)
    if not recurs and (over_numbers or not top[0] or find_weight(top[2:]) is not None):
        return True
    if recurs:
        return over_numbers and find_weight(top[2:]) is not None
    shapes = {_shape(name) for row in body for name in row[:2]}
    alike = all(_shape(name) in shapes for name in top[:2])
    if alike and plain("".join(top[:2])) not in ("uv", "ij"):
        return False
    if not alike and has_familiar_ends(top):
        return True
    raise _header_error(cells)


def _header_error(cells: Cells) -> ValueError:
    question = "{} could be a header or an edge; pass `header=True` or `header=False`"
    return refusal(cells.lines[0], question, show_all(cells.row(0)))
