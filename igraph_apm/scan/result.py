"""The result of a scan, and its levels."""

import importlib
import numbers
import operator
from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np

from igraph_apm import _checks, _extras
from igraph_apm._jit import read_only
from igraph_apm.information.consensus import Nesting, consensus, nesting, overlap
from igraph_apm.information.measures import Comparison, margins_of
from igraph_apm.levels.score import Factors
from igraph_apm.scan import storage
from igraph_apm.scan.clusterings import make_clustering
from igraph_apm.scan.local import LocalCommunity, around, assembled
from igraph_apm.scan.matching import attach_matching
from igraph_apm.scan.record import Attached, Record
from igraph_apm.scan.summary import as_html, as_text

MEASURES = ("nmi", "vi", "mutual_information", "entropy", "n_communities")


def _mean_and_spread(values: Any) -> tuple[np.ndarray, np.ndarray]:
    return read_only(np.mean(values, axis=1)), read_only(np.std(values, axis=1))


class Scan:
    """What `multiresolution` and `load` return.

    Attributes
    ----------
    levels
        The significant levels, strongest first.
    detector, seed, names
        The detector's name, the seed that was used, and the vertices' names if they have any.
    resolutions, scores
        As listed, or finest first; and how each ranks. All the arrays below have an entry for each.
    nmi, vi, mutual_information, ari
        Means over the pairs of replicas: normalised mutual information, variation of information and mutual
        information (both in bits), and the adjusted Rand index. Each has a twin such as `nmi_std`.
    entropy, n_communities
        Means over the replicas, with such twins too.
    bits_explained, modularity, plateau, size_preference
        With `ari`, the factors of the score. NaN in a scan that was saved in format version 1.
    """

    def __init__(self, record: Record, attached: Attached) -> None:
        self._record, self._attached = record, attached
        self.detector: str = record.settings.detector
        self.seed: int = record.settings.seed
        self.names: tuple[Hashable, ...] | None = record.names
        self.resolutions = read_only(record.resolutions)
        self.scores = read_only(record.scores)
        self._derive_arrays()
        self.levels: list[Level] = [Level(self, rank) for rank in range(len(record.levels))]

    def _derive_arrays(self) -> None:
        record = self._record
        agreement = record.agreement()
        self.nmi, self.nmi_std = _mean_and_spread(agreement.nmi)
        self.vi, self.vi_std = _mean_and_spread(agreement.vi)
        self.mutual_information, self.mutual_information_std = _mean_and_spread(agreement.mutual_information)
        self.ari, self.ari_std = _mean_and_spread(agreement.ari)
        margins = [margins_of(labelings) for labelings in record.labels]
        self.entropy, self.entropy_std = _mean_and_spread([found.entropy for found in margins])
        self.n_communities, self.n_communities_std = _mean_and_spread([found.groups for found in margins])
        factors = record.score_factors()
        self.bits_explained = read_only(factors.bits_explained)
        self.modularity = read_only(factors.modularity)
        self.plateau = read_only(factors.plateau)
        self.size_preference = read_only(factors.size_preference)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if "ari" not in state:  # pickled by an earlier release
            self._derive_arrays()

    @property
    def best(self) -> "Level | None":
        """The strongest level, or None if there is no significant one."""
        return self.levels[0] if self.levels else None

    def _step(self, i: int) -> int:
        count = len(self.resolutions)
        if not isinstance(i, numbers.Integral):
            raise TypeError(f"i must be a position in scan.resolutions, not {i!r}")
        if not -count <= i < count:
            raise IndexError(f"i is {i}, but the scan has {count} resolutions")
        return operator.index(i) % count

    def _clustering(
        self, labels: np.ndarray, step: int | None, energy: float = np.nan, advice: str | None = None
    ) -> Any:
        settings, known = self._record.settings, None if np.isnan(energy) else float(energy)
        resolution = None if step is None else float(self.resolutions[step])
        attributes = {"resolution": resolution, settings.unit: resolution, "energy": known, "scan": self}
        if settings.has_quality:
            attributes["quality"] = None if known is None else -known
        return make_clustering(labels, self._attached, advice, **attributes)

    def memberships(self, i: int) -> np.ndarray:
        """The labels at resolution `i`: a row for each replica, a column for each vertex."""
        return self._record.labels[self._step(i)].astype(np.int64)

    def clustering(self, i: int) -> Any:
        """The replica of lowest energy at resolution `i`; the most central, if the detector has no energy."""
        step, record = self._step(i), self._record
        return self._clustering(record.best_labels(step), step, record.energies[step, record.chosen[step]])

    def consensus(self, i: int) -> Any:
        """The clustering that most replicas at resolution `i` agree on."""
        return self._clustering(consensus(self._record.labels[self._step(i)]), self._step(i))

    def pairwise(self, i: int) -> Comparison:
        """Arrays of the measures for each pair of replicas at resolution `i`: the paper's P(S)."""
        return Comparison(*self._record.pairwise[self._step(i)].copy())

    def local(self, vertex: Any) -> list[LocalCommunity]:
        """The communities around a vertex that the replicas agree on, strongest first.

        An integer is the vertex's index, and anything else is its name. For a name that is an integer,
        pass `scan.names.index(name)`.
        """
        if isinstance(vertex, numbers.Integral):
            if not 0 <= int(vertex) < self._record.labels.shape[2]:
                raise ValueError(f"vertex {vertex} is out of range; there are {self._record.labels.shape[2]}")
            return around(self._record, int(vertex))
        if vertex not in (self.names or ()):
            raise ValueError(f"vertex: no vertex is named {vertex!r}")
        return around(self._record, (self.names or ()).index(vertex))

    def assembled(self) -> Any:
        """One clustering, made of the steadiest communities from all resolutions."""
        return self._clustering(assembled(self._record), None)

    def to_dataframe(self) -> Any:
        """A pandas table with a row for each resolution. `level` is the rank of the level found there."""
        pandas = _extras.require("pandas", "plot")
        columns = {name: getattr(self, name) for measure in MEASURES for name in (measure, f"{measure}_std")}
        ranks = {level.index: rank for rank, level in enumerate(self.levels, 1)}
        level = pandas.array([ranks.get(step) for step in range(len(self.resolutions))], dtype="Int64")
        columns = {"resolution": self.resolutions, **columns, "score": self.scores, "level": level}
        # Columns keep their positions from release to release, so new ones go last.
        added = {name: getattr(self, name) for name in ("ari", "ari_std", *Factors._fields)}
        return pandas.DataFrame({**columns, **added})

    def save(self, path: Any) -> None:
        """Write the scan to exactly this path, as an .npz file that `load` reads."""
        storage.write(self._record, path)

    def plot(self, ax: Any = None) -> Any:
        """Draw the measures against the resolution, in four axes or one to divide. Returns the figure."""
        return _extras.require("igraph_apm.plot.measures", "plot").plot_measures(self, ax)

    def plot_agreement(self, ax: Any = None) -> Any:
        """Draw the agreement between every two resolutions. Returns the figure."""
        return _extras.require("igraph_apm.plot.agreement", "plot").plot_agreement(self, ax)

    def plot_flow(self, ax: Any = None) -> Any:
        """Draw how the communities merge from level to level. Returns the figure."""
        return _extras.require("igraph_apm.plot.flow", "plot").plot_flow(self, ax)

    def report(self, path: Any) -> None:
        """Write one HTML file in which to explore the levels. It works offline."""
        importlib.import_module("igraph_apm.report").write_report(self, path)

    def summary(self) -> str:
        """The table of levels, as `print(scan)` shows it."""
        return as_text(self._record)

    __repr__ = summary

    def _repr_html_(self) -> str:
        return as_html(self._record)


