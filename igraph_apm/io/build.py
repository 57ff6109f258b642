"""The one place where a network becomes a graph with a direction, and loses rows that only mirror another."""

from typing import NamedTuple

import igraph
import numpy as np

from igraph_apm.io.network import Network
from igraph_apm.io.options import Options, refusal, show
from igraph_apm.io.tables.headings import is_row_label

_MIX = np.uint64(0x9E3779B97F4A7C15)


class Mirrors(NamedTuple):
    repeats: np.ndarray  # whether each edge repeats the other direction
    unequal: np.ndarray  # the first edge against the grain of each pair whose directions differ in weight
    lone: bool  # whether some pair has one direction only


def find_mirrors(network: Network, among: np.ndarray, grouping: list[str]) -> Mirrors:
    """Compare the two directions of each pair, within each layer or time that `grouping` names."""
    rows = np.flatnonzero(among)
    u, v = network.edges[rows].T
    pairs = np.minimum(u, v) * len(network.names) + np.maximum(u, v)
    backward = u > v
    texts: dict[str, int] = {}
    for name in grouping:
        pairs = _refine(pairs, _codes(network.edge_attributes[name][rows], texts))
    found = _compare(network, rows, pairs, backward)
    if not found.repeats.any():
        return found
    columns = [
        _codes(column[rows], texts)
        for name, column in network.edge_attributes.items()
        if name not in grouping and not _labels_rows(name, column)
    ]
    if not columns:
        return found
    for codes in _without_swapped(columns, pairs, backward):
        pairs = _refine(pairs, codes)
    alike = _compare(network, rows, pairs, backward)
    # Weights that differ by direction suggest arcs, whatever else differs.
    return alike._replace(unequal=np.union1d(found.unequal, alike.unequal))


def _labels_rows(name: str, column: np.ndarray) -> bool:
    """Whether the column only tells the rows apart, and says nothing about an edge."""
    if name == "column_0" and column.dtype.kind == "i":
        return bool(column[0] in (0, 1) and (np.diff(column) == 1).all())
    return is_row_label(name) and len(set(map(str, column.tolist()))) == len(column)


def _codes(column: np.ndarray, texts: dict[str, int]) -> np.ndarray:
    """Whole numbers that are equal where the values are, in this column or another."""
    if column.dtype != object:
        return (column + 0.0).view(np.int64)
    return np.array([texts.setdefault(repr(value), len(texts)) for value in column], np.int64)


