"""The vertices' attributes as a few classes to colour by, and how each crosses with the communities."""

import math
import re
from collections.abc import Hashable, Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from igraph_apm.graph.labels import canonical
from igraph_apm.inference.agreement import pair_measures
from igraph_apm.viz.report.vertices import pack_integers, size_of
from igraph_apm.viz.report.views import View

MOST_VALUES = 50  # rarer ones share a class. With that and the class of the missing, they must fit in a byte
FEW_VALUES = 12  # so few numbers are taken for labels
RANGES = 7  # that a quantity is cut into
LONGEST_TEXT = 120
MOST_ATTRIBUTES = 12
# Levels are always crossed. Other resolutions are, within these bytes and up to this many vertices.
ROOM, MOST_VERTICES = 500_000, 100_000


class Attribute(NamedTuple):
    """The class after the last of `values` holds the rarer values, and the next the vertices without one."""

    name: str
    values: list[str]
    classes: np.ndarray  # by vertex
    labels: np.ndarray  # by vertex, with rarer values kept apart; -1 where it has none
    ordered: bool = False  # whether the classes are ranges of a quantity

    @property
    def width(self) -> int:
        return len(self.values) + 2


def _shortened(text: str) -> str:
    return text if len(text) <= LONGEST_TEXT else text[: LONGEST_TEXT - 1] + "…"


def _is_missing(value: object) -> bool:
    if isinstance(value, float | np.floating):
        return not math.isfinite(value)
    if isinstance(value, str):
        return not value.strip()
    return value is None or type(value).__name__ in ("NAType", "NaTType")  # pandas may not be installed


def _is_number(value: Any) -> bool:
    is_real = isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, bool)
    return is_real and not (isinstance(value, int) and value.bit_length() > 1000)  # it must fit in a float


def _text(value: Any) -> str:
    """Files give whole numbers as floats."""
    is_whole = isinstance(value, float | np.floating) and float(value).is_integer()
    return str(int(value) if is_whole and abs(float(value)) < 1e15 else value)


def _natural_order(text: str) -> list[tuple[int, str]]:
    """Sorts "2" before "10"."""
    parts = re.split(r"([0-9]+)", text.casefold())
    return [(len(part) if position % 2 else 0, part) for position, part in enumerate(parts)]


def _distinct(column: Sequence[Any]) -> tuple[list[Any], np.ndarray] | None:
    """The values, and each vertex's position among them or -1. None if they are lists or the like."""
    positions: dict[Hashable, int] = {}
    try:
        codes = np.array([positions.setdefault(value, len(positions)) for value in column], np.int32)
    except TypeError:
        return None
    known = np.array([not _is_missing(value) for value in positions], bool)
    values = [value for value, is_known in zip(positions, known.tolist(), strict=True) if is_known]
    if values and type(values[0]).__str__ is object.__str__ and type(values[0]).__repr__ is object.__repr__:
        return None  # its text would be an address in memory
    return values, np.where(known, np.cumsum(known) - 1, -1).astype(np.int32)[codes]


def _are_codes(numbers: np.ndarray) -> bool:
    """Whole numbers that count up from about 0 name groups, or the vertices themselves."""
    whole = bool((numbers == np.round(numbers)).all())
    return whole and abs(numbers.min()) <= 1 and len(numbers) >= 0.9 * (np.ptp(numbers) + 1)


def _of_labels(name: str, values: list[Any], codes: np.ndarray, numeric: bool) -> Attribute:
    counts = np.bincount(codes[codes >= 0], minlength=len(values))
    kept = np.argsort(-counts, kind="stable")[:MOST_VALUES].tolist()
    kept.sort(key=lambda code: values[code] if numeric else _natural_order(_text(values[code])))
    class_of = np.full(len(values) + 1, len(kept), np.uint8)
    class_of[kept], class_of[-1] = np.arange(len(kept)), len(kept) + 1
    return Attribute(name, [_shortened(_text(values[code])) for code in kept], class_of[codes], codes)


