"""The vertices' attributes in a report: which are offered, and their crossings against plain counting."""

import pickle
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from report_pages import AWKWARD, clustering_of, data_of, picture
from sklearn.metrics import adjusted_rand_score, normalized_mutual_info_score

import igraph_apm as apm
from igraph_apm.inference.attributes import MOST_VALUES, attribute_of
from igraph_apm.viz.report import attributes, vertices

MARKUP = '<img src=x onerror="console.error(1)"></select></script>$data'


def with_attributes(scan, **columns):
    graph = scan._attached.graph.copy()
    for name, column in columns.items():
        graph.vs[name] = column
    return type(scan)(scan._record, scan._attached._replace(graph=graph))


def names_in(scan):
    return [name for name, _ in scan._attached.columns(len(scan.memberships(0)[0]))]


def offered(scan, path):
    return {one["name"]: one for one in data_of(scan, path, names_in(scan))["summary"]["attributes"]}


@pytest.fixture(scope="module")
def labelled(named):
    groups = named.best.clustering.membership
    kinds = [None if vertex % 10 == 9 else AWKWARD[group % 7] for vertex, group in enumerate(groups)]
    weights = np.random.default_rng(0).normal(size=256).tolist()
    return with_attributes(named, **{"weight": weights, MARKUP: kinds, "id": list(range(256))})


@pytest.mark.parametrize(
    ("column", "values"),
    [
        (["b10", "b9", "A", None, " "] * 3, ["A", "b9", "b10"]),
        ([2.0, 10.0, float("nan"), -1.0] * 3, ["-1", "2", "10"]),
        ([True, False] * 3, ["False", "True"]),
        (["flagged", None, None], ["flagged"]),
        (list(range(42)) * 3, [str(code) for code in range(42)]),
        (list(range(20, 90, 5)), [f"{low} to {low + 5}" for low in range(20, 90, 10)]),
        (pd.Series(["x", None, "y"] * 2, dtype="category"), ["x", "y"]),
        (pd.Series([1, None, 2] * 2, dtype="Int64"), ["1", "2"]),
        (np.array([0.5, 1.5, np.inf] * 2, np.float32), ["0.5", "1.5"]),
        (["same"] * 5, None),
        ([None] * 5, None),
        ([], None),
        (list(range(1, 30)), None),
        ([f"name {number}" for number in range(30)], None),
        ([[1], [2]] * 3, None),
        ([object(), object()] * 3, None),
    ],
)
def test_what_a_column_is_taken_for(column, values):
    attribute = attribute_of("x", column)
    assert (attribute and attribute.values) == values


@given(
    st.lists(st.none() | st.floats() | st.integers(), max_size=60)
    | st.lists(st.none() | st.booleans() | st.text(max_size=2) | st.integers(0, 3), max_size=60)
)
def test_any_column_gives_classes_that_follow_its_values(column):
    attribute = attribute_of("x", column * 2)
    if attribute is None:
        return
    first, second = attribute.classes.reshape(2, -1)
    assert first.tolist() == second.tolist() and first.max() < attribute.width
    assert set(range(len(attribute.values))) <= set(first.tolist())
    if attribute.ordered:
        pairs = zip(column, first.tolist(), strict=True)
        places = [place for _, place in sorted(pair for pair in pairs if pair[1] < len(attribute.values))]
        assert places == sorted(places) and len(set(attribute.values)) == len(attribute.values) > 1


def test_rare_values_share_a_class_and_long_texts_are_cut():
    column = [f"{value} " + "long" * 999 for value in range(80) for _ in range(3 + (value >= 30))]
    attribute = attribute_of("name" * 999, column)
    assert [int(text.split()[0]) for text in attribute.values] == list(range(30, 80))
    assert np.bincount(attribute.classes)[MOST_VALUES] == 90 and len(set(attribute.labels)) == 80
    assert max(map(len, [attribute.name, *attribute.values])) <= 120


def test_crossings_are_plain_counts_and_scikit_learns_measures(labelled, tmp_path):
    data = data_of(labelled, tmp_path / "report.html", names_in(labelled))
    kinds = labelled._attached.graph.vs[MARKUP]
    attribute, quantity = data["summary"]["attributes"]
    assert (attribute["name"], quantity["name"], quantity["ordered"]) == (MARKUP, "weight", True)
    texts, known = [*attribute["values"], "rarer", None], [kind is not None for kind in kinds]
    assert [texts[value] for value in data["classes 0"]] == kinds and len(data["summary"]["views"]) > 5
    for index, view in enumerate(data["summary"]["views"]):
        labels = clustering_of(labelled, view).membership
        counts = Counter(zip(labels, kinds, strict=True))
        expected = [counts[label, text] for label in view["labels"] for text in texts]
        assert data[f"crossings {index}"][: len(expected)].tolist() == expected
        pair = np.array(kinds)[known].astype(str), np.array(labels)[known]
        measures = [normalized_mutual_info_score(*pair), adjusted_rand_score(*pair)]
        assert view["agreement"][0] == pytest.approx(measures, abs=0.00051)


def test_of_many_attributes_those_closest_to_the_level_are_kept(named, tmp_path):
    rng = np.random.default_rng(0)
    columns = {f"noise {number}": rng.integers(3, size=256).tolist() for number in range(20)}
    scan = with_attributes(named, **columns, truth=named.best.clustering.membership)
    names = list(offered(scan, tmp_path / "report.html"))
    assert len(names) == attributes.MOST_ATTRIBUTES and names[0] == "truth"
    assert "Of 21 attributes" in (tmp_path / "report.html").read_text("utf-8")


