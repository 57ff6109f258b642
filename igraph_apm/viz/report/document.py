"""A scan -> the HTML file: the words that need no script, the packed data, and the style and scripts."""

import base64
import hashlib
import json
import os
from collections.abc import Hashable, Iterable, Iterator, Sequence
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from igraph_apm._runtime import outputs
from igraph_apm._runtime.types import FilePath
from igraph_apm.graph.sources import vertex_names
from igraph_apm.results import summary
from igraph_apm.results.record import Attached, Record
from igraph_apm.results.tree import Tree
from igraph_apm.viz.report.contents import gather
from igraph_apm.viz.report.material import Alternatives, LevelMaterial, Material, Steps, TreeMaterial, Words

# They are joined into one module in this order, and main.js starts the page.
SCRIPTS = [
    *("common", "data", "curve", "layout", "scenes", "colouring", "network", "communities"),
    *("tree", "crossing", "flow", "search", "export", "main"),
]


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


def write_report(material: Material, path: str | os.PathLike[str]) -> None:
    """Write the page that `Scan.report` describes. An earlier file is replaced only by a complete one."""
    words, contents = material.words, gather(material)
    style = _source("style.css")
    script = "\n".join(_source(f"{name}.js") for name in SCRIPTS)
    page = Template(_source("page.html")).substitute(
        title=escape(words.title),
        verdict=escape(words.verdict),
        tested=escape(words.tested),
        notes=_each("p", words.notes, ' class="note"'),
        levels=_levels(words.table),
        left_out=_each("li", contents.left_out),
        data=json.dumps(contents.packed),
        style=style,
        style_digest=_digest(style),
        script=script,
        script_digest=_digest(script),
    )
    with outputs.replacing(path) as file:
        file.write(page.encode("utf-8", errors="replace"))


def report_on(
    record: Record,
    attached: Attached,
    confidences: list[np.ndarray],
    tree: Tree,
    path: FilePath,
    level_lines: list[str] | None = None,
) -> None:
    n = record.level_labels.shape[1]
    material = Material(
        n=n,
        words=_words(record),
        steps=_steps(record),
        levels=[_level(record, rank, confidence) for rank, confidence in enumerate(confidences)],
        tree=TreeMaterial(tree.parents, tree.strength, tree._columns()["persistence"], tree.members),
        names=record.names or attached.names,
        graph=attached.prepared,
        coordinates=attached.coordinates,
        columns=_columns(attached, n),
        level_lines=level_lines,
    )
    write_report(material, path)


def _words(record: Record) -> Words:
    verdict, tested = summary.verdict(record), summary.tested(record)
    notes = [note for note in summary.notes(record) if note not in (verdict, tested)]
    return Words(summary.title(record), verdict, tested, notes, summary.table(record), record.settings.unit)


def _steps(record: Record) -> Steps:
    agreement = record.agreement()
    nmi, ari = (np.array([np.mean(row) for row in rows]) for rows in (agreement.nmi, agreement.ari))
    replicas = np.array([len(record.replicas_at(step)) for step in range(len(record.resolutions))])
    return Steps(record.resolutions, record.scores, nmi, ari, replicas, record.best_labels)


def _level(record: Record, rank: int, confidence: np.ndarray) -> LevelMaterial:
    level, alternatives = record.levels[rank], None
    if record.likely is not None and record.chances is not None:
        alternatives = Alternatives(record.likely[rank, :, 1:], record.chances[rank, :, 1:])
    span = float(level.span[0]), float(level.span[1])
    labels = record.level_labels[rank]
    return LevelMaterial(int(level.step), span, bool(level.thermal), labels, confidence, alternatives)


def _columns(attached: Attached, n: int) -> Iterator[tuple[Hashable, Sequence[Any]]]:
    """An igraph Graph is read as it is now, so that labels may be added to it after the scan."""
    yield from (attached.attributes or {}).items()
    graph = attached.graph
    if graph is not None and graph.vcount() == n and attached.names in (None, vertex_names(graph)):
        yield from ((name, graph.vs[name]) for name in graph.vs.attributes() if name != "name")
