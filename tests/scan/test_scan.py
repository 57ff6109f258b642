import pickle
from itertools import combinations

import igraph as ig
import numpy as np
import pytest
from reference import close, same_scan
from scipy.stats import entropy

import igraph_apm as apm


def test_the_arrays_are_means_and_spreads_over_the_replicas(hierarchy):
    _, graph, scan = hierarchy
    for i in (0, 3, len(scan.resolutions) - 2):
        replicas = scan.memberships(i)
        assert replicas.shape == (8, 256)
        pairs = np.array([apm.compare(a, b) for a, b in combinations(replicas, 2)]).T
        np.testing.assert_allclose(scan.pairwise(i), pairs, atol=1e-12)
        values = dict(zip(("nmi", "vi", "mutual_information"), pairs, strict=True))
        values["entropy"] = [entropy(np.bincount(labels), base=2) for labels in replicas]
        values["n_communities"] = [len(set(labels)) for labels in replicas]
        for name, sample in values.items():
            assert (getattr(scan, name)[i], getattr(scan, f"{name}_std")[i]) == close(
                (np.mean(sample), np.std(sample))
            )
        energies = [apm.energy(graph, labels, scan.resolutions[i]) for labels in replicas]
        assert scan.clustering(i).energy == close(min(energies))
        assert scan.clustering(i).graph is graph and scan.clustering(i).gamma == scan.resolutions[i]


def test_the_schedule_runs_from_density_095_to_collapse_and_fills_in_within_its_budget(hierarchy):
    scan = apm.multiresolution(hierarchy[1], "apm", seed=1, warm_start=False)
    densities = scan.resolutions / (1 + scan.resolutions)
    assert densities[0] == close(0.95) and (np.diff(densities) < 0).all()
    assert scan.n_communities[-1] == 1 < scan.n_communities[-2]
    added = np.flatnonzero((densities > 0.099) & ~np.isclose(20 * densities, np.round(20 * densities)))
    assert 0 < len(added) <= 0.25 * (len(densities) - len(added))
    assert all(apm.compare(scan.clustering(i - 1), scan.clustering(i + 1)).vi > 0 for i in added)


def test_disconnected_and_signed_graphs_end_at_their_positive_components(karate):
    graph = karate + karate + ig.Graph(3)
    graph.add_edges([(0, 34), (0, 9), (69, 70)])
    scan = apm.multiresolution(graph, "apm", weights=[1] * 156 + [-1, -50, 1e-9], seed=1)
    assert scan.clustering(-1).sizes() == [34, 34, 1, 2]


def test_listed_resolutions_are_solved_as_given(karate):
    listed = [0.1, 3, 0, 0.1, 0.05]
    scan = apm.multiresolution(karate, resolutions=listed, replicas=3, seed=1)
    assert scan.resolutions.tolist() == listed and scan.detector == "apm"
    alone = apm.multiresolution(karate, resolutions=[3], replicas=2, seed=1)
    np.testing.assert_array_equal(scan.memberships(1)[:2], alone.memberships(0))


@pytest.mark.parametrize("detector", ["apm", "rb"])
@pytest.mark.parametrize("scale", [1e-12, 3.7, 1e12])
def test_scaling_the_weights_changes_nothing(karate, detector, scale):
    for weights in (np.ones(78), np.random.default_rng(0).integers(1, 4, 78)):
        plain, scaled = (
            apm.multiresolution(karate, detector, weights=weights * factor, seed=1) for factor in (1, scale)
        )
        assert plain.levels
        np.testing.assert_allclose(
            scaled.resolutions, plain.resolutions * (scale if detector == "apm" else 1)
        )
        assert [level.clustering.membership for level in scaled.levels] == [
            level.clustering.membership for level in plain.levels
        ]


def test_threads_and_pickling_change_nothing(hierarchy):
    _, graph, scan = hierarchy
    for n_jobs in (1, 4):
        assert same_scan(graph.community_multiresolution("apm", seed=1, n_jobs=n_jobs), scan)
    assert same_scan(pickle.loads(pickle.dumps(scan)), scan)


def test_tables(hierarchy):
    scan = hierarchy[2]
    frame = scan.to_dataframe()
    assert (
        frame["resolution"].tolist() == scan.resolutions.tolist()
        and frame["vi_std"].tolist() == scan.vi_std.tolist()
    )
    assert frame["level"][scan.best.index] == 1 and frame["level"].count() == len(scan.levels)
    assert len(repr(scan).splitlines()) == 4 + len(scan.levels) and "with apm" in repr(scan)
    assert scan._repr_html_().count("<tr>") == 1 + len(scan.levels)


def test_a_detectors_name_stays_text_in_html(karate):
    def detector(graph, resolution, seed):
        return range(34)

    detector.name = "<script>"
    html = apm.multiresolution(karate, detector, resolutions=[1], n_jobs=1)._repr_html_()
    assert "&lt;script&gt;" in html and "<script>" not in html


def test_the_bar_keeps_quiet_in_a_pipe_unless_asked(karate, capsys, monkeypatch):
    monkeypatch.setattr("igraph_apm._runtime.extras.QUIET_SECONDS", 0)
    apm.multiresolution(karate)
    assert capsys.readouterr() == ("", "")
    apm.multiresolution(karate, progress=True)
    assert "solves" in capsys.readouterr().err


def test_a_bad_position_is_named(hierarchy):
    with pytest.raises(IndexError, match="the scan has"):
        hierarchy[2].clustering(500)
    with pytest.raises(TypeError, match="position"):
        hierarchy[2].memberships(0.5)


def test_how_tasks_are_bundled_changes_no_result(karate, monkeypatch):
    expected = apm.multiresolution(karate, "apm", seed=1)
    for limit in ("TINY_SOLVE", "SMALL_STEP"):
        monkeypatch.setattr(f"igraph_apm.scan.runner.{limit}", 0)
    unbundled = apm.multiresolution(karate, "apm", seed=1)
    assert expected.levels and same_scan(unbundled, expected)
    assert [level.p_value for level in unbundled.levels] == [level.p_value for level in expected.levels]


def test_the_summary_says_what_ran(karate):
    assert "used modularity" in str(apm.multiresolution(karate, seed=1))
    assert "used modularity" not in str(apm.multiresolution(karate, "rb", seed=1))
