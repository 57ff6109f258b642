"""Is a table a list of edges, or a matrix? Files and data frames both ask here."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from igraph_apm._runtime.messages import Action, phrase
from igraph_apm.io.tables.headings import (
    counted_ends,
    find_ends,
    find_weight,
    has_familiar_ends,
    has_named_ends,
    heads_labels,
    is_edge_property,
    is_made_up,
    is_positions,
    plain,
    plain_pair,
)

SAMPLE = 200  # rows, and as many columns, that a guess reads, to bound the time
MOST_ROWS = 200_000  # that it reads of the two columns that could be the ends
WIDE_BITS = 4  # so many columns of 0 and 1 are no list of edges, whatever they are called
WIDE = 20  # columns; more than a list of edges is likely to have
FEW_ROWS = 10  # so few rows of counts often look like edges by chance
FEW_LOOPS = 0.05  # of the edges. Two columns of small counts are equal more often
# Mirrored entries this many rounding errors apart are equal: np.corrcoef and matrix products leave a few.
ROUNDING_ERRORS = 32
POINTS_ADVICE = phrase("looks like points or measurements; to group its rows, scan {}", Action("scan points"))


def look_like_points(entries: np.ndarray, shape: tuple[int, ...]) -> bool:
    """By the entries that are not 0. Ties are sparse, or else are counts or ratings on a short scale."""
    sample = entries[:: 1 + len(entries) // 10_000]
    is_full = len(entries) >= 0.95 * shape[0] * shape[1]
    return is_full and len(np.unique(sample)) > 20 and not are_vertex_numbers(sample)


def could_be_edges(array: np.ndarray) -> bool:
    """Whether this looks like edges: as floats, with a column of weights, or in two rows."""
    n_rows, width = array.shape
    if n_rows == width:
        return False
    if width == 2:
        return are_vertex_numbers(array)
    return (width == 3 and look_like_ends(*array.T[:2])) or (n_rows == 2 and look_like_ends(*array))


def look_like_ends(tails: np.ndarray, heads: np.ndarray) -> bool:
    """Whether two columns hold vertex numbers. A matrix's columns have fractions, zeros or equal values."""
    if not (are_vertex_numbers(tails) and are_vertex_numbers(heads)):
        return False
    return 2 * int(np.count_nonzero((tails != heads) & (tails != 0) & (heads != 0))) > len(tails)


def are_vertex_numbers(values: np.ndarray) -> bool:
    return values.dtype.kind in "iuf" and bool(((values >= 0) & (values == np.floor(values))).all())


class Outline(NamedTuple):
    """What a table's columns hold. Its reader has found the header, and knows what a number looks like."""

    headings: list[str] | None
    entries: list[int]  # the columns of numbers
    words: list[int]  # the others, but for an index
    label: int | None  # the one among those whose cells all differ
    is_indexed: bool  # whether the rows have labels that stand under no heading, and so are no ends
    # About so many rows of some columns, from all over the table. A blank is 0, and a word is NaN.
    numbers: Callable[[list[int], int], np.ndarray]

    @property
    def is_labelled(self) -> bool:
        return self.is_indexed or self.label is not None

    @property
    def titles(self) -> list[str]:
        return [self.headings[c] for c in self.entries] if self.headings else []


class Reading(NamedTuple):
    is_matrix: bool | None  # None where both readings are possible
    label: int | None = None  # the column that names a matrix's rows
    ends: tuple[int, int] = (0, 1)  # those that make the other reading possible


def guess_reading(table: Outline) -> Reading:
    """A matrix with the same labels on both sides has been recognised before."""
    if table.label and table.entries[:1] == [0] and _is_row_number(table):  # so the words may be an end
        table = table._replace(label=None)
    reading = _by_columns(table)
    return _as_word_counts(table) or reading if reading.is_matrix is False else reading


def _as_word_counts(table: Outline) -> Reading | None:
    """The question, if "from" and "to" stand among other counts, and as ends would give many loops."""
    ends = find_ends(table.headings or [])
    if ends is None or not set(ends) <= set(table.entries) or len(table.entries) < WIDE_BITS:
        return None
    places = table.entries.index(ends[0]), table.entries.index(ends[1])
    if plain(table.titles[places[0]]) != "from":
        return None
    pair = _pair(table, places)
    are_counts = pair.has_rivals and pair.is_whole and not (pair.is_possible or pair.has_few_loops)
    return Reading(None, table.label, ends) if are_counts and pair.n_rows >= FEW_ROWS else None


def _by_columns(table: Outline) -> Reading:
    if len(table.entries) < 2 or any(c != table.label and c < table.entries[1] for c in table.words):
        return Reading(False)  # words so far left are an end
    entries = table.numbers(table.entries[:SAMPLE], SAMPLE)
    if not entries.size or np.isnan(entries).mean() > 0.1:  # a few faulty cells get their own message later
        return Reading(False)
    reading = Reading(True, table.label) if _is_plainly_matrix(table, entries) else _by_possible_ends(table)
    if table.is_labelled:
        return reading
    first, *rest = table.entries
    if not numbers_rows(table.titles, table.numbers([first], MOST_ROWS)[:, 0]):
        return reading
    if _is_plainly_matrix(table._replace(label=first, entries=rest), entries[:, 1:]):
        return Reading(True, first)
    if reading.is_matrix and _is_row_number(table):
        return _by_possible_ends(table._replace(entries=rest, is_indexed=True))._replace(label=first)
    return reading


