"""Each release's pickles open after `igraph-apm upgrade`, and today's name no module."""

import io
import pickle
import pickletools
import subprocess
import sys
from pathlib import Path

import igraph as ig
import numpy as np
import pytest
from reference import same_scan

import igraph_apm as apm
from igraph_apm.interfaces.cli import main
from igraph_apm.results.upgrade import unpickled

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    def upgraded(name):
        new = tmp_path_factory.mktemp("upgraded") / "new.pickle"
        assert main(["upgrade", str(FIXTURES / name), str(new)]) == 0
        texts = [text for _, text, _ in pickletools.genops(new.read_bytes()) if isinstance(text, str)]
        assert "igraph_apm" in texts and not any(text.startswith("igraph_apm.") for text in texts)
        return pickle.loads(new.read_bytes())

    return upgraded


@pytest.fixture(scope="module")
def released(upgraded):
    """The objects, and each scan's memberships and confidences as that release gave them."""
    return upgraded("results-v2.pickle.gz")


@pytest.mark.parametrize("name", ["scan", "points_scan", "series_scan", "layers_scan"])
def test_a_pickled_scan_opens_whole(released, name, tmp_path):
    pickled, expected = released[0][name], released[1][name]
    pickled.save(tmp_path / "scan.npz")
    assert expected["memberships"]
    for scan in (pickled, apm.load(tmp_path / "scan.npz")):
        assert [level.clustering.membership for level in scan.levels] == expected["memberships"]
        assert [level.confidence.tolist() for level in scan.levels] == expected["confidence"]
        assert len(scan.to_dataframe()) == len(scan.resolutions) and "level" in str(scan)
    pickled.report(tmp_path / "scan.html")


@pytest.mark.parametrize(("name", "null"), [("points", "Gaussian"), ("series", "factor")])
def test_a_pickled_graph_remembers_its_data(released, name, null):
    scan = apm.multiresolution(released[0][name], seed=1)
    assert scan.levels and null in str(scan)


def test_the_other_pickled_results_open(released, karate):
    objects = released[0]
    assert objects["level"] is objects["scan"].best and isinstance(objects["level"], apm.Level)
    assert objects["clustering"].energy == apm.energy(
        karate, objects["clustering"], objects["clustering"].gamma
    )
    assert 0 in objects["local"][0].members and len(objects["coupled"]) == 8
    assert len(objects["timeline"].to_dataframe()) and len(objects["partition"].membership) == 34
    assert len(apm.community_apm(objects["prepared"], gamma=0).sizes()) == 1


def test_a_scan_pickled_by_the_first_release_opens(upgraded, tmp_path):
    scan = upgraded("scan-v1.pickle")
    assert "with apm" in repr(scan) and len(scan.to_dataframe()) == len(scan.ari) == 3
    assert [len(members) for members in scan.best.clustering.communities] == scan.best.clustering.sizes()
    assert scan.best.separated is None and scan.best.confidence.shape == (34,)
    scan.save(tmp_path / "scan")
    scan.report(tmp_path / "scan.html")
    assert same_scan(apm.load(tmp_path / "scan"), scan)


def test_a_clustering_with_advice_of_the_first_release_opens():
    pickled = (
        b"cigraph_apm.results.clusterings\nAdvisedClustering\n)\x81p0\n(dV_membership\n(lI0\naI1\naI0\nas"
        b"V_len\nI2\nsV_advice\nVtry rb\nsVscan\nNsb."
    )
    clustering = unpickled(io.BytesIO(pickled))
    assert clustering.communities == [{0, 2}, {1}] and clustering.summary().endswith("\ntry rb")


def without_counts(summary):
    """The table now counts groups alone, and the line on what was set apart has other words."""
    lines = [line for line in summary.splitlines() if "of its own:" not in line and "Not counted" not in line]
    return [
        line.split()[:1] + line.split()[3:] if line.split()[0].isdecimal() else line.split() for line in lines
    ]


def n_groups(cut):
    return len(cut) - (cut.background is not None)


