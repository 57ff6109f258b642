"""Run the stages of a scan in order, from its options to its record."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from igraph_apm._runtime import checks, seeds, threads
from igraph_apm._runtime.types import FilePath
from igraph_apm.graph import limits
from igraph_apm.graph.parts import Parts
from igraph_apm.graph.prepared import PreparedGraph, among, within
from igraph_apm.graph.scanned import scanned_graph
from igraph_apm.graph.subject import Subject
from igraph_apm.inference.evidence import Evidence, bits_explained
from igraph_apm.inference.record import Record
from igraph_apm.models.detectors import bind
from igraph_apm.models.forms import has_modularity
from igraph_apm.models.kinds import Kind, kind_of
from igraph_apm.models.model import Model
from igraph_apm.models.rule import Rule
from igraph_apm.models.thermal import Thermal
from igraph_apm.results.clusterings import attach_for_scan
from igraph_apm.results.scan import Scan
from igraph_apm.scan import nested, plan
from igraph_apm.scan.checkpoint import AUTOMATIC, Checkpoint
from igraph_apm.scan.findings import conclude
from igraph_apm.scan.gather import described, record_of
from igraph_apm.scan.inquiry import Inquiry
from igraph_apm.scan.joining import joined_record
from igraph_apm.scan.parts import Division
from igraph_apm.scan.runner import Runner, running
from igraph_apm.scan.survey import Options, Survey
from igraph_apm.scan.tasks import Job
from igraph_apm.scan.workers import compile_side_by_side

TYPICAL_RESOLUTIONS = 30  # for the estimate of memory
WORTH_ASSISTANTS = 100_000  # vertices and entries; below, a comparison is over before a thread has woken

Binder = Callable[[Subject, Rule], tuple[Model, Kind]]


class _Setting(NamedTuple):
    """What the scans of a network's parts share."""

    bound: Binder
    rule: Rule
    options: Options
    store: Checkpoint | None = None
    pools: bool = True  # whether groups in a background are looked for


def scan_subject(subject: Subject, bound: Binder, rule: Rule, options: Options) -> Scan:
    """`bound` gives the model for the subject, or for a part of it."""
    graph = subject.graph
    options = options._replace(trials=checks.optional_integer(options.trials, "trials", 1))
    with ExitStack() as stack:
        if not (options.automatic and has_modularity(graph)) or options.hierarchical or graph.is_from_data:
            model, kind = bound(subject, rule)
            stack.enter_context(_assisted(model.size * model.native, options))
            return Scan(
                _scan(model, kind, _Setting(bound, rule, options))[0],
                attach_for_scan(subject, kind.scanned, kind.rule, options.n_jobs),
            )
        stack.enter_context(_assisted(graph.n + len(graph.indices), options))
        store, seed, scanned = None, checks.seed(options.seed), scanned_graph(graph)
        if options.checkpoint is not None:
            identity = {
                "graph": scanned.graph.fingerprint,
                "vertex count": scanned.facts.n,
                "detector": AUTOMATIC,
            }
            identity |= {"set of data": kind_of(subject, scanned, rule).fingerprint()}
            store = _opened(options, identity | {"trials": options.trials or 0, "seed": seed}, graph)
            stack.enter_context(closing(store))
            seed, options = store.settings["seed"], options._replace(trials=store.settings["trials"] or None)
        if options.executor is None:
            compile_side_by_side(0, checks.jobs(options.n_jobs))
        setting, parts = _Setting(bound, rule, options._replace(seed=seed), store), Parts(graph)
        if parts.is_one_core or not rule.by_parts:
            record = _of_core(subject, setting)[1]
        else:
            division = _division(parts, setting)
            record = described(joined_record(division, scanned), subject, division)
            # What is worked out later, such as the tree, can do without components that have no cycle.
            if (trees := parts.trees()) is not None and all(one.background is None for one in record.levels):
                scanned = scanned_graph(graph, trees=trees)
                apart = {name: getattr(scanned.facts, name) for name in ("n", "vertex_of", "trees_under")}
                record = record._replace(facts=record.facts._replace(**apart))
        return Scan(record, attach_for_scan(subject, scanned.under(record.facts), rule, options.n_jobs))


