"""Noticing that the length of a recording gives its target away."""

import warnings
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.pipeline import Pipeline

from hrvlearn._base import RecordEstimator
from hrvlearn._typing import FloatArray, Rows
from hrvlearn.evaluation._pipelines import is_skipped
from hrvlearn.exceptions import UnequalLengthWarning
from hrvlearn.records._rows import AnyRecord
from hrvlearn.records._rr_series import RRSeries

# A row is longer than another if it passes both. The seconds allow for the beats of
# equal windows, which span less of the window in a slow heart.
_LONGER_FACTOR, _LONGER_SECONDS = 1.2, 2
# Cliff's delta: the share of pairs in which one class has the longer row, less the share
# in which the other has. Lengths that vary alike in all classes give about 0.
_LEAST_DELTA = 0.4
_EQUAL_COUNTS = 1.05  # of the most intervals in a row to the fewest


def warn_of_unequal_lengths(
    estimator: Any, X: Rows, y: NDArray[Any], is_regression: bool
) -> None:
    """Warn if the rows are recordings, and those of one class are mostly the longer."""
    records = _recordings(estimator, X)
    if not records or _have_equally_many_beats(records):
        return
    seconds = np.array([record.duration for record in records])
    if is_regression:
        is_high = y > np.median(y) if y.max() > np.median(y) else y == y.max()
        rows = {"the higher targets": is_high, "the lower targets": ~is_high}
    else:
        rows = {f"class '{label}'": y == label for label in pd.unique(y)}
    lengths = {name: np.sort(seconds[own]) for name, own in rows.items() if own.any()}
    deltas = {
        (a, b): _share_longer(lengths[a], lengths[b])
        - _share_longer(lengths[b], lengths[a])
        for a, b in permutations(lengths, 2)
    }
    if max(deltas.values(), default=0) < _LEAST_DELTA:
        return
    long, short = max(deltas, key=deltas.__getitem__)
    warnings.warn(
        f"The recordings of {long} last {lengths[long].mean():,.0f} s on average, and "
        f"those of {short} {lengths[short].mean():,.0f} s. Many features depend on the "
        "length, so a model can score well by learning it in place of the heart. Cut all "
        "recordings into windows of one length, with make_windows or, for a manifest, "
        "window= (--window).",
        UnequalLengthWarning,
        stacklevel=4,  # past make_task and the public function
    )


def _recordings(estimator: Any, X: Rows) -> list[Any]:
    """Return the record of each row; none if X is a table of features."""
    if isinstance(X, pd.DataFrame):
        columns = [column for _, column in X.items() if column.dtype == object]
    elif isinstance(X, np.ndarray) and X.ndim == 2:
        columns = list(X.T) if X.dtype == object else []
    else:
        columns = [X] if isinstance(X, list | tuple | np.ndarray | pd.Series) else []
    for column in columns:
        if all(isinstance(row, AnyRecord) for row in column):
            return list(column)
    # Only the step that takes plain arrays knows what they hold, and in which unit.
    while isinstance(estimator, Pipeline):
        estimator = next((s for _, s in estimator.steps if not is_skipped(s)), None)
    if not isinstance(estimator, RecordEstimator):
        return []
    try:
        return [record._unpadded() for record in estimator._check_rows(X)]
    except (TypeError, ValueError):  # the step will say so, after the other checks
        return []


def _have_equally_many_beats(records: list[Any]) -> bool:
    """Tell whether rows were cut by beats; their length is then only the heart rate."""
    if not all(isinstance(record, RRSeries) for record in records):
        return False
    counts = [record.n_intervals for record in records]
    return bool(max(counts) <= _EQUAL_COUNTS * min(counts))


def _share_longer(first: FloatArray, second: FloatArray) -> float:
    """Return the share of pairs in which `first` is the longer; `second` is sorted."""
    limits = np.minimum(first / _LONGER_FACTOR, first - _LONGER_SECONDS)
    return float(second.searchsorted(limits).mean() / second.size)
