"""From rows of intervals to the table of `descriptors`, a minute at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from hrvlearn._typing import FloatArray, IntArray
from hrvlearn.features._af.descriptors import feature_names, rhythm_features
from hrvlearn.features._base import LATEST_EDITION
from hrvlearn.features._stretches import (
    FEWEST_INTERVALS,
    STRETCH_SECONDS,
    average_by_owner,
    measure_stretches,
    split_all,
)
from hrvlearn.records._rr_series import RRSeries

_LONGEST_INTERVAL = 3000  # ms


def trusted_intervals(series: RRSeries) -> RRSeries:
    """Invalidate what a filter has made up, and dropouts that are not marked as such."""
    doubted = series.valid & (series.replaced | (series.intervals > _LONGEST_INTERVAL))
    if not np.count_nonzero(doubted):
        return series
    trusted = series.valid & ~doubted
    return series._with(valid=trusted)


@dataclass(frozen=True)
class RhythmMeter:
    """Measures rows, windows or stretches of intervals as one model has learned to."""

    min_seconds: float | None = 0  # None lets a single interval do
    edition: int = LATEST_EDITION

    def windows(
        self, rows: Sequence[RRSeries], seconds: float
    ) -> tuple[FloatArray, FloatArray, IntArray]:
        """Cut the rows up; return the windows' features and weights, and a count a row."""
        stretches, owners = split_all([trusted_intervals(row) for row in rows], seconds)
        return *self.stretches(stretches), np.bincount(owners)

    def whole(self, rows: Sequence[RRSeries]) -> FloatArray:
        """Return the features of each row, averaged over its minutes."""
        table, weights, counts = self.windows(rows, STRETCH_SECONDS)
        return average_by_owner(
            table, weights, np.repeat(np.arange(counts.size), counts)
        )

    def stretches(
        self, stretches: Sequence[FloatArray]
    ) -> tuple[FloatArray, FloatArray]:
        """Return the features of each stretch, NaN if it is too short, and its weight."""
        measure = partial(rhythm_features, edition=self.edition)
        fewest = 1 if self.min_seconds is None else FEWEST_INTERVALS
        table = measure_stretches(measure, feature_names(), stretches, fewest)
        seconds = table[:, feature_names().index("usable_seconds")].copy()
        table[seconds < (self.min_seconds or 0)] = np.nan
        return table, np.fmax(seconds, 1)
