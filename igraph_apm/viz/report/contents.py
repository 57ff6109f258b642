"""Everything that the page's scripts are given, and the sentences on what had to be left out."""

from collections.abc import Hashable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.inference.attributes import Attribute, titles_by
from igraph_apm.inference.markers import marker_titles
from igraph_apm.inference.record import Attached, Record, beside_groups, rounded
from igraph_apm.inference.significance import BELIEF_PROPAGATION, BISECTION, COMPONENTS, GROUPS
from igraph_apm.inference.tree import EMPTY
from igraph_apm.viz.report.attributes import Crossings, Offer, choose_attributes, cross
from igraph_apm.viz.report.communities import LINKS, MOST_BRANCHES, Description, Outline, describe, outline_of
from igraph_apm.viz.report.vertices import (
    MOST_VERTICES,
    Drawing,
    VertexTable,
    choose_drawing,
    pack_integers,
    pack_json,
    size_of,
    vertex_table,
)
from igraph_apm.viz.views import (
    MOST_RESOLUTIONS,
    View,
    assign_colours,
    bar_count,
    choose_views,
    distinct_steps,
    flow_columns,
    flow_ribbons,
    opening_view,
)

SOURCES = {
    BELIEF_PROPAGATION: "belief propagation",
    GROUPS: "a search for single groups",
    BISECTION: "a bisection",
    COMPONENTS: "the components",
}  # beside the walk
MOST_NAMED = 8  # of the attributes that are not offered
# The packed data may take this many bytes, so that the file can be mailed.
BASE_ROOM, ROOM_PER_VERTEX, MOST_ROOM = 4_000_000, 30, 9_500_000


def of_the_scan(
    record: Record, graph: PreparedGraph | None, views: list[View], drawing: Drawing
) -> list[str]:
    steps, branches = len(distinct_steps(record)), len((record.tree or EMPTY).parents)
    sentences = []
    if graph is None:
        sentences.append(
            "This scan has no graph with it, so the page shows no edges and no attributes. "
            "To add them to a saved scan, open it with its graph."
        )
    elif len(drawing.vertices) == 0 < record.n:
        sentences.append(f"With over {MOST_VERTICES:,} vertices, only the communities are drawn.")
    if graph is not None and graph.signed:
        sentences.append("Negative edges are not drawn, and do not count towards a member's centrality.")
    if steps > MOST_RESOLUTIONS:
        sentences.append(
            f"Of the {steps:,} resolutions, {sum(not view.is_cut for view in views)} can be chosen."
        )
    if branches > MOST_BRANCHES:
        sentences.append(
            f"Of the tree's {branches:,} communities, the {MOST_BRANCHES:,} strongest are shown."
        )
    return sentences


def of_the_attributes(offer: Offer) -> list[str]:
    sentences = []
    if offer.crowded_out:
        sentences.append(
            f"Of {len(offer.attributes) + offer.crowded_out:,} attributes, the page has the "
            f"{len(offer.attributes)} that agree best with the partition that it opens on."
        )
    if offer.unsuitable:
        named, rest = [name[:40] for name in offer.unsuitable[:MOST_NAMED]], offer.unsuitable[MOST_NAMED:]
        sentences.append(
            "Attributes that do not put the vertices into groups are left out: "
            f"{', '.join(named)}{f' and {len(rest):,} more' if rest else ''}."
        )
    return sentences


def of_the_table(n: int, views: list[View], table: VertexTable) -> list[str]:
    sentences = []
    if table.rows < n:
        sentences.append(
            f"To keep the file small, the search and the downloads hold only {table.rows:,} of the {n:,} "
            "vertices, central ones first. Sizes and flows count them all."
        )
    ranks = sorted(
        view.rank + 1
        for index, view in enumerate(views)
        if view.rank is not None and view.alternatives is not None and f"others {index}" not in table.packed
    )
    if ranks:
        sentences.append(
            "To keep the file small, the chances of a vertex's other communities are left out at level "
            f"{', '.join(map(str, ranks))}. They are in level.probabilities."
        )
    if any(view.rank is not None for view in views) and "homes" not in table.packed:
        sentences.append("To keep the file small, the tree names only a few members of each community.")
    unlabelled = sum(f"labels {index}" not in table.packed for index in range(len(views)))
    if unlabelled:
        sentences.append(
            f"To keep the file small, labels are left out at {unlabelled} of the resolutions that are not "
            "levels."
        )
    return sentences


