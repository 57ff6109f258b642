"""Sum the links of a node or a group by the labels at their other ends, for either solver.

The labels are first listed, and then summed. Additions to one label wait for each other, and most links stay
inside their community, so the list leaves those out. `buffers` is a `Work`, or one thread's `Buffers`.
"""

from typing import Any

import numpy as np

from igraph_apm._runtime.jit import inline, prefetch, prefetch_row
from igraph_apm.solver.state import BEYOND_CACHE, SLOTS, is_unset, span


# A small hash table stays in the cache when an entry for every label cannot.
# Its values are the first `SLOTS` entries of `link`, and its keys are `tenant`.
@inline
def suits_slots(count: Any, n_labels: int) -> bool:
    """The table must stay mostly empty, or searches would be long."""
    return n_labels > BEYOND_CACHE and count < np.int64(SLOTS // 4)


@inline
def slot_of(label: Any, buffers: Any) -> Any:
    """Where the label is in the table, or where it would go."""
    slot = np.uint64(np.uint32(label * np.uint32(0x9E3779B1))) * SLOTS >> np.uint64(32)
    while (buffers.tenant[slot] != label) & (not is_unset(buffers.link[slot])):
        slot = (slot + np.uint64(1)) % SLOTS
    return slot


@inline
def sum_seen(buffers: Any, count: Any, weighted: bool, in_slots: bool, total: Any, filled: Any) -> Any:
    """Add the first `count` of `seen` into `link`. Returns how many of its entries are now set."""
    link, touched = buffers.link, buffers.touched
    if in_slots:
        for index in span(0, count):
            label = buffers.seen[index]
            prefetch_row(total, label)
            slot = slot_of(label, buffers)
            before = link[slot]
            touched[filled], buffers.tenant[slot] = slot, label
            filled += np.uint64(is_unset(before))
            link[slot] = before + (buffers.amounts[index] if weighted else 1.0)
        return filled
    if len(link) > BEYOND_CACHE:
        for index in span(0, count):
            prefetch(link, buffers.seen[index])
            prefetch_row(total, buffers.seen[index])
    if weighted:
        for index in span(0, count):
            filled = _add(buffers, buffers.seen[index], buffers.amounts[index], filled)
    else:
        for index in span(0, count):
            filled = _add(buffers, buffers.seen[index], 1.0, filled)
    return filled


@inline
def _add(buffers: Any, label: Any, amount: float, filled: Any) -> Any:
    before = buffers.link[label]
    buffers.touched[filled], buffers.link[label] = label, before + amount
    return filled + np.uint64(is_unset(before))
