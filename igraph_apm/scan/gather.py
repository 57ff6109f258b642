"""From the findings of a scan to its record, which is about the vertices as they were given."""

from collections.abc import Iterator
from functools import partial
from typing import Any, cast

import numpy as np

from igraph_apm._runtime import checks, threads
from igraph_apm.graph.labels import compact
from igraph_apm.graph.names import ids_of
from igraph_apm.graph.subject import Subject
from igraph_apm.inference.agreement import pair_measures
from igraph_apm.inference.background import probabilities_of
from igraph_apm.inference.evidence import compared_pairs
from igraph_apm.inference.marks import Marker
from igraph_apm.inference.probabilities import WIDTH, Probabilities, from_links, from_marginals, trimmed
from igraph_apm.inference.record import LevelRecord, Record, Settings, settings_of
from igraph_apm.inference.significance import AGAINST_NULL, BY_DESCRIPTION, GROUPS, Candidate, Verdict
from igraph_apm.models.additive import DenseAdditive
from igraph_apm.models.expected import DegreeExpectation
from igraph_apm.models.kinds import DataTest, Kind
from igraph_apm.models.layer_terms import flattened, layer_support
from igraph_apm.models.model import CLIQUES, Model
from igraph_apm.models.native import NativeModel
from igraph_apm.models.rb import RB
from igraph_apm.scan.findings import Findings
from igraph_apm.scan.parts import Division
from igraph_apm.scan.survey import Options
from igraph_apm.scan.tasks import Job


def record_of(
    job: Job, kind: Kind, options: Options, findings: Findings, walking: bool, own_test: DataTest
) -> Record:
    facts, levels, n = kind.scanned.facts, findings.levels, kind.subject.graph.n
    order = options.resolutions or [step.resolution for step in findings.steps]
    place = {step.resolution: index for index, step in enumerate(findings.steps)}
    rows = [place[resolution] for resolution in order]
    steps = [findings.steps[row] for row in rows]
    labels = [[facts.labels(replica.labels) for replica in step.replicas] for step in steps]
    agreements = [step.agreement for step in steps]
    if facts.vertex_of is not None:  # NMI and VI are those of the rows that users get
        held = len(labels[0]) // 2 if options.hierarchical else 0
        agreements = [pair_measures(row, compared_pairs(len(row), held)) for row in labels]
    separated = own_test.separated([level.step.labels for level in levels])
    marking = threads.in_advance(partial(_marks, kind, findings, own_test))
    found, marks = _probabilities(job.model, kind, findings, checks.jobs(options.n_jobs)), marking()

    def stacked(labelings: list[np.ndarray]) -> np.ndarray:
        return compact(np.array(labelings, np.uint32)).reshape(len(labelings), n)

    return Record(
        settings=_settings(job, kind, options, findings, walking),
        names=kind.subject.graph.names,
        ids=ids_of(kind.subject.source),
        levels=tuple(_level(level, order.index(level.step.resolution), kind) for level in levels),
        level_labels=stacked([facts.labels(level.step.labels) for level in levels]),
        resolutions=np.array(order, np.float64),
        widths=findings.widths[rows] * [rows.index(row) == index for index, row in enumerate(rows)],
        scores=findings.scores[rows],
        labels=padded(labels, 0),
        energies=padded([[replica.energy for replica in step.replicas] for step in steps], np.nan),
        chosen=np.array([step.chosen for step in steps]),
        pairwise=padded([np.transpose(agreement[:3]) for agreement in agreements], np.nan).transpose(0, 2, 1),
        worth=np.concatenate([facts.by_community(step.labels, step.explained.support) for step in steps]),
        ari=padded([step.agreement.ari for step in steps], np.nan),
        replica_counts=np.array([len(step.replicas) for step in steps]),
        factors=np.column_stack(findings.factors)[rows],
        separated=None
        if separated is None
        else stacked([facts.spread(one, one.max() + 1 + np.arange(facts.n_apart)) for one in separated]),
        likely=compact(np.array([one.communities for one in found])) if found else None,
        chances=np.array([one.values for one in found]) if found else None,
        facts=facts,
        significant=np.concatenate([np.zeros(0, np.uint8), *marks]),
    )


