"""Which character separates the cells of a table, and which of its lines are comments."""

import re
from collections.abc import Iterator

from igraph_apm.io.options import SPREADSHEET_ERRORS, Options, refusal, show
from igraph_apm.io.tables.cells import Cells, split
from igraph_apm.io.tables.headings import find_ends, find_weight, has_named_ends, is_counted
from igraph_apm.io.tables.numerals import is_number

TOP = 30  # a header is looked for in this many rows
_TOP_COMMENTS = re.compile(rb"(?:\s*+[#%].*)*+")
_MARKED = re.compile(rb"(?m)^[ \t]*([#%]+[^\s#%].*)")
_CANDIDATES = "\t;,| "

Rows = list[list[str]]


def split_table(data: bytes, options: Options) -> Cells:
    delimiter = options.delimiter
    if hint := re.match(rb'\n*"?sep=([ -~\t])"?[,;\t]*(?=\n)', data):  # Excel's own way to say it
        data = b"\n" * hint[0].count(b"\n") + data[hint.end() :]
        delimiter = delimiter or hint[1].decode()
    # A spreadsheet that expects semicolons keeps each row in one cell, and may save empty cells after it.
    lines = _sample(data, options.marks).split(b"\n")
    if lines[0].endswith(b";") and all(line.endswith(b";") for line in lines if line):
        data = re.sub(rb"(?m)(?<!;);+$", b"", data)
    cells = split(data, delimiter or _find_delimiter(data, options.marks), options.marks)
    if not len(cells):
        advice = '; if names begin with # or %, pass `comment=""`' if re.search(rb"[#%]", data) else ""
        raise refusal(None, f"the file has no rows{advice}")
    return cells


def can_head(rows: Rows, r: int, delimiter: str) -> bool:
    """Whether row `r` fits the rows below it. A title such as "Calls from May to June" does not."""
    widths = [len(row) for row in rows[r + 1 : r + 4]]
    if not widths or delimiter != " ":
        return not widths or max(widths) > 1
    if 2 in widths and len(rows[r]) == 3 and find_weight(rows[r][2:]) is not None:
        return True
    return len(rows[r]) in widths or lacks_corner(rows[r:])


def lacks_corner(rows: Rows) -> bool:
    """Whether the first row is words, one fewer than the cells of every other, as R writes a header."""
    top, body = rows[0], rows[1:]
    if len(top) < 2 or any(map(is_number, top)) or {len(row) for row in body} != {len(top) + 1}:
        return False
    counted = len(body) > 1 and is_counted([row[0] for row in body])
    return counted or find_ends(top) is not None


def leading_comments(data: bytes, marks: str) -> list[str]:
    """The comment lines above the first row, without their marks."""
    comments = []
    for line in data[: 1 << 16].decode(errors="ignore").split("\n"):
        if line := line.strip():
            if line[0] not in marks:
                break
            comments.append(line.lstrip(marks).strip())
    return comments


def check_comments(data: bytes, cells: Cells, header: list[str] | None, *, numbered: bool = False) -> None:
    """Refuse to drop "#tag,#other" as a comment where it could as well be a row.

    Where the vertices are `numbered`, only a spreadsheet's error can be one.
    """
    widest = cells.width if len(cells) else len(header or "")
    narrowest = cells.widths.min() if len(cells) else min(2, widest)
    for line, row in _marked_rows(data, cells.delimiter, errors_only=numbered):
        if [row[0][1:], *row[1:]] != header and narrowest <= len(row) <= widest:
            raise _comment_error(line, row)


def check_marked_rows(data: bytes, cells: Cells) -> None:
    """The same for "#tag,0,1" among the rows of a matrix, whose shape would mislead without that row."""
    for line, row in _marked_rows(data, cells.delimiter):
        fits = line > cells.lines[0] and len(row) > 2 and 0 <= len(row) - cells.width <= 1
        if fits and not row[0][1:2].isdigit() and 2 * sum(map(is_number, row)) >= len(row):
            raise _comment_error(line, row)


