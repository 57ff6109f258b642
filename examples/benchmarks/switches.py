"""What breaks without each special case of the rule.

python examples/benchmarks/switches.py [word ...]

Solutions are kept in checkpoints, so that a switch costs little more than the ranking.
"""

import math
import random
import sys
import tempfile
from collections import defaultdict
from dataclasses import replace
from functools import cache, partial
from itertools import product

import accuracy
import background
import datasets
import generators
import igraph as ig
import noise
import numpy as np
import untidy
from harness import answer_help, header, row

import igraph_apm as apm
from igraph_apm.graph.subject import read_subject
from igraph_apm.models.detectors import bind, bind_apm
from igraph_apm.models.rule import RULE
from igraph_apm.scan.run import scan_subject
from igraph_apm.scan.survey import Options

SWITCHES = {
    "judging part by part": {"by_parts": False},
    "setting apart a clique or noise that hides groups": {"heavy": 1},
    "admissibility": {"shortfall": math.inf},
    "refusing fragments": {"refuses_fragments": False},
    "voiding a last plateau of unions": {"in_unions": 1},
    "pooling the scores": {"luck": 0, "pooling": 0.001},
    "taking the best version": {"best_version": False},
    "doubting partitions of strays": {"own_entropy": 0},
    "trusting strong mergers": {"contrast": math.inf},
    "modularity for uneven dense graphs": {"uneven_dense_strengths": 0.5},
    "the discount for disagreement": {"discount": 0},
    "asking more of partitions among closed triangles": {"closure": math.inf},
    "a least number of such triangles": {"least_closure": 0},
    "asking more of groups among triangles": {"asked_of_groups": 0},
    "the plain null for few triangles": {"few_triangles": 0},
    "asking thermal replicas to agree": {"recurring": 0},
    "testing without dense groups": {"dense_group": math.inf},
    "a background's random links": {"background_links": (0, math.inf)},
    "a background's degree": {"background_degree": 0},
    "a background's win of a tie": {"tie": 0},
    "allowing for blurred groups": {"blurred_triangles": 0},
}
FOLDER = tempfile.TemporaryDirectory()
COLUMNS = (
    "labelled",
    "between seeds",
    "planted",
    "untidy",
    "backgrounds",
    "false backgrounds",
    "missed backgrounds",
    "levels of the tribes",
    "further levels",
    "false alarms",
)
COUNTS = COLUMNS[COLUMNS.index("false backgrounds") :]


def scanned(name, case: datasets.Case, seed: int, values: dict, bare_apm: bool = False) -> apm.Scan:
    options = Options(
        seed=seed, checkpoint=f"{FOLDER.name}/{name} {seed} {bare_apm}", n_jobs=1, automatic=True
    )
    bound = bind_apm if bare_apm else partial(bind, "auto")
    return scan_subject(read_subject(case.graph, case.weights), bound, replace(RULE, **values), options)


def as_case(graph: ig.Graph, labels=()) -> datasets.Case:
    return datasets.Case(graph, "weight" if graph.is_weighted() else None, np.asarray(labels))


