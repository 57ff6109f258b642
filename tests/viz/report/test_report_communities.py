"""What a report calls its communities, the cut that it opens on, and its drawing as SVG."""

import xml.etree.ElementTree as ET

import igraph as ig
import pytest
from report_pages import AWKWARD, download, saved

import igraph_apm as apm
from igraph_apm.interfaces.cli import main


def drawing(page):
    name, text = saved(page, "#download-drawing")
    assert name.endswith(".svg")
    root = ET.fromstring(text)
    assert {element.tag.split("}")[1] for element in root.iter()} <= {"svg", "path", "text"}
    return [element.text for element in root if element.tag.endswith("text")], len(root)


def test_an_attribute_names_the_communities_and_stays_text(visit):
    graph = ig.Graph.Full(20) * 3 + [(0, 20), (20, 40)]
    graph.vs["name"] = AWKWARD + [f"v{vertex}" for vertex in range(len(AWKWARD), 60)]
    graph.vs["class"] = ["<b>$x$"] * 20 + ["5A", "5B"] * 10 + ["=1+2"] * 20
    page = visit(apm.multiresolution(graph, seed=1), attributes=["class"])
    assert page.locator(".named").all_text_contents() == ["<b>$x$", "5A + 5B", "=1+2"]
    assert drawing(page)[1] > 60
    page.click("#modes [value=communities]")
    texts = " ".join(drawing(page)[0])
    assert all(title in texts for title in ("<b>$x$", "5A + 5B", "=1+2"))


def test_without_an_attribute_the_trees_boxes_name_their_members(visit, named):
    page = visit(named)
    heading, members = page.locator("#tree button").first.locator("span").all_text_contents()
    inside = {named.names[vertex] for vertex in named.tree().members(int(heading[1:].split(",")[0]))}
    assert set(members.split(" · ")) <= inside


def test_many_small_communities_open_on_their_sizes(visit):
    page = visit(apm.multiresolution(ig.Graph.Full(5) * 700, seed=1))
    assert page.get_attribute("#modes [value=sizes]", "aria-pressed") == "true"
    assert drawing(page)[0][2:] == ["4 to 7", "100%, in 700 communities"]


@pytest.mark.parametrize(("count", "line"), [(5, "n_communities=5"), (4, "levels[1]")])
def test_a_report_opens_on_the_cut_that_was_asked_for(visit, karate, tmp_path, count, line):
    karate.write_edgelist(edges := str(tmp_path / "edges.txt"))

    class Written:
        def report(self, path, attributes):
            assert (
                main(["scan", edges, "--seed", "1", "--communities", str(count), "--report", str(path)]) == 0
            )

    page = visit(Written())
    expected = apm.multiresolution(apm.read_graph(edges), seed=1).cut(count).membership
    assert list(map(int, download(page, "#download")["community"])) == expected
    assert line in page.text_content("#python")
