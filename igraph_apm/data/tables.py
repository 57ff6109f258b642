"""A user's array or data frame -> a checked copy of its numbers, and its names."""

import re
from collections.abc import Hashable
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime import checks
from igraph_apm._runtime.messages import InputError, Option
from igraph_apm.data.rule import DATA_RULE
from igraph_apm.graph import limits
from igraph_apm.graph.frame import Frame, is_frame
from igraph_apm.graph.sources import is_sparse

FEW_ROWS = 30  # among more, whole measurements repeat


class Table(NamedTuple):
    values: np.ndarray
    row_names: tuple[Hashable, ...] | None
    column_names: tuple[Hashable, ...] | None

    def cell(self, row: int, column: int) -> str:
        row_name = int(row) if self.row_names is None else self.row_names[row]
        column_name = int(column) if self.column_names is None else self.column_names[column]
        return f"row {row_name!r}, column {column_name!r}"


def read_table(
    source: Any,
    name: str,
    *,
    allow_missing: bool,
    ignore_diagonal: bool = False,
    allow_infinite: bool = False,
) -> Table:
    """The values as float64, with NaN for those that are missing."""
    table = (
        _from_frame(Frame(source), name) if is_frame(source) else Table(_from_array(source, name), None, None)
    )
    if ignore_diagonal:
        np.fill_diagonal(table.values, np.nan_to_num(table.values.diagonal(), posinf=0, neginf=0))
    if not allow_missing and (missing := np.isnan(table.values)).any():
        where = table.cell(*np.argwhere(missing)[0])
        raise InputError(Option(name), f" has a missing value (NaN) at {where}; drop or fill such rows")
    too_large = (table.values > checks.LARGEST_NUMBER) | (table.values < -checks.LARGEST_NUMBER)
    if allow_infinite:
        too_large &= table.values != np.inf
    for row, column in np.argwhere(too_large)[:1]:
        raise InputError(
            Option(name),
            f" must be finite and below {checks.LARGEST_NUMBER:g} in size, "
            f"but has {table.values[row, column]} at {table.cell(row, column)}",
        )
    return table


def read_square(source: Any, name: str, what: str, advice: str, allow_infinite: bool = False) -> Table:
    """A symmetric matrix of `what`, which may have missing values and anything on its diagonal."""
    shape = getattr(source, "shape", None)
    if shape is not None and len(shape) == 1:
        raise InputError(
            Option(name), f" must be a square matrix of {what}, but its shape is {shape}; {advice}"
        )
    table = read_table(source, name, allow_missing=True, ignore_diagonal=True, allow_infinite=allow_infinite)
    values = table.values
    if values.shape[0] != values.shape[1]:
        raise InputError(
            Option(name), f" must be a square matrix of {what}, but its shape is {values.shape}; {advice}"
        )
    if (cell := _first_asymmetry(values)) is not None:
        row, column = cell
        raise InputError(
            Option(name),
            f" must be symmetric, but has {values[row, column]:g} at {table.cell(row, column)} and "
            f"{values[column, row]:g} at {table.cell(column, row)}",
        )
    # In a frame of polars or Arrow, only the columns have names.
    is_headed = is_frame(source) and not Frame(source).has_index
    return table._replace(row_names=table.column_names) if is_headed else table


def is_symmetric(values: np.ndarray) -> bool:
    return values.shape[0] == values.shape[1] and _first_asymmetry(values) is None


def _first_asymmetry(values: np.ndarray) -> tuple[int, int] | None:
    """Differences that single precision explains do not count."""
    for row, line in enumerate(values):
        others = np.abs(np.delete(line, row))
        slack = 1e-4 * others.max(initial=0, where=np.isfinite(others))
        unlike = ~np.isclose(line, values[:, row], rtol=0, atol=slack, equal_nan=True)
        if unlike.any():
            return row, int(unlike.argmax())
    return None


def check_fill_values(table: Table, name: str, advice: str) -> None:
    """Refuse a huge number that stands for a missing one."""
    values = table.values
    largest = np.fmax(np.fmax.reduce(values, axis=0, initial=0), -np.fmin.reduce(values, axis=0, initial=0))
    for column in np.flatnonzero(largest >= DATA_RULE.fill_size).tolist():
        sizes = np.unique(np.abs(values[:, column]))
        sizes = sizes[sizes > 0]
        jumps = (sizes[1:] >= DATA_RULE.fill_size) & (sizes[1:] >= DATA_RULE.fill_jump * sizes[:-1])
        if jumps.any():
            row = int(np.argmax(np.abs(values[:, column]) > sizes[jumps.argmax()]))
            raise InputError(
                Option(name),
                f" has {values[row, column]:g} at {table.cell(row, column)}, which looks like a code "
                f"for a missing value and would swamp the rest; {advice}",
            )


def _ends_in_ids(frame: Frame, values: np.ndarray) -> bool:
    """polars forgets which column was the index. It is the last, and the only one of distinct integers."""
    kinds = "".join(frame.column(c, 1 + frame.n_rows).dtype.kind for c in range(len(frame.headings)))
    return bool(re.fullmatch("f+[iu]", kinds)) and len(np.unique(values[:, -1])) == len(values) > FEW_ROWS


def _from_frame(frame: Frame, name: str) -> Table:
    index = frame.stored_index
    measured = [c for c in range(len(frame.headings)) if c not in index]
    values = np.empty((frame.n_rows, len(measured)))
    for place, c in enumerate(measured):
        column = frame.column(c)
        if column.dtype == object:
            odd = next((value for value in column if not isinstance(value, Real | None)), "huge integers")
            raise TypeError(f"{name} must hold numbers, but column {frame.headings[c]!r} holds {odd!r}")
        values[:, place] = column
    if not frame.has_index and not index and _ends_in_ids(frame, values):
        raise ValueError(
            f"{name}: the last column, {frame.headings[-1]!r}, looks like pandas' stored index; drop it "
            "or, if it is a measurement, cast it to floats"
        )
    labels = (
        tuple(frame.column(index[0]).tolist()) if len(index) == 1 and not frame.labels_rows else frame.rows
    )
    rows, columns = (
        None if names == tuple(range(len(names))) else names
        for names in (labels, tuple(frame.headings[c] for c in measured))
    )
    return Table(values, rows, columns)


def _from_array(source: Any, name: str) -> np.ndarray:
    if is_sparse(source):
        limits.check_memory(8 * int(np.prod(source.shape)), f"a dense copy of {name}")
        source = source.toarray()
    try:
        array = np.asarray(source)
    except ValueError:
        raise InputError(Option(name), " must be a table, but its rows differ in length") from None
    if array.ndim == 0:
        raise TypeError(
            f"{name} must be an array or a data frame, not {type(source).__name__}"
            + "; call its collect() first" * hasattr(type(source), "collect")
        )
    if array.ndim != 2:
        raise InputError(Option(name), f" must have rows and columns, but its shape is {array.shape}")
    if array.dtype.kind not in "biufO":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    try:
        values = np.array(array, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must hold real numbers: {error}") from None
    if np.ma.is_masked(source):
        values[np.ma.getmaskarray(source)] = np.nan
    return values
