"""The ECG from which the Holter benchmarks build their days."""

import numpy as np

from hrvlearn import ECG
from hrvlearn.datasets import fetch_record, list_records, make_rhythm_cohort

FS = 250


def simulated_hour():
    """Return an hour of one subject in mV: sinus rhythm and ectopy, with noise."""
    cohort = make_rhythm_cohort(
        1, windows_per_subject=6, seconds=600, fs=FS, random_state=1
    )
    return np.concatenate([ecg.signal for ecg in cohort.data])


def real_day():
    """Return lead 0 of mitdb's 48 half hours, end to end."""
    records = [fetch_record("mitdb", name).ecg for name in list_records("mitdb")]
    signal = np.concatenate([ecg.signal - np.median(ecg.signal) for ecg in records])
    return ECG(signal, records[0].fs)
