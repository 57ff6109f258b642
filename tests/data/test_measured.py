"""Graphs of points and of correlations, their null graphs, and the gaps between communities."""

import copy
import pickle
import random
from concurrent.futures import ThreadPoolExecutor

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import populations
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from reference import origin_of
from scipy.spatial.distance import cdist
from sklearn.datasets import make_blobs, make_moons
from sklearn.metrics import adjusted_mutual_info_score
from sklearn.neighbors import kneighbors_graph

import igraph_apm as apm
from igraph_apm.data import correlations, search
from igraph_apm.data.lookalikes import looks_geometric
from igraph_apm.data.population import Population
from igraph_apm.data.rule import DATA_RULE
from igraph_apm.data.surrogates import OneFactor, standardized
from igraph_apm.graph.origin import graph_with_origin
from igraph_apm.graph.sources import read_edges


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def leiden(graph, resolution=1):
    random.seed(0)
    return graph.community_leiden("modularity", weights="weight", resolution=resolution)


def z_score(graph, draws=6):
    origin = origin_of(graph)
    null = [leiden(graph_with_origin(origin.draw(key), None)).quality for key in range(draws)]
    return (leiden(graph).quality - np.mean(null)) / np.std(null, ddof=1)


def separated(x, resolution=1):
    graph = apm.neighbor_graph(x, n_jobs=1)
    return origin_of(graph).separated(leiden(graph, resolution).membership, 0)


def contents(graph):
    return graph.get_edgelist(), graph.es["weight"]


def distinct_count(graph):
    return len(np.unique(origin_of(graph).coordinates, axis=0))


def assert_sound(edges, n):
    assert edges.n == n and (edges.tails < edges.heads).all() and (edges.heads < n).all()
    assert len(set(zip(edges.tails, edges.heads, strict=True))) == len(edges.tails)
    assert ((edges.weights > 0) & (edges.weights <= 1)).all()


@pytest.mark.parametrize("dimensions", [3, 20])
@pytest.mark.parametrize("metric", ["euclidean", "cosine", "correlation", "manhattan", "chebyshev"])
def test_the_edges_are_scikit_learns(rng, metric, dimensions):
    x = rng.normal(size=(600, dimensions))
    expected = kneighbors_graph(x, 9, metric=metric).toarray() > 0
    found = apm.neighbor_graph(x, 9, metric=metric).get_adjacency_sparse().toarray() > 0
    assert (found == (expected | expected.T)).all()


def test_the_weights_are_locally_scaled_at_any_scale(rng):
    x = rng.normal(size=(80, 12))
    distances = cdist(x, x)
    scales = np.sort(distances)[:, 7]
    expected = np.exp(-(distances**2) / np.outer(scales, scales)).clip(0.01)
    for unit in (1, 1e-60, 1e60):
        graph = apm.neighbor_graph(x * unit)
        assert graph.es["weight"] == pytest.approx([expected[edge] for edge in graph.get_edgelist()])


def test_tight_groups_far_apart_are_searched_exactly(rng):
    x = rng.normal(size=(300, 12)) + 1e5 * rng.integers(3, size=(300, 1))
    assert (search.nearest(x, 5, "euclidean").indices == np.argsort(cdist(x, x))[:, 1:6]).all()


@pytest.mark.parametrize("exact_points", [10_000, 100])
def test_threads_change_nothing_and_nearby_cells_find_nearly_all(rng, monkeypatch, exact_points):
    x = rng.normal(size=(1000, 12))
    exact = search.nearest(x, 15, "euclidean")
    monkeypatch.setattr(search, "EXACT_POINTS", exact_points)
    monkeypatch.setattr(search, "PROBES", 24)
    monkeypatch.setattr(search, "CELL_POINTS", 25)
    one, three = (apm.neighbor_graph(x, seed=1, n_jobs=n_jobs) for n_jobs in (1, 3))
    assert contents(one) == contents(three)
    assert np.isclose(origin_of(one).neighbors.distances, exact.distances).mean() > 0.95


