"""What each command does."""

import math
import pickle
import sys
from argparse import Namespace
from collections.abc import Hashable, Sequence
from functools import partial

import igraph as ig
from xopen import xopen

import igraph_apm as apm
from igraph_apm._runtime import checks, first_run, outputs
from igraph_apm._runtime.jit import awaits_compiling
from igraph_apm._runtime.messages import worded
from igraph_apm.graph.names import Finder, Vertices, ids_of
from igraph_apm.graph.scanned import scanned_graph
from igraph_apm.graph.subject import read_subject
from igraph_apm.inference.record import Attached
from igraph_apm.interfaces.cli import writing
from igraph_apm.interfaces.cli.flags import asks_for_cut
from igraph_apm.interfaces.cli.messages import as_flag, say
from igraph_apm.interfaces.cli.reading import features_of, read
from igraph_apm.io.write_table import vertex_table
from igraph_apm.io.write_xml import Columns
from igraph_apm.results.clusterings import (
    Clustering,
    advice_on,
    as_scanned,
    attach_for_scan,
    attached_to,
    described,
    record_of,
)
from igraph_apm.results.communities import attribute_named
from igraph_apm.results.export import export, further_communities, main_result, report, write_results
from igraph_apm.results.hierarchy import MAX_SIZE
from igraph_apm.results.scan import branches_of
from igraph_apm.results.summary import as_text
from igraph_apm.results.upgrade import unpickled
from igraph_apm.solver.leiden import optimise
from igraph_apm.viz.report.contents import Cut

MOST_LISTED = 50


def scan(arguments: Namespace) -> None:
    if arguments.points and arguments.checkpoint is None:  # `show` rebuilds their graph with this seed
        arguments.seed = checks.seed(arguments.seed)
    graph, weights, types = read(arguments)
    for name in arguments.attributes or ():  # a slip must not cost the scan
        attribute_named(Attached(graph), graph.vcount(), name)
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
        features=features_of(graph, arguments),
    )
    try:
        cut = _cut(found, arguments)
    except ValueError:  # a request that cannot be met must not cost the scan
        _present(found, arguments)
        raise
    _present(found, arguments, cut)


def show(arguments: Namespace) -> None:
    found = apm.load(arguments.file)
    if arguments.graph is not None:
        origin = record_of(found).facts.origin
        known = {"file": arguments.graph, "seed": found.seed, "jobs": None}
        known |= {"correlations": True} if origin == "series" else {"points": True} if origin else {}
        graph = read(Namespace(**vars(arguments) | known)).graph
        try:
            found = apm.load(arguments.file, graph)
        except ValueError as error:
            raise ValueError(
                f"{worded(error, as_flag)}; read it with the scan's flags, such as --nodes"
            ) from None
    _present(found, arguments, _cut(found, arguments))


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
        if advice := advice_on(found):
            say(advice)
    columns: Columns = {"community": (found if cut is None else cut).membership}
    if arguments.overlap:
        columns["also"] = [""] * graph.vcount()
        if found.scan is not None and (record := record_of(found.scan)).levels:
            columns["also"] = further_communities(record, as_scanned(found.scan), record.level_labels[0])
    if arguments.out is None:
        sys.stdout.write(vertex_table(_names(graph), columns))
    else:
        subject = read_subject(graph, weights)
        attached = attach_for_scan(subject, scanned_graph(subject.graph))
        for path in arguments.out:
            write_results(path, attached, graph.vcount(), columns)


def local(arguments: Namespace) -> None:
    graph, weights, types = read(arguments)
    names = _names(graph)
    finder = Finder(Vertices(graph.vcount(), tuple(names), ids_of(graph)))
    seeds = [graph.vs[finder.index(vertex, "VERTEX")] for vertex in arguments.vertices]
    found = apm.local_communities(apm.prepare(graph, weights, types=types, layers=arguments.layer), seeds)
    lines = [] if found else ["No set around these vertices hangs together more than chance."]
    for rank, one in enumerate(found, 1):
        verdict = "untested" if math.isnan(p_value := one.p_value or 0) else f"p = {p_value:.2g}"
        verdict += ", significant" * bool(one.significant)
        listed = [outputs.printable(str(names[member])) for member in one.members[:MOST_LISTED]]
        lines.append(f"{rank}. {len(one.members):,} vertices, {verdict}: {', '.join(listed)}")
        lines[-1] += ", and more; --out writes them all" * (len(one.members) > MOST_LISTED)
    writing.print_and_write(
        "\n".join(lines), [(arguments.members, partial(writing.write_members, found, names))]
    )


