"""Every clustering that we return knows its communities by name, and pickles."""

import pickle

import igraph as ig
import leidenalg as la
import networkx as nx
import pytest

import igraph_apm as apm

# Integer nodes that are not in their own order.
CAVES = nx.relabel_nodes(nx.connected_caveman_graph(4, 6), lambda node: node * 7 % 24)


def by_name(clustering, names):
    return [{names[vertex] for vertex in members} for members in clustering]


def test_networkx_can_judge_the_communities():
    found = apm.community_apm(CAVES, gamma=0.5, seed=1)
    expected = ig.Graph.from_networkx(CAVES).modularity(found.membership)
    assert nx.community.modularity(CAVES, found.communities) == pytest.approx(expected) and expected > 0.6


@pytest.mark.parametrize("kind", ["networkx", "prepared", "named", "unnamed", "matrix"])
def test_every_clustering_has_communities(kind, tmp_path):
    unnamed = ig.Graph.from_networkx(CAVES)
    named = unnamed.copy()
    named.vs["name"] = [f"v{node}" for node in CAVES]
    source, names = {
        "networkx": (CAVES, list(CAVES)),
        "prepared": (apm.prepare(CAVES), list(CAVES)),
        "named": (named, named.vs["name"]),
        "unnamed": (unnamed, range(24)),
        "matrix": (nx.to_numpy_array(CAVES), range(24)),
    }[kind]
    scan = apm.multiresolution(source, seed=1, n_jobs=1)
    scan.save(tmp_path / "scan.npz")
    found = [
        apm.community_apm(source, gamma=0.5, seed=1),
        *apm.coupled_replicas(source, gamma=0.5, temperature=1, replicas=2, seed=1),
    ]
    for each in (scan, apm.load(tmp_path / "scan.npz"), apm.load(tmp_path / "scan.npz", source)):
        found += [each.best.clustering, each.clustering(0), each.consensus(0), each.assembled()]
    for clustering in found:
        assert isinstance(clustering, ig.Clustering)
        copy = pickle.loads(pickle.dumps(clustering))
        assert clustering.communities == copy.communities == by_name(clustering, names)
    assert isinstance(found[0], ig.VertexClustering) == isinstance(source, ig.Graph)
    assert scan.best.clustering.seed == 1


def test_a_partitions_communities_follow_its_moves():
    partition = apm.APMVertexPartition(CAVES, resolution_parameter=0.5)
    assert partition.communities == [{node} for node in CAVES]
    la.Optimiser().optimise_partition(partition)
    partition.move_node(0, partition.membership[12])
    assert partition.communities == by_name(partition, list(CAVES)) and len(partition) == 4


def test_a_vertex_without_a_name_goes_by_its_index():
    graph = ig.Graph.Formula("a-b")
    graph.add_vertices(2)
    assert graph.community_apm(gamma=1).communities == [{"a", "b"}, {2}, {3}]
