"""Run the stages of a scan in order, from its options to its record."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime import checks, threads
from igraph_apm._runtime.types import FilePath, TaskExecutor
from igraph_apm.graph import limits
from igraph_apm.inference.evidence import Evidence, bits_explained
from igraph_apm.inference.probabilities import Probabilities, from_links, from_marginals
from igraph_apm.models.expected import DegreeExpectation
from igraph_apm.models.kinds import Kind
from igraph_apm.models.layer_terms import flattened
from igraph_apm.models.model import Model
from igraph_apm.models.rb import RB
from igraph_apm.models.rule import EFFORT, RULE, Effort, Rule
from igraph_apm.models.thermal import Thermal
from igraph_apm.models.traits import tempered
from igraph_apm.results.matching import attach_for_scan
from igraph_apm.results.record import LevelRecord, Record, Settings
from igraph_apm.results.scan import Scan
from igraph_apm.scan import nested, plan
from igraph_apm.scan.checkpoint import Checkpoint
from igraph_apm.scan.findings import Findings, Found, conclude
from igraph_apm.scan.runner import Runner, running
from igraph_apm.scan.survey import Survey
from igraph_apm.scan.tasks import FREE, Job, compact

TYPICAL_RESOLUTIONS = 30


class Options(NamedTuple):
    """As `multiresolution` takes them. `resolutions`, `replicas` and `hierarchical` are checked already."""

    resolutions: list[float] | None = None
    replicas: int | None = None
    trials: int | None = None
    seed: int | None = None
    n_jobs: int | None = None
    executor: TaskExecutor | None = None
    checkpoint: FilePath | None = None
    progress: bool | None = None
    hierarchical: str | None = None
    warm_start: bool | None = None
    resumes_version_1: bool = False
    automatic: bool = False  # whether the caller left the detector to us, so that the scan may do more
    rule: Rule = RULE
    effort: Effort = EFFORT


def record_of(job: Job, kind: Kind, options: Options, findings: Findings, walking: bool) -> Record:
    settings = _settings(job, kind, options, findings, walking)
    order = options.resolutions or [step.resolution for step in findings.steps]
    chances = _chances(job.model, kind, findings, checks.jobs(options.n_jobs))
    return _for_given_vertices(_gather(settings, kind, chances, findings, order), kind)


def _settings(job: Job, kind: Kind, options: Options, findings: Findings, walking: bool) -> Settings:
    model, subject, graph = job.model, kind.given, kind.given.graph
    null = job.clique_null if findings.against_cliques else model.null
    best_scoring = findings.steps[findings.scores.argmax()].labels
    return Settings(
        detector=model.name,
        unit=model.unit,
        has_quality=model.has_quality,
        seed=job.seed,
        trials=job.trials,
        hierarchical=options.hierarchical,
        weights=subject.weights_name if graph.missing is None else None,
        mean_weight=graph.mean_weight,
        fingerprint=graph.pair_fingerprint,
        shape_fingerprint=subject.shape_fingerprint(),
        advice=model.advice(findings.levels[0].solution.labels if findings.levels else best_scoring),
        scale=model.scale,
        warm_start=walking,
        null=None if null is None else null.description,
        notes=(*_what_ran(model, kind, options), *model.notes, *kind.hints(bool(findings.levels))),
    )


def _what_ran(model: Model, kind: Kind, options: Options) -> Iterator[str]:
    if options.automatic and model.name == RB.name:
        yield (
            'The scan used modularity ("rb"), which allows for degrees; '
            'multiresolution(graph, "apm") scans the APM.'
        )
    if kind.given.has_unused_weights:
        yield 'The edges have a "weight" that was not used; pass weights="weight" to use it.'


def _gather(
    settings: Settings, kind: Kind, chances: list[Probabilities], findings: Findings, order: list[float]
) -> Record:
    place = {step.resolution: index for index, step in enumerate(findings.steps)}
    rows = [place[resolution] for resolution in order]
    is_first = [rows.index(row) == index for index, row in enumerate(rows)]
    steps, levels = [findings.steps[row] for row in rows], findings.levels
    n = kind.graph.n
    return Record(
        settings=settings,
        names=kind.given.graph.names,
        levels=tuple(
            LevelRecord(
                order.index(level.resolution),
                level.span,
                level.score,
                level.p_value,
                level.solution.energy,
                level.sharp,
                kind.layer_support(level.solution.labels),
                level.marginals is not None,
            )
            for level in levels
        ),
        level_labels=_stacked([level.solution.labels for level in levels], n),
        resolutions=np.array(order, np.float64),
        widths=findings.widths[rows] * is_first,
        scores=findings.scores[rows],
        labels=_padded([[replica.labels for replica in step.replicas] for step in steps], 0),
        energies=_padded([[replica.energy for replica in step.replicas] for step in steps], np.nan),
        chosen=np.array([step.chosen for step in steps]),
        pairwise=_padded([np.transpose(step.agreement[:3]) for step in steps], np.nan).transpose(0, 2, 1),
        worth=np.concatenate([step.explained.support for step in steps]),
        ari=_padded([step.agreement.ari for step in steps], np.nan),
        replica_counts=np.array([len(step.replicas) for step in steps]),
        factors=np.column_stack(findings.factors)[rows],
        separated=None if findings.separated is None else _stacked(findings.separated, n),
        likely=compact(np.array([found.communities for found in chances])) if chances else None,
        chances=np.array([found.values for found in chances]) if chances else None,
    )


def _chances(model: Model, kind: Kind, findings: Findings, n_jobs: int) -> list[Probabilities]:
    """For each level, unless there are no edges to go by."""
    if model.attracting is None or not findings.levels:
        return []
    graph, expectation = tempered(flattened(model.graph)), model.attracting
    if len(model.graph.indices) < len(kind.graph.indices):
        # Edges that were cut to keep a group apart still cast doubt on the vertices at their ends.
        graph = tempered(kind.graph)
        expectation = DegreeExpectation(graph)
    replicas = {step.resolution: [replica.labels for replica in step.replicas] for step in findings.steps}

    def chances_of(level: Found) -> Probabilities:
        if level.marginals is not None:
            return from_marginals(level.solution.labels, level.marginals)
        return from_links(graph, expectation, level.solution.labels, replicas[level.resolution])

    return threads.map_on_threads(chances_of, findings.levels, n_jobs)


def _for_given_vertices(record: Record, kind: Kind) -> Record:
    """Copies were scanned as one vertex, and each takes its labels."""
    if kind.copy_of is None:
        return record
    return record._replace(
        labels=record.labels.take(kind.copy_of, axis=-1),
        level_labels=record.level_labels.take(kind.copy_of, axis=-1),
        separated=None if record.separated is None else record.separated.take(kind.copy_of, axis=-1),
        likely=None if record.likely is None else record.likely.take(kind.copy_of, axis=1),
        chances=None if record.chances is None else record.chances.take(kind.copy_of, axis=1),
    )


def _padded(rows: list[Any], fill: float) -> np.ndarray:
    """One array of rows that differ in length. Pages of zeros that are never written take no memory."""
    dtype = np.result_type(*{np.asarray(item).dtype for row in rows for item in row})
    shape = len(rows), max(map(len, rows)), *np.shape(rows[0][0])
    padded = np.zeros(shape, dtype) if fill == 0 else np.full(shape, fill, dtype)
    for target, row in zip(padded, rows, strict=True):
        target[: len(row)] = row
    return padded


def _stacked(labelings: list[np.ndarray], n: int) -> np.ndarray:
    return compact(np.array(labelings, np.uint32)).reshape(len(labelings), n)


def scan_model(model: Model, kind: Kind, options: Options) -> Scan:
    walking = _walks(model, options)
    # On graphs built from data, a single trial clings to arbitrary cuts, which then pass for plateaus.
    usual_trials = model.default_trials(walking and kind.is_one_network)
    trials = checks.optional_integer(options.trials, "trials", 1) or usual_trials
    clique_null = kind.clique_null(options.rule) if model.native else None
    job = Job(model, checks.seed(options.seed), trials, bits_explained, _thermal(kind, options), clique_null)
    count = (options.replicas or options.effort.replicas) * (
        len(options.resolutions) if options.resolutions else TYPICAL_RESOLUTIONS
    )
    limits.check_memory(4 * count * model.n, f"keeping {count:,} partitions of {model.n:,} vertices")
    schedule = None if options.resolutions else model.route() if walking else model.schedule()
    with _started(job, kind, options) as (runner, store):
        evidence = Evidence(model, kind.rule(options.rule), options.effort)
        survey = _survey(runner, evidence, options, schedule, walking, store)
        further = kind.further_test(runner.job.seed, checks.jobs(options.n_jobs))
        findings = conclude(survey, further, polish=walking and not options.hierarchical)
        if options.hierarchical:
            merging = options.hierarchical == "agglomerative"
            findings = findings._replace(levels=nested.nest(runner, findings.levels, findings.steps, merging))
        separated = further.separated([level.solution.labels for level in findings.levels])
        findings = findings._replace(separated=separated)
    return Scan(record_of(runner.job, kind, options, findings, walking), attach_for_scan(kind.given))


def _thermal(kind: Kind, options: Options) -> Thermal | None:
    if not options.automatic or options.hierarchical or not kind.may_hide_faint_groups():
        return None
    rule, effort = options.rule, options.effort
    return Thermal(
        effort.most_faint_groups, effort.most_messages, rule.group_bits, rule.group_share, rule.least_group
    )


def _walks(model: Model, options: Options) -> bool:
    if options.warm_start is None:
        return model.walks and not (options.resolutions or options.hierarchical or options.resumes_version_1)
    if not isinstance(options.warm_start, bool | np.bool_):
        raise TypeError(f"warm_start must be True, False or None, not {options.warm_start!r}")
    if options.warm_start and not model.walks:
        raise ValueError(
            "warm_start=True works only with the detectors 'auto', 'apm' and 'rb', without constraints or "
            f"zero_moves; {model.name!r} must solve from scratch here"
        )
    return bool(options.warm_start)


@contextmanager
def _started(job: Job, kind: Kind, options: Options) -> Iterator[tuple[Runner, Checkpoint | None]]:
    n_jobs = checks.jobs(options.n_jobs)
    with ExitStack() as stack:
        store = None
        if options.checkpoint is not None:
            left_open = [name for name in ("seed", "trials") if getattr(options, name) is None]
            store = Checkpoint(options.checkpoint, _identity(job, kind), ["scouting", *left_open])
            stack.enter_context(closing(store))
            job = job._replace(seed=store.settings["seed"], trials=store.settings["trials"])
        try:
            yield stack.enter_context(running(job, n_jobs, options.executor, store, options.progress)), store
        except ConnectionError as error:
            if options.executor is not None:
                error.add_note(_how_to_resume(options.checkpoint))
            raise


def _how_to_resume(checkpoint: FilePath | None) -> str:
    if checkpoint is None:
        return "With checkpoint=PATH, a scan keeps its finished work and can resume."
    return f"The finished work is in the checkpoint {checkpoint}; the same call resumes from it."


def _identity(job: Job, kind: Kind) -> dict[str, Any]:
    model = job.model
    shared = {"graph": kind.graph.fingerprint, "vertex count": model.n, "detector": model.name}
    # Null graphs are built from the data, so a bare graph with the same edges has other ones.
    shared["set of data"] = kind.fingerprint()
    return {
        **shared,
        **model.settings(),
        "extra steps": list(model.notes),
        "trials": job.trials,
        "seed": job.seed,
        "scouting": True,  # a file without this holds all the replicas at every step, and its scan goes on so
    }


def _survey(
    runner: Runner,
    evidence: Evidence,
    options: Options,
    schedule: Iterator[float] | None,
    walking: bool,
    store: Checkpoint | None,
) -> Survey:
    replicas = options.replicas or options.effort.replicas
    left_to_us = options.replicas is None and not (options.resolutions or options.hierarchical)
    stored = (
        [] if store is None else sorted({unit.resolution for unit in store.outcomes if unit.kind == FREE})
    )
    free = max(replicas - replicas // 2, 2) if options.hierarchical else replicas
    survey = Survey(
        runner, evidence, free, walking, left_to_us and (store is None or store.settings["scouting"])
    )
    if schedule is None:
        plan.solve_listed(survey, options.resolutions or [])
    else:
        (plan.walk if walking else plan.descend)(survey, schedule)
        plan.fill_in(survey)
        if options.resumes_version_1 and not walking:  # it filled in by another score
            plan.solve_listed(survey, [value for value in stored if value not in survey.evidence])
    if options.hierarchical:
        merging = options.hierarchical == "agglomerative"
        survey.evidence = nested.hold_to_neighbours(runner, survey.evidence, replicas, merging)
    return survey
