"""A table as spans of its text, so that millions of cells never become Python objects."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from igraph_apm.io.tables.tokenizer import tokenize

COMPILE_ABOVE = 2 * 1024**2  # bytes; plain Python is through with less before numba has compiled
PADDING = 64  # lets a fixed-width window start at any cell


@dataclass(frozen=True)
class Column:
    """Some cells of a table, and the line that each is on."""

    text: bytearray
    starts: np.ndarray
    ends: np.ndarray
    lines: np.ndarray

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, i: int | np.integer) -> str:
        return self.text[self.starts[i] : self.ends[i]].decode()

    @property
    def bytes(self) -> np.ndarray:
        return np.frombuffer(self.text, np.uint8)

    @property
    def empty(self) -> np.ndarray:
        return self.starts == self.ends

    def take(self, which: np.ndarray | slice) -> "Column":
        return Column(self.text, self.starts[which], self.ends[which], self.lines[which])

    def strings(self) -> list[str]:
        spans = zip(self.starts.tolist(), self.ends.tolist(), strict=True)
        return [self.text[start:end].decode() for start, end in spans]

    def where(self, value: str) -> np.ndarray:
        """The positions of the cells that equal `value`."""
        wanted = value.encode()
        found = np.flatnonzero(self.ends - self.starts == len(wanted))
        for offset, byte in reversed(list(enumerate(wanted))):  # names differ most at their ends
            found = found[self.bytes[self.starts[found] + offset] == byte]
        return found

    def numbered(self) -> tuple[list[str], np.ndarray]:
        """The distinct texts in order of appearance, and each cell's position among them."""
        if len(self.text) <= COMPILE_ABOVE:
            seen: dict[str, int] = {}
            found = [seen.setdefault(value, len(seen)) for value in self.strings()]
            return list(seen), np.array(found, np.int64)
        from igraph_apm.io.tables.compiled import hash_spans, number_spans

        spans = self.bytes, np.ascontiguousarray(self.starts), np.ascontiguousarray(self.ends)
        keys = np.empty(len(self), np.uint64)
        codes, firsts = np.empty((2, len(self)), np.int64)
        hash_spans(spans, keys)
        bits = 12
        while (count := number_spans(spans, keys, bits, codes, firsts)) < 0:
            bits += 2
        return self.take(firsts[:count]).strings(), codes


@dataclass(frozen=True)
class Cells:
    """Rows of cells. Row `r` holds the spans `first[r]` to `first[r] + widths[r]`."""

    text: bytearray
    starts: np.ndarray
    ends: np.ndarray
    first: np.ndarray
    widths: np.ndarray
    lines: np.ndarray
    delimiter: str

    def __len__(self) -> int:
        return len(self.first)

    @cached_property
    def width(self) -> int:
        return int(self.widths.max(initial=0))

    def take(self, rows: np.ndarray | slice) -> "Cells":
        return replace(self, first=self.first[rows], widths=self.widths[rows], lines=self.lines[rows])

    def sample(self, count: int) -> "Cells":
        """About so many rows, from all over the table."""
        return self.take(slice(None, None, 1 + len(self) // count))

    def refuse_widths(self, wrong: np.ndarray, expected: int, advice: str) -> None:
        for r in np.flatnonzero(wrong)[:1]:
            raise ValueError(
                f"line {self.lines[r]}: {self.widths[r]} cells where {expected} are expected; {advice}"
            )

    def without_margin(self) -> "Cells":
        """Drop the empty columns to the left of the table. A title may stand in them."""
        wide = self.widths > 1
        if not wide.any() or not self.column(0).empty[wide].all():
            return self
        filled = np.flatnonzero(self.ends > self.starts)
        blanks = filled[np.searchsorted(filled, self.first)] - self.first
        margin = np.minimum(blanks[blanks < self.widths - 1].min(initial=self.width), self.widths - 1)
        return replace(self, first=self.first + margin, widths=self.widths - margin)

    def row(self, r: int) -> list[str]:
        return self.take(slice(r, r + 1)).columns(np.arange(self.widths[r])).strings()

    def pick(self, rows: np.ndarray, columns: np.ndarray) -> Column:
        """One cell for each (row, column), all of which must exist."""
        index = self.first[rows] + columns
        return Column(self.text, self.starts[index], self.ends[index], self.lines[rows])

    def column(self, c: int) -> Column:
        # Adjacent rows of one width, which is nearly every large table, need no copy.
        even = len(self) and c < self.width == self.widths.min()
        if even and self.first[-1] - self.first[0] == (len(self) - 1) * self.width:
            cells = slice(self.first[0] + c, self.first[-1] + c + 1, self.width)
            return Column(self.text, self.starts[cells], self.ends[cells], self.lines)
        return self.columns(np.array([c]))

    def columns(self, which: np.ndarray) -> Column:
        """The cells of several columns, row by row. Those that a short row lacks are empty."""
        index = (self.first[:, None] + which).ravel()
        starts, ends = self.starts.take(index, mode="clip"), self.ends.take(index, mode="clip")
        if self.widths.min(initial=self.width) <= which.max(initial=0):
            ends = np.where((which < self.widths[:, None]).ravel(), ends, starts)
        return Column(self.text, starts, ends, np.repeat(self.lines, len(which)))


def split(data: bytes, delimiter: str, marks: str, *, lenient: bool = False) -> Cells:
    """Cut `data` into cells. A space stands for any run of blanks; `lenient` stops at a bad quote."""
    text = bytearray(data)
    text += b"\n" * PADDING
    most_rows = data.count(b"\n") + 1
    # An unquoted cell ends at a delimiter, a tab or a line end, so this bounds what the loop writes.
    most_cells = most_rows + data.count(delimiter.encode()) + (data.count(b"\t") if delimiter == " " else 0)
    starts, ends = np.zeros((2, most_cells + 1), np.int64)
    first, lines = np.zeros((2, most_rows + 1), np.int64)
    is_mark = np.isin(np.arange(256), list(marks.encode()))
    arrays = is_mark, starts, ends, first, lines
    if len(text) <= COMPILE_ABOVE:
        rows, bad = tokenize(text, len(data) + 1, ord(delimiter), *(array.data for array in arrays))
    else:
        from igraph_apm.io.tables import compiled

        rows, bad = compiled.tokenize(np.frombuffer(text, np.uint8), len(data) + 1, ord(delimiter), *arrays)
    if bad and not lenient:
        raise ValueError(
            f"line {bad}: a quote is not closed at the end of its cell; double any quote inside a quoted "
            "cell, or if a table's separator was mistaken, name it with delimiter=CHARACTER"
        )
    return Cells(text, starts, ends, first[:rows], np.diff(first[: rows + 1]), lines[:rows], delimiter)
