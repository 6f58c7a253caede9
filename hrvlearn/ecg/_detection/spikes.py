"""Spikes from a pacemaker or a scanner, which turn more abruptly than most QRS complexes.

At the working rate they look like beats, so they are sought in the signal as recorded.
Their bend is its second difference, over a lag of about 4 ms.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from hrvlearn import _lanes as lanes
from hrvlearn._jit import kernel
from hrvlearn._runs import runs_of
from hrvlearn._typing import FloatArray, IntArray
from hrvlearn.ecg._gaps import bridge_gaps
from hrvlearn.records._record import seal

_LOWEST_FS = 120  # below it, an R wave can be one sample
_LAG, _NEAR, _AROUND, _WIDEST = 0.004, 0.03, 0.12, 0.024  # s
_ABRUPT = 205  # bend over the range of the signal nearby, for each s of lag
_RAISED = 0.15  # of that range
_ISOLATED = 16  # bend over most bends around, which tells a spike from noise
_SECONDS_PROBED, _FEWEST = 24, 3

_STROKE, _HALF_QRS, _CYCLE = 0.016, 0.05, 0.28  # s
_STEEPER, _BOTH_WAYS = 2, 0.2  # ratios of slopes
_SHARED = 0.15  # of the energy; with spikes at unrelated times it is under 0.1
_MOST_COMPARED = 100


def without_spikes(signal: FloatArray, fs: float) -> FloatArray:
    """Put a straight line under each spike of a read-only signal, if spikes recur."""
    if fs < _LOWEST_FS:
        return signal
    lag, near = max(round(_LAG * fs), 1), round(_NEAR * fs)
    abrupt, found = _ABRUPT * lag / fs, np.empty(_SECONDS_PROBED)
    count = _probe(signal, round(fs), lag, near, round(_AROUND * fs), abrupt, found)
    if count < _FEWEST:
        return signal
    known = bridge_gaps(signal)
    bends = np.abs(known[2 * lag :] - 2 * known[lag:-lag] + known[: -2 * lag])
    bends = np.pad(bends, lag)
    ranges = maximum_filter1d(known, 2 * near) - minimum_filter1d(known, 2 * near)
    # Both limits are lower here, for the spikes that fall on a wave or between samples.
    is_spike = (bends > 0.3 * np.median(found[:count])) & (
        bends > 0.5 * abrupt * ranges
    )
    # Join the two edges of a flat top, and take in the feet.
    widest = round(_WIDEST * fs) | 1
    is_spike = minimum_filter1d(maximum_filter1d(is_spike, widest + 2 * lag), widest)
    if is_spike.all():
        return signal
    bridged = bridge_gaps(np.where(is_spike, np.nan, known))
    if _are_qrs(known, bridged, runs_of(is_spike).mean(axis=1).astype(int), fs):
        return signal
    return seal(np.where(np.isnan(signal), np.nan, bridged))


def _are_qrs(
    signal: FloatArray, bridged: FloatArray, spikes: IntArray, fs: float
) -> bool:
    """Tell whether the spikes are the heart's own narrow complexes, as an infant's are.

    P and T waves then recur around them, unlike a scanner's; and no other QRS lies
    between them, unlike a pacemaker's.
    """
    reach, half, stroke = (round(s * fs) for s in (_CYCLE, _HALF_QRS, _STROKE))
    spikes = spikes[(spikes >= reach) & (spikes < signal.size - reach)]
    if spikes.size < _FEWEST:
        return False
    own, rest = (_strokes(x, stroke) for x in (signal, bridged))
    lags = np.arange(-reach, reach)
    near = spikes[:, np.newaxis] + lags[np.abs(lags) <= half]
    compared = spikes[:: 1 + spikes.size // _MOST_COMPARED, np.newaxis]
    around = rest[compared + lags[np.abs(lags) > half]]
    steepness = np.median(np.abs(own[near]).max(axis=1))
    # Between spikes that lie far apart, a QRS may be beyond the surroundings of both.
    rest[near] = 0
    is_far = np.diff(spikes) > 2 * reach
    between = np.median(is_far * np.maximum.reduceat(np.abs(rest), spikes)[:-1])
    usual = np.median(around, axis=0)
    gentler, steeper = sorted([usual.max(), -usual.min()])
    # The energy that any two of the surroundings have in common.
    energy = np.square(around).sum()
    shared = (np.square(around.sum(axis=0)).sum() - energy) / (len(around) - 1)
    return bool(
        steepness > _STEEPER * max(between, steeper)
        and shared > _SHARED * energy
        and gentler > _BOTH_WAYS * steeper  # the tail of a spike only fades
    )


def _strokes(signal: FloatArray, width: int) -> FloatArray:
    """Return the change of the signal, smoothed over that width, across each sample."""
    smooth = np.pad(
        uniform_filter1d(signal, width), (width // 2, (width + 1) // 2), "edge"
    )
    return smooth[width:] - smooth[:-width]


@kernel
def _probe(
    signal: FloatArray,
    second: int,
    lag: int,
    near: int,
    around: int,
    abrupt: float,
    bends: FloatArray,
) -> int:
    """Look for a spike in each of some seconds; fill in their bends, and count them."""
    count, margin = 0, around + lag
    room = signal.size - 2 * margin
    n_probes = min(bends.size, room // second)
    sizes = np.zeros(second + -second % 16, np.float32)
    for probe in range(n_probes):
        first = margin + probe * room // n_probes
        before, own, after = (
            signal[first - lag :],
            signal[first:],
            signal[first + lag :],
        )
        for i in range(second):
            sizes[i] = abs(before[i] - 2 * own[i] + after[i])
        peak = first + _first_greatest(sizes)
        sharpest = abs(signal[peak - lag] - 2 * signal[peak] + signal[peak + lag])
        wave = signal[peak - near : peak + near + 1]
        top = bottom = rest = (wave[0] + wave[-1]) / 2
        for value in wave:
            top, bottom = max(top, value), min(bottom, value)
        if not sharpest > abrupt * (top - bottom):
            continue
        n_raised = n_bent = 0
        for value in wave:
            n_raised += abs(value - rest) > _RAISED * (top - bottom)
        for i in range(peak - around, peak + around):
            if abs(i - peak) > near:
                bend = abs(signal[i - lag] - 2 * signal[i] + signal[i + lag])
                n_bent += not _ISOLATED * bend < sharpest
        bends[count] = sharpest
        is_brief = 3 * n_raised <= wave.size  # unlike a notched QRS
        count += is_brief and 3 * n_bent < 2 * (around - near)
    return count


@kernel(inline="always")
def _first_greatest(values: FloatArray) -> int:
    """Find the greatest of a multiple of 16 values that are positive or NaN."""
    greatest = places = lanes.full(0, 16)
    for first in range(0, values.size, 16):
        part = lanes.load(values, first, 16)
        places = lanes.where(part > greatest, lanes.steps(16) + first, places)
        greatest = lanes.maximum(part, greatest)
    is_greatest = greatest >= lanes.greatest(greatest)
    return -int(lanes.greatest(lanes.where(is_greatest, 0 - places, -values.size)))
