"""The NetworkX backend "apm". NetworkX finds this module through an entry point.

Examples
--------
>>> import networkx as nx
>>> communities = nx.community.louvain_communities(nx.barbell_graph(4, 0), seed=1, backend="apm")
>>> communities
[{0, 1, 2, 3}, {4, 5, 6, 7}]
"""

import inspect
from collections.abc import Hashable
from random import Random
from typing import Any

from igraph_apm._runtime import checks
from igraph_apm.graph.labels import members_of
from igraph_apm.graph.prepared import from_edges
from igraph_apm.graph.sources import networkx_edges
from igraph_apm.interfaces.community import solve_once
from igraph_apm.models.additive import DenseAdditive
from igraph_apm.models.rb import RB

# The constant Potts model is the additive one at gamma 0.
MODELS = {"modularity": RB, "cpm": DenseAdditive}
THRESHOLD, THETA = 1e-7, 0.01  # NetworkX's defaults


def convert_from_nx(graph: Any, *_arguments: Any, **_options: Any) -> Any:
    """The graph is read at each call. NetworkX keeps what a backend converts, and misses changes to it."""
    return graph


convert_to_nx = convert_from_nx


def can_run(name: str, arguments: tuple[Any, ...], options: dict[str, Any]) -> bool | str:
    """True, or the reason for NetworkX to turn to another backend."""
    try:
        given = inspect.signature(globals()[name]).bind(*arguments, **options).arguments
    except TypeError as error:
        return str(error)
    if given.get("max_level") is not None or given.get("threshold", 0) > THRESHOLD:
        return "it cannot stop early, by max_level or threshold"
    if given.get("theta", THETA) != THETA:
        return "its refinement has no theta"
    if given.get("metric", "modularity") not in MODELS:
        return f"its metrics are {' and '.join(MODELS)}"
    return given.get("resolution", 1) >= 0 or "it takes no negative resolution"


def louvain_communities(
    G: Any,
    weight: Hashable = "weight",
    resolution: float = 1,
    threshold: float = THRESHOLD,
    max_level: int | None = None,
    seed: Random | None = None,
) -> list[set[Hashable]]:
    return _communities(G, weight, resolution, seed, "modularity")


def leiden_communities(
    G: Any,
    weight: Hashable = "weight",
    resolution: float = 1,
    max_level: int | None = None,
    seed: Random | None = None,
    *,
    metric: str = "modularity",
    theta: float = THETA,
) -> list[set[Hashable]]:
    """NetworkX passes its own defaults. Up to 3.6 it has no `metric`, and means modularity."""
    return _communities(G, weight, resolution, seed, metric)


def _communities(
    graph: Any, weight: Hashable, resolution: float, seed: Random | None, metric: str
) -> list[set[Hashable]]:
    cache = getattr(graph, "__networkx_cache__", None) or {}
    cache.get("backends", {}).pop("apm", None)  # it would be pickled with the graph
    resolution, prepared = checks.number(resolution, "resolution"), from_edges(networkx_edges(graph, weight))
    if prepared.signed and metric == "modularity":
        raise NotImplementedError('the backend "apm" takes no negative weights for modularity')
    names = list(graph)
    if not len(prepared.indices):
        return [{name} for name in names]
    key = checks.seed(None if seed is None else seed.randrange(0, 2**31 - 1))
    labels = solve_once(MODELS[metric](prepared), resolution, key, None)
    return [set(map(names.__getitem__, members.tolist())) for members in members_of(labels)]