def _refine(groups: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """Split the groups wherever their codes differ."""
    groups = np.unique(groups, return_inverse=True)[1]
    codes = np.unique(codes, return_inverse=True)[1]
    return groups * len(codes) + codes


def _without_swapped(columns: list[np.ndarray], pairs: np.ndarray, backward: np.ndarray) -> list[np.ndarray]:
    """Leave out columns such as from_city and to_city, which trade values when the ends trade places."""
    both_ways = np.isin(pairs, np.intersect1d(pairs[backward], pairs[~backward]))
    forth = [_digest(pairs, codes, both_ways & ~backward) for codes in columns]
    back = [_digest(pairs, codes, both_ways & backward) for codes in columns]
    directions = list(zip(forth, back, strict=True))
    return [
        codes
        for codes, (one, other) in zip(columns, directions, strict=True)
        if one == other or (other, one) not in directions
    ]


def _digest(pairs: np.ndarray, codes: np.ndarray, which: np.ndarray) -> int:
    """A checksum of the values that each pair has, in any order."""
    mixed = pairs[which].astype(np.uint64) * _MIX + codes[which].astype(np.uint64)
    for _ in range(2):
        mixed = (mixed ^ (mixed >> np.uint64(32))) * _MIX
    return int(mixed.sum())


def _compare(network: Network, rows: np.ndarray, pairs: np.ndarray, backward: np.ndarray) -> Mirrors:
    repeats = np.zeros(len(network.edges), bool)
    keys = 2 * pairs + backward
    ranked = np.sort(keys)  # much cheaper than the argsort, which most files then do not need
    mirrored = ranked[:-1] ^ ranked[1:] == 1
    if not mirrored.any():
        return Mirrors(repeats, rows[:0], len(rows) > 0)

    rows = rows[np.argsort(keys)]
    runs = np.flatnonzero(np.diff(ranked, prepend=-1))  # one run for each pair and direction
    forth = np.flatnonzero(mirrored[runs[1:] - 1])
    back = forth + 1
    counts, earliest = np.diff(runs, append=len(rows)), np.minimum.reduceat(rows, runs)
    later = np.where(earliest[forth] > earliest[back], forth, back)
    fewer = np.where(counts[forth] < counts[back], forth, back)
    dropped = np.zeros(len(runs), bool)
    dropped[np.where(counts[forth] == counts[back], later, fewer)] = True
    repeats[rows] = np.repeat(dropped, counts)
    unequal = rows[:0]
    if network.weights is not None:
        weights = network.weights[rows]
        total, low, high = (how.reduceat(weights, runs) for how in (np.add, np.minimum, np.maximum))
        one_weight = np.minimum(low[forth], low[back]) == np.maximum(high[forth], high[back])
        alike = one_weight | np.isclose(
            total[forth], total[back], rtol=1e-9, atol=network.rounding * np.abs(weights).max()
        )
        unequal = np.sort(earliest[later[~alike]])
    return Mirrors(repeats, unequal, 2 * len(forth) < len(runs))


def build(network: Network, options: Options) -> igraph.Graph:
    directed, keep, doubled = _orient(network, options)
    edges = network.edges if keep.all() else network.edges[keep]
    if doubled.any():
        edges = np.concatenate([edges, network.edges[doubled, ::-1]])
    graph = igraph.Graph(n=len(network.names), directed=directed)
    # igraph takes a stream of tuples faster than an array, which it first turns into nested lists.
    ends = iter(np.ascontiguousarray(edges, np.int64).ravel().data)
    graph.add_edges(zip(ends, ends, strict=True))
    for name, value in network.graph_attributes.items():
        if name != "weight_source":
            graph[name] = value
    for name, values in {**network.vertex_attributes, "name": network.names}.items():
        graph.vs[name] = values
    columns = dict(network.edge_attributes)
    if "weight" in columns:  # igraph's functions would take it for the weights
        columns["original_weight"] = columns.pop("weight")
    if network.weights is not None:
        columns["weight"] = network.weights
        graph["weight_source"] = network.weight_source
    for name, column in columns.items():
        graph.es[name] = column[keep].tolist() + column[doubled].tolist()
    return graph


def _orient(network: Network, options: Options) -> tuple[bool, np.ndarray, np.ndarray]:
    """The graph's direction, the edges to keep, and those among them that become two arcs."""
    directed = options.directed
    grouping = [*map(str, options.grouping), *network.layers]
    m = len(network.edges)
    stated = bool(directed) if network.arcs is None else network.arcs
    arcs, nothing = np.broadcast_to(stated, m), np.zeros(m, bool)
    proper = network.edges[:, 0] != network.edges[:, 1]
    if directed is None and network.undirected_if_symmetric:
        repeats, unequal, lone = find_mirrors(network, proper, grouping)
        return (True, ~nothing, nothing) if len(unequal) or lone else (False, ~repeats, nothing)

    result = bool(np.any(stated) if directed is None else directed)
    may_repeat = ~arcs if network.listing else nothing
    among = proper & (may_repeat if result else may_repeat | arcs)
    repeats, unequal, _ = find_mirrors(network, among, grouping)
    if len(unequal):
        if directed is None and network.arcs is None:
            cause = "{} {}: {} and {} are listed both ways with different weights; "
            advice = "pass `directed=True` for arcs, or `directed=False` to keep every row as an edge"
            ends = (show(network.names[end]) for end in network.edges[unequal[0]])
            raise refusal(None, cause + advice, network.unit, str(network.lines[unequal[0]]), *ends)
        repeats = nothing  # the rows are separate observations, so those that happen to agree count too
    return result, ~repeats, proper & ~arcs & ~repeats if result else nothing
