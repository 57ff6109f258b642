"""Who is who: vertices are matched by id or name, and by position only where there are none."""

import math
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import cached_property
from numbers import Integral, Real
from typing import Any, NamedTuple

import igraph as ig
import numpy as np

from igraph_apm._runtime import checks
from igraph_apm.graph.edge_list import Names

_BY_POSITION = "to go by position, pass a list or an array"


class Vertices(NamedTuple):
    n: int
    names: Sequence[Hashable] | None = None
    ids: Sequence[Hashable] | None = None  # beside the names, as a table of nodes has them
    by_name: bool = False  # whether an integer is always a name, as in NetworkX, and never a position

    @property
    def has_keys(self) -> bool:
        return self.names is not None or self.ids is not None

    def keys(self) -> Sequence[Hashable]:
        """The names. igraph gives None to a vertex that was added without one, so its position stands in."""
        if self.names is None:
            return self.ids or range(self.n)
        return [place if name is None else name for place, name in enumerate(self.names)]


def ids_of(source: Any) -> Names | None:
    """What tells an igraph Graph's vertices apart beside their names, or in their place. Some may lack it."""
    present = source.vs.attributes() if isinstance(source, ig.Graph) else ()
    # igraph's own converters and readers give no "name".
    for attribute in ("id",) if "name" in present else ("_nx_name", "label", "id"):
        ids = tuple(source.vs[attribute]) if attribute in present else ()
        with suppress(TypeError):  # not hashable
            if len(set(ids) - {None}) == len(ids) - ids.count(None) > len(ids) / 2:
                return ids if "name" in present or ids != tuple(range(len(ids))) else None
    return None


def as_saved(name: Any) -> Any:
    """A name as JSON can hold it."""
    name = name.item() if isinstance(name, np.generic) else name
    if isinstance(name, tuple):
        return tuple(map(as_saved, name))
    if isinstance(name, frozenset) and name:  # its own text depends on the process
        return f"frozenset({{{', '.join(sorted(map(repr, name)))}}})"
    plain = name is None or isinstance(name, str | int) or (isinstance(name, float) and math.isfinite(name))
    return name if plain else str(name)


def spelled(name: Any) -> Hashable:
    """As a file would have it, where 7, 7.0 and "7" are one name."""
    if isinstance(name, str):
        return name
    if isinstance(name, Real | Decimal) and not isinstance(name, bool):
        return str(int(name) if math.isfinite(name) and name == int(name) else name)  # type: ignore[arg-type]
    return tuple(map(spelled, name)) if isinstance(name, tuple) else as_saved(name)


def places(wanted: Sequence[Hashable], keys: Sequence[Hashable]) -> np.ndarray:
    """Where each wanted one stands among the keys, or -1. Another spelling will do if the same is lacking."""
    index = {key: place for place, key in enumerate(keys) if key is not None}
    found = np.fromiter((index.get(name, -1) for name in wanted), np.int64, len(wanted))
    if len(lacking := np.flatnonzero(found < 0)):
        free = {spelled(keys[place]): place for place in set(index.values()).difference(found.tolist())}
        found[lacking] = [free.get(spelled(wanted[item]), -1) for item in lacking.tolist()]
    return found


def require_distinct(keys: Sequence[Hashable], owner: str) -> None:
    last = {key: place for place, key in enumerate(keys)}
    if len(last) < len(keys):
        name = next(name for place, name in enumerate(keys) if last[name] != place)
        raise ValueError(f"vertices are matched by name, but {owner} has several called {name!r}")


def matched(own: Vertices, other: Vertices, owners: tuple[str, str]) -> np.ndarray:
    """For each vertex of one graph, its position in another, or -1."""
    if (own.n, own.names, own.ids) == (other.n, other.names, other.ids):
        return np.arange(own.n)
    keys, other_keys = own.keys(), other.keys()
    by_name = places(keys, other_keys)
    if own.ids is not None and other.ids is not None:
        by_id, named = places(own.ids, other.ids), by_name >= 0
        # Ids that only number a file's rows pass from one vertex to another.
        have_moved = (named & (by_id >= 0) & (by_id != by_name)).any()
        repeats = len(set(keys)) < own.n or len(set(other_keys)) < other.n
        if repeats or not (have_moved or 2 * np.count_nonzero(by_id >= 0) < named.sum()):
            return np.where([id is None for id in own.ids], by_name, by_id)
    if keys == other_keys:
        return np.arange(own.n)
    require_distinct(keys, owners[0])
    require_distinct(other_keys, owners[1])
    # One side may know its vertices by what the other has as ids.
    crossed = [places(own.ids, other_keys)] if own.ids and not other.ids and other.names else []
    crossed += [places(keys, other.ids)] if other.ids and not own.ids and own.names else []
    return max([by_name, *crossed], key=lambda found: np.count_nonzero(found >= 0))


