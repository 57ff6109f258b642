"""Whether the vertices of a graph without names still stand where they stood in an earlier one."""

import numpy as np

from igraph_apm.graph.prepared import PreparedGraph

SAMPLED_EDGES = 256  # from all over the graph, and as many from its end, where any deletion shows
FURTHEST_SHIFT = 200  # that is tried, to bound the time
MOSTLY = 0.8
_ADVICE = (
    'give the vertices names before the scan; if they do stand as they did, say so with graph.vs["name"] = '
    "range(graph.vcount())"
)


def _pairs(graph: PreparedGraph) -> np.ndarray:
    """In rising order, each with its lower end first."""
    rows = graph.rows()
    upper = rows < graph.indices
    return np.column_stack([rows[upper], graph.indices[upper]]).astype(np.int64)


def sampled_edges(graph: PreparedGraph) -> np.ndarray:
    pairs = _pairs(graph)
    spread = pairs[: -SAMPLED_EDGES : 1 + len(pairs) // SAMPLED_EDGES]
    return np.vstack([spread, pairs[-SAMPLED_EDGES:]])


def _beyond_chance(pairs: np.ndarray, labels: np.ndarray) -> float:
    """The share of these pairs that lie inside communities, less that of all pairs."""
    shares = np.bincount(labels) / len(labels)
    return float(np.mean(labels[pairs[:, 0]] == labels[pairs[:, 1]]) - shares @ shares)


def check_positions(earlier: np.ndarray | None, labels: np.ndarray, graph: PreparedGraph) -> None:
    """`earlier` is a sample of the old edges, if they are known, and `labels` are the old communities."""
    n, pairs = min(len(labels), graph.n), _pairs(graph)
    if earlier is None and n < len(labels):
        raise ValueError(
            "graph has lost vertices, and without names or the old edges it is unknown which; load the scan "
            f"with its graph, or {_ADVICE}"
        )
    among_old = pairs[pairs[:, 1] < n]
    if not len(among_old) or (earlier is not None and not len(earlier := earlier[earlier[:, 1] < n])):
        return
    fit = _beyond_chance(among_old, labels[:n])
    if earlier is None:
        is_same = fit > 3 / len(among_old) ** 0.5 or fit > 1 - MOSTLY or not labels.any()
    else:
        shifts = np.arange(-(reach := min(n, FURTHEST_SHIFT)), reach + 1)[:, None]
        codes, wanted = pairs @ [graph.n, 1], earlier @ [graph.n, 1] + shifts * (graph.n + 1)
        found = codes[np.searchsorted(codes, wanted).clip(max=len(codes) - 1)] == wanted
        # Edges that were drawn anew overlap little, but the communities hold them as well as before.
        is_same = found[reach].mean() > 0.5 or fit > MOSTLY * _beyond_chance(earlier, labels[:n])
        is_same = is_same and not _has_shifted(
            found[:, ::-1], found[reach, ::-1], 2 if n < len(labels) else 4
        )
    if not is_same:
        raise ValueError(f"graph has no names, and its edges show that its vertices have moved; {_ADVICE}")


def _has_shifted(found: np.ndarray, in_place: np.ndarray, deviations: float) -> bool:
    """McNemar's test of whether, for the last so many edges, some shift finds more than no shift does."""
    gained, lost = (found & ~in_place).cumsum(axis=1), (~found & in_place).cumsum(axis=1)
    explains = found.cumsum(axis=1) > MOSTLY * np.arange(1, found.shape[1] + 1)
    return bool((explains & (gained - lost > deviations * np.sqrt(gained + lost))).any())
