"""The result of a scan."""

import numbers
import operator
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from igraph_apm._runtime import checks, extras, outputs
from igraph_apm._runtime.jit import read_only, read_only_state
from igraph_apm._runtime.pickles import stored
from igraph_apm._runtime.types import FilePath, GraphSource
from igraph_apm.graph.names import Finder, ids_of
from igraph_apm.graph.sources import goes_by_name
from igraph_apm.inference.agreement import Comparison
from igraph_apm.inference.consensus import consensus
from igraph_apm.inference.local import LocalCommunity, LocalLevels
from igraph_apm.inference.record import Attached, Record
from igraph_apm.inference.score import Factors
from igraph_apm.inference.tree import Branches
from igraph_apm.results import storage
from igraph_apm.results.clusterings import Clustering, Recorded
from igraph_apm.results.communities import Communities
from igraph_apm.results.cut import Request, cut_of
from igraph_apm.results.derive import local_levels, on_threads, tree_of
from igraph_apm.results.hierarchy import MAX_SIZE, Hierarchy, hierarchy_of
from igraph_apm.results.level import Level
from igraph_apm.results.matching import attach_matching, own_names
from igraph_apm.results.summary import as_html, as_text
from igraph_apm.results.tree import Tree
from igraph_apm.results.update import Follower, Methods

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MEASURES = ("nmi", "vi", "mutual_information", "entropy", "n_communities")


