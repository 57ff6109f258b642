"""The two-mode and layered models, against dense formulas and leidenalg; their input and their nulls."""

import pickle

import igraph as ig
import leidenalg as la
import networkx as nx
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from planted_kinds import planted_layers
from scipy.sparse import csr_array
from sklearn.metrics import adjusted_mutual_info_score

import igraph_apm as apm
from igraph_apm import prepare
from igraph_apm.models.additive import Additive, DenseAdditive
from igraph_apm.models.apm import APM
from igraph_apm.models.forms import class_for
from igraph_apm.models.layer_terms import layer_support
from igraph_apm.models.layered import with_learned_importance
from igraph_apm.models.nulls import LayerRewiring, TwoModeRewiring
from igraph_apm.models.rb import RB
from igraph_apm.models.rule import RULE

SEEDS = st.integers(0, 10**6)
KINDS = st.sampled_from([(True, 0), (False, 1), (False, 3), (True, 3), (False, 40)])  # two-mode, layers


class Case:
    """A random multigraph, with each layer as a dense matrix of arcs."""

    def __init__(self, seed, two_mode, n_layers, directed=False, signed=False, loops=False):
        rng = np.random.default_rng(seed)
        self.n = n = int(rng.integers(4, 16))
        self.sides = np.arange(n) % 3 == 1
        self.possible = self.sides[:, None] != self.sides if two_mode else ~np.eye(n, dtype=bool)
        pairs = np.argwhere(self.possible | (np.eye(n, dtype=bool) & loops & (not two_mode)))
        self.edges = rng.choice(pairs, int(rng.integers(1, 5 * n)))
        self.layer = np.unique(rng.integers(n_layers or 1, size=len(self.edges)), return_inverse=True)[1]
        self.weights = rng.uniform(-1 if signed else 0.1, 2, len(self.edges)) * 10.0 ** (self.layer % 3)
        self.arcs = np.zeros((self.layer.max() + 1, n, n))
        np.add.at(self.arcs, (self.layer, *self.edges.T), self.weights)
        self.present = np.ones((len(self.arcs), n), bool)
        if n_layers:
            self.present = (self.arcs != 0).any(axis=1) | (self.arcs != 0).any(axis=2)
        self.labels = np.unique(rng.integers(4, size=n), return_inverse=True)[1].astype(np.uint8)
        self.together = self.labels[:, None] == self.labels
        self.resolution = rng.uniform(0, 2)
        self.directed, self.two_mode = directed, two_mode
        kind = {"types": self.sides if two_mode else None, "layers": self.layer if n_layers else None}
        self.graph = prepare(self.edges, self.weights, n=n, directed=directed, **kind)

    def model(self, plain):
        return class_for(plain, self.graph)(self.graph)

    def summed(self):
        """Each layer's matrix with one entry for each edge."""
        return self.arcs if self.directed else np.triu(self.arcs + np.tril(self.arcs, -1).transpose(0, 2, 1))

    def shares(self):
        claims = np.sqrt(np.count_nonzero(self.summed(), axis=(1, 2)) * self.present.sum(axis=1))
        return claims / claims.sum()

    def modularity(self, arcs, resolution):
        if self.two_mode:
            arcs = (arcs + arcs.T) * np.outer(~self.sides, self.sides)
        elif not self.directed:
            arcs = arcs + arcs.T
        null = np.outer(arcs.sum(axis=1), arcs.sum(axis=0)) / arcs.sum()
        return (arcs - resolution * null)[self.together].sum() / arcs.sum()


@given(SEEDS, KINDS, st.booleans())
def test_modularity_equals_the_dense_formula(seed, kind, directed):
    case = Case(seed, *kind, directed, loops=True)
    model = case.model(RB)

    def mean(resolution):
        return case.shares() @ [case.modularity(arcs, resolution) for arcs in case.arcs]

    assert -model.energy(case.labels, case.resolution) == pytest.approx(mean(case.resolution), abs=1e-12)
    if kind[1]:
        support = [case.modularity(arcs, 1) for arcs in case.arcs]
        assert [value for _, value in layer_support(model.graph, case.labels)] == pytest.approx(
            support, abs=1e-12
        )