def test_all_that_the_last_release_pickled_opens_whole(upgraded, tmp_path, capsys):
    objects, expected = upgraded("results-v4.pickle.gz")
    assert "trust" in capsys.readouterr().err and len(expected) == 11
    for name, then in expected.items():
        objects[name].save(tmp_path / "scan.npz")
        for scan in (objects[name], apm.load(tmp_path / "scan.npz")):
            assert [level.clustering.membership for level in scan.levels] == then["memberships"]
            assert [level.confidence.tolist() for level in scan.levels] == then["confidence"]
            assert [level.significant.tolist() for level in scan.levels] == then["significant"]
            assert [scan.tree().members(i).tolist() for i in range(len(scan.tree()))] == then["tree"]
            assert without_counts(str(scan)) == without_counts(then["summary"])
        assert main(["show", str(tmp_path / "scan.npz")]) == 0 and "=" not in capsys.readouterr().out
        assert n_groups(objects[name].cut(3)) == 3 and len(objects[name].best.describe()) > 1
    named, names = objects["cut"].graph, {f"M{vertex}" for vertex in range(34)}
    for name in ("cut", "level_cut", "clustering", "bare", "update"):
        assert set().union(*objects[name].communities) == names
    assert any("Valjean" in members for members in objects["networkx_clustering"].communities)
    assert type(objects["igraphs_own"]) is ig.VertexClustering
    assert (
        objects["cut"].describe("side")["size"].tolist() == objects["cut"].sizes() and objects["cut"].plot()
    )
    assert objects["level_cut"].level is objects["level"] is objects["scan"].best
    assert objects["update"].update(named).sizes() == [17, 17] and not objects["update"].changes.appeared
    assert objects["comparison"].ami == apm.compare(objects["level"], "side").ami
    assert objects["estimator"].predict([[9] * 3, [0] * 3]).tolist() == [0, 1]
    assert objects["timeline"].times == [0, 1] and objects["warning"].args == ("none",)
    assert objects["partition"].quality() == 0 and len(objects["coupled"]) == 8 and objects["tree"].plot()
    assert "Gaussian" in str(apm.multiresolution(objects["points"], seed=1))


def test_a_pickle_opens_in_a_process_that_has_imported_nothing(upgraded, tmp_path):
    (tmp_path / "all").write_bytes(pickle.dumps(upgraded("results-v4.pickle.gz")[0]))
    code = "import pickle; print(len(pickle.load(open('all', 'rb'))['timeline'].times))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True).strip() == "2"


def test_several_pickles_in_one_file_and_files_that_are_none(karate, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    today = apm.multiresolution(karate, seed=1)
    Path("old").write_bytes((FIXTURES / "scan-v1.pickle").read_bytes() + pickle.dumps([today, np.arange(3)]))
    assert main(["upgrade", "old", "new"]) == 0
    with open("new", "rb") as file:
        assert pickle.load(file).detector == "apm" and same_scan(pickle.load(file)[0], today)
    before = Path("new").read_bytes()
    Path("old").write_text("source,target")
    assert main(["upgrade", "old", "new"]) == main(["upgrade", "new", "new"]) == 1
    assert "cannot be read as a pickle" in capsys.readouterr().err and Path("new").read_bytes() == before


@pytest.mark.parametrize("version", [1, 3])
def test_every_kind_of_pickled_result_opens_whole(upgraded, version, tmp_path):
    objects, expected = upgraded(f"results-v{version}.pickle.gz")
    assert (
        sum(bool(then["memberships"]) for then in expected.values()) >= 3
        and objects["level"] is objects["scan"].best
    )
    for name, then in expected.items():
        objects[name].save(tmp_path / "scan.npz")
        for scan in (objects[name], apm.load(tmp_path / "scan.npz")):
            assert [level.clustering.membership for level in scan.levels] == then["memberships"]
            assert [level.confidence.tolist() for level in scan.levels] == then["confidence"]
            assert not scan.levels or (scan.best.significant is scan.best.background is None)
            assert not scan.levels or (
                "scan the graph again" in str(scan) and scan.tree().significant is None
            )
            if version == 3:
                said = [line for line in then["summary"].splitlines() if "only the best of" not in line]
                said = [" ".join(line.replace("2 to 2", "2").split()) for line in said]  # a span of one step
                said = [line.replace('graph, "apm"', 'graph, detector="apm"') for line in said]
                assert all(line in " ".join(str(scan).split()) for line in said)
                assert [scan.tree().members(i).tolist() for i in range(len(scan.tree()))] == then["tree"]
        if (version, name) == (1, "networkx_scan"):  # that release kept none of its edges
            continue
        assert n_groups(objects[name].cut(7)) == 7 and all(
            len(level.cover()) > 1 for level in objects[name].levels
        )
    for name in {"points", "series"} & objects.keys():
        levels = apm.multiresolution(apm.prepare(objects[name]), seed=1).levels
        assert expected[f"{name}_scan"]["memberships"][0] in [level.clustering.membership for level in levels]


def test_an_earlier_layered_scan_knows_its_layers_from_another_attribute(karate):
    graph = ig.Graph(karate.get_edgelist() * 2)
    graph.es["other"], graph.es["layer"] = [0, 1] * 78, [0] * 78 + [1] * 78
    scan = apm.load(Path(__file__).parents[1] / "fixtures/layers-v3.npz", graph)
    assert scan._attached.scanned.given.fingerprint == apm.prepare(graph, layers="layer").fingerprint
