import datetime
import pickle
from itertools import combinations, pairwise

import igraph as ig
import leidenalg as la
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from planted_kinds import drifting
from sklearn.metrics import adjusted_mutual_info_score

from igraph_apm import prepare
from igraph_apm.graph.edge_list import EdgeList
from igraph_apm.graph.layers import stack
from igraph_apm.interfaces.over_time import Slices, over_time
from igraph_apm.interfaces.times import read_times

PATH = np.array([[0, 1], [1, 2], [2, 3]])


def cliques(*times):
    """The edges and their times, for a list of groups at each time."""
    rows = [(*pair, time) for time, groups in enumerate(times) for g in groups for pair in combinations(g, 2)]
    return np.array(rows)[:, :2], np.array(rows)[:, 2]


def mean_ami(planted, timeline):
    return np.mean(list(map(adjusted_mutual_info_score, planted.labels, timeline.memberships)))


@given(st.integers(0, 10**6), st.booleans())
def test_the_quality_equals_the_dense_formula_and_leidenalgs(seed, directed):
    rng, n = np.random.default_rng(seed), 8
    ends = np.column_stack([rng.integers(n, size=30), rng.integers(1, n, size=30)]).cumsum(axis=1) % n
    time, weights = np.arange(30) % 3, rng.uniform(0.1, 2, 30)
    resolution, coupling = rng.uniform(0, 2, 2)
    times = stack(EdgeList(n, directed, *ends.T, weights), time, (0, 1, 2))
    problem = Slices(times).problem(resolution, coupling)

    def qualities(labels):
        table = np.full((3, n), -1)
        table[times.layer, times.vertex] = labels
        dense = theirs = coupling * sum(
            a == b for column in table.T for a, b in pairwise(column[column >= 0])
        )
        for step, row in enumerate(table):
            arcs = np.zeros((n, n))
            np.add.at(arcs, tuple(ends[time == step].T), weights[time == step])
            arcs = arcs if directed else (arcs + arcs.T) / 2
            null = np.outer(arcs.sum(axis=1), arcs.sum(axis=0)) / arcs.sum()
            dense += (arcs - resolution * null)[row[:, None] == row].sum()
            partition = la.RBConfigurationVertexPartition(
                ig.Graph(n, ends[time == step].tolist(), directed),
                np.unique(row, return_inverse=True)[1].tolist(),
                weights[time == step].tolist(),
                resolution_parameter=resolution,
            )
            theirs += partition.quality() / (1 if directed else 2)
        return np.array([dense, theirs])

    labels = rng.integers(3, size=problem.n).astype(np.int32)
    gains = qualities(labels) - qualities(np.arange(problem.n))
    assert gains == pytest.approx([problem.quality(labels)] * 2, abs=1e-9)


def test_drifting_groups_are_followed_and_unrelated_times_are_not_tied():
    size = {"n": 200, "groups": 4, "times": 6}
    slow, unrelated = drifting(21, 0.03, **size), drifting(22, 1.0, **size)
    found, apart = (over_time(planted.graph(), "layer", seed=0, n_jobs=1) for planted in (slow, unrelated))
    alone = [over_time(p.graph(), "layer", resolution=1, coupling=0, seed=0) for p in (slow, unrelated)]
    assert mean_ami(slow, found) > max(0.93, mean_ami(slow, alone[0]) + 0.15)
    assert adjusted_mutual_info_score(slow.labels.ravel(), found.memberships.ravel()) > 0.9
    assert apart.coupling < 0.6 < found.coupling
    assert mean_ami(unrelated, apart) > mean_ami(unrelated, alone[1]) - 0.05


def test_arrivals_departures_returns_and_a_split():
    a, b, c = range(6), range(6, 12), range(12, 18)
    edges, time = cliques([[*a, *b], c], [[*a, *b], c], [a, b], [a, b, [*c, 18]])
    table = over_time(edges, time, resolution=1, coupling=0.5, seed=0).memberships
    assert (table[2, c] == -1).all() and (table[:3, 18] == -1).all()
    assert len(set(table[:2, :12].ravel())) == 1
    assert table[2, 0] == table[3, 0] != table[2, 6] == table[3, 6]
    assert table[0, 0] in (table[2, 0], table[2, 6])
    assert table[0, 12] == table[3, 12] == table[3, 18]


