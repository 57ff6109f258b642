import json
import shutil
from pathlib import Path

import igraph as ig
import networkx as nx
import numpy as np
import pytest
from reference import same_scan

import igraph_apm as apm

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "scan-v1.npz"


@pytest.fixture
def saved(karate, tmp_path):
    karate.vs["name"], karate.es["w"] = [f"é{vertex}" for vertex in range(34)], np.arange(78) % 3 + 1.0
    scan = apm.multiresolution(karate, "apm", weights="w", seed=2**63)
    scan.save(tmp_path / "scan")
    return scan, tmp_path / "scan"


def resaved(path, **changes):
    with np.load(path) as archive:
        arrays = dict(archive)
    header = {**json.loads(arrays["header"].tobytes()), **changes.pop("header", {})}
    np.savez(
        path.with_name("changed.npz"),
        **{**arrays, **changes, "header": np.frombuffer(json.dumps(header).encode(), np.uint8)},
    )
    return path.with_name("changed.npz")


def test_a_loaded_scan_is_whole_without_its_graph(saved, karate):
    scan, path = saved
    loaded = apm.load(path)
    assert same_scan(loaded, scan) and repr(loaded) == repr(scan) and loaded.names == tuple(karate.vs["name"])
    assert (
        not hasattr(loaded.best.clustering, "graph") and loaded.best.clustering.gamma == scan.best.resolution
    )
    assert (
        loaded.local("é3") == scan.local(3) and loaded.assembled().membership == scan.assembled().membership
    )
    attached = apm.load(path, karate).best.clustering
    assert attached.graph is karate and attached.modularity == scan.best.clustering.modularity


def test_another_graph_is_refused(saved, karate):
    fewer, reweighted, renamed = karate.copy(), karate.copy(), karate.copy()
    fewer.delete_edges(0)
    reweighted.es[0]["w"], renamed.vs[3]["name"] = 9, "other"
    for graph, cause in (
        (ig.Graph(3), "3 vertices"),
        (fewer, "edges"),
        (reweighted, "weights"),
        (renamed, "vertex 3"),
    ):
        with pytest.raises(ValueError, match=cause):
            apm.load(saved[1], graph)


def test_weights_passed_apart_and_other_sources_still_match(karate, tmp_path):
    for source, weights in ((karate, np.arange(78) - 3), (2 * karate.get_adjacency_sparse(), None)):
        apm.multiresolution(source, weights=weights, resolutions=[1]).save(tmp_path / "scan.npz")
        assert apm.load(tmp_path / "scan.npz", karate).clustering(0).graph is karate


def test_names_of_any_type_are_saved_without_pickle(tmp_path):
    names = [(1, ("a", 2.5)), np.int64(7), "007", frozenset()]
    apm.multiresolution(nx.path_graph(names), resolutions=[1]).save(tmp_path / "scan.npz")
    assert apm.load(tmp_path / "scan.npz").names == (*names[:3], "frozenset()")
    with np.load(tmp_path / "scan.npz", allow_pickle=False) as archive:
        assert all(archive[name].dtype.kind in "uif" for name in archive)


def test_version_1_opens(karate):
    scan = apm.load(VERSION_1, karate)
    assert (scan.detector, scan.seed, scan.memberships(0).shape) == ("apm", 1, (4, 34))
    assert scan.resolutions.tolist() == [1, 0.25, 0.1, 0.06, 0.055, 0.01]
    assert scan.best.clustering.sizes() == [17, 17] and 0 in scan.local(0)[0].members
    assert scan.best.clustering.energy == pytest.approx(
        apm.energy(karate, scan.best.clustering, scan.best.resolution)
    )


