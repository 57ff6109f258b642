"""A table is the same graph as a file and as a frame of pandas, polars or Arrow, or the same question."""

import re
import warnings
from decimal import Decimal

import igraph as ig
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import igraph_apm as apm
from igraph_apm.graph.sources import read_edges
from igraph_apm.interfaces.cli import main

KARATE = pd.DataFrame(ig.Graph.Famous("Zachary").get_edgelist(), columns=["a", "b"])
QUESTION = "could be a list of edges or a matrix"
WHICH_ENDS = "not say which .* are the ends"
TWO_KINDS = "may number different things"
FORMS = {
    "numpy": lambda frame: frame,
    "nullable": lambda frame: frame.convert_dtypes(),
    "pyarrow": lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
    "objects": lambda frame: frame.astype(object),
    "categories": lambda frame: frame.astype(
        dict.fromkeys(frame.select_dtypes(exclude="number"), "category")
    ),
    "polars": pl.from_pandas,
    "Arrow": lambda frame: pa.Table.from_pandas(frame, preserve_index=False),
}
INDEXES = {
    "filtered": lambda n: pd.Index(3 * np.arange(n) + 2),
    "named": lambda n: pd.RangeIndex(n, name="edge"),
    "dates": lambda n: pd.date_range("2020-01-01", periods=n),
    "text": lambda n: pd.Index([f"row {i}" for i in range(n)]),
}


def pairs(source):
    """The edges by their ends' names, or the question. A frame may ask for its ends in a warning."""
    with warnings.catch_warnings(record=True, action="always") as said:
        try:
            edges = read_edges(source() if callable(source) else source, None)
        except ValueError as error:
            text = " ".join([str(error), *(str(warning.message) for warning in said)])
            return next(one for one in (QUESTION, WHICH_ENDS, TWO_KINDS) if re.search(one, text))
    if any(re.search(WHICH_ENDS, str(warning.message)) for warning in said):
        return WHICH_ENDS
    names = np.array(list(map(str, edges.names or range(edges.n))))
    return sorted(map(sorted, zip(names[edges.tails].tolist(), names[edges.heads].tolist(), strict=True)))


def pairs_in_file(frame, folder, **options):
    frame.to_csv(folder / "table.csv", **options)
    return pairs(lambda: apm.read_graph(folder / "table.csv", directed=True, header=True))


