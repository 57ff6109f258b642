"""`multiresolution`: check the arguments, run the stages in order, and gather the record."""

from contextlib import ExitStack, closing
from typing import Any

import numpy as np

from igraph_apm import _checks
from igraph_apm.detectors.choose import bind
from igraph_apm.detectors.model import Model
from igraph_apm.graph import limits
from igraph_apm.levels.evidence import Evidence, Step
from igraph_apm.levels.selection import Found, nest, select
from igraph_apm.running.checkpoint import Checkpoint
from igraph_apm.running.runner import running
from igraph_apm.running.tasks import Job, compact
from igraph_apm.scan import plan
from igraph_apm.scan.clusterings import attach
from igraph_apm.scan.matching import shape_fingerprint
from igraph_apm.scan.record import LevelRecord, Record, Settings
from igraph_apm.scan.result import Scan

TYPICAL_RESOLUTIONS = 30


def multiresolution(
    graph: Any,
    detector: Any = "auto",
    *,
    weights: Any = None,
    missing_weights: Any = None,
    resolutions: Any = None,
    replicas: int = 8,
    trials: int | None = None,
    seed: int | None = None,
    n_jobs: int | None = None,
    executor: Any = None,
    checkpoint: Any = None,
    progress: bool | None = None,
    hierarchical: str | None = None,
) -> Scan:
    """Solve a graph several times at many resolutions, and find the levels that are really there.

    Parameters
    ----------
    graph
        An igraph or NetworkX graph, a sparse matrix or a prepared graph. With a callable detector it may
        also be a number of items, which is then what the detector is handed.
    detector
        "apm", "rb" (modularity), "apm-additive", a leidenalg partition class, or a `Detector`. "auto" takes
        "rb" for a graph with hubs, and "apm" otherwise or if `resolutions` are listed.
    weights, missing_weights
        As in `community_apm`.
    resolutions
        In the detector's own unit, and solved as given. By default the scan chooses them.
    replicas
        Independent solutions at each resolution.
    trials
        Each replica is the best of this many: by default 1, and up to 4 for our own models on small graphs.
    seed
        Fixes the result, whatever `n_jobs` or `executor`. By default drawn from Python's `random`.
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

    Examples
    --------
    >>> import igraph as ig
    >>> scan = multiresolution(ig.Graph.Famous("Zachary"), seed=1)
    >>> scan.detector, scan.best.clustering.sizes()
    ('rb', [17, 17])
    """
    if hierarchical not in (None, "agglomerative", "divisive"):
        raise ValueError(f"hierarchical must be 'agglomerative', 'divisive' or None, not {hierarchical!r}")
    replicas = _checks.integer(replicas, "replicas", 2)
    model = bind(detector, graph, weights, missing_weights, resolutions is not None)
    if resolutions is not None:
        listed = _checks.sequence(resolutions, "resolutions", None, "resolution")
        resolutions = [model.check(value, f"resolutions[{index}]") for index, value in enumerate(listed)]
        if not resolutions:
            raise ValueError("resolutions is empty")
    return scan_model(
        model,
        graph,
        weights,
        resolutions=resolutions,
        replicas=replicas,
        trials=trials,
        seed=seed,
        n_jobs=n_jobs,
        executor=executor,
        checkpoint=checkpoint,
        progress=progress,
        hierarchical=hierarchical,
    )


def scan_model(
    model: Model,
    source: Any,
    weights: Any,
    *,
    trials: int | None,
    seed: int | None,
    n_jobs: int | None,
    resolutions: list[float] | None = None,
    replicas: int = 8,
    executor: Any = None,
    checkpoint: Any = None,
    progress: bool | None = None,
    hierarchical: str | None = None,
) -> Scan:
    graph, n_jobs = model.graph, _checks.jobs(n_jobs)
    job = Job(
        model, _checks.seed(seed), _checks.optional_integer(trials, "trials", 1) or model.default_trials()
    )
    schedule = model.schedule() if resolutions is None else None
    count = replicas * (len(resolutions) if resolutions else TYPICAL_RESOLUTIONS)
    limits.check_memory(4 * count * graph.n, f"keeping {count:,} partitions of {graph.n:,} vertices")
    with ExitStack() as stack:
        store = None
        if checkpoint is not None:
            store = stack.enter_context(closing(Checkpoint(checkpoint, _identity(job), seed is not None)))
            job = job._replace(seed=store.settings["seed"])
        runner = stack.enter_context(running(job, n_jobs, executor, store, progress))
        evidence, free = Evidence(model), max(replicas - replicas // 2, 2) if hierarchical else replicas
        if schedule is None:
            plan.solve_listed(runner, evidence, resolutions or [], free)
        else:
            plan.descend(runner, evidence, schedule, free)
            plan.fill_in(runner, evidence, free)
        if hierarchical:
            evidence = plan.hold_to_neighbours(runner, evidence, replicas, hierarchical == "agglomerative")
        steps = evidence.steps()
        scores = evidence.scores(steps)
        levels = select(runner, evidence, steps, scores)
        if hierarchical:
            levels = nest(runner, levels, steps, hierarchical == "agglomerative")
    settings = Settings(
        detector=model.name,
        unit=model.unit,
        has_quality=model.has_quality,
        seed=job.seed,
        trials=job.trials,
        hierarchical=hierarchical,
        weights=weights if isinstance(weights, str) and graph.missing is None else None,
        mean_weight=graph.mean_weight,
        fingerprint=graph.fingerprint,
        shape_fingerprint=shape_fingerprint(source, graph),
        scale=model.scale,
        advice=model.advice(levels[0].solution.labels if levels else steps[scores.argmax()].labels),
    )
    record = _gather(
        settings, evidence, steps, scores, levels, resolutions or [step.resolution for step in steps]
    )
    return Scan(record, attach(source, weights, graph)._replace(prepared=graph))


def _identity(job: Job) -> dict[str, Any]:
    graph = job.model.graph
    shared = {"graph": graph.fingerprint, "vertex count": graph.n, "detector": job.model.name}
    return {**shared, **job.model.settings(), "trials": job.trials, "seed": job.seed}


def _gather(
    settings: Settings,
    evidence: Evidence,
    steps: list[Step],
    scores: np.ndarray,
    levels: list[Found],
    order: list[float],
) -> Record:
    place = {step.resolution: index for index, step in enumerate(steps)}
    rows, graph = [place[resolution] for resolution in order], evidence.model.graph
    widths = evidence.widths(steps)[rows] * [rows.index(row) == index for index, row in enumerate(rows)]
    steps = [steps[row] for row in rows]
    return Record(
        settings=settings,
        names=graph.names,
        levels=tuple(
            LevelRecord(
                order.index(level.resolution),
                level.span,
                float(level.score),
                level.p_value,
                level.solution.energy,
            )
            for level in levels
        ),
        level_labels=compact(np.array([level.solution.labels for level in levels], np.uint32)).reshape(
            len(levels), graph.n
        ),
        resolutions=np.array(order, np.float64),
        widths=widths,
        scores=scores[rows],
        labels=np.array([[replica.labels for replica in step.replicas] for step in steps]),
        energies=np.array([[replica.energy for replica in step.replicas] for step in steps]),
        chosen=np.array([step.chosen for step in steps]),
        pairwise=np.array([step.pairwise[:3] for step in steps]),
        worth=np.concatenate([step.explained.worth for step in steps]),
    )
