"""How well a channel without a name is known for an ECG by its samples alone.

Run as ``python -m benchmarks.evidence_reading``. It uses whichever folders are in the
cache, and takes a stretch of up to a minute from the middle of each signal.
"""

from collections import defaultdict

import numpy as np
import pandas as pd

from hrvlearn import ECG, read
from hrvlearn.datasets._home import cache_folder
from hrvlearn.io._heartbeats import lacks_heartbeats, shows_heartbeats, shows_pulse_wave
from hrvlearn.records._source import ECGSource

ECGS = [
    "mitdb",
    "svdb",
    "vfdb",
    "ludb",
    "ecg-arrhythmia",
    "challenge-2017",
    "physiozoo",
]
NOISES = ["bw", "em", "ma"]
MOST_RECORDS = 500


def middle(ecg):
    start = max(ecg.duration / 2 - 30, 0)
    return ecg.crop(start, start + 60)


def signals():
    for database in ECGS:
        for path in sorted(cache_folder(database).rglob("*.hea"))[:MOST_RECORDS]:
            yield f"ECG, {database}", middle(read(path, channel=0, kind="ecg"))
    for path in sorted(cache_folder("bidmc").rglob("*_Signals.csv")):
        table = pd.read_csv(path, skipinitialspace=True)
        for name, column in [
            ("ECG", "II"),
            ("pulse wave", "PLETH"),
            ("breathing", "RESP"),
        ]:
            yield f"{name}, bidmc", middle(ECG(table[column], 125))
    for path in (cache_folder("nstdb") / f"{name}.hea" for name in NOISES):
        for start in range(0, 1800, 60) if path.exists() else ():
            yield (
                "noise, nstdb",
                read(path, channel=0, kind="ecg").crop(start, start + 60),
            )


def main():
    verdicts = defaultdict(list)
    for name, ecg in signals():
        source = ECGSource.from_ecg(ecg)
        is_ecg = shows_heartbeats(source)
        is_pulse = not is_ecg and shows_pulse_wave(source)
        verdicts[name].append((is_ecg, is_pulse, lacks_heartbeats(source)))
    print(f"{'':24}    n  taken as ECG  called a pulse  warned of if named ECG")
    for name, rows in sorted(verdicts.items()):
        ecg, pulse, warned = 100 * np.mean(rows, axis=0)
        print(f"{name:24} {len(rows):4} {ecg:11.1f} % {pulse:13.1f} % {warned:21.1f} %")


if __name__ == "__main__":
    main()
