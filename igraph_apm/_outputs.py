"""Files that we write: checked before the work starts, and replaced only once they are complete."""

import csv
import io
import os
import re
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

_NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]+)?")


def check_writable(path: Any, name: str) -> None:
    target = Path(os.path.realpath(path))
    if target.is_dir() or os.fsdecode(path).endswith(("/", os.sep)):
        raise IsADirectoryError(f"{name}: {path} is a folder")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"{name}: the folder of {path} does not exist")
    places = [target.parent, *filter(Path.exists, [target])]
    if not _is_stream(path) and not all(os.access(place, os.W_OK) for place in places):
        raise PermissionError(f"{name}: {path} cannot be written")


def _is_stream(path: Any) -> bool:
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


@contextmanager
def replacing(path: Any) -> Iterator[BinaryIO]:
    """Write beside the target and then rename, so that a failure leaves any earlier file as it was."""
    if _is_stream(path):
        with open(path, "wb") as stream:
            yield stream
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with open(draft, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def as_cell(name: Any) -> str:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    text = str(name)
    formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if formula and not _NUMBER.fullmatch(text) else text


def vertex_table(names: Sequence[Any], columns: Mapping[str, Sequence[int]], delimiter: str = ",") -> str:
    text = io.StringIO()
    # With only "\n" as its line end, the writer would leave a name's "\r" unquoted.
    quoting = (
        csv.QUOTE_NONNUMERIC
        if any("\r" in str(name) or ";" in str(name) for name in names)
        else csv.QUOTE_MINIMAL
    )
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n", quoting=quoting)  # type: ignore[arg-type]
    writer.writerow(["name", *columns])
    writer.writerows(zip(map(as_cell, names), *columns.values(), strict=True))
    return text.getvalue()
