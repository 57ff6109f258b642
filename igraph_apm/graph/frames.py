"""A pandas data frame as edges. It is a list of edges, an adjacency matrix or a two-mode table."""

from collections.abc import Callable
from typing import Any

import numpy as np

from igraph_apm._runtime import checks
from igraph_apm.graph import limits, matrices
from igraph_apm.graph.edge_list import EdgeList, Names, with_weights
from igraph_apm.graph.headings import (
    Contents,
    find_ends,
    guess_ends,
    has_named_ends,
    is_aside,
    is_positions,
    most_sharing,
    plain_pair,
)

WIDE = 20  # columns; more than a list of edges is likely to have


def from_frame(frame: Any, weights: Any, directed: bool | None) -> EdgeList:
    frame = _with_plain_diagonal(frame)
    ends = _end_columns(frame, weights)
    if ends is None:
        matrices.refuse_weights(weights)
        return _from_table(frame, directed)
    limits.check_size(0, len(frame), plain=False)
    numbers, names = _number_vertices(frame.iloc[:, list(ends)])
    edges = EdgeList(len(names), bool(directed), numbers[:, 0], numbers[:, 1], None, names)
    return with_weights(edges, row_values(frame, weights, "weights"))


def row_values(frame: Any, values: Any, name: str) -> Any:
    """A column by its name, or values of the caller's own in the order of the rows."""
    if not isinstance(values, str):
        return checks.in_order(values, frame.index)
    if values not in frame.columns:
        raise ValueError(f"{name}: the data frame has no column {values!r}; it has {list(frame.columns)}")
    return frame[values]


def _with_plain_diagonal(frame: Any) -> Any:
    """A matrix with "-" or None on its diagonal has columns of objects, or of text if it came from a file."""
    order = None if _is_numeric(frame) or not _labels(frame.columns) else _column_of_each_row(frame)
    if order is None:
        return frame
    import pandas as pd

    numbers = frame.apply(pd.to_numeric, errors="coerce")
    unread = np.isnan(_as_floats(numbers)) & frame.notna().to_numpy()
    unread[np.arange(len(order)), order] = False
    return frame if unread.any() else numbers


def _end_columns(frame: Any, weights: Any) -> tuple[int, int] | None:
    """The positions of the two columns with the edges' ends, or None if the frame is a matrix."""
    if _labels(frame.columns) and _column_of_each_row(frame) is not None and _is_numeric(frame):
        return None
    names_weights = isinstance(weights, str) and weights in frame.columns
    free = [place for place, heading in enumerate(frame.columns) if not names_weights or heading != weights]
    if len(free) < 2:
        return None
    headings = [str(frame.columns[place]) for place in free]
    # Counted headings, such as gene1 and gene2, are as often those of a matrix.
    named = (has_named_ends(headings) and find_ends(headings)) or plain_pair(headings)
    is_named = named and not _are_columns_of_a_matrix(frame, (free[named[0]], free[named[1]]))
    if not (is_named or names_weights or _starts_with_ends(frame)):
        return None
    tail, head = _ends_among(headings, lambda c: _contents(frame.iloc[:, free[c]]))
    return free[tail], free[head]


def _ends_among(headings: list[str], contents: Callable[[int], Contents]) -> tuple[int, int]:
    """The guess that a file gets. Failing that, the first two columns, unless there are signs against."""
    if is_positions(headings):
        return 0, 1
    guess = guess_ends(headings, contents)
    if guess.sure:
        return guess.ends
    if named := plain_pair(headings):
        return named
    first_two = most_sharing(contents, [0, 1])
    beside = any(map(is_aside, headings[:2])) and not first_two.shared
    if guess.ends != (0, 1) and not first_two.is_plain_text and (guess.shares_words or beside):
        tail, head = (headings[c] for c in guess.ends)
        raise ValueError(
            "graph: the data frame's headings do not say which columns are the ends of the edges; name them, "
            f"as in frame.rename(columns={ {tail: 'source', head: 'target'} })"
        )
    return 0, 1


def _contents(column: Any) -> Contents:
    try:
        distinct = set(column.dropna().unique())
    except TypeError:  # lists and the like, which name no vertex
        distinct = set()
    return Contents(distinct, any(isinstance(value, str) for value in column.iloc[:100]))


def _are_columns_of_a_matrix(frame: Any, ends: tuple[int, int]) -> bool:
    """A table of word counts has the columns "from" and "to" too."""
    shaped_like_matrix = frame.index.dtype.kind == "O" or frame.shape[1] > WIDE
    return shaped_like_matrix and _is_numeric(frame) and not _look_like_ends(frame, ends)


def _starts_with_ends(frame: Any) -> bool:
    """For a frame whose headings do not say what it is. Raises where it could as well be either."""
    n_rows, width = frame.shape
    if not _is_numeric(frame):
        if width > 2 and frame.iloc[:, 0].is_unique and _is_numeric(frame.iloc[:, 1:]):
            raise _ambiguous(f"make {frame.columns[0]!r} its index, with set_index")
        return True
    if _has_labels(frame.index):
        return False
    if width == 2:
        return all(dtype.kind in "iu" for dtype in frame.dtypes) or _look_like_ends(frame)
    if n_rows == width or not _look_like_ends(frame):
        return False
    if width > 3 and _has_labels(frame.columns):
        raise _ambiguous("name its index, with rename_axis")
    return width == 3


