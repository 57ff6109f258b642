"""What each command does."""

import sys
from argparse import Namespace
from collections.abc import Hashable, Sequence
from functools import partial

import igraph as ig

import igraph_apm as apm
from igraph_apm._runtime import outputs
from igraph_apm.interfaces.cli import writing
from igraph_apm.interfaces.cli.messages import respelled, say
from igraph_apm.interfaces.cli.reading import read
from igraph_apm.interfaces.cli.writing import Columns, further_communities, scan_columns
from igraph_apm.results.clusterings import Clustering
from igraph_apm.results.summary import without_python


def scan(arguments: Namespace) -> None:
    graph, weights, types = read(arguments)
    if arguments.time is not None:
        _follow(graph, weights, arguments)
        return
    found = apm.multiresolution(
        graph,
        arguments.detector or "auto",
        weights=weights,
        types=types,
        layers=arguments.layer,
        replicas=arguments.replicas,
        seed=arguments.seed,
        n_jobs=arguments.jobs,
        checkpoint=arguments.checkpoint,
    )
    try:
        cut = _cut(found, arguments)
    except ValueError:  # a request that cannot be met must not cost the scan
        _present(found, arguments)
        raise
    _present(found, arguments, cut)


def show(arguments: Namespace) -> None:
    _present(apm.load(arguments.file), arguments)


def detect(arguments: Namespace) -> None:
    graph, weights, types = read(arguments)
    found = apm.community_apm(
        graph,
        weights,
        arguments.gamma,
        types=types,
        layers=arguments.layer,
        seed=arguments.seed,
        n_jobs=arguments.jobs,
    )
    cut = _cut(found.scan, arguments)
    if cut is None:
        say(
            f"{len(found):,} communities at gamma {found.gamma:.4g}, energy {found.energy:.6g}, "
            f"seed {found.seed}"
        )
        for advice in found.summary().splitlines()[1:]:
            say(advice)
    columns: Columns = {"community": (found if cut is None else cut).membership}
    if arguments.overlap:
        best = None if found.scan is None else found.scan.best
        columns["also"] = [""] * graph.vcount() if best is None else further_communities(best)
    if arguments.out is None:
        sys.stdout.write(outputs.vertex_table(_names(graph), columns))
    else:
        writing.write_table(arguments.out, _names(graph), columns)


def _cut(found: apm.Scan | None, arguments: Namespace) -> Clustering | None:
    if found is None or (arguments.communities is None and arguments.min_size is None):
        return None
    cut = found.cut(arguments.communities, min_size=arguments.min_size or 1)
    say(" ".join([f"cut into {len(cut):,} communities, seed {cut.seed}.", *cut.summary().splitlines()[1:]]))
    return cut


def _present(found: apm.Scan, arguments: Namespace, cut: Clustering | None = None) -> None:
    def write_levels(path: str) -> None:
        names = found.names or range(found.memberships(0).shape[1])
        writing.write_table(path, names, scan_columns(found, cut, bool(arguments.overlap)))

    files: list[writing.Output] = [
        (arguments.save, found.save),
        (arguments.out, write_levels),
        (arguments.plot, partial(writing.write_picture, found)),
        (arguments.report, found.report),
    ]
    lines = without_python(respelled(found)).split("\n")  # the names of layers come from the file
    writing.print_and_write("\n".join(map(outputs.printable, lines)), files)


def _follow(graph: ig.Graph, weights: str | None, arguments: Namespace) -> None:
    timeline = apm.over_time(
        graph,
        arguments.time,
        weights=weights,
        order=arguments.order,
        seed=arguments.seed,
        n_jobs=arguments.jobs,
    )
    files = [
        (arguments.out, partial(writing.write_timeline, timeline, _names(graph))),
        (arguments.plot, partial(writing.write_picture, timeline)),
    ]
    writing.print_and_write(timeline.summary(), files)


def _names(graph: ig.Graph) -> Sequence[Hashable]:
    return graph.vs["name"] if "name" in graph.vs.attributes() else range(graph.vcount())