def _level(level: Candidate, step: int, kind: Kind) -> LevelRecord:
    (test, p_value), support = cast(Verdict, level.verdict), layer_support(kind.graph, level.step.labels)
    energy, numbers = level.step.best.energy, kind.scanned.facts.numbers(level.step.labels)
    background = None if level.background is None else int(numbers[level.background])
    return LevelRecord(
        step, level.span, level.score, p_value, energy, level.sharp, support, level.source, test, background
    )


def _marks(kind: Kind, findings: Findings, own_test: DataTest) -> list[np.ndarray]:
    """For each level, whether each community is significant."""
    levels, marker = findings.levels, findings.marker
    order = sorted(range(len(levels)), key=lambda rank: -int(levels[rank].step.labels.max()))
    family = [levels[rank].step.labels for rank in order]
    if marker is not None:
        passed = [_stand_out(marker, levels[rank]) for rank in order]
        marks = (
            passed
            if levels and levels[0].source == GROUPS
            else marker.findings(family, passed, marker.groups.labels)
        )
    elif kind.scanned.facts.origin is not None and kind.graph.total_attraction > 0 and levels:
        marker = Marker(kind.scanned.transformed, [], kind.rule)
        marks = marker.findings(family, list(map(own_test.stand_out, family)))
    else:
        marks = [np.zeros(int(labels.max()) + 1, bool) for labels in family]
    return [kind.scanned.facts.by_community(family[place], marks[place]) for place in np.argsort(order)]


def _stand_out(marker: Marker, level: Candidate) -> np.ndarray:
    """The groups of belief propagation were tested together, and so were the two halves of a bisection."""
    labels = level.step.labels
    passed = marker.stand_out(labels) | (
        labels.max() == 1 and cast(Verdict, level.verdict).test in (AGAINST_NULL, BY_DESCRIPTION)
    )
    if level.marginals is not None:
        passed[level.marginals.communities] = True
    if (rest := marker.complement(labels) if level.background is None else level.background) is not None:
        passed[rest] = False
    return passed


def _settings(job: Job, kind: Kind, options: Options, findings: Findings, walking: bool) -> Settings:
    model = job.model
    null = job.variants[CLIQUES] if findings.against_cliques else model.null
    best = findings.levels[0].step if findings.levels else findings.steps[findings.scores.argmax()]
    return Settings(
        detector=model.name,
        unit=model.unit,
        has_quality=model.has_quality,
        seed=job.seed,
        trials=job.trials,
        hierarchical=options.hierarchical,
        **settings_of(kind.subject),
        advice=model.advice(best.labels),
        scale=model.scale,
        warm_start=walking,
        null=None if null is None else null.description,
        notes=(*_what_ran(model, kind, options), *model.notes, *kind.hints(bool(findings.levels))),
        automatic=options.automatic,
        on_roots=kind.scanned.facts.roots_above is not None and model.judged is model.graph,
        dense=isinstance(model, DenseAdditive),
        joins_singletons=isinstance(model, NativeModel) and model.guide is not None,
    )


def described(record: Record, subject: Subject, division: Division) -> Record:
    """A record that was joined from parts, with the settings of the whole."""
    parts, notes = division.parts, list(record.settings.notes)
    if (count := np.count_nonzero(parts.core_sizes)) > 1:
        size = np.count_nonzero(np.isin(parts.labels, parts.labels[division.lead.vertices]))
        lead = f"; resolutions and scores are those of one with {size:,} vertices" * bool(division.divided)
        notes.append(f"Each of the {count:,} parts that lie apart was judged by itself{lead}.")
    if hanging := np.count_nonzero(~parts.in_core & parts.in_core[parts.root]):
        notes.append(f"Vertices in trees that hang from the rest, and follow their neighbours: {hanging:,}.")
    settings = record.settings._replace(notes=tuple(notes), **settings_of(subject))
    return record._replace(settings=settings, ids=ids_of(subject.source))


def _what_ran(model: Model, kind: Kind, options: Options) -> Iterator[str]:
    if options.automatic and model.name == RB.name and kind.had_choice:
        choice = 'The scan used modularity ("rb"), which allows for degrees'
        yield f'{choice}; the detector "apm" scans the APM.'


