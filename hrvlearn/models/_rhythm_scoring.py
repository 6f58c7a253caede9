"""From rows of beats to a fitted rhythm model's score for each class."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from hrvlearn._parallel import map_blocks, map_chunks
from hrvlearn._typing import FloatArray, IntArray
from hrvlearn.features._af.meter import RhythmMeter
from hrvlearn.features._stretches import average_by_owner
from hrvlearn.models._networks import TrainedNetworks
from hrvlearn.models._table_classifier import TableClassifier, gives_probabilities
from hrvlearn.records._rr_series import RRSeries

_WINDOWS_A_BLOCK = 2048


@dataclass(frozen=True)
class RowScorer:
    """Cuts rows as in training, scores the windows, and averages them by row."""

    model: TableClassifier
    window_seconds: float | None  # None scores each row whole
    meter: RhythmMeter
    as_votes: bool  # whether a row that is not cut gets 1 for its class, and 0
    is_thread_safe: bool

    def score(
        self, rows: Sequence[RRSeries], shapes: FloatArray, n_jobs: int | None
    ) -> FloatArray:
        """Return a score for each row and class; `shapes` holds further features."""
        # Only the shipped networks are known to be small, and to round a row alike in
        # every batch. Other models stay in this process.
        if isinstance(self.model.pipeline_[-1], TrainedNetworks) and not shapes.size:
            return np.vstack(map_chunks(self._score_here, rows, n_jobs))
        return self._score_here(rows, shapes, n_jobs)

    def _score_here(
        self,
        rows: Sequence[RRSeries],
        shapes: FloatArray | None = None,
        n_jobs: int | None = 1,
    ) -> FloatArray:
        parts = map_chunks(
            partial(_measure, self.window_seconds, self.meter), rows, n_jobs
        )
        table, weights, counts = map(np.concatenate, zip(*parts, strict=True))
        owners = np.repeat(np.arange(counts.size), counts)
        if shapes is not None:
            table = np.hstack([table, shapes[owners]])
        if not self.as_votes:
            scores = self._apply(self.model.probabilities, table, n_jobs)
            return average_by_owner(scores, weights, owners)
        is_averaged = (counts[owners] > 1) & gives_probabilities(self.model)
        scores = np.empty((len(table), self.model.classes_.size))
        for chosen, score in (
            (~is_averaged, self.model.votes),
            (is_averaged, self.model.probabilities),
        ):
            if chosen.any():
                scores[chosen] = self._apply(score, table[chosen], n_jobs)
        return average_by_owner(scores, weights, owners)

    def _apply(
        self,
        score: Callable[[FloatArray], FloatArray],
        table: FloatArray,
        n_jobs: int | None,
    ) -> FloatArray:
        if not self.is_thread_safe:
            return score(table)
        return map_blocks(score, table, _WINDOWS_A_BLOCK, n_jobs)


def _measure(
    window_seconds: float | None, meter: RhythmMeter, rows: Sequence[RRSeries]
) -> tuple[FloatArray, FloatArray, IntArray]:
    if window_seconds is None:
        ones = np.ones(len(rows), np.intp)
        return meter.whole(rows), ones.astype(np.float64), ones
    return meter.windows(rows, window_seconds)
