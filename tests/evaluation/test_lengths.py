"""The warning of lengths that give the class away. Any other warning fails a test."""

import numpy as np
import pandas as pd
import pytest
from sklearn.compose import make_column_transformer
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.feature_selection import SelectKBest
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline

from hrvlearn import ECG, PPG, HRVFeatures, RRSeries, make_windows
from hrvlearn.evaluation import (
    compare_models,
    cross_validate_subjects,
    evaluate_selection,
)
from hrvlearn.exceptions import UnequalLengthWarning

Y, SUBJECTS = np.array(["rest", "task"] * 10), np.arange(20) // 2
FEATURES = HRVFeatures(features=["nn50", "rmssd"])
MODEL = make_pipeline(FEATURES, GaussianNB())
MESSAGE = "class 'rest' last 180 s on average, and those of class 'task' 60 s.*--window"


def intervals(seconds, mean=1000, seed=0):
    noise = np.random.default_rng(seed).normal(0, 40, round(1000 * seconds / mean))
    return mean + noise - noise.mean()


def rows(seconds):
    return [RRSeries(intervals(s, seed=n)) for n, s in enumerate(seconds)]


def validate(X, y=Y, model=None):
    model = DummyClassifier() if model is None else model
    return cross_validate_subjects(model, X, y, SUBJECTS, n_bootstrap=10)


UNEQUAL = rows([180, 60] * 10)


@pytest.mark.parametrize(
    "evaluate",
    [
        lambda *study: cross_validate_subjects(MODEL, *study, n_permutations=2),
        lambda *study: compare_models({"a": MODEL, "b": MODEL}, *study),
        lambda *study: evaluate_selection(
            MODEL, *study, selector=SelectKBest(), n_features=[1, 2]
        ),
    ],
)
def test_each_function_warns_once_at_the_callers_line(evaluate):
    with pytest.warns(UnequalLengthWarning, match=MESSAGE) as caught:
        evaluate(UNEQUAL, Y, SUBJECTS)
    assert [warning.filename for warning in caught] == [__file__]


def test_recordings_are_found_in_any_form():
    plain = [row.intervals for row in UNEQUAL]
    padded = [np.pad(row, (0, 180 - row.size), constant_values=np.nan) for row in plain]
    in_seconds = HRVFeatures(features=["rmssd"], unit="s")
    by_column = make_column_transformer((FEATURES, ["rr"]))
    for X, model in [
        (pd.Series(UNEQUAL), MODEL),
        (plain, MODEL),
        (np.array(padded), MODEL),
        ([row / 1000 for row in plain], make_pipeline(in_seconds, GaussianNB())),
        (
            pd.DataFrame({"id": Y, "rr": UNEQUAL}),
            make_pipeline(by_column, GaussianNB()),
        ),
        ([ECG(np.zeros(100 * s), 100) for s in [180, 60] * 10], None),
        ([PPG(np.zeros(100 * s), 100) for s in [180, 60] * 10], None),
    ]:
        with pytest.warns(UnequalLengthWarning, match=MESSAGE):
            validate(X, model=model)


def test_the_two_classes_that_differ_are_named():
    y = ["same", "same", "long", "short"] * 5
    with pytest.warns(UnequalLengthWarning, match="'long' last 130 s.*'short' 100 s"):
        validate(rows([115, 115, 130, 100] * 5), y)


def test_half_of_a_class_is_enough():
    with pytest.warns(UnequalLengthWarning, match="'task' last 120 s.*'rest' 60 s"):
        validate(rows([60, 180, 60, 60] * 5))


@pytest.mark.parametrize("y", [np.arange(20.0), np.repeat([1.0, 2.0], [6, 14])])
def test_a_number_that_goes_with_the_length_warns(y):
    with pytest.warns(UnequalLengthWarning, match="the higher targets last"):
        validate(rows(60 + 10 * np.arange(20)), y, DummyRegressor())


@pytest.mark.parametrize(
    "X",
    [
        rows([300, 280] * 10),
        rows(np.repeat(60 * np.arange(1, 11), 2)),
        rows([3000] + [60] * 19),
        [make_windows(RRSeries(intervals(20, m)), 5)[1] for m in [1400, 400] * 10],
        [RRSeries(intervals(0.1 * m, m)) for m in [1000, 600] * 10],
        np.tile([[900.0, 800], [300, 200]], (10, 1)),
    ],
    ids=["nearly equal", "by subject", "one row", "windows", "100 beats", "features"],
)
def test_lengths_that_do_not_give_the_class_away_pass(X):
    assert validate(X).accuracy == 0.5
