"""A scan's table of levels, as text and as HTML."""

from html import escape

import numpy as np

from igraph_apm.scan.record import Record


def title(record: Record) -> str:
    steps, replicas, n = record.labels.shape
    held = f", {record.settings.hierarchical}" if record.settings.hierarchical else ""
    return (
        f"Scan of {n:,} vertices with {record.settings.detector}{held}: "
        f"{steps} resolution{'s' * (steps != 1)}, {replicas} replicas, seed {record.settings.seed}"
    )


def table(record: Record) -> list[list[str]]:
    rows = [["level", "communities", "largest", record.settings.unit, "span", "score", "NMI", "VI"]]
    for rank, (level, labels) in enumerate(zip(record.levels, record.level_labels, strict=True), 1):
        sizes, (nmi, vi, _) = np.bincount(labels), record.pairwise[level.step].mean(axis=1)
        place = [f"{record.resolutions[level.step]:.3g}", f"{level.span[0]:.3g} to {level.span[1]:.3g}"]
        rows.append(
            [
                str(rank),
                f"{len(sizes):,}",
                f"{sizes.max():,}",
                *place,
                f"{level.score:.2f}",
                f"{nmi:.3f}",
                f"{vi:.3f}",
            ]
        )
    return rows if record.levels else []


def verdict(record: Record) -> str:
    if not record.levels:
        return "No significant level: nothing here beats a random graph with the same degrees."
    return f"The strongest level has {int(record.level_labels[0].max()) + 1:,} communities."


def tested(record: Record) -> str:
    return "Levels were tested against a random graph with the same degrees."


def notes(record: Record) -> list[str]:
    lines = (
        []
        if record.levels
        else ["No significant level: nothing here beats a random graph with the same degrees."]
    )
    return lines + ([record.settings.advice] if record.settings.advice else [])


def as_text(record: Record) -> str:
    rows = table(record)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) for row in rows]
    return "\n".join([title(record), *lines, *notes(record)])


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
