"""The recipe of the shipped rhythm model, scored on subjects that it has not seen.

It is trained anew in each of five folds of its own records, and without each database
of the rhythm task.
Run as ``python -m benchmarks.rhythm_model``.
"""

import zlib

import numpy as np
import pandas as pd

from benchmarks import _rhythm_scores as scores
from hrvlearn import RRSeries, rhythm_timeline
from hrvlearn.datasets import fetch_record, fetch_rhythm_windows, list_records
from hrvlearn.evaluation import score_predictions
from hrvlearn.models._pretrained import UNDETERMINED, classifier_from_arrays
from hrvlearn.records._rows import to_object_array
from training import rhythm_model
from training._records import cache_of
from training._rhythm_examples import add_detector_errors

N_FOLDS = 5


def train_on(examples, known):
    arrays = rhythm_model.train(
        examples.table[known], examples.target[known], examples.weights[known]
    )
    return classifier_from_arrays(arrays)


def train_out_of_fold(examples):
    """Return, for each subject, a model that was trained without them."""
    models = {}
    names, subjects = np.unique(examples.groups, return_inverse=True)
    # Sorted by name, the people of each database are dealt evenly to the folds.
    folds = np.arange(names.size) % N_FOLDS
    for fold in range(N_FOLDS):
        model = train_on(examples, folds[subjects] != fold)
        models |= dict.fromkeys(names[folds == fold], model)
    return models


def report_left_out(windows, examples):
    called = np.empty(windows.target.size, dtype=object)
    for database in np.unique(windows.database):
        own = windows.database == database
        known = ~np.char.startswith(examples.groups, f"{database}/")
        called[own] = train_on(examples, known).predict(windows.data[own])
        print(
            f"{database} left out: accuracy {(called == windows.target)[own].mean():.3f}"
        )
    score = scores.macro_f1(windows.target, called.astype(str), windows.groups)
    print(f"Each database left out, pooled: {score}")


def is_held_back(subjects):
    """Mark the two in five people whose scores were hidden while settings were chosen."""
    return np.array([zlib.crc32(f"lock{name}".encode()) % 5 < 2 for name in subjects])


def report_task(windows, model_for):
    rows, truth, subjects = windows.data, windows.target, windows.groups
    called = scores.predict_by_subject(model_for, rows, subjects)
    print(score_predictions(truth, called, subjects))
    print(f"Undetermined, and counted as wrong: {(called == UNDETERMINED).mean():.2%}")
    back = is_held_back(subjects)
    score = scores.macro_f1(truth[back], called[back], subjects[back])
    print(f"The {np.unique(subjects[back]).size} people who chose no setting: {score}")
    p_af = scores.predict_by_subject(model_for, rows, subjects, "predict_proba")[:, 0]
    scores.report_windows(windows, called, p_af)


def timelines(database, model_for):
    """Return the seconds that each record spends in each rhythm, and its subject's age."""
    rows = {}
    for name in list_records(database):
        record = fetch_record(database, name, signal=False)
        timeline = rhythm_timeline(record.beats, model=model_for(record.subject))
        rows[name] = {**timeline.durations, "age": record.age}
    return pd.DataFrame.from_dict(rows, orient="index")


def report_healthy(model_for):
    days = timelines("rr-interval-healthy-subjects", model_for)
    for title, table in {
        "infants": days[days["age"] < 1],
        "children of 1 to 17": days[days["age"].between(1, 17)],
        "adults": days[days["age"] > 17],
        "actes": timelines("actes", model_for),
        "meditation": timelines("meditation", model_for),
    }.items():
        seconds = table.drop(columns="age")
        shares = (100 * seconds.sum() / seconds.sum().sum()).round(3).to_dict()
        af = 100 * seconds["AF"] / seconds.sum(axis=1)
        print(
            f"{title}, {len(table)} records, % of the time: {shares}; "
            f"{(af > 0).sum()} with any AF, at most {af.max():.2f} % ({af.idxmax()})"
        )


def report_vitaldb(model_for):
    windows = fetch_rhythm_windows("vitaldb-arrhythmia")
    windows = {name: windows[name] for name in ("data", "groups", "rhythm")}
    called = scores.predict_by_subject(model_for, windows["data"], windows["groups"])
    own = np.isin(windows["rhythm"], ["AFIB/AFL", "N"])
    found = scores.af_scores(
        windows["rhythm"][own] != "N", called[own] == "AF", windows["groups"][own]
    )
    print(f"vitaldb, 60 s windows, AF or flutter against sinus rhythm: {found}")


def report_robustness(windows, model_for):
    rng = np.random.default_rng(1)
    changes = {
        f"a {fs} Hz clock": lambda t, fs=fs: np.round(t * fs) / fs for fs in (128, 50)
    } | {"3 missed or extra beats": lambda t: add_detector_errors(t, 3, rng)}
    healthy = windows.database == "nsrdb"
    for name, change in changes.items():
        rows = [RRSeries.from_beats(change(row.beat_times)) for row in windows.data]
        called = scores.predict_by_subject(
            model_for, to_object_array(rows), windows.groups
        )
        print(
            f"With {name}: macro F1 "
            f"{scores.macro_f1(windows.target, called, windows.groups)}; nsrdb called AF "
            f"{(called[healthy] == 'AF').mean():.2%}"
        )
    short = fetch_rhythm_windows(seconds=30)
    known = np.isin(short.groups, windows.groups)
    subjects = short.groups[known]
    called = scores.predict_by_subject(model_for, short.data[known], subjects)
    score = scores.macro_f1(short.target[known], called, subjects)
    print(f"30 s windows, macro F1: {score}")


def report_timelines(model_for):
    for database in ("mitdb", "nsrdb", "ltafdb"):
        is_af, p_af, subjects = scores.judge_beats(database, model_for)
        found = scores.af_scores(is_af, p_af > 0.5, subjects)
        print(f"{database}, timeline by beat, AF: {found}")
        if database == "mitdb":
            print(
                f"  PPV at Se 95 %: {scores.ppv_at_sensitivity(is_af, p_af, subjects)}"
            )


def main():
    with cache_of(rhythm_model.RECORDS, with_signal=["mitdb"]):
        windows = fetch_rhythm_windows()
        examples = rhythm_model.make_examples(list(rhythm_model.RECORDS))
        model_for = train_out_of_fold(examples).get
        report_task(windows, model_for)
        report_left_out(windows, examples)
        report_vitaldb(model_for)
        report_healthy(model_for)
        scores.report_raw_ecg(model_for)
        report_robustness(windows, model_for)
        report_timelines(model_for)


if __name__ == "__main__":
    main()
