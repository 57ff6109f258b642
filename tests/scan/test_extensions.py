"""Local levels, the additive model, coupled replicas, nested scans, and items without a graph."""

from itertools import pairwise, permutations

import datasets
import generators
import igraph as ig
import leidenalg as la
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import GAMMAS, cases, close, nmi_of_best
from sklearn.cluster import KMeans
from sklearn.datasets import make_blobs

import igraph_apm as apm


def test_a_vertexs_fine_and_coarse_communities_are_among_its_first_three(hierarchy):
    planted, _, scan = hierarchy
    for vertex in range(0, 256, 5):
        found = scan.local(vertex)
        for labels in (planted.fine, planted.coarse):
            assert np.flatnonzero(labels == labels[vertex]).tolist() in [
                community.members for community in found[:3]
            ]
        assert all(a.strength >= b.strength for a, b in pairwise(found))
        assert all(community.span[0] <= community.resolution <= community.span[1] for community in found)


def test_local_takes_a_name_or_an_index(karate):
    karate.vs["name"] = [f"member {vertex}" for vertex in range(34)]
    scan = apm.multiresolution(karate, seed=1)
    assert scan.local("member 5") == scan.local(5) != []
    for vertex in ("nobody", 34, -1):
        with pytest.raises(ValueError, match="vertex"):
            scan.local(vertex)


@pytest.mark.parametrize("seed", range(3))
def test_the_assembled_partition_beats_every_single_resolution(seed):
    planted = generators.dense_and_sparse(seed)
    scan = apm.multiresolution(planted.graph(), "apm", seed=seed)
    single = max(apm.compare(scan.clustering(i), planted.fine).nmi for i in range(len(scan.resolutions)))
    assert apm.compare(scan.assembled(), planted.fine).nmi > max(single, 0.98)


@pytest.mark.parametrize("scale", [1, 0.01, 100])
def test_the_additive_scan_finds_a_hierarchy_of_weights(scale):
    graph, fine, coarse = ig.Graph.Full(60), np.arange(60) // 5, np.arange(60) // 20
    weights = [
        scale * (1 + int(coarse[u] == coarse[v]) + int(fine[u] == fine[v])) for u, v in graph.get_edgelist()
    ]
    levels = apm.multiresolution(graph, "apm-additive", weights=weights, seed=1).levels[:2]
    assert nmi_of_best(levels, fine) == nmi_of_best(levels, coarse) == 1


@given(cases(sized=False), st.sampled_from([-1, -0.4, 0, 0.8, 3]))
def test_a_shift_lowers_every_coupling(case, shift):
    options = {"weights": case.weights, "missing_weights": case.missing, "replicas": 2, "seed": 0}
    scanned = apm.multiresolution(case.graph, "apm-additive", resolutions=[shift], **options).clustering(0)
    for found in (scanned, case.solve(1, alpha=-shift, beta=shift, seed=0)):
        sizes = np.array(found.sizes())
        assert found.energy == close((shift * sizes @ (sizes - 1) - case.quality(found.membership, 1)) / 2)


@given(cases(n=5, sized=False), GAMMAS, st.integers(0, 100))
def test_shifts_of_single_pairs(case, gamma, seed):
    alpha, beta = np.random.default_rng(seed).normal(size=(2, 5, 5))
    if not case.graph.is_directed():
        alpha, beta = alpha + alpha.T, beta + beta.T
    couplings = case.couplings(gamma)
    couplings = (couplings + np.where(couplings > 0, alpha, -beta)) * (1 - np.eye(5))
    as_mapping = {pair: beta[pair] for pair in permutations(range(5), 2)}
    found = case.solve(gamma, alpha=alpha, beta=as_mapping, seed=0)
    own = np.array(found.membership)
    moved = [np.where(np.arange(5) == vertex, label, own) for vertex in range(5) for label in range(6)]
    energies = [-couplings[np.equal.outer(labels, labels)].sum() / 2 for labels in (own, *moved)]
    assert found.energy == close(energies[0]) == min(energies)


@given(cases(sized=False), GAMMAS, st.sampled_from([0, 0.1, 3, 1e4]))
def test_the_free_energy_never_rises_and_equals_its_definition(case, gamma, temperature):
    options = {"gamma": gamma, "temperature": temperature, "missing_weights": case.missing}
    found = apm.coupled_replicas(case.graph, case.weights, replicas=3, seed=0, **options)
    agreement = sum(apm.compare(a, b).nmi for a, b in permutations(found, 2))
    energies = case.energies([clustering.membership for clustering in found], gamma)
    assert found.free_energy == close(energies.sum() - temperature * agreement)
    assert all(before >= after for before, after in pairwise(found.history))


def test_agreement_rises_with_the_temperature_from_that_of_independent_replicas():
    graph = datasets.lfr(1000, (10, 50), 0.65, 0)[0]
    runs = [apm.coupled_replicas(graph, gamma=0.035, temperature=t, seed=1) for t in (0, 10, 100)]
    assert runs[0].nmi < runs[1].nmi < runs[2].nmi
    independent = apm.multiresolution(graph, resolutions=[0.035], seed=1).memberships(0)
    assert [clustering.membership for clustering in runs[0]] == independent.tolist()
    for run, temperature in zip(runs[1:], (10, 100), strict=True):
        assert run.history[-1] < run.history[0]
        assert run.free_energy == close(sum(found.energy for found in run) - temperature * 56 * run.nmi)


@pytest.mark.parametrize("direction", ["agglomerative", "divisive"])
@pytest.mark.parametrize("detector", ["apm", "rb", la.RBConfigurationVertexPartition])
def test_constrained_scans_give_nested_levels(hierarchy, karate, direction, detector):
    planted, graph, _ = hierarchy
    options = {"hierarchical": direction, "seed": 1, "replicas": 4, "n_jobs": 1}
    scans = [
        apm.multiresolution(source, detector, **options)
        for source in (graph, karate, ig.Graph.Lattice([12, 12], circular=False))
    ]
    assert min(nmi_of_best(scans[0].levels[:2], truth) for truth in (planted.fine, planted.coarse)) >= 0.98
    assert all(scan.levels for scan in scans) and len(scans[0].levels) >= 2
    for scan in scans:
        for coarse, fine in pairwise(sorted(scan.levels, key=lambda level: level.resolution)):
            assert (fine.nesting(coarse).fit == 1).all() and fine.n_communities > coarse.n_communities
    free, held = np.split(scans[0].memberships(1), 2)
    assert scans[0].nmi[1] == close(np.mean([apm.compare(a, b).nmi for a in free for b in held]))
    neighbour = scans[0].memberships(0 if direction == "agglomerative" else 2)[:2]
    cells = [[len(set(zip(labels, other, strict=True))) for labels in held] for other in neighbour]
    finer = [
        [len(set(other if direction == "agglomerative" else labels)) for labels in held]
        for other in neighbour
    ]
    assert any(a == b for a, b in zip(cells, finer, strict=True))


@pytest.mark.parametrize("n_init", [1, 5])
@pytest.mark.parametrize("blobs", [3, 5, 7])
def test_k_means_finds_the_number_of_blobs(blobs, n_init):
    points, _ = make_blobs(300, n_features=5, centers=blobs, random_state=blobs)

    def k_means(n, k, seed):
        return KMeans(k, n_init=n_init, random_state=seed).fit_predict(points)

    scan = apm.multiresolution(300, k_means, resolutions=range(1, 11), seed=1, n_jobs=1)
    assert scan.best.resolution == len(scan.best.clustering) == blobs
