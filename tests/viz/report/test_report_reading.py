"""What a reader must be able to find and to trust in a report: people, sizes, orders, counts and colours."""

import re
import xml.etree.ElementTree as ET

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from background import planted_graph
from report_pages import download, picture, saved

import igraph_apm as apm
from igraph_apm.interfaces.cli import main
from igraph_apm.viz.palette import COLOURS

NAMES = ["Jon-Snow", "Jon-Snowden", "Arya-Stark", "Søren Ångström", "Stark, Sansa", "Jonquil", "O'Brien"]


@pytest.fixture(scope="module")
def novel():
    return apm.multiresolution(nx.les_miserables_graph(), seed=1)


@pytest.fixture(scope="module")
def untidy():
    """160 cliques in falling sizes, two paths and three isolated vertices, with names and ids."""
    graph = ig.disjoint_union([ig.Graph.Full(9 if place < 150 else 6) for place in range(160)])
    graph = graph + ig.Graph.Ring(4, circular=False) * 2 + 3
    graph.vs["name"] = NAMES + [f"v{vertex}" for vertex in range(len(NAMES), graph.vcount())]
    graph.vs["id"] = [f"k{9000 - vertex}" for vertex in range(graph.vcount())]
    return apm.multiresolution(graph, seed=1)


def open_members(page):
    return page.locator("#communities .open .members").all_text_contents()


def test_a_level_has_one_count_everywhere(visit, untidy):
    beside, page = "2 small components and 3 isolated vertices", visit(untidy)
    for text in (
        str(untidy),
        repr(untidy.best),
        untidy.best.plot().axes[0].get_xlabel().replace("\n", " "),
        page.inner_text("header"),
        page.inner_text("#chosen"),
    ):
        assert set(re.findall(r"(\d+) communities", text)) == {"160"} and text.count(beside) == 1
    assert str(untidy).splitlines()[2].split()[1] == page.inner_text("#levels td:nth-child(2)") == "160"
    verdicts = untidy.best.describe()["verdict"].value_counts()
    assert (verdicts["a small component"], verdicts["an isolated vertex"]) == (2, 3)


@pytest.mark.parametrize("width", [1280, 900, 420])
def test_all_bars_have_one_scale(visit, novel, width):
    bars = visit(novel, width).locator("#communities .size").all()
    sizes = sorted(novel.best.clustering.sizes(), reverse=True)
    per_vertex = np.divide([bar.bounding_box()["width"] for bar in bars], sizes)
    assert np.ptp(per_vertex) < 0.05 * per_vertex.mean()


def test_the_search_forgives_punctuation_accents_and_order_and_knows_ids(visit, untidy):
    page = visit(untidy)
    for query, name in {
        "Jon Snow": "Jon-Snow",
        "jon": "Jon-Snow",
        "arya stark": "Arya-Stark",
        "Soren": "Søren Ångström",
        "sansa stark": "Stark, Sansa",
        "obrien": "O'Brien",
        "k8995": "Jonquil",
    }.items():
        page.fill("#search", query)
        assert page.inner_text("#vertex caption").startswith(f"{name} (id k")


def test_any_persons_community_is_one_click_away_and_closes_with_the_next_search(visit, untidy):
    page = visit(untidy)
    for vertex, size in ((20, 9), (1355, 6), (1411, 4)):  # the last two are beyond the 150 largest
        page.fill("#search", f"v{vertex}")
        assert open_members(page) == []
        before = picture(page)
        page.click("#vertex .chosen button")
        (members,) = open_members(page)
        own = untidy.best.clustering.communities[untidy.best.clustering.membership[vertex]]
        assert set(members.split(" · ")) == own and len(own) == size and picture(page) != before


def test_all_members_come_in_the_order_of_their_weight_inside(visit, novel):
    graph, page = nx.les_miserables_graph(), visit(novel)
    page.click("#communities button")
    page.locator("#tree button").first.click()
    for text in (*open_members(page), page.inner_text("#branch-members")):
        names = text.split(" · ")
        inside = [graph.subgraph(names).degree(name, "weight") for name in names]
        assert len(names) > 8 and inside == sorted(inside, reverse=True)
    assert "With the most weight within" in page.inner_text("dl")


