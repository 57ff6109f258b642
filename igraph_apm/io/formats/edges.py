"""Edge tables: one edge to a row, or a row for every pair with a column that says which are linked."""

import re
from dataclasses import replace

import numpy as np

from igraph_apm._runtime.checks import warn
from igraph_apm._runtime.messages import Option, phrase
from igraph_apm.io.doubts import doubt_shared_numbers
from igraph_apm.io.network import EDGE_TYPES, Network, join_sides
from igraph_apm.io.options import Options, is_integer, refusal, show, show_all
from igraph_apm.io.tables.cells import Cells, Column
from igraph_apm.io.tables.columns import check_sizes, end_columns, position, weight_column, with_row_names
from igraph_apm.io.tables.dialect import check_comments, leading_comments
from igraph_apm.io.tables.headings import GROUPS_ARE_TWO_MODE, could_weigh, plain
from igraph_apm.io.tables.layout import find_body
from igraph_apm.io.tables.numerals import column_values, is_missing, is_number, parse_numbers, to_bit

_NEARLY_ALL = 0.9  # a survey lacks a few answers
_FEWEST_PAIRS = 6
_DIRECTIONS = {"type": EDGE_TYPES, "directed": {"true": True, "false": False}}


def drop_absent_pairs(
    network: Network, header: list[str] | None, body: Cells, others: list[int], weight: int | None
) -> Cells:
    """Take out of the network the rows that weigh 0 or that say "no", and return the rest."""
    if not others or not _lists_every_pair(network):
        return body
    columns = [c for c in others if not header or could_weigh(header[c])] if weight is None else [weight]
    answers = {c: bits for c in columns if (bits := _linked(body.column(c), c == weight)) is not None}
    if not answers:
        return body
    labels = [header[c] if header else str(c) for c in answers]
    advice = 'pass `format="edges"` to keep every row'
    if len(answers) > 1:
        cause = "every pair has a row, and any of {} could say which are linked; pick one, as in {}, or "
        raise refusal(body.lines[0], cause + advice, show_all(labels), Option("weights", labels[0]))
    (linked,) = answers.values()
    cause = f"every pair has a row, so the {np.sum(~linked):,} rows that column {{}} calls unlinked"
    warn(phrase(f"{cause} are no edges; {advice}", show(labels[0])))
    u, v = network.edges[network.edges[:, 0] != network.edges[:, 1]].T
    n = len(network.names)
    if np.isin(u * n + v, v * n + u).mean() >= _NEARLY_ALL:  # both triangles, which may differ
        network.undirected_if_symmetric = True
    network.edges = network.edges[linked]
    network.lines = network.lines[linked]
    return body[linked]


def _lists_every_pair(network: Network) -> bool:
    n = len(network.names)
    u, v = network.edges.T
    sources = np.count_nonzero(np.bincount(u))
    targets = np.count_nonzero(np.bincount(v))
    two_sided = sources + targets == n and min(sources, targets) > 1
    possible = sources * targets if two_sided else n * (n - 1) // 2
    if len(u) < max(_FEWEST_PAIRS, _NEARLY_ALL * possible):
        return False
    pairs = np.minimum(u, v) * n + np.maximum(u, v)
    return bool(possible >= 3 and len(np.unique(pairs[u != v])) >= _NEARLY_ALL * possible)


def _linked(column: Column, weighs: bool) -> np.ndarray | None:
    """Which rows say yes, if the column has both answers. Any weight but 0 is a yes."""
    texts, codes = column.numbered()
    bits = [to_bit(text) for text in texts]
    written = {bit for bit, text in zip(bits, texts, strict=True) if not is_missing(text)}
    if written == {0, 1}:
        return np.array(bits, bool)[codes]
    if weighs and {0, None} <= written:
        return np.array([bit != 0 or is_missing(text) for bit, text in zip(bits, texts, strict=True)])[codes]
    return None


def konect_kind(data: bytes, options: Options) -> str | None:
    """What the first line of a KONECT file says: "sym", "asym" or "bip"."""
    comments = leading_comments(data, options.marks)
    stated = re.fullmatch(r"(sym|asym|bip)(\s+[\w-]+)?", comments[0]) if comments else None
    return stated[1] if stated else None


