"""ECG composed of one person's waves and another's rhythm.

Databases with a signal hold few people with each arrhythmia, and no children. Those
without one hold many. Times are in s.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from training._noise import log_uniform
from training._waveform.recordings import FS, detect

_BEFORE, _AFTER = round(0.42 * FS), round(0.56 * FS)
_LAGS = np.arange(-_BEFORE, _AFTER) / FS


class Waves(NamedTuple):
    """A lead's median beat in two parts, on `_LAGS`, with a QRS of height 1."""

    p: np.ndarray
    qrst: np.ndarray


def waves_of(lead):
    """Split the median beat of a lead in slow sinus rhythm; None if it is unclear."""
    beats = detect(lead, FS)
    peaks = np.round(beats.beat_times * FS).astype(int)
    peaks = peaks[(peaks >= _BEFORE) & (peaks < lead.size - _AFTER)]
    if peaks.size < 6 or not beats.valid.all() or np.median(beats.intervals) < 740:
        return None
    cut = lead[peaks[:, np.newaxis] + np.arange(-_BEFORE, _AFTER)]
    beat = np.median(cut - cut.mean(axis=1, keepdims=True), axis=0)
    beat /= np.ptp(beat[_BEFORE - 16 : _BEFORE + 16])
    steep = np.abs(np.gradient(gaussian_filter1d(beat, 0.8)))
    is_still = np.convolve(steep > 0.06 * steep.max(), np.ones(4))[: beat.size] == 0
    onset = np.flatnonzero(is_still[: _BEFORE - 2]).max(initial=0)
    if onset < _BEFORE - 0.11 * FS:
        return None
    start = onset - round(0.27 * FS)
    end = min(_BEFORE + round(0.42 * FS * np.median(beats.intervals) / 740), beat.size)
    return Waves(_part(beat, start, onset + 1), _part(beat, onset, end))


def compose(times, kinds, rhythms, own, others, ventricular, rng):
    """Draw beats of these kinds; `others` are more `Waves`, `ventricular` real V beats."""
    signal = np.zeros(int((times[-1] + 1) * FS) + _AFTER)
    cycle = np.median(np.diff(times))
    pace = np.clip((cycle / 0.9) ** 0.45, 0.5, 1.2)
    conducted = _with_qt(own.qrst, pace)
    if rng.random() < 0.12:  # bundle branch block
        conducted = _widen(conducted, rng.uniform(1.3, 1.8), rng)
    sinus_p = _shift(own.p, rng.normal(0.07 * (1 - pace), 0.018)) * rng.lognormal(
        0, 0.2
    )
    ectopic_p = [_ectopic_p(sinus_p, others, rng) for _ in range(rng.integers(1, 4))]
    # A re-entry hides its P wave, and an atrial focus repeats it.
    if (kinds == "S").all():
        ectopic_p = [ectopic_p[0] * rng.choice([0, 1])]
    foci = [_ventricular(others, ventricular, pace, rng) for _ in range(2)]
    aberrant = rng.uniform(0.3, 0.8) * _widen(others[0].qrst, 1.4, rng)
    aberration = rng.choice([0, 0.1, 0.5], p=[0.7, 0.2, 0.1]) * (kinds != "S").any()
    breathing = np.sin(
        2 * np.pi * np.cumsum(np.gradient(times)) * rng.uniform(0.15, 0.4)
    )
    breathing *= rng.random() < 0.75
    sway, turn = rng.uniform(0, 0.2), rng.uniform(0, 0.12) * others[-1].qrst
    wandering = rng.choice([0, 0.5], p=[0.8, 0.2]) * (ectopic_p[0] - sinus_p)
    before = np.diff(times, prepend=times[0] - cycle)
    for time, kind, rhythm, breath, rr in zip(
        times, kinds, rhythms, breathing, before, strict=True
    ):
        if kind == "V":
            beat = foci[int(rng.random() < 0.15)] * rng.normal(1, 0.08)
            if rhythm == "sinus" and rr > cycle - 0.3:  # the sinus node goes on
                beat = beat + _shift(sinus_p, cycle - rr)
        else:
            beat = conducted * (1 + sway * breath) + turn * breath
            if kind == "S" and rr < 0.5 and rng.random() < aberration:
                beat = 0.6 * beat + aberrant
            if kind == "S":
                beat = beat + ectopic_p[rng.integers(len(ectopic_p))]
            elif rhythm == "sinus":
                # The pacemaker shifts a little as the vagus slows it.
                beat = beat + sinus_p + wandering * np.clip(2 * (rr / cycle - 1), 0, 1)
        _add(signal, beat, time)
    clock = np.arange(signal.size) / FS
    in_af = np.interp(clock + 0.3, times, rhythms == "AF")
    if in_af.any():
        signal += in_af * _fibrillatory_waves(signal.size, rng)
    return signal


