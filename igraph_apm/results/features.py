"""What is worked out later from a scan in which the features lead: a cut, and its communities' marks."""

from typing import cast

import numpy as np

from igraph_apm._runtime import seeds, threads
from igraph_apm.data.features import Features
from igraph_apm.inference.record import Attached, Record
from igraph_apm.models.features import FeaturePotts
from igraph_apm.results.derive import scanned_for


def model_of(record: Record, attached: Attached, purpose: str) -> FeaturePotts:
    shared = cast(np.ndarray, cast(Features, record.features).shared)
    return FeaturePotts(scanned_for(record, attached, purpose).transformed, shared, attached.rule)


def cut_by_features(record: Record, attached: Attached, count: int) -> np.ndarray | None:
    """Of several starts, the most compact. None if they hold too few groups."""
    model = model_of(record, attached, "this cut")
    model.pieces = max(model.pieces, model.own.pieces_per_group * count)
    if model.pieces > 4 * model.own.most_pieces:
        return None

    def attempt(number: int) -> np.ndarray | None:
        pieces = model.fine_pieces(seeds.derive(record.settings.seed, "cut", number))
        return model.refined(model.merged_to(pieces, count), True) if pieces.max() + 1 >= count else None

    with threads.one_blas_thread():
        found = threads.map_on_threads(attempt, range(model.own.starts), 1)
        return max((one for one in found if one is not None), key=model.compactness, default=None)


def marks_by_features(record: Record, attached: Attached, labels: np.ndarray) -> np.ndarray:
    return (
        model_of(record, attached, "this test").contrasts(labels)[0]
        > cast(Features, record.features).by_chance
    )