class Level:
    """A structure that the replicas agree on, and that a random graph with the same degrees lacks.

    `index` is its position in the scan's arrays, and `span` the lowest and highest resolution at which it is
    found. `p_value` is NaN where there was no graph to test against.
    """

    def __init__(self, scan: Scan, rank: int) -> None:
        found = scan._record.levels[rank]
        self._scan, self._rank, self._labels = scan, rank, scan._record.level_labels[rank]
        self.index, self.score, self.p_value = found.step, found.score, found.p_value
        self.resolution = float(scan.resolutions[self.index])
        self.span = float(found.span[0]), float(found.span[1])
        self.nmi, self.vi = float(scan.nmi[self.index]), float(scan.vi[self.index])
        self.n_communities = int(self._labels.max()) + 1

    @property
    def layer_support(self) -> dict[Hashable, float] | None:
        """For a multilayer graph, each layer's modularity under this level. Near 0 means no support."""
        support = self._scan._record.levels[self._rank].layer_support
        return None if support is None else dict(support)

    @cached_property
    def clustering(self) -> Any:
        record = self._scan._record
        advice = record.settings.advice if self._rank == 0 else None
        return self._scan._clustering(self._labels, self.index, record.levels[self._rank].energy, advice)

    @cached_property
    def confidence(self) -> np.ndarray:
        """For each vertex, from 0 to 1: how like its community is to its one in the span's replicas."""
        record = self._scan._record
        steps = np.flatnonzero((record.resolutions >= self.span[0]) & (record.resolutions <= self.span[1]))
        total = sum(overlap(self._labels, labels) for step in steps for labels in record.labels[step])
        return read_only(total / (len(steps) * record.labels.shape[1]))

    def nesting(self, coarser: Any) -> Nesting:
        """How this level's communities lie in those of another level, clustering or labeling."""
        labels = (
            coarser._labels if isinstance(coarser, Level) else _checks.in_order(coarser, self._scan.names)
        )
        return nesting(self._labels, _checks.labels(labels, "coarser", len(self._labels)))

    def __repr__(self) -> str:
        where = f"{self._scan._record.settings.unit} {self.resolution:.3g}"
        return f"<level of {self.n_communities:,} communities at {where}, score {self.score:.3g}>"


def load(path: Any, graph: Any = None) -> Scan:
    """Read a scan that `Scan.save` wrote. With its igraph `graph`, it gives VertexClusterings again."""
    record = storage.read(path)
    return Scan(record, Attached(names=record.names) if graph is None else attach_matching(record, graph))
