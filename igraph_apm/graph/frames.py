"""A data frame as edges. It is a list of edges, an adjacency matrix or a two-mode table."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from numbers import Real
from typing import Any

import numpy as np

from igraph_apm._runtime import checks
from igraph_apm.graph import limits, matrices
from igraph_apm.graph.edge_list import EdgeList, Names, with_weights
from igraph_apm.graph.frame import WRITTEN_INDEX, Frame
from igraph_apm.graph.layers import distinct_codes, reordered
from igraph_apm.graph.names import spelled
from igraph_apm.io.tables.headings import (
    GROUPS_ARE_TWO_MODE,
    Contents,
    guess_ends,
    has_named_ends,
    is_positions,
    may_number_two_kinds,
    most_sharing,
    plain_pair,
)
from igraph_apm.io.tables.shape import MOST_ROWS, SAMPLE, Outline, guess_reading


def from_frame(source: Any, weights: Any, directed: bool | None) -> EdgeList:
    table = _Table(Frame(source), weights)
    edges = table.as_matrix(directed)
    if edges is not None:
        matrices.refuse_weights(weights)
        return edges
    limits.check_size(0, table.frame.n_rows, plain=False)
    numbers, names = _number_vertices(table.frame, table.ends())
    edges = EdgeList(len(names), bool(directed), numbers[:, 0], numbers[:, 1], None, names)
    return with_weights(edges, row_values(source, weights, "weights"))


def weight_column(source: Any) -> str | None:
    """That of a list of edges, in any letter case. In a matrix such a heading is a vertex."""
    frame = Frame(source)
    found = [name for name in frame.headings if isinstance(name, str) and name.strip().lower() == "weight"]
    if not found or len(frame.headings) < 3 or _Table(frame, None).as_matrix(None) is not None:
        return None
    return "weight" if "weight" in found else found[0]


def end_columns(source: Any, weights: Any) -> list[int] | None:
    """Those that say which edge a row is, and nothing about it. None for a matrix."""
    with warnings.catch_warnings(action="ignore"):  # they were given when it was read
        table = _Table(Frame(source), weights)
        if table.as_matrix(None) is not None:
            return None
        return [*table.ends(), *([] if table.index is None else [table.index])]


def row_values(source: Any, values: Any, name: str) -> Any:
    """A column by its name, or values of the caller's own in the order of the rows."""
    frame = Frame(source)
    if not isinstance(values, str):
        return checks.in_order(values, source.index if frame.has_index else range(frame.n_rows), name)
    if values not in frame.headings:
        raise ValueError(f"{name}: the data frame has no column {values!r}; it has {list(frame.headings)}")
    if frame.headings.count(values) > 1:
        raise ValueError(f"{name}: the data frame has several columns called {values!r}")
    return frame.series(frame.headings.index(values))


