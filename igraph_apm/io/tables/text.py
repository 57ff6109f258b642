"""A file -> UTF-8 bytes whose lines end in LF, whether it was packed, encoded or a workbook."""

import codecs
import io
import json
import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import BinaryIO, NamedTuple

import numpy as np
import pyarrow as pa
from xopen import xopen

from igraph_apm._runtime.messages import InputError
from igraph_apm.io.options import Options, library_errors, refusal
from igraph_apm.io.tables.cells import Cells
from igraph_apm.io.tables.dialect import split_table
from igraph_apm.io.tables.workbook import read_sheet


class Source(NamedTuple):
    text: bytes
    options: Options  # the caller's, and what a workbook settles by itself
    sheet: str | None = None
    is_array: bool = False  # then `text` is the bytes of a NumPy file

    def cells(self) -> Cells:
        if self.is_array:
            raise ValueError("a NumPy file has no names; save the table as CSV")
        cells = split_table(self.text, self.options)
        return cells if self.sheet is None else cells.without_margin()


def load(path: str, options: Options, *, of_nodes: bool = False) -> Source:
    """A table `of_nodes` shares the options of the edges, as far as they apply to it."""
    data, members = _unpacked(path, options), []
    if is_archive := data.startswith(b"PK\x03\x04"):
        with library_errors("the workbook or archive"):
            members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        options.check_bytes(sum(member.file_size for member in members), options.unpacked_limit(len(data)))
    if data.startswith(np.lib.format.MAGIC_PREFIX) or any(one.filename.endswith(".npy") for one in members):
        options.refuse("a NumPy file", "skip", "sheet", "encoding")
        return Source(data, options, is_array=True)
    if not is_archive and not data.startswith(b"\xd0\xcf\x11\xe0"):  # Excel 97
        options.refuse("a file that is not a workbook", "sheet")
        return Source(_without_top(_decoded(data, options.encoding), options.skip), options)
    if is_archive and not any(member.filename.endswith("workbook.xml") for member in members):
        raise ValueError("this zip archive is no Excel workbook; unpack it, or save it as .xlsx or CSV")
    options = replace(options, encoding=None, delimiter=None) if of_nodes else options
    options.refuse("a workbook", "encoding")
    name, text, has_columns = read_sheet(data, options, of_nodes)
    if has_columns:
        options.refuse("a sheet with columns", "delimiter")
        options = replace(options, delimiter="\t")
    return Source(_without_top(_with_plain_ends(text), options.skip), options, name)


def _unpacked(path: str, options: Options) -> bytes:
    with open(path, "rb") as file:
        options.check_bytes(os.fstat(file.fileno()).st_size, options.byte_limit)  # 0 for a pipe
        packed = io.BytesIO(_read_within(file, options))  # without its name, so that the contents decide
    with library_errors("the compressed file"):
        stream = xopen(packed, "rb", threads=0)
        return packed.getvalue() if stream is packed else _read_within(stream, options, packed)


def _read_within(file: BinaryIO, options: Options, packed: BinaryIO | None = None) -> bytes:
    data = io.BytesIO()
    while data.write(file.read(1 << 20)):
        options.check_bytes(
            data.tell(), options.unpacked_limit(packed.tell()) if packed else options.byte_limit
        )
    return data.getvalue()


def _decoded(data: bytes, encoding: str | None) -> bytes:
    """The text is UTF-8, unless the caller, a byte-order mark or an XML declaration says otherwise."""
    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!(?i:utf))([\w.-]+)""", data[:400])
    codec = encoding or (declared[1].decode() if declared else json.detect_encoding(data))
    try:
        text = _with_plain_ends(data if codec == "utf-8" and data.isascii() else data.decode(codec).encode())
    except LookupError:
        raise refusal(
            None, 'the encoding {} is unknown; pass `encoding="utf-8"` or other', repr(codec)
        ) from None
    except UnicodeError as error:
        text = data[: getattr(error, "start", 0)]
        if b"\0" not in data and not data.startswith(b"\x80"):
            advice = (
                'name its code page, as in `encoding="cp1252"` (Western) or `encoding="cp1250"` (Central)'
            )
            line = _with_plain_ends(text).count(b"\n") + 1
            raise refusal(line, "the text is not {}; " + advice, encoding or codec.upper()) from None
        text += b"\0"
    if b"\0" in text:
        raise refusal(
            text.count(b"\n", 0, text.index(b"\0")) + 1,
            "the file is not text; load a Parquet, HDF5, MATLAB, R or pickle file with its own library, and "
            "save it as a table. If it is text, remove its zero bytes or name its `encoding=CODEC`",
        )
    return text.removesuffix(b"\x1a")  # the end-of-file mark of DOS


def _with_plain_ends(text: bytes) -> bytes:
    """Files that were joined together have a byte-order mark at each seam."""
    text = text if text.isascii() else text.replace(codecs.BOM_UTF8, b"")
    return (
        text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if b"\r" in text
        else text
    )


def _without_top(data: bytes, count: int) -> bytes:
    """Empty the first lines and keep their ends, so that messages count lines as an editor does."""
    if count:
        *skipped, rest = data.split(b"\n", min(count, len(data)))
        data = b"\n" * len(skipped) + (rest if len(skipped) == count else b"")
    if not data or data.isspace():
        raise refusal(None, "the file is empty" + f" after `skip={count}`" * bool(count))
    return data


@contextmanager
def naming(path: str) -> Iterator[None]:
    """While a file is read. Each complaint about it gets its name in front."""
    usual = pa.default_memory_pool()
    pa.set_memory_pool(pa.system_memory_pool())  # Arrow's own is slower here, and keeps what the cells took
    try:
        with np.errstate(over="ignore", invalid="ignore"):  # guesses do sums on cells such as 1e308
            yield
    except ValueError as error:
        cause = error.args[0] if isinstance(error, InputError) else str(error)
        raise InputError(f"{os.path.basename(path)}: ", cause) from None
    finally:
        pa.set_memory_pool(usual)
