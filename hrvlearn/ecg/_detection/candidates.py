"""Every deflection that might be a QRS complex, and its own features."""

from typing import NamedTuple

import numpy as np

from hrvlearn import _lanes as lanes
from hrvlearn._jit import kernel
from hrvlearn._typing import FloatArray, IntArray
from hrvlearn.ecg._detection.working_rate import PADDING, band_taps, fir

_QRS_BAND = band_taps(7, 24, half_length=11)
_PEAK_DISTANCE = 7  # samples on each side that a candidate must top
_RUN = 512  # samples searched at a time; less than the padding
_MIN_HEIGHT = 0.08  # of the tallest deflections before and after it

# The amplitude around a candidate is read from an envelope, which has a column for each
# bin and a row for each scale: the maximum over 2**scale bins from there on. The same
# number of rows follows with the means.
_BIN = 10  # samples
_N_SCALES = 6
# The windows that are features: for each scale, their distances in bins on either side.
_MAXIMA = {0: [2, 3, 4], 1: [5, 7], 2: [9], 3: [13], 4: [2, 21], 5: [37]}
_MEANS = {1: [2], 3: [2], 5: [2]}
_WINDOWS = np.array(
    [
        (first_row + scale, offset)
        for first_row, windows in ((0, _MAXIMA), (_N_SCALES, _MEANS))
        for scale, distances in windows.items()
        for distance in distances
        for offset in (distance, 1 - distance - 2**scale)
    ]
)
_ROW, _OFFSET = range(2)  # the columns of _WINDOWS
# Every sample of the complex, then a few where the P and T waves lie.
_HALF_QRS, _WAVE_LAGS = 14, np.array([-28, -23, -18, 18, 22, 26, 30, 35, 40])
_N_SAMPLES = 2 * _HALF_QRS + 1 + _WAVE_LAGS.size
N_FEATURES = _N_SAMPLES + len(_WINDOWS)


class Candidates(NamedTuple):
    """Deflections in the order of time."""

    positions: FloatArray  # in samples
    heights: FloatArray  # positive
    features: FloatArray  # waveform and envelope, free of scale and polarity


