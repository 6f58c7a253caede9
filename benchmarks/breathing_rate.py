"""The breathing rate against marked and paced breaths, beside NeuroKit2 and a constant.

Run as `python -m benchmarks.breathing_rate`. Needs bidmc and meditation. Each minute of
bidmc is one row, and its true rate is the mean of the two annotators'.
"""

import warnings

import neurokit2 as nk
import numpy as np
import pandas as pd
from sklearn.pipeline import make_pipeline

from benchmarks._bidmc import FS, bedside_records, groups_of
from hrvlearn import (
    ECG,
    BreathingFeatures,
    EctopyFilter,
    PulseDetector,
    RPeakDetector,
    RRSeries,
    make_windows,
)
from hrvlearn.datasets import cached_records, fetch_record
from hrvlearn.exceptions import InsufficientDataWarning


def rates(rows, *steps):
    return make_pipeline(*steps, BreathingFeatures()).fit_transform(list(rows))[:, 0]


def marked_rate(breaths, minute):
    within = (times[times // 60 == minute] for times in breaths)
    return np.mean([60 / np.diff(times).mean() for times in within if times.size > 1])


def neurokit_rates(ecg):
    """Follow NeuroKit2's example of ECG-derived respiration, on the whole record."""
    _, peaks = nk.ecg_peaks(nk.ecg_clean(ecg.signal, FS), FS)
    wave = nk.ecg_rsp(nk.ecg_rate(peaks, FS, desired_length=ecg.n_samples), FS)
    rate = nk.rsp_rate(nk.rsp_clean(wave, FS), sampling_rate=FS)
    return rate[: rate.size // (60 * FS) * 60 * FS].reshape(-1, 60 * FS).mean(axis=1)


def by_minute(record):
    ecgs, waves = make_windows(record.ecg), make_windows(record.ppg)
    return pd.DataFrame(
        {
            "truth": [marked_rate(record.breaths, k) for k in range(len(ecgs))],
            "ECG": rates(ecgs),
            "intervals": rates(ecgs, RPeakDetector(), EctopyFilter()),
            "pulses": rates(waves, PulseDetector(), EctopyFilter()),
            "NeuroKit2": neurokit_rates(record.ecg),
        }
    )


def report_bidmc():
    records = bedside_records()
    tables = [by_minute(record) for record in records]
    for group, chosen in groups_of(records).items():
        table = pd.concat(tables[k] for k in np.flatnonzero(chosen))
        truth = table.pop("truth")
        table[f"always {truth.median():.1f}"] = truth.median()  # the best constant
        errors = table.sub(truth, axis=0).abs()
        summary = {
            "answered, %": 100 * table.notna().mean(),
            "mean error": errors.mean(),
            "where ECG answers": errors[table["ECG"].notna()].mean(),
            "over 3 off, %": 100 * (errors > 3).sum() / errors.count(),
        }
        print(
            f"bidmc, {group}: {len(table)} minutes\n{pd.DataFrame(summary).round(2)}\n"
        )


def report_meditation():
    names = cached_records("meditation")
    groups = {
        "metron": [name for name in names if name.startswith("metron")],
        "meditating": [name for name in names if name.endswith(".med")],
    }
    for group, own in groups.items():
        series = (fetch_record("meditation", name).beats for name in own)
        print(group, np.sort(rates(series, EctopyFilter())).round(1))


def report_noise():
    """Count the rates that are found in simulated intervals without any breathing."""
    rng = np.random.default_rng(0)
    for name, slope in (("white", 0), ("1/f", 1), ("1/f^2", 2)):
        series = []
        for mean in np.linspace(600, 1100, 100):
            spectrum = np.fft.rfft(rng.normal(size=1000))
            noise = np.fft.irfft(spectrum / np.arange(501).clip(5) ** (slope / 2))
            series.append(
                RRSeries(mean * (1 + 0.04 * (noise - noise.mean()) / noise.std()))
            )
        for seconds in (35, 60, 300):
            rows = [row for each in series for row in make_windows(each, seconds)[:5]]
            found = 100 * np.isfinite(rates(rows)).mean()
            print(f"{name} noise, {seconds} s: a rate in {found:.1f} % of the rows")


def report_ecg_noise():
    """Count them for like QRS complexes, in white noise on a wandering baseline."""
    rng, ecgs = np.random.default_rng(0), []
    for mean in np.linspace(0.6, 1.1, 100):
        beats, clock = rng.normal(mean, 0.02, 520).cumsum(), np.arange(300 * FS) / FS
        nearest = beats[np.searchsorted((beats[1:] + beats[:-1]) / 2, clock)]
        noise = rng.normal(0, 0.02, clock.size)
        signal = np.exp(-(((clock - nearest) / 0.02) ** 2))
        ecgs.append(ECG(signal + noise + 0.1 * noise.cumsum(), FS))
    for seconds in (60, 300):
        found = np.isfinite(
            rates(row for e in ecgs for row in make_windows(e, seconds))
        )
        print(f"ECG, {seconds} s: a rate in {100 * found.mean():.1f} % of the rows")


def main():
    warnings.simplefilter("ignore", InsufficientDataWarning)
    report_bidmc()
    report_meditation()
    report_noise()
    report_ecg_noise()


if __name__ == "__main__":
    main()
