"""ECG in which the atria and the ventricles keep their own times."""

import numpy as np

from hrvlearn import ECG, RRSeries

# Height in mV, delay and width in s.
NARROW = [
    (-0.1, -0.028, 0.008),
    (1, 0, 0.011),
    (-0.25, 0.032, 0.011),
    (0.3, 0.27, 0.04),
]
WIDE = [(0.8, 0, 0.022), (-0.35, 0.05, 0.02), (-0.3, 0.32, 0.06)]
VENTRICULAR = [(-1.4, 0, 0.028), (0.3, 0.07, 0.03), (0.5, 0.3, 0.06)]


def draw(p_times, qrs_times, seconds, *, fs=250, p_height=0.2, qrs=NARROW):
    clock = np.arange(round(seconds * fs)) / fs
    signal = np.random.default_rng(0).normal(0, 0.008, clock.size)
    for times, waves in ((p_times, [(p_height, 0, 0.02)]), (qrs_times, qrs)):
        for time in times:
            near = slice(*np.searchsorted(clock, [time - 0.2, time + 0.7]))
            for height, delay, width in waves:
                signal[near] += height * np.exp(
                    -0.5 * ((clock[near] - time - delay) / width) ** 2
                )
    return ECG(signal, fs)


def atrial_times(seconds, cycle=0.8):
    times = np.cumsum(np.random.default_rng(1).normal(cycle, 0.015, 2 * seconds))
    return times[times < seconds - 0.5]


def standstill(start, stop, seconds=90, **shape):
    """Return an ECG whose ventricles stop between two times, and its beats."""
    atrial = atrial_times(seconds)
    beats = atrial[(atrial < start) | (atrial > stop)] + 0.16
    return draw(atrial, beats, seconds, **shape), beats


def complete_block(cycle, seconds=90, **shape):
    """Return an ECG with an escape rhythm of this cycle in s, and its beats."""
    beats = np.arange(0.9, seconds - 0.6, cycle)
    return draw(atrial_times(seconds, 0.73), beats, seconds, **shape), beats


def ventricular_flutter(seconds, rate=4.5, fs=250):
    clock = np.arange(round(seconds * fs)) / fs
    phase = 2 * np.pi * rate * clock + np.sin(0.7 * clock)
    noise = np.random.default_rng(0).normal(0, 0.01, clock.size)
    return np.sin(phase) + 0.15 * np.sin(2 * phase + 1) + noise


def with_ectopy(seconds=90, **shape):
    """Return an ECG with early S and V beats and V beats on time, and its true beats."""
    atrial = atrial_times(seconds)
    kinds = np.full(atrial.size, "N")
    kinds[10::30], kinds[20::30], kinds[29:-1:30] = "S", "V", "V"
    for beat in np.flatnonzero(kinds == "S"):  # it resets the sinus node
        atrial[beat:] -= 0.28
        atrial[beat + 1 :] += 0.2
    times = atrial + 0.16
    times[20::30] -= 0.3
    parts = [
        draw(
            atrial[kinds == "N"], times[kinds != "V"], seconds, p_height=0.15, **shape
        ),
        draw(atrial[kinds == "S"], [], seconds, p_height=-0.1, **shape),
        draw([], times[kinds == "V"], seconds, qrs=VENTRICULAR, **shape),
    ]
    ecg = parts[0].replace(signal=sum(part.signal for part in parts))
    return ecg, RRSeries.from_beats(times, kinds)


def fibrillation(seconds, scatter=0.2, **shape):
    """Return an ECG with f waves in place of P waves."""
    rng = np.random.default_rng(2)
    times = np.cumsum(0.7 * rng.lognormal(0, scatter, 3 * seconds)) - 0.3
    ecg = draw([], times[times < seconds - 0.2], seconds, **shape)
    clock = np.arange(ecg.n_samples) / ecg.fs
    phase = 2 * np.pi * 6.3 * clock + 3 * np.sin(2.3 * clock) + 2 * np.sin(5.1 * clock)
    return ecg.replace(signal=ecg.signal + 0.04 * np.sin(phase))


def sinus(seconds, **shape):
    atrial = atrial_times(seconds)
    return draw(atrial, atrial + 0.16, seconds, **{"p_height": 0.15} | shape)
