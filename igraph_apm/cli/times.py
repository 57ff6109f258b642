"""The times of --time: from a file's text, and back into a table."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from datetime import date, datetime

import numpy as np

from igraph_apm.cli.messages import printable
from igraph_apm.temporal.timeline import Timeline

MOST_TIMES = 40  # that are printed


def parse_times(values: Sequence[Hashable]) -> list[Hashable]:
    """Numbers or ISO dates, if all are. Then 1 and 1.0 are one time, and time zones count."""
    texts = {value: "" if value is None else str(value).strip() for value in set(values)}
    parsers: list[Callable[[str], Hashable]] = [int, _number, date.fromisoformat, datetime.fromisoformat]
    for parse in (*parsers, str):
        with suppress(ValueError):
            times = {value: parse(text) if text else None for value, text in texts.items()}
            break
    return [times[value] for value in values]


def _number(text: str) -> float:
    number = float(text)
    return int(number) if number.is_integer() else number


def summary(timeline: Timeline) -> str:
    """A title, and for each time how many vertices are present and how many have changed group."""
    rows = [["time", "vertices", "groups", "moved"]]
    last_group = np.full(timeline.memberships.shape[1], -1)
    for time, labels in zip(timeline.times, timeline.memberships, strict=True):
        present = labels >= 0
        moved = present & (last_group >= 0) & (labels != last_group)
        counts = present.sum(), len(np.unique(labels[present])), moved.sum()
        rows.append([printable(str(time)), *(f"{count:,}" for count in counts)])
        last_group[present] = labels[present]
    if len(timeline.times) > MOST_TIMES:
        rows[MOST_TIMES - 1 : -1] = [["..."] * 4]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) for row in rows]
    return "\n".join([repr(timeline).strip("<>"), *lines])
