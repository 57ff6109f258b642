"""`assess` asks whether the caller's own groups are communities."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from igraph_apm._runtime import checks, extras, seeds, threads
from igraph_apm._runtime.types import WEIGHT, GraphSource, Membership, Weights
from igraph_apm.graph.names import Vertices, by_vertex, places
from igraph_apm.graph.sources import vertex_attribute
from igraph_apm.graph.subject import Subject, read_subject
from igraph_apm.inference.assessment import assessed, linked_pairs
from igraph_apm.models.nulls import LayerRewiring, TwoModeRewiring
from igraph_apm.models.rewiring import REWIRING
from igraph_apm.models.rule import RULE

if TYPE_CHECKING:
    import pandas

SIGNIFICANT = 0.05
NULL_ENTRIES = 20_000_000  # in all null graphs together, to bound the time
NULL_GRAPHS = 4, 20  # the test is valid with any number, and gains little from more
_SETS = set, frozenset, list, tuple, range, np.ndarray


def assess(
    graph: GraphSource,
    groups: Membership | Iterable[Collection[Hashable]] | Mapping[Hashable, Collection[Hashable]],
    *,
    weights: Weights | None = WEIGHT,
) -> "pandas.DataFrame":
    """Test whether groups of your own, such as departments or pathways, are communities.

    A group passes if it has more edges inside, or heavier ones, than its members' degrees explain.

    Parameters
    ----------
    graph, weights
        As in `community_apm`. Negative edges are left out.
    groups
        A label for each vertex, of which some may be missing; the name of such an attribute; or sets of
        vertices, which may overlap, in a list or in a dict by their names.

    Returns
    -------
    pandas.DataFrame
        A row for each group: its `size`; `inside`, the share of its weight that stays in it; the share that
        is `expected` by chance; a `p_value` that allows for the number of groups; and `significant`, at 5%.

    Notes
    -----
    The test is not valid for groups that were found in the same graph, since a search finds some that pass
    even in noise. For those, see `Level.describe`.

    Examples
    --------
    >>> import igraph as ig
    >>> table = assess(ig.Graph.Famous("Zachary"), {"corner": {4, 5, 6, 10, 16}, "odd": range(1, 34, 2)})
    >>> table["significant"].to_dict()
    {'corner': True, 'odd': False}
    """
    from scipy.sparse import csr_array  # slow to import

    pandas, subject = extras.require("pandas", "plot"), read_subject(graph, weights)
    own, (names, rows, vertices) = subject.graph, _memberships(subject, groups)
    members = (csr_array((np.ones(len(rows)), (rows, vertices)), (len(names), own.n)) > 0).astype(np.float64)
    null = LayerRewiring() if own.layers else REWIRING if own.types is None else TwoModeRewiring()

    def by_chance(number: int) -> np.ndarray:
        return linked_pairs(
            members, null.draw(own, seeds.derive("assess", number)) if len(own.indices) else own
        )

    count = int(np.clip(NULL_ENTRIES // (len(own.indices) + 1), *NULL_GRAPHS))
    found = assessed(members, own, threads.map_on_threads(by_chance, range(count), checks.jobs(None)), RULE)
    columns = {"size": np.diff(members.indptr), "inside": found.inside, "expected": found.expected}
    columns |= {"p_value": found.p_values, "significant": found.p_values < SIGNIFICANT}
    return pandas.DataFrame(columns, pandas.Index(names, name="group", tupleize_cols=False))


def _memberships(subject: Subject, groups: Any) -> tuple[list[Hashable], np.ndarray, np.ndarray]:
    """The groups' names, and the number of the group and of the vertex in each membership."""
    own = subject.vertices
    sets = dict(enumerate(groups)) if isinstance(groups, list | tuple) else groups
    if isinstance(sets, Mapping) and all(isinstance(one, _SETS) for one in sets.values()):
        rows = np.repeat(np.arange(len(sets)), [len(one) for one in sets.values()])
        found = _vertices(own, [member for one in sets.values() for member in one])
        return list(sets), rows[found >= 0], found[found >= 0]
    if isinstance(groups, str):
        labels = vertex_attribute(subject.source, groups, "groups")
    else:
        labels = checks.sequence(by_vertex(groups, own, "groups", of_all=False), "groups", own.n, "vertex")
    pairs = [
        (vertex, label)
        for vertex, value in enumerate(labels)
        for label in (value if isinstance(value, set | frozenset | list) else (value,))
        if not checks.is_missing(label)
    ]
    names = list(dict.fromkeys(label for _, label in pairs))
    names = (
        sorted(names) if len(set(map(type, names))) == 1 and isinstance(names[0], str | Integral) else names
    )
    return names, places([label for _, label in pairs], names), np.array([vertex for vertex, _ in pairs], int)


def _vertices(own: Vertices, members: list[Any]) -> np.ndarray:
    """-1 for one that the graph lacks, as it will some genes of a pathway."""
    options = (places(members, keys) for keys in (own.keys(), own.ids or ()))
    found = max(options, key=lambda one: np.count_nonzero(one >= 0))
    if not own.by_name and all(isinstance(one, Integral) and 0 <= int(one) < own.n for one in members):
        if own.names is not None and ((found >= 0) & (found != members)).any():
            raise ValueError("groups: the members could be names or indices; pass their names, as text")
        return np.array(members, np.int64)
    if lacking := np.count_nonzero(found < 0):
        said = f"groups: the graph lacks {lacking:,} of the members, such as {members[found.argmin()]!r}"
        if lacking == len(members):
            raise ValueError(said)
        checks.warn(f"{said}; they were left out")
    return found
