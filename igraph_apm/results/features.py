"""What is worked out later from a scan in which the features lead: a cut, and its communities' marks."""

from typing import cast

import numpy as np

from igraph_apm._runtime import threads
from igraph_apm.data.features import Features
from igraph_apm.inference.mending import with_count
from igraph_apm.inference.record import Attached, Record
from igraph_apm.models.features import FeaturePotts
from igraph_apm.results.derive import scanned_for


def model_of(record: Record, attached: Attached, purpose: str) -> FeaturePotts:
    shared = cast(np.ndarray, cast(Features, record.features).shared)
    return FeaturePotts(scanned_for(record, attached, purpose).transformed, shared, attached.rule)


def cut_by_features(record: Record, attached: Attached, count: int) -> np.ndarray | None:
    """From the first level. None if the features cannot tell so many groups apart."""
    if count > attached.rule.features.most_pieces:
        return None
    start = record.level_labels[0] if record.levels else np.zeros(record.n, np.int32)
    with threads.one_blas_thread():
        return with_count(model_of(record, attached, "this cut"), start, count)


def marks_by_features(record: Record, attached: Attached, labels: np.ndarray) -> np.ndarray:
    return (
        model_of(record, attached, "this test").contrasts(labels)[0]
        > cast(Features, record.features).by_chance
    )