def _of_core(subject: Subject, setting: _Setting, share: float = 1.0) -> tuple[Model, Record]:
    """Scan a connected core. A clique or noise that hides the groups beside it counts as a component."""
    model, kind = setting.bound(subject, setting.rule)
    record, apart = _scan(model, kind, setting, share)
    if apart is not None and setting.rule.by_parts:
        parts = Parts(within(subject.graph, kind.scanned.facts.spread(apart, 0)))
        if (division := _division(parts, setting, share)).divided:
            return division.lead.model, described(joined_record(division, kind.scanned), subject, division)
    return model, record


def _assisted(size: int, options: Options) -> AbstractContextManager[None]:
    # A caller's executor may fork, which is not safe while another thread compiles.
    is_assisted = size >= WORTH_ASSISTANTS and options.executor is None
    return threads.assisted(checks.jobs(options.n_jobs) if is_assisted else 1)


def _division(parts: Parts, setting: _Setting, share: float = 1.0) -> Division:
    def scan_of(part: PreparedGraph, own: float) -> tuple[Model, Record]:
        return _of_core(Subject(part, part), setting, share * own)

    return Division(parts, setting.rule, checks.seed(setting.options.seed), scan_of)


def _scan(
    model: Model, kind: Kind, setting: _Setting, share: float = 1.0
) -> tuple[Record, np.ndarray | None]:
    """The record, and `Findings.apart`. The graph may use that `share` of the rule's false alarms."""
    options = setting.options
    walking = _walks(model, options)
    # On graphs built from data, a single trial clings to arbitrary cuts, which then pass for plateaus.
    trials = options.trials or model.default_trials(walking and kind.is_one_network)
    variants = kind.null_variants() if model.native and model.null else {}
    job = Job(model, checks.seed(options.seed), trials, bits_explained, _thermal(kind, options), variants)
    count = (options.replicas or options.effort.replicas) * (
        len(options.resolutions) if options.resolutions else TYPICAL_RESOLUTIONS
    )
    limits.check_memory(4 * count * model.n, f"keeping {count:,} partitions of {model.n:,} vertices")
    schedule = None if options.resolutions else model.route() if walking else model.schedule()
    with _started(job, kind, setting) as runner:
        evidence, seed = Evidence(model, options.effort), runner.job.seed
        if kind.is_one_network and walking:
            evidence.expect_triangles()
        survey = _survey(runner, evidence, options, schedule, walking)
        own_test = kind.own_test(seed, checks.jobs(options.n_jobs))
        does_more = options.automatic and not options.hierarchical
        pools = (
            does_more and setting.pools and kind.rule.smallest_group < model.n and kind.may_have_background()
        )
        has_level = partial(_has_level, kind, setting, seed) if pools else None
        inquiry = Inquiry(survey, kind, own_test, has_level, does_more and kind.may_be_bisected(), share)
        findings = conclude(inquiry, polish=walking and not options.hierarchical)
        if options.hierarchical:
            merging = options.hierarchical == "agglomerative"
            findings = findings._replace(levels=nested.nest(runner, findings.levels, findings.steps, merging))
    return record_of(runner.job, kind, options, findings, walking, own_test), findings.apart


def _has_level(kind: Kind, setting: _Setting, seed: int, vertices: np.ndarray) -> bool:
    """Whether any partition of these vertices passes, in the graph that they form."""
    rest, options = among(kind.scanned.transformed, vertices), setting.options
    if not has_modularity(rest) or not (parts := Parts(rest)).in_core.any():
        return False
    rule = replace(kind.rule, uneven_weights=np.inf)
    options = options._replace(seed=seeds.derive(seed, "rest"), replicas=None, trials=None, warm_start=None)
    division = _division(parts, _Setting(partial(bind, "auto"), rule, options, setting.store, False))
    return bool(division.divided) or division.p_value < rule.false_alarms


