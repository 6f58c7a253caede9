"""Speed of the features beside NeuroKit2's, and how it grows with the recording.

Run as `python -m benchmarks.speed_features [DATABASE]`. Needs the annotations of that
database, by default nsrdb, and of nsrdb for the day.

Both sides resample at 4 Hz; NeuroKit2's default of 100 Hz would slow it. It takes one
window a call, and hrvlearn is timed both so and with all windows in one call.
"""

import sys
import tracemalloc
import warnings
from functools import partial

import numpy as np

from benchmarks._neurokit_features import (
    clean_windows,
    complexity_measures,
    linear_tables,
)
from benchmarks._timing import cpu_seconds
from hrvlearn import (
    AnnotationFilter,
    ComplexityFeatures,
    FrequencyDomainFeatures,
    HRVFeatures,
)
from hrvlearn.datasets import fetch_record
from hrvlearn.exceptions import InsufficientDataWarning

N_WINDOWS = 120
TURNS = 5


def compare(title, step, peer, windows):
    runs = {
        "NeuroKit2": lambda: [peer(rr) for rr in windows],
        "hrvlearn, in a batch": lambda: step.transform(windows),
        "hrvlearn, one a call": lambda: [step.transform([rr]) for rr in windows],
    }
    # By turns, so that a busy spell of the machine does not fall on one side alone.
    turns = [[cpu_seconds(run, 1) for run in runs.values()] for _ in range(TURNS)]
    least = np.min(turns, axis=0) / len(windows)
    print(title)
    for name, seconds in zip(runs, least, strict=True):
        print(f"  {name:22}{1e3 * seconds:7.3f} ms{least[0] / seconds:6.0f}x")


def report_growth(title, step, day):
    tenth = day.crop(stop=day.beat_times[day.n_intervals // 10])
    short = cpu_seconds(lambda: step.transform([tenth]))
    long = cpu_seconds(lambda: step.transform([day]))
    tracemalloc.start()
    step.transform([day])
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    print(f"{title:14}{long:7.3f} s{peak / 1e6:6.0f} MB{long / short:7.1f}x a tenth")


def main(database="nsrdb"):
    warnings.simplefilter("ignore", InsufficientDataWarning)
    windows = clean_windows(database, 300, 30)
    windows = windows[:: max(len(windows) // N_WINDOWS, 1)]
    beats = np.mean([rr.n_intervals for rr in windows])
    print(f"{len(windows)} 5-minute windows of {database}, {beats:.0f} beats each")
    linear = HRVFeatures(features=["time", "geometric", "frequency"])
    at_4_hz = partial(linear_tables, interpolation_rate=4)
    compare(
        "A window's time, geometric and frequency features", linear, at_4_hz, windows
    )
    # NeuroKit2 is spared fragmentation, the capacities and time irreversibility.
    compare("Its complexity", ComplexityFeatures(), complexity_measures, windows[::4])

    record = fetch_record("nsrdb", "16265", signal=False)
    day = AnnotationFilter().transform([record.beats])[0]
    print(f"\nA day of {day.n_intervals} beats; the entropies may grow up to 100x")
    for family in ("time", "geometric", "poincare", "symbolic", "circadian"):
        report_growth(family, HRVFeatures(features=family), day)
    for method in ("welch", "lomb_scargle", "burg"):
        report_growth(method, FrequencyDomainFeatures(method=method), day)
    report_growth("complexity", ComplexityFeatures(), day)


if __name__ == "__main__":
    main(*sys.argv[1:])
