"""What the command prints, with the library's options spelled as flags."""

import csv
import io
import os
import shlex
import sys

from igraph_apm._runtime.messages import Blank, Field, Option, in_python, worded
from igraph_apm._runtime.outputs import printable
from igraph_apm.interfaces.cli.flags import NEGATIONS, READER_OPTIONS

_SAME = (
    "weights",
    "attributes",
    "features",
    "detector",
    "checkpoint",
    "order",
    "gamma",
    "time",
    "graph",
    "seed",
    "replicas",
    "min_size",
    "max_size",
)
_FLAGS = {name: "--" + name.replace("_", "-") for name in (*READER_OPTIONS, *_SAME, "directed", "two_mode")}
_FLAGS |= {
    "n_communities": "--communities",
    "n_jobs": "--jobs",
    "layers": "--layer",
    "types": "--two-mode",
    "x": "the table",
}
_ACTIONS = {
    "scan with": "igraph-apm scan --detector {}",
    "scan points": "that table with --points",
    "scan correlations": "--correlations",
    "scan a correlation matrix": "the matrix as correlations in Python",
    "give the sides": "pass --two-mode",
    "use the weights": "",
    "open a scan": "igraph-apm show",
    "add the graph": "pass --graph FILE",
    "read the confidence": "the confidence",
}


def as_flag(field: Field) -> str:
    name, value = field
    if not isinstance(field, Option):
        return _ACTIONS[name].format(value)
    if name not in _FLAGS:
        return in_python(field)
    if value is None or isinstance(value, bool):
        return NEGATIONS[name] if value is False else _FLAGS[name]
    if isinstance(value, list):
        csv.writer(row := io.StringIO(), lineterminator="").writerow(value)
        value = row.getvalue()
    if isinstance(value, Blank):
        return f"{_FLAGS[name]}={value.strip('[]').replace(', ', ',')}"
    return f"{_FLAGS[name]}=" + shlex.quote(str(value).replace("\t", "\\t"))


def say(message: object, prefix: str = "") -> None:
    """One line on stderr."""
    print(printable(prefix + worded(message, as_flag)), file=sys.stderr)


def say_error(error: Exception) -> None:
    is_of_file = isinstance(error, OSError) and error.filename is not None
    message = f"{error.filename}: {error.strerror}" if is_of_file else error  # type: ignore[attr-defined]
    say(message if str(message) else "out of memory", "igraph-apm: error: ")


def print_any_name() -> None:
    """Redirected output is otherwise in the locale's encoding, which on Windows lacks most letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def discard_stdout() -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
