"""Which columns of an edge table hold the ends and the weights.

Without a header, the ends are the two that draw on the same names, and no row names, counter or time.
"""

import re
from functools import partial

import numpy as np

from igraph_apm._runtime.messages import Option
from igraph_apm.io.options import Options, find_position, is_integer, refusal, show, show_all
from igraph_apm.io.tables.cells import Cells, Column
from igraph_apm.io.tables.grid import is_worded
from igraph_apm.io.tables.headings import (
    Contents,
    Guess,
    Sharing,
    find_ends,
    find_weight,
    guess_ends,
    is_counted,
    is_positions,
    is_unnamed_frame,
    most_sharing,
    plain,
)
from igraph_apm.io.tables.numerals import holds_dates, is_number, is_text, try_numbers

_SAMPLE = 2000  # rows that a guess reads, to bound the time
_MANY = 20  # in fewer rows, weights often match vertices by chance
_SCALE = 10  # whole numbers up to this are most likely ratings or counts
_MOST_ROWS = 200_000  # whose names are compared, to bound the time
WIDE = 6  # so many numbers in a row are more likely entries than an edge


def with_row_names(header: list[str], body: Cells, data: bytes, options: Options) -> list[str]:
    """R's write.table has no heading for the row names. A header may as well lack its last name, though."""
    if not len(body) or not body.widths[0] == body.width == len(header) + 1:
        return header
    if body.delimiter == " " and body.widths.min() < body.width:
        return header
    line, names = body.lines[0], body[:_SAMPLE].column(0).strings()
    quoted = b"".join(data[: 1 << 16].split(b"\n")[line - 1 : line]).startswith(b'"')
    if str(options.source) == "1" or (is_counted(names) and quoted) or is_not_an_end(body, counter_only=True):
        return ["", *header]
    if len(set(names)) < len(names):  # row names never repeat, so the widths are at fault
        return header
    advice = (
        f"pass `source=1` and `target=2` if the first is a row name, or `skip={line - 1}` to do without it"
    )
    raise refusal(line, f"{body.width} cells where the header has {len(header)}; {advice}")


def is_time(column: Column) -> bool:
    """Whether the column looks like Unix times since 1973, in seconds or finer, or like months with years."""
    if holds_dates(column):
        return True
    values = try_numbers(column.take(slice(1000)))
    return values is not None and bool(
        len(values) and values.min() >= 1e8 and values.max() < 20 * values.min()
    )


def is_not_an_end(body: Cells, counter_only: bool = False) -> bool:
    """Whether the first column counts rows or time, and the next two look more like the ends."""
    if body.width < 3:
        return False
    top = body[:_SAMPLE]
    if not counter_only and is_time(top.column(0)) and not is_time(top.column(1)):
        return True
    first = try_numbers(top.column(0))
    if first is None or len(first) < 2:
        return False
    counter = first[0] in (0, 1) and bool((np.diff(first) == 1).all())
    unique = len(first) >= _MANY and len(np.unique(first)) == len(first)  # an index, after sorting
    if not counter and (counter_only or not (unique or (np.diff(first) >= 0).all())):
        return False
    if not any(is_number(cell) or not cell for c in (1, 2) for cell in top.column(c).strings()):
        return True
    if _whole(top.column(2)) is None:
        return False
    # The top of a sorted list shows few of its vertices, so a counter, which is rare, gets a full look.
    rows = body if counter else top
    u, v = _whole(rows.column(1)), _whole(rows.column(2))
    if u is None or v is None:
        return False
    return _counts_edges(int(first[0]), u, v) if counter else _times_edges(first, u, v)


def _whole(column: Column) -> np.ndarray | None:
    values = try_numbers(column)
    if values is None or not (np.abs(values) < 2**62).all() or (values % 1).any():
        return None
    return values.astype(np.int64)


def _overlap(u: np.ndarray, v: np.ndarray) -> float:
    """How far two columns draw on the same values, from 0 to 1."""
    return float(min(np.isin(u, v).mean(), np.isin(v, u).mean()))


