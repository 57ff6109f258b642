"""`level.plot`: what it names, and that no label overlaps another or leaves the figure."""

import io
import random
from itertools import combinations

import igraph as ig
import matplotlib.pyplot as plt
import numpy as np
import pytest

import igraph_apm as apm
from igraph_apm.viz import layout
from igraph_apm.viz.palette import NO_COLOUR


@pytest.fixture(autouse=True)
def closed():
    yield
    plt.close("all")


def labels_in(figure):
    figure.savefig(io.BytesIO(), format="png")
    ax = figure.axes[0]
    boxes = [text.get_window_extent() for text in ax.texts]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    for box in [*boxes, ax.xaxis.label.get_window_extent()]:
        assert figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1)
    return [text.get_text() for text in ax.texts], " ".join(ax.get_xlabel().split())


def test_leaders_and_communities_are_named_and_names_stay_text(karate):
    karate.vs["name"] = [r"$\frac{<b>$", *(f"member {n} " + "with a long name " * 9 for n in range(1, 34))]
    scan = apm.multiresolution(karate + 2, seed=1)
    scan._attached.graph.vs["side"] = [["$left_^$", "right", None, None][one] for one in scan.best._labels]
    texts, caption = labels_in(scan.best.plot())
    assert {"0*: $left_^$", "1*: right", r"$\frac{<b>$"} <= set(texts)
    assert any(text.startswith("member 33 ") for text in texts)
    assert caption.startswith("2 communities. In grey: 2 isolated vertices.")
    ax = plt.subplots(figsize=(4, 3), layout="constrained")[1]
    assert scan.cut(7).plot(ax) is ax.figure and labels_in(ax.figure)[1].startswith("7 communities.")
    for figure in (scan.tree().plot(), scan.plot_flow()):
        figure.savefig(io.BytesIO(), format="png")
        assert any("$" in text.get_text() for text in figure.axes[0].texts)


@pytest.fixture(scope="module")
def ring():
    random.seed(1)
    graph = (ig.Graph.Erdos_Renyi(500, m=2500) + ig.Graph.Erdos_Renyi(25, 0.7).get_edgelist()).simplify()
    return graph, apm.multiresolution(graph, seed=1).best


def test_the_background_is_grey_and_size_shows_strength(ring):
    graph, level = ring
    figure = level.plot()
    dots = figure.axes[0].collections[-1]
    is_grey = np.array(
        [plt.matplotlib.colors.to_hex(one) == NO_COLOUR.lower() for one in dots.get_facecolors()]
    )
    assert is_grey.tolist() == [one == level.background for one in level.clustering.membership]
    assert np.corrcoef(dots.get_widths()[~is_grey] ** 2, np.array(graph.degree())[~is_grey])[0, 1] > 0.999
    assert "In grey: a background of 475 vertices" in labels_in(figure)[1]


def test_a_large_graph_is_drawn_as_its_communities(ring, monkeypatch):
    monkeypatch.setattr(layout, "MOST_VERTICES", 100)
    assert "background of 475 vertices, not to scale" in labels_in(ring[1].plot())[1]
    cliques = ig.Graph.Full(6) * 100
    cliques.vs["name"] = [f"v{vertex}" for vertex in range(600)]
    figure = apm.multiresolution(cliques, seed=1).best.plot()
    texts, caption = labels_in(figure)
    assert len(texts) == 40 and "the 40 largest, with 40.0% of the vertices" in caption
    assert figure.axes[0].child_axes[0].get_xlabel() == "size of their community"


def test_points_in_a_plane_keep_their_places():
    x = np.random.default_rng(0).normal(size=(120, 2)) + 12 * (np.arange(120) // 60)[:, None]
    figure = apm.multiresolution(apm.neighbor_graph(x), seed=1).best.plot()
    assert np.allclose(figure.axes[0].collections[-1].get_offsets(), x, atol=1e-5)
    assert labels_in(figure)[0] == ["0*", "1*"]


@pytest.mark.parametrize("graph", [ig.Graph(1), ig.Graph(5), ig.Graph.Star(9), ig.Graph.Full(2) * 4])
def test_a_cut_of_a_graph_without_structure_is_drawn(graph):
    figure = apm.multiresolution(graph, seed=1).cut(min(graph.vcount(), 2)).plot()
    places = figure.axes[0].collections[-1].get_offsets()
    assert len(np.unique(places, axis=0)) == graph.vcount() and labels_in(figure)[1]


def test_negative_edges_are_drawn_and_named():
    groups = np.arange(30) // 10
    matrix = np.where(
        groups[:, None] == groups, 1.0, -1.0 * (np.add.outer(np.arange(30), np.arange(30)) % 5 == 0)
    )
    figure = apm.multiresolution(matrix, seed=1).best.plot()
    assert "Dashed red edges are negative." in labels_in(figure)[1]
    assert len(figure.axes[0].collections[-1].get_segments()) == np.count_nonzero(matrix < 0) // 2


def test_no_two_communities_have_one_colour():
    figure = apm.multiresolution(ig.Graph.Full(6) * 100, seed=1).best.plot()
    assert len(np.unique(figure.axes[0].collections[-1].get_facecolors(), axis=0)) == 100
