"""The rate of breathing: the spectral peak that the intervals and the QRS agree on.

``python -m benchmarks.breathing_rate`` shows how often it answers, and how well.
"""

from typing import NamedTuple

import numpy as np

from hrvlearn._typing import BoolArray, FloatArray
from hrvlearn.features._breaths.qrs import qrs_series
from hrvlearn.features._breaths.spectra import (
    MINUTE,
    RATES,
    cut_segments,
    segment_spectra,
    sum_by_segment,
)
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource

# Times are in s and rates a minute, both at a human's pace.
_SHORTEST = 30
_SLOWEST, _FASTEST = 3, 60
_MOST_BREATHS_A_BEAT = 0.475  # beats sample the breathing; at 0.5 lies bigeminy
_PEAK_SD, _HALF_PEAK = 1.5, 3.5
# Below this rate the heart's slow waves grow, and are scaled down to the level above it.
_LEVEL_FROM = 15
# The least SD of a peak as a fraction of the interval or the QRS; less is round-off.
_LEAST_RR_SWING, _LEAST_QRS_SWING = 0.001, 0.005
# Blood pressure makes waves in the intervals below this rate. Slow breathing is deeper.
_SLOW, _DEEP_SWING, _SLOW_SHARE = 9, 0.04, 0.55
# How fast the background falls in the QRS's size, steepness and level, which wanders.
_QRS_SLOPES = 1, 1, 2
# The least evidence in one segment, and as the mean of very many.
_LEAST_EVIDENCE_RR, _LEAST_EVIDENCE_ECG = (0.32, 0.175), (0.36, 0.27)
_LEAST_CLEAR = 0.5  # of the usable segments; noise makes a peak in a few


class Breathing(NamedTuple):
    """What a recording shows of its breathing; NaN if nothing."""

    rate: float = np.nan  # a minute
    rsa_depth: float = np.nan  # ms


def find_breathing(series: RRSeries, ecg: ECGSource | None = None) -> Breathing:
    """Read the breathing from filtered intervals and, if given, the ECG of their beats."""
    scale = series._species.time_scale
    if series.duration * scale < _SHORTEST or not series.valid.any():
        return Breathing()
    times, spans = scale * series.beat_times[1:], scale * np.diff(series.beat_times)
    segments = cut_segments(scale * series.beat_times[0], times[-1])
    n_valid, seconds = (
        sum_by_segment(times, series.valid * each, segments) for each in (1.0, spans)
    )
    heart_rate = 60 * n_valid[:, np.newaxis] / np.maximum(seconds, 1)[:, np.newaxis]
    band = (RATES >= _SLOWEST) & (
        np.minimum(_MOST_BREATHS_A_BEAT * heart_rate, _FASTEST) >= RATES
    )

    intervals = np.where(series.valid, series.intervals, np.nan)
    spectra = segment_spectra(times, intervals, spans, segments)
    mean_rr = 60_000 / scale / np.maximum(heart_rate, 1)
    squares = _evidence_of_intervals(spectra, band, mean_rr, _tick(series)) ** 2
    least, least_steady = _LEAST_EVIDENCE_RR
    if ecg is not None:
        least, least_steady = _LEAST_EVIDENCE_ECG
        is_normal = series.valid & ~series.replaced
        complexes = qrs_series(ecg, series.beat_times[1:])
        for values, slope in zip(complexes, _QRS_SLOPES, strict=True):
            own = segment_spectra(
                times, np.where(is_normal, values, np.nan), spans, segments
            )
            is_real = _swing(own) > _LEAST_QRS_SWING
            squares += is_real * _peak_share(own, band, slope) ** 2
    joint = np.sqrt(squares)

    # A shorter segment has fewer independent rates, so that chance makes higher peaks.
    least *= max(MINUTE / segments.seconds, 1) ** 0.75
    is_usable = spectra.any(axis=1)
    rate, depth = _summarise(joint[is_usable], spectra[is_usable], least, least_steady)
    return Breathing(scale * rate, depth)