def compile(arguments: Namespace) -> None:
    from igraph_apm.interfaces.rehearsal import REHEARSALS

    say("compiling every kernel, which takes a few minutes on one core")
    first_run.compile_all(list(REHEARSALS), arguments.portable, checks.jobs(None))
    if awaits_compiling(optimise):
        raise OSError("no folder for the kernels could be written to; set NUMBA_CACHE_DIR to one that can")


def upgrade(arguments: Namespace) -> None:
    say(f"opening {arguments.file}: a pickle can run any code, so upgrade only one that you trust")
    with (
        open(arguments.file, "rb") as raw,
        xopen(raw, "rb", threads=0) as old,
        outputs.replacing(arguments.new) as new,
    ):
        try:
            pickle.dump(unpickled(old), new)
            while old.peek(1):  # type: ignore[attr-defined]  # several may have been dumped in turn
                pickle.dump(unpickled(old), new)
        except (pickle.UnpicklingError, EOFError, AttributeError) as error:
            raise ValueError(f"{arguments.file} cannot be read as a pickle: {error}") from None


def _cut(found: apm.Scan | None, arguments: Namespace) -> Clustering | None:
    if found is None or not asks_for_cut(arguments):
        return None
    cut = found.cut(arguments.communities, min_size=arguments.min_size or 1, max_size=arguments.max_size)
    count = len(cut) - (cut.background is not None)
    say(" ".join([f"cut into {count:,} communities, seed {cut.seed}.", *cut.summary().splitlines()[1:]]))
    return cut


def _present(found: apm.Scan, arguments: Namespace, cut: Clustering | None = None) -> None:
    record, attached, own = record_of(found), as_scanned(found), None if cut is None else described(cut)
    shown = main_result(record, attached, own)
    hierarchy = None if arguments.hierarchy is None else found.hierarchy(arguments.max_size or MAX_SIZE)
    depths = {
        f"depth_{i}": row.tolist() for i, row in enumerate([] if hierarchy is None else hierarchy.memberships)
    }
    files: list[writing.Output] = [
        (arguments.save, found.save),
        *(
            (path, partial(export, record, attached, cut=own, overlap=bool(arguments.overlap), more=depths))
            for path in arguments.out or ()
        ),
        (arguments.plot, partial(writing.write_picture, found)),
        (arguments.report, partial(_report, found, cut, arguments)),
    ]
    if hierarchy is not None:
        files.append(
            (arguments.hierarchy, partial(writing.write_hierarchy, hierarchy, record.vertices.keys()))
        )
    if shown is not None:
        files.append((arguments.describe, partial(writing.write_description, shown)))
        files.append((arguments.draw, partial(writing.write_picture, shown)))
    elif arguments.describe or arguments.draw:
        say("with no level there is nothing to describe or draw; --communities K cuts the graph anyway")
    lines = worded(as_text(record), as_flag).split("\n")  # the names of layers come from the file
    writing.print_and_write("\n".join(map(outputs.printable, lines)), files)


def _report(found: apm.Scan, cut: Clustering | None, arguments: Namespace, path: str) -> None:
    asked = {
        "n_communities": arguments.communities,
        "min_size": arguments.min_size,
        "max_size": arguments.max_size,
    }
    call = ", ".join(f"{name}={value}" for name, value in asked.items() if value)
    opening = cut and Cut(
        described(cut).labels, described(cut).rank, f"clustering = scan.cut({call})", cut.background
    )
    report(
        record_of(found)._replace(tree=branches_of(found)),
        attached_to(found),
        path,
        arguments.attributes,
        cut=opening,
    )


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
        *((path, partial(writing.write_timeline, timeline, _names(graph))) for path in arguments.out or ()),
        (arguments.plot, partial(writing.write_picture, timeline)),
    ]
    writing.print_and_write(timeline.summary(), files)


def _names(graph: ig.Graph) -> Sequence[Hashable]:
    return graph.vs["name"] if "name" in graph.vs.attributes() else range(graph.vcount())
