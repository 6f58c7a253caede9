"""Telling from a few stretches of its samples whether a channel is an ECG.

The detector finds beats in much that repeats, so their mean shape must also be that of
a QRS complex. ``python -m benchmarks.evidence_reading`` tries the limits on real signals.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hrvlearn._typing import FloatArray
from hrvlearn.io._signal import SLOWEST_RATE, spread_stretches
from hrvlearn.records._ecg import ECG
from hrvlearn.records._source import ECGSource
from hrvlearn.records._species import HUMAN, SPECIES

# Times and frequencies are those of a human heart, to which an animal's is slowed.
_STRETCH_SECONDS = 10
_FEWEST_SECONDS = 8  # for the lack of heartbeats to mean anything
_N_STRETCHES = 9
_QRS_SECONDS = 0.1  # on each side of a beat
_QRS_HZ, _NOISE_HZ = 9, 25
_PULSE_HZ = (0.6, 3.5)


class _Beats(NamedTuple):
    """What the beats that were detected in one stretch are like."""

    coverage: float = 0.0  # share of the time in valid intervals
    sharpness: float = 0.0  # share of the mean beat's slope that is faster than a pulse
    balance: float = 0.0  # its lesser stroke, up or down, over the greater
    focus: float = 0.0  # share of its slope that lies within a QRS complex
    waves: float = 0.0  # size of what lies outside that, over its height

    @property
    def are_spikes(self) -> bool:
        """Whether they are QRS complexes, or the pulses of a trigger."""
        is_shaped = self.sharpness > 0.3 and self.balance > 0.25 and self.focus > 0.97
        return self.may_be_heartbeats and self.coverage > 0.5 and is_shaped

    @property
    def are_heartbeats(self) -> bool:
        return self.are_spikes and self.waves > 0.02

    @property
    def may_be_heartbeats(self) -> bool:
        """Whether they are what noise or wide complexes could leave of heartbeats."""
        is_hum = self.waves > 0.9
        return self.coverage > 0.2 and self.sharpness > 0.12 and not is_hum


def shows_heartbeats(source: ECGSource, *, bare_spikes: bool = False) -> bool:
    """Tell whether a third of a channel is clearly an ECG.

    With `bare_spikes` it need not have P or T waves, and so may be a trigger.
    """
    for version in _at_each_pace(source):
        stretches = list(_stretches(version, _N_STRETCHES))
        n_needed, n_found = -(-len(stretches) // 3), 0
        for n_seen, beats in enumerate(map(_find_beats, stretches), 1):
            n_found += beats.are_spikes if bare_spikes else beats.are_heartbeats
            if n_found == n_needed:
                return True
            if n_found + len(stretches) - n_seen < n_needed:
                break
    return False


def lacks_heartbeats(source: ECGSource) -> bool:
    """Tell whether a channel is long enough to show heartbeats, and has no trace of any."""
    return not is_too_short(source) and not any(
        _find_beats(stretch).may_be_heartbeats
        for version in _at_each_pace(source)
        for count in (1, 3 * _N_STRETCHES)
        for stretch in _stretches(version, count)
    )


def is_too_short(source: ECGSource) -> bool:
    """Tell whether even an ECG of this length may show no heartbeats."""
    time_scale = SPECIES[source.species].time_scale
    return source.n_samples * time_scale < _FEWEST_SECONDS * source.fs


def readable_share(source: ECGSource, n_stretches: int) -> float:
    """Estimate the share of a lead's time that lies between trustworthy heartbeats."""
    found = map(_find_beats, _stretches(source, n_stretches))
    return float(np.mean([beats.coverage * beats.may_be_heartbeats for beats in found]))


def is_flat(source: ECGSource) -> bool:
    """Tell whether a channel is constant or missing wherever it is looked at."""
    known = (s.signal[~np.isnan(s.signal)] for s in _stretches(source, _N_STRETCHES))
    return not any(samples.size and np.ptp(samples) for samples in known)


def shows_pulse_wave(source: ECGSource) -> bool:
    """Tell whether a smooth, lopsided wave repeats at the pace of a heart."""
    verdicts = [_is_pulse_wave(stretch) for stretch in _stretches(source, _N_STRETCHES)]
    return 3 * sum(verdicts) >= len(verdicts)


