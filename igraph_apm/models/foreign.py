"""Other people's detectors and leidenalg's partition classes as models: shuffled, seeded and checked."""

import copy
import inspect
import numbers
import pickle
import random
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, Protocol, Self, TypeVar

import cloudpickle
import igraph as ig
import leidenalg as la
import numpy as np

from igraph_apm._runtime import checks, seeds
from igraph_apm._runtime.types import Labels
from igraph_apm.graph.labels import canonical
from igraph_apm.graph.prepared import PreparedGraph, as_igraph, from_edges
from igraph_apm.graph.sources import read_edges
from igraph_apm.models import schedules
from igraph_apm.models.apm import APM
from igraph_apm.models.connected import keeping_connected
from igraph_apm.models.model import Model, Null, Solution, best_of
from igraph_apm.models.rewiring import REWIRING, Rewiring, rewired

# Variables, so that a detector may ask for only graphs, only a number of items, or whole resolutions.
Input_contra = TypeVar("Input_contra", bound=ig.Graph | int, contravariant=True)
Resolution_contra = TypeVar("Resolution_contra", bound=float, contravariant=True)
Result_co = TypeVar("Result_co", bound=Labels | tuple[Labels, float], covariant=True)
_global_generators = threading.RLock()
_user_gave_generator = threading.Event()
_NOT_SEEDED = (
    "igraph was given a random generator, which the scan leaves in place, so the seed does not fix what the "
    "detector draws from it"
)


class Detector(Protocol[Input_contra, Resolution_contra, Result_co]):
    """Anything that can be called with a graph, a resolution and a seed. A plain function will do.

    Pass one to `multiresolution` to have the resolution of your own method chosen, and its result tested
    against random graphs. It is called for every replica at every resolution, and on those graphs too.

    It may also have:

    - `name`, a string for summaries;
    - `resolutions(graph)`, which returns those to scan, finest first. They may go on for ever: the scan
      stops once every connected component is one community. Without it, the caller lists them;
    - `quality(graph, membership, resolution)`, a number that is higher for a better partition.

    Examples
    --------
    >>> import igraph_apm as apm
    >>> def louvain(graph, resolution, seed):
    ...     return graph.community_multilevel(resolution=resolution)
    >>> cliques = ig.disjoint_union([ig.Graph.Full(6)] * 4)
    >>> scan = apm.multiresolution(cliques, louvain, resolutions=[2, 1, 0.5], seed=1, n_jobs=1)
    >>> scan.best.clustering.sizes()
    [6, 6, 6, 6]
    """

    def __call__(self, graph: Input_contra, resolution: Resolution_contra, seed: int, /) -> Result_co:
        """Find one partition.

        Parameters
        ----------
        graph
            A private igraph Graph with its vertices shuffled. Attributes and the order of the edges are
            kept, and the scan's weights are in `graph.es["weight"]`. In a scan of a number of items, it is
            that number.
        resolution
            In the detector's own unit.
        seed
            Below 2**31. The global generators of igraph, numpy and `random` are already seeded with it.

        Returns
        -------
        labels
            A label for each vertex, a clustering, or a pair (labels, quality).
        """


def igraph_draws_from_random() -> bool:
    """igraph cannot be asked for its generator, so only its default, `random`, can be put back."""
    with _global_generators:
        state = random.getstate()
        ig.Graph.Erdos_Renyi(2, p=0.5)
        has_drawn = random.getstate() != state
        random.setstate(state)
    # On other threads igraph starts with a generator of its own, so only the main one shows the user's.
    if threading.current_thread() is threading.main_thread():
        (_user_gave_generator.clear if has_drawn else _user_gave_generator.set)()
    return has_drawn


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """Seed the generators that a process shares, for one call at a time, and then put them back."""
    with _global_generators:
        states = random.getstate(), np.random.get_state()
        is_replaced = igraph_draws_from_random() or not _user_gave_generator.is_set()
        random.seed(seed)
        np.random.seed(seed)
        if is_replaced:
            ig.set_random_number_generator(random.Random(seed))  # other threads may draw from `random`
        else:
            warnings.warn(_NOT_SEEDED, stacklevel=1)
        try:
            yield
        finally:
            if is_replaced:
                ig.set_random_number_generator(random)
            random.setstate(states[0])
            np.random.set_state(states[1])


