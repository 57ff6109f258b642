"""A sheet of an Excel workbook -> tab-separated text, so that the rules for tables apply to it."""

import csv
import datetime
import io
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import islice
from typing import Any

from igraph_apm._runtime import extras
from igraph_apm._runtime.messages import Option
from igraph_apm.io.options import Options, find_position, library_errors, refusal, show_all
from igraph_apm.io.tables.dialect import TOP
from igraph_apm.io.tables.headings import has_familiar_ends, has_named_ends, plain

_BYTES_PER_BLANK = 4  # what an empty cell before a filled one counts towards the limit of size
_LAST_ROW = 2**20  # that Excel has
_UNSAVED = object()  # the value of a formula that was never calculated

Rows = Callable[[], Iterator[Sequence[Any]]]


def read_sheet(data: bytes, options: Options, of_nodes: bool = False) -> tuple[str, bytes, bool]:
    """Its name, its text, and whether it has columns. A single one holds lines pasted from a text file."""
    rows, size = [], 0
    with library_errors("the workbook"):
        sheets, visible = _new_sheets(data) if data.startswith(b"PK") else _old_sheets(data)
        name = _chosen(sheets, visible, options.sheet, of_nodes)
        for line, values in enumerate(islice(sheets[name](), _LAST_ROW), 1):
            if line > options.skip and _UNSAVED in values:
                advice = "open the workbook in Excel or LibreOffice, recalculate it, and save it again"
                raise refusal(line, "sheet {} has a formula without a saved value; " + advice, repr(name))
            rows.append([_spelled(value, options.decimal) for value in values])
            size += sum(map(len, rows[-1])) + _BYTES_PER_BLANK * rows[-1].count("")
            options.check_bytes(size, options.unpacked_limit(len(data)))
    if all(sum(map(bool, row)) < 2 for row in rows):
        return name, "\n".join(map("".join, rows)).encode(errors="replace"), False
    # The last tab shows that a row's missing cells are empty, as in a table saved by Excel.
    csv.writer(text := io.StringIO(), delimiter="\t").writerows([*row, "", ""] for row in rows)
    return name, text.getvalue().encode(errors="replace"), True


def _new_sheets(data: bytes) -> tuple[dict[str, Rows], list[str]]:
    load = extras.require("openpyxl", "excel").load_workbook
    book = cache(lambda saved: load(io.BytesIO(data), read_only=True, data_only=saved, keep_links=False))
    # Libraries that cannot calculate, such as XlsxWriter, save 0 for each formula and ask Excel to do it.
    archive = zipfile.ZipFile(io.BytesIO(data))
    settings = archive.read(next(name for name in archive.namelist() if name.endswith("workbook.xml")))
    unsaved = (None, 0) if re.search(rb'fullCalcOnLoad="(1|true)"', settings) else (None,)

    def cells(name: str, saved: bool) -> Iterator[tuple[int, Any]]:
        book(saved)[name].reset_dimensions()  # some programs declare too few rows
        yield from enumerate(book(saved)[name].iter_rows())

    def rows(name: str) -> Iterator[list[Any]]:
        results = cells(name, True)  # read only as far as the last formula
        for r, row in cells(name, False):
            values = [cell.value for cell in row]
            if formulas := [c for c, cell in enumerate(row) if cell.data_type == "f"]:
                saved = next(found for other, found in results if other == r)
                for c in formulas:
                    is_unsaved = saved[c].value in unsaved and saved[c].data_type == "n"
                    values[c] = _UNSAVED if is_unsaved else saved[c].value
            yield values

    sheets = book(False).worksheets
    visible = [sheet.title for sheet in sheets if sheet.sheet_state == "visible"]
    return {sheet.title: partial(rows, sheet.title) for sheet in sheets}, visible


def _old_sheets(data: bytes) -> tuple[dict[str, Rows], list[str]]:
    xlrd = extras.require("xlrd", "excel")
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)
    readers = {
        xlrd.XL_CELL_DATE: partial(xlrd.xldate_as_datetime, datemode=book.datemode),
        xlrd.XL_CELL_ERROR: xlrd.error_text_from_code.get,
        xlrd.XL_CELL_BOOLEAN: bool,
    }

    def rows(sheet: Any) -> Iterator[list[Any]]:
        for row in sheet.get_rows():
            yield [readers[cell.ctype](cell.value) if cell.ctype in readers else cell.value for cell in row]

    visible = [sheet.name for sheet in book.sheets() if not sheet.visibility]
    return {sheet.name: partial(rows, sheet) for sheet in book.sheets()}, visible


def _chosen(sheets: dict[str, Rows], visible: list[str], wanted: str | int | None, of_nodes: bool) -> str:
    """The sheet asked for, or else the only one with a table, or else the only one with edges or nodes."""
    if wanted is not None:
        if (found := find_position(names := list(sheets), wanted, len(sheets))) is None:
            raise refusal(
                None, "{} is not in the workbook, which has {}", Option("sheet", wanted), show_all(names)
            )
        return names[found]
    tops = {name: _top(sheets[name]) for name in visible}
    filled = [name for name in visible if tops[name]]
    tables = [name for name in filled if max(map(len, tops[name])) > 1] or filled
    lists = [
        name for name in tables if any(map(has_named_ends, tops[name])) or has_familiar_ends(tops[name][0])
    ]
    candidates = lists or tables
    if of_nodes:
        others = [name for name in filled if name not in lists] or filled
        named = [name for name in filled if plain(name) in ("nodes", "vertices", "elements")]
        candidates = named or [name for name in others if name in tables] or others
    if not candidates:
        raise refusal(None, "the workbook is empty")
    if len(candidates) > 1:
        advice = "call that of the nodes 'Nodes'{}" if of_nodes else "pick one, as in {}"
        choice = "" if of_nodes else Option("sheet", candidates[0])
        raise refusal(None, "the sheets {} all hold tables; " + advice, show_all(candidates), choice)
    return candidates[0]


def _top(rows: Rows) -> list[list[str]]:
    """The filled cells of the first rows that have any."""
    filled = ([str(value) for value in row if value not in (None, "")] for row in islice(rows(), 100 * TOP))
    return list(islice(filter(None, filled), TOP))


def _spelled(cell: object, decimal: str | None) -> str:
    if isinstance(cell, float):
        # Beside text such as "0,5", a true 1.234 would pass for a thousand and more. 1.234e0 cannot.
        exponent = "e0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", repr(cell)) else ""
        return str(int(cell)) if cell.is_integer() else repr(cell).replace(".", decimal or ".") + exponent
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return "" if cell is None else str(cell).strip()
