"""A user's array or data frame -> a checked copy of its numbers, and its names."""

import sys
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from igraph_apm import _checks
from igraph_apm.graph import limits
from igraph_apm.graph.sources import is_sparse


class Table(NamedTuple):
    values: np.ndarray
    row_names: tuple[Hashable, ...] | None
    column_names: tuple[Hashable, ...] | None

    def cell(self, row: int, column: int) -> str:
        row_name = int(row) if self.row_names is None else self.row_names[row]
        column_name = int(column) if self.column_names is None else self.column_names[column]
        return f"row {row_name!r}, column {column_name!r}"


def read_table(source: Any, name: str, *, allow_missing: bool) -> Table:
    """The values as float64, with NaN for those that are missing."""
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(source, pandas.DataFrame):
        table = _from_frame(source, name, pandas)
    else:
        table = Table(_from_array(source, name), None, None)
    missing = np.isnan(table.values)
    if missing.any() and not allow_missing:
        where = table.cell(*np.argwhere(missing)[0])
        raise ValueError(f"{name} has a missing value (NaN) at {where}; drop or fill such rows")
    too_large = np.abs(table.values) > _checks.LARGEST_NUMBER
    if too_large.any():
        row, column = np.argwhere(too_large)[0]
        raise ValueError(
            f"{name} must be finite and below {_checks.LARGEST_NUMBER:g} in size, "
            f"but has {table.values[row, column]} at {table.cell(row, column)}"
        )
    return table


def _from_frame(frame: Any, name: str, pandas: Any) -> Table:
    values = np.empty(frame.shape)
    for position, (column_name, column) in enumerate(frame.items()):
        if column.dtype == object:
            column = column.convert_dtypes()
        if column.dtype.kind not in "biuf" and column.notna().any():
            raise TypeError(f"{name} must hold numbers, but column {column_name!r} holds {column.dtype}")
        values[:, position] = column.to_numpy(dtype=np.float64, na_value=np.nan)

    def names(index: Any) -> tuple[Hashable, ...] | None:
        return None if index.equals(pandas.RangeIndex(len(index))) else tuple(index.tolist())

    return Table(values, names(frame.index), names(frame.columns))


def _from_array(source: Any, name: str) -> np.ndarray:
    if is_sparse(source):
        limits.check_memory(8 * int(np.prod(source.shape)), f"a dense copy of {name}")
        source = source.toarray()
    try:
        array = np.asarray(source)
    except ValueError:
        raise ValueError(f"{name} must be a table, but its rows differ in length") from None
    if array.ndim == 0:
        raise TypeError(f"{name} must be an array or a data frame, not {type(source).__name__}")
    if array.ndim != 2:
        raise ValueError(f"{name} must have rows and columns, but its shape is {array.shape}")
    if array.dtype.kind not in "biufO":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    try:
        values = np.array(array, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must hold real numbers: {error}") from None
    if np.ma.is_masked(source):
        values[np.ma.getmaskarray(source)] = np.nan
    return values
