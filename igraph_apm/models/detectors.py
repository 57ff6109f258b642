"""The user's `detector` argument and graph -> a model."""

import numbers
from typing import Any, TypeVar

from igraph_apm.graph.scanned import LOST, scanned_graph
from igraph_apm.graph.subject import Subject
from igraph_apm.models.additive import Additive
from igraph_apm.models.apm import APM
from igraph_apm.models.foreign import (
    FindPartition,
    GraphModel,
    ItemModel,
    LeidenModel,
    counts_vertices,
    is_partition_class,
)
from igraph_apm.models.forms import class_for, potts_model
from igraph_apm.models.kinds import Kind, kind_of
from igraph_apm.models.model import Model
from igraph_apm.models.rb import RB
from igraph_apm.models.rule import Rule
from igraph_apm.solver.constraints import Constraints
from igraph_apm.solver.solve import UNCONSTRAINED

NATIVE = {model.name: model for model in (APM, RB, Additive)}
SomeModel = TypeVar("SomeModel", bound=Model)
NAMES = ("auto", *NATIVE)


def check_detector(detector: Any) -> None:
    if isinstance(detector, str):
        if detector not in NAMES:
            raise ValueError(
                f"detector must be one of {', '.join(map(repr, NAMES))} or a callable, not {detector!r}"
            )
    elif not callable(detector):
        raise TypeError(
            f"detector must be a name, a leidenalg partition class or a callable, not {detector!r}"
        )


def labels_items(detector: Any, source: Any) -> bool:
    """Whether `source` is a number of items for a callable, in place of a graph."""
    return isinstance(source, numbers.Integral) and callable(detector) and not is_partition_class(detector)


def bind(detector: Any, subject: Subject, rule: Rule) -> tuple[Model, Kind]:
    graph = subject.graph
    # A callable may go by more than the edges, and leidenalg's Erdős-Rényi model counts every vertex.
    by_edges = isinstance(detector, str) or (is_partition_class(detector) and not counts_vertices(detector))
    # The weights of a graph built from data were chosen for modularity, and need no transform.
    roots_above = rule.uneven_weights if detector == "auto" and graph.built is None else None
    scanned = scanned_graph(graph, roots_above, isolated=by_edges)
    kind = kind_of(subject, scanned, rule)
    kind.had_choice = detector == "auto" and graph.built is None
    return for_kind(_model(detector, kind), kind), kind


def bind_apm(
    subject: Subject, rule: Rule, constraints: Constraints = UNCONSTRAINED, drift: bool = False
) -> tuple[Model, Kind]:
    """What a bare `community_apm` scans. Constraints are about every vertex, and so leave none out."""
    is_free = constraints.are_none
    kind = kind_of(
        subject,
        scanned_graph(subject.graph, rule.uneven_weights if is_free else None, is_free, is_free),
        rule,
    )
    model = potts_model(kind.graph, rule, kind.scanned.facts.roots_above, constraints, drift)
    return for_kind(kind.adapted(model) if is_free else model, kind), kind


def for_kind(model: SomeModel, kind: Kind) -> SomeModel:
    model.rule, model.null = kind.rule, model.null and kind.null()
    if kind.scanned.facts.origin == LOST:  # any neighbour graph beats its rewiring
        model.null = None
    if kind.scanned.facts.roots_above is not None:
        use = "were used" if model.judged is model.graph else "judge the partitions"
        model.notes = (f"The weights are very uneven, so their square roots {use}.", *model.notes)
    return model


def _model(detector: Any, kind: Kind) -> Model:
    subject, graph = kind.subject, kind.graph
    if labels_items(detector, subject.source):
        return ItemModel(detector, graph, graph.n)
    if detector == "auto":
        return kind.model()
    if graph.missing is not None and detector not in ("apm", "apm-additive"):
        raise ValueError("missing_weights works only with the detectors 'apm' and 'apm-additive'")
    if (
        detector == RB.name
    ):  # its complaint about a negative weight in a layer must give the caller's vertex numbers
        class_for(RB, subject.graph)(subject.graph)
    if isinstance(detector, str):
        return class_for(NATIVE[detector], graph)(graph)
    if graph.types is not None or graph.layers is not None:
        raise ValueError("types and layers work only with the detectors 'auto', 'apm' and 'rb'")
    own_copy, attribute = subject.for_other_code(kind.scanned.facts.vertices)
    if is_partition_class(detector):
        return LeidenModel(FindPartition(detector, attribute), graph, own_copy, attribute)
    if not own_copy.ecount():  # nothing to shuffle or rewire: what it labels lies outside the graph
        return ItemModel(detector, graph, own_copy)
    return GraphModel(detector, graph, own_copy, attribute)
