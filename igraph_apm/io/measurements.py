"""Tables of measurements: a row for each item and a column for each variable."""

import os
from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime.checks import warn
from igraph_apm.io.formats.arrays import load_array
from igraph_apm.io.options import Options, show_all
from igraph_apm.io.tables.cells import Column
from igraph_apm.io.tables.dialect import check_comments
from igraph_apm.io.tables.grid import check_grid, find_grid
from igraph_apm.io.tables.numerals import INFINITE, is_missing, parse_numbers, try_numbers
from igraph_apm.io.tables.text import load, naming

_TRUTHS = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}
_TOO_FAR = dict.fromkeys(INFINITE, np.inf)  # in a square table, which may hold distances


class Measurements(NamedTuple):
    values: np.ndarray  # rows by columns, with NaN where a cell is missing
    row_names: list[str] | None
    column_names: list[str] | None


def read_measurements(path: str | os.PathLike[str], **keywords: Any) -> Measurements:
    """Read a table of numbers from text, a workbook or an array. The keywords are those of `read_graph`.

    The rows are named by a first column headed by nothing, an id or a time, or else by a column of words.
    Other columns of words are left out with a warning, and empty ones without.
    """
    path = os.fsdecode(path)
    options = Options(**keywords)
    with naming(path):
        source = load(path, options)
        if source.is_array:
            array = load_array(source.text, options)
            options.check_attributes(array.shape[1], array.shape[0])
            dense = array.toarray() if hasattr(array, "toarray") else array
            return Measurements(np.asarray(dense, float), None, None)
        cells = source.cells().without_margin()
        grid = check_grid(find_grid(cells, options), options)
        if options.comment is None:
            check_comments(source.text, grid.body, None)
        options.check_attributes(grid.width, len(grid.body))
        filled = [c for c in grid.entries if not grid.body.column(c).empty.all()]
        grid = grid._replace(entries=filled or grid.entries)
        entries = grid.body.column(*grid.entries)
        shape = len(grid.body), grid.width
        words = _TRUTHS | _TOO_FAR if shape[0] == shape[1] else _TRUTHS
        values = _parse(entries, words, options.decimal, cells.delimiter).reshape(shape)
    if grid.notes:
        warn(f"these columns hold words, and were left out: {show_all([grid.title(c) for c in grid.notes])}")
    return Measurements(values, grid.rows, grid.columns)


def _parse(entries: Column, words: dict[str, float], decimal: str | None, delimiter: str) -> np.ndarray:
    present = ~entries.empty
    values = np.full(len(entries), np.nan)
    if try_numbers(entries.take(present), decimal or ".") is None:
        texts, codes = entries.numbered()
        values = np.array([words.get(text.lower(), np.nan) for text in texts])[codes]
        present = ~np.array([is_missing(text) for text in texts])[codes] & np.isnan(values)
    advice = "mend it, or leave the cell empty if the value is missing"
    values[present] = parse_numbers(entries.take(present), decimal, delimiter, advice)
    return values