def read_table(data: bytes, cells: Cells, options: Options) -> Network:
    comments = leading_comments(data, options.marks)
    konect = konect_kind(data, options)
    if konect and is_integer(cells.row(0)[0]):
        options = _as_konect(cells, options)
    header, body = find_body(cells, comments, options)
    header = header and with_row_names(header, body, data, options)
    if not konect:
        if not header:
            check_sizes(body, options)
        _check_widths(header, body, options)
    grouping = {position("", name, header, body): str(name) for name in options.grouping}
    free = [c for c in range(len(header) if header else body.width) if c not in grouping]
    ends = end_columns(header, body, free, options)
    for c in grouping.keys() & set(ends):
        raise ValueError(f"column {grouping[c]!r} cannot hold both an end of the edges and a layer or time")
    if header and len(repeated := body.column(ends[0]).where(header[ends[0]])):  # files joined together
        again = [r for r in repeated if body.row(r) == header]
        body = body[np.delete(np.arange(len(body)), again)]

    network = _read_ends(header, body, ends, konect == "bip" or options.format == "two-mode-edges")
    if options.format is None and options.source is None:
        _doubt_ends(network, header, body, ends)
    if options.comment is None and not konect:
        check_comments(data, body, header, numbered="".join(network.names).isdigit())
    if konect:
        network.listing = konect == "asym"  # otherwise each line is an edge of its own
        network.arcs = konect == "asym" if options.directed is None else None
    elif options.directed is None and any(re.match(r"(?i)directed (graph|network)", c) for c in comments):
        network.undirected_if_symmetric = True  # SNAP's comment

    others = [c for c in free if c not in ends]
    weight = weight_column(header, body, others, options)
    if options.format is None and not konect:
        body = drop_absent_pairs(network, header, body, others, weight)
    if options.weights is False:
        weight = None
    if weight is not None:
        _weigh(network, body, weight, options)
        label = repr(header[weight]) if header else f"{weight} (counted from 0)"
        network.weight_source = f"column {label}"
        network.note_absent_weights(int(body.column(weight).empty.sum()))
    options.check_attributes(len(others), len(body))
    attributes = network.edge_attributes
    for c in sorted(c for c in (*others, *grouping) if c != weight):
        title = header[c] if header and c < len(header) else ""
        name = title if title and title not in attributes else f"column_{c}"
        attributes[name] = column_values(
            body.column(c), options.decimal, body.delimiter, as_label=c in grouping
        )
        if plain(name) in _DIRECTIONS:
            _take_direction(network, name, body.column(c))
        if c in grouping:
            attributes[grouping[c]] = attributes[name]
    return network


def _as_konect(cells: Cells, options: Options) -> Options:
    """KONECT's columns are always two ends, then perhaps a weight, then perhaps a time."""
    if not options.ends_given:
        options = replace(options, source=0, target=1)
    grouped = "2" in map(str, options.grouping)
    if options.weights in (None, True) and cells.width > 2 and not grouped:
        options = replace(options, weights=2)
    return options


def _read_ends(header: list[str] | None, body: Cells, columns: tuple[int, int], two_mode: bool) -> Network:
    names, codes = (ends := body.column(*columns)).named()
    for i in np.flatnonzero(codes == names.index(""))[:1] if "" in names else ():
        advice = "mend the row, or remove it if it is a total or a remark"
        if body.width == 1:
            advice = "no row has two cells, so if a character parts them, name it with `delimiter=CHARACTER`"
        elif body.width > 2 and body.column(columns[i % 2]).empty.all():
            advice = "fill it in, or name the columns of the ends with `source=COLUMN` and `target=COLUMN`"
        raise refusal(
            ends.lines[i], f"an edge needs two ends, and column {columns[i % 2]} is empty; {advice}"
        )
    titles = [header[c] if header and c < len(header) else "" for c in columns]
    if two_mode:
        first, u = body.column(columns[0]).named()
        second, v = body.column(columns[1]).named()
        kinds = titles if all(titles) and titles[0] != titles[1] else ["left", "right"]
        network = join_sides(first, second, np.column_stack([u, v]), body.lines, kinds)
    else:
        network = Network(names, codes.reshape(-1, 2), body.lines, listing=True)
    labels = [repr(title) if title else str(c) for title, c in zip(titles, columns, strict=True)]
    network.end_source = f"columns {' and '.join(labels)}" + ("" if header else " (counted from 0)")
    return network


