"""Labels -> igraph's clustering types."""

from typing import Any

import igraph as ig
import numpy as np

from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.graph.sources import read_edges
from igraph_apm.scan.record import Attached


class _Advised:
    _advice: str | None = None

    def summary(self, verbosity: int = 0, width: int | None = None) -> str:
        text: str = super().summary(verbosity, width)  # type: ignore[misc]
        return text if self._advice is None else f"{text}\n{self._advice}"


class AdvisedClustering(_Advised, ig.Clustering):
    pass


class AdvisedVertexClustering(_Advised, ig.VertexClustering):
    pass


def attach(source: Any, weights: Any, graph: PreparedGraph) -> Attached:
    if not isinstance(source, ig.Graph):
        return Attached()
    if (
        weights is None or graph.signed or source.ecount() == 0
    ):  # modularity is not defined with negative weights
        return Attached(source)
    return Attached(
        source,
        weights if isinstance(weights, str) else np.asarray(read_edges(source, weights).weights).tolist(),
    )


def make_clustering(labels: np.ndarray, attached: Attached, advice: str | None, **attributes: Any) -> Any:
    """igraph's own classes, unless there is advice to add to the summary."""
    if advice is not None:
        attributes["_advice"] = advice
    if attached.graph is None:
        return (AdvisedClustering if advice else ig.Clustering)(labels.tolist(), params=attributes)
    return (AdvisedVertexClustering if advice else ig.VertexClustering)(
        attached.graph,
        labels.tolist(),
        params=attributes,
        modularity_params=None if attached.weights is None else {"weights": attached.weights},
    )
