from pathlib import Path

import datasets
import faint
import igraph as ig
import numpy as np
import pytest
from hypothesis import assume, given
from reference import labelled
from scipy import sparse
from sklearn.metrics import roc_auc_score

import igraph_apm as apm
from igraph_apm.inference.probabilities import from_links, trimmed
from igraph_apm.models.expected import of_positive_edges
from igraph_apm.models.rule import RULE


def test_a_row_sums_to_at_most_one_and_holds_the_confidence(hierarchy, karate, tmp_path):
    for scan in (hierarchy[2], apm.multiresolution(karate, weights=np.arange(1, 79), seed=1)):
        scan.save(tmp_path / "scan")
        assert scan.levels and "no probability" not in str(scan)
        for level, loaded in zip(scan.levels, apm.load(tmp_path / "scan").levels, strict=True):
            table, labels = level.probabilities.toarray(), level.clustering.membership
            assert sparse.issparse(level.probabilities) and table.shape == (len(labels), level.n_communities)
            assert table.min() >= 0 and table.sum(axis=1).max() <= 1
            assert table.sum(axis=1).mean() > 0.9 and level.confidence.mean() > 0.7
            np.testing.assert_array_equal(table[np.arange(len(labels)), labels], level.confidence)
            np.testing.assert_array_equal(loaded.probabilities.toarray(), table)


@given(labelled())
def test_any_partition_of_any_graph_has_valid_chances(drawn):
    case, labels = drawn
    graph = apm.prepare(case.graph, case.weights, missing_weights=case.missing)
    assume(graph.total_attraction > 0)
    labels = np.unique(labels, return_inverse=True)[1]
    communities, values = trimmed(from_links(graph, of_positive_edges(graph), labels, [labels], RULE), RULE)
    assert communities[:, 0].tolist() == labels.tolist() and communities.max() <= labels.max()
    assert values.min() >= 0 and values.sum(axis=1, dtype=float).max() <= 1
    leaving = (labels[graph.rows()] != labels[graph.indices]) & (np.asarray(graph.attraction) > 0)
    closed = ~np.isin(labels, labels[graph.rows()[leaving]])
    assert (values[closed, 0] == 1).all() and (values[graph.strengths > 0].sum(axis=1) > 0).all()


def test_they_are_calibrated_on_many_planted_groups():
    graph, groups = datasets.blocks_with_hubs(3000, 40, 10, 0.5, 7)
    right, confidence = faint.placed_right(groups, apm.multiresolution(graph, seed=1).best)
    assert right.mean() < 0.95 and faint.calibration_error(right, confidence) < 0.04
    assert roc_auc_score(right, confidence) > 0.85


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_the_scale_of_the_weights_does_not_matter(karate, scale):
    weights = np.random.default_rng(0).integers(1, 4, 78)
    plain, scaled = (apm.multiresolution(karate, "rb", weights=weights * x, seed=1).best for x in (1, scale))
    np.testing.assert_allclose(scaled.confidence, plain.confidence, atol=1e-5)


def test_clear_groups_in_a_complete_graph_are_sure():
    graph, blocks = ig.Graph.Full(80), np.arange(80) // 20
    ends = np.array(graph.get_edgelist())
    weights = 50 + np.random.default_rng(0).random(len(ends)) + (blocks[ends[:, 0]] == blocks[ends[:, 1]])
    assert apm.multiresolution(graph, weights=weights, seed=1).best.confidence.min() > 0.95


@pytest.mark.parametrize("version", [1, 2])
def test_an_earlier_scan_says_which_kind_of_confidence_it_has(version):
    scan = apm.load(Path(__file__).parents[1] / f"fixtures/scan-v{version}.npz")
    assert "confidence is the replicas' agreement" in str(scan)
    np.testing.assert_array_equal(scan.best.probabilities.sum(axis=1), scan.best.confidence)
