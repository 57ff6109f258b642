"""What the usual names of columns and attributes mean."""

from collections.abc import Sequence

from igraph_apm.readers.options import plain

_STARTS = ("source", "src", "from", "origin", "sender", "start", "ego", "parent")
_ENDS = (
    *("target", "dst", "dest", "destination", "trg", "tgt", "to", "sink"),
    *("receiver", "recipient", "end", "alter", "child"),
)
_COUNTERS = ("123", "abc", "012", "uv_", "ijk", "xyz")
# Names that mean "more is closer", best first. A distance, a cost or a time is never taken unasked.
_WEIGHTS = (
    *("weight", "weights", "edgeweight", "w", "wt", "combinedscore", "value", "score", "strength"),
    *("similarity", "rating", "sign", "count", "frequency", "freq"),
)
_TIMES = ("time", "timestamp", "date", "year")


def named_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """Columns such as Source and Target or from_id and to_id, which are seldom the names of vertices."""
    position = _positions(names)
    for start in _STARTS:
        for name in sorted((name for name in position if start in name), key=len):
            for end in _ENDS:
                other = name.replace(start, end, 1)
                if other in position and not other.endswith(_TIMES):
                    return position[name], position[other]
    return None


def counted_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """Columns such as node1 and node2 or u and v, which could as well be the names of vertices."""
    position = _positions(names)
    # Further right, a pair such as score_a and score_b describes the edge.
    leading = [plain(name) for name in names[:2]]
    if leading and not (leading[0] in ("", "id", "edgeid", "index", "t") or is_edge_property(leading[0])):
        del leading[1:]
    for name in leading:
        for one, two, three in map(tuple, _COUNTERS):
            stem = name[:-1]
            longer = not stem and (three in position or one.isdigit())  # the labels of a matrix
            if name.endswith(one) and stem + two in position and not longer:
                return position[name], position[stem + two]
    return None


def find_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The better of the two kinds. "source_x" and "target_x" do not outrank an earlier "node1"."""
    named, counted = named_ends(names), counted_ends(names)
    if named and (not counted or plain(names[named[0]]) in _STARTS or min(named) <= min(counted)):
        return named
    return counted


def find_weight(names: Sequence[str]) -> int | None:
    position = _positions([name.partition("(")[0].partition("[")[0] for name in names])  # without a unit
    return next((position[name] for name in _WEIGHTS if name in position), None)


def is_edge_property(name: str) -> bool:
    """Whether a column of this name cannot be an end of the edges."""
    return plain(name) in (*_WEIGHTS, *_TIMES, "type")


def _positions(names: Sequence[str]) -> dict[str, int]:
    position: dict[str, int] = {}
    for i, name in enumerate(names):
        position.setdefault(plain(name), i)
    return position