def test_attributes_come_from_every_kind_of_graph(tmp_path):
    club, page = nx.karate_club_graph(), tmp_path / "report.html"
    club.nodes[0]["callback"] = lambda: None
    scan = apm.multiresolution(club, "rb", resolutions=[1, 0.5], replicas=2, seed=1)
    scan.save(tmp_path / "scan.npz")
    for again in (scan, pickle.loads(pickle.dumps(scan)), apm.load(tmp_path / "scan.npz", club)):
        assert offered(again, page)["club"]["values"] == ["Mr. Hi", "Officer"]
    assert offered(apm.load(tmp_path / "scan.npz"), page) == {}

    (tmp_path / "edges.csv").write_text("source,target\n" + "".join(f"v{u},v{v}\n" for u, v in club.edges))
    rows = "".join(f"v{vertex},{side}\n" for vertex, side in club.nodes(data="club"))
    (tmp_path / "nodes.csv").write_text("id,side\n" + rows)
    graph = apm.read_graph(tmp_path / "edges.csv", nodes=tmp_path / "nodes.csv")
    scan = apm.multiresolution(graph, "rb", resolutions=[1, 0.5], replicas=2, seed=1)
    graph.vs["added later"] = [vertex % 2 for vertex in range(34)]
    assert list(offered(scan, page)) == ["side", "added later"]
    graph.delete_vertices(0)
    assert offered(scan, page) == {}
    graph.add_vertex("other")  # as many as before, but each has moved
    assert offered(scan, page) == {}


def test_the_file_is_the_same_whatever_the_attributes_that_were_not_named(named, tmp_path):
    groups, page = named.best.clustering.membership, tmp_path / "report.html"
    team = [f"team {vertex % 3}" for vertex in range(256)]
    secret = with_attributes(named, team=team, diagnosis=[f"illness {group}" for group in groups])
    for attributes_named, harmless in ((None, named), (["team"], with_attributes(named, team=team))):
        with pytest.warns(UserWarning, match="leaves out the attributes .*'diagnosis'"):
            secret.report(page, attributes=attributes_named)
        written = page.read_bytes()
        harmless.report(page, attributes=attributes_named)
        assert page.read_bytes() == written
    with pytest.raises(ValueError, match="'tema'"):
        secret.report(page, attributes=["tema"])


def test_the_page_colours_and_crosses_by_an_attribute_full_of_markup(visit, labelled):
    page, kinds = visit(labelled, attributes=names_in(labelled)), labelled._attached.graph.vs[MARKUP]
    assert page.locator("#colour option").all_text_contents() == ["community", "confidence", MARKUP, "weight"]
    pictures = [picture(page)]
    page.select_option("#colour", label=MARKUP)
    pictures.append(picture(page))
    legend = dict(
        zip(*(page.locator(f"#legend .{part}").all_text_contents() for part in ("cut", "count")), strict=True)
    )
    assert legend == {kind or "no value": f"({count})" for kind, count in Counter(kinds).items()}
    page.click("#crossing tbody button")
    pictures.append(picture(page))
    assert page.locator("#legend [aria-pressed=true]").count() == 1 and len(set(pictures)) == 3
    page.keyboard.press("Escape")
    assert picture(page) == pictures[1]

    for rank, level in enumerate(labelled.levels[:2], 1):
        page.click(f"#agreement button:nth-child({rank})")
        header, *rows, _ = page.evaluate(
            "[...document.querySelectorAll('#crossing tr')].slice(1)"
            ".map((row) => [...row.cells].map((cell) => cell.textContent))"
        )
        cells = {
            (int(label), None if row[0] == "no value" else row[0]): int(count)
            for row in rows
            for label, count in zip(header[2:], row[2:], strict=True)
            if count
        }
        assert header[0] == MARKUP and cells == Counter(zip(level.clustering.membership, kinds, strict=True))
    page.fill("#search", "</script>")
    assert f"{MARKUP}: {kinds[0]}" in page.text_content("#vertex")
    page.select_option("#attribute", label="weight")
    assert page.locator("#legend button").count() == 7 == page.locator("#crossing tbody tr").count()
    assert page.title() != "run" and page.locator("img").count() == 0


def test_a_value_has_the_colour_of_the_community_that_it_matches(visit, karate):
    scan = apm.multiresolution(karate, "rb", seed=1)
    karate.vs["side"] = [f"side {9 - label}" for label in scan.best.clustering.membership]
    page = visit(scan, attributes=["side"])
    swatches = "(part) => [...document.querySelectorAll(`#crossing ${part} .swatch`)].map((s) => s.outerHTML)"
    rows, columns = (page.evaluate(swatches, part) for part in ("tbody", "thead"))
    assert rows == columns and len(set(rows)) == scan.best.n_communities


def test_discs_are_pies_and_a_phone_has_room_for_long_texts(visit, labelled, monkeypatch):
    monkeypatch.setattr(vertices, "MOST_VERTICES", 100)
    monkeypatch.setattr(attributes, "MOST_VERTICES", 100)
    long = {"long" * 99: [f"{vertex % 60}" + "wide" * 99 for vertex in range(256)]}
    page = visit(with_attributes(labelled, **long), width=360, attributes=[*names_in(labelled), *long])
    pictures = {picture(page)}
    for option in ("confidence", "0", "1", "2"):
        page.select_option("#colour", option)
        page.hover("#network")
        pictures.add(picture(page))
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert len(pictures) == 5
    page.press("#curve", "Home")
    assert "left out" in page.inner_text("#crossing") and "Only the levels" in page.inner_text(
        "#network-caption"
    )
    assert "NaN" not in page.inner_html("main") and "undefined" not in page.inner_html("main")
