"""Kernels for large tables. Only they import this module, so that small files never wait for numba."""

import numpy as np

from igraph_apm._runtime.jit import kernel, prefetch
from igraph_apm.io.tables import tokenizer

tokenize = kernel(tokenizer.tokenize)

_MIX = np.uint64(0x9E3779B97F4A7C15)
_PACKED = 7  # a text this short fits in its key, beside its length
_AHEAD = 16  # spans by which the prefetching leads; only the speed depends on it

Spans = tuple[np.ndarray, np.ndarray, np.ndarray]


@kernel
def hash_spans(spans: Spans, keys: np.ndarray) -> None:
    """Key each span. Short spans have equal keys only if they are equal; long ones have the top bit set."""
    text, starts, ends = spans
    for i in range(len(starts)):
        key = np.uint64(ends[i] - starts[i])
        if key <= _PACKED:
            for at in range(starts[i], ends[i]):
                key = (key << np.uint64(8)) | np.uint64(text[at])
        else:
            for at in range(starts[i], ends[i]):
                key = (key ^ np.uint64(text[at])) * _MIX
                key ^= key >> np.uint64(29)
            key |= np.uint64(1) << np.uint64(63)
        keys[i] = key


@kernel
def number_spans(spans: Spans, keys: np.ndarray, bits: int, codes: np.ndarray, firsts: np.ndarray) -> int:
    """Number distinct spans as they appear. Return their count, or -1 if 2**bits slots are too few."""
    text, starts, ends = spans
    slots = np.zeros((1 << bits, 4), np.int64)  # code + 1, key, start, length: one cache line a probe
    cells, shift = slots.reshape(-1), np.uint64(64 - bits)
    count = 0
    for i in range(len(keys)):
        if i + 2 * _AHEAD < len(keys):  # the table and the text are both read at random, one after the other
            prefetch(cells, 4 * np.int64((keys[i + 2 * _AHEAD] * _MIX) >> shift))
            prefetch(text, slots[np.int64((keys[i + _AHEAD] * _MIX) >> shift), 2])
        key, start, length = np.int64(keys[i]), starts[i], ends[i] - starts[i]
        slot = np.int64((keys[i] * _MIX) >> shift)
        while slots[slot, 0]:
            if slots[slot, 1] == key and slots[slot, 3] == length:
                at = length if length <= _PACKED else 0
                while at < length and text[start + at] == text[slots[slot, 2] + at]:
                    at += 1
                if at == length:
                    break
            slot = (slot + 1) & ((1 << bits) - 1)
        if not slots[slot, 0]:
            if 2 * count >= 1 << bits:
                return -1
            firsts[count] = i
            count += 1
            slots[slot, 0], slots[slot, 1], slots[slot, 2], slots[slot, 3] = count, key, start, length
        codes[i] = slots[slot, 0] - 1
    return count
