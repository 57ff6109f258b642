"""Which form of a model a graph needs: plain, signed, two-mode or layered."""

from igraph_apm.graph.prepared import PreparedGraph
from igraph_apm.models.additive import DenseAdditive
from igraph_apm.models.apm import APM
from igraph_apm.models.layered import LayeredAPM, LayeredDenseAdditive, LayeredRB
from igraph_apm.models.native import NativeModel
from igraph_apm.models.rb import RB
from igraph_apm.models.rule import Rule
from igraph_apm.models.signed import SignedRB
from igraph_apm.models.traits import is_dense_and_weighted
from igraph_apm.models.two_mode import TwoModeAPM, TwoModeDenseAdditive, TwoModeRB
from igraph_apm.solver.constraints import Constraints
from igraph_apm.solver.solve import UNCONSTRAINED

TWO_MODE: dict[type[NativeModel], type[NativeModel]] = {
    APM: TwoModeAPM,
    RB: TwoModeRB,
    DenseAdditive: TwoModeDenseAdditive,
}
LAYERED: dict[type[NativeModel], type[NativeModel]] = {
    APM: LayeredAPM,
    RB: LayeredRB,
    DenseAdditive: LayeredDenseAdditive,
}


def class_for(plain: type[NativeModel], graph: PreparedGraph) -> type[NativeModel]:
    """The form of the model `plain` that takes the graph's types and layers into account."""
    if plain is RB and graph.signed and graph.layers is None:
        return SignedRB
    if graph.types is None and graph.layers is None:
        return plain
    forms, argument = (TWO_MODE, "types") if graph.layers is None else (LAYERED, "layers")
    if plain not in forms:
        raise ValueError(
            f"{argument} works only with the detectors 'auto', 'apm' and 'rb', not {plain.name!r}"
        )
    return forms[plain]


def has_modularity(graph: PreparedGraph) -> bool:
    """Modularity needs positive weight, and has no form for unobserved pairs or for signed layers."""
    return graph.total_attraction > 0 and graph.missing is None and not (graph.signed and graph.layers)


def potts_model(
    graph: PreparedGraph,
    rule: Rule,
    roots_above: float | None = None,
    constraints: Constraints = UNCONSTRAINED,
    drift: bool = False,
) -> NativeModel:
    """The form of the APM that suits the graph, with singletons joined where nothing speaks against that."""
    form = DenseAdditive if is_dense_and_weighted(graph, rule) else APM
    model = class_for(form, graph)(graph, constraints, drift)
    if constraints.are_none and has_modularity(graph):
        model.follow(class_for(RB, graph), roots_above)
    return model
