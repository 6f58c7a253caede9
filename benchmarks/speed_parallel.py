"""Gain from a second core, and growth with the number of rows, on simulated data.

Run as ``python -m benchmarks.speed_parallel`` on an idle machine. Beside each gain
stands the machine's own limit: that of two programs that each hold half of the rows,
and so send nothing. All take turns, since a shared machine's pace drifts.
"""

import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np

import hrvlearn
from hrvlearn.datasets import make_rhythm_cohort, simulate_rr
from hrvlearn.exceptions import InsufficientDataWarning

TURNS = 9
held = {}  # the work of one of the two programs


def run(step, rows, n_jobs):
    step.set_params(n_jobs=n_jobs)
    return getattr(step, "predict_proba", getattr(step, "transform", None))(rows)


def hold(step, rows):
    warnings.simplefilter("ignore", InsufficientDataWarning)
    held.update(step=step, rows=rows)
    run_held()


def run_held():
    run(held["step"], held["rows"], 1)


def run_apart(programs):
    for job in [program.submit(run_held) for program in programs]:
        job.result()


def wall_seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def describe_gain(step, rows, programs):
    """Give medians: the time on one core, the gain and its quartiles, limit, growth."""
    half = len(rows) // 2
    for program, part in zip(programs, (rows[:half], rows[half:]), strict=True):
        program.submit(hold, step, part).result()
    works = [
        partial(run, step, rows, 1),
        partial(run, step, rows, 2),
        partial(run_apart, programs),
        partial(run, step, rows[: len(rows) // 10], 1),
    ]
    serial, parallel = works[0](), works[1]()
    times = [[wall_seconds(work) for work in works] for _ in range(TURNS)]
    one, two, apart, tenth = np.transpose(times)
    same = np.array_equal(serial, parallel, equal_nan=serial.dtype != object)
    low, gain, high = np.percentile(one / two, [25, 50, 75])
    return (
        f"{np.median(one):7.2f} s{gain:6.2f}x ({low:.2f}-{high:.2f})"
        f"{np.median(one / apart):6.2f}x{same!s:>6}{np.median(one / tenth):9.1f}x"
    )


def cut(records, seconds):
    return [row for record in records for row in hrvlearn.make_windows(record, seconds)]


def main():
    warnings.simplefilter("ignore", InsufficientDataWarning)
    cohort = make_rhythm_cohort(10, windows_per_subject=1, seconds=1800, random_state=0)
    ecg = list(cohort.data)
    strips = [record.crop(stop=300) for record in ecg]
    days = [simulate_rr(random_state=seed) for seed in range(10)]
    windows = cut(days, 300)
    work = [
        (hrvlearn.ECGDenoiser(), ecg * 8, "half hours"),
        (hrvlearn.RPeakDetector(), ecg * 16, "half hours"),
        (hrvlearn.RPeakDetector(), cut(ecg, 60) * 8, "minutes"),
        (hrvlearn.WaveDelineator(), strips, "strips"),
        (hrvlearn.MorphologyFeatures(), strips, "strips"),
        (hrvlearn.EctopyFilter(), days * 2, "days"),
        (hrvlearn.EctopyFilter(), windows, "windows"),
        (hrvlearn.LipponenFilter(), days * 4, "days"),
        (hrvlearn.EDBSCANFilter(), days * 2, "days"),
        (hrvlearn.HRVFeatures(), days * 4, "days"),
        (hrvlearn.HRVFeatures(), windows, "windows"),
        (hrvlearn.ComplexityFeatures(), days, "days"),
        (hrvlearn.ComplexityFeatures(), windows, "windows"),
        (hrvlearn.IrregularityFeatures(), days * 4, "days"),
        (hrvlearn.load_pretrained(), days, "days"),
        (hrvlearn.load_pretrained(), days * 4, "days"),
        (hrvlearn.load_pretrained(), ecg * 32, "half hours"),
        (hrvlearn.load_pretrained(), cut(days, 60) * 2, "minutes"),
    ]
    programs = [ProcessPoolExecutor(1, get_context("spawn")) for _ in range(2)]
    print(f"{'':40} one core      gain from two  limit  same  10x rows")
    for step, rows, what in work:
        label = f"{type(step).__name__:22}{len(rows)} {what}"
        print(f"{label:40}{describe_gain(step, rows, programs)}", flush=True)


if __name__ == "__main__":
    main()
