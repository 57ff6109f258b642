"""The file and its flags -> a graph, and a line that says what was read."""

import os
from argparse import Namespace
from pathlib import Path
from typing import Any, NamedTuple

import igraph as ig
import numpy as np

import igraph_apm as apm
from igraph_apm.data.distances import looks_like_distances
from igraph_apm.data.features import of_columns
from igraph_apm.data.tables import Table
from igraph_apm.interfaces.cli.flags import READER_OPTIONS, TABLE_OPTIONS, listed
from igraph_apm.interfaces.cli.messages import say
from igraph_apm.interfaces.files import read_with_sides, stated_sides
from igraph_apm.io.measurements import Measurements, read_measurements
from igraph_apm.io.nodes import columns_for
from igraph_apm.io.options import Options
from igraph_apm.io.read import read_described


class Input(NamedTuple):
    graph: ig.Graph
    weights: str | None = None
    types: list[bool] | None = None


def read(arguments: Namespace) -> Input:
    if arguments.points or arguments.correlations:
        return Input(_read_measured(arguments), "weight")
    grouping = tuple(column for column in (arguments.layer, arguments.time) if column is not None)
    given = {name: getattr(arguments, name) for name in (*READER_OPTIONS, "weights", "directed")}
    options = Options(**given, grouping=grouping)
    graph, ends = (read_with_sides if arguments.two_mode else read_described)(arguments.file, options)
    if arguments.nodes and "id" not in graph.vs.attributes():  # to join the results to that table
        graph.vs["id"] = graph.vs["name"]
    weights = "weight" if "weight" in graph.es.attributes() else None
    say(
        f"read {graph.vcount():,} vertices and {graph.ecount():,} edges{ends and ' from ' + ends}, "
        f"{'directed' if graph.is_directed() else 'undirected'}, "
        + (f"weights from {graph['weight_source']}" if weights else "unweighted")
    )
    if not grouping and "layer" in graph.es.attributes() and len(set(map(str, graph.es["layer"]))) > 1:
        say("the edges have layers, which are added up; --layer layer keeps them apart")
    return Input(graph, weights, _types(graph, arguments))


def features_of(graph: ig.Graph, arguments: Namespace) -> Any:
    """`--features` is a table by id, a matrix with a row for each vertex, or names of attributes."""
    if (given := arguments.features) is None:
        return None
    if not os.path.exists(given) and ("." not in given or set(listed(given)) & set(graph.vs.attributes())):
        return listed(given)
    ids = list(map(str, graph.vs["id" if "id" in graph.vs.attributes() else "name"]))
    if (suffix := Path(given).suffix.lower()) not in (".npy", ".npz", ".mtx"):
        columns = columns_for(ids, given, Options(decimal=arguments.decimal, encoding=arguments.encoding))
        return of_columns(columns.items(), len(ids))
    from scipy import io, sparse  # slow to import

    matrix = {".npy": np.load, ".npz": sparse.load_npz, ".mtx": io.mmread}[suffix](given)
    matrix = matrix.tocsr() if sparse.issparse(matrix) else matrix
    if arguments.nodes:  # its rows are those of that table
        return matrix
    numbers = np.array([int(id) if id.isdecimal() else -1 for id in ids])
    if not np.array_equal(np.sort(numbers), first := np.arange(matrix.shape[0])) and not np.array_equal(
        np.sort(numbers), first + 1
    ):
        raise ValueError(
            f"{given} does not say which row is which vertex; add --nodes with a table in its order"
        )
    return matrix[numbers - numbers.min()]


def _types(graph: ig.Graph, arguments: Namespace) -> list[bool] | None:
    sides = None if arguments.two_mode is False else stated_sides(graph)
    if sides is None:
        return None
    sizes = f"{sides.count(False):,} and {sides.count(True):,} vertices"
    if arguments.two_mode:
        say(f"two-mode, with sides of {sizes}")
    elif obstacle := _needs_one_mode(arguments):
        say(f"the file is two-mode, but {obstacle} takes its vertices to be of one kind")
        return None
    else:
        say(
            f"the file is two-mode, with sides of {sizes}, and is treated so; --no-two-mode ignores the sides"
        )
    return sides


def _needs_one_mode(arguments: Namespace) -> str | None:
    """What has no two-mode form."""
    if arguments.time is not None:
        return "--time"
    if arguments.detector == "apm-additive":
        return "--detector apm-additive"
    return None


def _read_measured(arguments: Namespace) -> ig.Graph:
    table = read_measurements(arguments.file, **{name: getattr(arguments, name) for name in TABLE_OPTIONS})
    if arguments.points:
        _refuse_missing(table, arguments.file)
        metric = "precomputed" if looks_like_distances(table.values) else "euclidean"
        graph = apm.neighbor_graph(table.values, metric=metric, seed=arguments.seed, n_jobs=arguments.jobs)
        names, linked = table.row_names, "each row to its nearest rows"
        linked += ", with the numbers as their distances" * (metric == "precomputed")
    else:
        graph = apm.correlation_graph(table.values)
        names, linked = table.column_names, "each column to those that it correlates with"
    if names is not None:
        graph.vs["name"] = names
    rows, columns = table.values.shape
    say(f"read {rows:,} rows and {columns:,} columns of numbers, and linked {linked}")
    return graph


def _refuse_missing(table: Measurements, path: str) -> None:
    """`neighbor_graph` refuses them too, but an array cannot tell it the names of the row and column."""
    missing = np.argwhere(np.isnan(table.values))
    if len(missing):
        rows, columns = (names and tuple(names) for names in (table.row_names, table.column_names))
        where = Table(table.values, rows or None, columns or None).cell(*missing[0])
        raise ValueError(f"{path}: a value is missing at {where}; for --points, drop or fill such rows")