def flutter(size, own, rng):
    """Return beat times and an ECG of atrial flutter, with a fixed or varying block."""
    cycle = rng.uniform(0.18, 0.28)
    ratios = [[2], [2], [3], [4], [4], [2, 4], [2, 3, 4], [2, 2, 3], [3, 4, 5]]
    blocks = rng.choice(ratios[rng.integers(len(ratios))], size)
    times = 0.5 + cycle * np.cumsum(blocks) + rng.uniform(0, 0.03) * (blocks == 2)
    times += rng.normal(0, rng.uniform(0.001, 0.008), size)
    signal = _ventricles_alone(times, own.qrst)
    phase = 2 * np.pi * np.arange(signal.size) / FS / cycle + rng.uniform(0, 7)
    return times, signal + log_uniform(rng, 0.025, 0.2) * _sawtooth(phase, rng)


def heart_block(size, own, rng):
    """Return beat times and an ECG of second- or third-degree block."""
    cycle = rng.uniform(0.55, 1.0)
    atrial = 0.5 + np.cumsum(cycle * rng.normal(1, 0.015, 3 * size))
    qrst = own.qrst
    if rng.random() < 0.4:
        times = np.cumsum(rng.uniform(1.2, 2.2) * rng.normal(1, 0.01, size))
        times = times[times < atrial[-1]]
        qrst = _widen(qrst, rng.choice([1, 1.7]), rng)
    else:
        period = rng.choice([2, 2, 3, 4, 5])
        place = np.arange(atrial.size) % period
        delay = rng.choice([0, 0.08]) * np.sqrt(place)  # Wenckebach's lengthening PR
        times = (atrial + delay)[place < period - 1][:size]
    signal = _ventricles_alone(times, qrst)
    p = own.p * max(1, 0.07 / np.ptp(own.p))
    for time in atrial[atrial < times[-1] + 0.5]:
        _add(signal, p, time)
    return times, signal


