"""A person's corrections of the beats, and their say over the filter."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hrvlearn._typing import BoolArray, FloatArray
from hrvlearn.io._recordings import apply_step
from hrvlearn.records._rr_series import RRSeries


@dataclass(frozen=True)
class Corrections:
    """The corrected beats; times are in s."""

    beats: RRSeries
    counts: dict[str, int]  # of each kind of edit
    changed: FloatArray  # the times of all edits, in order
    relabelled: FloatArray
    bad: FloatArray  # the beats that a person marked as invalid

    @property
    def n_edits(self) -> int:
        """The number of edits of any kind."""
        return sum(self.counts.values())

    def count_between(self, start: float, stop: float) -> int:
        """Count the edits between two times."""
        first, end = (
            self.changed.searchsorted(start),
            self.changed.searchsorted(stop, "right"),
        )
        return int(end - first)

    def overrule(self, beats: RRSeries, rr_filter: Any) -> RRSeries:
        """Filter some of these beats, but go by a person's label where there is one."""
        is_relabelled = np.isin(beats.beat_times, self.relabelled)
        if not is_relabelled.any():
            return apply_step(rr_filter, [beats])[0]
        is_normal = np.asarray(beats.labels == "N")
        is_ectopic = either_end(is_relabelled & ~is_normal)
        (marked,) = apply_step(
            rr_filter, [beats._with(valid=beats.valid & ~is_ectopic)]
        )
        is_sinus = either_end(is_relabelled) & ~either_end(~is_normal) & beats.valid
        # A corrector may have moved, added or deleted beats, which then stay its own.
        at = marked.beat_times.searchsorted(beats.beat_times).clip(
            max=marked.n_intervals
        )
        is_sinus &= ~either_end(marked.beat_times[at] != beats.beat_times)
        is_sinus &= np.diff(at) == 1
        fields = {
            n: getattr(marked, n).copy() for n in ("intervals", "valid", "replaced")
        }
        for name, values in fields.items():
            values[at[:-1][is_sinus]] = getattr(beats, name)[is_sinus]
        return marked._with(**fields)


def either_end(of_beats: BoolArray) -> BoolArray:
    """Mark the intervals that start or end at a marked beat."""
    return of_beats[:-1] | of_beats[1:]