class Cut(NamedTuple):
    """The partition that the page opens on."""

    labels: np.ndarray
    rank: int | None  # if it is a level
    line: str  # of Python that gives it
    background: int | None = None


class Contents(NamedTuple):
    packed: dict[str, str]
    left_out: list[str]


def _curve(record: Record) -> dict[str, object]:
    shown, curves = distinct_steps(record), record.curves()
    sources = {level.step: SOURCES.get(level.source) for level in record.levels}
    return {
        "resolutions": record.resolutions[shown].tolist(),
        "nmi": np.nan_to_num(curves["nmi"][shown]).round(3).tolist(),
        "ari": np.nan_to_num(curves["ari"][shown]).round(3).tolist(),
        "replicas": curves["replicas"][shown].tolist(),
        "sources": [sources.get(step) for step in shown.tolist()],
    }


def _titles(record: Record, view: View, attribute: Attribute | None) -> list[str] | None:
    places = view.places.astype(np.int32)
    uses_features = record.follows_features if view.rank is None else record.levels[view.rank].uses_features
    titles = marker_titles(record.features, places) if uses_features else None
    titles = titles_by(attribute, places) if titles is None and attribute else titles
    return titles and titles[: len(view.described)]


def _by_size(view: View) -> list[list[int]]:
    """For the sizes from 1, 2, 4 and so on, the number of communities and of their vertices."""
    sizes = view.sizes[view.are_groups & (view.sizes > 0)]
    doublings = np.log2(sizes).astype(int)
    return np.column_stack([np.bincount(doublings), np.bincount(doublings, sizes)]).astype(int).tolist()


def _partitions(
    record: Record,
    views: list[View],
    descriptions: list[Description],
    opening: int,
    crossings: Crossings,
    naming: Attribute | None,
) -> dict[str, object]:
    colours, columns = assign_colours(views, opening), flow_columns(views)
    resolutions = record.resolutions
    described = [
        {
            "step": view.step,
            "rank": view.rank,
            "resolution": float(resolutions[view.step]),
            "rounded": rounded(resolutions[view.step]),
            "isCut": view.is_cut,
            "titles": _titles(record, view, naming if index in crossings.agreement else None),
            "bySize": _by_size(view),
            "span": None if view.rank is None else record.levels[view.rank].span,
            "count": int(np.count_nonzero(view.sizes[view.are_groups])),
            "beside": beside_groups(view.sizes, view.are_groups, view.background),
            "numbers": int(np.count_nonzero(view.sizes)),
            "hidden": int(
                np.count_nonzero(view.are_groups) - np.count_nonzero(view.are_groups[view.described])
            ),
            "labels": view.described.tolist(),
            "sizes": view.sizes[view.described].tolist(),
            "colours": colours[index].tolist(),
            "columns": columns[index],
            "bars": bar_count(view),
            "significant": None if view.significant is None else np.flatnonzero(view.significant).tolist(),
            "background": view.background,
            "agreement": crossings.agreement.get(index),
            **descriptions[index]._asdict(),
        }
        for index, view in enumerate(views)
    ]
    return {"opening": opening, "views": described, "ribbons": flow_ribbons(views, columns)}


def _facts(
    record: Record, has_graph: bool, drawing: Drawing, attributes: list[Attribute]
) -> dict[str, object]:
    return {
        "n": record.n,
        "unit": record.settings.unit,
        "hasGraph": has_graph,
        "hasChances": record.chances is not None,
        "dimensions": drawing.dimensions,
        "positiveEdges": drawing.positive_edges,
        "mostLinks": LINKS,
        "hasWholeTree": len((record.tree or EMPTY).parents) <= MOST_BRANCHES,
        "curve": _curve(record),
        "attributes": [
            {
                "name": attribute.name,
                "values": attribute.values,
                "ordered": attribute.ordered,
                "sizes": np.bincount(attribute.classes, minlength=attribute.width).tolist(),
            }
            for attribute in attributes
        ],
    }