def united(owns: Sequence[Vertices], kind: str) -> tuple[Vertices, list[np.ndarray]]:
    """The vertices of several graphs, as they first appear, and where each graph has its own among them."""
    if not (any(own.names for own in owns) or all(own.ids for own in owns)):
        return Vertices(max(own.n for own in owns)), [np.arange(own.n) for own in owns]
    known, found = Vertices(0, (), () if all(own.ids for own in owns) else None), []
    for place, own in enumerate(owns):
        found.append(numbers := matched(own, known, (f"{kind} {place}", f"an earlier {kind}")))
        new, keys = np.flatnonzero(numbers < 0).tolist(), own.keys()
        numbers[new] = known.n + np.arange(len(new))
        ids = None if known.ids is None or own.ids is None else (*known.ids, *(own.ids[one] for one in new))
        known = Vertices(known.n + len(new), (*known.keys(), *(keys[one] for one in new)), ids)
    return known, found


class Finder:
    """Looks up single vertices, each in constant time."""

    def __init__(self, vertices: Vertices) -> None:
        self.vertices = vertices

    @cached_property
    def _tables(self) -> list[dict[Hashable, int]]:
        """Of the names and of the ids, each under its own spelling too."""
        return [
            {spelled(key): place for place, key in enumerate(keys or ()) if key is not None}
            | {key: place for place, key in enumerate(keys or ()) if key is not None}
            for keys in (self.vertices.names, self.vertices.ids)
        ]

    def _place(self, vertex: Any, n_tables: int = 2) -> int | None:
        with suppress(TypeError):  # not hashable
            found = (table.get(vertex, table.get(spelled(vertex))) for table in self._tables[:n_tables])
            return next((place for place in found if place is not None), None)
        return None

    def knows(self, vertex: Any) -> bool:
        return self._place(vertex) is not None

    def index(self, vertex: Any, name: str) -> int:
        """From a name, an id or an index. `name` is the argument's."""
        n, names, _, by_name = self.vertices
        if isinstance(vertex, ig.Vertex):
            index = vertex.index
        elif isinstance(vertex, Integral) and not (by_name and names):
            if (named := self._place(index := int(vertex), 1)) not in (None, index) and 0 <= index < n:
                raise ValueError(
                    f"{name}: {index} is one vertex's name and another's index; pass '{index}' for the "
                    f"first, or graph.vs[{index}] for the second"
                )
            index = index if named is None else named
        elif (named := self._place(vertex)) is None:
            raise ValueError(f"{name}: no vertex is named {vertex!r}")
        else:
            index = named
        if not 0 <= index < n:
            raise ValueError(f"{name}: vertex {index} is out of range; there are {n}")
        return index

    def labels(self, indices: list[int]) -> list[Any]:
        """As the graph's owner knows them."""
        _, names, _, by_name = self.vertices
        return [names[index] for index in indices] if by_name and names else indices


class Labelled(NamedTuple):
    """Values, and the vertices that they are about."""

    values: Any
    vertices: Vertices | None = None  # None if they go by position
    is_table: bool = False  # a mapping or a Series, as against a result


def labelled(values: Any) -> Labelled:
    if isinstance(values, Labelled):
        return values
    if hasattr(values, "_labelled"):  # a result of ours
        return values._labelled()
    if isinstance(values, Mapping):
        return Labelled(list(values.values()), Vertices(len(values), tuple(values), by_name=True), True)
    if checks.is_series(values):
        return Labelled(values, Vertices(len(values), tuple(values.index), by_name=True), True)
    membership, graph = getattr(values, "membership", values), getattr(values, "graph", None)
    if isinstance(graph, ig.Graph) and graph.vcount() == len(membership):
        names = tuple(graph.vs["name"]) if "name" in graph.vs.attributes() else None
        return Labelled(membership, Vertices(graph.vcount(), names, ids_of(graph)))
    return Labelled(membership)