@given(SEEDS, KINDS, st.booleans(), st.sampled_from([APM, RB]))
def test_the_expectation_equals_the_dense_formula(seed, kind, directed, plain):
    case = Case(seed, *kind, directed)
    attracting = case.model(plain).attracting
    bare = attracting.without_weights() or attracting
    pairs = (case.summed() != 0) * 1.0
    if not kind[1]:  # without layers, the two arcs of a pair are one bare edge
        pairs = np.triu(np.maximum(pairs, pairs.transpose(0, 2, 1)))
    for expectation, layers in [(attracting, case.arcs), (bare, pairs)]:
        observed, expected = expectation.inside(case.labels)
        at_0, at_1 = (case.shares() @ [case.modularity(arcs, x) for arcs in layers] for x in (0, 1))
        assert (observed.sum(), expected.sum()) == pytest.approx((at_0, at_0 - at_1), abs=1e-12)
    assert attracting.is_cut_by(case.labels) == case.arcs[:, ~case.together].any()
    assert attracting.linked.tolist() == (case.arcs.any(axis=(0, 1)) | case.arcs.any(axis=(0, 2))).tolist()


@given(SEEDS, KINDS, st.booleans())
@example(199, (False, 40), False)  # two layers cancel on one pair
def test_the_additive_form_equals_the_dense_formula(seed, kind, directed):
    case = Case(seed, *kind, directed, signed=bool(kind[1]))
    summed = case.summed()
    totals = np.abs(summed).sum(axis=(1, 2))
    summed = summed * (case.shares() * totals.sum() / totals)[:, None, None]
    gained = summed[:, case.together].sum() / (2 if directed else 1)
    possible = case.possible & case.present[:, :, None] & case.present[:, None, :]
    pairs = possible.sum(axis=(1, 2))
    distinct = max(pairs.max(), np.count_nonzero((summed + summed.transpose(0, 2, 1)).any(axis=0)))
    charged = (case.shares() / pairs * distinct) @ (possible & case.together).sum(axis=(1, 2)) / 2
    model = case.model(DenseAdditive)
    energy = model.energy(case.labels, case.resolution)
    assert energy == pytest.approx(case.resolution * charged - gained, abs=1e-8)
    assert model.problem(case.resolution).quality(case.labels) == pytest.approx(-energy, abs=1e-8)


@given(SEEDS, KINDS, st.booleans(), st.booleans())
def test_the_apm_equals_the_dense_formula(seed, kind, directed, signed):
    case = Case(seed, *kind, directed, signed)
    summed = case.summed()
    totals = np.abs(summed).sum(axis=(1, 2))
    summed = summed * (case.shares() * totals.sum() / totals)[:, None, None]
    possible = case.possible & case.present[:, :, None] & case.present[:, None, :]
    pairs = possible.sum(axis=(1, 2))
    costs = case.shares() / pairs * pairs.sum()
    both_ways = summed if directed else summed + summed.transpose(0, 2, 1)
    terms = np.where(both_ways > 0, -both_ways, case.resolution * costs[:, None, None] * (1 - both_ways))
    model = case.model(APM)
    energy = terms[possible & case.together].sum() / 2
    assert model.energy(case.labels, case.resolution) == pytest.approx(energy, abs=1e-8)


@given(SEEDS, KINDS, st.booleans(), st.sampled_from([APM, RB]))
def test_no_move_lowers_the_energy_of_a_solution(seed, kind, directed, plain):
    case = Case(seed, *kind, directed, signed=plain is APM, loops=True)
    model = pickle.loads(pickle.dumps(case.model(plain)))
    labels, energy = model.solve(case.resolution, seed, 1)[:2]
    vertex = seed % case.n
    for label in range(labels.max() + 2):
        moved = labels.copy()
        moved[vertex] = label
        assert model.energy(moved, case.resolution) >= energy - 1e-9 * (1 + abs(energy))
    # The solver's quality must fall as the energy rises, by one factor for all partitions.
    problem = model.problem(case.resolution)
    partitions = [np.arange(case.n, dtype=np.int32), labels, case.labels]
    falls = [
        model.energy(partitions[0], case.resolution) - model.energy(p, case.resolution) for p in partitions
    ]
    gains = [problem.quality(partition) for partition in partitions]
    assert falls[1] * gains[2] == pytest.approx(falls[2] * gains[1], rel=1e-7, abs=1e-7)


