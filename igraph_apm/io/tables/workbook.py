"""A sheet of an Excel workbook -> tab-separated text, so that the rules for tables apply to it."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import groupby, islice, pairwise
from typing import Any, NamedTuple

from igraph_apm._runtime import extras
from igraph_apm.graph.headings import has_familiar_ends, has_named_ends, plain
from igraph_apm.io.options import Options, find_position, show_all
from igraph_apm.io.tables import xlsx
from igraph_apm.io.tables.dialect import TOP

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"

_LAST_ROW = 2**20  # that Excel has
_WIDEST_GAP = 16  # of empty columns; a wider one is closed, so that a far cell costs no more than a near one
_BYTES_PER_BLANK = 4  # what an empty cell before a filled one counts towards the limit of size

Rows = dict[int, dict[int, str]]  # the text of the filled cells, by row and column


class Tab(NamedTuple):
    name: str
    visible: bool
    cells: Callable[[], Iterable[xlsx.Cell]]


class Sheet(NamedTuple):
    name: str
    text: bytes
    width: int  # the most cells that are filled in one row


class _Refusal(ValueError):
    """A complaint of our own, as against a library's failure on a damaged file."""


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def read_sheet(data: bytes, options: Options, of_nodes: bool = False) -> Sheet:
    limit = options.unpacked_limit(len(data))
    if data.startswith(_ZIP):
        with _opening():
            members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        options.check_bytes(sum(member.file_size for member in members), limit)
        if not any(member.filename.endswith("workbook.xml") for member in members):
            raise ValueError("this zip archive is no Excel workbook; unpack it, or save it as .xlsx or CSV")
    with _opening():
        tabs = _new_tabs(data) if data.startswith(_ZIP) else _old_tabs(data)
        tab = _choose(tabs, options.sheet, of_nodes)
        rows, size = _take_rows(tab, options, limit)
    places = _places(rows)
    width = max(map(len, rows.values()), default=0)
    if width > 1:
        size += _BYTES_PER_BLANK * sum(places[max(row)] + 1 - len(row) for row in rows.values())
    options.check_bytes(size, limit)
    return Sheet(tab.name, _as_text(rows, places, width), width)


@contextmanager
def _opening() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and other things not read
            yield
    except (_Refusal, ImportError, MemoryError):
        raise
    except Exception as error:  # the libraries have no one class for a bad file
        cause = " ".join(str(error).split())[:80]
        raise ValueError(f"the workbook is damaged or has a password ({cause}); save it again") from None


def _new_tabs(data: bytes) -> list[Tab]:
    sheets = xlsx.open_book(data).worksheets
    return [
        Tab(one.title, one.sheet_state == "visible", partial(xlsx.sheet_cells, one, data)) for one in sheets
    ]


def _old_tabs(data: bytes) -> list[Tab]:
    xlrd = extras.require("xlrd", "excel")
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def cells(sheet: Any) -> Iterator[xlsx.Cell]:
        for r, row in enumerate(sheet.get_rows(), 1):
            yield from ((r, c, value(cell)) for c, cell in enumerate(row, 1))

    return [Tab(sheet.name, not sheet.visibility, partial(cells, sheet)) for sheet in book.sheets()]


def _choose(tabs: list[Tab], wanted: str | int | None, of_nodes: bool) -> Tab:
    """The sheet asked for, or else the only one with a table, or else the only one with edges or nodes."""
    names = [tab.name for tab in tabs]
    if wanted is not None:
        found = find_position(names, wanted, len(tabs))
        if found is None:
            raise _Refusal(f"sheet={wanted!r} is not in the workbook, which has {show_all(names)}")
        return tabs[found]
    tops = {tab: _top(tab) for tab in tabs if tab.visible}
    filled = [tab for tab, top in tops.items() if top]
    tables = [tab for tab in filled if max(map(len, tops[tab])) > 1] or filled
    lists = [tab for tab in tables if any(map(has_named_ends, tops[tab])) or has_familiar_ends(tops[tab][0])]
    candidates = lists or tables
    if of_nodes:
        others = [tab for tab in filled if tab not in lists] or filled
        named = [tab for tab in filled if plain(tab.name) in ("nodes", "vertices", "elements")]
        candidates = named or [tab for tab in others if tab in tables] or others
    if not candidates:
        raise _Refusal("the workbook is empty")
    if len(candidates) > 1:
        names = [tab.name for tab in candidates]
        advice = "call that of the nodes 'Nodes'" if of_nodes else f"pick one, as in sheet={names[0]!r}"
        raise _Refusal(f"the sheets {show_all(names)} all hold tables; {advice}")
    return candidates[0]


def _top(tab: Tab) -> list[list[str]]:
    """The filled cells of the first rows that have any."""
    filled = (cell for cell in tab.cells() if cell[2] not in (None, ""))
    rows = groupby(filled, key=lambda cell: cell[0])
    return [[str(value) for _, _, value in cells] for _, cells in islice(rows, TOP)]


def _take_rows(tab: Tab, options: Options, limit: int) -> tuple[Rows, int]:
    """The rows and their size as text, up to the limit, since repeated text costs a file nothing."""
    rows: Rows = {}
    size = 0
    for r, c, value in tab.cells():
        if not 0 < r <= _LAST_ROW:
            raise _Refusal(f"the workbook is damaged, as it has a row {r:,}; save it again")
        if value is xlsx.UNSAVED and r > options.skip:
            raise _Refusal(
                f"cell {_letters(c)}{r} of sheet {tab.name!r} has a formula without a saved value; "
                "open the workbook in Excel or LibreOffice, recalculate it, and save it again"
            )
        if text := _spell(value, options.decimal):
            rows.setdefault(r, {})[c] = text
            size += 1 + len(text)
            if size > limit:
                break
    return rows, size


def _letters(column: int) -> str:
    return _letters((column - 1) // 26) + chr(ord("A") + (column - 1) % 26) if column > 0 else ""


def _places(rows: Rows) -> dict[int, int]:
    """Each used column's position in the text."""
    places = {0: -1}
    for before, column in pairwise([0, *sorted({c for row in rows.values() for c in row})]):
        places[column] = places[before] + (column - before if column - before <= _WIDEST_GAP + 1 else 1)
    return places


def _as_text(rows: Rows, places: dict[int, int], width: int) -> bytes:
    lines = [""] * max(rows, default=0)
    for r, row in rows.items():
        if width == 1:
            lines[r - 1] = "".join(row.values())
            continue
        cells = [""] * (places[max(row)] + 1)
        for c, text in row.items():
            cells[places[c]] = _quote(text)
        # The last tab shows that a row's missing cells are empty, as in a table saved by Excel.
        lines[r - 1] = "\t".join(cells) + "\t"
    return "\n".join(lines).encode(errors="replace")


def _spell(cell: object, decimal: str | None) -> str:
    if isinstance(cell, float):
        if cell.is_integer():
            return str(int(cell))
        # Beside text such as "0,5", a true 1.234 would pass for a thousand and more. 1.234e0 cannot.
        exponent = "e0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", repr(cell)) else ""
        return repr(cell).replace(".", decimal or ".") + exponent
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return "" if cell is None else str(cell).strip()


def _quote(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if re.search(r'["\t\n\r]', text) else text
