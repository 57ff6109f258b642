"""The caller's features -> a row of numbers for each vertex, in columns that have names."""

import datetime
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime import checks
from igraph_apm._runtime.pickles import stored
from igraph_apm.graph import limits
from igraph_apm.graph.frame import Frame, is_frame
from igraph_apm.graph.names import Labelled, Vertices, labelled, places, rows_for
from igraph_apm.graph.sources import is_sparse, vertex_attribute
from igraph_apm.graph.subject import Subject

MOSTLY_ZERO = 0.5  # a table of counts with fewer entries than this is one of words, however it is stored
FEWEST_GENES = 10  # with fewer columns, a cell's total is no measure of its depth
BLOCK = 1 << 14  # rows at a time, to bound the memory
_KEYS = ("id", "name", "node", "vertex")  # headings under which even numbers are the vertices' names


@stored
class Features(NamedTuple):
    """Each block has a row for each vertex, in single precision, and is the scan's own copy."""

    numbers: np.ndarray  # centred measurements, of which the missing ones are 0
    counts: Any  # a CSR array of words, of a tissue's raw counts, or of the categories that each vertex has
    names: tuple[Hashable, ...]  # of the columns of both in turn
    shared: np.ndarray | None = None  # the directions in which neighbours are alike, if any were used
    by_chance: float = np.inf  # the contrast between communities that noise reaches

    def lacking(self) -> np.ndarray:
        """Whether nothing is known of each vertex. In a column or two, that is a value like any other."""
        return ~self.numbers.any(axis=1) & (np.diff(self.counts.indptr) == 0) & (len(self.names) > 2)


def read_features(subject: Subject, given: Any) -> Features:
    own, n, of_cells = subject.vertices, subject.graph.n, subject.graph.space is not None
    keyed = None
    if isinstance(given, Features):
        return given
    if isinstance(given, str) or (isinstance(given, list | tuple) and _are_attributes(given, n)):
        names = [given] if isinstance(given, str) else given
        columns = ((name, vertex_attribute(subject.source, name, "features")) for name in names)
        return of_columns(columns, n, of_cells)
    if isinstance(given, Mapping):
        keyed = labelled(given)
        given = keyed.values
    given = given.to_frame() if checks.is_series(given) else given
    if is_frame(given):
        frame = Frame(given)
        keyed, keys = _keys_of(frame, given, own)
        columns = ((name, _typed(frame, c)) for c, name in enumerate(frame.headings) if c not in keys)
        found = of_columns(columns, frame.n_rows, of_cells)
    elif isinstance(given, list | tuple) or checks.is_instance(given, "pandas", "Categorical"):
        is_category = hasattr(given, "categories")
        found = of_columns(
            [("feature", list(map(_text, given)) if is_category else given)], len(given), of_cells
        )
    else:
        found = of_matrix(given, None, of_cells)
    if (
        keyed is None
        and own.by_name
        and own.names != tuple(range(n))
        and set(own.names or ()) == set(range(n))
    ):
        checks.warn("features go in the order of the nodes, and not by their numbers, as a data frame would")
    return _in_order(found, keyed and rows_for(own, keyed, "features"), n)


def _are_attributes(given: Sequence[Any], n: int) -> bool:
    """As against a category for each vertex."""
    return all(isinstance(one, str) for one in given) and (len(given) != n or len(set(given)) == n)


def _keys_of(frame: Frame, given: Any, own: Vertices) -> tuple[Labelled | None, list[int]]:
    """Whom the rows are about, and the columns that say so."""
    index = frame.stored_index
    for c, heading in enumerate(() if frame.labels_rows else frame.headings):
        is_key = c in index or str(heading).lower() in _KEYS
        if is_key or (own.has_keys and isinstance(next(iter(frame.column(c, 1 + frame.n_rows)), 0), str)):
            with suppress(TypeError):  # lists name no vertex
                keys = tuple(frame.column(c).tolist())
                found = max(np.count_nonzero(places(one, keys) >= 0) for one in (own.keys(), own.ids or ()))
                if 2 * found > min(own.n, frame.n_rows):
                    return Labelled(None, Vertices(frame.n_rows, keys), True), [c, *index]
    return labelled(given.index.to_series()) if frame.has_index else None, index


def _text(value: Any) -> str | None:
    return None if checks.is_missing(value) else str(value)


def _typed(frame: Frame, c: int) -> Any:
    """Categories stay such even if they are numbers."""
    series = frame.series(c)
    return list(map(_text, series)) if str(getattr(series, "dtype", "")) == "category" else frame.column(c)


def _in_order(features: Features, rows: np.ndarray | None, n: int) -> Features:
    numbers, counts = features.numbers, features.counts
    if rows is None:
        if len(numbers) != n:
            raise ValueError(f"features has {len(numbers):,} rows, but needs one for each vertex: {n:,}")
        return features
    is_given = (rows >= 0)[:, None]
    counts = counts[rows].multiply(is_given).tocsr()
    counts.eliminate_zeros()
    return features._replace(numbers=numbers[rows] * is_given, counts=counts)


def are_raw_counts(values: np.ndarray, columns: int) -> bool:
    return (
        columns >= FEWEST_GENES and values.max(initial=0) > 1 and values.min() >= 0 and not (values % 1).any()
    )


