"""A record as one .npz file. Its format is in docs/architecture.md."""

import io
import json
import zipfile
import zlib
from typing import Any, cast

import numpy as np

from igraph_apm._runtime import outputs
from igraph_apm._runtime.jit import read_only
from igraph_apm._runtime.messages import Action, Blank, InputError, Message, Option
from igraph_apm.data.features import Features
from igraph_apm.graph import limits
from igraph_apm.graph.labels import compact, grouped
from igraph_apm.graph.names import as_saved
from igraph_apm.graph.scanned import Facts
from igraph_apm.inference.probabilities import WIDTH
from igraph_apm.inference.record import LevelRecord, Record, Settings
from igraph_apm.inference.score import Factors
from igraph_apm.inference.tree import Branches
from igraph_apm.results import upgrade

FORMAT = "igraph-apm scan"
CHECKPOINT = b"igraph-apm checkpoint\n"  # how the other kind of file begins
ARRAYS = Record._fields[3 : Record._fields.index("facts")]
ARRAYS_OF_FACTS = ("vertex_of", "sides")
ALL_ARRAYS = (*ARRAYS, *ARRAYS_OF_FACTS, "significant", "tree", "deepest")
FEATURE_ARRAYS = ("numbers", "counts_data", "counts_indices", "counts_indptr", "shared")
_OF_BAD_VALUES = RuntimeError, MemoryError, LookupError, TypeError, ValueError


def _name_from_json(name: Any) -> Any:
    return tuple(map(_name_from_json, name)) if isinstance(name, list) else name


def _note_as_json(note: str | None) -> Any:
    return note.parts if isinstance(note, Message) else note


def _note_from_json(note: Any) -> str:
    """A list holds pieces of text, and between them the names and values of actions."""
    if isinstance(note, str):
        return note
    return Message(*(part if isinstance(part, str) else Action(*part) for part in note))


def _tree_as_arrays(record: Record) -> dict[str, np.ndarray | None]:
    if (tree := record.tree) is None:
        return {"tree": None, "deepest": None}
    deepest = np.zeros(record.n, np.int32)
    for node in np.argsort([-len(members) for members in tree.members]).tolist():
        deepest[tree.members[node]] = node + 1
    return {
        "tree": np.column_stack([*tree[:4], cast(np.ndarray, tree.significant)]),
        "deepest": compact(deepest),
    }


def _tree(table: np.ndarray, deepest: np.ndarray) -> Branches:
    parents, count = table[:, 0].astype(np.int64), len(table)
    if (
        table.shape != (count, 5)
        or deepest.max(initial=0) > count
        or not np.all((parents >= -1) & (parents < count))
    ):
        raise ValueError("the array 'tree' does not match 'deepest'")
    members, starts = grouped(deepest, count + 1)
    parts: list[list[np.ndarray]] = [[] for _ in range(count)]
    for node in range(count):
        own, holder = members[starts[node + 1] : starts[node + 2]], node
        for _ in range(count):
            parts[holder].append(own)
            if (holder := parents[holder]) < 0:
                break
        else:
            raise ValueError("the array 'tree' has a circle")
    strength, persistence, resolution, significant = table.T[1:]
    return Branches(
        parents, strength, persistence, resolution, tuple(map(np.concatenate, parts)), significant > 0
    )


def write(record: Record, path: Any) -> None:
    facts, arrays = record.facts._asdict(), {name: getattr(record, name) for name in ARRAYS}
    for name in ARRAYS_OF_FACTS:
        arrays[name] = None if (values := facts.pop(name)) is None else compact(values.astype(np.int32))
    arrays |= {"significant": record.significant, **_tree_as_arrays(record)}
    features = record.features
    *notes, advice = map(_note_as_json, [*record.settings.notes, record.settings.advice])
    header = {
        "format": FORMAT,
        "version": upgrade.SCAN_VERSION,
        "settings": record.settings._asdict() | {"notes": notes, "advice": advice},
        "absent": [name for name, values in arrays.items() if values is None],
        "facts": facts,
        "names": as_saved(record.names),
        "ids": as_saved(record.ids),
        "features": features
        and {"names": as_saved(features.names), "by_chance": min(features.by_chance, 1e300)},
        "levels": [
            {key: None if value != value else as_saved(value) for key, value in level._asdict().items()}
            for level in record.levels
        ],
    }
    if features is not None:
        parts = features.numbers, features.counts.data, features.counts.indices, features.counts.indptr
        arrays |= dict(zip(FEATURE_ARRAYS, (*parts, features.shared), strict=True))
    arrays = {name: values for name, values in arrays.items() if values is not None}
    arrays["header"] = np.frombuffer(json.dumps(header, allow_nan=False).encode(), np.uint8)
    with outputs.replacing(path) as file:
        np.savez_compressed(file, **arrays)


