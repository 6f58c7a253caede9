"""What the RR filters share: acting on the intervals that they reject."""

import numpy as np

from hrvlearn._base import SignalStep
from hrvlearn._params import check_choice
from hrvlearn._typing import BoolArray, FloatArray
from hrvlearn.records._heart_rate import rate_mismatch
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.rr._gaps import in_short_gap

# An interval this many times its estimate hides several beats: it is a dropout.
_DROPOUT_RATIO = 2.5
_MANY_OUTSIDE = 0.2  # of the valid intervals


class RRFilter(SignalStep):
    """A step that rejects some valid intervals, then invalidates or replaces them."""

    _threads_from = 4 * 3600

    action: str

    def _check_params(self) -> None:
        check_choice("action", self.action, ("invalidate", "replace"))

    def _act_on(
        self, series: RRSeries, rejected: BoolArray, estimates: FloatArray | None = None
    ) -> RRSeries:
        """Invalidate the rejected intervals, or put `estimates` in their place.

        The estimates are interpolated by default. A dropout, and a long run of rejected
        or invalid intervals, is never filled.
        """
        kept = series.valid & ~rejected
        if self.action == "invalidate" or not kept.any():
            return series._with(valid=kept)
        if estimates is None:
            estimates = _interpolate(series.intervals, kept)
        # NaN at either end is padding, which must not lengthen a rejected run there.
        known = ~np.isnan(series.intervals)
        is_padding = (known.cumsum() == 0) | (known[::-1].cumsum()[::-1] == 0)
        mended = (
            series.valid
            & in_short_gap(kept | is_padding, series)
            & (series.intervals < _DROPOUT_RATIO * estimates)
        )
        return series._with(
            intervals=np.where(mended, estimates, series.intervals),
            valid=kept | mended,
            replaced=series.replaced | mended,
        )


def _interpolate(intervals: FloatArray, kept: BoolArray) -> FloatArray:
    """Fill in the intervals that are not kept, by a cubic that cannot overshoot."""
    from scipy.interpolate import PchipInterpolator

    known, wanted = np.flatnonzero(kept), np.flatnonzero(~kept)
    filled = intervals.copy()
    if known.size == 1:
        filled[wanted] = intervals[known]
    elif wanted.size:
        curve = PchipInterpolator(known, intervals[known])
        filled[wanted] = curve(wanted.clip(known[0], known[-1]))
    return filled


def out_of_range(series: RRSeries, shortest: float, longest: float) -> BoolArray:
    """Mark the intervals outside a range in ms.

    If many are, and the rate is that of another species, all are marked: the few of a
    mouse's intervals that reach a human's range would give a wrong rate.
    """
    outside = (series.intervals < shortest) | (series.intervals > longest)
    n_outside = np.count_nonzero(outside & series.valid)
    are_many = n_outside > _MANY_OUTSIDE * series.valid.sum()
    return outside | (are_many and rate_mismatch(series) is not None)
