"""The report: its data against igraph and plain counting, and the page in a real browser."""

import random
import re
from collections import Counter
from itertools import pairwise

import generators
import igraph as ig
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from report_pages import clustering_of, data_of, download, picture, unpack_integers

import igraph_apm as apm
from igraph_apm.io.write_table import as_cell
from igraph_apm.viz.report import contents, vertices


def with_coordinates(scan, coordinates):
    return type(scan)(scan._record, scan._attached._replace(coordinates=coordinates))


@given(st.lists(st.integers(0, 2**32 - 1) | st.integers(0, 300)))
def test_integers_survive_packing(values):
    assert unpack_integers(vertices.pack_integers(np.array(values, dtype=np.int64))).tolist() == values


@settings(max_examples=12)
@given(st.integers(2, 40), st.integers(0, 10**6))
def test_communities_and_flows_are_those_that_igraph_counts(tmp_path_factory, n, seed):
    random.seed(seed)
    graph = ig.Graph.Erdos_Renyi(n, m=min(2 * n, n * (n - 1) // 2))
    graph.es["weight"] = [random.randint(1, 5) for _ in graph.es]
    scan = apm.multiresolution(graph, "rb", weights="weight", resolutions=[3, 0.5, 1], replicas=2, seed=seed)
    data = data_of(scan, tmp_path_factory.mktemp("report") / "report.html")
    bars = []
    for index, view in enumerate(data["summary"]["views"]):
        clustering = clustering_of(scan, view)
        assert data[f"labels {index}"].tolist() == clustering.membership
        assert view["sizes"] == sorted(clustering.sizes(), reverse=True)
        for label, central, share in zip(view["labels"], view["central"], view["inside"], strict=True):
            members = clustering[label]
            inside = dict(zip(members, graph.subgraph(members).strength(weights="weight"), strict=True))
            assert [inside[vertex] for vertex in central] == sorted(inside.values(), reverse=True)[:5]
            total = sum(graph.strength(members, weights="weight"))
            assert share == pytest.approx(100 * sum(inside.values()) / (total or 1), abs=1)
        bars.append([min(view["labels"].index(label), view["bars"]) for label in clustering.membership])
    for pair, ribbons in data["summary"]["ribbons"].items():
        left, right = (bars[int(index)] for index in pair.split())
        assert {(a, b): size for a, b, size in ribbons} == Counter(zip(left, right, strict=True))


def test_a_group_hands_its_colour_to_its_largest_part(named, tmp_path):
    data = data_of(named, tmp_path / "report.html")
    painted = []
    for index, view in enumerate(data["summary"]["views"]):
        colours = [colour for colour in view["colours"] if colour >= 0]
        assert len(set(colours)) == len(colours)
        if view["rank"] in (0, 1):
            painted.append(np.array(view["colours"])[data[f"places {index}"]])
    for coarse, fine in pairwise(painted):
        for colour in set(coarse):
            parts = Counter(fine[coarse == colour])
            assert parts[colour] == max(parts.values())


@pytest.mark.parametrize("columns", [2, 3, 40])
def test_points_are_at_their_coordinates_or_principal_components(named, tmp_path, columns):
    from sklearn.decomposition import PCA

    points = 50 + np.random.default_rng(0).normal(size=(256, columns)) * np.r_[9, 4, np.ones(columns - 2)]
    expected = points[1:] if columns == 2 else PCA(2).fit_transform(points[1:])
    points[0, 1] = np.nan
    data = data_of(with_coordinates(named, points), tmp_path / "report.html")
    assert np.cumsum(data["drawn"]).tolist() == list(range(1, 256))
    for found, wanted in zip(data["points"].reshape(2, -1), expected.T, strict=True):
        assert abs(np.corrcoef(found, wanted)[0, 1]) > 0.9999


def test_twenty_thousand_vertices_with_long_names_take_under_five_megabytes(tmp_path):
    rng = np.random.default_rng(0)
    graph = ig.Graph(n=20_000, edges=rng.permutation(20_000)[generators.ring_of_cliques(4000, 5).edges])
    graph.vs["name"] = [rng.bytes(200).hex() for _ in range(20_000)]
    scan = apm.multiresolution(graph, "apm", resolutions=[1, 0.5], replicas=2, seed=1)
    data = data_of(scan, tmp_path / "report.html")
    assert (tmp_path / "report.html").stat().st_size < 5e6
    listed = np.cumsum(data["listed"])
    assert 10_000 < len(listed) < 20_000 and data["names"] == graph.vs[listed.tolist()]["name"]
    assert all(set(row) <= set(listed) for row in data["summary"]["views"][0]["central"][:10])
    assert f"only {len(listed):,} of" in (tmp_path / "report.html").read_text("utf-8")


def test_a_report_is_reproducible_and_leaves_random_numbers_alone(named, tmp_path):
    before = random.getstate()
    for name in "ab":
        named.report(tmp_path / name)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes() and random.getstate() == before


def test_a_bad_path_is_named(named, tmp_path):
    with pytest.raises(FileNotFoundError, match="missing"):
        named.report(tmp_path / "missing" / "report.html")
    with pytest.raises(IsADirectoryError):
        named.report(tmp_path)


def run_python_line(page, scan):
    scope = {"scan": scan}
    exec(page.inner_text("#python"), scope)
    return scope["clustering"]


def test_choosing_a_level_changes_every_panel(visit, named):
    page, level = visit(named), named.levels[1]
    assert f"Level 1: {named.best.n_communities} communities" in page.inner_text("#chosen")
    before = picture(page)
    page.click("#levels tbody tr:nth-child(2)")
    assert f"Level 2: {level.n_communities} communities" in page.inner_text("#chosen")
    assert picture(page) != before
    assert page.text_content("#flow .chosen .name") == "Level 2"
    sizes = [int(text.split()[0]) for text in page.locator("#communities .facts").all_inner_texts()]
    assert sizes == sorted(level.clustering.sizes(), reverse=True)

    page.click("#communities li:last-child button")
    label = int(page.inner_text("#communities li:last-child .label"))
    members = page.text_content("#communities li:last-child .members").split(" · ")
    assert sorted(members) == sorted(named.names[vertex] for vertex in level.clustering[label])

    page.click("#copy")
    page.wait_for_selector("#copied:has-text('Copied')")
    assert page.evaluate("navigator.clipboard.readText()") == page.inner_text("#python")
    assert run_python_line(page, named).membership == level.clustering.membership


def test_the_curve_follows_the_keyboard_and_the_mouse(visit, named):
    page = visit(named)
    page.press("#curve", "Home")
    assert run_python_line(page, named).resolution == named.resolutions.min()
    page.keyboard.press("ArrowRight")
    clustering = run_python_line(page, named)
    assert clustering.resolution == np.unique(named.resolutions)[1]
    assert download(page, "#download")["community"] == list(map(str, clustering.membership))
    for width in (20, 700):
        page.set_viewport_size({"width": width, "height": 900})
        page.evaluate("new Promise(requestAnimationFrame)")
    page.click("#curve", position={"x": page.locator("#curve").bounding_box()["width"] - 2, "y": 80})
    assert run_python_line(page, named).resolution == named.resolutions.max()


def test_names_stay_text_in_the_search_and_the_csv(visit, named):
    page = visit(named)
    for query, vertex in (("</script>", 0), ("<img", 1), ("ZOE", 6), ("v25", 25)):
        page.fill("#search", query)
        assert page.text_content("#vertex caption") == named.names[vertex]
        cells = np.reshape(page.locator("#vertex td").all_inner_texts(), (-1, 4))
        for (_, label, confidence, _), level in zip(cells, named.levels, strict=True):
            assert int(label) == level.clustering.membership[vertex]
            assert float(confidence) == pytest.approx(level.confidence[vertex], abs=0.0051)
    page.fill("#search", "nobody")
    assert page.inner_text("#matches") == "No vertex matches." and page.inner_text("#vertex") == ""
    assert page.title() != "run" and page.locator("img").count() == 0

    expected = {"name": [as_cell(name) for name in named.names]}
    for rank, level in enumerate(named.levels, 1):
        expected[f"level_{rank}"] = list(map(str, level.clustering.membership))
    assert list(download(page, "#download-levels").items())[: len(expected)] == list(expected.items())
    table = download(page, "#download")
    assert table["name"][2:5] == ["'=1+2", "' @sum", "-7"] and table["community"] == expected["level_1"]
    np.testing.assert_allclose(np.array(table["confidence"], float), named.best.confidence, atol=0.0051)


def test_a_large_graph_says_what_is_left_out(visit, named, monkeypatch):
    monkeypatch.setattr(vertices, "MOST_VERTICES", 100)
    vertex_table = contents.vertex_table
    monkeypatch.setattr(contents, "vertex_table", lambda *arguments: vertex_table(*arguments[:-1], 1200))
    page = visit(named)
    assert "A disc is a community" in page.inner_text("#network-caption") and page.is_hidden("#modes")
    table = download(page, "#download")
    assert 0 < len(table["name"]) < 256
    assert f"only {len(table['name'])} of" in page.inner_text("#left-out")
    label_of = dict(zip(map(as_cell, named.names), named.best.clustering.membership, strict=True))
    assert table["community"] == [str(label_of[name]) for name in table["name"]]
    page.press("#curve", "Home")
    assert page.is_disabled("#download") and "left out" in page.inner_text("#download-caption")


def test_odd_scans_give_a_page_that_fits_a_phone(visit, named, karate, tmp_path):
    def singletons(graph, resolution, seed):
        return range(34)

    singletons.name = "</title><script>console.error(1)</script>"
    random.seed(0)
    named.save(tmp_path / "scan.npz")
    signs = [(-1) ** (edge % 5 == 0) for edge in range(78)]
    for scan, says in (
        (apm.load(tmp_path / "scan.npz"), "no graph with it"),
        (with_coordinates(named, np.zeros((256, 2))), "its own coordinates"),
        (apm.multiresolution(ig.Graph.Erdos_Renyi(60, 0.2), seed=1), "not a significant level"),
        (apm.multiresolution(ig.Graph(0)), "0 communities"),
        (apm.multiresolution(ig.Graph(1)), "1 community"),
        (apm.multiresolution(karate, weights=signs, resolutions=[0, 0.06, 1, 1]), "Negative edges"),
        (apm.multiresolution(karate, singletons, resolutions=[-1, 2], n_jobs=1), singletons.name),
    ):
        page = visit(scan, width=360)
        assert says in page.inner_text("main")
        page.fill("#search", "0")
        for key in ("Home", "End"):
            page.press("#curve", key)
        if page.is_visible("#modes"):
            page.click("#modes [value=communities]")
        page.click("#network")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert not re.search("NaN|undefined", page.inner_html("main"))
