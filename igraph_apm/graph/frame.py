"""A data frame of pandas, polars or Arrow, as numpy columns. narwhals reads all but the first."""

from decimal import Decimal
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from igraph_apm._runtime import checks
from igraph_apm.graph.edge_list import Names

WRITTEN_INDEX = ("", "Unnamed: 0", "__index_level_0__")  # pandas' index, after a file or Arrow


def is_frame(source: object) -> bool:
    if checks.is_instance(source, "pandas", "DataFrame"):
        return True
    if not hasattr(type(source), "columns"):
        return False
    from narwhals.dependencies import is_into_dataframe  # slow to import

    return is_into_dataframe(source)


def category_places(column: Any, values: Names) -> list[int] | None:
    """Where these stand among a column's ordered categories, if it has such."""
    if getattr(getattr(column, "dtype", None), "ordered", False):
        return column.dtype.categories.get_indexer(list(values)).tolist()
    if isinstance(column, list | tuple | np.ndarray) or checks.is_series(column):
        return None
    import narwhals

    series: Any = narwhals.from_native(column, series_only=True, pass_through=True)
    if not isinstance(series, narwhals.Series) or not narwhals.is_ordered_categorical(series):
        return None
    categories = (
        series.dtype.categories if isinstance(series.dtype, narwhals.Enum) else series.cat.get_categories()
    )
    return list(map(list(categories).index, values))


def _without_views(table: Any) -> Any:
    """Arrow cannot pick rows from text in the form that polars hands over."""
    for place, field in enumerate(table.schema):
        if str(field.type) == "string_view":
            table = table.set_column(place, field.name, table.column(place).cast("large_string"))
    return table


class Frame:
    def __init__(self, source: Any) -> None:
        # pandas is read as it is, since narwhals knows no index and refuses repeated headings.
        self.has_index = checks.is_instance(source, "pandas", "DataFrame")
        if not self.has_index:
            import narwhals

            if checks.is_instance(source, "pyarrow", "Table"):
                source = _without_views(source)
            source = narwhals.from_native(source, eager_only=True)
        self._table, self.n_rows = source, len(source)
        self.headings: Names = tuple(source.columns.tolist() if self.has_index else source.columns)

    @cached_property
    def rows(self) -> Names:
        return tuple(self._table.index.tolist() if self.has_index else range(self.n_rows))

    @property
    def labels_rows(self) -> bool:
        """Integers without a name are only positions, or what filtering has left of them."""
        return self.has_index and _is_labelled(self._table.index)

    @property
    def labels_columns(self) -> bool:
        return not self.has_index or _is_labelled(self._table.columns)

    @property
    def is_cross_table(self) -> bool:
        """Only a table such as `pivot` or `crosstab` makes has a name for the columns as a whole."""
        return self.has_index and self._table.columns.name is not None

    @property
    def stored_index(self) -> list[int]:
        """The columns that hold what was pandas' index, before a file or Arrow."""
        schema = None if self.has_index else getattr(self._table.to_native(), "schema", None)
        stated = (getattr(schema, "pandas_metadata", None) or {}).get("index_columns", ())
        return [c for c, name in enumerate(self.headings) if name in WRITTEN_INDEX or name in stated]

    def series(self, position: int) -> Any:
        """A column in its library's own type."""
        return self._table.iloc[:, position] if self.has_index else self._table[:, position].to_native()

    def column(self, position: int, every: int = 1) -> np.ndarray:
        """Numbers, of which the missing ones are NaN, or else objects, of which they are None."""
        if self.has_index:
            series = self._table.iloc[::every, position]
            if series.dtype.kind in "biuf":
                return (
                    series.to_numpy(np.float64, na_value=np.nan)
                    if series.hasnans
                    else _typed(series.to_numpy())
                )
            values = series.to_numpy(object, copy=True)
            values[series.isna().to_numpy()] = None
            return _typed(values)
        series = self._table[:, position].gather_every(every)
        if series.dtype.is_float() or series.dtype.is_integer():
            if not series.null_count():
                return series.to_numpy()
            return np.where(series.is_null().to_numpy(), np.nan, series.fill_null(0).to_numpy())
        return _typed(np.fromiter(series.to_list(), object, len(series)))


def _is_labelled(axis: Any) -> bool:
    return len(axis) > 0 and (axis.dtype.kind not in "iu" or axis.name is not None)


def _typed(values: np.ndarray) -> np.ndarray:
    """Objects that are all numbers become an array of such."""
    if values.dtype != object or not all(
        isinstance(value, Real | Decimal | np.bool_ | None) for value in values
    ):
        return values
    if all(
        isinstance(value, Decimal) and value == value.to_integral_value() and value.is_finite()
        for value in values
    ):
        values = np.array(list(map(int, values)), object)  # a database's ids, with more digits than a float
    typed = np.array(values.tolist())
    is_exact = typed.dtype.kind in "biu" or not all(isinstance(value, int) for value in values)
    return values if not is_exact else values.astype(np.float64) if typed.dtype == object else typed