def _counts_edges(start: int, u: np.ndarray, v: np.ndarray) -> bool:
    """Paths, rings and trees have one row for each vertex, and so begin with a counter too."""
    count, many = np.arange(start, start + len(u)), len(u) >= _MANY
    if (np.abs(u - count)[:-1] == 1).all():
        return False
    overlap, loops = _overlap(u, v), (u == v).mean()
    if (u != count).all() and start - 1 <= u.min() and u.max() <= count[-1] + 1:
        # Each row could be a vertex and its parent, but weights would not fall into order as partners do.
        rising = ((np.diff(u) > 0) | ((np.diff(u) == 0) & (np.diff(v) > 0))).all()
        if rising and len(u) >= _MANY / 2 and not loops and overlap and v.max() <= len(u):
            return True
        if (u < count).all() and not ((u < v).all() or (u > v).all()):
            return False
        return bool(many and overlap >= 0.5 and v.max() > _SCALE and loops < 0.05)
    if many and len(np.unique(v)) > _SCALE:
        return True
    return not loops and (overlap >= 0.5 or (overlap > 0 and (start == 0 or v.max() > _SCALE)))


def _times_edges(times: np.ndarray, u: np.ndarray, v: np.ndarray) -> bool:
    """A sorted source column rises too, but weights that share the targets' values sometimes equal them."""
    ticks, overlap = np.unique(times), _overlap(u, v)
    if len(ticks) < 2 or overlap < 0.25 or (u == v).any():
        return False
    values, counts = np.unique(u, return_counts=True)
    if counts[np.searchsorted(values, v[np.isin(v, u)])].sum() > 10 * len(u) and (times == u).any():
        return True  # chance would have made ten loops, and the usual reading has some
    steps = np.diff(ticks).clip(max=2**53).astype(np.int64)
    clock = (np.floor(ticks) != ticks).any() or (len(steps) > 1 and np.gcd.reduce(steps) > 1)
    shared = np.isin(ticks, u).mean()
    return bool(shared < 0.5 if clock else shared < 0.25 and v.max() > _SCALE)


def contents(body: Cells, c: int) -> Contents:
    column = body.sample(_MOST_ROWS).column(c)
    distinct = set(column.numbered()[0]) - {""}
    return Contents(distinct, any(map(is_text, column.strings(100))), len(distinct) == len(column))


def likely_ends(body: Cells, candidates: list[int]) -> Sharing:
    return most_sharing(partial(contents, body), candidates)


def begins_with_layers(body: Cells) -> bool:
    """Whether the first column has a few values, and the next two share many without ever being equal."""
    if body.width < 3 or (body.width > 3 and is_time(body.column(3))):
        return False
    rows = body.sample(_SAMPLE)
    layers, u, v = (rows.column(c).strings() for c in range(3))
    fewest = min(len(set(u)), len(set(v)))
    if 3 * len(set(layers)) > fewest or (body.width == 3 and fewest <= _SCALE):
        return False
    likely = likely_ends(body, [0, 1, 2])
    loops = np.mean(np.array(u, object) == np.array(v, object))
    return bool(likely.ends == (1, 2) and 2 * likely.shared >= likely.distinct and loops < 0.5 / fewest)


def _reading(body: Cells, ends: tuple[int, int]) -> str:
    """All the options that it takes to read a table without a header from these ends."""
    after = [body[:1000].column(c) for c in range(max(ends) + 1, min(body.width, max(ends) + 4))]
    weighing = [all(map(is_number, column.strings())) and not is_time(column) for column in after]
    # In "vertex layer vertex layer weight", each end has its layer after it.
    first = int(ends[1] - ends[0] == 2 and len(after) > 1)
    weights = max(ends) + 1 + weighing.index(True, first) if any(weighing[first:]) else False
    return f"`source={ends[0]}`, `target={ends[1]}` and `weights={weights}`"