def _packed_drawing(
    drawing: Drawing, views: list[View], attributes: list[Attribute], homes: np.ndarray
) -> dict[str, str]:
    drawn = drawing.vertices
    if len(drawn) == 0:
        return {}
    arrays = {"drawn": np.diff(drawn, prepend=0), "edges": drawing.edges, "points": drawing.points}
    arrays |= {f"places {index}": view.places[drawn] for index, view in enumerate(views)}
    arrays |= {f"classes {index}": attribute.classes[drawn] for index, attribute in enumerate(attributes)}
    arrays["drawn homes"] = homes[drawn]
    return {key: pack_integers(values) for key, values in arrays.items() if values is not None}


def _priority(
    degrees: np.ndarray,
    views: list[View],
    descriptions: list[Description],
    outline: Outline,
    drawing: Drawing,
) -> np.ndarray:
    """Vertices that the page names or draws come first, and then those of high degree."""
    n = len(degrees)
    priority = np.zeros(n, dtype=np.int64)
    priority[drawing.vertices] = n
    priority[list(chain.from_iterable(outline.central))] = 2 * n
    for view, description in zip(views, descriptions, strict=True):
        central = list(chain.from_iterable(description.central))
        priority[central] = np.maximum(priority[central], 3 * n if view.is_result else 2 * n)
    return priority + degrees


def gather(
    record: Record,
    attached: Attached,
    columns: dict[str, Sequence[Any]],
    level_lines: list[str] | None,
    cut: Cut | None,
    ids: Sequence[Hashable] | None,
) -> Contents:
    """The page gets no attributes but `columns`."""
    graph, n = None if attached.scanned is None else attached.scanned.given, record.n
    degrees = np.zeros(n, np.int64) if graph is None else np.diff(graph.indptr).astype(np.int64)
    views = choose_views(record, *((cut.labels, cut.background) if cut and cut.rank is None else ()))
    opening = opening_view(record, views, cut.rank or 0 if cut else 0)
    drawing = choose_drawing(graph, attached.coordinates)
    descriptions, ranks = map(list, zip(*(describe(view, graph) for view in views), strict=True))
    offer = choose_attributes(columns.items(), views[opening])
    crossings = cross(offer.attributes, views, opening)
    outline, of_tree = outline_of(record.tree or EMPTY, graph, n, offer.attributes)

    summary = _facts(record, graph is not None, drawing, offer.attributes) | {
        "tree": outline._asdict(),
        "levelLines": level_lines,
    }
    naming = next((attribute for attribute in offer.attributes if not attribute.ordered), None)
    summary |= _partitions(record, views, descriptions, opening, crossings, naming)
    summary["cutLine"] = cut and cut.line
    summary["isSigned"] = graph is not None and graph.signed
    summary["hasWeights"] = graph is not None and not isinstance(graph.attraction, float)
    packed = {"summary": pack_json(summary), **crossings.packed}
    packed["apart"] = pack_integers(
        np.diff(np.flatnonzero(record.facts.spread(np.zeros(record.facts.n, bool), True)), prepend=0)
    )
    packed |= _packed_drawing(drawing, views, offer.attributes, of_tree["homes"])

    priority = _priority(degrees, views, descriptions, outline, drawing)
    room = min(BASE_ROOM + ROOM_PER_VERTEX * n, MOST_ROOM) - size_of(packed)
    names = {kind: own for kind, own in (("names", record.names or attached.names), ("ids", ids)) if own}
    table = vertex_table(names, views, opening, of_tree, ranks, priority, room)
    left_out = of_the_scan(record, graph, views, drawing) + of_the_attributes(offer)
    return Contents(packed | table.packed, left_out + of_the_table(n, views, table))