@given(SEEDS)
def test_the_qualities_equal_leidenalgs(seed):
    case = Case(seed, False, 3)
    qualities = []
    for layer in range(len(case.arcs)):
        own = case.layer == layer
        graph = ig.Graph(case.n, case.edges[own].tolist())
        partition = la.ModularityVertexPartition(graph, case.labels.tolist(), case.weights[own].tolist())
        qualities.append(partition.quality())
    assert -case.model(RB).energy(case.labels, 1.0) == pytest.approx(case.shares() @ qualities, abs=1e-12)

    case = Case(seed, True, 0)
    graph = ig.Graph(case.n, case.edges.tolist()).simplify()
    density = case.resolution / (1 + case.resolution)
    parts = la.CPMVertexPartition.Bipartite(graph, density, types=case.sides.astype(int).tolist())
    for part in parts:
        part.set_membership(case.labels.tolist())
    quality = parts[0].quality() - parts[1].quality() - parts[2].quality()
    prepared = prepare(graph, types=case.sides)
    energy = class_for(APM, prepared)(prepared).energy(case.labels, case.resolution)
    assert -energy == pytest.approx(quality / 2 * (1 + case.resolution), abs=1e-9)


@pytest.mark.parametrize("plain", [APM, RB])
def test_one_layer_is_the_plain_model(karate, plain):
    weights, labels = np.arange(1.0, 79), np.arange(34, dtype=np.int32) // 9
    layered = prepare(karate, weights, layers=["only"] * 78)
    model, expected = class_for(plain, layered)(layered), plain(prepare(karate, weights))
    assert model.energy(labels, 0.7) == pytest.approx(expected.energy(labels, 0.7))
    assert model.scale == pytest.approx(expected.scale)
    assert model.attracting.n_edges == pytest.approx(expected.attracting.n_edges)
    assert next(model.route()) == pytest.approx(next(expected.route()))
    if plain is APM:
        assert model.as_modularity(0.7) == pytest.approx(expected.as_modularity(0.7) * 33 / 34)


@pytest.mark.parametrize("plain", [APM, RB])
@pytest.mark.parametrize("n", [0, 3])
@pytest.mark.parametrize("kind", ["types", "layers"])
def test_graphs_without_edges(plain, n, kind):
    graph = prepare(ig.Graph(n), **{kind: [0] * n if kind == "types" else []})
    model = class_for(plain, graph)(graph)
    labels, energy = model.solve(1.0, 0, 1)[:2]
    assert labels.tolist() == list(range(n)) and energy == 0
    assert model.attracting is None


@given(SEEDS, KINDS, st.booleans())
def test_nulls_keep_the_degrees_the_sides_and_how_layers_overlap(seed, kind, directed):
    graph = Case(seed, *kind, directed, loops=True).graph
    null = (LayerRewiring().draw if kind[1] else TwoModeRewiring().draw)(graph, seed)

    def kept(one):
        edges = one.layers.between_vertices(one.n) if kind[1] else one.edges()
        codes, pairs = one.layers.edge_layers() if kind[1] else 0 * edges.tails, {}
        for tail, head, layer in zip(edges.tails, edges.heads, codes, strict=True):
            pairs.setdefault(frozenset((tail, head)), set()).add(layer)
        degrees = sorted((min(layers), vertex) for pair, layers in pairs.items() for vertex in pair)
        arcs = sorted(edges.tails) if directed and not any(kind) else None
        return degrees, sorted(map(sorted, pairs.values())), sorted(edges.weights), arcs

    assert kept(graph) == kept(null)
    if kind[0]:
        assert (null.types[null.rows()] != null.types[null.indices]).all()


@pytest.mark.parametrize(("copies", "share"), [(3, 1), (8, 0.5)])
def test_ties_that_recur_in_several_layers_are_no_groups(copies, share):
    rng = np.random.default_rng(0)
    edges = np.argwhere(np.triu(rng.random((200, 200)) < 0.03, 1))
    layers, chosen = np.nonzero(rng.random((copies, len(edges))) < share)
    assert not apm.multiresolution(edges[chosen], layers=layers, seed=1).levels


def test_nulls_lose_the_groups():
    edges, layer, labels = planted_layers(0, [(0.3, 0.01)] * 2, n=200, groups=5)
    across = edges[edges.sum(axis=1) % 2 == 1]
    layered = LayerRewiring().draw(prepare(edges, layers=layer), 1)
    two_mode = TwoModeRewiring().draw(prepare(across, n=200, types=np.arange(200) % 2), 1)
    for null in (layered, two_mode):
        assert np.mean(labels[null.rows()] == labels[null.indices]) == pytest.approx(0.2, abs=0.04)


