"""What the names of columns mean, and which two hold the edges' ends. Files and data frames both ask here."""

import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence, Set
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple
from unicodedata import normalize

_STARTS = ("source", "src", "from", "origin", "orig", "sender", "start", "ego", "parent", "caller", "pre")
_ENDS = (
    *("target", "dst", "dest", "destination", "trg", "tgt", "to", "sink"),
    *("receiver", "recipient", "end", "alter", "child", "callee", "post"),
)
_COUNTERS = ("123", "abc", "012", "uv_", "ijk", "xyz")
_COUNTED_PAIRS = (("node1", "node2"), ("u", "v"))
# Names that mean "more is closer", best first. A distance, a cost or a time is never taken unasked.
_WEIGHTS = (
    *("weight", "weights", "edgeweight", "w", "wt", "combinedscore", "value", "score", "strength"),
    *("similarity", "rating", "sign", "count", "frequency", "freq"),
)
_TIMES = ("time", "timestamp", "date", "year")
_RANGES = ("from", "start", "pre")  # these begin periods and intervals as often as edges
# What stands beside "start" and "end" in a pair that describes the edge. "edat" is left of "started_at".
_DETAILS = (
    *("lat", "latitude", "lon", "lng", "long", "longitude", "x", "y", "z", "pos", "position", "port"),
    *("valid", "at", "edat", "day", "month", "hour", "type"),
)
# What people call a vertex.
_STEMS = (
    *("id", "name", "node", "vertex", "label", "index", "level", "var", "col", "column", "item", "entity"),
    *("gene", "protein", "symbol", "interactor", "person", "user", "actor", "author", "character"),
    *("player", "team", "member", "word", "term", "species", "city", "country", "station"),
)
_ROW_LABELS = ("", "id", "edgeid", "index", "key", "row", "rowid", "unnamed0", "suid")
# Numbers that sort or draw an edge, and are no measure of it.
_NOT_MEASURES = ("layer", "wave", "relation", "directed", "width", "thickness", "start", "end", "from", "to")
GROUPS_ARE_TWO_MODE = "groups such as papers are a two-mode graph, with an edge from each to each member"
_MOST_COLUMNS = 12  # whose contents are compared, to bound the time


@lru_cache(maxsize=1024)  # the items of a document repeat their keys
def plain(name: str) -> str:
    """A column or attribute name without its letter case, spaces and punctuation."""
    return "".join(letter for letter in normalize("NFKC", name).casefold() if letter.isalnum())


def _named_pairs(names: Sequence[str]) -> Iterator[tuple[tuple[int, int], str, str]]:
    """Each pair of columns such as from_id and to_id, with its first word and what the two names share."""
    position = _positions(names)
    for start in _STARTS:
        for name in (name for name in position if start in name):
            for end in _ENDS:
                other = name.replace(start, end, 1)
                if other in position and not other.endswith(_TIMES):
                    yield (position[name], position[other]), start, name.replace(start, "", 1)


def has_named_ends(names: Sequence[str]) -> bool:
    """Whether there are cells such as Source and Target, which are seldom the names of vertices."""
    return any(_named_pairs(names))


def counted_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """Columns such as node1 and node2 or u and v, which could as well be the names of vertices."""
    position = _positions(names)
    # Further right, a pair such as score_a and score_b describes the edge.
    leading = [plain(name) for name in names[:2]]
    if leading and not is_aside(leading[0]):
        del leading[1:]
    for name in leading:
        for one, two, three in map(tuple, _COUNTERS):
            stem = name[:-1]
            longer = not stem and (three in position or one.isdigit())  # the labels of a matrix
            if name.endswith(one) and stem + two in position and not longer:
                return position[name], position[stem + two]
    return None


def has_familiar_ends(names: Sequence[str]) -> bool:
    """Whether the counted columns are such as node1 and node2. CDK1 and CDK2 are more likely vertices."""
    ends = counted_ends(names)
    return ends is not None and _is_familiar(plain(names[ends[0]])[:-1])


def _is_familiar(stem: str) -> bool:
    return stem in ("", "v", "x") or stem.removesuffix("id").endswith(_STEMS) or stem == "id"