@st.composite
def tables(draw):
    rng, n = np.random.default_rng(draw(st.integers(0, 999))), draw(st.sampled_from([12, 40, 150]))
    if draw(st.booleans()):
        headings = draw(
            st.sampled_from(["source target", "from to", "a b", "u v", "node1 node2", "user friend"])
        )
        ends = np.array(ig.Graph.Full(n // 2).get_edgelist())
        ends = rng.permutation(ends)[:n] + draw(st.sampled_from([0, 1, 500]))
        frame = pd.DataFrame(ends, columns=headings.split())
        frame = frame.map("v{}".format) if draw(st.booleans()) else frame
        for name in draw(st.lists(st.sampled_from(["weight", "year", "score"]), unique=True, max_size=2)):
            frame[name] = {"weight": rng.integers(1, 9, n), "year": rng.integers(1990, 2020, n)}.get(
                name, rng.random(n).round(3)
            )
        return frame
    headings = draw(
        st.sampled_from(["from to the of and", "oak elm ash", "site1 site2 site3 site4", "x y z w"])
    )
    counts = rng.poisson(draw(st.sampled_from([0.4, 2, 9])), (n, len(headings.split())))
    frame = pd.DataFrame(counts.clip(max=draw(st.sampled_from([1, 99]))), columns=headings.split())
    if draw(st.booleans()):
        frame.insert(0, "document", [f"doc {i}" for i in range(n)])
    return frame


@settings(max_examples=120)
@given(tables(), st.sampled_from(list(FORMS)))
def test_a_frame_of_any_types_is_read_as_its_file(tmp_path_factory, frame, form):
    assert pairs(FORMS[form](frame)) == pairs_in_file(frame, tmp_path_factory.getbasetemp(), index=False)


@settings(max_examples=150)
@given(tables(), st.sampled_from(list(INDEXES)), st.sampled_from(list(FORMS)[:5]))
def test_a_frame_with_any_index_is_read_as_its_file(tmp_path_factory, frame, index, form):
    frame.index = INDEXES[index](len(frame))
    if index == "dates":  # so that both spell them alike
        frame.index = frame.index.date
    if index == "named":  # in a file that is a column like any other
        frame, index = frame.reset_index(), "filtered"
    expected = pairs_in_file(frame, tmp_path_factory.getbasetemp(), index=index != "filtered")
    found = pairs(FORMS[form](frame))
    if index == "filtered" and isinstance(found, list):  # the rows of a matrix keep their numbers as names
        found = pairs(FORMS[form](frame.reset_index(drop=True)))
    assert found == expected


@pytest.mark.parametrize("index", INDEXES)
def test_an_index_does_not_make_edges_a_matrix(index):
    frame = KARATE.set_axis(INDEXES[index](78))
    assert pairs(frame) == pairs(KARATE) and apm.multiresolution(frame, seed=1).best.n_communities == 2


@pytest.mark.parametrize("form", ["numpy", "pyarrow", "objects", "polars"])
def test_digits_in_one_column_and_text_in_the_other_name_the_same_vertices(form):
    frame = FORMS[form](KARATE.astype({"b": str}))
    assert apm.prepare(frame).n == 34 and pairs(frame) == pairs(KARATE)


@pytest.mark.parametrize("form", list(FORMS)[:5])
@pytest.mark.parametrize(
    ("mean", "is_indexed", "asks"), [(1, True, False), (5, True, True), (1, False, True)]
)
def test_counts_of_the_words_from_and_to(form, mean, is_indexed, asks):
    counts = np.random.default_rng(0).poisson(mean, (80, 6))
    rows = [f"doc {i}" for i in range(80)] if is_indexed else None
    frame = table = FORMS[form](pd.DataFrame(counts, rows, ["from", "to", "the", "of", "and", "in"]))
    if asks:
        with pytest.raises(ValueError, match=QUESTION) as error:
            apm.prepare(frame)
        table = eval(re.search(r"pass (frame.*)", str(error.value))[1])
    graph = apm.prepare(table)
    assert graph.n == 86 and graph.types is not None and graph.strengths.sum() == 2 * counts.sum()
    assert apm.prepare(frame.rename(columns={"from": "source", "to": "target"})).n < 20


def test_a_column_that_counts_the_rows_is_no_part_of_a_matrix(tmp_path):
    bits = pd.DataFrame(np.random.default_rng(0).poisson(0.5, (40, 3)), columns=["oak", "elm", "ash"])
    found = pairs_in_file(bits.rename_axis("plot"), tmp_path)
    assert found == pairs(bits.rename_axis("plot")) and len(found) == np.count_nonzero(bits)
    assert pairs_in_file(KARATE[:12].assign(year=2020).rename_axis("tie"), tmp_path) == pairs(KARATE[:12])


def test_a_header_above_counts_of_one_is_no_row_of_layers(tmp_path):
    frame = pd.DataFrame(1, [f"doc {i}" for i in range(12)], ["oak", "elm", "ash"]).rename_axis("document")
    frame.to_csv(tmp_path / "table.csv")
    assert apm.read_graph(tmp_path / "table.csv").ecount() == 36


def test_points_are_pointed_to_neighbor_graph(tmp_path, capsys):
    x = np.random.default_rng(0).normal(size=(60, 5))
    for source in (x, np.abs(x), pd.DataFrame(x, columns=list("vwxyz")), pl.DataFrame(x)):
        with pytest.warns(UserWarning, match=r"neighbor_graph\(x\)"):
            apm.prepare(source)
    with warnings.catch_warnings(action="error"):
        assert apm.prepare(sparse.csr_array(x)).n == apm.prepare(np.abs(x).round() + 1).n == 65
    pd.DataFrame(x, columns=["height", "mass", "age", "span", "girth"]).to_csv(
        tmp_path / "x.csv", index=False
    )
    assert main(["scan", str(tmp_path / "x.csv")]) == 1 and "--points" in capsys.readouterr().err
    assert main(["scan", str(tmp_path / "x.csv"), "--points", "--jobs", "1"]) == 0


@pytest.mark.parametrize("form", ["polars", "Arrow"])
def test_other_frames_work_wherever_pandas_does(form):
    rng, convert = np.random.default_rng(0), FORMS[form]
    edges = KARATE.map("v{}".format).assign(w=rng.uniform(1, 2, 78), kind=rng.choice(["x", "y"], 78))
    table = pd.DataFrame(rng.normal(size=(60, 6)) + np.repeat([[0], [6]], 30, 0), columns=list("uvwxyz"))

    def results(edges, table):
        found = apm.community_apm(edges, "w", gamma=0.1, seed=1)
        timeline = apm.over_time(edges, "kind", order=["y", "x"], resolution=1, coupling=1, seed=1)
        layered = apm.prepare(edges, edges["w"], layers="kind")
        points, series = apm.neighbor_graph(table), apm.correlation_graph(table)
        level = apm.multiresolution(points, seed=1, n_jobs=1).best
        placed = level.predict(convert(pd.DataFrame([[6.0] * 6], columns=list("zyxwvu"))))
        listed = timeline.memberships.tolist(), placed.tolist(), layered.layers.names
        return found.communities, *listed, points.es["weight"], series.vs["name"], series.es["weight"]

    assert results(convert(edges), convert(table)) == results(edges, table)
    with pytest.raises(ValueError, match="no column 'weight'"):
        apm.prepare(convert(edges), "weight")
    with pytest.raises(TypeError, match="collect"):
        apm.prepare(pl.from_pandas(edges).lazy())


@pytest.mark.parametrize("form", ["numpy", "polars", "Arrow"])
def test_a_first_column_that_repeats_the_headings_labels_an_adjacency_matrix(form):
    assert pairs(FORMS[form](pd.DataFrame({"who": ["x", "y"], "x": [0, 1], "y": [1, 0]}))) == [["x", "y"]]


@pytest.mark.parametrize("form", FORMS)
def test_every_kind_of_frame_at_a_real_size(form):
    rng = np.random.default_rng(0)
    ends = rng.integers(100, size=(30_000, 2)) + 100 * rng.integers(20, size=(30_000, 1))
    frame = (
        pd.DataFrame(ends, columns=["gene", "partner"]).map("g{}".format).assign(weight=rng.random(30_000))
    )
    expected = ig.Graph.TupleList(frame.itertuples(index=False), weights=True)
    found, by_igraph = (apm.community_modularity(one, seed=1) for one in (FORMS[form](frame), expected))
    assert found.communities == by_igraph.communities and len(found) == 20
    assert found.quality == pytest.approx(expected.modularity(found.membership, "weight"))


@pytest.mark.parametrize("form", [pd.DataFrame, pl.DataFrame, pa.table])
def test_decimal_ids_keep_all_their_digits(form):
    columns = {"source": KARATE.a, "target": KARATE.b}
    frame = form({name: [Decimal(10**18 + end) for end in ends] for name, ends in columns.items()})
    assert apm.prepare(frame).names == tuple(range(10**18, 10**18 + 34))


@pytest.mark.parametrize("read", [pd.read_parquet, pl.read_parquet, pq.read_table])
def test_a_stored_index_is_no_coordinate(read, tmp_path):
    rng = np.random.default_rng(0)
    points = pd.DataFrame(rng.normal(size=(90, 3)), 1000 * rng.permutation(90), list("xyz"))
    points.to_parquet(tmp_path / "points.parquet")
    found, expected = apm.neighbor_graph(read(tmp_path / "points.parquet")), apm.neighbor_graph(points)
    assert found.get_edgelist() == expected.get_edgelist() and found.vs["name"] == points.index.tolist()


@pytest.mark.parametrize("form", ["numpy", "polars"])
def test_numbers_of_two_kinds_are_asked_about_and_the_advice_works(form, tmp_path):
    ratings = pd.DataFrame({"user": [1, 1, 2, 3], "film": [2, 30, 30, 2]})
    assert pairs(FORMS[form](ratings)) == pairs_in_file(ratings, tmp_path, index=False) == TWO_KINDS
    assert apm.prepare(pd.crosstab(ratings["user"], ratings["film"])).n == 5
    assert apm.prepare(ratings.set_axis(["source", "target"], axis=1)).n == 4


def test_a_list_of_groups_is_pointed_to_two_modes(tmp_path):
    papers = {"p1": ["ann", "bo", "cy"], "p2": ["bo", "di"], "p3": ["ann", "cy", "di", "ed"]}
    (tmp_path / "papers.csv").write_text(
        "".join(",".join([paper, *papers[paper]]) + "\n" for paper in papers)
    )
    frame = pd.DataFrame(papers.items(), columns=["paper", "authors"])
    for source in (papers, list(papers.values()), frame):
        with pytest.raises(TypeError, match="two-mode"):
            apm.prepare(source)
    with pytest.raises(ValueError, match="two-mode"):
        apm.read_graph(tmp_path / "papers.csv")


def test_arrow_tables_as_polars_and_databases_make_them():
    ends = pd.concat([KARATE] * 9).map("v{}".format).set_axis(["source", "target"], axis=1)
    table = pa.table(pl.from_pandas(ends)).append_column("reply_to", [[None] + [2**60 + 1] * 701])
    assert apm.prepare(table).names == apm.prepare(ends).names


def test_a_stored_index_reaches_no_estimator_and_a_nameless_one_is_asked_about(tmp_path):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(90, 3)) + 12 * np.eye(3).repeat(30, axis=0)
    points, path = pd.DataFrame(x, 1000 * rng.permutation(90), list("xyz")), tmp_path / "points.parquet"
    points.to_parquet(path)
    for read in (pl.read_parquet, pq.read_table):
        labels = apm.MultiresolutionClustering(random_state=1).fit_predict(read(path))
        assert labels.tolist() == np.repeat(range(3), 30).tolist()
    points.rename_axis("cell").to_parquet(path)
    with pytest.raises(ValueError, match="'cell', looks like pandas' stored index"):
        apm.neighbor_graph(pl.read_parquet(path))
