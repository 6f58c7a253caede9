"""The pool of examples: real and composed ECG, through some device and the detector."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.signal import butter, lfilter, resample_poly

from hrvlearn import ECG
from hrvlearn.ecg._detection.working_rate import PADDING, WORKING_RATE, resample_slope
from hrvlearn.ecg._labelling.network import KINDS, RHYTHMS, describe_beats
from hrvlearn.ecg._labelling.prematurity import DOUBT
from training import _noise
from training._noise import log_uniform
from training._waveform import composed, timings
from training._waveform.recordings import FS, allow, detect

TRACE_STEPS = 127  # traces are held as bytes
_SAME_BEAT = 0.12  # s


class Example(NamedTuple):
    traces: np.ndarray
    measures: np.ndarray
    allowed: np.ndarray  # of each beat, the kinds and then the rhythms
    source: str
    fold: int


class Recorder:
    """Gives an ECG the band, noise and clock of some device, and describes its beats."""

    def __init__(self, rng, n_noises):
        self.rng, recorded = rng, _noise.recorded_noise()
        slopes = [_noise.noise_slope(rng, 12_000, recorded) for _ in range(n_noises)]
        noises = lfilter([1], [1, -0.99], resample_poly(slopes, 2, 1, axis=1))
        # Sized by what is left in the band of the ECG.
        self.noises = noises / lfilter(*butter(1, 3, "high", fs=FS), noises).std(
            axis=1, keepdims=True
        )
        self.filters = [
            butter(
                1 + n % 2,
                (log_uniform(rng, 0.2, 2), rng.uniform(20, 60)),
                "band",
                fs=FS,
            )
            for n in range(50)
        ]

    def example(self, signal, labels, source, fold, noisy=0.5):
        """Return None if the detector finds too little. `labels` is as in `Recording`."""
        rng = self.rng
        if rng.random() < 0.4:
            signal = lfilter(*self.filters[rng.integers(50)], signal - signal[0])
        if rng.random() < noisy:
            signal = signal + self._noise_for(signal)
        fs = FS + 6 * round(np.clip(rng.normal(0, 2.4), -6, 6))  # alters the pace
        beats = detect(signal, fs)
        if beats.beat_times.size < 4:
            return None
        length = int(signal.size * WORKING_RATE / fs)
        slope = resample_slope(
            ECG(signal, fs).signal, fs, 0, -PADDING, length + PADDING
        )
        traces, measures = describe_beats(
            slope, beats.beat_times * WORKING_RATE + PADDING, beats.valid
        )
        return Example(
            np.round(traces * TRACE_STEPS).astype(np.int8),
            measures.astype(np.float16),
            _label(beats.beat_times * fs / FS, *labels),
            source,
            fold,
        )

    def _noise_for(self, signal):
        rng = self.rng
        noise = self.noises[rng.integers(len(self.noises))]
        noise = np.take(
            noise, np.arange(signal.size) + rng.integers(noise.size), mode="wrap"
        )
        if rng.random() < 0.4:
            knots = rng.normal(size=signal.size // (3 * FS) + 2)
            places = np.linspace(0, signal.size, knots.size)
            noise = noise * np.exp(
                np.interp(np.arange(signal.size), places, knots) - 0.5
            )
        seconds = signal[: signal.size // FS * FS].reshape(-1, FS)
        return (
            noise * np.median(np.ptp(seconds, axis=1)) * log_uniform(rng, 0.006, 0.12)
        )


def _label(found, times, kinds, rhythms, beats_are_labelled):
    if not beats_are_labelled:
        latest = np.maximum(times.searchsorted(found, "right") - 1, 0)
        return np.hstack([allow(kinds[latest], KINDS), allow(rhythms[latest], RHYTHMS)])
    nearest = ((times[1:] + times[:-1]) / 2).searchsorted(found)
    is_false = np.abs(found - times[nearest]) > _SAME_BEAT
    allowed_kinds = allow(np.where(is_false, "Q", kinds[nearest]), KINDS)
    allowed_rhythms = allow(rhythms[nearest], RHYTHMS)
    errors = uniform_filter1d(
        1.0 * is_false + (np.diff(nearest, prepend=nearest[0]) > 1), 9
    )
    allowed_rhythms[errors > 0.35] = False
    allowed_rhythms[errors > 0.15, -1] = True
    return np.hstack([allowed_kinds, allowed_rhythms])


def real_examples(recording, n_copies, fold, recorder):
    """Yield excerpts that together last `n_copies` times as long as the recording."""
    rng, leads = recorder.rng, recording.leads
    source = recording.name.partition("/")[0]
    n_left = n_copies * leads.shape[1]
    starts = _interest(recording)
    while n_left > 0:
        size = min(int(rng.choice([10, 30, 60, 240]) * FS), leads.shape[1])
        if recording.diagnosis not in ("", "sinus", "AF") or rng.random() < 0.7:
            size = min(max(size, 61 * FS), leads.shape[1])
        n_left -= size
        centre = (
            starts[rng.integers(starts.size)]
            if starts.size
            else rng.random() * leads.shape[1]
        )
        first = int(np.clip(centre - size * rng.random(), 0, leads.shape[1] - size))
        one, other = leads[rng.integers(len(leads), size=2), first : first + size]
        signal = one + other * (rng.normal(0, 0.7) if rng.random() < 0.5 else 0)
        times = recording.times - first / FS
        is_near = slice(
            max(times.searchsorted(0) - 2, 0), times.searchsorted(size / FS) + 2
        )
        labels = (
            *(x[is_near] for x in (times, recording.kinds, recording.rhythms)),
            recording.beats_are_labelled,
        )
        # Noise makes false beats, which only labelled beats can show up.
        noisy = 0.5 if recording.beats_are_labelled else 0.3
        if labels[0].size > recording.beats_are_labelled and np.ptp(signal) > 0:
            example = recorder.example(signal, labels, source, fold, noisy)
            if example and not recording.beats_are_labelled:
                _excuse_noise(example)
            yield example


def _interest(recording):
    """Return samples to centre excerpts on: all beats, and the ectopic ones twice more."""
    if not recording.beats_are_labelled:
        return np.empty(0)
    is_ectopic = np.isin(recording.kinds, ["S", "V"])
    return FS * np.r_[recording.times, np.repeat(recording.times[is_ectopic], 2)]


def _excuse_noise(example):
    """Allow "Q" and "unreadable" where the detector is in doubt and nobody has looked."""
    in_doubt = (example.measures[:, DOUBT] > 0).any(axis=1)
    example.allowed[in_doubt, KINDS.index("Q")] = True
    example.allowed[uniform_filter1d(1.0 * in_doubt, 9) > 0.6, -1] = True


def composed_example(stretch, donors, ventricular, fold, recorder):
    """Draw a stretch with the waves of `donors`, or make up one of this name."""
    rng = recorder.rng
    own, *others = (donors[i] for i in rng.integers(len(donors), size=5))
    if stretch == "heartless":
        signal = composed.heartless(30 * FS, own, rng)
        stretch = np.zeros(1), np.array(["Q"]), np.array(["unreadable"])
    elif isinstance(stretch, str):
        draw = composed.flutter if stretch == "flutter" else composed.heart_block
        times, signal = draw(timings.N_BEATS // 2, own, rng)
        # Annotators call the beats of flutter normal, unless it passes for an SVT.
        kind = "N S" if np.diff(times).max() < 0.6 else "N"
        stretch = times, np.full(times.size, kind), np.full(times.size, "other")
    else:
        signal = composed.compose(*stretch, own, others, ventricular, rng)
    signal += gaussian_filter1d(
        rng.normal(0, log_uniform(rng, 0.003, 0.03), signal.size), 1
    )
    if rng.random() < 0.2:  # a clinical strip
        signal = signal[: 10 * FS]
    labels = (*stretch, stretch[0].size > 1)
    return recorder.example(signal, labels, "composed", fold, noisy=0.8)
