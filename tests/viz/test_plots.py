import io
import random

import generators
import igraph as ig
import matplotlib.pyplot as plt
import numpy as np
import pytest

import igraph_apm as apm


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def draw_all(scan):
    figures = [scan.plot(), scan.plot_agreement(), scan.plot_flow()]
    for figure in figures:
        figure.savefig(io.BytesIO(), dpi=40)
    return figures


def test_the_curves_are_the_scans_and_levels_are_marked(hierarchy, tmp_path):
    hierarchy[2].save(tmp_path / "scan.npz")
    scan = apm.load(tmp_path / "scan.npz")
    measures, agreement, flow = draw_all(scan)
    for ax, values in zip(
        measures.axes[:4], (scan.nmi, scan.vi, scan.entropy, scan.n_communities), strict=True
    ):
        np.testing.assert_array_equal(
            ax.lines[0].get_xydata(), np.column_stack([scan.resolutions, values])[::-1]
        )
        assert ax.get_xscale() == "log"
    assert [text.get_position()[0] for text in measures.axes[0].texts] == [
        level.resolution for level in scan.levels
    ]
    np.testing.assert_array_equal(measures.axes[4].lines[0].get_ydata(), scan.scores[::-1])
    assert measures.axes[0].child_axes[0].get_xlabel() == "density p"
    assert agreement.axes[0].images[0].get_array()[-1 - scan.best.index, -1 - scan.best.index] == 1
    assert len(flow.axes[0].patches) == sum(level.n_communities for level in scan.levels)


def test_the_density_axis_allows_for_the_cost_of_missing_links(karate):
    costs = 4 * (1 - np.eye(34) - np.array(karate.get_adjacency().data))
    scan = apm.multiresolution(karate, "apm", weights=[3] * 78, missing_weights=costs, replicas=2, seed=1)
    axis = scan.plot().axes[0].child_axes[0]
    densities = np.array([float(label.get_text()) for label in axis.get_xticklabels()])
    # At its density a community breaks even: its links earn what its missing links cost.
    assert len(densities) > 2
    np.testing.assert_allclose(3 * densities, 4 * axis.get_xticks() * (1 - densities))


def test_given_axes_are_used(hierarchy):
    scan, (figure, axes) = hierarchy[2], plt.subplots(7)
    assert (
        scan.plot(axes[:4])
        is scan.plot(axes[4])
        is scan.plot_agreement(axes[5])
        is scan.plot_flow(axes[6])
        is figure
    )
    with pytest.raises(ValueError, match="ax must be"):
        scan.plot(axes[:2])


def test_thousands_of_communities_make_few_bars():
    planted = generators.large_hierarchy(20_000)
    scan = apm.multiresolution(
        apm.prepare(planted.edges), resolutions=[2, 1, 0.35, 0.1, 0.05], replicas=2, seed=1
    )
    assert max(level.n_communities for level in scan.levels) >= 1000 and len(scan.levels) == 2
    assert len(scan.plot_flow().axes[0].patches) < 150


def test_the_communities_panel_fits_a_narrow_range(karate):
    scan = apm.multiresolution(karate + 400, resolutions=[0.01, 0.1, 1], replicas=2, seed=1)
    ax = scan.plot().axes[3]
    low, high = ax.get_ylim()
    assert np.ptp(scan.n_communities) > (high - low) / 2
    assert sum(low <= tick <= high for tick in ax.get_yticks()) > 1


def test_odd_scans_and_names_draw(karate):
    def named(graph, resolution, seed):
        return range(34)

    named.name = r"$\nosuchcommand$"
    random.seed(0)
    for scan in (
        apm.multiresolution(ig.Graph.Erdos_Renyi(60, 0.2), seed=1),
        apm.multiresolution(ig.Graph(1)),
        apm.multiresolution(karate, resolutions=[0, 0.06, 1, 1]),
        apm.multiresolution(karate, "apm-additive"),
        apm.multiresolution(karate, named, resolutions=[1, 2], n_jobs=1),
    ):
        assert scan.detector in draw_all(scan)[0].axes[3].get_xlabel()


def test_igraph_plots_a_clustering():
    graph = ig.Graph.Famous("Zachary")
    found = graph.community_apm(seed=1)
    for advice in (None, "advice"):
        ax = plt.subplots()[1]
        ig.plot(found.scan._clustering(np.array(found.membership), 0, advice=advice), target=ax)
        assert ax.artists