def _thermal(kind: Kind, options: Options) -> Thermal | None:
    if not options.automatic or options.hierarchical or not kind.may_hide_faint_groups():
        return None
    return Thermal(kind.rule)


def _walks(model: Model, options: Options) -> bool:
    if options.warm_start is None:
        return model.walks and not (options.resolutions or options.hierarchical)
    if not isinstance(options.warm_start, bool | np.bool_):
        raise TypeError(f"warm_start must be True, False or None, not {options.warm_start!r}")
    if options.warm_start and not model.walks:
        raise ValueError(
            "warm_start=True works only with the detectors 'auto', 'apm' and 'rb', without constraints or "
            f"zero_moves; {model.name!r} must solve from scratch here"
        )
    return bool(options.warm_start)


def _opened(options: Options, identity: dict[str, Any], graph: PreparedGraph) -> Checkpoint:
    left_open = [name for name in ("seed", "trials") if getattr(options, name) is None]
    return Checkpoint(options.checkpoint, identity, left_open, graph, options.automatic)


@contextmanager
def _started(job: Job, kind: Kind, setting: _Setting) -> Iterator[Runner]:
    model, options, store, section = job.model, setting.options, setting.store, None
    with ExitStack() as stack:
        if options.checkpoint is not None:
            identity = {"graph": kind.graph.fingerprint, "vertex count": model.n, "detector": model.name}
            # Null graphs are built from the data, so a bare graph with the same edges has other ones.
            identity |= {
                "set of data": kind.fingerprint(),
                **model.settings(),
                "extra steps": list(model.notes),
            }
            identity |= {"trials": job.trials, "seed": job.seed}
            if store is None:
                store = stack.enter_context(closing(_opened(options, identity, kind.subject.graph)))
                identity |= {name: store.settings[name] for name in ("seed", "trials")}
                job = job._replace(seed=store.settings["seed"], trials=store.settings["trials"])
            section = store.section(identity)
        try:
            pool = running(job, checks.jobs(options.n_jobs), options.executor, section, options.progress)
            runner = stack.enter_context(pool)
            if (
                section
                and not model.native
                and not runner.repeats_the_stored(partial(_as_given, model, options))
            ):
                raise ValueError(
                    f"checkpoint: the detector {model.name!r} does not give again what {options.checkpoint} "
                    "holds, so it has changed, or it ignores its seed; choose another path"
                )
            yield runner
        except ConnectionError as error:
            if options.executor is not None:
                error.add_note(_how_to_resume(options.checkpoint))
            raise


def _as_given(model: Model, options: Options, resolution: float) -> float:
    """A checkpoint holds floats, and a detector may need its whole resolutions as integers."""
    known = options.resolutions or list(islice(model.schedule(), options.effort.most_resolutions))
    is_whole = resolution.is_integer() and any(isinstance(value, int) for value in known)
    return int(resolution) if is_whole else resolution


def _how_to_resume(checkpoint: FilePath | None) -> str:
    if checkpoint is None:
        return "With checkpoint=PATH, a scan keeps its finished work and can resume."
    return f"The finished work is in the checkpoint {checkpoint}; the same call resumes from it."


def _survey(
    runner: Runner,
    evidence: Evidence,
    options: Options,
    schedule: Iterator[float] | None,
    walking: bool,
) -> Survey:
    replicas = options.replicas or options.effort.replicas
    left_to_us = options.replicas is None and not (options.resolutions or options.hierarchical)
    free = max(replicas - replicas // 2, 2) if options.hierarchical else replicas
    survey = Survey(runner, evidence, free, walking, left_to_us)
    if schedule is None:
        plan.solve_listed(survey, options.resolutions or [])
    else:
        (plan.walk if walking else plan.descend)(survey, schedule)
        plan.fill_in(survey)
    if options.hierarchical:
        merging = options.hierarchical == "agglomerative"
        survey.evidence = nested.hold_to_neighbours(runner, survey.evidence, replicas, merging)
    return survey