@kernel
def find_candidates(slope: FloatArray, filtered: FloatArray) -> Candidates:
    """Find the peaks of the QRS band and describe them."""
    band = fir(slope, _QRS_BAND)
    envelope = np.empty((2 * _N_SCALES, band.size // _BIN), np.float32)
    _fill_bins(band, envelope[0], envelope[_N_SCALES])
    _fill_scales(envelope[:_N_SCALES], envelope[_N_SCALES:])
    return _describe_peaks(band, filtered, envelope, _tall_peaks(band, envelope[4]))


@kernel(inline="always")
def _tall_peaks(band: FloatArray, max_of_16_bins: FloatArray) -> IntArray:
    """List the samples that top their neighbours and are not dwarfed on both sides."""
    peaks, count = np.empty(band.size // 8, np.intp), 0
    marks, end = np.empty(64, np.float32), band.size - PADDING
    of_four = np.empty(_RUN + 16, np.float32)  # the maximum of so many heights in a row
    for run in range(PADDING, end, _RUN):
        for i in range(0, of_four.size, 16):
            tallest = lanes.full(1e-18, 16)  # squares of less would underflow
            for lag in range(4):
                first = run - _PEAK_DISTANCE + i + lag
                tallest = lanes.maximum(abs(lanes.load(band, first, 16)), tallest)
            lanes.store(of_four, i, tallest)
        for start in range(0, _RUN, 64):
            for i in range(start, start + 64, 16):
                before = _max_of_seven(of_four, i)
                after = _max_of_seven(of_four, i + _PEAK_DISTANCE + 1)
                heights = abs(lanes.load(band, run + i, 16))
                is_peak = (heights > before) & (heights >= after)
                numbers = lanes.steps(16) + (i + 1)
                lanes.store(marks, i - start, lanes.where(is_peak, numbers, 0))
            # Eight samples hold one peak at most, so their total is its number, or 0.
            lanes.store(marks, 0, lanes.row_totals(marks, 0))
            for group in range(8):
                peaks[np.uint64(count)] = run + int(marks[group]) - 1
                count += marks[group] > 0
    n_kept = 0
    for peak in peaks[:count]:
        column = peak // _BIN
        nearby = min(
            max_of_16_bins[np.uint64(column - 16)],
            max_of_16_bins[np.uint64(column + 1)],
        )
        peaks[np.uint64(n_kept)] = peak
        is_tall = abs(band[np.uint64(peak)]) > np.float32(_MIN_HEIGHT) * nearby
        n_kept += is_tall & (peak < end)
    return peaks[:n_kept]


@kernel(inline="always")
def _max_of_seven(of_four: FloatArray, first: int) -> lanes.Lanes:
    return lanes.maximum(
        lanes.load(of_four, first, 16), lanes.load(of_four, first + 3, 16)
    )


@kernel(inline="always")
def _fill_bins(band: FloatArray, maxima: FloatArray, means: FloatArray) -> None:
    tops, sums = np.empty(64, np.float32), np.empty(64, np.float32)
    for first in range(0, maxima.size, 8):
        column = min(first, maxima.size - 8)
        for row in range(8):
            own = (column + row) * _BIN
            early = abs(lanes.load(band, own, 8))
            late = abs(lanes.load(band, own + _BIN - 8, 8))
            lanes.store(tops, 8 * row, lanes.maximum(early, late))
            unseen = lanes.where(lanes.steps(8) < 16 - _BIN, 0, late)
            lanes.store(sums, 8 * row, early + unseen)
        lanes.store(maxima, column, lanes.row_maxima(tops, 0))
        # Four times the mean is about the maximum of noise, which evens the inputs.
        lanes.store(means, column, lanes.row_totals(sums, 0) * (4 / _BIN))


@kernel(fastmath={"nnan", "nsz"})
def _fill_scales(maxima: FloatArray, means: FloatArray) -> None:
    """Fill in each scale from the one below, for the windows that start at each column."""
    for scale in range(1, _N_SCALES):
        half = 1 << (scale - 1)
        later_maxima, later_means = maxima[scale - 1, half:], means[scale - 1, half:]
        for column in range(later_maxima.size):
            maxima[scale, column] = max(maxima[scale - 1, column], later_maxima[column])
        for column in range(later_means.size):
            total = means[scale - 1, column] + later_means[column]
            means[scale, column] = total * np.float32(0.5)
        for column in range(later_means.size, means.shape[1]):
            maxima[scale, column] = means[scale, column] = 0


@kernel(inline="always")
def _describe_peaks(
    band: FloatArray, filtered: FloatArray, envelope: FloatArray, peaks: IntArray
) -> Candidates:
    """Describe the peaks by features that are compressed relative to their height."""
    positions, heights = np.empty(peaks.size), np.empty(peaks.size, np.float32)
    features = np.empty((peaks.size, N_FEATURES), np.float32)
    for row, peak in enumerate(peaks):
        left, top, right = band[peak - 1], band[peak], band[peak + 1]
        curvature = (top - left) + (top - right)
        positions[row] = peak + np.float32(0.5) * (right - left) / curvature
        heights[row] = abs(top)
        sign = np.copysign(np.float32(1), top)
        # The last of these 32 are overwritten.
        qrs = lanes.load(filtered, peak - _HALF_QRS, 32)
        lanes.store(features, row * N_FEATURES, sign * qrs)
        for i in range(_WAVE_LAGS.size):
            value = filtered[np.uint64(peak + _WAVE_LAGS[i])]
            features[row, 2 * _HALF_QRS + 1 + i] = sign * value
        for i in range(len(_WINDOWS)):
            column = np.uint64(peak // _BIN + _WINDOWS[i, _OFFSET])
            features[row, _N_SAMPLES + i] = envelope[_WINDOWS[i, _ROW], column]
    for row in range(peaks.size):
        values = lanes.load(features, row * N_FEATURES, N_FEATURES)
        knee = np.float32(1.5) * heights[row]
        lanes.store(features, row * N_FEATURES, values * (3 / (abs(values) + knee)))
    return Candidates(positions, heights, features)
