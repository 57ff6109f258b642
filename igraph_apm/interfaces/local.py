"""`local_communities` finds the communities around a few vertices, without a scan."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import igraph as ig
import numpy as np

from igraph_apm._runtime.types import WEIGHT, GraphSource, Weights
from igraph_apm.graph.names import Finder
from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.graph.subject import read_subject
from igraph_apm.inference.growing import Grower
from igraph_apm.inference.local import LocalCommunity
from igraph_apm.models.rule import RULE

_READ: WeakKeyDictionary[PreparedGraph, tuple[Grower, Finder]] = WeakKeyDictionary()


def local_communities(
    graph: GraphSource, seeds: Hashable | Iterable[Hashable], *, weights: Weights | None = WEIGHT
) -> list[LocalCommunity]:
    """The communities around one or several vertices, nested and tested, without a scan.

    Parameters
    ----------
    graph, weights
        As in `community_apm`. Directions are ignored, and negative edges are left out. After the first call
        on a graph from `prepare`, the time depends on the answer, and not on the size of the graph.
    seeds
        A vertex, or several, each as in `Scan.local`. Every community holds them all.

    Returns
    -------
    list of LocalCommunity
        Likeliest first, each with `members`, a `p_value` that allows for the search, and whether it is
        `significant`. Of any two, one holds the other. The members of a NetworkX graph or a data frame are
        its own labels, and others are indices. Graphs that were built from data get no p-value.

    Examples
    --------
    >>> import igraph as ig
    >>> first = local_communities(ig.Graph.Full(8) * 3 + [(7, 8), (15, 16)], [9, 10])[0]
    >>> first.members, first.significant
    ([8, 9, 10, 11, 12, 13, 14, 15], True)
    """
    subject = read_subject(graph, weights)
    if subject.graph not in _READ:
        _READ[subject.graph] = Grower(subject.graph, RULE), Finder(subject.vertices)
    grower, finder = _READ[subject.graph]
    given: Any = seeds.tolist() if isinstance(seeds, np.ndarray) else seeds
    is_several = isinstance(given, Iterable | ig.VertexSeq) and not isinstance(given, str | bytes)
    indices = [
        finder.index(seed, "seeds") for seed in (given if is_several and not finder.knows(given) else [given])
    ]
    if not indices:
        raise ValueError("seeds is empty; it needs at least one vertex")
    return [replace(one, members=finder.labels(one.members)) for one in grower.around(np.unique(indices))]