def rows_for(own: Vertices, given: Labelled, name: str) -> np.ndarray | None:
    """For each vertex, the place of its value, or -1. None if the values go by position."""
    other = given.vertices
    if other is None or not (given.is_table or _are_comparable(own, other)):
        return None
    if given.is_table:
        rows = _rows_in_table(own, other.keys(), given.values, name)
    else:
        rows = matched(own, other, ("the graph", name))
    if rows is None or np.array_equal(rows, np.arange(other.n)):
        return None
    shared = np.count_nonzero(rows >= 0)
    if shared < min(own.n, other.n):
        stranger = other.keys()[np.setdiff1d(np.arange(other.n), rows)[0]]
        found = f"{name} lacks {own.n - shared:,} of the {own.n:,} vertices, such as "
        found += f"{own.keys()[int(rows.argmin())]!r}, and has others, such as {stranger!r}"
        if 2 * shared <= min(own.n, other.n):
            raise ValueError(f"{found}; {_BY_POSITION}")
        if given.is_table:
            checks.warn(found)
    return rows


def _are_comparable(a: Vertices, b: Vertices) -> bool:
    """Both have names, or one's are the other's positions, as after shuffling or filtering a frame."""
    if a.has_keys == b.has_keys:
        return a.has_keys
    named, bare = (a, b) if a.has_keys else (b, a)
    return np.count_nonzero(places(range(bare.n), named.keys()) >= 0) == min(a.n, b.n)


def _rows_in_table(own: Vertices, keys: Sequence[Hashable], values: Any, name: str) -> np.ndarray | None:
    if checks.is_series(values) and values.index.name == "vertex ID":  # igraph's own frame, by position
        own = Vertices(own.n)
    names = own.keys() if own.names is not None else range(own.n)
    if list(keys) == list(names):
        return None
    found = [places(names, keys), *([places(own.ids, keys)] if own.ids else [])]
    if checks.is_series(values) and len(keys) == own.n:
        is_complete = any((rows >= 0).all() for rows in found)
        if own.names is None and not is_complete:
            if not values.index.is_monotonic_increasing and 2 * np.count_nonzero(found[0] >= 0) > own.n:
                raise ValueError(
                    f"{name}: its index is out of order, and has most of the vertices' numbers but not all; "
                    f"number it as they are or, {_BY_POSITION}"
                )
            return None
        if checks.is_unlabelled(values):
            if own.names is None or (found[0] < 0).any() or (found[0] == np.arange(own.n)).all():
                return None
            if not own.by_name:
                raise ValueError(
                    f"{name}: its index 0, 1, 2, ... could be the vertices' positions or their names; "
                    f"to go by name, give the index a name with rename_axis('name'), and {_BY_POSITION}"
                )
    require_distinct(keys, name)
    return max(found, key=lambda rows: np.count_nonzero(rows >= 0))


def by_vertex(values: Any, own: Vertices, name: str, *, of_all: bool = True) -> Any:
    """The values in the order of the vertices. Unless `of_all` are needed, those lacking are None."""
    given = labelled(values)
    if (rows := rows_for(own, given, name)) is None:
        return given.values
    if of_all and (rows < 0).any():
        raise ValueError(
            f"{name} needs a value for every vertex, but has none for {own.keys()[int(rows.argmin())]!r}"
        )
    listed = [*given.values, None]
    return [listed[row] for row in rows.tolist()]


def on_shared(a: Any, b: Any, names: tuple[str, str]) -> tuple[np.ndarray, np.ndarray]:
    """Two labelings as codes, on the vertices that both have."""
    first, second = labelled(a), labelled(b)
    if first.is_table and not second.is_table:
        return on_shared(second, first, names[::-1])[::-1]
    codes, others = (
        checks.labels(first.values, names[0]),
        _codes(second.values, names[1], first.vertices is not None and not first.is_table),
    )
    own = first.vertices
    if first.is_table and checks.is_unlabelled(first.values):
        own = Vertices(len(codes))
    rows = None if own is None else rows_for(own, second, names[1])
    others = (
        checks.sequence(others, names[1], len(codes), "vertex")
        if rows is None
        else np.append(others, -1)[rows]
    )
    is_shared = others >= 0
    if len(codes) and not is_shared.any():
        raise ValueError(f"no vertex has a label in both {names[0]} and {names[1]}")
    return codes[is_shared], others[is_shared]


def _codes(values: Any, name: str, is_attribute: bool) -> np.ndarray:
    """Beside a result, a Series is like an attribute, and may lack values. Those get -1."""
    if not (is_attribute and checks.is_series(values)):
        return checks.labels(values, name)
    codes, is_known = np.full(len(values), -1, np.int32), values.notna().to_numpy()
    codes[is_known] = checks.labels(values[is_known], name)
    return codes
