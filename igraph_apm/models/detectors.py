"""The user's `detector` argument and graph -> a model."""

import numbers
from typing import Any, TypeVar

from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.models.additive import Additive
from igraph_apm.models.apm import APM
from igraph_apm.models.foreign import FindPartition, GraphModel, ItemModel, LeidenModel, is_partition_class
from igraph_apm.models.forms import class_for
from igraph_apm.models.kinds import Kind
from igraph_apm.models.model import Model
from igraph_apm.models.rb import RB
from igraph_apm.models.traits import has_hubs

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


def bind(detector: Any, kind: Kind) -> Model:
    return with_null(_model(detector, kind), kind)


def with_null(model: SomeModel, kind: Kind) -> SomeModel:
    if model.null is not None:
        model.null = kind.null()
    return model


def _model(detector: Any, kind: Kind) -> Model:
    subject, graph = kind.subject, kind.graph
    if labels_items(detector, subject.source):
        return ItemModel(detector, graph, graph.n)
    if detector == "auto":
        return kind.model()
    if graph.missing is not None and detector not in ("apm", "apm-additive"):
        raise ValueError("missing_weights works only with the detectors 'apm' and 'apm-additive'")
    if isinstance(detector, str):
        return class_for(NATIVE[detector], graph)(graph)
    if graph.types is not None or graph.layers is not None:
        raise ValueError("types and layers work only with the detectors 'auto', 'apm' and 'rb'")
    own_copy, attribute = subject.for_other_code()
    if is_partition_class(detector):
        return LeidenModel(FindPartition(detector, attribute), graph, own_copy, attribute)
    if (
        own_copy.ecount() == 0
    ):  # nothing to shuffle or rewire: what the detector labels lies outside the graph
        return ItemModel(detector, graph, own_copy)
    return GraphModel(detector, graph, own_copy, attribute)


def bare_choice(graph: PreparedGraph) -> str:
    """What "auto" means in a checkpoint of version 1."""
    return "rb" if not graph.signed and graph.missing is None and has_hubs(graph) else "apm"