def heartless(size, own, rng):
    """Return `size` samples that hold no beat: P waves alone, an oscillation or noise."""
    clock, choice = np.arange(size) / FS, rng.integers(3)
    if choice == 0:
        signal, p = np.zeros(size + _AFTER), own.p / np.ptp(own.p) * rng.uniform(0.1, 1)
        times = np.cumsum(rng.uniform(0.5, 1.2) * rng.normal(1, 0.02, size // 50))
        for time in times[times < clock[-1]]:
            _add(signal, p, time)
        return signal[:size]
    if choice == 1:
        drift = gaussian_filter1d(rng.normal(0, rng.uniform(0, 3), size), FS / 4)
        phase = 2 * np.pi * np.cumsum(log_uniform(rng, 0.8, 7) * np.exp(drift)) / FS
        return _sawtooth(phase, rng) * np.exp(drift[::-1])
    return gaussian_filter1d(rng.standard_t(4, size), log_uniform(rng, 0.3, 8))


def _ventricles_alone(times, qrst):
    signal = np.zeros(int((times[-1] + 1) * FS) + _AFTER)
    beat = _with_qt(qrst, np.clip((np.median(np.diff(times)) / 0.9) ** 0.45, 0.5, 1.2))
    for time in times:
        _add(signal, beat, time)
    return signal


def ventricular_beats(recording, rng, count=6):
    """Average a few kinds of V beat in each lead, relative to the normal beat's height."""
    peaks = np.round(recording.times * FS).astype(int)
    is_inside = (peaks > FS) & (peaks < recording.leads.shape[1] - FS)
    is_alone = np.append(np.diff(recording.times) > 0.6, False)
    is_v, is_n = (is_inside & (recording.kinds == kind) for kind in "VN")
    found = []
    for lead in recording.leads if (is_v & is_alone).sum() >= 5 and is_n.any() else []:
        cut, normal = (
            lead[peaks[which][:300, np.newaxis] + np.arange(-_BEFORE, _AFTER)]
            for which in (is_v & is_alone, is_n)
        )
        height = np.ptp(np.median(normal, axis=0))
        likeness = np.corrcoef(cut[:, _BEFORE - 20 : _BEFORE + 30])
        for one in rng.integers(len(cut), size=count):
            beat = cut[likeness[one] > 0.93].mean(axis=0) / height
            found.append(_part(beat, _BEFORE - 22, _BEFORE + 95))
    return found


def _part(beat, start, stop):
    """Keep a stretch of a beat, levelled so that it starts and ends at 0."""
    part, inside = np.zeros(beat.size), beat[start:stop]
    ends = inside[:2].mean(), inside[-2:].mean()
    part[start:stop] = inside - np.linspace(*ends, inside.size)
    return part


def _add(signal, beat, time):
    first = round(time * FS) - _BEFORE
    signal[max(first, 0) : first + beat.size] += beat[max(-first, 0) :]


def _shift(wave, delay):
    return np.interp(_LAGS - delay, _LAGS, wave)


def _with_qt(qrst, pace):
    late = 0.06 + (_LAGS - 0.06) / pace
    return np.interp(np.where(_LAGS < 0.06, _LAGS, late), _LAGS, qrst)


def _widen(qrst, factor, rng):
    """Slow the QRS, and turn the T wave against it."""
    inside = _LAGS.clip(-0.06 * factor, 0.06 * factor)
    wide = np.interp(inside / factor + _LAGS - inside, _LAGS, qrst)
    area = wide[np.abs(_LAGS) < 0.1].sum() / FS
    t_wave = np.exp(-0.5 * ((_LAGS - rng.uniform(0.22, 0.32)) / 0.065) ** 2)
    return wide - min(factor - 1, 1) * rng.uniform(3, 8) * area * t_wave


def _ectopic_p(sinus_p, others, rng):
    likeness = rng.choice([0, 0, 0.5, 0.8])
    other = others[rng.integers(len(others))].p
    other = other * rng.uniform(-1.2, 1.2) * np.ptp(sinus_p) / np.ptp(other)
    return _shift(likeness * sinus_p + other, rng.normal(0.005, 0.025))


def _ventricular(others, real, pace, rng):
    if real and rng.random() < 0.6:
        beat = real[rng.integers(len(real))] * rng.lognormal(0, 0.3)
        beat = np.interp(_LAGS * rng.lognormal(0, 0.1), _LAGS, beat)
    else:
        beat = _widen(
            others[rng.integers(len(others))].qrst, rng.uniform(1.6, 2.8), rng
        )
        beat = gaussian_filter1d(beat, rng.uniform(0.5, 2.5)) * rng.lognormal(
            0.25, 0.45
        )
    return _with_qt(beat, min(pace + 0.1, 1)) * rng.choice([-1, 1])


def _fibrillatory_waves(size, rng):
    def drift(seconds):
        knots = rng.normal(size=int(size / FS / seconds) + 2)
        return np.interp(np.arange(size), np.linspace(0, size, knots.size), knots)

    rate = rng.uniform(4.5, 8.5) * np.exp(rng.uniform(0.08, 0.3) * drift(0.2))
    waves = _sawtooth(2 * np.pi * np.cumsum(rate) / FS, rng) * np.exp(0.4 * drift(0.4))
    return log_uniform(rng, 0.004, 0.07) * (waves + 0.4 * drift(0.05))


def _sawtooth(phase, rng):
    sizes = rng.uniform(0, [0.6, 0.3])
    return np.sin(phase) + sum(
        size * np.sin(harmonic * phase + rng.uniform(0, 7))
        for harmonic, size in enumerate(sizes, start=2)
    )