@pytest.mark.parametrize("noise", [0.005, 0.05])
def test_layers_of_noise_come_to_count_for_little(noise):
    edges, layer, labels = planted_layers(11, [(0.08, 0.009)] * 2 + [(noise, noise)] * 3)
    graph = learned(prepare(edges, np.where(layer == 4, 1000, 1), layers=layer))
    importance = graph.layers.importance
    assert importance[2:].max() < 0.3 * importance[:2].min()
    assert adjusted_mutual_info_score(labels, class_for(RB, graph)(graph).solve(1.0, 0, 1).labels) > 0.85


def test_layers_that_are_alike_count_alike():
    edges, layer, _ = planted_layers(12, [(0.02, 0.002)] * 8)
    assert learned(prepare(edges, layers=layer)).layers.importance.min() > 0.7


@given(SEEDS, KINDS.filter(lambda kind: kind[1] == 3), st.booleans())
def test_importance_is_positive_on_any_small_graph(seed, kind, directed):
    importance = learned(Case(seed, *kind, directed, loops=True).graph).layers.importance
    assert 0 < importance.min() <= importance.max() <= 1


def test_types_and_layers_by_name_and_in_the_fingerprint():
    path = ig.Graph(4, [(0, 1), (1, 2), (2, 3)], vertex_attrs={"type": list("abab")})
    path.es["kind"] = ["y", "x", "y"]
    kinds = [
        {},
        {"types": "type"},
        {"layers": "kind"},
        {"layers": [0, 0, 1]},
        {"types": "type", "layers": "kind"},
    ]
    graphs = [prepare(path, **kind) for kind in kinds]
    assert len({graph.fingerprint for graph in graphs}) == len(kinds)
    assert {graph.pair_fingerprint for graph in graphs} == {graphs[0].fingerprint}
    assert graphs[2].layers.names == ("x", "y")
    assert prepare(graphs[0], types=[1, 0, 1, 0]).fingerprint == graphs[1].fingerprint
    women = prepare(nx.davis_southern_women_graph(), types="bipartite")
    assert women.types.tolist() == [False] * 18 + [True] * 14
    assert prepare(csr_array(np.ones((2, 3)))).types.tolist() == [False, False, True, True, True]


def test_a_graph_pickled_without_the_new_fields_opens(karate):
    graph = prepare(karate)
    old = object.__new__(type(graph))
    old.__setstate__({key: value for key, value in vars(graph).items() if key not in ("types", "layers")})
    assert old.types is None and old.layers is None and old.fingerprint == graph.fingerprint


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"types": [0, 1, 1]}, r"both ends of edge 1 \('b', 'c'\) have the type 1"),
        ({"types": [0, 1, 2]}, r"two values.*2 \(vertex 2\)"),
        ({"types": [0, 1]}, "types has length 2"),
        ({"types": [0, None, 0]}, "vertex 1 has None"),
        ({"types": "kind"}, "no vertex attribute 'kind'"),
        ({"layers": [0]}, "layers has length 1"),
        ({"layers": [0, None]}, "edge 1 has None"),
        ({"layers": np.array([np.nan, 1])}, "edge 0 has nan"),
        ({"layers": [[0], [1]]}, r"hashable values, but edge 0 has \[0\]"),
        ({"layers": [0, 1], "missing_weights": {(0, 2): 2}}, "missing_weights cannot be given with layers"),
    ],
)
def test_bad_types_and_layers(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        prepare(ig.Graph(3, [(0, 1), (1, 2)], vertex_attrs={"name": list("abc")}), **arguments)


def test_what_has_no_layered_form_is_refused():
    graph = prepare(np.array([[0, 1], [0, 1]]), [2, -1], layers=["friend", "foe"])
    with pytest.raises(ValueError, match=r"\(0, 1\) has -1 at foe"):
        class_for(RB, graph)(graph)
    with pytest.raises(ValueError, match="layers works only with"):
        class_for(Additive, graph)
    for matrix in (np.ones((3, 3)), csr_array(np.ones((3, 3)))):
        with pytest.raises(ValueError, match="a matrix"):
            prepare(matrix, layers=[0] * 6)


def test_is_bipartite_agrees_with_igraph():
    for graph in map(ig.Graph.Atlas, range(200)):
        assert prepare(graph).is_bipartite == (graph.is_bipartite() and graph.ecount() > 0)


def learned(graph):
    return with_learned_importance(graph, RULE)
