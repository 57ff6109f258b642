from itertools import combinations

import generators
import igraph as ig
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import igraph_apm as apm
from igraph_apm._runtime import threads
from igraph_apm.graph.labels import canonical
from igraph_apm.inference.islands import islands_of
from igraph_apm.inference.persistence import Partition, catalogue_of, persistence_of
from igraph_apm.inference.tree import branches_of
from igraph_apm.models.rule import TREE_RULE
from igraph_apm.results.derive import partitions_of
from igraph_apm.results.tree import Tree


def sets_of(tree):
    return [frozenset(tree.members(i).tolist()) for i in range(len(tree))]


def groups_of(*labelings):
    return {frozenset(np.flatnonzero(labels == c).tolist()) for labels in labelings for c in set(labels)}


@st.composite
def partitions(draw):
    """Runs of vertices at several scales, with strays, so that they often fail to nest."""
    rng, n = np.random.default_rng(draw(st.integers(0, 10**6))), draw(st.integers(12, 80))
    found = []
    for step in range(draw(st.integers(1, 6))):
        runs = (np.arange(n) + rng.integers(n)) % n // rng.integers(4, n // 2)
        for replica in range(2):
            labels = canonical(np.where(rng.random(n) < 0.05, rng.choice(runs, n), runs))
            found.append(Partition(labels, 2.0**step, 0.5, replica))
    return found


@given(partitions())
def test_communities_nest_and_each_parent_is_the_smallest_that_contains_its_child(found):
    level = found[0]._replace(width=0.0, replica=-1, rank=1)  # a tree is grown only with one
    tree = Tree(branches_of([level, *found], TREE_RULE), len(found[0].labels))
    sets = sets_of(tree)
    assert len(set(sets)) == len(tree) > 0 and (np.diff(tree.strength) <= 0).all() and tree.strength[-1] > 0
    assert all(a < b or b < a or not a & b for a, b in combinations(sets, 2))
    for i, own in enumerate(sets):
        above = [j for j, other in enumerate(sets) if own < other]
        assert tree.parents[i] == min(above, key=lambda j: len(sets[j]), default=-1)
        assert len(own) == len(tree.members(i)) and tree.to_dataframe()["depth"][i] == len(above)


@given(partitions())
def test_persistence_is_the_sum_of_likeness_to_the_other_replicas_communities(found):
    catalogue = catalogue_of(found)
    first = np.flatnonzero(catalogue.partition == 0)
    measured = persistence_of(catalogue, found, catalogue.partition == 0).roughly[first]
    others = [group for partition in found[1::2] for group in groups_of(partition.labels)]
    own = [set(np.flatnonzero(found[0].labels == c).tolist()) for c in first]
    assert measured == pytest.approx([sum((len(a & b) / len(a | b)) ** 4 for b in others) for a in own])


def test_the_papers_hierarchy_is_the_planted_one(hierarchy):
    planted, graph, scan = hierarchy
    for tree in (scan.tree(), apm.multiresolution(graph, seed=2, replicas=2).tree()):
        assert len(tree) == 21 and set(sets_of(tree)) == groups_of(planted.fine, planted.coarse)
    table = scan.tree().to_dataframe()
    assert table.groupby("depth")["size"].agg(["count", "sum"]).values.tolist() == [[5, 256], [16, 256]]
    assert repr(scan.tree()).startswith("Tree of 21 communities among 256 vertices")


def test_small_tight_groups_and_large_loose_ones_stand_together():
    planted = generators.dense_and_sparse(0)
    sets = sets_of(apm.multiresolution(planted.graph(), seed=1).tree())
    likeness = [max(len(group & own) / len(group | own) for own in sets) for group in groups_of(planted.fine)]
    assert len(likeness) == 43 and min(likeness) > 0.8


@pytest.mark.parametrize("graph", [ig.Graph(0), ig.Graph(5), ig.Graph.Full(12), ig.Graph.Star(20)])
def test_no_structure_no_tree(graph):
    tree = apm.multiresolution(graph, seed=1).tree()
    assert len(tree) == len(tree.parents) == len(tree.strength) == len(tree.to_dataframe()) == 0
    assert "no significant level" in repr(tree)
    assert "no significant level" in tree.plot().axes[0].texts[-1].get_text()


def test_members_checks_its_argument(hierarchy):
    tree = hierarchy[2].tree()
    with pytest.raises(IndexError, match="has 21 communities"):
        tree.members(21)
    with pytest.raises(TypeError, match="number of a community"):
        tree.members("a")