@pytest.mark.parametrize("spread", [0, 2, 5])
def test_as_many_cells_are_searched_as_the_points_need(rng, monkeypatch, spread):
    monkeypatch.setattr(search, "EXACT_POINTS", 100)
    monkeypatch.setattr(search, "CELL_POINTS", 20)
    x, new = np.split(
        rng.normal(size=(3000, 20)) + spread * rng.normal(size=(5, 20))[np.arange(3000) % 5], [2500]
    )
    for queries, exact in ((None, np.sort(cdist(x, x))[:, 1:11]), (new, np.sort(cdist(new, x))[:, :10])):
        found = search.nearest(x, 10, "euclidean", queries=queries)
        assert (found.distances <= exact[:, -1:] + 1e-9).mean() > 0.985
    assert contents(apm.neighbor_graph(x)) == contents(apm.neighbor_graph(x))


@given(
    arrays(float, array_shapes(min_dims=2, max_dims=2, max_side=20), elements=st.integers(-2, 2)),
    st.integers(1, 25),
    st.sampled_from(search.METRICS),
)
def test_any_small_table_gives_sound_graphs(x, k, metric):
    x = {"jaccard": np.abs(x), "haversine": x[:, [0, -1]] * 0.7}.get(metric, x)
    graph = apm.neighbor_graph(x, k, metric=metric, n_jobs=1)
    if metric == "jaccard":  # sets that share nothing get no edge
        assert all(x[u] @ x[v] or not (x[u] + x[v]).any() for u, v in graph.get_edgelist())
    else:
        assert min(graph.degree()) >= min(k, distinct_count(graph) - 1)
    origin = origin_of(graph)
    assert_sound(origin.draw(0), len(x))
    labels = np.arange(len(x)) % 2
    assert len(set(zip(labels, origin.separated(labels, 0), strict=True))) == len(set(labels))