def _locate(error: Exception, where: str) -> Exception:
    """The same error, saying where it arose, in a form that can travel between processes."""
    if len(error.args) == 1 and isinstance(error.args[0], str) and not isinstance(error, KeyError):
        error.args = (f"{error.args[0]} ({where})",)
    else:
        error.add_note(where)
    try:
        pickle.loads(cloudpickle.dumps(error))
    except Exception:
        return RuntimeError(
            f"{type(error).__name__}: {error}" + ("" if where in str(error) else f" ({where})")
        )
    return error


def _name_of(detector: Any) -> str:
    if isinstance(detector, partial):
        return _name_of(detector.func)
    name = getattr(detector, "name", None)
    return (
        name if isinstance(name, str) else getattr(detector, "__name__", type(detector).__name__).strip("<>")
    )


def _has_quality_attached(result: Any) -> bool:
    pair = isinstance(result, tuple) and len(result) == 2
    return pair and hasattr(result[0], "__len__") and isinstance(result[1], numbers.Real)


class ItemModel(Model):
    """A function that labels `graph.n` items, and is handed `subject` as it is."""

    native = False
    reads_edges = False
    null: Null | None = None
    lowest_resolution = -np.inf

    def __init__(self, detector: Detector, graph: PreparedGraph, subject: Any) -> None:
        self.detector, self.graph, self.subject = detector, graph, subject
        self.name = _name_of(detector)

    def check(self, resolution: Any, name: str) -> float:
        checked = super().check(resolution, name)
        return int(resolution) if isinstance(resolution, numbers.Integral) else checked

    def schedule(self) -> Iterator[float]:
        if not hasattr(self.detector, "resolutions"):
            raise ValueError(
                f"resolutions must be given for the detector {self.name!r}, which has no range of its own"
            )
        return (
            self.check(value, "the detector's resolutions")
            for value in self.detector.resolutions(self.subject)
        )

    def position(self, resolution: float) -> float | None:
        return None

    def on_null(self, key: int, null: Null | None) -> Self:
        raise NotImplementedError

    def solve(self, resolution: float, key: int, trials: int) -> Solution:
        try:
            found = [self._trial(resolution, seeds.derive(key, trial) % 2**31) for trial in range(trials)]
        except Exception as error:
            raise _locate(error, f"the detector {self.name!r} failed at resolution {resolution}")  # noqa: B904
        return found[best_of(found)]

    def _trial(self, resolution: float, seed: int) -> Solution:
        with _seeded(seed):
            subject, place = self._shuffled(seed)
            result, quality = self.detector(subject, resolution, seed), None
            if _has_quality_attached(result):
                result, quality = result
            labels = checks.labels(result, "the detector's result", self.graph.n)
            if hasattr(self.detector, "quality"):
                quality = self.detector.quality(subject, labels.tolist(), resolution)
            elif quality is None:
                quality = getattr(result, "quality", None)
                quality = quality() if callable(quality) else quality
        return Solution(canonical(labels[place]), np.nan if quality is None else -float(quality))

    def _shuffled(self, seed: int) -> tuple[Any, np.ndarray]:
        """What the detector is handed, and where each item is to be found in it."""
        return copy.copy(self.subject), np.arange(self.graph.n)