def test_foreign_newer_and_inconsistent_files(saved, tmp_path):
    scan, path = saved
    np.savez(tmp_path / "other.npz", a=[1])
    (tmp_path / "text").write_text("source,target")
    apm.multiresolution(ig.Graph(2), checkpoint=tmp_path / "checkpoint")
    for name, message in (
        ("other.npz", "not a saved scan"),
        ("text", "not a saved scan"),
        ("checkpoint", "is a checkpoint"),
    ):
        with pytest.raises(ValueError, match=message):
            apm.load(tmp_path / name)
    for changes, message in [
        ({"header": {"version": 6}}, "newer format version 6"),
        ({"header": {"names": ["a"]}}, "damaged"),
        ({"labels": scan._record.labels + 40}, "out of range"),
        ({"chosen": np.array([None] * len(scan.nmi))}, "allow_pickle"),
        ({"scores": np.zeros(2)}, "shape"),
    ]:
        with pytest.raises(ValueError, match=message):
            apm.load(resaved(path, **changes))


def test_truncated_and_damaged_files_never_give_another_scan(saved):
    scan, path = saved
    whole = path.read_bytes()
    for position in range(0, len(whole), 37):
        path.write_bytes(whole[:position])
        with pytest.raises(ValueError, match=r"truncated|not a saved scan"):
            apm.load(path)
        path.write_bytes(whole[:position] + bytes([whole[position] ^ 0x55]) + whole[position + 1 :])
        try:
            loaded = apm.load(path)
        except ValueError:
            continue
        assert same_scan(loaded, scan)


def test_a_failed_write_leaves_the_earlier_file(saved, monkeypatch):
    def disk_full(file, **arrays):
        file.write(b"half")
        raise OSError("no space left")

    scan, path = saved
    monkeypatch.setattr(np, "savez_compressed", disk_full)
    with pytest.raises(OSError, match="no space"):
        scan.save(path)
    assert same_scan(apm.load(path), scan) and list(path.parent.iterdir()) == [path]


def test_version_2_opens_and_its_checkpoint_resumes(karate, tmp_path):
    scan = apm.load(VERSION_1.with_name("scan-v2.npz"), karate)
    assert (scan.detector, scan.memberships(0).shape) == ("rb", (4, 34))
    assert scan.best.clustering.sizes() == [17, 17] and scan.plateau[scan.best.index] > 1
    assert scan.modularity[scan.best.index] == pytest.approx(scan.best.clustering.modularity)
    shutil.copy(VERSION_1.with_name("checkpoint-v2.bin"), tmp_path / "work")
    resumed = apm.multiresolution(karate, replicas=4, checkpoint=tmp_path / "work")
    # Its solves were of the club with its leaf, and so are made again.
    assert same_scan(resumed, apm.multiresolution(karate, replicas=4, trials=4, seed=1))
    named = apm.multiresolution(karate, "rb", replicas=4, checkpoint=tmp_path / "work")
    np.testing.assert_array_equal(named.memberships(0), scan.memberships(0))


def test_version_4_opens():
    scan = apm.load(VERSION_1.with_name("scan-v4.npz"))
    level = scan.best
    assert level.clustering.sizes() == [20, 25, 355, 1, 1] and level.background == 2
    assert level.significant.tolist() == [True, True, False, False, False]
    assert scan.tree().significant.sum() == 2 and "2 communities hold 45 of 402 vertices" in str(scan)


def test_damaged_marks_and_trees_are_refused(saved):
    with np.load(saved[1]) as archive:
        tree, marks, deepest = archive["tree"], archive["significant"], archive["deepest"]
    circle = tree.copy()
    circle[0, 0] = 0
    for changes in (
        {"tree": circle},
        {"tree": tree[:, :3]},
        {"deepest": deepest + 200},
        {"deepest": deepest[1:]},
        {"significant": marks[1:]},
    ):
        with pytest.raises(ValueError, match="damaged"):
            apm.load(resaved(saved[1], **changes))


def test_version_3_opens():
    scan = apm.load(VERSION_1.with_name("scan-v3.npz"))
    assert "belief propagation" in str(scan) and sorted(set(scan.replicas)) == [2, 8]
    assert scan.best.clustering.sizes() == [309, 291] and scan.best.probabilities.shape == (600, 2)
    assert scan.best.confidence.mean() == pytest.approx(0.907, abs=1e-3)