def test_no_rows_and_a_frames_names():
    origin = origin_of(apm.neighbor_graph(np.empty((0, 3))))
    assert origin.draw(0).n == 0 == len(origin.separated([], 0)) and origin.fingerprint
    frame = pd.DataFrame({"a": [1, 2, 4], "b": [True, False, True]}, index=["u", "v", "w"])
    assert apm.neighbor_graph(frame).vs["name"] == ["u", "v", "w"]
    assert apm.correlation_graph(frame).vs["name"] == ["a", "b"]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: apm.neighbor_graph([[1, 2], [3, np.nan]]), ValueError, "NaN. at row 1, column 1"),
        (lambda: apm.neighbor_graph(np.ma.masked_equal([[1], [2]], 2)), ValueError, "row 1, column 0"),
        (lambda: apm.neighbor_graph(pd.DataFrame({"a": [1, pd.NA]})), ValueError, "row 1, column 'a'"),
        (lambda: apm.neighbor_graph(pd.DataFrame({"kind": ["x", "y"]})), TypeError, "column 'kind'"),
        (lambda: apm.neighbor_graph([1, 2, 3]), ValueError, r"shape is \(3,\)"),
        (lambda: apm.neighbor_graph([[1, 2], [3]]), ValueError, "differ in length"),
        (lambda: apm.neighbor_graph([[1j]]), TypeError, "real numbers"),
        (lambda: apm.neighbor_graph(np.empty((3, 0))), ValueError, "no columns"),
        (lambda: apm.neighbor_graph("cells.csv"), TypeError, "not str"),
        (lambda: apm.neighbor_graph([[1]], 0), ValueError, "k must be at least 1"),
        (lambda: apm.neighbor_graph([[1]], metric="near"), ValueError, "metric must be"),
        (lambda: apm.correlation_graph([[1, 2], [2, 1]]), ValueError, "2 rows"),
        (lambda: apm.correlation_graph([[1], [np.inf], [2]]), ValueError, "inf at row 1"),
        (lambda: apm.correlation_graph([[1]], method="kendall"), ValueError, "method must be"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize("build", [apm.neighbor_graph, apm.correlation_graph])
def test_a_graph_remembers_its_data_and_a_key_fixes_a_draw(rng, build):
    x = rng.normal(size=(60, 30))
    graph = build(x)
    origin = origin_of(graph)
    expected = [origin.draw(key).weights.tolist() for key in range(4)]
    assert expected[0] != expected[1]
    x[0] = rng.normal(size=30)  # the caller's array is not the graph's
    assert origin_of(build(x)).fingerprint != origin.fingerprint
    graph.vs["colour"] = "red"
    for twin in (graph.copy(), copy.deepcopy(graph), pickle.loads(pickle.dumps(graph))):
        assert origin_of(twin).fingerprint == origin.fingerprint
        with ThreadPoolExecutor(3) as threads:
            assert [
                edges.weights.tolist() for edges in threads.map(origin_of(twin).draw, range(4))
            ] == expected


@pytest.mark.parametrize(
    "edit",
    [
        lambda graph: graph.delete_edges([0]),
        lambda graph: graph.add_edge(0, 1, weight=1),
        lambda graph: graph.delete_vertices([3]),
        lambda graph: graph.es[0].update_attributes(weight=2),
        lambda graph: graph.es.__delitem__("weight"),
        lambda graph: graph.to_directed("arbitrary"),
    ],
)
def test_an_edited_graph_says_so(rng, edit):
    graph = apm.neighbor_graph(rng.normal(size=(40, 3)))
    edit(graph)
    with pytest.warns(UserWarning, match="edited since"):
        assert origin_of(graph) is None


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_igraph_still_writes_and_cuts_such_a_graph(rng, tmp_path):
    graph = apm.neighbor_graph(rng.normal(size=(40, 3)))
    assert "U-W-" in graph.summary() and len(graph.summary(1, print_graph_attributes=True)) < 5000
    for name in ("graph.graphml", "graph.gml"):
        graph.write(str(tmp_path / name))
        read = ig.read(str(tmp_path / name))
        assert read.es["weight"] == pytest.approx(graph.es["weight"]) and origin_of(read) is None
    with pytest.warns(UserWarning, match="edited since"):
        assert origin_of(graph.induced_subgraph(range(20))) is None


@pytest.mark.parametrize("shape", [(200, 5), (10, 40)])
def test_null_points_have_the_datas_mean_and_covariance(rng, shape):
    x = rng.normal(size=shape) @ rng.normal(size=(shape[1], shape[1]))
    drawn = Population(x, DATA_RULE).draw(rng)
    assert np.allclose(drawn.mean(axis=0), x.mean(axis=0)) and np.allclose(np.cov(drawn.T), np.cov(x.T))
    assert not np.allclose(drawn, x)


@pytest.mark.parametrize("dimensions", [2, 50])
def test_a_gaussian_is_like_its_null(rng, dimensions):
    scores = [z_score(apm.neighbor_graph(populations.stretched(rng, 150, dimensions))) for _ in range(10)]
    assert abs(np.mean(scores)) < 1


def test_groups_are_unlike_their_null():
    assert z_score(apm.neighbor_graph(make_blobs(150, 50, centers=6, random_state=0)[0])) > 5


@pytest.mark.parametrize("kind", ["stretched", "uniform", "skewed", "heavy_tailed"])
@pytest.mark.parametrize("shape", [(400, 2), (300, 5), (150, 50)])
def test_one_population_has_no_gap(rng, kind, shape):
    assert separated(getattr(populations, kind)(rng, *shape)).max() == 0


def test_a_bent_sheet_has_no_gap(rng):
    assert separated(populations.curved(rng, 1000, 3), 0.2).max() == 0


def test_gaps_are_found_between_groups_that_touch(rng):
    cigars = rng.normal(size=(600, 2)) * [4, 1]
    cigars[:300] += [4, 5.5]
    for x, truth in (
        populations.two_gaussians(rng, 600, 10, 5),
        populations.two_gaussians(rng, 2000, 10, 8, share=0.01),
        (cigars, np.arange(600) < 300),
        make_moons(600, noise=0.08, random_state=0),
    ):
        assert adjusted_mutual_info_score(truth, separated(x)) > 0.8


def test_cell_lines_have_no_gap_and_cell_types_do(data):
    for name, has_gap in (("null_jurkat", False), ("null_h1975", False), ("pbmc3k", True), ("pollen", True)):
        assert separated(np.load(data / "labelled" / "points" / f"{name}.npz")["x"]).any() == has_gap


def test_correlations_are_pandas_with_missing_values_too(rng):
    frame = pd.DataFrame(populations.noise_table(rng, 40, 8, factor=True))
    assert np.allclose(correlations.correlator(standardized(frame.to_numpy()))(slice(8)), frame.corr())
    frame = frame.mask(rng.random(frame.shape) < 0.3)
    shared = frame.notna().T.astype(int) @ frame.notna().astype(int)
    expected = frame.corr() * shared / (shared + 10)
    assert np.allclose(correlations.correlator(standardized(frame.to_numpy()))(slice(8)), expected)


def test_spearman_is_pearson_on_ranks_and_blocks_change_nothing(rng, monkeypatch):
    frame = pd.DataFrame(rng.lognormal(size=(50, 20)).round(1))
    expected = apm.correlation_graph(frame.rank())
    monkeypatch.setattr(correlations, "BLOCK_COLUMNS", 7)
    graph = apm.correlation_graph(frame, method="spearman")
    assert graph.get_edgelist() == expected.get_edgelist()
    assert graph.es["weight"] == pytest.approx(expected.es["weight"])


def test_groups_are_found_under_a_common_factor_and_constant_columns_are_left_alone(rng):
    truth = np.repeat(np.arange(6), 8)
    table = populations.noise_table(rng, 300, 48, factor=True) + 0.7 * rng.normal(size=(300, 6))[:, truth]
    table[rng.random(table.shape) < 0.1] = np.nan
    frame = pd.DataFrame(table).assign(flat=0.1, empty=np.nan)
    with pytest.warns(UserWarning, match="2 of 50, the first being 'flat'"):
        graph = apm.correlation_graph(frame)
    assert graph.degree([48, 49]) == [0, 0] and z_score(graph) > 8
    assert adjusted_mutual_info_score(truth, leiden(graph).membership[:48]) > 0.95


@pytest.mark.filterwarnings("ignore:table", "error::RuntimeWarning")
@given(
    arrays(
        float,
        st.tuples(st.integers(3, 9), st.integers(0, 6)),
        elements=st.sampled_from([0, 1, 2, -5, np.nan]),
        fill=st.nothing(),
    ),
    st.sampled_from(correlations.METHODS),
)
def test_any_small_table_gives_sound_correlation_graphs(table, method):
    graph = apm.correlation_graph(table, method=method)
    assert_sound(read_edges(graph, "weight"), table.shape[1])
    assert_sound(origin_of(graph).draw(0), table.shape[1])


def test_null_series_keep_the_common_factor_and_each_ones_memory(rng):
    def memory(table):
        return np.array([np.corrcoef(column[1:], column[:-1])[0, 1] for column in table.T])

    parts = [populations.noise_table(rng, 2000, 100, memory=kept) for kept in (0, 0.8)]
    table = standardized(np.hstack(parts) + rng.normal(size=(2000, 1)) * rng.uniform(0.5, 1.5, 200))
    drawn = OneFactor(table, DATA_RULE).draw(rng)
    # Each lag-one correlation has a sampling error of about 0.02.
    assert np.abs(memory(drawn) - memory(table)).mean() < 0.03
    assert np.abs(np.corrcoef(drawn.T).mean(axis=0) - np.corrcoef(table.T).mean(axis=0)).max() < 0.03


@pytest.mark.parametrize("shape", [(200, 40), (30, 60)])
@pytest.mark.parametrize("options", [{}, {"factor": True}, {"memory": 0.9}])
def test_noise_is_like_its_null(rng, shape, options):
    tables = [populations.noise_table(rng, *shape, **options) for _ in range(12)]
    assert abs(np.mean([z_score(apm.correlation_graph(table)) for table in tables])) < 1


def test_neighbour_graphs_and_lattices_look_geometric_and_others_do_not(rng):
    random.seed(0)
    geometric = [ig.Graph.Lattice(sides, circular=False) for sides in ([20, 20], [9, 9, 9], [100])]
    geometric += [ig.Graph.Hexagonal_Lattice([9, 9]), ig.Graph.Triangular_Lattice([15, 15])]
    geometric += [apm.neighbor_graph(rng.normal(size=(700, d)), k) for d, k in ((2, 6), (7, 15), (40, 20))]
    assert [looks_geometric(apm.prepare(graph)) for graph in geometric] == [True] * len(geometric)
    others = [ig.Graph(), ig.Graph(100), ig.Graph.Full(60), ig.Graph.Star(90), ig.Graph.Tree(200, 3)]
    others += [ig.Graph.K_Regular(400, 3), ig.Graph.Erdos_Renyi(400, m=3000), ig.Graph.Barabasi(500, 4)]
    others += [nx.ring_of_cliques(20, 6), nx.caveman_graph(20, 5), nx.les_miserables_graph()]
    others += [nx.planted_partition_graph(8, 40, inside, 0.01, seed=0) for inside in (0.2, 0.5, 0.9)]
    assert [looks_geometric(apm.prepare(graph)) for graph in others] == [False] * len(others)
