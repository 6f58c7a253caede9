"""Speed of R-peak detection beside SleepECG's, its growth, threads and memory.

Run as `python -m benchmarks.speed_detector`. Needs mitdb, svdb, nstdb and the hand-held
strips of challenge-2017.
"""

import timeit
import tracemalloc

import numpy as np
from sleepecg import detect_heartbeats

from benchmarks._detection import annotated_records
from benchmarks._timing import cpu_seconds
from hrvlearn import ECG, ECGDenoiser, RPeakDetector
from hrvlearn.datasets import fetch_challenge_2017
from hrvlearn.records._source import ECGSource

HOLTER_DAYS = 14


def compare(name, ecgs, methods=("learned",)):
    """Call the detectors record by record, as users do."""
    detectors = {"SleepECG": lambda ecg: detect_heartbeats(ecg.signal, ecg.fs)}
    for method in methods:
        step = RPeakDetector(method=method)
        detectors[method] = lambda ecg, step=step: step.transform([ecg])
    seconds = dict.fromkeys(detectors, 0.0)
    for first in range(0, len(ecgs), 1 + len(ecgs) // 10):  # take turns, as load varies
        part = ecgs[first : first + 1 + len(ecgs) // 10]
        for label, detect in detectors.items():
            seconds[label] += cpu_seconds(lambda d=detect, p=part: [d(e) for e in p], 5)
    millions = sum(ecg.n_samples for ecg in ecgs) / 1e6
    for label, taken in seconds.items():
        ratio = seconds["SleepECG"] / taken
        print(f"{name:8}{label:14}{millions / taken:6.0f} M samples/s: {ratio:.2f}x")


def report_growth(name, step, long):
    short = long.crop(stop=long.duration / 10)
    times = [
        cpu_seconds(lambda ecg=ecg: step.transform([ecg]), 2) for ecg in (short, long)
    ]
    hours = long.duration / 3600
    print(
        f"{name}, {hours:.0f} h: {times[1]:.2f} s, {times[1] / times[0]:.1f}x a tenth"
    )


def report_threads(ecgs):
    def wall_seconds(n_jobs):
        step = RPeakDetector(n_jobs=n_jobs)
        return timeit.timeit(lambda: step.transform(ecgs), number=1)

    gains = [wall_seconds(1) / wall_seconds(2) for _ in range(15)]
    low, gain, high = np.percentile(gains, [25, 50, 75])
    print(f"n_jobs=2: {gain:.2f}x in wall time (quartiles {low:.2f}-{high:.2f})")


def report_memory(ecg):
    """Loop one record for as long as a Holter lasts, never holding more than a block."""
    n_samples = round(HOLTER_DAYS * 86400 * ecg.fs)
    looped = np.tile(ecg.signal, 4)

    def read(start, stop):
        return looped[start % ecg.n_samples :][: stop - start].copy()

    tracemalloc.start()
    series = RPeakDetector()._detect_source(ECGSource(read, n_samples, ecg.fs))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    print(
        f"{HOLTER_DAYS} days, {series.n_intervals} intervals: {peak / 1e6:.0f} MB at most"
    )


def main():
    ecgs = [record.ecg for record in annotated_records("mitdb")]
    compare("mitdb", ecgs, ["learned", "pan_tompkins", "wavelet"])
    for database in ("svdb", "nstdb"):
        compare(database, [record.ecg for record in annotated_records(database)])
    compare(
        "strips", [ecg for ecg in fetch_challenge_2017().data if ecg.duration == 30]
    )
    report_threads(ecgs * 5)
    day = ECG(np.concatenate([ecg.signal for ecg in ecgs]), ecgs[0].fs)
    noise = ECG(np.random.default_rng(0).normal(size=day.n_samples), day.fs)
    report_growth("Denoiser", ECGDenoiser(), day)
    report_growth("Detector", RPeakDetector(), day)
    report_growth("Detector on noise", RPeakDetector(), noise)
    report_memory(ecgs[0])


if __name__ == "__main__":
    main()
