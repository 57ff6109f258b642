"""The user's times, put in order, and snapshots as one graph with a time for each edge."""

import re
from collections.abc import Hashable, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np

from igraph_apm._runtime import checks
from igraph_apm._runtime.messages import InputError, Option, phrase
from igraph_apm.graph.edge_list import EdgeList
from igraph_apm.graph.frame import category_places
from igraph_apm.graph.layers import read_layer_codes
from igraph_apm.graph.names import Vertices, ids_of, united
from igraph_apm.graph.prepared import prepare
from igraph_apm.graph.sources import edge_values
from igraph_apm.io.dates import are_dotted_dates, date_keys, text_keys

Order = str | Sequence[Hashable]


def read_times(
    graph: Any, time: Any, n_edges: int, order: Order | None = None
) -> tuple[np.ndarray, tuple[Hashable, ...]]:
    """A code for each edge, and the distinct times, earliest first. Two spellings of a time are one time."""
    values = edge_values(graph, time, "time")
    codes, distinct = read_layer_codes(values, "time", n_edges)
    for code, value in enumerate(distinct):
        if isinstance(value, str) and not value.strip():
            raise InputError(
                Option("time"), f" needs a value for every edge, but edge {np.argmax(codes == code)} has none"
            )
    keys: Sequence[Any]
    if order is not None:
        keys = _keys_by_fields(distinct, order) if isinstance(order, str) else _keys_by_list(distinct, order)
    elif (places := category_places(values if isinstance(time, str) else time, distinct)) is not None:
        keys = places
    else:
        keys = _keys(distinct)
    spelling = dict(zip(keys[::-1], distinct[::-1], strict=True))
    try:
        rank = {key: i for i, key in enumerate(sorted(spelling))}
    except TypeError as error:
        raise TypeError(f"time needs values that can be put in order, but {error}") from None
    return np.array([rank[key] for key in keys], np.int64)[codes], tuple(spelling[key] for key in rank)


def read_snapshots(
    snapshots: Any, time: Any, weights: Any, order: Order | None
) -> tuple[EdgeList, np.ndarray, tuple[Hashable, ...]]:
    """All their edges, a code for each edge, and the times."""
    if isinstance(snapshots, dict):
        if time is not None:
            raise TypeError("time cannot be given with a dict of snapshots, whose keys are the times")
        places, times = read_times(None, list(snapshots), len(snapshots), order)
        snapshots = list(snapshots.values())
    else:
        if order is not None:
            raise TypeError("order cannot be given with a list of snapshots, which is in order already")
        places = np.arange(len(snapshots))
        times = tuple(
            checks.sequence(range(len(places)) if time is None else time, "time", len(places), "snapshot")
        )
    if not snapshots:
        raise ValueError("graph is an empty list of snapshots")
    is_one = weights is None or isinstance(weights, str)
    weights = (
        [weights] * len(places) if is_one else checks.sequence(weights, "weights", len(places), "snapshot")
    )
    parts = list(map(_snapshot, snapshots, weights, range(len(places))))
    linked = [part for part in parts if len(part.tails)]
    if len({part.directed for part in linked}) > 1:
        raise ValueError("graph: some snapshots are directed and some are not; make them all of one kind")
    owns = [
        Vertices(part.n, part.names, ids_of(source)) for part, source in zip(parts, snapshots, strict=True)
    ]
    vertices, numbers = united(owns, "snapshot")
    n, names = vertices.n, None if vertices.names is None else tuple(vertices.names)
    ends = [
        own[np.array([part.tails, part.heads], np.int64)] for part, own in zip(parts, numbers, strict=True)
    ]
    values = [np.ones(len(part.tails)) if part.weights is None else part.weights for part in parts]
    tails, heads = np.hstack(ends)
    edges = EdgeList(n, any(part.directed for part in linked), tails, heads, np.concatenate(values), names)
    return edges, np.repeat(places, list(map(len, values))), times


def _snapshot(source: Any, weights: Any, place: int) -> EdgeList:
    try:
        graph = prepare(source, weights)
    except (TypeError, ValueError) as error:
        raise type(error)(f"snapshot {place}: {error}") from None
    return graph.edges()._replace(names=graph.names)


def _keys(times: Sequence[Any]) -> Sequence[Any]:
    if all(isinstance(time, str) for time in times):
        return text_keys([time.strip() for time in times])
    if all(isinstance(time, float) for time in times):
        _check_not_months(times)
    elif any(isinstance(time, str) for time in times):  # 1 beside "2", as JSON allows
        with suppress(ValueError):
            return [float(time) if isinstance(time, str) else time for time in times]
    return times


def _check_not_months(times: Sequence[float]) -> None:
    """A spreadsheet, or pandas, reads the month 1.2020 as the number 1.202, which comes before 11.2019."""
    texts = [f"{time:.4f}" for time in times]
    exact = all(float(text) == time for text, time in zip(texts, times, strict=True))
    if exact and are_dotted_dates(texts) and not all(text.endswith("00") for text in texts):
        keys = text_keys(texts)
        if keys != sorted(keys):
            question = (
                '`time`: numbers such as {} and {} could be months with their years; pass `order="MY"` '
            )
            raise InputError(
                phrase(
                    question + "if they are, or else {}", texts[0], texts[-1], Option("order", list(times))
                )
            )


def _keys_by_fields(times: Sequence[Any], order: str) -> list[Any]:
    order = order.upper()
    if not re.fullmatch("[DMY]+", order) or len(set(order)) < len(order):
        raise InputError(
            Option("order"), f' must be letters such as "DMY" or "MY", or a list of the times, not {order!r}'
        )
    months = [order == "MY" and isinstance(time, float) and not time.is_integer() for time in times]
    return date_keys(
        [f"{time:.4f}" if month else str(time) for time, month in zip(times, months, strict=True)], order
    )


def _keys_by_list(times: Sequence[Any], order: Sequence[Hashable]) -> list[int]:
    try:
        place = {_comparable(time): i for i, time in enumerate(order)}
    except TypeError:
        raise TypeError(
            f'order must be letters such as "DMY", or a list of the times, not {order!r}'
        ) from None
    for time in times:
        if _comparable(time) not in place:
            raise InputError(Option("order"), f" must list every time, but it lacks {time!r}")
    return [place[_comparable(time)] for time in times]


def _comparable(time: Hashable) -> Hashable:
    """On the command line every time is text, so 7 and "7" are the same."""
    return str(time).strip() if isinstance(time, str | Real) else time