def _is_row_number(table: Outline) -> bool:
    """Whether the first column of numbers could label the rows, and is called so or simply counts them."""
    first = table.numbers(table.entries[:1], MOST_ROWS)[:, 0]
    return numbers_rows(table.titles, first) and (
        heads_labels(table.titles[0]) or not np.diff(first, 2).any()
    )


def numbers_rows(headings: list[str], first: np.ndarray) -> bool:
    """Whether a first column of numbers could label the rows, and has a heading unlike the others."""
    is_distinct = are_vertex_numbers(first) and len(np.unique(first)) == len(first) > 2
    return is_distinct and len(headings) > 2 and not (_is_series(headings) or _are_positions(headings))


def _is_series(headings: list[str]) -> bool:
    """Whether they are such as site1, site2 and site3, of which the first two only look like ends."""
    stems = {re.sub(r"\d+$", "#", heading) for heading in headings[:WIDE_BITS]}
    return len(headings) > 2 and len(stems) == 1 and stems != {"#"} and not is_made_up(headings)


def _are_positions(headings: list[str]) -> bool:
    return is_positions(headings) or is_made_up(headings)


def _is_plainly_matrix(table: Outline, entries: np.ndarray) -> bool:
    (n_rows, width), zeros, titles = entries.shape, entries == 0, table.titles
    if zeros.all():
        return False
    are_bits = bool((zeros | (entries == 1)).all())
    if are_bits and width >= WIDE_BITS:
        return True
    if table.headings is None:
        return are_bits and width > 2 and bool(table.words)
    is_sparse = table.is_labelled and bool(zeros[:, :2].any(axis=0).all())
    if is_sparse and width > 2 * WIDE_BITS and min(zeros.mean(), zeros[:, :2].mean()) > 0.5:
        return True
    if has_named_ends(table.headings) or find_weight(titles[:WIDE_BITS]) is not None:
        return False
    if (are_bits and min(n_rows, width) > 2) or (table.is_labelled and _is_series(titles)):
        return True
    is_worded = table.is_indexed or bool(table.words)
    is_unnamed = not has_familiar_ends(titles) or is_made_up(titles)
    return is_sparse and is_worded and is_unnamed and width > 2 and bool(zeros.mean() > 0.3)


class _Pair(NamedTuple):
    """Two columns of numbers, as the ends of edges."""

    ends: tuple[int, int]
    has_rivals: bool  # whether there are other columns, beyond weights and times
    n_rows: int
    is_whole: bool
    is_possible: bool
    has_few_loops: bool
    is_plain: bool  # as in a network, there are also no more vertices than it takes to link them


def _pair(table: Outline, places: tuple[int, int]) -> _Pair:
    ends = table.entries[places[0]], table.entries[places[1]]
    others = [title for place, title in enumerate(table.titles) if place not in places]
    values = table.numbers(list(ends), MOST_ROWS)
    values = values[~np.isnan(values).any(axis=1)]
    has_rivals = not all(map(is_edge_property, others)) and not (
        is_positions(table.titles) and len(others) < 2
    )
    loops = int(np.count_nonzero(values[:, 0] == values[:, 1]))
    # A few edges, or a star, can have the vertex 0 in most rows.
    is_star = not loops and are_vertex_numbers(values) and not (has_rivals and values.any(axis=0).all())
    is_possible, has_few_loops = is_star or look_like_ends(*values.T), loops <= FEW_LOOPS * len(values)
    is_plain = is_possible and has_few_loops and len(np.unique(values)) <= len(values) + 1
    return _Pair(ends, has_rivals, len(values), not (values % 1).any(), is_possible, has_few_loops, is_plain)


def _by_possible_ends(table: Outline) -> Reading:
    """The headings say which two columns would be the ends, and their cells whether they can be."""
    titles, width = table.titles, len(table.entries)
    if not titles or any(c != table.label for c in table.words):
        return Reading(False)
    named = (has_named_ends(titles) and find_ends(titles)) or plain_pair(titles)
    is_familiar = has_familiar_ends(titles) and not _is_series(titles) and not is_made_up(titles)
    pair = _pair(table, named or (is_familiar and counted_ends(titles)) or (0, 1))
    is_narrow = width <= 3 or not pair.has_rivals
    verdict: bool | None
    # A table of word counts has the columns "from" and "to" too.
    is_among_words = named and table.is_labelled and pair.has_rivals and plain(titles[named[0]]) == "from"
    if named and not pair.is_possible:
        verdict = is_among_words or width > WIDE
    elif named:
        verdict = None if is_among_words and (not pair.has_few_loops or named[1] - named[0] != 1) else False
    elif table.label is not None:  # it may be one end
        is_described = has_named_ends(table.headings or []) or all(map(is_edge_property, titles[1:]))
        verdict = False if table.label or is_described or is_familiar else None
        return Reading(verdict, table.label, (0, table.entries[0]))
    elif table.is_indexed and is_familiar and pair.is_possible:
        verdict = False if pair.is_plain else None
    elif table.is_indexed:
        verdict = None if pair.is_plain and is_narrow and pair.n_rows >= FEW_ROWS else True
    elif pair.is_possible:
        verdict = False if is_narrow or is_familiar else is_positions(titles) or None
    else:  # any integers will do as names, where the headings speak of edges
        is_weighed = width <= WIDE_BITS and find_weight(titles[2:]) is not None
        verdict = not (pair.is_whole and (width == 2 or is_familiar or is_weighed))
    return Reading(verdict, table.label, pair.ends)
