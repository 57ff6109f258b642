"""The tree of a scan's communities."""

import numbers
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from igraph_apm._runtime import extras
from igraph_apm._runtime.jit import read_only, read_only_state
from igraph_apm._runtime.pickles import stored
from igraph_apm.inference.tree import Branches

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SHOWN_ROWS = 20


@stored
class Tree:
    """The communities that persist over resolutions and replicas, nested. `Scan.tree` returns it.

    Communities are numbered from 0, strongest first, and `len(tree)` counts them. Any two are disjoint, or
    one lies within the other. A community's children need not fill it, and a vertex may be in no community.

    Attributes
    ----------
    parents : numpy.ndarray
        For each community, the smallest one that contains it, or -1 at the top.
    strength : numpy.ndarray
        How much of the scan each community accounts for that no stronger one does. It grows with the
        community's size and persistence, and ranks the communities of one tree. It is no p-value.

    Examples
    --------
    >>> import igraph as ig, igraph_apm as apm
    >>> tree = apm.multiresolution(ig.Graph.Full(6) + ig.Graph.Full(4), seed=1).tree()
    >>> len(tree), tree.parents.tolist()
    (2, [-1, -1])
    """

    _by_name = False

    def __init__(
        self,
        branches: Branches,
        n_vertices: int,
        names: Sequence[Hashable] | None = None,
        strengths: np.ndarray | None = None,
        by_name: bool = False,
    ) -> None:
        self._branches, self._n_vertices = branches, n_vertices
        self._names, self._strengths, self._by_name = names, strengths, by_name
        self.parents, self.strength = read_only(branches.parents), read_only(branches.strength)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(read_only_state(state))

    @property
    def significant(self) -> np.ndarray | None:
        """For each community, whether it is more than chance, given its parent and its children.

        Returns
        -------
        numpy.ndarray or None
            As `Level.significant`. None if the scan's summary says that single communities were not tested.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> apm.multiresolution(ig.Graph.Full(12) * 3, seed=1).tree().significant.tolist()
        [True, True, True]
        """
        marks = self._branches.significant
        return None if marks is None else read_only(marks, np.bool_)

    def __len__(self) -> int:
        return len(self.parents)

    def members(self, i: int) -> np.ndarray:
        """The vertices of one community, with those of all the communities inside it.

        Parameters
        ----------
        i
            The community's number.

        Returns
        -------
        numpy.ndarray
            In the graph's order: the labels of a NetworkX graph or a data frame, and otherwise indices.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> tree = apm.multiresolution(ig.Graph.Full(6) + ig.Graph.Full(4), seed=1).tree()
        >>> sorted(tree.members(i).tolist() for i in range(len(tree)))
        [[0, 1, 2, 3, 4, 5], [6, 7, 8, 9]]
        """
        if isinstance(i, bool) or not isinstance(i, numbers.Integral):
            raise TypeError(f"i must be the number of a community, not {i!r}")
        if not -len(self) <= i < len(self):
            raise IndexError(f"i is {i}, but the tree has {len(self)} communities")
        members = np.sort(self._branches.members[i]).astype(np.int64)
        if not self._by_name or self._names is None:
            return members
        labels = np.fromiter(map(self._names.__getitem__, members.tolist()), object, len(members))
        return np.array(labels.tolist()) if all(type(label) is int for label in labels) else labels

    def to_dataframe(self) -> "pandas.DataFrame":
        """The tree as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each community, with its `parent`, `depth` (0 at the top), `size` and `strength`.
            `persistence` is the number of doublings of the resolution over which other replicas find it,
            whatever its size, and `resolution` is one at which it was found. `significant` is last.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> tree = apm.multiresolution(ig.Graph.Full(6) + ig.Graph.Full(4), seed=1).tree()
        >>> sorted(tree.to_dataframe()["size"])
        [4, 6]
        """
        return extras.require("pandas", "plot").DataFrame(self._branches.columns()).rename_axis("community")

    def plot(self, ax: "Axes | None" = None, *, unproven: bool = False) -> "Figure":
        """Draw the strongest communities as boxes, named by their members, each beside the one around it.

        Parameters
        ----------
        ax
            Where to draw. By default in a new figure.
        unproven
            Whether to draw those that are not significant too. They are drawn anyway if none is.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that was drawn in.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> figure = apm.multiresolution(ig.Graph.Famous("Zachary"), seed=1).tree().plot()
        """
        extras.require("matplotlib", "plot")
        from igraph_apm.viz.tree import plot_tree

        return plot_tree(self._branches, self._names, self._strengths, ax, unproven)

    def __repr__(self) -> str:
        if not len(self):
            return "Empty tree: the scan found no significant level."
        columns = self._branches.columns()
        lines = [
            f"Tree of {len(self):,} communities among {self._n_vertices:,} vertices, strongest first",
            "community  parent     size  strength  persistence"
            + "  significant" * ("significant" in columns),
        ]
        for i in range(min(len(self), SHOWN_ROWS)):
            parent = "-" if self.parents[i] < 0 else self.parents[i]
            lines.append(
                f"{i:>9}  {parent:>6}  {columns['size'][i]:>7,}  {self.strength[i]:>8.3g}  "
                f"{columns['persistence'][i]:>11.2f}"
                + (
                    ""
                    if self.significant is None
                    else f"  {'yes' if self.significant[i] else 'unproven':>11}"
                )
            )
        if len(self) > SHOWN_ROWS:
            lines.append(f"and {len(self) - SHOWN_ROWS:,} weaker ones; to_dataframe() has them all.")
        return "\n".join(lines)
