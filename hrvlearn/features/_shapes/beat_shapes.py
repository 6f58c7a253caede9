"""The dominant beat of a stretch of ECG, and how the other beats compare with it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from hrvlearn._typing import BoolArray, FloatArray, IntArray
from hrvlearn.ecg._delineation.network import qrs_polarity
from hrvlearn.ecg._delineation.trace import Trace, cut_out
from hrvlearn.features._statistics import MAD_TO_SD, sorted_quantile

# Lengths in samples of a trace, 4 ms each.
BEFORE, AFTER = 100, 150  # the extent of the dominant beat
_QRS = -22, 23
_QRS_AND_ST = -25, 60
_BESIDE_QRS = (-90, -25), (35, 90)
_LARGEST_SHIFT = 4  # by which a complex may be shifted to match
_SMOOTHING = 2  # SD of the Gaussian that parts the waves from muscle noise

_ALIKE = 0.85  # the correlation of two complexes of one kind
_HEIGHT_RATIO = 2  # nor is one this many times as high as the other
_SURE = 0.9  # the probability of a QRS complex above which a beat is no artefact


class Shapes(NamedTuple):
    """The valid beats of a stretch. Arrays from `beats` on have one value a beat."""

    signal: FloatArray  # turned so that the dominant complex points up
    smooth: FloatArray
    fs: float
    template: FloatArray  # the median dominant beat, from -BEFORE to AFTER
    amplitude: float  # of the dominant complex, peak to peak
    beats: IntArray  # samples, aligned with the dominant beat
    correlation: FloatArray  # of the complex with the dominant one
    height: FloatArray  # over `amplitude`
    noise: FloatArray  # SD of the muscle noise beside the complex, over `amplitude`
    dominant: BoolArray  # of the commonest shape
    sure: BoolArray  # the delineator takes it for a QRS complex, not an artefact
    facts: Mapping[str, FloatArray]  # marks in s, intervals in ms, and probabilities


def compare_beats(
    trace: Trace, beats: IntArray, facts: Mapping[str, FloatArray]
) -> Shapes | None:
    """Compare each beat with the commonest kind; None if that is a flat line."""
    complexes = cut_out(trace.signal, beats, *_QRS)
    commonest = _commonest_kind(complexes)
    height = np.ptp(complexes, axis=1)
    amplitude = median(height[commonest])
    if not amplitude:
        return None
    height = height / amplitude

    shifted = beats[:, np.newaxis] + np.arange(-_LARGEST_SHIFT, _LARGEST_SHIFT + 1)
    candidates = unit_rows(cut_out(trace.signal, shifted.ravel(), *_QRS))
    matches = candidates @ unit_rows(np.median(complexes[commonest], axis=0))
    matches = matches.reshape(shifted.shape)
    best = np.arange(beats.size), matches.argmax(axis=1)
    beats, correlation = shifted[best], matches[best]
    like_height = (height < _HEIGHT_RATIO) & (height > 1 / _HEIGHT_RATIO)
    dominant = (correlation > _ALIKE) & like_height
    if not dominant.any():
        dominant = commonest

    signal = trace.signal * qrs_polarity(trace.signal, beats[dominant])
    smooth = gaussian_filter1d(signal, _SMOOTHING)
    beside = np.hstack([cut_out(signal - smooth, beats, *span) for span in _BESIDE_QRS])
    return Shapes(
        signal=signal,
        smooth=smooth,
        fs=trace.fs,
        template=np.median(cut_out(signal, beats[dominant], -BEFORE, AFTER), axis=0),
        amplitude=amplitude,
        beats=beats,
        correlation=correlation,
        height=height,
        noise=beside.std(axis=1) / amplitude,
        dominant=dominant,
        sure=facts["qrs_probability"] > _SURE,
        facts=facts,
    )


def variety_measures(shapes: Shapes) -> dict[str, float]:
    """Measure how much the beats differ, by their origin or through noise."""
    odd = shapes.beats[~shapes.dominant & shapes.sure]
    units = unit_rows(cut_out(shapes.signal, odd, *_QRS_AND_ST))
    return {
        "odd_beat_share": 100 * np.mean(~shapes.dominant),
        "odd_beat_likeness": np.triu(units @ units.T, 1).max(initial=0),
        "qrs_consistency": median(shapes.correlation),
        "qrs_consistency_low": quantile(shapes.correlation, 0.1),
        "max_qrs_height": shapes.height.max(),
        "noise_level": 100 * median(shapes.noise),
        "noise_level_high": 100 * quantile(shapes.noise, 0.8),
        "max_noise_level": 100 * shapes.noise.max(),
    }


def unit_rows(rows: FloatArray) -> FloatArray:
    """Centre and scale each row, so that the product of two is their correlation."""
    centred = rows - rows.mean(axis=-1, keepdims=True)
    norms = np.linalg.norm(centred, axis=-1, keepdims=True)
    return centred / np.where(norms > 0, norms, 1)


def quantile(values: FloatArray, share: float) -> float:
    """Return a quantile of the values that are not NaN; NaN if there are none."""
    known = np.sort(values[~np.isnan(values)])
    return sorted_quantile(known, share) if known.size else np.nan


def median(values: FloatArray) -> float:
    """Return the median of the values that are not NaN; NaN if there are none."""
    return quantile(values, 0.5)


def robust_sd(values: FloatArray) -> float:
    """Return the median absolute deviation, scaled to the SD of a normal variable."""
    return MAD_TO_SD * median(np.abs(values - median(values)))


def _commonest_kind(complexes: FloatArray) -> BoolArray:
    units = unit_rows(complexes)
    similar = units @ units.T > _ALIKE
    np.fill_diagonal(similar, True)
    # Of kinds that are about equally common, as in bigeminy, the steeper is the normal.
    steepness = np.linalg.norm(np.diff(units), axis=1)
    return similar[np.argmax(similar @ steepness)]