def test_a_cards_chances_add_up(visit):
    scan = apm.multiresolution(nx.planted_partition_graph(12, 30, 0.25, 0.02, 0), seed=1)
    rest = 1 - scan.best.probabilities.sum(axis=1)
    page = visit(scan)
    page.fill("#search", str(scan.names[rest.argmax()]))
    chances = re.findall(r"\d\.\d\d", " ".join(page.locator("#vertex .chosen td").all_inner_texts()))
    assert rest.max() > 0.05 and sum(map(float, chances)) == pytest.approx(1, abs=0.011)


def test_a_card_says_what_kind_of_community_it_is(visit, untidy, novel):
    few = apm.multiresolution(planted_graph(1000, [30, 40], 1)[0], seed=1)
    marks = novel.best.significant[novel.best.clustering.membership]
    for scan, query, expected in [
        (few, few.best.clustering[few.best.background][0], ["background"]),
        (novel, novel.names[marks.argmin()], ["unproven"]),
        (novel, novel.names[marks.argmax()], []),
        (untidy, "v1411", ["small component"]),
        (untidy, "v1420", ["isolated"]),
    ]:
        page = visit(scan)
        page.fill("#search", str(query))
        assert page.locator("#vertex .chosen .mark").all_inner_texts() == expected


def test_a_drawing_has_its_legend_and_its_own_name_and_values_differ_in_colour(visit):
    graph = ig.Graph.Full(12) * 20
    graph.vs["home town"] = [f"town {vertex // 6 % 30}" for vertex in range(240)]
    page, names = visit(apm.multiresolution(graph, seed=1), attributes=["home town"]), []
    for colour, mode in (
        ("community", "vertices"),
        ("confidence", "vertices"),
        ("0", "vertices"),
        ("0", "communities"),
    ):
        page.select_option("#colour", colour)
        page.click(f"#modes [value={mode}]")
        name, text = saved(page, "#download-drawing")
        names.append(name)
    root = ET.fromstring(text)
    assert len(set(names)) == 4 and names[2] == "level-1-by-home-town.svg"
    assert {"home town:", *graph.vs["home town"]} <= {element.text for element in root}
    fills = page.eval_on_selector_all(
        "#legend .swatch", "(all) => all.map((one) => one.getAttribute('fill'))"
    )
    assert len(set(fills)) == len(fills) == 30 and len(set(COLOURS)) == len(COLOURS)


def test_the_csv_has_the_command_lines_columns(visit, karate, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    karate.get_edge_dataframe().to_csv("edges.csv", index=False)
    pd.DataFrame({"Id": range(34), "Label": [f"M{n}" for n in range(34)]}).to_csv("nodes.csv", index=False)
    assert main(["scan", "edges.csv", "--nodes", "nodes.csv", "--seed", "1", "--out", "out.csv"]) == 0
    page, written = (
        visit(apm.multiresolution(apm.read_graph("edges.csv", nodes="nodes.csv"), seed=1)),
        pd.read_csv("out.csv", dtype=str),
    )
    table = download(page, "#download-levels")
    assert list(table) == list(written)
    assert table["Id"] == download(page, "#download")["Id"] == written["Id"].tolist()


def test_at_900_pixels_the_list_is_readable_names_can_be_selected_and_the_tree_is_one_stop(visit, novel):
    page = visit(novel, 900)
    page.fill("#search", "ma")
    page.click("#vertex .chosen button")
    assert page.locator("#communities").bounding_box()["height"] >= 250
    (members := page.locator("#communities .open .members")).hover(position={"x": 90, "y": 8})
    page.mouse.down()
    page.mouse.move(members.bounding_box()["x"] + 170, members.bounding_box()["y"] + 8, steps=3)
    page.mouse.up()
    assert page.evaluate("getSelection().toString()").strip() in open_members(page)[0]
    assert page.evaluate("getSelection().toString()") and page.locator("#tree [tabindex='0']").count() == 1
    page.locator("#tree button").first.press("ArrowRight")
    assert page.locator("#tree button").nth(1).evaluate("(box) => box === document.activeElement")
