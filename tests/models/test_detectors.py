import random
import warnings
from concurrent.futures import ThreadPoolExecutor

import datasets
import igraph as ig
import leidenalg as la
import numpy as np
import pytest
from hypothesis import assume, given
from reference import GAMMAS, cases, close, nmi_of_best, same_scan

import igraph_apm as apm


def leiden(graph, resolution, seed):
    return graph.community_leiden("modularity", resolution=resolution)


@given(cases(extras=False), GAMMAS)
def test_rb_is_igraphs_modularity_and_no_move_raises_it(case, resolution):
    graph, n = case.graph, case.graph.vcount()
    weights = None if case.weights is None else np.abs(case.weights).tolist()
    assume(sum(weights or [graph.ecount()]) > 0)
    found = apm.multiresolution(
        graph, "rb", weights=weights, resolutions=[resolution], replicas=2, seed=0
    ).clustering(0)
    assert found.quality == close(graph.modularity(found.membership, weights, resolution))
    for vertex in range(n):
        for label in range(min(len(found) + 1, n)):
            moved = [label if other == vertex else own for other, own in enumerate(found.membership)]
            assert graph.modularity(moved, weights, resolution) <= found.quality + 1e-9


@pytest.mark.parametrize("name", datasets.LABELLED)
def test_rb_comes_within_a_thousandth_of_igraphs_leiden(data, name):
    graph = datasets.labelled(name)[0]
    random.seed(0)
    theirs = np.mean([leiden(graph, 1, 0).modularity for _ in range(5)])
    scan = apm.multiresolution(graph, "rb", resolutions=[1], seed=0)
    assert np.mean([graph.modularity(labels) for labels in scan.memberships(0)]) >= 0.999 * theirs


@pytest.mark.parametrize(
    ("detector", "resolutions"),
    [
        ("rb", None),
        (la.RBConfigurationVertexPartition, None),
        (la.CPMVertexPartition, None),
        (la.RBERVertexPartition, None),
        (apm.APMVertexPartition, None),
        (lambda graph, resolution, seed: leiden(graph, resolution, seed), np.geomspace(0.4, 6, 16)),
    ],
)
def test_each_detector_finds_the_hierarchy(hierarchy, detector, resolutions):
    planted, graph, _ = hierarchy
    levels = apm.multiresolution(graph, detector, resolutions=resolutions, replicas=4, seed=1).levels[:3]
    assert min(nmi_of_best(levels, planted.fine), nmi_of_best(levels, planted.coarse)) >= 0.98


def test_a_callable_gets_a_shuffled_graph_with_its_attributes_and_the_weights(karate):
    karate.vs["id"], karate.es["w"] = range(34), [1 + u * v for u, v in karate.get_edgelist()]
    orders = []

    def by_id(graph, resolution, seed):
        ids = graph.vs["id"]
        orders.append(tuple(ids))
        assert graph.es["weight"] == graph.es["w"] == [1 + ids[u] * ids[v] for u, v in graph.get_edgelist()]
        return [f"group {min(vertex, 1)}" for vertex in ids]

    scan = apm.multiresolution(karate, by_id, weights="w", resolutions=[1], seed=1, n_jobs=1)
    assert len(set(orders)) == 8 and (scan.memberships(0) == [0] + [1] * 33).all()


def test_a_deterministic_detector_cannot_fake_agreement(karate):
    scan = apm.multiresolution(karate, lambda *_: np.arange(34) % 3, resolutions=[1, 2], seed=1, n_jobs=1)
    assert scan.nmi.max() < 0.3 and not scan.levels


def test_global_generators_are_seeded_for_each_task_and_put_back(karate):
    def dice(graph, resolution, seed):
        return [random.randrange(2) + 2 * np.random.randint(2) for _ in range(34)]

    random.seed(1)
    state = random.getstate()
    here = apm.multiresolution(karate, dice, resolutions=[1, 2], seed=1, n_jobs=1)
    assert random.getstate() == state
    assert same_scan(here, apm.multiresolution(karate, dice, resolutions=[1, 2], seed=1, n_jobs=2))


