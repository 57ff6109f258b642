"""Walking the tree in a report."""

import igraph as ig
import numpy as np
import pytest
from report_pages import data_of, picture

import igraph_apm as apm
from igraph_apm.inference.tree import Branches
from igraph_apm.viz.report import communities, vertices


def shown_branches(page):
    titles = page.eval_on_selector_all("#tree button", "(boxes) => boxes.map((box) => box.title)")
    return [int(title[1:].split(":")[0]) for title in titles if title.startswith("#")]


def test_the_file_holds_each_communitys_members(named, tmp_path):
    data, tree = data_of(named, tmp_path / "report.html"), named.tree()
    assert data["summary"]["tree"]["parents"] == tree.parents.tolist() and tree.parents.max() >= 0
    members = [set() for _ in tree.parents]
    for vertex, home in enumerate(data["homes"].tolist()):
        branch = home - 1
        while branch >= 0:
            members[branch].add(vertex)
            branch = tree.parents[branch]
    assert members == [set(tree.members(branch).tolist()) for branch in range(len(tree))]


def test_a_community_whose_parent_is_left_out_hangs_from_the_next_above(monkeypatch):
    monkeypatch.setattr(communities, "MOST_BRANCHES", 3)
    members = [[0, 1], [0, 1, 2, 3, 4], [5], [0, 1, 2], [0, 1, 2, 3], [5, 6]]
    parents, ones = np.array([3, -1, 5, 4, 1, -1]), np.ones(6)
    tree = Branches(parents, ones, ones, ones, tuple(map(np.array, members)))
    outline, arrays = communities.outline_of(tree, None, 7, [])
    assert outline.parents == [1, -1, -1] and arrays["homes"].tolist() == [1, 1, 2, 2, 2, 3, 0]


def test_one_walks_down_to_a_vertex_and_back(visit, named):
    page, tree = visit(named), named.tree()
    path = [branch for branch in range(len(tree)) if 0 in tree.members(branch)]
    path.sort(key=lambda branch: -len(tree.members(branch)))
    pictures = [picture(page)]
    assert len(path) > 1
    for branch in path:
        page.press(f'#tree button[title^="#{branch}:"]', "Enter")
        scope = {"scan": named}
        exec(page.inner_text("#branch-python"), scope)
        assert scope["members"].tolist() == tree.members(branch).tolist()
        assert f"#{branch}: {len(scope['members'])} vertices" in page.inner_text("#branch-facts")
        pictures.append(picture(page))
    assert len(set(pictures)) == len(pictures)
    listed = page.text_content("#branch-members").split(" · ")
    assert sorted(listed) == sorted(named.names[vertex] for vertex in tree.members(path[-1]))
    assert page.title() != "run" and page.locator("img").count() == 0

    crumbs = [f"#{branch}" for branch in path]
    assert page.locator("#tree-path button").all_inner_texts() == ["All 256 vertices", *crumbs]
    page.click("#tree-path button")
    assert picture(page) == pictures[0] and page.is_hidden("#branch")
    page.fill("#search", "</script>")
    assert page.locator("#vertex .branches button").all_inner_texts() == crumbs
    page.click("#vertex .branches button")
    assert page.inner_text("#tree-path [aria-pressed=true]") == crumbs[0]


@pytest.mark.parametrize("has_room", [True, False])
def test_discs_are_highlighted_even_where_the_file_has_no_room_for_extras(
    visit, named, monkeypatch, has_room
):
    monkeypatch.setattr(vertices, "MOST_VERTICES", 100)
    if not has_room:
        monkeypatch.setattr(vertices, "_extras", lambda *arguments: [])
    page, tree = visit(named), named.tree()
    community = named.best.clustering[0]
    branch = next(branch for branch in range(len(tree)) if tree.members(branch).tolist() == community)
    page.click("#communities button:has(.label:text-is('0'))")
    expected = picture(page)
    page.keyboard.press("Escape")
    assert picture(page) != expected
    page.click(f'#tree button[title^="#{branch}:"]')
    assert picture(page) == expected
    for omission in ("only a few members", "level.probabilities"):
        assert (omission in page.text_content("#left-out")) != has_room


def test_each_of_very_many_communities_can_be_reached(visit):
    scan = apm.multiresolution(ig.Graph.Full(4) * 60, "apm", resolutions=[1, 0.5], replicas=2, seed=1)
    page = visit(scan, width=700)
    seen = shown_branches(page)
    assert 0 < len(seen) < 60
    while page.locator("#tree .pooled").count() and len(seen) < 60:
        page.click("#tree .pooled")
        seen += shown_branches(page)
    assert sorted(seen) == list(range(60))
