"""A scan -> the HTML file: the words that need no script, the packed data, and the style and scripts."""

import base64
import hashlib
import json
from collections.abc import Iterable
from html import escape
from importlib.resources import files
from string import Template
from typing import NamedTuple

from igraph_apm._runtime import outputs
from igraph_apm._runtime.messages import Field, in_python, worded
from igraph_apm._runtime.types import FilePath
from igraph_apm.viz.palette import COLOURS, NO_COLOUR
from igraph_apm.viz.report.contents import Contents

# They are joined into one module in this order, and main.js starts the page.
SCRIPTS = [
    *("common", "data", "curve", "layout", "scenes", "colouring", "sizes", "vector", "network"),
    *("communities", "tree", "crossing", "flow", "search", "export", "main"),
]


# How the page puts what is a call in Python.
PLAIN_WORDS = {
    "scan with": 'the detector "{}"',
    "scan points": "that data as points",
    "scan correlations": "the table of series",
    "scan a correlation matrix": "the matrix as correlations",
    "give the sides": "scan it as a two-mode graph",
    "use the weights": "",
    "read the confidence": "the confidence",
}


class Summary(NamedTuple):
    title: str
    verdict: str
    tested: str
    notes: list[str]
    table: list[list[str]]


def _plainly(field: Field) -> str:
    return PLAIN_WORDS[field.name].format(field.value) if field.name in PLAIN_WORDS else in_python(field)


def _source(name: str) -> str:
    return (files("igraph_apm.viz.report") / "page" / name).read_text(encoding="utf-8")


def _digest(source: str) -> str:
    """The page's policy lets only our own style and script run, and allows no request."""
    return "sha256-" + base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()


def _each(tag: str, texts: Iterable[str], attributes: str = "") -> str:
    return "".join(f"<{tag}{attributes}>{escape(text)}</{tag}>" for text in texts)


def _levels(rows: list[list[str]]) -> str:
    if len(rows) < 2:
        return ""
    header = _each("th", rows[0], ' scope="col"')
    body = "".join(f"<tr>{_each('td', row)}</tr>" for row in rows[1:])
    return f"<table><thead><tr>{header}</tr></thead><tbody>{body}</tbody></table>"


def write_report(path: FilePath, summary: Summary, contents: Contents) -> None:
    """Write the page that `Scan.report` describes. An earlier file is replaced only by a complete one."""
    notes = (worded(note, _plainly) for note in summary.notes)
    style = _source("style.css")
    palette = f"const COLOURS = {json.dumps(COLOURS)};\nconst GREY = {json.dumps(NO_COLOUR)};"
    script = "\n".join([palette, *(_source(f"{name}.js") for name in SCRIPTS)])
    page = Template(_source("page.html")).substitute(
        title=escape(summary.title),
        verdict=escape(summary.verdict),
        tested=escape(summary.tested),
        notes=_each("p", notes, ' class="note"'),
        levels=_levels(summary.table),
        left_out=_each("li", contents.left_out),
        data=json.dumps(contents.packed),
        style=style,
        style_digest=_digest(style),
        script=script,
        script_digest=_digest(script),
    )
    with outputs.replacing(path) as file:
        file.write(page.encode("utf-8", errors="replace"))
