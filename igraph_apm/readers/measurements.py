"""Tables of measurements: a row for each item and a column for each variable."""

import os
from typing import NamedTuple

import numpy as np

from igraph_apm.readers.cells import Column
from igraph_apm.readers.dialect import check_comments
from igraph_apm.readers.grid import Grid, check_grid, find_grid, is_worded
from igraph_apm.readers.numerals import is_missing, is_number, parse_numbers, try_numbers
from igraph_apm.readers.options import Options
from igraph_apm.readers.source import load, naming
from igraph_apm.readers.words import show_all, warn


class Measurements(NamedTuple):
    values: np.ndarray  # rows by columns, with NaN where a cell is missing
    row_names: list[str] | None
    column_names: list[str] | None


def read_measurements(
    path: str | os.PathLike[str],
    *,
    header: bool | None = None,
    skip: int = 0,
    delimiter: str | None = None,
    decimal: str | None = None,
    comment: str | None = None,
    encoding: str | None = None,
    max_bytes: int | None = None,
    sheet: str | int | None = None,
) -> Measurements:
    """Read a table of numbers from a text file or a workbook. The options are those of `read_graph`.

    The first column names the rows if it holds words, or is headed by nothing, an id or a time.
    Other columns without any number are left out, with a warning.
    """
    path = os.fsdecode(path)
    options = Options(
        header=header,
        skip=skip,
        delimiter="\t" if delimiter == "\\t" else delimiter,
        decimal=decimal,
        comment=comment,
        encoding=encoding,
        max_bytes=max_bytes,
        sheet=sheet,
    )
    with naming(path):
        source = load(path, options)
        cells = source.cells().without_margin()
        grid = check_grid(find_grid(cells, options), options)
        if comment is None:
            check_comments(source.text, grid.body, None)
        options.check_attributes(grid.width, len(grid.body))
        kept = _numeric_columns(grid)
        entries = grid.body.columns(np.array(kept) + grid.offset)
        values = _parse(entries, decimal, cells.delimiter).reshape(len(grid.body), len(kept))
    return Measurements(values, grid.rows, grid.columns and [grid.columns[c] for c in kept])


def _numeric_columns(grid: Grid) -> list[int]:
    kept = []
    worded = []
    for c in range(grid.width):
        column = grid.body.column(c + grid.offset)
        name = grid.columns[c] if grid.columns else ""
        top = (
            [] if try_numbers(column.take(slice(20)), ".") is not None else column.take(slice(1000)).strings()
        )
        if is_worded(top) or (not any(map(is_number, top)) and not all(map(is_missing, top))):
            worded.append(name or str(c + grid.offset))
        elif name or not column.empty.all():
            kept.append(c)
    if not kept:
        raise ValueError(
            'no column holds numbers; if the separator is at fault, name it, as in delimiter=";"'
        )
    if worded:
        warn(f"these columns hold words, and were left out: {show_all(worded)}")
    return kept


def _parse(entries: Column, decimal: str | None, delimiter: str) -> np.ndarray:
    present = ~entries.empty
    if try_numbers(entries.take(present), decimal or ".") is None:
        texts, codes = entries.numbered()
        present = ~np.array([is_missing(text) for text in texts])[codes]
    values = np.full(len(entries), np.nan)
    advice = "mend it, or leave the cell empty if the value is missing"
    values[present] = parse_numbers(entries.take(present), decimal, delimiter, advice)
    return values
