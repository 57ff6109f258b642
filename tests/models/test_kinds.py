"""Two-mode and multilayer graphs through the public functions."""

import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import combinations

import igraph as ig
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from planted_kinds import planted_layers, planted_two_mode
from sklearn.metrics import adjusted_mutual_info_score as ami

import igraph_apm as apm
from igraph_apm.graph.scanned import with_roots
from igraph_apm.models.rule import RULE
from igraph_apm.models.schedules import halving_resolutions
from igraph_apm.models.traits import has_hubs, is_dense_and_weighted

QUIET = {"seed": 1, "n_jobs": 1}


@pytest.fixture(scope="module", params=["types", "layers", "both"])
def planted(request):
    """A graph of four clear groups, the arguments that name its kind, and the groups."""
    stacked = planted_layers(3, [(0.5, 0.02), (0.3, 0.01)], n=80, groups=4)
    if request.param == "layers":
        return stacked.graph(), {"layers": "layer"}, stacked.labels
    parts = [
        planted_two_mode(seed, (48, 32), 4, (0.7, 0.02)) for seed in range(1 + (request.param == "both"))
    ]
    graph = ig.Graph(80, np.vstack([part.edges for part in parts]).tolist())
    graph.vs["type"] = [False] * 48 + [True] * 32
    graph.es["layer"] = [index for index, part in enumerate(parts) for _ in part.edges]
    kind = {"types": "type", "layers": "layer"} if len(parts) > 1 else {"types": "type"}
    return graph, kind, parts[0].labels


def same(one, other):
    return np.array_equal(one.scores, other.scores) and [
        (level.clustering.membership, level.p_value, level.layer_support) for level in one.levels
    ] == [(level.clustering.membership, level.p_value, level.layer_support) for level in other.levels]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"detector": "apm"},
        {"warm_start": False},
        {"hierarchical": "agglomerative"},
        {"hierarchical": "divisive"},
    ],
    ids=str,
)
def test_a_scan_finds_the_groups(planted, options):
    graph, kind, labels = planted
    scan = apm.multiresolution(graph, replicas=4, trials=1, **kind, **options, **QUIET)
    assert scan.detector == options.get("detector", "rb")
    assert ami(labels, scan.best.clustering.membership) > 0.95
    assert ("in each layer" if "layers" in kind else "random two-mode graph") in str(scan)
    assert "pass types=" not in str(scan)


def test_community_apm_finds_the_groups_and_their_energy(planted):
    graph, kind, labels = planted
    found = apm.community_apm(graph, **kind, **QUIET)
    assert ami(labels, found.membership) == pytest.approx(1)
    assert (
        found.energy == apm.energy(graph, found, found.gamma, **kind) != apm.energy(graph, found, found.gamma)
    )


def test_a_constrained_scan(planted):
    graph, kind, labels = planted
    assert ami(labels, apm.community_apm(graph, n_communities=4, trials=1, **kind, **QUIET).membership) > 0.95


def test_constraints_hold(planted):
    graph, kind, labels = planted
    options = {"gamma": 0.2, "trials": 1, **kind, **QUIET}
    assert ami(labels, apm.community_apm(graph, n_communities=4, **options).membership) > 0.95
    assert len(apm.community_apm(graph, n_communities=2, **options)) == 2
    assert max(apm.community_apm(graph, max_size=12, **options).sizes()) <= 12
    fixed = apm.community_apm(graph, initial_membership=[0] * 80, fixed=np.arange(80) < 2, **options)
    assert labels[0] != labels[1] and fixed.membership[:2] == [0, 0]


def test_what_has_no_such_form_is_refused(planted):
    graph, kind, _ = planted
    for shift in ({"alpha": 0.1}, {"beta": {(0, 1): 1}}):
        with pytest.raises(ValueError, match=r"alpha and beta .* without types or layers"):
            apm.community_apm(graph, gamma=1, **shift, **kind)
    for detector in ("apm-additive", lambda graph, resolution, seed: [0] * 80):
        with pytest.raises(ValueError, match="only with the detectors 'auto', 'apm' and 'rb'"):
            apm.multiresolution(graph, detector, **kind)