def _doubt_ends(network: Network, header: list[str] | None, body: Cells, ends: tuple[int, int]) -> None:
    if body.width > 2 and len(body) * body.width > 11 and sorted(network.names[:3]) == ["0", "1"]:
        advice = 'pass `format="two-mode"`, or `format="edges"` if they are the ends'
        raise refusal(
            body.lines[0], "the {} hold only 0 and 1, as in a matrix; " + advice, network.end_source
        )
    if header and max(ends) < len(header):
        doubt_shared_numbers(network, [header[c] for c in ends])


def _weigh(network: Network, body: Cells, weight: int, options: Options) -> None:
    """A row that ends before the weight weighs 1. An empty cell is a gap in the data, and so an error."""
    absent = (body.widths <= weight) & ~body.is_padded
    advice = "mend it, pick another column with `weights=NAME`, or pass `weights=False`"
    written = body.column(weight).take(~absent) if absent.any() else body.column(weight)
    network.weights = np.ones(len(body))
    network.weights[~absent] = parse_numbers(written, options.decimal, body.delimiter, advice)


def _check_widths(header: list[str] | None, body: Cells, options: Options) -> None:
    """A row of the wrong width has its cells in the wrong columns."""
    if not len(body):
        return
    counts = np.bincount(body.widths)
    width = len(header) if header else int(np.flatnonzero(counts == counts.max())[-1])
    if body.width <= 3 and (not header or width == 3) and _has_some_weights(body, options):
        return
    if not header and not options.ends_given and options.weights is None:
        _check_not_neighbours(body)
    wrong = body.widths > width
    if body.delimiter == " ":  # spaces cannot show an empty cell
        wrong |= body.widths < width
    elif not header and options.weights is not None and options.source is not None:
        return
    advice = (
        "fill in missing cells and quote those that hold the separator, "
        "or name the right one with `delimiter=CHARACTER`"
    )
    if np.count_nonzero(counts) > 2:
        advice += f"; {GROUPS_ARE_TWO_MODE}, so give each pair a row and pass `two_mode=True`"
    body.refuse_widths(wrong, width, advice)


def _check_not_neighbours(body: Cells) -> None:
    """In such a list no vertex heads two rows, and the cells after the second name vertices too."""
    if body.widths.min() < body.width > 2 and len(heads := body.column(0).numbered()[0]) == len(body):
        further = set(body[body.widths > 2].written(2)[2].strings())
        if 2 * len(further.intersection([*heads, *body.column(1).strings()])) > len(further):
            cause = "Gephi's list of neighbours is not supported, so put each pair on a row of its own"
            groups = f"{GROUPS_ARE_TWO_MODE}, for `two_mode=True`"
            body.refuse_widths(
                body.widths > 2, 2, f"{cause}, and quote names that hold the separator; {groups}"
            )


def _has_some_weights(body: Cells, options: Options) -> bool:
    """Whether the rows are pairs, of which some go on to a number."""
    if body.widths.min() != 2:
        return False
    third = body[body.widths == 3].column(2).numbered()[0]
    if not all(map(is_number, third)):
        return False
    if options.weights is None and third and all(map(is_integer, third)):
        heads = body.column(0).numbered()[0]
        if len(heads) == len(body) and set(third) <= {*heads, *body.column(1).strings()}:
            cause = "only some rows have a third cell, which could be a weight or another partner"
            advice = "pass `weights=2` or `weights=False` for a weight, or put each partner on its own row"
            body.refuse(body.widths != body.widths[0], f"{cause}; {advice}")
    return True


def _take_direction(network: Network, name: str, column: Column) -> None:
    """From a column such as Gephi's "Type"."""
    texts, codes = column.numbered()
    meanings = _DIRECTIONS[plain(name)]
    stated = [meanings.get(text.lower()) for text in texts]
    if any(meaning is not None for meaning in stated):
        if None in stated and len(set(stated)) > 1 and True in stated:
            column.refuse(
                codes == stated.index(None),
                "{} in column {} is not one of {}; fill it in",
                show(name),
                show_all(list(meanings)),
            )
        network.arcs = np.array(stated, bool)[codes]
        network.undirected_if_symmetric = False
