"""Pulses against the ECG's beats, beside NeuroKit2; at other rates; and in noise.

Run as `python -m benchmarks.pulse_detection`. Needs bidmc and nstdb. Every pulse counts
for F1 and for the interval error, whether or not its intervals are valid.
"""

import warnings
from fractions import Fraction

import neurokit2 as nk
import numpy as np
import pandas as pd
import wfdb
from scipy.signal import butter, resample_poly, sosfiltfilt
from sklearn.pipeline import make_pipeline

from benchmarks._bidmc import FS, bedside_records, groups_of
from benchmarks._timing import cpu_seconds
from hrvlearn import (
    PPG,
    EctopyFilter,
    HRVFeatures,
    PulseDetector,
    RPeakDetector,
    RRSeries,
    load_pretrained,
    make_windows,
)
from hrvlearn.datasets._home import cache_folder
from hrvlearn.evaluation import match_beats
from hrvlearn.exceptions import InsufficientDataWarning

TOLERANCE = 0.15
DELAYS = np.arange(-0.2, 1.2, 0.01)  # the monitor's channels are not in step
WRONG = 50  # ms
BURST, EVERY = 10, 40  # s


def ours(ppg):
    return PulseDetector().transform([ppg])[0]


def neurokit(ppg):
    peaks = nk.ppg_peaks(nk.ppg_clean(ppg.signal, FS), FS)[1]["PPG_Peaks"]
    return RRSeries.from_beats(peaks / FS)


def match_at_best_delay(beats, pulses):
    """Match at the delay that pairs most beats and, of those, pairs them closest."""
    matches = (
        match_beats(beats.beat_times + delay, pulses, TOLERANCE) for delay in DELAYS
    )
    return max(matches, key=lambda m: (m.true_positives, -np.abs(m.errors).sum()))


def interval_errors(match, pulses):
    """Return each interval's error in ms; infinite unless it joins two successive beats."""
    joins = (np.diff(match.reference_index) == 1) & (np.diff(match.detected_index) == 1)
    errors = np.full(pulses.n_intervals, np.inf)
    errors[match.detected_index[:-1][joins]] = np.abs(np.diff(match.errors))[joins]
    return errors


def score(beats, pulses):
    match = match_at_best_delay(beats, pulses)
    errors = interval_errors(match, pulses)
    return {
        "matched": match.true_positives,
        "mistakes": match.false_negatives + match.false_positives,
        "error": errors[np.isfinite(errors)].mean(),
        "valid error": errors[np.isfinite(errors) & pulses.valid].mean(),
        "valid": pulses.valid.mean(),
    }


def report(title, table):
    f1 = 100 / (1 + table["mistakes"].sum() / (2 * table["matched"].sum()))
    print(
        f"{title:24} {len(table):2} records  F1 {f1:.2f} %  median record: error "
        f"{table['error'].median():.1f} ms, {table['valid error'].median():.1f} ms where "
        f"valid  mean valid {100 * table['valid'].mean():.1f} %"
    )


def resampled(signal, old, new):
    ratio = Fraction(round(new), round(old))
    return resample_poly(signal, ratio.numerator, ratio.denominator, padtype="line")


def with_bursts(ppg, noise, decibels):
    """Add bursts of noise, whose power from 0.5 to 8 Hz is that far below the wave's."""
    band = butter(2, (0.5, 8), "bandpass", fs=FS, output="sos")
    noise = noise[: ppg.n_samples] - noise[: ppg.n_samples].mean()
    gain = sosfiltfilt(band, ppg.signal).std() / sosfiltfilt(band, noise).std()
    phase = np.arange(ppg.n_samples) / FS % EVERY - (EVERY - BURST)
    gate = np.clip(2 * np.minimum(phase, BURST - phase), 0, 1)
    return ppg.replace(signal=ppg.signal + gain / 10 ** (decibels / 20) * gate * noise)


def report_noise(records, clean):
    """Compare the intervals that end within a burst with those found without it."""
    noises = [
        wfdb.rdrecord(cache_folder("nstdb") / name) for name in ("em", "ma", "bw")
    ]
    noises = [resampled(noise.p_signal[:, 0], noise.fs, FS) for noise in noises]
    for decibels in (12, 6, 0, -6):
        errors, valid = [], []
        for k, (record, truth) in enumerate(zip(records, clean, strict=True)):
            noise = np.roll(noises[k % 3], -60 * FS * k)
            pulses = ours(with_bursts(record.ppg, noise, decibels))
            in_burst = pulses.beat_times[1:] % EVERY > EVERY - BURST
            errors.append(interval_errors(match_beats(truth, pulses), pulses)[in_burst])
            valid.append(pulses.valid[in_burst])
        errors, valid = np.concatenate(errors), np.concatenate(valid)
        print(
            f"bursts at {decibels:3} dB: {100 * valid.mean():.0f} % valid; over {WRONG} ms "
            f"off: {100 * np.mean(errors > WRONG):.1f} % of all, "
            f"{100 * np.mean(errors[valid] > WRONG):.2f} % of the valid; their mean error "
            f"{errors[valid & np.isfinite(errors)].mean():.1f} ms"
        )


def report_variability(beats, found):
    """Show how far pulse rate variability is from the ECG's, both filtered."""
    model = make_pipeline(EctopyFilter(), HRVFeatures(features=["sdnn", "rmssd"]))
    ecg, pulse = model.fit_transform(beats), model.fit_transform(found)
    print(f"SDNN and RMSSD in the median record: {np.median(ecg, axis=0).round(1)} ms")
    print(f"  pulses minus ECG: {np.median(pulse - ecg, axis=0).round(1)} ms")


def report_rhythm(records):
    """Compare the rhythm model's verdicts by minute; bidmc has no rhythm labels."""
    ecgs = [window for record in records for window in make_windows(record.ecg)]
    waves = [window for record in records for window in make_windows(record.ppg)]
    model = load_pretrained()
    verdicts = model.predict(ecgs), model.predict(PulseDetector().transform(waves))
    print(pd.crosstab(*verdicts, rownames=["ECG"], colnames=["pulses"]))


def main():
    warnings.simplefilter("ignore", InsufficientDataWarning)
    records = bedside_records()
    beats = RPeakDetector().transform([record.ecg for record in records])
    clean = [ours(record.ppg) for record in records]
    peers = [neurokit(record.ppg) for record in records]
    for name, found in (("hrvlearn", clean), ("NeuroKit2", peers)):
        table = pd.DataFrame(map(score, beats, found))
        for group, chosen in groups_of(records).items():
            report(f"{name}, {group}", table[chosen])
    for fs in (25, 64, 2000):
        waves = (PPG(-resampled(each.ppg.signal, FS, fs), fs) for each in records)
        report(
            f"inverted, at {fs} Hz", pd.DataFrame(map(score, beats, map(ours, waves)))
        )
    report_noise(records, clean)
    report_variability(beats, clean)
    report_rhythm(records)
    hour = PPG(np.resize(records[0].ppg.signal, 3600 * FS), FS)
    for name, find in (("hrvlearn", ours), ("NeuroKit2", neurokit)):
        print(f"{name}: {cpu_seconds(lambda find=find: find(hour)):.2f} s for an hour")


if __name__ == "__main__":
    main()
