"""Several detectors' levels in one table."""

from typing import Any

from igraph_apm import _checks, _extras
from igraph_apm.information.measures import compare
from igraph_apm.scan.multiresolution import multiresolution

LEVEL_COLUMNS = ("resolution", "n_communities", "score", "nmi", "vi")


def compare_detectors(
    graph: Any,
    detectors: Any,
    *,
    weights: Any = None,
    replicas: int = 8,
    trials: int | None = None,
    seed: int | None = None,
    n_jobs: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> Any:
    """Scan a graph with each detector, and return a pandas table with a row for each level found.

    An entry of `detectors` is what `multiresolution` takes, or a pair (detector, resolutions). The columns
    named like "apm 1" hold each row's NMI with that level. A detector that finds none gets one empty row.
    """
    pandas = _extras.require("pandas", "plot")
    entries, seed = list(_checks.sequence(detectors, "detectors", None, "detector")), _checks.seed(seed)
    if not entries:
        raise ValueError("detectors is empty")
    rows: list[dict[str, Any]] = []
    memberships: dict[int, tuple[str, Any]] = {}
    for position, entry in enumerate(entries, 1):
        detector, resolutions = entry if isinstance(entry, tuple) else (entry, None)
        scan = multiresolution(
            graph,
            detector,
            weights=weights,
            resolutions=resolutions,
            replicas=replicas,
            trials=trials,
            seed=seed,
            n_jobs=n_jobs,
            executor=executor,
            progress=progress,
        )
        repeated = any(row["detector"] == scan.detector for row in rows)
        name = f"{scan.detector} ({position})" if repeated else scan.detector
        for rank, level in enumerate(scan.levels, 1):
            memberships[len(rows)] = f"{name} {rank}", level.clustering.membership
            rows.append(
                {"detector": name, "level": rank, **{key: getattr(level, key) for key in LEVEL_COLUMNS}}
            )
        if not scan.levels:
            rows.append({"detector": name})
    for row, (_, labels) in memberships.items():
        rows[row].update({column: compare(labels, other).nmi for column, other in memberships.values()})
    columns = ["detector", "level", *LEVEL_COLUMNS, *(column for column, _ in memberships.values())]
    return pandas.DataFrame(rows, columns=columns).astype({"level": "Int64", "n_communities": "Int64"})
