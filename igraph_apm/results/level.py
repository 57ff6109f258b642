"""One level of a scan."""

from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import igraph as ig
import numpy as np

from igraph_apm._runtime.jit import read_only_state
from igraph_apm._runtime.pickles import stored
from igraph_apm._runtime.types import WEIGHT, GraphSource, Labels, Membership, Weights
from igraph_apm.graph.labels import Nesting, nesting
from igraph_apm.graph.names import Labelled, on_shared
from igraph_apm.inference.record import beside_groups
from igraph_apm.results.clusterings import Clustering, Recorded
from igraph_apm.results.communities import Communities
from igraph_apm.results.derive import cover_of, with_every_vertex
from igraph_apm.results.update import Follower

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike
    from scipy.sparse import csr_array


@stored
class Level:
    """A structure that the replicas agree on, and that a graph without groups lacks.

    Attributes
    ----------
    index : int
        Its position in the scan's arrays.
    resolution : float
        In the detector's own unit.
    span : tuple of float
        The lowest and highest resolution at which it is found.
    n_communities : int
        The numbers in use, as in `len(level.clustering)`. The summary, figures and report count only the
        groups among them, without a background, isolated vertices and components that have no cycle.
    score : float
        What ranks the levels. Higher is stronger.
    p_value : float
        Against the null model. NaN if the level passed another test, or none; the summary says which.
    nmi, vi : float
        The replicas' mean agreement at its resolution.

    Examples
    --------
    >>> import igraph as ig, igraph_apm as apm
    >>> scan = apm.multiresolution(ig.Graph.Full(5) * 2, seed=1)
    >>> level = scan.levels[0]
    >>> level.n_communities, level.nmi
    (2, 1.0)
    """

    def __init__(self, scan: Recorded, rank: int) -> None:
        record, found = scan._record, scan._record.levels[rank]
        self._scan, self._rank, self._labels = scan, rank, record.level_labels[rank]
        self.index, self.score, self.p_value = found.step, found.score, found.p_value
        self.resolution = float(record.resolutions[self.index])
        self.span = float(found.span[0]), float(found.span[1])
        self.nmi, self.vi = (
            float(np.add.reduceat(row, [0])[0] / len(row)) for row in record.agreement_at(self.index)[:2]
        )
        self.n_communities = int(self._labels.max()) + 1

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(read_only_state(state))

    @cached_property
    def significant(self) -> np.ndarray | None:
        """For each community, whether it is more than chance, allowing for the search that found it.

        Returns
        -------
        numpy.ndarray or None
            A bool for each community. None if the summary says that single communities were not tested.

        Notes
        -----
        False means unproven: the test is cautious, and small or sparse communities seldom pass by themselves.
        A piece of a real group, a union of unrelated ones and the mere rest of the graph do not pass. Points
        must have a gap on all sides, and series a factor of their own. Items without edges never pass.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> graph = ig.Graph.Full(12) * 3 + ig.Graph.Full(2)
        >>> apm.multiresolution(graph, seed=1).best.significant.tolist()
        [True, True, True, False]
        """
        return self._scan._record.marks(self._rank)

    @cached_property
    def count_range(self) -> tuple[int, int]:
        """The fewest and the most communities that the evidence supports about as well.

        Returns
        -------
        tuple of int
            They count as `n_communities` does, and include it. Another seed's count is usually between them.

        Notes
        -----
        On a plateau they are the counts of the level's replicas. In a gradual range, those at the
        resolutions that score nearly as high are taken in too.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> apm.multiresolution(ig.Graph.Full(5) * 2, seed=1).best.count_range
        (2, 2)
        """
        return self._scan._record.count_range(self._rank)

    @property
    def background(self) -> int | None:
        """The community that pools the vertices which are in no group. It is never significant.

        Returns
        -------
        int or None
            None unless the other vertices have no structure of their own. Only "auto" and a bare
            `community_apm` pool them.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm, itertools, random
        >>> random.seed(1)
        >>> graph = ig.Graph.Erdos_Renyi(1000, m=5000) + list(itertools.combinations(range(15), 2))
        >>> level = apm.multiresolution(graph.simplify(), seed=1).best
        >>> level.clustering.sizes(), level.background
        ([15, 985], 1)
        """
        return self._scan._record.levels[self._rank].background

    @property
    def layer_support(self) -> dict[Hashable, float] | None:
        """Each layer's modularity under this level. Near 0 means no support.

        Returns
        -------
        dict or None
            None unless the graph has layers.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> scan = apm.multiresolution(ig.Graph.Full(5) * 2, seed=1)
        >>> scan.best.layer_support is None  # with layers=, such as {"work": 0.5, "home": 0.4}
        True
        """
        support = self._scan._record.levels[self._rank].layer_support
        return None if support is None else dict(support)

    @cached_property
    def clustering(self) -> Clustering:
        """The level's communities.

        Returns
        -------
        Clustering
            A `VertexClustering`, if the graph is an igraph Graph.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> scan = apm.multiresolution(ig.Graph.Full(5) * 2, seed=1)
        >>> scan.best.clustering.sizes()
        [5, 5]
        """
        record = self._scan._record
        advice = record.settings.advice if self._rank == 0 else None
        return self._scan._clustering(self._labels, self.index, record.levels[self._rank].energy, advice)

    @cached_property
    def separated(self) -> Clustering | None:
        """The level with its communities joined wherever the data has no drop in density between them.

        Returns
        -------
        Clustering or None
            Numbered by size. Length 1 means a continuum. None unless the vertices are points, as in
            `neighbor_graph`.

        Examples
        --------
        >>> import igraph_apm as apm
        >>> x = np.random.default_rng(0).normal(size=(200, 5))
        >>> x[:80] += 10
        >>> apm.multiresolution(apm.neighbor_graph(x), seed=1).best.separated.sizes()
        [120, 80]
        """
        separated = self._scan._record.separated
        return None if separated is None else self._scan._clustering(separated[self._rank], None)

    @cached_property
    def confidence(self) -> np.ndarray:
        """For each vertex, the chance that it belongs to the community that it is in.

        Use it to find the vertices that lie between communities, or to keep only the sure ones.

        Returns
        -------
        numpy.ndarray
            From 0 to 1: each vertex's entry of `probabilities` for its own community.

        Notes
        -----
        It is a probability under a planted partition that is fitted to the level. On real networks it ranks
        the vertices usefully, but it cannot know how well the communities match labels of your own.

        A scan without edges, and an old one that lacks the chances, has instead the mean overlap
        (Jaccard index) of a vertex's community with its communities in the replicas. Its summary says so.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> graph = ig.Graph.Full(8) * 2 + 1
        >>> graph.add_edges([(16, other) for other in (0, 1, 2, 8, 9, 10)])
        >>> confidence = apm.multiresolution(graph, "rb", seed=1).best.confidence
        >>> np.flatnonzero(confidence < 0.9).tolist()
        [16]
        """
        return self._scan._record.confidence(self._rank)

    @cached_property
    def probabilities(self) -> "csr_array":
        """For each vertex and community, the chance that the vertex belongs to it.

        Returns
        -------
        scipy.sparse.csr_array
            A row for each vertex and a column for each community. A row holds the vertex's own community
            and up to four others with a chance of 0.001 or more, so it sums to at most 1. Where
            `confidence` is no probability, it holds that alone.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> graph = ig.Graph.Full(8) * 2 + 1
        >>> graph.add_edges([(16, other) for other in (0, 1, 2, 8, 9, 10)])
        >>> level = apm.multiresolution(graph, "rb", seed=1).best
        >>> (level.probabilities.toarray()[[0, 16]] > 0.25).tolist()
        [[True, False], [True, True]]
        """
        return self._scan._record.probabilities(self._rank)

    @property
    def _communities(self) -> Communities:
        return Communities(self._scan._record, self._scan._attached, self._labels, self._rank)

    @property
    def uses_features(self) -> bool:
        """Whether the features shaped this level. False for the edges' own, and in a scan without any."""
        return self._scan._record.levels[self._rank].uses_features

    def describe(self, *attributes: str | Membership) -> "pandas.DataFrame":
        """Say what each community is: how real, who leads it, and what its members have in common.

        Parameters
        ----------
        *attributes
            Each is the name of a vertex attribute, or a value for each vertex. A mapping or a Series goes by
            the vertices' names. Vertices without a value are left out of that column.

        Returns
        -------
        pandas.DataFrame
            A row for each community, by its number, with these columns:

            - `size`, and `inside`: the share of its members' positive weight that stays in it.
            - `p_value`: a bound on the chance that a random graph with the same degrees has any set that
              stands out as much. NaN for the background, and for points and series.
            - `significant`: as `Level.significant`, which also refuses pieces and unions of real groups.
            - `verdict`: why it passes or fails, in words.
            - `stability`: its Jaccard index with its best match in a replica, as a mean over the replicas.
            - `central`: the names of up to five members with the most weight inside.
            - `markers`: with features, up to five in which it lies furthest above the other vertices.
            - `size_1`, `central_1`, `size_2`, `central_2`: in a two-mode graph, the same for the first
              vertex's side and for the other.
            - For each attribute, the over-represented values, as in "5A + 5B", or the mean of numbers.

        Notes
        -----
        A value is listed if Fisher's exact test passes at 5%, allowing for the number of values, and it holds
        a tenth of the community or lies mostly in it. Whole numbers that count up from 0 or 1, and that many
        vertices share, are taken for labels. A loaded scan needs its graph for this.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> graph = ig.Graph.Full(12) * 2
        >>> graph.vs["class"], graph.vs["age"] = ["1A"] * 12 + ["5A", "5B"] * 6, [6] * 12 + [10, 11] * 6
        >>> table = apm.multiresolution(graph, seed=1).best.describe("class", "age")
        >>> table[["size", "significant", "class", "age"]].values.tolist()
        [[12, True, '1A', 6.0], [12, True, '5A + 5B', 10.5]]
        """
        return self._communities.describe(*attributes)

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the network by community, with its central members named.

        Parameters
        ----------
        ax
            Where to draw. By default in a new figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that was drawn in.

        Notes
        -----
        Size shows strength, and grey is the background and whatever is alone. An attribute that agrees with
        the communities names them. With over 3,000 vertices, each community is one disc. Points in a plane
        are drawn where they lie. Names are placed for the figure's present size, so set that through `ax`.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> figure = apm.multiresolution(ig.Graph.Famous("Zachary"), seed=1).best.plot()
        """
        return self._communities.plot(ax)

    def cover(self) -> ig.Cover:
        """The level with its overlaps: a vertex is also in each community that it is tied to beyond chance.

        Returns
        -------
        igraph.VertexCover
            An `igraph.Cover`, if the graph is no igraph Graph. The communities keep their numbers and all
            their members. `membership` lists each vertex's communities, and `communities` has their names.

        Notes
        -----
        A further community must hold at least 0.3 times as much of the vertex's weight as its own does, and
        more than chance gives its fellow members. Groups that do not overlap therefore stay disjoint. A
        loaded scan needs its graph for this.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> graph = ig.Graph.Full(12) * 3
        >>> graph.add_edges([(0, other) for other in range(12, 20)])
        >>> apm.multiresolution(graph, seed=1).best.cover().membership[:2]
        [[0, 1], [0]]
        """
        scanned = self._scan._record, self._scan._as_scanned()
        return cover_of(*(with_every_vertex(*scanned) if self.uses_features else scanned), self._labels)

    def update(
        self, graph: GraphSource, weights: Weights | None = WEIGHT, *, keep: bool = False
    ) -> Clustering:
        """Follow a graph that has changed, so that the communities keep their numbers.

        It solves once, from this level, with its model and transform of the weights. The resolution follows
        the graph's scale and density. An old vertex leaves its community only for a clear gain.

        Parameters
        ----------
        graph
            The graph as it is now. Vertices are matched by id or name, and may have come or gone. Without
            names they go by position, if the edges bear that out. One with layers must be prepared with them.
        weights
            As in `community_apm`. By default the attribute that the scan had, or none if it ignored them.
        keep
            Whether the old vertices stay where they are, so that only the new ones are placed.

        Returns
        -------
        Clustering
            A new community has a number that was never in use, and one that is gone leaves its number empty.
            Its `changes` say what `split`, `merged`, `appeared` and `vanished`, and its own `update` takes
            the next step. It has `describe`, `plot` and `export` too.

        Notes
        -----
        The result has passed no test, so scan again once much has changed. A loaded scan does not need its
        old graph for this.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> graph = ig.Graph.Full(5) * 2
        >>> level = apm.multiresolution(graph, seed=1).best
        >>> later = level.update(graph + ig.Graph.Full(4) + 1 + [(14, 5), (14, 6), (14, 7)])
        >>> later.membership, later.changes.appeared
        ([0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 2, 2, 2, 2, 1], [2])
        """
        return Follower.of(self._communities).update(graph, weights, keep=keep)

    def predict(self, x: "ArrayLike") -> np.ndarray:
        """The community of each new point, by a vote of its nearest old ones.

        Parameters
        ----------
        x
            New rows, in the units of those that `neighbor_graph` was given. A data frame's columns go by
            name. After "precomputed", the distances from each new point to the old ones, of which a
            sparse matrix lists the near ones.

        Returns
        -------
        numpy.ndarray
            A number for each row, or -1 for one that is unlike all the old points.

        Notes
        -----
        The metric and the weights are those of the graph. A point is unlike the others if its nearest is
        further off, for the spacing of the points there, than about 99% of the old ones are from theirs.

        Examples
        --------
        >>> import igraph_apm as apm
        >>> x = np.random.default_rng(0).normal(size=(200, 5))
        >>> x[:80] += 10
        >>> level = apm.multiresolution(apm.neighbor_graph(x), seed=1).best
        >>> level.predict([[10] * 5, [0] * 5, [5] * 5]).tolist()
        [0, 1, -1]
        """
        return self._communities.predict(x)

    def nesting(self, coarser: "Level | Labels | Mapping[Hashable, Hashable]") -> Nesting:
        """How this level's communities lie in those of another partition.

        Parameters
        ----------
        coarser
            A level, a clustering, or a label for each vertex. They are matched as in `compare`.

        Returns
        -------
        Nesting
            For each community, the `parent` that holds most of it, and the share, `fit`, that it holds.
            They are -1 and NaN if `coarser` has none of its vertices.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> scan = apm.multiresolution(ig.Graph.Full(5) * 2, seed=1)
        >>> scan.best.nesting([0] * 8 + [1] * 2).fit.tolist()
        [1.0, 0.6]
        """
        fine, coarse = on_shared(self, coarser, ("the level", "coarser"))
        present, fine = np.unique(fine, return_inverse=True)
        found = Nesting(np.full(self.n_communities, -1), np.full(self.n_communities, np.nan))
        found.parent[present], found.fit[present] = nesting(fine, coarse)
        return found

    def _labelled(self) -> Labelled:
        return Labelled(self._labels, self._scan._record.vertices)

    def __repr__(self) -> str:
        where = f"{self._scan._record.settings.unit} {self.resolution:.3g}"
        are_groups = self._scan._record.groups_of(self._rank)
        beside = beside_groups(np.bincount(self._labels), are_groups, self.background)
        found = f"{are_groups.sum():,} communities at {where}, score {self.score:.3g}"
        return f"<level of {found}{beside and ', beside '}{beside}>"