def find_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The columns of the two ends, or None where the names leave doubt."""
    pairs = sorted(pair for pair in _named_pairs(names) if pair[2] not in _DETAILS)
    if {"source", "target"} <= (position := _positions(names)).keys():
        return position["source"], position["target"]
    for ends, start, shared in sorted(pairs, key=lambda pair: pair[0][1] - pair[0][0] != 1):
        if not shared and start not in _RANGES:
            return ends
    counted = counted_ends(names)
    if not pairs:
        return counted
    ends, start, shared = min(pairs, key=lambda pair: not _is_familiar(pair[2]))
    if counted and min(counted) < min(ends):
        return counted if has_familiar_ends(names) else None
    # Two other columns could be the ends, and this pair their period, as in "employee,manager,from,to".
    rivals = names if (start, shared) == ("start", "") else names[: min(ends)]
    doubt = sum(c not in ends and not is_aside(name) for c, name in enumerate(rivals)) > 1
    return None if doubt and shared not in _STEMS else ends


def plain_pair(names: Sequence[str]) -> tuple[int, int] | None:
    """Columns called just from and to, u and v or the like, whatever stands beside them."""
    position = _positions(names)
    pairs = [
        ends for ends, start, shared in _named_pairs(names) if not shared and start not in ("start", "pre")
    ]
    pairs += [(position[a], position[b]) for a, b in _COUNTED_PAIRS if a in position and b in position]
    return next(iter(pairs), None)


def is_positions(names: Sequence[str]) -> bool:
    """Whether the names are 0, 1, 2 and so on, as pandas calls columns that have none."""
    return bool(names) and is_counted(names, start=0)


def is_counted(names: Sequence[str], prefix: str = "", start: int = 1) -> bool:
    return all(name == f"{prefix}{i}" for i, name in enumerate(names, start))


def is_made_up(names: Sequence[str]) -> bool:
    """Whether these are the names that R gives to columns that have none."""
    return is_counted(names, "V") or is_counted(names, "X")


def is_unnamed_frame(header: Sequence[str]) -> bool:
    """Whether this is what pandas writes above an index and columns without names."""
    return len(header) > 2 and not header[0] and is_positions(header[1:])


def is_aside(name: str) -> bool:
    """Whether a column of this name labels the row or describes the edge."""
    return is_row_label(name) or plain(name) == "t" or is_edge_property(name)


def is_row_label(name: str) -> bool:
    return plain(name) in _ROW_LABELS


def names_vertices(name: str) -> bool:
    """Whether a column of this name, such as "gene" or "sample_id", says what each row is about."""
    return is_row_label(name) or plain(name) in _STEMS or is_id(name)


def heads_labels(name: str) -> bool:
    """Whether distinct numbers under this name, in a first column, only label the rows."""
    return names_vertices(name) or plain(name) in _TIMES


def is_id(name: str) -> bool:
    return re.search(r"(?i:(\b|_)id)$|[a-z]I[dD]$", name) is not None


def could_weigh(name: str) -> bool:
    """Whether numbers of this name could measure an edge, unlike ids, times and places."""
    last_word = re.split(r"[\s_.]", name)[-1]
    known = is_row_label(name) or plain(last_word) in (*_TIMES, *_DETAILS, *_NOT_MEASURES, "t")
    return not known and not is_id(name)


def find_weight(names: Sequence[str]) -> int | None:
    without_units = [re.split(r"[(\[]", name)[0].strip() or name for name in names]
    position = _positions(without_units)
    return next((position[name] for name in _WEIGHTS if name in position), None)


def is_edge_property(name: str) -> bool:
    """Whether a column of this name cannot be an end of the edges."""
    return plain(name) in (*_WEIGHTS, *_TIMES, "type", "layer", "layerid")


def _positions(names: Sequence[str]) -> dict[str, int]:
    position: dict[str, int] = {}
    for i, name in enumerate(names):
        position.setdefault(plain(name), i)
    return position


class Contents(NamedTuple):
    distinct: Set[Hashable]
    worded: bool
    is_distinct: bool  # whether no value comes twice


class Sharing(NamedTuple):
    ends: tuple[int, int]
    shared: int  # the values that both columns have
    distinct: int  # those that either has
    worded: bool

    @property
    def is_plain_text(self) -> bool:
        """Whether the columns share too many words for chance."""
        return self.worded and self.shared > 2 and 3 * self.shared >= self.distinct


class Guess(NamedTuple):
    ends: tuple[int, int]
    sure: bool
    shares_words: bool = False


def guess_ends(header: Sequence[str], contents: Callable[[int], Contents]) -> Guess:
    """The headings decide where they can, and otherwise the contents, which are looked at only then."""
    if named := find_ends(header):
        return Guess(named, True)
    described = is_positions(header[2:]) or all(map(is_edge_property, header[2:]))
    if len(header) < 2 or (header[0] and described and not any(map(is_edge_property, header[:2]))):
        return Guess((0, 1), len(header) > 1)
    # A first column that only labels the rows leaves the choice to the others, as a frame's index does.
    if len(header) > 2 and contents(0).is_distinct and (not header[0] or _begins_with_ends(header[1:])):
        rest = guess_ends(header[1:], lambda c: contents(c + 1))
        if rest.sure:
            return Guess((rest.ends[0] + 1, rest.ends[1] + 1), True)
    candidates = [c for c, name in enumerate(header) if not is_aside(name)]
    likely = most_sharing(contents, candidates if len(candidates) > 1 else [0, 1])
    for ends in (plain_pair(header), tuple(candidates[:2])):
        if likely.is_plain_text and ends and set(ends) == set(likely.ends):
            return Guess((ends[0], ends[1]), True)
    return Guess(likely.ends, False, likely.is_plain_text)


def _begins_with_ends(names: Sequence[str]) -> bool:
    is_described = all(map(is_edge_property, names[2:]))
    return (
        is_described and counted_ends(names) == (0, 1) and has_familiar_ends(names) and not is_made_up(names)
    )


def most_sharing(contents: Callable[[int], Contents], candidates: list[int]) -> Sharing:
    """The two ends draw on the same names. The leftmost pair wins a tie, and words come before numbers."""
    columns = {c: contents(c) for c in candidates[:_MOST_COLUMNS]}
    worded = [c for c in columns if columns[c].worded]
    pairs = []
    for a, b in combinations(worded if len(worded) > 1 else columns, 2):
        one, other = columns[a].distinct, columns[b].distinct
        pairs.append(Sharing((a, b), len(one & other), len(one | other), len(worded) > 1))
    return max(pairs, key=lambda pair: pair.shared**2 / max(pair.distinct, 1))


def may_number_two_kinds(titles: list[str], ranges: Iterable[tuple[float, float] | None]) -> bool:
    """Columns such as user and film that each count from about 0 need not name the same vertices."""
    are_unlike = all(titles) and not find_ends(titles) and not titles[0].isdecimal()
    return are_unlike and all(ends and 0 <= ends[0] <= max(1, ends[1] / 10) for ends in ranges)
