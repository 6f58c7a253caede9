"""Every rise of a pulse wave: when it is half done, and how steep beside its neighbours."""

from typing import NamedTuple

import numpy as np

from hrvlearn._jit import kernel
from hrvlearn._rolling import rolling_quantiles
from hrvlearn._typing import BoolArray, FloatArray, IntArray
from hrvlearn.ppg._detection.slope import RATE

_HOLDS_A_PULSE = 1.5  # s; a stretch this long has an upstroke
_SIZE_WINDOW, _SIZE_RATE = 6, 4  # s and Hz of the running median of the steepness
_LEAST_SIZE = 0.01
_FLANK = 0.2  # of the steepest slope; what is flatter does not count for the time


class Upstrokes(NamedTuple):
    """The candidates for pulses, in order."""

    times: FloatArray  # s
    sizes: FloatArray  # steepest slope, over that of the usual pulse nearby


def find_upstrokes(slope: FloatArray, lost: BoolArray) -> Upstrokes:
    """List the peaks of the slope outside the lost stretches."""
    from scipy.signal import find_peaks

    peaks = find_peaks(slope, height=np.finfo(float).tiny)[0]
    peaks = peaks[~lost[peaks]]
    if not peaks.size:
        return Upstrokes(*np.empty((2, 0)))
    sizes = slope[peaks] / _usual_slope(slope, lost, peaks)
    peaks, sizes = peaks[sizes > _LEAST_SIZE], sizes[sizes > _LEAST_SIZE]
    centres = _centres_of_rises(slope, peaks)
    order = np.argsort(centres, kind="stable")
    return Upstrokes(centres[order] / RATE, sizes[order])


def _usual_slope(slope: FloatArray, lost: BoolArray, peaks: IntArray) -> FloatArray:
    from scipy.ndimage import maximum_filter1d

    present = np.flatnonzero(~lost)
    steepest = maximum_filter1d(
        np.maximum(slope[present], 0), round(_HOLDS_A_PULSE * RATE)
    )
    step = RATE // _SIZE_RATE
    (usual,) = rolling_quantiles(steepest[::step], _SIZE_RATE * _SIZE_WINDOW + 1, [0.5])
    return np.maximum(np.interp(peaks, present[::step], usual), 1e-3 * slope[peaks])


@kernel
def _centres_of_rises(slope: FloatArray, peaks: IntArray) -> FloatArray:
    """Find each rise's centre of gravity, which noise moves less than its foot or top."""
    centres = np.empty(peaks.size)
    for k, peak in enumerate(peaks):
        floor = _FLANK * slope[peak]
        first = last = peak
        while first > 0 and floor < slope[first - 1] <= slope[peak]:
            first -= 1
        while last < slope.size - 1 and floor < slope[last + 1] <= slope[peak]:
            last += 1
        total = moment = 0.0
        for i in range(first, last + 1):
            total += slope[i] - floor
            moment += (slope[i] - floor) * (i - peak)
        centres[k] = peak + moment / total
    return centres
