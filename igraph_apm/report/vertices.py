"""The table behind the search and the downloads: names, labels and confidence, as far as there is room."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from igraph_apm.report.packing import pack_integers, pack_json
from igraph_apm.report.views import View


class VertexTable(NamedTuple):
    rows: int
    packed: dict[str, str]


def _essentials(
    listed: np.ndarray, names: Sequence[Hashable] | None, views: list[View], opening: int
) -> dict[str, str]:
    packed = {"listed": pack_integers(np.diff(listed, prepend=0))}
    if names is not None:
        packed["names"] = pack_json([str(names[vertex]) for vertex in listed.tolist()])
    for index, view in enumerate(views):
        if view.rank is not None or index == opening:
            packed[f"labels {index}"] = pack_integers(view.labels[listed])
        if view.confidence is not None:
            packed[f"confidence {index}"] = pack_integers(np.round(100 * view.confidence[listed]))
    return packed


def size_of(packed: dict[str, str]) -> int:
    return sum(map(len, packed.values()))


def vertex_table(
    names: Sequence[Hashable] | None, views: list[View], opening: int, priority: np.ndarray, room: int
) -> VertexTable:
    """In `room` bytes. The other resolutions give way first, and then the vertices of lowest `priority`."""
    listed = np.arange(len(priority))
    packed = _essentials(listed, names, views, opening)
    while size_of(packed) > room and len(listed):
        fitting = int(0.95 * len(listed) * max(room, 0) / size_of(packed))
        listed = np.sort(np.argsort(-priority, kind="stable")[:fitting])
        packed = _essentials(listed, names, views, opening)
    others = [index for index in range(len(views)) if f"labels {index}" not in packed]
    for index in sorted(others, key=lambda index: abs(index - opening)):
        labels = pack_integers(views[index].labels[listed])
        if size_of(packed) + len(labels) > room:
            break
        packed[f"labels {index}"] = labels
    return VertexTable(len(listed), packed)
