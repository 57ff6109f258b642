"""Files that we write: checked before the work starts, and replaced only once they are complete."""

import io
import os
import sys
import unicodedata
import uuid
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from igraph_apm._runtime.types import FilePath

_inputs: dict[str, "weakref.ref[object]"] = {}  # the graph that this process last read from each file
_written: set[str] = set()


def check_writable(path: FilePath, name: str) -> None:
    target = Path(os.path.realpath(path))
    if target.is_dir() or os.fsdecode(path).endswith(("/", os.sep)):
        raise IsADirectoryError(f"{name}: {path} is a folder")
    if is_stream(path):
        return
    if not target.parent.is_dir():
        raise FileNotFoundError(f"{name}: the folder of {path} does not exist")
    places = [target.parent, *filter(Path.exists, [target])]
    if not all(os.access(place, os.W_OK) for place in places):
        raise PermissionError(f"{name}: {path} cannot be written")


def note_input(path: FilePath, graph: object) -> None:
    _inputs[os.path.realpath(os.fsdecode(path))] = weakref.ref(graph)


def check_output(path: FilePath, name: str, graph: object) -> None:
    """A file that a graph was read from is not replaced, unless it is a result that was only looked at."""
    check_writable(path, name)
    for source, read in list(_inputs.items()) if os.path.isfile(path) else ():
        if same_file(path, source) and (source not in _written or (graph is not None and read() is graph)):
            raise ValueError(
                f"{name}: the graph was read from {path}, and would be lost; choose another file"
            )


def same_file(first: FilePath, second: FilePath) -> bool:
    """Whether two paths lead to one file, or will on a drive that ignores letter case."""
    exist = [os.path.exists(path) for path in (first, second)]
    if any(exist):
        return all(exist) and os.path.samefile(first, second)
    one, other = (unicodedata.normalize("NFD", os.path.realpath(path)).casefold() for path in (first, second))
    return one == other


def is_stream(path: FilePath) -> bool:
    """A pipe, a device or an open descriptor: it is written to, and never replaced."""
    is_descriptor = os.path.abspath(os.fsdecode(path)).startswith(("/dev/std", "/dev/fd/", "/proc/"))
    return os.path.exists(path) and (is_descriptor or not (os.path.isfile(path) or os.path.isdir(path)))


@contextmanager
def replacing(path: FilePath) -> Iterator[BinaryIO]:
    """Write beside the target and then rename, so that a failure leaves any earlier file as it was.

    If only the renaming fails, the new file is kept, and the error says where.
    """
    from boltons.fileutils import atomic_save  # slow to import

    if is_stream(path):
        yield (buffer := io.BytesIO())  # an archive's writer seeks back, which a stream cannot
        for printed in filter(None, (sys.stdout, sys.stderr)):
            printed.flush()
        with open(path, "ab") as stream:  # the shell may have redirected it to a log
            stream.write(buffer.getbuffer())
        return
    target, is_complete = Path(os.path.realpath(os.fsdecode(path))), False
    draft = target.with_name(f"{target.stem[:50]}-{uuid.uuid4().hex[:8]}{target.suffix[:10]}")
    try:
        with atomic_save(str(target), part_file=draft.name, rm_part_on_exc=False) as file:
            yield file
            file.flush()
            is_complete = True
        _written.add(str(target))
    except OSError as error:
        if not error.errno or error.filename not in (None, str(draft)):
            raise
        cause = error.strerror + f"; what was to go there is in {draft}" * is_complete  # type: ignore[operator]
        raise OSError(error.errno, cause, os.fspath(path)) from None
    finally:
        if not is_complete:
            draft.unlink(missing_ok=True)


def printable(text: str) -> str:
    """Without the control characters that a file's own text may bring."""
    return "".join(character if character.isprintable() else " " for character in text)
