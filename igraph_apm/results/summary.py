"""A scan's table of levels, as text and as HTML."""

from html import escape
from typing import cast

import numpy as np

from igraph_apm._runtime.messages import Action, Message, joined, phrase
from igraph_apm.graph.scanned import LOST
from igraph_apm.inference.record import Record, beside_groups, rounded
from igraph_apm.inference.significance import BELIEF_PROPAGATION, BY_GROUP, UNTESTED

MOST_LAYERS = 12  # that a summary lists
CONFIDENCE = Action("read the confidence")


def title(record: Record) -> str:
    steps, replicas, n = record.labels.shape
    fewest = min(len(record.replicas_at(step)) for step in range(steps))
    counted = f"{replicas} replicas" if fewest == replicas else f"{fewest} to {replicas} replicas"
    held = f", {record.settings.hierarchical}" if record.settings.hierarchical else ""
    return (
        f"Scan of {n:,} vertices with {record.settings.detector}{held}: "
        f"{steps} resolution{'s' * (steps != 1)}, {counted}, seed {record.settings.seed}"
    )


def table(record: Record) -> list[list[str]]:
    rows = [["level", "communities", "largest", record.settings.unit, "span", "score", "NMI", "VI"]]
    for rank, (level, labels) in enumerate(zip(record.levels, record.level_labels, strict=True), 1):
        sizes = np.bincount(labels)[record.groups_of(rank - 1)]
        nmi, vi, _ = np.mean(record.agreement_at(level.step)[:3], axis=1)
        place = [
            rounded(record.resolutions[level.step]),
            " to ".join(dict.fromkeys(map(rounded, level.span))),
        ]
        first = str(rank), f"{len(sizes):,}", f"{sizes.max(initial=0):,}"
        rows.append([*first, *place, f"{level.score:.2f}", f"{nmi:.3f}", f"{vi:.3f}"])
    if record.separated is not None:
        column = ["separated", *(f"{_count(record, labels):,}" for labels in record.separated)]
        for row, cell in zip(rows, column, strict=True):
            row.insert(2, cell)
    if record.significant is not None:
        counts = [f"{cast(np.ndarray, record.marks(rank)).sum():,}" for rank in range(len(record.levels))]
        rows = [[*row, cell] for row, cell in zip(rows, ["significant", *counts], strict=True)]
    return rows if record.levels else []


def verdict(record: Record) -> str:
    """What was found, in plain words."""
    if not record.levels:
        if not had_partitions(record) and not record.follows_features:
            return "Nothing could be tested: no resolution gave two communities of two or more vertices."
        if record.settings.null is None:
            return "No level: the replicas do not agree at any resolution."
        return f"No significant level: nothing here beats {record.settings.null}."
    sizes, level = np.bincount(record.level_labels[0])[record.groups_of(0)], record.levels[0]
    count = len(sizes)
    if level.background is not None:
        held, hold = sizes.sum(), "community holds" if count == 1 else "communities hold"
        return f"{count:,} {hold} {held:,} of {record.n:,} vertices; the rest is background."
    if record.separated is not None and _count(record, record.separated[0]) == 1:
        continuum = "only divide a continuum: the data has no gap between any of them"
        return f"The {count:,} communities of level 1 {continuum}."
    is_tested = record.settings.null is not None and level.test != UNTESTED
    marks = record.marks(0)
    together = " together" * bool(marks is not None and marks.sum() < count)
    beyond_chance = f", which{together} are more than chance" * is_tested
    found = f"The strongest level has {count:,} communities{beyond_chance}."
    fewest, most = (number - record.facts.n_apart for number in record.count_range(0))
    others = f"{fewest:,} to {most:,} communities" if fewest < most else "the resolutions around it"
    if _is_gradual(record):
        return f"{found} It lies in a gradual range: {others} are about as well supported."
    return f"{found} From {others} are about as well supported." if fewest < most else found


def _is_gradual(record: Record) -> bool:
    has_range = np.count_nonzero(record.widths) > 2
    return bool(
        has_range and record.settings.null and record.levels[0].sharp is not None and not record.is_steady(0)
    )


def had_partitions(record: Record) -> bool:
    steps = range(len(record.resolutions))
    return any(np.count_nonzero(np.bincount(record.best_labels(step)) > 1) > 1 for step in steps)


