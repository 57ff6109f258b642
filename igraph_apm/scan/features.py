"""A scan with features: a walk in which they attract, and beside it the edges' own scan."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from igraph_apm._runtime import checks, seeds, threads
from igraph_apm.data.features import Features
from igraph_apm.data.sharing import at_two_steps, components_of, filled_in, sharing_of, without_offsets
from igraph_apm.graph.labels import compact, confusion, entropy_of
from igraph_apm.graph.scanned import SPACE, ScannedGraph, scanned_graph
from igraph_apm.graph.subject import Subject
from igraph_apm.inference.agreement import pair_measures
from igraph_apm.inference.evidence import Evidence, Step, explain
from igraph_apm.inference.mending import mended
from igraph_apm.inference.probabilities import Probabilities, from_marginals, trimmed
from igraph_apm.inference.record import Record
from igraph_apm.inference.score import factors_of, is_trivial, scores_of
from igraph_apm.inference.significance import AGAINST_SHUFFLES, WALK, Candidate, Verdict
from igraph_apm.models.features import FeaturePotts, links_of
from igraph_apm.models.kinds import DataTest, Kind
from igraph_apm.models.model import Solution
from igraph_apm.models.rb import RB
from igraph_apm.models.rule import Rule
from igraph_apm.models.thermal import Marginals
from igraph_apm.results.clusterings import attach_for_scan, attached_to
from igraph_apm.results.clusterings import record_of as record_in
from igraph_apm.results.scan import Scan
from igraph_apm.scan.findings import Findings
from igraph_apm.scan.gather import record_of, with_level_of
from igraph_apm.scan.survey import Options
from igraph_apm.scan.tasks import Job
from igraph_apm.solver.solve import compile_here

SHUFFLED = "the same graph with its features shuffled"
NOISE = "Neighbours share the features no more than shuffled ones, so they changed nothing."
NO_GROUPS = "Neighbours share the features, but those form no groups, and changed nothing."


def scan_with_features(
    subject: Subject,
    features: Features,
    of_edges: Callable[[Options], Scan] | None,
    rule: Rule,
    options: Options,
) -> Scan:
    """The edges of a graph that was built from data, as any lattice, are no evidence by themselves."""
    options, graph = options._replace(seed=checks.seed(options.seed)), subject.graph
    plain = None if graph.is_from_data or of_edges is None else of_edges(options)
    if of_edges is not None and not graph.strengths.any():
        return _unchanged(plain or of_edges(options), features, NOISE)
    scanned = scanned_graph(graph, rule.uneven_weights, copies=False, isolated=False)
    compile_here(False)
    with threads.one_blas_thread():
        found, p_value = threads.map_on_threads(partial(_fitted, scanned, features, rule), [options.seed], 1)[
            0
        ]
        is_shared = p_value <= rule.features.false_alarms
        if plain is not None and not is_shared:
            return _unchanged(plain, features, NOISE)
        edges = None if plain is None or plain.best is None else record_in(plain)
        if edges is not None:  # the pieces must be finer than the groups that the edges show
            wanted = rule.features.pieces_per_group * 2 ** entropy_of(np.bincount(edges.level_labels[0]))
            found.pieces = int(np.clip(wanted, found.pieces, rule.features.most_pieces))
        record = _Walk(found, subject, scanned, options).record(features, p_value if is_shared else None)
        if plain is not None and not record.levels:
            return _unchanged(plain, features, NO_GROUPS)
        if plain is not None and edges is not None:
            if _edges_lead(found, edges, record):
                return Scan(with_level_of(edges, record), attached_to(plain))
            record = with_level_of(record, edges)
    return Scan(record, attach_for_scan(subject, scanned.under(record.facts), rule, options.n_jobs))


def _unchanged(plain: Scan, features: Features, note: str) -> Scan:
    record = record_in(plain)
    settings = record.settings._replace(notes=(*record.settings.notes, note))
    return Scan(record._replace(settings=settings, features=features), attached_to(plain))


def _fitted(scanned: ScannedGraph, features: Features, rule: Rule, seed: int) -> tuple[FeaturePotts, float]:
    graph, space = scanned.transformed, scanned.given.space
    samples = np.zeros(graph.n, np.int32) if space is None else space.samples
    links, key = links_of(graph), seeds.derive(seed, "shuffles")
    components, pairs = components_of(features, space is not None, rule.features), links
    if space is not None:
        pairs = at_two_steps(links)
    shared, p_value = sharing_of(components, pairs, samples, key, rule.features)
    shared = filled_in(shared, features.lacking(), links)
    if not samples.any():
        return FeaturePotts(graph, shared, rule, links), p_value
    # Sections may differ as batches do, or in what they hold. Centring mixes the first, and parts the second.
    models = [FeaturePotts(graph, rows, rule, links) for rows in (without_offsets(shared, samples), shared)]
    return min(models, key=lambda model: _dependence(model, samples, key)), p_value


def _dependence(model: FeaturePotts, samples: np.ndarray, key: int) -> float:
    table = confusion(model.solve(next(model.schedule()), key, 1).labels, samples)
    return entropy_of(table.row_sizes) - entropy_of(table.counts)


def _edges_lead(model: FeaturePotts, edges: Record, own: Record) -> bool:
    """The shorter description of both leads. But edges that leave the level open defer to ample features.

    That is, unless those follow other groups altogether, so that the edges' level tells little about them.
    """
    labelings, modularity = (edges.level_labels[0], own.level_labels[0]), RB(model.graph)
    of_features = [model.gain(labels) for labels in labelings]
    are_related = of_features[0] > model.own.related * of_features[1]
    if are_related and not edges.is_steady(0) and model.information() >= model.own.ample:
        return False
    theirs, ours = np.add(of_features, [explain(modularity, labels).gain for labels in labelings])
    return bool(theirs > ours)


class _Evidence(Evidence):
    """A partition's fit is its quality at the usual resolution, in the place of the edges' modularity."""

    def step_of(
        self, resolution: float, replicas: list[Solution], held: int = 0, chosen: int | None = None
    ) -> Step:
        step, model = super().step_of(resolution, replicas, held, chosen), cast(FeaturePotts, self.model)
        fit = -model.energy(step.labels, model.own.usual_resolution) / model.own.attraction
        return step._replace(explained=step.explained._replace(bits=0.0, modularity=fit))


class _Walk(NamedTuple):
    model: FeaturePotts
    subject: Subject
    scanned: ScannedGraph
    options: Options

    def _replica(self, number: int) -> list[Solution]:
        found: list[Solution] = []
        for step, resolution in enumerate(self.model.schedule()):
            key = seeds.derive(checks.seed(self.options.seed), "features", number, step)
            found.append(self.model.step(resolution, key, 1, [one.labels for one in found[-1:]]))
        return found

    def _by_chance(self, number: int) -> float:
        key = seeds.derive(checks.seed(self.options.seed), "shuffled features", number)
        null = self.model.on_null(key, None)
        labels = null.solve(null.own.usual_resolution, key, 1).labels
        return null.contrasts(null.refined(labels, rounds=null.own.first_refinements))[0].max()

    def record(self, features: Features, p_value: float | None) -> Record:
        """Without a p-value it has no level."""
        model, effort, n_jobs = self.model, self.options.effort, checks.jobs(self.options.n_jobs)
        is_tiny, evidence = model.size < effort.tiny_graph, _Evidence(self.model)
        count = self.options.replicas or (effort.replicas if is_tiny else effort.replicas_of_large_graph)
        walks = threads.map_on_threads(self._replica, range(count), n_jobs)
        for resolution, replicas in zip(model.schedule(), zip(*walks, strict=True), strict=True):
            evidence.add(resolution, list(replicas))
        factors = factors_of(evidence, evidence.steps())
        scores, levels, by_chance = scores_of(evidence, evidence.steps(), factors), [], np.inf
        if p_value is not None:
            by_chance = model.own.margin * max(
                threads.map_on_threads(self._by_chance, range(model.own.null_solves), n_jobs)
            )
            levels = self._levels(
                evidence, scores, factors.plateau, by_chance, Verdict(AGAINST_SHUFFLES, p_value)
            )
        steps, facts = evidence.steps(), self.scanned.facts
        findings = Findings(steps, evidence.widths(steps), factors, scores, levels, False, None, None)
        kind = Kind(self.subject, self.scanned.under(facts._replace(origin=None)), model.rule)
        job = Job(model, checks.seed(self.options.seed), 1)
        record = record_of(job, kind, self.options, findings, True, DataTest())
        found = [self._probabilities(level.step.labels) for level in levels]
        marks = [model.contrasts(level.step.labels)[0] > by_chance for level in levels]
        return record._replace(
            settings=record.settings._replace(null=SHUFFLED, notes=()),
            levels=tuple(level._replace(uses_features=True) for level in record.levels),
            likely=compact(np.array([one.communities for one in found])) if found else None,
            chances=np.array([one.values for one in found]) if found else None,
            significant=np.concatenate([np.zeros(0, np.uint8), *marks]),
            facts=facts._replace(origin=facts.origin and SPACE),
            features=features._replace(shared=model.shared, by_chance=float(by_chance)),
        )

    def _levels(
        self, evidence: Evidence, scores: np.ndarray, plateaus: np.ndarray, by_chance: float, verdict: Verdict
    ) -> list[Candidate]:
        """The best step, and others that are unlike it and mostly of communities that stand out."""
        model, rule, steps = self.model, self.model.rule, evidence.steps()
        levels: list[Candidate] = []
        for place in np.argsort(-scores, kind="stable").tolist():
            step = steps[place]
            if scores[place] <= rule.weakest * scores.max() or len(levels) == rule.choices - 1:
                break
            if any(evidence.similarity(step, level.step) > model.own.unlike for level in levels):
                continue
            alike = [one.resolution for one in steps if evidence.similarity(step, one) > rule.same_structure]
            labels, replicas = mended(model, step.labels, by_chance), step.replicas.copy()
            replicas[step.chosen] = Solution(labels, model.energy(labels, step.resolution))
            refined = evidence.step_of(step.resolution, replicas, chosen=step.chosen)
            likeness = [pair_measures([labels, level.step.labels], [(0, 1)]).ari[0] for level in levels]
            is_new = max(likeness, default=0) < model.own.unlike
            stands_out = not levels or np.mean(model.contrasts(labels)[0][labels] > by_chance) > 0.5
            if is_new and stands_out and not is_trivial(refined):
                refined = evidence.add(step.resolution, replicas, chosen=step.chosen)
                span, sharp = (
                    (min(alike, default=step.resolution), max(alike, default=step.resolution)),
                    bool(plateaus[place] > rule.sharp_plateau),
                )
                levels.append(Candidate(WALK, refined, span, scores[place], sharp, verdict=verdict))
        return levels

    def _probabilities(self, labels: np.ndarray) -> Probabilities:
        blocks = [
            from_marginals(
                labels[own], Marginals(np.arange(len(own)), np.arange(found.shape[1]), found, np.nan)
            )
            for own, found in self.model.chances(labels)
        ]
        return trimmed(Probabilities(*map(np.concatenate, zip(*blocks, strict=True))), self.model.rule)
