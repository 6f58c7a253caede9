"""The waveform of each beat, beside the usual beat and the mean of like neighbours.

A P wave comes at the same time before each sinus beat, so it survives in the mean,
where the waves of atrial fibrillation cancel. Everything is relative to the usual beat,
and so free of gain and polarity.
"""

import numpy as np

from hrvlearn._jit import kernel
from hrvlearn._typing import FloatArray
from hrvlearn.ecg._detection.working_rate import band_taps, fir

_BAND = band_taps(0.9, 32, half_length=79)

# In samples at the working rate.
LENGTH, _BEFORE = 88, 50
_QRS = slice(_BEFORE - 10, _BEFORE + 14)
_ATRIAL = slice(_BEFORE - 28, _BEFORE - 9)
_SLOPE_LAG = 2  # on each side, which favours the band of atrial waves

# In beats.
_GROUP, _REACH, _CANDIDATES = 32, 112, 64  # a group shares one usual beat
_NEIGHBOURS = 6  # on each side

# Sizes, relative to the usual QRS, at which a wave and a slope are compressed by half.
_WAVE_KNEE, _SLOPE_KNEE = np.float32(0.6), np.float32(0.09)
N_TRACES = 6


def describe_shapes(
    slope: FloatArray, positions: FloatArray, lateness: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return traces from -1 to 1, as beat by sample by trace, and a few likenesses.

    `slope` is padded, and `lateness` is low for a premature beat, from 0 to 1.
    """
    cut = np.empty((positions.size, LENGTH + 2 * _SLOPE_LAG), np.float32)
    _cut_beats(fir(slope, _BAND), positions - _BEFORE - _SLOPE_LAG, cut)
    waves = cut[:, _SLOPE_LAG:-_SLOPE_LAG]
    waves = waves - waves.mean(axis=1, keepdims=True)
    slopes = cut[:, 2 * _SLOPE_LAG :] - cut[:, : -2 * _SLOPE_LAG]
    complexes = _unit(waves[:, _QRS] - waves[:, _QRS].mean(axis=1, keepdims=True))
    # A conducted beat is on time, and narrower than a ventricular one.
    sharpness = np.square(np.diff(complexes)).sum(axis=1)
    usual_wave, usual_slope = _usual_beats(
        complexes, lateness * sharpness, waves, slopes
    )
    tallest = np.abs(usual_wave[:, _QRS]).argmax(axis=1, keepdims=True)
    sign = np.where(np.take_along_axis(usual_wave[:, _QRS], tallest, 1) < 0, -1, 1)
    height = np.ptp(usual_wave[:, _QRS], axis=1, keepdims=True)
    gain = (sign / np.maximum(height, 1e-30)).astype(np.float32)
    groups = np.arange(positions.size) // _GROUP
    usual_wave, usual_slope = (usual_wave * gain)[groups], (usual_slope * gain)[groups]
    mean, spread = np.zeros((2, *slopes.shape), np.float32)
    support = np.empty(positions.size, np.float32)
    _average_like_neighbours(complexes, slopes, mean, spread, support)
    gain = gain[groups]
    for values in (waves, slopes, mean):
        values *= gain
    spread *= np.abs(gain)

    traces = np.empty((positions.size, LENGTH, N_TRACES), np.float32)
    _compress(waves, usual_wave, slopes, usual_slope, mean, spread, traces)
    return traces, _likenesses(complexes, slopes, usual_slope, mean, spread, support)


def _unit(rows: FloatArray) -> FloatArray:
    return rows / np.maximum(_size(rows), np.float32(1e-18))[:, np.newaxis]


def _size(rows: FloatArray) -> FloatArray:
    return np.sqrt(np.einsum("ij,ij->i", rows, rows))


def _cosine(rows: FloatArray, others: FloatArray) -> FloatArray:
    return np.einsum("ij,ij->i", _unit(rows), _unit(others))


def _usual_beats(
    complexes: FloatArray, weights: FloatArray, *traces: FloatArray
) -> list[FloatArray]:
    """Average, for each group of beats, those like the most typical one around it."""
    n_beats = len(complexes)
    span = min(n_beats, _GROUP + 2 * _REACH)
    firsts = np.clip(np.arange(0, n_beats, _GROUP) - _REACH, 0, n_beats - span)
    # Uneven steps, so that bigeminy or trigeminy cannot hide every sinus beat.
    order = np.argsort(np.arange(span) * (np.sqrt(5) - 1) / 2 % 1)
    members = firsts[:, np.newaxis] + order[:_CANDIDATES]
    shapes, weights = complexes[members], weights[members].astype(np.float32)
    likeness = _steep(shapes @ shapes.swapaxes(1, 2))
    likeness *= weights[:, np.newaxis]
    typical = (likeness.sum(axis=2) * weights**0.25).argmax(axis=1)
    shares = likeness[np.arange(len(members)), typical] + np.float32(1e-20)
    shares /= shares.sum(axis=1, keepdims=True)
    return [(shares[:, np.newaxis] @ trace[members])[:, 0] for trace in traces]


def _steep(cosines: FloatArray) -> FloatArray:
    """Turn cosines into weights, which fall from 1 to 0 at 0.75."""
    return np.square(np.maximum(4 * cosines - 3, 0))


def _likenesses(
    complexes: FloatArray,
    slopes: FloatArray,
    usual: FloatArray,
    mean: FloatArray,
    spread: FloatArray,
    support: FloatArray,
) -> FloatArray:
    """Sum up how the QRS and the stretch before it agree with those of other beats."""
    successive = np.einsum("ij,ij->i", complexes[1:], complexes[:-1])
    own_p, usual_p, mean_p = (x[:, _ATRIAL] for x in (slopes, usual, mean))
    cosines = [
        _cosine(slopes[:, _QRS], usual[:, _QRS]),
        np.append(1, successive),
        np.append(successive, 1),
        _cosine(own_p, usual_p),
        _cosine(own_p, mean_p),
    ]
    scatter = _size(spread[:, _ATRIAL])
    ratios: list[tuple[FloatArray, FloatArray | float]] = [
        (_size(slopes[:, _QRS]), _size(usual[:, _QRS])),
        (_size(slopes[:, _QRS] - usual[:, _QRS]), 0.2),
        (_size(own_p - usual_p), scatter),
        (_size(mean_p), scatter),
        (_size(usual_p), 0.1),
        (scatter, 0.1),
    ]
    columns = [
        *(-np.log(1.02 - cosine) / 2 - 0.5 for cosine in cosines),
        *(np.log((above + 0.005) / (below + 0.005)) for above, below in ratios),
        support / _NEIGHBOURS - 1,
    ]
    return np.array(columns, np.float32).T.clip(-4, 4)


@kernel(fastmath={"contract"})
def _cut_beats(filtered: FloatArray, starts: FloatArray, cut: FloatArray) -> None:
    """Copy a stretch from each start, between samples by Catmull-Rom interpolation."""
    for beat in range(starts.size):
        whole = int(starts[beat])
        t, source = starts[beat] - whole, filtered[whole - 1 :]
        a = np.float32(t * (t * (2 - t) - 1) / 2)
        b = np.float32((t * t * (3 * t - 5) + 2) / 2)
        c = np.float32(t * (t * (4 - 3 * t) + 1) / 2)
        d = np.float32(t * t * (t - 1) / 2)
        for i in range(cut.shape[1]):
            cut[beat, i] = (
                a * source[i]
                + b * source[i + 1]
                + c * source[i + 2]
                + d * source[i + 3]
            )


@kernel(fastmath={"contract", "reassoc", "nsz"})
def _average_like_neighbours(
    complexes: FloatArray,
    slopes: FloatArray,
    mean: FloatArray,
    spread: FloatArray,
    support: FloatArray,
) -> None:
    """Add up the weighted mean and mean deviation of each beat's neighbours."""
    weights = np.empty(2 * _NEIGHBOURS + 1, np.float32)
    for beat in range(len(slopes)):
        first = max(beat - _NEIGHBOURS, 0)
        count, total = min(beat + _NEIGHBOURS + 1, len(slopes)) - first, np.float32(0)
        for slot in range(count):
            cosine = np.float32(0)
            for i in range(complexes.shape[1]):
                cosine += complexes[beat, i] * complexes[first + slot, i]
            weights[slot] = max(2.5 * float(cosine) - 1.5, 0.0) ** 2 + 0.01
            weights[slot] *= first + slot != beat
            total += weights[slot]
        support[beat] = total
        for slot in range(count):
            weights[slot] /= total + np.float32(1e-9)
            for i in range(slopes.shape[1]):
                mean[beat, i] += weights[slot] * slopes[first + slot, i]
        for slot in range(count):
            for i in range(slopes.shape[1]):
                deviation = slopes[first + slot, i] - mean[beat, i]
                spread[beat, i] += weights[slot] * abs(deviation)


@kernel(fastmath={"contract", "arcp"})
def _compress(
    waves: FloatArray,
    usual_wave: FloatArray,
    slopes: FloatArray,
    usual_slope: FloatArray,
    mean: FloatArray,
    spread: FloatArray,
    traces: FloatArray,
) -> None:
    for beat in range(len(waves)):
        for i in range(LENGTH):
            out, change = traces[beat, i], waves[beat, i] - usual_wave[beat, i]
            out[0] = waves[beat, i] / (abs(waves[beat, i]) + _WAVE_KNEE)
            out[1] = change / (abs(change) + _WAVE_KNEE / np.float32(2))
            out[2] = slopes[beat, i] / (abs(slopes[beat, i]) + _SLOPE_KNEE)
            out[3] = usual_slope[beat, i] / (abs(usual_slope[beat, i]) + _SLOPE_KNEE)
            out[4] = mean[beat, i] / (abs(mean[beat, i]) + _SLOPE_KNEE)
            out[5] = spread[beat, i] / (spread[beat, i] + _SLOPE_KNEE)
