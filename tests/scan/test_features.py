"""Scans that go by the vertices' features as well as by their edges."""

import pickle

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import same_scan
from scipy import sparse

import igraph_apm as apm
from igraph_apm.interfaces.cli import main
from igraph_apm.models.features import FeaturePotts
from igraph_apm.models.rule import RULE


def planted(n=900, k=3, degree=8, mixing=0.6, seed=0):
    rng, truth = np.random.default_rng(seed), np.arange(n) % k
    tails = rng.integers(n, size=n * degree // 2)
    inside = k * rng.integers(n // k, size=len(tails)) + truth[tails]
    heads = np.where(rng.random(len(tails)) < mixing, rng.integers(n, size=len(tails)), inside)
    return ig.Graph(n, np.column_stack([tails, heads]).tolist()).simplify(), truth


def measured(truth, distance=2.0, columns=12, seed=0):
    noise = np.random.default_rng([seed, 1]).normal(size=(len(truth), columns))
    return noise + distance * np.eye(truth.max() + 1, columns)[truth]


def worded(truth, seed=0):
    chances = np.where(np.arange(300) // 10 == truth[:, None], 0.35, 0.03)
    return np.random.default_rng([seed, 2]).random(chances.shape) < chances


def scan_of(graph, features, **options):
    return apm.multiresolution(graph, features=features, **{"seed": 1} | options)


GRAPH, TRUTH = planted()


@pytest.fixture(scope="module")
def scan():
    return scan_of(GRAPH, pd.DataFrame(worded(TRUTH)).add_prefix("w"))


@settings(max_examples=25)
@given(st.integers(0, 999), st.integers(2, 30), st.floats(0, 9))
def test_the_energy_is_the_dense_formulas(seed, n, resolution):
    rng = np.random.default_rng(seed)
    weights = np.triu(rng.random((n, n)) * (rng.random((n, n)) < 0.3), 1) + np.eye(n, k=1)
    weights += weights.T
    model = FeaturePotts(apm.prepare(weights), rng.normal(size=(n, 3)).astype(np.float32), RULE)
    labels, shares = rng.integers(3, size=n), weights.sum(axis=1) / weights.sum()
    pairs = weights / weights.sum() + np.outer(shares, shares) * (8 * model.z @ model.z.T - resolution)
    assert model.energy(labels, resolution) == pytest.approx(
        -pairs[labels[:, None] == labels].sum(), abs=1e-4
    )


def as_categories(truth):
    rng = np.random.default_rng(3)
    columns = np.where(rng.random((4, len(truth))) < 0.6, truth, rng.integers(5, size=(4, len(truth))))
    return pd.DataFrame(np.array(list("abcde"))[columns.T])


def with_holes(x):
    return np.where(np.random.default_rng(4).random(x.shape) < 0.1, np.nan, x)


FORMS = {
    "dense": measured,
    "huge and tiny": lambda truth: measured(truth) * np.geomspace(1e-12, 1e12, 12) + np.eye(1, 12, 11) * 1e13,
    "wide": lambda truth: measured(truth, 3, 200),
    "missing": lambda truth: np.column_stack([with_holes(measured(truth)), 0 * truth, np.nan * truth]),
    "a wild value": lambda truth: measured(truth) + 1e9 * np.eye(len(truth), 12),
    "masked": lambda truth: np.ma.masked_equal(np.nan_to_num(with_holes(measured(truth)), nan=-999), -999),
    "repeated headings": lambda truth: pd.DataFrame(measured(truth), columns=[0, 1, 2] * 4),
    "text": lambda truth: pd.DataFrame(measured(truth)).astype(str).mask(np.eye(900, 12) > 0, "?"),
    "lists of words": lambda truth: [np.flatnonzero(row).astype(str).tolist() for row in worded(truth)],
    "a mapping": lambda truth: dict(reversed(list(enumerate(measured(truth))))),
    "lists": lambda truth: measured(truth).tolist(),
    "sparse": lambda truth: sparse.coo_matrix(worded(truth)),
    "polars": lambda truth: pl.DataFrame(measured(truth)),
    "categories": as_categories,
    "mixed": lambda truth: as_categories(truth).assign(age=measured(truth)[:, 0], who=range(len(truth))),
}


@pytest.mark.parametrize("form", FORMS)
def test_edges_and_features_together_beat_the_edges(form):
    level = scan_of(GRAPH, FORMS[form](TRUTH)).best
    assert level.uses_features and level.n_communities == 3 and level.significant.all()
    assert (
        apm.compare(level, TRUTH).ami
        > 0.6
        > 1.5 * apm.compare(GRAPH.community_leiden("modularity"), TRUTH).ami
    )


def test_one_measurement_can_tell_three_groups_apart():
    levels = scan_of(GRAPH, 4 * TRUTH + measured(TRUTH, 0, 1)[:, 0]).levels
    assert max(apm.compare(level, TRUTH).ami for level in levels[:2]) > 0.7


def test_words_are_the_same_however_they_are_stored_and_on_any_threads(scan):
    assert same_scan(scan, scan_of(GRAPH, sparse.csr_array(worded(TRUTH)), n_jobs=1))
    assert same_scan(scan, scan_of(GRAPH, worded(TRUTH), n_jobs=3))


def test_rows_go_by_name_and_attributes_by_theirs():
    names = [f"v{vertex}" for vertex in range(900)]
    graph, frame = GRAPH.copy(), pd.DataFrame(measured(TRUTH), names).add_prefix("x")
    graph.vs["name"] = names
    for name, column in frame.items():
        graph.vs[name] = column.tolist()
    expected = scan_of(graph, frame.to_numpy())
    graph.vs["vector"], mixed = frame.to_numpy().tolist(), frame.sample(frac=1, random_state=0)
    in_column = mixed.reset_index(names="who")
    for features in (mixed, in_column, pl.from_pandas(in_column), list(frame), "vector"):
        assert same_scan(scan_of(graph, features), expected)
    for source in (
        graph.to_networkx(vertex_attr_hashable="name"),
        graph.get_edge_dataframe().map("v{}".format),
    ):
        assert apm.compare(scan_of(source, frame).best, expected.best).ami > 0.9
    assert apm.compare(scan_of(graph, frame[90:]).best, TRUTH).ami > 0.6


@pytest.mark.parametrize(
    "noise", [measured(0 * TRUTH, 0), sparse.csr_array(worded(TRUTH + 99)), np.ones(900)]
)
def test_features_that_are_noise_change_nothing(noise):
    graph = planted(mixing=0.3)[0]
    found = scan_of(graph, noise)
    assert same_scan(found, apm.multiresolution(graph, seed=1)) and "changed nothing" in str(found)
    assert not found.best.uses_features and found.best.describe()["markers"].map(len).sum() == 0


def test_random_graphs_with_random_features_have_no_level():
    kinds = (
        lambda seed: measured(np.zeros(300, int), 0, 5 + seed, seed),
        lambda seed: worded(np.full(300, 99), seed),
    )
    assert not any(
        scan_of(planted(300, 1, 4 + seed, seed=seed)[0], kind(seed)).levels
        for seed in range(8)
        for kind in kinds
    )


def test_features_that_follow_other_groups_do_not_bury_the_edges():
    (houses, house), year = planted(900, 9, 10, 0.05), np.arange(900) // 450
    graph = houses + [
        (u, 450 * year[u] + v) for u, v in np.random.default_rng(0).integers([900, 450], size=(2000, 2))
    ]
    graph.add_vertices(2)
    found = scan_of(graph, measured(np.append(year, [0, 1]), 6))
    by_kind = {level.uses_features: level for level in found.levels[:2]}
    assert apm.compare(by_kind[False].clustering.membership[:900], house).ami > 0.97
    assert apm.compare(by_kind[True].clustering.membership[:900], year).ami > 0.9
    for level in found.levels:
        assert all(set(own) <= set(wider) for own, wider in zip(level.clustering, level.cover(), strict=True))
    assert found.cut(9).membership[:900] == by_kind[False].clustering.membership[:900]


def test_with_any_seed_the_houses_of_a_college_lead_although_its_features_follow_the_years(data):
    with np.load(data / "labelled" / "features" / "fb_caltech.npz") as arrays:
        graph, known = ig.Graph(len(arrays["labels"]), arrays["edges"].tolist()), arrays["labels"]
        x = sparse.csr_array(
            tuple(arrays[f"x_{part}"] for part in ("data", "indices", "indptr")), tuple(arrays["x_shape"])
        )
    for seed in range(1, 7):
        found = np.array(scan_of(graph, x, seed=seed).best.clustering.membership)
        assert apm.compare(found[known >= 0], known[known >= 0]).ami > 0.65


@pytest.mark.parametrize(("k", "distance"), [(10, 0.8), (40, 1.5), (150, 4.0)])
def test_weak_or_few_features_do_not_spoil_plain_groups(k, distance):
    graph, truth = planted(30 * k + 600 // k * k, k, 12, 0.2)
    x = measured(truth, 0, 6) + distance * np.random.default_rng(5).normal(size=(k, 6))[truth] / 6**0.5
    alone = apm.compare(apm.multiresolution(graph, seed=1).best, truth).ami
    assert apm.compare(scan_of(graph, x).best, truth).ami > alone - 0.02


def test_untidy_graphs():
    graph = GRAPH.as_directed("arbitrary") + 30 + ig.Graph.Star(200, "out") + ig.Graph.Ring(3, True) * 20
    truth = np.concatenate([TRUTH, np.arange(30) % 3, np.zeros(200, int), np.arange(60) // 3 % 3])
    graph.es["weight"] = np.random.default_rng(0).lognormal(0, 1, graph.ecount())
    graph.es[0]["weight"] = -1
    level = scan_of(graph, measured(truth, 3)).best
    found = np.array(level.clustering.membership)
    assert apm.compare(found[:900], TRUTH).ami > 0.7 < apm.compare(found[900:930], truth[900:930]).ami


@pytest.mark.parametrize(
    "graph", [ig.Graph(0), ig.Graph(1), ig.Graph(9), ig.Graph.Full(2), ig.Graph.Full(30)]
)
def test_graphs_without_groups(graph):
    assert not scan_of(graph, np.random.default_rng(0).normal(size=(graph.vcount(), 3))).levels


def test_markers_name_the_planted_words_and_title_the_figure(scan):
    table, field = scan.best.describe(TRUTH.astype(str)), scan.best.describe(TRUTH.astype(str))["attribute_1"]
    for markers, group in zip(table["markers"], field, strict=True):
        assert len(markers) == 5 and {int(word[1:]) // 10 for word in markers} == {int(group)}
    assert set(table["verdict"]) == {"stands out by itself"} and scan.best.p_value < 0.005
    assert ", ".join(table["markers"][0][:2]) in " ".join(
        text.get_text() for text in scan.best.plot().axes[0].texts
    )


def test_the_confidence_is_about_the_share_that_is_right():
    level = scan_of(GRAPH, measured(TRUTH, 1.3)).best
    found = np.array(level.clustering.membership)
    right = level.nesting(TRUTH).parent[found] == TRUTH
    assert level.confidence.mean() == pytest.approx(right.mean(), abs=0.05)
    assert right[level.confidence > 0.95].mean() > 0.95 and level.probabilities.sum(axis=1).max() <= 1


def test_pieces_of_a_group_are_not_significant(scan):
    table = scan.cut(6).describe()
    assert len(table) == 6 and not table["significant"][table["size"] < 200].any()


def test_a_loaded_or_pickled_scan_does_all_that_a_fresh_one_does(scan, tmp_path):
    scan.save(tmp_path / "scan.npz")
    for again in (apm.load(tmp_path / "scan.npz", GRAPH), pickle.loads(pickle.dumps(scan))):
        assert (
            same_scan(again, scan) and str(again) == str(scan) and len(again.tree()) == len(scan.tree()) >= 3
        )
        assert again.cut(5).describe().equals(scan.cut(5).describe())
        assert [one.uses_features for one in again.levels] == [one.uses_features for one in scan.levels]
        assert (
            max(again.cut(min_size=20, max_size=100).sizes()) <= 100 and again.local(0) and again.assembled()
        )
        (
            again.export(tmp_path / "scan.gexf"),
            again.report(tmp_path / "scan.html"),
            again.plot(),
            again.plot_flow(),
        )
    with pytest.raises(ValueError, match="needs the edges"):
        apm.load(tmp_path / "scan.npz").cut(5)


@pytest.mark.parametrize(
    ("features", "options", "cause"),
    [
        (np.ones((5, 2)), {}, "has 5 rows"),
        (np.full((900, 2), np.inf), {}, "row 0 of column 0 is infinite"),
        (sparse.csr_array(([np.inf], ([0], [1])), (900, 9)), {}, "row 0 of column 1 is infinite"),
        (np.ones((900, 2, 2)), {}, "has the shape"),
        (["age"], {}, "no vertex attribute 'age'"),
        (pd.DataFrame(TRUTH, range(900, 0, -1)), {}, "its index is out of order"),
        ([], {}, "has no values"),
        (TRUTH, {"detector": "rb"}, "cannot be combined with detector"),
        (TRUTH, {"layers": [0] * GRAPH.ecount()}, "cannot be combined with layers"),
        (TRUTH, {"checkpoint": "never"}, "cannot be combined with checkpoint"),
    ],
)
def test_bad_input(features, options, cause):
    with pytest.raises(ValueError, match=cause):
        scan_of(GRAPH, features, **options)


def test_only_the_edges_own_level_can_be_updated():
    graph = nx.planted_partition_graph(3, 60, 0.15, 0.02, seed=1)
    for level in scan_of(graph, measured(np.arange(180) // 60, 3)).levels[:2]:
        if level.uses_features:
            with pytest.raises(ValueError, match="features shaped"):
                level.update(graph)
        else:
            assert apm.compare(level.update(graph), level).ami > 0.9


def test_the_command_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    GRAPH.get_edge_dataframe().sample(frac=1, random_state=0).to_csv("edges.csv", index=False)
    table = pd.DataFrame(measured(TRUTH, 3, 3), columns=list("abc")).rename_axis("Id")
    table.sample(frac=1, random_state=0).to_csv("nodes.csv")
    sparse.save_npz("words.npz", sparse.csr_array(worded(TRUTH)))
    for flags in (["nodes.csv"], ["a,b,c", "--nodes", "nodes.csv"], ["words.npz"]):
        assert (
            main(
                [
                    "scan",
                    "edges.csv",
                    "--seed",
                    "1",
                    "--out",
                    "out.csv",
                    "--describe",
                    "table.csv",
                    "--features",
                    *flags,
                ]
            )
            == 0
        )
        found = pd.read_csv("out.csv", index_col="name")["community"].sort_index()
        assert apm.compare(found.tolist(), TRUTH[found.index]).ami > 0.7 and "markers" in pd.read_csv(
            "table.csv"
        )
    assert main(["scan", "edges.csv", "--features", "nodes.csv", "--out", "nodes.csv"]) == 1
    assert main(["scan", "edges.csv", "--features", "nodes.csv", "--detector", "rb"]) == 1
    assert "--features cannot be combined with --detector" in capsys.readouterr().err