def check_other_ends(body: Cells, options: Options) -> None:
    """Before asking about the weights, ask about the ends if two other columns look more like them."""
    if not options.ends_given and not options.grouping:
        likely = likely_ends(body, list(range(min(body.width, 4))))
        if likely.ends != (0, 1):
            raise _other_ends_error(body, likely.ends)


def _other_ends_error(body: Cells, ends: tuple[int, int]) -> ValueError:
    is_muxviz = ends == (0, 2) and body.width in (4, 5)
    return refusal(
        body.lines[0],
        f"columns {ends[0]} and {ends[1]} (counted from 0) look like the ends, with "
        f"layers or labels beside them; pass {_reading(body, ends)}, or else {_reading(body, (0, 1))}"
        + '; for vertex, layer, vertex, layer pass `format="muxviz"`' * is_muxviz
        + matrix_advice(body),
    )


def matrix_advice(body: Cells) -> str:
    return '; for a matrix pass `format="two-mode"`' if body.width > 4 else ""


def check_bare_ends(body: Cells, options: Options) -> None:
    """Without a header the first two columns are the ends, unless they look like something else."""
    top, line = body.row(0), body.lines[0]
    leading = body[:1000].column(0, 1)
    if body.width >= WIDE and options.format is None and len(leading.where("0")) > len(leading) / 2:
        advice = 'pass `format="two-mode"`, or `format="edges"` if they are the ends'
        raise refusal(line, f"the first two columns are mostly 0, as in a matrix; {advice}")
    if str(options.weights) != "2" and is_not_an_end(body):
        advice = "pass `source=1` and `target=2`, or `source=0` if it holds names"
        raise refusal(line, f"the first column looks like row numbers or times; {advice}")
    if str(options.weights) != "2" and begins_with_layers(body):
        raise _other_ends_error(body, (1, 2))
    middle = set(body[:1000].column(1).strings())
    relation = is_number(top[0]) and len(middle) <= 3 and not any(map(is_number, middle))
    if len(top) > 2 and top[1] and (relation or not any(map(plain, middle))):
        advice = "pass `target=2`, or `target=1` if it is a name"
        raise refusal(line, "{} looks like a relation between the columns beside it; " + advice, show(top[1]))
    if re.fullmatch(r"[(\[{][^)\]}]*", top[0]) and re.fullmatch(r"[^(\[{]*[)\]}]", top[-1]):
        raise refusal(line, "remove the brackets around the rows, or pass `source=0` to keep them")


def check_sizes(body: Cells, options: Options) -> None:
    if options.header is None and options.source is None and len(body) > 1 and _begins_with_sizes(body):
        advice = f"pass `skip={body.lines[0]}` or `header=False`"
        raise refusal(body.lines[0], f"this could be an edge or the numbers of vertices and edges; {advice}")


def _begins_with_sizes(body: Cells) -> bool:
    """Whether the first row counts the vertices and then the rows below it."""
    top = body.row(0)
    rest = body[1:]
    if not all(map(is_integer, top)) or str(len(rest)) not in top[1:3]:
        return False
    if top[2:] == [str(len(rest))] and (rest.width == 2 or (top[0] == top[1] and len(rest) > 1)):
        return True
    if len(rest) < 6:
        return False
    if top[1] != str(len(rest)):  # the rows and columns of a matrix, if no index is larger
        indices = try_numbers(rest.column(0, 1))
        return indices is not None and bool((indices.reshape(-1, 2) <= list(map(float, top[:2]))).all())
    names, _ = rest.column(0, 1).numbered()
    return int(top[0]) == len(names)


def position(option: str, value: str | int, header: list[str] | None, body: Cells) -> int:
    width = len(header) if header else body.width
    found = find_position(header or [], value, width)
    if found is None:
        known = f"the columns are {show_all(header)}" if header else "the table has no header"
        asked = Option(option, value) if option else repr(value)
        raise refusal(
            None, f"{{}} is not a column; {{}}, and positions run from 0 to {width - 1}", asked, known
        )
    return found


