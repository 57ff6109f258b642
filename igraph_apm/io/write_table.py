"""Tables with a row for each vertex, which a spreadsheet opens as text and numbers."""

import csv
import io
import os
import re
from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from igraph_apm._runtime import outputs
from igraph_apm._runtime.types import FilePath

_NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]+)?")


def suffix_of(path: FilePath) -> str:
    return Path(os.fsdecode(path)).suffix.lower()


def as_cell(name: Any) -> str:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    text = str(name)
    return f"'{text}" if _could_run(text.lstrip("'")) else text


def from_cell(text: str) -> str:
    """The inverse of `as_cell`."""
    return text[1:] if text.startswith("'") and _could_run(text.lstrip("'")) else text


def _could_run(text: str) -> bool:
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return is_formula and not _NUMBER.fullmatch(text)


def vertex_table(
    names: Sequence[Any], columns: Mapping[str, Sequence[Any]], delimiter: str = ",", heading: str = "name"
) -> str:
    text = io.StringIO()
    # With only "\n" as its line end, the writer would leave a name's "\r" unquoted.
    texts = chain(map(str, names), columns, *columns.values())
    quote_all = any("\r" in cell or ";" in cell for cell in texts if isinstance(cell, str))
    quoting = csv.QUOTE_NONNUMERIC if quote_all else csv.QUOTE_MINIMAL
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n", quoting=quoting)  # type: ignore[arg-type]
    writer.writerow([heading, *columns])
    writer.writerows(zip(map(as_cell, names), *columns.values(), strict=True))
    return text.getvalue()


def write_table(
    path: FilePath, names: Sequence[Any], columns: Mapping[str, Sequence[Any]], heading: str = "name"
) -> None:
    text = vertex_table(names, columns, "\t" if suffix_of(path) == ".tsv" else ",", heading)
    # Excel reads UTF-8 only after a byte-order mark, which has no place in the middle of a stream.
    encoding = "utf-8" if text.isascii() or outputs.is_stream(path) else "utf-8-sig"
    with outputs.replacing(path) as file:
        file.write(text.encode(encoding, "backslashreplace"))