def _probabilities(model: Model, kind: Kind, findings: Findings, n_jobs: int) -> list[Probabilities]:
    """For each level, unless there are no edges to go by."""
    if model.attracting is None or not findings.levels:
        return []
    graph, expectation, facts = flattened(model.judged), model.attracting, kind.scanned.facts
    if kind.has_cut_edges(model):
        # Edges that were cut to keep a group apart still cast doubt on the vertices at their ends.
        graph = kind.scanned.transformed
        expectation = DegreeExpectation(graph)

    def of_level(level: Candidate) -> Probabilities:
        labels = level.step.labels
        if level.marginals is not None:
            found = from_marginals(labels, level.marginals)
        elif level.background is not None:
            found = probabilities_of(cast(Marker, findings.marker).links, labels, level.background)
        else:
            found = from_links(
                graph, expectation, labels, [replica.labels for replica in level.step.replicas], kind.rule
            )
        communities, values = trimmed(found, kind.rule)
        numbers = facts.numbers(labels)
        communities, own = numbers[communities], numbers[len(numbers) - facts.n_apart :, None]
        return Probabilities(
            facts.spread(communities, own), facts.spread(values, np.eye(WIDTH, dtype=np.float32)[0])
        )

    if n_jobs == 1:
        return list(map(of_level, findings.levels))
    return threads.map_on_threads(of_level, findings.levels, n_jobs)


def padded(rows: list[Any], fill: float) -> np.ndarray:
    """One array of rows that differ in length. Pages of zeros that are never written take no memory."""
    dtype = np.result_type(*{np.asarray(item).dtype for row in rows for item in row})
    shape = len(rows), max(map(len, rows)), *np.shape(rows[0][0])
    padded = np.zeros(shape, dtype) if fill == 0 else np.full(shape, fill, dtype)
    for target, row in zip(padded, rows, strict=True):
        target[: len(row)] = row
    return padded


def with_level_of(lead: Record, other: Record) -> Record:
    """The first level of another scan of the same vertices comes second, at a step beside the walk.

    The scores of the two are not comparable, so it takes one between those of its neighbours.
    """
    level, labels = other.levels[0], other.level_labels[0]
    lead = lead._replace(features=lead.features or other.features)
    if any(np.array_equal(labels, own) for own in lead.level_labels):
        return lead
    resolution, scores = float(other.resolutions[level.step]), [one.score for one in lead.levels]
    while resolution in lead.resolutions:
        resolution *= 1.001
    place, score = int(np.count_nonzero(lead.resolutions > resolution)), [*scores, scores[0]][1]

    def inserted(own: Any, item: Any, at: int = place) -> list[Any]:
        return [*own[:at], item, *own[at:]]

    def of_steps(name: str, fill: float | None = None) -> np.ndarray:
        own, theirs = (
            getattr(one, name).swapaxes(1, -1) if name == "pairwise" else getattr(one, name)
            for one in (lead, other)
        )
        rows = inserted(own, theirs[level.step])
        return np.array(rows) if fill is None else padded(rows, fill)

    def of_levels(name: str) -> np.ndarray:
        return np.array(inserted(getattr(lead, name), getattr(other, name)[0], 1))

    levels = [one._replace(step=one.step + (one.step >= place)) for one in lead.levels]
    marks = [lead.marks(rank) for rank in range(len(levels))]
    arrays: dict[str, Any] = {name: of_steps(name, np.nan) for name in ("energies", "ari")}
    arrays |= {name: of_steps(name) for name in ("chosen", "factors", "replica_counts")}
    arrays |= {name: of_levels(name) for name in ("level_labels", "likely", "chances")}
    return lead._replace(
        levels=tuple(inserted(levels, level._replace(step=place, span=(resolution,) * 2, score=score), 1)),
        resolutions=np.insert(lead.resolutions, place, resolution),
        widths=np.insert(lead.widths, place, 0),
        scores=np.insert(lead.scores, place, score),
        labels=of_steps("labels", 0),
        pairwise=of_steps("pairwise", np.nan).swapaxes(1, -1),
        worth=np.concatenate(inserted(lead.supports(), other.supports()[level.step])),
        significant=np.concatenate(inserted(marks, other.marks(0), 1)).astype(np.uint8),
        **arrays,
    )