def test_saving_checkpoints_executors_plots_and_the_report(planted, tmp_path):
    graph, kind, _ = planted
    options = {"trials": 1, "replicas": 4, **kind, **QUIET}
    scan = apm.multiresolution(graph, checkpoint=tmp_path / "work", **options)
    assert same(scan, apm.multiresolution(graph, checkpoint=tmp_path / "work", **options))
    with pytest.raises(ValueError, match="graph"):
        apm.multiresolution(graph, "rb", checkpoint=tmp_path / "work", trials=1, **QUIET)
    with ThreadPoolExecutor(2) as executor:
        assert same(scan, apm.multiresolution(graph, executor=executor, **options))
    assert same(scan, pickle.loads(pickle.dumps(scan)))
    scan.save(tmp_path / "scan.npz")
    loaded = apm.load(tmp_path / "scan.npz", graph)
    assert same(scan, loaded) and str(loaded) == str(scan)
    assert loaded.plot().axes
    loaded.report(tmp_path / "scan.html")
    assert ("in each layer" if "layers" in kind else "two-mode") in (tmp_path / "scan.html").read_text()


def test_layer_support_is_each_layers_modularity():
    graph = planted_layers(5, [(0.3, 0.01), (0.05, 0.05)], n=120, groups=4).graph()
    graph.es["layer"] = [["real", "noise"][layer] for layer in graph.es["layer"]]
    for detector in ("auto", "apm"):
        level = apm.multiresolution(graph, detector, layers="layer", **QUIET).best
        for name, support in level.layer_support.items():
            alone = graph.subgraph_edges(graph.es.select(layer=name), delete_vertices=False)
            assert support == pytest.approx(alone.modularity(level.clustering.membership))


def test_heavy_layers_of_noise_do_little_harm():
    stacked = planted_layers(7, [(0.08, 0.009)] * 2 + [(0.03, 0.03)] * 3)
    weights = np.where(stacked.layer < 2, 1, 100)
    scan = apm.multiresolution(stacked.edges, weights=weights, layers=stacked.layer, **QUIET)
    assert ami(stacked.labels, scan.best.clustering.membership) > 0.85


def test_a_layer_of_foes_supports_the_groups_that_it_separates():
    labels, pairs = np.arange(30) % 3, np.array(list(combinations(range(30), 2)))
    rng = np.random.default_rng(0)
    inside = labels[pairs[:, 0]] == labels[pairs[:, 1]]
    friends = pairs[rng.random(len(pairs)) < np.where(inside, 0.8, 0.1)]
    foes = pairs[~inside & (rng.random(len(pairs)) < 0.8)]
    signs = np.repeat([1, -1], [len(friends), len(foes)])
    scan = apm.multiresolution(np.vstack([friends, foes]), weights=signs, layers=signs, **QUIET)
    assert scan.detector == "apm" and ami(labels, scan.best.clustering.membership) > 0.9
    assert scan.best.layer_support[-1] > 0.25


def dense(kind, contrast, seed):
    """Every possible pair has a weight, which is greater by `contrast` inside three groups."""
    rng, labels = np.random.default_rng(seed), np.arange(54) % 3
    weights = 5 + rng.random((2, 54, 54)) + contrast * (labels[:, None] == labels)
    if kind == "types":
        return pd.DataFrame(weights[0, :30, 30:]), {}, labels
    pairs = np.array(list(combinations(range(54), 2)))
    values = weights[:, pairs[:, 0], pairs[:, 1]] * [[1], [100]]
    arguments = {"weights": values.ravel(), "layers": np.repeat([0, 1], len(pairs))}
    return np.vstack([pairs, pairs]), arguments, labels