def read(path: Any) -> Record:
    with open(path, "rb") as file:
        start = file.read(len(CHECKPOINT))
        if start == CHECKPOINT:
            raise InputError(
                f"{path} is a checkpoint, not a saved scan; to resume, pass ",
                Option("checkpoint", Blank("PATH")),
            )
        if not start.startswith(b"PK"):
            raise ValueError(f"{path} is not a saved scan" if start else f"{path} is empty, not a saved scan")
        try:
            with zipfile.ZipFile(file) as archive:
                header = _read_header(archive, path)
                arrays = {
                    name: _read_array(archive, name)
                    for name in (*ALL_ARRAYS, *FEATURE_ARRAYS)
                    if f"{name}.npy" in archive.namelist()
                }
            upgrade.saved_scan(header, arrays)
            if lost := set(ALL_ARRAYS) - {*arrays, *header["absent"]}:
                raise ValueError(f"it lacks the array {min(lost)!r}")
            return _checked(header, arrays)
        except _Refused as error:
            raise ValueError(str(error)) from None
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, *_OF_BAD_VALUES) as error:
            raise ValueError(f"{path} is truncated or damaged: {error}") from None


class _Refused(Exception):
    pass


def _read_array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    member = archive.getinfo(f"{name}.npy")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"the array {name!r} is not packed as numpy does it")
    limits.check_memory(member.file_size, f"its array {name!r}")
    array = np.load(io.BytesIO(archive.read(member)))  # read whole, so that its checksum is checked first
    if array.dtype.kind not in "uif":
        raise ValueError(f"the array {name!r} does not hold numbers")
    return array


def _read_header(archive: zipfile.ZipFile, path: Any) -> dict[str, Any]:
    header = (
        json.loads(_read_array(archive, "header").tobytes()) if "header.npy" in archive.namelist() else None
    )
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise _Refused(f"{path} is an archive, but not a saved scan")
    if header["version"] > upgrade.SCAN_VERSION:
        raise _Refused(
            f"{path} has the newer format version {header['version']}; upgrade igraph-apm to read it"
        )
    return header


def _number(value: Any) -> float:
    return np.nan if value is None else float(value)


def _level(fields: dict[str, Any]) -> LevelRecord:
    score, p_value, energy = (_number(fields[key]) for key in ("score", "p_value", "energy"))
    level = LevelRecord(fields["step"], tuple(fields["span"]), score, p_value, energy, fields.get("sharp"))
    return level._replace(
        layer_support=_name_from_json(fields.get("layer_support")),
        source=str(fields["source"]),
        test=str(fields["test"]),
        background=fields.get("background"),
        uses_features=bool(fields.get("uses_features")),
        price=fields.get("price") and (float(fields["price"][0]), float(fields["price"][1])),
    )