@cache
def suites() -> dict[str, list[datasets.Case]]:
    random.seed(0)
    faint = [
        generators.faint_groups(1500, k, c, snr, k, hubs=c > 5)
        for k, c, snr in product((2, 6), (4, 10), (1.5, 3))
    ]
    faint += [generators.faint_groups(200, 2 + seed % 3, 16, 8, seed) for seed in range(6)]
    planted = [datasets.lfr(1000, (10, 50), mu, seed) for mu in (0.3, 0.6, 0.65, 0.7) for seed in (10, 11)]
    faint += [generators.faint_groups(6000, k, 8, 2, k) for k in (3, 20)]
    planted += [datasets.lfr(1000, (10, 50), 0.7, seed, (3, 1)) for seed in (10, 10, 12, 12)]
    planted += [datasets.blocks_with_hubs(3000, 20, 4, 0.45, 1, even) for even in (0.5, 3)]
    planted += [(one.graph(), one.fine) for one in [*faint, generators.ring_of_cliques(200, 5)]]
    planted += [
        datasets.blocks_with_hubs(2000, k, 10, mu, 0, even)
        for k, mu, even in product((5, 30), (0.2, 0.45), (0.5, 3))
    ]
    hidden = [draw(seed, 2000) for draw in background.KINDS.values() for seed in (0, 1)]
    hidden += [
        draw(0) for name, draw in background.FAMILIES.items() if name not in ("two-mode", "three layers")
    ]
    hidden += [
        background.planted_graph(2000, sizes, 1, links) for sizes, links in (([120], 95), ([80] * 20, 10))
    ]
    beside_noise = untidy.beside(untidy.ten_groups(), ig.Graph.Erdos_Renyi(2500, m=15_000), 100)
    hidden += [(beside_noise.graph, beside_noise.labels), background.planted_graph(2000, [120], 11, 95.2)] * 2
    random_kinds = (
        noise.SMALL_KINDS
        | noise.CLUSTERED_KINDS
        | {
            "closed triangles": noise.grown_by_triangles,
            "email": noise.KINDS["email, rewired"],
            "complete": noise.KINDS["complete, heavy-tailed weights"],
            "directed": lambda: ig.Graph.Barabasi(5000, 3, directed=True),
        }
    )
    random_graphs = [draw() for draw in random_kinds.values() for _ in range(4)]
    random_graphs += [background.LOOKALIKES["Holme-Kim, p of 0.1 to 0.35"](seed) for seed in range(20)]
    random_graphs += [noise.with_hubs() for _ in range(8)]
    football, mixed = datasets.classic_graphs()["football"], datasets.wide_graphs()["fb_caltech"]
    apart = [*list(untidy.added(football).values())[1:], *list(untidy.added(mixed).values())[1:]]
    return {
        "labelled": list(untidy.labelled().values()),
        "planted": [*(as_case(*one) for one in planted), *list(accuracy.unseen_graphs().values())[4:]],
        "untidy": apart + [case for (_, what), case in untidy.joined_cases().items() if what != "nothing"],
        "backgrounds": [as_case(*one) for one in hidden],
        "noise": list(map(as_case, random_graphs)),
    }


def levels_of_tribes(values: dict) -> int:
    """By the plain APM, with which the paper finds four."""
    tribes = read_subject(apm.read_graph(datasets.DATA / "tribes_signed.csv"), "weight")
    return len(scan_subject(tribes, partial(bind, "apm"), replace(RULE, **values), Options(seed=1)).levels)


def outcome(values: dict) -> dict[str, float]:
    """Each graph is scanned by "auto" and by the bare APM, or by each in turn."""
    means, counts = defaultdict(list), dict.fromkeys(COUNTS, 0)
    for suite, cases in suites().items():
        for number, case in enumerate(cases):
            calls = (
                [(0, False), (4, False), (0, True)] if suite == "labelled" else [(number, number % 2 == 1)]
            )
            scans = [scanned(f"{suite} {number}", case, seed, values, bare) for seed, bare in calls]
            found = [
                np.array(one.best.clustering.membership if one.best else [0] * case.graph.vcount())
                for one in scans
            ]
            if suite == "noise":
                counts["false alarms"] += bool(scans[0].levels)
            elif suite == "backgrounds":
                f1, _, has_background = background.scores(scans[0], case.labels)
                means[suite].append(f1)
                counts["missed backgrounds"] += not has_background
            else:
                known = case.labels >= 0
                means[suite] += [apm.compare(case.labels[known], labels[known]).ami for labels in found]
            if suite in ("labelled", "planted"):
                counts["false backgrounds"] += sum(
                    bool(one.best and one.best.background is not None) for one in scans
                )
            if suite == "labelled":
                means["between seeds"].append(apm.compare(*found[:2]).ari)
            counts["further levels"] += suite == "planted" and len(scans[0].levels) > 1
    counts["levels of the tribes"] = levels_of_tribes(values)
    return {column: float(np.mean(found)) for column, found in means.items()} | counts


def main(words: list[str]) -> None:
    header("without", "switch", *COLUMNS)
    base = outcome({})
    row("nothing", "", *(str(base[one]) if one in COUNTS else base[one] for one in COLUMNS))
    for what, values in SWITCHES.items():
        if all(word in what for word in words):
            changes = {column: value - base[column] for column, value in outcome(values).items()}
            cells = [f"{changes[one]:+}" if one in COUNTS else f"{changes[one]:+.3f}" for one in COLUMNS]
            switch = ", ".join(f"`{name}={value}`" for name, value in values.items())
            row(what, switch, *(cell if float(cell) else "" for cell in cells))


if __name__ == "__main__":
    answer_help(__doc__)
    with FOLDER:
        main(sys.argv[1:])