class GraphModel(ItemModel):
    """A function of an igraph Graph. Unshuffled, a deterministic one would always agree with itself."""

    reads_edges = True
    null = REWIRING

    def __init__(
        self, detector: Detector, graph: PreparedGraph, subject: ig.Graph, weights: str | None
    ) -> None:
        super().__init__(detector, graph, subject)
        self.weights = weights

    def settings(self) -> dict[str, Any]:
        return {"set of loops": self.graph.loop_fingerprint}

    def on_null(self, key: int, null: Null | None) -> Self:
        if null is not None and not isinstance(null, Rewiring):
            graph = null.draw(self.graph, key)
            rebuilt = as_igraph(graph)
            for name in self.subject.vs.attributes():
                rebuilt.vs[name] = self.subject.vs[name]
            return type(self)(self.detector, graph, rebuilt, self.weights)
        # The detector may read any edge attribute, so the edges keep theirs.
        edges = read_edges(self.subject, self.weights)
        signs = 1 if edges.weights is None else np.where(edges.weights > 0, 1, -1)
        numbered = edges._replace(weights=signs * np.arange(1.0, len(edges.tails) + 1))
        moved = keeping_connected(self.graph, key, partial(rewired, key=key), numbered)
        edges = moved.where(np.argsort(np.abs(np.asarray(moved.weights))))._replace(weights=edges.weights)
        subject = self._with_ends(edges.tails, edges.heads, np.arange(edges.n))
        return type(self)(self.detector, from_edges(edges), subject, self.weights)

    def _shuffled(self, seed: int) -> tuple[Any, np.ndarray]:
        place, edges = np.random.default_rng(seed).permutation(self.graph.n), read_edges(self.subject)
        return self._with_ends(place[edges.tails], place[edges.heads], np.argsort(place)), place

    def _with_ends(self, tails: np.ndarray, heads: np.ndarray, order: np.ndarray) -> ig.Graph:
        source = self.subject
        graph = ig.Graph(
            source.vcount(), list(zip(tails.tolist(), heads.tolist(), strict=True)), source.is_directed()
        )
        for name in source.attributes():
            graph[name] = source[name]
        for name in source.es.attributes():
            graph.es[name] = source.es[name]
        for name in source.vs.attributes():
            values = source.vs[name]
            graph.vs[name] = [values[vertex] for vertex in order.tolist()]
        return graph


def is_partition_class(detector: Any) -> bool:
    return isinstance(detector, type) and issubclass(detector, la.VertexPartition.MutableVertexPartition)


def counts_vertices(partition_class: Any) -> bool:
    return issubclass(partition_class, la.RBERVertexPartition)


class FindPartition:
    """`leidenalg.find_partition` with one partition class, as a `Detector`."""

    def __init__(self, partition_class: type, weights: str | None) -> None:
        parameters = inspect.signature(partition_class).parameters
        linear = issubclass(partition_class, la.VertexPartition.LinearResolutionParameterVertexPartition)
        if not (linear or "resolution_parameter" in parameters):
            raise TypeError(f"detector: {partition_class.__name__} has no resolution to scan")
        self.partition_class, self.name = partition_class, partition_class.__name__
        self.weights = weights

    def __call__(self, graph: ig.Graph, resolution: float, seed: int) -> Any:
        options = {} if self.weights is None else {"weights": self.weights}
        return la.find_partition(
            graph, self.partition_class, seed=seed, resolution_parameter=resolution, **options
        )


def _require_unsigned(graph: PreparedGraph, name: str) -> None:
    if graph.signed:
        edges = graph.edges().where(np.asarray(graph.edges().weights) < 0)
        raise ValueError(
            f"weights: the detector {name!r} takes no negative weights, but the edge "
            f"({edges.tails[0]}, {edges.heads[0]}) has {np.asarray(edges.weights)[0]:g}; use 'rb' or 'apm'"
        )


class LeidenModel(GraphModel):
    """Knows the unit of each class's resolution."""

    lowest_resolution = 0.0
    detector: FindPartition

    def __init__(self, detector: Any, graph: PreparedGraph, subject: ig.Graph, weights: str | None) -> None:
        super().__init__(detector, graph, subject, weights)
        kind = detector.partition_class
        self._is_apm = getattr(kind, "_resolution_is_gamma", False)
        if issubclass(kind, la.RBConfigurationVertexPartition | la.RBERVertexPartition):
            _require_unsigned(graph, self.name)
        if self._is_apm or issubclass(kind, la.CPMVertexPartition):
            self.scale = graph.mean_weight

    def schedule(self) -> Iterator[float]:
        graph, kind = self.graph, self.detector.partition_class
        if self._is_apm:
            return schedules.gammas(graph, self.scale)
        if issubclass(kind, la.RBConfigurationVertexPartition):
            return schedules.modularity_resolutions(graph)
        if issubclass(kind, la.CPMVertexPartition):
            return schedules.weight_densities(graph)
        if issubclass(kind, la.RBERVertexPartition):
            overall = 2 * graph.total_attraction / max(graph.n * (graph.n - 1), 1) or 1.0
            return (density / overall for density in schedules.weight_densities(graph))
        return super().schedule()

    def position(self, resolution: float) -> float | None:
        return APM(self.graph).position(resolution) if self._is_apm else Model.position(self, resolution)