def _checked(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> Record:
    """Labels reach kernels that check no bounds, so nothing is taken on trust."""
    levels = tuple(map(_level, header["levels"]))
    settings = Settings(**header["settings"])
    settings = settings._replace(
        notes=tuple(map(_note_from_json, settings.notes)),
        advice=settings.advice and _note_from_json(settings.advice),
    )
    record = Record(settings, _name_from_json(header["names"]), levels, *map(arrays.get, ARRAYS))  # type: ignore[arg-type]
    steps, replicas, n = record.labels.shape
    shapes = dict.fromkeys(("resolutions", "widths", "scores", "chosen"), (steps,))
    expected = {**shapes, "energies": (steps, replicas), "level_labels": (len(levels), n)}
    pairs = record.pairwise.shape[-1]
    expected |= {
        "pairwise": (steps, 3, pairs),
        "ari": (steps, pairs),
        "factors": (steps, len(Factors._fields)),
        "separated": (len(levels), n),
        "replica_counts": (steps,),
        **dict.fromkeys(("vertex_of", "deepest"), (n,)),
        "significant": (sum(int(labels.max()) + 1 for labels in record.level_labels),),
        **dict.fromkeys(("likely", "chances"), (len(levels), n, WIDTH)),
    }
    for name, shape in expected.items():
        if name in arrays and (arrays[name].shape != shape or steps == 0):
            raise ValueError(f"the array {name!r} has the shape {arrays[name].shape}")
    indices = {**arrays, "levels": np.array([level.step for level in levels], int)}
    bounds = {"labels": n, "level_labels": n, "separated": n, "chosen": replicas, "levels": steps}
    bounds |= {"likely": n, "vertex_of": n, "deepest": 2 * n + 1, "replica_counts": replicas + 1}
    for name, values in indices.items():
        if (bound := bounds.get(name)) is None:
            continue
        if values.dtype.kind == "f" or (values.size and not 0 <= values.min() <= values.max() < bound):
            raise ValueError(f"{name!r} holds values out of range")
    features = header.get("features") and _features(header["features"], arrays, n)
    record = record._replace(ids=_name_from_json(header.get("ids")), features=features)
    if (record.follows_features or any(one.uses_features for one in levels)) and "shared" not in arrays:
        raise ValueError("it lacks the array 'shared'")
    for keys in (record.names, record.ids):
        if keys is not None and len(keys) != n:
            raise ValueError(f"it has {len(keys)} names for {n} vertices")
    if len(record.supports()[-1]) != record.best_labels(steps - 1).max(initial=0) + 1:
        raise ValueError("the array 'worth' has the wrong length")
    if record.separated is not None and not all(map(_joins, record.separated, record.level_labels)):
        raise ValueError("the array 'separated' splits a community")
    if record.replica_counts is not None and (record.replica_counts <= np.maximum(record.chosen, 1)).any():
        raise ValueError("'replica_counts' holds values out of range")
    if "likely" in arrays or "chances" in arrays:
        _check_chances(record.level_labels, arrays["likely"], arrays["chances"])
    for level, labels in zip(levels, record.level_labels, strict=True):
        if level.background not in (None, *range(int(labels.max()) + 1)):
            raise ValueError("a level's background is none of its communities")
    tree = _tree(arrays["tree"], arrays["deepest"]) if "tree" in arrays else None
    return record._replace(
        facts=_facts(record, header, arrays), significant=arrays.get("significant"), tree=tree
    )


def _features(fields: dict[str, Any], arrays: dict[str, np.ndarray], n: int) -> Features:
    from scipy.sparse import csr_array  # slow to import

    names, numbers = _name_from_json(fields["names"]), arrays["numbers"].astype(np.float32, copy=False)
    counts = csr_array(
        tuple(arrays[name] for name in FEATURE_ARRAYS[1:4]), (n, len(names) - numbers.shape[1])
    )
    counts.check_format(full_check=True)
    shared = arrays["shared"].astype(np.float32) if "shared" in arrays else None
    if any(
        one.ndim != 2 or len(one) != n or not np.isfinite(one).all()
        for one in (numbers, shared)
        if one is not None
    ):
        raise ValueError("its features do not fit its vertices")
    return Features(numbers, counts, names, shared, float(fields["by_chance"]))


def _facts(record: Record, header: dict[str, Any], arrays: dict[str, np.ndarray]) -> Facts:
    vertex_of, sides = (arrays.get(name) for name in ARRAYS_OF_FACTS)
    facts = Facts(**header["facts"], sides=None if sides is None else sides > 0)
    if vertex_of is not None:
        facts = facts._replace(vertex_of=read_only(vertex_of, np.int32))
    counts = np.ones(record.n) if vertex_of is None else np.bincount(vertex_of)
    fits = facts.n == record.n if vertex_of is None else 0 < facts.n <= len(counts) and counts.all()
    if not isinstance(facts.n, int) or not fits or (sides is not None and len(sides) not in (0, record.n)):
        raise ValueError("its facts do not fit its vertices")
    return facts


def _check_chances(level_labels: np.ndarray, likely: np.ndarray, chances: np.ndarray) -> None:
    for labels, communities, values in zip(level_labels, likely, chances, strict=True):
        if not np.array_equal(communities[:, 0], labels) or communities.max() > labels.max():
            raise ValueError("the array 'likely' does not match the levels")
        if not 0 <= values.min() <= values.max() <= 1:
            raise ValueError("'chances' holds values out of range")


def _joins(groups: np.ndarray, labels: np.ndarray) -> bool:
    group_of = np.zeros(len(labels), groups.dtype)
    group_of[labels] = groups
    return np.array_equal(group_of[labels], groups)