@stored
class Scan(Recorded):
    """What `multiresolution` and `load` return.

    Attributes
    ----------
    levels : list of Level
        The significant levels, strongest first.
    detector : str
        Its name.
    seed : int
        The one that was used.
    names : tuple or None
        The vertices' names, if they have any.
    resolutions, scores : numpy.ndarray
        As listed, or finest first; and how each ranks. All the arrays below have an entry for each.
    replicas : numpy.ndarray
        How many were solved. Unless you gave their number, a larger graph has fewer.
    nmi, vi, mutual_information, ari : numpy.ndarray
        Means over the pairs of replicas: normalised mutual information, variation of information and mutual
        information (both in bits), and the adjusted Rand index. Each has a twin such as `nmi_std`.
    entropy, n_communities : numpy.ndarray
        Means over the replicas, with such twins too.
    bits_explained, modularity, plateau, size_preference : numpy.ndarray
        With `ari`, the factors of the score. NaN in an old scan that lacks them.

    Examples
    --------
    >>> import igraph as ig, igraph_apm as apm
    >>> scan = apm.multiresolution(ig.Graph.Full(5) * 2, seed=1)
    >>> len(scan.levels), scan.seed
    (1, 1)
    """

    def __init__(self, record: Record, attached: Attached) -> None:
        super().__init__(record, attached)
        self.detector: str = record.settings.detector
        self.seed: int = record.settings.seed
        self.names: tuple[Hashable, ...] | None = record.names
        self.resolutions = read_only(record.resolutions)
        self.scores = read_only(record.scores)
        self.levels: list[Level] = [Level(self, rank) for rank in range(len(record.levels))]
        curves = record.curves()
        self.nmi, self.vi, self.ari, self.replicas = (
            curves[name] for name in ("nmi", "vi", "ari", "replicas")
        )
        self.nmi_std, self.vi_std, self.ari_std = curves["nmi_std"], curves["vi_std"], curves["ari_std"]
        self.mutual_information = curves["mutual_information"]
        self.mutual_information_std = curves["mutual_information_std"]
        self.entropy, self.entropy_std = curves["entropy"], curves["entropy_std"]
        self.n_communities, self.n_communities_std = curves["n_communities"], curves["n_communities_std"]
        factors = record.score_factors()
        self.bits_explained = read_only(factors.bits_explained)
        self.modularity = read_only(factors.modularity)
        self.plateau = read_only(factors.plateau)
        self.size_preference = read_only(factors.size_preference)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name not in ("_local", "_finder")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(read_only_state(state))

    @property
    def best(self) -> Level | None:
        """The strongest level.

        Returns
        -------
        Level or None
            None if there is no significant level.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> scan = apm.multiresolution(ig.Graph.Full(5) * 2, seed=1)
        >>> scan.best.n_communities
        2
        """
        return self.levels[0] if self.levels else None

    def _step(self, i: int) -> int:
        count = len(self.resolutions)
        if not isinstance(i, numbers.Integral):
            raise TypeError(f"i must be a position in scan.resolutions, not {i!r}")
        if not -count <= i < count:
            raise IndexError(f"i is {i}, but the scan has {count} resolutions")
        return operator.index(i) % count

    def memberships(self, i: int) -> np.ndarray:
        """Every replica's labels at one resolution.

        Parameters
        ----------
        i
            A position in `resolutions`.

        Returns
        -------
        numpy.ndarray
            A row for each replica, a column for each vertex.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> scan = apm.multiresolution(ig.Graph.Full(5) * 2, seed=1)
        >>> scan.memberships(0).shape
        (8, 10)
        """
        return self._record.replicas_at(self._step(i)).astype(np.int64)

    def clustering(self, i: int) -> Clustering:
        """The best replica at one resolution.

        Parameters
        ----------
        i
            A position in `resolutions`.

        Returns
        -------
        Clustering
            The one of lowest energy; the most central, if the detector has no energy.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> scan = apm.multiresolution(ig.Graph.Full(5) * 2, seed=1)
        >>> scan.clustering(scan.best.index).sizes()
        [5, 5]
        """
        step, record = self._step(i), self._record
        return self._clustering(record.best_labels(step), step, record.energies[step, record.chosen[step]])

    def consensus(self, i: int) -> Clustering:
        """The clustering that most replicas at one resolution agree on.

        Parameters
        ----------
        i
            A position in `resolutions`.

        Returns
        -------
        Clustering
            Its `energy` is None.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> scan = apm.multiresolution(ig.Graph.Full(5) * 2, seed=1)
        >>> scan.consensus(scan.best.index).sizes()
        [5, 5]
        """
        return self._clustering(consensus(self._record.replicas_at(self._step(i))), self._step(i))

    def pairwise(self, i: int) -> Comparison:
        """How far each pair of replicas agrees at one resolution: the paper's P(S).

        Parameters
        ----------
        i
            A position in `resolutions`.

        Returns
        -------
        Comparison
            `nmi`, `vi` and `mutual_information`, each an array with an entry for each pair.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> scan = apm.multiresolution(ig.Graph.Full(5) * 2, seed=1)
        >>> scan.pairwise(0).nmi.shape
        (28,)
        """
        return Comparison(*np.array(self._record.agreement_at(self._step(i))[:3]))

    def local(self, vertex: Hashable) -> list[LocalCommunity]:
        """The communities around a vertex that the replicas agree on.

        Parameters
        ----------
        vertex
            Its name or id or, in an igraph Graph or a matrix, its index. If an integer is the index of one
            vertex and the name of another, pass the name as text, or `graph.vs[index]`.

        Returns
        -------
        list of LocalCommunity
            Strongest first, each with `members`, `resolution`, `span` and `strength`.
            The members of a NetworkX graph or a data frame are its own labels, and others are indices.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> scan = apm.multiresolution(ig.Graph.Full(5) * 2, seed=1)
        >>> scan.local(7)[0].members
        [5, 6, 7, 8, 9]
        """
        facts, index = self._record.facts, self._finder.index(vertex, "vertex")
        scanned = index if facts.vertex_of is None else int(facts.vertex_of[index])
        found = self._local.around(scanned) if scanned < facts.n else []
        members = facts.members([np.array(community.members) for community in found])
        return [
            replace(one, members=self._finder.labels(sorted(own.tolist())))
            for one, own in zip(found, members, strict=True)
        ]

    def assembled(self) -> Clustering:
        """One clustering, made of the steadiest communities from all resolutions.

        Returns
        -------
        Clustering
            Its `resolution` and `energy` are None.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> scan = apm.multiresolution(ig.Graph.Full(5) * 2, seed=1)
        >>> scan.assembled().sizes()
        [5, 5]
        """
        return self._clustering(self._record.facts.labels(self._local.assembled()), None)

    @cached_property
    def _finder(self) -> Finder:
        return Finder(self._record.vertices)

    @cached_property
    def _local(self) -> LocalLevels:
        return local_levels(self._record, self._attached.rule.tree)

    @cached_property
    def _branches(self) -> Branches:
        return tree_of(self._record, self._attached)

    @cached_property
    def _tree(self) -> Tree:
        scanned = self._attached.scanned
        return Tree(
            self._branches,
            self._record.n,
            self.names,
            None if scanned is None else scanned.given.strengths,
            self._record.settings.by_name,
        )

    def tree(self) -> Tree:
        """Every community that persists over resolutions and replicas, nested in one tree.

        Real groups lie at different resolutions, so that no single level holds them all. In the tree a small,
        tight group and a large, loose one stand together. It solves nothing anew.

        Returns
        -------
        Tree
            Strongest first. It is empty if the scan has no significant level.

        Notes
        -----
        A community of the tree is one that independent replicas find again, which in a sparse graph is also
        true of some small groups that chance has made. `Tree.significant` says which are more than that.

        The levels of points keep a rare group apart from its neighbours. The tree can also hold the
        population that contains it.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> tree = apm.multiresolution(ig.Graph.Full(5) * 2, seed=1).tree()
        >>> sorted(tree.members(i).tolist() for i in range(len(tree)))
        [[0, 1, 2, 3, 4], [5, 6, 7, 8, 9]]
        """
        return self._tree

    def cut(
        self, n_communities: int | None = None, *, min_size: int = 1, max_size: int | None = None
    ) -> Clustering:
        """A clustering with exactly so many communities, or with none under or over a given size.

        Of the partitions that meet the request, it is the one that keeps most of what persists in the scan.

        Parameters
        ----------
        n_communities
            How many groups there must be. By default those of the first level, less any under
            `min_size`, which join their neighbours.
        min_size
            The least number of vertices in a community.
        max_size
            The largest. A larger community is divided as the scan's finer partitions divide it.

        Returns
        -------
        Clustering
            Its `level` is the tested level that it is, or None if it is only the best of its size that was
            found. Its summary says so too. `background` is the number of the last community, if that holds
            the vertices that no edge ties to any group, and else None. It has a level's `describe`, `plot`,
            `update` and `predict`, and the scan's `export`.

        Raises
        ------
        ValueError
            If the number of vertices does not allow the request, or the scan was loaded without a graph that
            the request needs.

        Warns
        -----
        NoStructureWarning
            If `n_communities` is not given and the scan has no level. The connected components then stand
            in for the first level, as in `community_apm`.

        Notes
        -----
        Isolated vertices and small components make the background, which neither the number nor the sizes
        count. They become groups only if the rest of the graph cannot meet the request.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> scan = apm.multiresolution(ig.Graph.Famous("Zachary"), seed=1)
        >>> scan.cut(2).level is scan.best
        True
        >>> five = scan.cut(5, min_size=4)
        >>> len(five), min(five.sizes()) >= 4
        (5, True)
        >>> max(scan.cut(max_size=12).sizes())
        12
        """
        asked = Request(
            checks.optional_integer(n_communities, "n_communities", 1),
            checks.integer(min_size, "min_size", 1),
            checks.optional_integer(max_size, "max_size", 1),
        )
        labels, said, rank, background = cut_of(self._record, self._attached, asked)
        own = Communities(self._record, self._attached, labels, rank, background)
        more = Methods(own).bound() | {"predict": own.predict, "update": Methods(own).update}
        more["background"] = background
        if rank is None:
            return self._clustering(labels, None, np.nan, said, level=None, **more)
        level, energy = self.levels[rank], self._record.levels[rank].energy
        return self._clustering(labels, level.index, energy, said, level=level, **more)

    def hierarchy(self, max_size: int = MAX_SIZE) -> Hierarchy:
        """Communities within communities that hold every vertex, down to parts of a given size.

        The first level is one of the depths. Above it, its communities unite as they do at lower resolutions.
        Below it, each that is too large is divided as a network by itself.

        Parameters
        ----------
        max_size
            The most vertices that a community at the last depth may have.

        Returns
        -------
        Hierarchy
            With `memberships`, a row for each depth, and `to_dataframe()`, a row for each community. Without
            a level it begins at the connected components, and nothing in it is significant.

        Notes
        -----
        A part is connected if its parent is. The exception is a group of vertices that all hang on one hub,
        and do not fit beside it.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> hierarchy = apm.multiresolution(ig.Graph.Famous("Zachary"), seed=1).hierarchy(max_size=8)
        >>> hierarchy.memberships.shape[1], int(np.bincount(hierarchy.memberships[-1]).max()) <= 8
        (34, True)
        """
        size = checks.integer(max_size, "max_size", 1)
        return on_threads(self._attached, lambda: hierarchy_of(self._record, self._attached, size))

    def export(self, path: FilePath) -> None:
        """Write the network with its levels, for Gephi and other programs.

        Parameters
        ----------
        path
            Its ending chooses the format: .gexf, .graphml, or .csv for a table of the vertices alone.

        Notes
        -----
        Each vertex has its `community` in the first level, `level_1`, `level_2`, ... and `confidence_1`, ...,
        and the other columns of the command line's table. The two network formats keep the ids and the
        attributes, and need the graph. GEXF also has the positions, sizes and colours of `Level.plot`.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm, pathlib, tempfile
        >>> folder = tempfile.TemporaryDirectory()
        >>> path = pathlib.Path(folder.name, "club.gexf")
        >>> apm.multiresolution(ig.Graph.Full(5) * 2, seed=1).export(path)
        >>> apm.read_graph(path).vs["community"]
        [0, 0, 0, 0, 0, 1, 1, 1, 1, 1]
        >>> folder.cleanup()
        """
        from igraph_apm.results.export import export  # slow to import

        outputs.check_output(path, "path", self._attached.graph)
        export(self._record, self._as_scanned(), path)

    def save(self, path: FilePath) -> None:
        """Write the scan as an .npz file that `load` reads.

        Parameters
        ----------
        path
            Used exactly as given. An earlier file is replaced only by a complete one.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> scan = apm.multiresolution(ig.Graph.Full(5) * 2, seed=1)
        >>> import pathlib, tempfile
        >>> folder = tempfile.TemporaryDirectory()
        >>> scan.save(pathlib.Path(folder.name, "scan.npz"))
        >>> folder.cleanup()
        """
        # The marks of the tree need the edges, so it is saved, and a file has them without its graph.
        tree = None if self._record.significant is None else self._branches
        outputs.check_output(path, "cannot save", self._attached.graph)
        prices = [Follower.of(level._communities).price for level in self.levels]
        levels = (
            level._replace(price=price) for level, price in zip(self._record.levels, prices, strict=True)
        )
        storage.write(self._record._replace(tree=tree, levels=tuple(levels)), path)

    def plot(self, ax: "Axes | Sequence[Axes] | np.ndarray | None" = None) -> "Figure":
        """Draw the measures, and the score that ranks the levels, against the resolution.

        Parameters
        ----------
        ax
            Four axes, or one to divide. By default a new figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that was drawn in.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> scan = apm.multiresolution(ig.Graph.Famous("Zachary"), seed=1)
        >>> figure = scan.plot()
        """
        extras.require("matplotlib", "plot")
        from igraph_apm.viz.plots import plot_measures

        return plot_measures(self._record, ax)

    def plot_agreement(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the agreement between every two resolutions.

        Parameters
        ----------
        ax
            Where to draw. By default in a new figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that was drawn in.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> scan = apm.multiresolution(ig.Graph.Famous("Zachary"), seed=1)
        >>> figure = scan.plot_agreement()
        """
        extras.require("matplotlib", "plot")
        from igraph_apm.viz.plots import plot_agreement

        return plot_agreement(self._record, ax)

    def plot_flow(self, ax: "Axes | None" = None) -> "Figure":
        """Draw how the communities split from level to level, the coarsest first.

        Parameters
        ----------
        ax
            Where to draw. By default in a new figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that was drawn in.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> scan = apm.multiresolution(ig.Graph.Famous("Zachary"), seed=1)
        >>> figure = scan.plot_flow()
        """
        extras.require("matplotlib", "plot")
        from igraph_apm.viz.flows import plot_flow

        return plot_flow(self._record, lambda rank: self.levels[rank]._communities.captions(), ax)

    def report(self, path: FilePath, *, attributes: Iterable[str] | None = None) -> None:
        """Write one HTML file in which to explore the scan. It works offline.

        The page draws the network at each level, says who is in each community and how surely, and lets you
        walk the tree. It also compares the communities with the labels that you already have: it colours the
        network by the attributes that you name, and counts how each crosses with each level.

        Parameters
        ----------
        path
            The file to write. An earlier one is replaced only by a complete one.
        attributes
            The vertex attributes that the page gets. A warning names the others, unless the list is empty.

        Notes
        -----
        The file holds the vertices' names, those attributes and, for a small graph, the edges, so share it as
        you would the data. An igraph Graph's attributes are read now, so you can add some after the
        scan. A NetworkX graph's are those that it had when it was scanned or loaded.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> graph = ig.Graph.Famous("Zachary")
        >>> scan = apm.multiresolution(graph, seed=1)
        >>> graph.vs["knows the instructor"] = [graph.are_adjacent(0, vertex) for vertex in range(34)]
        >>> import pathlib, tempfile
        >>> folder = tempfile.TemporaryDirectory()
        >>> scan.report(pathlib.Path(folder.name, "scan.html"), attributes=["knows the instructor"])
        >>> folder.cleanup()
        """
        from igraph_apm.results.export import report  # slow to import

        outputs.check_output(path, "path", self._attached.graph)
        report(self._record._replace(tree=self._branches), self._attached, path, attributes)

    def to_dataframe(self) -> "pandas.DataFrame":
        """The scan's arrays as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each resolution. `level` is the rank of the level found there.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> scan = apm.multiresolution(ig.Graph.Full(5) * 2, seed=1)
        >>> scan.to_dataframe()["level"].dropna().tolist()
        [1]
        """
        pandas = extras.require("pandas", "plot")
        columns = {name: getattr(self, name) for measure in MEASURES for name in (measure, f"{measure}_std")}
        ranks = {level.index: rank for rank, level in enumerate(self.levels, 1)}
        level = pandas.array([ranks.get(step) for step in range(len(self.resolutions))], dtype="Int64")
        columns = {"resolution": self.resolutions, **columns, "score": self.scores, "level": level}
        added = {name: getattr(self, name) for name in ("ari", "ari_std", *Factors._fields, "replicas")}
        return pandas.DataFrame({**columns, **added})

    def summary(self) -> str:
        """The table of levels, as `print(scan)` shows it.

        Returns
        -------
        str
            A title, a row for each level, and what the levels were tested against.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> scan = apm.multiresolution(ig.Graph.Full(5) * 2, seed=1)
        >>> scan.summary().splitlines()[1].split()[:3]
        ['level', 'communities', 'largest']
        """
        return str(as_text(self._record))

    __repr__ = summary

    def _repr_html_(self) -> str:
        return as_html(self._record)


def branches_of(scan: Scan) -> Branches:
    return scan._branches


def load(path: FilePath, graph: GraphSource | None = None) -> Scan:
    """Read a scan that `Scan.save` wrote.

    Parameters
    ----------
    path
        The file.
    graph
        The graph that was scanned, which is checked against the file. With an igraph Graph, clusterings
        are VertexClusterings again, and a report can draw it.

    Returns
    -------
    Scan
        As it was saved.

    Examples
    --------
    >>> import igraph as ig, igraph_apm as apm
    >>> scan = apm.multiresolution(ig.Graph.Full(5) * 2, seed=1)
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "scan.npz")
    >>> scan.save(path)
    >>> apm.load(path).best.clustering.sizes()
    [5, 5]
    >>> folder.cleanup()
    """
    record = storage.read(path)
    if graph is None:
        return Scan(record, Attached(names=record.names))
    attached = attach_matching(record, graph)
    settings = record.settings._replace(by_name=goes_by_name(graph))
    names, ids = own_names(record, attached), record.ids or ids_of(graph)
    return Scan(record._replace(settings=settings, names=names, ids=ids), attached)