def _marked_rows(data: bytes, delimiter: str, errors_only: bool = False) -> Iterator[tuple[int, list[str]]]:
    """The lines that begin with a mark and no space after it, cut into cells."""
    line, counted = 1, 0
    end = data.find(b"\n", max(data.rfind(b"#"), data.rfind(b"%"), 0)) % (len(data) + 1)
    top = _TOP_COMMENTS.match(data).end()  # type: ignore[union-attr]
    for match in _MARKED.finditer(data, 0, end):
        if match.start() < top and match[1][1] in b"#%":  # as many formats begin their remarks
            continue
        if not errors_only or match[1].decode().startswith(SPREADSHEET_ERRORS):
            line, counted = line + data.count(b"\n", counted, match.start()), match.start()
            for row in split(match[1], delimiter, "", lenient=True).rows():
                yield line, row


def _comment_error(line: int, row: list[str]) -> ValueError:
    advice = 'pass `comment="#%"` to skip such lines, or `comment=""` to read them'
    return refusal(line, "{} could begin a comment or be a name; " + advice, show(row[0]))


def _sample(data: bytes, marks: str) -> bytes:
    """The first lines, with enough of them past any comments to tell a title from the body."""
    end = rows = size = 0
    while end < len(data) and rows < 100 and (rows < 8 or size < 1 << 15):
        start, end = end, data.find(b"\n", end) + 1 or len(data)
        line = data[start:end].strip()
        if line and chr(line[0]) not in marks:
            rows, size = rows + 1, size + len(line)
    return data[:end]


def _find_delimiter(data: bytes, marks: str) -> str:
    sample = _sample(data, marks)
    unquoted = re.sub(rb'"[^"\n]*"', b"", sample)
    present = [mark for mark in _CANDIDATES if mark.encode() in unquoted or mark == " "]
    cuts = {mark: split(sample, mark, marks, lenient=True) for mark in present}
    tables = {mark: cells.rows() for mark, cells in cuts.items()}
    for mark, rows in tables.items():
        for r, row in enumerate(rows[:TOP]):
            if has_named_ends(row) and can_head(rows, r, mark):
                return mark

    total = max(map(len, tables.values()))
    cut = {mark: sum(len(row) > 1 for row in rows) for mark, rows in tables.items()}
    # A title or a broken row must not hand a table of names with spaces to the space.
    fitting = [mark for mark in present if 2 * cut[mark] > total or 0 < cut[mark] == total - 1]
    if not fitting:
        return max(present, key=cut.__getitem__)
    best = fitting[0]
    mixed = best == "\t" and cut[best] < total and _is_even(tables[" "], total)
    if mixed and (len(tables[best][0]) > 1 or is_number(tables[" "][0][0])):  # else the first row is a title
        return " "
    if best == "," and " " in fitting and _has_decimal_commas(tables[" "]):
        return " "
    for other in fitting[1:]:
        if _is_even(tables[other], total) and _is_rival(best, other, tables):
            advice = f"pass `delimiter={best!r}` or `delimiter={other!r}`"
            raise refusal(cuts[best].lines[0], f"the cells could be separated in two ways; {advice}")
    return best


def _is_even(rows: Rows, total: int) -> bool:
    return len(rows) == total and len(set(map(len, rows))) == 1


def _has_decimal_commas(rows: Rows) -> bool:
    """Whether commas occur only inside numbers, and never in the first two cells, below any title."""
    body = rows[len(rows) // 2 :]
    return all(c > 1 and is_number(cell) for row in body for c, cell in enumerate(row) if "," in cell)


def _is_rival(best: str, other: str, tables: dict[str, Rows]) -> bool:
    """Whether `other`, which also cuts every row alike, is too plausible to pass over."""
    rows = tables[best]
    if other == " ":  # "a b<tab>0.5" and "db|1 db|2" against "Ann Lee<tab>7" and "Ann Lee|Bo"
        if best == "|":
            return not any("|" in row for row in tables[" "])
        return best == "\t" and all(len(row) > 1 and " " in row[0] and is_number(row[1]) for row in rows)
    return best == ";" and other == "," and not _has_decimal_commas(rows)
