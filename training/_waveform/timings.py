"""Stretches of labelled beat times, from databases without a signal and made up.

Each is the times in s, the kinds and the rhythms of its beats.
"""

import numpy as np

from hrvlearn.datasets import fetch_record
from training import _rhythm_examples as variations
from training._rhythm_windows import windows_of
from training._waveform.recordings import episodes_at, kinds_of, rhythms_of

N_BEATS = 72


def labelled_stretches(database, name, count, rng):
    """Yield stretches of a record, most of them around ectopy or a change of rhythm."""
    record = fetch_record(database, name, signal=False)
    beats = record.beats
    times, kinds = beats.beat_times, kinds_of(beats.labels)
    episodes = episodes_at(record, times)
    if database == "vitaldb-arrhythmia":
        sinus = np.isin(episodes, ["N", "SR-mPVC-BT", "SR-mPAC-BT"])
        episodes = np.where(sinus, "N", np.char.replace(episodes, "/AFL", ""))
    rhythms = rhythms_of(episodes if len(record.rhythms) else np.full(times.size, "N"))
    in_af = rhythms == "AF"
    kinds[in_af & (kinds == "S")] = "N"
    is_bad = ~np.isin(kinds, list("NSV")) | ~np.isin(rhythms, ["sinus", "AF", "other"])
    is_bad |= np.append(False, ~beats.valid) | ((rhythms == "other") & (kinds == "N"))
    is_usable = np.convolve(is_bad, np.ones(N_BEATS), "valid") == 0
    events = [kinds == "S", kinds == "S", kinds == "V", in_af, np.diff(in_af, append=0)]
    for event in events if times.size > N_BEATS else []:
        chances = np.convolve(event != 0, np.ones(N_BEATS), "valid") * is_usable
        n_stretches = min(count, int(chances.astype(bool).sum() / N_BEATS))
        if n_stretches:
            for first in rng.choice(
                chances.size, n_stretches, p=chances / chances.sum()
            ):
                own = slice(first, first + N_BEATS)
                yield times[own] - times[first] + 0.6, kinds[own], rhythms[own]


def sinus_stretches(database, count, rng):
    """Yield healthy people's clean windows, most of them with deep sinus arrhythmia."""
    windows = [window for window in windows_of(database, rng) if window.label == "NSR"]
    chances = np.array([4 if window.is_deep else 1 for window in windows])
    for i in rng.choice(len(windows), count, p=chances / chances.sum()):
        intervals = windows[i].intervals[:N_BEATS]
        if windows[i].is_deep and rng.random() < 0.4:
            intervals = variations.vary_sinus_arrhythmia(intervals, rng)
        yield from_intervals(intervals / 1000)


def from_intervals(intervals, kinds=None, rhythms=None):
    size = len(intervals)
    kinds = np.full(size, "N") if kinds is None else np.asarray(kinds)
    rhythms = np.full(size, "sinus") if rhythms is None else np.asarray(rhythms)
    return np.cumsum(intervals) + 0.3, kinds, rhythms


def vagal_sinus(rng):
    return from_intervals(variations.vagal_bursts(N_BEATS, rng) / 1000)


def varied_af(stretch, rng):
    """Change the rate and irregularity of AF, and at times make it a brief episode."""
    times, kinds, rhythms = stretch
    intervals = np.diff(times) * 1000
    depth = rng.uniform(0.2, 0.7) if rng.random() < 0.5 else 1
    median = np.clip(np.median(intervals) * rng.lognormal(0.05, 0.27), 320, 1600)
    intervals = variations.rescale(intervals, median, depth) / 1000
    kinds, rhythms = kinds[1:].copy(), rhythms[1:].astype("U5")
    if rng.random() < 0.5:
        cycle = np.clip(median / 1000 * rng.uniform(1, 1.8), 0.55, 1.3)
        start = rng.integers(0, N_BEATS // 2)
        is_sinus = np.ones(intervals.size, bool)
        is_sinus[start : start + rng.integers(15, 50)] = False
        intervals[is_sinus] = _sinus_cycles(cycle, is_sinus.sum(), rng)
        kinds[is_sinus], rhythms[is_sinus] = "N", "sinus"
    return from_intervals(intervals, kinds, rhythms)


def ectopic_runs(rng):
    """Make up sinus rhythm of any rate with ectopic beats, singly or in runs.

    They range from much too early to on time, and from rare to most of the beats.
    """
    cycle = np.exp(rng.uniform(np.log(0.5), np.log(2.2 if rng.random() < 0.3 else 1.2)))
    intervals = _sinus_cycles(cycle, N_BEATS, rng)
    kinds, rhythms = np.full(N_BEATS, "N"), np.full(N_BEATS, "sinus")
    kind = rng.choice(["S", "V"], p=[0.65, 0.35])
    coupling = min(cycle * rng.uniform(0.5, 0.88 if kind == "S" else 1), 0.9)
    chance, run = rng.uniform(0.05, 1) ** 2, rng.choice([1, 1, 1, 1.5, 4, 15])
    if kind == "V" and rng.random() < 0.25:  # end-diastolic, or a parasystole
        coupling, chance, run = cycle * rng.uniform(0.85, 1), rng.uniform(0.02, 0.2), 1
    if cycle > 1.3:  # a slow sinus node is soon overtaken
        chance, run = rng.uniform(0.3, 1), rng.uniform(1, 6)
    scatter, compensation = rng.uniform(0.01, 0.08), rng.uniform(0, 0.6)
    is_interpolated = kind == "V" and run == 1 and cycle > 0.85 and rng.random() < 0.3
    beat = 1
    while beat < N_BEATS - 1:
        if rng.random() < chance:
            end = min(beat + rng.geometric(1 / run), N_BEATS - 1)
            sinus = intervals[beat]
            early = np.maximum(coupling * rng.lognormal(0, scatter, end - beat), 0.28)
            if is_interpolated:
                early[:] = sinus * rng.uniform(0.45, 0.55)
                intervals[end] *= 0.55
            else:
                lost = np.clip(sinus - early[0], 0, 0.5)
                intervals[end] += lost * (1 if kind == "V" else compensation)
            intervals[beat:end], kinds[beat:end] = early, kind
            rhythms[beat:end] = "other" if end - beat > 5 else "sinus"
            beat = end
        beat += 1
    return from_intervals(intervals, kinds, rhythms)


def steady_rhythm(rng):
    """Make up sinus rhythm or SVT, so steady that only the waves tell it from flutter."""
    kind = rng.choice(["N", "fast N", "S"], p=[0.42, 0.36, 0.22])
    cycle = rng.uniform(
        *{"N": (0.6, 1.3), "fast N": (0.32, 0.6), "S": (0.29, 0.5)}[kind]
    )
    intervals = cycle * (1 + rng.normal(0, 0.02 * rng.random() ** 1.7, N_BEATS))
    if kind == "S":
        return from_intervals(intervals, ["S"] * N_BEATS, ["other"] * N_BEATS)
    return from_intervals(intervals)


def _sinus_cycles(cycle, size, rng):
    beats = np.arange(size)
    breathing = rng.uniform(0, 0.06) * np.sin(rng.uniform(0.8, 1.8) * beats)
    waves = rng.uniform(0, 0.05) * np.sin(
        rng.uniform(0.1, 0.6) * beats + rng.random() * 7
    )
    return cycle * (
        1 + breathing + waves + rng.normal(0, rng.uniform(0.004, 0.025), size)
    )
