"""How much the levels depend on each constant, and how the score does on families that did not tune it.

python examples/benchmarks/rule.py [constants] [families]

Solutions are kept in checkpoints, so that trying another value costs only the ranking.
"""

import random
import sys
import tempfile
from dataclasses import replace
from functools import cache, partial
from itertools import product

import datasets
import noise
import numpy as np
from harness import answer_help, header, row

import igraph_apm as apm
from igraph_apm.graph.subject import read_subject
from igraph_apm.models.detectors import bind
from igraph_apm.models.rule import RULE
from igraph_apm.scan.run import scan_subject
from igraph_apm.scan.survey import Options

OF_THE_SCORE = ("sharpness", "ample_bits", "usual_groups", "preference")
OTHERS = (
    *("reproducible", "same_structure", "unanimous", "unlike", "sharp_plateau", "weakest", "least_support"),
    *("choices", "most_levels", "false_alarms", "discount", "least_spread"),
)
NEAR_ONE = ("same_structure", "unanimous", "unlike")  # their distance from 1 is what is halved and doubled
FOLDER = tempfile.TemporaryDirectory()


@cache
def cases() -> dict[str, datasets.Case]:
    planted = {
        "LFR 0.6": datasets.lfr(1000, (10, 50), 0.6, 1),
        "LFR 0.7": datasets.lfr(1000, (10, 50), 0.7, 1),
        "3 faint blocks": datasets.blocks_with_hubs(300, 3, 20, 0.5, 105),
        "2 faint blocks": datasets.blocks_with_hubs(2000, 2, 8, 0.4, 1),
    }
    random.seed(0)
    noisy = {
        f"noise: {kind} {draw}": (generate(), [])
        for kind, generate in noise.SMALL_KINDS.items()
        for draw in range(6)
    }
    generated = {name: datasets.unweighted(*pair) for name, pair in {**planted, **noisy}.items()}
    return {**datasets.wide_graphs(), **datasets.classic_graphs(), **generated}


@cache
def _ami(name: str, labels: bytes) -> float:
    return cases()[name].ami(np.frombuffer(labels, np.int32))


def scanned(name: str, seed: int, values: dict[str, float]) -> apm.Scan:
    case, path = cases()[name], f"{FOLDER.name}/{name} {seed}"
    options = Options(seed=seed, checkpoint=path, n_jobs=1, automatic=True)
    subject = read_subject(case.graph, case.weights)
    return scan_subject(subject, partial(bind, "auto"), replace(RULE, **values), options)


def accuracies(name: str, scan: apm.Scan) -> list[float]:
    found = [np.array(level.clustering.membership, np.int32) for level in scan.levels[:3]]
    return [_ami(name, labels.tobytes()) for labels in found] or [0.0]


def scaled(name: str, factor: float) -> float:
    value = getattr(RULE, name)
    if name in NEAR_ONE:
        return 1 - factor * (1 - value)
    return round(factor * value) if isinstance(value, int) else factor * value


def outcome(values: dict[str, float]) -> list[float]:
    """Mean AMI of the first level and of the best of three, levels, gradual ones, and false alarms."""
    rows, alarms = [], 0
    for name in cases():
        scan = scanned(name, 0, values)
        if name.startswith("noise"):
            alarms += bool(scan.levels)
        else:
            found = accuracies(name, scan)
            rows.append([found[0], max(found), len(scan.levels), "gradual" in scan.summary()])
    return [*np.mean(rows, axis=0)[:2], *np.sum(rows, axis=0)[2:], alarms]


def constant_table() -> None:
    header("halved / doubled", "value", "first level", "best of three", "levels", "gradual", "false alarms")
    base = outcome({})
    row("as released", "", *base[:2], *(f"{count:.0f}" for count in base[2:]))
    for name in OF_THE_SCORE + OTHERS:
        half, double = (np.subtract(outcome({name: scaled(name, factor)}), base) for factor in (0.5, 2))
        forms = ["+.3f", "+.3f", "+.0f", "+.0f", "+.0f"]
        changes = [
            f"{a:{form}} / {b:{form}}" if a or b else ""
            for a, b, form in zip(half, double, forms, strict=True)
        ]
        row(f"`{name}`", f"{getattr(RULE, name):.3g}", *changes)


def family_table(seeds=range(2)) -> None:
    """For each family, the score's constants are chosen anew on the other families and the classic graphs."""
    tuned = OF_THE_SCORE[1:]
    settings = [
        {name: getattr(RULE, name) * factor for name, factor in zip(tuned, factors, strict=True)}
        for factors in product((1, 0.5, 2), repeat=len(tuned))
    ]
    lead = {}
    for name in [*datasets.wide_graphs(), *datasets.classic_graphs()]:
        case = cases()[name]
        random.seed(0)
        leiden = np.mean(
            [case.ami(case.graph.community_leiden("modularity", case.weights)) for _ in range(5)]
        )
        firsts = [[accuracies(name, scanned(name, seed, values))[0] for seed in seeds] for values in settings]
        lead[name] = np.mean(firsts, axis=1) - leiden
    header("first level's AMI above Leiden's", "graphs", "as released", "family held out")
    rows = []
    for family, names in datasets.FAMILIES.items():
        chosen = np.argmax(np.mean([values for name, values in lead.items() if name not in names], axis=0))
        rows += [lead[name][[0, chosen]] for name in names]
        row(family, str(len(names)), *(f"{value:+.3f}" for value in np.mean(rows[-len(names) :], axis=0)))
    row("all", str(len(rows)), *(f"{value:+.3f}" for value in np.mean(rows, axis=0)))


if __name__ == "__main__":
    answer_help(__doc__)
    with FOLDER:
        for table in sys.argv[1:] or ("constants", "families"):
            {"constants": constant_table, "families": family_table}[table]()
