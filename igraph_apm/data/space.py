"""`spatial_graph` links cells or spots to their neighbours in space."""

from typing import TYPE_CHECKING

import igraph as ig
import numpy as np

from igraph_apm._runtime import checks
from igraph_apm._runtime.types import VertexValues
from igraph_apm.data.neighbors import checked_points
from igraph_apm.graph.edge_list import EdgeList
from igraph_apm.graph.labels import members_of
from igraph_apm.graph.names import Vertices, by_vertex
from igraph_apm.graph.origin import ATTRIBUTE, AXES, graph_with_origin

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

NEIGHBORS = 6  # as a cell has on average in a plane


def spatial_graph(xy: "ArrayLike", *, sample: VertexValues | None = None) -> ig.Graph:
    """Link each cell or spot to its six nearest in space, to find the domains of a tissue.

    Scan it with `features=`. Any lattice falls into patches, so only the features count as evidence.

    Parameters
    ----------
    xy
        A row of two or three coordinates for each. A data frame's index gives the names.
    sample
        Each one's section. No edge joins two sections, and a domain may lie in several.

    Returns
    -------
    igraph.Graph
        It holds the coordinates in `vs["x"]`, `vs["y"]` and perhaps `vs["z"]`, and the sections in
        `vs["sample"]`. Figures draw the vertices there, also for a subgraph.

    Examples
    --------
    >>> import igraph_apm as apm
    >>> xy = np.argwhere(np.ones((20, 20)))
    >>> expression = np.random.default_rng(0).normal(size=(400, 10)) + 2 * (xy[:, :1] < 10)
    >>> apm.multiresolution(spatial_graph(xy), features=expression, seed=1).best.clustering.sizes()
    [200, 200]
    """
    from scipy.spatial import KDTree  # slow to import

    points, names, _ = checked_points(xy, "xy")
    n, sections = len(points), None
    if points.shape[1] not in (2, 3):
        raise ValueError(f"xy must have two or three columns of coordinates, not {points.shape[1]:,}")
    if sample is not None:
        sections = list(
            checks.sequence(by_vertex(sample, Vertices(n, names, by_name=True), "sample"), "sample", n, "row")
        )
    codes, pairs = (
        np.zeros(n, np.int32) if sections is None else checks.labels(sections, "sample"),
        [np.empty(0, np.int64)],
    )
    for members in members_of(codes) if n else ():
        ranks = range(1, min(NEIGHBORS + 1, len(members)) + 1)
        near = members[KDTree(points[members]).query(points[members], list(ranks))[1]].astype(np.int64)
        pairs.append(
            (n * np.minimum(near, members[:, None]) + np.maximum(near, members[:, None]))[
                near != members[:, None]
            ]
        )
    tails, heads = np.divmod(np.unique(np.concatenate(pairs)), max(n, 1))
    graph = graph_with_origin(EdgeList(n, False, tails, heads, None, names), None)
    del graph.es["weight"]
    graph[ATTRIBUTE] = graph[ATTRIBUTE]._replace(is_space=True)
    for axis, column in zip(AXES, points.T.tolist(), strict=False):
        graph.vs[axis] = column
    if sections is not None:
        graph.vs["sample"] = sections
    return graph
