"""`RhythmClassifier()` on the rhythm task, beside textbook features.

Also with every series rounded to 128 Hz, from raw ECG, and with a database left out.
Run as ``python -m benchmarks.rhythm_task``.
"""

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.model_selection import LeaveOneGroupOut
from sklearn.pipeline import make_pipeline

from benchmarks._rhythm_scores import (
    af_scores,
    macro_f1,
    report_raw_ecg,
    report_windows,
)
from hrvlearn import HRVFeatures, RhythmClassifier, RRSeries
from hrvlearn.datasets import fetch_rhythm_windows
from hrvlearn.evaluation import cross_validate_subjects

TEXTBOOK = ["mean_rr", "sdnn", "rmssd", "pnn50", "sd1", "sd2", "sd1_sd2_ratio"]


def at_128_hz(series):
    return RRSeries.from_beats(np.round(series.beat_times * 128) / 128)


def main():
    windows = fetch_rhythm_windows()
    task = windows.target, windows.groups
    print(f"{windows.target.size} windows of {windows.n_records}")
    result = cross_validate_subjects(
        RhythmClassifier(), windows.data, *task, return_estimators=True
    )
    print(result)
    report_windows(windows, result.predictions, result.probabilities[:, 0])
    fold_of = dict(zip(windows.groups, result.folds, strict=True))
    report_raw_ecg(lambda subject: result.estimators[fold_of[subject]])

    baseline = make_pipeline(
        HRVFeatures(features=TEXTBOOK), HistGradientBoostingClassifier(random_state=0)
    )
    for name, model, rows in (
        ("Seven textbook features", baseline, windows.data),
        ("Rounded to 128 Hz", RhythmClassifier(), list(map(at_128_hz, windows.data))),
    ):
        predictions = cross_validate_subjects(model, rows, *task).predictions
        print(f"{name}, macro F1: {macro_f1(task[0], predictions, task[1])}")

    splits = list(LeaveOneGroupOut().split(windows.data, groups=windows.database))
    unseen = cross_validate_subjects(RhythmClassifier(), windows.data, *task, cv=splits)
    print(
        f"Each database left out, pooled: {macro_f1(task[0], unseen.predictions, task[1])}"
    )
    textbook = cross_validate_subjects(baseline, windows.data, *task, cv=splits)
    print(f"  textbook features: {macro_f1(task[0], textbook.predictions, task[1])}")
    for _, rows in splits:
        truth, called, subjects = task[0][rows], unseen.predictions[rows], task[1][rows]
        print(
            f"  {windows.database[rows[0]]}: macro F1 {macro_f1(truth, called, subjects)}, "
            f"accuracy {(truth == called).mean():.3f}, "
            f"AF {af_scores(truth == 'AF', called == 'AF', subjects)}"
        )


if __name__ == "__main__":
    main()
