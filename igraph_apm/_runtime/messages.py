"""Errors, warnings and notes that keep the options they name as fields, for each interface to word."""

import ast
import json
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, Self, TypeAlias

from igraph_apm._runtime.pickles import stored

# How Python's users take each `Action`.
_CALLS = {
    "scan with": "multiresolution(graph, detector={})",
    "scan points": "neighbor_graph(x)",
    "scan correlations": "correlation_graph(table)",
    "scan a correlation matrix": "correlation_graph(matrix, n_samples=N)",
    "give the sides": "pass types= to say which",
    "use the weights": '; pass weights="weight" to use it',
    "open a scan": "apm.load(path)",
    "add the graph": "use load(path, graph)",
    "read the confidence": "level.confidence",
}


class Blank(str):
    """A value that the user fills in, such as NAME in weights=NAME."""


@stored
class Option(NamedTuple):
    """A keyword, with a value or by itself."""

    name: str
    value: Any = None


@stored
class Action(NamedTuple):
    """Something to do that is a call in Python, and perhaps a flag elsewhere."""

    name: str
    value: Any = None


Field: TypeAlias = Option | Action
Part: TypeAlias = str | Field


def in_python(field: Field) -> str:
    value = json.dumps(field.value, ensure_ascii=False) if type(field.value) is str else field.value
    if isinstance(field, Action):
        return _CALLS[field.name].format(value)
    return field.name if value is None else f"{field.name}={value}"


@stored
class Message(str):
    """Text with fields. As a string, it is worded for Python."""

    parts: tuple[Part, ...]

    def __new__(cls, *parts: Part) -> Self:
        flat = tuple(_flattened(parts))
        message = super().__new__(cls, "".join(p if isinstance(p, str) else in_python(p) for p in flat))
        message.parts = flat
        return message


def _flattened(parts: Iterable[Part]) -> Iterator[Part]:
    for part in parts:
        yield from part.parts if isinstance(part, Message) else [part]


def worded(message: object, spell: Callable[[Field], str]) -> str:
    """A text, an error or a warning, with its fields in an interface's own words."""
    if isinstance(message, Exception) and len(message.args) == 1 and isinstance(message.args[0], Message):
        message = message.args[0]
    parts = message.parts if isinstance(message, Message) else [str(message)]
    return "".join(part if isinstance(part, str) else spell(part) for part in parts)


def joined(separator: str, parts: Iterable[Part]) -> Message:
    return Message(*[piece for part in parts for piece in (separator, part)][1:])


def phrase(template: str, *values: Part) -> Message:
    """A message from a template of our own, which names options as `skip`, `skip=2` or `weights=NAME`.

    Each {} takes the next value. Users' text comes only that way, so it is never taken for an option.
    """
    parts: list[Part] = []
    remaining = iter(values)
    for place, piece in enumerate(template.split("`")):
        if place % 2:
            name, _, value = piece.partition("=")
            parts.append(Option(name, Blank(value) if value.isupper() else ast.literal_eval(value or "None")))
            continue
        first, *texts = piece.split("{}")
        parts += first, *(part for text in texts for part in (next(remaining), text))
    return Message(*parts)


class InputError(ValueError):
    """Bad input. `options` are those that its message blames or advises."""

    def __init__(self, *parts: Part) -> None:
        super().__init__(message := Message(*parts))
        self.options = tuple(part for part in message.parts if isinstance(part, Option))
