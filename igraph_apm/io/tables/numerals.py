"""Text -> numbers, with a decimal point or comma. An attribute stays text where numbers would lose."""

import math
import re
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from igraph_apm.io.dates import are_dotted_dates
from igraph_apm.io.tables.cells import Column

_PLAIN = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([, '\u2019\xa0\u202f]\d{3})+(\.\d*)?", re.ASCII),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([. '\u2019\xa0\u202f]\d{3})+(,\d*)?", re.ASCII),
}
_IS_MISSING = r"(?i)^(|n/?a|#n/a|<na>|nan|null|none|[-?.])$"
_IN_ASCII = {0x2212: "-", **{0xFEE0 + ord(letter): letter for letter in "0123456789.,+-"}}  # and full-width
INFINITE = ("inf", "infinity")
_YES_OR_NO = {"true": 1, "yes": 1, "x": 1, "false": 0, "no": 0}


def to_float(text: str, decimal: str = ".") -> float:
    """The number that `text` spells, or NaN. Unlike `float`, it takes no underscores and no "inf"."""
    text = text.strip().translate(_IN_ASCII)
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(f"[^-0-9{decimal}]", "", text)
    return math.nan if decimal == "," and "." in text else to_plain_float(text.replace(decimal, "."))


def to_plain_float(text: str) -> float:
    """For formats that fix the decimal point, where "1,500" is an error and not fifteen hundred."""
    return float(text) if _PLAIN.fullmatch(text.strip()) else math.nan


def to_any_float(text: str) -> float:
    return to_float(text, ",") if math.isnan(number := to_float(text)) else number


def is_number(text: str) -> bool:
    return not math.isnan(to_any_float(text))


def is_missing(text: str) -> bool:
    return re.match(_IS_MISSING, text) is not None


def is_text(text: str) -> bool:
    return not is_missing(text) and not is_number(text)


def to_bit(text: str) -> int | None:
    """1 or 0 for a cell that says whether there is an edge, as 1, x, FALSE or a blank do. Else None."""
    value = 0 if is_missing(text) else _YES_OR_NO.get(text.lower(), to_float(text))
    return int(value) if value in (0, 1) else None


def try_numbers(column: Column, decimal: str = ".") -> np.ndarray | None:
    """Every cell as a float if all are plainly written finite numbers, and None otherwise."""

    def cast(texts: Any) -> Any:
        if decimal == ",":
            texts = pc.replace_substring(pc.replace_substring(texts, ".", "?"), ",", ".")
        return texts.cast(pa.float64())

    with suppress(pa.ArrowInvalid):
        return values if np.isfinite(values := column.map(cast)).all() else None
    return None


def parse_numbers(column: Column, decimal: str | None, delimiter: str, advice: str) -> np.ndarray:
    """Every cell as a finite float, or an error that ends in `advice`."""
    is_plain = decimal is None and delimiter != ";"
    if is_plain and (values := try_numbers(column)) is not None:
        return values
    decimal = decimal or _decimal_mark(column, delimiter)
    if (values := try_numbers(column, decimal)) is not None:
        return values
    texts, codes = column.numbered()
    values = np.array([to_float(text, decimal) for text in texts])[codes]
    for i in np.flatnonzero(~np.isfinite(values))[:1]:
        problem = "{} is not a finite number" if column[i] else "a number is missing"
        if is_number(column[i]) and np.isnan(values[i]):
            problem, advice = f'{{}} does not fit `decimal="{decimal}"`', "use one decimal mark"
        column.refuse(~np.isfinite(values), f"{problem}; {advice}")
    return values


def _decimal_mark(column: Column, delimiter: str) -> str:
    """The mark of the first cell that can be read only one way, such as 0,5 or 1,234.5."""
    has_point, has_comma = (column.map(partial(pc.match_substring, pattern=mark)) > 0 for mark in ".,")
    if delimiter != ";" and not has_comma.any():
        return "."
    for i in np.flatnonzero(has_point | has_comma):
        if is_number(text := column[i]) and not re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", text):
            return "," if math.isnan(to_float(text)) else "."
    # Spreadsheets use semicolons because the comma is taken.
    odd = column.take(has_point if delimiter == ";" else has_comma)
    question = '{} could have a decimal mark or a thousands mark; pass `decimal="."` or `decimal=","`'
    odd.refuse(np.array(list(map(is_number, odd.strings())), bool), question)
    return "," if delimiter == ";" else "."


def column_values(column: Column, decimal: str | None, delimiter: str, as_label: bool = False) -> np.ndarray:
    """Numbers if all the filled cells are, and else text. What is empty is None, and so is NA among numbers.

    A label, such as a layer or a time, is a number only if it is whole.
    """
    is_filled = column.map(partial(pc.match_substring_regex, pattern=_IS_MISSING)) == 0
    numbers = _lossless(column if is_filled.all() else column.take(is_filled), decimal, delimiter)
    if numbers is None or (as_label and (numbers.dtype.kind == "f" or not is_filled.all())):
        texts, codes = column.numbered()
        return np.array([text or None for text in texts], object)[codes]
    if is_filled.all():
        return numbers
    values = np.full(len(column), None)
    values[is_filled] = numbers.tolist()
    return values


def _lossless(column: Column, decimal: str | None, delimiter: str) -> np.ndarray | None:
    """None for words, dates, codes such as 007, ids too long for a float, and an unclear decimal mark."""
    if not len(column) or not all(map(is_number, column.strings(20))) or holds_dates(column):
        return None
    try:
        values = parse_numbers(column, decimal, delimiter, "")
    except ValueError:
        return None
    if (values != np.round(values)).any():
        return values
    is_padded = column.map(partial(pc.starts_with, pattern="0")) & (values >= 1)
    return values.astype(np.int64) if np.abs(values).max() < 2**53 and not is_padded.any() else None


def holds_dates(column: Column) -> bool:
    """Whether these are months such as 1.2020 or 2020.10, which as numbers would lose digits and order."""
    return are_dotted_dates(column.strings(20)) and are_dotted_dates(column.numbered()[0])