def _at_each_pace(source: ECGSource) -> Iterator[ECGSource]:
    """Yield a channel, and then as an animal's, since its species may not be stated."""
    yield source
    if source.species == HUMAN:
        yield from (replace(source, species=name) for name in ("rabbit", "mouse"))


def _stretches(source: ECGSource, count: int) -> Iterator[ECG]:
    """Yield up to `count` stretches that are spread evenly, slowed to a human's pace."""
    fs = source.fs / SPECIES[source.species].time_scale
    for samples in spread_stretches(source, round(_STRETCH_SECONDS * fs), count):
        yield ECG(samples, fs)


def _find_beats(stretch: ECG) -> _Beats:
    if stretch.fs < SLOWEST_RATE or stretch.duration < 2:
        return _Beats()

    from hrvlearn.ecg._detection.blocks import detect_beats
    from hrvlearn.ecg._detection.learned import shipped_networks

    series = detect_beats(ECGSource.from_ecg(stretch), shipped_networks())
    reach = round(2 * _QRS_SECONDS * stretch.fs)
    peaks = np.round(series.beat_times * stretch.fs).astype(int)
    peaks = peaks[(peaks >= reach) & (peaks < stretch.n_samples - reach)]
    beats = stretch.signal[peaks[:, np.newaxis] + np.arange(-reach, reach + 1)]
    beats = beats[np.isfinite(beats).all(axis=1)]
    if len(beats) < 2 or not series.valid.any():
        return _Beats()
    coverage = series.intervals[series.valid].sum() / 1000 / stretch.duration
    return _Beats(float(coverage), *_shape(beats, stretch.fs))


@np.errstate(all="ignore")
def _shape(beats: FloatArray, fs: float) -> tuple[float, float, float, float]:
    """Return the sharpness, balance, focus and waves of the mean of these beats."""
    slopes = np.diff(beats)
    n_beats, size = slopes.shape
    frequencies = np.fft.rfftfreq(size, 1 / fs)
    spectra = np.fft.rfft(slopes * np.hanning(size))
    spectra /= np.hypot(1, (frequencies / _NOISE_HZ) ** 4)
    mean = spectra.mean(axis=0)
    # The power that different beats share, to which their noise adds nothing.
    shared = n_beats * np.abs(mean) ** 2 - (np.abs(spectra) ** 2).mean(axis=0)
    slope, qrs = np.fft.irfft(mean), slice(size // 4, -(size // 4))
    usual = np.median(beats - np.median(beats, axis=1, keepdims=True), axis=0)
    return (
        float(shared[frequencies > _QRS_HZ].sum() / shared.sum()),
        float(min(slope.max(), -slope.min()) / np.abs(slope).max()),
        float((slope[qrs] ** 2).sum() / (slope**2).sum()),
        float(np.ptp(np.delete(usual, qrs)) / np.ptp(usual)),
    )


@np.errstate(all="ignore")
def _is_pulse_wave(stretch: ECG) -> bool:
    slope = np.nan_to_num(np.diff(stretch.signal))
    if slope.size < 2 * stretch.fs or stretch.fs < 4 * _PULSE_HZ[1]:
        return False
    frequencies = np.fft.rfftfreq(2 * slope.size, 1 / stretch.fs)
    spectrum = np.fft.rfft(slope - slope.mean(), 2 * slope.size)
    power = np.abs(spectrum) ** 2
    if power[frequencies < _QRS_HZ].sum() < 0.6 * power[frequencies < _NOISE_HZ].sum():
        return False
    spectrum /= np.hypot(1, (frequencies / _QRS_HZ) ** 4)
    echoes = np.fft.irfft(np.abs(spectrum) ** 2)[: round(stretch.fs / _PULSE_HZ[0])]
    first = max(int(np.argmax(echoes < 0)), round(stretch.fs / _PULSE_HZ[1]))
    slope = np.fft.irfft(spectrum)[: slope.size]
    skewness = np.mean(slope**3) / np.mean(slope**2) ** 1.5
    repeats = echoes.min() < 0 and echoes[first:].max() > 0.3 * echoes[0]
    return bool(repeats and abs(skewness) > 0.25)
