"""Even resampling of the intervals, between long gaps."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hrvlearn._jit import kernel
from hrvlearn._typing import FloatArray
from hrvlearn.records._rr_series import RRSeries

_FEWEST_KNOTS = 4
# A spline bridges the two intervals of an ectopic beat well, but overshoots in wider
# gaps, which would add power. Spans of more mean intervals than this are straight.
_WIDEST_CURVED_SPAN = 3.5
# A windowed sinc for the value between two beats; flat up to 0.46 cycles a beat.
_HALF_TAPS = 16
_MIDPOINT = np.sinc(np.arange(-_HALF_TAPS, _HALF_TAPS) + 0.5) * np.kaiser(
    2 * _HALF_TAPS, 4
)


class Stretch(NamedTuple):
    """Valid intervals with no long gap among them."""

    times: FloatArray  # when each ends, in s from the end of the first
    intervals: FloatArray  # ms
    seconds: float  # from the start of the first to the end of the last
    valid_seconds: float  # how much of that they fill


def split_at_gaps(series: RRSeries, max_gap_seconds: float) -> list[Stretch]:
    """Cut the valid intervals wherever none ends for more than `max_gap_seconds`."""
    starts, ends = series.beat_times[:-1], series.beat_times[1:]
    spans = ends - starts
    # An interval that long is itself a gap, whether or not it was marked as one.
    usable = series.valid & (spans <= max_gap_seconds)
    # Always a copy: for a read-only array, numba would compile the spline once more.
    intervals, cuts = series.intervals[usable], []
    if intervals.size < usable.size:
        starts, ends, spans = starts[usable], ends[usable], spans[usable]
        cuts = ((ends[1:] - ends[:-1] > max_gap_seconds).nonzero()[0] + 1).tolist()
    return [
        Stretch(
            ends[first:stop] - ends.item(first),
            intervals[first:stop],
            ends.item(stop - 1) - starts.item(first),
            float(np.add.reduce(spans[first:stop])),
        )
        for first, stop in pairwise([0, *cuts, ends.size])
        if stop - first >= _FEWEST_KNOTS
    ]


def with_midpoints(stretch: Stretch) -> Stretch:
    """Add a band-limited knot between each two beats, after bridging the gaps.

    An animal's HF band reaches half its heart rate. There a spline through the beats
    alone would lose up to half of the power.
    """
    typical = stretch.valid_seconds / stretch.times.size
    unmeasured = np.diff(stretch.times) - stretch.intervals[1:] / 1000
    n_lost = np.maximum(np.rint(unmeasured / typical), 0)
    numbers = np.append(0, np.cumsum(1 + n_lost))
    halves = np.arange(2 * numbers[-1] + 1) / 2
    intervals = np.interp(halves, numbers, stretch.intervals)
    padded = np.pad(intervals[::2] - intervals[0], _HALF_TAPS - 1, mode="reflect")
    between = np.convolve(padded, _MIDPOINT / _MIDPOINT.sum(), mode="valid")
    intervals[1::2] = intervals[0] + between
    times = np.interp(halves, numbers, stretch.times)
    return stretch._replace(times=times, intervals=intervals)


def resample(stretch: Stretch, rate: float) -> FloatArray:
    """Sample a stretch's not-a-knot cubic spline at `rate` Hz, from time zero."""
    times = stretch.times
    samples = np.empty(int(times.item(-1) * rate) + 1)
    widest = _WIDEST_CURVED_SPAN * stretch.valid_seconds / times.size
    work = np.empty((2, times.size))
    _sample_spline(times, stretch.intervals, 1 / float(rate), widest, work, samples)
    return samples


@kernel
def _sample_spline(
    t: FloatArray,
    y: FloatArray,
    period: float,
    widest: float,
    work: FloatArray,
    samples: FloatArray,
) -> None:
    """Solve for the second derivatives, then evaluate; SciPy takes 20 times as long."""
    upper, curve = work[0], work[1]
    last = t.size - 1
    upper[0] = curve[0] = curve[last] = 0.0
    for i in range(1, last):
        before, after = t[i] - t[i - 1], t[i + 1] - t[i]
        below, middle, above = before, 2 * (before + after), after
        # Not-a-knot: the outer second derivatives continue the inner ones' line.
        if i == 1:
            middle += before + before * before / after
            below, above = 0.0, after - before * before / after
        if i == last - 1:
            middle += after + after * after / before
            below, above = before - after * after / before, 0.0
        bend = 6 * ((y[i + 1] - y[i]) / after - (y[i] - y[i - 1]) / before)
        pivot = middle - below * upper[i - 1]
        upper[i] = above / pivot
        curve[i] = (bend - below * curve[i - 1]) / pivot
    for i in range(last - 2, 0, -1):
        curve[i] -= upper[i] * curve[i + 1]
    curve[0] = curve[1] + (curve[1] - curve[2]) * (t[1] - t[0]) / (t[2] - t[1])
    reach = (t[last] - t[last - 1]) / (t[last - 1] - t[last - 2])
    curve[last] = curve[last - 1] + (curve[last - 1] - curve[last - 2]) * reach

    # Each piece is a cubic in the time since its first knot.
    k = 0
    for i in range(last):
        span = t[i + 1] - t[i]
        linear, square, cube = (y[i + 1] - y[i]) / span, 0.0, 0.0
        if span <= widest:
            linear -= span * (2 * curve[i] + curve[i + 1]) / 6
            square, cube = curve[i] / 2, (curve[i + 1] - curve[i]) / (6 * span)
        while k < samples.size and (k * period < t[i + 1] or i == last - 1):
            x = k * period - t[i]
            samples[k] = y[i] + x * (linear + x * (square + x * cube))
            k += 1
