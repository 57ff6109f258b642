"""A table's cells as Arrow strings, so that millions of them never become Python objects."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from igraph_apm._runtime.messages import Part
from igraph_apm.io.options import refusal, show
from igraph_apm.io.write_table import from_cell

_BLOCK = 1 << 21  # bytes that are cut at a time, to bound the memory
_QUOTE = '"""'  # how a doubled quote comes out of `_by_csv`


@dataclass(frozen=True)
class Column:
    """Some cells of a table, and the line that each is on."""

    pool: Any  # all the table's cells, and then an empty one
    positions: np.ndarray
    lines: np.ndarray

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, i: Any) -> str:
        return str(self.pool[int(self.positions[i])].as_py())

    def map(self, function: Callable[[Any], Any]) -> np.ndarray:
        """Apply one of Arrow's functions to the cells, a block at a time."""
        blocks = np.array_split(self.positions, 1 + 8 * len(self) // _BLOCK)
        return np.concatenate(
            _on_threads(lambda block: _as_numpy(function(_taken(self.pool, block))), blocks)
        )

    @property
    def empty(self) -> np.ndarray:
        return self.map(pc.binary_length) == 0

    def take(self, which: np.ndarray | slice) -> "Column":
        return Column(self.pool, self.positions[which], self.lines[which])

    def strings(self, most: int | None = None) -> list[str]:
        return list(_taken(self.pool, self.positions[:most]).to_pylist())

    def where(self, value: str) -> np.ndarray:
        """The positions of the cells that equal `value`."""
        return np.flatnonzero(self.map(lambda texts: pc.equal(texts, _as_arrow(value.encode())[0])))

    def numbered(self) -> tuple[list[str], np.ndarray]:
        """The distinct texts in order of appearance, and each cell's position among them."""
        try:
            shares = [_from_numpy(self.map(_as_integers))]  # which hash three times as fast
        except pa.ArrowInvalid:
            shares = np.array_split(self.positions, min(1 + len(self) // _BLOCK, pa.cpu_count()))
            shares = [_taken(self.pool, share) for share in shares]
        encoded = pa.chunked_array(_on_threads(pc.dictionary_encode, shares)).unify_dictionaries().chunks
        codes = np.concatenate([_as_numpy(share.indices) for share in encoded], dtype=np.int64)
        return encoded[0].dictionary.cast(self.pool.type).to_pylist(), codes

    def named(self) -> tuple[list[str], np.ndarray]:
        """As `numbered`, for vertices. pandas may write 2.0 for the id 2, and an export '@ann for @ann."""
        names, codes = self.numbered()
        text = "\n".join([*names, ""])
        if ".0\n" in text and re.fullmatch(r"(?:(?:-?[0-9]+(?:\.0)?)?\n)*+", text):
            cleaned = [name.removesuffix(".0") for name in names]
        elif "'" in text:
            cleaned = list(map(from_cell, names))
        else:
            return names, codes
        number: dict[str, int] = {}
        merged = np.array([number.setdefault(name, len(number)) for name in cleaned])
        return list(number), merged[codes]

    def refuse(self, wrong: np.ndarray, template: str, *values: Part) -> None:
        """Raise for the first wrong cell, whose text is the template's first value."""
        for i in np.flatnonzero(wrong)[:1]:
            raise refusal(self.lines[i], template, show(self[i]), *values)


@dataclass(frozen=True)
class Cells:
    """Rows of cells. Row `r` holds those of the pool from `first[r]` to `first[r] + widths[r]`."""

    pool: Any
    first: np.ndarray
    widths: np.ndarray  # without the empty cells that end a row
    lines: np.ndarray
    is_padded: np.ndarray  # whether a row has such cells
    delimiter: str

    def __len__(self) -> int:
        return len(self.first)

    def __getitem__(self, rows: np.ndarray | slice) -> "Cells":
        parts = (part[rows] for part in (self.first, self.widths, self.lines, self.is_padded))
        return Cells(self.pool, *parts, self.delimiter)  # type: ignore[call-arg, arg-type]

    @cached_property
    def width(self) -> int:
        return int(self.widths.max(initial=0))

    def sample(self, count: int) -> "Cells":
        """About so many rows, from all over the table."""
        return self[:: 1 + len(self) // count]

    def refuse(self, wrong: np.ndarray, template: str, *values: Part) -> None:
        for r in np.flatnonzero(wrong)[:1]:
            raise refusal(self.lines[r], template, *values)

    def refuse_widths(self, wrong: np.ndarray, expected: int, advice: str) -> None:
        for r in np.flatnonzero(wrong)[:1]:
            raise refusal(self.lines[r], f"{self.widths[r]} cells where {expected} are expected; {advice}")

    def without_margin(self) -> "Cells":
        """Drop the empty columns to the left of the table. A title may stand in them."""
        wide = self.widths > 1
        if not wide.any() or self.row(int(wide.argmax()))[0] or not self.column(0).empty[wide].all():
            return self
        filled = np.flatnonzero(_as_numpy(pc.binary_length(self.pool)))
        blanks = filled[np.searchsorted(filled, self.first)] - self.first
        margin = np.minimum(blanks[blanks < self.widths - 1].min(initial=self.width), self.widths - 1)
        return replace(self, first=self.first + margin, widths=self.widths - margin)

    def row(self, r: int) -> list[str]:
        return list(self.pool.slice(self.first[r], self.widths[r]).to_pylist())

    def rows(self, most: int = 100) -> list[list[str]]:
        return [self.row(r) for r in range(min(len(self), most))]

    def written(self, offset: int = 0) -> tuple[np.ndarray, np.ndarray, Column]:
        """The cells from a column on, with their rows and places. Short rows cannot claim n * n of memory."""
        counts = self.widths - offset
        rows = np.repeat(np.arange(len(self)), counts)
        places = np.arange(len(rows)) - np.repeat(np.cumsum(counts) - counts, counts)
        return rows, places, Column(self.pool, self.first[rows] + places + offset, self.lines[rows])

    def column(self, *which: int) -> Column:
        """The cells of one column, or of several row by row. Those that a short row lacks are empty."""
        positions = self.first[:, None] + np.array(which, self.first.dtype)
        if max(which) >= self.widths.min(initial=self.width):
            positions[np.array(which) >= self.widths[:, None]] = len(self.pool) - 1
        return Column(self.pool, positions.ravel(), np.repeat(self.lines, len(which)))


def _as_numpy(array: Any) -> np.ndarray:
    """Arrow's own conversions import pandas, which takes longer than reading a small file."""
    return np.from_dlpack(array.cast(pa.uint8()) if array.type == pa.bool_() else array)


def _as_arrow(text: bytes) -> Any:
    buffers = [None, pa.py_buffer(np.array([0, len(text)], np.int64)), pa.py_buffer(text)]
    return pa.Array.from_buffers(pa.large_string(), 1, buffers)


def _from_numpy(values: np.ndarray) -> Any:
    buffers = [None, pa.py_buffer(np.ascontiguousarray(values))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)


def _taken(array: Any, positions: np.ndarray) -> Any:
    return array.take(_from_numpy(positions))


def _as_integers(texts: Any) -> Any:
    """Raises ArrowInvalid unless each is spelled as its integer would be."""
    integers = texts.cast(pa.int64())
    if not integers.cast(texts.type).equals(texts):
        raise pa.ArrowInvalid
    return integers


def _on_threads(function: Callable[[Any], Any], blocks: Sequence[Any]) -> list[Any]:
    if len(blocks) == 1:
        return [function(blocks[0])]
    with ThreadPoolExecutor(pa.cpu_count()) as threads:
        return list(threads.map(function, blocks))


def split(data: bytes, delimiter: str, marks: str, *, lenient: bool = False) -> Cells:
    """Cut `data` into cells, and leave out comments and empty rows.

    A space stands for any run of blanks. `lenient` stops at a bad quote, which is otherwise an error.
    """
    # Arrow is five times as fast as csv, but blind to a separator or a quote within quotes.
    separators = re.escape(delimiter) + "\n" + "\t" * (delimiter == " ")
    awkward = f'(^|[{separators}])[ \t]*"[^"{separators}]*([{separators}]|$|"[^{separators}]*")'
    by_csv = b'"' in data and pc.match_substring_regex(_as_arrow(data), awkward)[0].as_py()
    data = _by_csv(data, delimiter) if by_csv else data
    bounds = [-1]
    while (end := data.find(b"\r" if by_csv else b"\n", bounds[-1] + _BLOCK)) >= 0:
        bounds.append(end)
    spans = list(pairwise([*bounds, len(data)]))
    index, text = (np.int32, pa.string()) if len(data) < 2**30 else (np.int64, pa.large_string())

    def cut(span: tuple[int, int]) -> tuple[Any, ...]:
        pool, *numbers, is_padded, is_broken = _cut(data[span[0] + 1 : span[1]], delimiter, marks, by_csv)
        return pool.cast(text), *(part.astype(index) for part in numbers), is_padded, is_broken

    pools, firsts, *parts = zip(*_on_threads(cut, spans), strict=True)
    starts = accumulate(map(len, pools), initial=0)
    first = np.concatenate([own + start for own, start in zip(firsts, starts, strict=False)])
    widths, heights, is_padded, is_broken = map(np.concatenate, parts)
    pool, lines = (
        pa.concat_arrays([*pools, _as_arrow(b"").cast(text)]),
        heights.cumsum(dtype=index) - heights + 1,
    )
    cells = Cells(pool, first, widths, lines, is_padded, delimiter)
    advice = "double any quote inside a quoted cell, or name the separator with `delimiter=CHARACTER`"
    cells.refuse(is_broken & (not lenient), f"a quote is not closed at the end of its cell; {advice}")
    return cells[(widths > 0) & ~np.logical_or.accumulate(is_broken)]


def _by_csv(data: bytes, delimiter: str) -> bytes:
    """The rows parted by CR and their cells by NUL, which the text itself no longer has.

    Tripled, the quotes stay on their cells, and so tell a quoted # or space from a comment or padding.
    """
    if delimiter == " " and b"\t" in data:
        data = re.sub(rb'("[^"]*")|\t', lambda match: match[1] or b" ", data)
    lines = (line.decode().replace('"', _QUOTE) for line in io.BytesIO(data))
    rows, limit = io.BytesIO(), csv.field_size_limit(min(3 * len(data), 2**31 - 1))
    try:
        for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
            rows.write(("\0".join(row) + "\r").encode())
    finally:
        csv.field_size_limit(limit)
    return rows.getvalue()


def _cut(block: bytes, delimiter: str, marks: str, by_csv: bool) -> tuple[Any, ...]:
    """The cells; and each row's first cell, width and height in lines, and whether it is padded or broken."""
    rows = pc.split_pattern(_as_arrow(block), "\r" if by_csv else "\n").values
    if delimiter == " " and not by_csv:
        cut = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(rows))
    else:
        cut = pc.split_pattern(rows, "\0" if by_csv else delimiter)
    pool, bounds = cut.values, _as_numpy(cut.offsets)
    if not block.isascii():  # as pasted from a web page
        pool = pc.replace_substring(pool, "\N{NO-BREAK SPACE}", " ")
    if not block.isascii() or any(blank.encode() in block for blank in " \t" if by_csv or blank != delimiter):
        pool = pc.ascii_trim(pool, " \t")
    first, ends = bounds[:-1].astype(np.int64), bounds[1:].astype(np.int64)
    for mark in filter(lambda mark: mark.encode() in block, marks):
        ends = np.where(_as_numpy(pc.starts_with(_taken(pool, first), mark)), first, ends)
        if mark == "#" and delimiter == " ":  # a remark after the cells
            remarks = np.flatnonzero(_as_numpy(pc.equal(pool, _as_arrow(b"#")[0])))
            np.minimum.at(ends, np.searchsorted(first, remarks, "right") - 1, remarks)
    heights = 1 + _as_numpy(pc.count_substring(rows, "\n")) if by_csv else np.ones(len(rows), np.int64)
    is_broken = (heights > 1) & (ends == first)  # a comment's quote has taken the next lines
    if b'"' in block:
        pool, unpaired = _unquoted(pool, by_csv)
        owners = np.searchsorted(first, unpaired, "right") - 1
        is_broken[owners[unpaired < ends[owners]]] = True
    lengths, widths = _as_numpy(pc.binary_length(pool)), ends - first
    padded = np.flatnonzero((widths > 0) & (lengths[ends - 1] == 0))
    filled = np.append(-1, np.flatnonzero(lengths))
    widths[padded] = (filled[np.searchsorted(filled, ends[padded]) - 1] + 1 - first[padded]).clip(0)
    return pool, first, widths, heights, (first + widths < ends) & (delimiter != " "), is_broken


def _unquoted(pool: Any, by_csv: bool) -> tuple[Any, np.ndarray]:
    """The cells without their quotes, and the positions of those whose quotes are not in pairs."""
    is_quoted = pc.starts_with(pool, '"')
    is_paired = pc.match_substring_regex(pool, f'^"([^"]|{_QUOTE})*"$') if by_csv else pc.ends_with(pool, '"')
    pool = pc.if_else(is_quoted, pc.binary_slice(pool.view(pa.large_binary()), 1, -1).view(pool.type), pool)
    pool = pc.replace_substring(pool, _QUOTE, '"') if by_csv else pool
    return pool, np.flatnonzero(_as_numpy(pc.and_not(is_quoted, is_paired)))
