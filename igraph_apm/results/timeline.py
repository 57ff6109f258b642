"""What `over_time` returns."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from igraph_apm._runtime import extras
from igraph_apm._runtime.outputs import printable
from igraph_apm._runtime.pickles import stored

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_TIMES = 40  # that a summary shows


@stored
@dataclass(frozen=True, eq=False, repr=False)
class Timeline:
    """Each vertex's group at each time.

    Attributes
    ----------
    times
        The distinct times, earliest first.
    memberships
        An integer array with a row for each time and a column for each vertex. A label means the same group
        at all times, and -1 that the vertex has no edge then.
    resolution, coupling
        As given, or as chosen.
    """

    times: list[Hashable]
    memberships: np.ndarray
    resolution: float
    coupling: float
    _names: tuple[Hashable, ...] | None = None

    def __repr__(self) -> str:
        n_times, n = self.memberships.shape
        groups = int(self.memberships.max(initial=-1)) + 1
        return (
            f"<{groups:,} groups of {n:,} vertices over {n_times:,} times: "
            f"resolution {self.resolution:.3g}, coupling {self.coupling:.3g}>"
        )

    def summary(self) -> str:
        """A table with a row for each time: its vertices, its groups, and the vertices that have moved.

        A vertex has moved if its group is not the one in which it was last seen.
        """
        rows = [["time", "vertices", "groups", "moved"]]
        last_group = np.full(self.memberships.shape[1], -1)
        for time, labels in zip(self.times, self.memberships, strict=True):
            present = labels >= 0
            moved = present & (last_group >= 0) & (labels != last_group)
            counts = present.sum(), len(np.unique(labels[present])), moved.sum()
            rows.append([printable(str(time)), *(f"{count:,}" for count in counts)])
            last_group[present] = labels[present]
        if len(self.times) > MOST_TIMES:
            rows[MOST_TIMES - 1 : -1] = [["..."] * 4]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [
            "  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) for row in rows
        ]
        return "\n".join([repr(self).strip("<>"), *lines])

    def to_dataframe(self) -> "pd.DataFrame":
        """A row for each vertex at each time at which it has an edge.

        Returns
        -------
        pandas.DataFrame
            With the columns `time`, `vertex` (its name, if it has one) and `community`.
        """
        pandas = extras.require("pandas", "plot")
        steps, vertices = np.nonzero(self.memberships >= 0)
        names = range(self.memberships.shape[1]) if self._names is None else list(self._names)
        columns = {
            "time": pandas.Series(self.times).array[steps],
            "vertex": pandas.Series(names).array[vertices],
            "community": self.memberships[steps, vertices],
        }
        return pandas.DataFrame(columns)

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the groups as bars at each time, with ribbons for the vertices that flow between them.

        Parameters
        ----------
        ax
            Where to draw; by default in a new figure.

        Returns
        -------
        matplotlib.figure.Figure
        """
        extras.require("matplotlib", "plot")
        from igraph_apm.viz.flows import plot_timeline

        return plot_timeline(self.times, self.memberships, ax)
