"""The caller's features -> a row of numbers for each vertex, in columns that have names."""

from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime import checks
from igraph_apm._runtime.pickles import stored
from igraph_apm.graph import limits
from igraph_apm.graph.frame import Frame, is_frame
from igraph_apm.graph.names import Labelled, Vertices, rows_for
from igraph_apm.graph.sources import is_sparse, vertex_attribute
from igraph_apm.graph.subject import Subject

MOSTLY_ZERO = 0.5  # a table of counts with fewer entries than this is one of words, however it is stored


@stored
class Features(NamedTuple):
    """Each block has a row for each vertex, in single precision, and is the scan's own copy."""

    numbers: np.ndarray  # measurements, of which the missing ones have their column's mean
    counts: Any  # a CSR array of words, or of the categories that each vertex has
    names: tuple[Hashable, ...]  # of the columns of both in turn
    shared: np.ndarray | None = None  # the directions in which neighbours are alike, if any were used
    by_chance: float = np.inf  # the contrast between communities that noise reaches


def read_features(subject: Subject, given: Any) -> Features:
    own, n = subject.vertices, subject.graph.n
    if isinstance(given, Features):
        return given
    if isinstance(given, str) or (isinstance(given, list | tuple) and _are_attributes(given, n)):
        names = [given] if isinstance(given, str) else given
        return of_columns(((name, vertex_attribute(subject.source, name, "features")) for name in names), n)
    if checks.is_series(given):
        given = given.to_frame()
    elif not is_frame(given) and hasattr(given, "items") and not is_sparse(given):
        raise TypeError("features must have a row for each vertex; make a data frame of a mapping")
    if not is_frame(given):
        return _in_order(of_matrix(given), None, n)
    frame, keyed = Frame(given), None
    index = frame.stored_index
    if frame.has_index:
        keyed = Labelled(given.index.to_series(), Vertices(frame.n_rows, frame.rows), True)
    elif len(index) == 1:
        keyed = Labelled(None, Vertices(frame.n_rows, tuple(frame.column(index[0]).tolist())), True)
    columns = ((name, _typed(frame, c)) for c, name in enumerate(frame.headings) if c not in index)
    return _in_order(of_columns(columns, frame.n_rows), keyed and rows_for(own, keyed, "features"), n)


def _are_attributes(given: Sequence[Any], n: int) -> bool:
    """As against a category for each vertex."""
    return all(isinstance(one, str) for one in given) and (len(given) != n or len(set(given)) == n)


def _typed(frame: Frame, c: int) -> Any:
    """Categories stay such even if they are numbers."""
    series = frame.series(c)
    return (
        np.array(series.astype("string"), object)
        if str(getattr(series, "dtype", "")) == "category"
        else frame.column(c)
    )


def _in_order(features: Features, rows: np.ndarray | None, n: int) -> Features:
    """A vertex without a row gets the mean, and no words."""
    numbers, counts = features.numbers, features.counts
    if rows is None:
        if len(numbers) != n:
            raise ValueError(f"features has {len(numbers):,} rows, but needs one for each vertex: {n:,}")
        return features
    is_given = (rows >= 0)[:, None]
    return features._replace(
        numbers=np.where(is_given, numbers[rows], numbers.mean(axis=0)),
        counts=counts[rows].multiply(is_given).tocsr(),
    )


def of_matrix(x: Any, names: Sequence[Hashable] | None = None) -> Features:
    from scipy.sparse import csr_array  # slow to import

    if not is_sparse(x):
        x = np.asarray(x)
        x = x[:, None] if x.ndim == 1 else x
        if x.ndim != 2:
            raise ValueError(
                f"features must be a table with a row for each vertex, but has the shape {x.shape}"
            )
        if x.dtype.kind not in "biuf":
            return of_columns(enumerate(x.astype(object).T), len(x))
    n, names = x.shape[0], tuple(range(x.shape[1]) if names is None else names)
    if not is_sparse(x) and (np.count_nonzero(x) >= MOSTLY_ZERO * x.size or not (x >= 0).all()):
        return Features(_filled(x, names), csr_array((n, 0), dtype=np.float32), names)
    counts = csr_array(x, copy=True)
    counts.sum_duplicates()
    for entry in np.flatnonzero(np.isinf(counts.data))[:1]:
        _refuse_infinite(
            int(np.searchsorted(counts.indptr, entry, "right")) - 1, names[counts.indices[entry]]
        )
    counts.data = _single(np.nan_to_num(counts.data))
    counts.eliminate_zeros()
    if counts.nnz >= MOSTLY_ZERO * n * len(names):  # it takes no more room as an array
        return Features(counts.toarray(), csr_array((n, 0), dtype=np.float32), names)
    return Features(np.empty((n, 0), np.float32), counts, names)


def _refuse_infinite(row: int, name: Hashable) -> None:
    raise ValueError(f"features must be finite or missing, but row {row} of column {name!r} is infinite")


def _single(values: np.ndarray) -> np.ndarray:
    """Without overflow, for what only matters up to a factor."""
    largest = float(np.abs(values).max(initial=0))
    return (values if 1e-9 < largest < 1e9 else values / (largest or 1)).astype(np.float32)


def _filled(x: np.ndarray, names: Sequence[Hashable]) -> np.ndarray:
    limits.check_memory(4 * x.size, "a copy of the features")
    for row, column in np.argwhere(np.isinf(x))[:1]:
        _refuse_infinite(int(row), names[column])
    known = ~np.isnan(x)
    means = x.sum(axis=0, where=known, dtype=np.float64) / known.sum(axis=0).clip(1)
    filled = np.zeros(x.shape, np.float32)
    # Single precision holds what is left of years or timestamps once the mean is gone.
    for start in range(0, len(x), 1 << 14):
        rows = slice(start, start + (1 << 14))
        np.subtract(x[rows], means, out=filled[rows], where=known[rows], casting="same_kind")
    return filled


def of_columns(columns: Iterable[tuple[Hashable, Any]], n: int) -> Features:
    """Numbers are measurements, and anything else is a category, or a list of several."""
    from scipy.sparse import csr_array, hstack

    measured: dict[Hashable, np.ndarray] = {}
    rows, codes, categories = [], [], dict[str, int]()
    for name, column in columns:
        if getattr(column, "dtype", np.dtype(object)).kind in "biuf":
            measured[name] = column
        elif all(
            isinstance(value, Real | Decimal | np.bool_) or checks.is_missing(value) for value in column
        ):
            measured[name] = np.array([np.nan if checks.is_missing(one) else float(one) for one in column])
        else:
            for row, value in enumerate(column):
                for one in value if isinstance(value, list | set | tuple | np.ndarray) else (value,):
                    if not checks.is_missing(one) and one != "":
                        rows.append(row)
                        codes.append(categories.setdefault(f"{name}: {one}", len(categories)))
    if not measured and not categories:
        raise ValueError("features has no values")
    found = of_matrix(np.column_stack([np.empty((n, 0)), *measured.values()]), list(measured))
    marks = csr_array((np.ones(len(rows), np.float32), (rows, codes)), shape=(n, len(categories)))
    return found._replace(counts=hstack([found.counts, marks], "csr"), names=(*found.names, *categories))