@pytest.mark.parametrize("kind", ["types", "layers"])
def test_dense_weights(kind):
    graph, arguments, labels = dense(kind, 1, seed=0)
    assert ami(labels, apm.multiresolution(graph, **arguments, **QUIET).best.clustering.membership) == 1
    found = apm.community_apm(graph, **arguments, **QUIET)
    assert ami(labels, found.membership) == 1
    assert found.energy == apm.energy(graph, found, found.gamma, **arguments)
    graph, arguments, _ = dense(kind, 0, seed=0)
    assert not apm.multiresolution(graph, **arguments, **QUIET).levels
    with pytest.warns(apm.NoStructureWarning):
        assert len(apm.community_apm(graph, **arguments, **QUIET)) == 1


def test_a_large_dense_matrix_with_faint_blocks():
    labels = np.arange(240) % 2
    matrix = 5 + np.random.default_rng(0).random((140, 100)) + (labels[:140, None] == labels[140:])
    assert ami(labels, apm.multiresolution(matrix, **QUIET).best.clustering.membership) == 1
    assert ami(labels, apm.community_apm(matrix, **QUIET).membership) == 1


@pytest.mark.parametrize("seed", range(2))
def test_random_graphs_get_no_level(seed):
    stacked = planted_layers(seed, [(0.03, 0.03), (0.1, 0.1)], n=100)
    assert not apm.multiresolution(stacked.edges, layers=stacked.layer, **QUIET).levels
    assert not apm.multiresolution(np.random.default_rng(seed).random((80, 30)) < 0.15, **QUIET).levels


def test_traits_go_by_side_and_by_layer():
    lopsided = apm.prepare(np.ones((40, 3)))  # strengths of 3 and 40, but even on each side
    assert not has_hubs(lopsided, RULE) and has_hubs(apm.prepare(np.tri(40, 30, -15)), RULE)
    assert next(halving_resolutions(apm.prepare(np.eye(64, 8).repeat(2, axis=1)))) == 8  # 1 / density
    tempered = partial(with_roots, limit=RULE.uneven_weights)
    ring = np.column_stack([np.arange(9), np.roll(np.arange(9), 1)])
    edges, layer = np.vstack([ring, ring[:, ::-1] * 2 % 9, ring * 4 % 9]), np.repeat([0, 1, 2], 9)
    units = apm.prepare(edges, 100.0**layer, layers=layer)  # dense and uneven only in the sum
    assert tempered(units) is units and not is_dense_and_weighted(units, RULE) and not has_hubs(units, RULE)
    weights = np.where(layer == 0, 4.0, 1.0) * np.where(np.arange(27) == 26, 100, 1)
    even = tempered(apm.prepare(edges, weights, layers=layer))
    assert even.layers.sums(even.layers.weights).tolist() == [36, 9, 18]
    arcs = apm.prepare(np.array([[0, 1], [1, 2], [3, 2]]), [1, 1, 100], directed=True, types=[0, 1, 0, 1])
    assert tempered(arcs).types is arcs.types and tempered(arcs).edges().weights.max() == 10


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from(["types", "layers", "both"]), st.booleans())
def test_both_default_calls_take_any_small_graph(seed, kind, directed):
    rng = np.random.default_rng(seed)
    n, count = 2 * int(rng.integers(1, 5)), int(rng.integers(30))
    edges = rng.integers(n, size=(count, 2))
    if kind != "layers":
        edges = rng.permuted(edges & ~1 | [0, 1], axis=1)
    weights = rng.choice([[1] * 4, [0, 1, 2, 50], [-1, 0, 1, 3], [-1, -1, -2, 0]])[
        rng.integers(4, size=count)
    ]
    graph = apm.prepare(
        edges,
        weights * rng.choice([1e-12, 1, 1e12]),
        n=n,
        directed=directed,
        types=None if kind == "layers" else np.arange(n) % 2,
        layers=None if kind == "types" else rng.integers(3, size=count),
    )
    assert np.isfinite(apm.multiresolution(graph, replicas=2, trials=1, **QUIET).scores).all()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", apm.NoStructureWarning)
        found = apm.community_apm(graph, trials=1, **QUIET)
    assert found.energy == apm.energy(graph, found, found.gamma)