def of_matrix(x: Any, names: Sequence[Hashable] | None = None, of_cells: bool = False) -> Features:
    from scipy.sparse import csr_array  # slow to import

    if not is_sparse(x):
        if not hasattr(x, "__array__") or hasattr(x, "obs"):
            raise TypeError(
                f"features must be an array, a sparse matrix, a data frame or names, not {type(x).__name__}"
            )
        x = np.ma.filled(x.astype(np.float64), np.nan) if isinstance(x, np.ma.MaskedArray) else np.asarray(x)
        x = x[:, None] if x.ndim == 1 else x
        if x.ndim != 2:
            raise ValueError(f"features must have a row for each vertex, but has the shape {x.shape}")
        if x.dtype.kind not in "biuf":
            return of_columns(enumerate(x.astype(object).T), len(x), of_cells)
    n, names = x.shape[0], tuple(range(x.shape[1]) if names is None else names)
    values = (x := csr_array(x, copy=True)).data if is_sparse(x) else x
    for place in np.argwhere(np.isinf(values))[:1]:
        row, column = (x.tocoo().row[place[0]], x.indices[place[0]]) if is_sparse(x) else place
        raise ValueError(
            f"features must be finite or missing, but row {row} of column {names[column]!r} is infinite"
        )
    is_thin = np.count_nonzero(values) < MOSTLY_ZERO * n * len(names) and (is_sparse(x) or (x >= 0).all())
    if not (is_thin or (of_cells and are_raw_counts(values, len(names)))):
        return Features(
            _centred(x.toarray() if is_sparse(x) else x), csr_array((n, 0), dtype=np.float32), names
        )
    counts = csr_array(x)
    counts.sum_duplicates()
    values = counts.data
    values[np.isnan(values)] = 0
    largest = float(max(values.max(initial=0), -float(values.min(initial=0))))
    counts.data = (values if 1e-9 < largest < 1e9 else values / (largest or 1)).astype(np.float32)
    counts.eliminate_zeros()
    return Features(np.empty((n, 0), np.float32), counts, names)


def _centred(x: np.ndarray) -> np.ndarray:
    """Single precision holds what is left of years or timestamps once the mean is gone."""
    limits.check_memory(4 * x.size, "a copy of the features")
    known, centred = ~np.isnan(x), np.zeros(x.shape, np.float32)
    means = x.sum(axis=0, where=known, dtype=np.float64) / known.sum(axis=0).clip(1)
    for start in range(0, len(x), BLOCK):
        rows = slice(start, start + BLOCK)
        np.subtract(x[rows], means, out=centred[rows], where=known[rows], casting="same_kind")
    return centred


def _number(value: Any) -> float | None:
    if checks.is_missing(value):
        return np.nan
    if isinstance(value, datetime.date):
        return float(value.toordinal())
    return float(value) if isinstance(value, Real | Decimal | np.bool_) else None


def _parsed(value: Any) -> float:
    with suppress(TypeError, ValueError):
        return float(value)
    return np.nan


def _measurements(name: Hashable, column: Any) -> Iterator[tuple[Hashable, np.ndarray]]:
    """Nothing, if it holds categories."""
    if getattr(column, "dtype", np.dtype(object)).kind in "biuf":
        yield name, column
    elif all(_number(value) is not None for value in column):
        yield name, np.array(list(map(_number, column)))
    elif vectors := [value for value in column if isinstance(value, list | tuple | np.ndarray)]:
        if len(set(map(len, vectors))) == 1 and all(_number(one) is not None for one in vectors[0]):
            rows = [
                one if isinstance(one, list | tuple | np.ndarray) else [None] * len(vectors[0])
                for one in column
            ]
            yield from ((f"{name} {c}", one) for c, one in enumerate(np.array(rows, np.float64).T))
    elif 2 * len(set(map(str, column))) > len(column) > 20:  # too many values for categories
        if np.isnan(parsed := np.array(list(map(_parsed, column)))).mean() < 0.5:
            yield name, parsed
        else:
            checks.warn(
                f"features: most values of {name!r} occur once, and say nothing; split text into lists"
            )


def of_columns(columns: Iterable[tuple[Hashable, Any]], n: int, of_cells: bool = False) -> Features:
    """Numbers, dates and vectors are measurements, and anything else is a category, or a list of several."""
    from scipy.sparse import csr_array, hstack

    measured: list[tuple[Hashable, np.ndarray]] = []
    rows, codes, categories = [], [], dict[str, int]()
    for name, column in columns:
        measured += (own := list(_measurements(name, column)))
        for row, value in enumerate(() if own else column):
            for one in value if isinstance(value, list | set | tuple | np.ndarray) else (value,):
                if not checks.is_missing(one) and one != "":
                    rows.append(row)
                    codes.append(categories.setdefault(f"{name}: {one}", len(categories)))
    if not measured and not categories:
        raise ValueError("features has no values")
    table = np.column_stack([np.empty((n, 0)), *(column for _, column in measured)])
    found = of_matrix(table, [name for name, _ in measured], of_cells)
    marks = csr_array((np.ones(len(rows), np.float32), (rows, codes)), shape=(n, len(categories)))
    return found._replace(counts=hstack([found.counts, marks], "csr"), names=(*found.names, *categories))