def _ambiguous(advice_for_matrix: str) -> ValueError:
    return ValueError(
        "graph: the data frame could be a list of edges or a matrix; for edges, call the columns of "
        f"their ends 'source' and 'target'; for a matrix, {advice_for_matrix}"
    )


def _look_like_ends(frame: Any, ends: tuple[int, int] = (0, 1)) -> bool:
    values = _as_floats(frame.iloc[:, list(ends)])
    complete = values[~np.isnan(values).any(axis=1)]
    return matrices.look_like_ends(complete[:, 0], complete[:, 1])


def _is_numeric(frame: Any) -> bool:
    return all(dtype.kind in "biuf" for dtype in frame.dtypes)


def _as_floats(frame: Any) -> np.ndarray:
    return frame.to_numpy(dtype=np.float64, na_value=np.nan)


def _has_labels(axis: Any) -> bool:
    """Integers without a name are only positions, or what filtering has left of them."""
    return len(axis) > 0 and (axis.dtype.kind not in "iu" or axis.name is not None)


def _number_vertices(ends: Any) -> tuple[np.ndarray, Names]:
    """Numbers that are names go in rising order, and any other names in order of appearance."""
    import pandas as pd

    for row, column in np.argwhere(ends.isna().to_numpy())[:1]:
        raise ValueError(f"graph: edge {row} has no vertex in the column {ends.columns[column]!r}")
    same_kind = ends.dtypes.iloc[0] == ends.dtypes.iloc[1] and ends.dtypes.iloc[0].kind in "iuf"
    values = ends.to_numpy() if same_kind else ends.astype(object).to_numpy()
    numbers, names = pd.factorize(values.ravel(), sort=_is_numeric(ends))
    return numbers.reshape(-1, 2), tuple(names.tolist())


def _column_of_each_row(frame: Any) -> list[int] | None:
    """None unless rows and columns have the same labels. Read from a file, only the rows' are numbers."""
    if frame.shape[0] != frame.shape[1]:
        return None
    rows, columns = list(map(str, frame.index)), list(map(str, frame.columns))
    if rows == columns:
        return list(range(len(rows)))
    place = {label: position for position, label in enumerate(columns)}
    return [place[label] for label in rows] if len(place) == len(rows) and set(rows) == set(place) else None


def _from_table(frame: Any, directed: bool | None) -> EdgeList:
    rows, columns = _labels(frame.index), _labels(frame.columns)
    if frame.shape[0] == frame.shape[1]:
        order = _column_of_each_row(frame)
        if order is not None:
            names = tuple(frame.index.tolist()) if rows or columns else None
            return matrices.adjacency(_table_values(frame.iloc[:, order], square=True), directed, names)
        if rows is None or columns is None or not _has_labels(frame.index):
            return matrices.adjacency(_table_values(frame, square=True), directed, columns or rows)
        if not set(rows).isdisjoint(columns):
            odd = next((label for label in (*rows, *columns) if (label in rows) != (label in columns)), None)
            raise ValueError(
                "graph: the rows and columns of a square data frame must have the same labels, once each, "
                "or none in common" + ("" if odd is None else f", but only one side has {odd!r}")
            )
    return matrices.two_mode(_table_values(frame), _two_mode_names(frame) if rows or columns else None)


def _table_values(frame: Any, square: bool = False) -> np.ndarray:
    for heading, dtype in frame.dtypes.items():
        if dtype.kind not in "biuf":
            raise TypeError(f"graph: a matrix must hold numbers, but the column {heading!r} holds {dtype}")
    limits.check_memory(8 * frame.size, f"a data frame of shape {frame.shape}")
    values = _as_floats(frame)
    missing = np.isnan(values)
    if square:
        np.fill_diagonal(missing, False)
    for row, column in np.argwhere(missing)[:1]:
        raise ValueError(
            f"graph: the matrix has no value in row {frame.index.tolist()[row]!r}, "
            f"column {frame.columns.tolist()[column]!r}; fillna(0) makes that no edge"
        )
    # Their precision says how far from symmetric rounding can have left them.
    return values.astype(np.float32) if all(dtype == np.float32 for dtype in frame.dtypes) else values


def _labels(axis: Any) -> Names | None:
    labels = tuple(axis.tolist())
    return labels if _has_labels(axis) or labels != tuple(range(len(labels))) else None


def _two_mode_names(frame: Any) -> Names:
    """Where a row and a column have the same label, every name says which side it is on."""
    rows, columns = frame.index.tolist(), frame.columns.tolist()
    if not set(rows).isdisjoint(columns):
        rows = [("row", label) for label in rows]
        columns = [("column", label) for label in columns]
    return (*rows, *columns)
