"""Accuracy of the R-peak detectors, beside SleepECG, NeuroKit2 and wfdb's XQRS.

Run as `python -m benchmarks.detection`. Needs mitdb, nstdb, svdb and ludb. XQRS takes
a few minutes; `--skip xqrs` leaves it out, and `--skip peers` all four.
"""

import argparse
import warnings
from functools import cache

import numpy as np

from benchmarks._detection import (
    FOLDS,
    annotated_records,
    detect_held_out,
    gross_f1,
    interval_errors,
    outside_flutter,
    rms,
)
from hrvlearn import ECGDenoiser, RPeakDetector
from hrvlearn.datasets import cached_records, fetch_record
from hrvlearn.evaluation import match_beats

DATABASES = ["mitdb", "nstdb", "svdb"]
TOLERANCE = 0.15


@cache
def seen_by_fold():
    with np.load(FOLDS) as arrays:
        return [set(arrays[name]) for name in arrays if name.endswith("_subjects")]


def name_in_folds(record):
    """Return the name by which the folds know a record's subject.

    They list svdb's records singly. Under a `subject` that is shared with another record,
    one would pass for unseen, and be scored by networks that were trained on it.
    """
    is_listed = any(record.ecg.name in seen for seen in seen_by_fold())
    return record.ecg.name if is_listed else record.subject


def held_out_records(database):
    """Return the records of the people whom at least one fold has not seen."""
    records = annotated_records(database)

    def is_held_out(subject):
        names = {name_in_folds(r) for r in records if r.subject == subject}
        return any(names.isdisjoint(seen) for seen in seen_by_fold())

    return [record for record in records if is_held_out(record.subject)]


def ours(method, denoise=False):
    def detect(record):
        ecg = ECGDenoiser().transform([record.ecg])[0] if denoise else record.ecg
        return detect_held_out(ecg, name_in_folds(record), method).beat_times

    return detect


def shipped(record):
    return RPeakDetector().transform([record.ecg])[0].beat_times


def sleepecg(record):
    from sleepecg import detect_heartbeats

    return detect_heartbeats(record.ecg.signal, record.fs) / record.fs


def neurokit(method):
    def detect(record):
        import neurokit2 as nk

        options = {"sampling_rate": round(record.fs), "method": method}
        clean = nk.ecg_clean(record.ecg.signal, **options)
        return np.asarray(nk.ecg_findpeaks(clean, **options)["ECG_R_Peaks"]) / record.fs

    return detect


def xqrs(record):
    from wfdb.processing import xqrs_detect

    return xqrs_detect(record.ecg.signal, record.fs, verbose=False) / record.fs


OURS = {
    "learned, held out": ours("learned"),
    "learned, held out, denoised": ours("learned", denoise=True),
    "learned, as shipped (*)": shipped,
    "pan_tompkins": ours("pan_tompkins"),
    "wavelet": ours("wavelet"),
}
PEERS = {
    "SleepECG": sleepecg,
    "NeuroKit2, default": neurokit("neurokit"),
    "NeuroKit2, Pan-Tompkins": neurokit("pantompkins1985"),
}


def match_whole(record, times):
    reference = record.beats.beat_times
    return match_beats(reference, outside_flutter(record, times), TOLERANCE)


def match_annotated_part(record, times):
    """Match within the annotated beats, since ludb omits the first and the last."""
    reference = record.beats.beat_times
    inside = (times > reference[0] - TOLERANCE) & (times < reference[-1] + TOLERANCE)
    return match_beats(reference, times[inside], TOLERANCE)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--skip", choices=["xqrs", "peers"])
    skip = parser.parse_args().skip
    detectors = OURS | (PEERS if skip != "peers" else {})
    detectors |= {} if skip else {"wfdb XQRS": xqrs}
    warnings.simplefilter("ignore", RuntimeWarning)  # the peers', on short strips

    records = {database: held_out_records(database) for database in DATABASES}
    records["ludb"] = [
        fetch_record("ludb", name, channel=lead)
        for name in cached_records("ludb", signal=True)
        for lead in range(12)
    ]
    print("Gross F1 in % (leads scored), and RMS error of normal intervals on mitdb")
    heads = [f"{database} ({len(found)})" for database, found in records.items()]
    print(f"{'':28}", *(f"{head:>12}" for head in [*heads, "error, ms"]))
    for name, detect in detectors.items():
        matches = {
            database: [
                match_whole(record, detect(record)) for record in records[database]
            ]
            for database in DATABASES
        }
        matches["ludb"] = [match_annotated_part(r, detect(r)) for r in records["ludb"]]
        pairs = zip(records["mitdb"], matches["mitdb"], strict=True)
        errors = np.concatenate([interval_errors(r.beats, match) for r, match in pairs])
        figures = [*map(gross_f1, matches.values()), rms(errors)]
        print(f"{name:28}", *(f"{figure:12.2f}" for figure in figures), flush=True)
    print("(*) trained on mitdb and svdb, so its figures there are no evidence")


if __name__ == "__main__":
    main()