def _of_quantity(name: str, numbers: np.ndarray, codes: np.ndarray) -> Attribute:
    """Ranges with about as many vertices each, named by the least and greatest number in them."""
    known = codes >= 0
    measured = numbers[codes[known]]
    bounds = np.unique(np.quantile(measured, np.arange(1, RANGES) / RANGES, method="lower"))
    bounds = bounds[bounds < measured.max()] if bounds[0] < measured.max() else np.sort(numbers)[-2:-1]
    ascending = np.sort(numbers)
    starts = [0, *np.searchsorted(ascending, bounds, side="right").tolist(), len(ascending)]
    ends = [(ascending[start], ascending[stop - 1]) for start, stop in pairwise(starts)]
    for digits in range(3, 18):
        texts = [[_rounded(number, digits) for number in pair] for pair in ends]
        if len(set(map(tuple, texts))) == len(texts):
            break
    labels = np.full(len(codes), -1, np.int32)
    labels[known] = np.searchsorted(bounds, measured)
    classes = np.where(known, labels, len(texts) + 1).astype(np.uint8)
    return Attribute(name, [" to ".join(dict.fromkeys(pair)) for pair in texts], classes, labels, True)


def _rounded(number: float, digits: int) -> str:
    return f"{number:.0f}" if 10 ** (digits - 1) <= abs(number) < 1e15 else f"{number:.{digits}g}"


def attribute_of(name: Hashable, column: Sequence[Any]) -> Attribute | None:
    """None for a column that is the same everywhere, or that tells the vertices apart as names do."""
    found = _distinct(column)
    if found is None or not found[0]:
        return None
    (values, codes), title = found, _shortened(str(name))
    known = int(np.count_nonzero(codes >= 0))
    if len(values) == 1 and known == len(codes):
        return None
    numeric, like_names = all(map(_is_number, values)), len(values) > max(known / 2, 2)
    if numeric and (len(values) > FEW_VALUES or like_names):
        numbers = np.array(values, np.float64)
        if not _are_codes(numbers):
            distinct, merged = np.unique(numbers, return_inverse=True)  # huge integers may share a float
            codes = np.append(merged, -1)[codes]
            return _of_quantity(title, distinct, codes) if len(distinct) > 1 else None
    return None if like_names else _of_labels(title, values, codes, numeric)


def known_labels(attribute: Attribute, labels: np.ndarray) -> list[np.ndarray]:
    """The attribute's labels and a partition's, on the vertices that have a value."""
    known = attribute.labels >= 0
    return [attribute.labels, labels] if known.all() else [attribute.labels[known], canonical(labels[known])]


class Offer(NamedTuple):
    attributes: list[Attribute]  # those that agree best with the opening view first
    crowded_out: int
    unsuitable: list[str]


class Crossings(NamedTuple):
    agreement: dict[int, list[list[float]]]  # by view, then attribute: NMI and ARI
    packed: dict[str, str]


def _agreement(attribute: Attribute, view: View) -> list[float]:
    found = pair_measures(known_labels(attribute, view.labels), [(0, 1)])
    return [round(float(np.nan_to_num(measure[0])), 3) for measure in (found.nmi, found.ari)]


def choose_attributes(columns: Iterable[tuple[Hashable, Sequence[Any]]], opening: View) -> Offer:
    best: list[tuple[float, Attribute]] = []
    suitable, unsuitable = 0, []
    for name, column in columns:
        attribute = attribute_of(name, column)
        if attribute is None:
            unsuitable.append(str(name))
            continue
        suitable += 1
        best.append((_agreement(attribute, opening)[0], attribute))
        best = sorted(best, key=lambda pair: -pair[0])[:MOST_ATTRIBUTES]
    return Offer([attribute for _, attribute in best], suitable - len(best), unsuitable)


def _table(attribute: Attribute, view: View) -> np.ndarray:
    """The number of vertices in each place and class, place by place."""
    cells = view.places.astype(np.intp) * attribute.width + attribute.classes
    return np.bincount(cells, minlength=(len(view.described) + 1) * attribute.width)


def cross(attributes: list[Attribute], views: list[View], opening: int) -> Crossings:
    crossings = Crossings({}, {})
    if not attributes:
        return crossings
    needed = [index for index, view in enumerate(views) if view.rank is not None or index == opening]
    others = sorted(set(range(len(views))) - set(needed), key=lambda index: abs(index - opening))
    for index in needed + others:
        view = views[index]
        if index in others and (len(view.labels) > MOST_VERTICES or size_of(crossings.packed) > ROOM):
            break
        crossings.agreement[index] = [_agreement(attribute, view) for attribute in attributes]
        tables = np.concatenate([_table(attribute, view) for attribute in attributes])
        crossings.packed[f"crossings {index}"] = pack_integers(tables)
    return crossings