def test_many_small_groups_raise_the_resolution():
    groups = np.arange(300).reshape(60, 5)
    edges, time = cliques(groups, groups)
    ring = np.column_stack([groups[:, 0], np.roll(groups[:, 1], 1)])
    found = over_time(np.vstack([edges, ring, ring]), [*time, *[0] * 60, *[1] * 60], seed=0, n_jobs=1)
    assert found.resolution > 1 and found.memberships.tolist() == [(np.arange(300) // 5).tolist()] * 2


def test_a_seed_fixes_the_result_whatever_the_jobs_the_unit_or_what_is_given(capsys):
    edges, time, _ = drifting(3, 0.1, n=40, groups=2, times=3, chances=(0.3, 0.1))
    first = over_time(edges, time, seed=5, n_jobs=1)
    tiny = over_time(edges, time, weights=np.full(len(edges), 2.0**-40), seed=5, n_jobs=2, progress=True)
    given = over_time(edges, time, resolution=first.resolution, coupling=first.coupling, seed=5)
    for other in (tiny, given, pickle.loads(pickle.dumps(first))):
        assert np.array_equal(other.memberships, first.memberships)
    assert tiny.coupling == first.coupling * 2.0**-40
    assert "over time" in capsys.readouterr().err
    assert over_time(edges, time, coupling=0.123, seed=5).coupling == 0.123
    assert over_time(edges, time, resolution=0.9, seed=5).resolution == 0.9


@pytest.mark.parametrize(
    "time",
    [
        [10, -1.5, 2],
        ["10", "-1.5", "2"],
        ["wave 10", "wave 1", "wave 2"],
        ["2021-01-02", "2020-02-03", "2020-11-01"],
        ["1.2020", "11.2019", "12.2019"],
        ["2020.11", "2020.9", "2020.10"],
        ["2020.5", "2019.75", "2020.25"],
        ["Jan 2020", "Sept. 2019", "november 2019"],
        ["01/01/2020", "30/11/2019", "31/12/2019"],
        ["1/1/2020", "11/30/2019", "12/31/2019"],
        ["01012020", "30112019", "31122019"],
        ["March 1st, 2020", "April 3rd, 2019", "May 2nd, 2019"],
        ["31.12.2019 1:00 pm", "31.12.2019 12:30 am", "31.12.2019 9:00 am"],
        ["31/12/00", "31/12/98", "31/12/99"],
        ["30/06/70", "30/06/68", "30/06/69"],
        ["Q1 2020", "Q3 2019", "Q4 2019"],
        ["100 BC", "500 BC", "300 BC"],
        ["AD 14", "44 B.C.", "27 BCE"],
        ["1 day ago", "10 days ago", "3 days ago"],
        ["66 Ma", "252 Ma", "145 Ma"],
        ["Sunday", "Tuesday", "Fri"],
        [
            "Fri, 3 Jan 2020 09:00:00 +0000",
            "Tue, 31 Dec 2019 23:00:00 -0500",
            "Fri, 3 Jan 2020 10:00:00 +0200",
        ],
        [
            "Mon Feb 03 08:00:00 +0000 2020",
            "Wed Oct 10 20:19:24 +0000 2018",
            "Thu Aug 01 01:00:00 +0000 2019",
        ],
        pl.Series(["Apr", "Jan", "Feb"], dtype=pl.Enum(["Jan", "Feb", "Mar", "Apr"])),
        ["2020-W10", "2019-W52", "2020-W02"],
        ["2024-01-01 09:00+00:00", "2024-01-01 12:00+05:00", "2024-01-01 08:00+00:00"],
        [datetime.date(2021, 1, 2), datetime.date(2020, 2, 3), datetime.date(2020, 11, 1)],
        np.array(["2021-01", "2020-02", "2020-11"], "datetime64[ns]"),
        pd.Series(pd.to_datetime(["2021-01-02", "2020-02-03", "2020-11-01"], utc=True)),
        pd.PeriodIndex(["2021Q1", "2020Q1", "2020Q4"], freq="Q"),
        pd.Categorical(["Apr", "Jan", "Feb"], ["Jan", "Feb", "Mar", "Apr"], ordered=True),
        pd.Series(pd.Categorical([1, 3, 2], [3, 2, 1], ordered=True)),
    ],
)
def test_times_are_put_in_order(time):
    found = over_time(PATH, time, resolution=1, coupling=1, seed=0)
    values = list(time)
    assert found.times == [values[1], values[2], values[0]]
    assert [np.flatnonzero(row >= 0).tolist() for row in found.memberships] == [[1, 2], [2, 3], [0, 1]]
    assert (found.to_dataframe()["time"] == values[0]).tolist() == [False] * 4 + [True] * 2


@pytest.mark.parametrize(
    ("time", "order"),
    [
        (["1/3/2020", "2/1/2020", "1/2/2020"], "DMY"),
        (["3/1/2020", "1/2/2020", "2/1/2020"], "MDY"),
        (["Jan-20", "Nov-19", "Dec-19"], "MY"),
        (["2020.12", "2020.9", "2020.11"], "YM"),
        ([1.202, 11.2019, 12.2019], "MY"),
        (["Mar", "Jan", "Feb"], "M"),
        (["12/00", "12/98", "12/99"], "MY"),
        (["00", "98", "99"], "Y"),
        (["FY00", "FY98", "FY99"], ["FY98", "FY99", "FY00"]),
        (["fall", "spring", "summer"], ["spring", "summer", "fall"]),
        (["1 before", "3 before", "2 before"], ["3 before", "2 before", "1 before"]),
    ],
)
def test_an_unclear_order_is_asked_for(time, order):
    advice = f'order="{order}"' if isinstance(order, str) else r"order=\[EARLIEST, NEXT"
    with pytest.raises(ValueError, match=advice):
        over_time(PATH, time)
    assert over_time(PATH, time, order=order, resolution=1, coupling=1).times == [*time[1:], time[0]]


@given(
    st.lists(st.dates(datetime.date(1970, 1, 1), datetime.date(2060, 1, 1)), min_size=1, max_size=8),
    st.integers(1900, 2050),
    st.sampled_from(
        ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m.%Y", "%Y.%m", "%b %Y", "%d %B %Y", "%Y%m%d", "%d%m%Y"]
    ),
)
def test_dates_come_in_the_order_of_the_calendar_or_get_the_question(dates, start, form):
    if "%y" in form:  # two digits tell the order of any half century
        dates = [datetime.date(start + date.year % 50, date.month, min(date.day, 28)) for date in dates]
    texts = [date.strftime(form) for date in dates]
    try:
        times = read_times(None, texts, len(texts))[1]
    except ValueError as error:
        order = "".join(letter for letter in form.upper().replace("B", "M") if letter.isalpha())
        assert f'order="{order}"' in str(error)
        times = read_times(None, texts, len(texts), order)[1]
    assert list(times) == list(dict.fromkeys(date.strftime(form) for date in sorted(dates)))


def test_two_spellings_of_a_time_are_one_time():
    assert over_time(PATH, ["1", "1.0", "2"], resolution=1, coupling=1).times == ["1", "2"]


def test_networkx_and_data_frames_keep_their_names():
    rows = [("ann", "bo", 2), ("ann", "bo", 1), ("cy", "di", 2)]
    frame = pd.DataFrame(rows, columns=["source", "target", "year"])
    expected = [[1, "ann", 0], [1, "bo", 0], [2, "ann", 0], [2, "bo", 0], [2, "cy", 1], [2, "di", 1]]
    for graph in (frame, nx.from_pandas_edgelist(frame, edge_attr=True, create_using=nx.MultiGraph)):
        assert over_time(graph, "year", seed=0).to_dataframe().to_numpy().tolist() == expected


@pytest.mark.parametrize(
    ("edges", "weights", "expected"),
    [([], None, []), ([(0, 0)], None, [[0, -1]]), ([(0, 1)], [0], [[0, 1]]), ([(0, 1)], None, [[0, 0]])],
)
def test_tiny_graphs(edges, weights, expected):
    found = over_time(ig.Graph(2, edges), [7] * len(edges), weights=weights, seed=0)
    assert found.memberships.tolist() == expected
    assert len(found.to_dataframe()) == np.count_nonzero(found.memberships >= 0)
    plt.close(found.plot())


@pytest.mark.parametrize(
    ("graph", "time", "options", "message"),
    [
        (PATH, [1, 2], {}, "time has length 2"),
        (PATH, [1, None, 2], {}, "edge 1 has None"),
        (PATH, pd.to_datetime(["2020", "2021", None]), {}, "edge 2 has NaT"),
        (PATH, pd.array(["a", None, "b"], "string"), {}, "edge 1 has <NA>"),
        (PATH, ["Jan", "Feb", "Mar"], {}, 'unclear; pass order="M"'),
        (PATH, ["1/2/2020", "2/1/2020", "1/1/2021"], {}, 'pass order="DMY" or order="MDY"'),
        (PATH, [1, "a", 2], {}, "put in order"),
        (PATH, ["Fall 2019", "Spring 2020", "Fall 2020"], {}, "unclear; list them all"),
        (PATH, ["day -1", "day -2", "day -3"], {}, "unclear; list them all"),
        (PATH, ["a", " ", "b"], {}, "edge 1 has none"),
        (PATH, ["a", "b", "c"], {"order": ["a", "b"]}, "lacks 'c'"),
        (PATH, ["a", "b", "c"], {"order": "DMY"}, "'a' does not fit"),
        (PATH, ["a", "b", "c"], {"order": "%d"}, "order must be letters"),
        (PATH, "year", {}, "no edge attribute 'year'"),
        (PATH, [1, 2, 3], {"weights": [1, -2, 1]}, r"\(1, 2\) has -2 at 2"),
        (PATH, [1, 2, 3], {"coupling": -1}, "coupling must be at least 0"),
        (PATH, [1, 2, 3], {"resolution": np.nan}, "resolution must be finite"),
        (PATH - 1, [1, 2, 3], {}, "out of range"),
        (prepare(PATH), [1, 2, 3], {}, "prepared"),
    ],
)
def test_bad_input(graph, time, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        over_time(graph, time, **options)


def test_raw_timestamps_get_a_warning(karate):
    with pytest.warns(UserWarning, match="round the times"):
        over_time(karate, range(78), resolution=1, coupling=1)


def test_the_plot_has_a_bar_for_each_group_and_a_ribbon_for_each_flow():
    edges, time = cliques([range(8), range(8, 13)], [range(4), range(4, 8), range(8, 14)])
    names = pd.Categorical.from_codes(time, [r"$\oops$", "later"], ordered=True)
    figure = over_time(edges, names, resolution=1, coupling=0.1, seed=0).plot()
    figure.canvas.draw()
    (ax,) = figure.axes
    assert sorted(bar.get_height() for bar in ax.patches) == [4, 4, 5, 6, 8]
    assert len(ax.collections[0].get_paths()) == 3
    assert [tick.get_text() for tick in ax.get_xticklabels()] == [r"$\oops$", "later"]
    plt.close(figure)


def test_snapshots_are_matched_by_name_and_equal_one_table():
    edges, time, _ = drifting(3, 0.1, n=40, groups=2, times=3, chances=(0.4, 0.05))
    frame = pd.DataFrame(edges, columns=["source", "target"]).assign(time=time, w=1.0 + edges[:, 0] % 3)
    frames = [part for _, part in frame.groupby("time")]
    options = {"weights": "w", "resolution": 1, "coupling": 1, "seed": 1}
    expected = over_time(frame, "time", **options).to_dataframe()
    graphs = [nx.from_pandas_edgelist(part[::-1], edge_attr="w") for part in frames]
    for snapshots in (frames, graphs, dict(reversed(list(enumerate(graphs))))):
        both = over_time(snapshots, **options).to_dataframe().merge(expected, on=list(expected)[:2])
        assert len(both) == len(expected) and adjusted_mutual_info_score(*both.values.T[2:].astype(int)) == 1
    assert over_time(graphs, ["May", "June", "July"], **options).times == ["May", "June", "July"]
    assert over_time([ig.Graph.Ring(4), ig.Graph(0), ig.Graph.Ring(6)], seed=1).memberships.shape == (3, 6)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([],), "empty list"),
        (([PATH, "text"],), "snapshot 1: graph must be"),
        (([PATH, PATH], [1]), "time"),
        (([nx.path_graph(3), nx.DiGraph(nx.path_graph(3))],), "some snapshots are directed"),
        ((PATH,), "time must say when"),
    ],
)
def test_bad_snapshots(arguments, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        over_time(*arguments)
