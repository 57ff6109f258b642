"""What the caller said about a file, checked once; and how a file's words are compared and quoted."""

import html
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from igraph_apm._runtime.messages import InputError, Option, Part, phrase
from igraph_apm.io.tables.headings import plain

SPREADSHEET_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!")
_ENTITY = re.compile(r"&#?\w{1,10};")  # html.unescape alone would also change the "&copy=" of a URL
MAX_BYTES = 2 * 1024**3
# A declared vertex takes no room in the file, so it is charged for the memory that it will take.
BYTES_PER_VERTEX = 256
BYTES_PER_VALUE = 16
# Edge lists shrink about tenfold, so a file far beyond this ratio is refused long before the byte limit.
MAX_RATIO = 200
ALWAYS_UNPACKED = 64 * 1024**2
MAX_DEPTH = 50  # of the blocks, elements or brackets in a document


def refusal(line: Any, template: str, *values: Part) -> InputError:
    """An error in the form "line 3: cause; advice". The template is as in `phrase`."""
    return InputError(f"line {line}: " if line else "", phrase(template, *values))


@contextmanager
def library_errors(what: str) -> Iterator[None]:
    """Libraries have no one class for a bad file, and warn about styles and the like."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, ImportError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:100]
        raise InputError(f"{what} is damaged, cut short or unsupported ({cause})") from None


def is_integer(text: str) -> bool:
    """Whether `text` is a plain run of digits that is cheap to convert."""
    return text.isascii() and text.isdigit() and len(text) <= 30


def show(text: str) -> str:
    """Quote text from a file so that a message stays one short line."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def show_all(texts: Sequence[str]) -> str:
    return ", ".join(map(show, texts[:15])) + (", ..." if len(texts) > 15 else "") or "none"


def find_name(names: Sequence[str], wanted: str) -> int | None:
    """The position of `wanted`, spelled exactly if possible and loosely otherwise."""
    if wanted in names:
        return names.index(wanted)
    loose = [plain(name) for name in names]
    return loose.index(plain(wanted)) if plain(wanted) and plain(wanted) in loose else None


def find_position(names: Sequence[str], wanted: str | int, count: int) -> int | None:
    """One of `count` columns or sheets, by its name or else by its position."""
    found = find_name(names, wanted) if isinstance(wanted, str) else None
    if found is None and is_integer(str(wanted)) and int(wanted) < count:
        return int(wanted)
    return found


def unescape(text: str) -> str:
    """Undo the entities, such as &#34;, that GML and Pajek write for awkward characters."""
    return _ENTITY.sub(lambda match: html.unescape(match[0]), text)


@dataclass(frozen=True)
class Options:
    """The keywords of `read_graph`. None leaves a choice to the file."""

    format: str | None = None
    directed: bool | None = None
    weights: str | int | bool | None = None
    source: str | int | None = None
    target: str | int | None = None
    header: bool | None = None
    skip: int = 0
    delimiter: str | None = None
    decimal: str | None = None
    comment: str | None = None
    encoding: str | None = None
    max_bytes: int | None = None
    sheet: str | int | None = None
    nodes: str | None = None
    # Columns or attributes that sort the edges into layers or times, and so are neither ends nor weights.
    # Each becomes the edge attribute `str(column)`.
    grouping: tuple[str | int, ...] = ()

    def __post_init__(self) -> None:
        if self.delimiter == "\\t":  # as a shell passes it on
            object.__setattr__(self, "delimiter", "\t")
        for name in ("directed", "header"):
            self._require(name, getattr(self, name) in (None, True, False), "True, False or None")
        for name in ("weights", "source", "target", "sheet"):
            value = getattr(self, name)
            valid = value is None or isinstance(value, str) or _is_count(value)
            valid = valid or (name == "weights" and isinstance(value, bool))
            self._require(name, valid, "a name or a position counted from 0")
        if "weight" in self.grouping:
            raise ValueError("layers or times cannot be called 'weight'; give the column's position")
        self._require("skip", _is_count(self.skip), "a number of lines")
        self._require("max_bytes", self.max_bytes is None or _is_count(self.max_bytes), "a number of bytes")
        self._require("decimal", self.decimal in (None, ".", ","), '"." or ","')
        valid = self.delimiter is None or (_is_marks(self.delimiter) and len(self.delimiter) == 1)
        self._require("delimiter", valid, "one ASCII character other than a quote or a line end")
        self._require("comment", self.comment is None or _is_marks(self.comment), "ASCII characters")

    def _require(self, name: str, valid: bool, expected: str) -> None:
        if not valid:
            raise InputError(Option(name), f" must be {expected}, not {getattr(self, name)!r}")

    def refuse(self, what: str, *names: str) -> None:
        """Options that mean nothing for a file are refused, never ignored."""
        for name in names:
            value = self.chosen_weights if name == "weights" else getattr(self, name)
            if value is not None and (name, value) not in (("weights", "weight"), ("skip", 0)):
                raise refusal(None, "{} does not apply to " + what, Option(name, value))

    @property
    def marks(self) -> str:
        """The characters that begin a comment line in a table."""
        return "#%" if self.comment is None else self.comment

    @property
    def chosen_weights(self) -> str | int | None:
        """The column or attribute that the caller picked, if any."""
        return None if isinstance(self.weights, bool) else self.weights

    @property
    def ends_given(self) -> bool:
        return self.source is not None or self.target is not None

    @property
    def byte_limit(self) -> int:
        return MAX_BYTES if self.max_bytes is None else int(self.max_bytes)

    def unpacked_limit(self, packed: int) -> int:
        """The most that so many compressed bytes may unpack to."""
        if self.max_bytes is not None:
            return self.byte_limit
        return min(self.byte_limit, max(ALWAYS_UNPACKED, MAX_RATIO * packed))

    def check_bytes(self, size: int, limit: int) -> None:
        if size > limit:
            advice = f"if that is right, pass `max_bytes={max(2 * size, self.byte_limit)}` or more"
            raise refusal(None, f"the contents are larger than the limit of {limit:,} bytes; {advice}")

    def check_size(self, vertices: int, line: int | None = None) -> None:
        """Refuse a declared number of vertices before anything is allocated for it."""
        if vertices > (limit := self.byte_limit // BYTES_PER_VERTEX):
            advice = f"if that is right, pass `max_bytes={vertices * BYTES_PER_VERTEX}`"
            raise refusal(line, f"{vertices:,} vertices are declared, over the limit of {limit:,}; {advice}")

    def check_attributes(self, attributes: int, items: int) -> None:
        """Every vertex or edge gets every attribute, so a small file can ask for their product."""
        if (size := BYTES_PER_VALUE * attributes * items) > self.byte_limit:
            cause = f"{attributes:,} attributes on {items:,} vertices or edges are over the limit"
            raise refusal(
                None, f"{cause} of {self.byte_limit:,} bytes; if that is right, pass `max_bytes={size}`"
            )


def _is_count(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 0


def _is_marks(value: object) -> bool:
    return isinstance(value, str) and value.isascii() and not set(value) & set('"\r\n')
