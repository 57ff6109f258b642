"""The cells that an .xlsx sheet has. This is the one module that knows openpyxl's private parts.

Its public rows are padded to their last column, which for a cell in column XFD is 16,384 values, and they
show a formula that was never calculated as an empty cell.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from igraph_apm._runtime import extras

UNSAVED = object()  # the value of a formula that was never calculated

Cell = tuple[int, int, object]  # the row and the column, counted from 1, and the value


def open_book(data: bytes, *, formulas: bool = False) -> Any:
    openpyxl = extras.require("openpyxl", "excel")
    return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=not formulas, keep_links=False)


def sheet_cells(sheet: Any, data: bytes) -> Iterator[Cell]:
    try:
        parser = sparse_parser(sheet, _awaits_calculation(data))
    except (ImportError, AttributeError, TypeError):
        return padded_cells(sheet, data)
    return ((row, cell["column"], cell["value"]) for row, cells in parser.parse() for cell in cells)


def _awaits_calculation(data: bytes) -> bool:
    """Libraries that cannot calculate, such as XlsxWriter, save 0 for each formula and ask Excel to do it."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    name = next(name for name in archive.namelist() if name.endswith("workbook.xml"))
    return re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(name)) is not None


def sparse_parser(sheet: Any, zero_is_unsaved: bool) -> Any:
    from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

    class Parser(WorkSheetParser):
        def parse_cell(self, element: Any) -> dict[str, Any]:
            cell = super().parse_cell(element)
            if element.find(FORMULA_TAG) is not None:
                saved = element.findtext(VALUE_TAG)
                is_empty_text = saved == "" and element.get("t") == "str"
                if (cell["value"] is None and not is_empty_text) or (zero_is_unsaved and saved == "0"):
                    cell["value"] = UNSAVED
            return cell

    book = sheet.parent
    return Parser(
        sheet._get_source(),
        sheet._shared_strings,
        data_only=True,
        epoch=book.epoch,
        date_formats=book._date_formats,
        timedelta_formats=book._timedelta_formats,
    )


def padded_cells(sheet: Any, data: bytes) -> Iterator[Cell]:
    """The same through the public interface, which is slower on a sheet with far-flung cells."""
    written = open_book(data, formulas=True)[sheet.title]
    for one in (sheet, written):
        one.reset_dimensions()  # some programs declare too few rows, and the rest would be lost
    for row, (cells, formulas) in enumerate(zip(sheet.iter_rows(), written.iter_rows(), strict=True), 1):
        for column, (cell, formula) in enumerate(zip(cells, formulas, strict=True), 1):
            unsaved = formula.data_type == "f" and cell.value is None and cell.data_type != "str"
            yield row, column, UNSAVED if unsaved else cell.value
