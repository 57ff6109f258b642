"""`compare`: a result against labels, or against another result."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import igraph as ig
import numpy as np

from igraph_apm._runtime import checks
from igraph_apm._runtime.pickles import stored
from igraph_apm._runtime.types import Labels
from igraph_apm.graph.labels import canonical
from igraph_apm.graph.names import labelled, on_shared
from igraph_apm.inference.agreement import Comparison, expected_information, pair_measures
from igraph_apm.inference.attributes import distinct_values
from igraph_apm.inference.record import Attached
from igraph_apm.results.clusterings import Clustering, described
from igraph_apm.results.communities import attribute_named
from igraph_apm.results.level import Level


@stored
class AdjustedComparison(Comparison[float]):
    """The tuple of three measures, with the two that are adjusted for chance. AMI is slow, and so lazy."""

    ari: float
    _sizes: tuple[np.ndarray, np.ndarray]

    def __repr__(self) -> str:
        return repr(Comparison(*self))

    @cached_property
    def ami(self) -> float:
        if self.vi == 0:
            return 1.0
        by_chance = expected_information(*self._sizes)
        return float(
            (self.mutual_information - by_chance) / (self.mutual_information + self.vi / 2 - by_chance)
        )


def compare(a: "Level | Labels", b: "Level | Labels | str") -> AdjustedComparison:
    """Measure how far two labelings of the same items agree.

    Use it to hold communities against labels that you already have, or one method's result against another's.
    What the groups are called does not matter, and their numbers may differ.

    Parameters
    ----------
    a, b
        A level, a clustering, or a label for each item. Labels may be any hashable values. After a level or a
        clustering, `b` may name a vertex attribute, and vertices without a value in it are left out.
        Results, mappings and Series are matched by id or name, and compared on the vertices that they share.

    Returns
    -------
    Comparison
        The tuple of `nmi`, `vi` and `mutual_information`, which also has `ami` and `ari`.

    Notes
    -----
    With H for entropy and I for mutual information, the normalised mutual information (NMI) is
    2 I / (H(a) + H(b)), and 1 if both put everything in one group. The variation of information (VI) is
    H(a) + H(b) - 2 I. NMI is not corrected for chance, so many small groups score high against anything.
    The adjusted mutual information (AMI) takes the mean I of random labelings off both I and the mean H.

    References
    ----------
    Danon, Diaz-Guilera, Duch and Arenas, J. Stat. Mech. P09008 (2005), for NMI.

    Meila, J. Multivariate Anal. 98, 873 (2007), for VI.

    Vinh, Epps and Bailey, J. Mach. Learn. Res. 11, 2837 (2010), for AMI.

    Examples
    --------
    >>> compare([0, 0, 1, 1], ["x", "x", "y", "y"])
    Comparison(nmi=1.0, vi=0.0, mutual_information=1.0)

    Splitting each group in two keeps all that the first labeling says, and adds one bit:

    >>> found = compare([0, 0, 1, 1], [0, 1, 2, 3])
    >>> round(found.nmi, 2), found.vi
    (0.67, 1.0)

    >>> import igraph as ig, igraph_apm as apm
    >>> graph = ig.Graph.Full(5) * 2
    >>> graph.vs["team"] = "red red red red blue blue blue blue blue blue".split()
    >>> round(compare(apm.multiresolution(graph, seed=1).best, "team").ami, 2)
    0.58
    """
    if a is None or b is None:
        raise TypeError("a and b must be levels or labels, but one is None, as scan.best is without a level")
    first, second = map(
        canonical, _with_attribute(a, b) if isinstance(b, str) else on_shared(a, b, ("a", "b"))
    )
    nmi, vi, information, ari = (measure.item() for measure in pair_measures([first, second], [(0, 1)]))
    found = AdjustedComparison(nmi, vi, information)
    found.ari, found._sizes = ari, (np.bincount(first), np.bincount(second))
    return found


def _with_attribute(result: Any, name: str) -> tuple[np.ndarray, np.ndarray]:
    labels = checks.labels(labelled(result).values, "a")
    scan = result._scan if isinstance(result, Level) else getattr(result, "scan", None)
    source = scan._attached if scan else described(result).attached if hasattr(result, "_described") else None
    if source is None and not isinstance(result, ig.VertexClustering):
        raise TypeError(
            f"b must be a sequence with one entry per vertex, since a has no graph to look up {name!r} in"
        )
    attached = source or Attached(result.graph)
    if (found := distinct_values(attribute_named(attached, len(labels), name))) is None or not found[0]:
        raise ValueError(f"b: the attribute {name!r} holds no labels")
    known = found[1] >= 0
    return labels[known], found[1][known]


@stored
@dataclass(frozen=True, repr=False)
class NetworkComparison:
    """What `compare_networks` returns.

    Attributes
    ----------
    shared
        The communities of all networks together: the first level of their sum, whose scan is `shared.scan`.
        If the networks list different vertices, it has them all, sorted by name.
    clusterings
        Each network's own, on its own vertices and with the shared numbers. Unless the networks differ
        beyond chance, these are the shared communities. They come in a dict if the networks did.
    p_value
        For any difference. Moves of single vertices are tested by 199 random deals of the edges, and cannot
        bring it under 0.006.
    moved
        The vertices that changed their community beyond chance, by name if they have one. On average, chance
        accounts for at most 5% of them.
    """

    shared: Clustering
    clusterings: list[Clustering] | dict[Hashable, Clustering]
    p_value: float
    moved: list[Hashable]

    def __repr__(self) -> str:
        said = f"{len(self.clusterings):,} networks share {len(self.shared):,} communities"
        return f"<{said}; p = {self.p_value:.2g} for a difference, and {len(self.moved):,} vertices moved>"
