"""Run the stages of a scan in order, from its options to its record."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from igraph_apm._runtime import checks, seeds, threads
from igraph_apm._runtime.types import FilePath
from igraph_apm.graph import limits
from igraph_apm.graph.prepared import PreparedGraph, among
from igraph_apm.graph.scanned import has_many_small_trees
from igraph_apm.graph.subject import Subject
from igraph_apm.inference.evidence import Evidence, bits_explained
from igraph_apm.models.detectors import bind
from igraph_apm.models.kinds import Kind
from igraph_apm.models.model import Model
from igraph_apm.models.rule import Rule
from igraph_apm.models.thermal import Thermal
from igraph_apm.results.clusterings import attach_for_scan
from igraph_apm.results.scan import Scan
from igraph_apm.scan import nested, plan
from igraph_apm.scan.checkpoint import Checkpoint
from igraph_apm.scan.findings import Inquiry, conclude
from igraph_apm.scan.gather import record_of
from igraph_apm.scan.runner import Runner, running
from igraph_apm.scan.survey import Options, Survey
from igraph_apm.scan.tasks import FREE, Job

TYPICAL_RESOLUTIONS = 30  # for the estimate of memory
WORTH_ASSISTANTS = 100_000  # vertices and entries; below, a comparison is over before a thread has woken


def scan_model(model: Model, kind: Kind, options: Options) -> Scan:
    # A caller's executor may fork, which is not safe while another thread compiles.
    is_assisted = model.native and model.size >= WORTH_ASSISTANTS and options.executor is None
    with threads.assisted(checks.jobs(options.n_jobs) if is_assisted else 1):
        return _scan(model, kind, options)


def scan_network(
    graph: PreparedGraph, rule: Rule, bound: Callable[[int], tuple[Model, Kind]], options: Options
) -> Scan:
    """`bound` gives the model for the graph without its trees under some size."""
    if options.automatic and has_many_small_trees(graph, rule.smallest_group, rule.many_small_trees):
        model, kind = bound(rule.smallest_group)
        scan = scan_model(model, kind, options)
        n_components = graph.components().max() + 1
        divides = any(level.n_communities > n_components for level in scan.levels)
        if not kind.scanned.facts.trees_under or (divides and scan.levels[0].background is None):
            return scan
        # The trees may be a group's background. And components picked for their size beat any null model.
        options = options._replace(seed=scan.seed, checkpoint=None)
    return scan_model(*bound(0), options)


def _scan(model: Model, kind: Kind, options: Options) -> Scan:
    walking = _walks(model, options)
    # On graphs built from data, a single trial clings to arbitrary cuts, which then pass for plateaus.
    usual_trials = model.default_trials(walking and kind.is_one_network)
    trials = checks.optional_integer(options.trials, "trials", 1) or usual_trials
    variants = kind.null_variants() if model.native else {}
    drawn: dict[Any, Any] | None = {} if model.native and options.executor is None else None
    job = Job(
        model, checks.seed(options.seed), trials, bits_explained, _thermal(kind, options), variants, drawn
    )
    count = (options.replicas or options.effort.replicas) * (
        len(options.resolutions) if options.resolutions else TYPICAL_RESOLUTIONS
    )
    limits.check_memory(4 * count * model.n, f"keeping {count:,} partitions of {model.n:,} vertices")
    schedule = None if options.resolutions else model.route() if walking else model.schedule()
    with _started(job, kind, options) as (runner, store):
        evidence = Evidence(model, options.effort)
        if kind.is_one_network and walking:
            evidence.expect_triangles()
        survey = _survey(runner, evidence, options, schedule, walking, store)
        if kind.is_one_network:
            runner.job.expect_null()
        own_test = kind.own_test(runner.job.seed, checks.jobs(options.n_jobs))
        pools = (
            options.automatic
            and kind.rule.smallest_group < model.n
            and not options.hierarchical
            and kind.may_have_background()
        )
        has_level = partial(_has_level, kind, options, runner.job.seed) if pools else None
        bisects = options.automatic and not options.hierarchical and kind.may_be_bisected()
        inquiry = Inquiry(survey, kind, own_test, has_level, bisects)
        findings = conclude(inquiry, polish=walking and not options.hierarchical)
        if options.hierarchical:
            merging = options.hierarchical == "agglomerative"
            findings = findings._replace(levels=nested.nest(runner, findings.levels, findings.steps, merging))
    record = record_of(runner.job, kind, options, findings, walking, own_test)
    return Scan(record, attach_for_scan(kind.subject, kind.scanned, kind.rule))


def _has_level(kind: Kind, options: Options, seed: int, vertices: np.ndarray) -> bool:
    """Whether any partition of these vertices passes, in the graph that they form."""
    part = among(kind.scanned.transformed, vertices)
    model, kind = bind(
        "auto", Subject(part, part), replace(kind.rule, uneven_weights=np.inf, smallest_group=part.n + 1), {}
    )
    own = Options(
        seed=seeds.derive(seed, "rest"), n_jobs=options.n_jobs, progress=options.progress, automatic=True
    )
    return bool(
        scan_model(model, kind, own._replace(executor=options.executor, effort=options.effort)).levels
    )


def _thermal(kind: Kind, options: Options) -> Thermal | None:
    if not options.automatic or options.hierarchical or not kind.may_hide_faint_groups():
        return None
    rule, effort = kind.rule, options.effort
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
            store = Checkpoint(
                options.checkpoint, _identity(job, kind), ["scouting", "linked only", *left_open]
            )
            stack.enter_context(closing(store))
            if not store.settings["linked only"] and kind.scanned.facts.roots_above is not None:
                store.forget_null_graphs()  # which such a file may have judged by fourth roots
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
        "linked only": True,  # and one without this has labels for the isolated vertices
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