def test_the_best_trial_is_chosen_by_quality_or_else_by_centrality():
    def graded(n, resolution, seed):
        return [0] * (seed % 5) + [1] * (n - seed % 5), seed % 5

    scan = apm.multiresolution(10, graded, resolutions=[1], trials=40, seed=1, n_jobs=1)
    assert (scan.memberships(0) == [0] * 4 + [1] * 6).all() and scan.clustering(0).quality == 4
    answers = iter([[0, 1, 2, 3], [0, 0, 1, 1], [0, 0, 0, 1], [0, 0, 1, 1]])
    scan = apm.multiresolution(4, lambda *_: next(answers), resolutions=[1], replicas=4, n_jobs=1)
    assert scan.clustering(0).membership == [0, 0, 1, 1] and scan.clustering(0).energy is None


def test_the_whole_protocol(hierarchy):
    class Louvain:
        name = "louvain"

        def __call__(self, graph, resolution, seed):
            return graph.community_multilevel(resolution=resolution)

        def resolutions(self, graph):
            return (4 * 0.8**step for step in range(10**9))

        def quality(self, graph, membership, resolution):
            return graph.modularity(membership, resolution=resolution)

    planted, graph, _ = hierarchy
    scan = apm.multiresolution(graph, Louvain(), replicas=3, seed=1, n_jobs=1)
    assert (
        scan.detector == "louvain"
        and scan.n_communities[-1] == 1
        and nmi_of_best(scan.levels, planted.coarse) == 1
    )
    found = scan.best.clustering
    assert found.quality == close(graph.modularity(found.membership, resolution=found.resolution))


class Awkward(Exception):
    def __init__(self, first, second):
        super().__init__(first)


@pytest.mark.parametrize(
    ("error", "seen", "n_jobs"),
    [
        (lambda: KeyError("x"), KeyError, 1),
        (lambda: OSError("boom"), OSError, 2),
        (lambda: Awkward("a", 1), RuntimeError, 2),
    ],
)
def test_an_exception_names_its_resolution(karate, error, seen, n_jobs):
    def fragile(graph, resolution, seed):
        if resolution == 0.75:
            raise error()
        return [0] * 34

    with pytest.raises(seen, match=r"at resolution 0\.75"):
        apm.multiresolution(karate, fragile, resolutions=[1, 0.75], n_jobs=n_jobs)


def test_other_sources_reach_a_callable_as_igraph_graphs(hierarchy):
    planted, graph, _ = hierarchy
    for source in (graph.get_adjacency_sparse(), graph.to_networkx(), apm.prepare(graph)):
        found = apm.multiresolution(
            source, leiden, resolutions=[1], replicas=2, seed=1, n_jobs=1
        ).best.clustering
        assert not isinstance(found, ig.VertexClustering) and apm.compare(found, planted.coarse).vi == 0


def test_compare_detectors(hierarchy):
    _, graph, scan = hierarchy
    table = apm.compare_detectors(graph, ["apm", "rb", (leiden, [1e-3])], seed=1, n_jobs=1)
    own = table[table["detector"] == "apm"]
    assert len(own) >= 2 and own["score"].tolist() == [level.score for level in scan.levels]
    assert own["apm 1"].iloc[0] == 1 and own["rb 1"].max() > 0.99 > own["rb 1"].min()
    assert table["detector"].iloc[-1] == "leiden" and table["level"].isna().sum() == 1


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_generator_that_igraph_was_given_stays_and_changes_no_scan(karate, n_jobs):
    def scan(**options):
        def louvain(graph, resolution, seed):
            return graph.community_multilevel(resolution=resolution)

        return apm.multiresolution(karate, louvain, resolutions=[1, 3], seed=1, **options)

    expected, own = scan(n_jobs=1), random.Random(0)
    try:
        ig.set_random_number_generator(own)
        with warnings.catch_warnings(action="error"):
            assert same_scan(scan(n_jobs=n_jobs), expected)
        with ThreadPoolExecutor(n_jobs) as threads, pytest.warns(UserWarning, match="leaves in place"):
            scan(executor=threads)
        state = own.getstate()
        ig.Graph.Erdos_Renyi(9, 0.5)
        assert own.getstate() != state
    finally:
        ig.set_random_number_generator(random)
