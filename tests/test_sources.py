"""Graphs in memory: NetworkX, matrices and data frames, and the values that go with them."""

import igraph as ig
import networkx as nx
import pytest

from igraph_apm.graph.sources import edge_values


def test_edge_values_follow_the_edges():
    graph = nx.Graph([(2, 0, {"year": 1990}), (0, 1, {"year": 2000})])
    for source in (graph, ig.Graph.from_networkx(graph)):
        assert edge_values(source, "year", "time") == [1990, 2000]
        assert edge_values(source, [3, 4], "time") == [3, 4]
        with pytest.raises(ValueError, match=r"time: .*'month'"):
            edge_values(source, "month", "time")
