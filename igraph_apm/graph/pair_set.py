"""A set of pairs of vertices, for kernels: a hash table, or a bit for every pair if that is no larger."""

from typing import Any

import numpy as np

from igraph_apm._runtime import threads
from igraph_apm._runtime.jit import either, inline, kernel, prefetch

PAIRS_PER_CALL = 1 << 20
EMPTY = -1


def pair_set(ends: np.ndarray) -> np.ndarray:
    """Of these rows of two. Pairs that replace them must be of the same vertices."""
    slots, n = 1 << (3 * len(ends) + 1).bit_length(), int(ends.max(initial=0)) + 1
    length = n * (n + 1) // 16 + 1
    table = np.zeros(length, np.uint8) if length <= 8 * slots else np.full(slots, EMPTY, np.int64)
    for start in range(0, len(ends), PAIRS_PER_CALL):
        threads.raise_if_stopped()
        _add_pairs(ends[start : start + PAIRS_PER_CALL], table)
    return table


@inline
def _bit(u: Any, v: Any) -> tuple[Any, Any]:
    """The byte, and the mask within it."""
    high = np.int64(max(u, v))
    place = (high * (high + 1) >> 1) + min(u, v)
    return np.uint64(place >> 3), 1 << (place & 7)


@inline
def _has_bit(u: Any, v: Any, table: np.ndarray) -> bool:
    byte, mask = _bit(u, v)
    return table[byte] & mask != 0


@inline
def _flip_bit(u: Any, v: Any, table: np.ndarray) -> None:
    byte, mask = _bit(u, v)
    table[byte] ^= mask


@inline
def _load_bit(u: Any, v: Any, table: np.ndarray) -> None:
    prefetch(table, _bit(u, v)[0])


@inline
def _key(u: Any, v: Any) -> Any:
    return np.int64(min(u, v)) << 32 | np.int64(max(u, v))


@inline
def _home(key: Any, table: np.ndarray) -> Any:
    return np.int64((np.uint64(key) * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(28)) & (len(table) - 1)


@inline
def _slot(key: Any, table: np.ndarray) -> Any:
    """Where the key is in the hash table, or where it would go."""
    slot = _home(key, table)
    while (table[np.uint64(slot)] != EMPTY) & (table[np.uint64(slot)] != key):
        slot = (slot + 1) & (len(table) - 1)
    return np.uint64(slot)


@inline
def _has_key(u: Any, v: Any, table: np.ndarray) -> bool:
    return table[_slot(_key(u, v), table)] != EMPTY


@inline
def _add_key(u: Any, v: Any, table: np.ndarray) -> None:
    table[_slot(_key(u, v), table)] = _key(u, v)


@inline
def _drop_key(u: Any, v: Any, table: np.ndarray) -> None:
    slot = _slot(_key(u, v), table)
    table[slot] = EMPTY
    for step in range(1, len(table)):  # close the gap, or searches would end there
        later = np.uint64((np.int64(slot) + step) & (len(table) - 1))
        key, table[later] = table[later], EMPTY
        if key == EMPTY:
            break
        table[_slot(key, table)] = key


@inline
def _load_key(u: Any, v: Any, table: np.ndarray) -> None:
    prefetch(table, _home(_key(u, v), table))


def _by_table(of_bits: Any, of_keys: Any) -> Any:
    return either(lambda arguments: of_bits if arguments[-1].dtype.bitwidth == 8 else of_keys)


# Each takes two vertices and the set. Only a pair that is not in it may be added.
has_pair = _by_table(_has_bit, _has_key)
add_pair = _by_table(_flip_bit, _add_key)
drop_pair = _by_table(_flip_bit, _drop_key)
load_pair = _by_table(_load_bit, _load_key)


@inline
def replace_pair(u: Any, v: Any, new_u: Any, new_v: Any, table: np.ndarray) -> None:
    drop_pair(u, v, table)
    add_pair(new_u, new_v, table)


@kernel
def _add_pairs(ends: np.ndarray, table: np.ndarray) -> None:
    for edge in range(len(ends)):
        if not has_pair(ends[edge, 0], ends[edge, 1], table):
            add_pair(ends[edge, 0], ends[edge, 1], table)