def _summarise(
    evidence: FloatArray, spectra: FloatArray, least: float, least_steady: float
) -> Breathing:
    """Take the median of the clear segments, or else a faint peak that all share."""
    if not (count := len(evidence)):
        return Breathing()
    is_clear = evidence.max(axis=1) > least
    steady = evidence.mean(axis=0, keepdims=True)
    if is_clear.mean() >= _LEAST_CLEAR:
        rates, spectra = _peak_rates(evidence[is_clear]), spectra[is_clear]
    elif steady.max() > least_steady + (least - least_steady) / np.sqrt(count):
        rates = _peak_rates(steady)
    else:
        return Breathing()
    in_peak = np.abs(RATES - rates[:, np.newaxis]) <= _HALF_PEAK
    depths = np.sqrt(8 * (spectra * in_peak).sum(axis=1))  # a sine's, from its SD
    return Breathing(float(np.median(rates)), float(np.median(depths)))


def _evidence_of_intervals(
    spectra: FloatArray, band: BoolArray, mean_rr: FloatArray, resolution: float
) -> FloatArray:
    swing, plain = _swing(spectra), _peak_share(spectra, band, 0)
    # A steady heart that is timed by a coarse clock alternates between two intervals.
    least = np.maximum(_LEAST_RR_SWING * mean_rr, resolution / 2)
    levelled = _peak_share(spectra, band, 2) * (swing > least)
    # The flank of a still slower wave is no peak.
    is_deepest = np.abs(RATES - RATES[swing.argmax(axis=1, keepdims=True)]) <= 1
    is_deep = is_deepest & (swing > _DEEP_SWING * mean_rr)
    slow = np.maximum(levelled, plain * (plain > _SLOW_SHARE))
    return np.where(RATES < _SLOW, slow * is_deep, levelled)


def _tick(series: RRSeries) -> float:
    """Return the clock's step in ms, even where too few values differ to infer it."""
    steps = np.diff(np.unique(series.intervals[series.valid].round(3)))
    return max(series.resolution, float(steps.min()) if steps.size else 0)


def _peak_share(spectra: FloatArray, band: BoolArray, slope: float) -> FloatArray:
    """Return the share of the band's power in a peak at each rate, beyond an even one.

    The background is taken to fall with this power of the rate, up to `_LEVEL_FROM`.
    """
    levelled = spectra * band * np.minimum(RATES, _LEVEL_FROM) ** slope
    total = levelled.sum(axis=1, keepdims=True)
    share = _in_peak(levelled) / np.where(total > 0, total, 1)
    even = _in_peak(band / np.maximum(band.sum(axis=1, keepdims=True), 1)).max(
        axis=1, keepdims=True
    )
    # The flank of a faster wave, such as bigeminy, is no peak.
    is_inside = _in_peak(spectra * band) > 2 * _in_peak(
        spectra * ~band * (RATES > _SLOW)
    )
    return band * is_inside * np.maximum(share - even, 0) / np.maximum(1 - even, 0.5)


def _swing(spectra: FloatArray) -> FloatArray:
    return np.sqrt(_in_peak(spectra))


def _in_peak(spectra: FloatArray) -> FloatArray:
    from scipy.ndimage import gaussian_filter1d

    width = _PEAK_SD / RATES[1]
    return (
        np.sqrt(2 * np.pi) * width * gaussian_filter1d(spectra, width, mode="constant")
    )


def _peak_rates(evidence: FloatArray) -> FloatArray:
    """Place each row's peak between the rates, at the top of a parabola."""
    peaks = evidence.argmax(axis=1, keepdims=True)
    before, top, after = np.take_along_axis(
        evidence, peaks + np.arange(-1, 2), axis=1
    ).T
    return RATES[1] * (
        peaks[:, 0] + (after - before) / (2 * (2 * top - before - after))
    )