def tested(record: Record) -> str:
    if record.facts.origin == LOST:
        return "Levels are ranked but not tested: the graph comes from data that gives no null model here."
    if record.settings.null is None or (record.levels and record.levels[0].test == UNTESTED):
        return "Levels are ranked but not tested, as there is no graph to compare with a random one."
    if len({level.uses_features for level in record.levels}) > 1:
        nulls = ("a random graph", "shuffled features")[:: -1 if record.levels[0].uses_features else 1]
        return f"Level 1 was tested against {nulls[0]}, and level 2 against {nulls[1]}. {_marks(record)}"
    what = "Groups" if record.levels and record.levels[0].test == BY_GROUP else "Levels"
    return f"{what} were tested against {record.settings.null}." + (
        f" {_marks(record)}" if record.levels else ""
    )


def notes(record: Record) -> list[str]:
    """All that follows the table."""
    return [verdict(record), *([tested(record)] if record.levels else []), *remarks(record)]


def remarks(record: Record) -> list[str]:
    lines = []
    if record.levels:
        lines += (
            _features(record) + _origins(record) + _own_tests(record) + _gaps(record) + _layer_support(record)
        )
        if record.chances is None:
            lines.append(
                phrase("In this scan, {} is the replicas' agreement, and no probability.", CONFIDENCE)
            )
    if record.facts.n_apart:
        labels = record.facts.labels(np.zeros(record.facts.n, np.int32))
        apart = beside_groups(np.bincount(labels), record.are_groups(labels), None)
        lines.append(f"Not counted, though each has a number in the labels: {apart}.")
    lines += record.settings.notes
    return lines + ([record.settings.advice] if record.settings.advice else [])


def _marks(record: Record) -> str:
    if (marks := record.marks(0)) is None:
        return "This scan was made before single communities were tested; scan the graph again for that."
    total = record.groups_of(0).sum()
    unproven = "; the others are unproven" * bool(marks.sum() < total)
    return f"Significant communities in level 1: {marks.sum():,} of {total:,}{unproven}."


def _origins(record: Record) -> list[str]:
    return [
        phrase(
            f"Level {rank} comes from belief propagation, which sees groups too faint for the solver; "
            "{} says which vertices are sure.",
            CONFIDENCE,
        )
        for rank, level in enumerate(record.levels, 1)
        if level.source == BELIEF_PROPAGATION
    ]


def _features(record: Record) -> list[str]:
    shaped = [str(rank) for rank, level in enumerate(record.levels, 1) if level.uses_features]
    if not shaped or record.features is None or record.features.shared is None:
        return []
    count = record.features.shared.shape[1]
    said = f"Neighbours share the features in {count} direction{'s' * (count > 1)}, which shaped "
    if len(shaped) == len(record.levels):
        return [said + "the level" + "s" * (len(shaped) > 1) + "."]
    return [f"{said}level {' and '.join(shaped)}, and no other."]


def _own_tests(record: Record) -> list[str]:
    reasons = {"gaps": "their gaps, without passing", "factors": "their communities' own factors, without"}
    ranks = {
        test: [str(rank) for rank, one in enumerate(record.levels, 1) if one.test == test] for test in reasons
    }
    return [
        f"Kept for {reasons[test]} that test: level {', '.join(kept)}."
        for test, kept in ranks.items()
        if kept
    ]


def _gaps(record: Record) -> list[str]:
    count = _count(record, record.level_labels[0])
    if record.separated is None or not 1 < (groups := _count(record, record.separated[0])) < count:
        return []
    parted = f"Gaps part the {count:,} communities of level 1 into {groups:,} groups"
    return [f"{parted}; within a group, they only divide a continuum."]


def _count(record: Record, labels: np.ndarray) -> int:
    """Of the communities that were scanned."""
    return int(labels.max()) + 1 - record.facts.n_apart


def _layer_support(record: Record) -> list[str]:
    support = sorted(record.levels[0].layer_support or (), key=lambda pair: -pair[1])
    shown = [f"{name} {value:.2f}" for name, value in support]
    if len(shown) > MOST_LAYERS:
        shown[MOST_LAYERS - 2 : -1] = ["..."]
    return [f"The modularity of level 1 in each layer: {', '.join(shown)}."] if shown else []


def as_text(record: Record) -> Message:
    rows = table(record)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) for row in rows]
    return joined("\n", [title(record), *lines, *notes(record)])


def as_html(record: Record) -> str:
    def line(cells: list[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    def paragraph(text: str) -> str:
        # The classes keep a notebook from reading dollar signs in a detector's name as mathematics.
        return f'<p class="tex2jax_ignore mathjax_ignore">{escape(text)}</p>'

    rows = table(record)
    body = "".join(line(row, "td") for row in rows[1:])
    grid = f"<table><thead>{line(rows[0], 'th')}</thead><tbody>{body}</tbody></table>" if rows else ""
    return f"<div>{paragraph(title(record))}{grid}{''.join(map(paragraph, notes(record)))}</div>"