def test_the_picture_has_each_community_beside_its_parent(hierarchy):
    tree = hierarchy[2].tree()
    ax = tree.plot(unproven=True).axes[0]
    boxes = [path.get_extents() for path in ax.collections[0].get_paths()]
    assert not any(a.padded(-1e-9).fully_overlaps(b) for a, b in combinations(boxes, 2))
    for child in np.flatnonzero(tree.parents >= 0):
        box, around = boxes[child], boxes[tree.parents[child]].padded(1e-9)
        assert around.y0 <= box.y0 < box.y1 <= around.y1 and box.x0 == pytest.approx(around.x1)
    for node, (text, members) in enumerate(zip(ax.texts, sets_of(tree), strict=True)):
        number, size, *named = text.get_text().replace("·", "").split()
        assert (number, size) == (f"#{node}", f"({len(members)})") and set() < set(map(int, named)) <= members
    shown = [text.get_text().split()[0] for text in tree.plot().axes[0].texts]
    assert shown == [f"#{node}" for node in np.flatnonzero(tree.significant)] and len(shown) < len(tree)


def test_faint_groups_stand_in_the_tree_without_the_noise_around_them():
    rng, n = np.random.default_rng(0), 2000
    tails = rng.integers(n, size=5 * n)
    heads = np.where(
        rng.random(5 * n) < 0.45,
        rng.integers(n // 4, size=5 * n) * 4 + tails % 4,
        rng.integers(n, size=5 * n),
    )
    scan = apm.multiresolution(apm.prepare(np.column_stack([tails, heads])), seed=1)
    assert scan._record.widths[scan.best.index] == 0
    assert set(sets_of(scan.tree())) == groups_of(np.array(scan.best.clustering.membership))
    assert apm.compare(scan.cut(scan.best.n_communities + 1), scan.best.clustering).nmi > 0.7


def test_a_population_is_offered_whole_although_the_levels_keep_its_rare_group_apart(tmp_path):
    rng, sizes = np.random.default_rng(0), [200, 12, 200, 200]
    centres = np.zeros((4, 10))
    centres[1, 0], centres[2, 1], centres[3, 2] = 8, 30, 30
    kind = np.repeat(np.arange(4), sizes)
    graph = apm.neighbor_graph(centres[kind] + rng.normal(size=(len(kind), 10)))
    scan, whole = apm.multiresolution(graph, seed=1), frozenset(range(212))
    rare = frozenset(scan.best.clustering[scan.best.clustering.membership[200]])
    assert rare >= set(range(200, 212)) and len(rare) < 15
    assert not any(
        whole in groups_of(partition.labels) for partition in partitions_of(scan._record, TREE_RULE)
    )
    assert {rare, whole} <= set(sets_of(scan.tree()))
    assert whole in groups_of(np.array(scan.cut(3).membership))
    scan.save(tmp_path / "scan.npz")
    assert sets_of(apm.load(tmp_path / "scan.npz", graph).tree()) == sets_of(scan.tree())
    assert rare in sets_of(apm.load(tmp_path / "scan.npz").tree())


def test_islands_are_the_small_sets_that_no_community_leaves():
    rows = [0, 0, 1, 1, 2, 3, 3, 4, 4, 5], [0, 1, 1, 2, 2, 3, 3, 3, 4, 5]
    found = [Partition(np.array(row, np.int32), 1.0, 1.0, replica) for replica, row in enumerate(rows)]
    assert islands_of(found, 4).tolist() == [0] * 5 + [2] * 4 + [3]


def test_what_is_worked_out_later_keeps_to_the_scans_threads(monkeypatch, tmp_path):
    scan, sizes = apm.multiresolution(ig.Graph.Famous("Zachary"), seed=1, n_jobs=1), []
    monkeypatch.setattr("igraph_apm.results.derive.compile_for", lambda entries: None)
    monkeypatch.setattr("igraph_apm.results.derive.LARGE_NETWORK", 0)
    monkeypatch.setattr("loky.cpu_count", lambda: 8)
    monkeypatch.setattr(threads, "pool", lambda size, pool=threads.pool: sizes.append(size) or pool(size))
    scan.tree(), scan.cut(3), scan.hierarchy(), scan.export(tmp_path / "scan.gexf")
    assert sizes == [1, 1]  # one thread beside the caller's, which only waits for Ctrl-C


def test_threads_change_neither_the_tree_nor_a_cut(monkeypatch):
    graph, found = generators.faint_groups(400, 8, 16, 9, 0).graph(), []
    monkeypatch.setattr("igraph_apm.results.derive.compile_for", lambda entries: None)
    for large_from in (10**9, 0):
        monkeypatch.setattr("igraph_apm.results.derive.LARGE_NETWORK", large_from)
        scan = apm.multiresolution(graph, seed=1)
        found.append((scan.tree().to_dataframe(), scan.cut(5).membership))
    assert found[0][0].equals(found[1][0]) and len(found[0][0]) >= 8 and found[0][1] == found[1][1]
