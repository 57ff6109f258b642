"""A full hierarchy of a scan's vertices, down to a largest size."""

from typing import TYPE_CHECKING, Any, cast

import numpy as np

from igraph_apm._runtime import extras
from igraph_apm._runtime.jit import read_only, read_only_state
from igraph_apm._runtime.pickles import stored
from igraph_apm.graph.labels import confusion, firsts, jaccard
from igraph_apm.inference.dividing import descent
from igraph_apm.inference.hierarchy import ascent
from igraph_apm.inference.record import Attached, Record
from igraph_apm.results.derive import marker_for, partitions_of, tested_marks, ties_for, with_copies_up_to

if TYPE_CHECKING:
    import pandas

NO_PARENT = -1
MAX_SIZE = 10


@stored
class Hierarchy:
    """Partitions that nest, each of all the vertices. `Scan.hierarchy` returns it.

    A community has one number at all depths, and keeps it until it is divided. `len(hierarchy)` counts them.

    Attributes
    ----------
    memberships : numpy.ndarray
        Each vertex's community: a row for each depth, coarsest first, and a column for each vertex.
    level_depth : int or None
        The depth that is the scan's first level, whose communities have their own numbers there.
    """

    def __init__(
        self, memberships: np.ndarray, level_depth: int | None, significant: np.ndarray | None
    ) -> None:
        self.memberships, self.level_depth, self._significant = (
            read_only(memberships),
            level_depth,
            significant,
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(read_only_state(state))

    def __len__(self) -> int:
        return int(self.memberships.max(initial=-1)) + 1

    def to_dataframe(self) -> "pandas.DataFrame":
        """The hierarchy as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each community, with its `parent` (-1 at the top), the `depth` at which it first
            appears, its `size`, and whether it is `significant`. The others were only cut to size, or united.

        Examples
        --------
        >>> import igraph as ig, igraph_apm as apm
        >>> table = apm.multiresolution(ig.Graph.Full(12) * 2, seed=1).hierarchy(max_size=6).to_dataframe()
        >>> table["size"].tolist(), table["significant"].tolist()
        ([12, 12, 6, 6, 6, 6], [True, True, False, False, False, False])
        """
        return extras.require("pandas", "plot").DataFrame(columns_of(self)).rename_axis("community")

    def __repr__(self) -> str:
        lines = [f"Hierarchy of {len(self):,} communities", "depth  communities  largest"]
        for depth, labels in enumerate(self.memberships):
            sizes, note = np.bincount(labels), "  level 1" * (depth == self.level_depth)
            lines.append(f"{depth:>5}  {np.count_nonzero(sizes):>11,}  {sizes.max(initial=0):>7,}{note}")
        return "\n".join(lines)


def columns_of(hierarchy: Hierarchy) -> dict[str, Any]:
    rows, marks = hierarchy.memberships, hierarchy._significant
    parents, depths, sizes = np.zeros((3, len(hierarchy)), np.int64)
    for depth in reversed(range(len(rows))):
        labels = rows[depth]
        parents[labels], depths[labels] = rows[depth - 1] if depth else NO_PARENT, depth
        sizes[labels] = np.bincount(labels)[labels]
    significant = [None] * len(sizes) if marks is None else marks
    return {"parent": parents, "depth": depths, "size": sizes, "significant": significant}


def hierarchy_of(record: Record, attached: Attached, max_size: int) -> Hierarchy:
    if not record.n:
        return Hierarchy(np.zeros((1, 0), np.int32), None, np.zeros(0, bool))
    record, attached = with_copies_up_to(record, attached, max_size)
    facts, rule, ties = record.facts, attached.rule.tree, ties_for(record, attached, "a hierarchy")
    middle = (
        facts.scanned(record.level_labels[0]) if record.levels else ties.components(np.zeros(ties.n, int))
    )
    above = list(ascent(ties, middle, partitions_of(record, rule), rule))[::-1] if record.levels else []
    family = [*above, middle, *descent(ties, middle, max_size, rule)]
    rows = np.array([facts.labels(labels) for labels in family], np.int32)
    if not record.levels:
        _number_once(rows, 0)
        return Hierarchy(rows, None, np.zeros(rows.max() + 1, bool))
    rows[len(above)] = record.level_labels[0]
    _number_once(rows, len(above))
    marks = None if record.significant is None else _marks(record, attached, rows, family, len(above))
    return Hierarchy(rows, len(above), marks)


def _marks(
    record: Record, attached: Attached, rows: np.ndarray, family: list[np.ndarray], middle: int
) -> np.ndarray:
    """Below the first level a part is tested. The likest version of any level's community shares its mark."""
    marks, same = np.zeros(rows.max() + 1, bool), attached.rule.tree.same
    tested = tested_marks(marker_for(record, attached), family[middle:][::-1])
    for depth, own in zip(range(len(rows) - 1, middle, -1), tested, strict=False):
        above, labels = rows[depth - 1], rows[depth]
        is_part = np.bincount(labels)[labels] < same * np.bincount(above)[above]
        marks[labels] = record.facts.spread(own[family[depth]], False) & is_part
    for rank, level in reversed(list(enumerate(record.level_labels))):
        likeness, versions = np.full(level.max() + 1, same), np.full(level.max() + 1, -1)
        for labels in rows if rank else rows[middle : middle + 1]:
            table = confusion(level, labels)
            best = (index := jaccard(table)) >= likeness[table.rows]
            likeness[table.rows[best]], versions[table.rows[best]] = index[best], table.columns[best]
        marks[versions[versions >= 0]] = cast(np.ndarray, record.marks(rank))[versions >= 0]
    return marks


def _number_once(rows: np.ndarray, middle: int) -> None:
    """Number the communities in place, outwards from one depth. One that is unchanged keeps its number."""
    count = int(rows[middle].max()) + 1
    for depth in (*reversed(range(middle)), *range(middle + 1, len(rows))):
        labels, known = rows[depth], rows[depth + (1 if depth < middle else -1)]
        numbers = known[firsts(labels)]
        is_new = np.bincount(labels) != np.bincount(known)[numbers]
        numbers[is_new] = count + np.arange(np.count_nonzero(is_new))
        rows[depth], count = numbers[labels], count + int(is_new.sum())
