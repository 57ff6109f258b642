"""A matrix written as a list: a row for every pair, and a column that says which pairs are linked."""

import numpy as np

from igraph_apm.readers.cells import Cells, Column
from igraph_apm.readers.network import Network
from igraph_apm.readers.numerals import is_missing, to_bit
from igraph_apm.readers.words import show, show_all, warn

_NEARLY_ALL = 0.9  # a survey lacks a few answers
_FEWEST_PAIRS = 6


def drop_absent_pairs(network: Network, header: list[str] | None, body: Cells, columns: list[int]) -> Cells:
    """Take out of the network the rows that one of `columns` calls unlinked, and return the others."""
    if not columns or not _lists_every_pair(network):
        return body
    answers = {c: bits for c in columns if (bits := _bits(body.column(c))) is not None}
    if not answers:
        return body
    labels = [header[c] if header else str(c) for c in answers]
    if len(answers) > 1:
        raise ValueError(
            f"line {body.lines[0]}: every pair has a row, and any of {show_all(labels)} could say which are "
            f'linked; pick one, as in weights={labels[0]!r}, or pass format="edges" to keep every row'
        )
    (linked,) = answers.values()
    warn(
        f"every pair has a row, so the {np.sum(~linked):,} rows that column {show(labels[0])} calls unlinked "
        'are no edges; pass format="edges" to keep every row'
    )
    u, v = network.edges[network.edges[:, 0] != network.edges[:, 1]].T
    n = len(network.names)
    if np.isin(u * n + v, v * n + u).mean() >= _NEARLY_ALL:  # both triangles, which may differ
        network.undirected_if_symmetric = True
    network.edges = network.edges[linked]
    network.lines = network.lines[linked]
    return body.take(linked)


def _lists_every_pair(network: Network) -> bool:
    n = len(network.names)
    u, v = network.edges.T
    sources = np.count_nonzero(np.bincount(u))
    targets = np.count_nonzero(np.bincount(v))
    two_sided = sources + targets == n and min(sources, targets) > 1
    possible = sources * targets if two_sided else n * (n - 1) // 2
    if len(u) < max(_FEWEST_PAIRS, _NEARLY_ALL * possible):
        return False
    pairs = np.minimum(u, v) * n + np.maximum(u, v)
    return bool(possible >= 3 and len(np.unique(pairs[u != v])) >= _NEARLY_ALL * possible)


def _bits(column: Column) -> np.ndarray | None:
    """Which rows say yes, if the column has both answers and nothing else."""
    texts, codes = column.numbered()
    bits = [to_bit(text) for text in texts]
    written = {bit for bit, text in zip(bits, texts, strict=True) if not is_missing(text)}
    return np.array(bits, bool)[codes] if written == {0, 1} else None
