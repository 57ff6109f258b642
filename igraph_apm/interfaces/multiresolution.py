"""`multiresolution` binds a detector to a graph and scans it. `compare_detectors` does so for several."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from igraph_apm._runtime import checks, extras
from igraph_apm._runtime.messages import InputError, Option
from igraph_apm._runtime.types import (
    WEIGHT,
    DataFrame,
    EdgeValues,
    FilePath,
    GraphSource,
    PairTable,
    Seed,
    SparseMatrix,
    TaskExecutor,
    VertexValues,
    Weights,
)
from igraph_apm.data.features import read_features
from igraph_apm.graph.prepared import prepare
from igraph_apm.graph.sources import chosen_weights
from igraph_apm.graph.subject import Subject, read_subject
from igraph_apm.models.detectors import bind, check_detector, labels_items
from igraph_apm.models.foreign import Detector
from igraph_apm.models.model import Model
from igraph_apm.models.rule import RULE
from igraph_apm.results.comparison import compare
from igraph_apm.results.scan import Scan
from igraph_apm.scan.features import scan_with_features
from igraph_apm.scan.run import scan_subject
from igraph_apm.scan.survey import Options

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

AnyDetector: TypeAlias = str | type | Detector

LEVEL_COLUMNS = ("resolution", "n_communities", "score", "nmi", "vi")


def multiresolution(
    graph: GraphSource | int,
    detector: str | type | Detector = "auto",
    *,
    weights: Weights | None = WEIGHT,
    missing_weights: PairTable | None = None,
    resolutions: Iterable[float] | None = None,
    replicas: int | None = None,
    trials: int | None = None,
    seed: "Seed | None" = None,
    n_jobs: int | None = None,
    executor: TaskExecutor | None = None,
    checkpoint: FilePath | None = None,
    progress: bool | None = None,
    hierarchical: Literal["agglomerative", "divisive"] | None = None,
    warm_start: bool | None = None,
    types: VertexValues | None = None,
    layers: EdgeValues | None = None,
    features: "ArrayLike | SparseMatrix | DataFrame | Sequence[str] | None" = None,
) -> Scan:
    """Solve a graph several times at many resolutions, and find the levels that are really there.

    Use it in place of guessing a resolution for Leiden. A *level* is a partition that independent runs
    ("replicas") find again and again, and that a graph without groups does not match. A graph may have
    several levels, or none.

    Parameters
    ----------
    graph
        An igraph or NetworkX graph, a matrix, a data frame or a prepared graph. With a callable detector it
        may also be a number of items, which is then what the detector is handed.
    detector
        "apm" (the absolute Potts model), "rb" (modularity), "apm-additive", a leidenalg partition class, or
        a `Detector`. Each optimises exactly what it says. "auto" picks what suits the graph, and may do
        more; the summary says what. With listed `resolutions` it is "apm".
    weights, missing_weights, types, layers
        As in `community_apm`.
    resolutions
        In the detector's own unit, and solved as given. By default the scan chooses them.
    replicas
        Independent solutions at each resolution. By default there are 8, but a walk over a graph of about
        10,000 edges or more has only 2 where no level is near, and from about 100,000 on has 4.
    trials
        Each replica is the best of this many: by default 1, and up to 4 for our own models where a small
        graph is solved from scratch, has layers or was built from data.
    seed
        Fixes the result, whatever `n_jobs` or `executor`. A generator of numpy's will do. By default it is
        drawn from Python's `random`.
    n_jobs
        Threads, or processes for other people's code. By default every core that this process may use.
    executor
        A `dask.distributed.Client` or a `concurrent.futures.Executor` to use instead.
    checkpoint
        A file that keeps finished work. The same call then resumes from it.
    progress
        Whether to show a bar. By default long scans do, in a terminal or a notebook.
    hierarchical
        "agglomerative" or "divisive" holds half the replicas to the neighbouring resolution's partition,
        and makes the levels nest.
    warm_start
        Whether each replica walks through the resolutions from its own last partition, which is far
        cheaper. False solves each from scratch, as the paper does. By default "auto", "apm" and "rb" walk,
        unless `resolutions` or `hierarchical` is given.
    features
        What the vertices are, such as words or expression: an array, a sparse matrix or a data frame with a
        row for each, or the names of vertex attributes. They count as far as neighbours share them.

    Returns
    -------
    Scan
        The levels, strongest first, and the evidence at each resolution.

    Notes
    -----
    On most real networks "auto" scans modularity, not the APM. The APM expects the same degree of
    every vertex, so among hubs it leaves many vertices alone. Where groups may be faint, "auto" also tries
    belief propagation, which finds them down to the limit of detection.

    References
    ----------
    Ronhovde and Nussinov, Phys. Rev. E 80, 016109 (2009).

    Examples
    --------
    >>> import igraph as ig
    >>> scan = multiresolution(ig.Graph.Famous("Zachary"), seed=1)
    >>> scan.detector, scan.best.clustering.sizes()
    ('rb', [17, 17])
    >>> len(scan.cut(5))  # exactly five communities, if you need that many
    5
    """
    if hierarchical not in (None, "agglomerative", "divisive"):
        raise ValueError(f"hierarchical must be 'agglomerative', 'divisive' or None, not {hierarchical!r}")
    replicas = checks.optional_integer(replicas, "replicas", 2)
    check_detector(detector)
    if features is not None:
        given: dict[str, Any] = {
            "detector": None if detector == "auto" else detector,
            "resolutions": resolutions,
            "trials": trials,
        }
        given |= {"checkpoint": checkpoint, "hierarchical": hierarchical, "warm_start": warm_start}
        _refuse_with_features(given | {"missing_weights": missing_weights, "types": types, "layers": layers})
    if labels_items(detector, graph):
        subject = _items(graph, chosen_weights(graph, weights), missing_weights, types, layers)
    else:
        subject = read_subject(graph, weights, missing_weights, types, layers, n_jobs)
    if detector == "auto" and resolutions is not None:
        detector = "apm"  # listed resolutions need a unit that does not depend on the graph
    bound = partial(bind, detector)
    options = Options(
        resolutions=None
        if resolutions is None
        else _checked_resolutions(bound(subject, RULE)[0], resolutions),
        replicas=replicas,
        trials=trials,
        seed=seed,
        n_jobs=n_jobs,
        executor=executor,
        checkpoint=checkpoint,
        progress=progress,
        hierarchical=hierarchical,
        warm_start=warm_start,
        automatic=detector == "auto",
    )
    if features is None:
        return scan_subject(subject, bound, RULE, options)
    own = subject.graph
    _refuse_with_features({"missing_weights": own.missing, "types": own.types, "layers": own.layers})
    if own.built is not None:
        raise ValueError(
            "features cannot be combined with a graph of points or series; add them to its table"
        )
    of_edges = partial(scan_subject, subject, bound, RULE)
    return scan_with_features(subject, read_features(subject, features), of_edges, RULE, options)


def _refuse_with_features(given: dict[str, Any]) -> None:
    for name in (name for name, value in given.items() if value is not None):
        raise InputError(Option("features"), " cannot be combined with ", Option(name))


def _items(count: Any, *graph_arguments: Any) -> Subject:
    n = checks.integer(count, "the number of items", 0)
    if any(argument is not None for argument in graph_arguments):
        raise ValueError("weights, missing_weights, types and layers need a graph, not a number of items")
    return Subject(n, prepare(np.empty((0, 2), np.int32), n=n))


def _checked_resolutions(model: Model, resolutions: Iterable[float]) -> list[float]:
    listed = checks.sequence(resolutions, "resolutions", None, "resolution")
    if len(listed) == 0:
        raise ValueError("resolutions is empty")
    return [model.check(value, f"resolutions[{index}]") for index, value in enumerate(listed)]


def compare_detectors(
    graph: GraphSource | int,
    detectors: Iterable[AnyDetector | tuple[AnyDetector, Iterable[float]]],
    *,
    weights: Weights | None = WEIGHT,
    replicas: int | None = None,
    trials: int | None = None,
    seed: "Seed | None" = None,
    n_jobs: int | None = None,
    executor: TaskExecutor | None = None,
    progress: bool | None = None,
) -> "pd.DataFrame":
    """Scan a graph with several detectors, and compare the levels that they find.

    A level that several methods find is less likely to be a quirk of one of them. Use this to see whether
    your finding depends on the model, or how a method of your own stands beside the built-in ones.

    Parameters
    ----------
    graph
        As in `multiresolution`.
    detectors
        Each is a detector as `multiresolution` takes it, or a pair (detector, resolutions).
    weights, replicas, trials, seed, n_jobs, executor, progress
        As in `multiresolution`, and the same for every scan.

    Returns
    -------
    pandas.DataFrame
        A row for each level, with `detector`, `level`, `resolution`, `n_communities`, `score`, `nmi` and
        `vi`. The columns named like "apm 1" hold each row's NMI with that level. A detector that finds no
        level gets one empty row.

    Notes
    -----
    Each detector's `resolution` is in its own unit. The columns `nmi` and `vi` compare a level's replicas
    with each other, and not with another detector. The table needs pandas, which is in the extra "plot".

    Examples
    --------
    >>> import igraph as ig
    >>> cliques = ig.disjoint_union([ig.Graph.Full(6)] * 4)
    >>> table = compare_detectors(cliques, ["apm", "rb"], seed=1)
    >>> table["n_communities"].tolist(), table["rb 1"].tolist()
    ([4, 4], [1.0, 1.0])
    """
    pandas = extras.require("pandas", "plot")
    entries, seed = list(checks.sequence(detectors, "detectors", None, "detector")), checks.seed(seed)
    if not entries:
        raise ValueError("detectors is empty")
    rows: list[dict[str, Any]] = []
    memberships: dict[int, tuple[str, list[int]]] = {}
    for position, entry in enumerate(entries, 1):
        detector, resolutions = entry if isinstance(entry, tuple) else (entry, None)
        scan = multiresolution(
            graph,
            detector,
            weights=weights,
            resolutions=resolutions,
            replicas=replicas,
            trials=trials,
            seed=seed,
            n_jobs=n_jobs,
            executor=executor,
            progress=progress,
        )
        repeated = any(row["detector"] == scan.detector for row in rows)
        name = f"{scan.detector} ({position})" if repeated else scan.detector
        for rank, level in enumerate(scan.levels, 1):
            memberships[len(rows)] = f"{name} {rank}", level.clustering.membership
            rows.append(
                {"detector": name, "level": rank, **{key: getattr(level, key) for key in LEVEL_COLUMNS}}
            )
        if not scan.levels:
            rows.append({"detector": name})
    for row, (_, labels) in memberships.items():
        rows[row].update({column: compare(labels, other).nmi for column, other in memberships.values()})
    columns = ["detector", "level", *LEVEL_COLUMNS, *(column for column, _ in memberships.values())]
    return pandas.DataFrame(rows, columns=columns).astype({"level": "Int64", "n_communities": "Int64"})