class _Table:
    """A frame's columns, sorted as those of its file would be. What they hold counts, and not their types."""

    def __init__(self, frame: Frame, weights: Any) -> None:
        self.frame, self.titles = frame, list(map(str, frame.headings))
        self.names_weights = isinstance(weights, str) and weights in frame.headings
        places = range(len(frame.headings))
        self.index = next((c for c in places if self.titles[c] in WRITTEN_INDEX and len(places) > 2), None)
        if self.index not in (0, len(places) - 1) or frame.labels_rows:
            self.index = None
        self.columns = [c for c in places if c != self.index]
        self.free = [c for c in self.columns if not self.names_weights or frame.headings[c] != weights]
        self.sample = cache(lambda c, count: frame.column(c, 1 + frame.n_rows // count))
        # Among columns of numbers, digits that are kept as text are names.
        self.is_all_text = all(self.sample(c, SAMPLE).dtype == object for c in self.columns)

    def _as_numbers(self, values: np.ndarray) -> np.ndarray | None:
        if values.dtype != object:
            return values
        with suppress(TypeError, ValueError, OverflowError):
            return values.astype(np.float64) if self.is_all_text else None
        return None

    def _outline(self) -> Outline:
        def numbers(columns: list[int], count: int) -> np.ndarray:
            found = [self._as_numbers(self.sample(c, count)) for c in columns]
            height = len(self.sample(columns[0], count))
            return np.column_stack(
                [np.full(height, np.nan) if one is None else np.nan_to_num(one + 0.0) for one in found]
            )

        words = [c for c in self.columns if self._as_numbers(self.sample(c, SAMPLE)) is None]
        is_indexed = self.frame.labels_rows or (
            self.index is not None and self.sample(self.index, SAMPLE).dtype == object
        )
        label = (
            None if is_indexed else next((c for c in words if self._contents(c, SAMPLE).is_distinct), None)
        )
        entries = sorted(set(self.columns) - set(words))
        return Outline(self.titles, entries, words, label, is_indexed, numbers)

    def _contents(self, c: int, count: int = MOST_ROWS) -> Contents:
        values = self.sample(c, count)
        distinct = set()
        with suppress(TypeError):  # lists and the like name no vertex
            distinct = {spelled(value) for value in set(values.tolist()) if not checks.is_missing(value)}
        is_worded = self._as_numbers(values[:100]) is None and any(isinstance(v, str) for v in values[:100])
        return Contents(distinct, is_worded, len(distinct) == len(values))

    def _row_labels(self, label: int | None) -> Names:
        return self.frame.rows if label is None else tuple(self.frame.column(label).tolist())

    def as_matrix(self, directed: bool | None) -> EdgeList | None:
        """None for a list of edges."""
        frame = self.frame
        if (square := self._as_adjacency(directed)) is not None:
            return square
        if len(self.free) < 2:
            return self._matrix(self.index, self.columns, directed)
        if self.names_weights:
            return None
        outline = self._outline()
        is_matrix, label, _ = guess_reading(outline)
        is_bare_square = (
            not outline.words and len(self.columns) == frame.n_rows > 2 and not outline.is_indexed
        )
        if is_bare_square and not has_named_ends(self.titles) and not plain_pair(self.titles):
            is_matrix = True
        # A frame can say two things that its file cannot.
        if is_matrix is None and (frame.is_cross_table or (self.is_all_text and not outline.is_labelled)):
            is_matrix = frame.is_cross_table
        if is_matrix is None:
            raise ValueError(self._question(label))
        entries = [c for c in outline.entries if c != label]
        return self._matrix(self.index if label is None else label, entries, directed) if is_matrix else None

    def _question(self, label: int | None) -> str:
        steps = ("" if self.frame.has_index else ".to_pandas()") + (
            "" if label is None else f".set_index({self.frame.headings[label]!r})"
        )
        return (
            "graph: the data frame could be a list of edges or a matrix; for edges, call the columns of "
            f"their ends 'source' and 'target'; for a matrix, pass frame{steps}.rename_axis(columns='column')"
        )

    def _as_adjacency(self, directed: bool | None) -> EdgeList | None:
        """If the labels above the columns come again beside the rows. Any cell of the diagonal will do."""
        label, columns = self.index, self.columns
        if label is None and len(columns) == self.frame.n_rows + 1 > 2 and not self.frame.labels_rows:
            label, *columns = columns
        if len(columns) != self.frame.n_rows or not columns:
            return None
        rows = self._row_labels(label)
        place = {self.titles[c]: c for c in columns}
        if [self.titles[c] for c in columns] != list(map(str, rows)):
            if len(place) != len(rows) or set(map(str, rows)) != set(place):
                return None
            columns = [place[str(row)] for row in rows]
        is_named = self.frame.labels_rows or self.frame.labels_columns or rows != tuple(range(len(rows)))
        if not is_named and len(rows) == 2:  # as in an array, two columns of integers are edges
            return None
        if (values := self._values(columns, rows, square=True)) is None:
            return None
        return matrices.adjacency(values, directed, rows if is_named else None)

    def _matrix(self, label: int | None, columns: list[int], directed: bool | None) -> EdgeList:
        frame, rows = self.frame, self._row_labels(label)
        headings = tuple(frame.headings[c] for c in columns)
        names_rows = frame.labels_rows or (label is not None and rows != tuple(range(len(rows))))
        names_columns = frame.labels_columns or headings != tuple(range(len(headings)))
        is_square = len(rows) == len(columns) and not (names_rows and names_columns)
        if (values := self._values(columns, rows, is_square)) is None:
            odd = next(c for c in columns if self._as_numbers(frame.column(c)) is None)
            raise TypeError(
                f"graph: a matrix must hold numbers, but the column {frame.headings[odd]!r} does not"
            )
        has_rows = names_rows or rows != tuple(range(len(rows)))
        if is_square:
            return matrices.adjacency(
                values, directed, headings if names_columns else rows if has_rows else None
            )
        if len(rows) == len(columns) and not set(rows).isdisjoint(headings):
            odd_one = next(
                (name for name in (*rows, *headings) if (name in rows) != (name in headings)), None
            )
            raise ValueError(
                "graph: the rows and columns of a square data frame must have the same labels, once each, "
                "or none in common" + ("" if odd_one is None else f", but only one side has {odd_one!r}")
            )
        edges = matrices.two_mode(
            values, _two_mode_names(rows, headings) if has_rows or names_columns else None
        )
        return edges if frame.is_cross_table else matrices.doubted(edges, values.shape)

    def _values(self, columns: list[int], rows: Names, square: bool) -> np.ndarray | None:
        """None unless they are numbers."""
        limits.check_memory(8 * len(rows) * len(columns), f"a data frame of shape {len(rows), len(columns)}")
        values, are_single = np.empty((len(rows), len(columns)), order="F"), True
        for place, c in enumerate(columns):
            cells = self.frame.column(c)
            are_single &= cells.dtype == np.float32
            if square and cells.dtype == object:
                cells[place] = _number_or_none(cells[place])
            try:
                values[:, place] = cells
            except (TypeError, ValueError):
                return None
        missing = np.isnan(values)
        if square:
            np.fill_diagonal(missing, False)
        for row, place in np.argwhere(missing)[:1]:
            raise ValueError(
                f"graph: the matrix has no value in row {rows[row]!r}, column "
                f"{self.frame.headings[columns[place]]!r}; "
                f"{'fillna(0)' if self.frame.has_index else 'filling in 0'} makes that no edge"
            )
        # Their precision says how far from symmetric rounding can have left them.
        return values.astype(np.float32) if are_single else values

    def ends(self) -> tuple[int, int]:
        tail, head = _ends_among([self.titles[c] for c in self.free], lambda c: self._contents(self.free[c]))
        ends = self.free[tail], self.free[head]
        if may_number_two_kinds([self.titles[c] for c in ends], (self._range(c) for c in ends)):
            first, second = (self.frame.headings[c] for c in ends)
            raise ValueError(
                f"graph: {first!r} and {second!r} are each numbered from the start, and may number different "
                "things. If so, pass the two-mode table "
                f"pandas.crosstab(frame[{first!r}], frame[{second!r}]), or give one of them a prefix; "
                "if not, call them 'source' and 'target'"
            )
        return ends

    def _range(self, c: int) -> tuple[float, float] | None:
        numbers = self._as_numbers(self.frame.column(c))
        return (numbers.min(), numbers.max()) if numbers is not None and len(numbers) else None


def _number_or_none(value: Any) -> float | None:
    with suppress(TypeError, ValueError):
        return float(value)
    return None


def _ends_among(headings: list[str], contents: Callable[[int], Contents]) -> tuple[int, int]:
    """As in a file."""
    if is_positions(headings):
        return 0, 1
    guess = guess_ends(headings, contents)
    if guess.sure:
        return guess.ends
    first_two = most_sharing(contents, [0, 1]).shared and not guess.shares_words
    tail, head = (headings[c] for c in plain_pair(headings) or ((0, 1) if first_two else guess.ends))
    raise ValueError(
        "graph: the data frame's headings do not say which columns are the ends of the edges; call them "
        f"'source' and 'target', as in pandas' frame.rename(columns={ {tail: 'source', head: 'target'} })"
    )


def _number_vertices(frame: Frame, ends: tuple[int, int]) -> tuple[np.ndarray, Names]:
    """Numbers that are names go in rising order, and any other names in order of appearance."""
    columns = [frame.column(c) for c in ends]
    missing = [np.equal(one, np.array(None)) if one.dtype == object else one != one for one in columns]
    for row, side in np.argwhere(np.column_stack(missing))[:1]:
        raise ValueError(f"graph: edge {row} has no vertex in the column {frame.headings[ends[side]]!r}")
    for column, c in zip(columns, ends, strict=True):
        if len(column) and isinstance(column[0], list | set | np.ndarray):
            raise TypeError(
                f"graph: the column {frame.headings[c]!r} holds lists; {GROUPS_ARE_TWO_MODE}, so explode() "
                "it, and pass types="
            )
    if columns[0].dtype.kind != columns[1].dtype.kind:
        columns = [column.astype(object) for column in columns]
    codes, names = distinct_codes(np.column_stack(columns).ravel(), "graph")
    numbers = (
        {spelled(name): name for name in names if isinstance(name, Real)}
        if columns[0].dtype == object
        else {}
    )
    if numbers and len(numbers) == len(names):
        codes, names = reordered(codes, names, names)
    elif not numbers.keys().isdisjoint(names):
        merged = np.fromiter((numbers.get(name, name) for name in names), object, len(names))
        if all(isinstance(name, int) or (isinstance(name, str) and _is_integer(name)) for name in merged):
            merged = np.array(list(map(int, merged)))
        number, names = distinct_codes(merged, "graph")
        codes = number[codes]
    return codes.reshape(-1, 2), tuple(names)


def _is_integer(text: str) -> bool:
    return text.removeprefix("-").isdecimal() and len(text) < 19 and str(int(text)) == text


def _two_mode_names(rows: Names, columns: Names) -> Names:
    """Where a row and a column have the same label, every name says which side it is on."""
    if set(rows).isdisjoint(columns):
        return (*rows, *columns)
    return (*(("row", label) for label in rows), *(("column", label) for label in columns))