def end_columns(header: list[str] | None, body: Cells, free: list[int], options: Options) -> tuple[int, int]:
    """The two ends, among the `free` columns, which are those that hold no layers or times."""
    names = [header[c] for c in free] if header else []
    usual = find_ends(names)
    if is_unnamed_frame(names) and len(names) < 5:  # a wider one is more likely a matrix
        usual = 1, 2
    source, target = (free[c] for c in usual or (0, 1)) if len(free) > 1 else (0, 1)
    if options.source is not None:
        source = position("source", options.source, header, body)
    if options.target is not None:
        target = position("target", options.target, header, body)
    if source == target:
        raise refusal(None, f"both ends are in column {source}; pass both, as in `source=0` and `target=1`")
    if usual or options.ends_given or not len(body):
        return source, target
    if not header or is_positions(header):
        if free[:3] == [0, 1, 2] or not options.grouping:
            check_bare_ends(body, options)
        return source, target
    guess = guess_ends(names, lambda c: contents(body, free[c]))
    if len(free) > 1:
        source, target = (free[c] for c in guess.ends)
    if not guess.sure:
        raise _unknown_ends_error(header, body, guess._replace(ends=(source, target)))
    return source, target


def _unknown_ends_error(header: list[str], body: Cells, likely: Guess) -> ValueError:
    side = body[:1000].column(0).strings()
    labelled = is_worded(side) and len(set(side)) == len(side)
    square = not set(header).isdisjoint(side) if labelled else len(body) == len(header)
    matrix = "adjacency" if square else "two-mode"
    choices = [
        f"name them, as in `source={likely.ends[0]}` and `target={likely.ends[1]}`",
        f'pass `format="{matrix}"` for a matrix',
    ]
    entries = body.row(0)[1:][-WIDE:]
    if (labelled or len(header) > WIDE) and not likely.shares_words and all(map(is_number, entries)):
        choices.reverse()
    cause = f"the header above line {body.lines[0]} does not say which of {{}} are the ends; "
    return refusal(None, cause + ", or ".join(choices), show_all(header))


def weight_column(header: list[str] | None, body: Cells, others: list[int], options: Options) -> int | None:
    if options.chosen_weights is not None:
        column = position("weights", options.chosen_weights, header, body)
        if column not in others:
            raise refusal(
                None, "{} is an end or a layer; positions count from 0", Option("weights", options.weights)
            )
        return column
    if header and not is_positions(header) and not is_unnamed_frame(header):
        found = find_weight([header[c] for c in others])
        if found is None:
            return None
        same = [c for c in others if plain(header[c]) == plain(header[others[found]])]
        if len(same) > 1 and options.weights is not False:
            raise refusal(
                None,
                f"two columns are called {{}}; pass `weights={same[0]}` or `weights={same[1]}`",
                show(header[same[0]]),
            )
        return others[found]
    if others[:1] == [0] and ((header and not header[0]) or is_not_an_end(body)):
        others = others[1:]
    if not others or options.weights is False:
        return None

    first = body.column(others[0])
    first = first if first.empty.all() else first.take(~first.empty)
    if not any(map(is_number, first.strings(1000))):
        if options.ends_given:
            return None
        check_other_ends(body, options)
        advice = (
            'pass `weights=False` to read the first two columns, `target=2` or `format="sif"` if it is an end'
        )
        raise refusal(
            body.lines[0],
            f"{{}} in the third column is not a weight; {advice}, or `delimiter=CHARACTER`",
            show(first[0]),
        )
    numbering = others[0] == 0 and all(map(is_integer, first.strings(1000)))
    if numbering or is_time(first) or not all(is_time(body.column(c)) for c in others[1:]):
        if len(others) > 1:
            check_other_ends(body, options)
        column = others[-1] if numbering else others[0]
        choices = [f"`weights={column}`", "`weights=False`"]
        if is_time(body.column(column)) or column == 0:
            choices.reverse()
        raise refusal(
            body.lines[0],
            f"no header says if column {column} (counted from 0) holds weights; "
            f"pass {' or '.join(choices)}, or another position{matrix_advice(body)}",
        )
    return others[0]
