"""A real day of ECG to features and a rhythm timeline, beside SleepECG with NeuroKit2.

Run as `python -m benchmarks.speed_holter`. The day is mitdb's 48 records, end to end. Both
sides find the beats, correct them as Lipponen and Tarvainen do, and give the time-domain,
geometric and frequency measures. Of the peers, SleepECG finds the beats and NeuroKit2 does
the rest. Only hrvlearn also labels the beats and reads the rhythm from the waveform.
"""

import time
import warnings

import neurokit2 as nk
import numpy as np
from sleepecg import detect_heartbeats
from threadpoolctl import threadpool_limits

import hrvlearn
from benchmarks._holter import real_day
from benchmarks._timing import cpu_seconds

COHORT = 10_000


def peer_stages(ecg):
    """Run the peers once; return the CPU time of each stage, and the beats."""
    signal, fs = np.array(ecg.signal), round(ecg.fs)
    clock = [time.process_time()]
    # Half an hour at a time, which is faster for SleepECG than the whole day.
    starts = range(0, signal.size, 1800 * fs)
    peaks = np.concatenate(
        [i + detect_heartbeats(signal[i : i + 1800 * fs], fs) for i in starts]
    )
    clock.append(time.process_time())
    # One pass, as ours makes; by default it repeats, which takes many times as long.
    _, peaks = nk.signal_fixpeaks(peaks, fs, iterative=False, method="Kubios")
    clock.append(time.process_time())
    nk.hrv_time(peaks, sampling_rate=fs)
    nk.hrv_frequency(peaks, sampling_rate=fs, normalize=False, interpolation_rate=4)
    clock.append(time.process_time())
    seconds = dict(zip(("beats", "filter", "features"), np.diff(clock), strict=True))
    return seconds, peaks


def main():
    day = real_day()
    options = {"filter": "lipponen", "features": ["time", "geometric", "frequency"]}
    ours = cpu_seconds(lambda: hrvlearn.analyze(day, **options), repeats=2)
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        peer_stages(day.crop(0, 600))  # to warm up
        runs = [peer_stages(day) for _ in range(2)]
    theirs, peaks = min(runs, key=lambda run: sum(run[0].values()))
    stages = ", ".join(f"{stage} {value:.2f}" for stage, value in theirs.items())
    n_beats = hrvlearn.RPeakDetector().transform([day])[0].beat_times.size
    print(f"hrvlearn  {ours:6.2f} s, {n_beats} beats")
    print(f"the peers {sum(theirs.values()):6.2f} s ({stages}), {peaks.size} beats")
    print(f"{sum(theirs.values()) / ours:.1f}x as fast")

    default = cpu_seconds(lambda: hrvlearn.analyze(day), repeats=2)
    print(
        f"With the defaults of analyze, reading aside: {default:.2f} s; {COHORT:,} such "
        f"days take {COHORT * default / 3600:.1f} core hours"
    )


if __name__ == "__main__":
    main()
